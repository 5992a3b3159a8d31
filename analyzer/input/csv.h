/* Tables in text: the separator, quotes, a title above the header, and columns found by name. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "analyzer/input/input.h"

enum { HMRT_CSV_FIELDS = 64, HMRT_CSV_COPY_BYTES = 4096 };

/* The separator (comma, semicolon, tab or bar) that most of the first lines hold; 0 if none does. */
char hmrt_csv_separator(const struct hmrt_head *head);

struct hmrt_csv_fields {
    size_t count;
    size_t filled;       /* up to the last one that is not empty */
    bool has_open_quote; /* a field does not span lines */
    char *text[HMRT_CSV_FIELDS];
};

/* Splits `text` in place into its first HMRT_CSV_FIELDS fields, trimmed and unquoted. */
void hmrt_csv_split(char *text, char separator, struct hmrt_csv_fields *fields);
/* The same for a line of the head, which must stay as it is. Only its first bytes are taken. */
struct hmrt_csv_copy {
    char text[HMRT_CSV_COPY_BYTES];
    struct hmrt_csv_fields fields;
};
void hmrt_csv_split_copy(const char *text, char separator, struct hmrt_csv_copy *copy);

struct hmrt_csv_column {
    const char *names; /* "address|addr": any of these, as hmrt_text_find_name compares; the earlier wins */
    bool required;
};

struct hmrt_csv {
    char separator;
    uint64_t header_line;
    size_t field_count; /* of a row, at most */
    size_t column_count;
    int32_t field_of[HMRT_CSV_FIELDS]; /* for each column asked for; -1 where the file lacks it */
};

/* Looks in the first lines for a header with every required column, of which there must be one. */
bool hmrt_csv_find_header(const struct hmrt_head *head, const struct hmrt_csv_column *columns,
                          size_t column_count, struct hmrt_csv *csv);

/* Splits one row in place: values[i] is the field of column i, or "" where the file or row lacks it. False if
 * the row is empty. */
bool hmrt_csv_values(const struct hmrt_csv *csv, char *text, const char **values);

/* Gives the values of the next row below the header, and returns as hmrt_input_line does. Comments are
 * skipped. An open quote or a field too many is an error, since the values could be the wrong ones. */
int hmrt_csv_row(const struct hmrt_csv *csv, struct hmrt_input *input, const char **values,
                 struct hmrt_error *error);
