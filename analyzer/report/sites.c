#include "analyzer/report/sites.h"

#include <errno.h>

#include "analyzer/profile/labels.h"
#include "core/array.h"

static int describe(struct hmrt_merged_sites *sites, struct hmrt_merged_site *merged,
                    const struct hmrt_profile *profile, const struct hmrt_site *site,
                    struct hmrt_names *names) {
    if (HMRT_RESERVE(sites->frames, sites->frame_capacity, sites->frame_count + site->frame_count))
        return -ENOMEM;
    merged->label = hmrt_site_label(names, profile, site);
    merged->kind = site->fact.kind;
    merged->first_frame = sites->frame_count;
    merged->frame_count = site->frame_count;
    for (size_t i = 0; i < site->frame_count; i++) {
        const struct hmrt_frame_fact *frame = &profile->frames[site->first_frame + i];
        sites->frames[sites->frame_count++] =
            (struct hmrt_named_frame){hmrt_frame_name(names, frame), hmrt_frame_place(names, frame),
                                      hmrt_names_keep(names, frame->file), frame->line};
    }
    return 0;
}

static void add_state(struct hmrt_merged_site *merged, const struct hmrt_site_state_fact *state) {
    merged->sum.live_bytes += state->live_bytes;
    merged->sum.peak_bytes += state->peak_bytes;
    merged->sum.allocated_bytes += state->allocated_bytes;
    merged->sum.dram_bytes += state->dram_bytes;
    merged->sum.slow_bytes += state->slow_bytes;
    merged->sum.pinned |= state->pinned;
    merged->sum.writes += state->writes;
    merged->sum.reads += state->reads;
    if (state->tier < HMRT_TIER_UNKNOWN)
        merged->bytes_in_tier[state->tier] += HMRT_MAX(state->peak_bytes, 1);
    merged->in_this_trace = true;
    merged->writes_in_this_trace += state->writes;
}

static void add_to_spread(struct hmrt_merged_site *merged, double trace_writes, size_t trace) {
    struct hmrt_spread *spread = &merged->spread;
    const double writes = merged->writes_in_this_trace, share = trace_writes > 0 ? writes / trace_writes : 0;
    const bool is_first = spread->traces++ == 0;
    if (is_first || writes > spread->most_writes) {
        spread->most_writes = writes;
        spread->busiest_trace = trace;
    }
    spread->least_writes = is_first ? writes : HMRT_MIN(spread->least_writes, writes);
    spread->least_share = is_first ? share : HMRT_MIN(spread->least_share, share);
    spread->most_share = HMRT_MAX(spread->most_share, share);
    spread->squared_writes += writes * writes;
    merged->in_this_trace = false;
    merged->writes_in_this_trace = 0;
}

/* The recorder's totals come from all its samplers at once, so they stand, unless --cache has changed the
 * stream or the run ended before any were written. */
static bool counts_from_samples(const struct hmrt_scan *scan) {
    for (size_t i = 0; !scan->traits.cache_bytes && i < scan->profile.sites.count; i++)
        if (scan->profile.sites.rows[i].state.writes > 0)
            return false;
    return scan->sites.count > 0;
}

/* Adds the site, and its traffic to `sum`. */
static int merge_site(struct hmrt_merged_sites *sites, const struct hmrt_scan *scan,
                      const struct hmrt_site *site, bool from_samples, struct hmrt_site_tally *sum,
                      struct hmrt_names *names) {
    const struct hmrt_site_tally *found = HMRT_ROW_FIND(&scan->sites, site->fact.id);
    const struct hmrt_site_tally tally = found ? *found : (struct hmrt_site_tally){0};
    struct hmrt_site_state_fact state = site->state;
    if (from_samples) {
        state.writes = tally.writes;
        state.reads = tally.reads;
    }
    if (site->fact.kind == HMRT_SITE_CODE ||
        !(found || state.writes > 0 || state.reads > 0 || state.peak_bytes || state.live_bytes))
        return 0;
    struct hmrt_merged_site *merged = HMRT_ROW(&sites->list, site->fact.key);
    if (!merged || (!merged->label && describe(sites, merged, &scan->profile, site, names)))
        return -ENOMEM;
    add_state(merged, &state);
    merged->write_samples += tally.write_samples;
    sum->writes += state.writes;
    sum->reads += state.reads;
    return 0;
}

int hmrt_sites_merge(struct hmrt_merged_sites *sites, const struct hmrt_scan *scan, size_t trace,
                     struct hmrt_names *names) {
    const struct hmrt_profile *profile = &scan->profile;
    const bool from_samples = counts_from_samples(scan);
    struct hmrt_site_tally sum = {0};
    for (size_t i = 0; i < profile->sites.count; i++)
        if (merge_site(sites, scan, &profile->sites.rows[i], from_samples, &sum, names))
            return -ENOMEM;

    const struct hmrt_site_tally *nowhere = HMRT_ROW_FIND(&scan->sites, 0);
    double writes = HMRT_MAX(sum.writes, profile->status.writes);
    double reads = HMRT_MAX(sum.reads, profile->status.reads);
    if (from_samples) {
        writes = sum.writes + (nowhere ? nowhere->writes : 0);
        reads = sum.reads + (nowhere ? nowhere->reads : 0);
    }
    for (size_t i = 0; i < profile->sites.count; i++) {
        struct hmrt_merged_site *merged = HMRT_ROW_FIND(&sites->list, profile->sites.rows[i].fact.key);
        if (merged && merged->in_this_trace)
            add_to_spread(merged, writes, trace);
    }
    sites->writes += writes;
    sites->reads += reads;
    sites->attributed_writes += sum.writes;
    sites->traces += profile->has_run;
    return 0;
}

static int compare_sites(const void *left, const void *right) {
    const struct hmrt_site_state_fact *a = &((const struct hmrt_merged_site *)left)->sum;
    const struct hmrt_site_state_fact *b = &((const struct hmrt_merged_site *)right)->sum;
    if (a->writes != b->writes)
        return HMRT_LARGER_FIRST(a->writes, b->writes);
    return a->reads != b->reads ? HMRT_LARGER_FIRST(a->reads, b->reads)
                                : HMRT_LARGER_FIRST(a->peak_bytes, b->peak_bytes);
}

int hmrt_sites_sort(struct hmrt_merged_sites *sites) {
    return HMRT_ROWS_SORT(&sites->list, compare_sites, SIZE_MAX);
}

void hmrt_sites_clear(struct hmrt_merged_sites *sites) {
    HMRT_ROWS_CLEAR(&sites->list);
    free(sites->frames);
    *sites = (struct hmrt_merged_sites){0};
}

size_t hmrt_site_frame_names(const struct hmrt_merged_sites *sites, const struct hmrt_merged_site *site,
                             const char *names[static HMRT_PROFILE_FRAMES]) {
    names[0] = site->label;
    for (size_t i = 0; i < site->frame_count; i++)
        names[i] = sites->frames[site->first_frame + i].name;
    return HMRT_MAX(site->frame_count, 1);
}

enum hmrt_tier hmrt_merged_site_tier(const struct hmrt_merged_site *site) {
    if (site->bytes_in_tier[HMRT_TIER_SLOW] > site->bytes_in_tier[HMRT_TIER_DRAM])
        return HMRT_TIER_SLOW;
    return site->bytes_in_tier[HMRT_TIER_DRAM] ? HMRT_TIER_DRAM : HMRT_TIER_UNKNOWN;
}
