/* Writes by address and time, in fixed memory: the cells grow coarser as the trace grows. All zero is empty.
 */
#pragma once

#include "analyzer/document/document.h"
#include "analyzer/profile/profile.h"

enum { HMRT_HEAT_COLUMNS = 256, HMRT_HEAT_BANDS = 1024 };

/* An aligned run of pages, of which at least one was written. */
struct hmrt_heat_band {
    uint64_t first_page; /* as hmrt_sample_page names it */
    double cells[HMRT_HEAT_COLUMNS];
};

struct hmrt_heat {
    HMRT_ROWS(struct hmrt_heat_band) bands;
    unsigned page_shift, time_shift;
    uint64_t last_time;
};

/* `time` is in nanoseconds for a sampled run, and otherwise counts references. Returns 0 or -ENOMEM. */
int hmrt_heat_add(struct hmrt_heat *heat, uint64_t page, uint64_t time, double writes);
/* Adds a section, unless the map is empty. `profile` names the processes of our own trace. Returns 0 or
 * -ENOMEM. */
int hmrt_heat_show(struct hmrt_heat *heat, const struct hmrt_profile *profile, bool is_sampled,
                   struct hmrt_document *document);
void hmrt_heat_clear(struct hmrt_heat *heat);
