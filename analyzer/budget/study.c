#include "analyzer/budget/study.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "analyzer/budget/show.h"
#include "core/units.h"

enum { MAX_CURVE_POINTS = 1000 };

static const double LEAST_CURVE_SHARE = 0.001;

static int choose_replication(const char *name, enum hmrt_replication *replication,
                              struct hmrt_error *error) {
    for (*replication = 0; *replication < HMRT_REPLICATION_COUNT; ++*replication)
        if (!strcasecmp(name, hmrt_replication_names[*replication]))
            return 0;
    return hmrt_fail(error, EDOM, "--replication '%s' is none of tiering, optional and forced", name);
}

static int add_device(const char *source, const struct hmrt_device *device, struct hmrt_budget_model *model,
                      struct hmrt_error *error) {
    if (device->dollars_per_gib == 0)
        return hmrt_fail(error, EINVAL,
                         "%s: [%s] needs dollars_per_gib, or role = storage if it is the backing store",
                         source, device->name);
    if (hmrt_device_read_ns(device, 1) == 0 || hmrt_device_write_ns(device, 1) == 0)
        return hmrt_fail(error, EINVAL, "%s: [%s] needs read_ns and write_ns", source, device->name);
    if (model->device_count == HMRT_BUDGET_MAX_DEVICES)
        return hmrt_fail(error, E2BIG, "%s: more than %d devices are for sale", source,
                         HMRT_BUDGET_MAX_DEVICES);
    model->devices[model->device_count++] = device;
    return 0;
}

/* A drive with no price is the backing store; without one, the preset's stands in. All else is for sale. */
static int choose_devices(const char *source, struct hmrt_devices *given, struct hmrt_devices *preset,
                          struct hmrt_budget_model *model, struct hmrt_error *error) {
    int result = hmrt_devices_load(source, given, error);
    for (const struct hmrt_device *device = given->device; !result && device < given->device + given->count;
         device++) {
        if (device->role != HMRT_ROLE_STORAGE || device->dollars_per_gib > 0)
            result = add_device(source, device, model, error);
        else if (!model->backing)
            model->backing = device;
    }
    if (!result && !model->device_count)
        return hmrt_fail(error, EINVAL, "%s: no device has a price (dollars_per_gib)", source);
    if (result || model->backing)
        return result;
    result = hmrt_devices_load("budget", preset, error);
    model->backing = result ? NULL : hmrt_devices_role(preset, HMRT_ROLE_STORAGE);
    return result;
}

static void expect_failures(struct hmrt_budget_model *model, double seconds, double scale) {
    for (uint32_t i = 0; i < model->device_count; i++) {
        const double years = model->devices[i]->mttf_years;
        model->failures[i] = years > 0 ? scale * seconds / (years * HMRT_SECONDS_PER_YEAR) : 0;
    }
}

static void place_points(const struct hmrt_budget_study *study, struct hmrt_budget_plans *plans) {
    for (size_t i = 0; i < plans->curve_count; i++) {
        const double steps_left =
            (double)(plans->curve_count - 1 - i) / fmax((double)plans->curve_count - 1, 1);
        plans->points[i].dollars = plans->useful_dollars * pow(LEAST_CURVE_SHARE, steps_left);
    }
    for (size_t i = 0; i < study->dollar_count; i++)
        plans->points[plans->curve_count + i].dollars = study->dollars[i];
}

/* One planner at a time, for its memory; the chosen one comes first, as it sets the curve's range. */
static int plan(const struct hmrt_budget_study *study, struct hmrt_budget_plans *plans,
                enum hmrt_replication replication) {
    struct hmrt_planner planner;
    const int result =
        hmrt_planner_init(&planner, plans->model, plans->demand->objects, plans->demand->count, replication);
    if (!result && replication == plans->chosen) {
        plans->uncached_ns = planner.uncached_ns;
        plans->useful_dollars = planner.useful_dollars;
        place_points(study, plans);
    }
    for (size_t i = 0; i < plans->count && !result; i++)
        plans->points[i].purchases[replication] = hmrt_planner_buy(&planner, plans->points[i].dollars);
    if (replication == plans->chosen) {
        plans->sets = planner.sets;
        planner.sets = NULL;
    }
    hmrt_planner_clear(&planner);
    return result;
}

static int plan_and_show(const struct hmrt_budget_study *study, struct hmrt_budget_plans *plans,
                         struct hmrt_document *document) {
    plans->curve_count = study->curve_points;
    plans->count = plans->curve_count + study->dollar_count;
    plans->points = calloc(plans->count, sizeof *plans->points);
    int result = plans->points ? 0 : -ENOMEM;
    for (unsigned i = 0; i < HMRT_REPLICATION_COUNT && !result; i++)
        result = plan(study, plans, (plans->chosen + i) % HMRT_REPLICATION_COUNT);
    if (!result)
        result = hmrt_budget_show(plans, study->top, document);
    free(plans->points);
    free(plans->sets);
    return result;
}

int hmrt_budget_study_run(const struct hmrt_budget_study *study, struct hmrt_document *document,
                          struct hmrt_error *error) {
    if (study->curve_points > MAX_CURVE_POINTS || !(study->curve_points + study->dollar_count))
        return hmrt_fail(error, EDOM, "--curve must be from 1 to %d, or 0 together with --dollars",
                         MAX_CURVE_POINTS);
    struct hmrt_devices given, preset;
    struct hmrt_budget_model model = {0};
    struct hmrt_demand demand = {0};
    struct hmrt_budget_plans plans = {.demand = &demand, .model = &model};
    int result = choose_replication(study->replication, &plans.chosen, error);
    if (!result && choose_devices(study->device, &given, &preset, &model, error))
        result = -EDOM;
    if (!result)
        result = hmrt_demand_load(&demand, study, document, error);
    if (!result) {
        model.access_bytes = demand.access_bytes;
        expect_failures(&model, demand.seconds, study->failure_scale);
        if (plan_and_show(study, &plans, document))
            result = hmrt_fail(error, ENOMEM, "out of memory while planning for %u objects", demand.count);
    }
    hmrt_demand_clear(&demand);
    return result;
}
