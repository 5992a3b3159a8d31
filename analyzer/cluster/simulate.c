#include "analyzer/cluster/simulate.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/cluster/events.h"
#include "analyzer/cluster/memory.h"
#include "analyzer/requests/arrivals.h"
#include "analyzer/requests/station.h"
#include "core/units.h"

enum { MESSAGE_BYTES = 64 };

enum stage {
    SEND_TO_PEER, /* the initial server has decided to forward it */
    REACH_PEER,
    FILL,  /* storage has given the object */
    LOAD,  /* it is in memory */
    REPLY, /* the serving server has read it */
    DELIVER,
    CLOSE,
};

struct simulation {
    const struct hmrt_cluster_config *config;
    const struct hmrt_workload *workload;
    struct hmrt_press *press;
    struct hmrt_memory_model memories[2];
    struct hmrt_arrivals arrivals;
    struct hmrt_cluster_calendar calendar;
    uint32_t units[HMRT_PART_COUNT]; /* in each server */
    uint32_t first_unit[HMRT_PART_COUNT + 1];
    double *free_at_ns; /* by server and unit */
    double (*busy_ns)[HMRT_PART_COUNT];
    uint32_t *loads;
    uint64_t arrived, warm_up_requests;
    double start_ns, now_ns;
    struct hmrt_cluster_tally *tally;
    struct hmrt_latencies *latencies;
};

static double book(struct simulation *sim, uint32_t server, enum hmrt_part part, double work_ns) {
    double *units =
        &sim->free_at_ns[(size_t)server * sim->first_unit[HMRT_PART_COUNT] + sim->first_unit[part]];
    sim->busy_ns[server][part] += work_ns;
    return hmrt_station_book(units, sim->units[part], sim->now_ns, work_ns);
}

static double move_bytes(struct simulation *sim, uint32_t server, enum hmrt_part memory, double bytes,
                         bool is_write) {
    if (bytes == 0)
        return sim->now_ns;
    const struct hmrt_memory_cost cost = hmrt_memory_cost(&sim->memories[memory], bytes, is_write);
    sim->tally->dynamic_j[memory] += cost.joules;
    return book(sim, server, memory, cost.ns);
}

static uint32_t size_of(const struct simulation *sim, const struct hmrt_cluster_event *event) {
    return event->operation == HMRT_OP_DELETE ? MESSAGE_BYTES : sim->workload->sizes[event->object];
}

/* An unmanaged object lies partly in each memory, and the two parts move one after the other. */
static double move_object(struct simulation *sim, const struct hmrt_cluster_event *event, bool is_write) {
    const double bytes = size_of(sim, event), dram_bytes = round(bytes * event->dram_share);
    return move_bytes(sim, event->server, HMRT_PART_DRAM, dram_bytes, is_write) +
           (move_bytes(sim, event->server, HMRT_PART_SLOW, bytes - dram_bytes, is_write) - sim->now_ns);
}

/* Table II gives a drive only a time for 4 KiB, which is then its service rate. */
static double use_storage(struct simulation *sim, const struct hmrt_cluster_event *event) {
    const struct hmrt_device *drive = sim->config->devices[HMRT_PART_STORAGE];
    const uint32_t bytes = size_of(sim, event);
    const bool is_write = event->operation != HMRT_OP_GET && drive->write_ns > 0;
    double work_ns = is_write ? hmrt_device_write_ns(drive, bytes) : hmrt_device_read_ns(drive, bytes);
    if ((is_write ? drive->write_mb_per_s : drive->read_mb_per_s) == 0)
        work_ns *= ceil((double)bytes / HMRT_PAGE_BYTES);
    sim->tally->served[HMRT_PART_STORAGE] += event->is_counted;
    return book(sim, event->server, HMRT_PART_STORAGE, work_ns);
}

static double wire_ns(const struct simulation *sim, uint32_t bytes) {
    const double mb_per_s = sim->config->devices[HMRT_PART_NETWORK]->read_mb_per_s;
    return mb_per_s > 0 ? bytes * 1e3 / mb_per_s : 0;
}

static double send_from(struct simulation *sim, uint32_t server, uint32_t bytes) {
    return book(sim, server, HMRT_PART_NETWORK, wire_ns(sim, bytes)) +
           sim->config->devices[HMRT_PART_NETWORK]->read_ns;
}

static int proceed(struct simulation *sim, struct hmrt_cluster_event *event, enum stage stage,
                   double time_ns) {
    event->stage = (uint8_t)stage;
    event->time_ns = time_ns;
    return hmrt_cluster_schedule(&sim->calendar, event);
}

static int serve(struct simulation *sim, struct hmrt_cluster_event *event) {
    struct hmrt_press_service service = {.outcome = HMRT_PRESS_UNCACHEABLE};
    if (event->operation != HMRT_OP_DELETE &&
        hmrt_press_serve(sim->press, event->server, event->object, &service))
        return -ENOMEM;
    event->dram_share = (float)service.dram_share;
    event->migrates = service.migrated;
    if (service.outcome == HMRT_PRESS_UNCACHEABLE)
        return proceed(sim, event, REPLY, use_storage(sim, event));
    if (service.outcome == HMRT_PRESS_FILLED) {
        *service.ready_ns = use_storage(sim, event);
        return proceed(sim, event, FILL, *service.ready_ns);
    }
    sim->tally->served[HMRT_PART_DRAM] += event->is_counted * service.dram_share;
    sim->tally->served[HMRT_PART_SLOW] += event->is_counted * (1 - service.dram_share);
    return proceed(sim, event, LOAD, fmax(sim->now_ns, *service.ready_ns));
}

/* The request does not wait for its migration, but those behind it in the queues do. */
static int load(struct simulation *sim, struct hmrt_cluster_event *event) {
    const double loaded_ns = move_object(sim, event, false);
    if (event->migrates) {
        book(sim, event->server, HMRT_PART_CPU, sim->config->devices[HMRT_PART_CPU]->write_ns);
        move_bytes(sim, event->server, HMRT_PART_SLOW, size_of(sim, event), false);
        move_bytes(sim, event->server, HMRT_PART_DRAM, size_of(sim, event), true);
    }
    return proceed(sim, event, REPLY, loaded_ns);
}

static int deliver(struct simulation *sim, struct hmrt_cluster_event *event) {
    if (event->server != event->initial)
        sim->loads[event->server]--;
    const double sent_ns = book(sim, event->initial, HMRT_PART_CLIENT_LINK,
                                8.0 * size_of(sim, event) / sim->config->client_gbit_per_s);
    if (event->is_counted) {
        hmrt_latencies_add(sim->latencies, sim->now_ns - event->arrival_ns);
        sim->tally->latency_ns += sim->now_ns - event->arrival_ns;
        sim->tally->delivery_ns += sent_ns - event->arrival_ns;
        sim->tally->forwards += event->server != event->initial;
        sim->tally->requests++;
    }
    return proceed(sim, event, CLOSE, sent_ns);
}

static int advance(struct simulation *sim, struct hmrt_cluster_event *event) {
    switch ((enum stage)event->stage) {
    case SEND_TO_PEER:
        return proceed(sim, event, REACH_PEER, send_from(sim, event->initial, MESSAGE_BYTES));
    case REACH_PEER:
        sim->loads[event->server]++;
        return serve(sim, event);
    case FILL:
        return proceed(sim, event, LOAD, move_object(sim, event, true));
    case LOAD:
        return load(sim, event);
    case REPLY:
        if (event->server == event->initial)
            return deliver(sim, event);
        return proceed(sim, event, DELIVER, send_from(sim, event->server, size_of(sim, event)));
    case DELIVER:
        return deliver(sim, event);
    case CLOSE:
        sim->loads[event->initial]--;
    }
    return 0;
}

static int run_until(struct simulation *sim, double time_ns) {
    int result = 0;
    for (struct hmrt_cluster_event event;
         !result && hmrt_cluster_take_due(&sim->calendar, time_ns, &event);) {
        sim->now_ns = event.time_ns;
        result = advance(sim, &event);
    }
    return result;
}

static void start_counting(struct simulation *sim) {
    sim->start_ns = sim->now_ns;
    *sim->tally = (struct hmrt_cluster_tally){0};
    memset(sim->busy_ns, 0, sim->config->servers * sizeof *sim->busy_ns);
    hmrt_press_collect(sim->press);
}

static int arrive(struct simulation *sim, const struct hmrt_access *access) {
    if (sim->arrived == sim->warm_up_requests)
        start_counting(sim);
    if (access->operation != HMRT_OP_GET)
        hmrt_press_invalidate(sim->press, access->object);
    const uint32_t initial = (uint32_t)(sim->arrived % sim->config->servers); /* round-robin DNS */
    struct hmrt_cluster_event event = {
        .arrival_ns = sim->now_ns,
        .object = access->object,
        .initial = initial,
        .server = hmrt_press_route(sim->press, initial, access->object),
        .operation = access->operation,
        .is_counted = sim->arrived++ >= sim->warm_up_requests,
    };
    sim->loads[initial]++;
    if (event.server == initial)
        return serve(sim, &event);
    return proceed(sim, &event, SEND_TO_PEER,
                   book(sim, initial, HMRT_PART_CPU, sim->config->devices[HMRT_PART_CPU]->read_ns));
}

static int take_batch(void *context, const struct hmrt_access_batch *batch) {
    struct simulation *sim = context;
    int result = 0;
    for (size_t i = 0; i < batch->count && !result; i++) {
        const double arrival_ns = hmrt_arrivals_next(&sim->arrivals, &batch->accesses[i]);
        result = run_until(sim, arrival_ns);
        sim->now_ns = arrival_ns;
        result = result ? result : arrive(sim, &batch->accesses[i]);
    }
    return result;
}

static double idle_w(const struct simulation *sim, enum hmrt_part part) {
    const struct hmrt_cluster_config *config = sim->config;
    const struct hmrt_device *device = config->devices[part];
    if (part > HMRT_PART_SLOW)
        return device->idle_w;
    const double frames = part == HMRT_PART_DRAM ? config->dram_dimm_frames : config->slow_dimm_frames;
    return sim->units[part] *
           (device->idle_w + device->static_w_per_gib * frames * HMRT_PAGE_BYTES / HMRT_GIB);
}

/* Power is idle power plus a linear function of utilization; the memories' dynamic energy is known already.
 */
static void settle_part(struct simulation *sim, enum hmrt_part part) {
    struct hmrt_cluster_tally *tally = sim->tally;
    double busy_s = 0;
    for (uint32_t server = 0; server < sim->config->servers && sim->units[part]; server++) {
        const double server_busy_s = sim->busy_ns[server][part] / sim->units[part] / HMRT_NS_PER_S;
        tally->utilization[part] = fmax(tally->utilization[part], server_busy_s / tally->seconds);
        busy_s += server_busy_s;
    }
    if (part == HMRT_PART_CLIENT_LINK)
        return;
    if (part == HMRT_PART_NETWORK && sim->config->servers > 1)
        busy_s += (double)tally->counts.broadcasts * wire_ns(sim, MESSAGE_BYTES) / HMRT_NS_PER_S;
    const struct hmrt_device *device = sim->config->devices[part];
    tally->static_j[part] = sim->config->servers * idle_w(sim, part) * tally->seconds;
    if (part > HMRT_PART_SLOW)
        tally->dynamic_j[part] = fmax(device->active_w - device->idle_w, 0) * busy_s;
}

static int set_up(struct simulation *sim) {
    const struct hmrt_cluster_config *config = sim->config;
    const uint32_t units[HMRT_PART_COUNT] = {config->dram_dimms, config->slow_dimms, 1, config->cores, 1, 1};
    for (enum hmrt_part part = 0; part < HMRT_PART_COUNT; part++) {
        sim->units[part] = units[part];
        sim->first_unit[part + 1] = sim->first_unit[part] + units[part];
    }
    for (int memory = HMRT_PART_DRAM; memory <= HMRT_PART_SLOW; memory++)
        sim->memories[memory] = hmrt_memory_model(config->devices[memory], config->row_hits);
    sim->free_at_ns = calloc(config->servers, sim->first_unit[HMRT_PART_COUNT] * sizeof *sim->free_at_ns);
    sim->busy_ns = calloc(config->servers, sizeof *sim->busy_ns);
    sim->loads = calloc(config->servers, sizeof *sim->loads);
    sim->press = hmrt_press_create(&(struct hmrt_press_config){
        .servers = config->servers,
        .dram_frames = config->dram_dimms * config->dram_dimm_frames,
        .slow_frames = config->slow_dimms * config->slow_dimm_frames,
        .ranked = config->ranked,
        .rules = config->rules,
        .sizes = sim->workload->sizes,
        .object_count = sim->workload->object_count,
        .loads = sim->loads,
    });
    return sim->free_at_ns && sim->busy_ns && sim->loads && sim->press ? 0 : -ENOMEM;
}

static int run(struct simulation *sim, struct hmrt_error *error) {
    if (set_up(sim))
        return hmrt_fail(error, ENOMEM, "out of memory for the cluster");
    const int result = hmrt_workload_replay(sim->workload, sim->config->name, take_batch, sim, error);
    if (result)
        return result;
    if (run_until(sim, INFINITY))
        return hmrt_fail(error, ENOMEM, "out of memory for the cluster");
    sim->tally->seconds = (sim->now_ns - sim->start_ns) / HMRT_NS_PER_S;
    sim->tally->counts = hmrt_press_collect(sim->press);
    for (enum hmrt_part part = 0; part < HMRT_PART_COUNT; part++)
        settle_part(sim, part);
    return 0;
}

int hmrt_cluster_simulate(const struct hmrt_cluster_config *config, const struct hmrt_workload *workload,
                          struct hmrt_cluster_tally *tally, struct hmrt_latencies *latencies,
                          struct hmrt_error *error) {
    struct simulation sim = {
        .config = config,
        .workload = workload,
        .arrivals = hmrt_arrivals_start(workload, config->rate,
                                        (double)config->servers * HMRT_CLUSTER_RATE_PER_SERVER, config->seed),
        .warm_up_requests = hmrt_workload_warm_up(workload, config->warm_up),
        .tally = tally,
        .latencies = latencies,
    };
    const int result = run(&sim, error);
    hmrt_press_destroy(sim.press);
    free(sim.calendar.events);
    free(sim.free_at_ns);
    free(sim.busy_ns);
    free(sim.loads);
    return result;
}
