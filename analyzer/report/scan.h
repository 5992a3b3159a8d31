/* All that the report learns from one trace, in one pass over it. */
#pragma once

#include "analyzer/pages/recording.h"
#include "analyzer/references/references.h"
#include "analyzer/report/heat.h"
#include "analyzer/report/keys.h"

/* What the estimators rank. */
enum hmrt_grain { HMRT_BY_PAGE, HMRT_BY_OBJECT, HMRT_BY_SITE, HMRT_GRAINS };

struct hmrt_site_tally {
    uint64_t write_samples;
    double writes, reads; /* with each sample at its weight */
};

/* The writes of one instruction to the memory of one site. */
struct hmrt_code_tally {
    uint32_t code, site;
    uint64_t write_samples, first_touches;
};

struct hmrt_scan {
    uint32_t top; /* of the studies; 0 for their defaults */
    bool with_heat_map;
    struct hmrt_profile profile;
    struct hmrt_reference_traits traits;
    uint64_t reads, writes, fetches;
    struct hmrt_map ids[HMRT_GRAINS];
    /* Of each sampler's stream, the part that no estimator steered. NULL where there was none. */
    struct hmrt_study *studies[HMRT_SOURCE_COUNT][HMRT_GRAINS];
    HMRT_ROWS(struct hmrt_site_tally) sites; /* by id, with 0 */
    HMRT_ROWS(struct hmrt_code_tally) code;
    struct hmrt_key_tally keys;
    struct hmrt_heat heat;
    struct hmrt_recording *recording; /* for the policy sweep, or NULL */
};

/* NULL when out of memory. */
struct hmrt_scan *hmrt_scan_create(uint32_t top, bool with_heat_map, bool with_recording);
void hmrt_scan_destroy(struct hmrt_scan *scan);

/* Each fills a new scan. `format` may be NULL and `cache_bytes` 0. The second reads only the facts, of one of
 * our traces. */
int hmrt_scan_trace(struct hmrt_scan *scan, const char *path, const char *format, uint64_t cache_bytes,
                    struct hmrt_error *error);
int hmrt_scan_facts(struct hmrt_scan *scan, const char *path, struct hmrt_error *error);

/* The steps of hmrt_scan_trace. Facts go straight to the profile. */
int hmrt_scan_add_samples(struct hmrt_scan *scan, const struct hmrt_sample *samples, size_t count,
                          struct hmrt_error *error);
int hmrt_scan_add_requests(struct hmrt_scan *scan, const struct hmrt_request *requests, size_t count,
                           struct hmrt_error *error);
int hmrt_scan_finish(struct hmrt_scan *scan, const struct hmrt_reference_traits *traits,
                     struct hmrt_error *error);

static inline bool hmrt_source_sees_reads(uint32_t source) {
    return source != HMRT_SOURCE_PROTECT && source != HMRT_SOURCE_SOFT_DIRTY && source != HMRT_SOURCE_EBPF &&
           source != HMRT_SOURCE_PAPI;
}
