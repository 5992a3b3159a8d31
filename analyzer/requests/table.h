/* Requests in the rows of a table. table_layout.c finds the columns, and table_rows.c reads them. */
#pragma once

#include "analyzer/input/csv.h"
#include "analyzer/requests/format.h"

enum hmrt_table_column {
    HMRT_COLUMN_KEY,
    HMRT_COLUMN_SECTOR, /* a key that counts 512 bytes */
    HMRT_COLUMN_OFFSET, /* a key that counts bytes */
    HMRT_COLUMN_ID,     /* a key only where none of those is there */
    HMRT_COLUMN_TIME_NS,
    HMRT_COLUMN_TIME_US,
    HMRT_COLUMN_TIME_MS,
    HMRT_COLUMN_TIME_S,
    HMRT_COLUMN_TIME_DAYS, /* as spreadsheets count them */
    HMRT_COLUMN_TIME,      /* in a unit that its magnitude tells */
    HMRT_COLUMN_SIZE,
    HMRT_COLUMN_KEY_SIZE,
    HMRT_COLUMN_OPERATION,
    HMRT_COLUMN_REPEATS,
    HMRT_COLUMN_HOST,
    HMRT_COLUMN_DISK,
    HMRT_COLUMN_COUNT,
};

struct hmrt_table {
    struct hmrt_csv csv;
    enum hmrt_table_column key_column, time_column;
    uint64_t time_unit_ns; /* 0 until the first time has told it */
    bool may_count_days;   /* that time was as large as a spreadsheet's date */
    struct hmrt_map volumes;
    struct hmrt_request row; /* the last one read */
    uint64_t repeats_left;
};

/* Whether `text` is one of the names that a column of keys goes by. */
bool hmrt_table_names_a_key(const char *text);
/* Whether a row holds the names of its columns, as where files were joined end to end. */
bool hmrt_table_row_is_header(const struct hmrt_table *table, const char *const *values);

int hmrt_table_read(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                    struct hmrt_error *error);
void hmrt_table_release(void *state);
