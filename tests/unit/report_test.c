#include "tests/lib/unit.h"

#include <string.h>
#include <unistd.h>

#include "analyzer/plan/choice.h"
#include "analyzer/report/heat.h"
#include "analyzer/report/keys.h"
#include "analyzer/report/report.h"
#include "analyzer/report/totals.h"
#include "core/trace/file.h"
#include "core/trace/writer.h"

static int compare_numbers(const void *left, const void *right) {
    return HMRT_LARGER_FIRST(*(const uint64_t *)left, *(const uint64_t *)right);
}

static void keys_find_their_rows_after_a_sort(void **state) {
    (void)state;
    HMRT_ROWS(uint64_t) set = {0};
    for (uint64_t key = 0; key < 1000; key++)
        *HMRT_ROW(&set, key) = key * 7 % 1000;
    assert_int_equal(HMRT_ROWS_SORT(&set, compare_numbers, 100), 0);
    assert_int_equal(set.rows[0], 999);
    for (uint64_t key = 0; key < 1000; key++) {
        const uint64_t *row = HMRT_ROW_FIND(&set, key), value = key * 7 % 1000;
        assert_int_equal(row ? *row : 0, value >= 900 ? value : 0);
    }
    assert_int_equal(*HMRT_ROW(&set, 5000), 0);
    HMRT_ROWS_CLEAR(&set);
}

static void the_heat_map_keeps_every_write_as_it_coarsens(void **state) {
    (void)state;
    struct hmrt_heat heat = {0};
    uint64_t seed = 1;
    for (uint64_t time = 0; time < 20000; time++)
        assert_int_equal(hmrt_heat_add(&heat, hmrt_random_below(&seed, 1 << 20), time * time, 2), 0);
    double writes = 0;
    for (size_t band = 0; band < heat.bands.count; band++)
        for (size_t column = 0; column < HMRT_HEAT_COLUMNS; column++)
            writes += heat.bands.rows[band].cells[column];
    assert_int_equal(writes, 40000);
    assert_in_range(heat.bands.count, HMRT_HEAT_BANDS / 4, HMRT_HEAT_BANDS);
    hmrt_heat_clear(&heat);
}

/* Each of 100 pages holds four values, of which the first takes 97 of the page's 100 gets. Each generation of
 * keys replaces the one before at the same addresses. */
static void expect_loss_of_pages(uint64_t generations) {
    struct hmrt_key_tally tally = {0};
    for (uint64_t key = 0; key < 400 * generations; key++) {
        const struct hmrt_request get = {.key = key, .address = 0x100000 + key % 400 * 1024, .size = 1024};
        for (int i = 0; i < (key % 4 ? 1 : 97); i++)
            assert_int_equal(hmrt_key_tally_add(&tally, &get, 1), 0);
    }
    struct hmrt_key_totals totals = {0};
    assert_int_equal(hmrt_key_tally_total(&tally, &totals), 0);
    assert_int_equal(hmrt_study_percents[2], 25);
    assert_int_equal(totals.by_object[2], 9700 * generations);
    assert_int_equal(totals.by_page[2], 2500 * generations);
    HMRT_ROWS_CLEAR(&tally.keys);
}

static void pages_lose_to_objects_where_hot_and_cold_are_mixed(void **state) {
    (void)state;
    expect_loss_of_pages(1);
}

static void evictions_do_not_turn_that_loss_into_a_gain(void **state) {
    (void)state;
    expect_loss_of_pages(5);
}

static void add(struct hmrt_profile *profile, struct hmrt_fact fact) {
    assert_int_equal(hmrt_profile_add(profile, &fact, NULL), 0);
}

/* A million misses of 100 ns fill a tenth of the second. Half are slow, and 200 ns dearer: a tenth more. */
static void stalls_say_how_much_of_the_added_latency_is_felt(void **state) {
    (void)state;
    static struct hmrt_profile profile;
    add(&profile, (struct hmrt_fact){HMRT_FACT_RUN, .run.device_file =
                                                        "[dram]\nrole=dram\nread_ns=100\nwrite_ns=100\n"
                                                        "[far]\nrole=slow\nread_ns=300\nwrite_ns=900\n"});
    add(&profile, (struct hmrt_fact){HMRT_FACT_STATUS,
                                     .status = {.reads = 10, .slow_reads = 5, .program_cpu_ns = 1000000000}});
    add(&profile, (struct hmrt_fact){HMRT_FACT_COUNTER, .counter = {"PAPI_L3_TCM", 1000000}});
    struct hmrt_traffic unknown = {0}, known = {0};
    hmrt_traffic_add(&unknown, &profile);
    assert_float_equal(unknown.added_ns / unknown.dram_only_ns, 0.1, 1e-6);

    add(&profile, (struct hmrt_fact){HMRT_FACT_COUNTER, .counter = {"PAPI_TOT_CYC", 1000}});
    add(&profile, (struct hmrt_fact){HMRT_FACT_COUNTER, .counter = {"PAPI_MEM_SCY", 25}});
    hmrt_traffic_add(&known, &profile);
    assert_float_equal(known.added_ns / known.dram_only_ns, 0.025, 1e-6);
    hmrt_profile_clear(&profile);
}

static void a_long_run_keeps_evenly_spaced_moments(void **state) {
    (void)state;
    static struct hmrt_profile profile;
    for (uint64_t second = 0; second < 5000; second++)
        add(&profile, (struct hmrt_fact){HMRT_FACT_STATUS, .status.time_ns = second});
    assert_int_equal(profile.moment_count, 5000 / 16 + 1);
    for (size_t i = 0; i < profile.moment_count; i++)
        assert_int_equal(profile.moments[i].time_ns, i * 16);
    hmrt_profile_clear(&profile);
}

/* Forty equal sites take 2.5% of the writes each: ten fill DRAM, and four make the tenth that may be slow. */
static void a_plan_leaves_lukewarm_sites_to_the_placer(void **state) {
    (void)state;
    static struct hmrt_profile profile;
    add(&profile, (struct hmrt_fact){.type = HMRT_FACT_STATUS});
    for (uint64_t id = 1; id <= 40; id++) {
        add(&profile, (struct hmrt_fact){HMRT_FACT_SITE, .site = {.id = id, .key = id}});
        add(&profile, (struct hmrt_fact){HMRT_FACT_FRAME, .frame = {.site = id, .module = "app"}});
        add(&profile, (struct hmrt_fact){HMRT_FACT_SITE_STATE,
                                         .site_state = {id, .peak_bytes = HMRT_MIB, .writes = 25}});
    }
    struct hmrt_choices choices;
    assert_int_equal(hmrt_choose_tiers(&profile, &(struct hmrt_amount){.bytes = 10 * HMRT_MIB}, &choices), 0);
    size_t in_tier[HMRT_TIER_UNKNOWN + 1] = {0};
    for (size_t i = 0; i < choices.count; i++)
        in_tier[choices.items[i].tier]++;
    assert_int_equal(in_tier[HMRT_TIER_DRAM], 10);
    assert_int_equal(in_tier[HMRT_TIER_SLOW], 4);
    free(choices.items);
    hmrt_profile_clear(&profile);
}

static void a_stream_with_reads_is_compared_first(void **state) {
    (void)state;
    uint64_t writes[HMRT_SOURCE_COUNT] = {[HMRT_SOURCE_PROTECT] = 900, [HMRT_SOURCE_EBPF] = 10};
    assert_int_equal(hmrt_best_source(writes), HMRT_SOURCE_PROTECT);
    writes[HMRT_SOURCE_CLOCK] = 5;
    assert_int_equal(hmrt_best_source(writes), HMRT_SOURCE_CLOCK);
    writes[HMRT_SOURCE_PEBS] = 6;
    assert_int_equal(hmrt_best_source(writes), HMRT_SOURCE_PEBS);
}

static void expect_advice(const char *path, const char *command) {
    struct hmrt_trace_file file;
    struct hmrt_trace_writer *writer = NULL;
    assert_int_equal(hmrt_trace_file_create(path, "app", 1, &file, NULL), 0);
    assert_int_equal(hmrt_trace_writer_open(file.fd, &writer, NULL), 0);
    assert_int_equal(hmrt_trace_writer_close(writer, 1, NULL), 0);
    close(file.fd);
    char text[256] = "";
    FILE *stream = fmemopen(text, sizeof(text), "w");
    assert_int_equal(hmrt_report_summary(path, stream, NULL), 0);
    fclose(stream);
    unlink(path);
    assert_string_equal(strstr(text, "hmrt report"), command);
}

static void the_summary_advises_a_command_that_works_as_typed(void **state) {
    (void)state;
    char folder[] = "/tmp/hmrt-report-XXXXXX";
    assert_true(mkdtemp(folder) && !chdir(folder));
    expect_advice("a.trace", "hmrt report a.trace\n");
    expect_advice("-a.trace", "hmrt report ./-a.trace\n");
    expect_advice("it's $a", "hmrt report 'it'\\''s $a'\n");
    rmdir(folder);
}

static void a_limit_on_rows_hides_no_note(void **state) {
    (void)state;
    struct hmrt_scan *scan = hmrt_scan_create(0, false, false);
    struct hmrt_totals *totals = hmrt_totals_create(1, 0);
    add(&scan->profile, (struct hmrt_fact){HMRT_FACT_NOTE, .note.text = "a remark"});
    add(&scan->profile, (struct hmrt_fact){HMRT_FACT_NOTE, .note = {.missed = 1, .text = "a gap"}});
    assert_int_equal(hmrt_totals_add_lists(totals, scan, 0), 0);
    assert_int_equal(totals->notes.count, 2);
    hmrt_totals_destroy(totals);
    hmrt_scan_destroy(scan);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_find_their_rows_after_a_sort),
        cmocka_unit_test(the_heat_map_keeps_every_write_as_it_coarsens),
        cmocka_unit_test(pages_lose_to_objects_where_hot_and_cold_are_mixed),
        cmocka_unit_test(evictions_do_not_turn_that_loss_into_a_gain),
        cmocka_unit_test(stalls_say_how_much_of_the_added_latency_is_felt),
        cmocka_unit_test(a_long_run_keeps_evenly_spaced_moments),
        cmocka_unit_test(a_plan_leaves_lukewarm_sites_to_the_placer),
        cmocka_unit_test(a_stream_with_reads_is_compared_first),
        cmocka_unit_test(the_summary_advises_a_command_that_works_as_typed),
        cmocka_unit_test(a_limit_on_rows_hides_no_note),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
