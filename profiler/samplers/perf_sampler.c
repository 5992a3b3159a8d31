#include "profiler/samplers/perf_sampler.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/array.h"
#include "core/clock.h"
#include "profiler/samplers/perf_set.h"
#include "profiler/samplers/system.h"

enum {
    LARGEST_RING_BYTES = 128 << 10,
    SMALLEST_RING_BYTES = 16 << 10,
    ALL_RINGS_BYTES = 4 << 20,
    MEASURED_INTERRUPTS = 24,
    JUDGING_MS = 500,
};

static const double DEFAULT_SHARE = 0.01;

/* Even disabled, events cost a context switch about a fiftieth of what they do enabled. They are closed for a
 * pause if switches took this many times the budget. */
static const double CLOSING_RATIO = 5;

struct perf_target {
    struct hmrt_member member;
    struct hmrt_perf_set set;
};

static void refuse(const struct hmrt_perf_plan *plan, struct hmrt_sampler_verdict *verdict, int result) {
    if (result == -ENODATA)
        hmrt_verdict_refuse(verdict, "run on bare metal, or in a VM that passes the counters' interrupts on",
                            "the perf event opens, but gives no samples");
    else
        hmrt_verdict_refuse_perf(verdict, result, !plan->events[0].attr.exclude_kernel);
}

void hmrt_perf_sampler_probe(const struct hmrt_perf_plan *plan, const char *sees,
                             struct hmrt_sampler_verdict *verdict) {
    struct hmrt_perf_cost cost;
    const int result = hmrt_perf_plan_measure(plan, 1, &cost);
    if (result)
        refuse(plan, verdict, result);
    else
        hmrt_verdict_accept(verdict, sees);
}

static void take_record(void *context, const struct hmrt_perf_sample *record) {
    struct hmrt_perf_sampler *sampler = context;
    const uint32_t place = hmrt_map_get(&sampler->slot_of_event, record->id);
    if (place != HMRT_MAP_NONE && record->in_user_mode)
        sampler->decode(sampler, sampler->roster.slots[place / HMRT_PERF_MOST_EVENTS],
                        place % HMRT_PERF_MOST_EVENTS, record);
}

uint32_t hmrt_perf_sampler_weight(const struct hmrt_perf_sampler *sampler,
                                  const struct hmrt_perf_sample *record) {
    return (uint32_t)fmin((double)record->period * hmrt_pace_weight(&sampler->pace), UINT32_MAX);
}

void hmrt_perf_sampler_deliver(struct hmrt_perf_sampler *sampler, const struct hmrt_member *member,
                               const struct hmrt_perf_sample *record, struct hmrt_sample sample,
                               uint64_t instruction) {
    /* No user memory lies in the first page, or above 56 bits. */
    if (sample.address < HMRT_PAGE_BYTES || sample.address >> 56)
        return;
    sample.time_ns = record->time_ns;
    sample.process = member->target->id;
    sample.source = (uint8_t)sampler->base.ops->source;
    sampler->base.samples++;
    sampler->base.sink.sample(sampler->base.sink.context, &sample, instruction);
}

static void drain(struct hmrt_perf_sampler *sampler) {
    for (size_t i = 0; i < sampler->cpu_count; i++)
        hmrt_perf_ring_drain(&sampler->cpus[i].ring, &sampler->reader);
    sampler->base.lost = sampler->reader.lost;
}

static int open_rings(struct hmrt_perf_sampler *sampler) {
    const int configured = (int)HMRT_MAX(sysconf(_SC_NPROCESSORS_CONF), 1L);
    const size_t online = (size_t)HMRT_MAX(sysconf(_SC_NPROCESSORS_ONLN), 1L);
    size_t ring_bytes = LARGEST_RING_BYTES;
    while (ring_bytes > SMALLEST_RING_BYTES && ring_bytes * online > ALL_RINGS_BYTES)
        ring_bytes /= 2;
    char text[256];
    struct hmrt_node_set usable = sampler->plan.cpus;
    const bool known = sampler->plan.on_some_cpus ||
                       (!hmrt_system_text(text, sizeof text, "/sys/devices/system/cpu/online") &&
                        !hmrt_nodes_parse(text, &usable));
    sampler->cpus = calloc(known ? HMRT_MAX_NODES : (size_t)configured, sizeof *sampler->cpus);
    if (!sampler->cpus)
        return -ENOMEM;
    for (int number = 0; number < (known ? HMRT_MAX_NODES : configured); number++) {
        if (known && !hmrt_nodes_has(&usable, number))
            continue;
        struct hmrt_perf_cpu *cpu = &sampler->cpus[sampler->cpu_count];
        *cpu =
            (struct hmrt_perf_cpu){.number = number, .fd = hmrt_perf_open(&hmrt_perf_nothing, 0, number, -1)};
        if (cpu->fd < 0)
            return cpu->fd;
        sampler->cpu_count++;
        if (hmrt_perf_ring_map(&cpu->ring, cpu->fd, ring_bytes))
            return -ENOBUFS;
    }
    return sampler->cpu_count ? 0 : -ENODEV;
}

int hmrt_perf_sampler_start(struct hmrt_perf_sampler *sampler, struct hmrt_sampler **started,
                            struct hmrt_error *error) {
    int result = hmrt_perf_plan_measure(&sampler->plan, MEASURED_INTERRUPTS, &sampler->cost);
    if (!result)
        result = open_rings(sampler);
    if (result) {
        struct hmrt_sampler_verdict verdict;
        refuse(&sampler->plan, &verdict, result);
        hmrt_perf_sampler_destroy(&sampler->base);
        return hmrt_fail(error, -result, "%s (%s)", verdict.why, verdict.fix);
    }
    sampler->reader = (struct hmrt_perf_reader){
        .attr = &sampler->plan.events[0].attr, .sample = take_record, .context = sampler};
    sampler->pace.interrupt_ns = sampler->cost.interrupt_ns;
    sampler->pace.switch_ns = sampler->cost.switch_ns;
    sampler->descriptors_left = hmrt_system_descriptor_allowance();
    sampler->pace.limits_rate = true;
    hmrt_perf_sampler_set_budget(&sampler->base, DEFAULT_SHARE);
    *started = &sampler->base;
    return 0;
}

void hmrt_perf_sampler_set_budget(struct hmrt_sampler *base, double share) {
    struct hmrt_perf_sampler *sampler = (struct hmrt_perf_sampler *)base;
    const double interval_ns =
        fmax(sampler->cost.interrupt_ns / fmax(share, 1e-9), (double)HMRT_NS_PER_S / HMRT_MOST_SAMPLES_PER_S);
    sampler->pace.share = share;
    /* Once events are open, the period follows from what they yield. */
    if (!sampler->next_judging_ns && !sampler->slot_of_event.count)
        sampler->period = hmrt_perf_plan_period(&sampler->plan, interval_ns * sampler->cost.events_per_ns);
}

static void count_skipped(struct hmrt_perf_sampler *sampler, size_t threads) {
    if (!threads || !sampler->base.sink.counter)
        return;
    char name[48];
    snprintf(name, sizeof name, "%s_threads_unsampled", hmrt_source_name(sampler->base.ops->source));
    sampler->base.sink.counter(sampler->base.sink.context, name, sampler->skipped_threads += threads);
}

int hmrt_perf_sampler_attach(struct hmrt_sampler *base, struct hmrt_target *target,
                             struct hmrt_error *error) {
    struct hmrt_perf_sampler *sampler = (struct hmrt_perf_sampler *)base;
    struct hmrt_member *member = NULL;
    int result = hmrt_roster_add(&sampler->roster, target, sizeof(struct perf_target), &member);
    struct perf_target *state = (struct perf_target *)member;
    if (!result)
        result = hmrt_perf_set_open(sampler, &state->set, member);
    if (result) {
        if (member)
            hmrt_roster_remove(&sampler->roster, member);
        const char *hint = result == -EACCES   ? " (it is not dumpable, or is another user's)"
                           : result == -EMFILE ? " (raise ulimit -n)"
                                               : "";
        return hmrt_fail(error, -result, "cannot open perf events on process %d: %s%s", target->pid,
                         strerror(-result), hint);
    }
    if (!sampler->pace.paused && sampler->pace.share > 0)
        hmrt_perf_set_switch(&state->set, true);
    count_skipped(sampler, state->set.skipped_threads);
    if (sampler->pace.paused && sampler->pause_closes && !state->set.skipped_threads)
        hmrt_perf_set_close(sampler, &state->set);
    target->state[base->ops->source] = state;
    return 0;
}

static struct perf_target *target_at(const struct hmrt_perf_sampler *sampler, size_t slot) {
    return (struct perf_target *)sampler->roster.slots[slot];
}

static void pause_all(struct hmrt_perf_sampler *sampler, bool closes) {
    sampler->pause_closes = closes;
    for (size_t slot = 0; slot < sampler->roster.capacity; slot++) {
        struct perf_target *state = target_at(sampler, slot);
        if (!state)
            continue;
        hmrt_perf_set_switch(&state->set, false);
        if (closes && state->member.is_busy &&
            hmrt_perf_set_can_reopen(sampler, &state->set, &state->member)) {
            drain(sampler);
            hmrt_perf_set_close(sampler, &state->set);
        }
    }
}

static void resume_all(struct hmrt_perf_sampler *sampler, uint64_t now_ns) {
    const uint64_t start_cpu_ns = hmrt_clock_ns(CLOCK_THREAD_CPUTIME_ID);
    for (size_t slot = 0; slot < sampler->roster.capacity; slot++) {
        struct perf_target *state = target_at(sampler, slot);
        if (state && (state->set.count || !hmrt_perf_set_open(sampler, &state->set, &state->member)))
            hmrt_perf_set_switch(&state->set, true);
    }
    sampler->next_closing_ns = now_ns + hmrt_upkeep_wait_ns(start_cpu_ns);
}

static void book(struct hmrt_perf_sampler *sampler, uint64_t now_ns) {
    const bool was_paused = sampler->pace.paused;
    struct hmrt_pace_usage usage = hmrt_roster_usage(&sampler->roster, now_ns);
    usage.interrupts = (double)sampler->reader.samples;
    usage.switches = (double)sampler->reader.switches;
    if (sampler->plan.counts_time && !was_paused && sampler->pace.share > 0)
        usage.interrupts = usage.cpu_ns / (double)sampler->period;
    sampler->reader.samples = sampler->reader.switches = 0;
    hmrt_pace_book(&sampler->pace, &usage);
    sampler->base.cost_ns = (uint64_t)sampler->pace.spent_ns;
    const bool switches_dominate =
        usage.switches * sampler->pace.switch_ns > CLOSING_RATIO * sampler->pace.share * usage.cpu_ns;
    if (sampler->pace.paused && !was_paused)
        pause_all(sampler, switches_dominate && now_ns >= sampler->next_closing_ns);
    else if (was_paused && !sampler->pace.paused)
        resume_all(sampler, now_ns);
}

void hmrt_perf_sampler_detach(struct hmrt_sampler *base, struct hmrt_target *target) {
    struct hmrt_perf_sampler *sampler = (struct hmrt_perf_sampler *)base;
    struct perf_target *state = target->state[base->ops->source];
    if (!state)
        return;
    drain(sampler);
    hmrt_perf_set_close(sampler, &state->set);
    hmrt_roster_remove(&sampler->roster, &state->member);
    book(sampler, hmrt_now_ns());
    target->state[base->ops->source] = NULL;
}

/* PERF_EVENT_IOC_PERIOD does not reach inherited copies, so the events are opened anew. */
static void change_period(struct hmrt_perf_sampler *sampler, double factor) {
    const uint64_t period = hmrt_perf_plan_period(&sampler->plan, (double)sampler->period * factor);
    if (period == sampler->period)
        return;
    sampler->period = period;
    for (size_t slot = 0; slot < sampler->roster.capacity; slot++) {
        struct perf_target *state = target_at(sampler, slot);
        if (!state || !state->set.count || !hmrt_perf_set_can_reopen(sampler, &state->set, &state->member))
            continue;
        drain(sampler);
        hmrt_perf_set_close(sampler, &state->set);
        if (!sampler->pace.paused && !hmrt_perf_set_open(sampler, &state->set, &state->member))
            hmrt_perf_set_switch(&state->set, true);
    }
}

void hmrt_perf_sampler_poll(struct hmrt_sampler *base, uint64_t now_ns) {
    struct hmrt_perf_sampler *sampler = (struct hmrt_perf_sampler *)base;
    drain(sampler);
    /* A burst ends on time; only a pause, or steady sampling, may wait. */
    const bool in_burst = !sampler->pace.paused && hmrt_pace_weight(&sampler->pace) > 1.5;
    if (now_ns < sampler->roster.next_reading_ns && !in_burst)
        return;
    book(sampler, now_ns);
    if (now_ns < sampler->next_judging_ns || !hmrt_pace_can_judge(&sampler->pace))
        return;
    const uint64_t start_cpu_ns = hmrt_clock_ns(CLOCK_THREAD_CPUTIME_ID);
    const double factor = hmrt_pace_judge_period(&sampler->pace);
    if (factor != 1)
        change_period(sampler, factor);
    sampler->next_judging_ns = now_ns + JUDGING_MS * HMRT_NS_PER_MS + hmrt_upkeep_wait_ns(start_cpu_ns);
}

void hmrt_perf_sampler_destroy(struct hmrt_sampler *base) {
    struct hmrt_perf_sampler *sampler = (struct hmrt_perf_sampler *)base;
    if (!sampler)
        return;
    for (size_t slot = 0; slot < sampler->roster.capacity; slot++) {
        struct perf_target *state = target_at(sampler, slot);
        if (state)
            hmrt_perf_set_close(sampler, &state->set);
    }
    for (size_t i = 0; i < sampler->cpu_count; i++) {
        hmrt_perf_ring_unmap(&sampler->cpus[i].ring);
        close(sampler->cpus[i].fd);
    }
    hmrt_roster_clear(&sampler->roster);
    hmrt_map_clear(&sampler->slot_of_event);
    free(sampler->cpus);
    free(sampler);
}
