#include "profiler/agent/residence.h"

#include "profiler/agent/agent.h"
#include "profiler/pagemap.h"

enum { MOST_FREED_SPANS = 1 << 14 /* bounds the work of one event */ };

void hmrt_residence_set(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t resident) {
    const uint64_t gone = span->resident & ~resident;
    hmrt_placer_forget(agent, span, gone & span->judged);
    for (uint64_t pages = gone; pages;)
        span->evidence[hmrt_take_page(&pages)] = (struct hmrt_evidence){0};
    span->resident = resident;
    span->slow &= resident;
    span->stuck &= resident;
    span->once_stuck &= resident;
    span->pinned &= resident;
    span->idle &= resident;
    span->is_compound &= resident == UINT64_MAX;
}

static void unmap_in_span(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t start, uint64_t end) {
    if (!span || end <= span->start || start >= span->start + HMRT_SPAN_BYTES)
        return;
    const uint64_t pages = hmrt_page_mask(span->start, HMRT_MAX(start, span->start),
                                          HMRT_MIN(end, span->start + HMRT_SPAN_BYTES));
    span->surveyed &= ~pages;
    hmrt_residence_set(agent, span, span->resident & ~pages);
}

void hmrt_residence_unmap(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t start,
                          uint64_t end) {
    if ((end - start) / HMRT_SPAN_BYTES > process->span_index.count) {
        HMRT_EACH_SPAN(span, &agent->spans, &process->span_index)
            unmap_in_span(agent, span, start, end);
        return;
    }
    for (uint64_t base = start - start % HMRT_SPAN_BYTES; base < end; base += HMRT_SPAN_BYTES)
        unmap_in_span(agent, hmrt_spans_find(&agent->spans, &process->span_index, base), start, end);
}

/* The writes since the last visit, or since the block began, at the rates that its pages had then. */
static double writes_before_free(const struct hmrt_agent *agent, const struct hmrt_span *span,
                                 const struct hmrt_area *block, uint64_t pages) {
    double per_s = 0;
    while (pages) {
        const struct hmrt_evidence *evidence = &span->evidence[hmrt_take_page(&pages)];
        const float page_per_s =
            evidence->exposure_s > 0
                ? hmrt_rate_per_s(evidence->events, evidence->exposure_s, block->prior.typical_per_s)
                : block->prior.mean_per_s;
        per_s += HMRT_MIN(page_per_s, HMRT_FASTEST_PER_S);
    }
    return per_s * hmrt_seconds(HMRT_MIN(agent->now_ns - span->visited_ns,
                                         agent->books.now_ns - block->object.start_ns));
}

void hmrt_residence_free(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t address) {
    const struct hmrt_range *range =
        hmrt_ranges_within(&process->heap.layers[HMRT_LAYER_LARGE], address, address + 1);
    if (!range)
        return;
    const uint64_t start = range->start - range->start % HMRT_PAGE_BYTES;
    const uint64_t end = range->end - range->end % HMRT_PAGE_BYTES;
    const uint64_t limit = HMRT_MIN(end, start + MOST_FREED_SPANS * (uint64_t)HMRT_SPAN_BYTES);
    double writes = 0;
    for (uint64_t base = start - start % HMRT_SPAN_BYTES; base < limit; base += HMRT_SPAN_BYTES) {
        struct hmrt_span *span = hmrt_spans_find(&agent->spans, &process->span_index, base);
        if (!span)
            continue;
        const uint64_t pages = span->resident & hmrt_page_mask(base, HMRT_MAX(start, base),
                                                               HMRT_MIN(end, base + HMRT_SPAN_BYTES));
        const double dram = writes_before_free(agent, span, range->area, pages & ~span->slow),
                     slow = writes_before_free(agent, span, range->area, pages & span->slow);
        writes += dram + slow;
        agent->status.slow_writes += slow;
        /* Another allocator may put small blocks there, of which no event tells. */
        span->idle |= process->fact.pooled ? pages : 0;
    }
    hmrt_ledger_account(&agent->books.ledger, range->area->site)->fact.writes += writes;
    range->area->object.writes += writes;
    process->fact.writes += writes;
    agent->status.writes += writes;
}
