/* What a page policy gives the engine, and what it may ask of it. A policy is one file, one table of
 * operations and one row in policies.c. */
#pragma once

#include "core/multiqueue.h"
#include "core/pages/pages.h"

/* The engine keeps a policy's memory, so that no decision can fail half-way. Only `reference` is required. */
struct hmrt_page_ops {
    size_t state_bytes;   /* of `state`, zero at first */
    size_t record_bytes;  /* of each element of `records`, zero for a new or forgotten page */
    size_t frame_bytes;   /* of each element of `frames`, of which there is one for each page in DRAM */
    bool needs_links;     /* items.links */
    bool needs_places;    /* items.places, zero at first */
    bool keeps_slow_copy; /* a page in DRAM also takes up a frame of the slow tier */

    int (*start)(struct hmrt_pages *pages);
    void (*stop)(struct hmrt_pages *pages);
    /* Must leave the page in a tier, which then serves the reference. */
    void (*reference)(struct hmrt_pages *pages, uint32_t page, bool is_write, uint32_t weight);
    void (*estimate)(struct hmrt_pages *pages, uint32_t page, double writes_per_s, double reads_per_s);
    /* Called just before a page leaves a tier and just after it has entered one, whatever the cause. The
     * count of resident pages leaves it out during `leave`, and includes it during `enter`. */
    void (*leave)(struct hmrt_pages *pages, uint32_t page, enum hmrt_tier tier);
    void (*enter)(struct hmrt_pages *pages, uint32_t page, enum hmrt_tier tier);
    /* The page to demote from DRAM, which is not empty. Without it there is no resize or adoption. */
    uint32_t (*victim)(struct hmrt_pages *pages);
    /* A slow page's claim to a free frame: the highest wins, and 0 is none. */
    double (*claim)(const struct hmrt_pages *pages, uint32_t page);
};

struct hmrt_pages {
    struct hmrt_pages_config config;
    const struct hmrt_page_ops *ops;
    struct hmrt_page_counters counters;
    void *state;
    void *frames;

    /* Indexed by page */
    size_t count;
    size_t capacity;
    uint8_t *tiers;
    void *records;
    struct hmrt_mq_items items;
    uint64_t *bytes_written;      /* with track_wear */
    struct hmrt_link *slow_links; /* with slow_frames, as is the next */
    uint8_t *slow_referenced;

    struct hmrt_list slow_clock;
};

static inline bool hmrt_pages_dram_is_full(const struct hmrt_pages *pages) {
    return pages->counters.resident[HMRT_TIER_DRAM] >= pages->config.dram_frames;
}

/* Copies a page into a tier that it is not in, and counts the copy. It does not look at DRAM's size. */
void hmrt_pages_move(struct hmrt_pages *pages, uint32_t page, enum hmrt_tier to);

/* Takes a page out of DRAM at no cost, because the slow tier holds the same bytes. */
void hmrt_pages_drop_clean(struct hmrt_pages *pages, uint32_t page);

/* Puts a page that is not in DRAM there, in place of `victim`. */
void hmrt_pages_swap(struct hmrt_pages *pages, uint32_t page, uint32_t victim);

/* Puts a page that is not in DRAM there, in place of the policy's victim if need be. With no frames at all,
 * it only loads the page into the slow tier. */
void hmrt_pages_bring(struct hmrt_pages *pages, uint32_t page);

/* Loads a page that is in neither tier into the slow one. */
static inline void hmrt_pages_load_slow(struct hmrt_pages *pages, uint32_t page) {
    if (pages->tiers[page] == HMRT_TIER_UNKNOWN)
        hmrt_pages_move(pages, page, HMRT_TIER_SLOW);
}

/* Plain CLOCK over a list whose first page is under the hand: gives the first page whose bit is clear. */
static inline uint32_t hmrt_clock_hand(struct hmrt_list *clock, struct hmrt_link *links,
                                       uint8_t *referenced) {
    uint32_t page;
    while (referenced[page = hmrt_list_first(clock)]) {
        referenced[page] = 0;
        hmrt_list_move_to_end(clock, links, page);
    }
    return page;
}

/* What the devices charge, in nanoseconds. */
struct hmrt_page_costs {
    double read;  /* more in the slow tier than in DRAM */
    double write; /* likewise, wear included */
    double promotion;
    double demotion; /* wear included */
    /* What a new page adds by a stay in DRAM: a demotion, whose wear stands in for a fill's. */
    double passage;
};
struct hmrt_page_costs hmrt_page_costs(const struct hmrt_devices *devices);

extern const struct hmrt_page_policy hmrt_policy_hmrt, hmrt_policy_clock_dwf, hmrt_policy_clock,
    hmrt_policy_dram_cache, hmrt_policy_mq, hmrt_policy_first_touch, hmrt_policy_dram_only,
    hmrt_policy_slow_only, hmrt_policy_hindsight, hmrt_policy_estimators[];
