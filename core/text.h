/* Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with LF, CRLF or CR
 * line ends. Nothing here allocates, so the preloaded library can use it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

enum {
    HMRT_TEXT_LINE_BYTES = 8192,     /* the longest line of a small file, as UTF-8 with its NUL */
    HMRT_TEXT_FILE_BYTES = 64 << 20, /* the largest small file */
};

struct hmrt_encoding {
    uint8_t unit_bytes; /* 1 (UTF-8 or a code page, passed on as it is), 2 or 4 */
    uint8_t mark_bytes; /* of the byte-order mark; 0 without one */
    bool big_endian;
};

/* Judges by the byte-order mark, or else by where the zero bytes of ASCII characters stand. */
struct hmrt_encoding hmrt_encoding_detect(const uint8_t *data, size_t bytes);

/* Turns the character at `data` into 1 to 4 bytes of UTF-8; a broken one becomes U+FFFD. Returns the bytes
 * that it took, or 0 if `bytes` ends inside the character. */
size_t hmrt_encoding_decode(struct hmrt_encoding encoding, const uint8_t *data, size_t bytes, char *utf8,
                            size_t *utf8_bytes);

/* Drops outer blanks, no-break spaces and byte-order marks from `text`, which is `*length` bytes long and has
 * room for a NUL after them. Returns the new start. */
char *hmrt_text_trim(char *text, size_t *length);
char *hmrt_text_trim_string(char *text);

/* Compares names, ignoring letter case and any blank, '-' or '_': "Read NS" is "read_ns". */
bool hmrt_text_same_name(const char *a, const char *b);
/* The position of `text` among names such as "address|addr", compared likewise; -1 if it is none of them. */
int32_t hmrt_text_find_name(const char *text, const char *names);

/* A small file, read line by line. */
struct hmrt_text {
    const char *name;     /* for messages; the caller's string */
    uint32_t line_number; /* of the line last given, from 1 */
    struct hmrt_encoding encoding;
    const uint8_t *data;
    size_t bytes;
    size_t at;
    size_t mapped_bytes;
    char line[HMRT_TEXT_LINE_BYTES];
};

/* Takes in the whole file or pipe, and keeps no descriptor open. */
int hmrt_text_open(struct hmrt_text *text, const char *path, struct hmrt_error *error);
/* Reads the caller's bytes, which must outlive `text`. */
void hmrt_text_from_memory(struct hmrt_text *text, const char *name, const void *data, size_t bytes);
/* Gives the next line that is not blank, trimmed, in UTF-8; the caller may change it until the next call.
 * Returns 1, 0 at the end, or a negative errno. */
int hmrt_text_next(struct hmrt_text *text, char **line, struct hmrt_error *error);
void hmrt_text_rewind(struct hmrt_text *text);
void hmrt_text_close(struct hmrt_text *text);

/* As hmrt_fail, with "FILE:LINE: " before the message. */
#define hmrt_text_fail(text, error, code, ...)                                                               \
    hmrt_error_negative(hmrt_error_prefix(error, hmrt_error_set(error, code, __VA_ARGS__), "%s:%u",          \
                                          (text)->name, (text)->line_number))
