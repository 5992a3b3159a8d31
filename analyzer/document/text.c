/* A document as plain text for a terminal. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "analyzer/document/format.h"
#include "analyzer/document/model.h"
#include "core/array.h"

enum { TEXT_WIDTH = 100, MARGIN = 2, GAP = 2 };

struct writer {
    FILE *stream;
    FILE *ruler; /* a value is printed here first, to learn its width */
    char *measured;
    size_t measured_bytes;
    bool started;
    const struct hmrt_element *heading; /* not printed yet */
    bool failed;
};

struct layout {
    enum hmrt_column_look look;
    size_t width;
};

static void print_heading(FILE *stream, const struct hmrt_element *section) {
    hmrt_print_escaped(stream, section->text, HMRT_ESCAPE_TERMINAL);
    const char *separator = " (";
    for (unsigned bit = 0; bit < HMRT_BASIS_COUNT; bit++)
        if (section->basis >> bit & 1) {
            fprintf(stream, "%s%s", separator, hmrt_basis_names[bit]);
            separator = ", ";
        }
    fputs(section->basis ? ")\n" : "\n", stream);
}

/* A heading waits for the first thing under it, so that a section of pictures alone leaves no trace. */
static void start_element(struct writer *writer) {
    if (writer->started)
        fputc('\n', writer->stream);
    if (writer->heading)
        print_heading(writer->stream, writer->heading);
    writer->started = true;
    writer->heading = NULL;
}

static void print_paragraph(struct writer *writer, const char *lead, const char *text) {
    char *safe = hmrt_escape(text, HMRT_ESCAPE_TERMINAL);
    writer->failed |= !safe;
    fputs(lead, writer->stream);
    hmrt_print_wrapped(writer->stream, safe ? safe : "", strlen(lead), TEXT_WIDTH);
    free(safe);
}

static size_t shown_width(struct writer *writer, const struct hmrt_value *value, enum hmrt_unit unit) {
    rewind(writer->ruler);
    hmrt_print_value(writer->ruler, value, unit, HMRT_ESCAPE_TERMINAL);
    writer->failed |= fflush(writer->ruler) != 0;
    return hmrt_utf8_length(writer->measured, writer->measured_bytes);
}

static size_t label_width(struct writer *writer, const char *label) {
    const struct hmrt_value value = hmrt_string(label);
    return label ? shown_width(writer, &value, HMRT_UNIT_NONE) : 0;
}

/* Prints a run of facts with their values aligned, and returns its last element. */
static const struct hmrt_element *print_facts(struct writer *writer, const struct hmrt_element *first) {
    const struct hmrt_element *last = first;
    size_t width = 0;
    for (const struct hmrt_element *element = first; element; element = element->next) {
        if (element->kind == HMRT_ELEMENT_FINDING)
            continue;
        if (element->kind != HMRT_ELEMENT_FACT)
            break;
        const size_t length = label_width(writer, element->fact.label);
        width = HMRT_MAX(width, length);
        last = element;
    }
    if (width)
        start_element(writer);
    for (const struct hmrt_element *element = first; element && element != last->next;
         element = element->next) {
        if (element->kind != HMRT_ELEMENT_FACT || !element->fact.label)
            continue;
        fprintf(writer->stream, "%*s", MARGIN, "");
        hmrt_print_escaped(writer->stream, element->fact.label, HMRT_ESCAPE_TERMINAL);
        fprintf(writer->stream, "%*s", (int)(width + GAP - label_width(writer, element->fact.label)), "");
        hmrt_print_value(writer->stream, &element->fact.value, element->fact.unit, HMRT_ESCAPE_TERMINAL);
        fputc('\n', writer->stream);
    }
    return last;
}

/* Line 0 holds the labels. */
static struct hmrt_value cell_at(const struct hmrt_table *table, size_t line, size_t column) {
    return line ? *hmrt_table_cell(table, line - 1, column) : hmrt_string(table->columns[column].label);
}

static void print_line(struct writer *writer, const struct hmrt_table *table, const struct layout *layout,
                       size_t line) {
    size_t blanks = MARGIN;
    for (size_t column = 0; column < table->column_count; column++) {
        if (layout[column].look == HMRT_COLUMN_HIDDEN)
            continue;
        const struct hmrt_value cell = cell_at(table, line, column);
        const enum hmrt_unit unit = table->columns[column].unit;
        const size_t width = shown_width(writer, &cell, unit);
        const size_t spare = layout[column].width - HMRT_MIN(width, layout[column].width);
        const bool right = layout[column].look == HMRT_COLUMN_NUMBERS;
        fprintf(writer->stream, "%*s", (int)(blanks + (right ? spare : 0)), "");
        hmrt_print_value(writer->stream, &cell, unit, HMRT_ESCAPE_TERMINAL);
        blanks = GAP + (right ? 0 : spare);
    }
    fputc('\n', writer->stream);
}

static void print_table(struct writer *writer, const char *title, const struct hmrt_table *table) {
    const size_t all_rows = hmrt_table_rows(table), rows = HMRT_MIN(all_rows, table->text_rows);
    if (!title || !rows)
        return;
    struct layout *layout = calloc(table->column_count, sizeof(*layout));
    if (!layout) {
        writer->failed = true;
        return;
    }
    for (size_t column = 0; column < table->column_count; column++) {
        layout[column].look = hmrt_column_look(table, column);
        for (size_t line = 0; layout[column].look != HMRT_COLUMN_HIDDEN && line <= rows; line++) {
            const struct hmrt_value cell = cell_at(table, line, column);
            const size_t width = shown_width(writer, &cell, table->columns[column].unit);
            layout[column].width = HMRT_MAX(layout[column].width, HMRT_MIN(width, TEXT_WIDTH));
        }
    }
    start_element(writer);
    if (*title)
        print_paragraph(writer, "  ", title);
    for (size_t line = 0; line <= rows; line++)
        print_line(writer, table, layout, line);
    if (rows < all_rows)
        fprintf(writer->stream, "%*s... and %s more, in --json%s\n", MARGIN, "",
                hmrt_format_quantity((double)(all_rows - rows), HMRT_UNIT_NONE).text,
                all_rows <= HMRT_HTML_ROWS ? " and --html" : "");
    free(layout);
}

int hmrt_write_text(const struct hmrt_document *document, FILE *stream) {
    struct writer writer = {.stream = stream};
    writer.ruler = open_memstream(&writer.measured, &writer.measured_bytes);
    if (!writer.ruler)
        return -ENOMEM;
    for (const struct hmrt_element *element = document->first; element; element = element->next)
        if (element->kind == HMRT_ELEMENT_FINDING) {
            print_paragraph(&writer, "* ", element->text);
            writer.started = true;
        }
    for (const struct hmrt_element *element = document->first; element; element = element->next) {
        if (element->kind == HMRT_ELEMENT_SECTION) {
            writer.heading = element;
        } else if (writer.heading && writer.heading->is_skipped_in_text) {
            continue;
        } else if (element->kind == HMRT_ELEMENT_NOTE) {
            start_element(&writer);
            print_paragraph(&writer, "  ", element->text);
        } else if (element->kind == HMRT_ELEMENT_FACT) {
            element = print_facts(&writer, element);
        } else if (element->kind == HMRT_ELEMENT_TABLE) {
            print_table(&writer, element->text, &element->table);
        }
    }
    fclose(writer.ruler);
    free(writer.measured);
    return writer.failed ? -ENOMEM : 0;
}

int hmrt_write_messages(const struct hmrt_document *document, FILE *stream) {
    for (const struct hmrt_element *element = document->first; element; element = element->next)
        if (element->kind == HMRT_ELEMENT_FINDING) {
            fputs("hmrt: ", stream);
            hmrt_print_escaped(stream, element->text, HMRT_ESCAPE_TERMINAL);
            fputc('\n', stream);
        }
    return 0;
}
