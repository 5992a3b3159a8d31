#include "analyzer/top/live.h"

#include <errno.h>

static const double GROWTH = 1.25; /* of the weight, each second: heat halves in about three */
static const double LARGEST_WEIGHT = 1e100;
enum { KEPT_KEYS = 1 << 16 };

struct hmrt_live *hmrt_live_create(void) {
    struct hmrt_live *live = calloc(1, sizeof(*live));
    if (live)
        live->weight = 1;
    return live;
}

void hmrt_live_destroy(struct hmrt_live *live) {
    if (!live)
        return;
    hmrt_profile_clear(&live->profile);
    HMRT_ROWS_CLEAR(&live->sites);
    HMRT_ROWS_CLEAR(&live->keys);
    free(live);
}

static void pass_second(struct hmrt_live *live) {
    live->before = live->profile.status;
    live->weight *= GROWTH;
    if (live->weight < LARGEST_WEIGHT)
        return;
    for (size_t i = 0; i < live->sites.count; i++)
        live->sites.rows[i].heat /= live->weight;
    for (size_t i = 0; i < live->keys.count; i++)
        live->keys.rows[i].heat /= live->weight;
    live->site_heat /= live->weight;
    live->key_heat /= live->weight;
    live->weight = 1;
}

static int add_fact(struct hmrt_live *live, const struct hmrt_fact *fact, struct hmrt_error *error) {
    if (fact->type == HMRT_FACT_STATUS)
        pass_second(live);
    const struct hmrt_site *site = fact->type == HMRT_FACT_SITE_STATE
                                       ? HMRT_ROW_FIND(&live->profile.sites, fact->site_state.site)
                                       : NULL;
    const double writes_before = site ? site->state.writes : 0;
    const int result = hmrt_profile_add(&live->profile, fact, error);
    if (result || !site)
        return result;
    struct hmrt_warm_site *warm = HMRT_ROW(&live->sites, site->fact.id);
    if (!warm)
        return hmrt_fail(error, ENOMEM, "out of memory");
    const double heat =
        site->state.writes > writes_before ? (site->state.writes - writes_before) * live->weight : 0;
    warm->id = site->fact.id;
    warm->heat += heat;
    live->site_heat += heat;
    return 0;
}

static int compare_keys(const void *left, const void *right) {
    const struct hmrt_warm_key *a = left, *b = right;
    return HMRT_LARGER_FIRST(a->heat, b->heat);
}

static int compare_sites(const void *left, const void *right) {
    const struct hmrt_warm_site *a = left, *b = right;
    return HMRT_LARGER_FIRST(a->heat, b->heat);
}

static int add_requests(struct hmrt_live *live, const struct hmrt_request *requests, size_t count) {
    for (const struct hmrt_request *request = requests; request < requests + count; request++) {
        struct hmrt_warm_key *warm = HMRT_ROW(&live->keys, request->key);
        if (!warm)
            return -ENOMEM;
        warm->key = request->key;
        warm->size = request->size ? request->size : warm->size;
        warm->gets += request->operation == HMRT_OP_GET;
        warm->sets += request->operation == HMRT_OP_SET;
        warm->heat += live->weight;
        live->key_heat += live->weight;
    }
    return live->keys.count > 4 * KEPT_KEYS ? HMRT_ROWS_SORT(&live->keys, compare_keys, KEPT_KEYS) : 0;
}

int hmrt_live_add(struct hmrt_live *live, const struct hmrt_trace_item *item, struct hmrt_error *error) {
    if (item->part == HMRT_TRACE_FACTS)
        return add_fact(live, &item->fact, error);
    return add_requests(live, item->requests, item->count) ? hmrt_fail(error, ENOMEM, "out of memory") : 0;
}

int hmrt_live_rank(struct hmrt_live *live, struct hmrt_error *error) {
    if (HMRT_ROWS_SORT(&live->sites, compare_sites, SIZE_MAX) ||
        HMRT_ROWS_SORT(&live->keys, compare_keys, KEPT_KEYS))
        return hmrt_fail(error, ENOMEM, "out of memory");
    return 0;
}
