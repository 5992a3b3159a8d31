/* Adds up the shards' statistics. */
#include <string.h>

#include "core/array.h"
#include "core/clock.h"
#include "runtime/store/state.h"

static void add_shard(const struct hmrt_store *store, const struct hmrt_shard *shard,
                      struct hmrt_store_stats *sum) {
    const struct hmrt_tiers_counts *counts = hmrt_engine_counts(shard->engine);
    const struct hmrt_engine_usage usage = hmrt_engine_usage(shard->engine);
    uint64_t limit_bytes[2] = {0};
    for (size_t zone = 0; zone < HMRT_COUNT(shard->zones); zone++)
        limit_bytes[shard->zones[zone]->tier] += store->memory[zone].bytes / store->config.shards;
    for (enum hmrt_tier id = HMRT_TIER_DRAM; id <= HMRT_TIER_SLOW; id++) {
        struct hmrt_store_tier_stats *tier = id == HMRT_TIER_DRAM ? &sum->dram : &sum->slow;
        tier->limit_bytes += limit_bytes[id];
        tier->slab_bytes += usage.slab_bytes[id];
        tier->objects += usage.objects[id];
        tier->hits += counts->hits[id];
        tier->line_reads += counts->line_reads[id];
        tier->line_writes += counts->line_writes[id];
    }
    sum->object_bytes += usage.object_bytes;
    sum->index_bytes += usage.index_bytes;
    sum->promotions += counts->promotions;
    sum->demotions += counts->demotions;
    sum->evictions += counts->evictions;
    sum->expirations += counts->expirations;
    sum->slab_moves += counts->slab_moves;
    const double seconds = (double)(hmrt_now_ns() - store->opened_ns) / HMRT_NS_PER_S;
    sum->energy_j += hmrt_tiers_energy_j(counts, &store->devices, limit_bytes, seconds);
    sum->memory_ns += hmrt_tiers_memory_ns(counts, &store->devices);
}

void hmrt_store_get_stats(struct hmrt_store *store, struct hmrt_store_stats *stats, size_t stats_bytes) {
    struct hmrt_store_stats sum = {
        .policy = store->policy->name, .slow_nodes = store->slow_nodes, .shards = store->config.shards};
    for (struct hmrt_shard *shard = store->shards; shard < store->shards + store->config.shards; shard++) {
        hmrt_store_enter(store, shard);
        add_shard(store, shard, &sum);
        pthread_mutex_unlock(&shard->lock);
    }
    memset(stats, 0, stats_bytes);
    memcpy(stats, &sum, HMRT_MIN(stats_bytes, sizeof(sum)));
}
