#include "profiler/agent/agent.h"

#include <math.h>

#include "profiler/agent/residence.h"
#include "profiler/pagemap.h"

/* A page waits this long for a probe before it is judged by its siblings: a wrong guess costs two moves. */
#define GRACE_NS (10 * HMRT_NS_PER_S)

enum { TELLING_PAGES = 256 /* probed siblings that are enough to call a whole area cold */ };

static const float MOST_SWEEPS_PER_S = 10, PAGE_LINES = (float)HMRT_PAGE_BYTES / HMRT_LINE_BYTES;
/* A page that is caught while it is first filled must not make all its siblings look as hot. */
static const float MOST_FILLS_PER_S = 10;
static const float TALLY_HALF_LIFE_S = 30, COLD_PER_S = 0.2F;

/* The pages of a span that lie in one area. */
struct piece {
    struct hmrt_area *area;
    uint64_t start, end, pages;
};

struct appraisal {
    struct hmrt_agent *agent;
    struct hmrt_span *span;
    struct hmrt_findings *findings;
    uint64_t fresh; /* resident since the last visit */
    float elapsed_s;
    bool is_streamed, can_learn;
    float writes_per_s[HMRT_SPAN_PAGES], reads_per_s[HMRT_SPAN_PAGES];
};

static uint64_t marked_pages(const struct hmrt_span *span, enum hmrt_layer layer) {
    const uint64_t end = span->start + HMRT_SPAN_BYTES;
    const struct hmrt_ranges *ranges = &span->process->heap.layers[layer];
    uint64_t pages = 0;
    for (const struct hmrt_range *range = hmrt_ranges_within(ranges, span->start, end); range;
         range = hmrt_ranges_within(ranges, range->end, end))
        pages |= hmrt_page_mask(span->start, HMRT_MAX(range->start, span->start), HMRT_MIN(range->end, end));
    return pages;
}

static void update_residence(struct appraisal *appraisal, uint64_t resident) {
    struct hmrt_span *span = appraisal->span;
    appraisal->fresh = resident & ~span->resident;
    hmrt_residence_set(appraisal->agent, span, resident);
    span->pinned = 0;
    if (appraisal->fresh)
        span->interval_s = 0;
    if (!appraisal->findings->is_last)
        hmrt_mover_locate(appraisal->agent, span, appraisal->fresh);
}

static void fade_tallies(struct hmrt_span *span, float kept) {
    span->tally_s *= kept;
    for (size_t tally = 0; span->tallies && tally < HMRT_TALLY_COUNT; tally++)
        for (size_t page = 0; page < HMRT_SPAN_PAGES; page++)
            span->tallies[tally][page] =
                span->tallies[tally][page] > 1e-3F ? span->tallies[tally][page] * kept : 0;
}

/* Probes and streams count in different units, so a page that has been probed is judged by its probes alone.
 */
static void estimate_page(struct appraisal *appraisal, struct hmrt_area *area, uint32_t page) {
    static const float none[HMRT_TALLY_COUNT][HMRT_SPAN_PAGES];
    const struct hmrt_span *span = appraisal->span;
    const float(*tallies)[HMRT_SPAN_PAGES] =
        span->tallies ? (const float(*)[HMRT_SPAN_PAGES])span->tallies : none;
    const struct hmrt_evidence *evidence = &span->evidence[page];
    const float scale = (float)appraisal->agent->sampling.references_per_sample;
    const float streamed = tallies[HMRT_TALLY_WRITES][page],
                stream_s = appraisal->is_streamed ? span->tally_s / scale : 0;
    struct hmrt_findings *findings = appraisal->findings;
    float per_s;
    if (evidence->exposure_s > 0) {
        per_s = hmrt_rate_per_s(evidence->events, evidence->exposure_s, area->prior.typical_per_s);
        area->sums.probed++;
        area->sums.events += evidence->events;
        area->sums.exposure_s += evidence->exposure_s;
        area->sums.probed_per_s += span->may_be_filling ? HMRT_MIN(per_s, MOST_FILLS_PER_S) : per_s;
        findings->probed_per_s += per_s;
        findings->streamed_writes += streamed;
        findings->streamed_per_s += streamed > 0 ? streamed / span->tally_s : 0;
    } else {
        const bool has_siblings = area->prior.typical_per_s > 0;
        per_s = hmrt_rate_per_s(streamed, stream_s,
                                has_siblings ? area->prior.mean_per_s
                                             : area->stream_prior_per_s[HMRT_TALLY_WRITES] * scale);
    }
    if (tallies[HMRT_TALLY_KEYS][page] > per_s * span->tally_s)
        per_s = tallies[HMRT_TALLY_KEYS][page] / span->tally_s;
    if (appraisal->agent->sampling.watcher)
        per_s = HMRT_MIN(per_s, HMRT_FASTEST_PER_S);
    hmrt_histogram_add(evidence->exposure_s > 0 ? &findings->probed_rates : &findings->other_rates, per_s);
    appraisal->writes_per_s[page] = per_s;
    appraisal->reads_per_s[page] = hmrt_rate_per_s(tallies[HMRT_TALLY_READS][page], stream_s,
                                                   area->stream_prior_per_s[HMRT_TALLY_READS] * scale);
    area->sums.streamed[HMRT_TALLY_READS] += tallies[HMRT_TALLY_READS][page];
    area->sums.streamed[HMRT_TALLY_WRITES] += streamed;
}

/* A page that has become resident has been written at least once. */
static float writes_of(const struct appraisal *appraisal, uint32_t page) {
    return appraisal->fresh & hmrt_page_bit(page) ? 1 : appraisal->writes_per_s[page] * appraisal->elapsed_s;
}

/* A probe sees one write where a sweep writes every line of the page. No sweep comes round as often as a
 * fast rate says, though: that is a busy phase that has just begun. */
static float site_writes_of(const struct appraisal *appraisal, uint32_t page) {
    const float sweeps_per_s =
        appraisal->span->is_swept ? HMRT_MIN(appraisal->writes_per_s[page], MOST_SWEEPS_PER_S) : 0;
    return writes_of(appraisal, page) + (PAGE_LINES - 1) * sweeps_per_s * appraisal->elapsed_s;
}

/* Each sampled block stands for many bytes of its site, on pages like its own. */
static void credit_members(const struct appraisal *appraisal, const struct piece *piece) {
    const struct hmrt_ranges *blocks = &appraisal->span->process->heap.layers[HMRT_LAYER_SAMPLED];
    for (const struct hmrt_range *block = hmrt_ranges_within(blocks, piece->start, piece->end); block;
         block = hmrt_ranges_within(blocks, block->end, piece->end)) {
        const uint64_t start = HMRT_MAX(block->start, piece->start), end = HMRT_MIN(block->end, piece->end);
        const uint64_t first = start - start % HMRT_PAGE_BYTES;
        const uint64_t under = hmrt_page_mask(
            appraisal->span->start, first, (end - 1) / HMRT_PAGE_BYTES * HMRT_PAGE_BYTES + HMRT_PAGE_BYTES);
        struct hmrt_area_member *member =
            under & piece->pages ? hmrt_area_member(piece->area, block->site) : NULL;
        const float bytes_per_page = (float)block->weight_bytes * (float)(end - start) /
                                     (float)(block->end - block->start) / (float)hmrt_count_pages(under);
        for (uint64_t pages = under & piece->pages; member && pages;) {
            const uint32_t page = hmrt_take_page(&pages);
            member->bytes += bytes_per_page;
            member->slow_bytes += appraisal->span->slow & hmrt_page_bit(page) ? bytes_per_page : 0;
            member->writes += site_writes_of(appraisal, page) * bytes_per_page / HMRT_PAGE_BYTES;
        }
    }
}

static void count_piece(const struct appraisal *appraisal, const struct piece *piece) {
    struct hmrt_span *span = appraisal->span;
    struct hmrt_area_sums *sums = &piece->area->sums;
    double writes[2] = {0};
    /* An idle page keeps its rate, and so its tier, for its next block; but meanwhile nothing writes it. */
    if (piece->area->kind != HMRT_AREA_REGION)
        span->idle &= ~piece->pages;
    for (uint64_t pages = piece->pages & ~span->idle; pages;) {
        const uint32_t page = hmrt_take_page(&pages);
        writes[span->slow >> page & 1] += writes_of(appraisal, page);
        sums->writes += site_writes_of(appraisal, page);
    }
    for (enum hmrt_tier tier = 0; tier < HMRT_TIER_UNKNOWN; tier++) {
        const uint32_t count =
            hmrt_count_pages(piece->pages & (tier == HMRT_TIER_SLOW ? span->slow : ~span->slow));
        sums->pages[tier] += count;
        span->process->sweep_pages[tier] += count;
        appraisal->findings->pages[tier] += count;
        span->process->fact.writes += writes[tier];
        appraisal->agent->status.writes += writes[tier];
    }
    appraisal->agent->status.slow_writes += writes[HMRT_TIER_SLOW];
    sums->stream_exposure_s +=
        appraisal->is_streamed ? span->tally_s * (float)hmrt_count_pages(piece->pages) : 0;
    sums->judged += hmrt_count_pages(piece->pages & span->judged);
    sums->unwanted += hmrt_count_pages(piece->pages & span->judged & span->want_slow);
    credit_members(appraisal, piece);
}

static uint64_t pages_fit_to_judge(const struct appraisal *appraisal, const struct piece *piece) {
    const struct hmrt_span *span = appraisal->span;
    const struct hmrt_area *area = piece->area;
    if (!appraisal->can_learn)
        return 0;
    if (appraisal->agent->now_ns > span->born_ns + GRACE_NS || !appraisal->agent->placer.takes_estimates ||
        (area->probed >= TELLING_PAGES && area->prior.mean_per_s < COLD_PER_S && span->tally_s > 1))
        return piece->pages;
    uint64_t probed = span->judged;
    for (uint32_t page = 0; page < HMRT_SPAN_PAGES; page++)
        probed |= (uint64_t)(span->evidence[page].exposure_s > 0) << page;
    return piece->pages & probed;
}

/* Returns the pages that are for the policy to place. */
static uint64_t appraise_piece(struct appraisal *appraisal, const struct piece *piece) {
    struct hmrt_agent *agent = appraisal->agent;
    struct hmrt_span *span = appraisal->span;
    struct hmrt_area *area = piece->area;
    if (!agent->tiers.is_real && hmrt_placer_first_tier(area) == HMRT_TIER_SLOW)
        span->slow |= appraisal->fresh & piece->pages;
    for (uint64_t pages = piece->pages; pages;)
        estimate_page(appraisal, area, hmrt_take_page(&pages));
    /* An area of which nothing is known yet gets one span probed ahead of its turn. */
    const bool is_unknown =
        !area->probed && !area->sums.probed && !area->sums.pages[0] && !area->sums.pages[1];
    if (is_unknown && agent->now_ns > area->hurried_ns + 2 * HMRT_NS_PER_S) {
        area->hurried_ns = agent->now_ns;
        hmrt_prober_hurry(agent, span);
    }
    count_piece(appraisal, piece);
    if (area->pinned == HMRT_TIER_UNKNOWN)
        return pages_fit_to_judge(appraisal, piece);
    span->pinned |= piece->pages;
    hmrt_placer_forget(agent, span, piece->pages & span->judged);
    span->want_slow =
        area->pinned == HMRT_TIER_SLOW ? span->want_slow | piece->pages : span->want_slow & ~piece->pages;
    return 0;
}

/* A page belongs to the area at its middle. */
static struct piece piece_at(const struct hmrt_span *span, uint64_t start) {
    const struct hmrt_process *process = span->process;
    const uint64_t half = HMRT_PAGE_BYTES / 2;
    uint64_t end = span->start + HMRT_SPAN_BYTES;
    const struct hmrt_region *region = hmrt_regions_within(&process->regions, start, end);
    if (!region || region->start > start)
        return (struct piece){NULL, start, region ? region->start : end, 0};
    end = HMRT_MIN(end, region->end);
    struct hmrt_area *area = hmrt_heap_area_at(&process->heap, start + half, &end);
    end = (end + half - 1) / HMRT_PAGE_BYTES * HMRT_PAGE_BYTES;
    return (struct piece){area ? area : region->area, start, end,
                          span->resident & hmrt_page_mask(span->start, start, end)};
}

/* A huge page moves whole, so all of its pages get one rank. */
static void level(float *rates) {
    float mean = 0;
    for (size_t page = 0; page < HMRT_SPAN_PAGES; page++)
        mean += rates[page] / HMRT_SPAN_PAGES;
    for (size_t page = 0; page < HMRT_SPAN_PAGES; page++)
        rates[page] = mean;
}

static void place(struct appraisal *appraisal, uint64_t pages) {
    struct hmrt_span *span = appraisal->span;
    struct hmrt_findings *findings = appraisal->findings;
    const uint64_t kept = marked_pages(span, HMRT_LAYER_KEEP_PLACE) & span->resident;
    if (span->is_compound) {
        level(appraisal->writes_per_s);
        level(appraisal->reads_per_s);
    }
    hmrt_placer_forget(appraisal->agent, span, span->judged & ~(pages & ~kept));
    hmrt_placer_judge(appraisal->agent, span, pages & ~kept, appraisal->writes_per_s, appraisal->reads_per_s);
    span->pinned &= ~kept;
    const uint64_t held_slow = (span->pinned & span->want_slow) | (kept & span->slow);
    findings->pinned[HMRT_TIER_SLOW] += hmrt_count_pages(held_slow);
    findings->pinned[HMRT_TIER_DRAM] += hmrt_count_pages((span->pinned | kept) & ~held_slow);
    findings->judged += hmrt_count_pages(span->judged);
    hmrt_prober_consider(appraisal->agent, span);
}

void hmrt_appraise(struct hmrt_agent *agent, struct hmrt_span *span, uint64_t resident,
                   struct hmrt_findings *findings) {
    struct appraisal appraisal = {agent, span, findings,
                                  .elapsed_s = (float)hmrt_seconds(agent->now_ns - span->visited_ns)};
    appraisal.is_streamed = span->process->attached & agent->sampling.streams;
    const bool is_probed = hmrt_is_watched(&agent->sampling, span->process) &&
                           !(span->is_huge && marked_pages(span, HMRT_LAYER_KEEP_HUGE));
    appraisal.can_learn = appraisal.is_streamed || is_probed;
    span->visited_ns = agent->now_ns;
    span->visited_sweep = agent->sweep.number;
    span->tally_s += HMRT_MAX(appraisal.elapsed_s, 0.01F);
    update_residence(&appraisal, resident);
    uint64_t to_place = 0;
    for (uint64_t start = span->start; start < span->start + HMRT_SPAN_BYTES;) {
        const struct piece piece = piece_at(span, start);
        if (piece.pages && piece.area)
            to_place |= appraise_piece(&appraisal, &piece);
        start = piece.end;
    }
    if (!findings->is_last)
        place(&appraisal, to_place);
    fade_tallies(span, exp2f(-appraisal.elapsed_s / TALLY_HALF_LIFE_S));
}
