/* A request trace as the studies see it: numbered objects of one size each, and requests that can be replayed
 * many times, even from a pipe. Memory grows with the objects; the requests wait in a temporary file. */
#pragma once

#include "analyzer/requests/requests.h"
#include "analyzer/spool.h"
#include "core/map.h"
#include "core/objects/access.h"

struct hmrt_workload_options {
    struct hmrt_request_options reader;
    uint64_t max_keys;     /* 0 for as many as can be numbered */
    uint64_t object_bytes; /* for objects of unknown size; 0 takes the median of the others */
    bool ignore_size;      /* every object has size 1 */
    bool read_only;        /* every request is a get */
};

/* Requests that a trace with whole seconds for times puts into one of them. */
struct hmrt_second {
    uint64_t time_ns, requests;
};

/* The figures are complete after hmrt_workload_load or hmrt_workload_stream. */
struct hmrt_workload {
    const char *source;
    struct hmrt_workload_options options;
    const struct hmrt_request_traits *traits;
    uint64_t request_count;
    uint64_t operation_counts[3]; /* by hmrt_operation */
    uint64_t last_time_ns;        /* from the first request; 0 in a trace without times */
    uint32_t object_count;
    uint32_t *sizes; /* the first that the trace gives for each object, with the key's bytes */
    uint64_t *keys;  /* by object; only after hmrt_workload_load */
    uint64_t footprint_bytes;
    uint32_t unsized_count;      /* objects whose size the trace never gives */
    uint32_t assumed_bytes;      /* the size that they got */
    struct hmrt_second *seconds; /* NULL if any time has a fraction */
    size_t second_count;

    struct hmrt_requests *reader;
    struct hmrt_map numbers;
    size_t size_capacity, second_capacity;
    uint64_t first_time_ns, fallback_bytes;
    bool has_fractions;
    struct hmrt_spool accesses, next_uses;
};

/* Returns 0 or -ENOMEM. */
typedef int (*hmrt_access_consumer)(void *context, const struct hmrt_access_batch *batch);

/* Call hmrt_workload_close whatever the result. */
int hmrt_workload_open(struct hmrt_workload *workload, const char *source,
                       const struct hmrt_workload_options *options, struct hmrt_error *error);
void hmrt_workload_close(struct hmrt_workload *workload);

/* Either: one pass with no temporary file, which is right only if every size is known at first sight… */
bool hmrt_workload_can_stream(const struct hmrt_workload *workload);
int hmrt_workload_stream(struct hmrt_workload *workload, hmrt_access_consumer consumer, void *context,
                         struct hmrt_error *error);

/* …or: read it all, and then replay it as often as needed. A trace with no requests gives -ENODATA. */
int hmrt_workload_load(struct hmrt_workload *workload, struct hmrt_error *error);
/* Opens and loads. In a trace with no sizes at all, an object is a page here, and otherwise one byte. */
int hmrt_workload_open_loaded(struct hmrt_workload *workload, const char *source,
                              const struct hmrt_workload_options *options, struct hmrt_error *error);
/* From now on, batches carry next_uses. A use after a delete does not count as one. */
int hmrt_workload_find_next_uses(struct hmrt_workload *workload, struct hmrt_error *error);
/* `label` names the work on a progress bar; with NULL there is none. Threads may replay at once. */
int hmrt_workload_replay(const struct hmrt_workload *workload, const char *label,
                         hmrt_access_consumer consumer, void *context, struct hmrt_error *error);

/* The number of requests in a warm-up of that share; at least one is left over. */
static inline uint64_t hmrt_workload_warm_up(const struct hmrt_workload *workload, double share) {
    const uint64_t requests = (uint64_t)(share * (double)workload->request_count);
    return requests < workload->request_count ? requests : workload->request_count - 1;
}
