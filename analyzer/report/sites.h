/* Allocation sites, merged across traces by their key. All zero is empty. */
#pragma once

#include "analyzer/report/scan.h"

/* How a site's writes differ between the traces that have it. */
struct hmrt_spread {
    uint64_t traces;
    double least_writes, most_writes, squared_writes;
    double least_share, most_share; /* of a trace's writes */
    size_t busiest_trace;
};

struct hmrt_named_frame {
    const char *name; /* never "" */
    const char *place;
    const char *file;
    uint64_t line;
};

struct hmrt_merged_site {
    const char *label;
    uint64_t kind;
    size_t first_frame, frame_count;
    struct hmrt_site_state_fact sum; /* but for `site` and `tier` */
    uint64_t write_samples;
    uint64_t bytes_in_tier[HMRT_TIER_UNKNOWN]; /* its peak bytes in each trace, under its tier there */
    struct hmrt_spread spread;
    bool in_this_trace;
    double writes_in_this_trace;
};

struct hmrt_merged_sites {
    HMRT_ROWS(struct hmrt_merged_site) list;
    struct hmrt_named_frame *frames;
    size_t frame_count, frame_capacity;
    double writes, reads; /* of the traces: at least those of their sites */
    double attributed_writes;
    uint64_t traces;
};

/* `trace` is the scan's number, and `names` keeps the texts. Returns 0 or -ENOMEM. */
int hmrt_sites_merge(struct hmrt_merged_sites *sites, const struct hmrt_scan *scan, size_t trace,
                     struct hmrt_names *names);
/* The most written first. Returns 0 or -ENOMEM. */
int hmrt_sites_sort(struct hmrt_merged_sites *sites);
void hmrt_sites_clear(struct hmrt_merged_sites *sites);

/* Fills `names`, innermost first, and returns their number, which is at least 1. */
size_t hmrt_site_frame_names(const struct hmrt_merged_sites *sites, const struct hmrt_merged_site *site,
                             const char *names[static HMRT_PROFILE_FRAMES]);
enum hmrt_tier hmrt_merged_site_tier(const struct hmrt_merged_site *site);
