/* For tests of a sampler: runs a function in a child, with the sampler attached as the agent would. */
#pragma once

#include "tests/lib/unit.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/clock.h"
#include "profiler/samplers/sampler.h"

enum { SAMPLING_PROCESS = 7 };

struct sampling {
    struct hmrt_sampler *sampler;
    struct hmrt_target target;
    int ready[2], gate[2];
};

static inline void sampling_start(struct sampling *run, const struct hmrt_sampler_ops *ops,
                                  struct hmrt_sampler_sink sink, double share) {
    struct hmrt_error error = {0};
    *run = (struct sampling){0};
    if (ops->create(&run->sampler, &error))
        fail_msg("%s", error.message);
    run->sampler->ops = ops;
    run->sampler->sink = sink;
    if (ops->set_budget)
        ops->set_budget(run->sampler, share);
}

/* In the child: returns once the sampler is attached. */
static inline void sampling_await_attach(struct sampling *run) {
    char byte = 0;
    if (write(run->ready[1], &byte, 1) != 1 || read(run->gate[0], &byte, 1) != 1)
        _exit(1);
}

/* Returns once `work` has called sampling_await_attach. */
static inline void sampling_fork(struct sampling *run, void (*work)(struct sampling *run)) {
    assert_int_equal(pipe(run->ready) | pipe(run->gate), 0);
    const pid_t pid = fork();
    if (!pid) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        work(run);
        _exit(0);
    }
    char byte;
    close(run->ready[1]);
    assert_int_equal(read(run->ready[0], &byte, 1), 1);
    run->target = (struct hmrt_target){.id = SAMPLING_PROCESS, .pid = pid, .uffd = -1, .pagemap = -1};
}

static inline void sampling_attach(struct sampling *run) {
    struct hmrt_error error = {0};
    if (run->sampler->ops->attach(run->sampler, &run->target, &error))
        fail_msg("%s", error.message);
}

/* Lets the child go on, polls until it has ended, and detaches. Returns its CPU time. */
static inline uint64_t sampling_finish(struct sampling *run) {
    assert_int_equal(write(run->gate[1], "", 1), 1);
    for (siginfo_t ended = {0}; !ended.si_pid;) {
        usleep(20000);
        run->sampler->ops->poll(run->sampler, hmrt_now_ns());
        waitid(P_PID, (id_t)run->target.pid, &ended, WEXITED | WNOHANG | WNOWAIT);
    }
    clockid_t clock;
    assert_int_equal(clock_getcpuclockid(run->target.pid, &clock), 0);
    const uint64_t cpu_ns = hmrt_clock_ns(clock);
    run->sampler->ops->detach(run->sampler, &run->target);
    int status;
    assert_int_equal(waitpid(run->target.pid, &status, 0), run->target.pid);
    assert_int_equal(status, 0);
    close(run->ready[0]);
    close(run->gate[0]);
    close(run->gate[1]);
    return cpu_ns;
}

static inline uint64_t sampling_run(struct sampling *run, void (*work)(struct sampling *run)) {
    sampling_fork(run, work);
    sampling_attach(run);
    return sampling_finish(run);
}

static inline void sampling_need(const struct hmrt_sampler_ops *ops) {
    struct hmrt_sampler_verdict verdict;
    hmrt_sampler_probe(ops, &verdict);
    if (!verdict.usable)
        skip_program(verdict.why);
}
