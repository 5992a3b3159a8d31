/* A store's state, shared by the files of this folder alone. */
#pragma once

#include <hmrt/store.h>
#include <stdatomic.h>

#include "runtime/store/memory.h"
#include "runtime/store/shard.h"

enum { HMRT_STORE_MOST_SHARDS = 64 };

struct hmrt_store {
    struct hmrt_shard shards[HMRT_STORE_MOST_SHARDS];
    _Alignas(HMRT_LINE_BYTES) atomic_uint_fast64_t last_cas;

    /* The rest does not change while the store is open. `config` has its defaults, and none of its strings.
     */
    _Alignas(HMRT_LINE_BYTES) struct hmrt_store_config config;
    const struct hmrt_tiers_policy *policy;
    const struct hmrt_device *slow_device;
    uint64_t opened_ns;
    uint64_t unix_offset_ns;           /* from the monotonic clock, modulo 2^64 */
    struct hmrt_zone_memory memory[2]; /* by enum hmrt_zone_id */
    struct hmrt_tiers nodes;
    char slow_nodes[128];
    struct hmrt_devices devices;
};

/* Takes the shard's lock, and brings it up to the present time. */
void hmrt_store_enter(const struct hmrt_store *store, struct hmrt_shard *shard);
