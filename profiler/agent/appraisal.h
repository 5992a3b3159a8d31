/* Turns the evidence on a span into rates of writes and reads, for the policy and for the totals. */
#pragma once

#include "profiler/agent/spans.h"

struct hmrt_agent;

/* What one sweep has found over the whole tree. */
struct hmrt_findings {
    bool is_last;       /* set by the caller for a process that has ended, whose pages need no placing */
    uint64_t pages[2];  /* in each tier */
    uint64_t pinned[2]; /* held in each tier by a plan or by the program */
    uint64_t judged;
    struct hmrt_rate_histogram probed_rates, other_rates;
    double probed_per_s;                    /* writes to the probed pages */
    double streamed_writes, streamed_per_s; /* the streams' samples of those same writes */
};

/* `resident` is the span's pages as they are now. */
void hmrt_appraise(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t resident,
                   struct hmrt_findings *findings);
