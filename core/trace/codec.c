/* Turns facts, samples and requests into the bytes of a block, and back. */
#include "core/trace/format.h"

#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/trace/schema.h"

enum { COLUMN_CONSTANT, COLUMN_VARYING };
enum { FACT_HEAD_BYTES = 5 }; /* the type, and the length in four bytes */

uint32_t hmrt_trace_check(const void *data, size_t bytes) {
    return (uint32_t)XXH3_64bits(data, bytes);
}

static inline uint8_t *put_varint(uint8_t *out, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        *out++ = (uint8_t)(value | 0x80);
    *out++ = (uint8_t)value;
    return out;
}

/* Returns what follows the number, or NULL. */
static inline const uint8_t *get_varint(const uint8_t *at, const uint8_t *end, uint64_t *value) {
    if (end - at >= 8) {
        /* Lengths are unpredictable, so up to eight bytes are gathered without a branch on them. */
        uint64_t word;
        memcpy(&word, at, sizeof word);
        const uint64_t stops = ~word & UINT64_C(0x8080808080808080);
        if (stops) {
            word &= stops ^ (stops - 1);
            word = (word & UINT64_C(0x007f007f007f007f)) | (word & UINT64_C(0x7f007f007f007f00)) >> 1;
            word = (word & UINT64_C(0x00003fff00003fff)) | (word & UINT64_C(0x3fff00003fff0000)) >> 2;
            *value = (word & UINT64_C(0x0fffffff)) | (word & UINT64_C(0x0fffffff00000000)) >> 4;
            return at + __builtin_ctzll(stops) / 8 + 1;
        }
    }
    *value = 0;
    for (uint32_t shift = 0; at < end && shift < 64; shift += 7) {
        *value |= (uint64_t)(*at & 0x7f) << shift;
        if (!(*at++ & 0x80))
            return at;
    }
    return NULL;
}

static inline uint64_t load(const char *field, size_t bytes) {
    uint64_t value = 0;
    memcpy(&value, field, bytes);
    return value;
}

static uint8_t *put_text(uint8_t *out, const char *field) {
    const char *text;
    memcpy(&text, field, sizeof text);
    const size_t length = text ? strnlen(text, HMRT_FACT_TEXT_BYTES) : 0;
    if (length)
        memcpy(out, text, length);
    out[length] = 0;
    return out + length + 1;
}

/* Readers refuse any other than a finite number, and one bad figure must not cost the whole trace. */
static uint8_t *put_double(uint8_t *out, const char *field) {
    double number;
    memcpy(&number, field, sizeof number);
    number = isfinite(number) ? number : 0;
    return mempcpy(out, &number, sizeof number);
}

size_t hmrt_fact_encode(const struct hmrt_fact *fact, uint8_t *out) {
    const struct hmrt_layout *layout = &hmrt_fact_layouts[fact->type];
    uint8_t *at = out + FACT_HEAD_BYTES;
    for (size_t i = 0; i < layout->field_count; i++) {
        const char *field = (const char *)&fact->run + layout->fields[i].offset;
        if (layout->fields[i].type == HMRT_FIELD_TEXT)
            at = put_text(at, field);
        else if (layout->fields[i].type == HMRT_FIELD_DOUBLE)
            at = put_double(at, field);
        else
            at = put_varint(at, load(field, sizeof(uint64_t)));
    }
    const uint32_t length = (uint32_t)(at - out - FACT_HEAD_BYTES);
    out[0] = (uint8_t)fact->type;
    memcpy(out + 1, &length, sizeof length);
    return (size_t)(at - out);
}

/* A field at the very end of its fact is absent, as in an older trace. */
static const uint8_t *get_field(const uint8_t *at, const uint8_t *end, uint8_t type, char *field) {
    if (type == HMRT_FIELD_TEXT) {
        const char *text = at == end ? "" : (const char *)at;
        memcpy(field, &text, sizeof text);
        if (at == end)
            return at;
        const uint8_t *terminator = memchr(at, 0, (size_t)(end - at));
        return terminator ? terminator + 1 : NULL;
    }
    if (at == end)
        return at;
    if (type == HMRT_FIELD_DOUBLE) {
        double number;
        if (end - at < (ptrdiff_t)sizeof number)
            return NULL;
        memcpy(&number, at, sizeof number);
        memcpy(field, at, sizeof number);
        return isfinite(number) ? at + sizeof number : NULL;
    }
    uint64_t value;
    at = get_varint(at, end, &value);
    memcpy(field, &value, sizeof value);
    return at;
}

int hmrt_fact_decode(const uint8_t **at, const uint8_t *end, struct hmrt_fact *fact) {
    uint32_t length;
    if (end - *at < FACT_HEAD_BYTES)
        return -EBADMSG;
    memcpy(&length, *at + 1, sizeof length);
    const uint8_t *field = *at + FACT_HEAD_BYTES;
    if (length > (size_t)(end - field))
        return -EBADMSG;
    memset(fact, 0, sizeof *fact);
    fact->type = **at < HMRT_FACT_TYPE_COUNT ? **at : 0;
    *at = field + length;
    const struct hmrt_layout *layout = &hmrt_fact_layouts[fact->type];
    for (size_t i = 0; field && i < layout->field_count; i++)
        field = get_field(field, *at, layout->fields[i].type, (char *)&fact->run + layout->fields[i].offset);
    return field ? 0 : -EBADMSG;
}

/* One field of every record in a block. */
struct column {
    size_t stride;
    size_t count;
    bool is_delta;
};

/* The two column routines are inlined for each width, which makes their copies single moves. */
static inline __attribute__((always_inline)) uint8_t *put_column(uint8_t *out, const char *field,
                                                                 struct column column, size_t bytes) {
    const uint64_t first = load(field, bytes);
    size_t same = 1;
    while (same < column.count && load(field + same * column.stride, bytes) == first)
        same++;
    *out++ = same == column.count ? COLUMN_CONSTANT : COLUMN_VARYING;
    if (same == column.count)
        return put_varint(out, first);
    uint64_t previous = 0;
    for (size_t i = 0; i < column.count; i++, field += column.stride) {
        const uint64_t value = load(field, bytes), step = value - previous;
        out = put_varint(out, column.is_delta ? (step << 1) ^ -(step >> 63) : value);
        previous = value;
    }
    return out;
}

static inline __attribute__((always_inline)) const uint8_t *
get_column(const uint8_t *at, const uint8_t *end, char *field, struct column column, size_t bytes) {
    uint64_t value = 0;
    if (*at == COLUMN_CONSTANT) {
        at = get_varint(at + 1, end, &value);
        for (size_t i = 0; value && i < column.count; i++, field += column.stride)
            memcpy(field, &value, bytes);
        return at;
    }
    if (*at++ != COLUMN_VARYING)
        return NULL;
    for (size_t i = 0; at && i < column.count; i++, field += column.stride) {
        uint64_t coded;
        at = get_varint(at, end, &coded);
        value = column.is_delta ? value + ((coded >> 1) ^ -(coded & 1)) : coded;
        memcpy(field, &value, bytes);
    }
    return at;
}

#define BY_WIDTH(bytes, routine, ...)                                                                        \
    ((bytes) == 8   ? routine(__VA_ARGS__, 8)                                                                \
     : (bytes) == 4 ? routine(__VA_ARGS__, 4)                                                                \
     : (bytes) == 2 ? routine(__VA_ARGS__, 2)                                                                \
                    : routine(__VA_ARGS__, 1))

static const struct hmrt_layout *layout_of(enum hmrt_block_kind kind) {
    return kind == HMRT_BLOCK_SAMPLES ? &hmrt_sample_layout : &hmrt_request_layout;
}

size_t hmrt_columns_encode(enum hmrt_block_kind kind, const void *records, size_t count, uint8_t *out) {
    const struct hmrt_layout *layout = layout_of(kind);
    uint8_t *at = out;
    for (size_t i = 0; i < layout->field_count; i++) {
        const struct hmrt_field *field = &layout->fields[i];
        const struct column column = {layout->record_bytes, count, field->type == HMRT_FIELD_DELTA};
        at = BY_WIDTH(field->bytes, put_column, at, (const char *)records + field->offset, column);
    }
    return (size_t)(at - out);
}

int hmrt_columns_decode(enum hmrt_block_kind kind, const uint8_t *at, const uint8_t *end, void *records,
                        size_t count) {
    const struct hmrt_layout *layout = layout_of(kind);
    memset(records, 0, count * layout->record_bytes);
    for (size_t i = 0; at && at < end && i < layout->field_count; i++) {
        const struct hmrt_field *field = &layout->fields[i];
        const struct column column = {layout->record_bytes, count, field->type == HMRT_FIELD_DELTA};
        at = BY_WIDTH(field->bytes, get_column, at, end, (char *)records + field->offset, column);
    }
    return at ? 0 : -EBADMSG;
}
