#include "analyzer/pages/results.h"

#include <math.h>

#include "core/array.h"

static const char *key_of(struct hmrt_document *document, const struct hmrt_sweep_results *results,
                          const char *key) {
    return hmrt_document_format(document, "%s%s", results->options.key_prefix, key);
}

static uint64_t bytes_of(uint32_t frames) {
    return (uint64_t)frames * HMRT_PAGE_BYTES;
}

static double share_of(const struct hmrt_sweep_results *results, uint32_t frames) {
    return results->base_pages ? (double)frames / results->base_pages : NAN;
}

static void show_set_up(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const struct hmrt_recorded *recorded = results->recorded;
    const uint32_t slow_frames = results->machine.slow_frames;
    const struct {
        const char *key, *label;
        enum hmrt_unit unit;
        struct hmrt_value value;
    } facts[] = {
        {"tier", NULL, HMRT_UNIT_NONE, hmrt_string("modelled")},
        {"estimated", NULL, HMRT_UNIT_NONE, hmrt_boolean(recorded->is_sampled)},
        {"sparse", NULL, HMRT_UNIT_NONE, hmrt_boolean(recorded->is_sparse)},
        {"device", "Device model", HMRT_UNIT_NONE, hmrt_string(results->options.device)},
        {"references.reads", "Reads", HMRT_UNIT_NONE, hmrt_integer(recorded->reads)},
        {"references.writes", "Writes", HMRT_UNIT_NONE, hmrt_integer(recorded->writes)},
        {"references.pages", NULL, HMRT_UNIT_NONE, hmrt_integer(recorded->pages)},
        {"footprint_bytes", "Footprint", HMRT_UNIT_BYTES, hmrt_integer(bytes_of(recorded->footprint_pages))},
        {"written_bytes", "Pages written", HMRT_UNIT_BYTES, hmrt_integer(bytes_of(recorded->written_pages))},
        {"slow_bytes", slow_frames ? "Slow tier" : NULL, HMRT_UNIT_BYTES,
         slow_frames ? hmrt_integer(bytes_of(slow_frames)) : hmrt_nothing()},
    };
    for (size_t i = 0; i < HMRT_COUNT(facts); i++)
        hmrt_document_fact(document, key_of(document, results, facts[i].key), facts[i].label, facts[i].unit,
                           facts[i].value);
    if (recorded->is_sampled)
        hmrt_document_note(
            document,
            "Every figure is an estimate, scaled up from %s samples on %.0f%% of the pages (writes: %s; "
            "reads: %s). The other pages count as idle. Policies see only the samples, as they do live, and "
            "samples may include references that a processor's cache would absorb; 'hmrt run --exact' has "
            "neither fault.",
            hmrt_document_quantity(document, (double)recorded->records, HMRT_UNIT_NONE),
            100.0 * recorded->pages / recorded->footprint_pages,
            recorded->writes ? hmrt_source_name(recorded->write_source) : "none",
            recorded->reads ? hmrt_source_name(recorded->read_source) : "none");
    if (recorded->is_clipped)
        hmrt_document_note(document,
                           "The run had more memory than can be simulated, so its footprint counts as %s.",
                           hmrt_format_size(bytes_of(recorded->footprint_pages)).text);
}

static void show_table(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    static const struct hmrt_column columns[] = {
        {"policy", "Policy", HMRT_UNIT_NONE},
        {"dram_bytes", "DRAM", HMRT_UNIT_BYTES},
        {"dram_share", "Share", HMRT_UNIT_SHARE},
        {"slow_reads", NULL, HMRT_UNIT_NONE},
        {"slow_writes", NULL, HMRT_UNIT_NONE},
        {"slow_fills", NULL, HMRT_UNIT_NONE},
        {"promotions", "Promoted", HMRT_UNIT_NONE},
        {"demotions", "Demoted", HMRT_UNIT_NONE},
        {"faults", NULL, HMRT_UNIT_NONE},
        {"evictions", NULL, HMRT_UNIT_NONE},
        {"slow_bytes_written", "Slow writes", HMRT_UNIT_BYTES},
        {"floor_bytes", NULL, HMRT_UNIT_BYTES},
        {"mean_served_ns", NULL, HMRT_UNIT_NS},
        {"mean_access_ns", "Access", HMRT_UNIT_NS},
        {"slowdown", NULL, HMRT_UNIT_SHARE},
        {"elapsed_s", "Elapsed", HMRT_UNIT_SECONDS},
        {"dynamic_energy_j", NULL, HMRT_UNIT_JOULES},
        {"energy_j", "Energy", HMRT_UNIT_JOULES},
        {"static_power_w", "Static", HMRT_UNIT_WATTS},
        {"lifetime_years", "Lifetime", HMRT_UNIT_YEARS},
        {"unlevelled_lifetime_years", "Unlevelled", HMRT_UNIT_YEARS},
    };
    struct hmrt_table *table =
        hmrt_document_table(document, key_of(document, results, "results"), "", columns, HMRT_COUNT(columns));
    for (const struct hmrt_trial *trial = results->trials; trial < results->trials + results->trial_count;
         trial++) {
        const struct hmrt_page_counters *counters = &trial->counters;
        HMRT_CELLS(
            table, hmrt_string(trial->policy->name), hmrt_integer(bytes_of(trial->dram_frames)),
            hmrt_number(share_of(results, trial->dram_frames)), hmrt_integer(counters->reads[HMRT_TIER_SLOW]),
            hmrt_integer(counters->writes[HMRT_TIER_SLOW]), hmrt_integer(counters->slow_fills),
            hmrt_integer(counters->promotions), hmrt_integer(counters->demotions),
            hmrt_integer(counters->dram_fills + counters->slow_fills), hmrt_integer(counters->evictions),
            hmrt_integer(trial->slow_bytes_written), hmrt_integer(trial->floor_bytes),
            hmrt_number(trial->mean_served_ns), hmrt_number(trial->mean_access_ns),
            hmrt_number(trial->slowdown), hmrt_number(trial->elapsed_s), hmrt_number(trial->dynamic_energy_j),
            hmrt_number(trial->energy_j), hmrt_number(trial->static_w), hmrt_number(trial->lifetime_years),
            hmrt_number(trial->unlevelled_years));
    }
    hmrt_document_note(
        document,
        "Slow writes include the copies of pages, and access is the mean time of a reference with "
        "the moves between tiers. %s Lifetimes are those of the slow tier, with perfect wear "
        "levelling and with none, if the trace repeated without a pause.",
        results->recorded->duration_ns ? "Elapsed time is the run's own, plus what the tiers add."
                                       : "Elapsed time adds the faults that load each page from storage.");
}

static void show_plots(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const struct hmrt_axis dram = {results->options.of_written_pages ? "DRAM, as a share of the written pages"
                                                                     : "DRAM, as a share of the footprint",
                                   HMRT_UNIT_SHARE, false};
    struct hmrt_plot *written =
        hmrt_document_lines(document, "Writes to the slow tier, copies included", dram,
                            (struct hmrt_axis){"Bytes written", HMRT_UNIT_BYTES, false});
    struct hmrt_plot *access = hmrt_document_lines(document, "Mean access time, moves included", dram,
                                                   (struct hmrt_axis){"Time", HMRT_UNIT_NS, true});
    for (const struct hmrt_trial *trial = results->trials; trial < results->trials + results->trial_count;
         trial++) {
        const double share = share_of(results, trial->dram_frames);
        hmrt_plot_point(written, trial->policy->name, share, (double)trial->slow_bytes_written);
        hmrt_plot_point(access, trial->policy->name, share, trial->mean_access_ns);
    }
}

static struct hmrt_value size_for(const struct hmrt_sizing *sizing, enum hmrt_goal goals) {
    return sizing->is_met[goals] ? hmrt_integer(bytes_of(sizing->dram_frames[goals])) : hmrt_nothing();
}

static void show_sizing(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const struct hmrt_sweep_options *options = &results->options;
    const struct hmrt_column columns[] = {
        {"policy", "Policy", HMRT_UNIT_NONE},
        {"dram_bytes_for_slowdown",
         hmrt_document_format(document, "Under %g%% slower", options->most_slowdown * 100), HMRT_UNIT_BYTES},
        {"dram_bytes_for_lifetime", hmrt_document_format(document, "Lasts %g years", options->least_years),
         HMRT_UNIT_BYTES},
        {"dram_bytes", NULL, HMRT_UNIT_BYTES},
        {NULL, "Both", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(document, key_of(document, results, "sizing"),
                            results->searched ? "The least DRAM that meets each goal"
                                              : "The least of these sizes that meets each goal",
                            columns, HMRT_COUNT(columns));
    for (const struct hmrt_sizing *sizing = results->sizings;
         sizing < results->sizings + results->sizing_count; sizing++)
        HMRT_CELLS(table, hmrt_string(sizing->policy->name), size_for(sizing, HMRT_GOAL_SLOWDOWN),
                   size_for(sizing, HMRT_GOAL_LIFETIME), size_for(sizing, HMRT_GOAL_BOTH),
                   hmrt_string(sizing->is_met[HMRT_GOAL_BOTH]
                                   ? hmrt_format_size(bytes_of(sizing->dram_frames[HMRT_GOAL_BOTH])).text
                                   : "not met"));
    if (results->sizing_count && !results->recorded->duration_ns)
        hmrt_document_note(document,
                           "The slowdown is that of the memory references alone: a program that also "
                           "computes slows down less.");
}

static const char *by_the_model(const struct hmrt_sweep_results *results) {
    return results->recorded->is_sampled ? "Estimated from samples" : "By the model";
}

static void tell_best_size(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const struct hmrt_sizing *best = NULL;
    for (const struct hmrt_sizing *sizing = results->sizings;
         sizing < results->sizings + results->sizing_count; sizing++)
        if (sizing->is_met[HMRT_GOAL_BOTH] && !sizing->policy->needs_hindsight &&
            (!best || sizing->dram_frames[HMRT_GOAL_BOTH] < best->dram_frames[HMRT_GOAL_BOTH]))
            best = sizing;
    const char *goals =
        hmrt_document_format(document, "keeps the slowdown under %g%% and the slow tier alive for %g years",
                             results->options.most_slowdown * 100, results->options.least_years);
    if (best) {
        const uint32_t frames = best->dram_frames[HMRT_GOAL_BOTH];
        hmrt_document_finding(document, "%s, %s of DRAM (%.0f%% of the footprint) under the %s policy %s.",
                              by_the_model(results), hmrt_format_size(bytes_of(frames)).text,
                              100.0 * frames / results->recorded->footprint_pages, best->policy->name, goals);
    } else if (results->searched && results->sizing_count) {
        hmrt_document_finding(document, "%s, no DRAM size that was tried %s.", by_the_model(results), goals);
    }
}

/* Compares the policies at the size nearest to a quarter, which is the default of a live run. */
static void tell_range_of_writes(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const struct hmrt_trial *const end = results->trials + results->trial_count;
    const struct hmrt_trial *best = NULL, *worst = NULL;
    double nearest = INFINITY;
    uint32_t frames = 0;
    for (const struct hmrt_trial *trial = results->trials; trial < end; trial++) {
        const double distance = fabs(share_of(results, trial->dram_frames) - 0.25);
        if (!trial->policy->ignores_dram && distance < nearest) {
            nearest = distance;
            frames = trial->dram_frames;
        }
    }
    for (const struct hmrt_trial *trial = results->trials; trial < end; trial++) {
        if (trial->dram_frames != frames || trial->policy->ignores_dram || trial->policy->needs_hindsight)
            continue;
        if (!best || trial->slow_bytes_written < best->slow_bytes_written)
            best = trial;
        if (!worst || trial->slow_bytes_written > worst->slow_bytes_written)
            worst = trial;
    }
    if (best != worst)
        hmrt_document_finding(document,
                              "%s, with %s of DRAM the slow tier takes from %s of writes (%s) to %s (%s).",
                              by_the_model(results), hmrt_format_size(bytes_of(frames)).text,
                              hmrt_format_size(best->slow_bytes_written).text, best->policy->name,
                              hmrt_format_size(worst->slow_bytes_written).text, worst->policy->name);
}

void hmrt_show_sweep(struct hmrt_document *document, const struct hmrt_sweep_results *results) {
    const uint32_t basis = results->recorded->is_sampled ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT;
    hmrt_document_section(document, HMRT_BASIS_MODELLED | basis, "Page policies");
    show_set_up(document, results);
    if (results->options.size_count > 1)
        show_plots(document, results);
    show_table(document, results);
    show_sizing(document, results);
    if (results->recorded->is_sparse) {
        hmrt_document_finding(document,
                              "The samples cover too little of the written memory to size DRAM or rank the "
                              "policies; run for longer, raise --overhead, or record with --exact.");
        return;
    }
    tell_range_of_writes(document, results);
    tell_best_size(document, results);
}
