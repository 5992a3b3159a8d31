/* Writes traces whose report is known on paper.
 *
 *     known_trace FILE [VARIANT]   no-clock, cut-off, papi, set-up, swept; or growing: a second for each line
 *     known_trace --ranks N        rank-0.trace…; the counters take (rank + 1) times the writes
 *
 * Each second, the 1 MiB of counters takes 700 writes, the 6 MiB table 280 and the 9 MiB archive 20. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/array.h"
#include "core/trace/file.h"
#include "core/trace/writer.h"
#include "core/units.h"

#define WRITE_FACT(run, name, member, ...)                                                                   \
    hmrt_trace_write_fact((run)->writer,                                                                     \
                          &(struct hmrt_fact){.type = HMRT_FACT_##name, .member = {__VA_ARGS__}})

#define HOSTILE "</script><script>document.title='owned'</script>;\"\x1b[2J\xff"

enum { SECONDS = 4, CODE_SITE = 9, CLOCK_WRITES = 100, CLOCK_READS = 50, STEERED_WRITES = 500 };

static const struct site {
    const char *function;
    uint64_t address, mib, tier;
    double writes, reads;
} sites[] = {
    {"new_counters", 0x10000000, 1, HMRT_TIER_DRAM, 700, 100},
    {"<script>", 0x20000000, 6, HMRT_TIER_SLOW, 280, 100},
    {"", 0x30000000, 9, HMRT_TIER_SLOW, 20, 200},
};

struct run {
    struct hmrt_trace_writer *writer;
    const char *variant;
    int rank; /* -1 for none */
    uint64_t seconds;
};

static bool is(const struct run *run, const char *variant) {
    return !strcmp(run->variant, variant);
}

/* Ids differ between ranks, as they do between real runs; only keys join the sites. */
static uint32_t id_of(const struct run *run, size_t site) {
    return (uint32_t)((site + (size_t)(run->rank + 1)) % HMRT_COUNT(sites)) + 1;
}

static void write_opening(const struct run *run) {
    char rank[16] = "";
    if (run->rank >= 0)
        snprintf(rank, sizeof(rank), "%d", run->rank);
    WRITE_FACT(run, RUN, run, .command = "app " HOSTILE, .host = "node", .rank = rank, .pid = 42,
               .policy = "hmrt", .dram = "25%", .keys = "plain", .device = "pcm");
    for (size_t i = 0; i < HMRT_COUNT(sites); i++) {
        const uint32_t id = id_of(run, i);
        WRITE_FACT(run, SITE, site, .id = id, .key = 100 + i);
        WRITE_FACT(run, FRAME, frame, id, "inlined_alloc", "src/alloc.h", 7, "/opt/app", "abcd", 0x1100 + i,
                   1);
        WRITE_FACT(run, FRAME, frame, id, sites[i].function, "", 0, "/opt/app", "abcd", 0x1100 + i, 0);
        WRITE_FACT(run, FRAME, frame, id, i == 1 ? HOSTILE : "main", "src/main.c", 30, "/opt/app", "abcd",
                   0x2000, 0);
    }
    WRITE_FACT(run, SITE, site, .id = CODE_SITE, .key = 999, .kind = HMRT_SITE_CODE);
    WRITE_FACT(run, FRAME, frame, CODE_SITE, "bump", "src/count.c", 12, "/opt/app", "abcd", 0x3000, 0);
    WRITE_FACT(run, KEY, key, 1, "hot");
    WRITE_FACT(run, KEY, key, 2, HOSTILE);
    WRITE_FACT(run, NOTE, note, .process = 1, .missed = 1, .text = "it ran a static program");
}

static void write_sample(const struct run *run, size_t site, uint64_t page, uint8_t source, uint16_t flags) {
    const struct hmrt_sample sample = {.time_ns = run->seconds * HMRT_NS_PER_S - 1,
                                       .address = sites[site].address + page * HMRT_PAGE_BYTES,
                                       .process = 1,
                                       .site = id_of(run, site),
                                       .object = (uint32_t)site + 1,
                                       .code = source == HMRT_SOURCE_CLOCK ? CODE_SITE : 0,
                                       .weight = 1,
                                       .flags = flags,
                                       .source = source};
    hmrt_trace_write_sample(run->writer, &sample);
}

/* The unsteered writes go round 10 pages. The steered ones, which must not be compared, all hit one. */
static void write_samples(const struct run *run) {
    const bool has_clock = !is(run, "no-clock");
    for (uint64_t i = 0; i < CLOCK_WRITES; i++)
        write_sample(run, 0, i % 10, has_clock ? HMRT_SOURCE_CLOCK : HMRT_SOURCE_PROTECT, HMRT_SAMPLE_WRITE);
    for (uint64_t i = 0; has_clock && i < CLOCK_READS; i++)
        write_sample(run, 2, i, HMRT_SOURCE_CLOCK, 0);
    for (uint64_t i = 0; i < STEERED_WRITES; i++)
        write_sample(run, 1, 0, HMRT_SOURCE_PROTECT, HMRT_SAMPLE_WRITE | HMRT_SAMPLE_STEERED);
    WRITE_FACT(run, SAMPLER, sampler, HMRT_SOURCE_PROTECT, 1, .samples = STEERED_WRITES * run->seconds,
               .lost = 3);
    if (has_clock)
        WRITE_FACT(run, SAMPLER, sampler, HMRT_SOURCE_CLOCK, 1,
                   .samples = (CLOCK_WRITES + CLOCK_READS) * run->seconds);
    else
        WRITE_FACT(run, SAMPLER, sampler, HMRT_SOURCE_CLOCK, 0, "perf is denied",
                   "sudo sysctl kernel.perf_event_paranoid=2");
}

/* Key 1 takes five gets a second, key 2 a set and a delete, and 98 more, salted by rank, a get each. */
static void write_requests(const struct run *run) {
    for (uint64_t i = 0; i < 105; i++) {
        const uint64_t key = i < 5 ? 1 : i < 7 ? 2 : i + 1000 * (uint64_t)(run->rank + 1);
        const uint8_t operation = i == 5 ? HMRT_OP_SET : i == 6 ? HMRT_OP_DELETE : HMRT_OP_GET;
        const struct hmrt_request request = {.key = key,
                                             .size = key == 2 ? 3000 : 100,
                                             .address = key == 2 ? 0 : sites[1].address + key % 1000 * 128,
                                             .process = 1,
                                             .operation = operation,
                                             .flags = operation == HMRT_OP_GET ? HMRT_REQUEST_HIT : 0};
        hmrt_trace_write_request(run->writer, &request);
    }
}

static void write_second(struct run *run) {
    const double seconds = (double)++run->seconds;
    write_samples(run);
    write_requests(run);
    double writes = 0;
    for (size_t i = 0; i < HMRT_COUNT(sites); i++) {
        const uint64_t bytes = sites[i].mib * HMRT_MIB,
                       dram_bytes = sites[i].tier == HMRT_TIER_DRAM ? bytes : 0;
        const double set_up = i == 2 && is(run, "set-up") ? 600 : 0;
        const double own = set_up + sites[i].writes * seconds * (i == 0 && run->rank > 0 ? run->rank + 1 : 1);
        writes += own;
        const double lines =
            i == 2 && is(run, "swept") ? 51 * own : own; /* only a site and its object count them */
        WRITE_FACT(run, SITE_STATE, site_state, id_of(run, i), bytes, bytes, bytes, dram_bytes,
                   bytes - dram_bytes, sites[i].tier, 0, lines, sites[i].reads * seconds);
        WRITE_FACT(run, OBJECT, object, i + 1, 1, id_of(run, i), sites[i].address, bytes,
                   .dram_bytes = dram_bytes, .slow_bytes = bytes - dram_bytes, .writes = lines);
    }
    WRITE_FACT(run, PROCESS, process, .id = 1, .pid = 42, .name = "app", .resident_bytes = 16 * HMRT_MIB,
               .peak_bytes = 16 * HMRT_MIB, .dram_bytes = HMRT_MIB,
               .write_samples = (CLOCK_WRITES + STEERED_WRITES) * run->seconds, .writes = writes);
    WRITE_FACT(run, STATUS, status, .time_ns = run->seconds * HMRT_NS_PER_S, .processes = 1,
               .dram_bytes = HMRT_MIB, .slow_bytes = 15 * HMRT_MIB, .budget_bytes = 4 * HMRT_MIB,
               .promotions = 10 * run->seconds, .writes = writes, .slow_writes = 300 * seconds,
               .reads = 400 * seconds, .slow_reads = 300 * seconds, .writes_in_5 = writes * 0.5,
               .writes_in_10 = writes * 0.7, .writes_in_25 = writes * 0.8, .writes_in_50 = writes,
               .program_cpu_ns = run->seconds * HMRT_NS_PER_S,
               .overhead_ns = run->seconds * 10 * HMRT_NS_PER_MS, .lost_requests = 2);
    if (is(run, "papi"))
        WRITE_FACT(run, COUNTER, counter, "PAPI_L3_TCM", 140000 * run->seconds);
}

static int write_trace(const char *path, const char *variant, int rank) {
    struct run run = {.variant = variant, .rank = rank};
    struct hmrt_trace_file file;
    struct hmrt_error error = {""};
    int result = hmrt_trace_file_create(path, "app", 42, &file, &error);
    if (result || (result = hmrt_trace_writer_open(file.fd, &run.writer, &error))) {
        fprintf(stderr, "%s\n", error.message);
        return result;
    }
    write_opening(&run);
    for (char line[16]; is(&run, "growing") ? !!fgets(line, sizeof(line), stdin) : run.seconds < SECONDS;) {
        write_second(&run);
        result |= hmrt_trace_flush(run.writer, &error);
    }
    if (is(&run, "cut-off"))
        hmrt_trace_writer_abandon(run.writer);
    else
        result |= hmrt_trace_writer_close(run.writer, run.seconds * HMRT_NS_PER_S, &error);
    close(file.fd);
    return result;
}

int main(int argc, char **argv) {
    if (argc < 2)
        return 2;
    if (argc != 3 || strcmp(argv[1], "--ranks") != 0)
        return write_trace(argv[1], argc > 2 ? argv[2] : "", -1) != 0;
    for (int rank = 0; rank < strtol(argv[2], NULL, 10); rank++) {
        char path[32];
        snprintf(path, sizeof(path), "rank-%d.trace", rank);
        if (write_trace(path, "", rank))
            return 1;
    }
    return 0;
}
