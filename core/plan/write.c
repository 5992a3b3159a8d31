#include "core/plan/format.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

enum { MAX_PATH_BYTES = 4096, MAX_COMMENT_BYTES = 1024, LABEL_SUFFIX_BYTES = 16 };

struct writer {
    FILE *stream;
    const struct hmrt_plan *plan;
    uint32_t modules[HMRT_PLAN_MAX_MODULES]; /* those in use, by label */
    struct hmrt_plan_labels labels;
};

static uint32_t label_of(const struct writer *writer, uint32_t module) {
    uint32_t index = 0;
    while (index < writer->labels.count && writer->modules[index] != module)
        index++;
    return index;
}

/* The file's name in plain characters, numbered if another has it. */
static void add_label(struct writer *writer, uint32_t module) {
    struct hmrt_plan_labels *labels = &writer->labels;
    char *label = labels->texts[labels->count];
    const char *name = basename(writer->plan->modules[module].path);
    size_t length = 0;
    for (; name[length] && length < HMRT_PLAN_LABEL_BYTES - LABEL_SUFFIX_BYTES; length++) {
        const bool is_plain = (isascii(name[length]) && isalnum(name[length])) || strchr(".+-", name[length]);
        label[length] = (char)(is_plain ? name[length] : '_');
    }
    if (!length || hmrt_plan_find_label(labels, label) < labels->count)
        (void)snprintf(label + length, LABEL_SUFFIX_BYTES, "~%" PRIu32, labels->count + 1);
    writer->modules[labels->count++] = module;
}

static int label_modules(struct writer *writer, const struct hmrt_plan_entry *entry,
                         struct hmrt_error *error) {
    if (entry->tier > HMRT_TIER_SLOW || !entry->frame_count || entry->frame_count > HMRT_CONTEXT_FRAMES)
        return hmrt_fail(error, EINVAL, "a plan's entry needs a tier and 1 to %d frames",
                         HMRT_CONTEXT_FRAMES);
    for (uint32_t i = 0; i < entry->frame_count; i++) {
        const uint32_t module = entry->frames[i].module;
        if (module >= writer->plan->module_count || entry->frames[i].offset >> 4 * HMRT_PLAN_OFFSET_DIGITS ||
            writer->plan->modules[module].build_id_bytes > HMRT_MAX_BUILD_ID_BYTES)
            return hmrt_fail(error, EINVAL, "a plan's frame must lie in a module");
        if (label_of(writer, module) < writer->labels.count)
            continue;
        if (writer->labels.count == HMRT_PLAN_MAX_MODULES)
            return hmrt_fail(error, E2BIG, "a plan may have at most %d modules", HMRT_PLAN_MAX_MODULES);
        add_label(writer, module);
    }
    return 0;
}

/* Users' text must neither end the line nor steer a terminal. */
static void put_text(FILE *stream, const char *text, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) {
        const uint8_t byte = (uint8_t)text[i];
        const bool is_c1_control = i > 0 && (uint8_t)text[i - 1] == 0xc2 && byte >= 0x80 && byte < 0xa0;
        (void)fputc(is_c1_control ? 0xbf : byte < ' ' || byte == 0x7f ? '?' : byte, stream);
    }
}

static void put_comment_lines(FILE *stream, const char *text) {
    while (text && *text) {
        const size_t bytes = strcspn(text, "\n");
        (void)fputs("# ", stream);
        put_text(stream, text, bytes < MAX_COMMENT_BYTES ? bytes : MAX_COMMENT_BYTES);
        (void)fputc('\n', stream);
        text += bytes + (text[bytes] != '\0');
    }
}

static void put_module(const struct writer *writer, uint32_t label) {
    const struct hmrt_plan_module *module = &writer->plan->modules[writer->modules[label]];
    (void)fprintf(writer->stream, "module %s %s", writer->labels.texts[label],
                  module->build_id_bytes ? "" : "-");
    for (uint32_t i = 0; i < module->build_id_bytes; i++)
        (void)fprintf(writer->stream, "%02x", module->build_id[i]);
    const bool is_plain = isascii(*module->path) && (isalnum(*module->path) || strchr("/.[", *module->path));
    (void)fputs(is_plain && *module->path ? " " : " ./", writer->stream);
    put_text(writer->stream, module->path, strnlen(module->path, MAX_PATH_BYTES));
    (void)fputc('\n', writer->stream);
}

static void put_entry(const struct writer *writer, const struct hmrt_plan_entry *entry) {
    (void)fputs(hmrt_plan_tier_name(entry->tier), writer->stream);
    for (uint32_t i = 0; i < entry->frame_count; i++)
        (void)fprintf(writer->stream, " %s+0x%" PRIx64,
                      writer->labels.texts[label_of(writer, entry->frames[i].module)],
                      entry->frames[i].offset);
    if (entry->comment) {
        (void)fputs("  # ", writer->stream);
        put_text(writer->stream, entry->comment, strnlen(entry->comment, MAX_COMMENT_BYTES));
    }
    (void)fputc('\n', writer->stream);
}

int hmrt_plan_write(FILE *stream, const struct hmrt_plan *plan, struct hmrt_error *error) {
    struct writer writer = {.stream = stream, .plan = plan};
    if (plan->entry_count > HMRT_PLAN_MAX_ENTRIES)
        return hmrt_fail(error, E2BIG, "a plan may have at most %d entries", HMRT_PLAN_MAX_ENTRIES);
    for (size_t i = 0; i < plan->entry_count; i++) {
        const int result = label_modules(&writer, &plan->entries[i], error);
        if (result < 0)
            return result;
    }
    (void)fprintf(stream, HMRT_PLAN_MAGIC " %d\n", HMRT_PLAN_VERSION);
    put_comment_lines(stream, plan->comment);
    (void)fputc('\n', stream);
    for (uint32_t label = 0; label < writer.labels.count; label++)
        put_module(&writer, label);
    (void)fputc('\n', stream);
    for (size_t i = 0; i < plan->entry_count; i++)
        put_entry(&writer, &plan->entries[i]);
    return ferror(stream) ? hmrt_fail(error, EIO, "cannot write the plan") : 0;
}
