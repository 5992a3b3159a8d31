/* What was traced: the totals, and the traces side by side. */
#include "analyzer/references/show.h"
#include "analyzer/report/show.h"
#include "core/array.h"
#include "core/units.h"

enum { TEXT_ROWS = 32 };

static void show_text(const struct hmrt_view *view, const char *key, const char *label, const char *text) {
    if (*text)
        hmrt_document_fact(view->document, key, label, HMRT_UNIT_NONE, hmrt_string(text));
}

static void show_run(const struct hmrt_view *view, const struct hmrt_run_fact *run) {
    show_text(view, "run.command", "Command", run->command);
    show_text(view, "run.host", NULL, run->host);
    show_text(view, "run.kernel", NULL, run->kernel);
    show_text(view, "run.version", NULL, run->version);
    show_text(view, "run.rank", "Rank", run->rank);
    show_text(view, "run.cache", "Cache (modelled)", run->cache);
    hmrt_document_fact(view->document, "run.start_unix_s", NULL, HMRT_UNIT_ID,
                       hmrt_integer(run->start_unix_s));
}

static void show_references(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    struct hmrt_document *document = view->document;
    const bool sampled = totals->sampled == totals->traces.count;
    hmrt_document_fact(document, "references.reads", sampled ? "Read samples" : "Reads", HMRT_UNIT_NONE,
                       hmrt_integer(totals->reads));
    hmrt_document_fact(document, "references.fetches",
                       totals->fetches ? "Of these, instruction fetches" : NULL, HMRT_UNIT_NONE,
                       hmrt_integer(totals->fetches));
    hmrt_document_fact(document, "references.writes", sampled ? "Write samples" : "Writes", HMRT_UNIT_NONE,
                       hmrt_integer(totals->writes));
    if (!totals->sampled && totals->writes)
        hmrt_document_fact(document, "references.reads_per_write", "Reads to a write", HMRT_UNIT_NONE,
                           hmrt_share((double)totals->reads, (double)totals->writes));
    hmrt_document_fact(document, "references.pages", sampled ? "Pages with a sample" : "Pages",
                       HMRT_UNIT_NONE, hmrt_integer(totals->pages));
    if (!totals->sampled)
        hmrt_document_fact(document, "references.footprint_bytes", "Footprint", HMRT_UNIT_BYTES,
                           hmrt_integer(totals->pages * HMRT_PAGE_BYTES));
    if (totals->peak_bytes)
        hmrt_document_fact(document, "peak_bytes", "Peak resident memory", HMRT_UNIT_BYTES,
                           hmrt_integer(totals->peak_bytes));
}

static void show_filter(const struct hmrt_view *view) {
    uint64_t unfiltered = 0;
    for (size_t i = 0; i < view->totals->traces.count; i++)
        unfiltered += view->totals->traces.rows[i].traits.unfiltered;
    const uint64_t cache_bytes = view->totals->traces.rows->traits.cache_bytes;
    if (cache_bytes)
        hmrt_document_note(view->document,
                           "These are the misses and write-backs of a modelled %s cache, from %s references.",
                           hmrt_say_bytes(view, cache_bytes), hmrt_say_count(view, unfiltered));
}

void hmrt_show_overview(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    struct hmrt_document *document = view->document;
    hmrt_document_section(document, hmrt_count_basis(totals), "Workload");
    hmrt_document_fact(document, "complete", NULL, HMRT_UNIT_NONE, hmrt_boolean(!totals->incomplete));
    hmrt_document_fact(document, "sampled", NULL, HMRT_UNIT_NONE, hmrt_boolean(totals->sampled));
    show_text(view, "tier", NULL, hmrt_tier_is_real(totals) ? "numa" : "modelled");
    if (!view->profile)
        hmrt_document_fact(document, NULL, "Traces", HMRT_UNIT_NONE, hmrt_integer(totals->traces.count));
    else if (view->profile->has_run)
        show_run(view, &view->profile->run);
    if (totals->duration_ns)
        hmrt_document_fact(document, "duration_ns", "Duration", HMRT_UNIT_NS,
                           hmrt_integer(totals->duration_ns));
    show_references(view);
    if (view->profile)
        hmrt_show_reading(document, &totals->traces.rows->traits);
    show_filter(view);
}

static void add_workload(struct hmrt_table *table, const struct hmrt_trace_row *trace) {
    const struct hmrt_reference_traits *traits = &trace->traits;
    const bool counted = !traits->is_sampled;
    const uint64_t footprint = counted ? trace->pages * HMRT_PAGE_BYTES : traits->resident_bytes;
    HMRT_CELLS(table, hmrt_string(trace->short_name), hmrt_string(traits->name), hmrt_string(trace->rank),
               hmrt_string(trace->host), hmrt_string(traits->format), hmrt_boolean(traits->is_complete),
               hmrt_boolean(traits->is_sampled), footprint ? hmrt_integer(footprint) : hmrt_nothing(),
               hmrt_integer(trace->pages), hmrt_integer(trace->reads), hmrt_integer(trace->writes),
               hmrt_number(counted && trace->writes ? (double)trace->reads / (double)trace->writes : NAN),
               hmrt_number(trace->estimated_writes), hmrt_number(trace->slow_write_share),
               traits->skipped.lines ? hmrt_integer(traits->skipped.lines) : hmrt_nothing());
}

static void add_comparison(struct hmrt_table *table, const struct hmrt_trace_row *trace, bool as_shares) {
    HMRT_CELLS(table, hmrt_integer(trace->compared_writes));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++) {
        const struct hmrt_value share =
            hmrt_caught_share(kind, trace->caught[kind], trace->compared_writes, trace->lacks_reads);
        HMRT_CELLS(table, as_shares || isnan(share.number) ? share : hmrt_integer(trace->caught[kind]));
    }
}

static void show_workloads(const struct hmrt_view *view) {
    static const struct hmrt_column columns[] = {
        {NULL, "Trace", HMRT_UNIT_NONE},
        {"name", NULL, HMRT_UNIT_NONE},
        {"rank", NULL, HMRT_UNIT_NONE},
        {"host", "Host", HMRT_UNIT_NONE},
        {"format", "Format", HMRT_UNIT_NONE},
        {"complete", NULL, HMRT_UNIT_NONE},
        {"sampled", "Sampled", HMRT_UNIT_NONE},
        {"footprint_bytes", "Footprint", HMRT_UNIT_BYTES},
        {"references.pages", NULL, HMRT_UNIT_NONE},
        {"references.reads", "Reads", HMRT_UNIT_NONE},
        {"references.writes", "Writes", HMRT_UNIT_NONE},
        {"references.reads_per_write", "Reads to a write", HMRT_UNIT_NONE},
        {"estimated_writes", NULL, HMRT_UNIT_NONE},
        {"slow_write_share", "Writes on slow", HMRT_UNIT_SHARE},
        {"skipped_lines", "Skipped lines", HMRT_UNIT_NONE},
        {"compared_writes", NULL, HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(view->document, "traces", hmrt_if_merged(view, ""), columns, HMRT_COUNT(columns));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        hmrt_table_column(
            table, hmrt_document_format(view->document, "estimators.%s.caught", hmrt_estimator_name(kind)),
            NULL, HMRT_UNIT_NONE);
    for (size_t i = 0; i < view->totals->traces.count; i++) {
        add_workload(table, &view->totals->traces.rows[i]);
        add_comparison(table, &view->totals->traces.rows[i], false);
    }
    hmrt_table_limit(table, TEXT_ROWS);
}

static void show_comparisons(const struct hmrt_view *view) {
    static const struct hmrt_column columns[] = {{NULL, "Trace", HMRT_UNIT_NONE},
                                                 {NULL, "Writes", HMRT_UNIT_NONE}};
    static const struct hmrt_column questions[] = {
        {"name", "Trace", HMRT_UNIT_NONE},
        {"recency_history", "For recency", HMRT_UNIT_NONE},
        {"frequency_history", "For frequency", HMRT_UNIT_NONE},
        {"recency_or_frequency", "Recency or frequency", HMRT_UNIT_NONE},
    };
    struct hmrt_table *caught = hmrt_document_table(view->document, NULL, "Writes that each estimator caught",
                                                    columns, HMRT_COUNT(columns));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        hmrt_table_column(caught, NULL, hmrt_estimator_name(kind), HMRT_UNIT_SHARE);
    struct hmrt_table *verdicts = hmrt_document_table(view->document, "verdicts_by_trace", "Verdicts",
                                                      questions, HMRT_COUNT(questions));
    for (size_t i = 0; i < view->totals->traces.count; i++) {
        const struct hmrt_trace_row *trace = &view->totals->traces.rows[i];
        HMRT_CELLS(caught, hmrt_string(trace->short_name));
        add_comparison(caught, trace, true);
        HMRT_CELLS(verdicts, hmrt_string(trace->short_name));
        for (size_t question = 0; question < HMRT_QUESTION_COUNT; question++)
            HMRT_CELLS(verdicts, hmrt_string(trace->answers[question]));
    }
    hmrt_table_limit(caught, TEXT_ROWS);
    hmrt_table_limit(verdicts, TEXT_ROWS);
}

void hmrt_show_traces(const struct hmrt_view *view) {
    if (!view->profile)
        hmrt_document_section(view->document, hmrt_count_basis(view->totals), "Side by side");
    show_workloads(view);
    if (!view->profile)
        show_comparisons(view);
}
