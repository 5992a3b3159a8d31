/* A trace boiled down to page ids, which any number of threads can replay. All but a short one goes to an
 * unnamed file in $TMPDIR or /var/tmp, at four bytes a reference, so memory grows with pages only. */
#pragma once

#include "analyzer/references/references.h"
#include "core/pages/pages.h"

struct hmrt_recording;

/* Where several samplers saw the same references, one stands for the reads and one for the writes. */
struct hmrt_recorded {
    bool is_sampled;
    bool is_sparse;         /* the samples miss too much of the written memory to size DRAM by */
    bool is_clipped;        /* a sampled run was larger than HMRT_MAX_PAGES, which stands for its footprint */
    uint64_t duration_ns;   /* of a sampled run; 0 otherwise, or if not known */
    uint64_t records;       /* that a replay goes through */
    uint64_t reads, writes; /* by weight */
    enum hmrt_source read_source, write_source;
    uint32_t pages; /* referenced */
    uint32_t written_pages;
    uint32_t footprint_pages; /* with those of a sampled run that no sample fell on */
    uint32_t ids;             /* the engine gets only ids below this */
};

/* NULL when out of memory. */
struct hmrt_recording *hmrt_recording_create(void);
void hmrt_recording_destroy(struct hmrt_recording *recording);

/* Give it every batch of the trace, and then finish it. */
int hmrt_recording_add(struct hmrt_recording *recording, const struct hmrt_sample *samples, size_t count,
                       struct hmrt_error *error);
int hmrt_recording_finish(struct hmrt_recording *recording, const struct hmrt_reference_traits *traits,
                          struct hmrt_error *error);

const struct hmrt_recorded *hmrt_recording_summary(const struct hmrt_recording *recording);

/* Adds up the references of each id. The caller frees `*totals`, also after a failure. */
int hmrt_recording_totals(const struct hmrt_recording *recording, struct hmrt_page_totals **totals);

/* Gives the engine every reference. Returns 0 or a negative errno. */
int hmrt_recording_replay(const struct hmrt_recording *recording, struct hmrt_pages *pages);
