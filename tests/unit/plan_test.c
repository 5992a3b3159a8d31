#include "tests/lib/unit.h"

#include "tests/lib/fixtures.h"
#include "tests/lib/plans.h"

#define HEADING "hmrt-plan 1\nmodule app ab12 /bin/app\n"

static const char clean[] =
    "hmrt-plan 1\n\nmodule app ab12 /bin/app\n\ndram app+0x1a app+0x2\nslow app+0x1a\n";

static void expect_rewritten(const void *text, size_t bytes, const char *expected) {
    struct hmrt_error error = {""};
    char *written = rewritten_plan(text, bytes, &error);
    assert_string_equal(written ? written : error.message, expected);
    free(written);
}

static void the_fixture_of_version_1_is_read(void **state) {
    (void)state;
    const char *path = fixture_path("plans/version-1.plan");
    static struct hmrt_text text;
    assert_int_equal(hmrt_plan_check(path, NULL), 0);
    assert_int_equal(hmrt_text_open(&text, path, NULL), 0);
    expect_rewritten(text.data, text.bytes,
                     "hmrt-plan 1\n\n"
                     "module shop 5d41402abc4b2a76b9719d911017c592aabbccdd /opt/my shop/bin/shop\n"
                     "module libstdc++.so.6 - /usr/lib/libstdc++.so.6\n\n"
                     "dram shop+0x11a9 shop+0x1204\nslow shop+0x11a9\n"
                     "slow libstdc++.so.6+0xa8f3c shop+0x2f00 shop+0x3001\n");
    hmrt_text_close(&text);
}

static void a_plan_as_people_save_it_is_the_same(void **state) {
    (void)state;
    static const char edited[] =
        "\xef\xbb\xbf# mine\r\n HMRT-PLAN 1 # yes\r\n\r\nModule\tApp  AB12\t/bin/app \r\n"
        "DRAM APP+0X1A, app+0x002 #app+0x3\r\n,,\r\n#dram app+0x9\r\nSlow;app+0x1a";
    expect_rewritten(edited, strlen(edited), clean);
    uint16_t wide[sizeof clean] = {0xfeff};
    for (size_t i = 0; clean[i]; i++)
        wide[i + 1] = (uint8_t)clean[i];
    expect_rewritten(wide, sizeof wide, clean);
}

static void each_fault_is_named_with_its_line(void **state) {
    (void)state;
    static const char *const rows[][2] = {
        {"# nothing\n", "plan: this is not a plan: it is empty"},
        {"dram app+0x1\n", "plan:1: this is not a plan"},
        {"hmrt-plan 2\n", "plan:1: this plan has version 2"},
        {"hmrt-plan 1.1 more\n", "plan:1: this plan has version 1.1"},
        {HEADING "fast app+0x1\n", "plan:3: a line begins with"},
        {HEADING "dram\n", "plan:3: an entry needs at least one frame"},
        {HEADING "dram app+12\n", "plan:3: 'app+12' is not a frame"},
        {HEADING "dram app+0x1g\n", "plan:3: 'app+0x1g' is not a frame"},
        {HEADING "dram app+0x1000000000000\n", "plan:3: 'app+0x1000000000000' is not a frame"},
        {HEADING "\ndram lib+0x1\n", "plan:4: no module line above this one has the label 'lib'"},
        {HEADING "slow app+0x1 app+0x2 app+0x3 app+0x4 app+0x5 app+0x6 app+0x7\n",
         "plan:3: a context has at most 6"},
        {HEADING "module APP - /x\n", "plan:3: the label 'APP' is already taken"},
        {HEADING "module lib abc /x\n", "plan:3: 'abc' is not a build id"},
        {HEADING "module lib ab\n", "plan:3: a module needs"},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct hmrt_error error;
        assert_null(rewritten_plan(rows[i][0], strlen(rows[i][0]), &error));
        error.message[strlen(rows[i][1])] = '\0';
        assert_string_equal(error.message, rows[i][1]);
    }
}

static void limits_are_refused(void **state) {
    (void)state;
    for (int is_modules = 0; is_modules < 2; is_modules++) {
        char *text;
        size_t bytes;
        FILE *stream = open_memstream(&text, &bytes);
        fputs(HEADING, stream);
        for (int i = 0; i < (is_modules ? HMRT_PLAN_MAX_MODULES : HMRT_PLAN_MAX_ENTRIES + 1); i++)
            fprintf(stream, is_modules ? "module m%d - /m\n" : "slow app+0x%d\n", i);
        fclose(stream);
        expect_rewritten(text, bytes,
                         is_modules ? "plan:258: a plan may have at most 256 modules"
                                    : "plan:32771: a plan may have at most 32768 entries");
        free(text);
    }
}

static void users_text_stays_text(void **state) {
    (void)state;
    const struct hmrt_plan_module modules[] = {
        {.path = "/a/x y#\ndram"}, {.path = "/unused"}, {.path = "/b/x_y__dram"}};
    struct hmrt_plan_entry entry = {HMRT_TIER_SLOW, 2, {{0, 1}, {2, 2}}, "f\ndram x+0x1\x1b[0m"};
    const struct hmrt_plan plan = {"one\ntwo", modules, 3, &entry, 1};
    char *text = written_plan(&plan, NULL);
    assert_string_equal(text, "hmrt-plan 1\n# one\n# two\n\nmodule x_y__dram - /a/x y#?dram\n"
                              "module x_y__dram~2 - /b/x_y__dram\n\n"
                              "slow x_y__dram+0x1 x_y__dram~2+0x2  # f?dram x+0x1?[0m\n");
    free(text);
    entry.frames[1].module = 3;
    assert_null(written_plan(&plan, NULL));
}

static void a_context_ends_at_a_repeat_or_at_its_limit(void **state) {
    (void)state;
    assert_int_equal(hmrt_context_length((uint64_t[]){1, 2, 3, 2, 4}, 5), 3);
    assert_int_equal(hmrt_context_length((uint64_t[]){1, 2, 3, 4, 5, 6, 7}, 7), HMRT_CONTEXT_FRAMES);
    assert_int_equal(hmrt_context_length((uint64_t[]){1, 0, 3}, 3), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fixture_of_version_1_is_read),
        cmocka_unit_test(a_plan_as_people_save_it_is_the_same),
        cmocka_unit_test(each_fault_is_named_with_its_line),
        cmocka_unit_test(limits_are_refused),
        cmocka_unit_test(users_text_stays_text),
        cmocka_unit_test(a_context_ends_at_a_repeat_or_at_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
