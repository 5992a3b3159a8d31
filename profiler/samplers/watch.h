/* Samplers that watch pages for their next write. The agent decides which pages and for how long, and turns
 * the answers into samples. Ranges are page-aligned and lie in one mapping. */
#pragma once

#include "profiler/samplers/sampler.h"

enum { HMRT_WATCH_PAGES = 64 }; /* the most in a range that is answered by a mask; its first page is bit 0 */

struct hmrt_watch_ops {
    /* Either `arm_all` is set, or the four that follow it. Each int is 0 or a negative errno. */
    int (*arm_all)(const struct hmrt_target *target);
    /* Readies a whole mapping for arming; -EBUSY if the program watches it itself. */
    int (*claim)(const struct hmrt_target *target, uint64_t start, uint64_t end);
    int (*release)(const struct hmrt_target *target, uint64_t start, uint64_t end);
    /* Arms the resident pages, huge ones only with `split_huge`. -EPERM once the claim has lapsed. */
    int (*arm)(const struct hmrt_target *target, uint64_t start, uint64_t end, bool split_huge,
               uint64_t *armed);
    void (*disarm)(const struct hmrt_target *target, uint64_t start, uint64_t end);
    /* Tells the resident pages that are not armed, or no longer. */
    int (*written)(const struct hmrt_target *target, uint64_t start, uint64_t end, uint64_t *written);
};

enum { HMRT_WATCH_TRIALS = 5 };

/* The state of every such sampler. */
struct hmrt_watcher {
    struct hmrt_sampler sampler;
    uint64_t fault_ns; /* the cost of the first write to an armed page: the median of the last trials */
    int (*trial)(uint64_t *fault_ns);
    uint64_t trials_ns[HMRT_WATCH_TRIALS];
    size_t trial_count;
};

/* Runs one more trial: a single one may have met a busy moment. */
void hmrt_watcher_measure(struct hmrt_watcher *watcher);

/* For the samplers themselves. `self` is the calling process as a target, attached if the sampler needs that.
 */

/* Arms, writes and checks pages of its own; gives the cost of a fault, or -ENOTSUP if the answers were wrong.
 */
int hmrt_watch_trial(const struct hmrt_watch_ops *ops, const struct hmrt_target *self, uint64_t *fault_ns);

/* Makes the state, from a `trial` that returns as hmrt_watch_trial does. */
int hmrt_watcher_create(int (*trial)(uint64_t *fault_ns), struct hmrt_sampler **sampler,
                        struct hmrt_error *error);
void hmrt_watcher_destroy(struct hmrt_sampler *sampler);
