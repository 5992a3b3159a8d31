#include "tests/lib/unit.h"

#include <errno.h>

#include "analyzer/pages/recording.h"
#include "core/units.h"

/* Really filling the table takes gigabytes, so its count is put forward. */
static void one_page_too_many_is_refused(void **state) {
    (void)state;
    struct hmrt_map ids = {0};
    struct hmrt_error error;
    uint32_t id;
    assert_int_equal(hmrt_page_id(&ids, &(struct hmrt_sample){.address = 0x1000}, &id, &error), 0);
    ids.count = HMRT_MAX_PAGES - 1;
    assert_int_equal(hmrt_page_id(&ids, &(struct hmrt_sample){.address = 0x2000}, &id, &error), 0);
    assert_int_equal(id, HMRT_MAX_PAGES - 1);
    assert_int_equal(hmrt_page_id(&ids, &(struct hmrt_sample){.address = 0x1fff}, &id, &error), 0);
    assert_int_equal(id, 0);
    assert_int_equal(hmrt_page_id(&ids, &(struct hmrt_sample){.address = 0x3000}, &id, &error), -E2BIG);
    assert_string_equal(error.message, "more distinct pages than the limit of 67108864 (256 GiB)");
    hmrt_map_clear(&ids);
}

static void a_larger_sampled_run_is_marked_as_clipped(void **state) {
    (void)state;
    struct hmrt_recording *recording = hmrt_recording_create();
    const struct hmrt_reference_traits traits = {.is_sampled = true, .resident_bytes = 512 * HMRT_GIB};
    assert_int_equal(hmrt_recording_finish(recording, &traits, NULL), 0);
    assert_true(hmrt_recording_summary(recording)->is_clipped);
    assert_int_equal(hmrt_recording_summary(recording)->footprint_pages, HMRT_MAX_PAGES);
    hmrt_recording_destroy(recording);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_page_too_many_is_refused),
        cmocka_unit_test(a_larger_sampled_run_is_marked_as_clipped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
