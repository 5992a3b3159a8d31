/* The sites' stacks, in the formats of other tools. */
#pragma once

#include <stdio.h>

#include "analyzer/report/totals.h"

/* Weighted by writes, for flame-graph tools. */
void hmrt_write_folded(const struct hmrt_merged_sites *sites, FILE *stream);

/* A gzip-compressed profile.proto. */
int hmrt_write_pprof(const struct hmrt_totals *totals, const char *path, struct hmrt_error *error);
