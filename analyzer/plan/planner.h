/* Makes a plan for HMRT_PLAN from a trace. */
#pragma once

#include "analyzer/document/document.h"
#include "analyzer/profile/profile.h"
#include "core/units.h"

/* Writes the plan to `stream`, unless that is NULL, and describes it in the document. */
int hmrt_make_plan(const char *trace_path, const struct hmrt_amount *dram, FILE *stream,
                   struct hmrt_document *document, struct hmrt_error *error);
/* The same, for a trace that has been read. */
int hmrt_plan_profile(struct hmrt_profile *profile, const struct hmrt_amount *dram, FILE *stream,
                      struct hmrt_document *document, struct hmrt_error *error);
