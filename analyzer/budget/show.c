#include "analyzer/budget/show.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "core/array.h"

const char *const hmrt_replication_names[HMRT_REPLICATION_COUNT] = {"tiering", "optional", "forced"};

static double service_ns(const struct hmrt_budget_plans *plans, const struct hmrt_purchase *purchase) {
    return hmrt_service_total_ns(purchase->time) / plans->demand->accesses;
}

static const char *show_ns(struct hmrt_document *document, double time_ns) {
    return hmrt_document_quantity(document, time_ns, HMRT_UNIT_NS);
}

static struct hmrt_table *start_table(const struct hmrt_budget_plans *plans, const char *key,
                                      const char *title, struct hmrt_document *document) {
    static const struct hmrt_column columns[] = {
        {"dollars", "budget", HMRT_UNIT_DOLLARS},
        {"replication", NULL, HMRT_UNIT_NONE},
        {"spent", "spent", HMRT_UNIT_DOLLARS},
        {"service_ns", "service time", HMRT_UNIT_NS},
        {"read_ns", NULL, HMRT_UNIT_NS},
        {"write_ns", NULL, HMRT_UNIT_NS},
        {"recovery_ns", NULL, HMRT_UNIT_NS},
        {"bound_ns", NULL, HMRT_UNIT_NS},
        {"cached_objects", "cached", HMRT_UNIT_NONE},
        {"replicated_objects", "replicated", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table = hmrt_document_table(document, key, title, columns, HMRT_COUNT(columns));
    for (uint32_t i = 0; i < plans->model->device_count; i++) {
        const char *name = plans->model->devices[i]->name;
        hmrt_table_column(table, hmrt_document_format(document, "bytes:%s", name), name, HMRT_UNIT_BYTES);
    }
    return table;
}

static void add_row(const struct hmrt_budget_plans *plans, struct hmrt_table *table,
                    const struct hmrt_budget_point *point, enum hmrt_replication replication) {
    const struct hmrt_purchase *purchase = &point->purchases[replication];
    const double accesses = plans->demand->accesses;
    HMRT_CELLS(
        table, hmrt_number(point->dollars), hmrt_string(hmrt_replication_names[replication]),
        hmrt_number(purchase->spent), hmrt_number(service_ns(plans, purchase)),
        hmrt_number(purchase->time.read_ns / accesses), hmrt_number(purchase->time.write_ns / accesses),
        hmrt_number(purchase->time.recovery_ns / accesses), hmrt_number(purchase->fractional_ns / accesses),
        hmrt_integer(purchase->cached_objects), hmrt_integer(purchase->replicated_objects));
    for (uint32_t i = 0; i < plans->model->device_count; i++)
        HMRT_CELLS(table, hmrt_integer(purchase->bytes[i]));
}

static void add_comparison(const struct hmrt_budget_plans *plans, size_t first,
                           struct hmrt_document *document) {
    static const struct hmrt_column columns[] = {
        {NULL, "budget", HMRT_UNIT_DOLLARS},
        {NULL, "tiering", HMRT_UNIT_NS},
        {NULL, "optional replication", HMRT_UNIT_NS},
        {NULL, "forced replication", HMRT_UNIT_NS},
    };
    struct hmrt_table *shown = hmrt_document_table(
        document, NULL, "Service time with and without replication", columns, HMRT_COUNT(columns));
    struct hmrt_table *full = start_table(plans, "comparison", NULL, document);
    for (const struct hmrt_budget_point *point = plans->points + first; point < plans->points + plans->count;
         point++) {
        HMRT_CELLS(shown, hmrt_number(point->dollars));
        for (enum hmrt_replication replication = 0; replication < HMRT_REPLICATION_COUNT; replication++) {
            HMRT_CELLS(shown, hmrt_number(service_ns(plans, &point->purchases[replication])));
            add_row(plans, full, point, replication);
        }
    }
}

static void add_curve(const struct hmrt_budget_plans *plans, struct hmrt_document *document) {
    const struct hmrt_axis budget = {"budget", HMRT_UNIT_DOLLARS, true};
    struct hmrt_table *table = start_table(
        plans, "curve", plans->count > plans->curve_count ? "As the budget grows" : NULL, document);
    if (!plans->curve_count)
        return;
    struct hmrt_plot *bought = hmrt_document_lines(document, "What to buy", budget,
                                                   (struct hmrt_axis){"capacity", HMRT_UNIT_BYTES, false});
    struct hmrt_plot *times = hmrt_document_lines(
        document, "Service time", budget, (struct hmrt_axis){"mean service time", HMRT_UNIT_NS, true});
    for (const struct hmrt_budget_point *point = plans->points; point < plans->points + plans->curve_count;
         point++) {
        add_row(plans, table, point, plans->chosen);
        for (uint32_t i = 0; i < plans->model->device_count; i++)
            hmrt_plot_point(bought, plans->model->devices[i]->name, point->dollars,
                            (double)point->purchases[plans->chosen].bytes[i]);
        for (size_t i = 0; i < HMRT_REPLICATION_COUNT; i++)
            hmrt_plot_point(times, hmrt_replication_names[i], point->dollars,
                            service_ns(plans, &point->purchases[i]));
    }
}

static int compare_use(const void *left, const void *right, void *context) {
    const struct hmrt_budget_object *objects = context;
    const uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    const double a_uses = objects[a].reads + objects[a].writes, b_uses = objects[b].reads + objects[b].writes;
    return a_uses != b_uses ? (a_uses < b_uses) - (a_uses > b_uses) : (a > b) - (a < b);
}

static void add_placement(const struct hmrt_budget_plans *plans, uint32_t index, struct hmrt_table *table,
                          struct hmrt_document *document) {
    const struct hmrt_budget_object *object = &plans->demand->objects[index];
    const char *devices[HMRT_BUDGET_MAX_DEVICES] = {plans->model->backing->name};
    size_t count = 0;
    for (uint32_t i = 0; i < plans->model->device_count; i++)
        if (plans->sets[index] >> i & 1)
            devices[count++] = plans->model->devices[i]->name;
    HMRT_CELLS(table, hmrt_strings(devices, HMRT_MAX(count, 1)), hmrt_integer(object->bytes),
               hmrt_number(round(object->reads)), hmrt_number(round(object->writes)),
               hmrt_string(hmrt_demand_name(plans->demand, index, document)));
}

static int add_placements(const struct hmrt_budget_plans *plans, uint64_t top,
                          struct hmrt_document *document) {
    static const struct hmrt_column columns[] = {
        {"devices", "on", HMRT_UNIT_NONE},  {"bytes", "size", HMRT_UNIT_BYTES},
        {"reads", "reads", HMRT_UNIT_NONE}, {"writes", "writes", HMRT_UNIT_NONE},
        {"name", "object", HMRT_UNIT_NONE},
    };
    const struct hmrt_demand *demand = plans->demand;
    uint32_t *order = calloc(demand->count, sizeof *order);
    if (!order)
        return -ENOMEM;
    size_t count = 0;
    for (uint32_t object = 0; top && object < demand->count; object++)
        if (demand->objects[object].bytes)
            order[count++] = object;
    qsort_r(order, count, sizeof *order, compare_use, demand->objects);
    const char *title = hmrt_document_format(
        document, "The most used objects, with %s",
        hmrt_document_quantity(document, plans->points[plans->count - 1].dollars, HMRT_UNIT_DOLLARS));
    struct hmrt_table *table = hmrt_document_table(document, "objects", title, columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < HMRT_MIN(count, top); i++)
        add_placement(plans, order[i], table, document);
    free(order);
    return 0;
}

static const char *shopping_list(const struct hmrt_budget_plans *plans, const struct hmrt_purchase *purchase,
                                 struct hmrt_document *document) {
    const char *list = "";
    for (uint32_t i = 0; i < plans->model->device_count; i++)
        if (purchase->bytes[i])
            list = hmrt_document_format(
                document, "%s%s%s of %s", list, *list ? " + " : "",
                hmrt_document_quantity(document, (double)purchase->bytes[i], HMRT_UNIT_BYTES),
                plans->model->devices[i]->name);
    return *list ? list : "nothing";
}

static void add_findings(const struct hmrt_budget_plans *plans, struct hmrt_document *document) {
    const struct hmrt_budget_point *point = &plans->points[plans->count - 1];
    const struct hmrt_purchase *purchases = point->purchases;
    hmrt_document_finding(
        document, "With %s, buy %s: the mean service time is then %s, against %s on %s alone.",
        hmrt_document_quantity(document, point->dollars, HMRT_UNIT_DOLLARS),
        shopping_list(plans, &purchases[plans->chosen], document),
        show_ns(document, service_ns(plans, &purchases[plans->chosen])),
        show_ns(document, plans->uncached_ns / plans->demand->accesses), plans->model->backing->name);
    hmrt_document_finding(
        document,
        "That budget gives %s with tiering, %s with optional replication and %s with forced replication.",
        show_ns(document, service_ns(plans, &purchases[HMRT_TIERING])),
        show_ns(document, service_ns(plans, &purchases[HMRT_OPTIONAL_REPLICATION])),
        show_ns(document, service_ns(plans, &purchases[HMRT_FORCED_REPLICATION])));
}

int hmrt_budget_show(const struct hmrt_budget_plans *plans, uint64_t top, struct hmrt_document *document) {
    const size_t first = plans->count > plans->curve_count ? plans->curve_count : 0;
    hmrt_document_section(document, HMRT_BASIS_MODELLED, "What to buy");
    hmrt_document_fact(document, "replication", "replication", HMRT_UNIT_NONE,
                       hmrt_string(hmrt_replication_names[plans->chosen]));
    hmrt_document_fact(document, "uncached_service_ns", "service time with no cache", HMRT_UNIT_NS,
                       hmrt_number(plans->uncached_ns / plans->demand->accesses));
    hmrt_document_fact(document, "useful_dollars", "most that is worth spending", HMRT_UNIT_DOLLARS,
                       hmrt_number(plans->useful_dollars));
    struct hmrt_table *results = start_table(plans, "results", "", document);
    for (size_t i = first; i < plans->count; i++)
        add_row(plans, results, &plans->points[i], plans->chosen);
    add_comparison(plans, first, document);
    add_curve(plans, document);
    add_findings(plans, document);
    return add_placements(plans, top, document);
}
