#include "stats.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

static void write_text(const struct kvd_stats_writer *writer, const char *name, const char *value) {
    writer->write(writer->context, name, value);
}

static void write_number(const struct kvd_stats_writer *writer, const char *name, uint64_t number) {
    char text[24];
    snprintf(text, sizeof(text), "%" PRIu64, number);
    write_text(writer, name, text);
}

static void write_real(const struct kvd_stats_writer *writer, const char *name, double number) {
    char text[48];
    snprintf(text, sizeof(text), "%.6f", number);
    write_text(writer, name, text);
}

static double seconds_of(struct timeval time) {
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

static void write_process(struct kvd_service *service, const struct kvd_stats_writer *writer) {
    const uint32_t now_s = hmrt_store_now(service->store);
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    write_number(writer, "pid", (uint64_t)getpid());
    write_number(writer, "uptime", now_s - service->started_s);
    write_number(writer, "time", now_s);
    write_text(writer, "version", KVD_PROTOCOL_VERSION);
    write_number(writer, "pointer_size", 8 * sizeof(void *));
    write_real(writer, "rusage_user", seconds_of(usage.ru_utime));
    write_real(writer, "rusage_system", seconds_of(usage.ru_stime));
    write_number(writer, "max_connections", service->max_connections);
    write_number(writer, "curr_connections", atomic_load(&service->connections));
    write_number(writer, "limit_maxbytes", service->memory_bytes);
    write_number(writer, "threads", service->threads);
}

static void write_counters(struct kvd_service *service, const struct kvd_stats_writer *writer) {
#define NAME_OF(name) #name,
    static const char *const names[] = {KVD_COUNTERS(NAME_OF)};
    for (size_t counter = 0; counter < KVD_COUNTER_COUNT; counter++) {
        uint64_t sum = 0;
        for (uint32_t thread = 0; thread < service->threads; thread++)
            sum += atomic_load_explicit(&service->counters[thread].of[counter], memory_order_relaxed);
        write_number(writer, names[counter], sum);
    }
}

static void write_tier(const struct kvd_stats_writer *writer, const char *tier,
                       const struct hmrt_store_tier_stats *stats) {
    const struct {
        const char *name;
        uint64_t value;
    } rows[] = {
        {"accesses", stats->line_reads + stats->line_writes},
        {"reads", stats->line_reads},
        {"writes", stats->line_writes},
        {"hits", stats->hits},
        {"items", stats->objects},
        {"bytes", stats->slab_bytes},
        {"limit_bytes", stats->limit_bytes},
    };
    for (size_t row = 0; row < sizeof(rows) / sizeof(rows[0]); row++) {
        char name[48];
        snprintf(name, sizeof(name), "hmrt_%s_%s", tier, rows[row].name);
        write_number(writer, name, rows[row].value);
    }
}

static void write_store(struct kvd_service *service, const struct kvd_stats_writer *writer) {
    /* Read first: a reset in between must not make them exceed the totals. */
    const uint64_t evictions_at_reset = atomic_load(&service->evictions_at_reset);
    const uint64_t expirations_at_reset = atomic_load(&service->expirations_at_reset);
    struct hmrt_store_stats stats;
    hmrt_store_get_stats(service->store, &stats, sizeof(stats));
    write_number(writer, "bytes", stats.object_bytes);
    write_number(writer, "curr_items", stats.dram.objects + stats.slow.objects);
    write_number(writer, "evictions", stats.evictions - evictions_at_reset);
    write_number(writer, "reclaimed", stats.expirations - expirations_at_reset);
    write_number(writer, "slabs_moved", stats.slab_moves);
    write_text(writer, "hmrt_policy", stats.policy);
    write_text(writer, "hmrt_tier", *stats.slow_nodes ? "numa" : "modelled");
    write_text(writer, "hmrt_slow_nodes", *stats.slow_nodes ? stats.slow_nodes : "none");
    write_tier(writer, "dram", &stats.dram);
    write_tier(writer, "slow", &stats.slow);
    write_number(writer, "hmrt_index_bytes", stats.index_bytes);
    write_number(writer, "hmrt_promotions", stats.promotions);
    write_number(writer, "hmrt_demotions", stats.demotions);
    write_real(writer, "hmrt_modelled_energy_j", stats.energy_j);
}

static void write_settings(struct kvd_service *service, const struct kvd_stats_writer *writer) {
    write_number(writer, "maxbytes", service->memory_bytes);
    write_number(writer, "maxconns", service->max_connections);
    write_number(writer, "tcpport", service->port);
    write_number(writer, "udpport", 0);
    write_number(writer, "verbosity", atomic_load(&service->verbosity));
    write_text(writer, "evictions", "on");
    write_number(writer, "num_threads", service->threads);
    write_text(writer, "cas_enabled", "yes");
    write_number(writer, "item_size_max", service->item_bytes);
}

bool kvd_stats_write(struct kvd_service *service, struct kvd_bytes group,
                     const struct kvd_stats_writer *writer) {
    if (!group.length) {
        write_process(service, writer);
        write_counters(service, writer);
        write_store(service, writer);
    } else if (kvd_bytes_are(group, "settings")) {
        write_settings(service, writer);
    } else if (kvd_bytes_are(group, "sizes")) {
        write_text(writer, "sizes_status", "disabled");
    } else {
        /* Monitoring tools ask for these two, and accept an empty list. */
        return kvd_bytes_are(group, "items") || kvd_bytes_are(group, "slabs");
    }
    return true;
}

void kvd_stats_reset(struct kvd_service *service) {
    for (uint32_t thread = 0; thread < service->threads; thread++) {
        for (size_t counter = 0; counter < KVD_COUNTER_COUNT; counter++)
            atomic_store_explicit(&service->counters[thread].of[counter], 0, memory_order_relaxed);
    }
    struct hmrt_store_stats stats;
    hmrt_store_get_stats(service->store, &stats, sizeof(stats));
    atomic_store(&service->evictions_at_reset, stats.evictions);
    atomic_store(&service->expirations_at_reset, stats.expirations);
}
