/* The objects that a budget is planned for: a trace's keys, or a recorded program's allocation sites. */
#pragma once

#include "analyzer/budget/model.h"
#include "analyzer/budget/study.h"
#include "analyzer/profile/profile.h"

struct hmrt_demand {
    struct hmrt_budget_object *objects;
    uint32_t count;
    double accesses, seconds;
    uint64_t access_bytes; /* see hmrt_budget_model */
    struct hmrt_workload workload;
    struct hmrt_profile *profile; /* NULL where the objects are keys */
};

/* Also describes the input in the document. Clear the demand in any case. */
int hmrt_demand_load(struct hmrt_demand *demand, const struct hmrt_budget_study *study,
                     struct hmrt_document *document, struct hmrt_error *error);
void hmrt_demand_clear(struct hmrt_demand *demand);

/* Lasts until the demand is cleared or the document freed. */
const char *hmrt_demand_name(const struct hmrt_demand *demand, uint32_t object,
                             struct hmrt_document *document);
