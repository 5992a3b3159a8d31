#include "core/plan/format.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATORS " \t,;"

struct reader {
    struct hmrt_text *text;
    const struct hmrt_plan_visitor *visitor;
    struct hmrt_error *error;
    char *rest; /* of the line */
    size_t entry_count;
    struct hmrt_plan_labels labels;
};

#define refuse(reader, ...) hmrt_text_fail((reader)->text, (reader)->error, EINVAL, __VA_ARGS__)

/* Gives "" at the end of the line, or of what stands before its comment. */
static char *next_word(struct reader *reader) {
    char *word = reader->rest + strspn(reader->rest, SEPARATORS);
    if (*word == '#')
        *word = '\0';
    reader->rest = word + strcspn(word, SEPARATORS);
    if (*reader->rest)
        *reader->rest++ = '\0';
    return hmrt_text_trim_string(word);
}

static bool is_hexadecimal(const char *text, size_t most_digits) {
    const size_t digits = strspn(text, "0123456789abcdefABCDEF");
    return digits > 0 && digits <= most_digits && !text[digits];
}

static bool parse_build_id(const char *text, struct hmrt_plan_module *module) {
    if (strcmp(text, "-") == 0)
        return true;
    if (!is_hexadecimal(text, 2 * sizeof module->build_id) || strlen(text) % 2)
        return false;
    for (; *text; text += 2)
        module->build_id[module->build_id_bytes++] =
            (uint8_t)strtoul((char[]){text[0], text[1], 0}, NULL, 16);
    return true;
}

static int read_module(struct reader *reader) {
    struct hmrt_plan_labels *labels = &reader->labels;
    const char *label = next_word(reader), *build_id = next_word(reader);
    struct hmrt_plan_module module = {
        .path = hmrt_text_trim_string(reader->rest + strspn(reader->rest, SEPARATORS))};
    if (!*module.path)
        return refuse(reader, "a module needs a label, a build id (or '-') and a path");
    if (strlen(label) >= HMRT_PLAN_LABEL_BYTES)
        return refuse(reader, "a label may have at most %d bytes", HMRT_PLAN_LABEL_BYTES - 1);
    if (hmrt_plan_find_label(labels, label) < labels->count)
        return refuse(reader, "the label '%s' is already taken", label);
    if (labels->count == HMRT_PLAN_MAX_MODULES)
        return refuse(reader, "a plan may have at most %d modules", HMRT_PLAN_MAX_MODULES);
    if (!parse_build_id(build_id, &module))
        return refuse(reader, "'%.80s' is not a build id: give up to %d bytes in hexadecimal, or '-'",
                      build_id, HMRT_MAX_BUILD_ID_BYTES);
    memcpy(labels->texts[labels->count++], label, strlen(label) + 1);
    return reader->visitor->module ? reader->visitor->module(reader->visitor->user, &module) : 0;
}

static int read_frame(struct reader *reader, char *word, struct hmrt_plan_frame *frame) {
    char *plus = strrchr(word, '+');
    if (!plus || strncasecmp(plus, "+0x", 3) != 0 || !is_hexadecimal(plus + 3, HMRT_PLAN_OFFSET_DIGITS))
        return refuse(reader, "'%.80s' is not a frame such as app+0x11a9", word);
    *plus = '\0';
    frame->offset = strtoull(plus + 3, NULL, 16);
    frame->module = hmrt_plan_find_label(&reader->labels, word);
    if (frame->module == reader->labels.count)
        return refuse(reader, "no module line above this one has the label '%.80s'", word);
    return 0;
}

static int read_entry(struct reader *reader, enum hmrt_tier tier) {
    struct hmrt_plan_entry entry = {.tier = tier};
    for (char *word; *(word = next_word(reader));) {
        if (entry.frame_count == HMRT_CONTEXT_FRAMES)
            return refuse(reader, "a context has at most %d frames", HMRT_CONTEXT_FRAMES);
        const int result = read_frame(reader, word, &entry.frames[entry.frame_count++]);
        if (result < 0)
            return result;
    }
    if (!entry.frame_count)
        return refuse(reader, "an entry needs at least one frame, such as app+0x11a9");
    if (++reader->entry_count > HMRT_PLAN_MAX_ENTRIES)
        return refuse(reader, "a plan may have at most %d entries", HMRT_PLAN_MAX_ENTRIES);
    const struct hmrt_plan_visitor *visitor = reader->visitor;
    return visitor->entry ? visitor->entry(visitor->user, &entry, reader->text->line_number) : 0;
}

static int read_heading(struct reader *reader, const char *word) {
    const char *version = next_word(reader);
    const size_t digits = strspn(version, "0123456789");
    const bool has_version = hmrt_text_same_name(word, HMRT_PLAN_MAGIC) && digits;
    /* A later version may have more on this line. */
    if (has_version && (version[digits] || strtoul(version, NULL, 10) != HMRT_PLAN_VERSION))
        return refuse(reader, "this plan has version %.20s, and this release reads version %d", version,
                      HMRT_PLAN_VERSION);
    if (!has_version || *next_word(reader))
        return refuse(reader,
                      "this is not a plan: one begins with '" HMRT_PLAN_MAGIC " %d', and a title needs a '#'",
                      HMRT_PLAN_VERSION);
    return 0;
}

static int read_statement(struct reader *reader, const char *word) {
    if (hmrt_text_same_name(word, "module"))
        return read_module(reader);
    for (enum hmrt_tier tier = HMRT_TIER_DRAM; tier <= HMRT_TIER_SLOW; tier++)
        if (hmrt_text_same_name(word, hmrt_plan_tier_name(tier)))
            return read_entry(reader, tier);
    return refuse(reader, "a line begins with 'module', 'dram', 'slow' or '#', not with '%.80s'", word);
}

int hmrt_plan_read(struct hmrt_text *text, const struct hmrt_plan_visitor *visitor,
                   struct hmrt_error *error) {
    struct reader reader = {.text = text, .visitor = visitor, .error = error};
    bool has_heading = false;
    int result;
    hmrt_text_rewind(text);
    while ((result = hmrt_text_next(text, &reader.rest, error)) > 0) {
        const char *word = next_word(&reader);
        if (!*word && !*next_word(&reader))
            continue;
        result = has_heading ? read_statement(&reader, word) : read_heading(&reader, word);
        if (result < 0)
            return result;
        has_heading = true;
    }
    if (result == 0 && !has_heading)
        return hmrt_fail(error, EINVAL, "%s: this is not a plan: it is empty", text->name);
    return result;
}

int hmrt_plan_check(const char *path, struct hmrt_error *error) {
    struct hmrt_text text;
    int result = hmrt_text_open(&text, path, error);
    if (result < 0)
        return result;
    result = hmrt_plan_read(&text, &(struct hmrt_plan_visitor){0}, error);
    hmrt_text_close(&text);
    return result;
}
