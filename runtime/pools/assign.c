#include "runtime/pools/assign.h"

#include <string.h>

#include "runtime/pools/system.h"
#include "runtime/shim/shim.h"

_Static_assert((int)HMRT_POOL_COUNT < (int)HMRT_MAX_POOLS, "the agent knows every pool");

enum {
    BOOKKEEPING_POOL = HMRT_POOL_COUNT,
    NAMED_POOLS = HMRT_POOL_UNDECIDED - HMRT_POOL_FIRST_NAMED,
    /* Each pool wastes some partly filled pages, and the last ones should go to the largest contexts. So the
     * bytes that earn one double with every few that are given out. */
    FIRST_EARNING_BYTES = 128 << 10,
    POOLS_PER_DOUBLING = 8,
};

static uint8_t pins[HMRT_POOL_COUNT]; /* as on the wire */
static uint32_t own_count;
static uint32_t named_count;
static char names[NAMED_POOLS][HMRT_POOL_NAME_BYTES];

enum hmrt_tier hmrt_pool_pinned_tier(uint32_t pool) {
    return hmrt_tier_from_wire(pins[pool]);
}

enum hmrt_tier hmrt_pool_tier(uint32_t pool) {
    if (pins[pool])
        return hmrt_tier_from_wire(pins[pool]);
    const struct hmrt_control *control = hmrt_shim_control();
    const enum hmrt_tier advice = control ? hmrt_tier_from_wire(control->pool_tier[pool]) : HMRT_TIER_UNKNOWN;
    const bool is_grouped = pool >= HMRT_POOL_GROUPED && pool < HMRT_POOL_PLANNED;
    return advice == HMRT_TIER_UNKNOWN && is_grouped ? pool - HMRT_POOL_GROUPED : advice;
}

enum hmrt_tier hmrt_context_advice(uint32_t context) {
    const struct hmrt_control *control = hmrt_shim_control();
    return control && context ? hmrt_tier_from_wire(control->context_tier[context]) : HMRT_TIER_UNKNOWN;
}

static void define(uint32_t pool, const char *name, enum hmrt_tier pinned_tier) {
    pins[pool] = hmrt_tier_to_wire(pinned_tier);
    const struct hmrt_pool_event event = {.pool = pool, .pinned_tier = pins[pool]};
    hmrt_shim_send_text(HMRT_EVENT_POOL, &event, sizeof event, name, strlen(name));
}

void *hmrt_pool_map_bookkeeping(size_t bytes) {
    static const char name[] = "of hmrt's bookkeeping";
    static atomic_bool is_named;
    void *memory = hmrt_system_map(bytes);
    if (!memory)
        return NULL;
    const struct hmrt_pool_event event = {.pool = BOOKKEEPING_POOL};
    if (!atomic_exchange(&is_named, true))
        hmrt_shim_send_text(HMRT_EVENT_POOL, &event, sizeof event, name, strlen(name));
    hmrt_shim_send_range(HMRT_EVENT_CHUNK, memory, hmrt_whole_pages(bytes), BOOKKEEPING_POOL);
    return memory;
}

uint32_t hmrt_pool_planned(enum hmrt_tier tier) {
    const uint32_t pool = HMRT_POOL_PLANNED + tier;
    if (!pins[pool])
        define(pool, "", tier);
    return pool;
}

uint32_t hmrt_pool_earned(uint32_t context, uint32_t pool, uint64_t live_bytes) {
    if (pool >= HMRT_POOL_PLANNED || live_bytes < FIRST_EARNING_BYTES)
        return pool;
    if (HMRT_POOL_FIRST_OWN + own_count < HMRT_POOL_FIRST_NAMED &&
        live_bytes >= (uint64_t)FIRST_EARNING_BYTES << own_count / POOLS_PER_DOUBLING)
        return HMRT_POOL_FIRST_OWN + own_count++;
    const enum hmrt_tier advice = hmrt_context_advice(context);
    return advice == HMRT_TIER_UNKNOWN ? pool : HMRT_POOL_GROUPED + advice;
}

uint32_t hmrt_pool_named(const char *name, enum hmrt_tier pinned_tier) {
    for (uint32_t i = 0; i < named_count; i++)
        if (!strncmp(names[i], name, HMRT_POOL_NAME_BYTES - 1) &&
            hmrt_pool_pinned_tier(HMRT_POOL_FIRST_NAMED + i) == pinned_tier)
            return HMRT_POOL_FIRST_NAMED + i;
    if (named_count == NAMED_POOLS)
        return HMRT_POOL_COMMON;
    memcpy(names[named_count], name, strnlen(name, HMRT_POOL_NAME_BYTES - 1));
    define(HMRT_POOL_FIRST_NAMED + named_count, names[named_count], pinned_tier);
    return HMRT_POOL_FIRST_NAMED + named_count++;
}
