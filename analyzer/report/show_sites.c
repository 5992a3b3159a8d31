/* The sites that allocated the written memory, and the code that wrote it. */
#include "analyzer/report/show.h"
#include "core/array.h"

enum { TEXT_ROWS = 12, FLAME_STACKS = 2000 };

static const char *kind_name(uint64_t kind) {
    static const char *const names[] = {[HMRT_SITE_ALLOCATION] = "allocation",
                                        [HMRT_SITE_MAPPING] = "mapping",
                                        [HMRT_SITE_REGION] = "region"};
    return kind < HMRT_COUNT(names) ? names[kind] : "unknown";
}

static void add_stack(struct hmrt_table *table, const struct hmrt_merged_sites *sites,
                      const struct hmrt_merged_site *site) {
    const char *names[HMRT_PROFILE_FRAMES], *places[HMRT_PROFILE_FRAMES] = {""};
    const size_t count = hmrt_site_frame_names(sites, site, names);
    for (size_t i = 0; i < site->frame_count; i++)
        places[i] = sites->frames[site->first_frame + i].place;
    HMRT_CELLS(table, hmrt_strings(names, count), hmrt_strings(places, count),
               hmrt_string(kind_name(site->kind)));
}

/* A trace that lacks the site counts as one with no writes to it. */
static struct hmrt_spread spread_over_all(const struct hmrt_merged_sites *sites,
                                          const struct hmrt_merged_site *site) {
    struct hmrt_spread spread = site->spread;
    if (spread.traces < sites->traces)
        spread.least_writes = spread.least_share = 0;
    return spread;
}

static const struct hmrt_column spread_columns[] = {
    {"spread.traces", "Traces", HMRT_UNIT_NONE},
    {"spread.min_write_share", "Least share", HMRT_UNIT_SHARE},
    {"spread.max_write_share", "Most share", HMRT_UNIT_SHARE},
    {"spread.min_writes", "Least writes", HMRT_UNIT_NONE},
    {"spread.mean_writes", "Mean", HMRT_UNIT_NONE},
    {"spread.max_writes", "Most", HMRT_UNIT_NONE},
    {"spread.stddev_writes", NULL, HMRT_UNIT_NONE},
    {"spread.imbalance", "Most/mean", HMRT_UNIT_RATIO},
    {"spread.busiest", "Busiest", HMRT_UNIT_NONE},
};

static void add_spread(struct hmrt_table *table, const struct hmrt_totals *totals,
                       const struct hmrt_merged_site *site) {
    const struct hmrt_spread spread = spread_over_all(&totals->sites, site);
    const double traces = (double)HMRT_MAX(totals->sites.traces, 1), mean = site->sum.writes / traces;
    HMRT_CELLS(table, hmrt_integer(spread.traces), hmrt_number(spread.least_share),
               hmrt_number(spread.most_share), hmrt_number(spread.least_writes), hmrt_number(mean),
               hmrt_number(spread.most_writes),
               hmrt_number(sqrt(fmax(0, spread.squared_writes / traces - mean * mean))),
               hmrt_number(spread.most_writes / mean),
               hmrt_string(totals->traces.rows[spread.busiest_trace].short_name));
}

static void show_site_table(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const struct hmrt_merged_sites *sites = &totals->sites;
    const bool placed = hmrt_was_placed(totals);
    const struct hmrt_column columns[] = {
        {"frames", NULL, HMRT_UNIT_NONE},
        {"locations", NULL, HMRT_UNIT_NONE},
        {"kind", NULL, HMRT_UNIT_NONE},
        {"write_share", "Writes", HMRT_UNIT_SHARE},
        {"read_share", sites->reads > 0 ? "Reads" : NULL, HMRT_UNIT_SHARE},
        {"writes", NULL, HMRT_UNIT_NONE},
        {"reads", NULL, HMRT_UNIT_NONE},
        {"write_samples", totals->watched ? "Samples" : NULL, HMRT_UNIT_NONE},
        {"live_bytes", "Live", HMRT_UNIT_BYTES},
        {"peak_bytes", "Peak", HMRT_UNIT_BYTES},
        {"allocated_bytes", NULL, HMRT_UNIT_BYTES},
        {"dram_bytes", NULL, HMRT_UNIT_BYTES},
        {"slow_bytes", NULL, HMRT_UNIT_BYTES},
        {"tier", placed ? "Mostly in" : NULL, HMRT_UNIT_NONE},
        {"pinned", NULL, HMRT_UNIT_NONE},
        {NULL, "Allocated by", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table = hmrt_document_table(view->document, "sites", "", columns, HMRT_COUNT(columns));
    for (size_t i = 0; !view->profile && i < HMRT_COUNT(spread_columns); i++)
        hmrt_table_column(table, spread_columns[i].key, NULL, spread_columns[i].unit);
    for (size_t i = 0; i < HMRT_MIN(sites->list.count, totals->most_rows); i++) {
        const struct hmrt_merged_site *site = &sites->list.rows[i];
        const char *tier = hmrt_tier_label(hmrt_merged_site_tier(site));
        add_stack(table, sites, site);
        HMRT_CELLS(table, hmrt_share(site->sum.writes, sites->writes),
                   hmrt_share(site->sum.reads, sites->reads), hmrt_number(site->sum.writes),
                   hmrt_number(site->sum.reads), hmrt_integer(site->write_samples),
                   hmrt_integer(site->sum.live_bytes), hmrt_integer(site->sum.peak_bytes),
                   hmrt_integer(site->sum.allocated_bytes), hmrt_integer(site->sum.dram_bytes),
                   hmrt_integer(site->sum.slow_bytes), hmrt_string(tier ? tier : "unknown"),
                   hmrt_boolean(site->sum.pinned), hmrt_string(site->label));
        if (!view->profile)
            add_spread(table, totals, site);
    }
    hmrt_table_limit(table, TEXT_ROWS);
}

static void show_spread(const struct hmrt_view *view) {
    const struct hmrt_merged_sites *sites = &view->totals->sites;
    struct hmrt_table *table = hmrt_document_table(view->document, NULL, "Spread between the traces",
                                                   spread_columns, HMRT_COUNT(spread_columns));
    hmrt_table_column(table, NULL, "Allocated by", HMRT_UNIT_NONE);
    for (size_t i = 0; i < HMRT_MIN(sites->list.count, view->totals->most_rows); i++) {
        const struct hmrt_merged_site *site = &sites->list.rows[i];
        if (site->sum.writes <= 0)
            break;
        add_spread(table, view->totals, site);
        HMRT_CELLS(table, hmrt_string(site->label));
    }
    hmrt_table_limit(table, TEXT_ROWS);
}

static void show_flame(const struct hmrt_view *view) {
    const struct hmrt_merged_sites *sites = &view->totals->sites;
    struct hmrt_flame *flame = hmrt_document_flame(view->document, "Writes by allocation site");
    double shown = 0;
    for (size_t i = 0; i < HMRT_MIN(sites->list.count, FLAME_STACKS); i++) {
        const char *names[HMRT_PROFILE_FRAMES];
        const struct hmrt_merged_site *site = &sites->list.rows[i];
        hmrt_flame_add(flame, names, hmrt_site_frame_names(sites, site, names), site->sum.writes);
        shown += site->sum.writes;
    }
    if (sites->writes - shown >= 1)
        hmrt_flame_add(flame, (const char *[]){"[other]"}, 1, sites->writes - shown);
}

static void show_code(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    static const struct hmrt_column columns[] = {
        {"write_share", "Share", HMRT_UNIT_SHARE},
        {"write_samples", "Samples", HMRT_UNIT_NONE},
        {"first_touches", "First touches", HMRT_UNIT_NONE},
        {"function", "Function", HMRT_UNIT_NONE},
        {"location", "At", HMRT_UNIT_NONE},
        {"site", "Memory allocated by", HMRT_UNIT_NONE},
    };
    if (totals->code.count)
        hmrt_document_section(view->document, hmrt_count_basis(totals), "The code that writes");
    struct hmrt_table *table = hmrt_document_table(view->document, "code", "", columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < totals->code.count; i++) {
        const struct hmrt_code_row *code = &totals->code.rows[i];
        HMRT_CELLS(table, hmrt_share((double)code->write_samples, (double)totals->code_samples),
                   hmrt_integer(code->write_samples), hmrt_integer(code->first_touches),
                   hmrt_string(code->function), hmrt_string(code->place), hmrt_string(code->site));
    }
    hmrt_table_limit(table, TEXT_ROWS / 2);
    if (totals->code.count && totals->sampled)
        hmrt_document_note(view->document,
                           "These are shares of the samples that name an instruction. Page faults "
                           "are among them, so code that touches a page first counts for more.");
}

void hmrt_show_sites(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const struct hmrt_merged_sites *sites = &totals->sites;
    if (sites->list.count) {
        hmrt_document_section(view->document, hmrt_count_and_tier_basis(totals), "Allocation sites");
        show_flame(view);
    }
    show_site_table(view);
    if (sites->list.count && sites->attributed_writes < 0.99 * sites->writes)
        hmrt_document_note(view->document, "%s of the writes fell on memory of no known site.",
                           hmrt_say_share(view, sites->writes - sites->attributed_writes, sites->writes));
    if (!view->profile)
        show_spread(view);
    show_code(view);
}
