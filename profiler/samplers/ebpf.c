/* The ebpf sampler: page faults, with their time, address and instruction. With a budget of 100% it keeps
 * every one. Otherwise the kernel thins them out, and the program is unhooked while even that costs too much.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/array.h"
#include "core/clock.h"
#include "profiler/samplers/fault_program.h"
#include "profiler/samplers/pace.h"
#include "profiler/samplers/roster.h"

enum {
    KEEP_ALL = 0,
    FIRST_QUOTA = 32,
    LARGEST_QUOTA = 256,
    TRIAL_PAGES = 16,
    TRIAL_BATCHES = 5,
    TRIAL_PROCESS = 0, /* no process of a trace has this id */
};

/* The program cannot time the tracepoint's call to it, which was found to cost about as much again. */
static const double CALL_FACTOR = 2;
static const double LEAST_RECORD_NS = 20;

struct ebpf_sampler {
    struct hmrt_sampler base;
    struct hmrt_fault_program *program;
    struct hmrt_roster roster;
    struct hmrt_pace pace; /* a record counts as an interrupt, and every fault as a switch */
    uint32_t quota;
    struct hmrt_fault_counts booked;
    uint64_t unbooked_records;
};

static void refuse(struct hmrt_sampler_verdict *verdict, int result) {
    if ((result == -EPERM || result == -EACCES) && geteuid())
        hmrt_verdict_refuse(verdict,
                            "sudo hmrt run -- PROGRAM; in a service: AmbientCapabilities=CAP_BPF CAP_PERFMON",
                            "loading a BPF program needs CAP_BPF and CAP_PERFMON");
    else if (result == -EPERM || result == -EACCES)
        hmrt_verdict_refuse(
            verdict, "docker run --cap-add BPF --cap-add PERFMON ...",
            "root lacks CAP_BPF or CAP_PERFMON here, or a seccomp filter or lockdown denies bpf");
    else
        hmrt_verdict_refuse(verdict, "boot Linux 5.10 or later, built with CONFIG_BPF_EVENTS=y",
                            "the kernel refuses the BPF program (%s)", strerror(-result));
}

static void probe(struct hmrt_sampler_verdict *verdict) {
    const int result = hmrt_fault_program_try();
    if (result)
        refuse(verdict, result);
    else if (access("/sys/kernel/btf/vmlinux", R_OK))
        hmrt_verdict_refuse(verdict, "boot a kernel built with CONFIG_DEBUG_INFO_BTF=y, as Debian's are",
                            "the kernel has no BTF in /sys/kernel/btf/vmlinux");
    else
        hmrt_verdict_accept(verdict, "page faults: first touches, and the code that writes");
}

static void take(void *context, const struct hmrt_fault *fault) {
    struct ebpf_sampler *sampler = context;
    if (fault->process == TRIAL_PROCESS)
        return;
    struct hmrt_sample sample = {.time_ns = fault->time_ns,
                                 .address = fault->address,
                                 .process = fault->process,
                                 .source = HMRT_SOURCE_EBPF};
    if (fault->cause & HMRT_FAULT_WRITE)
        sample.flags |= HMRT_SAMPLE_WRITE;
    if (fault->cause & HMRT_FAULT_FETCH)
        sample.flags |= HMRT_SAMPLE_FETCH;
    if (fault->cause & HMRT_FAULT_PRESENT) {
        sample.flags |= HMRT_SAMPLE_STEERED;
    } else {
        sample.flags |= HMRT_SAMPLE_FIRST_TOUCH;
        sample.weight =
            (uint32_t)fmin(round(ldexp(hmrt_pace_weight(&sampler->pace), fault->thinning)), UINT32_MAX);
    }
    sampler->base.samples++;
    sampler->base.sink.sample(sampler->base.sink.context, &sample, fault->instruction);
}

/* The program's time for each of our own faults. The quickest batch is the least disturbed. */
static double time_program_ns(struct hmrt_fault_program *program, char *pages, uint32_t quota) {
    double best_ns = INFINITY;
    hmrt_fault_program_start_round(program, quota);
    for (int batch = 0; batch < TRIAL_BATCHES; batch++) {
        madvise(pages, (size_t)TRIAL_PAGES * HMRT_PAGE_BYTES, MADV_DONTNEED);
        const struct hmrt_fault_counts before = hmrt_fault_program_counts(program);
        for (size_t page = 0; page < TRIAL_PAGES; page++)
            (void)*(volatile char *)(pages + page * HMRT_PAGE_BYTES);
        const struct hmrt_fault_counts after = hmrt_fault_program_counts(program);
        best_ns =
            fmin(best_ns, (double)(after.timed_ns - before.timed_ns) / (double)(after.seen - before.seen));
    }
    return best_ns;
}

/* Times a fault that is thinned out, and one that is recorded. It leaves the program hooked. */
static int measure_cost(struct ebpf_sampler *sampler, char *pages) {
    int result = hmrt_fault_program_hook(sampler->program, true);
    if (!result)
        result = hmrt_fault_program_track(sampler->program, getpid(), TRIAL_PROCESS);
    if (result)
        return result;
    hmrt_fault_program_time_itself(sampler->program, true);
    const double thinned_ns = time_program_ns(sampler->program, pages, 1);
    const double recorded_ns = time_program_ns(sampler->program, pages, KEEP_ALL);
    hmrt_fault_program_time_itself(sampler->program, false);
    hmrt_fault_program_forget(sampler->program, getpid(), TRIAL_PROCESS);
    sampler->pace.switch_ns = CALL_FACTOR * thinned_ns;
    sampler->pace.interrupt_ns = fmax(recorded_ns - thinned_ns, LEAST_RECORD_NS);
    sampler->booked = hmrt_fault_program_counts(sampler->program);
    return hmrt_fault_program_drain(sampler->program) ? 0 : -ENODATA;
}

static int start(struct ebpf_sampler *sampler) {
    int result = hmrt_fault_program_load(take, sampler, &sampler->program);
    if (result)
        return result;
    const size_t bytes = (size_t)TRIAL_PAGES * HMRT_PAGE_BYTES;
    char *pages = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return -ENOMEM;
    result = measure_cost(sampler, pages);
    munmap(pages, bytes);
    return result;
}

static void destroy(struct hmrt_sampler *base) {
    struct ebpf_sampler *sampler = (struct ebpf_sampler *)base;
    if (!sampler)
        return;
    hmrt_fault_program_free(sampler->program);
    hmrt_roster_clear(&sampler->roster);
    free(sampler);
}

static void set_budget(struct hmrt_sampler *base, double share) {
    struct ebpf_sampler *sampler = (struct ebpf_sampler *)base;
    sampler->pace.share = share;
    sampler->quota = share >= 1 ? KEEP_ALL : FIRST_QUOTA;
    hmrt_fault_program_start_round(sampler->program, sampler->quota);
    hmrt_fault_program_hook(sampler->program, share > 0 && !sampler->pace.paused);
}

static int create(struct hmrt_sampler **created, struct hmrt_error *error) {
    struct ebpf_sampler *sampler = calloc(1, sizeof *sampler);
    const int result = sampler ? start(sampler) : -ENOMEM;
    if (result) {
        struct hmrt_sampler_verdict verdict;
        refuse(&verdict, result);
        destroy((struct hmrt_sampler *)sampler);
        return hmrt_fail(error, -result, "%s (%s)", verdict.why, verdict.fix);
    }
    set_budget(&sampler->base, 1);
    *created = &sampler->base;
    return 0;
}

static int attach(struct hmrt_sampler *base, struct hmrt_target *target, struct hmrt_error *error) {
    struct ebpf_sampler *sampler = (struct ebpf_sampler *)base;
    struct hmrt_member *member = NULL;
    int result = hmrt_roster_add(&sampler->roster, target, sizeof *member, &member);
    if (!result)
        result = hmrt_fault_program_track(sampler->program, target->pid, target->id);
    if (result) {
        if (member)
            hmrt_roster_remove(&sampler->roster, member);
        return hmrt_fail(error, -result, "cannot follow the page faults of process %d: %s", target->pid,
                         strerror(-result));
    }
    target->state[HMRT_SOURCE_EBPF] = member;
    return 0;
}

/* Records may take half of the budget, and half of the samples that the agent can take in. */
static void adapt_quota(struct ebpf_sampler *sampler, const struct hmrt_pace_usage *usage) {
    const double allowed = fmin(sampler->pace.share * usage->cpu_ns / sampler->pace.interrupt_ns,
                                usage->wall_ns * HMRT_MOST_SAMPLES_PER_S / (double)HMRT_NS_PER_S) /
                           2;
    if (usage->interrupts > allowed)
        sampler->quota = HMRT_MAX(sampler->quota / 2, 1U);
    else if (usage->interrupts < allowed / 2)
        sampler->quota = HMRT_MIN(sampler->quota + sampler->quota / 4 + 1, (uint32_t)LARGEST_QUOTA);
}

static void book(struct ebpf_sampler *sampler, uint64_t now_ns) {
    const struct hmrt_fault_counts counts = hmrt_fault_program_counts(sampler->program);
    struct hmrt_pace_usage usage = hmrt_roster_usage(&sampler->roster, now_ns);
    usage.interrupts = (double)sampler->unbooked_records;
    usage.switches = (double)(counts.seen - sampler->booked.seen);
    sampler->base.lost += counts.lost - sampler->booked.lost;
    sampler->booked = counts;
    sampler->unbooked_records = 0;
    if (sampler->quota != KEEP_ALL && !sampler->pace.paused)
        adapt_quota(sampler, &usage);
    hmrt_pace_book(&sampler->pace, &usage);
    sampler->base.cost_ns = (uint64_t)sampler->pace.spent_ns;
    if (sampler->quota == KEEP_ALL)
        sampler->pace.paused = false;
    hmrt_fault_program_hook(sampler->program, !sampler->pace.paused && sampler->pace.share > 0);
}

static void detach(struct hmrt_sampler *base, struct hmrt_target *target) {
    struct ebpf_sampler *sampler = (struct ebpf_sampler *)base;
    struct hmrt_member *member = target->state[HMRT_SOURCE_EBPF];
    if (!member)
        return;
    hmrt_fault_program_forget(sampler->program, target->pid, target->id);
    sampler->unbooked_records += hmrt_fault_program_drain(sampler->program);
    hmrt_roster_remove(&sampler->roster, member);
    book(sampler, hmrt_now_ns());
    target->state[HMRT_SOURCE_EBPF] = NULL;
}

static void poll(struct hmrt_sampler *base, uint64_t now_ns) {
    struct ebpf_sampler *sampler = (struct ebpf_sampler *)base;
    sampler->unbooked_records += hmrt_fault_program_drain(sampler->program);
    if (now_ns >= sampler->roster.next_reading_ns || sampler->unbooked_records > LARGEST_QUOTA)
        book(sampler, now_ns);
    hmrt_fault_program_start_round(sampler->program, sampler->quota);
}

const struct hmrt_sampler_ops hmrt_ebpf_sampler = {
    .source = HMRT_SOURCE_EBPF,
    .probe = probe,
    .create = create,
    .destroy = destroy,
    .attach = attach,
    .detach = detach,
    .poll = poll,
    .set_budget = set_budget,
};
