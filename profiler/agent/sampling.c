#include "profiler/agent/agent.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "core/pages/policy.h"

#define BIT(source) (UINT32_C(1) << (source))
#define STREAMS (BIT(HMRT_SOURCE_PEBS) | BIT(HMRT_SOURCE_IBS) | BIT(HMRT_SOURCE_CLOCK))
/* Loading a BPF program or PAPI takes a tenth of a second, which only a longer run can spare. */
#define SLOW_TO_START (BIT(HMRT_SOURCE_EBPF) | BIT(HMRT_SOURCE_PAPI))
#define SLOW_START_NS (5 * HMRT_NS_PER_S)

/* Of the budget. A sampler's trial runs with warm caches, and a large program pays up to twice what it shows.
 */
static const double SPENT = 0.6, EBPF_PART = 0.1;
static const double DEAR_IN_FAULTS = 16;
/* Until the watcher's estimates give a scale. */
static const double REFERENCES_PER_SAMPLE = 1000;

/* In each row the first that works is used. */
static const enum hmrt_source choices[][3] = {
    {HMRT_SOURCE_PROTECT, HMRT_SOURCE_SOFT_DIRTY},
    {HMRT_SOURCE_PEBS, HMRT_SOURCE_IBS, HMRT_SOURCE_CLOCK},
    {HMRT_SOURCE_EBPF},
    {HMRT_SOURCE_PAPI},
};

static void count_read(struct hmrt_agent *agent, struct hmrt_process *process,
                       const struct hmrt_sample *sample) {
    process->fact.reads += sample->weight;
    agent->status.reads += sample->weight;
    agent->status.slow_reads += sample->flags & HMRT_SAMPLE_ON_SLOW ? sample->weight : 0;
    hmrt_ledger_account(&agent->books.ledger, sample->site)->fact.reads += sample->weight;
}

static void take_sample(void *context, const struct hmrt_sample *delivered, uint64_t instruction) {
    struct hmrt_agent *agent = context;
    struct hmrt_sampling *sampling = &agent->sampling;
    struct hmrt_process *process = hmrt_tree_find(&agent->tree, delivered->process);
    if (!process)
        return;
    struct hmrt_sample sample = *delivered;
    const bool is_stream = sampling->streams & BIT(sample.source),
               is_write = sample.flags & HMRT_SAMPLE_WRITE;
    if (is_stream && sample.weight && !sampling->watcher)
        sampling->references_per_sample = sample.weight;
    sample.weight = is_stream ? (uint32_t)sampling->references_per_sample : HMRT_MAX(sample.weight, 1);
    hmrt_record_sample(agent, process, &sample, instruction);
    if (!is_stream)
        return;
    sampling->streamed_writes += is_write;
    if (!is_write)
        count_read(agent, process, &sample);
    struct hmrt_span *span = hmrt_spans_find(&agent->spans, &process->span_index, sample.address);
    if (!span)
        return;
    const uint32_t page = hmrt_span_page(sample.address);
    hmrt_span_tally(span, is_write, page);
    hmrt_placer_observe(agent, span, page, is_write);
    if (is_write)
        hmrt_prober_saw_write(agent, span, page);
}

static void take_counter(void *context, const char *name, uint64_t total) {
    const struct hmrt_agent *agent = context;
    if (agent->books.writer)
        hmrt_trace_write_fact(agent->books.writer,
                              &(struct hmrt_fact){.type = HMRT_FACT_COUNTER, .counter = {name, total}});
}

double hmrt_sampling_budget(const struct hmrt_agent *agent) {
    return agent->settings.overhead * SPENT;
}

uint64_t hmrt_sampling_others_ns(const struct hmrt_sampling *sampling) {
    uint64_t ns = 0;
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++)
        if (sampling->samplers[source] && !sampling->samplers[source]->ops->watch)
            ns += sampling->samplers[source]->cost_ns;
    return ns;
}

/* Reads are seen only by a stream, so its part grows with what a read costs on this device. It shrinks where
 * its samples turn out far dearer than the watcher's, as under emulation. */
static double stream_part(const struct hmrt_agent *agent, const struct hmrt_sampler *stream) {
    const struct hmrt_watcher *watcher = agent->sampling.watcher;
    if (!watcher)
        return 1;
    const struct hmrt_page_costs costs = hmrt_page_costs(&agent->devices);
    const double read_part = costs.read > 0 ? costs.read / (costs.read + costs.write) : 0;
    const double faults_per_sample =
        (double)stream->cost_ns / (double)watcher->fault_ns / (double)(stream->samples + 1);
    const double worth = faults_per_sample > DEAR_IN_FAULTS ? DEAR_IN_FAULTS / faults_per_sample : 1;
    return HMRT_MIN(HMRT_MAX(read_part, 0.25), 0.5) * HMRT_MAX(worth * worth, 0.2);
}

static void share_budget(struct hmrt_agent *agent) {
    struct hmrt_sampling *sampling = &agent->sampling;
    const double ebpf_part = !sampling->samplers[HMRT_SOURCE_EBPF] ? 0 : EBPF_PART;
    sampling->shared_ns = agent->now_ns;
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        struct hmrt_sampler *sampler = sampling->samplers[source];
        if (!sampler || !sampler->ops->set_budget)
            continue;
        const double part = BIT(source) & STREAMS ? stream_part(agent, sampler) * (1 - ebpf_part) /
                                                        __builtin_popcount(sampling->streams)
                                                  : ebpf_part;
        /* Chosen alone, ebpf is there to count every fault. */
        const bool counts_all = source == HMRT_SOURCE_EBPF && hmrt_settings_count_faults(&agent->settings);
        sampler->ops->set_budget(sampler, counts_all ? 1 : hmrt_sampling_budget(agent) * part);
    }
}

/* Attaching ebpf makes the kernel patch its page-fault handler. QEMU 7.2 may run the half-patched code on
 * another emulated CPU, and the kernel then panics. */
static bool start_sampler(struct hmrt_agent *agent, enum hmrt_source source) {
    struct hmrt_sampling *sampling = &agent->sampling;
    const struct hmrt_sampler_ops *ops = hmrt_sampler_find(source);
    struct hmrt_sampler_verdict *verdict = &sampling->verdicts[source];
    struct hmrt_sampler *sampler = NULL;
    struct hmrt_error error;
    sampling->started |= BIT(source);
    if (ops->watch && sampling->watcher)
        *verdict = (struct hmrt_sampler_verdict){.why = "protect does the same job, and runs"};
    else if (source == HMRT_SOURCE_EBPF && !agent->settings.samplers && agent->is_under_emulation)
        *verdict = (struct hmrt_sampler_verdict){.why = "attaching it can crash a guest that QEMU emulates",
                                                 .fix = "hmrt run --samplers protect,clock,ebpf"};
    else
        hmrt_sampler_probe(ops, verdict);
    if (verdict->usable && ops->create(&sampler, &error)) {
        verdict->usable = false;
        snprintf(verdict->why, sizeof verdict->why, "%.250s", error.message);
    }
    if (!verdict->usable || !sampler)
        return false;
    sampler->ops = ops;
    sampler->sink = (struct hmrt_sampler_sink){agent, take_sample, take_counter};
    sampling->samplers[source] = sampler;
    sampling->streams |= BIT(source) & STREAMS;
    if (ops->watch)
        sampling->watcher = (struct hmrt_watcher *)sampler;
    return true;
}

static void attach(struct hmrt_agent *agent, struct hmrt_process *process, enum hmrt_source source) {
    struct hmrt_sampler *sampler = agent->sampling.samplers[source];
    struct hmrt_error error;
    if (!sampler)
        return;
    if (!sampler->ops->attach(sampler, &process->target, &error))
        process->attached |= BIT(source);
    else if (!hmrt_process_has_exited(process) && !hmrt_maps_has_ended(process->maps))
        hmrt_note(agent, process, true, "the %s sampler cannot follow it: %s%s%s", hmrt_source_name(source),
                  error.message, sampler->ops->watch && process->uffd_errno ? ": " : "",
                  sampler->ops->watch && process->uffd_errno ? strerror(process->uffd_errno) : "");
}

/* Starts, for `auto`, the best of each row among `sources`. */
static void start_best(struct hmrt_agent *agent, uint32_t sources) {
    struct hmrt_sampling *sampling = &agent->sampling;
    for (size_t row = 0; row < HMRT_COUNT(choices); row++) {
        const enum hmrt_source *choice = choices[row], *end = choice + HMRT_COUNT(choices[row]);
        if (!(BIT(*choice) & sources & sampling->wanted & ~sampling->started))
            continue;
        while (choice < end && *choice && !start_sampler(agent, *choice))
            choice++;
        if (choice == end || !*choice)
            continue;
        share_budget(agent);
        HMRT_EACH_PROCESS(process, &agent->tree)
            if (process->stage == HMRT_STAGE_WATCHED && process->is_sampled)
                attach(agent, process, *choice);
    }
}

void hmrt_sampling_start(struct hmrt_agent *agent) {
    struct hmrt_sampling *sampling = &agent->sampling;
    sampling->references_per_sample = REFERENCES_PER_SAMPLE;
    if (agent->settings.overhead <= 0) {
        hmrt_note(agent, NULL, false, "HMRT_OVERHEAD is 0%%, so no sampler runs");
        return;
    }
    sampling->wanted = agent->settings.samplers ? 0 : UINT32_MAX;
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        const struct hmrt_sampler_verdict *verdict = &sampling->verdicts[source];
        if (agent->settings.samplers & BIT(source) && !start_sampler(agent, source) && *verdict->fix)
            hmrt_error_set(&sampling->refusal, 0, "HMRT_SAMPLERS: %s cannot run: %s",
                           hmrt_source_name(source), verdict->why);
    }
    share_budget(agent);
}

void hmrt_sampling_attach(struct hmrt_agent *agent, struct hmrt_process *process) {
    start_best(agent, ~SLOW_TO_START);
    process->is_sampled = true;
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++)
        attach(agent, process, source);
}

void hmrt_sampling_detach(struct hmrt_agent *agent, struct hmrt_process *process) {
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        struct hmrt_sampler *sampler = agent->sampling.samplers[source];
        if (process->attached & BIT(source))
            sampler->ops->detach(sampler, &process->target);
    }
    process->attached = 0;
    process->is_sampled = false;
}

void hmrt_sampling_poll(struct hmrt_agent *agent) {
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        struct hmrt_sampler *sampler = agent->sampling.samplers[source];
        if (sampler && sampler->ops->poll)
            sampler->ops->poll(sampler, agent->now_ns);
    }
    if (agent->status.program_cpu_ns > SLOW_START_NS)
        start_best(agent, SLOW_TO_START);
    const uint64_t pause_ns =
        HMRT_MIN(HMRT_MAX(agent->books.now_ns / 2, HMRT_NS_PER_S / 2), 20 * HMRT_NS_PER_S);
    if (agent->now_ns < agent->sampling.shared_ns + pause_ns)
        return;
    if (agent->sampling.watcher)
        hmrt_watcher_measure(agent->sampling.watcher);
    share_budget(agent);
}

void hmrt_sampling_publish(struct hmrt_agent *agent) {
    struct hmrt_sampling *sampling = &agent->sampling;
    agent->status.overhead_ns = 0;
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        const struct hmrt_sampler *sampler = sampling->samplers[source];
        const struct hmrt_sampler_verdict *verdict = &sampling->verdicts[source];
        struct hmrt_sampler_fact *fact = &sampling->facts[source];
        if (!(sampling->started & BIT(source)) || (!sampler && fact->source))
            continue;
        if (sampler)
            *fact = (struct hmrt_sampler_fact){source, true, .samples = sampler->samples, sampler->lost,
                                               sampler->cost_ns};
        else
            *fact = (struct hmrt_sampler_fact){source, false, verdict->why, .fix = verdict->fix};
        agent->status.overhead_ns += fact->cost_ns;
        hmrt_trace_write_fact(agent->books.writer,
                              &(struct hmrt_fact){.type = HMRT_FACT_SAMPLER, .sampler = *fact});
    }
}

void hmrt_sampling_stop(struct hmrt_agent *agent) {
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        struct hmrt_sampler *sampler = agent->sampling.samplers[source];
        if (sampler)
            sampler->ops->destroy(sampler);
    }
    agent->sampling = (struct hmrt_sampling){0};
}
