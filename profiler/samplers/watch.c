#include "profiler/samplers/watch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "core/array.h"
#include "core/clock.h"

enum {
    TRIAL_WRITES = 8,
    TRIAL_BYTES = 2 * TRIAL_WRITES * HMRT_PAGE_BYTES,
    TRIAL_ROUNDS = 5,

};

static int by_value(const void *a, const void *b) {
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static int try_round(const struct hmrt_watch_ops *ops, const struct hmrt_target *self, volatile char *pages,
                     uint64_t *fault_ns) {
    const uint64_t start = (uintptr_t)pages, end = start + TRIAL_BYTES;
    uint64_t mask;
    int result = ops->arm_all ? ops->arm_all(self) : ops->arm(self, start, end, false, &mask);
    if (result)
        return result;
    const uint64_t before_ns = hmrt_now_ns();
    for (size_t page = 0; page < TRIAL_WRITES; page++)
        pages[page * HMRT_PAGE_BYTES] = 2;
    *fault_ns = (hmrt_now_ns() - before_ns) / TRIAL_WRITES;
    result = ops->written(self, start, end, &mask);
    return result ? result : mask == (UINT64_C(1) << TRIAL_WRITES) - 1 ? 0 : -ENOTSUP;
}

int hmrt_watch_trial(const struct hmrt_watch_ops *ops, const struct hmrt_target *self, uint64_t *fault_ns) {
    char *pages = mmap(NULL, TRIAL_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return -errno;
    madvise(pages, TRIAL_BYTES, MADV_NOHUGEPAGE);
    memset(pages, 1, TRIAL_BYTES);
    int result = ops->claim ? ops->claim(self, (uintptr_t)pages, (uintptr_t)pages + TRIAL_BYTES) : 0;
    uint64_t rounds_ns[TRIAL_ROUNDS] = {0};
    for (size_t round = 0; !result && round < TRIAL_ROUNDS; round++)
        result = try_round(ops, self, pages, &rounds_ns[round]);
    munmap(pages, TRIAL_BYTES);
    qsort(rounds_ns, TRIAL_ROUNDS, sizeof *rounds_ns, by_value);
    *fault_ns = HMRT_MAX(rounds_ns[TRIAL_ROUNDS / 2], 1);
    return result;
}

int hmrt_watcher_create(int (*trial)(uint64_t *fault_ns), struct hmrt_sampler **sampler,
                        struct hmrt_error *error) {
    uint64_t fault_ns;
    const int result = trial(&fault_ns);
    if (result)
        return hmrt_fail(error, -result, "its trial failed: %s", strerror(-result));
    struct hmrt_watcher *watcher = calloc(1, sizeof *watcher);
    if (!watcher)
        return hmrt_fail(error, ENOMEM, "out of memory");
    *watcher = (struct hmrt_watcher){.fault_ns = fault_ns, trial, {fault_ns}, 1};
    *sampler = &watcher->sampler;
    return 0;
}

void hmrt_watcher_measure(struct hmrt_watcher *watcher) {
    uint64_t fault_ns, sorted[HMRT_WATCH_TRIALS];
    if (watcher->trial(&fault_ns))
        return;
    watcher->trials_ns[watcher->trial_count++ % HMRT_WATCH_TRIALS] = fault_ns;
    const size_t count = HMRT_MIN(watcher->trial_count, HMRT_WATCH_TRIALS);
    memcpy(sorted, watcher->trials_ns, sizeof sorted);
    qsort(sorted, count, sizeof *sorted, by_value);
    watcher->fault_ns = sorted[(count - 1) / 2];
}

void hmrt_watcher_destroy(struct hmrt_sampler *sampler) {
    free(sampler);
}
