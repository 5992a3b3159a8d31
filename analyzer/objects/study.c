#include "analyzer/objects/study.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "analyzer/objects/run.h"
#include "analyzer/requests/describe.h"
#include "core/array.h"
#include "core/multiqueue.h"
#include "core/tiers/policy.h"

enum { MAX_POLICIES = 32, MAX_CURVE_POINTS = 1000 };

static const double LEAST_CURVE_SHARE = 0.001;
static const char *const main_store_policies[] = {"hmcached", "two-level", "uniform"};
static const struct hmrt_amount no_tier = {.bytes = 0}, unlimited_tier = {.bytes = HMRT_UNLIMITED_BYTES};

struct choice {
    const char *name;
    const struct hmrt_object_policy *plain;
    const struct hmrt_amount *slow;
};

struct choices {
    struct choice items[MAX_POLICIES];
    size_t count;
};

typedef const char *(*name_list)(size_t index);

/* The name as the list spells it, or NULL. */
static const char *find_name(name_list list, const char *name) {
    for (size_t i = 0; list(i); i++)
        if (hmrt_text_same_name(list(i), name))
            return list(i);
    return NULL;
}

static bool is_zero(const struct hmrt_amount *amount) {
    return amount->is_share ? amount->share == 0 : !amount->bytes;
}

static int refuse_policy(const char *name, struct hmrt_error *error) {
    char known[400];
    int used = 0;
    for (size_t i = 0; hmrt_object_policy_name(i); i++)
        used += snprintf(known + used, sizeof known - (size_t)used, "%s, ", hmrt_object_policy_name(i));
    for (size_t i = 0; hmrt_tiers_policy_name(i); i++)
        if (!hmrt_object_policy_find(hmrt_tiers_policy_name(i)))
            used += snprintf(known + used, sizeof known - (size_t)used, "%s, ", hmrt_tiers_policy_name(i));
    return hmrt_fail(error, EDOM, "unknown policy '%s'; choose among %.*s", name, used - 2, known);
}

/* A name that both families have is the store's wherever there is a slow tier. */
static int choose(struct choices *choices, const char *name, const struct hmrt_amount *slow,
                  struct hmrt_error *error) {
    const char *plain = find_name(hmrt_object_policy_name, name),
               *tiered = find_name(hmrt_tiers_policy_name, name);
    if (!plain && !tiered)
        return refuse_policy(name, error);
    if (choices->count == MAX_POLICIES)
        return hmrt_fail(error, EDOM, "more than %d policies", MAX_POLICIES);
    const bool is_plain = plain && (!tiered || is_zero(slow));
    choices->items[choices->count++] =
        (struct choice){is_plain ? plain : tiered, is_plain ? hmrt_object_policy_find(plain) : NULL, slow};
    return 0;
}

static void choose_defaults(struct choices *choices, const struct hmrt_amount *slow) {
    for (size_t i = 0; hmrt_object_policy_name(i); i++)
        choose(choices, hmrt_object_policy_name(i), slow ? slow : &no_tier, NULL);
    for (size_t i = 0; i < HMRT_COUNT(main_store_policies) && !(slow && is_zero(slow)); i++)
        choose(choices, main_store_policies[i], slow ? slow : &unlimited_tier, NULL);
}

/* Policies that are named together run on like terms. */
static int choose_policies(struct choices *choices, const struct hmrt_object_study *study,
                           struct hmrt_error *error) {
    const struct hmrt_amount *slow = study->slow;
    if (!study->policy_count)
        choose_defaults(choices, slow);
    for (size_t i = 0; i < study->policy_count && !slow; i++)
        if (!hmrt_object_policy_find(study->policies[i]))
            slow = &unlimited_tier;
    int result = 0;
    for (size_t i = 0; i < study->policy_count && !result; i++)
        result = choose(choices, study->policies[i], slow ? slow : &no_tier, error);
    return result;
}

static bool needs_one_pass(const struct hmrt_object_study *study, const struct choices *choices) {
    const struct choice *first = &choices->items[0];
    return choices->count == 1 && study->dram_count == 1 && !study->curve_points &&
           !study->drams[0].is_share && !first->slow->is_share &&
           !(first->plain && hmrt_object_policy_needs_future(first->plain));
}

static uint64_t dram_bytes_at(const struct hmrt_object_study *study, size_t index, uint64_t footprint_bytes) {
    if (index < study->dram_count)
        return hmrt_amount_bytes(&study->drams[index], footprint_bytes);
    const double steps_left = (double)(study->curve_points - 1 - (index - study->dram_count));
    const double share = pow(LEAST_CURVE_SHARE, steps_left / fmax((double)study->curve_points - 1, 1));
    return (uint64_t)ceil(share * (double)footprint_bytes);
}

static int run_all(const struct hmrt_object_study *study, const struct choices *choices,
                   const struct hmrt_devices *devices, struct hmrt_workload *workload,
                   struct hmrt_document *document, struct hmrt_error *error) {
    const bool streams = needs_one_pass(study, choices) && hmrt_workload_can_stream(workload);
    const size_t size_count = study->dram_count + study->curve_points, count = choices->count * size_count;
    struct hmrt_object_run *runs = calloc(HMRT_MAX(count, 1), sizeof *runs);
    if (!runs)
        return hmrt_fail(error, ENOMEM, "out of memory");
    int result = streams ? 0 : hmrt_workload_load(workload, error);
    /* With no sizes to go by, a byte each is the same as counting objects, which the store must be told. */
    if (workload->unsized_count && workload->unsized_count == workload->object_count &&
        !study->workload.object_bytes)
        workload->options.ignore_size = true;
    for (size_t i = 0; i < count && !result; i++) {
        const struct choice *choice = &choices->items[i / size_count];
        runs[i] = (struct hmrt_object_run){
            .policy = choice->name,
            .plain = choice->plain,
            .dram_bytes = dram_bytes_at(study, i % size_count, workload->footprint_bytes),
            .slow_bytes = hmrt_amount_bytes(choice->slow, workload->footprint_bytes),
        };
    }
    if (!result)
        result = hmrt_object_series_run(
            &(struct hmrt_object_series){study, devices, workload, streams, runs, count}, error);
    if (!result) {
        hmrt_workload_describe(workload, document);
        hmrt_object_runs_show(runs, count, workload, document);
    }
    free(runs);
    return result;
}

int hmrt_object_study_run(const struct hmrt_object_study *study, struct hmrt_document *document,
                          struct hmrt_error *error) {
    if (study->tuning.mq_queues > HMRT_MQ_MAX_QUEUES)
        return hmrt_fail(error, EDOM, "--mq-queues can be at most %d", HMRT_MQ_MAX_QUEUES);
    if (study->curve_points > MAX_CURVE_POINTS)
        return hmrt_fail(error, EDOM, "--curve can be at most %d", MAX_CURVE_POINTS);
    struct choices choices = {0};
    struct hmrt_devices devices;
    struct hmrt_workload workload = {0};
    int result = choose_policies(&choices, study, error);
    if (!result && hmrt_devices_load_tiers(study->device, &devices, error))
        result = -EDOM;
    if (!result)
        result = hmrt_workload_open(&workload, study->source, &study->workload, error);
    if (!result)
        result = run_all(study, &choices, &devices, &workload, document, error);
    hmrt_workload_close(&workload);
    return result;
}
