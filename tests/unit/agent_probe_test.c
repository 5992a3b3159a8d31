/* What a probe costs the budget, and what the agent concludes from it. */
#include "tests/lib/unit.h"

#include "tests/lib/staged_agent.h"

enum { CALL_NS = 200000 };

static uint64_t pages_written;

static int claim(const struct hmrt_target *target, uint64_t start, uint64_t end) {
    (void)target, (void)start, (void)end;
    return 0;
}

static void disarm(const struct hmrt_target *target, uint64_t start, uint64_t end) {
    (void)target, (void)start, (void)end;
    for (const uint64_t began_ns = hmrt_now_ns(); hmrt_now_ns() < began_ns + CALL_NS;)
        continue;
}

static int arm(const struct hmrt_target *target, uint64_t start, uint64_t end, bool split_huge,
               uint64_t *armed) {
    (void)split_huge;
    disarm(target, start, end);
    *armed = UINT64_MAX;
    return 0;
}

static int written(const struct hmrt_target *target, uint64_t start, uint64_t end, uint64_t *mask) {
    (void)target, (void)start, (void)end;
    *mask = pages_written;
    return 0;
}

static uint64_t cost_of_probe_ns(uint64_t fault_ns, uint64_t pages, bool is_under_emulation) {
    static const struct hmrt_watch_ops watch = {
        .claim = claim, .arm = arm, .disarm = disarm, .written = written};
    static const struct hmrt_sampler_ops ops = {.source = HMRT_SOURCE_PROTECT, .watch = &watch};
    struct hmrt_watcher watcher = {.sampler.ops = &ops, .fault_ns = fault_ns};
    struct stage *stage = stage_open();
    stage->agent.sampling.watcher = &watcher;
    stage->agent.is_under_emulation = is_under_emulation;
    struct hmrt_allowance budget = {0};
    struct hmrt_batch batch = {.id = 1, .start_ns = hmrt_now_ns(), .budget = &budget};
    pages_written = pages;
    assert_true(hmrt_batch_add(&stage->agent, &batch, stage_span(stage, STAGED_START, 0), 5000));
    hmrt_batch_check(&stage->agent, &batch);
    assert_int_equal(batch.id, 0);
    assert_float_equal(-budget.left_ns, (double)watcher.sampler.cost_ns, 0.5);
    stage_close(stage);
    return watcher.sampler.cost_ns;
}

static void arming_and_disarming_cost_twice_their_time(void **state) {
    (void)state;
    assert_true(cost_of_probe_ns(50000, 0, false) >= 4 * CALL_NS);
}

static void a_change_costs_at_most_a_fault_on_every_page(void **state) {
    (void)state;
    assert_int_equal(cost_of_probe_ns(10, 0x7, false), (64 + 3 + 64) * 10);
    assert_int_equal(cost_of_probe_ns(10, UINT64_MAX, false), (64 + 64) * 10);
}

static void a_change_costs_one_fault_under_emulation(void **state) {
    (void)state;
    assert_int_equal(cost_of_probe_ns(10, 0x7, true), (1 + 3 + 1) * 10);
}

/* A probe of one second, in which `pages` were written within a millisecond. Gives the first page's rate. */
static float rate_after_probe(struct hmrt_span *span, uint64_t pages) {
    struct hmrt_probe probe = {.armed = UINT64_MAX, .written = pages, .armed_ns = span->probed_ns};
    probe.checked_ns = probe.armed_ns + HMRT_NS_PER_S;
    for (size_t page = 0; page < HMRT_SPAN_PAGES; page++)
        probe.first_write_s[page] = 0.001F;
    hmrt_probe_conclude(span, &probe, 1);
    return hmrt_rate_per_s(span->evidence[0].events, span->evidence[0].exposure_s, 0);
}

static void one_silent_probe_of_a_hot_span_is_set_aside(void **state) {
    (void)state;
    struct stage *stage = stage_open();
    struct hmrt_span *span = stage_span(stage, STAGED_START, 100);
    assert_float_equal(rate_after_probe(span, 0), 100, 0.01);
    assert_true(rate_after_probe(span, 0) < 50);
    stage_close(stage);
}

static void many_early_writes_replace_the_old_evidence(void **state) {
    (void)state;
    struct stage *stage = stage_open();
    assert_true(rate_after_probe(stage_span(stage, STAGED_START, 0), 0x7fff) < 1);
    assert_float_equal(rate_after_probe(stage_span(stage, STAGED_START + HMRT_SPAN_BYTES, 0), 0xffff), 500,
                       1);
    stage_close(stage);
}

static bool looks_like_filling(uint64_t age_ns, uint64_t pages) {
    struct hmrt_span span = {0};
    struct hmrt_probe probe = {.armed = 1, .written = pages, .armed_ns = age_ns, .first_write_s = {0.001F}};
    probe.checked_ns = age_ns + HMRT_NS_PER_S;
    hmrt_probe_conclude(&span, &probe, 1);
    return span.may_be_filling;
}

static void writes_to_new_memory_are_in_doubt(void **state) {
    (void)state;
    assert_true(looks_like_filling(HMRT_NS_PER_MS, 1));
    assert_false(looks_like_filling(HMRT_NS_PER_MS, 0));
    assert_false(looks_like_filling(2 * HMRT_NS_PER_S, 1));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(arming_and_disarming_cost_twice_their_time),
                                       cmocka_unit_test(a_change_costs_at_most_a_fault_on_every_page),
                                       cmocka_unit_test(a_change_costs_one_fault_under_emulation),
                                       cmocka_unit_test(one_silent_probe_of_a_hot_span_is_set_aside),
                                       cmocka_unit_test(writes_to_new_memory_are_in_doubt),
                                       cmocka_unit_test(many_early_writes_replace_the_old_evidence)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
