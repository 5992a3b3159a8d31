/* The interface of a sampler. Each is one file with one constant table, and one row in list.c. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "core/error.h"
#include "core/records.h"

/* One tracked address space. It stays at one address from attach to detach. Only processes that have lived
 * for a moment are attached, so that short ones cost nothing, but the first of a tree is attached at once. */
struct hmrt_target {
    uint32_t id; /* for hmrt_sample.process */
    pid_t pid;
    int uffd; /* -1 where it has none */
    int pagemap;
    void *state[HMRT_SOURCE_COUNT]; /* each sampler's own, under its source */
};

/* Where a sampler delivers. */
struct hmrt_sampler_sink {
    void *context;
    /* The sampler sets time_ns (CLOCK_MONOTONIC), address, process, weight (0 if it cannot tell how many
     * references a sample stands for), flags, source and level. `instruction` is the address of the code, or
     * 0. */
    void (*sample)(void *context, const struct hmrt_sample *sample, uint64_t instruction);
    /* A total over all targets since the start. */
    void (*counter)(void *context, const char *name, uint64_t total);
};

/* The first member of each sampler's own state. The sampler keeps the counts. */
struct hmrt_sampler {
    const struct hmrt_sampler_ops *ops;
    struct hmrt_sampler_sink sink;
    uint64_t samples;
    uint64_t lost;
    uint64_t cost_ns; /* taken from the program so far, from a cost measured on this machine */
};

struct hmrt_sampler_verdict {
    bool usable;
    char why[256]; /* what it sees if usable, else the cause */
    char fix[256]; /* the exact command that would enable it; "" if usable, or else what it would take */
};

/* Marks the verdict unusable. */
void hmrt_verdict_refuse(struct hmrt_sampler_verdict *verdict, const char *fix, const char *why_format, ...)
    __attribute__((format(printf, 3, 4)));
void hmrt_verdict_accept(struct hmrt_sampler_verdict *verdict, const char *sees);
/* Gives the cause of a negative errno from perf_event_open, or from mapping a ring, and its cure.
 * `samples_kernel` is for an event that cannot leave the kernel out. */
void hmrt_verdict_refuse_perf(struct hmrt_sampler_verdict *verdict, int result, bool samples_kernel);
void hmrt_verdict_refuse_no_pmu(struct hmrt_sampler_verdict *verdict);

struct hmrt_watch_ops;

struct hmrt_sampler_ops {
    enum hmrt_source source;
    /* Finds out whether it works, by trying it, in a few milliseconds. */
    void (*probe)(struct hmrt_sampler_verdict *verdict);
    /* The caller fills in `ops` and `sink` afterwards. It may take some 20 ms to measure its cost. */
    int (*create)(struct hmrt_sampler **sampler, struct hmrt_error *error);
    void (*destroy)(struct hmrt_sampler *sampler);
    /* A failure leaves this one target unsampled, and its message goes to the report. */
    int (*attach)(struct hmrt_sampler *sampler, struct hmrt_target *target, struct hmrt_error *error);
    /* Delivers what is left for an attached target, which may be dead by now. */
    void (*detach)(struct hmrt_sampler *sampler, struct hmrt_target *target);
    /* Called about every 20 ms, and never blocks: delivers what has come. May be NULL. */
    void (*poll)(struct hmrt_sampler *sampler, uint64_t now_ns);
    /* The share of the program's CPU time that it may cost. Called before the first attach. May be NULL. */
    void (*set_budget)(struct hmrt_sampler *sampler, double share);
    /* Set by the samplers that the agent points at pages (watch.h); NULL in those that run by themselves. */
    const struct hmrt_watch_ops *watch;
};

/* NULL for a source that is no sampler. One that was left out of the build is there, and never usable. */
const struct hmrt_sampler_ops *hmrt_sampler_find(enum hmrt_source source);

/* Runs the sampler's probe, in a throwaway child if a seccomp filter might kill for it. */
void hmrt_sampler_probe(const struct hmrt_sampler_ops *ops, struct hmrt_sampler_verdict *verdict);

/* Runs `call` on `result`, whose `bytes` it may change, and says whether it returned. Under a seccomp filter
 * that is done in a throwaway child that dumps no core. */
bool hmrt_try_safely(void (*call)(void *result), void *result, size_t bytes);

extern const struct hmrt_sampler_ops hmrt_protect_sampler, hmrt_soft_dirty_sampler, hmrt_ebpf_sampler,
    hmrt_clock_sampler, hmrt_pebs_sampler, hmrt_ibs_sampler, hmrt_papi_sampler;
