/* Decides which spans the watcher looks at, when and for how long, within its share of HMRT_OVERHEAD.
 *
 * Spans take turns, and those whose pages are plainly hot or cold skip some. A probe lasts about half as long
 * as a page at the edge of DRAM goes between writes: longer would pay for faults on pages that are cold
 * anyway. Where no other sampler gives enough unsteered writes, a few hash-chosen witness spans are probed at
 * fixed times instead. */
#pragma once

#include "profiler/agent/batch.h"

enum { HMRT_BATCHES = 128, HMRT_URGENT_SPANS = 32, HMRT_WITNESS_SPANS = 48 };

struct hmrt_slot_list {
    uint32_t slots[HMRT_WITNESS_SPANS];
    size_t count;
};

struct hmrt_prober {
    struct hmrt_allowance steered, fair; /* of the program's time */
    struct hmrt_allowance work;          /* of the agent's */
    struct hmrt_batch batches[HMRT_BATCHES];
    uint32_t last_batch, witness_batch;
    uint64_t launched_ns, witnessed_ns;
    uint64_t others_ns; /* the other samplers' cost, as last taken off the budget */
    double advanced_ns;
    uint64_t turn;
    uint32_t next_process; /* for a watcher that arms whole processes */
    struct hmrt_slot_list urgent, witnesses, next_witnesses;
    double boundary_per_s; /* the write rate at the edge of DRAM */
};

void hmrt_prober_start(struct hmrt_agent *agent);
/* Earns budget for the time gone by and the CPU time that the program used in it, and starts new probes. */
void hmrt_prober_launch(struct hmrt_agent *agent, uint64_t elapsed_ns, uint64_t program_ns);
/* Makes the checks that are due. */
void hmrt_prober_check(struct hmrt_agent *agent);
uint64_t hmrt_prober_due_ns(const struct hmrt_agent *agent);

/* A sweep tells of each span, and then of the boundary that it found. */
void hmrt_prober_consider(struct hmrt_agent *agent, struct hmrt_span *span);
void hmrt_prober_close_sweep(struct hmrt_agent *agent, double boundary_per_s);
/* Puts a span first; one that is part of a huge page may then be split. */
void hmrt_prober_hurry(struct hmrt_agent *agent, struct hmrt_span *span);
/* Another sampler saw a write, which may contradict the probes. */
void hmrt_prober_saw_write(struct hmrt_agent *agent, struct hmrt_span *span, uint32_t page);

/* Gives up a range for the program's own userfaultfd. */
void hmrt_prober_release(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t start,
                         uint64_t end);
void hmrt_prober_drop_process(struct hmrt_agent *agent, const struct hmrt_process *process);
void hmrt_prober_stop(struct hmrt_agent *agent);
