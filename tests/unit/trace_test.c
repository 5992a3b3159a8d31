#include "tests/lib/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

#include "core/hash.h"
#include "core/text.h"
#include "core/trace/await.h"
#include "core/trace/file.h"
#include "core/trace/format.h"
#include "core/trace/reader.h"
#include "core/trace/schema.h"
#include "core/trace/writer.h"
#include "tests/lib/fixtures.h"

enum { SAMPLES = 20000 };

struct bytes {
    uint8_t *data;
    size_t size, at;
};

static ssize_t read_bytes(void *source, void *buffer, size_t count, struct hmrt_error *error) {
    (void)error;
    struct bytes *bytes = source;
    count = count < bytes->size - bytes->at ? count : bytes->size - bytes->at;
    memcpy(buffer, bytes->data + bytes->at, count);
    bytes->at += count;
    return (ssize_t)count;
}

static struct hmrt_sample nth_sample(uint64_t n) {
    const uint64_t noise = hmrt_mix(n);
    return (struct hmrt_sample){.time_ns = n * 1000,
                                .address = noise >> (n % 64),
                                .process = 7,
                                .site = (uint32_t)noise,
                                .weight = n % 3,
                                .flags = n & 1,
                                .level = 200};
}

static int make_trace(void **state) {
    static struct bytes bytes;
    const int fd = memfd_create("trace", 0);
    struct hmrt_trace_writer *writer;
    assert_int_equal(hmrt_trace_writer_open(fd, &writer, NULL), 0);
    hmrt_trace_write_fact(
        writer, &(struct hmrt_fact){.type = HMRT_FACT_PROCESS,
                                    .process = {.id = 7, .name = "a\nb", .writes = NAN, .reads = 2.5}});
    for (uint64_t n = 0; n < SAMPLES; n++) {
        const struct hmrt_sample sample = nth_sample(n);
        hmrt_trace_write_sample(writer, &sample);
    }
    hmrt_trace_write_request(writer, &(struct hmrt_request){.key = UINT64_MAX, .size = 9});
    assert_int_equal(hmrt_trace_writer_close(writer, 5, NULL), 0);
    bytes = (struct bytes){.size = lseek(fd, 0, SEEK_END)};
    bytes.data = mmap(NULL, bytes.size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
    *state = &bytes;
    return close(fd);
}

/* Reads on, checking every record, and returns the last result. */
static int read_on(struct hmrt_trace_reader *reader, uint64_t *samples, struct hmrt_error *error) {
    struct hmrt_trace_item item;
    int result;
    while ((result = hmrt_trace_next(reader, &item, error)) > 0) {
        if (item.part == HMRT_TRACE_FACTS && item.fact.type == HMRT_FACT_PROCESS) {
            assert_string_equal(item.fact.process.name, "a\nb");
            assert_true(item.fact.process.writes == 0 && item.fact.process.reads == 2.5);
        }
        if (item.part == HMRT_TRACE_REQUESTS)
            assert_true(item.count == 1 && item.requests->key == UINT64_MAX && item.requests->size == 9);
        for (size_t i = 0; item.part == HMRT_TRACE_SAMPLES && i < item.count; i++) {
            const struct hmrt_sample expected = nth_sample((*samples)++);
            assert_memory_equal(&item.samples[i], &expected, sizeof expected);
        }
    }
    return result;
}

static void a_growing_file_is_followed_across_any_cut(void **state) {
    struct bytes *bytes = *state;
    const size_t whole = bytes->size;
    struct hmrt_trace_reader *reader;
    uint64_t samples = 0;
    assert_int_equal(hmrt_trace_reader_open(read_bytes, bytes, HMRT_TRACE_ALL, &reader, NULL), 0);
    for (bytes->size = bytes->at; bytes->size < whole; bytes->size += 7) {
        assert_int_equal(read_on(reader, &samples, NULL), 0);
        assert_false(hmrt_trace_is_complete(reader));
    }
    bytes->size = whole;
    assert_int_equal(read_on(reader, &samples, NULL), 0);
    assert_true(hmrt_trace_is_complete(reader));
    assert_int_equal(samples, SAMPLES);
    hmrt_trace_reader_close(reader);
}

static void any_flipped_bit_is_an_error(void **state) {
    struct bytes *bytes = *state;
    for (size_t at = 0; at < bytes->size; at += at < 64 ? 1 : 2003) {
        struct hmrt_trace_reader *reader = NULL;
        uint64_t samples = 0;
        bytes->at = 0;
        bytes->data[at] ^= 4;
        assert_true(hmrt_trace_reader_open(read_bytes, bytes, HMRT_TRACE_ALL, &reader, NULL) < 0 ||
                    read_on(reader, &samples, NULL) == -EBADMSG);
        bytes->data[at] ^= 4;
        hmrt_trace_reader_close(reader);
    }
}

static void a_newer_version_is_named(void **state) {
    struct bytes *bytes = *state;
    struct hmrt_trace_reader *reader;
    struct hmrt_error error;
    bytes->data[8] = 9;
    assert_int_equal(hmrt_trace_reader_open(read_bytes, bytes, HMRT_TRACE_ALL, &reader, &error), -ENOTSUP);
    assert_non_null(strstr(error.message, "version 9"));
}

/* Changes the header of the first block, which is the schema, and reads the whole trace. */
static int read_with_first_block(struct bytes *bytes, uint32_t kind, uint32_t unpacked_bytes,
                                 struct hmrt_error *error) {
    struct hmrt_block_header *header = (void *)(bytes->data + sizeof(struct hmrt_file_header));
    header->kind = kind;
    header->unpacked_bytes = unpacked_bytes;
    header->check = hmrt_trace_check(header, offsetof(struct hmrt_block_header, check));
    struct hmrt_trace_reader *reader;
    uint64_t samples = 0;
    bytes->at = 0;
    assert_int_equal(hmrt_trace_reader_open(read_bytes, bytes, HMRT_TRACE_ALL, &reader, NULL), 0);
    const int result = read_on(reader, &samples, error);
    hmrt_trace_reader_close(reader);
    return result ? result : (int)samples;
}

static void a_block_unpacks_to_no_more_than_it_may(void **state) {
    struct hmrt_error error;
    assert_int_equal(read_with_first_block(*state, HMRT_BLOCK_FACTS, HMRT_BLOCK_BYTES + 1, &error), -EBADMSG);
    assert_non_null(strstr(error.message, "byte 16: a block is larger than the limit of 1 MiB"));
    assert_int_equal(read_with_first_block(*state, HMRT_BLOCK_FACTS, 10, &error), -EBADMSG);
    assert_non_null(strstr(error.message, "byte 16: a block does not unpack"));
}

static void what_a_later_release_adds_is_passed_over(void **state) {
    assert_int_equal(read_with_first_block(*state, 99, 10, NULL), SAMPLES);
    const uint8_t facts[] = {200, 1, 0, 0, 0, 9, HMRT_FACT_END, 2, 0, 0, 0, 42, 9}, *at = facts;
    struct hmrt_fact fact;
    assert_int_equal(hmrt_fact_decode(&at, facts + sizeof facts, &fact), 0);
    assert_int_equal(fact.type, 0);
    assert_int_equal(hmrt_fact_decode(&at, facts + sizeof facts, &fact), 0);
    assert_int_equal(fact.end.time_ns, 42);
    assert_ptr_equal(at, facts + sizeof facts);
}

static struct bytes load_version_1(struct hmrt_text *file) {
    assert_int_equal(hmrt_text_open(file, fixture_path("traces/version-1.trace"), NULL), 0);
    return (struct bytes){(uint8_t *)file->data, file->bytes, 0};
}

static void version_1_is_read_whole(void **state) {
    (void)state;
    struct hmrt_text file;
    struct bytes bytes = load_version_1(&file);
    struct hmrt_trace_reader *reader;
    struct hmrt_trace_item item;
    uint32_t types = 0;
    size_t counts[HMRT_TRACE_ALL] = {0};
    assert_int_equal(hmrt_trace_reader_open(read_bytes, &bytes, HMRT_TRACE_ALL, &reader, NULL), 0);
    while (hmrt_trace_next(reader, &item, NULL) > 0) {
        types |= item.part == HMRT_TRACE_FACTS ? 1U << item.fact.type : 0;
        counts[item.part] += item.count;
    }
    assert_int_equal(types, 0x1ffe);
    assert_int_equal(counts[HMRT_TRACE_SAMPLES], 8);
    assert_int_equal(counts[HMRT_TRACE_REQUESTS], 4);
    assert_true(bytes.at == bytes.size && hmrt_trace_is_complete(reader));
    hmrt_trace_reader_close(reader);
    hmrt_text_close(&file);
}

/* Each line of the fixture's schema must begin a line of today's: no field has moved, gone or changed type.
 */
static void fields_of_version_1_keep_their_places(void **state) {
    (void)state;
    static char then[HMRT_BLOCK_BYTES], now[HMRT_BLOCK_BYTES];
    struct hmrt_text file;
    const uint8_t *block = load_version_1(&file).data + sizeof(struct hmrt_file_header);
    const struct hmrt_block_header *header = (const void *)block;
    assert_int_equal(ZSTD_decompress(then, header->unpacked_bytes, header + 1, header->packed_bytes),
                     header->unpacked_bytes);
    hmrt_schema_encode(now);
    int lines = 0;
    for (char *rest = then, *line; *(line = strsep(&rest, "\n")); lines++)
        if (!strstr(now, line))
            fail_msg("the schema no longer has: %s", line);
    assert_int_equal(lines, 14);
    hmrt_text_close(&file);
}

static void the_schema_names_every_field(void **state) {
    (void)state;
    for (int type = 1; type < HMRT_FACT_TYPE_COUNT; type++)
        assert_int_equal(hmrt_fact_layouts[type].field_count * 8, hmrt_fact_layouts[type].record_bytes);
}

static void fields_that_an_older_trace_lacks_are_empty(void **state) {
    (void)state;
    const uint8_t note[] = {HMRT_FACT_NOTE, 1, 0, 0, 0, 42}, *at = note;
    struct hmrt_fact fact;
    assert_int_equal(hmrt_fact_decode(&at, note + sizeof note, &fact), 0);
    assert_int_equal(fact.note.time_ns, 42);
    assert_string_equal(fact.note.text, "");
}

static void expect_created(const char *pattern, const char *expected) {
    struct hmrt_trace_file file;
    struct stat status;
    assert_int_equal(hmrt_trace_file_create(pattern, "/bin/app", 12, &file, NULL), 0);
    assert_string_equal(file.path, expected);
    assert_int_equal(lstat(expected, &status), 0);
    assert_int_equal(status.st_mode, S_IFREG | 0600);
    const int reader = open(expected, O_RDONLY);
    assert_true(hmrt_trace_is_being_written(reader));
    assert_int_equal(write(file.fd, "x", 1), 1);
    close(file.fd);
    assert_false(hmrt_trace_is_being_written(reader));
    close(reader);
}

static void nothing_is_overwritten_and_no_link_is_followed(void **state) {
    (void)state;
    char folder[] = "/tmp/hmrt-trace-XXXXXX";
    assert_int_equal(chdir(mkdtemp(folder)), 0);
    expect_created(NULL, "hmrt.app.12.trace");
    expect_created("hmrt.app.%p.trace", "hmrt.app.12.1.trace");
    assert_int_equal(symlink("victim", "link"), 0);
    expect_created("link", "link.1");
    assert_int_equal(access("victim", F_OK), -1);
    close(creat("100%", 0644));
    expect_created("100%%", "100%");
    const char *const made[] = {"hmrt.app.12.trace", "hmrt.app.12.1.trace", "link", "link.1", "100%", folder};
    for (size_t i = 0; i < sizeof made / sizeof *made; i++)
        assert_int_equal(remove(made[i]), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_growing_file_is_followed_across_any_cut, make_trace),
        cmocka_unit_test_setup(any_flipped_bit_is_an_error, make_trace),
        cmocka_unit_test_setup(a_newer_version_is_named, make_trace),
        cmocka_unit_test_setup(a_block_unpacks_to_no_more_than_it_may, make_trace),
        cmocka_unit_test_setup(what_a_later_release_adds_is_passed_over, make_trace),
        cmocka_unit_test(version_1_is_read_whole),
        cmocka_unit_test(fields_of_version_1_keep_their_places),
        cmocka_unit_test(the_schema_names_every_field),
        cmocka_unit_test(fields_that_an_older_trace_lacks_are_empty),
        cmocka_unit_test(nothing_is_overwritten_and_no_link_is_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
