#include "tests/lib/unit.h"

#include <string.h>

#include "core/device/device.h"
#include "tests/lib/fixtures.h"

static struct hmrt_devices devices;
static struct hmrt_error error;

static int parse(const char *ini, size_t bytes) {
    struct hmrt_text text;
    hmrt_text_from_memory(&text, "f", ini, bytes);
    return hmrt_devices_parse(&text, &devices, &error);
}

static void every_preset_has_two_tiers(void **state) {
    (void)state;
    for (size_t i = 0; i < hmrt_device_preset_count; i++)
        assert_int_equal(hmrt_devices_load_tiers(hmrt_device_presets[i].name, &devices, &error), 0);
    assert_int_equal(hmrt_devices_load_tiers("PCM", &devices, &error), 0);
    const struct hmrt_device *pcm = hmrt_devices_role(&devices, HMRT_ROLE_SLOW);
    assert_float_equal(hmrt_device_write_ns(pcm, 4096), 64 * 350, 0);
    assert_float_equal(hmrt_device_read_ns(hmrt_devices_find(&devices, "disk"), 4096), 5e6, 0);
    assert_float_equal(hmrt_device_energy_j(pcm, 0, 1e9), 8, 1e-6);
    assert_int_equal(hmrt_devices_load("budget", &devices, &error), 0);
    assert_float_equal(hmrt_device_write_ns(hmrt_devices_find(&devices, "NVM2"), 1000), 500 + 1000, 0);
}

static void the_fixture_of_version_1_is_read(void **state) {
    (void)state;
    assert_int_equal(hmrt_devices_load_tiers(fixture_path("devices/version-1.ini"), &devices, &error), 0);
    assert_int_equal(devices.count, 4);
    for (uint32_t i = 0; i < devices.count; i++)
        assert_string_equal(hmrt_role_name(devices.device[i].role),
                            ((const char *[]){"dram", "slow", "storage", "none"})[i]);
    const struct hmrt_device *all = hmrt_devices_find(&devices, "every key");
    const double figures[] = {all->read_ns,
                              all->write_ns,
                              all->erase_ns,
                              all->read_mb_per_s,
                              all->write_mb_per_s,
                              all->read_pj_per_bit,
                              all->write_pj_per_bit,
                              all->array_read_ns,
                              all->array_write_ns,
                              all->array_read_pj_per_bit,
                              all->array_write_pj_per_bit,
                              all->static_w_per_gib,
                              all->active_w_per_gib,
                              all->powerdown_w_per_gib,
                              all->idle_w,
                              all->active_w,
                              all->endurance_writes,
                              all->dollars_per_gib,
                              all->mttf_years,
                              all->gbit_per_cm2};
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        assert_float_equal(figures[i], i + 1, 0);
}

static void a_file_may_be_written_as_people_do(void **state) {
    (void)state;
    static const char ini[] = "\xef\xbb\xbfMy machine\r\n\r\nVersion: 1\r[ Optane ] ; a note\r\n"
                              "\tRole = \"Slow\"\nRead-NS=3e2\xc2\xa0\nwrite ns = 1000.5 # measured";
    assert_int_equal(parse(ini, sizeof ini - 1), 0);
    assert_string_equal(devices.device[0].name, "Optane");
    assert_int_equal(devices.device[0].role, HMRT_ROLE_SLOW);
    assert_float_equal(devices.device[0].read_ns, 300, 0);
    assert_float_equal(devices.device[0].write_ns, 1000.5, 0);
}

static void wide_text_becomes_utf8(void **state) {
    (void)state;
    static const uint16_t with_mark[] = u"\ufeff[\u00b5\U0001F600]\r\nread_ns=7\r\n";
    static const uint32_t without_mark[] = U"[\u00b5\U0001F600]\nread_ns=7";
    for (int i = 0; i < 2; i++) {
        assert_int_equal(i ? parse((const char *)with_mark, sizeof with_mark - 2)
                           : parse((const char *)without_mark, sizeof without_mark - 4),
                         0);
        assert_string_equal(devices.device[0].name, "\xc2\xb5\xf0\x9f\x98\x80");
        assert_float_equal(devices.device[0].read_ns, 7, 0);
    }
    assert_true(parse((const char *)with_mark, sizeof with_mark - 3) < 0);
    assert_non_null(strstr(error.message, "cut short"));
}

static void each_fault_is_named_with_its_line(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"version = 2\n[a]", "f:1: version 2 needs a newer hmrt"},
        {"read_ns = 1", "f:1: 'read_ns' stands before"},
        {"[a]\r\n\r\nred_ns = 1", "f:3: unknown key 'red_ns'"},
        {"[a]\nread_ns = 1,5", "f:2: read_ns: '1,5' is not a plain number"},
        {"[a]\nread_ns = -1", "f:2: read_ns: '-1'"},
        {"[a]\nread_ns = 1\nREAD_NS = 2", "f:3: read_ns is given twice"},
        {"[a]\n[A]", "f:2: there is already a device"},
        {"[a]\nrole = fast", "f:2: the role 'fast'"},
        {"[a]\nread_ns 5", "f:2: expected KEY = VALUE"},
        {"[a", "f:1: expected KEY = VALUE"},
        {"", "f: no [DEVICE] section"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_true(parse(cases[i][0], strlen(cases[i][0])) < 0);
        error.message[strlen(cases[i][1])] = '\0';
        assert_string_equal(error.message, cases[i][1]);
    }
    static char long_line[HMRT_TEXT_LINE_BYTES];
    memset(long_line, '#', sizeof long_line);
    assert_true(parse(long_line, sizeof long_line) < 0);
    assert_string_equal(error.message, "f:1: the line is longer than the limit of 8191 bytes");
    assert_true(hmrt_devices_load("/dev/zero", &devices, &error) < 0);
    assert_string_equal(error.message, "/dev/zero: the file must be smaller than 64 MiB");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_preset_has_two_tiers),
        cmocka_unit_test(the_fixture_of_version_1_is_read),
        cmocka_unit_test(a_file_may_be_written_as_people_do),
        cmocka_unit_test(wide_text_becomes_utf8),
        cmocka_unit_test(each_fault_is_named_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
