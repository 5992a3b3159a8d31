/* libhmrt-store through its public header: against a model, and at its edges. */
#include "tests/lib/unit.h"

#include <errno.h>
#include <hmrt/store.h>

#include "core/clock.h"
#include "core/tiers/policy.h"
#include "tests/lib/pattern.h"

enum { KEYS = 500, LARGEST_VALUE = 20000, REQUESTS = 30000 };

static uint32_t now_s;
static uint8_t value[LARGEST_VALUE];

static uint32_t read_clock(void *context) {
    return *(const uint32_t *)context;
}

static struct hmrt_store *open_store(struct hmrt_store_config config) {
    struct hmrt_store *store = NULL;
    config.struct_bytes = sizeof(config);
    config.seed = 1;
    config.clock = read_clock;
    config.clock_context = &now_s;
    now_s = 1000;
    assert_int_equal(hmrt_store_open(&config, &store, NULL, 0), 0);
    return store;
}

static struct hmrt_store_stats stats_of(struct hmrt_store *store) {
    struct hmrt_store_stats stats;
    hmrt_store_get_stats(store, &stats, sizeof(stats));
    return stats;
}

/* An entry with version 0 is absent. Its flags are the seed of its value. */
struct model {
    struct hmrt_store *store;
    bool may_evict;
    uint64_t random;
    uint64_t last_cas;
    struct hmrt_store_meta entries[KEYS];
};

static void check_get(struct model *model, uint32_t key) {
    const struct hmrt_store_meta *entry = &model->entries[key];
    struct hmrt_store_meta meta;
    const int result = hmrt_store_get(model->store, &key, sizeof(key), value, sizeof(value), &meta);
    assert_int_equal(result, entry->cas ? 0 : -ENOENT);
    if (!result) {
        assert_memory_equal(&meta, entry, sizeof(meta));
        assert_true(pattern_holds(value, meta.value_bytes, meta.flags));
    }
}

static int expected_of(const struct hmrt_store_meta *entry, enum hmrt_store_condition condition,
                       uint64_t cas) {
    if (condition == HMRT_STORE_ALWAYS)
        return 0;
    if (condition == HMRT_STORE_IF_ABSENT)
        return entry->cas ? -EEXIST : 0;
    if (!entry->cas)
        return -ENOENT;
    return condition == HMRT_STORE_IF_UNCHANGED && cas != entry->cas ? -EEXIST : 0;
}

static uint32_t random_expiry(struct model *model) {
    return hmrt_random_below(&model->random, 8) ? 0 : now_s + hmrt_random_below(&model->random, 4);
}

static void check_set(struct model *model, uint32_t key, uint64_t cas, uint64_t size_limit) {
    const enum hmrt_store_condition condition = hmrt_random_below(&model->random, 4);
    struct hmrt_store_meta meta = {cas, size_limit / 2 + hmrt_random_below(&model->random, size_limit / 2),
                                   (uint32_t)hmrt_random(&model->random), random_expiry(model)};
    pattern_fill(value, meta.value_bytes, meta.flags);
    const int expected = expected_of(&model->entries[key], condition, cas);
    assert_int_equal(hmrt_store_set(model->store, &key, sizeof(key), value, &meta, condition), expected);
    if (!expected) {
        assert_true(meta.cas > model->last_cas);
        model->last_cas = meta.cas;
        model->entries[key] = meta;
    }
}

static void check_request(struct model *model, uint64_t size_limit) {
    const uint32_t key = hmrt_random_below(&model->random, 1 + hmrt_random_below(&model->random, KEYS));
    struct hmrt_store_meta *entry = &model->entries[key];
    if (entry->expires_s && entry->expires_s <= now_s)
        entry->cas = 0;
    if (model->may_evict && entry->cas &&
        hmrt_store_touch(model->store, &key, sizeof(key), entry->expires_s, NULL))
        entry->cas = 0;
    const uint64_t cas = entry->cas + hmrt_random_below(&model->random, 2);
    const uint64_t kind = hmrt_random_below(&model->random, 40);
    if (kind == 0) {
        const int expected = expected_of(entry, cas ? HMRT_STORE_IF_UNCHANGED : HMRT_STORE_IF_PRESENT, cas);
        assert_int_equal(hmrt_store_delete(model->store, &key, sizeof(key), cas), expected);
        entry->cas = expected ? entry->cas : 0;
    } else if (kind == 1) {
        entry->expires_s = random_expiry(model);
        assert_int_equal(hmrt_store_touch(model->store, &key, sizeof(key), entry->expires_s, NULL),
                         entry->cas ? 0 : -ENOENT);
    } else if (kind < 12) {
        check_set(model, key, cas, size_limit);
    } else {
        check_get(model, key);
    }
}

static struct hmrt_store_stats run_model(const char *policy, uint64_t memory_bytes, bool may_evict) {
    static const uint64_t size_limits[] = {2, 1500, 300, LARGEST_VALUE, 3000};
    const struct hmrt_store_config config = {
        .memory_bytes = memory_bytes, .dram = "128K", .policy = policy, .shards = 2};
    struct model model = {.store = open_store(config), .may_evict = may_evict, .random = memory_bytes};
    for (int at = 0; at < REQUESTS; at++) {
        now_s += at % 500 == 0;
        check_request(&model, size_limits[at / (REQUESTS / 5)]);
    }
    const struct hmrt_store_stats stats = stats_of(model.store);
    hmrt_store_close(model.store);
    return stats;
}

static void every_policy_agrees_with_the_model(void **state) {
    (void)state;
    for (size_t at = 0; hmrt_tiers_policy_name(at); at++) {
        const struct hmrt_store_stats roomy = run_model(hmrt_tiers_policy_name(at), 32 << 20, false);
        const struct hmrt_store_stats tight = run_model(hmrt_tiers_policy_name(at), 512 << 10, true);
        assert_int_equal(roomy.evictions, 0);
        assert_true(tight.evictions > 0);
        if (at == 0)
            assert_true(roomy.promotions > 100 && roomy.demotions > 100 && roomy.slab_moves > 10);
    }
}

static int set_bytes(struct hmrt_store *store, const char *key, uint64_t bytes) {
    struct hmrt_store_meta meta = {.value_bytes = bytes};
    return hmrt_store_set(store, key, strlen(key), value, &meta, HMRT_STORE_ALWAYS);
}

static bool has(struct hmrt_store *store, const char *key) {
    struct hmrt_store_meta meta;
    return hmrt_store_get(store, key, strlen(key), value, sizeof(value), &meta) == 0;
}

static void limits_are_refused_without_loss(void **state) {
    (void)state;
    struct hmrt_store *store = open_store((struct hmrt_store_config){.max_value_bytes = 100});
    struct hmrt_store_meta meta = {0};
    assert_int_equal(set_bytes(store, "key", 100), 0);
    assert_int_equal(set_bytes(store, "key", 101), -E2BIG);
    assert_int_equal(set_bytes(store, "key", UINT64_MAX), -E2BIG);
    assert_int_equal(set_bytes(store, "", 1), -EINVAL);
    assert_int_equal(hmrt_store_set(store, value, 251, value, &meta, HMRT_STORE_ALWAYS), -EINVAL);
    assert_int_equal(hmrt_store_set(store, value, 250, NULL, &meta, HMRT_STORE_ALWAYS), 0);
    assert_int_equal(hmrt_store_get(store, value, 250, NULL, 0, &meta), 0);
    assert_int_equal(hmrt_store_get(store, "key", 3, value, 99, &meta), -ENOBUFS);
    assert_int_equal(meta.value_bytes, 100);
    hmrt_store_close(store);
}

static void a_delayed_flush_drops_what_came_before_it(void **state) {
    (void)state;
    struct hmrt_store *store = open_store((struct hmrt_store_config){0});
    set_bytes(store, "early", 1);
    hmrt_store_flush(store, now_s + 2);
    now_s++;
    set_bytes(store, "meanwhile", 1);
    assert_true(has(store, "early"));
    now_s++;
    set_bytes(store, "late", 1);
    assert_true(!has(store, "early") && !has(store, "meanwhile") && has(store, "late"));
    hmrt_store_flush(store, 0);
    assert_int_equal(stats_of(store).object_bytes, 0);
    hmrt_store_close(store);
}

static void emulation_waits_for_each_slow_line(void **state) {
    (void)state;
    struct hmrt_store *store = open_store((struct hmrt_store_config){.dram = "0", .emulate_latency = 1});
    set_bytes(store, "key", 6381);
    const uint64_t start_ns = hmrt_now_ns();
    for (int at = 0; at < 100; at++) {
        set_bytes(store, "key", 6381);
        assert_true(has(store, "key"));
    }
    assert_true(hmrt_now_ns() - start_ns >= 100 * 100 * (300 + 1000));
    assert_int_equal(stats_of(store).slow.line_writes, 101 * 100);
    hmrt_store_close(store);
}

static void a_bad_configuration_is_named(void **state) {
    (void)state;
    static const struct {
        struct hmrt_store_config config;
        const char *message;
    } cases[] = {
        {{.policy = "best"}, "unknown policy 'best'"},
        {{.dram = "lots"}, "dram 'lots'"},
        {{.dram = "65M"}, "exceeds"},
        {{.slow_nodes = "1-"}, "slow nodes '1-'"},
        {{.slow_nodes = "1000"}, "1000"},
        {{.device = "absent.ini"}, "absent.ini"},
        {{.shards = 65}, "at most 64 shards"},
        {{.memory_bytes = 100}, "at least 64 KiB"},
    };
    for (size_t at = 0; at < sizeof(cases) / sizeof(cases[0]); at++) {
        struct hmrt_store_config config = cases[at].config;
        config.struct_bytes = sizeof(config);
        struct hmrt_store *store;
        char message[300];
        assert_true(hmrt_store_open(&config, &store, message, sizeof(message)) < 0);
        assert_null(store);
        assert_non_null(strstr(message, cases[at].message));
    }
}

static void structures_of_other_releases_are_understood(void **state) {
    (void)state;
    struct {
        struct hmrt_store_config known;
        uint64_t later;
    } config = {.known.struct_bytes = sizeof(config), .later = 1};
    struct hmrt_store *store;
    assert_int_equal(hmrt_store_open(&config.known, &store, NULL, 0), -ENOTSUP);
    config.later = 0;
    assert_int_equal(hmrt_store_open(&config.known, &store, NULL, 0), 0);
    struct hmrt_store_stats stats = {.shards = 99};
    hmrt_store_get_stats(store, &stats, offsetof(struct hmrt_store_stats, shards));
    assert_int_equal(stats.dram.limit_bytes, 16 << 20);
    assert_int_equal(stats.slow.limit_bytes, 48 << 20);
    assert_int_equal(stats.shards, 99);
    hmrt_store_close(store);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_policy_agrees_with_the_model),
        cmocka_unit_test(limits_are_refused_without_loss),
        cmocka_unit_test(a_delayed_flush_drops_what_came_before_it),
        cmocka_unit_test(emulation_waits_for_each_slow_line),
        cmocka_unit_test(a_bad_configuration_is_named),
        cmocka_unit_test(structures_of_other_releases_are_understood),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
