#include "tests/lib/unit.h"

#include <errno.h>
#include <string.h>

#include "core/hash.h"
#include "core/pages/estimator.h"
#include "core/pages/pages.h"

enum { DRAM = HMRT_TIER_DRAM, SLOW = HMRT_TIER_SLOW, ABSENT = HMRT_TIER_UNKNOWN, PAGES = 96 };

static struct hmrt_pages *make(const char *policy, const char *device, struct hmrt_pages_config config) {
    struct hmrt_devices devices;
    assert_int_equal(hmrt_devices_load_tiers(device, &devices, NULL), 0);
    config.policy = hmrt_page_policy_find(policy);
    config.devices = &devices;
    struct hmrt_pages *pages;
    assert_int_equal(hmrt_pages_create(&config, &pages), 0);
    return pages;
}

static struct hmrt_pages *make_pcm(const char *policy, uint32_t frames) {
    return make(policy, "pcm", (struct hmrt_pages_config){.dram_frames = frames});
}

/* A capital letter writes its page, and a small one reads it. */
static void play(struct hmrt_pages *pages, const char *script) {
    for (; *script; script++)
        assert_int_equal(hmrt_pages_reference(pages, (uint32_t)(*script | 0x20) - 'a', *script < 'a', 1), 0);
}

static void repeat(struct hmrt_pages *pages, const char *script, int times) {
    while (times--)
        play(pages, script);
}

/* `tiers` has D, s or - for the pages from a on. */
static void expect_tiers(const struct hmrt_pages *pages, const char *tiers) {
    char found[PAGES] = {0};
    for (uint32_t page = 0; tiers[page]; page++)
        found[page] = "Ds-"[hmrt_pages_tier(pages, page)];
    assert_string_equal(found, tiers);
}

static void small_cases_worked_on_paper(void **state) {
    (void)state;
    static const struct {
        const char *policy, *script, *tiers;
        uint32_t frames, slow_frames;
        uint64_t slow_fills, promotions, demotions;
    } cases[] = {
        {"clock-dwf", "aABAC", "DsD", 2, 0, 1, 1, 1},
        /* After the hand has found a dirty, its frequency of 1 beats the threshold of 0.5. */
        {"clock-dwf", "ABACDE", "DsssD", 2, 0, 0, 0, 3},
        {"clock", "ABACDE", "sssDD", 2, 0, 0, 0, 3},
        {"clock-dwf", "abac", "s-s", 1, 2, 3, 0, 0},
        {"clock-dwf", "ababc", "-ss", 1, 2, 3, 0, 0},
        {"clock-dwf", "AbB", "sD", 1, 1, 1, 1, 1},
        {"dram-cache", "Abacd", "ssDD", 2, 0, 4, 4, 1},
        {"write-recency", "ABaC", "sDD", 2, 0, 0, 0, 1},
        {"total-recency", "ABaC", "DsD", 2, 0, 0, 0, 1},
        {"write-frequency", "AABbbC", "DsD", 2, 0, 0, 0, 1},
        {"total-frequency", "AABbbC", "DDs", 2, 0, 1, 0, 0},
        {"first-touch", "abCCC", "DDs", 2, 0, 1, 0, 0},
        {"dram-only", "abC", "DDD", 2, 0, 0, 0, 0},
        {"slow-only", "abC", "sss", 2, 0, 3, 0, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct hmrt_pages_config config = {.dram_frames = cases[i].frames,
                                                 .slow_frames = cases[i].slow_frames};
        struct hmrt_pages *pages = make(cases[i].policy, "pcm", config);
        play(pages, cases[i].script);
        expect_tiers(pages, cases[i].tiers);
        assert_int_equal(hmrt_pages_counters(pages)->slow_fills, cases[i].slow_fills);
        assert_int_equal(hmrt_pages_counters(pages)->promotions, cases[i].promotions);
        assert_int_equal(hmrt_pages_counters(pages)->demotions, cases[i].demotions);
        hmrt_pages_destroy(pages);
    }
}

static void hindsight_keeps_the_pages_that_save_most(void **state) {
    (void)state;
    const struct hmrt_page_totals totals[] = {{.reads = 10}, {.writes = 1}, {.reads = 1}, {.reads = 100}};
    struct hmrt_pages *pages = make(
        "hindsight", "pcm", (struct hmrt_pages_config){.dram_frames = 2, .totals = totals, .total_count = 4});
    play(pages, "aBcd");
    expect_tiers(pages, "sDsD");
    hmrt_pages_destroy(pages);
}

static void hmrt_and_mq_move_a_page_only_once_it_has_earned_it(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        struct hmrt_pages *pages = make_pcm(i ? "mq" : "hmrt", 1);
        play(pages, "ab");
        repeat(pages, "B", 60);
        expect_tiers(pages, "Ds");
        repeat(pages, "B", 60);
        expect_tiers(pages, "sD");
        hmrt_pages_destroy(pages);
    }
}

static void hmrt_weighs_reads_by_the_device(void **state) {
    (void)state;
    static const char *const devices[] = {"pcm", "cxl"}, *const tiers[] = {"Ds", "sD"};
    for (int i = 0; i < 2; i++) {
        struct hmrt_pages *pages = make("hmrt", devices[i], (struct hmrt_pages_config){.dram_frames = 1});
        repeat(pages, "Abbbb", 2000);
        expect_tiers(pages, tiers[i]);
        hmrt_pages_destroy(pages);
    }
}

static void hmrt_catches_pages_that_are_filled_once(void **state) {
    (void)state;
    struct hmrt_pages *pages = make_pcm("hmrt", 16);
    for (uint32_t step = 0; step < 1000 * 64; step++) {
        assert_int_equal(hmrt_pages_reference(pages, 1 + step / 64, true, 1), 0);
        assert_int_equal(hmrt_pages_reference(pages, 0, true, 1), 0);
    }
    assert_int_equal(hmrt_pages_tier(pages, 0), DRAM);
    assert_in_range(hmrt_pages_counters(pages)->writes[SLOW], 0, 640);
    hmrt_pages_destroy(pages);
}

/* A permutation of the pages' ranks, with up to 10% of noise. */
static uint32_t sweep(struct hmrt_pages *pages, uint32_t count, uint32_t stride, uint32_t shift,
                      uint64_t *random) {
    for (uint32_t page = 0; page < count; page++) {
        const double rate =
            1e6 / (1 + (page * stride + shift) % count) * (1 + 0.1 * hmrt_random_unit(random));
        assert_int_equal(hmrt_pages_estimate(pages, page, rate, 0), 0);
    }
    uint32_t hot_but_slow = 0;
    for (uint32_t page = 0; page < count; page++)
        hot_but_slow += (page * stride + shift) % count < count / 8 && hmrt_pages_tier(pages, page) == SLOW;
    return hot_but_slow;
}

static void estimates_converge_and_then_stay_put(void **state) {
    (void)state;
    enum { COUNT = 1 << 14 };
    uint64_t random = 1;
    for (uint32_t stride = 1; stride < 10000; stride += 7918) {
        struct hmrt_pages *pages = make_pcm("hmrt", COUNT / 4);
        for (uint32_t shift = 0; shift < COUNT; shift += COUNT / 2) {
            sweep(pages, COUNT, stride, shift, &random);
            assert_int_equal(sweep(pages, COUNT, stride, shift, &random), 0);
            sweep(pages, COUNT, stride, shift, &random);
            const uint64_t promotions = hmrt_pages_counters(pages)->promotions;
            for (int again = 0; again < 5; again++)
                sweep(pages, COUNT, stride, shift, &random);
            assert_in_range(hmrt_pages_counters(pages)->promotions - promotions, 0, COUNT / 100);
        }
        hmrt_pages_destroy(pages);
    }
}

static void a_resize_keeps_the_hottest(void **state) {
    (void)state;
    struct hmrt_pages *pages = make_pcm("hmrt", 0);
    static const double rates[] = {100, 0, 400, 200};
    for (uint32_t page = 0; page < 4; page++)
        assert_int_equal(hmrt_pages_estimate(pages, page, rates[page], 0), 0);
    assert_int_equal(hmrt_pages_resize(pages, 2), 0);
    expect_tiers(pages, "ssDD");
    assert_int_equal(hmrt_pages_resize(pages, 4), 0);
    expect_tiers(pages, "DsDD");
    assert_int_equal(hmrt_pages_resize(pages, 1), 0);
    expect_tiers(pages, "ssDs");
    assert_int_equal(hmrt_pages_estimate(pages, 0, -1, 0), -EINVAL);
    hmrt_pages_destroy(pages);
}

static void estimator_policies_hold_the_estimators_top(void **state) {
    (void)state;
    uint64_t random = 7;
    for (enum hmrt_estimator_kind kind = 0; kind < HMRT_ESTIMATOR_COUNT; kind++) {
        struct hmrt_pages *pages = make_pcm(hmrt_estimator_name(kind), 13);
        struct hmrt_estimator *estimator = hmrt_estimator_create(kind);
        for (int step = 0; step < 3000; step++) {
            const uint32_t page = (uint32_t)hmrt_random_below(&random, 40);
            const bool is_write = hmrt_random(&random) & 1;
            assert_int_equal(hmrt_pages_reference(pages, page, is_write, 1), 0);
            assert_int_equal(hmrt_estimator_record(estimator, page, is_write), 0);
            for (uint32_t id = 0; id < 40; id++)
                assert_int_equal(hmrt_pages_tier(pages, id) == DRAM,
                                 hmrt_estimator_rank(estimator, id) - 1 < 13);
        }
        hmrt_estimator_destroy(estimator);
        hmrt_pages_destroy(pages);
    }
}

static void mirror_move(void *context, uint32_t page, enum hmrt_tier from, enum hmrt_tier to) {
    uint8_t *mirror = context;
    assert_int_equal(mirror[page], from);
    assert_int_not_equal(from, to);
    mirror[page] = (uint8_t)to;
}

static void act_at_random(struct hmrt_pages *pages, const struct hmrt_page_policy *policy, uint8_t *mirror,
                          uint64_t *random) {
    const uint32_t page = (uint32_t)hmrt_random_below(random, 1 + hmrt_random_below(random, PAGES));
    const uint32_t number = (uint32_t)hmrt_random_below(random, 50);
    const uint64_t action = policy->live ? hmrt_random_below(random, 20) : UINT64_MAX;
    if (action == 0) {
        hmrt_pages_forget(pages, page);
        mirror[page] = ABSENT;
    } else if (action == 1) {
        mirror[page] = number & 1;
        assert_int_equal(hmrt_pages_adopt(pages, page, number & 1), 0);
    } else if (action == 2) {
        assert_int_equal(hmrt_pages_resize(pages, number), 0);
    } else if (action < 6 && mirror[page] != ABSENT) {
        assert_int_equal(hmrt_pages_estimate(pages, page, number, 1), policy->takes_estimates ? 0 : -ENOTSUP);
    } else {
        assert_int_equal(hmrt_pages_reference(pages, page, number & 1, 1 + number), 0);
        assert_int_not_equal(mirror[page], ABSENT);
    }
}

static void expect_sound(const struct hmrt_pages *pages, const uint8_t *mirror, uint32_t slow_frames) {
    uint32_t resident[3] = {0};
    for (uint32_t page = 0; page < PAGES; page++) {
        assert_int_equal(hmrt_pages_tier(pages, page), mirror[page]);
        resident[mirror[page]]++;
    }
    assert_memory_equal(hmrt_pages_counters(pages)->resident, resident, 2 * sizeof *resident);
    assert_true(resident[DRAM] <= hmrt_pages_dram_frames(pages));
    assert_true(!slow_frames || resident[SLOW] <= slow_frames);
}

static void every_policy_stays_sound_under_any_calls(void **state) {
    (void)state;
    static const struct hmrt_page_totals totals[PAGES];
    static const uint32_t sizes[][2] = {{0, 0}, {1, 1}, {37, 0}, {20, 30}};
    uint64_t random = 3;
    for (size_t i = 0; i < hmrt_page_policy_count * 4; i++) {
        const struct hmrt_page_policy *policy = hmrt_page_policies[i / 4];
        uint8_t mirror[PAGES];
        memset(mirror, ABSENT, sizeof mirror);
        const struct hmrt_pages_config config = {
            .dram_frames = sizes[i % 4][0],
            .slow_frames = sizes[i % 4][1],
            .track_wear = true,
            .totals = totals,
            .total_count = PAGES,
            .on_move = mirror_move,
            .context = mirror,
        };
        struct hmrt_pages *pages = make(policy->name, "pcm", config);
        for (int step = 0; step < 4000; step++) {
            act_at_random(pages, policy, mirror, &random);
            expect_sound(pages, mirror, config.slow_frames);
        }
        hmrt_pages_destroy(pages);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_cases_worked_on_paper),
        cmocka_unit_test(hindsight_keeps_the_pages_that_save_most),
        cmocka_unit_test(hmrt_and_mq_move_a_page_only_once_it_has_earned_it),
        cmocka_unit_test(hmrt_weighs_reads_by_the_device),
        cmocka_unit_test(hmrt_catches_pages_that_are_filled_once),
        cmocka_unit_test(estimates_converge_and_then_stay_put),
        cmocka_unit_test(a_resize_keeps_the_hottest),
        cmocka_unit_test(estimator_policies_hold_the_estimators_top),
        cmocka_unit_test(every_policy_stays_sound_under_any_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
