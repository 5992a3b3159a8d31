#include "analyzer/input/csv.h"

#include <errno.h>
#include <string.h>

#include "core/array.h"
#include "core/text.h"

enum { HEADER_WITHIN_LINES = 50 };

/* On a tie the earlier wins: beside semicolons or tabs, commas may be decimal marks. */
static const char separators[] = "\t;,|";

char hmrt_csv_separator(const struct hmrt_head *head) {
    char best = 0;
    size_t most = (head->count + 1) / 2;
    for (const char *separator = separators; *separator; separator++) {
        size_t lines = 0;
        for (size_t i = 0; i < head->count; i++)
            lines += strchr(head->lines[i].text, *separator) != NULL;
        if (lines && lines >= most) {
            best = *separator;
            most = lines + 1;
        }
    }
    return best;
}

/* Unquotes in place the field that starts after its opening quote, and returns what follows it. */
static char *read_quoted(char *field, size_t *length, bool *is_open) {
    char *from = field;
    for (*length = 0; *from; from++) {
        if (*from == '"' && *++from != '"')
            return from;
        field[(*length)++] = *from;
    }
    *is_open = true;
    return from;
}

void hmrt_csv_split(char *text, char separator, struct hmrt_csv_fields *fields) {
    size_t count = 0, filled = 0;
    fields->has_open_quote = false;
    for (bool more = true; more && count < HMRT_CSV_FIELDS;) {
        while (*text == ' ')
            text++;
        const bool is_quoted = *text == '"';
        char *field = text + is_quoted;
        size_t length = 0;
        char *end =
            strchrnul(is_quoted ? read_quoted(field, &length, &fields->has_open_quote) : field, separator);
        if (!is_quoted)
            length = (size_t)(end - field);
        more = *end != '\0';
        text = end + more;
        fields->text[count++] = hmrt_text_trim(field, &length);
        filled = length ? count : filled;
    }
    fields->count = count;
    fields->filled = filled;
}

void hmrt_csv_split_copy(const char *text, char separator, struct hmrt_csv_copy *copy) {
    *(char *)mempcpy(copy->text, text, strnlen(text, sizeof copy->text - 1)) = '\0';
    hmrt_csv_split(copy->text, separator, &copy->fields);
}

static int32_t find_column(const char *names, const struct hmrt_csv_fields *header) {
    int32_t field = -1, best = INT32_MAX;
    for (size_t i = 0; i < header->filled; i++) {
        const int32_t position = *header->text[i] ? hmrt_text_find_name(header->text[i], names) : -1;
        if (position >= 0 && position < best) {
            best = position;
            field = (int32_t)i;
        }
    }
    return field;
}

static bool match_header(const struct hmrt_line *line, char separator, const struct hmrt_csv_column *columns,
                         size_t column_count, struct hmrt_csv *csv) {
    struct hmrt_csv_copy header;
    hmrt_csv_split_copy(line->text + (line->text[0] == '#'), separator, &header);
    for (size_t i = 0; i < column_count; i++)
        if (columns[i].required && find_column(columns[i].names, &header.fields) < 0)
            return false;
    *csv = (struct hmrt_csv){
        .separator = separator,
        .header_line = line->number,
        .field_count = line->length < sizeof header.text ? header.fields.count : HMRT_CSV_FIELDS,
        .column_count = column_count,
    };
    for (size_t i = 0; i < column_count; i++)
        csv->field_of[i] = find_column(columns[i].names, &header.fields);
    return true;
}

bool hmrt_csv_find_header(const struct hmrt_head *head, const struct hmrt_csv_column *columns,
                          size_t column_count, struct hmrt_csv *csv) {
    for (size_t i = 0; i < HMRT_MIN(head->count, HEADER_WITHIN_LINES); i++) {
        const struct hmrt_line *line = &head->lines[i];
        for (const char *separator = separators; *separator; separator++)
            if (strchr(line->text, *separator) && match_header(line, *separator, columns, column_count, csv))
                return true;
        if (!strpbrk(line->text, separators) && match_header(line, ',', columns, column_count, csv))
            return true;
    }
    return false;
}

static void pick_values(const struct hmrt_csv *csv, const struct hmrt_csv_fields *fields,
                        const char **values) {
    for (size_t i = 0; i < csv->column_count; i++)
        values[i] = (size_t)csv->field_of[i] < fields->count ? fields->text[csv->field_of[i]] : "";
}

bool hmrt_csv_values(const struct hmrt_csv *csv, char *text, const char **values) {
    struct hmrt_csv_fields fields;
    hmrt_csv_split(text, csv->separator, &fields);
    pick_values(csv, &fields, values);
    return fields.filled != 0;
}

int hmrt_csv_row(const struct hmrt_csv *csv, struct hmrt_input *input, const char **values,
                 struct hmrt_error *error) {
    struct hmrt_csv_fields fields;
    for (fields.filled = 0; !fields.filled;) {
        struct hmrt_line line;
        const int result = hmrt_input_line(input, &line, error);
        if (result <= 0)
            return result;
        if (line.number <= csv->header_line)
            continue;
        if (hmrt_line_is_comment(&line))
            hmrt_input_skip_banner(input, &line);
        else
            hmrt_csv_split(line.text, csv->separator, &fields);
    }
    if (fields.has_open_quote)
        return hmrt_input_fail(input, error, EINVAL, "a quote is not closed; a field cannot span lines");
    if (fields.filled > csv->field_count)
        return hmrt_input_fail(input, error, EINVAL,
                               "the row has %zu fields, and the table %zu; a field that holds the separator "
                               "needs quotes",
                               fields.filled, csv->field_count);
    pick_values(csv, &fields, values);
    return 1;
}
