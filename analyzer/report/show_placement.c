/* What the tiers held and took. */
#include "analyzer/report/show.h"
#include "core/array.h"

static void show_settings(const struct hmrt_view *view, const struct hmrt_run_fact *run) {
    struct hmrt_document *document = view->document;
    hmrt_document_fact(document, "placement.policy", "Policy", HMRT_UNIT_NONE, hmrt_string(run->policy));
    hmrt_document_fact(document, "placement.device", "Device model", HMRT_UNIT_NONE,
                       hmrt_string(run->device));
    hmrt_document_fact(document, "placement.dram", "DRAM allowed", HMRT_UNIT_NONE, hmrt_string(run->dram));
    if (run->tier_is_real)
        hmrt_document_fact(document, "placement.slow_nodes", "Slow nodes", HMRT_UNIT_NONE,
                           hmrt_string(run->slow_nodes));
}

static void show_tiers(const struct hmrt_view *view) {
    const struct hmrt_status_fact *status = &view->totals->status;
    static const struct hmrt_column columns[] = {
        {NULL, "Tier", HMRT_UNIT_NONE},
        {"bytes", "Memory (last seen)", HMRT_UNIT_BYTES},
        {"byte_share", "Share", HMRT_UNIT_SHARE},
        {"write_share", "Writes (estimated)", HMRT_UNIT_SHARE},
        {"read_share", "Reads (estimated)", HMRT_UNIT_SHARE},
    };
    struct hmrt_table *table =
        hmrt_document_table(view->document, "placement.tiers.*", "", columns, HMRT_COUNT(columns));
    const double bytes = (double)(status->dram_bytes + status->slow_bytes);
    const double slow_writes = status->writes > 0 ? status->slow_writes / status->writes : NAN;
    const double slow_reads = status->reads > 0 ? status->slow_reads / status->reads : NAN;
    HMRT_CELLS(table, hmrt_string("dram"), hmrt_integer(status->dram_bytes),
               hmrt_share((double)status->dram_bytes, bytes), hmrt_number(1 - slow_writes),
               hmrt_number(1 - slow_reads));
    HMRT_CELLS(table, hmrt_string("slow"), hmrt_integer(status->slow_bytes),
               hmrt_share((double)status->slow_bytes, bytes), hmrt_number(slow_writes),
               hmrt_number(slow_reads));
}

/* What the agent's ranking caught before it saw each write, which samples alone could only overstate. */
static void show_ranked_shares(const struct hmrt_view *view) {
    const struct hmrt_status_fact *status = &view->totals->status;
    const double caught[HMRT_STUDY_SHARES] = {status->writes_in_5, status->writes_in_10, status->writes_in_25,
                                              status->writes_in_50};
    static const struct hmrt_column columns[] = {
        {"dram_share", "DRAM, of the memory", HMRT_UNIT_SHARE},
        {"write_share", "Writes caught (estimated)", HMRT_UNIT_SHARE},
    };
    struct hmrt_table *table = hmrt_document_table(view->document, "dram_shares",
                                                   "If DRAM held the pages ranked hottest before each write",
                                                   columns, HMRT_COUNT(columns));
    for (size_t i = 0; status->writes > 0 && i < HMRT_STUDY_SHARES; i++)
        HMRT_CELLS(table, hmrt_number(hmrt_study_percents[i] / 100.0), hmrt_share(caught[i], status->writes));
}

static void show_traffic(const struct hmrt_view *view) {
    const struct hmrt_traffic *traffic = &view->totals->traffic;
    struct hmrt_document *document = view->document;
    if (traffic->dram_only_ns <= 0)
        return;
    hmrt_document_section(document, HMRT_BASIS_MODELLED | HMRT_BASIS_SAMPLED, "Traffic and slowdown");
    hmrt_document_fact(document, "traffic.reads", "Lines read from memory", HMRT_UNIT_NONE,
                       hmrt_number(round(traffic->reads)));
    hmrt_document_fact(document, "traffic.slow_reads", "Of these, on the slow tier", HMRT_UNIT_NONE,
                       hmrt_number(round(traffic->slow_reads)));
    hmrt_document_fact(document, "traffic.writes", "Lines written", HMRT_UNIT_NONE,
                       hmrt_number(round(traffic->writes)));
    hmrt_document_fact(document, "traffic.slow_writes", "Of these, on the slow tier", HMRT_UNIT_NONE,
                       hmrt_number(round(traffic->slow_writes)));
    hmrt_document_fact(document, "traffic.predicted_slowdown", "Predicted slowdown", HMRT_UNIT_SHARE,
                       hmrt_share(traffic->added_ns, traffic->dram_only_ns));
    hmrt_document_note(document,
                       "PAPI counted the misses of the outermost cache that it could. The samples divide "
                       "them, and the device model "
                       "prices those on the slow tier. %s",
                       traffic->from_stalls
                           ? "The counted stalls say how much of that wait is felt."
                           : "With no count of stalls, every miss is taken to wait in full.");
}

static void plot_moments(const struct hmrt_view *view, const struct hmrt_profile *profile) {
    if (profile->moment_count < 3)
        return;
    const struct hmrt_axis time = {"Time", HMRT_UNIT_NS, false};
    struct hmrt_plot *memory = hmrt_document_lines(view->document, "Memory in each tier", time,
                                                   (struct hmrt_axis){"", HMRT_UNIT_BYTES, false});
    struct hmrt_plot *writes = hmrt_document_lines(view->document, "Share of the writes on the slow tier",
                                                   time, (struct hmrt_axis){"", HMRT_UNIT_SHARE, false});
    for (size_t i = 0; i < profile->moment_count; i++) {
        const struct hmrt_status_fact *now = &profile->moments[i];
        const struct hmrt_status_fact before = i ? now[-1] : (struct hmrt_status_fact){0};
        if (now->dram_bytes + now->slow_bytes == 0)
            continue;
        hmrt_plot_point(memory, "dram", (double)now->time_ns, (double)now->dram_bytes);
        hmrt_plot_point(memory, "slow", (double)now->time_ns, (double)now->slow_bytes);
        hmrt_plot_point(writes, "slow", (double)now->time_ns,
                        (now->slow_writes - before.slow_writes) / (now->writes - before.writes));
    }
}

void hmrt_show_placement(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    struct hmrt_document *document = view->document;
    if (!hmrt_was_placed(totals))
        return;
    const bool real = hmrt_tier_is_real(totals);
    hmrt_document_section(document, (real ? HMRT_BASIS_MEASURED : HMRT_BASIS_MODELLED) | HMRT_BASIS_SAMPLED,
                          "Placement");
    if (view->profile && view->profile->has_run)
        show_settings(view, &view->profile->run);
    hmrt_document_fact(document, "placement.budget_bytes", "DRAM budget", HMRT_UNIT_BYTES,
                       hmrt_integer(totals->status.budget_bytes));
    hmrt_document_fact(document, "placement.promotions", "Pages promoted", HMRT_UNIT_NONE,
                       hmrt_integer(totals->status.promotions));
    hmrt_document_fact(document, "placement.demotions", "Pages demoted", HMRT_UNIT_NONE,
                       hmrt_integer(totals->status.demotions));
    hmrt_document_fact(document, "placement.immovable", totals->status.immovable ? "Immovable pages" : NULL,
                       HMRT_UNIT_NONE, hmrt_integer(totals->status.immovable));
    show_tiers(view);
    show_ranked_shares(view);
    if (!real)
        hmrt_document_note(document,
                           "The slow tier is modelled%s: no page moved, and these are the decisions "
                           "that a real one would have got.",
                           totals->on_real_tier ? " in some of the traces" : "");
    if (totals->on_emulated_tier)
        hmrt_document_note(document, "The slow node is an ordinary socket: pages really moved to it, but its "
                                     "write penalty is modelled.");
    if (view->profile)
        plot_moments(view, view->profile);
    show_traffic(view);
}
