/* What a request format implements, and what the reader gives it to work with. */
#pragma once

#include "analyzer/requests/requests.h"
#include "core/map.h"

struct hmrt_request_format {
    const char *name;
    size_t state_bytes; /* the reader gives this many zero bytes as `state` */
    /* Takes nothing from the input unless it succeeds. Returns 1 when ready to read, 0 if the content is
     * something else, or a negative errno. `forced` means that the user named this format. */
    int (*open)(struct hmrt_requests *requests, bool forced, struct hmrt_error *error);
    /* As hmrt_requests_read. */
    int (*read)(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                struct hmrt_error *error);
    void (*release)(void *state); /* optional */
};

struct hmrt_requests {
    const struct hmrt_request_format *format;
    struct hmrt_request_traits traits;
    struct hmrt_input *input; /* NULL for the generator */
    void *state;
    bool has_origin;
    uint64_t origin_ns;
    bool keep_names;
    struct hmrt_map name_offsets;
    char *names;
    size_t name_bytes, name_capacity;
};

extern const struct hmrt_request_format hmrt_recorded_requests, hmrt_oracle_requests, hmrt_web_log_requests,
    hmrt_csv_requests, hmrt_meta_requests, hmrt_twitter_requests, hmrt_msr_requests,
    hmrt_cloudphysics_requests, hmrt_key_list_requests, hmrt_synthetic_requests;

/* Sets up the generator from what follows "synthetic:". */
int hmrt_synthetic_configure(struct hmrt_requests *requests, const char *settings, struct hmrt_error *error);

/* A plain decimal number is its own key; any other text is hashed, and its name kept if that was asked for.
 */
int hmrt_requests_make_key(struct hmrt_requests *requests, const char *text, size_t length, uint64_t *key,
                           struct hmrt_error *error);
/* Keeps the text of a key, if that was asked for. */
int hmrt_requests_keep_name(struct hmrt_requests *requests, uint64_t key, const char *text, size_t length,
                            struct hmrt_error *error);

/* Makes a time relative to the first one seen; an earlier one becomes 0. */
static inline uint64_t hmrt_requests_elapsed(struct hmrt_requests *requests, uint64_t time_ns) {
    if (!requests->has_origin) {
        requests->has_origin = true;
        requests->origin_ns = time_ns;
    }
    requests->traits.early_times += time_ns < requests->origin_ns;
    return time_ns > requests->origin_ns ? time_ns - requests->origin_ns : 0;
}
