/* Real memory traffic from hardware counts, and the slowdown that the device model predicts from it. */
#pragma once

#include "analyzer/profile/profile.h"

/* Sums, which add up across traces. All zero where there were no counts. */
struct hmrt_traffic {
    double reads, writes; /* lines that reached memory */
    double slow_reads, slow_writes;
    double added_ns; /* that the slow tier adds to the same run in DRAM alone */
    double dram_only_ns;
    bool from_stalls; /* otherwise every miss is taken to wait in full, which is an upper bound */
};

void hmrt_traffic_add(struct hmrt_traffic *traffic, const struct hmrt_profile *profile);
