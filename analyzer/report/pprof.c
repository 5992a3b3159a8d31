/* The sites as pprof's profile.proto, compressed with gzip. */
#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "analyzer/document/escape.h"
#include "analyzer/output.h"
#include "analyzer/report/stacks.h"
#include "core/array.h"

/* Field numbers, by message. */
enum {
    PROFILE_SAMPLE_TYPE = 1,
    PROFILE_SAMPLE = 2,
    PROFILE_LOCATION = 4,
    PROFILE_FUNCTION = 5,
    PROFILE_STRING_TABLE = 6,
    PROFILE_DURATION_NANOS = 10,
    PROFILE_COMMENT = 13,
    PROFILE_DEFAULT_SAMPLE_TYPE = 14,
};
enum { VALUE_TYPE_TYPE = 1, VALUE_TYPE_UNIT = 2 };
enum { SAMPLE_LOCATION_ID = 1, SAMPLE_VALUE = 2 };
enum { LOCATION_ID = 1, LOCATION_LINE = 4 };
enum { LINE_FUNCTION_ID = 1, LINE_LINE = 2 };
enum { FUNCTION_ID = 1, FUNCTION_NAME = 2, FUNCTION_FILENAME = 4 };

enum { WIRE_VARINT = 0, WIRE_BYTES = 2, MOST_FIELD_BYTES = 11 };

/* The largest is a sample, with a field for each frame. */
struct message {
    uint8_t bytes[(HMRT_PROFILE_FRAMES + 8) * MOST_FIELD_BYTES];
    size_t length;
};

struct writer {
    gzFile file;
    struct hmrt_names strings;
};

static void put_varint(struct message *message, uint64_t number) {
    for (; number >= 0x80; number >>= 7)
        message->bytes[message->length++] = (uint8_t)(number | 0x80);
    message->bytes[message->length++] = (uint8_t)number;
}

static void put_number(struct message *message, unsigned field, uint64_t number) {
    put_varint(message, field << 3 | WIRE_VARINT);
    put_varint(message, number);
}

static void put_length(struct message *message, unsigned field, size_t length) {
    put_varint(message, field << 3 | WIRE_BYTES);
    put_varint(message, length);
}

static void put_string(struct writer *writer, struct message *message, unsigned field, const char *text) {
    put_number(message, field, hmrt_names_number(&writer->strings, text));
}

/* One field of the profile itself. */
static void write_field(struct writer *writer, unsigned field, const void *bytes, size_t length) {
    struct message head = {.length = 0};
    put_length(&head, field, length);
    gzfwrite(head.bytes, 1, head.length, writer->file);
    gzfwrite(bytes, 1, length, writer->file);
}

static void write_sample_type(struct writer *writer, const char *type, const char *unit) {
    struct message message = {.length = 0};
    put_string(writer, &message, VALUE_TYPE_TYPE, type);
    put_string(writer, &message, VALUE_TYPE_UNIT, unit);
    write_field(writer, PROFILE_SAMPLE_TYPE, message.bytes, message.length);
}

/* Each frame is a function and a location of its own; pprof joins those that are alike. */
static void write_frame(struct writer *writer, uint64_t id, const struct hmrt_named_frame *frame) {
    struct message function = {.length = 0}, line = {.length = 0}, location = {.length = 0};
    put_number(&function, FUNCTION_ID, id);
    put_string(writer, &function, FUNCTION_NAME, frame->name);
    put_string(writer, &function, FUNCTION_FILENAME, frame->file);
    write_field(writer, PROFILE_FUNCTION, function.bytes, function.length);

    put_number(&line, LINE_FUNCTION_ID, id);
    put_number(&line, LINE_LINE, frame->line);
    put_number(&location, LOCATION_ID, id);
    put_length(&location, LOCATION_LINE, line.length);
    memcpy(location.bytes + location.length, line.bytes, line.length);
    write_field(writer, PROFILE_LOCATION, location.bytes, location.length + line.length);
}

static void write_sample(struct writer *writer, const struct hmrt_merged_site *site) {
    struct message sample = {.length = 0};
    for (size_t i = 0; i < site->frame_count; i++)
        put_number(&sample, SAMPLE_LOCATION_ID, site->first_frame + i + 1);
    const double values[] = {site->sum.writes, site->sum.reads, (double)site->sum.live_bytes,
                             (double)site->sum.peak_bytes};
    for (size_t i = 0; i < HMRT_COUNT(values); i++)
        put_number(&sample, SAMPLE_VALUE, (uint64_t)llround(fmin(values[i], 0x1p62)));
    write_field(writer, PROFILE_SAMPLE, sample.bytes, sample.length);
}

/* Protocol buffers require valid UTF-8. */
static void write_strings(struct writer *writer) {
    for (size_t i = 0; i < writer->strings.count; i++) {
        char *valid = hmrt_escape(writer->strings.texts[i], HMRT_ESCAPE_TERMINAL);
        writer->strings.out_of_memory |= !valid;
        if (valid)
            write_field(writer, PROFILE_STRING_TABLE, valid, strlen(valid));
        free(valid);
    }
}

static void write_profile(struct writer *writer, const struct hmrt_totals *totals) {
    const struct hmrt_merged_sites *sites = &totals->sites;
    hmrt_names_number(&writer->strings, ""); /* must be the first */
    write_sample_type(writer, "writes", "count");
    write_sample_type(writer, "reads", "count");
    write_sample_type(writer, "live", "bytes");
    write_sample_type(writer, "peak", "bytes");
    for (size_t i = 0; i < sites->list.count; i++)
        write_sample(writer, &sites->list.rows[i]);
    for (size_t i = 0; i < sites->frame_count; i++)
        write_frame(writer, i + 1, &sites->frames[i]);

    const struct hmrt_merged_site nowhere = {.first_frame = sites->frame_count,
                                             .frame_count = 1,
                                             .sum.writes = sites->writes - sites->attributed_writes};
    if (nowhere.sum.writes >= 1) {
        write_sample(writer, &nowhere);
        write_frame(writer, sites->frame_count + 1,
                    &(struct hmrt_named_frame){.name = "[unknown]", .file = ""});
    }

    struct message numbers = {.length = 0};
    put_number(&numbers, PROFILE_DURATION_NANOS, totals->duration_ns);
    put_string(writer, &numbers, PROFILE_COMMENT,
               totals->sampled ? "Writes and reads are estimated from samples."
                               : "Writes and reads are exact.");
    put_string(writer, &numbers, PROFILE_DEFAULT_SAMPLE_TYPE, "writes");
    gzfwrite(numbers.bytes, 1, numbers.length, writer->file);
    write_strings(writer);
}

int hmrt_write_pprof(const struct hmrt_totals *totals, const char *path, struct hmrt_error *error) {
    struct hmrt_output output;
    int result = hmrt_output_open(&output, path, error);
    if (result)
        return result;
    const int descriptor = dup(fileno(output.stream));
    struct writer writer = {.file = gzdopen(descriptor, "wb")};
    if (writer.file)
        write_profile(&writer, totals);
    else if (descriptor >= 0)
        close(descriptor);
    if (gzclose(writer.file) != Z_OK || writer.strings.out_of_memory)
        result = hmrt_fail(error, EIO, "cannot write %s: %s", output.name, strerror(errno));
    hmrt_names_clear(&writer.strings);
    return hmrt_output_close(&output, result, error);
}
