#include "runtime/taps/connections.h"

#include "runtime/pools/system.h"
#include "runtime/shim/shim.h"
#include "runtime/taps/protocols/conversation.h"
#include "runtime/taps/taps.h"

enum { SLOTS_PER_GROUP = 2048, GROUPS = 512, TLS_HANDSHAKE = 0x16 };

enum state { UNTAPPED, ACCEPTED, TALKING };

/* Never unmapped, so a thread may use a descriptor while another closes it. */
struct slot {
    _Atomic uint32_t state;
    struct hmrt_lock lock;
    atomic_bool is_stuck;           /* the last wait for the lock was in vain */
    struct hmrt_conversation *talk; /* kept for the descriptor's next connection */
    uint64_t space_id;              /* differs in a forked child */
    long pid;                       /* differs in a child of vfork too; 0 if not known */
};

_Static_assert(sizeof(struct hmrt_conversation) <= HMRT_PAGE_BYTES, "a connection costs one page");

_Atomic unsigned hmrt_connections_limit;
static struct slot *_Atomic groups[GROUPS];

static struct slot *slot_of(unsigned fd) {
    struct slot *group = atomic_load_explicit(&groups[fd / SLOTS_PER_GROUP], memory_order_acquire);
    return group ? &group[fd % SLOTS_PER_GROUP] : NULL;
}

bool hmrt_connection_is_open(int fd) {
    const struct slot *slot = slot_of((unsigned)fd);
    const uint32_t state = slot ? atomic_load_explicit(&slot->state, memory_order_acquire) : UNTAPPED;
    /* With many connections these lines are cold, and can load while the caller's system call runs. */
    if (state == TALKING) {
        const struct hmrt_conversation *talk = slot->talk;
        __builtin_prefetch(talk);
        __builtin_prefetch(&talk->requests.word);
        __builtin_prefetch(&talk->replies);
        __builtin_prefetch(&talk->replies.word);
        __builtin_prefetch(&talk->pending);
        __builtin_prefetch(talk->pending.first_entries + HMRT_LINE_BYTES);
    }
    return state != UNTAPPED;
}

static struct slot *make_slot(unsigned fd) {
    if (fd >= GROUPS * SLOTS_PER_GROUP)
        return NULL;
    if (!slot_of(fd)) {
        struct slot *none = NULL, *group = hmrt_system_map(SLOTS_PER_GROUP * sizeof *group);
        if (group && !atomic_compare_exchange_strong(&groups[fd / SLOTS_PER_GROUP], &none, group))
            hmrt_system_unmap(group, SLOTS_PER_GROUP * sizeof *group);
    }
    unsigned limit = atomic_load(&hmrt_connections_limit);
    while (limit <= fd && !atomic_compare_exchange_weak(&hmrt_connections_limit, &limit, fd + 1))
        continue;
    return slot_of(fd);
}

static void note_lost_connection(void) {
    static atomic_bool is_noted;
    if (!atomic_exchange(&is_noted, true))
        hmrt_shim_note(
            true, "a key-value connection could not be followed, and its later requests are not counted");
}

static void note_encryption(void) {
    static atomic_bool is_noted;
    if (!atomic_exchange(&is_noted, true))
        hmrt_shim_note(false, "it accepted a TLS connection, in which no keys can be seen");
}

static long own_pid(void) {
    return hmrt_shim_is_sandboxed() ? 0 : hmrt_sys(SYS_getpid);
}

/* The holder may be the code that this signal handler interrupted, or one that will never come back: a thread
 * that a fork left behind, or that jumped out of a handler. The number's later connections must not wait too.
 */
static bool lock_or_let_go(struct slot *slot) {
    const bool is_held =
        hmrt_lock_try(&slot->lock) ||
        (!atomic_load_explicit(&slot->is_stuck, memory_order_relaxed) && hmrt_lock_or_give_up(&slot->lock));
    atomic_store_explicit(&slot->is_stuck, !is_held, memory_order_relaxed);
    if (is_held)
        return true;
    if (atomic_exchange(&slot->state, UNTAPPED) == TALKING)
        note_lost_connection();
    return false;
}

/* The requests that were pending at a fork are the parent's to record. */
static void adopt_after_fork(struct slot *slot) {
    const uint64_t space_id = hmrt_shim_space_id();
    if (slot->space_id == space_id)
        return;
    slot->space_id = space_id;
    slot->pid = own_pid();
    if (slot->state == TALKING && hmrt_pending_oldest(&slot->talk->pending)) {
        hmrt_pending_close(&slot->talk->pending);
        slot->state = UNTAPPED;
    }
}

static void let_go(struct slot *slot) {
    if (atomic_exchange(&slot->state, UNTAPPED) == TALKING)
        hmrt_conversation_close(slot->talk);
}

void hmrt_connection_accepted(int fd) {
    if (fd < 0 || !hmrt_taps_are_on())
        return;
    struct slot *slot = make_slot((unsigned)fd);
    if (!slot || !lock_or_let_go(slot))
        return;
    adopt_after_fork(slot);
    let_go(slot);
    slot->state = ACCEPTED;
    hmrt_unlock(&slot->lock);
}

static bool start_talking(struct slot *slot, enum hmrt_flow flow, uint8_t first_byte) {
    if (flow == HMRT_FLOW_RECEIVED && first_byte == TLS_HANDSHAKE)
        note_encryption();
    if (flow != HMRT_FLOW_RECEIVED || !hmrt_protocol_starting_with(first_byte))
        return false;
    if (!slot->talk)
        slot->talk = hmrt_system_map(HMRT_PAGE_BYTES);
    if (!slot->talk)
        return false;
    hmrt_conversation_open(slot->talk, &hmrt_tap_host);
    slot->state = TALKING;
    return true;
}

static bool follow(struct slot *slot, enum hmrt_flow flow, const uint8_t *data, size_t bytes) {
    if (slot->state == UNTAPPED || (slot->state == ACCEPTED && !start_talking(slot, flow, data[0])))
        return false;
    if (flow == HMRT_FLOW_RECEIVED
            ? hmrt_conversation_received(slot->talk, data, bytes)
            : hmrt_conversation_sent(slot->talk, data, bytes, flow == HMRT_FLOW_GATHERED))
        return true;
    if (slot->talk->is_confirmed)
        note_lost_connection();
    return false;
}

void hmrt_connection_passed(int fd, enum hmrt_flow flow, const struct iovec *pieces, size_t count,
                            size_t bytes) {
    struct slot *slot = slot_of((unsigned)fd);
    if (!slot || !lock_or_let_go(slot))
        return;
    adopt_after_fork(slot);
    for (size_t i = 0; i < count && bytes; i++) {
        const size_t part = HMRT_MIN(bytes, pieces[i].iov_len);
        if (part && !follow(slot, flow, pieces[i].iov_base, part)) {
            let_go(slot);
            break;
        }
        bytes -= part;
    }
    hmrt_unlock(&slot->lock);
}

/* A child of vfork shares this memory, but closes only its own descriptors. */
static bool is_borrowed(const struct slot *slot) {
    const long pid = own_pid();
    return pid && slot->pid && pid != slot->pid;
}

void hmrt_connections_end(unsigned first, unsigned last) {
    const unsigned limit = atomic_load_explicit(&hmrt_connections_limit, memory_order_acquire);
    for (unsigned fd = first; fd <= last && fd < limit; fd++) {
        struct slot *slot = slot_of(fd);
        if (!slot || slot->state == UNTAPPED || !lock_or_let_go(slot))
            continue;
        adopt_after_fork(slot);
        if (!is_borrowed(slot))
            let_go(slot);
        hmrt_unlock(&slot->lock);
    }
}
