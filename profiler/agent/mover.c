#include "profiler/agent/agent.h"

#include <errno.h>
#include <numa.h>
#include <string.h>

#include "profiler/agent/migration.h"

#define RETRY_NS (30 * HMRT_NS_PER_S)
#define FULL_NS (5 * HMRT_NS_PER_S)
/* What lies idle while a program starts up is often its working set, and would only have to come back. */
#define START_UP_NS (10 * HMRT_NS_PER_S)
/* A page changes its node unseen when it is copied on write, or dropped and touched again. */
#define RELOCATE_NS (30 * HMRT_NS_PER_S)

/* Of a core. Getting within the budget is a debt, and worth more than improving the choice of pages. */
static const double WORK_SHARE = 0.02, WORK_SHARE_OVER_BUDGET = 0.1;

void hmrt_mover_start(struct hmrt_agent *agent) {
    if (agent->tiers.is_real && hmrt_migration_try())
        agent->tiers = (struct hmrt_tiers){.fast = agent->tiers.fast};
    agent->mover = (struct hmrt_mover){.work = {0.2e9, 0.5e9}, .toward = HMRT_TIER_SLOW, .slow_node = -1};
}

void hmrt_mover_earn(struct hmrt_agent *agent, uint64_t elapsed_ns) {
    const bool is_over = -agent->mover.room > agent->placer.frames / 16 && agent->books.now_ns > START_UP_NS;
    hmrt_allowance_earn(&agent->mover.work,
                        hmrt_work_ns(agent, is_over ? WORK_SHARE_OVER_BUDGET : WORK_SHARE, elapsed_ns));
}

static void note_denial(struct hmrt_agent *agent, struct hmrt_process *process, int result) {
    if ((result != -EPERM && result != -EACCES) || hmrt_maps_has_ended(process->maps))
        return;
    process->cannot_move = true;
    hmrt_note(agent, process, true, "its pages cannot be moved: %s",
              result == -EACCES
                  ? "its cpuset forbids the node"
                  : "it changed its user or made itself undumpable, and the agent lacks CAP_SYS_PTRACE");
}

void hmrt_mover_locate(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t fresh) {
    struct hmrt_mover *mover = &agent->mover;
    if (!agent->tiers.is_real || span->process->cannot_move)
        return;
    const bool is_stale =
        agent->now_ns > span->located_ns + RELOCATE_NS && mover->work.left_ns > mover->work.most_ns / 2;
    const uint64_t pages = is_stale ? span->resident : fresh;
    if (!pages)
        return;
    if (pages == span->resident)
        span->located_ns = agent->now_ns;
    uint64_t mark_ns = hmrt_own_cpu_ns();
    note_denial(agent, span->process, hmrt_migration_locate(&agent->tiers, span, pages));
    mover->locating_ns += (double)hmrt_allowance_spend_since(&mover->work, &mark_ns);
}

double hmrt_mover_take_locating_ns(struct hmrt_agent *agent) {
    const double ns = agent->mover.locating_ns;
    agent->mover.locating_ns = 0;
    return ns;
}

static uint64_t misplaced(const struct hmrt_span *span, enum hmrt_tier toward) {
    const uint64_t wrong = (span->want_slow ^ span->slow) & (span->judged | span->pinned) & ~span->stuck;
    return wrong & (toward == HMRT_TIER_SLOW ? span->want_slow : span->slow);
}

void hmrt_mover_plan(struct hmrt_agent *agent) {
    struct hmrt_mover *mover = &agent->mover;
    mover->room = agent->placer.frames;
    mover->waiting = 0;
    mover->passes_left = 2 * agent->tree.count + 1;
    for (size_t slot = 0; slot < agent->spans.used; slot++) {
        struct hmrt_span *span = agent->spans.slots[slot];
        if (!span)
            continue;
        if (agent->now_ns >= span->retry_ns && !span->process->cannot_move)
            span->stuck = 0;
        else if (span->process->cannot_move)
            span->stuck = span->resident;
        /* What cannot leave DRAM must not keep better pages out of it. */
        mover->room -= hmrt_count_pages(span->judged & ~span->slow & ~(span->stuck & span->want_slow));
        mover->waiting += hmrt_count_pages(misplaced(span, HMRT_TIER_DRAM) & span->judged);
    }
}

static void load(struct hmrt_cargo *cargo, struct hmrt_span *span, uint64_t pages) {
    cargo->items[cargo->count].span = span;
    cargo->items[cargo->count].refused = 0;
    cargo->items[cargo->count++].pages = pages;
    cargo->page_count += hmrt_count_pages(pages);
}

/* A huge page goes whole, when its first span is reached, if most of it should. Returns the quota that it
 * took. */
static int64_t load_huge_page(const struct hmrt_agent *agent, struct hmrt_cargo *cargo,
                              const struct hmrt_span *first, int64_t quota) {
    struct hmrt_span *parts[HMRT_HUGE_SPANS];
    int64_t wanted = 0, judged = 0;
    for (size_t i = 0; i < HMRT_HUGE_SPANS; i++) {
        parts[i] =
            hmrt_spans_find(&agent->spans, &first->process->span_index, first->start + i * HMRT_SPAN_BYTES);
        if (!parts[i])
            return 0;
        wanted += hmrt_count_pages(misplaced(parts[i], agent->mover.toward));
        judged += hmrt_count_pages(parts[i]->judged);
    }
    if (wanted <= HMRT_HUGE_SPANS * HMRT_SPAN_PAGES / 2 || (judged && quota <= judged / 2))
        return 0;
    for (size_t i = 0; i < HMRT_HUGE_SPANS; i++)
        load(cargo, parts[i],
             parts[i]->resident & (agent->mover.toward == HMRT_TIER_SLOW ? ~parts[i]->slow : parts[i]->slow));
    return judged;
}

static bool is_in_whole_huge_page(const struct hmrt_agent *agent, const struct hmrt_span *span) {
    const uint64_t start = span->start - span->start % HMRT_HUGE_BYTES;
    for (size_t i = 0; span->is_compound && i < HMRT_HUGE_SPANS; i++) {
        const struct hmrt_span *part =
            hmrt_spans_find(&agent->spans, &span->process->span_index, start + i * HMRT_SPAN_BYTES);
        if (!part || !part->is_compound)
            return false;
    }
    return span->is_compound;
}

/* Returns whether the process has more spans. Pinned pages go whatever the quota. */
static bool collect(struct hmrt_agent *agent, const struct hmrt_process *process, struct hmrt_cargo *cargo) {
    struct hmrt_mover *mover = &agent->mover;
    int64_t quota = mover->toward == HMRT_TIER_DRAM ? mover->room : mover->waiting - mover->room;
    cargo->count = cargo->page_count = 0;
    for (struct hmrt_span *span; cargo->page_count + HMRT_HUGE_SPANS * HMRT_SPAN_PAGES <= HMRT_CARGO_PAGES;) {
        if (!(span = hmrt_spans_next(&agent->spans, &process->span_index, &mover->position)))
            return false;
        if (is_in_whole_huge_page(agent, span)) {
            quota -= span->start % HMRT_HUGE_BYTES ? 0 : load_huge_page(agent, cargo, span, quota);
            continue;
        }
        uint64_t judged = misplaced(span, mover->toward) & span->judged,
                 pages = misplaced(span, mover->toward) & span->pinned;
        for (; judged && quota > 0; quota--)
            pages |= hmrt_page_bit(hmrt_take_page(&judged));
        if (pages)
            load(cargo, span, pages);
    }
    return true;
}

static int32_t choose_node(struct hmrt_agent *agent, const struct hmrt_span *span) {
    const struct hmrt_tiers *tiers = &agent->tiers;
    const int32_t home =
        hmrt_nodes_has(&tiers->fast, span->home_node) ? span->home_node : hmrt_nodes_next(&tiers->fast, 0);
    if (agent->mover.toward == HMRT_TIER_DRAM)
        return home;
    if (agent->mover.slow_node >= 0)
        return agent->mover.slow_node;
    int32_t nearest = hmrt_nodes_next(&tiers->slow, 0);
    for (int32_t node = nearest; (node = hmrt_nodes_next(&tiers->slow, node + 1)) >= 0;)
        if (numa_distance(home, node) < numa_distance(home, nearest))
            nearest = node;
    return nearest;
}

/* A full node is left alone for a while, and the next slow one, if any, takes its place. */
static void move_really(struct hmrt_agent *agent, struct hmrt_process *process, struct hmrt_cargo *cargo) {
    struct hmrt_mover *mover = &agent->mover;
    /* After an exec the pid is another program's, perhaps a setuid one. */
    if (hmrt_maps_has_ended(process->maps))
        return;
    const int32_t node = choose_node(agent, cargo->items[0].span);
    const int result = hmrt_migration_move(&agent->tiers, cargo, node);
    note_denial(agent, process, result);
    if (result != -ENOMEM)
        return;
    if (!mover->full_until_ns[mover->toward])
        hmrt_note(agent, NULL, true, "node %d was full, so some pages stayed where they were", node);
    mover->full_until_ns[mover->toward] = agent->now_ns + FULL_NS;
    if (mover->toward == HMRT_TIER_SLOW)
        mover->slow_node = hmrt_nodes_next(&agent->tiers.slow, node + 1);
}

static void count_moves(struct hmrt_agent *agent, const struct hmrt_cargo *cargo) {
    struct hmrt_mover *mover = &agent->mover;
    struct hmrt_status_fact *status = &agent->status;
    const bool demotes = mover->toward == HMRT_TIER_SLOW;
    for (size_t i = 0; i < cargo->count; i++) {
        struct hmrt_span *span = cargo->items[i].span;
        const uint64_t moved = cargo->items[i].pages & (demotes ? span->slow : ~span->slow);
        const uint64_t refused = cargo->items[i].refused;
        const int64_t judged = hmrt_count_pages(moved & span->judged);
        *(demotes ? &status->demotions : &status->promotions) += hmrt_count_pages(moved);
        mover->room += demotes ? judged : -judged;
        mover->waiting -= demotes ? 0 : judged;
        status->immovable += hmrt_count_pages(refused & ~span->once_stuck);
        span->once_stuck |= refused;
        span->stuck |= refused;
        span->retry_ns = refused ? agent->now_ns + RETRY_NS : span->retry_ns;
    }
}

/* Each process first makes room, and then fills it. */
static void take_step(struct hmrt_agent *agent, struct hmrt_process *process) {
    struct hmrt_mover *mover = &agent->mover;
    struct hmrt_cargo cargo;
    cargo.count = 0;
    const bool has_more =
        agent->now_ns >= mover->full_until_ns[mover->toward] && collect(agent, process, &cargo);
    if (cargo.count && agent->tiers.is_real)
        move_really(agent, process, &cargo);
    for (size_t i = 0; i < cargo.count && !agent->tiers.is_real; i++)
        cargo.items[i].span->slow ^= cargo.items[i].pages;
    count_moves(agent, &cargo);
    if (has_more)
        return;
    mover->position = 0;
    mover->passes_left--;
    mover->process += mover->toward == HMRT_TIER_DRAM;
    mover->toward = mover->toward == HMRT_TIER_DRAM ? HMRT_TIER_SLOW : HMRT_TIER_DRAM;
}

bool hmrt_mover_work(struct hmrt_agent *agent) {
    struct hmrt_mover *mover = &agent->mover;
    uint64_t mark_ns = hmrt_own_cpu_ns(), spent_ns = 0;
    while (mover->passes_left && mover->work.left_ns > 0 && spent_ns < HMRT_TICK_NS / 4) {
        struct hmrt_process *process =
            hmrt_tree_from(&agent->tree, mover->process) ?: hmrt_tree_from(&agent->tree, 0);
        if (!process)
            return false;
        mover->process = process->target.id;
        take_step(agent, process);
        spent_ns += hmrt_allowance_spend_since(&mover->work, &mark_ns);
    }
    return mover->passes_left;
}
