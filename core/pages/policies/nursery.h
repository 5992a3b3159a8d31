/* Learns whether new pages deserve a stay in DRAM, and for how long. A page's age is the number of pages
 * loaded since, and the nursery adds up what references cost at each age. Many programs fill a page once and
 * leave it: heat comes too late for those, but a short stay catches the whole burst. Pages that begin with
 * a read and those that begin with a write are judged apart. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { HMRT_NURSERY_STAGES = 40, HMRT_NURSERY_KINDS = 2 };

/* All zero is a nursery that has seen no page. It takes memory only once pages are loaded. */
struct hmrt_nursery {
    uint32_t *born;    /* the latest pages, by birth number modulo ends[0] + 1 */
    uint8_t *stage_of; /* of each page: twice 1 + its stage (0 once grown up), plus its kind */
    size_t page_capacity;
    uint64_t births;
    uint32_t stage_count;
    uint32_t ends[HMRT_NURSERY_STAGES]; /* the age at which each stage ends, from the oldest down */
    /* By stage_of. These and the next cool as heat does. */
    double costs[(1 + HMRT_NURSERY_STAGES) * HMRT_NURSERY_KINDS];
    double recent_births[HMRT_NURSERY_KINDS];
};

/* Without memory it only learns nothing. */
void hmrt_nursery_add(struct hmrt_nursery *nursery, uint32_t page, bool is_write, uint32_t dram_frames);
void hmrt_nursery_clear(struct hmrt_nursery *nursery);
void hmrt_nursery_cool(struct hmrt_nursery *nursery);

static inline void hmrt_nursery_charge(struct hmrt_nursery *nursery, uint32_t page, double cost) {
    if (page < nursery->page_capacity)
        nursery->costs[nursery->stage_of[page]] += cost;
}

struct hmrt_stay {
    uint32_t births;                 /* 0 if no stay saves anything */
    bool admits[HMRT_NURSERY_KINDS]; /* pages that begin with a read, and with a write */
};

/* The stay that saves the most, if each page's passage costs `passage` and each frame that the nursery takes
 * had the heat `frame_heat`. */
struct hmrt_stay hmrt_nursery_best_stay(const struct hmrt_nursery *nursery, double passage,
                                        double frame_heat);

/* The page of a birth no longer ago than the longest stay. */
static inline uint32_t hmrt_nursery_page(const struct hmrt_nursery *nursery, uint64_t birth) {
    return nursery->born[birth % (nursery->ends[0] + 1)];
}
