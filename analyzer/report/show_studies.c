/* The Bahn study, by page, by object and by site, on the best stream that no estimator steered. */
#include "analyzer/pages/show.h"
#include "analyzer/report/show.h"
#include "core/array.h"

/* With no writes in any stream, one of reads alone, if there is one. */
static enum hmrt_source best_source(const struct hmrt_totals *totals, enum hmrt_grain grain,
                                    bool writes_only) {
    uint64_t writes[HMRT_SOURCE_COUNT] = {0};
    enum hmrt_source any = HMRT_SOURCE_FOREIGN;
    for (enum hmrt_source source = 0; source < HMRT_SOURCE_COUNT; source++) {
        if (!totals->findings[source][grain] || (writes_only && hmrt_source_sees_reads(source)))
            continue;
        writes[source] = totals->findings[source][grain]->writes;
        any = source;
    }
    const enum hmrt_source best = hmrt_best_source(writes);
    return writes[best] ? best : any;
}

static void show_study(const struct hmrt_view *view, const struct hmrt_findings *findings,
                       enum hmrt_source source, const char *prefix, const char *noun) {
    struct hmrt_document *document = view->document;
    hmrt_document_section(document, findings->is_sampled ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT,
                          "Estimators by %s", noun);
    const bool is_shown = findings->is_sampled && source != HMRT_SOURCE_FOREIGN;
    hmrt_document_fact(document, hmrt_document_format(document, "%sstream.source", prefix),
                       is_shown ? "Unsteered samples of" : NULL, HMRT_UNIT_NONE,
                       hmrt_string(is_shown && findings->ids ? hmrt_source_name(source) : NULL));
    hmrt_document_fact(document, hmrt_document_format(document, "%sstream.writes", prefix),
                       is_shown ? "Writes" : NULL, HMRT_UNIT_NONE, hmrt_integer(findings->writes));
    hmrt_document_fact(document, hmrt_document_format(document, "%sstream.reads", prefix),
                       is_shown ? "Reads" : NULL, HMRT_UNIT_NONE, hmrt_integer(findings->reads));
    hmrt_show_estimators(document, findings, prefix, noun);
}

void hmrt_show_page_study(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const enum hmrt_source source = best_source(totals, HMRT_BY_PAGE, false);
    const struct hmrt_findings *findings = totals->findings[source][HMRT_BY_PAGE] ?: &totals->no_findings;
    show_study(view, findings, source, "", "page");
    if (findings->ids && totals->with_stream[source] < totals->traces.count)
        hmrt_document_note(view->document,
                           "These are sums over the %zu of the %zu traces that have this stream.",
                           totals->with_stream[source], totals->traces.count);
    if (!findings->ids && totals->reads + totals->writes)
        hmrt_document_note(view->document,
                           "Every sample was a first touch, or was taken where the placer chose to "
                           "look, which would favour its own estimator.");
    if (!hmrt_was_placed(totals))
        hmrt_show_dram_shares(view->document, findings);

    const enum hmrt_source spare_source = best_source(totals, HMRT_BY_PAGE, true);
    const struct hmrt_findings *spare = totals->findings[spare_source][HMRT_BY_PAGE];
    if (findings->writes < HMRT_STUDY_FEWEST_WRITES && spare && spare->writes >= HMRT_STUDY_FEWEST_WRITES) {
        show_study(view, spare, spare_source, "writes_only.", "written page");
        findings = spare;
    }
    hmrt_show_verdicts_on_top(view->document, findings);
}

static struct hmrt_table *start_overview(const struct hmrt_view *view) {
    static const struct hmrt_column columns[] = {
        {NULL, "By", HMRT_UNIT_NONE}, {NULL, "Top", HMRT_UNIT_NONE}, {NULL, "Writes", HMRT_UNIT_NONE}};
    hmrt_document_section(view->document, hmrt_count_basis(view->totals), "Estimators by other units");
    struct hmrt_table *table = hmrt_document_table(view->document, NULL, "", columns, HMRT_COUNT(columns));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        hmrt_table_column(table, NULL, hmrt_estimator_name(kind), HMRT_UNIT_SHARE);
    hmrt_table_column(table, NULL, "Better guide", HMRT_UNIT_NONE);
    return table;
}

static void add_to_overview(const struct hmrt_view *view, struct hmrt_table *table, const char *noun,
                            const struct hmrt_findings *findings) {
    const char *top = hmrt_document_format(view->document, "%s of %s", hmrt_say_count(view, findings->top),
                                           hmrt_say_count(view, findings->ids));
    HMRT_CELLS(table, hmrt_string(noun), hmrt_string(top), hmrt_integer(findings->writes));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        HMRT_CELLS(table, hmrt_caught_share(kind, findings->estimators[kind].caught, findings->writes,
                                            findings->lacks_reads));
    HMRT_CELLS(table, hmrt_string(findings->verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer));
}

/* The text has a line for each; the JSON and the HTML have them in full. */
void hmrt_show_coarser_studies(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const enum hmrt_source by_object = best_source(totals, HMRT_BY_OBJECT, false);
    const enum hmrt_source by_site = best_source(totals, HMRT_BY_SITE, false);
    const struct {
        const struct hmrt_findings *findings;
        enum hmrt_source source;
        const char *prefix, *noun;
    } studies[] = {
        {totals->findings[by_object][HMRT_BY_OBJECT], by_object, "by_object.", "object"},
        {totals->findings[by_site][HMRT_BY_SITE], by_site, "by_site.", "site"},
        {totals->key_findings, HMRT_SOURCE_EXACT, "by_key.", "key"},
    };
    struct hmrt_table *overview = NULL;
    for (size_t i = 0; i < HMRT_COUNT(studies); i++) {
        if (!studies[i].findings)
            continue;
        overview = overview ? overview : start_overview(view);
        add_to_overview(view, overview, studies[i].noun, studies[i].findings);
        show_study(view, studies[i].findings, studies[i].source, studies[i].prefix, studies[i].noun);
        hmrt_document_skip_in_text(view->document);
    }
}
