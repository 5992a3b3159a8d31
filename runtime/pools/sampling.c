#include "runtime/pools/sampling.h"

#include "core/hash.h"
#include "runtime/pools/host.h"

enum {
    GRACE_BYTES = 32 << 10,
    DENSEST_BYTES = 4 << 10,
    WALKS_PER_SECOND = 2000,
    /* Under the program's own allocator a sample steers nothing, and no faster malloc makes up for it. */
    WALKS_PER_HOST_WALK = 4,

    /* Walks beyond that rate are a debt, which doubles the interval: slowly at first, so that a heap that is
     * built in one burst is sampled well, and then fast, so that the debt is soon paid when churn ends. */
    SLOW_DOUBLINGS = 4,
    WALKS_PER_SLOW_DOUBLING = 4096,
    WALKS_PER_FAST_DOUBLING = 64,
    MAX_DOUBLINGS = 24,
    /* Past this, draws are dropped at random instead, so that no thread is left with a long countdown. */
    COUNTDOWN_DOUBLINGS = 6,
    /* Each of these halves the share of a context's draws that are reported. */
    LIVE_SAMPLES_PER_HALVING = 2048,
    SMALL_CHURN_PER_HALVING = 256,
    LARGE_CHURN_PER_HALVING = 32,
    MAX_HALVINGS = 20,
    CHURN_HALF_LIFE_SHIFT = 28, /* about a quarter of a second */
};

#define NS_PER_WALK (HMRT_NS_PER_S / WALKS_PER_SECOND)

_Static_assert(DENSEST_BYTES << COUNTDOWN_DOUBLINGS <= HMRT_LARGE_BYTES, "no large block is left to chance");

HMRT_THREAD_LOCAL int64_t hmrt_sampling_countdown;
static HMRT_THREAD_LOCAL uint64_t interval_bytes; /* the countdown's mean; 0 in a new thread */
static HMRT_THREAD_LOCAL uint64_t random_state;

static _Atomic uint64_t debt_paid_ns; /* when the walks so far will have been paid for */

static uint32_t doublings_at(uint64_t now_ns) {
    const uint64_t paid_ns = atomic_load_explicit(&debt_paid_ns, memory_order_relaxed);
    const uint64_t debt = paid_ns > now_ns ? (paid_ns - now_ns) / NS_PER_WALK : 0;
    const uint64_t slow_debt = SLOW_DOUBLINGS * WALKS_PER_SLOW_DOUBLING;
    if (debt < slow_debt)
        return (uint32_t)(debt / WALKS_PER_SLOW_DOUBLING);
    const uint64_t doublings = SLOW_DOUBLINGS + (debt - slow_debt) / WALKS_PER_FAST_DOUBLING;
    return doublings < MAX_DOUBLINGS ? (uint32_t)doublings : MAX_DOUBLINGS;
}

/* Threads that race here lose a walk or two, which is of no account. */
static void owe_walk(uint64_t now_ns) {
    const uint64_t paid_ns = atomic_load_explicit(&debt_paid_ns, memory_order_relaxed);
    const uint64_t owed_ns = NS_PER_WALK * (hmrt_mode == HMRT_MODE_POOLED ? 1 : WALKS_PER_HOST_WALK);
    atomic_store_explicit(&debt_paid_ns, (paid_ns > now_ns ? paid_ns : now_ns) + owed_ns,
                          memory_order_relaxed);
}

static uint64_t interval_after(uint32_t doublings) {
    return (uint64_t)DENSEST_BYTES << (doublings < COUNTDOWN_DOUBLINGS ? doublings : COUNTDOWN_DOUBLINGS);
}

/* Half to one and a half times `mean`: near enough to measure a lone site almost exactly, and loose enough
 * not to fall in step with a pattern. */
static uint64_t about(uint64_t mean) {
    return mean / 2 + hmrt_random_below(&random_state, mean + 1);
}

/* Starts as if the thread had been counting all along, so that short threads are sampled like any other. */
static void join_countdown(uint64_t mean_bytes) {
    interval_bytes = mean_bytes;
    do
        hmrt_sampling_countdown = (int64_t)hmrt_random_below(&random_state, mean_bytes * 3 / 2);
    while (hmrt_sampling_countdown >= (int64_t)about(mean_bytes));
}

static void start_thread(void) {
    static _Atomic uint64_t thread_count;
    random_state = hmrt_mix(++thread_count);
    join_countdown(interval_after(doublings_at(hmrt_coarse_ns())));
    hmrt_stack_find();
}

void hmrt_sampling_start(void) {
    interval_bytes = DENSEST_BYTES;
    hmrt_sampling_countdown = GRACE_BYTES;
    hmrt_stack_find();
}

/* Returns the weight of the block that ended the countdown. */
static uint64_t restart_countdown(size_t bytes, uint64_t next_interval_bytes) {
    uint64_t weight_bytes = 0;
    /* No countdown could have passed over a block this long, so it stands for itself alone. */
    if (bytes >= 2 * interval_bytes) {
        join_countdown(next_interval_bytes);
        return bytes;
    }
    while (hmrt_sampling_countdown < 0) {
        weight_bytes += interval_bytes;
        interval_bytes = next_interval_bytes;
        hmrt_sampling_countdown += (int64_t)about(interval_bytes);
    }
    return weight_bytes;
}

uint64_t hmrt_sampling_draw(size_t bytes) {
    if (bytes >= HMRT_LARGE_BYTES)
        return bytes;
    if (!interval_bytes)
        start_thread();
    if ((hmrt_sampling_countdown -= (int64_t)bytes) >= 0)
        return 0;
    const uint64_t now_ns = hmrt_coarse_ns();
    const uint32_t doublings = doublings_at(now_ns);
    const uint64_t weight_bytes = restart_countdown(bytes, interval_after(doublings));
    const uint32_t halvings = doublings > COUNTDOWN_DOUBLINGS ? doublings - COUNTDOWN_DOUBLINGS : 0;
    if (hmrt_random_below(&random_state, UINT64_C(1) << halvings))
        return 0;
    owe_walk(now_ns);
    return weight_bytes << halvings;
}

static void age_churn(struct hmrt_context *context, uint64_t now_ns) {
    const uint32_t tick = (uint32_t)(now_ns >> CHURN_HALF_LIFE_SHIFT);
    const int32_t ticks = (int32_t)(tick - context->churn_tick);
    if (ticks > 0) {
        context->churn = ticks < 32 ? context->churn >> ticks : 0;
        context->churn_tick = tick;
    }
}

uint64_t hmrt_sampling_thin(struct hmrt_context *context, size_t bytes, uint64_t weight_bytes,
                            uint64_t now_ns) {
    age_churn(context, now_ns);
    uint32_t halvings = bytes >= HMRT_LARGE_BYTES ? context->churn / LARGE_CHURN_PER_HALVING
                                                  : context->churn / SMALL_CHURN_PER_HALVING +
                                                        context->live_samples / LIVE_SAMPLES_PER_HALVING;
    halvings = halvings < MAX_HALVINGS ? halvings : MAX_HALVINGS;
    if (!halvings)
        return weight_bytes;
    if (context->skips && context->skips < 2u << halvings) {
        context->skips--;
        return 0;
    }
    context->skips = (uint32_t)about(UINT64_C(1) << halvings) - 1;
    return weight_bytes << halvings;
}
