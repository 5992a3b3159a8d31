/* What the agent knows of each resident page. Pages are held in aligned spans of 64, so that a set of them is
 * one word, and a page's id for the policy is its span's slot times 64 plus its place. */
#pragma once

#include "core/map.h"
#include "core/units.h"
#include "profiler/agent/rates.h"

enum {
    HMRT_SPAN_PAGES = 64,
    HMRT_SPAN_BYTES = HMRT_SPAN_PAGES * HMRT_PAGE_BYTES,
    HMRT_HUGE_BYTES = 2 << 20,
    HMRT_HUGE_SPANS = HMRT_HUGE_BYTES / HMRT_SPAN_BYTES,
};

/* The first two are also the value of "is a write". */
enum hmrt_tally { HMRT_TALLY_READS, HMRT_TALLY_WRITES, HMRT_TALLY_KEYS, HMRT_TALLY_COUNT };

struct hmrt_process;

struct hmrt_span {
    struct hmrt_process *process;
    uint64_t start;
    uint32_t slot;
    uint32_t surveyed_sweep; /* the last sweep that found it resident */
    uint32_t visited_sweep;
    uint32_t batch; /* that has it armed, or 0 */

    /* Sets of pages. */
    uint64_t surveyed; /* found in `surveyed_sweep` */
    uint64_t resident;
    uint64_t slow;      /* in the slow tier now */
    uint64_t judged;    /* known to the policy */
    uint64_t pinned;    /* held in a tier by a plan or the program */
    uint64_t want_slow; /* of those two kinds */
    uint64_t stuck;     /* refused to move; tried again from `retry_ns` */
    uint64_t once_stuck;
    uint64_t idle; /* of a freed block, which the allocator keeps for another */

    bool is_huge;         /* mapped as part of a huge page */
    bool is_compound;     /* part of a huge page, which moves whole even once its mapping is split */
    bool is_witness;      /* in the subset that is probed at fixed times */
    bool is_urgent;       /* queued for a probe */
    bool is_swept;        /* its pages were last seen written all at once */
    bool may_be_filling;  /* it was new at its only probe, so the writes may not go on */
    bool was_silent;      /* its last probe was set aside, and the next one stands */
    uint8_t written_last; /* pages, in the last probe */
    int16_t home_node;    /* the fast node that its pages came from, or -1 */

    uint64_t born_ns, visited_ns, probed_ns, located_ns, retry_ns;
    float interval_s;                  /* from one probe to the next */
    float tally_s;                     /* the time that the tallies cover, fading as they do */
    float (*tallies)[HMRT_SPAN_PAGES]; /* by hmrt_tally: samples and key hits; NULL before the first */
    struct hmrt_evidence evidence[HMRT_SPAN_PAGES];
};

/* All zero is empty. */
struct hmrt_spans {
    struct hmrt_span **slots; /* NULL where free */
    size_t used, capacity;
    size_t count;
    uint32_t *free_slots;
    size_t free_capacity;
};

/* `index` is a process's own: its spans' slots by their addresses. */
struct hmrt_span *hmrt_spans_find(const struct hmrt_spans *spans, const struct hmrt_map *index,
                                  uint64_t address);
/* Adds the empty span around `address`; NULL when out of memory. */
struct hmrt_span *hmrt_spans_add(struct hmrt_spans *spans, struct hmrt_map *index, uint64_t address);
void hmrt_spans_remove(struct hmrt_spans *spans, struct hmrt_map *index, struct hmrt_span *span);
void hmrt_spans_clear(struct hmrt_spans *spans);

void hmrt_span_tally(struct hmrt_span *span, enum hmrt_tally tally, uint32_t page);

static inline uint32_t hmrt_span_page(uint64_t address) {
    return (uint32_t)(address / HMRT_PAGE_BYTES % HMRT_SPAN_PAGES);
}

static inline uint32_t hmrt_span_page_id(const struct hmrt_span *span, uint32_t page) {
    return span->slot * HMRT_SPAN_PAGES + page;
}

static inline uint64_t hmrt_span_address(const struct hmrt_span *span, uint32_t page) {
    return span->start + (uint64_t)page * HMRT_PAGE_BYTES;
}

static inline uint32_t hmrt_count_pages(uint64_t pages) {
    return (uint32_t)__builtin_popcountll(pages);
}

static inline uint64_t hmrt_page_bit(uint32_t page) {
    return UINT64_C(1) << page;
}

/* Takes the lowest page out of a set that is not empty. */
static inline uint32_t hmrt_take_page(uint64_t *pages) {
    const uint32_t page = (uint32_t)__builtin_ctzll(*pages);
    *pages &= *pages - 1;
    return page;
}

/* The first span of an index from its place `*position` on, which then moves past it; NULL at the end. */
struct hmrt_span *hmrt_spans_next(const struct hmrt_spans *spans, const struct hmrt_map *index,
                                  size_t *position);

/* The body may not add or remove a span. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define HMRT_EACH_SPAN(span, spans, index)                                                                   \
    for (size_t position = 0, once = 1; once; once = 0)                                                      \
        for (struct hmrt_span * span; (span = hmrt_spans_next(spans, index, &position));)
/* NOLINTEND(bugprone-macro-parentheses) */
