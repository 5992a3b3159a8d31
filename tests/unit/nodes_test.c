#include "tests/lib/unit.h"

#include <errno.h>

#include "core/nodes.h"
#include "tests/lib/fixtures.h"

static int find(const char *machine, const char *named, struct hmrt_tiers *tiers) {
    char root[4096];
    struct hmrt_node_set set;
    snprintf(root, sizeof root, "%s/%s", fixture_path("machines"), machine);
    assert_int_equal(hmrt_nodes_parse(named ? named : "", &set), 0);
    return hmrt_tiers_find(root, named ? &set : NULL, tiers, NULL);
}

static void expect_set(const struct hmrt_node_set *set, const char *expected) {
    char text[64];
    hmrt_nodes_format(set, text, sizeof text);
    assert_string_equal(text, expected);
}

static void a_node_without_cpus_is_slow(void **state) {
    (void)state;
    struct hmrt_tiers tiers;
    assert_int_equal(find("cxl", NULL, &tiers), 0);
    expect_set(&tiers.fast, "0-1");
    expect_set(&tiers.slow, "16");
    assert_true(tiers.is_real && !tiers.is_emulated);
}

static void a_named_socket_is_emulated(void **state) {
    (void)state;
    struct hmrt_tiers tiers;
    assert_int_equal(find("cxl", "1, 16", &tiers), 0);
    assert_true(tiers.is_emulated);
    expect_set(&tiers.fast_cpus, "0-3,8");
    assert_int_equal(find("cxl", "2", &tiers), -EINVAL);
    assert_int_equal(find("cxl", "0-1,16", &tiers), -EINVAL);
}

static void a_forbidden_node_is_not_used(void **state) {
    (void)state;
    struct hmrt_tiers tiers;
    assert_int_equal(find("cpuset", NULL, &tiers), 0);
    assert_false(tiers.is_real);
    assert_int_equal(find("cpuset", "16", &tiers), -EINVAL);
}

static void without_sysfs_the_tier_is_modelled(void **state) {
    (void)state;
    struct hmrt_tiers tiers;
    assert_int_equal(find("absent", NULL, &tiers), 0);
    assert_false(tiers.is_real);
    expect_set(&tiers.fast, "0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_node_without_cpus_is_slow), cmocka_unit_test(a_named_socket_is_emulated),
        cmocka_unit_test(a_forbidden_node_is_not_used), cmocka_unit_test(without_sysfs_the_tier_is_modelled)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
