/* The result of a study, filled once and written as text, JSON or HTML.
 *
 * Every text is copied, and may hold any bytes. Running out of memory is remembered and reported by
 * hmrt_document_write; every function accepts the NULL that an earlier one gave, so callers check nothing.
 *
 * A `key` is a place in the JSON, with dots for nesting ("references.reads"); after a colon, the rest is one
 * name, dots and all ("bytes:ddr4.2"). NULL keeps the item out of the JSON. A `label` or `title` is what
 * people see; NULL keeps a fact, column or table for the JSON alone.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "core/error.h"

#define HMRT_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct hmrt_document;
struct hmrt_table;
struct hmrt_plot;
struct hmrt_flame;

/* How people see a number. The JSON has the bare number. */
enum hmrt_unit {
    HMRT_UNIT_NONE,    /* 1,234 or 0.125; also for text */
    HMRT_UNIT_ID,      /* 1234 */
    HMRT_UNIT_BYTES,   /* 1.5 MiB */
    HMRT_UNIT_SHARE,   /* 0.25 is 25.0% */
    HMRT_UNIT_RATIO,   /* 1.25x */
    HMRT_UNIT_NS,      /* 80 ns, 1.2 ms, 3.5 s */
    HMRT_UNIT_SECONDS, /* likewise */
    HMRT_UNIT_JOULES,
    HMRT_UNIT_WATTS,
    HMRT_UNIT_YEARS,
    HMRT_UNIT_DOLLARS,
};

struct hmrt_value {
    enum { HMRT_NOTHING, HMRT_BOOLEAN, HMRT_INTEGER, HMRT_NUMBER, HMRT_TEXT, HMRT_TEXTS } kind;
    uint32_t count; /* of texts */
    union {
        uint64_t integer; /* a boolean too */
        double number;
        const char *text;
        const char *const *texts;
    };
};

/* null in the JSON, "-" for people. So are a NaN and a NULL text; an infinity is null and "unlimited". */
static inline struct hmrt_value hmrt_nothing(void) {
    return (struct hmrt_value){.kind = HMRT_NOTHING};
}
static inline struct hmrt_value hmrt_boolean(bool truth) {
    return (struct hmrt_value){.kind = HMRT_BOOLEAN, .integer = truth};
}
static inline struct hmrt_value hmrt_integer(uint64_t integer) {
    return (struct hmrt_value){.kind = HMRT_INTEGER, .integer = integer};
}
static inline struct hmrt_value hmrt_number(double number) {
    return (struct hmrt_value){.kind = HMRT_NUMBER, .number = number};
}
/* Of nothing, 0. */
static inline struct hmrt_value hmrt_share(double part, double whole) {
    return hmrt_number(whole > 0 ? part / whole : 0);
}
static inline struct hmrt_value hmrt_string(const char *text) {
    return (struct hmrt_value){.kind = text ? HMRT_TEXT : HMRT_NOTHING, .text = text};
}
/* An array in the JSON; people see the texts with commas between them. */
static inline struct hmrt_value hmrt_strings(const char *const *texts, size_t count) {
    return (struct hmrt_value){.kind = HMRT_TEXTS, .count = (uint32_t)count, .texts = texts};
}

struct hmrt_document *hmrt_document_new(const char *title_format, ...) HMRT_PRINTF(1);
/* Replaces the title, which heads the HTML. */
void hmrt_document_title(struct hmrt_document *document, const char *format, ...) HMRT_PRINTF(2);
void hmrt_document_free(struct hmrt_document *document);

/* A text that lives as long as the document; "" when out of memory. */
const char *hmrt_document_format(struct hmrt_document *document, const char *format, ...) HMRT_PRINTF(2);
/* A number as tables show it, for use in a sentence. It lives as long as the document. */
const char *hmrt_document_quantity(struct hmrt_document *document, double number, enum hmrt_unit unit);

/* One plain sentence. Findings stand at the top whenever they are added, and in `findings[]`. */
void hmrt_document_finding(struct hmrt_document *document, const char *format, ...) HMRT_PRINTF(2);

/* What a section's figures rest on; shown beside its title. */
enum hmrt_basis {
    HMRT_BASIS_MEASURED = 1 << 0,
    HMRT_BASIS_MODELLED = 1 << 1,
    HMRT_BASIS_EXACT = 1 << 2,
    HMRT_BASIS_SAMPLED = 1 << 3,
};

/* All that is added next belongs to this section. `basis` is a set of hmrt_basis, or 0. */
void hmrt_document_section(struct hmrt_document *document, unsigned basis, const char *format, ...)
    HMRT_PRINTF(3);
/* Leaves the current section to the JSON and the HTML. */
void hmrt_document_skip_in_text(struct hmrt_document *document);
/* A paragraph. The JSON has it in `sections[].notes[]`, beside the section's title and basis. */
void hmrt_document_note(struct hmrt_document *document, const char *format, ...) HMRT_PRINTF(2);
void hmrt_document_fact(struct hmrt_document *document, const char *key, const char *label,
                        enum hmrt_unit unit, struct hmrt_value value);

struct hmrt_column {
    const char *key; /* within the row, dots allowed; "" makes the cell itself the row: slow_nodes[] */
    const char *label;
    enum hmrt_unit unit;
};

/* With the key "results" the rows are an array of objects, to which a later table with that key adds. With
 * "samplers.*" they are members of an object, named by their first cell. The title may be "". People are
 * not shown a table without rows, or a column with nothing in it. */
struct hmrt_table *hmrt_document_table(struct hmrt_document *document, const char *key, const char *title,
                                       const struct hmrt_column *columns, size_t column_count);
/* Adds a column that is known only at run time, before any cell. */
void hmrt_table_column(struct hmrt_table *table, const char *key, const char *label, enum hmrt_unit unit);
/* Cells fill the rows from left to right, in as many calls as suit the caller. */
void hmrt_table_add(struct hmrt_table *table, const struct hmrt_value *cells, size_t count);
#define HMRT_CELLS(table, ...)                                                                               \
    hmrt_table_add(table, (const struct hmrt_value[]){__VA_ARGS__},                                          \
                   sizeof((const struct hmrt_value[]){__VA_ARGS__}) / sizeof(struct hmrt_value))
/* The text shows only the first rows, and says how many more there are. With 0 it leaves the table out. */
void hmrt_table_limit(struct hmrt_table *table, size_t text_rows);

/* Pictures appear in the HTML only. */

struct hmrt_axis {
    const char *label;
    enum hmrt_unit unit;
    bool logarithmic;
};

struct hmrt_plot *hmrt_document_lines(struct hmrt_document *document, const char *title, struct hmrt_axis x,
                                      struct hmrt_axis y);
struct hmrt_plot *hmrt_document_bars(struct hmrt_document *document, const char *title, struct hmrt_axis y);
/* A series is made when it is first named. A point that is not finite is left out. */
void hmrt_plot_point(struct hmrt_plot *plot, const char *series, double x, double y);
void hmrt_plot_bar(struct hmrt_plot *plot, const char *series, const char *category, double y);

struct hmrt_heat_map {
    const char *title;
    struct hmrt_axis x; /* runs from 0 to x_end */
    double x_end;
    const char *cell_label; /* what the cells count */
    size_t columns, rows;
    const char *const *row_labels; /* from the top */
    const double *cells;           /* row after row */
};
void hmrt_document_heat_map(struct hmrt_document *document, const struct hmrt_heat_map *map);

struct hmrt_flame *hmrt_document_flame(struct hmrt_document *document, const char *title);
/* `frames` come innermost first. */
void hmrt_flame_add(struct hmrt_flame *flame, const char *const *frames, size_t count, double weight);

enum hmrt_document_format {
    HMRT_FORMAT_TEXT,
    HMRT_FORMAT_JSON,
    HMRT_FORMAT_HTML,
    HMRT_FORMAT_MESSAGES, /* only the findings, each a line that begins "hmrt: " */
};

/* Returns 0 or -ENOMEM. Errors of the stream are left in it. */
int hmrt_document_write(const struct hmrt_document *document, enum hmrt_document_format format, FILE *stream,
                        struct hmrt_error *error);
