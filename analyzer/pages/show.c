#include "analyzer/pages/show.h"

#include <inttypes.h>
#include <math.h>

#include "core/array.h"

static const char *const question_keys[HMRT_QUESTION_COUNT] = {"recency_history", "frequency_history",
                                                               "recency_or_frequency"};

static double ratio(uint64_t part, uint64_t whole) {
    return whole ? (double)part / (double)whole : NAN;
}

static bool is_shown(const struct hmrt_findings *findings, enum hmrt_estimator_kind kind) {
    return !findings->lacks_reads || !hmrt_estimator_sees_reads(kind);
}

void hmrt_show_dram_shares(struct hmrt_document *document, const struct hmrt_findings *findings) {
    static const struct hmrt_column columns[] = {
        {"dram_share", "DRAM, of the pages seen", HMRT_UNIT_SHARE},
        {"write_share", "Writes caught", HMRT_UNIT_SHARE},
    };
    struct hmrt_table *table =
        hmrt_document_table(document, "dram_shares", "If DRAM held the most written pages, in hindsight",
                            columns, HMRT_COUNT(columns));
    for (size_t i = 0; findings->writes && i < HMRT_STUDY_SHARES; i++)
        HMRT_CELLS(table, hmrt_number(hmrt_study_percents[i] / 100.0),
                   hmrt_number(findings->writes_in_share[i]));
}

static const char *ranks_in_words(struct hmrt_document *document, uint32_t first, uint32_t last) {
    return first == last ? hmrt_document_format(document, "%" PRIu32, first)
                         : hmrt_document_format(document, "%" PRIu32 "-%" PRIu32, first, last);
}

static void add_estimator_row(struct hmrt_document *document, struct hmrt_table *table,
                              const struct hmrt_findings *findings, enum hmrt_estimator_kind kind) {
    const struct hmrt_estimator_findings *found = &findings->estimators[kind];
    const struct hmrt_inversion *inversion = &found->inversion;
    HMRT_CELLS(table, hmrt_string(hmrt_estimator_name(kind)), hmrt_integer(found->caught),
               hmrt_number(ratio(found->caught, findings->writes)), hmrt_integer(found->unranked));
    if (!inversion->first_rank) {
        HMRT_CELLS(table, hmrt_nothing(), hmrt_nothing(), hmrt_nothing());
        return;
    }
    const char *words = hmrt_document_format(
        document, "%s (%.1fx the writes of %s)",
        ranks_in_words(document, inversion->first_rank, inversion->last_rank), inversion->times,
        ranks_in_words(document, inversion->better_first_rank, inversion->better_last_rank));
    HMRT_CELLS(table, hmrt_string(words), hmrt_integer(inversion->first_rank),
               hmrt_integer(inversion->last_rank));
}

static void show_verdicts(struct hmrt_document *document, const struct hmrt_findings *findings,
                          const char *key_prefix) {
    static const struct hmrt_column columns[] = {
        {"name", NULL, HMRT_UNIT_NONE},        {"question", "Question", HMRT_UNIT_NONE},
        {"answer", "Verdict", HMRT_UNIT_NONE}, {"winner", NULL, HMRT_UNIT_NONE},
        {"lead", "Lead", HMRT_UNIT_SHARE},     {"writes", "Writes judged", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(document, hmrt_document_format(document, "%sverdicts.*", key_prefix), "", columns,
                            HMRT_COUNT(columns));
    for (size_t i = 0; i < HMRT_QUESTION_COUNT; i++) {
        const struct hmrt_verdict *verdict = &findings->verdicts[i];
        const bool is_won = verdict->outcome == HMRT_OUTCOME_WON;
        const uint64_t lead =
            findings->estimators[verdict->leader].caught - findings->estimators[verdict->rival].caught;
        HMRT_CELLS(
            table, hmrt_string(question_keys[i]), hmrt_string(hmrt_study_questions[i]),
            hmrt_string(verdict->answer), hmrt_string(is_won ? hmrt_estimator_name(verdict->leader) : NULL),
            hmrt_number(is_won || verdict->outcome == HMRT_OUTCOME_TOO_CLOSE ? ratio(lead, findings->writes)
                                                                             : NAN),
            hmrt_integer(findings->writes));
    }
}

static void show_curves(struct hmrt_document *document, const struct hmrt_findings *findings,
                        const char *key_prefix, const char *noun) {
    static const struct hmrt_column columns[] = {
        {"estimator", NULL, HMRT_UNIT_NONE},   {"first_rank", NULL, HMRT_UNIT_NONE},
        {"last_rank", NULL, HMRT_UNIT_NONE},   {"writes", NULL, HMRT_UNIT_NONE},
        {"running_sum", NULL, HMRT_UNIT_NONE},
    };
    struct hmrt_table *table = hmrt_document_table(
        document, hmrt_document_format(document, "%sranks", key_prefix), NULL, columns, HMRT_COUNT(columns));
    const struct hmrt_axis rank = {hmrt_document_format(document, "Rank of the %s", noun), HMRT_UNIT_NONE,
                                   true};
    struct hmrt_plot *each =
        hmrt_document_lines(document, "Writes against rank", rank,
                            (struct hmrt_axis){"Writes at that rank", HMRT_UNIT_NONE, true});
    struct hmrt_plot *sums =
        hmrt_document_lines(document, "Running sum of writes", rank,
                            (struct hmrt_axis){"Writes up to that rank", HMRT_UNIT_SHARE, false});
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++) {
        const char *name = hmrt_estimator_name(kind);
        uint64_t sum = 0;
        for (size_t bin = 0; is_shown(findings, kind) && bin < HMRT_STUDY_BINS; bin++) {
            const uint64_t writes = findings->estimators[kind].writes_in_bin[bin];
            const uint64_t first = hmrt_study_bin_rank(bin), last = hmrt_study_bin_rank(bin + 1) - 1;
            sum += writes;
            if (first <= findings->ids)
                hmrt_plot_point(sums, name, (double)HMRT_MIN(last, findings->ids),
                                ratio(sum, findings->writes));
            if (!writes)
                continue;
            hmrt_plot_point(each, name, (double)first, ratio(writes, last - first + 1));
            HMRT_CELLS(table, hmrt_string(name), hmrt_integer(first), hmrt_integer(last),
                       hmrt_integer(writes), hmrt_integer(sum));
        }
    }
}

void hmrt_show_estimators(struct hmrt_document *document, const struct hmrt_findings *findings,
                          const char *key_prefix, const char *noun) {
    static const struct hmrt_column columns[] = {
        {"name", "Estimator", HMRT_UNIT_NONE},          {"caught", "Caught", HMRT_UNIT_NONE},
        {"caught_share", "Of writes", HMRT_UNIT_SHARE}, {"unranked", "No history", HMRT_UNIT_NONE},
        {NULL, "Inverts at ranks", HMRT_UNIT_NONE},     {"inversion.first_rank", NULL, HMRT_UNIT_NONE},
        {"inversion.last_rank", NULL, HMRT_UNIT_NONE},
    };
    const char *top = hmrt_document_quantity(document, findings->top, HMRT_UNIT_NONE);
    hmrt_document_fact(document, hmrt_document_format(document, "%stop", key_prefix), NULL, HMRT_UNIT_NONE,
                       hmrt_integer(findings->top));
    struct hmrt_table *table = hmrt_document_table(
        document, hmrt_document_format(document, "%sestimators.*", key_prefix),
        hmrt_document_format(document, "Writes whose %s ranked in the top %s of %s", noun, top,
                             hmrt_document_quantity(document, (double)findings->ids, HMRT_UNIT_NONE)),
        columns, HMRT_COUNT(columns));
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++)
        if (is_shown(findings, kind))
            add_estimator_row(document, table, findings, kind);
    show_verdicts(document, findings, key_prefix);
    if (!findings->writes)
        return;
    if (findings->top >= findings->ids)
        hmrt_document_note(document, "The top %s holds every %s; a smaller --top compares the orders.", top,
                           noun);
    show_curves(document, findings, key_prefix, noun);
}

void hmrt_show_verdicts_on_top(struct hmrt_document *document, const struct hmrt_findings *findings) {
    for (size_t i = HMRT_QUESTION_COUNT; i-- > 0;)
        if (i == HMRT_QUESTION_RECENCY_OR_FREQUENCY ||
            findings->verdicts[i].outcome <= HMRT_OUTCOME_TOO_CLOSE)
            hmrt_document_finding(document, "%s", findings->verdicts[i].sentence);
}
