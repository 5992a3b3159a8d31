/* These hooks may run inside another allocator's start-up lock, so they neither allocate nor call dlsym. */
#include "runtime/shim/mappings.h"

#include <errno.h>
#include <stdarg.h>
#include <sys/mman.h>

#include "core/hash.h"
#include "runtime/shim/shim.h"

enum { COLLAPSE_ADVICE = 25 /* MADV_COLLAPSE, from Linux 6.1 */, MEMO_SLOTS = 512 };
enum mark { IS_ANONYMOUS = 1 << 0, IS_HUGE = 1 << 1, IS_PLACED = 1 << 2, ALL_MARKS = HMRT_PAGE_BYTES - 1 };

/* What the agent was told of the range that starts at an address, to tell it again after an mremap. Each slot
 * holds an address and its marks. A collision forgets one, whose pages are then still tracked, but nameless.
 */
static _Atomic uintptr_t memo[MEMO_SLOTS];
static atomic_bool has_told;

static _Atomic uintptr_t *slot_of(uintptr_t address) {
    return &memo[hmrt_mix(address) % MEMO_SLOTS];
}

static uintptr_t marks_of(uintptr_t address) {
    const uintptr_t slot = atomic_load_explicit(slot_of(address), memory_order_relaxed);
    return (slot & ~(uintptr_t)ALL_MARKS) == address ? slot & ALL_MARKS : 0;
}

static void remember(uintptr_t address, uintptr_t marks) {
    atomic_store_explicit(slot_of(address), address | marks, memory_order_relaxed);
}

/* Until there is a range to end, an unmapping need not touch the ring. */
static void tell(enum hmrt_event_type type, const void *event, size_t bytes) {
    if (hmrt_shim_send(type, event, bytes) && !atomic_load_explicit(&has_told, memory_order_relaxed))
        atomic_store(&has_told, true);
}

static void send_range(enum hmrt_event_type type, uintptr_t address, size_t bytes) {
    const struct hmrt_range_event event = {.address = address, .bytes = hmrt_whole_pages(bytes)};
    tell(type, &event, sizeof event);
}

void hmrt_mappings_advise(enum hmrt_event_type advice, uintptr_t address, size_t bytes) {
    remember(address, marks_of(address) | (advice == HMRT_EVENT_KEEP_HUGE ? IS_HUGE : IS_PLACED));
    send_range(advice, address, bytes);
}

void hmrt_mappings_end(uintptr_t address, size_t bytes) {
    if (!hmrt_shim.is_active || address % HMRT_PAGE_BYTES || !bytes)
        return;
    if (marks_of(address))
        remember(address, 0);
    if (atomic_load_explicit(&has_told, memory_order_relaxed))
        send_range(HMRT_EVENT_UNMAP, address, bytes);
}

static void begin_anonymous(struct hmrt_caller caller, void *address, size_t bytes, bool may_bind) {
    remember((uintptr_t)address, IS_ANONYMOUS);
    if (bytes < HMRT_LARGE_BYTES)
        return;
    const struct hmrt_origin origin = hmrt_pools_mapping_origin(caller, bytes);
    if (may_bind && origin.planned_tier == HMRT_TIER_SLOW)
        hmrt_shim_prefer_tier(address, bytes, HMRT_TIER_SLOW);
    const struct hmrt_block_event event = {.address = (uintptr_t)address,
                                           .bytes = hmrt_whole_pages(bytes),
                                           .weight_bytes = hmrt_whole_pages(bytes),
                                           .context = origin.context,
                                           .pinned_tier = hmrt_tier_to_wire(origin.planned_tier)};
    tell(HMRT_EVENT_MAP, &event, sizeof event);
}

void hmrt_mappings_saw_mmap(struct hmrt_caller caller, void *address, size_t bytes, int flags) {
    const int kind = flags & (MAP_TYPE | MAP_ANONYMOUS | MAP_HUGETLB);
    if (hmrt_shim.is_active && kind == (MAP_PRIVATE | MAP_ANONYMOUS))
        begin_anonymous(caller, address, bytes, true);
}

void hmrt_mappings_saw_madvise(uintptr_t address, size_t bytes, int advice) {
    if (advice == MADV_HUGEPAGE || advice == COLLAPSE_ADVICE)
        hmrt_mappings_advise(HMRT_EVENT_KEEP_HUGE, address, bytes);
}

static void restate(struct hmrt_caller caller, void *address, size_t bytes, uintptr_t marks) {
    if (marks & IS_ANONYMOUS)
        begin_anonymous(caller, address, bytes, false);
    if (marks & IS_HUGE)
        hmrt_mappings_advise(HMRT_EVENT_KEEP_HUGE, (uintptr_t)address, bytes);
    if (marks & IS_PLACED)
        hmrt_mappings_advise(HMRT_EVENT_KEEP_PLACE, (uintptr_t)address, bytes);
}

void *hmrt_mappings_remap(struct hmrt_caller caller, void *address, size_t old_bytes, size_t new_bytes,
                          int flags, void *target) {
    const uintptr_t marks = marks_of((uintptr_t)address);
    hmrt_mappings_end((uintptr_t)address, old_bytes);
    if (flags & MREMAP_FIXED)
        hmrt_mappings_end((uintptr_t)target, new_bytes);
    const long result = hmrt_shim_remap(address, old_bytes, new_bytes, flags, target);
    if (result < 0 || (flags & MREMAP_DONTUNMAP))
        restate(caller, address, old_bytes, marks);
    if (result < 0) {
        errno = (int)-result;
        return MAP_FAILED;
    }
    restate(caller, hmrt_sys_address(result), new_bytes, marks);
    return hmrt_sys_address(result);
}

HMRT_EXPORT void *mmap(void *address, size_t bytes, int protection, int flags, int fd, off_t offset) {
    if (flags & MAP_FIXED)
        hmrt_mappings_end((uintptr_t)address, bytes);
    void *result = HMRT_NEXT(mmap)(address, bytes, protection, flags, fd, offset);
    if (result != MAP_FAILED)
        hmrt_mappings_saw_mmap(HMRT_CALLER(), result, bytes, flags);
    return result;
}

HMRT_EXPORT __typeof__(mmap64) mmap64 __attribute__((alias("mmap")));

HMRT_EXPORT int munmap(void *address, size_t bytes) {
    hmrt_mappings_end((uintptr_t)address, bytes);
    return HMRT_NEXT(munmap)(address, bytes);
}

HMRT_EXPORT void *mremap(void *address, size_t old_bytes, size_t new_bytes, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    void *target = flags & (MREMAP_FIXED | MREMAP_DONTUNMAP) ? va_arg(rest, void *) : NULL;
    va_end(rest);
    if (!hmrt_shim.is_active)
        return HMRT_NEXT(mremap)(address, old_bytes, new_bytes, flags, target);
    return hmrt_mappings_remap(HMRT_CALLER(), address, old_bytes, new_bytes, flags, target);
}

HMRT_EXPORT int madvise(void *address, size_t bytes, int advice) {
    const int result = HMRT_NEXT(madvise)(address, bytes, advice);
    if (result == 0)
        hmrt_mappings_saw_madvise((uintptr_t)address, bytes, advice);
    return result;
}
