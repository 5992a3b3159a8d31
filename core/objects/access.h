/* Requests whose keys have been numbered, so that simulators index arrays instead of hashing. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define HMRT_NEVER_AGAIN UINT64_MAX

struct hmrt_access {
    uint64_t time_ns : 62;
    uint64_t operation : 2; /* hmrt_operation */
    uint32_t object;        /* 0, 1, 2… in order of first request */
    uint32_t length;        /* what this request named, in bytes; the object's own size is in the batch */
};

struct hmrt_access_batch {
    const struct hmrt_access *accesses;
    /* For each access, the position of its object's next, or HMRT_NEVER_AGAIN. NULL if not worked out. */
    const uint64_t *next_uses;
    size_t count;
    const uint32_t *sizes; /* by object; never 0 */
    uint32_t object_count; /* of those seen so far */
};
