#include "runtime/shim/link.h"

#include <errno.h>
#include <linux/futex.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>

#include "runtime/pools/pools.h"
#include "runtime/pools/system.h"
#include "runtime/shim/filter.h"
#include "runtime/shim/handover.h"
#include "runtime/shim/shim.h"

enum { WAIT_STEPS = 200, WAIT_STEP_NS = 10 * 1000 * 1000, SPINS_PER_STEP = 1 << 18 };

/* The kernel wipes this page in every child, so even one made by a bare system call leaves its parent's ring
 * alone. */
static struct {
    alignas(HMRT_PAGE_BYTES) struct hmrt_shared *_Atomic shared;
    _Atomic bool has_tried;
} own;

/* What a child inherits. */
static struct {
    struct hmrt_tree tree;
    uint64_t id;                /* 0 until the agent knows this process or an ancestor */
    struct hmrt_shared *shared; /* still mapped in a child */
    _Atomic uint32_t tickets;
} lineage;

/* The head of the ring just before this thread's fork, plus one. */
static HMRT_THREAD_LOCAL uint64_t forked_at;
/* Not 0 in a signal handler that has interrupted this thread's write to the ring. */
static HMRT_THREAD_LOCAL volatile uint32_t sends_under_way;

/* About 10 ms, or less if the word changes. */
static void wait_a_step(_Atomic uint32_t *word, uint32_t seen) {
    if (!hmrt_shim_is_sandboxed()) {
        const struct timespec step = {.tv_nsec = WAIT_STEP_NS};
        hmrt_sys(SYS_futex, word, FUTEX_WAIT, seen, &step);
        return;
    }
    for (int spin = 0; spin < SPINS_PER_STEP && atomic_load(word) == seen; spin++)
        __builtin_ia32_pause();
}

static void await_samplers(struct hmrt_control *control) {
    for (int step = 0; step < WAIT_STEPS && !atomic_load(&control->attached); step++)
        wait_a_step(&control->attached, 0);
}

/* `shared` is the ring to replace, or NULL. */
static int join(struct hmrt_hello *hello, struct hmrt_shared *shared) {
    if (hmrt_sys(SYS_getrandom, &hello->id, sizeof hello->id, GRND_NONBLOCK) < 0)
        return -EAGAIN;
    hello->id |= 1;
    hello->flags = hmrt_pools_serve() ? HMRT_HELLO_POOLED : 0;
    memcpy(hello->name, program_invocation_short_name,
           strnlen(program_invocation_short_name, sizeof hello->name - 1));
    const int result = hmrt_hand_over(&lineage.tree, hello, &shared);
    if (result == 0) {
        lineage.id = hello->id;
        lineage.shared = shared;
        atomic_store_explicit(&own.shared, shared, memory_order_release);
        if (shared && hmrt_settings_count_faults(&hmrt_shim.settings))
            await_samplers(&shared->control);
    }
    return result;
}

int hmrt_link_open(const struct hmrt_tree *tree) {
    const long result = hmrt_sys(SYS_madvise, &own, sizeof own, MADV_WIPEONFORK);
    if (result < 0)
        return (int)result;
    lineage.tree = *tree;
    atomic_store(&own.has_tried, true);
    return join(&(struct hmrt_hello){0}, NULL);
}

static void note_in_parent(struct hmrt_shared *parent, const char *text) {
    const struct hmrt_note_event note = {.missed = true};
    if (parent)
        hmrt_ring_write(parent, HMRT_EVENT_NOTE, &note, sizeof note, text, strlen(text));
}

/* A filter can be installed past our hooks. Asking takes only calls that the hand-over would make anyway. */
static bool has_unseen_filter(void) {
    if (hmrt_filter_count() <= lineage.tree.filters)
        return false;
    atomic_fetch_add(&hmrt_shim.filters, 1);
    return true;
}

/* The child of a signal handler's fork may return to a write that was under way, which must harm no ring. */
static int join_in_place_of(struct hmrt_hello *hello, struct hmrt_shared *parent) {
    if (!parent || !sends_under_way)
        return join(hello, parent);
    const int result = join(hello, NULL);
    if (result == 0)
        hmrt_sys(SYS_mmap, parent, sizeof *parent, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1);
    return result;
}

/* Stores only the advice that is set, so that a short life touches no page of the new ring. */
static int join_as_child(struct hmrt_shared *parent) {
    struct hmrt_hello hello = {.parent_id = lineage.id};
    if (parent)
        hello.parent_position = forked_at ? forked_at - 1 : atomic_load(&parent->head);
    uint8_t tiers[HMRT_MAX_POOLS];
    const size_t advised = parent && hmrt_shim.tiers.is_real ? HMRT_MAX_POOLS : 0;
    for (size_t pool = 0; pool < advised; pool++)
        tiers[pool] = atomic_load_explicit(&parent->control.pool_tier[pool], memory_order_relaxed);
    const int result = join_in_place_of(&hello, parent);
    for (size_t pool = 0; result == 0 && lineage.shared && pool < advised; pool++)
        if (tiers[pool])
            atomic_store_explicit(&lineage.shared->control.pool_tier[pool], tiers[pool],
                                  memory_order_relaxed);
    return result;
}

void hmrt_link_reopen(void) {
    if (!hmrt_shim.is_active || atomic_exchange(&own.has_tried, true) || hmrt_shim_is_sandboxed())
        return;
    struct hmrt_shared *parent = lineage.shared;
    if (has_unseen_filter())
        note_in_parent(parent, "a child process is under a new seccomp filter, and is not tracked");
    else if (join_as_child(parent) < 0)
        note_in_parent(parent, "a child process could not reach the agent, and is not tracked");
}

static struct hmrt_shared *own_shared(void) {
    struct hmrt_shared *shared = atomic_load_explicit(&own.shared, memory_order_acquire);
    if (__builtin_expect(shared || atomic_load_explicit(&own.has_tried, memory_order_relaxed), 1))
        return shared;
    forked_at = 0; /* no hook saw this child's birth */
    hmrt_link_reopen();
    return atomic_load_explicit(&own.shared, memory_order_acquire);
}

/* Before a fork the pools are locked, so a clock of the program's own, which may allocate, must not be asked.
 */
void hmrt_link_expect_child(void) {
    struct hmrt_shared *shared = own_shared();
    if (!shared || hmrt_shim_is_sandboxed())
        return;
    forked_at = atomic_load_explicit(&shared->head, memory_order_relaxed) + 1;
    struct timespec now;
    if (hmrt_system_clock && hmrt_system_clock(CLOCK_MONOTONIC, &now) == 0)
        atomic_store_explicit(&shared->control.last_spawn_ns,
                              (uint64_t)now.tv_sec * HMRT_NS_PER_S + (uint64_t)now.tv_nsec,
                              memory_order_relaxed);
}

bool hmrt_shim_send_text(enum hmrt_event_type type, const void *body, size_t body_bytes, const void *text,
                         size_t text_bytes) {
    sends_under_way++;
    atomic_signal_fence(memory_order_seq_cst);
    struct hmrt_shared *shared = own_shared();
    const bool is_sent = shared && hmrt_ring_write(shared, type, body, body_bytes, text, text_bytes);
    sends_under_way--;
    return is_sent;
}

void hmrt_shim_note(bool missed, const char *text) {
    const struct hmrt_note_event note = {.missed = missed};
    hmrt_shim_send_text(HMRT_EVENT_NOTE, &note, sizeof note, text, strlen(text));
}

struct hmrt_control *hmrt_shim_control(void) {
    struct hmrt_shared *shared = own_shared();
    return shared ? &shared->control : NULL;
}

uint64_t hmrt_shim_space_id(void) {
    return own_shared() ? lineage.id : 0;
}

static bool send_surrender(uint64_t address, uint64_t bytes, uint32_t ticket) {
    const struct hmrt_range_event event = {.address = address, .bytes = bytes, .value = ticket};
    return hmrt_shim_send(HMRT_EVENT_SURRENDER, &event, sizeof event);
}

void hmrt_link_surrender(uint64_t address, uint64_t bytes) {
    send_surrender(address, bytes, 0);
}

/* The agent publishes only the highest ticket that it has answered. So the range goes first, and the ticket
 * is drawn after it: any higher one, of another thread's, then also lies behind it in the ring. 0 if it is
 * full. */
static uint32_t ask_for_release(uint64_t address, uint64_t bytes) {
    if (!send_surrender(address, bytes, 0))
        return 0;
    const uint32_t ticket = atomic_fetch_add(&lineage.tickets, 1) + 1;
    return send_surrender(address, bytes, ticket) ? ticket : 0;
}

bool hmrt_link_reclaim(uint64_t address, uint64_t bytes) {
    struct hmrt_control *control = hmrt_shim_control();
    if (!control || !atomic_load(&control->watched))
        return false;
    uint32_t ticket = 0;
    for (int step = 0; step < WAIT_STEPS; step++) {
        const uint32_t released = atomic_load(&control->released);
        if (ticket && released >= ticket)
            break;
        ticket = ticket ? ticket : ask_for_release(address, bytes);
        wait_a_step(&control->released, released);
    }
    return true;
}
