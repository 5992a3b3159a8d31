#include "runtime/pools/system.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/shim/sys.h"

#define TABLES_DISTANCE_BYTES (256 * HMRT_GIB)
#define TABLES_BYTES (16 * HMRT_GIB)

enum { SPINS_BEFORE_SLEEP = 64, PATIENCE_MS = 100 };

static char *map_near(void *hint, size_t bytes) {
    return hmrt_sys_address(
        hmrt_sys(SYS_mmap, hint, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

/* Left to the kernel, a table could land in a gap that the program is filling with MAP_FIXED. So tables go
 * well below the libraries, but within the range that sanitizers allow a program. */
void *hmrt_system_map(size_t bytes) {
    static _Atomic size_t mapped_bytes;
    const uintptr_t library = (uintptr_t)&mapped_bytes / HMRT_GIB * HMRT_GIB;
    const size_t offset =
        atomic_fetch_add(&mapped_bytes, hmrt_round_up(bytes, HMRT_PAGE_BYTES)) % TABLES_BYTES;
    return map_near(
        library > TABLES_DISTANCE_BYTES ? (void *)(library - TABLES_DISTANCE_BYTES + offset) : NULL, bytes);
}

void *hmrt_system_map_aligned(void *hint, size_t bytes, size_t alignment) {
    if (hint || alignment <= HMRT_PAGE_BYTES) {
        char *exact = map_near(hint, bytes);
        if (!exact || (uintptr_t)exact % alignment == 0)
            return exact;
        hmrt_system_unmap(exact, bytes);
    }
    const size_t slack = alignment - HMRT_PAGE_BYTES;
    char *wide = bytes + slack < bytes ? NULL : map_near(NULL, bytes + slack);
    if (!wide)
        return NULL;
    const size_t before = hmrt_round_up((uintptr_t)wide, alignment) - (uintptr_t)wide;
    if (before)
        hmrt_system_unmap(wide, before);
    if (before < slack)
        hmrt_system_unmap(wide + before + bytes, slack - before);
    return wide + before;
}

void hmrt_system_unmap(void *address, size_t bytes) {
    /* At vm.max_map_count a mapping cannot be split, but its pages can still go. */
    if (hmrt_sys(SYS_munmap, address, bytes) < 0)
        hmrt_system_purge(address, bytes);
}

bool hmrt_system_purge(void *address, size_t bytes) {
    return hmrt_sys(SYS_madvise, address, bytes, MADV_DONTNEED) == 0;
}

int (*hmrt_system_clock)(clockid_t clock, struct timespec *now);

uint64_t hmrt_coarse_ns(void) {
    struct timespec now = {0};
    if (hmrt_system_clock)
        hmrt_system_clock(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * HMRT_NS_PER_S + (uint64_t)now.tv_nsec;
}

void hmrt_abort_double_free(void) {
    static const char message[] = "free(): double free detected\n";
    hmrt_sys(SYS_write, STDERR_FILENO, message, sizeof message - 1);
    abort();
}

void hmrt_lock_wait(struct hmrt_lock *lock) {
    for (int spins = 0; spins < SPINS_BEFORE_SLEEP; spins++) {
        __builtin_ia32_pause();
        if (!atomic_load_explicit(&lock->state, memory_order_relaxed) && hmrt_lock_try(lock))
            return;
    }
    while (atomic_exchange_explicit(&lock->state, 2, memory_order_acquire))
        hmrt_sys(SYS_futex, &lock->state, FUTEX_WAIT_PRIVATE, 2);
}

bool hmrt_lock_or_give_up(struct hmrt_lock *lock) {
    const struct timespec patience = {.tv_nsec = PATIENCE_MS * (long)HMRT_NS_PER_MS};
    if (hmrt_lock_try(lock))
        return true;
    while (atomic_exchange_explicit(&lock->state, 2, memory_order_acquire))
        if (hmrt_sys(SYS_futex, &lock->state, FUTEX_WAIT_PRIVATE, 2, &patience) == -ETIMEDOUT)
            return false;
    return true;
}

void hmrt_lock_wake(struct hmrt_lock *lock) {
    hmrt_sys(SYS_futex, &lock->state, FUTEX_WAKE_PRIVATE, 1);
}
