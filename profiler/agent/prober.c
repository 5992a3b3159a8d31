#include "profiler/agent/agent.h"

#define LAUNCH_NS (2 * HMRT_TICK_NS - HMRT_NS_PER_MS)
/* The first probe of a batch goes unchecked until the last is armed. */
#define LONGEST_ARMING_NS HMRT_NS_PER_MS
/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define EACH_BATCH(batch, prober)                                                                            \
    for (struct hmrt_batch *batch = (prober)->batches; batch < (prober)->batches + HMRT_BATCHES; batch++)
/* NOLINTEND(bugprone-macro-parentheses) */

enum { BATCH_SPANS = 64, MOST_TURNS = 4096 /* looked at for one batch */, WITNESS_SPANS = 24 };

static const double SHORTEST_WINDOW_S = 0.002, LONGEST_WINDOW_S = 1;
static const double WRITES_PER_WINDOW = 0.5; /* of a page at the edge of DRAM */
static const double WORK_SHARE = 0.014;      /* of a core */
static const double SAVINGS_S = 5;           /* of unspent budget that may be kept */
static const double IDLE_SHARE = 0.05;       /* an idle program earns as if it used this much of a core */
static const double FAIR_PART = 0.35, AMPLE_WRITES_PER_S = 30;
/* Between two rounds of witnesses when the agent is short of time, which placing needs more. */
static const double WITNESS_PAUSE_S = 4;
/* Set aside even for pages thought cold, which bounds the cost if the program suddenly writes them all. */
static const double LEAST_RESERVE = 0.25;

void hmrt_prober_start(struct hmrt_agent *agent) {
    agent->prober.work = (struct hmrt_allowance){10e6, 50e6};
}

static uint64_t power_of_two_above(uint64_t count) {
    return UINT64_C(2) << (63 - __builtin_clzll(count | 1));
}

static bool arms_all(const struct hmrt_agent *agent) {
    return hmrt_watch_ops(&agent->sampling)->arm_all;
}

/* A server that lives in system calls gives a stream very few samples. */
static bool wants_witnesses(const struct hmrt_agent *agent) {
    return agent->sampling.watcher && !arms_all(agent) &&
           (double)agent->sampling.streamed_writes <= AMPLE_WRITES_PER_S * hmrt_seconds(agent->books.now_ns);
}

static void earn(struct hmrt_agent *agent, uint64_t elapsed_ns, uint64_t program_ns) {
    struct hmrt_prober *prober = &agent->prober;
    const double share = hmrt_sampling_budget(agent), fair_part = wants_witnesses(agent) ? FAIR_PART : 0;
    const uint64_t others_ns = hmrt_sampling_others_ns(&agent->sampling);
    /* CPU time comes in lumps, which first make good what was advanced for idleness. */
    const double owed_ns = prober->advanced_ns + IDLE_SHARE * (double)elapsed_ns;
    prober->advanced_ns = program_ns ? 0 : HMRT_MIN(owed_ns, IDLE_SHARE * (double)HMRT_NS_PER_S / 8);
    const double busy_ns = HMRT_MAX((double)program_ns - owed_ns, 0) + IDLE_SHARE * (double)elapsed_ns;
    const double ns = share * busy_ns - (double)(others_ns - prober->others_ns);
    prober->others_ns = others_ns;
    const double most_ns = share * SAVINGS_S * (double)HMRT_NS_PER_S;
    prober->fair.most_ns = most_ns;
    /* A watcher that arms whole processes must save up for that. */
    prober->steered.most_ns = arms_all(agent)
                                  ? HMRT_MAX(most_ns, (double)(agent->spans.count * HMRT_SPAN_PAGES *
                                                               agent->sampling.watcher->fault_ns))
                                  : most_ns;
    const double fair_ns = HMRT_MIN(ns * fair_part, prober->fair.most_ns - prober->fair.left_ns);
    hmrt_allowance_earn(&prober->fair, fair_ns);
    hmrt_allowance_earn(&prober->steered, ns - fair_ns);
    hmrt_allowance_earn(&prober->work, hmrt_work_ns(agent, WORK_SHARE, elapsed_ns));
}

static uint64_t window_ns(const struct hmrt_agent *agent) {
    const double boundary_per_s = agent->prober.boundary_per_s;
    /* A young program may not live to the end of a long window. */
    double window_s = HMRT_MIN(LONGEST_WINDOW_S, hmrt_seconds(agent->books.now_ns) / 2);
    if (boundary_per_s * window_s > WRITES_PER_WINDOW && !arms_all(agent))
        window_s = WRITES_PER_WINDOW / boundary_per_s;
    return (uint64_t)(HMRT_MAX(window_s, SHORTEST_WINDOW_S) * (double)HMRT_NS_PER_S);
}

static struct hmrt_batch *open_batch(struct hmrt_agent *agent, struct hmrt_allowance *budget,
                                     uint64_t window) {
    struct hmrt_prober *prober = &agent->prober;
    EACH_BATCH(batch, prober) {
        if (batch->id)
            continue;
        prober->last_batch = prober->last_batch % UINT32_MAX + 1;
        *batch =
            (struct hmrt_batch){prober->last_batch, .start_ns = hmrt_now_ns(), .window_ns = window, budget};
        return batch;
    }
    return NULL;
}

static void close_if_empty(struct hmrt_agent *agent, struct hmrt_batch *batch) {
    if (!batch->count)
        hmrt_batch_close(agent, batch, NULL);
}

static double likely_cost_ns(const struct hmrt_agent *agent, const struct hmrt_span *span) {
    const double pages = hmrt_count_pages(span->resident);
    const double faults = span->probed_ns ? span->written_last : pages / 2;
    return HMRT_MAX(faults, pages * LEAST_RESERVE) * (double)agent->sampling.watcher->fault_ns;
}

/* NULL unless the slot holds a span that can be probed now. */
static struct hmrt_span *idle_span(const struct hmrt_agent *agent, uint64_t slot) {
    struct hmrt_span *span = slot < agent->spans.used ? agent->spans.slots[slot] : NULL;
    return span && span->resident && !span->batch && hmrt_is_watched(&agent->sampling, span->process) ? span
                                                                                                      : NULL;
}

/* Steps through the slots by an odd stride near the golden section, so that any run of turns is spread
 * evenly. */
static struct hmrt_span *next_in_turn(struct hmrt_agent *agent, size_t *turns_left) {
    const uint64_t size = power_of_two_above(agent->spans.used);
    const uint64_t stride = (uint64_t)((double)size * 0.618034) | 1;
    for (*turns_left = HMRT_MIN(*turns_left, size); *turns_left; --*turns_left) {
        struct hmrt_span *span = idle_span(agent, agent->prober.turn = (agent->prober.turn + stride) % size);
        if (span && hmrt_seconds(agent->now_ns - span->probed_ns) >=
                        (span->is_witness ? WITNESS_PAUSE_S : span->interval_s)) {
            --*turns_left;
            return span;
        }
    }
    return NULL;
}

static void launch_steered(struct hmrt_agent *agent) {
    struct hmrt_prober *prober = &agent->prober;
    struct hmrt_batch *batch =
        prober->steered.left_ns > 0 ? open_batch(agent, &prober->steered, window_ns(agent)) : NULL;
    if (!batch)
        return;
    /* Urgent spans get every other launch at most, so that they cannot starve the rest. */
    for (bool may_hurry = prober->last_batch % 2;
         may_hurry && prober->urgent.count && prober->steered.left_ns > 0;) {
        const uint32_t slot = prober->urgent.slots[--prober->urgent.count];
        struct hmrt_span *span = idle_span(agent, slot);
        if (span && span->is_urgent)
            hmrt_batch_add(agent, batch, span, likely_cost_ns(agent, span));
        if (agent->spans.slots[slot])
            agent->spans.slots[slot]->is_urgent = false;
    }
    size_t turns_left = MOST_TURNS;
    for (struct hmrt_span *span; batch->count < BATCH_SPANS &&
                                 hmrt_now_ns() < batch->start_ns + LONGEST_ARMING_NS &&
                                 prober->steered.left_ns > 0 && (span = next_in_turn(agent, &turns_left));)
        hmrt_batch_add(agent, batch, span, likely_cost_ns(agent, span));
    close_if_empty(agent, batch);
}

static void launch_witnesses(struct hmrt_agent *agent) {
    struct hmrt_prober *prober = &agent->prober;
    EACH_BATCH(batch, prober)
        if (batch->id && batch->id == prober->witness_batch)
            return;
    if (prober->work.left_ns < prober->work.most_ns / 8 &&
        hmrt_seconds(agent->now_ns - prober->witnessed_ns) < WITNESS_PAUSE_S)
        return;
    struct hmrt_span *spans[HMRT_WITNESS_SPANS];
    size_t count = 0;
    double cost_ns = 0;
    for (size_t i = 0; i < prober->witnesses.count; i++) {
        spans[count] = idle_span(agent, prober->witnesses.slots[i]);
        if (spans[count] && spans[count]->is_witness)
            cost_ns += likely_cost_ns(agent, spans[count++]);
    }
    if (!count || prober->fair.left_ns < HMRT_MIN(cost_ns / 2, prober->fair.most_ns))
        return;
    struct hmrt_batch *batch = open_batch(agent, &prober->fair, HMRT_FAIR_WINDOW_NS);
    if (!batch)
        return;
    batch->is_fair = true;
    prober->witness_batch = batch->id;
    prober->witnessed_ns = agent->now_ns;
    for (size_t i = 0; i < count; i++)
        hmrt_batch_add(agent, batch, spans[i], likely_cost_ns(agent, spans[i]));
    close_if_empty(agent, batch);
}

/* Arming a whole process is one large expense. An eighth is saved up first, and the rest paid off afterwards.
 */
static void launch_process(struct hmrt_agent *agent) {
    struct hmrt_prober *prober = &agent->prober;
    struct hmrt_process *process =
        hmrt_tree_from(&agent->tree, prober->next_process) ?: hmrt_tree_from(&agent->tree, 0);
    if (!process)
        return;
    const double cost_ns =
        (double)(process->span_index.count * HMRT_SPAN_PAGES * agent->sampling.watcher->fault_ns);
    const bool is_ready = hmrt_is_watched(&agent->sampling, process) && cost_ns > 0 &&
                          agent->now_ns >= process->armed_ns + window_ns(agent) + HMRT_TICK_NS;
    if (is_ready && prober->steered.left_ns < cost_ns / 8)
        return;
    prober->next_process = process->target.id + 1;
    if (!is_ready)
        return;
    hmrt_prober_drop_process(agent, process);
    if (hmrt_watch_ops(&agent->sampling)->arm_all(&process->target))
        return;
    struct hmrt_batch *batch = open_batch(agent, &prober->steered, window_ns(agent));
    if (!batch)
        return;
    batch->is_fair = true;
    process->armed_ns = batch->start_ns;
    HMRT_EACH_SPAN(span, &agent->spans, &process->span_index)
        hmrt_batch_add(agent, batch, span, 0);
    close_if_empty(agent, batch);
}

void hmrt_prober_launch(struct hmrt_agent *agent, uint64_t elapsed_ns, uint64_t program_ns) {
    struct hmrt_prober *prober = &agent->prober;
    if (!agent->sampling.watcher)
        return;
    earn(agent, elapsed_ns, program_ns);
    if (agent->now_ns < prober->launched_ns + LAUNCH_NS || prober->work.left_ns <= 0)
        return;
    prober->launched_ns = agent->now_ns;
    uint64_t mark_ns = hmrt_own_cpu_ns();
    if (wants_witnesses(agent))
        launch_witnesses(agent);
    (arms_all(agent) ? launch_process : launch_steered)(agent);
    hmrt_allowance_spend_since(&prober->work, &mark_ns);
}

void hmrt_prober_check(struct hmrt_agent *agent) {
    EACH_BATCH(batch, &agent->prober) {
        if (!batch->id || batch->due_ns > agent->now_ns)
            continue;
        uint64_t mark_ns = hmrt_own_cpu_ns();
        hmrt_batch_check(agent, batch);
        hmrt_allowance_spend_since(&agent->prober.work, &mark_ns);
    }
}

uint64_t hmrt_prober_due_ns(const struct hmrt_agent *agent) {
    uint64_t due_ns = UINT64_MAX;
    for (size_t i = 0; i < HMRT_BATCHES; i++) {
        const struct hmrt_batch *batch = &agent->prober.batches[i];
        /* A late check can share the next tick's wake-up. */
        if (batch->id && batch->due_ns - batch->start_ns < 2 * HMRT_TICK_NS)
            due_ns = HMRT_MIN(due_ns, batch->due_ns);
    }
    return due_ns;
}

/* The bar halves each time the tree doubles, so the subset only ever thins or thickens. */
void hmrt_prober_consider(struct hmrt_agent *agent, struct hmrt_span *span) {
    struct hmrt_slot_list *next = &agent->prober.next_witnesses;
    const uint64_t size = power_of_two_above(agent->spans.count);
    span->is_witness = wants_witnesses(agent) && next->count < HMRT_WITNESS_SPANS &&
                       hmrt_mix(span->start ^ span->process->target.id) % size < WITNESS_SPANS;
    if (span->is_witness)
        next->slots[next->count++] = span->slot;
}

void hmrt_prober_close_sweep(struct hmrt_agent *agent, double boundary_per_s) {
    struct hmrt_prober *prober = &agent->prober;
    prober->boundary_per_s = boundary_per_s;
    prober->witnesses = prober->next_witnesses;
    prober->next_witnesses.count = 0;
}

void hmrt_prober_hurry(struct hmrt_agent *agent, struct hmrt_span *span) {
    struct hmrt_slot_list *urgent = &agent->prober.urgent;
    if (span->is_urgent || span->batch || urgent->count == HMRT_URGENT_SPANS)
        return;
    span->is_urgent = true;
    urgent->slots[urgent->count++] = span->slot;
}

void hmrt_prober_saw_write(struct hmrt_agent *agent, struct hmrt_span *span, uint32_t page) {
    const struct hmrt_evidence *evidence = &span->evidence[page];
    if (!span->is_huge && evidence->exposure_s > 0 && evidence->events < 0.05F &&
        agent->prober.boundary_per_s * LONGEST_WINDOW_S < 1 &&
        hmrt_seconds(agent->now_ns - span->probed_ns) > 2)
        hmrt_prober_hurry(agent, span);
}

void hmrt_prober_release(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t start,
                         uint64_t end) {
    if (!hmrt_is_watched(&agent->sampling, process) || arms_all(agent))
        return;
    const struct hmrt_watch_ops *watch = hmrt_watch_ops(&agent->sampling);
    hmrt_prober_drop_process(agent, process);
    /* The kernel refuses a whole range for one mapping in it that is not ours. */
    const bool is_released = !watch->release(&process->target, start, end);
    HMRT_EACH_REGION(region, &process->regions, start, end) {
        if (!is_released)
            watch->release(&process->target, HMRT_MAX(start, region->start), HMRT_MIN(end, region->end));
        region->is_claimed = false;
    }
}

void hmrt_prober_drop_process(struct hmrt_agent *agent, const struct hmrt_process *process) {
    EACH_BATCH(batch, &agent->prober)
        if (batch->id)
            hmrt_batch_close(agent, batch, process);
}

void hmrt_prober_stop(struct hmrt_agent *agent) {
    hmrt_prober_drop_process(agent, NULL);
}
