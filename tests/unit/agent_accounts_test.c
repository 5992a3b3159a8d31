/* Which writes the agent credits to whom, as blocks and pages come and go. */
#include "tests/lib/unit.h"

#include "tests/lib/staged_agent.h"

static struct hmrt_area *allocate_span(struct stage *stage) {
    const struct hmrt_block_event block = {STAGED_START, HMRT_SPAN_BYTES, HMRT_SPAN_BYTES};
    stage_event(stage, HMRT_EVENT_ALLOCATE, &block, sizeof block);
    return hmrt_ranges_from(&stage->process->heap.layers[HMRT_LAYER_LARGE], 0)->area;
}

static void a_freed_block_gets_its_last_writes_and_no_later_ones(void **state) {
    (void)state;
    struct stage *stage = stage_open();
    const uint32_t site = allocate_span(stage)->site;
    struct hmrt_span *span = stage_span(stage, STAGED_START, 100);
    stage_pass(stage, 0.5);
    stage_event(stage, HMRT_EVENT_FREE, &(uint64_t){STAGED_START}, sizeof(uint64_t));
    assert_float_equal(hmrt_ledger_account(&stage->agent.books.ledger, site)->fact.writes, 64 * 50, 1);
    stage_pass(stage, 1);
    stage_visit(stage, span);
    assert_float_equal(stage->agent.status.writes, 64 * 50, 1);
    stage_close(stage);
}

static void unmapped_pages_are_written_no_more(void **state) {
    (void)state;
    struct stage *stage = stage_open();
    struct hmrt_span *span = stage_span(stage, STAGED_START, 100);
    const struct hmrt_range_event upper = {STAGED_START + 16 * HMRT_PAGE_BYTES, HMRT_SPAN_BYTES};
    stage_event(stage, HMRT_EVENT_UNMAP, &upper, sizeof upper);
    assert_int_equal(span->resident, 0xffff);
    stage_pass(stage, 1);
    stage_visit(stage, span);
    assert_float_equal(stage->agent.status.writes, 16 * 100, 1);
    stage_close(stage);
}

static double writes_in_a_second(float per_s, bool is_swept) {
    struct stage *stage = stage_open();
    const struct hmrt_area *block = allocate_span(stage);
    struct hmrt_span *span = stage_span(stage, STAGED_START, per_s);
    span->is_swept = is_swept;
    stage_pass(stage, 1);
    stage_visit(stage, span);
    const double writes = block->object.writes;
    stage_close(stage);
    return writes / HMRT_SPAN_PAGES;
}

static void a_sweep_writes_every_line_up_to_ten_times_a_second(void **state) {
    (void)state;
    assert_float_equal(writes_in_a_second(2, false), 2, 0.01);
    assert_float_equal(writes_in_a_second(2, true), 2 * 64, 0.01);
    assert_float_equal(writes_in_a_second(1000, true), 1000 + 10 * 63, 0.1);
}

static float rate_lent_to_siblings(bool may_be_filling) {
    struct stage *stage = stage_open();
    const struct hmrt_area *block = allocate_span(stage);
    struct hmrt_span *span = stage_span(stage, STAGED_START, 5000);
    span->may_be_filling = may_be_filling;
    stage_visit(stage, span);
    const float per_s = block->prior.mean_per_s;
    stage_close(stage);
    return per_s;
}

static void a_span_caught_filling_lends_only_a_low_rate(void **state) {
    (void)state;
    assert_float_equal(rate_lent_to_siblings(false), 5000, 1);
    assert_float_equal(rate_lent_to_siblings(true), 10, 0.01);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_freed_block_gets_its_last_writes_and_no_later_ones),
                                       cmocka_unit_test(a_span_caught_filling_lends_only_a_low_rate),
                                       cmocka_unit_test(unmapped_pages_are_written_no_more),
                                       cmocka_unit_test(a_sweep_writes_every_line_up_to_ten_times_a_second)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
