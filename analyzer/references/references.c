#include "analyzer/references/reader.h"

#include <errno.h>
#include <stdlib.h>

#include "analyzer/input/trace.h"
#include "analyzer/references/format.h"
#include "core/array.h"
#include "core/cache/cache.h"
#include "core/text.h"

struct hmrt_references {
    struct hmrt_input *input;
    struct hmrt_reference_traits traits;
    const struct hmrt_reference_reader *reader;
    void *state;
    struct hmrt_filter *filter;
    const struct hmrt_sample *unfiltered; /* the rest of the reader's last batch */
    int unfiltered_count;
};

static int check_options(const struct hmrt_reference_options *options, struct hmrt_error *error) {
    if (options->cache_bytes && !hmrt_cache_size_is_valid(options->cache_bytes))
        return hmrt_fail(error, EDOM, "--cache must be " HMRT_CACHE_SIZE_RULE);
    if (options->format && !hmrt_reference_format_exists(options->format))
        return hmrt_fail(error, EDOM, "unknown format '%s'; --format takes %s", options->format,
                         hmrt_reference_format_names());
    return 0;
}

static int start(struct hmrt_references *references, const struct hmrt_reference_options *options,
                 struct hmrt_error *error) {
    struct hmrt_input *input = references->input;
    references->traits =
        (struct hmrt_reference_traits){.name = hmrt_input_name(input), .cache_bytes = options->cache_bytes};
    if (options->cache_bytes && !(references->filter = hmrt_filter_create(options->cache_bytes)))
        return hmrt_fail(error, ENOMEM, "out of memory for the cache model");
    const int is_own =
        options->format ? hmrt_text_same_name(options->format, "hmrt") : hmrt_input_holds_trace(input, error);
    if (is_own < 0)
        return is_own;
    references->reader = is_own ? &hmrt_own_reader : &hmrt_text_reader;
    return references->reader->open(input, options, &references->traits, &references->state, error);
}

int hmrt_references_from_input(struct hmrt_input *input, const struct hmrt_reference_options *options,
                               struct hmrt_references **references, struct hmrt_error *error) {
    *references = calloc(1, sizeof **references);
    if (!*references) {
        hmrt_input_close(input);
        return hmrt_fail(error, ENOMEM, "out of memory");
    }
    (*references)->input = input;
    int result = check_options(options, error);
    if (!result)
        result = start(*references, options, error);
    if (result) {
        hmrt_references_close(*references);
        *references = NULL;
    }
    return result;
}

int hmrt_references_open(const char *path, const struct hmrt_reference_options *options,
                         struct hmrt_references **references, struct hmrt_error *error) {
    *references = NULL;
    int result = check_options(options, error);
    if (result)
        return result;
    struct hmrt_input *input;
    result = hmrt_input_open(path, &input, error);
    return result ? result : hmrt_references_from_input(input, options, references, error);
}

int hmrt_references_recognise(struct hmrt_input *input, struct hmrt_error *error) {
    const int result = hmrt_input_holds_trace(input, error);
    if (result)
        return HMRT_MIN(result, 0);
    const struct hmrt_reference_format *format;
    struct hmrt_line_parser parser;
    return hmrt_reference_format_choose(input, NULL, &format, &parser, error);
}

static int read_unfiltered(struct hmrt_references *references, const struct hmrt_sample **batch,
                           struct hmrt_error *error) {
    const int count = references->reader->read(references->state, batch, error);
    references->traits.unfiltered += (uint64_t)HMRT_MAX(count, 0);
    if (count >= 0 && references->filter && references->traits.is_sampled)
        return hmrt_fail(error, EDOM, "%s: --cache needs every reference, and this trace holds samples",
                         references->traits.name);
    return count;
}

int hmrt_references_read(struct hmrt_references *references, const struct hmrt_sample **batch,
                         struct hmrt_error *error) {
    if (!references->filter)
        return read_unfiltered(references, batch, error);
    for (;;) {
        if (!references->unfiltered_count) {
            const int count = read_unfiltered(references, &references->unfiltered, error);
            if (count <= 0)
                return count;
            references->unfiltered_count = count;
        }
        const int taken = HMRT_MIN(references->unfiltered_count, HMRT_REFERENCE_BATCH);
        const int passed = hmrt_filter_pass(references->filter, references->unfiltered, taken, batch);
        references->unfiltered += taken;
        references->unfiltered_count -= taken;
        if (passed)
            return passed;
    }
}

const struct hmrt_reference_traits *hmrt_references_traits(const struct hmrt_references *references) {
    return &references->traits;
}

void hmrt_references_close(struct hmrt_references *references) {
    if (!references)
        return;
    if (references->state)
        references->reader->close(references->state);
    hmrt_filter_destroy(references->filter);
    hmrt_input_close(references->input);
    free(references);
}

int hmrt_page_id_add(struct hmrt_map *ids, uint64_t page, uint32_t *id, struct hmrt_error *error) {
    if (ids->count >= HMRT_MAX_PAGES)
        return hmrt_fail(error, E2BIG, "more distinct pages than the limit of %d (%s)", HMRT_MAX_PAGES,
                         hmrt_format_size((uint64_t)HMRT_MAX_PAGES * HMRT_PAGE_BYTES).text);
    *id = hmrt_map_intern(ids, page);
    return *id == HMRT_MAP_NONE
               ? hmrt_fail(error, ENOMEM, "out of memory after %zu distinct pages", ids->count)
               : 0;
}
