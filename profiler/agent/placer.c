#include "profiler/agent/agent.h"

#include <errno.h>
#include <string.h>

/* A move must pay for its copies within this time, and beat the noise of the estimates by this factor. */
static const double HORIZON_S = 60, MARGIN = 4.5;

enum { LEAST_ADVICE_PAGES = 16 };

static void on_move(void *context, uint32_t id, enum hmrt_tier from, enum hmrt_tier to) {
    (void)from;
    const struct hmrt_agent *agent = context;
    struct hmrt_span *span = agent->spans.slots[id / HMRT_SPAN_PAGES];
    const uint64_t bit = hmrt_page_bit(id % HMRT_SPAN_PAGES);
    span->want_slow = to == HMRT_TIER_DRAM ? span->want_slow & ~bit : span->want_slow | bit;
}

int hmrt_placer_start(struct hmrt_agent *agent, struct hmrt_error *error) {
    if (!strcmp(agent->settings.policy, "none"))
        return 0;
    const struct hmrt_pages_config config = {.policy = hmrt_page_policy_find(agent->settings.policy),
                                             .devices = &agent->devices,
                                             .horizon_s = HORIZON_S,
                                             .margin = MARGIN,
                                             .on_move = on_move,
                                             .context = agent};
    const int result = hmrt_pages_create(&config, &agent->placer.pages);
    if (result)
        return hmrt_fail(error, -result, "cannot start the policy: %s", strerror(-result));
    agent->placer.takes_estimates = config.policy->takes_estimates;
    return 0;
}

void hmrt_placer_stop(struct hmrt_agent *agent) {
    hmrt_pages_destroy(agent->placer.pages);
    agent->placer.pages = NULL;
}

/* A new page joins as slow, and has to earn its frame; it really moves only if DRAM is short. */
void hmrt_placer_judge(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t pages,
                       const float *writes_per_s, const float *reads_per_s) {
    const struct hmrt_placer *placer = &agent->placer;
    for (pages = placer->takes_estimates ? pages : pages & ~span->judged; placer->pages && pages;) {
        const uint32_t page = hmrt_take_page(&pages), id = hmrt_span_page_id(span, page);
        if (!(span->judged & hmrt_page_bit(page))) {
            if (hmrt_pages_adopt(placer->pages, id, HMRT_TIER_SLOW))
                continue;
            span->judged |= hmrt_page_bit(page);
            span->want_slow |= hmrt_page_bit(page);
        }
        if (placer->takes_estimates)
            hmrt_pages_estimate(placer->pages, id, writes_per_s[page], reads_per_s[page]);
    }
}

void hmrt_placer_observe(struct hmrt_agent *agent, const struct hmrt_span *span, uint32_t page,
                         bool is_write) {
    if (!agent->placer.takes_estimates && span->judged & hmrt_page_bit(page))
        hmrt_pages_reference(agent->placer.pages, hmrt_span_page_id(span, page), is_write, 1);
}

void hmrt_placer_forget(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t pages) {
    span->judged &= ~pages;
    while (pages)
        hmrt_pages_forget(agent->placer.pages, hmrt_span_page_id(span, hmrt_take_page(&pages)));
}

void hmrt_placer_close_sweep(struct hmrt_agent *agent, const struct hmrt_findings *findings) {
    struct hmrt_placer *placer = &agent->placer;
    struct hmrt_status_fact *status = &agent->status;
    const uint64_t resident = findings->pages[HMRT_TIER_DRAM] + findings->pages[HMRT_TIER_SLOW];
    if (!resident)
        return;
    status->dram_bytes = findings->pages[HMRT_TIER_DRAM] * HMRT_PAGE_BYTES;
    status->slow_bytes = findings->pages[HMRT_TIER_SLOW] * HMRT_PAGE_BYTES;
    status->budget_bytes = hmrt_amount_bytes(&agent->settings.dram, resident * HMRT_PAGE_BYTES);
    const double free_frames =
        (double)status->budget_bytes / HMRT_PAGE_BYTES - (double)findings->pinned[HMRT_TIER_DRAM];
    const double movable =
        (double)resident - (double)(findings->pinned[HMRT_TIER_DRAM] + findings->pinned[HMRT_TIER_SLOW]);
    placer->dram_share = free_frames <= 0 ? 0 : free_frames >= movable ? 1 : free_frames / movable;
    placer->frames = (uint32_t)(placer->dram_share * (double)findings->judged);
    if (placer->pages)
        hmrt_pages_resize(placer->pages, placer->frames);
}

static void advise_contexts(const struct hmrt_agent *agent, const struct hmrt_process *process,
                            const struct hmrt_area *area) {
    const double elapsed_s = hmrt_seconds(agent->now_ns - process->settled_ns);
    const double hot_writes_per_byte =
        HMRT_MAX(agent->prober.boundary_per_s, 1) * elapsed_s / HMRT_PAGE_BYTES;
    for (size_t i = 0; i < area->member_of_site.count; i++) {
        const struct hmrt_area_member *member = &area->members[i];
        if (!member->context || member->bytes <= 0)
            continue;
        const enum hmrt_tier tier =
            member->writes >= hot_writes_per_byte * member->bytes ? HMRT_TIER_DRAM : HMRT_TIER_SLOW;
        atomic_store_explicit(&process->ring.shared->control.context_tier[member->context],
                              hmrt_tier_to_wire(tier), memory_order_relaxed);
    }
}

void hmrt_placer_advise(struct hmrt_agent *agent, struct hmrt_process *process, struct hmrt_area *area) {
    const struct hmrt_area_sums *sums = &area->sums;
    if (area->kind != HMRT_AREA_POOL || sums->judged < LEAST_ADVICE_PAGES || !process->ring.shared)
        return;
    /* The gap between the two bars keeps a mixed pool from flapping. */
    const double bar = area->starts_slow ? 0.75 : 0.9;
    area->starts_slow = agent->placer.dram_share < 1 && sums->unwanted > bar * sums->judged;
    const enum hmrt_tier tier = hmrt_placer_first_tier(area);
    atomic_store_explicit(&process->ring.shared->control.pool_tier[area->pool], hmrt_tier_to_wire(tier),
                          memory_order_relaxed);
    advise_contexts(agent, process, area);
}

enum hmrt_tier hmrt_placer_first_tier(const struct hmrt_area *area) {
    return area->pinned != HMRT_TIER_UNKNOWN ? area->pinned
           : area->starts_slow               ? HMRT_TIER_SLOW
                                             : HMRT_TIER_DRAM;
}
