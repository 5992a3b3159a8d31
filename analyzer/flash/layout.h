/* Where a trace's files lie on the disk, which a request trace does not tell. */
#pragma once

#include "analyzer/requests/workload.h"
#include "core/units.h"

static inline uint64_t hmrt_pages_in(uint64_t bytes) {
    return (bytes + HMRT_PAGE_BYTES - 1) / HMRT_PAGE_BYTES;
}

/* Lays the files end to end, each from the start of a page, and gives each one's first page in an array for
 * the caller to free. The order is random; or, with `grouped`, that of popularity, which is the best case for
 * a cache of large blocks. */
int hmrt_lay_out_files(const struct hmrt_workload *workload, bool grouped, uint64_t seed,
                       uint64_t **first_pages, struct hmrt_error *error);
