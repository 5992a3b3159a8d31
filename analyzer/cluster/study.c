#include "analyzer/cluster/study.h"

#include <errno.h>
#include <math.h>

#include "analyzer/cluster/show.h"
#include "analyzer/requests/describe.h"
#include "core/array.h"
#include "core/multiqueue.h"

enum { MAX_SERVERS = 100000 };

#define MAX_DIMM_BYTES (4096 * HMRT_GIB)

static const struct {
    const char *name;
    uint32_t dram_dimms;
    bool ranked;
} systems[HMRT_SYSTEM_COUNT] = {
    [HMRT_SYSTEM_RACC] = {"racc", 1, true},
    [HMRT_SYSTEM_UNMANAGED] = {"unmanaged", 1, false},
    [HMRT_SYSTEM_DRAM_ONLY] = {"dram-only", HMRT_CLUSTER_DIMMS, false},
    [HMRT_SYSTEM_PCM_ONLY] = {"pcm-only", 0, false},
};

struct hardware {
    struct hmrt_devices given, paper;
};

static const struct hmrt_device *find_part(const struct hardware *hardware, const char *name) {
    const struct hmrt_device *device = hmrt_devices_find(&hardware->given, name);
    return device ? device : hmrt_devices_find(&hardware->paper, name);
}

/* What the model leaves out of a server is as in the paper. */
static int choose_devices(const struct hmrt_cluster_study *study, struct hardware *hardware,
                          const struct hmrt_device **devices, struct hmrt_error *error) {
    int result = hmrt_devices_load_tiers(study->device, &hardware->given, error);
    if (!result)
        result = hmrt_devices_load("racc", &hardware->paper, error);
    if (result)
        return result;
    const struct hmrt_device *drive = hmrt_devices_role(&hardware->given, HMRT_ROLE_STORAGE);
    if (study->storage)
        drive = find_part(hardware, study->storage);
    else if (!drive)
        drive = hmrt_devices_find(&hardware->paper, "ssd");
    if (!drive || drive->role != HMRT_ROLE_STORAGE)
        return hmrt_fail(error, EDOM, "--storage '%s' is not ssd, hdd or a drive of the device model",
                         study->storage);
    devices[HMRT_PART_DRAM] = hmrt_devices_role(&hardware->given, HMRT_ROLE_DRAM);
    devices[HMRT_PART_SLOW] = hmrt_devices_role(&hardware->given, HMRT_ROLE_SLOW);
    devices[HMRT_PART_STORAGE] = drive;
    devices[HMRT_PART_CPU] = find_part(hardware, "cpu");
    devices[HMRT_PART_NETWORK] = find_part(hardware, "network");
    return 0;
}

static int check_limits(const struct hmrt_cluster_study *study, struct hmrt_error *error) {
    for (size_t i = 0; i < study->server_count; i++)
        if (study->servers[i] > MAX_SERVERS)
            return hmrt_fail(error, EDOM, "--servers can be at most %d", MAX_SERVERS);
    if (study->cores > HMRT_CLUSTER_MAX_CORES)
        return hmrt_fail(error, EDOM, "--cores can be at most %d", HMRT_CLUSTER_MAX_CORES);
    if (study->rules.queues > HMRT_MQ_MAX_QUEUES)
        return hmrt_fail(error, EDOM, "--queues can be at most %d", HMRT_MQ_MAX_QUEUES);
    return study->warm_up < 1 ? 0 : hmrt_fail(error, EDOM, "--warm-up must be below 100%%");
}

/* Life × bandwidth / (levelling × capacity), where levelling is mean over greatest wear; which leaves the
 * most written frame's rate. */
static double required_endurance(const struct hmrt_cluster_tally *tally, double life_years) {
    return life_years * HMRT_SECONDS_PER_YEAR * tally->counts.wear.most / tally->seconds;
}

static int simulate_system(const struct hmrt_cluster_study *study, const struct hmrt_workload *workload,
                           struct hmrt_cluster_result *result, struct hmrt_error *error) {
    struct hmrt_latencies latencies = {0};
    result->least_mean_ns = INFINITY;
    for (size_t i = study->row_hit_count; i--;) { /* the first comes last, and its tally stays */
        result->config.row_hits = study->row_hits[i];
        const int failure =
            hmrt_cluster_simulate(&result->config, workload, &result->tally, &latencies, error);
        if (failure)
            return failure;
        const double mean_ns = result->tally.latency_ns / (double)result->tally.requests;
        result->least_mean_ns = fmin(result->least_mean_ns, mean_ns);
        result->most_mean_ns = fmax(result->most_mean_ns, mean_ns);
    }
    result->mean_ns = hmrt_latencies_mean(&latencies);
    result->median_ns = hmrt_latencies_quantile(&latencies, 0.5);
    result->p99_ns = hmrt_latencies_quantile(&latencies, 0.99);
    result->p999_ns = hmrt_latencies_quantile(&latencies, 0.999);
    result->required_endurance = required_endurance(&result->tally, study->life_years);
    return 0;
}

static double dimm_bytes(const struct hmrt_amount *amount, const struct hmrt_workload *workload,
                         uint32_t servers) {
    return (double)hmrt_amount_bytes(amount, workload->footprint_bytes / servers);
}

static int compare_systems(const struct hmrt_cluster_study *study, const struct hmrt_workload *workload,
                           struct hmrt_cluster_config config, const struct hmrt_amount *dram,
                           struct hmrt_document *document, struct hmrt_error *error) {
    const double dram_bytes = dimm_bytes(dram, workload, config.servers);
    const double slow_bytes =
        study->slow ? dimm_bytes(study->slow, workload, config.servers) : study->density * dram_bytes;
    if (fmax(dram_bytes, slow_bytes) > MAX_DIMM_BYTES)
        return hmrt_fail(error, EDOM, "a DIMM can hold at most %s", hmrt_format_size(MAX_DIMM_BYTES).text);
    config.dram_dimm_frames = (uint32_t)ceil(dram_bytes / HMRT_PAGE_BYTES);
    config.slow_dimm_frames = (uint32_t)ceil(slow_bytes / HMRT_PAGE_BYTES);
    struct hmrt_cluster_result results[HMRT_SYSTEM_COUNT];
    for (size_t system = 0; system < HMRT_SYSTEM_COUNT; system++) {
        config.name = systems[system].name;
        config.ranked = systems[system].ranked;
        config.dram_dimms = systems[system].dram_dimms;
        config.slow_dimms = HMRT_CLUSTER_DIMMS - config.dram_dimms;
        results[system] = (struct hmrt_cluster_result){.config = config};
        const int result = simulate_system(study, workload, &results[system], error);
        if (result)
            return result;
    }
    hmrt_cluster_show(results, document);
    hmrt_workload_describe_arrivals(workload, study->rate,
                                    (double)config.servers * HMRT_CLUSTER_RATE_PER_SERVER, document);
    return 0;
}

int hmrt_cluster_study_run(const struct hmrt_cluster_study *study, struct hmrt_document *document,
                           struct hmrt_error *error) {
    struct hardware hardware;
    struct hmrt_workload workload = {0};
    struct hmrt_cluster_config config = {
        .cores = (uint32_t)study->cores,
        .rules = study->rules,
        .client_gbit_per_s = study->client_gbit_per_s,
        .rate = study->rate,
        .warm_up = study->warm_up,
        .seed = study->seed,
    };
    int result = check_limits(study, error);
    if (!result && choose_devices(study, &hardware, config.devices, error))
        result = -EDOM;
    if (!result)
        result = hmrt_workload_open_loaded(&workload, study->source, &study->workload, error);
    if (!result)
        hmrt_workload_describe(&workload, document);
    for (size_t i = 0; i < study->server_count * study->dram_count && !result; i++) {
        config.servers = (uint32_t)study->servers[i / study->dram_count];
        result =
            compare_systems(study, &workload, config, &study->drams[i % study->dram_count], document, error);
    }
    hmrt_workload_close(&workload);
    return result;
}
