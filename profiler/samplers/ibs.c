/* The ibs sampler: one in so many micro-operations on AMD processors, of which the loads and stores are kept.
 */
#include "profiler/samplers/hardware.h"
#include "profiler/samplers/pmu.h"

bool hmrt_ibs_plan(const char *folder, struct hmrt_perf_plan *plan, struct hmrt_sampler_verdict *refusal) {
    struct hmrt_pmu pmu;
    if (hmrt_pmu_open(&pmu, folder, "ibs_op")) {
        if (hmrt_pmu_open_core(&pmu, folder))
            hmrt_verdict_refuse_no_pmu(refusal);
        else
            hmrt_verdict_refuse(refusal,
                                "run on an AMD processor, on bare metal, with IBS on in the firmware",
                                "this processor has no instruction-based sampling (no ibs_op PMU)");
        return false;
    }
    *plan =
        (struct hmrt_perf_plan){.trial_period = 800000, .shortest_period = 4096, .longest_period = INT32_MAX};
    struct perf_event_attr *attr = &hmrt_perf_plan_add(plan, HMRT_HARDWARE_SAMPLE_TYPE)->attr;
    attr->type = pmu.type;
    /* Counting operations and not cycles makes each sample stand for one period's worth of its kind. */
    hmrt_pmu_set_term(&pmu, "cnt_ctl", 1, attr);
    /* The hardware cannot leave the kernel out. Without the kernel's filter, any exclude bit is refused. */
    if (hmrt_pmu_set_term(&pmu, "swfilt", 1, attr))
        attr->exclude_kernel = attr->exclude_hv = 0;
    return true;
}

static void decode(struct hmrt_perf_sampler *sampler, const struct hmrt_member *member, size_t event,
                   const struct hmrt_perf_sample *record) {
    (void)event;
    struct hmrt_sample sample = {.address = record->address,
                                 .weight = hmrt_perf_sampler_weight(sampler, record)};
    if (hmrt_data_source_decode(record->data_source, &sample))
        hmrt_perf_sampler_deliver(sampler, member, record, sample, record->instruction);
}

static void probe(struct hmrt_sampler_verdict *verdict) {
    struct hmrt_perf_plan plan;
    if (hmrt_ibs_plan(HMRT_PMU_FOLDER, &plan, verdict))
        hmrt_perf_sampler_probe(&plan, HMRT_HARDWARE_SEES, verdict);
}

static int create(struct hmrt_sampler **created, struct hmrt_error *error) {
    return hmrt_hardware_create(hmrt_ibs_plan, decode, created, error);
}

const struct hmrt_sampler_ops hmrt_ibs_sampler = {
    .source = HMRT_SOURCE_IBS, .probe = probe, .create = create, HMRT_PERF_SAMPLER_OPERATIONS};
