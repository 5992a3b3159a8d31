#include "analyzer/pages/verdict.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "analyzer/document/format.h"

static const double SMALLEST_LEAD = 0.01; /* of all writes */
static const double STANDARD_ERRORS = 3;  /* that a difference must exceed */
static const double SMALLEST_INVERSION = 1.5;

/* McNemar's test: only writes that one of the two caught tell them apart. */
static bool lead_is_clear(const struct hmrt_findings *findings, const struct hmrt_verdict *verdict) {
    double disputed = 0;
    for (uint32_t set = 0; set < HMRT_CATCHER_SETS; set++)
        if ((set >> verdict->leader ^ set >> verdict->rival) & 1)
            disputed += (double)findings->writes_caught_by[set];
    const double lead =
        (double)(findings->estimators[verdict->leader].caught - findings->estimators[verdict->rival].caught);
    return lead >= SMALLEST_LEAD * (double)findings->writes && lead > STANDARD_ERRORS * sqrt(disputed);
}

static const char *answer_of(const struct hmrt_findings *findings, enum hmrt_question question,
                             const struct hmrt_verdict *verdict) {
    if (verdict->outcome == HMRT_OUTCOME_TOO_CLOSE)
        return "too close to call";
    if (verdict->outcome == HMRT_OUTCOME_TOO_FEW)
        return findings->is_sampled ? "too few samples" : "too few writes";
    if (verdict->outcome == HMRT_OUTCOME_NO_READS)
        return findings->is_sampled ? "no reads sampled" : "no reads";
    if (question == HMRT_QUESTION_RECENCY_OR_FREQUENCY)
        return hmrt_estimator_counts(verdict->leader) ? "frequency" : "recency";
    return hmrt_estimator_sees_reads(verdict->leader) ? "total history" : "write history";
}

static void put_in_words(const struct hmrt_findings *findings, enum hmrt_question question,
                         struct hmrt_verdict *verdict) {
    const char *asked = hmrt_study_questions[question];
    const char *answer = answer_of(findings, question, verdict);
    const char *writes = findings->is_sampled ? "sampled writes" : "writes";
    snprintf(verdict->answer, sizeof verdict->answer, "%s", answer);
    if (verdict->outcome == HMRT_OUTCOME_TOO_FEW) {
        snprintf(verdict->sentence, sizeof verdict->sentence, "%s: %s (%" PRIu64 " %s; a verdict needs %d).",
                 asked, answer, findings->writes, writes, HMRT_STUDY_FEWEST_WRITES);
    } else if (verdict->outcome == HMRT_OUTCOME_NO_READS) {
        snprintf(verdict->sentence, sizeof verdict->sentence, "%s: %s, so the two cannot differ.", asked,
                 answer);
    } else {
        const double percent = 100 / (double)findings->writes;
        snprintf(verdict->sentence, sizeof verdict->sentence,
                 "%s: %s (%s caught %.1f%% and %s %.1f%% of %s %s).", asked, answer,
                 hmrt_estimator_name(verdict->leader),
                 (double)findings->estimators[verdict->leader].caught * percent,
                 hmrt_estimator_name(verdict->rival),
                 (double)findings->estimators[verdict->rival].caught * percent,
                 hmrt_format_quantity((double)findings->writes, HMRT_UNIT_NONE).text, writes);
    }
}

static enum hmrt_estimator_kind compare(struct hmrt_findings *findings, enum hmrt_question question,
                                        enum hmrt_estimator_kind a, enum hmrt_estimator_kind b) {
    struct hmrt_verdict *verdict = &findings->verdicts[question];
    const bool a_leads = findings->estimators[a].caught >= findings->estimators[b].caught;
    verdict->leader = a_leads ? a : b;
    verdict->rival = a_leads ? b : a;
    if (findings->writes < HMRT_STUDY_FEWEST_WRITES)
        verdict->outcome = HMRT_OUTCOME_TOO_FEW;
    else if (!findings->reads && question != HMRT_QUESTION_RECENCY_OR_FREQUENCY)
        verdict->outcome = HMRT_OUTCOME_NO_READS;
    else
        verdict->outcome = lead_is_clear(findings, verdict) ? HMRT_OUTCOME_WON : HMRT_OUTCOME_TOO_CLOSE;
    put_in_words(findings, question, verdict);
    return verdict->leader;
}

const char *const hmrt_study_questions[HMRT_QUESTION_COUNT] = {
    "Write or total history, for recency",
    "Write or total history, for frequency",
    "Recency or frequency",
};

void hmrt_reach_verdicts(struct hmrt_findings *findings) {
    const enum hmrt_estimator_kind recency =
        compare(findings, HMRT_QUESTION_RECENCY_HISTORY, HMRT_WRITE_RECENCY, HMRT_TOTAL_RECENCY);
    const enum hmrt_estimator_kind frequency =
        compare(findings, HMRT_QUESTION_FREQUENCY_HISTORY, HMRT_WRITE_FREQUENCY, HMRT_TOTAL_FREQUENCY);
    compare(findings, HMRT_QUESTION_RECENCY_OR_FREQUENCY, recency, frequency);
}

/* The ranks from `first` to twice that, less one. */
struct octave {
    double first;
    double writes;
};

/* Finds the octave of ranks with the most writes beyond what its ranks would take at the rate of the quietest
 * better octave. */
void hmrt_find_inversion(struct hmrt_estimator_findings *found, uint64_t writes) {
    struct octave quietest = {0};
    double most_excess = SMALLEST_LEAD * (double)writes;
    found->inversion = (struct hmrt_inversion){0};
    size_t bin = 0;
    for (uint64_t first = 1; bin < HMRT_STUDY_BINS && writes >= HMRT_STUDY_FEWEST_WRITES; first *= 2) {
        struct octave octave = {.first = (double)first};
        for (; bin < HMRT_STUDY_BINS && hmrt_study_bin_rank(bin) < 2 * first; bin++)
            octave.writes += (double)found->writes_in_bin[bin];
        const double scale = first > 1 ? octave.first / quietest.first : 0;
        const double expected = fmax(quietest.writes, 1) * scale;
        const double excess = octave.writes - expected;
        if (first > 1 && excess > most_excess && octave.writes >= SMALLEST_INVERSION * expected &&
            excess > STANDARD_ERRORS * sqrt(octave.writes + expected * scale)) {
            most_excess = excess;
            found->inversion =
                (struct hmrt_inversion){(uint32_t)first, (uint32_t)(2 * first - 1), (uint32_t)quietest.first,
                                        (uint32_t)(2 * quietest.first - 1), octave.writes / expected};
        }
        if (first == 1 || octave.writes < quietest.writes * scale)
            quietest = octave;
    }
}
