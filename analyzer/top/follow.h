/* Reads a trace as it grows. */
#pragma once

#include "analyzer/top/live.h"

/* It must stay where it is while open. */
struct hmrt_follower {
    const char *path;
    int descriptor; /* -1 for a pipe or a compressed file, which opening has read to its end */
    struct hmrt_trace_reader *reader; /* NULL until the file has its header */
    struct hmrt_live *live;
};

/* Close the follower in any case. */
int hmrt_follower_open(struct hmrt_follower *follower, const char *path, struct hmrt_error *error);
void hmrt_follower_close(struct hmrt_follower *follower);

/* Reads what has been added, for at most a moment. Returns 1 if there is more, 0, or a negative errno. */
int hmrt_follower_update(struct hmrt_follower *follower, struct hmrt_error *error);
