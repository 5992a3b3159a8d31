/* One message of the Valgrind tool's stream, into the recorder. */
#include <stdlib.h>
#include <string.h>

#include "core/trace/format.h"
#include "core/trace/writer.h"
#include "profiler/exact/recorder.h"

/* A real writer takes megabytes of fresh pages, which cost a hundred times what the recorder does. The link
 * takes this one instead, which encodes each fact and keeps nothing. */
struct hmrt_trace_writer {
    uint8_t fact[HMRT_FACT_BYTES];
};

int hmrt_trace_writer_open(int fd, struct hmrt_trace_writer **writer, struct hmrt_error *error) {
    static struct hmrt_trace_writer only;
    (void)fd, (void)error;
    *writer = &only;
    return 0;
}

void hmrt_trace_write_fact(struct hmrt_trace_writer *writer, const struct hmrt_fact *fact) {
    hmrt_fact_encode(fact, writer->fact);
}

void hmrt_trace_write_sample(struct hmrt_trace_writer *writer, const struct hmrt_sample *sample) {
    (void)writer;
    if (!sample->process)
        abort();
}

int hmrt_trace_flush(struct hmrt_trace_writer *writer, struct hmrt_error *error) {
    (void)writer, (void)error;
    return 0;
}

int hmrt_trace_writer_close(struct hmrt_trace_writer *writer, uint64_t time_ns, struct hmrt_error *error) {
    (void)time_ns;
    return hmrt_trace_flush(writer, error);
}

void hmrt_trace_writer_abandon(struct hmrt_trace_writer *writer) {
    (void)writer;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes) {
    const struct hmrt_recording recording = {.trace_fd = -1, .command = (char *[]){NULL}};
    struct hmrt_exact_recorder *recorder = NULL;
    uint64_t *message = malloc(bytes + 1);
    if (!message || hmrt_exact_recorder_open(&recording, &recorder, NULL))
        abort();
    memcpy(message, data, bytes);
    hmrt_exact_recorder_take(recorder, 1, message, bytes);
    hmrt_exact_recorder_take(recorder, 2, message, bytes);
    if (hmrt_exact_recorder_close(recorder, NULL))
        abort();
    free(message);
    return 0;
}
