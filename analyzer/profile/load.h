/* Reads one of our traces to its end. `path` may be compressed, a pipe or "-". */
#pragma once

#include "analyzer/profile/profile.h"
#include "core/trace/reader.h"

/* Gives `take` each item of the wanted `parts`, until it fails. */
int hmrt_read_trace(const char *path, uint32_t parts,
                    int (*take)(void *context, const struct hmrt_trace_item *item, struct hmrt_error *error),
                    void *context, struct hmrt_error *error);

/* Takes the facts, but for the texts of keys. Clear the profile in any case. */
int hmrt_profile_load(struct hmrt_profile *profile, const char *path, struct hmrt_error *error);
