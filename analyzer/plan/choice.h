/* Chooses the tier of each site of a profile, within a DRAM budget. */
#pragma once

#include "analyzer/profile/profile.h"
#include "core/units.h"

struct hmrt_choice {
    const struct hmrt_site *site;
    enum hmrt_tier tier; /* HMRT_TIER_UNKNOWN leaves the site to the placer */
    uint64_t bytes;
    double write_share;
    double benefit_ns;      /* that DRAM saves it */
    double read_benefit_ns; /* the part of that from reads */
};

struct hmrt_choices {
    struct hmrt_choice *items; /* the most benefit for each byte first; the caller frees them */
    size_t count;
    uint64_t budget_bytes;
};

/* A share is of the run's peak memory. Returns 0, -ENOMEM, or -ENODATA if no write to a site was seen. */
int hmrt_choose_tiers(const struct hmrt_profile *profile, const struct hmrt_amount *dram,
                      struct hmrt_choices *choices);
