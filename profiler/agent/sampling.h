/* Chooses the samplers, shares HMRT_OVERHEAD among them, and takes in what they deliver. */
#pragma once

#include "profiler/agent/process.h"
#include "profiler/samplers/watch.h"

struct hmrt_agent;

struct hmrt_sampling {
    struct hmrt_sampler *samplers[HMRT_SOURCE_COUNT];
    struct hmrt_sampler_verdict verdicts[HMRT_SOURCE_COUNT];
    struct hmrt_sampler_fact facts[HMRT_SOURCE_COUNT];
    uint32_t wanted;              /* a mask of sources */
    uint32_t started;             /* of those, the ones that have been tried */
    struct hmrt_watcher *watcher; /* the one that the prober drives, or NULL */
    uint32_t streams;             /* a mask of those that see references by themselves, unsteered */
    uint64_t shared_ns;           /* when the budget was last shared out */
    uint64_t streamed_writes;     /* their samples of writes */
    double references_per_sample; /* of those streams, in the units of the write estimates */
    struct hmrt_error refusal;    /* why a sampler that was asked for by name cannot run */
};

void hmrt_sampling_start(struct hmrt_agent *agent);
void hmrt_sampling_attach(struct hmrt_agent *agent, struct hmrt_process *process);
void hmrt_sampling_detach(struct hmrt_agent *agent, struct hmrt_process *process);
void hmrt_sampling_poll(struct hmrt_agent *agent);
/* The share of the program's CPU time that all samplers together may cost. */
double hmrt_sampling_budget(const struct hmrt_agent *agent);
/* What all but the watcher have cost so far: it gets what they leave. */
uint64_t hmrt_sampling_others_ns(const struct hmrt_sampling *sampling);
/* Writes each sampler's counts, and adds up their cost. */
void hmrt_sampling_publish(struct hmrt_agent *agent);
void hmrt_sampling_stop(struct hmrt_agent *agent);

/* There must be a watcher. */
static inline const struct hmrt_watch_ops *hmrt_watch_ops(const struct hmrt_sampling *sampling) {
    return sampling->watcher->sampler.ops->watch;
}

static inline bool hmrt_is_watched(const struct hmrt_sampling *sampling, const struct hmrt_process *process) {
    return sampling->watcher && process->attached & 1U << sampling->watcher->sampler.ops->source;
}
