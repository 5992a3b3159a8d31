/* Finds a table's columns: by the names in its header, or by the shape of a known format's rows. */
#include <ctype.h>

#include "analyzer/requests/fields.h"
#include "analyzer/requests/table.h"
#include "core/array.h"
#include "core/text.h"
#include "core/units.h"

enum { SECTOR_BYTES = 512, MOST_TITLE_LINES = 20 };

static const char *const column_names[HMRT_COLUMN_COUNT] = {
    [HMRT_COLUMN_KEY] = "key|cache_key|anonymized_key|obj_id|object_id|url|uri",
    [HMRT_COLUMN_SECTOR] = "lbn|lba|sector",
    [HMRT_COLUMN_OFFSET] = "offset|io_offset",
    [HMRT_COLUMN_ID] = "object|path|block|item|id|name",
    [HMRT_COLUMN_TIME_NS] = "time_ns|timestamp_ns",
    [HMRT_COLUMN_TIME_US] = "time_us|timestamp_us",
    [HMRT_COLUMN_TIME_MS] = "time_ms|timestamp_ms",
    [HMRT_COLUMN_TIME_S] = "time_s|timestamp_s",
    [HMRT_COLUMN_TIME_DAYS] = "time_days|timestamp_days",
    [HMRT_COLUMN_TIME] = "time|timestamp|op_time|clock_time|ts",
    [HMRT_COLUMN_SIZE] = "size|value_size|obj_size|object_size|size_bytes|value_bytes|io_size|bytes|length",
    [HMRT_COLUMN_KEY_SIZE] = "key_size|key_bytes",
    [HMRT_COLUMN_OPERATION] = "op|operation|command|cmd|method|opcode|rw|type",
    [HMRT_COLUMN_REPEATS] = "op_count|repeats",
    [HMRT_COLUMN_HOST] = "hostname",
    [HMRT_COLUMN_DISK] = "disk_number|disk|volume|device_id",
};

/* A format with no header: for each field, its column (or HMRT_COLUMN_COUNT) and what it must hold. */
enum content { ANYTHING, NUMBER, OPERATION };
struct fixed_layout {
    size_t field_count;
    struct {
        enum hmrt_table_column column;
        enum content content;
    } fields[7];
};

#define UNUSED_COLUMN HMRT_COLUMN_COUNT

static const struct fixed_layout twitter_layout = {
    7,
    {{HMRT_COLUMN_TIME, NUMBER},
     {HMRT_COLUMN_KEY, ANYTHING},
     {HMRT_COLUMN_KEY_SIZE, NUMBER},
     {HMRT_COLUMN_SIZE, NUMBER},
     {UNUSED_COLUMN, ANYTHING},
     {HMRT_COLUMN_OPERATION, OPERATION},
     {UNUSED_COLUMN, NUMBER}},
};

static const struct fixed_layout msr_layout = {
    7,
    {{HMRT_COLUMN_TIME, NUMBER},
     {HMRT_COLUMN_HOST, ANYTHING},
     {HMRT_COLUMN_DISK, NUMBER},
     {HMRT_COLUMN_OPERATION, OPERATION},
     {HMRT_COLUMN_OFFSET, NUMBER},
     {HMRT_COLUMN_SIZE, NUMBER},
     {UNUSED_COLUMN, NUMBER}},
};

static const struct fixed_layout cloudphysics_layout = {
    5,
    {{UNUSED_COLUMN, NUMBER},
     {HMRT_COLUMN_TIME, NUMBER},
     {HMRT_COLUMN_OPERATION, OPERATION},
     {HMRT_COLUMN_SIZE, NUMBER},
     {HMRT_COLUMN_SECTOR, NUMBER}},
};

bool hmrt_table_names_a_key(const char *text) {
    for (int column = HMRT_COLUMN_KEY; column <= HMRT_COLUMN_ID; column++)
        if (hmrt_text_find_name(text, column_names[column]) >= 0)
            return true;
    return false;
}

bool hmrt_table_row_is_header(const struct hmrt_table *table, const char *const *values) {
    for (int column = 0; column < HMRT_COLUMN_COUNT; column++)
        if (table->csv.field_of[column] >= 0 && hmrt_text_find_name(values[column], column_names[column]) < 0)
            return false;
    return true;
}

static enum hmrt_table_column first_present(const struct hmrt_csv *csv, enum hmrt_table_column first,
                                            enum hmrt_table_column last) {
    while (first < last && csv->field_of[first] < 0)
        first++;
    return first;
}

/* Draws the consequences of table->csv, and returns 1. */
static int adopt_columns(struct hmrt_requests *requests) {
    static const uint64_t time_units_ns[] = {1, 1000, HMRT_NS_PER_MS, HMRT_NS_PER_S, HMRT_NS_PER_DAY, 0};
    struct hmrt_table *table = requests->state;
    table->key_column = first_present(&table->csv, HMRT_COLUMN_KEY, HMRT_COLUMN_ID);
    table->time_column = first_present(&table->csv, HMRT_COLUMN_TIME_NS, HMRT_COLUMN_TIME);
    table->time_unit_ns = time_units_ns[table->time_column - HMRT_COLUMN_TIME_NS];
    requests->traits.key_unit_bytes =
        table->key_column == HMRT_COLUMN_SECTOR ? SECTOR_BYTES : table->key_column == HMRT_COLUMN_OFFSET;
    requests->traits.sizes_come_late =
        !requests->traits.key_unit_bytes || table->csv.field_of[HMRT_COLUMN_SIZE] < 0;
    return 1;
}

/* A row of data may hold a key that is spelled like a column, but a header holds no number. */
static bool is_header(const struct hmrt_head *head, const struct hmrt_csv *csv) {
    for (size_t i = 0; i < HMRT_MIN(head->count, MOST_TITLE_LINES); i++) {
        if (head->lines[i].number != csv->header_line)
            continue;
        struct hmrt_csv_copy header;
        uint64_t number;
        hmrt_csv_split_copy(head->lines[i].text, csv->separator, &header);
        for (size_t field = 0; field < header.fields.filled; field++)
            if (hmrt_field_integer(header.fields.text[field], &number))
                return false;
        return true;
    }
    return false;
}

static int open_named(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    struct hmrt_table *table = requests->state;
    struct hmrt_head head;
    const int result = hmrt_input_head(requests->input, &head, error);
    if (result || (!forced && !hmrt_csv_separator(&head)))
        return result;
    struct hmrt_csv_column columns[HMRT_COLUMN_COUNT];
    for (int key = HMRT_COLUMN_KEY; key <= HMRT_COLUMN_ID; key++) {
        for (int column = 0; column < HMRT_COLUMN_COUNT; column++)
            columns[column] = (struct hmrt_csv_column){column_names[column], column == key};
        if (hmrt_csv_find_header(&head, columns, HMRT_COLUMN_COUNT, &table->csv) &&
            is_header(&head, &table->csv))
            return adopt_columns(requests);
    }
    return 0;
}

static int open_meta(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    const struct hmrt_table *table = requests->state;
    const int result = open_named(requests, forced, error);
    return result == 1 ? forced || table->csv.field_of[HMRT_COLUMN_REPEATS] >= 0 : result;
}

/* How many fields hold the number or operation that they should, and whether the whole row is right. */
static size_t judge_row(const struct fixed_layout *layout, const struct hmrt_line *line, char separator,
                        bool *fits) {
    struct hmrt_csv_copy row;
    hmrt_csv_split_copy(line->text, separator, &row);
    char *const *fields = row.fields.text;
    const size_t count = row.fields.filled;
    size_t right = 0;
    *fits = count == layout->field_count;
    for (size_t i = 0; i < HMRT_MIN(count, layout->field_count); i++) {
        const enum content content = layout->fields[i].content;
        enum hmrt_operation operation;
        const bool is_right = content == NUMBER
                                  ? isdigit((unsigned char)*fields[i])
                                  : content == OPERATION && hmrt_field_operation(fields[i], &operation);
        right += is_right;
        *fits &= is_right || content == ANYTHING;
    }
    return right;
}

/* The line at which the rows begin, or 0 if none fits. A damaged first row must not pass for a title. */
static uint64_t find_first_row(const struct fixed_layout *layout, const struct hmrt_head *head,
                               char separator) {
    uint64_t first = 0;
    bool fits = false;
    for (size_t i = 0; separator && !fits && i < HMRT_MIN(head->count, MOST_TITLE_LINES); i++)
        if (judge_row(layout, &head->lines[i], separator, &fits) >= 2 && !first)
            first = head->lines[i].number;
    return fits ? first : 0;
}

static int open_fixed(struct hmrt_requests *requests, const struct fixed_layout *layout,
                      struct hmrt_error *error) {
    struct hmrt_csv *csv = &((struct hmrt_table *)requests->state)->csv;
    struct hmrt_head head;
    const int result = hmrt_input_head(requests->input, &head, error);
    if (result)
        return result;
    csv->separator = hmrt_csv_separator(&head);
    const uint64_t first_row = find_first_row(layout, &head, csv->separator);
    if (!first_row)
        return 0;
    csv->header_line = first_row - 1;
    csv->field_count = layout->field_count;
    csv->column_count = HMRT_COLUMN_COUNT;
    for (size_t column = 0; column < HMRT_COLUMN_COUNT; column++)
        csv->field_of[column] = -1;
    for (size_t field = 0; field < layout->field_count; field++)
        if (layout->fields[field].column != UNUSED_COLUMN)
            csv->field_of[layout->fields[field].column] = (int32_t)field;
    return adopt_columns(requests);
}

static int open_twitter(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    (void)forced;
    return open_fixed(requests, &twitter_layout, error);
}

static int open_msr(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    (void)forced;
    return open_fixed(requests, &msr_layout, error);
}

static int open_cloudphysics(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    (void)forced;
    return open_fixed(requests, &cloudphysics_layout, error);
}

#define TABLE_FORMAT(format_name, opener)                                                                    \
    {                                                                                                        \
        .name = (format_name), .state_bytes = sizeof(struct hmrt_table), .open = (opener),                   \
        .read = hmrt_table_read, .release = hmrt_table_release                                               \
    }

const struct hmrt_request_format hmrt_csv_requests = TABLE_FORMAT("csv", open_named);
const struct hmrt_request_format hmrt_meta_requests = TABLE_FORMAT("meta", open_meta);
const struct hmrt_request_format hmrt_twitter_requests = TABLE_FORMAT("twitter", open_twitter);
const struct hmrt_request_format hmrt_msr_requests = TABLE_FORMAT("msr", open_msr);
const struct hmrt_request_format hmrt_cloudphysics_requests = TABLE_FORMAT("cloudphysics", open_cloudphysics);
