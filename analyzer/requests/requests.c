#include "analyzer/requests/requests.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "analyzer/input/scan.h"
#include "analyzer/requests/format.h"
#include "core/array.h"
#include "core/text.h"

static const char SYNTHETIC_PREFIX[] = "synthetic:";

/* In the order of detection: binary formats before any text is decoded, and the least telling last. */
static const struct hmrt_request_format *const formats[] = {
    &hmrt_recorded_requests, &hmrt_oracle_requests,       &hmrt_web_log_requests,
    &hmrt_meta_requests,     &hmrt_csv_requests,          &hmrt_twitter_requests,
    &hmrt_msr_requests,      &hmrt_cloudphysics_requests, &hmrt_key_list_requests,
};

static const struct hmrt_request_format *find_format(const char *name) {
    for (size_t i = 0; i < HMRT_COUNT(formats); i++)
        if (hmrt_text_same_name(formats[i]->name, name))
            return formats[i];
    return NULL;
}

bool hmrt_request_format_exists(const char *name) {
    return find_format(name) != NULL;
}

static void drop_format(struct hmrt_requests *requests) {
    if (requests->state && requests->format->release)
        requests->format->release(requests->state);
    free(requests->state);
    requests->state = NULL;
}

static int take_format(struct hmrt_requests *requests, const struct hmrt_request_format *format,
                       struct hmrt_error *error) {
    drop_format(requests);
    requests->format = format;
    requests->traits = (struct hmrt_request_traits){
        .format = format->name, .is_file = requests->input && hmrt_input_is_file(requests->input)};
    requests->state = calloc(1, HMRT_MAX(format->state_bytes, 1));
    return requests->state ? 0 : hmrt_fail(error, ENOMEM, "out of memory");
}

static int try_format(struct hmrt_requests *requests, const struct hmrt_request_format *format, bool forced,
                      struct hmrt_error *error) {
    const int result = take_format(requests, format, error);
    return result ? result : format->open(requests, forced, error);
}

/* `format` is the one that the user named, or NULL. */
static int explain_misfit(struct hmrt_input *input, const struct hmrt_request_format *format,
                          struct hmrt_error *error) {
    struct hmrt_head head;
    const int result = hmrt_input_head(input, &head, error);
    if (result)
        return result;
    if (!head.count && !head.is_binary)
        return hmrt_input_fail(input, error, EINVAL, "the file is empty");
    if (format)
        hmrt_error_set(error, EINVAL, "this is not in the %s format", format->name);
    else
        hmrt_error_set(error, EINVAL, "this is not a request trace in a known format (%s)%s",
                       HMRT_REQUEST_FORMATS,
                       head.is_binary ? ""
                                      : "; a table needs a header with a column named key, and "
                                        "--format keys takes each whole line as a key");
    if (head.is_binary)
        return hmrt_error_prefix(error, -EINVAL, "%s: binary data", hmrt_input_name(input));
    return hmrt_error_prefix(error, -EINVAL, "%s:%" PRIu64 ": '%.60s'", hmrt_input_name(input),
                             head.lines[0].number, head.lines[0].text);
}

static int choose_format(struct hmrt_requests *requests, const char *name, struct hmrt_error *error) {
    if (name) {
        const struct hmrt_request_format *format = find_format(name);
        if (!format)
            return hmrt_fail(error, EDOM, "unknown request format '%s'; choose among %s", name,
                             HMRT_REQUEST_FORMATS);
        const int result = try_format(requests, format, true, error);
        return result ? HMRT_MIN(result, 0) : explain_misfit(requests->input, format, error);
    }
    for (size_t i = 0; i < HMRT_COUNT(formats); i++) {
        const int result = try_format(requests, formats[i], false, error);
        if (result)
            return HMRT_MIN(result, 0);
    }
    return explain_misfit(requests->input, NULL, error);
}

/* Hands the reader over, or closes it after a failure. */
static int finish_opening(struct hmrt_requests *opened, int result, struct hmrt_requests **requests) {
    if (result)
        hmrt_requests_close(opened);
    *requests = result ? NULL : opened;
    return result;
}

int hmrt_requests_open_input(struct hmrt_input *input, const struct hmrt_request_options *options,
                             struct hmrt_requests **requests, struct hmrt_error *error) {
    struct hmrt_requests *opened = calloc(1, sizeof *opened);
    if (!opened) {
        hmrt_input_close(input);
        return hmrt_fail(error, ENOMEM, "out of memory");
    }
    opened->input = input;
    opened->keep_names = options->keep_names;
    return finish_opening(opened, choose_format(opened, options->format, error), requests);
}

static int open_generator(const char *settings, struct hmrt_requests **requests, struct hmrt_error *error) {
    struct hmrt_requests *opened = calloc(1, sizeof *opened);
    if (!opened)
        return hmrt_fail(error, ENOMEM, "out of memory");
    const int result = take_format(opened, &hmrt_synthetic_requests, error);
    return finish_opening(opened, result ? result : hmrt_synthetic_configure(opened, settings, error),
                          requests);
}

bool hmrt_requests_are_generated(const char *source) {
    return !strncasecmp(source, SYNTHETIC_PREFIX, strlen(SYNTHETIC_PREFIX));
}

int hmrt_requests_open(const char *source, const struct hmrt_request_options *options,
                       struct hmrt_requests **requests, struct hmrt_error *error) {
    if (hmrt_requests_are_generated(source))
        return open_generator(source + strlen(SYNTHETIC_PREFIX), requests, error);
    struct hmrt_input *input = NULL;
    const int result = hmrt_input_open(source, &input, error);
    return result ? result : hmrt_requests_open_input(input, options, requests, error);
}

int hmrt_requests_read(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                       struct hmrt_error *error) {
    const int count = requests->format->read(requests, batch, capacity, error);
    if (!count && requests->input)
        requests->traits.skipped = hmrt_input_skipped(requests->input);
    return count;
}

const struct hmrt_request_traits *hmrt_requests_traits(const struct hmrt_requests *requests) {
    return &requests->traits;
}

int hmrt_requests_keep_name(struct hmrt_requests *requests, uint64_t key, const char *text, size_t length,
                            struct hmrt_error *error) {
    if (!requests->keep_names || hmrt_map_get(&requests->name_offsets, key) != HMRT_MAP_NONE)
        return 0;
    const size_t end = requests->name_bytes + length + 1;
    if (end >= HMRT_MAP_NONE)
        return hmrt_fail(error, E2BIG, "%s: the names of the keys exceed 4 GiB",
                         hmrt_input_name(requests->input));
    if (HMRT_RESERVE(requests->names, requests->name_capacity, end) ||
        hmrt_map_put(&requests->name_offsets, key, (uint32_t)requests->name_bytes))
        return hmrt_fail(error, ENOMEM, "%s: out of memory for the names of the keys",
                         hmrt_input_name(requests->input));
    memcpy(requests->names + requests->name_bytes, text, length);
    requests->names[end - 1] = '\0';
    requests->name_bytes = end;
    return 0;
}

int hmrt_requests_make_key(struct hmrt_requests *requests, const char *text, size_t length, uint64_t *key,
                           struct hmrt_error *error) {
    if ((text[0] != '0' || length == 1) && hmrt_scan_decimal(text, key) == text + length)
        return 0;
    *key = XXH3_64bits(text, length);
    return hmrt_requests_keep_name(requests, *key, text, length, error);
}

const char *hmrt_requests_key_name(const struct hmrt_requests *requests, uint64_t key) {
    const uint32_t offset = hmrt_map_get(&requests->name_offsets, key);
    return offset == HMRT_MAP_NONE ? NULL : requests->names + offset;
}

void hmrt_requests_close(struct hmrt_requests *requests) {
    if (!requests)
        return;
    drop_format(requests);
    hmrt_input_close(requests->input);
    hmrt_map_clear(&requests->name_offsets);
    free(requests->names);
    free(requests);
}
