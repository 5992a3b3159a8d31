#include "tests/lib/unit.h"

#include "analyzer/pages/study.h"
#include "core/hash.h"
#include "core/records.h"
#include "core/zipf.h"

enum { IDS = 700 };

struct naive {
    uint64_t count[IDS], time[IDS], now;
};

static uint32_t naive_rank(const struct naive *naive, uint32_t id) {
    uint32_t rank = 1;
    for (uint32_t other = 0; other < IDS; other++)
        rank += naive->count[other] != naive->count[id] ? naive->count[other] > naive->count[id]
                                                        : naive->time[other] > naive->time[id];
    return naive->time[id] ? rank : 0;
}

/* Skewed, uniform and cyclic phases make groups swell, drain and compact. */
static uint32_t draw_id(uint64_t *random, uint32_t step, uint32_t ids) {
    const struct hmrt_zipf zipf = hmrt_zipf_make(ids, step / 2000 % 3 ? 1.2 : 0);
    return step / 2000 % 3 == 2 ? step % ids : (uint32_t)hmrt_zipf_draw(&zipf, random);
}

static void ranks_equal_the_naive_ones(void **state) {
    (void)state;
    static const uint32_t id_counts[] = {1, 3, 70, IDS};
    for (uint64_t seed = 0; seed < 4 * HMRT_ESTIMATOR_COUNT; seed++) {
        const enum hmrt_estimator_kind kind = seed % HMRT_ESTIMATOR_COUNT;
        struct hmrt_estimator *estimator = hmrt_estimator_create(kind);
        struct naive naive = {0};
        uint64_t random = seed;
        for (uint32_t step = 0; step < 12000; step++) {
            const uint32_t id = draw_id(&random, step, id_counts[seed / HMRT_ESTIMATOR_COUNT]);
            const bool is_write = hmrt_random_below(&random, 4) != 0;
            assert_int_equal(hmrt_estimator_rank(estimator, id), naive_rank(&naive, id));
            assert_int_equal(hmrt_estimator_record(estimator, id, is_write), 0);
            if (is_write || kind == HMRT_TOTAL_RECENCY || kind == HMRT_TOTAL_FREQUENCY) {
                naive.count[id] += kind == HMRT_WRITE_FREQUENCY || kind == HMRT_TOTAL_FREQUENCY;
                naive.time[id] = ++naive.now;
            }
        }
        hmrt_estimator_destroy(estimator);
    }
}

/* `id_at` gives the page of each write; a read of a page that is never written follows each if asked. */
static void study(uint32_t (*id_at)(uint32_t), uint32_t writes, bool with_reads, bool is_sampled,
                  struct hmrt_findings *findings) {
    struct hmrt_study *made = hmrt_study_create(4);
    for (uint32_t step = 0; step < writes; step++) {
        assert_int_equal(hmrt_study_add(made, id_at(step), HMRT_SAMPLE_WRITE), 0);
        for (uint32_t read = 0; with_reads && read < 8; read++)
            assert_int_equal(hmrt_study_add(made, 5000 + read, 0), 0);
    }
    assert_int_equal(hmrt_study_findings(made, is_sampled, findings), 0);
    hmrt_study_destroy(made);
}

static uint32_t bursts(uint32_t step) {
    return step / 10;
}

static uint32_t hot_among_strangers(uint32_t step) {
    return step % 10 ? step : 0;
}

static uint32_t loop_of_twenty(uint32_t step) {
    return step % 20;
}

static void each_verdict_follows_from_the_trace(void **state) {
    (void)state;
    struct hmrt_findings findings;
    study(bursts, 1000, true, false, &findings);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].caught, 900);
    assert_int_equal(findings.estimators[HMRT_TOTAL_RECENCY].caught, 0);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].unranked, 100);
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_HISTORY].answer, "write history");
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_HISTORY].sentence,
                        "Write or total history, for recency: write history (write-recency caught 90.0% and "
                        "total-recency 0.0% of 1,000 writes).");
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer, "recency");
    study(hot_among_strangers, 1000, true, false, &findings);
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_HISTORY].answer, "too close to call");
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer, "frequency");
}

static void thin_evidence_gives_no_verdict(void **state) {
    (void)state;
    struct hmrt_findings findings;
    study(bursts, HMRT_STUDY_FEWEST_WRITES - 1, true, true, &findings);
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer, "too few samples");
    study(bursts, 1000, false, true, &findings);
    assert_true(findings.lacks_reads);
    assert_string_equal(findings.verdicts[HMRT_QUESTION_FREQUENCY_HISTORY].answer, "no reads sampled");
    assert_string_equal(findings.verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer, "recency");
}

static void a_loop_inverts_the_ranking_and_bursts_do_not(void **state) {
    (void)state;
    struct hmrt_findings findings;
    study(loop_of_twenty, 1000, false, false, &findings);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].writes_in_bin[19], 980);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].inversion.first_rank, 16);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].inversion.last_rank, 31);
    assert_float_equal(findings.writes_in_share[2], 0.25, 1e-6);
    study(bursts, 1000, false, false, &findings);
    assert_int_equal(findings.estimators[HMRT_WRITE_RECENCY].inversion.first_rank, 0);
}

static void merged_findings_can_reach_a_verdict_that_neither_did(void **state) {
    (void)state;
    struct hmrt_findings sum, other;
    study(bursts, 150, true, true, &sum);
    study(bursts, 150, true, true, &other);
    hmrt_findings_merge(&sum, &other);
    assert_int_equal(sum.estimators[HMRT_WRITE_RECENCY].caught, 270);
    assert_string_equal(sum.verdicts[HMRT_QUESTION_RECENCY_OR_FREQUENCY].answer, "recency");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ranks_equal_the_naive_ones),
        cmocka_unit_test(each_verdict_follows_from_the_trace),
        cmocka_unit_test(thin_evidence_gives_no_verdict),
        cmocka_unit_test(a_loop_inverts_the_ranking_and_bursts_do_not),
        cmocka_unit_test(merged_findings_can_reach_a_verdict_that_neither_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
