#include "analyzer/input/stream.h"

#include <archive.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "analyzer/input/progress.h"
#include "core/array.h"

enum { PACKED_BYTES = 1 << 16, MAGIC_BYTES = 6, GZIP_WINDOW = MAX_WBITS + 16 };

/* gzip goes through zlib, because libarchive does not check its checksum. */
enum packing { PACKING_UNKNOWN, PACKING_NONE, PACKING_GZIP, PACKING_OTHER };

struct hmrt_stream {
    int fd;
    const uint8_t *memory;
    size_t memory_bytes;
    uint64_t offset;
    struct hmrt_progress progress;

    enum packing packing;
    z_stream gzip;
    bool inside_gzip_member;
    struct archive *archive;
    size_t packed_at, packed_end;
    uint8_t packed[PACKED_BYTES];
};

struct hmrt_stream *hmrt_stream_create(const char *name, int fd, const void *data, size_t bytes) {
    struct hmrt_stream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    stream->fd = fd;
    stream->memory = data;
    stream->memory_bytes = bytes;
    struct stat status;
    const bool has_size = fd >= 0 && !fstat(fd, &status) && S_ISREG(status.st_mode);
    hmrt_progress_start(&stream->progress, name, has_size ? (uint64_t)status.st_size : bytes);
    return stream;
}

void hmrt_stream_destroy(struct hmrt_stream *stream) {
    if (!stream)
        return;
    hmrt_progress_finish(&stream->progress);
    if (stream->packing == PACKING_GZIP)
        inflateEnd(&stream->gzip);
    archive_read_free(stream->archive);
    if (stream->fd >= 0)
        close(stream->fd);
    free(stream);
}

static ssize_t read_source(struct hmrt_stream *stream, void *buffer, size_t bytes) {
    ssize_t got;
    if (stream->fd < 0) {
        got = (ssize_t)HMRT_MIN(bytes, stream->memory_bytes - stream->offset);
        if (got)
            memcpy(buffer, stream->memory + stream->offset, (size_t)got);
    } else if ((got = TEMP_FAILURE_RETRY(read(stream->fd, buffer, bytes))) < 0) {
        return -errno;
    }
    stream->offset += (uint64_t)got;
    if (got)
        hmrt_progress_update(&stream->progress, stream->offset);
    else
        hmrt_progress_finish(&stream->progress);
    return got;
}

static int fail_to_read(ssize_t result, struct hmrt_error *error) {
    return hmrt_fail(error, (int)-result, "%s", strerror((int)-result));
}

/* Returns how many packed bytes wait: none only at the end. */
static ssize_t refill_packed(struct hmrt_stream *stream) {
    if (stream->packed_at == stream->packed_end) {
        const ssize_t got = read_source(stream, stream->packed, sizeof stream->packed);
        if (got < 0)
            return got;
        stream->packed_at = 0;
        stream->packed_end = (size_t)got;
    }
    return (ssize_t)(stream->packed_end - stream->packed_at);
}

static la_ssize_t feed_archive(struct archive *archive, void *context, const void **data) {
    struct hmrt_stream *stream = context;
    const ssize_t bytes = refill_packed(stream);
    if (bytes < 0) {
        archive_set_error(archive, (int)-bytes, "%s", strerror((int)-bytes));
        return ARCHIVE_FATAL;
    }
    *data = stream->packed + stream->packed_at;
    stream->packed_at = stream->packed_end;
    return bytes;
}

/* Only libarchive's words tell a sound file with too large a window, as from `zstd --long=31`. */
static int fail_to_unpack(const char *cause, struct hmrt_error *error) {
    if (cause && strstr(cause, "memory"))
        return hmrt_fail(error, ENOMEM, "unpacking it takes too much memory (%s); unpack it into a pipe",
                         cause);
    return hmrt_fail(error, EBADMSG, "the compressed data is cut short or damaged (%s)",
                     cause ? cause : "it ends too soon");
}

static int start_archive(struct hmrt_stream *stream, struct hmrt_error *error) {
    struct archive *archive = stream->archive = archive_read_new();
    if (!archive)
        return fail_to_read(-ENOMEM, error);
    archive_read_support_filter_zstd(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_lz4(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    struct archive_entry *entry;
    int status = archive_read_open(archive, stream, NULL, feed_archive, NULL);
    if (status == ARCHIVE_OK)
        status = archive_read_next_header(archive, &entry);
    if (status == ARCHIVE_EOF)
        return hmrt_fail(error, ENODATA, "the compressed data is empty");
    return status == ARCHIVE_OK ? 0 : fail_to_unpack(archive_error_string(archive), error);
}

static enum packing packing_of(const uint8_t *head) {
    static const struct {
        const char *magic;
        enum packing packing;
    } magics[] = {
        {"\x1f\x8b\x08", PACKING_GZIP},      {"\x28\xb5\x2f\xfd", PACKING_OTHER}, /* zstd */
        {"\x50\x2a\x4d\x18", PACKING_OTHER},                                      /* pzstd */
        {"\xfd\x37zXZ", PACKING_OTHER},      {"BZh", PACKING_OTHER},
        {"\x04\x22\x4d\x18", PACKING_OTHER}, /* lz4 */
    };
    for (size_t i = 0; i < HMRT_COUNT(magics); i++)
        if (!memcmp(head, magics[i].magic, strlen(magics[i].magic)))
            return magics[i].packing;
    return PACKING_NONE;
}

static int start(struct hmrt_stream *stream, struct hmrt_error *error) {
    for (ssize_t got = 1; got && stream->packed_end < MAGIC_BYTES; stream->packed_end += (size_t)got) {
        got = read_source(stream, stream->packed + stream->packed_end, PACKED_BYTES - stream->packed_end);
        if (got < 0)
            return fail_to_read(got, error);
    }
    stream->packing = packing_of(stream->packed);
    if (stream->packing == PACKING_GZIP && inflateInit2(&stream->gzip, GZIP_WINDOW) != Z_OK)
        return fail_to_read(-ENOMEM, error);
    return stream->packing == PACKING_OTHER ? start_archive(stream, error) : 0;
}

static ssize_t read_plain(struct hmrt_stream *stream, void *buffer, size_t bytes, struct hmrt_error *error) {
    const size_t held = HMRT_MIN(bytes, stream->packed_end - stream->packed_at);
    if (held) {
        memcpy(buffer, stream->packed + stream->packed_at, held);
        stream->packed_at += held;
        return (ssize_t)held;
    }
    const ssize_t got = read_source(stream, buffer, bytes);
    return got < 0 ? fail_to_read(got, error) : got;
}

static ssize_t read_gzip(struct hmrt_stream *stream, void *buffer, size_t bytes, struct hmrt_error *error) {
    z_stream *gzip = &stream->gzip;
    gzip->next_out = buffer;
    gzip->avail_out = (uInt)HMRT_MIN(bytes, UINT32_MAX);
    while (gzip->next_out == buffer) {
        const ssize_t packed = refill_packed(stream);
        if (packed <= 0)
            return packed                       ? fail_to_read(packed, error)
                   : stream->inside_gzip_member ? fail_to_unpack(NULL, error)
                                                : 0;
        if (!stream->inside_gzip_member && !stream->packed[stream->packed_at]) {
            stream->packed_at++; /* padding, which gzip itself ignores */
            continue;
        }
        gzip->next_in = stream->packed + stream->packed_at;
        gzip->avail_in = (uInt)packed;
        const int status = inflate(gzip, Z_NO_FLUSH);
        stream->packed_at = stream->packed_end - gzip->avail_in;
        stream->inside_gzip_member = status != Z_STREAM_END;
        if (status == Z_STREAM_END)
            inflateReset(gzip);
        else if (status != Z_OK)
            return fail_to_unpack(gzip->msg, error);
    }
    return gzip->next_out - (Bytef *)buffer;
}

ssize_t hmrt_stream_read(struct hmrt_stream *stream, void *buffer, size_t bytes, struct hmrt_error *error) {
    const int result = stream->packing == PACKING_UNKNOWN ? start(stream, error) : 0;
    if (result)
        return result;
    if (stream->packing == PACKING_NONE)
        return read_plain(stream, buffer, bytes, error);
    if (stream->packing == PACKING_GZIP)
        return read_gzip(stream, buffer, bytes, error);
    const la_ssize_t got = archive_read_data(stream->archive, buffer, bytes);
    return got < 0 ? fail_to_unpack(archive_error_string(stream->archive), error) : got;
}
