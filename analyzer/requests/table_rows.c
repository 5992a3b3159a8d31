/* Turns a table's rows into requests. A program wrote these files, so a bad value is an error. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "analyzer/requests/fields.h"
#include "analyzer/requests/table.h"
#include "core/units.h"

enum { VOLUME_SHIFT = 48, MOST_VOLUMES = 1 << 16, MOST_REPEATS = 1000000 };
enum { FIRST_SERIAL_DATE = 32874, LAST_SERIAL_DATE = 73050 };

/* An empty or absent field leaves `*value` as it is. */
static int parse_number(struct hmrt_input *input, const char *text, const char *what, uint64_t most,
                        uint64_t *value, struct hmrt_error *error) {
    if (!*text || (hmrt_field_integer(text, value) && *value <= most))
        return 0;
    return hmrt_input_fail(input, error, EINVAL, "the %s '%.40s' is not a whole number from 0 to %" PRIu64,
                           what, text, most);
}

/* A hash that ignores letter case, as host names do. */
static uint64_t add_to_name(uint64_t name, const char *text) {
    for (; *text; text++)
        name = hmrt_mix(name + (uint64_t)tolower((unsigned char)*text));
    return hmrt_mix(name);
}

/* Each disk of each host gets a range of 2^48 bytes to itself. An export lists them so, with no disk named.
 */
static int parse_block_key(struct hmrt_requests *requests, const char *const *values, uint64_t *key,
                           struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    const uint32_t unit_bytes = requests->traits.key_unit_bytes;
    const uint64_t keys_in_volume = (UINT64_C(1) << VOLUME_SHIFT) / unit_bytes;
    const char *host = values[HMRT_COLUMN_HOST], *disk = values[HMRT_COLUMN_DISK];
    const bool names_disk = *host || *disk;
    const int result = parse_number(requests->input, values[table->key_column], "block address",
                                    names_disk ? keys_in_volume - 1 : UINT64_MAX / unit_bytes, key, error);
    if (result || !names_disk)
        return result;
    const uint64_t name = add_to_name(add_to_name(0, host), disk);
    const uint32_t volume = hmrt_map_intern(&table->volumes, name);
    if (volume >= MOST_VOLUMES)
        return hmrt_input_fail(requests->input, error, E2BIG, "more than %d disks", MOST_VOLUMES);
    *key += volume * keys_in_volume;
    return 0;
}

static int parse_key(struct hmrt_requests *requests, const char *const *values, uint64_t *key,
                     struct hmrt_error *error) {
    const char *text = values[((const struct hmrt_table *)requests->state)->key_column];
    if (!*text)
        return hmrt_input_fail(requests->input, error, EINVAL, "the row has no key; is it cut short?");
    return requests->traits.key_unit_bytes ? parse_block_key(requests, values, key, error)
                                           : hmrt_requests_make_key(requests, text, strlen(text), key, error);
}

/* Spreadsheets keep a date as the days since 1900, which for the years 1990 to 2099 could also be seconds. */
static bool is_like_serial_date(uint64_t time_ns) {
    return time_ns >= FIRST_SERIAL_DATE * HMRT_NS_PER_S && time_ns < (LAST_SERIAL_DATE + 1) * HMRT_NS_PER_S;
}

static int parse_time(struct hmrt_requests *requests, const char *text, struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    uint64_t time_ns;
    if (!*text)
        return 0;
    const bool is_first = !table->time_unit_ns;
    if (!hmrt_field_time(text, &table->time_unit_ns, &time_ns))
        return hmrt_input_fail(requests->input, error, EINVAL,
                               "the time '%.40s' is neither a plain number nor like 2024-01-31T23:59:59",
                               text);
    if (is_first)
        table->may_count_days = table->time_unit_ns && is_like_serial_date(time_ns);
    if (table->may_count_days && time_ns % HMRT_NS_PER_S)
        return hmrt_input_fail(requests->input, error, EINVAL,
                               "the time '%.40s' could be seconds or a spreadsheet's date; name its column "
                               "time_s or time_days",
                               text);
    table->row.time_ns = hmrt_requests_elapsed(requests, time_ns);
    return 0;
}

static int parse_operation(struct hmrt_requests *requests, const char *text, struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    enum hmrt_operation operation = HMRT_OP_GET;
    if (table->csv.field_of[HMRT_COLUMN_OPERATION] >= 0 && !hmrt_field_operation(text, &operation))
        return hmrt_input_fail(requests->input, error, EINVAL,
                               "the operation '%.40s' is none of get, set, delete, read, write and their kin",
                               text);
    table->row.operation = (uint8_t)operation;
    return 0;
}

static int parse_row(struct hmrt_requests *requests, const char *const *values, struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    struct hmrt_input *input = requests->input;
    uint64_t size = 0, key_bytes = 0, repeats = 1;
    int result = parse_time(requests, values[table->time_column], error);
    if (!result)
        result = parse_operation(requests, values[HMRT_COLUMN_OPERATION], error);
    if (!result)
        result = parse_number(input, values[HMRT_COLUMN_SIZE], "size", UINT32_MAX, &size, error);
    if (!result)
        result = parse_number(input, values[HMRT_COLUMN_KEY_SIZE], "key size", UINT16_MAX, &key_bytes, error);
    if (!result)
        result = parse_number(input, values[HMRT_COLUMN_REPEATS], "op_count", MOST_REPEATS, &repeats, error);
    if (!result)
        result = parse_key(requests, values, &table->row.key, error);
    table->row.size = (uint32_t)size;
    table->row.key_bytes = (uint16_t)key_bytes;
    table->repeats_left = result ? 0 : repeats;
    return result;
}

int hmrt_table_read(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                    struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    int count = 0;
    while (count < capacity) {
        if (table->repeats_left) {
            table->repeats_left--;
            batch[count++] = table->row;
            continue;
        }
        const char *values[HMRT_COLUMN_COUNT];
        int result = hmrt_csv_row(&table->csv, requests->input, values, error);
        if (result <= 0)
            return result ? result : count;
        result = parse_row(requests, values, error);
        if (result && !hmrt_table_row_is_header(table, values))
            return result;
    }
    return count;
}

void hmrt_table_release(void *state) {
    hmrt_map_clear(&((struct hmrt_table *)state)->volumes);
}
