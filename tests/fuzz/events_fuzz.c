/* The agent's reading of a program's events. The input is a series of them, each a type, a length and a body;
 * the type 0 is a sweep. */
#include "tests/lib/staged_agent.h"

enum { SPANS = 3 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes) {
    struct stage *stage = stage_open();
    struct hmrt_span *spans[SPANS];
    for (size_t i = 0; i < SPANS; i++)
        spans[i] = stage_span(stage, STAGED_START + i * HMRT_SPAN_BYTES, (float)i);
    for (const uint8_t *end = data + bytes; end - data >= 2 && end - data >= 2 + data[1];
         data += 2 + data[1]) {
        stage_pass(stage, 0.01);
        if (data[0])
            stage_event(stage, data[0], data + 2, data[1]);
        else
            stage_visit(stage, spans[data[1] % SPANS]);
    }
    struct hmrt_heap child = {&stage->agent.books, 2};
    hmrt_heap_inherit(&child, &stage->process->heap);
    hmrt_heap_take_over(&child);
    hmrt_heap_clear(&child);
    hmrt_heap_clear(&stage->process->heap);
    if (stage->agent.books.range_count)
        abort();
    stage_close(stage);
    return 0;
}
