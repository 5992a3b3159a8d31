/* One streaming input: a file, a pipe or "-", plain or compressed (gzip, zstd, xz, bzip2, lz4), as bytes or
 * as lines. It shows a progress bar on long work when standard error is a terminal. Every message names the
 * file, and a compressed stream that is cut short or damaged is an error. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

enum {
    HMRT_INPUT_LINE_BYTES = 1 << 20, /* the longest line */
    HMRT_INPUT_PEEK_BYTES = 1 << 21, /* the most that can be peeked at */
    HMRT_HEAD_LINES = 1000,
};

struct hmrt_input;

/* Waits for the writer of a trace of ours whose program has just ended. */
int hmrt_input_open(const char *path, struct hmrt_input **input, struct hmrt_error *error);
/* Reads the caller's bytes, which must outlive the input. */
int hmrt_input_open_memory(const char *name, const void *data, size_t bytes, struct hmrt_input **input,
                           struct hmrt_error *error);
void hmrt_input_close(struct hmrt_input *input);

/* The path, or "standard input". */
const char *hmrt_input_name(const struct hmrt_input *input);
/* A regular file, which can be opened a second time. */
bool hmrt_input_is_file(const struct hmrt_input *input);

/* Shows the next unpacked bytes without taking them: at least `wanted`, unless the input ends sooner, and
 * often more. They stay valid until the next peek, read, head or line. */
int hmrt_input_peek(struct hmrt_input *input, size_t wanted, const uint8_t **data, size_t *bytes,
                    struct hmrt_error *error);
/* Takes bytes that the last peek showed. */
void hmrt_input_consume(struct hmrt_input *input, size_t bytes);
/* Copies and takes; `*bytes` is below `wanted` only at the end. */
int hmrt_input_read(struct hmrt_input *input, void *buffer, size_t wanted, size_t *bytes,
                    struct hmrt_error *error);

/* Blank lines are never given. */
struct hmrt_line {
    char *text; /* UTF-8, trimmed, NUL-terminated; the caller may change it */
    size_t length;
    uint64_t number;   /* from 1 */
    bool unterminated; /* the last line, with no line end: it may have been cut */
};

/* Where a line may start with a key, it takes a blank after the sign to make a comment. */
static inline bool hmrt_line_is_comment(const struct hmrt_line *line) {
    return line->text[0] == '#' && (line->text[1] == ' ' || !line->text[1]);
}

/* The first lines, for telling the format. */
struct hmrt_head {
    const struct hmrt_line *lines; /* copies, which last as long as the input */
    size_t count;                  /* at most HMRT_HEAD_LINES; 0 for an empty or binary input */
    bool is_binary;
};

/* The first call of either of these finds the encoding, and from then on peeks see UTF-8: so try the binary
 * formats first. hmrt_input_head takes nothing. hmrt_input_line returns 1, 0 at the end, or a negative errno;
 * its text is valid until the next call. */
int hmrt_input_head(struct hmrt_input *input, struct hmrt_head *head, struct hmrt_error *error);
int hmrt_input_line(struct hmrt_input *input, struct hmrt_line *line, struct hmrt_error *error);

/* As hmrt_fail, with "FILE:LINE: " before the message, for the line last given. */
#define hmrt_input_fail(input, error, code, ...)                                                             \
    hmrt_error_negative(hmrt_input_locate(input, error, hmrt_error_set(error, code, __VA_ARGS__)))
int hmrt_input_locate(const struct hmrt_input *input, struct hmrt_error *error, int result);

/* Lines that were no record of the format. */
struct hmrt_skipped {
    uint64_t lines;
    uint64_t first_line;
    uint64_t unreadable; /* those that were no banner or comment */
    uint64_t first_unreadable_line;
};

/* Counts a line as skipped. */
void hmrt_input_skip(struct hmrt_input *input, const struct hmrt_line *line);
/* The same for a banner or comment that belongs to the format, which never makes a file unreadable. */
void hmrt_input_skip_banner(struct hmrt_input *input, const struct hmrt_line *line);
struct hmrt_skipped hmrt_input_skipped(const struct hmrt_input *input);

/* Call at the end, with the number of lines read as `format`. Fails if there were none, if most lines were
 * skipped, or if the last was both skipped and unterminated, which means that the file was cut short. */
int hmrt_input_verdict(const struct hmrt_input *input, uint64_t good_lines, const char *format,
                       struct hmrt_error *error);
