/* The key requests in one of our own traces. */
#include <string.h>

#include "analyzer/input/trace.h"
#include "analyzer/requests/format.h"
#include "core/array.h"

struct recorded {
    struct hmrt_input_trace trace;
    struct hmrt_trace_item item; /* whose requests and count are what is left of it */
};

static int open_recorded(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    (void)forced;
    struct recorded *recorded = requests->state;
    int result = hmrt_input_holds_trace(requests->input, error);
    if (result <= 0)
        return result;
    requests->traits.is_own = requests->traits.sizes_come_late = true;
    result = hmrt_input_trace_open(&recorded->trace, requests->input, HMRT_TRACE_REQUESTS | HMRT_TRACE_FACTS,
                                   error);
    return result ? result : 1;
}

/* Returns as hmrt_trace_next does. */
static int next_item(struct hmrt_requests *requests, struct hmrt_error *error) {
    struct recorded *recorded = requests->state;
    struct hmrt_trace_item item;
    const int result = hmrt_input_trace_next(&recorded->trace, &item, error);
    if (result <= 0) {
        requests->traits.unfinished = !hmrt_trace_is_complete(recorded->trace.reader);
    } else if (item.part == HMRT_TRACE_REQUESTS) {
        recorded->item = item;
    } else if (item.fact.type == HMRT_FACT_STATUS) {
        requests->traits.lost_requests = item.fact.status.lost_requests;
    } else if (item.fact.type == HMRT_FACT_KEY) {
        const struct hmrt_key_fact *key = &item.fact.key;
        const int kept = hmrt_requests_keep_name(requests, key->key, key->text, strlen(key->text), error);
        return kept ? kept : 1;
    }
    return result;
}

static int read_recorded(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                         struct hmrt_error *error) {
    struct hmrt_trace_item *item = &((struct recorded *)requests->state)->item;
    while (!item->count) {
        const int result = next_item(requests, error);
        if (result <= 0)
            return result;
    }
    const size_t count = HMRT_MIN(item->count, (size_t)capacity);
    memcpy(batch, item->requests, count * sizeof *batch);
    item->requests += count;
    item->count -= count;
    return (int)count;
}

static void release(void *state) {
    hmrt_input_trace_close(&((struct recorded *)state)->trace);
}

const struct hmrt_request_format hmrt_recorded_requests = {
    .name = "hmrt",
    .state_bytes = sizeof(struct recorded),
    .open = open_recorded,
    .read = read_recorded,
    .release = release,
};
