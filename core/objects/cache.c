#include "core/objects/cache.h"

#include <stdlib.h>

#include "core/array.h"
#include "core/objects/policy.h"
#include "core/records.h"
#include "core/text.h"
#include "core/units.h"

enum { PREFETCH_DISTANCE = 12 };
enum place { ABSENT, IN_DRAM, IN_SLOW };

struct level {
    void *state; /* the policy's; NULL for a slow tier of no size */
    uint64_t capacity_bytes, used_bytes;
};

struct hmrt_object_cache {
    const struct hmrt_object_policy *policy;
    struct hmrt_object_view view;
    struct level dram, slow;
    uint8_t *places;
    size_t place_capacity, next_use_capacity;
    struct hmrt_object_counts counts;
};

static const struct hmrt_object_policy *const policies[] = {
    &hmrt_object_lru,    &hmrt_object_fifo, &hmrt_object_clock,
    &hmrt_object_belady, &hmrt_object_mq,   &hmrt_object_hyperbolic,
};

const char *hmrt_object_policy_name(size_t index) {
    return index < HMRT_COUNT(policies) ? policies[index]->name : NULL;
}

const struct hmrt_object_policy *hmrt_object_policy_find(const char *name) {
    for (size_t i = 0; i < HMRT_COUNT(policies); i++)
        if (hmrt_text_same_name(policies[i]->name, name))
            return policies[i];
    return NULL;
}

bool hmrt_object_policy_needs_future(const struct hmrt_object_policy *policy) {
    return policy->needs_future;
}

struct hmrt_object_cache *hmrt_object_cache_create(const struct hmrt_object_cache_config *config) {
    struct hmrt_object_cache *cache = calloc(1, sizeof *cache);
    if (!cache)
        return NULL;
    cache->policy = config->policy;
    cache->view.tuning = config->tuning;
    cache->dram = (struct level){calloc(1, config->policy->state_bytes), config->dram_bytes, 0};
    if (config->slow_bytes)
        cache->slow = (struct level){calloc(1, config->policy->state_bytes), config->slow_bytes, 0};
    if (cache->dram.state && (cache->slow.state || !config->slow_bytes))
        return cache;
    hmrt_object_cache_destroy(cache);
    return NULL;
}

static void release_level(const struct hmrt_object_policy *policy, struct level *level) {
    if (level->state)
        policy->release(level->state);
    free(level->state);
}

void hmrt_object_cache_destroy(struct hmrt_object_cache *cache) {
    if (!cache)
        return;
    release_level(cache->policy, &cache->dram);
    release_level(cache->policy, &cache->slow);
    free(cache->view.next_uses);
    free(cache->places);
    free(cache);
}

static int reserve(struct hmrt_object_cache *cache, uint32_t count) {
    int result = HMRT_RESERVE(cache->places, cache->place_capacity, count);
    if (!result && cache->policy->needs_future)
        result = HMRT_RESERVE(cache->view.next_uses, cache->next_use_capacity, count);
    if (!result)
        result = cache->policy->reserve(cache->dram.state, &cache->view, count);
    if (!result && cache->slow.state)
        result = cache->policy->reserve(cache->slow.state, &cache->view, count);
    return result;
}

static uint64_t lines_of(const struct hmrt_object_cache *cache, uint32_t object) {
    return ((uint64_t)cache->view.sizes[object] + HMRT_LINE_BYTES - 1) / HMRT_LINE_BYTES;
}

static bool lacks_room(const struct level *level, uint32_t size) {
    return level->capacity_bytes - level->used_bytes < size;
}

static void take_out(struct hmrt_object_cache *cache, struct level *level, uint32_t object) {
    cache->policy->remove(level->state, object);
    level->used_bytes -= cache->view.sizes[object];
    cache->places[object] = ABSENT;
}

static void put_in(struct hmrt_object_cache *cache, struct level *level, uint32_t object) {
    cache->policy->insert(level->state, object);
    level->used_bytes += cache->view.sizes[object];
    cache->places[object] = level == &cache->dram ? IN_DRAM : IN_SLOW;
}

/* False if the object is larger than the whole tier. */
static bool store_in_slow(struct hmrt_object_cache *cache, uint32_t object) {
    if (cache->view.sizes[object] > cache->slow.capacity_bytes)
        return false;
    while (lacks_room(&cache->slow, cache->view.sizes[object]))
        take_out(cache, &cache->slow, cache->policy->victim(cache->slow.state));
    put_in(cache, &cache->slow, object);
    cache->counts.slow_line_writes += lines_of(cache, object);
    return true;
}

static void store_in_dram(struct hmrt_object_cache *cache, uint32_t object) {
    while (lacks_room(&cache->dram, cache->view.sizes[object])) {
        const uint32_t victim = cache->policy->victim(cache->dram.state);
        take_out(cache, &cache->dram, victim);
        cache->counts.demotions += store_in_slow(cache, victim);
    }
    put_in(cache, &cache->dram, object);
}

static void serve_from_slow(struct hmrt_object_cache *cache, uint32_t object, bool is_set) {
    if (!is_set)
        cache->counts.slow_line_reads += lines_of(cache, object);
    if (cache->view.sizes[object] > cache->dram.capacity_bytes) {
        cache->policy->touch(cache->slow.state, object);
        cache->counts.slow_line_writes += is_set ? lines_of(cache, object) : 0;
        return;
    }
    take_out(cache, &cache->slow, object);
    store_in_dram(cache, object);
    cache->counts.promotions++;
}

static void serve_miss(struct hmrt_object_cache *cache, uint32_t object) {
    cache->counts.misses++;
    cache->counts.bytes_missed += cache->view.sizes[object];
    if (cache->view.sizes[object] <= cache->dram.capacity_bytes)
        store_in_dram(cache, object);
    else
        store_in_slow(cache, object);
}

static void serve_one(struct hmrt_object_cache *cache, struct hmrt_access access) {
    const uint32_t object = access.object;
    const enum place place = cache->places[object];
    if (access.operation == HMRT_OP_DELETE) {
        if (place != ABSENT)
            take_out(cache, place == IN_DRAM ? &cache->dram : &cache->slow, object);
        return;
    }
    cache->counts.bytes_requested += cache->view.sizes[object];
    if (place == IN_DRAM)
        cache->policy->touch(cache->dram.state, object);
    else if (place == IN_SLOW)
        serve_from_slow(cache, object, access.operation == HMRT_OP_SET);
    else
        serve_miss(cache, object);
}

int hmrt_object_cache_serve(struct hmrt_object_cache *cache, const struct hmrt_access_batch *batch) {
    const int result = reserve(cache, batch->object_count);
    if (result)
        return result;
    cache->view.sizes = batch->sizes;
    for (size_t i = 0; i < batch->count; i++) {
        if (i + PREFETCH_DISTANCE < batch->count) {
            const uint32_t coming = batch->accesses[i + PREFETCH_DISTANCE].object;
            __builtin_prefetch(&cache->places[coming]);
            __builtin_prefetch(&cache->view.sizes[coming]);
            if (cache->policy->prefetch)
                cache->policy->prefetch(cache->dram.state, coming);
        }
        cache->view.now++;
        if (cache->policy->needs_future)
            cache->view.next_uses[batch->accesses[i].object] = batch->next_uses[i];
        serve_one(cache, batch->accesses[i]);
    }
    cache->counts.requests += batch->count;
    return 0;
}

struct hmrt_object_counts hmrt_object_cache_counts(const struct hmrt_object_cache *cache) {
    return cache->counts;
}
