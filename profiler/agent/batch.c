#include "profiler/agent/batch.h"

#include <stdlib.h>

#include "profiler/agent/agent.h"

#define FIRST_CHECK_NS (HMRT_NS_PER_MS / 4)
#define LONGEST_WAIT_NS (4 * HMRT_NS_PER_S)

enum { MOST_HELD = 1 << 16 };

/* NULL if the span has gone, or the probe has ended. */
static struct hmrt_span *span_of(const struct hmrt_agent *agent, const struct hmrt_batch *batch,
                                 const struct hmrt_probe *probe) {
    struct hmrt_span *span = agent->spans.slots[probe->slot];
    return span && span->batch == batch->id && probe->armed ? span : NULL;
}

static void charge(struct hmrt_agent *agent, struct hmrt_batch *batch, double ns) {
    batch->budget->left_ns -= ns;
    agent->sampling.watcher->sampler.cost_ns += (uint64_t)ns;
}

/* While the agent changes the program's page tables, it interrupts the program and holds up its faults. The
 * program then takes about as long again to refill its TLB. A call that outlasts a fault on every page was
 * itself interrupted. Under software emulation the time says nothing, and one fault stands for it. */
static void charge_change(struct hmrt_agent *agent, struct hmrt_batch *batch, uint64_t began_ns) {
    const uint64_t fault_ns = agent->sampling.watcher->fault_ns;
    const uint64_t cost_ns = agent->is_under_emulation ? fault_ns : 2 * (hmrt_now_ns() - began_ns);
    charge(agent, batch, (double)HMRT_MIN(cost_ns, HMRT_SPAN_PAGES * fault_ns));
}

bool hmrt_batch_add(struct hmrt_agent *agent, struct hmrt_batch *batch, struct hmrt_span *span,
                    double reserve_ns) {
    if (HMRT_RESERVE(batch->probes, batch->capacity, batch->count + 1))
        return false;
    struct hmrt_probe *probe = &batch->probes[batch->count];
    const bool arms_alone = !hmrt_watch_ops(&agent->sampling)->arm_all;
    const uint64_t before_ns = hmrt_now_ns();
    if (!hmrt_probe_arm(agent, span, probe))
        return false;
    if (arms_alone)
        charge_change(agent, batch, before_ns);
    else
        probe->armed_ns = probe->checked_ns = batch->start_ns;
    batch->count++;
    batch->due_ns = batch->start_ns + FIRST_CHECK_NS;
    batch->budget->left_ns -= probe->reserved_ns = reserve_ns;
    span->batch = batch->id;
    return true;
}

/* A sample stands for the page's writes since its last probe. */
static uint32_t weight_of(const struct hmrt_span *span, const struct hmrt_probe *probe, uint32_t page) {
    const struct hmrt_evidence *old = &span->evidence[page];
    const double since_s = hmrt_seconds(probe->checked_ns - HMRT_MAX(span->probed_ns, span->born_ns));
    const double writes = since_s * (old->events + 0.5) / (old->exposure_s + probe->first_write_s[page]);
    return (uint32_t)HMRT_MIN(HMRT_MAX(writes, 1), UINT32_MAX);
}

static void yield_samples(struct hmrt_agent *agent, struct hmrt_batch *batch, struct hmrt_span *span,
                          const struct hmrt_probe *probe, uint64_t written) {
    struct hmrt_sampler *sampler = &agent->sampling.watcher->sampler;
    while (written) {
        const uint32_t page = hmrt_take_page(&written);
        struct hmrt_sample sample = {.time_ns = probe->checked_ns,
                                     .address = hmrt_span_address(span, page),
                                     .process = span->process->target.id,
                                     .weight = weight_of(span, probe, page),
                                     .flags = HMRT_SAMPLE_WRITE | HMRT_SAMPLE_PAGE_ONLY,
                                     .source = (uint8_t)sampler->ops->source};
        sampler->samples++;
        hmrt_placer_observe(agent, span, page, true);
        if (batch->is_fair && batch->held_count < MOST_HELD &&
            !HMRT_RESERVE(batch->held, batch->held_capacity, batch->held_count + 1)) {
            batch->held[batch->held_count++] = sample;
        } else {
            sample.flags |= HMRT_SAMPLE_STEERED;
            hmrt_record_sample(agent, span->process, &sample, 0);
        }
    }
}

/* A page shows only its first write, so hot pages would always come first, and look the least recent. */
static void release_held(struct hmrt_agent *agent, struct hmrt_batch *batch) {
    for (; batch->held_count; batch->held_count--) {
        struct hmrt_sample *drawn = &batch->held[hmrt_random_below(&agent->random, batch->held_count)];
        struct hmrt_process *process = hmrt_tree_find(&agent->tree, drawn->process);
        drawn->time_ns = agent->now_ns;
        if (process)
            hmrt_record_sample(agent, process, drawn, 0);
        *drawn = batch->held[batch->held_count - 1];
    }
}

static void end_probe(struct hmrt_agent *agent, struct hmrt_batch *batch, struct hmrt_probe *probe) {
    struct hmrt_span *span = span_of(agent, batch, probe);
    if (span) {
        hmrt_probe_conclude(span, probe, (float)hmrt_seconds(batch->window_ns));
        const uint64_t before_ns = hmrt_now_ns();
        if (hmrt_probe_disarm(agent, span, probe))
            charge_change(agent, batch, before_ns);
        span->batch = 0;
        if (span->was_silent || span->may_be_filling)
            hmrt_prober_hurry(agent, span);
    }
    batch->budget->left_ns += probe->reserved_ns;
    probe->reserved_ns = 0;
    probe->armed = 0;
}

void hmrt_batch_close(struct hmrt_agent *agent, struct hmrt_batch *batch,
                      const struct hmrt_process *process) {
    release_held(agent, batch);
    for (size_t i = 0; i < batch->count; i++) {
        struct hmrt_probe *probe = &batch->probes[i];
        const struct hmrt_span *span = span_of(agent, batch, probe);
        if (!process || (span && span->process == process))
            end_probe(agent, batch, probe);
    }
    if (process)
        return;
    free(batch->probes);
    free(batch->held);
    *batch = (struct hmrt_batch){0};
}

/* Returns whether it goes on. Pages that cannot be disarmed are followed past the window, to count their
 * cost. */
static bool check_probe(struct hmrt_agent *agent, struct hmrt_batch *batch, struct hmrt_probe *probe,
                        bool is_over) {
    struct hmrt_span *span = span_of(agent, batch, probe);
    if (span) {
        const uint64_t written = hmrt_probe_check(agent, span, probe);
        const double cost_ns = (double)(hmrt_count_pages(written) * agent->sampling.watcher->fault_ns);
        const double prepaid_ns = HMRT_MIN(cost_ns, probe->reserved_ns);
        probe->reserved_ns -= prepaid_ns;
        batch->budget->left_ns += prepaid_ns;
        charge(agent, batch, cost_ns);
        yield_samples(agent, batch, span, probe, written);
        if (is_over)
            hmrt_probe_conclude(span, probe, (float)hmrt_seconds(batch->window_ns));
        if (probe->written != probe->armed && !(is_over && hmrt_watch_ops(&agent->sampling)->disarm))
            return true;
    }
    end_probe(agent, batch, probe);
    return false;
}

void hmrt_batch_check(struct hmrt_agent *agent, struct hmrt_batch *batch) {
    const uint64_t age_ns = hmrt_now_ns() - batch->start_ns;
    const bool is_over = age_ns >= batch->window_ns;
    bool goes_on = false;
    for (size_t i = 0; i < batch->count; i++)
        goes_on |= check_probe(agent, batch, &batch->probes[i], is_over);
    if (!goes_on) {
        hmrt_batch_close(agent, batch, NULL);
        return;
    }
    if (age_ns >= HMRT_FAIR_WINDOW_NS) {
        release_held(agent, batch);
        batch->is_fair = false;
    }
    /* Times matter most for the pages near the edge of DRAM, which are written late in the window. */
    uint64_t next_ns = age_ns + HMRT_MIN(age_ns * (age_ns < batch->window_ns / 16 ? 3 : 1), LONGEST_WAIT_NS);
    if (batch->is_fair)
        next_ns = HMRT_MIN(next_ns, HMRT_FAIR_WINDOW_NS);
    batch->due_ns = batch->start_ns + (is_over ? next_ns : HMRT_MIN(next_ns, batch->window_ns));
}
