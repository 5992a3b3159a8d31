#include "core/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/array.h"

enum { REPLACEMENT = 0xfffd, FIRST_MAPPING_BYTES = 1 << 16, UNITS_TO_JUDGE = 256 };

static uint32_t unit_at(struct hmrt_encoding encoding, const uint8_t *data) {
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit_bytes; i++)
        unit = unit << 8 | data[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    return unit;
}

/* Text in wide units has no control characters but white space, and is mostly ASCII. */
static bool reads_as_ascii(struct hmrt_encoding encoding, const uint8_t *data, size_t bytes) {
    const size_t units = HMRT_MIN(bytes / encoding.unit_bytes, UNITS_TO_JUDGE);
    size_t ascii = 0;
    for (size_t i = 0; i < units; i++) {
        const uint32_t unit = unit_at(encoding, data + i * encoding.unit_bytes);
        if (unit < '\t')
            return false;
        ascii += unit < 0x80;
    }
    return units && ascii * 2 > units;
}

struct hmrt_encoding hmrt_encoding_detect(const uint8_t *data, size_t bytes) {
    static const struct hmrt_encoding wide[] = {{4, 0, false}, {4, 0, true}, {2, 0, false}, {2, 0, true}};
    if (bytes >= 3 && !memcmp(data, "\xef\xbb\xbf", 3))
        return (struct hmrt_encoding){.unit_bytes = 1, .mark_bytes = 3};
    for (size_t i = 0; i < HMRT_COUNT(wide); i++)
        if (bytes >= wide[i].unit_bytes && unit_at(wide[i], data) == 0xfeff)
            return (struct hmrt_encoding){wide[i].unit_bytes, wide[i].unit_bytes, wide[i].big_endian};
    for (size_t i = 0; i < HMRT_COUNT(wide); i++)
        if (reads_as_ascii(wide[i], data, bytes))
            return wide[i];
    return (struct hmrt_encoding){.unit_bytes = 1};
}

static size_t encode_utf8(uint32_t code, char *utf8) {
    static const uint8_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    const size_t bytes = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = bytes - 1; i > 0; i--, code >>= 6)
        utf8[i] = (char)(0x80 | (code & 0x3f));
    utf8[0] = (char)(leads[bytes] | code);
    return bytes;
}

size_t hmrt_encoding_decode(struct hmrt_encoding encoding, const uint8_t *data, size_t bytes, char *utf8,
                            size_t *utf8_bytes) {
    size_t taken = encoding.unit_bytes;
    if (bytes < taken)
        return 0;
    uint32_t code = unit_at(encoding, data);
    if (taken == 1) {
        *utf8 = (char)code;
        *utf8_bytes = 1;
        return 1;
    }
    if (taken == 2 && (code & 0xfc00) == 0xd800) {
        if (bytes < 4)
            return 0;
        const uint32_t low = unit_at(encoding, data + 2);
        if ((low & 0xfc00) == 0xdc00) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
            taken = 4;
        }
    }
    const bool broken = code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff);
    *utf8_bytes = encode_utf8(broken ? REPLACEMENT : code, utf8);
    return taken;
}

/* The length of the blank that starts, or with `at_end` ends, the text; 0 if there is none. */
static size_t blank_bytes(const char *text, size_t length, bool at_end) {
    static const char *const wide_blanks[] = {"\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b", "\xe2\x80\xaf"};
    if (!length)
        return 0;
    const uint8_t edge = (uint8_t)text[at_end ? length - 1 : 0];
    if (edge < 0x80) /* 0x1a is the end-of-file mark of DOS */
        return edge == ' ' || (edge >= '\t' && edge <= '\r') || edge == 0x1a;
    for (size_t i = 0; i < HMRT_COUNT(wide_blanks); i++) {
        const size_t bytes = strlen(wide_blanks[i]);
        if (bytes <= length && !memcmp(at_end ? text + length - bytes : text, wide_blanks[i], bytes))
            return bytes;
    }
    return 0;
}

char *hmrt_text_trim(char *text, size_t *length) {
    size_t left = *length;
    for (size_t blank; (blank = blank_bytes(text, left, false)); left -= blank)
        text += blank;
    for (size_t blank; (blank = blank_bytes(text, left, true));)
        left -= blank;
    text[left] = '\0';
    *length = left;
    return text;
}

char *hmrt_text_trim_string(char *text) {
    size_t length = strlen(text);
    return hmrt_text_trim(text, &length);
}

static int32_t next_name_letter(const char **name) {
    while (**name == ' ' || **name == '\t' || **name == '-' || **name == '_')
        ++*name;
    const uint8_t letter = (uint8_t) * *name;
    *name += letter != 0;
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* `name` ends at a NUL or at `end`. */
static bool matches_name(const char *text, const char *name, char end) {
    for (;;) {
        const int32_t letter = next_name_letter(&name);
        if (!letter || letter == end)
            return !next_name_letter(&text);
        if (letter != next_name_letter(&text))
            return false;
    }
}

bool hmrt_text_same_name(const char *a, const char *b) {
    return matches_name(a, b, '\0');
}

int32_t hmrt_text_find_name(const char *text, const char *names) {
    for (int32_t index = 0; *names; index++) {
        if (matches_name(text, names, '|'))
            return index;
        names = strchrnul(names, '|');
        names += *names != '\0';
    }
    return -1;
}

void hmrt_text_rewind(struct hmrt_text *text) {
    text->encoding = hmrt_encoding_detect(text->data, text->bytes);
    text->at = text->encoding.mark_bytes;
    text->line_number = 0;
}

void hmrt_text_from_memory(struct hmrt_text *text, const char *name, const void *data, size_t bytes) {
    text->name = name;
    text->data = data;
    text->bytes = bytes;
    text->mapped_bytes = 0;
    hmrt_text_rewind(text);
}

static int grow_mapping(struct hmrt_text *text) {
    const size_t bytes = text->mapped_bytes ? text->mapped_bytes * 2 : FIRST_MAPPING_BYTES;
    if (bytes > HMRT_TEXT_FILE_BYTES)
        return -EFBIG;
    const void *data = text->mapped_bytes
                           ? mremap((void *)text->data, text->mapped_bytes, bytes, MREMAP_MAYMOVE)
                           : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED)
        return -ENOMEM;
    text->data = data;
    text->mapped_bytes = bytes;
    return 0;
}

/* Copies rather than maps the file: a mapped file that someone shortens raises SIGBUS. */
static int take_in(struct hmrt_text *text, int descriptor) {
    for (;;) {
        const int result = text->bytes == text->mapped_bytes ? grow_mapping(text) : 0;
        if (result)
            return result;
        const ssize_t got =
            read(descriptor, (uint8_t *)text->data + text->bytes, text->mapped_bytes - text->bytes);
        if (got == 0)
            return 0;
        if (got > 0)
            text->bytes += (size_t)got;
        else if (errno != EINTR)
            return -errno;
    }
}

int hmrt_text_open(struct hmrt_text *text, const char *path, struct hmrt_error *error) {
    hmrt_text_from_memory(text, path, "", 0);
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    const int result = descriptor < 0 ? -errno : take_in(text, descriptor);
    if (descriptor >= 0)
        close(descriptor);
    if (!result) {
        hmrt_text_rewind(text);
        return 0;
    }
    hmrt_text_close(text);
    if (result == -EFBIG)
        return hmrt_fail(error, EFBIG, "%s: the file must be smaller than %d MiB", path,
                         HMRT_TEXT_FILE_BYTES >> 20);
    /* strerror may allocate, to translate. */
    return hmrt_fail(error, -result, "%s: %s", path, strerrordesc_np(-result));
}

void hmrt_text_close(struct hmrt_text *text) {
    if (text->mapped_bytes)
        munmap((void *)text->data, text->mapped_bytes);
    hmrt_text_from_memory(text, text->name, "", 0);
}

static void skip_line_feed(struct hmrt_text *text) {
    if (text->bytes - text->at >= text->encoding.unit_bytes &&
        unit_at(text->encoding, text->data + text->at) == '\n')
        text->at += text->encoding.unit_bytes;
}

static int decode_line(struct hmrt_text *text, size_t *length, struct hmrt_error *error) {
    text->line_number++;
    for (*length = 0; text->at < text->bytes;) {
        char utf8[4];
        size_t bytes;
        const size_t taken =
            hmrt_encoding_decode(text->encoding, text->data + text->at, text->bytes - text->at, utf8, &bytes);
        if (!taken)
            return hmrt_text_fail(text, error, EINVAL, "the file ends inside a character: it was cut short");
        text->at += taken;
        if (utf8[0] == '\r')
            skip_line_feed(text);
        if (utf8[0] == '\r' || utf8[0] == '\n')
            break;
        if (!utf8[0])
            return hmrt_text_fail(text, error, EINVAL, "this is not a text file");
        if (*length + bytes >= sizeof text->line)
            return hmrt_text_fail(text, error, E2BIG, "the line is longer than the limit of %zu bytes",
                                  sizeof text->line - 1);
        memcpy(text->line + *length, utf8, bytes);
        *length += bytes;
    }
    return 0;
}

int hmrt_text_next(struct hmrt_text *text, char **line, struct hmrt_error *error) {
    while (text->at < text->bytes) {
        size_t length;
        const int result = decode_line(text, &length, error);
        if (result)
            return result;
        *line = hmrt_text_trim(text->line, &length);
        if (length)
            return 1;
    }
    return 0;
}
