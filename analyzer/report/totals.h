/* The sum of any number of scans. Lists that could grow with that number keep only their hottest rows. */
#pragma once

#include "analyzer/report/sites.h"
#include "analyzer/report/traffic.h"

/* One line of the side-by-side table. */
struct hmrt_trace_row {
    struct hmrt_reference_traits traits;
    const char *rank, *host; /* NULL if not known */
    const char *short_name;  /* "rank 3", or the file's name */
    uint64_t reads, writes, pages;
    double estimated_writes, slow_write_share; /* NaN if not known */
    uint64_t compared_writes, caught[HMRT_ESTIMATOR_COUNT];
    bool lacks_reads;
    const char *answers[HMRT_QUESTION_COUNT];
};

struct hmrt_process_row {
    struct hmrt_process_fact fact;
    size_t trace;
};

struct hmrt_object_row {
    struct hmrt_object_fact fact;
    uint64_t pid;
    const char *site;
    size_t trace;
};

struct hmrt_code_row {
    const char *function, *place, *site;
    uint64_t write_samples, first_touches;
};

struct hmrt_key_row {
    struct hmrt_key key; /* first, for hmrt_key_compare */
    char *name;
};

/* Equal notes are counted, not repeated. */
struct hmrt_note_row {
    const char *text;
    const char *process; /* of the first; NULL if it is about the whole run */
    uint64_t pid;
    uint64_t times;
    bool missed;
};

struct hmrt_totals {
    struct hmrt_names names;
    size_t most_rows;
    HMRT_ROWS(struct hmrt_trace_row) traces;
    /* Numbers of traces. An agent watched those that are ours and sampled. */
    size_t own, sampled, watched, incomplete, on_real_tier, on_emulated_tier;
    size_t with_stream[HMRT_SOURCE_COUNT];
    uint64_t reads, writes, fetches, pages;
    uint64_t duration_ns; /* the longest */
    uint64_t peak_bytes, process_count;
    struct hmrt_status_fact status; /* the sum of each watched trace's last, with its memory as last seen */
    struct hmrt_sampler_fact samplers[HMRT_SOURCE_COUNT];
    struct hmrt_traffic traffic;
    struct hmrt_findings *findings[HMRT_SOURCE_COUNT][HMRT_GRAINS]; /* NULL with no stream */
    struct hmrt_findings no_findings; /* of a sampled stream with nothing in it */

    struct hmrt_merged_sites sites;
    HMRT_ROWS(struct hmrt_process_row) processes;
    double process_writes;
    HMRT_ROWS(struct hmrt_object_row) objects;
    double object_writes, object_reads; /* of all memory, counted as those of the objects are */
    HMRT_ROWS(struct hmrt_code_row) code;
    uint64_t code_samples;
    HMRT_ROWS(struct hmrt_counter_fact) counters;
    HMRT_ROWS(struct hmrt_note_row) notes;

    HMRT_ROWS(struct hmrt_key_row) keys;
    struct hmrt_key_totals key_totals;
    struct hmrt_findings *key_findings; /* or NULL */
    bool keys_are_hashed;
};

/* NULL when out of memory. */
struct hmrt_totals *hmrt_totals_create(size_t most_rows, uint32_t top);
void hmrt_totals_destroy(struct hmrt_totals *totals);

/* Each returns 0 or -ENOMEM. Adding may reorder the scan's keys. Finishing puts every list in order. */
int hmrt_totals_add(struct hmrt_totals *totals, struct hmrt_scan *scan);
int hmrt_totals_finish(struct hmrt_totals *totals);

/* The source whose stream is best for comparing estimators. */
enum hmrt_source hmrt_best_source(const uint64_t writes[static HMRT_SOURCE_COUNT]);

/* For hmrt_totals_add: processes, objects, code, counters, notes and keys. Returns 0 or -ENOMEM. */
int hmrt_totals_add_lists(struct hmrt_totals *totals, struct hmrt_scan *scan, size_t trace);
