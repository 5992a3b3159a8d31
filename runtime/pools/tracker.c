#include "runtime/pools/tracker.h"

#include <errno.h>

#include "runtime/pools/heap/chunks.h"
#include "runtime/pools/sampling.h"

enum {
    CONTEXT_BITS = 16,
    /* With fewer, one sample of great weight could pass for a large context. */
    SAMPLES_TO_EARN_A_POOL = 8,
};

#define MAX_WEIGHT_BYTES (UINT64_MAX >> CONTEXT_BITS)

_Static_assert(HMRT_MAX_CONTEXTS <= 1 << CONTEXT_BITS, "a sample is its weight and its context in one word");

struct hmrt_lock hmrt_tracker_lock;
struct hmrt_table hmrt_tracker_samples;
_Atomic uint64_t hmrt_tracker_filter[(1 << HMRT_FILTER_BITS) / 64];
static _Atomic uint8_t filter_counts[1 << HMRT_FILTER_BITS];

/* A signal handler may come back into the hooks. */
static HMRT_THREAD_LOCAL volatile bool is_inside;

static void leave(void) {
    hmrt_unlock(&hmrt_tracker_lock);
    is_inside = false;
}

static bool enter(void) {
    if (is_inside)
        return false;
    is_inside = true;
    hmrt_lock(&hmrt_tracker_lock);
    return true;
}

static void choose_pool(const struct hmrt_walk *walk, struct hmrt_context *context) {
    if (walk->context && context->live_samples >= SAMPLES_TO_EARN_A_POOL)
        context->pool = (uint8_t)hmrt_pool_earned(walk->context, context->pool, context->live_bytes);
    hmrt_routes_mend(walk);
}

static void decide(struct hmrt_ticket *ticket, struct hmrt_caller caller, size_t bytes, bool is_pooled) {
    const int saved_errno = errno;
    const uint64_t now_ns = hmrt_coarse_ns();
    hmrt_lock(&hmrt_tracker_lock);
    const struct hmrt_walk *walk = hmrt_contexts_walk(caller);
    struct hmrt_context *context = hmrt_context(walk->context);
    if (is_pooled && bytes < HMRT_LARGE_BYTES)
        choose_pool(walk, context);
    ticket->context = walk->context;
    ticket->pool = context->pool;
    ticket->pinned_tier = context->planned_tier;
    if (ticket->weight_bytes)
        ticket->weight_bytes = hmrt_sampling_thin(context, bytes, ticket->weight_bytes, now_ns);
    if (ticket->weight_bytes)
        ticket->announced_context = hmrt_contexts_announce(walk);
    hmrt_unlock(&hmrt_tracker_lock);
    errno = saved_errno;
}

struct hmrt_ticket hmrt_tracker_admit(struct hmrt_caller caller, size_t bytes, bool is_pooled) {
    struct hmrt_ticket ticket = {.pool = HMRT_POOL_COMMON, .pinned_tier = HMRT_TIER_UNKNOWN};
    if (is_inside || bytes > MAX_WEIGHT_BYTES)
        return ticket;
    is_inside = true;
    ticket.weight_bytes = hmrt_sampling_draw(bytes);
    if (!ticket.weight_bytes && is_pooled)
        ticket.pool = hmrt_route(caller);
    if (ticket.weight_bytes || ticket.pool == HMRT_POOL_UNDECIDED)
        decide(&ticket, caller, bytes, is_pooled);
    is_inside = false;
    return ticket;
}

/* Lets most frees skip the table. A count sticks at its maximum. */
static void count_sample(void *block, int change) {
    struct hmrt_chunk *chunk = hmrt_chunk_of(block);
    const size_t bit = hmrt_table_home((uintptr_t)block, HMRT_FILTER_BITS);
    _Atomic uint8_t *count = chunk ? &hmrt_page_of(chunk, block)->samples : &filter_counts[bit];
    if (*count != UINT8_MAX)
        atomic_store_explicit(count, (uint8_t)(*count + change), memory_order_relaxed);
    if (!chunk) {
        const uint64_t others = hmrt_tracker_filter[bit / 64] & ~(UINT64_C(1) << bit % 64);
        atomic_store_explicit(&hmrt_tracker_filter[bit / 64], others | (uint64_t)(*count != 0) << bit % 64,
                              memory_order_relaxed);
    }
}

static struct hmrt_ticket withdraw(void *block) {
    const uint64_t sample = hmrt_table_remove(&hmrt_tracker_samples, (uintptr_t)block);
    struct hmrt_ticket ticket = {.weight_bytes = sample >> CONTEXT_BITS,
                                 .context = sample % (1 << CONTEXT_BITS)};
    if (!sample)
        return ticket;
    struct hmrt_context *context = hmrt_context(ticket.context);
    context->live_bytes -= ticket.weight_bytes;
    context->live_samples--;
    context->churn++;
    ticket.announced_context = context->is_announced ? ticket.context : 0;
    ticket.pinned_tier = context->planned_tier;
    count_sample(block, -1);
    hmrt_shim_send_range(HMRT_EVENT_FREE, block, 0, 0);
    return ticket;
}

void hmrt_tracker_report(const struct hmrt_ticket *ticket, void *block, size_t bytes) {
    if (!enter())
        return;
    withdraw(block); /* the program's own allocator has ways to free that we do not see */
    const uint64_t weight_bytes =
        ticket->weight_bytes < MAX_WEIGHT_BYTES ? ticket->weight_bytes : MAX_WEIGHT_BYTES;
    if (hmrt_table_put(&hmrt_tracker_samples, (uintptr_t)block,
                       weight_bytes << CONTEXT_BITS | ticket->context)) {
        hmrt_context(ticket->context)->live_bytes += weight_bytes;
        hmrt_context(ticket->context)->live_samples++;
        count_sample(block, 1);
        const enum hmrt_tier pinned = bytes >= HMRT_LARGE_BYTES ? ticket->pinned_tier : HMRT_TIER_UNKNOWN;
        const struct hmrt_block_event event = {.address = (uintptr_t)block,
                                               .bytes = bytes,
                                               .weight_bytes = weight_bytes,
                                               .context = ticket->announced_context,
                                               .pinned_tier = hmrt_tier_to_wire(pinned)};
        hmrt_shim_send(HMRT_EVENT_ALLOCATE, &event, sizeof event);
    }
    leave();
}

struct hmrt_ticket hmrt_tracker_forget(void *block) {
    struct hmrt_ticket ticket = {0};
    if (hmrt_tracker_may_know(block) && enter()) {
        ticket = withdraw(block);
        leave();
    }
    return ticket;
}

struct hmrt_origin hmrt_tracker_origin(struct hmrt_caller caller) {
    static atomic_bool was_abandoned;
    struct hmrt_origin origin = {.planned_tier = HMRT_TIER_UNKNOWN};
    if (is_inside)
        return origin;
    is_inside = true;
    /* The child of a raw clone may call mmap, although the thread that held the lock did not come along. */
    const bool is_locked =
        was_abandoned ? hmrt_lock_try(&hmrt_tracker_lock) : hmrt_lock_or_give_up(&hmrt_tracker_lock);
    was_abandoned = !is_locked;
    if (!is_locked) {
        is_inside = false;
        return origin;
    }
    const int saved_errno = errno;
    const struct hmrt_walk *walk = hmrt_contexts_walk(caller);
    origin = (struct hmrt_origin){hmrt_contexts_announce(walk), hmrt_context(walk->context)->planned_tier};
    errno = saved_errno;
    leave();
    return origin;
}

uint32_t hmrt_tracker_named_pool(const char *name, enum hmrt_tier pinned_tier) {
    if (!enter())
        return HMRT_POOL_COMMON;
    const uint32_t pool = hmrt_pool_named(name, pinned_tier);
    leave();
    return pool;
}
