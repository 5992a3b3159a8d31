/* Counts the key requests of one trace. All zero is an empty tally. */
#pragma once

#include "analyzer/pages/study.h"
#include "analyzer/profile/profile.h"

enum {
    HMRT_OPERATIONS = HMRT_OP_DELETE + 1,
    HMRT_SIZE_CLASSES = 28, /* size unknown; up to 64 bytes; then one for each doubling */
};

struct hmrt_key {
    uint64_t key;
    uint64_t requests[HMRT_OPERATIONS];
    uint64_t address; /* where its value was last seen, or 0 */
    uint32_t process;
    uint32_t size;
    uint32_t key_bytes;
};

struct hmrt_key_tally {
    HMRT_ROWS(struct hmrt_key) keys;
    struct hmrt_study *study; /* optional, and the caller's: a get is a read, a set or a delete a write */
    uint64_t requests[HMRT_OPERATIONS];
    uint64_t hits, misses;
    uint64_t
        beyond_limit; /* requests for keys after the first HMRT_MAX_KEYS: they count only in the totals */
};

/* Sums over keys, which add up across traces. */
struct hmrt_key_totals {
    uint64_t distinct, hits, misses, beyond_limit;
    uint64_t requests[HMRT_OPERATIONS];
    struct {
        uint64_t keys, bytes, requests[HMRT_OPERATIONS];
    } classes[HMRT_SIZE_CLASSES];
    /* The keys whose address is known, and of their requests those that DRAM would serve at each of
     * hmrt_study_percents, if it were filled in hindsight with the best objects or with the best pages. */
    uint64_t located_keys;
    double located_requests, by_object[HMRT_STUDY_SHARES], by_page[HMRT_STUDY_SHARES];
};

static inline uint64_t hmrt_requests_sum(const uint64_t requests[HMRT_OPERATIONS]) {
    return requests[HMRT_OP_GET] + requests[HMRT_OP_SET] + requests[HMRT_OP_DELETE];
}

static inline uint64_t hmrt_size_class_bytes(size_t size_class) {
    return size_class ? UINT64_C(32) << size_class : 0;
}

/* Each returns 0 or -ENOMEM. */
int hmrt_key_tally_add(struct hmrt_key_tally *tally, const struct hmrt_request *requests, size_t count);
int hmrt_key_tally_total(const struct hmrt_key_tally *tally, struct hmrt_key_totals *totals);

/* The most requested first. */
int hmrt_key_compare(const void *left, const void *right);
