/* The hmrt policy. A page's heat is what its recent references would cost more in the slow tier than in DRAM,
 * by the device model. A page moves only when the heat gained exceeds the cost of the copies. */
#include "core/pages/policy.h"

#include <math.h>
#include <string.h>

#include "core/array.h"
#include "core/pages/policies/nursery.h"

enum {
    CANDIDATES = 16,                /* frames compared for a victim, and looks earned by each decision */
    BAND_SHIFT = 20,                /* of a float's bits: eight bands to each doubling of heat */
    BANDS = 1 << (31 - BAND_SHIFT), /* and one more, for the sheltered frames */
    PAGES_PER_FRAME = 32,           /* more than this do not speed up cooling, which visits every page */
};

static const double DEFAULT_HORIZON_S = 10;
static const double DEFAULT_MARGIN = 1.25;
static const double HOTTEST = 1e30;

union record {
    float heat;     /* outside DRAM */
    uint32_t frame; /* in DRAM */
};

struct frame {
    float heat; /* with the sign bit set while the page is sheltered: new, and to be left for its stay */
    uint32_t page;
};

struct state {
    struct hmrt_page_costs costs;
    double horizon_s;
    double margin;
    double slow_cost; /* since the last cooling */
    uint64_t looks;   /* that a search may still spend */
    uint32_t hand;
    struct hmrt_nursery nursery;
    uint64_t sheltered_from;         /* the first birth whose stay has not ended */
    uint32_t lowest_band;            /* no frame is in a lower one */
    uint32_t band_frames[BANDS + 1]; /* tells at once whether a cold enough frame exists */
};

/* Rises with heat, and is highest for a sheltered frame. */
static uint32_t bits_of(float heat) {
    uint32_t bits;
    memcpy(&bits, &heat, sizeof bits);
    return bits;
}

static uint32_t band_of(float heat) {
    return HMRT_MIN(bits_of(heat) >> BAND_SHIFT, BANDS);
}

static float least_heat_in(uint32_t band) {
    const uint32_t bits = band << BAND_SHIFT;
    float heat;
    memcpy(&heat, &bits, sizeof heat);
    return band < BANDS ? heat : (float)HOTTEST;
}

static union record *record_of(const struct hmrt_pages *pages, uint32_t page) {
    return (union record *)pages->records + page;
}

static struct frame *frame_at(const struct hmrt_pages *pages, uint32_t index) {
    return (struct frame *)pages->frames + index;
}

static void count_in_band(struct state *state, float heat) {
    const uint32_t band = band_of(heat);
    state->band_frames[band]++;
    state->lowest_band = HMRT_MIN(state->lowest_band, band);
}

static void leave(struct hmrt_pages *pages, uint32_t page, enum hmrt_tier tier) {
    if (tier != HMRT_TIER_DRAM)
        return;
    const uint32_t index = record_of(pages, page)->frame;
    struct frame *frame = frame_at(pages, index);
    const float heat = frame->heat;
    ((struct state *)pages->state)->band_frames[band_of(heat)]--;
    *frame = *frame_at(pages, pages->counters.resident[tier]);
    record_of(pages, frame->page)->frame = index;
    record_of(pages, page)->heat = fabsf(heat);
}

static void enter(struct hmrt_pages *pages, uint32_t page, enum hmrt_tier tier) {
    if (tier != HMRT_TIER_DRAM)
        return;
    const uint32_t index = pages->counters.resident[tier] - 1;
    const float heat = record_of(pages, page)->heat;
    *frame_at(pages, index) = (struct frame){heat, page};
    record_of(pages, page)->frame = index;
    count_in_band(pages->state, heat);
}

static float *heat_of(const struct hmrt_pages *pages, uint32_t page) {
    union record *record = record_of(pages, page);
    return pages->tiers[page] == HMRT_TIER_DRAM ? &frame_at(pages, record->frame)->heat : &record->heat;
}

static inline void store_heat(struct hmrt_pages *pages, uint32_t page, float value) {
    struct state *state = pages->state;
    float *heat = heat_of(pages, page);
    if (pages->tiers[page] == HMRT_TIER_DRAM && band_of(value) != band_of(*heat)) {
        state->band_frames[band_of(*heat)]--;
        count_in_band(state, value);
    }
    *heat = value;
}

/* Keeps the shelter. */
static inline void set_heat(struct hmrt_pages *pages, uint32_t page, double heat) {
    store_heat(pages, page, copysignf((float)HMRT_MIN(heat, HOTTEST), *heat_of(pages, page)));
}

static uint32_t lowest_band(struct state *state) {
    while (!state->band_frames[state->lowest_band])
        state->lowest_band++;
    return state->lowest_band;
}

/* The coldest of the next few frames. While that is in `band` or above, the search goes on, for as long as
 * the looks that earlier decisions saved up last. */
static const struct frame *coldest_frame(struct hmrt_pages *pages, uint32_t band) {
    struct state *state = pages->state;
    const uint32_t frames = pages->counters.resident[HMRT_TIER_DRAM];
    const uint64_t most = HMRT_MIN(state->looks + CANDIDATES, frames);
    const struct frame *coldest = frame_at(pages, 0);
    uint64_t looked = 0;
    for (; looked < most && (looked < CANDIDATES || band_of(coldest->heat) >= band); looked++) {
        state->hand = state->hand + 1 < frames ? state->hand + 1 : 0;
        if (bits_of(frame_at(pages, state->hand)->heat) < bits_of(coldest->heat))
            coldest = frame_at(pages, state->hand);
    }
    state->looks -= HMRT_MIN(looked, state->looks);
    return coldest;
}

static uint32_t victim(struct hmrt_pages *pages) {
    struct state *state = pages->state;
    state->looks += CANDIDATES;
    return coldest_frame(pages, lowest_band(state) + 1)->page;
}

static void displace_if_it_pays(struct hmrt_pages *pages, uint32_t page, double gain) {
    struct state *state = pages->state;
    const float hottest_victim = (float)(gain / state->margin);
    if (gain <= 0 || !pages->config.dram_frames || band_of(hottest_victim) <= lowest_band(state))
        return;
    const struct frame *coldest = coldest_frame(pages, lowest_band(state) + 1);
    if (bits_of(coldest->heat) < bits_of(hottest_victim))
        hmrt_pages_swap(pages, page, coldest->page);
}

/* For a page in the slow tier. */
static void decide(struct hmrt_pages *pages, uint32_t page) {
    struct state *state = pages->state;
    const double gain = record_of(pages, page)->heat - state->costs.promotion;
    state->looks += CANDIDATES;
    if (hmrt_pages_dram_is_full(pages))
        displace_if_it_pays(pages, page, gain - state->costs.demotion);
    else if (gain > 0)
        hmrt_pages_move(pages, page, HMRT_TIER_DRAM);
}

static void end_stays(struct hmrt_pages *pages, uint32_t stay) {
    struct state *state = pages->state;
    for (; state->sheltered_from + stay < state->nursery.births; state->sheltered_from++) {
        const uint32_t page = hmrt_nursery_page(&state->nursery, state->sheltered_from);
        store_heat(pages, page, fabsf(*heat_of(pages, page)));
    }
}

/* A new page takes a free frame, or one for a short stay if that has been paying. */
static void load(struct hmrt_pages *pages, uint32_t page, bool is_write) {
    struct state *state = pages->state;
    const bool is_full = hmrt_pages_dram_is_full(pages);
    hmrt_nursery_add(&state->nursery, page, is_write, pages->config.dram_frames);
    const double frame_heat = is_full && pages->config.dram_frames ? least_heat_in(lowest_band(state)) : 0;
    const struct hmrt_stay stay = hmrt_nursery_best_stay(&state->nursery, state->costs.passage, frame_heat);
    end_stays(pages, stay.births);
    if (stay.admits[is_write] || !is_full)
        hmrt_pages_bring(pages, page);
    if (stay.admits[is_write] && pages->tiers[page] == HMRT_TIER_DRAM)
        store_heat(pages, page, -*heat_of(pages, page));
    hmrt_pages_load_slow(pages, page);
}

/* Heat halves each time the slow tier has cost as much as replacing all of DRAM. So history lasts while the
 * placement is good, and fades quickly once it is not. */
static void charge_slow_tier(struct hmrt_pages *pages, double cost) {
    struct state *state = pages->state;
    const size_t frames = HMRT_MAX(pages->config.dram_frames, pages->count / PAGES_PER_FRAME);
    state->slow_cost += cost;
    if (state->slow_cost < (double)frames * (state->costs.promotion + state->costs.demotion))
        return;
    state->slow_cost = 0;
    hmrt_nursery_cool(&state->nursery);
    for (uint32_t page = 0; page < pages->count; page++) {
        const float heat = fabsf(*heat_of(pages, page));
        set_heat(pages, page, heat < 1 ? 0 : heat / 2);
    }
}

static void reference(struct hmrt_pages *pages, uint32_t page, bool is_write, uint32_t weight) {
    struct state *state = pages->state;
    const double costs[] = {state->costs.read, state->costs.write};
    const double cost = costs[is_write] * weight;
    if (pages->tiers[page] == HMRT_TIER_UNKNOWN) {
        load(pages, page, is_write);
        charge_slow_tier(pages, hmrt_pages_dram_is_full(pages) ? state->costs.demotion : 0);
    }
    hmrt_nursery_charge(&state->nursery, page, cost);
    set_heat(pages, page, fabsf(*heat_of(pages, page)) + cost);
    if (pages->tiers[page] == HMRT_TIER_DRAM)
        return;
    decide(pages, page);
    charge_slow_tier(pages, cost);
}

static void estimate(struct hmrt_pages *pages, uint32_t page, double writes_per_s, double reads_per_s) {
    const struct state *state = pages->state;
    const double cost_per_s = HMRT_MIN(writes_per_s, HOTTEST) * state->costs.write +
                              HMRT_MIN(reads_per_s, HOTTEST) * state->costs.read;
    store_heat(pages, page, (float)HMRT_MIN(fabs(cost_per_s) * state->horizon_s, HOTTEST));
    if (pages->tiers[page] != HMRT_TIER_DRAM)
        decide(pages, page);
}

static double claim(const struct hmrt_pages *pages, uint32_t page) {
    const double heat = record_of(pages, page)->heat;
    return heat > ((const struct state *)pages->state)->costs.promotion ? heat : 0;
}

static int start(struct hmrt_pages *pages) {
    struct state *state = pages->state;
    state->costs = hmrt_page_costs(pages->config.devices);
    state->horizon_s = pages->config.horizon_s > 0 ? pages->config.horizon_s : DEFAULT_HORIZON_S;
    state->margin = pages->config.margin > 0 ? HMRT_MAX(pages->config.margin, 1) : DEFAULT_MARGIN;
    return 0;
}

static void stop(struct hmrt_pages *pages) {
    hmrt_nursery_clear(&((struct state *)pages->state)->nursery);
}

static const struct hmrt_page_ops ops = {
    .state_bytes = sizeof(struct state),
    .record_bytes = sizeof(union record),
    .frame_bytes = sizeof(struct frame),
    .start = start,
    .stop = stop,
    .reference = reference,
    .estimate = estimate,
    .leave = leave,
    .enter = enter,
    .victim = victim,
    .claim = claim,
};

const struct hmrt_page_policy hmrt_policy_hmrt = {
    .name = "hmrt",
    .summary = "weighs writes and reads by the device's costs, and moves a page only when the move pays",
    .live = true,
    .takes_estimates = true,
    .ops = &ops,
};
