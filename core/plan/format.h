/* What the reader and the writer of plans share. The preloaded library links only the reader. */
#pragma once

#include <strings.h>

#include "core/plan.h"

#define HMRT_PLAN_MAGIC "hmrt-plan"

enum { HMRT_PLAN_OFFSET_DIGITS = 12 };

static inline const char *hmrt_plan_tier_name(enum hmrt_tier tier) {
    return tier == HMRT_TIER_DRAM ? "dram" : "slow";
}

struct hmrt_plan_labels {
    uint32_t count;
    char texts[HMRT_PLAN_MAX_MODULES][HMRT_PLAN_LABEL_BYTES];
};

/* Gives `labels->count` for a new label. Letter case does not count. */
static inline uint32_t hmrt_plan_find_label(const struct hmrt_plan_labels *labels, const char *label) {
    uint32_t index = 0;
    while (index < labels->count && strcasecmp(labels->texts[index], label) != 0)
        index++;
    return index;
}
