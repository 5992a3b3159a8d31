#include "analyzer/input/buffer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/array.h"
#include "core/trace/await.h"

enum {
    CHUNK_BYTES = 1 << 17,        /* small enough to stay in the processor's cache */
    MEMORY_CHUNK_BYTES = 1 << 12, /* from memory, small reads cost nothing */
    JUDGED_BYTES = 1 << 16,
    LONGEST_CHARACTER = 4,
    TAR_MAGIC_AT = 257,
};

static int fail_memory(const char *name, struct hmrt_error *error) {
    return hmrt_fail(error, ENOMEM, "%s: out of memory", name);
}

static int create(const char *name, int fd, const void *data, size_t bytes, struct hmrt_input **input,
                  struct hmrt_error *error) {
    struct hmrt_input *made = calloc(1, sizeof *made);
    if (made) {
        made->name = strdup(name);
        made->chunk_bytes = fd < 0 ? MEMORY_CHUNK_BYTES : CHUNK_BYTES;
        made->stream = hmrt_stream_create(made->name, fd, data, bytes);
    } else if (fd >= 0) {
        close(fd);
    }
    if (!made || !made->name || HMRT_RESERVE(made->buffer, made->capacity, made->chunk_bytes + 1) ||
        !made->stream) {
        hmrt_input_close(made);
        return fail_memory(name, error);
    }
    *input = made;
    return 0;
}

int hmrt_input_open(const char *path, struct hmrt_input **input, struct hmrt_error *error) {
    *input = NULL;
    const bool is_standard = !strcmp(path, "-");
    const char *name = is_standard ? "standard input" : path;
    if (!is_standard)
        hmrt_trace_await(path);
    const int fd =
        is_standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return hmrt_fail(error, errno, "%s: %s", name, strerror(errno));
    struct stat status;
    const bool is_file = !is_standard && !fstat(fd, &status) && S_ISREG(status.st_mode);
    const int result = create(name, fd, NULL, 0, input, error);
    if (!result)
        (*input)->is_file = is_file;
    return result;
}

int hmrt_input_open_memory(const char *name, const void *data, size_t bytes, struct hmrt_input **input,
                           struct hmrt_error *error) {
    *input = NULL;
    return create(name, -1, data, bytes, input, error);
}

void hmrt_input_close(struct hmrt_input *input) {
    if (!input)
        return;
    hmrt_stream_destroy(input->stream);
    free(input->name);
    free(input->buffer);
    free(input->wide);
    free(input->head_lines);
    free(input->head_text);
    free(input);
}

const char *hmrt_input_name(const struct hmrt_input *input) {
    return input->name;
}

bool hmrt_input_is_file(const struct hmrt_input *input) {
    return input->is_file;
}

static size_t decode_wide(struct hmrt_input *input, uint8_t *into) {
    size_t made = 0;
    for (size_t taken, bytes; made + LONGEST_CHARACTER <= input->chunk_bytes; made += bytes) {
        taken = hmrt_encoding_decode(input->encoding, input->wide + input->wide_at,
                                     input->wide_end - input->wide_at, (char *)into + made, &bytes);
        if (!taken)
            break;
        input->wide_at += taken;
    }
    return made;
}

static ssize_t read_wide(struct hmrt_input *input, uint8_t *into, struct hmrt_error *error) {
    size_t made;
    while (!(made = decode_wide(input, into))) {
        input->wide_end -= input->wide_at;
        memmove(input->wide, input->wide + input->wide_at, input->wide_end);
        input->wide_at = 0;
        const ssize_t got =
            hmrt_stream_read(input->stream, input->wide + input->wide_end, input->chunk_bytes, error);
        if (!got && input->wide_end)
            return hmrt_fail(error, EBADMSG, "the text ends inside a character: it was cut short");
        if (got <= 0)
            return got;
        input->wide_end += (size_t)got;
    }
    return (ssize_t)made;
}

/* A NUL would hide the rest of its line from a parser, which might then accept the first part. */
static void replace_nuls(uint8_t *text, size_t bytes) {
    for (uint8_t *nul = text; (nul = memchr(nul, 0, bytes - (size_t)(nul - text)));)
        *nul = '?';
}

static int fill(struct hmrt_input *input, struct hmrt_error *error) {
    if (input->at) {
        input->end -= input->at;
        memmove(input->buffer, input->buffer + input->at, input->end);
        input->at = 0;
    }
    if (HMRT_RESERVE(input->buffer, input->capacity, input->end + input->chunk_bytes + 1))
        return fail_memory(input->name, error);
    uint8_t *into = input->buffer + input->end;
    const ssize_t got = input->wide ? read_wide(input, into, error)
                                    : hmrt_stream_read(input->stream, into, input->chunk_bytes, error);
    if (got < 0)
        return hmrt_error_prefix(error, (int)got, "%s", input->name);
    if (input->is_text && !input->is_binary)
        replace_nuls(into, (size_t)got);
    input->end += (size_t)got;
    input->at_end = !got;
    return 0;
}

int hmrt_input_peek(struct hmrt_input *input, size_t wanted, const uint8_t **data, size_t *bytes,
                    struct hmrt_error *error) {
    int result = 0;
    while (!result && !input->at_end && input->end - input->at < HMRT_MIN(wanted, HMRT_INPUT_PEEK_BYTES))
        result = fill(input, error);
    *data = input->buffer + input->at;
    *bytes = input->end - input->at;
    return result;
}

void hmrt_input_consume(struct hmrt_input *input, size_t bytes) {
    input->at += HMRT_MIN(bytes, input->end - input->at);
}

int hmrt_input_read(struct hmrt_input *input, void *buffer, size_t wanted, size_t *bytes,
                    struct hmrt_error *error) {
    for (*bytes = 0; *bytes < wanted;) {
        const uint8_t *data;
        size_t held;
        const int result = hmrt_input_peek(input, 1, &data, &held, error);
        if (result || !held)
            return result;
        held = HMRT_MIN(held, wanted - *bytes);
        memcpy((uint8_t *)buffer + *bytes, data, held);
        hmrt_input_consume(input, held);
        *bytes += held;
    }
    return 0;
}

static int start_wide(struct hmrt_input *input, struct hmrt_error *error) {
    input->wide = malloc(input->end - input->at + input->chunk_bytes + LONGEST_CHARACTER);
    if (!input->wide)
        return fail_memory(input->name, error);
    input->wide_end = input->end - input->at;
    memcpy(input->wide, input->buffer + input->at, input->wide_end);
    input->at = input->end = 0;
    input->at_end = false;
    return 0;
}

/* A traced program's own output may put a few control bytes among the records. */
static bool looks_binary(const uint8_t *data, size_t bytes) {
    size_t controls = 0;
    for (size_t i = 0; i < bytes; i++)
        controls += data[i] < '\a' || (data[i] > '\r' && data[i] < 0x1a);
    return controls * 20 > bytes;
}

/* A tar archive of text is mostly text, and would be read with its headers for records. */
static int refuse_archive(const struct hmrt_input *input, const uint8_t *data, size_t bytes,
                          struct hmrt_error *error) {
    if (bytes > TAR_MAGIC_AT + 5 && !data[TAR_MAGIC_AT - 1] && !memcmp(data + TAR_MAGIC_AT, "ustar", 5))
        return hmrt_input_fail(input, error, EBADMSG, "this is a tar archive; take the trace out of it");
    if (bytes >= 4 && !memcmp(data, "PK\3\4", 4))
        return hmrt_input_fail(
            input, error, EBADMSG,
            "this is a zip archive or a workbook; take the trace out of it, or save it as CSV");
    return 0;
}

int hmrt_input_start_text(struct hmrt_input *input, struct hmrt_error *error) {
    if (input->is_text)
        return 0;
    const uint8_t *data;
    size_t bytes;
    int result = hmrt_input_peek(input, JUDGED_BYTES, &data, &bytes, error);
    if (result || (result = refuse_archive(input, data, bytes, error)))
        return result;
    input->encoding = hmrt_encoding_detect(data, bytes);
    hmrt_input_consume(input, input->encoding.mark_bytes);
    if (input->encoding.unit_bytes > 1)
        result = start_wide(input, error);
    if (!result)
        result = hmrt_input_peek(input, JUDGED_BYTES, &data, &bytes, error);
    if (result)
        return result;
    input->is_text = true;
    input->is_binary = looks_binary(data, HMRT_MIN(bytes, JUDGED_BYTES));
    input->line_end = !memchr(data, '\n', bytes) && memchr(data, '\r', bytes) ? '\r' : '\n';
    if (!input->is_binary)
        replace_nuls(input->buffer + input->at, bytes);
    return 0;
}
