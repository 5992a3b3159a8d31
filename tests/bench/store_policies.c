/* HMCached's experiments on the real store, with real payloads. Line counts do not depend on the machine.
 *   store_policies zipf  [KEYS [REQUESTS_PER_KEY [POLICY...]]]   slow accesses of each policy, once warm
 *   store_policies shift [KEYS [REQUESTS_PER_KEY [POLICY...]]]   the same while the mix of sizes changes
 * The first policy is the baseline. GETS=95 runs one share of gets only; EMULATE=1 waits out slow lines. */
#include <hmrt/store.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/clock.h"
#include "core/hash.h"
#include "core/tiers/counts.h"
#include "core/zipf.h"

enum { KEY_BYTES = 10, LARGEST_VALUE = 8192, PHASES = 3, STEPS_PER_PHASE = 6 };

/* The paper's data sets: Uni-X-2K, and A and B of its reassignment study. */
enum sizes { UNIFORM_2K, NORMAL_4K, UNIFORM_8K };

struct run {
    struct hmrt_store *store;
    uint64_t keys, requests;
    double gets;
    uint64_t random;
};

struct outcome {
    double slow_reads, slow_writes, slow_share, memory_ns, energy_nj, wall_ns; /* for each request */
};

static char value[LARGEST_VALUE];

static uint64_t value_bytes(enum sizes sizes, uint64_t rank) {
    uint64_t random = hmrt_mix(rank * 3 + sizes);
    if (sizes != NORMAL_4K)
        return 1 + hmrt_random_below(&random, sizes == UNIFORM_2K ? 2048 : LARGEST_VALUE);
    const double radius = sqrt(-2 * log(1 - hmrt_random_unit(&random)));
    return (uint64_t)fmin(fmax(4096 + 1024 * radius * cos(2 * M_PI * hmrt_random_unit(&random)), 1),
                          LARGEST_VALUE);
}

static void request(struct run *run, enum sizes sizes, uint64_t rank, bool is_get) {
    char key[KEY_BYTES] = {(char)sizes};
    memcpy(key + 1, &rank, sizeof(rank));
    struct hmrt_store_meta meta = {.value_bytes = is_get ? 0 : value_bytes(sizes, rank)};
    const int result = is_get ? hmrt_store_get(run->store, key, KEY_BYTES, value, sizeof(value), &meta)
                              : hmrt_store_set(run->store, key, KEY_BYTES, value, &meta, HMRT_STORE_ALWAYS);
    if (result) {
        fprintf(stderr, "a request failed: %s\n", strerror(-result));
        exit(1);
    }
}

/* In an order that says nothing of popularity: the stride is a prime beyond any count of keys. */
static void load(struct run *run, enum sizes sizes) {
    for (uint64_t at = 0; at < run->keys; at++)
        request(run, sizes, (at + 1) * UINT64_C(2654435761) % run->keys, false);
}

/* DRAM is a quarter of one data set's keys and values, and the slow tier never fills. */
static void open_store(struct run *run, const char *policy, enum sizes sizes) {
    uint64_t data_bytes = 0;
    for (uint64_t rank = 0; rank < run->keys; rank++)
        data_bytes += KEY_BYTES + value_bytes(sizes, rank);
    char dram[32];
    char message[256];
    snprintf(dram, sizeof(dram), "%lu", data_bytes / 4);
    const struct hmrt_store_config config = {
        .struct_bytes = sizeof(config),
        .memory_bytes = 4 * data_bytes,
        .dram = dram,
        .policy = policy,
        .seed = 1,
        .emulate_latency = getenv("EMULATE") != NULL,
    };
    if (hmrt_store_open(&config, &run->store, message, sizeof(message))) {
        fprintf(stderr, "%s\n", message);
        exit(1);
    }
}

/* With static power over the modelled time, not the wall's, so that it too is the same on every machine. */
static double energy_j(const struct hmrt_store_stats *before, const struct hmrt_store_stats *after) {
    static struct hmrt_devices device;
    if (hmrt_devices_load_tiers("hmcached", &device, NULL))
        abort();
    const struct hmrt_tiers_counts counts = {
        .line_reads = {after->dram.line_reads - before->dram.line_reads,
                       after->slow.line_reads - before->slow.line_reads},
        .line_writes = {after->dram.line_writes - before->dram.line_writes,
                        after->slow.line_writes - before->slow.line_writes},
    };
    const uint64_t bytes[] = {after->dram.slab_bytes, after->slow.slab_bytes};
    return hmrt_tiers_energy_j(&counts, &device, bytes, (after->memory_ns - before->memory_ns) / 1e9);
}

static struct outcome serve(struct run *run, enum sizes sizes, uint64_t requests) {
    const struct hmrt_zipf zipf = hmrt_zipf_make(run->keys, 0.99);
    struct hmrt_store_stats before;
    struct hmrt_store_stats after;
    hmrt_store_get_stats(run->store, &before, sizeof(before));
    const uint64_t start_ns = hmrt_now_ns();
    for (uint64_t done = 0; done < requests; done++) {
        const uint64_t rank = hmrt_zipf_draw(&zipf, &run->random);
        request(run, sizes, rank, hmrt_random_unit(&run->random) < run->gets);
    }
    hmrt_store_get_stats(run->store, &after, sizeof(after));
    const double count = (double)requests;
    return (struct outcome){
        .slow_reads = (double)(after.slow.line_reads - before.slow.line_reads) / count,
        .slow_writes = (double)(after.slow.line_writes - before.slow.line_writes) / count,
        .slow_share = (double)(after.slow.hits - before.slow.hits) / count,
        .memory_ns = (after.memory_ns - before.memory_ns) / count,
        .energy_nj = energy_j(&before, &after) * 1e9 / count,
        .wall_ns = (double)(hmrt_now_ns() - start_ns) / count,
    };
}

static void compare_warm(struct run plan, const char *const *policies) {
    printf("%-20s %10s %11s %11s %8s %12s %12s %8s\n", "per request", "slow hits", "slow reads",
           "slow writes", "fewer", "modelled ns", "modelled nJ", "wall ns");
    double baseline = 0;
    for (const char *const *policy = policies; *policy; policy++) {
        struct run run = plan;
        open_store(&run, *policy, UNIFORM_2K);
        load(&run, UNIFORM_2K);
        serve(&run, UNIFORM_2K, run.requests / 3 * 2);
        const struct outcome warm = serve(&run, UNIFORM_2K, run.requests / 3);
        const double lines = warm.slow_reads + warm.slow_writes;
        baseline = policy == policies ? lines : baseline;
        printf("%-20s %9.1f%% %11.3f %11.3f %7.1f%% %12.0f %12.0f %8.0f\n", *policy, 100 * warm.slow_share,
               warm.slow_reads, warm.slow_writes, 100 * (1 - lines / baseline), warm.memory_ns,
               warm.energy_nj, warm.wall_ns);
        hmrt_store_close(run.store);
    }
}

static void compare_shifting(struct run plan, const char *const *policies) {
    printf("slow lines per request, in sixths of each phase: normal sizes | uniform sizes | normal again\n");
    for (const char *const *policy = policies; *policy; policy++) {
        struct run run = plan;
        open_store(&run, *policy, NORMAL_4K);
        load(&run, NORMAL_4K);
        load(&run, UNIFORM_8K);
        printf("%-20s", *policy);
        for (int step = 0; step < PHASES * STEPS_PER_PHASE; step++) {
            const enum sizes sizes = step / STEPS_PER_PHASE % 2 ? UNIFORM_8K : NORMAL_4K;
            const struct outcome part = serve(&run, sizes, run.requests / STEPS_PER_PHASE);
            printf("%s %4.1f", step % STEPS_PER_PHASE ? "" : " |", part.slow_reads + part.slow_writes);
        }
        printf("\n");
        hmrt_store_close(run.store);
    }
}

int main(int argc, const char **argv) {
    static const char *const rivals[] = {"uniform",  "two-level", "hyperbolic", "hmcached-unweighted",
                                         "hmcached", "dram-only", NULL};
    static const char *const reassignments[] = {"hmcached-calcified", "hmcached-periodic", "hmcached", NULL};
    const bool shift = argc > 1 && strcmp(argv[1], "shift") == 0;
    struct run plan = {.keys = shift ? 100000 : 1000000, .random = 1};
    uint64_t requests_per_key = 30;
    if ((argc > 1 && !shift && strcmp(argv[1], "zipf") != 0) ||
        (argc > 2 && (hmrt_parse_count(argv[2], &plan.keys) || !plan.keys)) ||
        (argc > 3 && hmrt_parse_count(argv[3], &requests_per_key))) {
        fprintf(stderr, "usage: store_policies [zipf|shift [KEYS [REQUESTS_PER_KEY [POLICY...]]]]\n");
        return 2;
    }
    plan.requests = plan.keys * requests_per_key;
    setvbuf(stdout, NULL, _IOLBF, 0);
    const char *only = getenv("GETS");
    const double shares[] = {only ? strtod(only, NULL) : 95, 50};
    for (int at = 0; at < (only ? 1 : 2); at++) {
        plan.gets = shares[at] / 100;
        printf("\n%lu keys, Zipf 0.99, %.0f%% gets, %lu requests\n", plan.keys, shares[at], plan.requests);
        if (shift)
            compare_shifting(plan, argc > 4 ? argv + 4 : reassignments);
        else
            compare_warm(plan, argc > 4 ? argv + 4 : rivals);
    }
    return 0;
}
