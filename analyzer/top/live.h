/* What a growing trace has told so far, and what has been hot of late. */
#pragma once

#include "analyzer/profile/profile.h"
#include "core/trace/reader.h"

struct hmrt_warm_key {
    uint64_t key, gets, sets;
    uint32_t size;
    double heat;
};

struct hmrt_warm_site {
    uint64_t id;
    double heat;
};

/* Heat is a count in which each second weighs more than the one before, so that nothing has to be aged. */
struct hmrt_live {
    bool is_running; /* the caller's to set */
    struct hmrt_profile profile;
    struct hmrt_status_fact before; /* the status before the last */
    HMRT_ROWS(struct hmrt_warm_site) sites;
    HMRT_ROWS(struct hmrt_warm_key) keys;
    double weight, site_heat, key_heat;
};

/* NULL when out of memory. */
struct hmrt_live *hmrt_live_create(void);
void hmrt_live_destroy(struct hmrt_live *live);

/* Takes a fact or a batch of requests. */
int hmrt_live_add(struct hmrt_live *live, const struct hmrt_trace_item *item, struct hmrt_error *error);
/* Puts the hottest sites and keys first. */
int hmrt_live_rank(struct hmrt_live *live, struct hmrt_error *error);
