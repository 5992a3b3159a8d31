#include "profiler/agent/probe.h"

#include <errno.h>

#include "profiler/agent/agent.h"
#include "profiler/pagemap.h"

#define FILLING_NS HMRT_NS_PER_S

enum {
    /* A claimed mapping no longer merges with new neighbours, and the kernel allows 65,530 by default. */
    MOST_MAPPINGS = 16384,
    FEWEST_SWEPT_PAGES = 16,
    ONE_HUGE_IN = 16,
    WRITES_MISSED_IN_A_PAUSE = 3,
    SURPRISES_OF_A_CHANGE = 16,
};

static const float SHORTEST_INTERVAL_S = 0.25F, LONGEST_INTERVAL_S = 8;

static bool is_marked(const struct hmrt_process *process, enum hmrt_layer layer, uint64_t start,
                      uint64_t end) {
    return hmrt_ranges_within(&process->heap.layers[layer], start, end);
}

/* Whether a probe may arm this part of a huge page, which splits its mapping for good. */
static bool may_split_huge_page(const struct hmrt_span *span) {
    return !is_marked(span->process, HMRT_LAYER_KEEP_HUGE, span->start, span->start + HMRT_SPAN_BYTES) &&
           (span->is_urgent || span->start / HMRT_HUGE_BYTES % ONE_HUGE_IN == 0);
}

/* A surrendered range may not have been registered by the program yet, so its whole mapping is left alone. */
static bool claim(const struct hmrt_watch_ops *watch, struct hmrt_process *process,
                  struct hmrt_region *region) {
    if (is_marked(process, HMRT_LAYER_SURRENDERED, region->start, region->end))
        return false;
    if (!region->is_claimed && !region->is_refused && process->regions.mapping_count < MOST_MAPPINGS) {
        const int result = watch->claim(&process->target, region->start, region->end);
        region->is_claimed = !result;
        region->is_refused = result == -EBUSY;
    }
    return region->is_claimed;
}

static uint64_t arm_regions(const struct hmrt_watch_ops *watch, const struct hmrt_span *span) {
    struct hmrt_process *process = span->process;
    const bool may_split = span->is_huge && may_split_huge_page(span);
    uint64_t armed = 0;
    if (span->is_huge && !may_split)
        return 0;
    HMRT_EACH_REGION(region, &process->regions, span->start, span->start + HMRT_SPAN_BYTES) {
        const uint64_t start = HMRT_MAX(region->start, span->start);
        const uint64_t end = HMRT_MIN(region->end, span->start + HMRT_SPAN_BYTES);
        uint64_t pages = 0;
        if (!(span->resident & hmrt_page_mask(span->start, start, end)))
            continue;
        /* A claim lapses when the program maps the range afresh. */
        for (int tries = 0; tries < 2 && claim(watch, process, region); tries++) {
            if (watch->arm(&process->target, start, end, may_split, &pages) != -EPERM)
                break;
            region->is_claimed = false;
        }
        armed |= pages << hmrt_span_page(start);
    }
    return armed;
}

bool hmrt_probe_arm(struct hmrt_agent *agent, struct hmrt_span *span, struct hmrt_probe *probe) {
    const struct hmrt_watch_ops *watch = hmrt_watch_ops(&agent->sampling);
    *probe = (struct hmrt_probe){.slot = span->slot,
                                 .armed = watch->arm_all ? span->resident : arm_regions(watch, span)};
    probe->checked_ns = probe->armed_ns = hmrt_now_ns();
    return probe->armed;
}

/* Scattered writes reach a span's pages one by one, over many checks. Had they reached so few in the time
 * before, they could not reach so many now: the program has swept through the span. */
static bool shows_sweep(const struct hmrt_probe *probe, uint64_t written, float after_s, float by_s) {
    const uint32_t armed = hmrt_count_pages(probe->armed);
    return armed >= FEWEST_SWEPT_PAGES && 4 * after_s >= by_s &&
           8 * hmrt_count_pages(probe->written) <= armed && 4 * hmrt_count_pages(written) >= 3 * armed;
}

uint64_t hmrt_probe_check(const struct hmrt_agent *agent, const struct hmrt_span *span,
                          struct hmrt_probe *probe) {
    const struct hmrt_watch_ops *watch = hmrt_watch_ops(&agent->sampling);
    uint64_t written;
    if (watch->written(&span->process->target, span->start, span->start + HMRT_SPAN_BYTES, &written))
        return 0;
    written &= probe->armed & ~probe->written;
    const uint64_t now_ns = hmrt_now_ns();
    const float after_s = (float)hmrt_seconds(probe->checked_ns - probe->armed_ns);
    const float by_s = (float)hmrt_seconds(now_ns - probe->armed_ns);
    for (uint64_t pages = written; pages;) {
        const uint32_t page = hmrt_take_page(&pages);
        probe->first_write_s[page] = hmrt_evidence_first_write_s(&span->evidence[page], after_s, by_s);
    }
    probe->saw_sweep |= shows_sweep(probe, written, after_s, by_s);
    probe->written |= written;
    probe->checked_ns = now_ns;
    return written;
}

/* No write at all, where several were due, more often means that the program had no CPU than that it has
 * changed. */
static bool is_oddly_silent(const struct hmrt_span *span, const struct hmrt_probe *probe, float watched_s) {
    uint32_t due = 0;
    for (uint64_t pages = probe->written ? 0 : probe->armed; pages;) {
        const struct hmrt_evidence *evidence = &span->evidence[hmrt_take_page(&pages)];
        due += evidence->events * watched_s > evidence->exposure_s;
    }
    return due >= WRITES_MISSED_IN_A_PAUSE;
}

static struct hmrt_evidence outcome_of(const struct hmrt_probe *probe, uint32_t page, float watched_s) {
    return probe->written & hmrt_page_bit(page) ? (struct hmrt_evidence){1, probe->first_write_s[page]}
                                                : (struct hmrt_evidence){0, watched_s};
}

/* Returns whether any page is still in doubt. */
static bool add_evidence(struct hmrt_span *span, const struct hmrt_probe *probe, float watched_s,
                         float window_s) {
    const float since_s = (float)hmrt_seconds(probe->armed_ns - span->probed_ns);
    bool is_in_doubt = !span->probed_ns;
    uint32_t early_surprises = 0;
    for (uint64_t pages = probe->armed; pages;) {
        const uint32_t page = hmrt_take_page(&pages);
        const bool was_written = probe->written & hmrt_page_bit(page);
        const float exposure_s = outcome_of(probe, page, watched_s).exposure_s;
        struct hmrt_evidence *evidence = &span->evidence[page];
        const bool is_early = was_written && evidence->events * exposure_s < evidence->exposure_s;
        const bool is_surprise = hmrt_evidence_add(evidence, was_written, exposure_s, since_s);
        early_surprises += is_surprise && is_early;
        is_in_doubt |= is_surprise || (was_written && exposure_s > window_s / 4);
    }
    /* So many early writes cannot be chance: the span has turned hot, and its old evidence only misleads.
     * Late ones prove less, as the program may have been waiting for a CPU. */
    for (uint64_t pages = early_surprises >= SURPRISES_OF_A_CHANGE ? probe->armed : 0; pages;) {
        const uint32_t page = hmrt_take_page(&pages);
        span->evidence[page] = outcome_of(probe, page, watched_s);
    }
    return is_in_doubt;
}

void hmrt_probe_conclude(struct hmrt_span *span, struct hmrt_probe *probe, float window_s) {
    const float watched_s = (float)hmrt_seconds(probe->checked_ns - probe->armed_ns);
    if (probe->is_concluded || watched_s <= 0)
        return;
    probe->is_concluded = true;
    span->was_silent = !span->was_silent && is_oddly_silent(span, probe, watched_s);
    span->may_be_filling = probe->written && !span->probed_ns && probe->armed_ns < span->born_ns + FILLING_NS;
    if (span->was_silent) {
        span->interval_s = 0;
        return;
    }
    const bool is_in_doubt = add_evidence(span, probe, watched_s, window_s);
    if (probe->written)
        span->is_swept = probe->saw_sweep;
    span->probed_ns = probe->armed_ns;
    span->written_last = (uint8_t)hmrt_count_pages(probe->written);
    span->interval_s = is_in_doubt ? SHORTEST_INTERVAL_S : HMRT_MIN(2 * span->interval_s, LONGEST_INTERVAL_S);
}

bool hmrt_probe_disarm(const struct hmrt_agent *agent, const struct hmrt_span *span,
                       const struct hmrt_probe *probe) {
    const struct hmrt_watch_ops *watch = hmrt_watch_ops(&agent->sampling);
    const struct hmrt_process *process = span->process;
    const uint64_t left = watch->disarm ? probe->armed & ~probe->written : 0;
    HMRT_EACH_REGION(region, &process->regions, span->start, span->start + HMRT_SPAN_BYTES) {
        const uint64_t start = HMRT_MAX(region->start, span->start);
        const uint64_t end = HMRT_MIN(region->end, span->start + HMRT_SPAN_BYTES);
        if (left & hmrt_page_mask(span->start, start, end) &&
            !is_marked(process, HMRT_LAYER_SURRENDERED, start, end))
            watch->disarm(&process->target, start, end);
    }
    return left;
}
