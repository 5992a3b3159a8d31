/* Several threads on one small store, for ThreadSanitizer: no torn value, and no lost compare-and-swap. */
#include <errno.h>
#include <hmrt/store.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/lib/pattern.h"

enum { THREADS = 4, REQUESTS = 15000, KEYS = 600, LARGEST_VALUE = 6000, REQUESTS_PER_INCREMENT = 10 };

static struct hmrt_store *store;

static void require(bool holds, const char *rule) {
    if (!holds) {
        fprintf(stderr, "FAIL: %s\n", rule);
        abort();
    }
}

static void increment(void) {
    struct hmrt_store_meta meta;
    do {
        require(hmrt_store_get(store, "total", 5, NULL, 0, &meta) == 0, "the counter stays");
        meta.flags++;
    } while (hmrt_store_set(store, "total", 5, NULL, &meta, HMRT_STORE_IF_UNCHANGED) == -EEXIST);
}

static void request(uint64_t *random, uint64_t size_limit) {
    uint8_t value[LARGEST_VALUE];
    const uint64_t key = hmrt_random_below(random, 1 + hmrt_random_below(random, KEYS));
    struct hmrt_store_meta meta = {.value_bytes = hmrt_random_below(random, size_limit),
                                   .flags = (uint32_t)*random};
    struct hmrt_store_stats stats;
    const uint64_t kind = hmrt_random_below(random, 100);
    if (kind == 0) {
        hmrt_store_get_stats(store, &stats, sizeof(stats));
    } else if (kind == 1) {
        hmrt_store_flush(store, UINT32_MAX);
    } else if (kind == 2) {
        hmrt_store_delete(store, &key, sizeof(key), 0);
    } else if (kind == 3) {
        hmrt_store_touch(store, &key, sizeof(key), 1, NULL);
    } else if (kind < 25) {
        pattern_fill(value, meta.value_bytes, key + meta.flags);
        require(hmrt_store_set(store, &key, sizeof(key), value, &meta, HMRT_STORE_ALWAYS) == 0,
                "a set works");
    } else if (hmrt_store_get(store, &key, sizeof(key), value, sizeof(value), &meta) == 0) {
        require(pattern_holds(value, meta.value_bytes, key + meta.flags), "a value is whole");
    }
}

static void *work(void *seed) {
    for (int at = 0; at < REQUESTS; at++) {
        request(seed, at / (REQUESTS / 3) == 1 ? LARGEST_VALUE : 700);
        if (at % REQUESTS_PER_INCREMENT == 0)
            increment();
    }
    return NULL;
}

int main(void) {
    const struct hmrt_store_config config = {
        .struct_bytes = sizeof(config), .memory_bytes = 16 << 20, .dram = "256K", .shards = 2};
    struct hmrt_store_meta total = {0};
    require(hmrt_store_open(&config, &store, NULL, 0) == 0, "the store opens");
    hmrt_store_set(store, "total", 5, NULL, &total, HMRT_STORE_ALWAYS);

    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    for (int at = 0; at < THREADS; at++) {
        seeds[at] = hmrt_mix(at + 1);
        require(pthread_create(&threads[at], NULL, work, &seeds[at]) == 0, "a thread starts");
    }
    for (int at = 0; at < THREADS; at++)
        pthread_join(threads[at], NULL);

    struct hmrt_store_stats stats;
    hmrt_store_get_stats(store, &stats, sizeof(stats));
    hmrt_store_get(store, "total", 5, NULL, 0, &total);
    require(total.flags == THREADS * REQUESTS / REQUESTS_PER_INCREMENT, "no increment is lost");
    require(stats.promotions && stats.demotions && stats.slab_moves, "objects and slabs moved meanwhile");
    hmrt_store_close(store);
    return 0;
}
