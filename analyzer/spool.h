/* A temporary file with no name, which vanishes with the process. All zero is a spool not yet created. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

struct hmrt_spool {
    bool is_open;
    int descriptor;
    const char *folder;
};

/* The first write creates the file in $TMPDIR, or else in /var/tmp or /tmp. */
int hmrt_spool_write(struct hmrt_spool *spool, uint64_t offset, const void *data, size_t bytes,
                     struct hmrt_error *error);
int hmrt_spool_read(const struct hmrt_spool *spool, uint64_t offset, void *data, size_t bytes,
                    struct hmrt_error *error);
void hmrt_spool_close(struct hmrt_spool *spool);
