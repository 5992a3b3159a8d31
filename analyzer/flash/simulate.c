#include "analyzer/flash/simulate.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/flash/controller.h"
#include "analyzer/flash/layout.h"
#include "analyzer/flash/page_cache.h"
#include "analyzer/flash/tables.h"
#include "analyzer/requests/arrivals.h"
#include "analyzer/requests/station.h"
#include "core/array.h"
#include "core/units.h"

enum { TABLE_ENTRY_BYTES = 16 }; /* a tag and a wear count */

struct simulation {
    const struct hmrt_flash_config *config;
    const struct hmrt_workload *workload;
    struct hmrt_flash_tally *tally;
    struct hmrt_page_cache pages;
    struct hmrt_flash_tables tables;
    struct hmrt_flash_controller controller;
    struct hmrt_arrivals arrivals;
    uint64_t *first_pages; /* by object; NULL in a block trace */
    uint64_t *wear_at_start;
    uint64_t arrived, warm_up_requests;
    double start_ns, end_ns, disk_free_at_ns;
    double client_free_at_ns[HMRT_FLASH_MAX_CLIENTS];
};

/* A request under way. */
struct transfer {
    double start_ns, end_ns;
    bool missed_dram, used_disk;
};

/* A request seeks once, however many blocks it reads. */
static double read_disk(struct simulation *sim, struct transfer *transfer, double now_ns, uint64_t bytes) {
    const struct hmrt_device *disk = sim->config->disk;
    const double work_ns = hmrt_device_read_ns(disk, bytes) - (transfer->used_disk ? disk->read_ns : 0);
    transfer->used_disk = true;
    sim->tally->disk_busy_ns += work_ns;
    return hmrt_station_book(&sim->disk_free_at_ns, 1, now_ns, work_ns);
}

static void write_to_flash(struct simulation *sim, uint64_t block, double now_ns, double ready_ns,
                           bool must_merge) {
    const uint32_t copied = hmrt_flash_insert(&sim->tables, block);
    hmrt_flash_copy(&sim->controller, now_ns, copied);
    hmrt_flash_queue_write(&sim->controller, block, ready_ns, must_merge);
    sim->tally->block_writes += 1 + copied;
    sim->tally->dram_busy_ns += hmrt_device_write_ns(sim->config->dram, sim->config->design.block_bytes) +
                                hmrt_device_read_ns(sim->config->dram, sim->config->design.block_bytes);
}

/* Brings the bytes of one block that the page cache lacks, and returns when they have come. */
static double fetch(struct simulation *sim, struct transfer *transfer, uint64_t block, uint64_t bytes) {
    const double now_ns = transfer->start_ns;
    transfer->missed_dram = true;
    sim->tally->dram_busy_ns += hmrt_device_write_ns(sim->config->dram, bytes);
    if (!sim->config->flash_bytes)
        return read_disk(sim, transfer, now_ns, bytes);
    if (hmrt_flash_touch(&sim->tables, block)) {
        const struct hmrt_flash_write *write = hmrt_flash_find_write(&sim->controller, block);
        return write && !write->must_merge ? write->ready_ns
                                           : hmrt_flash_read(&sim->controller, now_ns, bytes);
    }
    const double claimed_ns = hmrt_flash_claim_buffer(&sim->controller, now_ns);
    const double ready_ns = read_disk(sim, transfer, claimed_ns, sim->config->design.block_bytes);
    write_to_flash(sim, block, now_ns, ready_ns, false);
    return ready_ns;
}

/* A write brings a block that flash holds up to date, and adds no other. Returns when it is buffered. */
static double update(struct simulation *sim, double now_ns, uint64_t block, bool is_whole) {
    if (hmrt_flash_find_write(&sim->controller, block) || !hmrt_flash_invalidate(&sim->tables, block))
        return now_ns;
    const double claimed_ns = hmrt_flash_claim_buffer(&sim->controller, now_ns);
    write_to_flash(sim, block, now_ns, claimed_ns, !is_whole);
    return claimed_ns;
}

/* The pages `first` to `end` - 1, all of one logical block. */
static int serve_block(struct simulation *sim, struct transfer *transfer, enum hmrt_operation operation,
                       uint64_t first, uint64_t end) {
    const uint64_t block_pages = hmrt_pages_in(sim->config->design.block_bytes), block = first / block_pages;
    uint64_t missing = 0;
    for (uint64_t page = first; page < end; page++) {
        if (operation == HMRT_OP_DELETE) {
            hmrt_page_cache_drop(&sim->pages, page);
            continue;
        }
        const int was_there = hmrt_page_cache_touch(&sim->pages, page);
        if (was_there < 0)
            return was_there;
        missing += !was_there;
    }
    if (operation == HMRT_OP_GET && missing)
        transfer->end_ns = fmax(transfer->end_ns, fetch(sim, transfer, block, missing * HMRT_PAGE_BYTES));
    else if (operation == HMRT_OP_SET && sim->config->flash_bytes)
        transfer->end_ns =
            fmax(transfer->end_ns, update(sim, transfer->start_ns, block, end - first == block_pages));
    else if (operation == HMRT_OP_DELETE && sim->config->flash_bytes)
        hmrt_flash_invalidate(&sim->tables, block);
    return 0;
}

static int serve(struct simulation *sim, struct transfer *transfer, const struct hmrt_access *access) {
    const struct hmrt_workload *workload = sim->workload;
    const uint64_t offset = sim->first_pages
                                ? sim->first_pages[access->object] * HMRT_PAGE_BYTES
                                : workload->keys[access->object] * workload->traits->key_unit_bytes;
    const uint64_t bytes =
        sim->first_pages || !access->length ? workload->sizes[access->object] : access->length;
    const uint64_t block_pages = hmrt_pages_in(sim->config->design.block_bytes);
    const uint64_t end = offset / HMRT_PAGE_BYTES + hmrt_pages_in(offset % HMRT_PAGE_BYTES + bytes);
    for (uint64_t first = offset / HMRT_PAGE_BYTES, next; first < end; first = next) {
        next = HMRT_MIN((first / block_pages + 1) * block_pages, end);
        if (serve_block(sim, transfer, access->operation, first, next))
            return -ENOMEM;
    }
    if (access->operation == HMRT_OP_DELETE)
        return 0;
    const double copy_ns = access->operation == HMRT_OP_GET ? hmrt_device_read_ns(sim->config->dram, bytes)
                                                            : hmrt_device_write_ns(sim->config->dram, bytes);
    transfer->end_ns += copy_ns;
    sim->tally->dram_busy_ns += copy_ns;
    sim->tally->bytes += bytes;
    return 0;
}

static uint64_t slot_count(const struct simulation *sim) {
    return sim->config->flash_bytes ? hmrt_flash_slot_count(&sim->tables.geometry) : 0;
}

static void start_counting(struct simulation *sim, double now_ns) {
    sim->start_ns = now_ns;
    memset(sim->tally, 0, sizeof *sim->tally);
    sim->controller.busy_ns = 0;
    sim->controller.stalls = sim->tables.hot_block_evictions = sim->tables.set_swaps = 0;
    for (uint64_t slot = 0; slot < slot_count(sim); slot++)
        sim->wear_at_start[slot] = sim->tables.slots[slot].wear;
}

static int take_batch(void *context, const struct hmrt_access_batch *batch) {
    struct simulation *sim = context;
    struct hmrt_flash_tally *tally = sim->tally;
    for (const struct hmrt_access *access = batch->accesses; access < batch->accesses + batch->count;
         access++) {
        double *client = hmrt_station_first_free(sim->client_free_at_ns, sim->config->design.clients);
        const double start_ns = fmax(*client, hmrt_arrivals_next(&sim->arrivals, access));
        struct transfer transfer = {.start_ns = start_ns, .end_ns = start_ns};
        hmrt_flash_idle_until(&sim->controller, start_ns);
        if (sim->arrived++ == sim->warm_up_requests)
            start_counting(sim, start_ns);
        if (serve(sim, &transfer, access))
            return -ENOMEM;
        *client = transfer.end_ns;
        sim->end_ns = fmax(sim->end_ns, transfer.end_ns);
        tally->requests++;
        if (access->operation != HMRT_OP_GET)
            continue;
        tally->reads++;
        tally->dram_hits += !transfer.missed_dram;
        tally->flash_hits += transfer.missed_dram && !transfer.used_disk;
        hmrt_latencies_add(&tally->latencies, transfer.end_ns - start_ns);
    }
    return 0;
}

/* The staging set can wear out like any other, but is left out of the mean and its spread. */
static void measure_wear(const struct simulation *sim) {
    struct hmrt_flash_tally *tally = sim->tally;
    const uint64_t cache_slots = slot_count(sim) - sim->config->design.ways;
    double sum = 0, squares = 0;
    for (uint64_t slot = 0; slot < slot_count(sim); slot++) {
        const uint64_t wear = sim->tables.slots[slot].wear - sim->wear_at_start[slot];
        tally->most_wear = HMRT_MAX(tally->most_wear, wear);
        sum += slot < cache_slots ? (double)wear : 0;
        squares += slot < cache_slots ? (double)wear * (double)wear : 0;
    }
    tally->mean_wear = sum / (double)cache_slots;
    tally->wear_deviation =
        sqrt(fmax(squares / (double)cache_slots - tally->mean_wear * tally->mean_wear, 0));
}

static void finish(struct simulation *sim) {
    struct hmrt_flash_tally *tally = sim->tally;
    hmrt_flash_idle_until(&sim->controller, INFINITY);
    tally->seconds = (fmax(sim->end_ns, sim->controller.free_at_ns) - sim->start_ns) / HMRT_NS_PER_S;
    tally->flash_busy_ns = sim->controller.busy_ns;
    tally->stalls = sim->controller.stalls;
    tally->hot_block_evictions = sim->tables.hot_block_evictions;
    tally->set_swaps = sim->tables.set_swaps;
    if (sim->config->flash_bytes)
        measure_wear(sim);
}

/* The tables and the write-back buffer take their room from the page cache. */
static int add_flash(struct simulation *sim) {
    const struct hmrt_flash_config *config = sim->config;
    const struct hmrt_flash_design *design = &config->design;
    const struct hmrt_flash_geometry geometry = {
        (uint32_t)(config->flash_bytes / design->block_bytes / design->ways), (uint32_t)design->ways,
        design->hot_block, design->hot_set};
    const uint64_t buffers =
        HMRT_MAX(HMRT_MIN(design->buffers, config->dram_bytes / 4 / design->block_bytes), 1);
    const uint64_t slots = hmrt_flash_slot_count(&geometry);
    const uint64_t taken = hmrt_pages_in(buffers * design->block_bytes + slots * TABLE_ENTRY_BYTES);
    sim->pages.frames -= HMRT_MIN(taken, sim->pages.frames);
    sim->controller.device = config->flash;
    sim->controller.block_bytes = design->block_bytes;
    sim->controller.erases_per_block = (uint32_t)(design->block_bytes / design->erase_bytes);
    sim->controller.buffers = (uint32_t)buffers;
    sim->wear_at_start = calloc(slots, sizeof *sim->wear_at_start);
    return sim->wear_at_start ? hmrt_flash_tables_init(&sim->tables, &geometry) : -ENOMEM;
}

static int run(struct simulation *sim, struct hmrt_error *error) {
    const struct hmrt_flash_design *design = &sim->config->design;
    if (sim->config->flash_bytes && add_flash(sim))
        return hmrt_fail(error, ENOMEM, "out of memory for the flash cache");
    int result = 0;
    if (!sim->workload->traits->key_unit_bytes)
        result = hmrt_lay_out_files(sim->workload, design->grouped, design->seed, &sim->first_pages, error);
    if (!result)
        result = hmrt_workload_replay(sim->workload, sim->config->name, take_batch, sim, error);
    if (!result)
        finish(sim);
    return result;
}

int hmrt_flash_simulate(const struct hmrt_flash_config *config, const struct hmrt_workload *workload,
                        struct hmrt_flash_tally *tally, struct hmrt_error *error) {
    const struct hmrt_flash_design *design = &config->design;
    struct simulation sim = {
        .config = config,
        .workload = workload,
        .tally = tally,
        .pages.frames = config->dram_bytes / HMRT_PAGE_BYTES,
        .arrivals = hmrt_arrivals_start(workload, design->rate, HMRT_FLASH_FALLBACK_RATE, design->seed),
        .warm_up_requests = hmrt_workload_warm_up(workload, design->warm_up),
    };
    memset(tally, 0, sizeof *tally);
    const int result = run(&sim, error);
    hmrt_page_cache_clear(&sim.pages);
    hmrt_flash_tables_clear(&sim.tables);
    free(sim.first_pages);
    free(sim.wear_at_start);
    return result;
}
