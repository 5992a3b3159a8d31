/* What the live view shows. */
#pragma once

#include <stdio.h>

#include "analyzer/top/live.h"

/* One screen as text, with at most `rows` sites and keys in all. */
int hmrt_live_print(struct hmrt_live *live, size_t rows, FILE *stream, struct hmrt_error *error);
