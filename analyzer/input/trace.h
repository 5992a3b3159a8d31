/* One of our own traces read through an input, so compressed or piped too, with its name in every message. */
#pragma once

#include "analyzer/input/input.h"
#include "core/trace/reader.h"

/* It must stay where it is while open. */
struct hmrt_input_trace {
    struct hmrt_input *input;
    struct hmrt_trace_reader *reader;
    bool input_failed; /* and so has named itself */
};

/* Takes nothing. Returns 1, 0 for other content, or a negative errno. */
int hmrt_input_holds_trace(struct hmrt_input *input, struct hmrt_error *error);

/* As the functions of core/trace/reader.h. The input stays the caller's. */
int hmrt_input_trace_open(struct hmrt_input_trace *trace, struct hmrt_input *input, uint32_t parts,
                          struct hmrt_error *error);
int hmrt_input_trace_next(struct hmrt_input_trace *trace, struct hmrt_trace_item *item,
                          struct hmrt_error *error);
void hmrt_input_trace_close(struct hmrt_input_trace *trace);
