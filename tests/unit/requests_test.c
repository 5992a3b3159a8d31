#include "tests/lib/unit.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analyzer/requests/arrivals.h"
#include "analyzer/requests/fields.h"
#include "analyzer/requests/latency.h"
#include "core/array.h"
#include "core/trace/writer.h"
#include "core/units.h"

enum { MOST_REQUESTS = 16 };

static struct hmrt_request got[MOST_REQUESTS];
static struct hmrt_requests *reader;
static struct hmrt_error error;

/* Returns the number of requests, or a negative errno. One at a time, so that every batch boundary is met. */
static int read_bytes(const void *data, size_t bytes, const char *format) {
    struct hmrt_input *input;
    hmrt_requests_close(reader);
    assert_int_equal(hmrt_input_open_memory("in", data, bytes, &input, &error), 0);
    int count = 0, result = hmrt_requests_open_input(input, &(struct hmrt_request_options){format, true},
                                                     &reader, &error);
    while (result >= 0 && count < MOST_REQUESTS &&
           (result = hmrt_requests_read(reader, &got[count], 1, &error)) > 0)
        count++;
    return result < 0 ? result : count;
}

static void expect_read(const char *text, const char *format, int count) {
    const int result = read_bytes(text, strlen(text), NULL);
    if (result < 0)
        fail_msg("%s", error.message);
    assert_int_equal(result, count);
    assert_string_equal(hmrt_requests_traits(reader)->format, format);
}

static void expect_request(int index, const char *name, enum hmrt_operation operation, uint32_t size,
                           double seconds) {
    char number[24];
    snprintf(number, sizeof number, "%llu", (unsigned long long)got[index].key);
    const char *text = hmrt_requests_key_name(reader, got[index].key);
    assert_string_equal(text ? text : number, name);
    assert_int_equal(got[index].operation, operation);
    assert_int_equal(got[index].size, size);
    assert_int_equal(got[index].time_ns, llround(seconds * 1e9));
}

static void expect_refusal(const char *text, const char *message) {
    assert_true(read_bytes(text, strlen(text), NULL) < 0);
    if (!strstr(error.message, message))
        fail_msg("'%s' lacks '%s'", error.message, message);
}

static void twitter_rows(void **state) {
    (void)state;
    expect_read("5,key,3,200,1,get,0\n6,b:2,3,0,2,cas,60\n6,key,3,0,1,delete,0", "twitter", 3);
    expect_request(0, "key", HMRT_OP_GET, 200, 0);
    expect_request(1, "b:2", HMRT_OP_SET, 0, 1);
    expect_request(2, "key", HMRT_OP_DELETE, 0, 1);
    assert_int_equal(got[0].key_bytes, 3);
}

static void meta_rows_repeat_in_any_column_order(void **state) {
    (void)state;
    expect_read("key,op,size,op_count,key_size\nab,GET_LEASE,8,2,24\ncd,SET,9,0,24\nef,SET_LEASE,7,1,24\n",
                "meta", 3);
    expect_request(1, "ab", HMRT_OP_GET, 8, 0);
    expect_request(2, "ef", HMRT_OP_SET, 7, 0);
}

static void block_traces(void **state) {
    (void)state;
    expect_read(
        "128166385295514663,hm,0,Write,9056014337,2048,2833\n128166385305514664,hm,1,Read,9056014337,512,9\n",
        "msr", 2);
    expect_request(0, "9056014337", HMRT_OP_SET, 2048, 0);
    expect_request(1, "281484032724993", HMRT_OP_GET, 512, 1.0000001); /* 2^48 further on */
    assert_int_equal(hmrt_requests_traits(reader)->key_unit_bytes, 1);
    expect_read("1,1E+02,2a,5.12E+02,77\n1,102,28,4096,78\n", "cloudphysics", 2);
    expect_request(0, "77", HMRT_OP_SET, 512, 0);
    expect_request(1, "78", HMRT_OP_GET, 4096, 2);
    assert_int_equal(hmrt_requests_traits(reader)->key_unit_bytes, 512);
}

static void a_table_as_a_spreadsheet_saves_it(void **state) {
    (void)state;
    expect_read("\xef\xbb\xbfMy requests;;;\r\nTime;Value Size;KEY;Op\r\n\r\n1,5;1E+01;\"a;b\";Get\r\n;;;\r\n"
                "Time;Value Size;KEY;Op\r\n2,25;20,0;007;PUT\r\n",
                "csv", 2);
    expect_request(0, "a;b", HMRT_OP_GET, 10, 0);
    expect_request(1, "007", HMRT_OP_SET, 20, 0.75);
}

static void spreadsheet_dates_are_not_taken_for_seconds(void **state) {
    (void)state;
    expect_refusal("key,time\na,45352.4166782407\n", "in:2: the time '45352.4166782407' could be seconds or");
    expect_refusal("key;time\na;45352\nb;45352,5\n", "in:3: the time '45352,5' could be seconds or");
    expect_read("key,time_days\na,45352.4166782407\nb,45353.4166898148\n", "csv", 2);
    expect_request(1, "b", HMRT_OP_GET, 0, 86401);
    expect_read("key,time_s\na,45352.25\nb,45353.5\n", "csv", 2);
    expect_request(1, "b", HMRT_OP_GET, 0, 1.25);
    expect_read("key,time\na,0.25\nb,45353.5\n", "csv", 2);
    expect_request(1, "b", HMRT_OP_GET, 0, 45353.25);
}

static void comments_among_the_rows_are_no_keys(void **state) {
    (void)state;
    expect_read("key,size,\na,1,a note\n# the second day, warm\n#b,2\n", "csv", 2);
    expect_request(1, "#b", HMRT_OP_GET, 2, 0);
    assert_int_equal(hmrt_requests_traits(reader)->skipped.first_line, 3);
    expect_read("a\n# the second day\nb\n", "keys", 2);
    assert_int_equal(read_bytes("a\n# b\n", 6, "keys"), 2);
}

static void web_logs(void **state) {
    (void)state;
    expect_read("h - - [01/Aug/1995:00:00:10 -0400] \"GET /a?x=1,2 HTTP/1.0\" 200 1839\n"
                "[::1] - me [01/Aug/1995:04:00:12 +0000] \"GET /b c\" 304 0\n"
                "junk\n"
                "h - - [01/Aug/1995:00:00:09 -0400] \"GET /a\"b HTTP/1.1\" 206 5 \"-\" \"an unclosed agent\n"
                "h - - [01/Aug/1995:00:00:13 -0400] \"POST /a HTTP/2.0\" 200 -\n"
                "h - - [01/Aug/1995:00:00:13 -0400] \"-\" 408 20 \"-\" \"-\"\n",
                "web-log", 5);
    expect_request(0, "/a?x=1,2", HMRT_OP_GET, 1839, 0);
    expect_request(1, "/b c", HMRT_OP_GET, 0, 2);
    expect_request(2, "/a\"b", HMRT_OP_GET, 0, 0);
    expect_request(3, "/a", HMRT_OP_SET, 0, 3);
    expect_request(4, "-", HMRT_OP_GET, 0, 3);
    assert_int_equal(hmrt_requests_traits(reader)->skipped.first_line, 3);
}

static void key_lists(void **state) {
    (void)state;
    expect_read("# by hand\nKeys of the day\nKey\n12\n\"x,y\"\nkey\n18446744073709551616", "keys", 4);
    expect_request(0, "12", HMRT_OP_GET, 0, 0);
    expect_request(1, "x,y", HMRT_OP_GET, 0, 0);
    expect_request(2, "key", HMRT_OP_GET, 0, 0);
    expect_request(3, "18446744073709551616", HMRT_OP_GET, 0, 0);
    assert_int_equal(read_bytes("a b\nc d\n", 8, "keys"), 2);
}

static void oracle_general(void **state) {
    (void)state;
    const struct __attribute__((packed)) {
        uint32_t time;
        uint64_t key;
        uint32_t size;
        int64_t next;
    } records[] = {{7, 42, 512, 2}, {9, 42, 512, -1}};
    assert_int_equal(read_bytes(records, sizeof records, NULL), 2);
    expect_request(1, "42", HMRT_OP_GET, 512, 2);
    assert_int_equal(read_bytes(records, sizeof records - 1, NULL), -EINVAL);
    assert_non_null(strstr(error.message, "cut short"));
}

static void our_own_trace(void **state) {
    (void)state;
    const int descriptor = memfd_create("trace", 0);
    struct hmrt_trace_writer *writer;
    assert_int_equal(hmrt_trace_writer_open(descriptor, &writer, &error), 0);
    hmrt_trace_write_fact(writer, &(struct hmrt_fact){.type = HMRT_FACT_KEY, .key = {5, "user:1"}});
    hmrt_trace_write_request(writer, &(struct hmrt_request){.key = 5, .size = 9, .operation = HMRT_OP_SET});
    hmrt_trace_write_sample(writer, &(struct hmrt_sample){.address = 4096});
    hmrt_trace_write_request(writer, &(struct hmrt_request){.time_ns = HMRT_NS_PER_S, .key = 6});
    hmrt_trace_write_fact(writer, &(struct hmrt_fact){.type = HMRT_FACT_STATUS, .status.lost_requests = 3});
    assert_int_equal(hmrt_trace_writer_close(writer, 0, &error), 0);
    static char data[4096];
    const ssize_t bytes = pread(descriptor, data, sizeof data, 0);
    close(descriptor);
    assert_int_equal(read_bytes(data, (size_t)bytes, NULL), 2);
    expect_request(0, "user:1", HMRT_OP_SET, 9, 0);
    expect_request(1, "6", HMRT_OP_GET, 0, 1);
    assert_int_equal(hmrt_requests_traits(reader)->lost_requests, 3);
    assert_false(hmrt_requests_traits(reader)->unfinished);
}

static void bad_input_names_its_line_and_cause(void **state) {
    (void)state;
    expect_refusal("", "in: the file is empty");
    expect_refusal("0041f7a0 R\n0041f7a4 W\n", "in:1: '0041f7a0 R': this is not a request trace");
    expect_refusal("key,size,note\na,1,\"two\nlines\"\n", "in:2: a quote is not closed");
    expect_refusal("key,size\n/a?x=1,2,500\n", "in:2: the row has 3 fields, and the table 2");
    expect_refusal("key,size\nname,many\n", "in:2: the size 'many'");
    expect_refusal("key,time\na,2023-02-29T10:00:00\n", "in:2: the time");
    expect_refusal("key,size\na,1\nb,many\n", "in:3: the size 'many'");
    expect_refusal("key,size\na,1.000\n", "in:2: the size '1.000'");
    expect_refusal("key,size\na,4294967296\n", "in:2: the size");
    expect_refusal("lbn,size\n1.28166E+12,1\n", "in:2: the block address");
    expect_refusal("n/a,100,2a,512,\n1,102,28,40,5\n", "in:1: the row has no key");
    expect_refusal("key,op\na,fly\n", "in:2: the operation 'fly'");
    expect_refusal("key,time\na,01/02/2024 10:00:00\n", "in:2: the time");
    expect_refusal("key,op_count\na,1000001\n", "in:2: the op_count");
    expect_refusal("1,100,2a,512,77\n1,102,28,40", "in:2: the row has no key");
    assert_int_equal(read_bytes("a\n", 2, "msr"), -EINVAL);
    assert_int_equal(read_bytes("a\n", 2, "nonsense"), -EDOM);
}

static void every_advertised_format_exists(void **state) {
    (void)state;
    char names[] = HMRT_REQUEST_FORMATS, *rest = names;
    for (const char *name; (name = strsep(&rest, ","));)
        assert_true(hmrt_request_format_exists(name));
}

static void one_moment_in_every_spelling(void **state) {
    (void)state;
    const char *const spellings[] = {"1700000000.5",           "1700000000500",
                                     "1700000000500000",       "1700000000500000000",
                                     "2023-11-14T22:13:20.5Z", "2023-11-14 23:43:20,5+01:30"};
    for (size_t i = 0; i < HMRT_COUNT(spellings); i++) {
        uint64_t unit_ns = 0, time_ns = 0;
        assert_true(hmrt_field_time(spellings[i], &unit_ns, &time_ns));
        assert_int_equal(time_ns, UINT64_C(1700000000500000000));
    }
}

static void the_generator_follows_its_settings(void **state) {
    (void)state;
    struct hmrt_workload workload;
    assert_int_equal(
        hmrt_workload_open_loaded(
            &workload,
            "synthetic:keys=10K,zipf=0,gets=70%,deletes=10%,size=1K-3K,spread=0.5,requests=200K,rate=1000",
            &(struct hmrt_workload_options){0}, &error),
        0);
    assert_int_equal(workload.request_count, 200000);
    assert_int_equal(workload.object_count, 10000);
    assert_in_range(workload.operation_counts[HMRT_OP_GET], 139000, 141000);
    assert_in_range(workload.operation_counts[HMRT_OP_DELETE], 19400, 20600);
    assert_in_range(workload.footprint_bytes / workload.object_count, 2000, 2100);
    assert_in_range(workload.last_time_ns / HMRT_NS_PER_S, 198, 201);
    hmrt_workload_close(&workload);
}

static void requests_of_one_second_are_spread_over_it(void **state) {
    (void)state;
    struct hmrt_second seconds[] = {{0, 1000}, {5 * HMRT_NS_PER_S, 1000}};
    const struct hmrt_workload workload = {.last_time_ns = 5 * HMRT_NS_PER_S, .seconds = seconds};
    struct hmrt_arrivals arrivals = hmrt_arrivals_start(&workload, 0, 1, 1);
    double last_ns = 0;
    for (int i = 0; i < 2000; i++) {
        const uint64_t second_ns = seconds[i / 1000].time_ns;
        const double now_ns = hmrt_arrivals_next(&arrivals, &(struct hmrt_access){.time_ns = second_ns});
        assert_true(now_ns > last_ns && fabs(now_ns - (double)second_ns - (i % 1000) * 1e6) < 6e7);
        last_ns = now_ns;
    }
}

static void quantiles_are_within_a_percent(void **state) {
    (void)state;
    static struct hmrt_latencies latencies;
    assert_true(isnan(hmrt_latencies_quantile(&latencies, 0.5)));
    for (int i = 1; i <= 1000; i++)
        hmrt_latencies_add(&latencies, i * 1000.0);
    assert_in_range((uint64_t)hmrt_latencies_quantile(&latencies, 0.5), 495000, 505000);
    assert_in_range((uint64_t)hmrt_latencies_quantile(&latencies, 0.99), 980100, 999900);
    assert_true(hmrt_latencies_mean(&latencies) == 500500);
}

static int clean_up(void **state) {
    (void)state;
    hmrt_requests_close(reader);
    return 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(twitter_rows),
        cmocka_unit_test(meta_rows_repeat_in_any_column_order),
        cmocka_unit_test(block_traces),
        cmocka_unit_test(a_table_as_a_spreadsheet_saves_it),
        cmocka_unit_test(spreadsheet_dates_are_not_taken_for_seconds),
        cmocka_unit_test(comments_among_the_rows_are_no_keys),
        cmocka_unit_test(web_logs),
        cmocka_unit_test(key_lists),
        cmocka_unit_test(oracle_general),
        cmocka_unit_test(our_own_trace),
        cmocka_unit_test(bad_input_names_its_line_and_cause),
        cmocka_unit_test(every_advertised_format_exists),
        cmocka_unit_test(one_moment_in_every_spelling),
        cmocka_unit_test(the_generator_follows_its_settings),
        cmocka_unit_test(requests_of_one_second_are_spread_over_it),
        cmocka_unit_test(quantiles_are_within_a_percent),
    };
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
