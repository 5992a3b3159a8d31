#include "analyzer/profile/load.h"

#include "analyzer/input/trace.h"

int hmrt_read_trace(const char *path, uint32_t parts,
                    int (*take)(void *context, const struct hmrt_trace_item *item, struct hmrt_error *error),
                    void *context, struct hmrt_error *error) {
    struct hmrt_input *input = NULL;
    int result = hmrt_input_open(path, &input, error);
    if (result)
        return result;
    struct hmrt_input_trace trace;
    struct hmrt_trace_item item;
    result = hmrt_input_trace_open(&trace, input, parts, error);
    while (!result && (result = hmrt_input_trace_next(&trace, &item, error)) > 0)
        result = take(context, &item, error);
    hmrt_input_trace_close(&trace);
    hmrt_input_close(input);
    return result;
}

static int take_fact(void *profile, const struct hmrt_trace_item *item, struct hmrt_error *error) {
    return item->fact.type == HMRT_FACT_KEY ? 0 : hmrt_profile_add(profile, &item->fact, error);
}

int hmrt_profile_load(struct hmrt_profile *profile, const char *path, struct hmrt_error *error) {
    return hmrt_read_trace(path, HMRT_TRACE_FACTS, take_fact, profile, error);
}
