/* A probe watches one span: it arms the resident pages, checks them at growing intervals, and makes the time
 * to each first write into evidence. The prober decides when; this is how. */
#pragma once

#include "profiler/agent/process.h"
#include "profiler/agent/spans.h"

struct hmrt_agent;

struct hmrt_probe {
    uint32_t slot;
    bool is_concluded;
    bool saw_sweep;
    uint64_t armed, written;
    uint64_t armed_ns, checked_ns;
    double reserved_ns; /* of the budget, for the faults to come */
    float first_write_s[HMRT_SPAN_PAGES];
};

/* Arms the span, unless the watcher has just armed all of its process. Returns whether any page is armed. */
bool hmrt_probe_arm(struct hmrt_agent *agent, struct hmrt_span *span, struct hmrt_probe *probe);

/* Returns the pages written since the last check. */
uint64_t hmrt_probe_check(const struct hmrt_agent *agent, const struct hmrt_span *span,
                          struct hmrt_probe *probe);

/* Adds the outcome to the span's evidence, and sets when it is worth probing again. */
void hmrt_probe_conclude(struct hmrt_span *span, struct hmrt_probe *probe, float window_s);

/* Returns whether any page was still armed, and could be disarmed. */
bool hmrt_probe_disarm(const struct hmrt_agent *agent, const struct hmrt_span *span,
                       const struct hmrt_probe *probe);
