/* `hmrt simulate flash`: a small DRAM over a flash cache, beside a large DRAM alone. */
#pragma once

#include "analyzer/document/document.h"
#include "analyzer/flash/simulate.h"
#include "core/units.h"

struct hmrt_flash_study {
    const char *source;
    struct hmrt_workload_options workload;
    const struct hmrt_amount *drams, *flashes; /* each pair is one FlashCache */
    size_t dram_count, flash_count;
    const struct hmrt_amount *baseline; /* the DRAM that stands alone; NULL is the size of the first flash */
    const char *device;
    struct hmrt_flash_design design; /* with no erase_bytes, a block has four */
};

int hmrt_flash_study_run(const struct hmrt_flash_study *study, struct hmrt_document *document,
                         struct hmrt_error *error);
