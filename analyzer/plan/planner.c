#include "analyzer/plan/planner.h"

#include <errno.h>
#include <string.h>

#include "analyzer/plan/choice.h"
#include "analyzer/profile/labels.h"
#include "analyzer/profile/load.h"
#include "core/array.h"
#include "core/plan.h"

enum { TEXT_ROWS = 12 };

static const double NOTED_SHARE =
    0.01; /* of the writes: a site left to the placer is then named in a comment */

struct planner {
    struct hmrt_profile *profile;
    struct hmrt_choices choices;
    struct hmrt_document *document;
    struct hmrt_plan_module modules[HMRT_PLAN_MAX_MODULES];
    const struct hmrt_frame_fact *module_frames[HMRT_PLAN_MAX_MODULES]; /* a frame in each */
    size_t module_count;
    struct hmrt_plan_entry *entries; /* room for every choice */
    size_t entry_count;
};

static void read_build_id(const char *digits, struct hmrt_plan_module *module) {
    const size_t bytes = HMRT_MIN(strspn(digits, "0123456789abcdef") / 2, sizeof(module->build_id));
    for (size_t i = 0; i < bytes; i++)
        module->build_id[i] = (uint8_t)strtoul((char[]){digits[2 * i], digits[2 * i + 1], '\0'}, NULL, 16);
    module->build_id_bytes = (uint32_t)bytes;
}

/* HMRT_PLAN_MAX_MODULES when there is no room for another. The profile keeps equal texts at one address. */
static uint32_t module_of(struct planner *planner, const struct hmrt_frame_fact *frame) {
    uint32_t at = 0;
    while (at < planner->module_count && (planner->module_frames[at]->module != frame->module ||
                                          planner->module_frames[at]->build_id != frame->build_id))
        at++;
    if (at == planner->module_count && at < HMRT_PLAN_MAX_MODULES) {
        planner->module_frames[planner->module_count++] = frame;
        planner->modules[at].path = frame->module;
        read_build_id(frame->build_id, &planner->modules[at]);
    }
    return at;
}

static const char *label_of(struct planner *planner, const struct hmrt_choice *choice) {
    return hmrt_site_label(&planner->profile->names, planner->profile, choice->site);
}

static const char *describe(struct planner *planner, const struct hmrt_choice *choice) {
    struct hmrt_document *document = planner->document;
    return hmrt_document_format(document, "%s, %s of writes: %s", hmrt_format_size(choice->bytes).text,
                                hmrt_document_quantity(document, choice->write_share, HMRT_UNIT_SHARE),
                                label_of(planner, choice));
}

/* False if the plan's limits leave no room for it. */
static bool add_entry(struct planner *planner, const struct hmrt_choice *choice) {
    struct hmrt_plan_entry entry = {.tier = choice->tier, .comment = describe(planner, choice)};
    const struct hmrt_frame_fact *frames = &planner->profile->frames[choice->site->first_frame];
    for (size_t i = 0; i < choice->site->frame_count && *frames[i].module; i++) {
        if (frames[i].inlined || entry.frame_count == HMRT_CONTEXT_FRAMES)
            continue;
        const uint32_t module = module_of(planner, &frames[i]);
        if (module == HMRT_PLAN_MAX_MODULES)
            return false;
        entry.frames[entry.frame_count++] = (struct hmrt_plan_frame){module, frames[i].offset};
    }
    if (!entry.frame_count || planner->entry_count == HMRT_PLAN_MAX_ENTRIES)
        return false;
    planner->entries[planner->entry_count++] = entry;
    return true;
}

static const char *tier_name(enum hmrt_tier tier) {
    return hmrt_tier_label(tier) ?: "placer";
}

/* Adds the tiers' totals to the document, and returns them as the plan's opening comment. */
static const char *show_totals(struct planner *planner) {
    static const struct hmrt_column columns[] = {
        {NULL, "Tier", HMRT_UNIT_NONE},
        {"sites", "Sites", HMRT_UNIT_NONE},
        {"bytes", "Memory", HMRT_UNIT_BYTES},
        {"write_share", "Writes", HMRT_UNIT_SHARE},
    };
    static const char *const meanings[] = {"Pinned to DRAM", "Pinned to the slow tier", "Left to the placer"};
    struct hmrt_document *document = planner->document;
    struct hmrt_table *table = hmrt_document_table(document, "tiers.*", "", columns, HMRT_COUNT(columns));
    const char *comment =
        hmrt_document_format(document, "For %s of DRAM, from %s writes. Use it with HMRT_PLAN.",
                             hmrt_format_size(planner->choices.budget_bytes).text,
                             hmrt_profile_is_sampled(planner->profile) ? "sampled" : "exact");
    for (enum hmrt_tier tier = 0; tier <= HMRT_TIER_UNKNOWN; tier++) {
        struct hmrt_choice sum = {0};
        size_t sites = 0;
        for (size_t i = 0; i < planner->choices.count; i++) {
            const struct hmrt_choice *choice = &planner->choices.items[i];
            sites += choice->tier == tier;
            sum.bytes += choice->tier == tier ? choice->bytes : 0;
            sum.write_share += choice->tier == tier ? choice->write_share : 0;
        }
        HMRT_CELLS(table, hmrt_string(tier_name(tier)), hmrt_integer(sites), hmrt_integer(sum.bytes),
                   hmrt_number(sum.write_share));
        comment = hmrt_document_format(document, "%s\n%s: %s, with %s of the writes.", comment,
                                       meanings[tier], hmrt_format_size(sum.bytes).text,
                                       hmrt_document_quantity(document, sum.write_share, HMRT_UNIT_SHARE));
    }
    return comment;
}

static void show_choices(struct planner *planner) {
    static const struct hmrt_column columns[] = {
        {"frames", NULL, HMRT_UNIT_NONE},       {"tier", "Tier", HMRT_UNIT_NONE},
        {"bytes", "Memory", HMRT_UNIT_BYTES},   {"write_share", "Writes", HMRT_UNIT_SHARE},
        {NULL, "Allocated by", HMRT_UNIT_NONE},
    };
    struct hmrt_profile *profile = planner->profile;
    struct hmrt_table *table = hmrt_document_table(
        planner->document, "sites", "The most benefit for each byte first", columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < planner->choices.count; i++) {
        const struct hmrt_choice *choice = &planner->choices.items[i];
        const char *names[HMRT_PROFILE_FRAMES];
        for (size_t frame = 0; frame < choice->site->frame_count; frame++)
            names[frame] =
                hmrt_frame_name(&profile->names, &profile->frames[choice->site->first_frame + frame]);
        HMRT_CELLS(table, hmrt_strings(names, choice->site->frame_count),
                   hmrt_string(tier_name(choice->tier)), hmrt_integer(choice->bytes),
                   hmrt_number(choice->write_share), hmrt_string(label_of(planner, choice)));
    }
    hmrt_table_limit(table, TEXT_ROWS);
    hmrt_document_note(planner->document, "The placer keeps memory that no stack names, that is too small to "
                                          "matter, or that is busy but too large for DRAM.");
}

static int write_plan(struct planner *planner, FILE *stream, struct hmrt_error *error) {
    for (size_t i = 0; i < planner->choices.count; i++) {
        struct hmrt_choice *choice = &planner->choices.items[i];
        if (choice->tier != HMRT_TIER_UNKNOWN && !add_entry(planner, choice))
            choice->tier = HMRT_TIER_UNKNOWN;
    }
    hmrt_document_section(planner->document,
                          hmrt_profile_is_sampled(planner->profile) ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT,
                          "Plan");
    hmrt_document_fact(planner->document, "dram_bytes", "DRAM budget", HMRT_UNIT_BYTES,
                       hmrt_integer(planner->choices.budget_bytes));
    const char *comment = show_totals(planner);
    for (size_t i = 0; i < planner->choices.count; i++) {
        const struct hmrt_choice *choice = &planner->choices.items[i];
        if (choice->tier == HMRT_TIER_UNKNOWN && choice->write_share >= NOTED_SHARE)
            comment = hmrt_document_format(planner->document, "%s\n  %s", comment, describe(planner, choice));
    }
    show_choices(planner);
    const struct hmrt_plan plan = {comment, planner->modules, planner->module_count, planner->entries,
                                   planner->entry_count};
    return hmrt_plan_write(stream, &plan, error);
}

/* The document holds the plan's text too. */
static int deliver(struct planner *planner, FILE *stream, struct hmrt_error *error) {
    char *text = NULL;
    size_t bytes = 0;
    FILE *memory = open_memstream(&text, &bytes);
    int result = memory ? write_plan(planner, memory, error) : 0;
    if (!memory || fclose(memory) || !text || planner->profile->names.out_of_memory)
        result = hmrt_fail(error, ENOMEM, "out of memory");
    if (!result && stream)
        fputs(text, stream);
    hmrt_document_fact(planner->document, "plan", NULL, HMRT_UNIT_NONE, hmrt_string(text));
    free(text);
    return result;
}

int hmrt_plan_profile(struct hmrt_profile *profile, const struct hmrt_amount *dram, FILE *stream,
                      struct hmrt_document *document, struct hmrt_error *error) {
    struct planner planner = {.profile = profile, .document = document};
    int result = hmrt_choose_tiers(profile, dram, &planner.choices);
    if (result == -ENODATA)
        hmrt_error_set(error, ENODATA,
                       "no write to a site was seen, so there is nothing to plan by; run for longer, or use "
                       "'hmrt run --exact'");
    else if (result || !(planner.entries = calloc(planner.choices.count, sizeof(*planner.entries))))
        result = hmrt_fail(error, ENOMEM, "out of memory");
    else
        result = deliver(&planner, stream, error);
    free(planner.entries);
    free(planner.choices.items);
    return result;
}

int hmrt_make_plan(const char *trace_path, const struct hmrt_amount *dram, FILE *stream,
                   struct hmrt_document *document, struct hmrt_error *error) {
    struct hmrt_profile profile = {0};
    int result = hmrt_profile_load(&profile, trace_path, error);
    if (!result && (result = hmrt_plan_profile(&profile, dram, stream, document, error)))
        hmrt_error_prefix(error, result, "%s", trace_path);
    hmrt_profile_clear(&profile);
    return result;
}
