/* What every part of libhmrt.so may use. Nothing here allocates, takes a lock or changes errno. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/settings.h"
#include "core/wire.h"
#include "runtime/shim/sys.h"

/* Exports a definition. The names in exports.map get a symbol version; hooks get none, which
 * is what lets them stand in for a symbol of any version. */
#define HMRT_EXPORT __attribute__((visibility("default")))

/* Thread storage whose use never calls the loader. Keep it small: it comes out of every thread's stack. */
#define HMRT_THREAD_LOCAL __thread __attribute__((tls_model("initial-exec")))

/* Hooks run before the library's constructor, when all of this is zero, and go on running if it gives up. */
struct hmrt_shim {
    bool is_active;                /* start-up succeeded; otherwise every hook only forwards */
    bool has_numa_calls;           /* the tier is real, and no inherited filter forbids mbind and its like */
    _Atomic uint32_t filters;      /* seccomp filters that the program has installed, or is installing */
    _Atomic bool has_tight_lock;   /* every new mapping counts against a small RLIMIT_MEMLOCK */
    uint64_t salt;                 /* for hashing keys: secret, and the same throughout the tree */
    struct hmrt_settings settings; /* its texts are valid only during start-up */
    struct hmrt_tiers tiers;       /* all zero where the tier is modelled */
};
extern struct hmrt_shim hmrt_shim __attribute__((visibility("hidden")));

/* Once true, any system call that glibc's allocator would not make may be fatal. It makes brk, mmap, munmap,
 * mremap, mprotect, madvise(MADV_DONTNEED) and private futex calls. Sending events stays safe. */
static inline bool hmrt_shim_is_sandboxed(void) {
    return atomic_load_explicit(&hmrt_shim.filters, memory_order_relaxed) != 0;
}

static inline size_t hmrt_whole_pages(size_t bytes) {
    return (bytes + HMRT_PAGE_BYTES - 1) & ~(size_t)(HMRT_PAGE_BYTES - 1);
}

/* Makes the range's new pages start in `tier` (enum hmrt_tier), and spill when that is full. Does nothing
 * where the tier is modelled or the call is not safe. */
void hmrt_shim_prefer_tier(void *address, size_t bytes, uint32_t tier);

/* Sends an event of core/wire.h, with `text` after `body`. False if it was dropped or nobody listens. */
bool hmrt_shim_send_text(enum hmrt_event_type type, const void *body, size_t body_bytes, const void *text,
                         size_t text_bytes);

static inline bool hmrt_shim_send(enum hmrt_event_type type, const void *body, size_t body_bytes) {
    return hmrt_shim_send_text(type, body, body_bytes, NULL, 0);
}

static inline bool hmrt_shim_send_range(enum hmrt_event_type type, const void *address, size_t bytes,
                                        uint64_t value) {
    const struct hmrt_range_event event = {.address = (uintptr_t)address, .bytes = bytes, .value = value};
    return hmrt_shim_send(type, &event, sizeof event);
}

/* Puts a sentence in the report. With `missed` it says what is not tracked, and why. */
void hmrt_shim_note(bool missed, const char *text);

/* This address space's control block, or NULL if it has none. A forked child gets a new one, with the
 * parent's advice for pools if the tier is real: do not keep the pointer. */
struct hmrt_control *hmrt_shim_control(void);

/* A number that is another in a forked child; 0 where there is no control block. */
uint64_t hmrt_shim_space_id(void);

/* Prints "hmrt: MESSAGE" as one line on standard error. For start-up only. */
void hmrt_shim_say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The first definition of `name` in an object after this library, or NULL. Unlike dlsym it is safe in any
 * hook at any time, leaves dlerror alone, and also sees objects opened with RTLD_LOCAL. For a name that libc
 * lacks it takes the loader's lock, and the result lasts only while its object stays loaded. */
void *hmrt_shim_find_next(const char *name);

static inline void *hmrt_shim_next_cached(void *_Atomic *cache, const char *name) {
    void *next = atomic_load_explicit(cache, memory_order_relaxed);
    if (__builtin_expect(!next, 0)) {
        next = hmrt_shim_find_next(name);
        atomic_store_explicit(cache, next, memory_order_relaxed);
    }
    return next;
}

/* The same, typed and remembered: HMRT_NEXT(read)(fd, buffer, bytes). */
#define HMRT_NEXT(name)                                                                                      \
    ({                                                                                                       \
        static void *_Atomic next_##name;                                                                    \
        (__typeof__(&(name)))hmrt_shim_next_cached(&next_##name, #name);                                     \
    })

/* mremap, with the result of hmrt_sys. It also grows or moves a mapping that the agent's userfaultfd or a
 * binding has split, which the kernel refuses. It sends no event. */
long hmrt_shim_remap(void *address, size_t old_bytes, size_t new_bytes, int flags, void *target);
