#include "analyzer/input/trace.h"

#include <errno.h>
#include <string.h>

enum { CONVERTED_MAGIC_BYTES = 64 };

/* The magic's line end and its first byte are there to show a copy that was taken for text. */
static bool has_converted_magic(const uint8_t *head, size_t bytes) {
    char rest[CONVERTED_MAGIC_BYTES];
    size_t length = 0;
    for (size_t i = 0; i < bytes && i < sizeof rest; i++)
        if (head[i] && head[i] < 0x80 && !strchr("\r\n", head[i]))
            rest[length++] = (char)head[i];
    return memmem(rest, length, "hmrt\x1a", strlen("hmrt\x1a")) != NULL;
}

int hmrt_input_holds_trace(struct hmrt_input *input, struct hmrt_error *error) {
    const uint8_t *head;
    size_t bytes;
    const int result = hmrt_input_peek(input, CONVERTED_MAGIC_BYTES, &head, &bytes, error);
    if (result || hmrt_trace_has_magic(head, bytes))
        return result ? result : 1;
    if (has_converted_magic(head, bytes))
        return hmrt_input_fail(input, error, EBADMSG,
                               "this trace was copied as text, which changed its line ends or its encoding; "
                               "copy it again as binary");
    return 0;
}

static ssize_t read_input(void *source, void *buffer, size_t bytes, struct hmrt_error *error) {
    struct hmrt_input_trace *trace = source;
    size_t got = 0;
    const int result = hmrt_input_read(trace->input, buffer, bytes, &got, error);
    trace->input_failed = result != 0;
    return result ? result : (ssize_t)got;
}

static int name_failure(const struct hmrt_input_trace *trace, int result, struct hmrt_error *error) {
    return result < 0 && !trace->input_failed ? hmrt_input_locate(trace->input, error, result) : result;
}

int hmrt_input_trace_open(struct hmrt_input_trace *trace, struct hmrt_input *input, uint32_t parts,
                          struct hmrt_error *error) {
    *trace = (struct hmrt_input_trace){.input = input};
    const int result = hmrt_input_holds_trace(input, error);
    if (result < 0)
        return result;
    return name_failure(trace, hmrt_trace_reader_open(read_input, trace, parts, &trace->reader, error),
                        error);
}

int hmrt_input_trace_next(struct hmrt_input_trace *trace, struct hmrt_trace_item *item,
                          struct hmrt_error *error) {
    return name_failure(trace, hmrt_trace_next(trace->reader, item, error), error);
}

void hmrt_input_trace_close(struct hmrt_input_trace *trace) {
    hmrt_trace_reader_close(trace->reader);
    trace->reader = NULL;
}
