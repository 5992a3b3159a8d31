/* The sections of a report. Each adds its JSON keys, and its text only if it has something to say. */
#pragma once

#include <math.h>

#include "analyzer/profile/labels.h"
#include "analyzer/report/totals.h"

struct hmrt_view {
    const struct hmrt_totals *totals;
    const struct hmrt_profile *profile; /* of the only trace; NULL for several */
    struct hmrt_document *document;
};

/* The whole report, from finished totals. `only` is the scan of the only trace, and NULL for several. */
int hmrt_show_report(const struct hmrt_totals *totals, struct hmrt_scan *only, struct hmrt_document *document,
                     struct hmrt_error *error);

/* The findings that need no more than a trace's facts, which also make the summary of a run. */
void hmrt_find_outcome(const struct hmrt_view *view);
void hmrt_find_gaps(const struct hmrt_view *view);

void hmrt_show_overview(const struct hmrt_view *view);
void hmrt_show_traces(const struct hmrt_view *view);
void hmrt_show_page_study(const struct hmrt_view *view);
void hmrt_show_coarser_studies(const struct hmrt_view *view);
void hmrt_show_placement(const struct hmrt_view *view);
void hmrt_show_sites(const struct hmrt_view *view);
void hmrt_show_memory(const struct hmrt_view *view);
void hmrt_show_keys(const struct hmrt_view *view);
void hmrt_show_samplers(const struct hmrt_view *view);
void hmrt_show_notes(const struct hmrt_view *view);

/* For sentences. */
static inline const char *hmrt_say_count(const struct hmrt_view *view, uint64_t count) {
    return hmrt_document_quantity(view->document, (double)count, HMRT_UNIT_NONE);
}
static inline const char *hmrt_say_bytes(const struct hmrt_view *view, uint64_t bytes) {
    return hmrt_document_quantity(view->document, (double)bytes, HMRT_UNIT_BYTES);
}
static inline const char *hmrt_say_share(const struct hmrt_view *view, double part, double whole) {
    return hmrt_document_quantity(view->document, whole > 0 ? part / whole : 0, HMRT_UNIT_SHARE);
}

/* Nothing where there were no writes, or the estimator lacked its reads. */
static inline struct hmrt_value hmrt_caught_share(enum hmrt_estimator_kind kind, uint64_t caught,
                                                  uint64_t writes, bool lacks_reads) {
    return hmrt_number(
        !writes || (lacks_reads && hmrt_estimator_sees_reads(kind)) ? NAN : (double)caught / (double)writes);
}

/* A label that only a report of several traces shows. */
static inline const char *hmrt_if_merged(const struct hmrt_view *view, const char *label) {
    return view->profile ? NULL : label;
}

static inline unsigned hmrt_count_basis(const struct hmrt_totals *totals) {
    return (totals->sampled ? HMRT_BASIS_SAMPLED : 0) |
           (totals->sampled < totals->traces.count ? HMRT_BASIS_EXACT : 0);
}

/* Whether an agent placed pages, really or in its model. */
static inline bool hmrt_was_placed(const struct hmrt_totals *totals) {
    return totals->status.dram_bytes || totals->status.slow_bytes;
}

static inline bool hmrt_tier_is_real(const struct hmrt_totals *totals) {
    return totals->on_real_tier && totals->on_real_tier >= totals->watched;
}

/* Of a section that gives both counts and tiers. */
static inline unsigned hmrt_count_and_tier_basis(const struct hmrt_totals *totals) {
    return hmrt_count_basis(totals) |
           (hmrt_was_placed(totals) && !hmrt_tier_is_real(totals) ? HMRT_BASIS_MODELLED : 0);
}
