/* Keeps the spans true when pages go: found missing by a survey, unmapped, or left behind by a freed block.
 */
#pragma once

#include "profiler/agent/spans.h"

struct hmrt_agent;

/* Forgets all that was known of the span's other pages. */
void hmrt_residence_set(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t resident);

/* Forgets the pages of a range that the program gave up, which would otherwise count for the region around
 * them until the next survey. */
void hmrt_residence_unmap(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t start,
                          uint64_t end);

/* Call before the block at `address` leaves the heap: a large one gets its writes since the last visit. */
void hmrt_residence_free(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t address);
