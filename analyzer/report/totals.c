#include "analyzer/report/totals.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "core/array.h"

struct hmrt_totals *hmrt_totals_create(size_t most_rows, uint32_t top) {
    struct hmrt_totals *totals = calloc(1, sizeof(*totals));
    struct hmrt_study *empty = hmrt_study_create(top);
    if (totals && empty && !hmrt_study_findings(empty, true, &totals->no_findings)) {
        totals->most_rows = most_rows;
    } else {
        free(totals);
        totals = NULL;
    }
    hmrt_study_destroy(empty);
    return totals;
}

void hmrt_totals_destroy(struct hmrt_totals *totals) {
    if (!totals)
        return;
    for (size_t i = 0; i < totals->keys.count; i++)
        free(totals->keys.rows[i].name);
    for (size_t source = 0; source < HMRT_SOURCE_COUNT; source++)
        for (size_t grain = 0; grain < HMRT_GRAINS; grain++)
            free(totals->findings[source][grain]);
    free(totals->key_findings);
    HMRT_ROWS_CLEAR(&totals->keys);
    HMRT_ROWS_CLEAR(&totals->traces);
    HMRT_ROWS_CLEAR(&totals->processes);
    HMRT_ROWS_CLEAR(&totals->objects);
    HMRT_ROWS_CLEAR(&totals->code);
    HMRT_ROWS_CLEAR(&totals->counters);
    HMRT_ROWS_CLEAR(&totals->notes);
    hmrt_sites_clear(&totals->sites);
    hmrt_names_clear(&totals->names);
    free(totals);
}

/* A stream with reads answers more questions, and among those of a kind the longest is best. */
enum hmrt_source hmrt_best_source(const uint64_t writes[static HMRT_SOURCE_COUNT]) {
    enum hmrt_source best = HMRT_SOURCE_FOREIGN;
    for (enum hmrt_source source = best; source < HMRT_SOURCE_COUNT; source++) {
        const int richer = hmrt_source_sees_reads(source) - hmrt_source_sees_reads(best);
        if (writes[source] && (!writes[best] || richer > 0 || (!richer && writes[source] > writes[best])))
            best = source;
    }
    return best;
}

static int add_findings(struct hmrt_findings **sum, const struct hmrt_findings *findings) {
    if (*sum)
        hmrt_findings_merge(*sum, findings);
    else if ((*sum = malloc(sizeof(**sum))))
        **sum = *findings;
    return *sum ? 0 : -ENOMEM;
}

static void fill_comparison(struct hmrt_totals *totals, struct hmrt_trace_row *row,
                            const struct hmrt_findings *findings) {
    row->compared_writes = findings->writes;
    row->lacks_reads = findings->lacks_reads;
    for (size_t kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        row->caught[kind] = findings->estimators[kind].caught;
    for (size_t question = 0; question < HMRT_QUESTION_COUNT; question++)
        row->answers[question] = hmrt_names_keep(&totals->names, findings->verdicts[question].answer);
}

static int add_studies(struct hmrt_totals *totals, const struct hmrt_scan *scan, struct hmrt_trace_row *row) {
    struct hmrt_findings findings;
    uint64_t writes[HMRT_SOURCE_COUNT] = {0};
    for (enum hmrt_source source = 0; source < HMRT_SOURCE_COUNT; source++)
        for (size_t grain = 0; grain < HMRT_GRAINS; grain++) {
            if (!scan->studies[source][grain])
                continue;
            if (hmrt_study_findings(scan->studies[source][grain], scan->traits.is_sampled, &findings))
                return -ENOMEM;
            /* Whole streams add up, whoever recorded them. */
            const enum hmrt_source stream = scan->traits.is_sampled ? source : HMRT_SOURCE_EXACT;
            if (add_findings(&totals->findings[stream][grain], &findings))
                return -ENOMEM;
            if (grain != HMRT_BY_PAGE)
                continue;
            totals->with_stream[stream]++;
            writes[source] = findings.writes;
            if (hmrt_best_source(writes) == source)
                fill_comparison(totals, row, &findings);
        }
    if (!scan->keys.study)
        return 0;
    if (hmrt_study_findings(scan->keys.study, false, &findings))
        return -ENOMEM;
    return add_findings(&totals->key_findings, &findings);
}

static void describe_trace(struct hmrt_totals *totals, const struct hmrt_scan *scan,
                           struct hmrt_trace_row *row) {
    const struct hmrt_profile *profile = &scan->profile;
    struct hmrt_names *names = &totals->names;
    row->traits = scan->traits;
    row->traits.name = hmrt_names_keep(names, scan->traits.name);
    row->traits.format = hmrt_names_keep(names, scan->traits.format);
    row->rank = profile->has_run && *profile->run.rank ? hmrt_names_keep(names, profile->run.rank) : NULL;
    row->host = profile->has_run ? hmrt_names_keep(names, profile->run.host) : NULL;
    row->short_name = row->rank ? hmrt_names_format(names, "rank %s", row->rank) : basename(row->traits.name);
    row->reads = scan->reads;
    row->writes = scan->writes;
    row->pages = scan->ids[HMRT_BY_PAGE].count;
    row->estimated_writes = hmrt_profile_is_sampled(profile) ? profile->status.writes : NAN;
    row->slow_write_share = profile->status.slow_writes / row->estimated_writes;
}

static void add_status(struct hmrt_status_fact *sum, const struct hmrt_profile *profile) {
    const struct hmrt_status_fact *last = &profile->status;
    sum->dram_bytes += profile->held.dram_bytes;
    sum->slow_bytes += profile->held.slow_bytes;
    sum->budget_bytes += profile->held.budget_bytes;
    sum->promotions += last->promotions;
    sum->demotions += last->demotions;
    sum->immovable += last->immovable;
    sum->writes += last->writes;
    sum->slow_writes += last->slow_writes;
    sum->reads += last->reads;
    sum->slow_reads += last->slow_reads;
    sum->writes_in_5 += last->writes_in_5;
    sum->writes_in_10 += last->writes_in_10;
    sum->writes_in_25 += last->writes_in_25;
    sum->writes_in_50 += last->writes_in_50;
    sum->program_cpu_ns += last->program_cpu_ns;
    sum->overhead_ns += last->overhead_ns;
    sum->agent_cpu_ns += last->agent_cpu_ns;
    sum->agent_peak_bytes += last->agent_peak_bytes;
    sum->lost_events += last->lost_events;
    sum->lost_requests += last->lost_requests;
}

static void add_samplers(struct hmrt_totals *totals, const struct hmrt_profile *profile) {
    for (size_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        const struct hmrt_sampler_fact *sampler = &profile->samplers[source];
        struct hmrt_sampler_fact *sum = &totals->samplers[source];
        if (!sampler->why)
            continue;
        if (!sum->why || !sampler->active) {
            sum->why = hmrt_names_keep(&totals->names, sampler->why);
            sum->fix = hmrt_names_keep(&totals->names, sampler->fix);
        }
        sum->active += sampler->active != 0;
        sum->samples += sampler->samples;
        sum->lost += sampler->lost;
        sum->cost_ns += sampler->cost_ns;
    }
}

static void add_counts(struct hmrt_totals *totals, const struct hmrt_scan *scan) {
    const struct hmrt_profile *profile = &scan->profile;
    totals->own += scan->traits.is_own;
    totals->sampled += scan->traits.is_sampled;
    totals->incomplete += !scan->traits.is_complete;
    totals->on_real_tier += profile->run.tier_is_real != 0;
    totals->on_emulated_tier += profile->run.tier_is_emulated != 0;
    totals->reads += scan->reads;
    totals->writes += scan->writes;
    totals->fetches += scan->fetches;
    totals->pages += scan->ids[HMRT_BY_PAGE].count;
    totals->duration_ns = HMRT_MAX(totals->duration_ns, HMRT_MAX(profile->end_ns, scan->traits.duration_ns));
    totals->peak_bytes += profile->peak_bytes;
    totals->keys_are_hashed |= scan->keys.keys.count && !profile->key_texts.count;
    if (hmrt_profile_is_sampled(profile)) {
        totals->watched++;
        add_status(&totals->status, profile);
    }
    add_samplers(totals, profile);
    hmrt_traffic_add(&totals->traffic, profile);
}

int hmrt_totals_add(struct hmrt_totals *totals, struct hmrt_scan *scan) {
    const size_t trace = totals->traces.count;
    struct hmrt_trace_row *row = HMRT_ROW(&totals->traces, trace);
    if (!row)
        return -ENOMEM;
    describe_trace(totals, scan, row);
    add_counts(totals, scan);
    if (add_studies(totals, scan, row) || hmrt_sites_merge(&totals->sites, scan, trace, &totals->names) ||
        hmrt_key_tally_total(&scan->keys, &totals->key_totals) || hmrt_totals_add_lists(totals, scan, trace))
        return -ENOMEM;
    return totals->names.out_of_memory ? -ENOMEM : 0;
}
