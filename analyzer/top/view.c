#include "analyzer/top/view.h"

#include <inttypes.h>
#include <math.h>

#include "analyzer/document/document.h"
#include "analyzer/document/escape.h"
#include "analyzer/profile/labels.h"
#include "core/array.h"
#include "core/units.h"

enum { BAR_WIDTH = 20 };

static const char *state_of(const struct hmrt_live *live) {
    if (live->profile.is_complete)
        return "finished";
    return live->is_running ? "running" : "cut off";
}

static const char *bar(struct hmrt_document *document, double share) {
    const int filled = share > 0 ? (int)lround(fmin(share, 1) * BAR_WIDTH) : 0;
    return hmrt_document_format(document, "[%-*.*s]", BAR_WIDTH, filled, "####################");
}

static void show_tier(struct hmrt_document *document, const char *name, uint64_t bytes, uint64_t all_bytes,
                      double write_share) {
    const double share = all_bytes ? (double)bytes / (double)all_bytes : 0;
    const char *text = hmrt_document_format(document, "%s %10s %6s   writes %6s", bar(document, share),
                                            hmrt_format_size(bytes).text,
                                            hmrt_document_quantity(document, share, HMRT_UNIT_SHARE),
                                            hmrt_document_quantity(document, write_share, HMRT_UNIT_SHARE));
    hmrt_document_fact(document, NULL, name, HMRT_UNIT_NONE, hmrt_string(text));
}

static const char *count_of(struct hmrt_document *document, double count) {
    return hmrt_document_quantity(document, round(count), HMRT_UNIT_NONE);
}

static void show_activity(const struct hmrt_live *live, const struct hmrt_status_fact *since,
                          struct hmrt_document *document) {
    const struct hmrt_status_fact *now = &live->profile.status;
    const double seconds = fmax((double)now->time_ns - (double)since->time_ns, 1) / 1e9;
    const char *moves =
        hmrt_document_format(document, "%s pages/s up, %s down; %s in all",
                             count_of(document, (double)(now->promotions - since->promotions) / seconds),
                             count_of(document, (double)(now->demotions - since->demotions) / seconds),
                             count_of(document, (double)(now->promotions + now->demotions)));
    hmrt_document_fact(document, NULL, "Moves", HMRT_UNIT_NONE, hmrt_string(moves));

    uint64_t lost = now->lost_events + now->lost_requests;
    for (size_t source = 0; source < HMRT_SOURCE_COUNT; source++)
        lost += live->profile.samplers[source].lost;
    const double overhead = now->program_cpu_ns ? (double)now->overhead_ns / (double)now->program_cpu_ns : 0;
    const double agent = (double)(now->agent_cpu_ns - since->agent_cpu_ns) / 1e9 / seconds;
    const char *cost = hmrt_document_format(document, "sampling %s; agent %s of a core; %s lost",
                                            hmrt_document_quantity(document, overhead, HMRT_UNIT_SHARE),
                                            hmrt_document_quantity(document, agent, HMRT_UNIT_SHARE),
                                            count_of(document, (double)lost));
    hmrt_document_fact(document, NULL, "Overhead", HMRT_UNIT_NONE, hmrt_string(cost));
}

/* Rates are of the last second while the program runs, and of the whole run afterwards. */
static void show_tiers(const struct hmrt_live *live, struct hmrt_document *document) {
    const struct hmrt_profile *profile = &live->profile;
    const struct hmrt_status_fact *now = &profile->status, *held = &profile->held;
    const struct hmrt_status_fact *since = live->is_running ? &live->before : &(struct hmrt_status_fact){0};
    const double slow_share = (now->slow_writes - since->slow_writes) / (now->writes - since->writes);
    hmrt_document_section(document, profile->run.tier_is_real ? HMRT_BASIS_MEASURED : HMRT_BASIS_MODELLED,
                          "Tiers, with a DRAM budget of %s", hmrt_format_size(held->budget_bytes).text);
    show_tier(document, "DRAM", held->dram_bytes, held->dram_bytes + held->slow_bytes, 1 - slow_share);
    show_tier(document, "Slow", held->slow_bytes, held->dram_bytes + held->slow_bytes, slow_share);
    show_activity(live, since, document);
}

static void show_sites(struct hmrt_live *live, size_t rows, struct hmrt_document *document) {
    static const struct hmrt_column columns[] = {
        {NULL, "Writes", HMRT_UNIT_SHARE},
        {NULL, "Live", HMRT_UNIT_BYTES},
        {NULL, "Mostly in", HMRT_UNIT_NONE},
        {NULL, "Allocated by", HMRT_UNIT_NONE},
    };
    struct hmrt_profile *profile = &live->profile;
    hmrt_document_section(document, hmrt_profile_is_sampled(profile) ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT,
                          "Hottest sites of late");
    struct hmrt_table *table = hmrt_document_table(document, NULL, "", columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < rows; i++) {
        const struct hmrt_site *site = HMRT_ROW_FIND(&profile->sites, live->sites.rows[i].id);
        if (site)
            HMRT_CELLS(table, hmrt_share(live->sites.rows[i].heat, live->site_heat),
                       hmrt_integer(site->state.live_bytes), hmrt_string(hmrt_tier_label(site->state.tier)),
                       hmrt_string(hmrt_site_label(&profile->names, profile, site)));
    }
}

static void show_keys(const struct hmrt_live *live, size_t rows, struct hmrt_document *document) {
    static const struct hmrt_column columns[] = {
        {NULL, "Requests", HMRT_UNIT_SHARE}, {NULL, "Gets", HMRT_UNIT_NONE}, {NULL, "Sets", HMRT_UNIT_NONE},
        {NULL, "Size", HMRT_UNIT_BYTES},     {NULL, "Key", HMRT_UNIT_NONE},
    };
    hmrt_document_section(document, HMRT_BASIS_MEASURED, "Hottest keys of late");
    struct hmrt_table *table = hmrt_document_table(document, NULL, "", columns, HMRT_COUNT(columns));
    for (const struct hmrt_warm_key *warm = live->keys.rows; warm < live->keys.rows + rows; warm++) {
        char digits[HMRT_KEY_DIGITS_BYTES];
        HMRT_CELLS(table, hmrt_share(warm->heat, live->key_heat), hmrt_integer(warm->gets),
                   hmrt_integer(warm->sets), warm->size ? hmrt_integer(warm->size) : hmrt_nothing(),
                   hmrt_string(hmrt_key_name(&live->profile, warm->key, digits)));
    }
}

static void print_state(const struct hmrt_live *live, FILE *stream) {
    const struct hmrt_profile *profile = &live->profile;
    const uint64_t seconds = profile->end_ns / HMRT_NS_PER_S, processes = profile->status.processes;
    fprintf(stream, "%s, %" PRIu64 ":%02" PRIu64, state_of(live), seconds / 60, seconds % 60);
    if (live->is_running && processes)
        fprintf(stream, ", %" PRIu64 " process%s", processes, processes == 1 ? "" : "es");
    fputs(": ", stream);
    hmrt_print_escaped(stream, profile->has_run ? profile->run.command : "", HMRT_ESCAPE_TERMINAL);
    fputs("\n\n", stream);
}

int hmrt_live_print(struct hmrt_live *live, size_t rows, FILE *stream, struct hmrt_error *error) {
    struct hmrt_document *document = hmrt_document_new("hmrt top");
    const struct hmrt_profile *profile = &live->profile;
    if (!profile->has_run || hmrt_profile_is_sampled(profile))
        show_tiers(live, document);
    const size_t key_rows = HMRT_MIN(live->keys.count, rows - HMRT_MIN(live->sites.count, (rows + 1) / 2));
    show_sites(live, HMRT_MIN(live->sites.count, rows - key_rows), document);
    if (key_rows)
        show_keys(live, key_rows, document);
    print_state(live, stream);
    const int result = hmrt_document_write(document, HMRT_FORMAT_TEXT, stream, error);
    hmrt_document_free(document);
    return result;
}
