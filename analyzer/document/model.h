/* What a document holds, for its writers. */
#pragma once

#include "analyzer/document/document.h"

struct hmrt_pair {
    const char *key, *label;
    enum hmrt_unit unit;
    struct hmrt_value value;
};

struct hmrt_table {
    struct hmrt_document *document;
    const char *key;
    struct hmrt_column *columns;
    size_t column_count, column_capacity;
    struct hmrt_value *cells;
    size_t cell_count, cell_capacity;
    size_t text_rows;
};

struct hmrt_point {
    const char *series;
    const char *category; /* of a bar */
    double x, y;
};

struct hmrt_plot {
    struct hmrt_document *document;
    bool bars;
    struct hmrt_axis x, y;
    struct hmrt_point *points;
    size_t count, capacity;
};

/* A table of two columns: the frames, and the weight. */
struct hmrt_flame {
    struct hmrt_table stacks;
};

enum hmrt_element_kind {
    HMRT_ELEMENT_FINDING,
    HMRT_ELEMENT_SECTION,
    HMRT_ELEMENT_NOTE,
    HMRT_ELEMENT_FACT,
    HMRT_ELEMENT_TABLE,
    HMRT_ELEMENT_PLOT,
    HMRT_ELEMENT_HEAT_MAP,
    HMRT_ELEMENT_FLAME,
};

struct hmrt_element {
    struct hmrt_element *next;
    enum hmrt_element_kind kind;
    const char *text; /* the sentence, or the title */
    union {
        struct {
            unsigned basis;
            bool is_skipped_in_text;
        };
        struct hmrt_pair fact;
        struct hmrt_table table;
        struct hmrt_plot plot;
        struct hmrt_heat_map heat_map;
        struct hmrt_flame flame;
    };
};

struct hmrt_document {
    const char *title;
    struct hmrt_element *first, *last, *section;
    void **owned;
    size_t owned_count, owned_capacity;
    bool out_of_memory;
};

enum { HMRT_HTML_ROWS = 1000 }; /* of a table; a browser grows slow on more */

enum { HMRT_BASIS_COUNT = 4 };
/* By the number of the bit. */
extern const char *const hmrt_basis_names[HMRT_BASIS_COUNT];

static inline size_t hmrt_table_rows(const struct hmrt_table *table) {
    return table->column_count ? table->cell_count / table->column_count : 0;
}

static inline const struct hmrt_value *hmrt_table_cell(const struct hmrt_table *table, size_t row,
                                                       size_t column) {
    return &table->cells[row * table->column_count + column];
}

enum hmrt_column_look { HMRT_COLUMN_HIDDEN, HMRT_COLUMN_WORDS, HMRT_COLUMN_NUMBERS };
enum hmrt_column_look hmrt_column_look(const struct hmrt_table *table, size_t column);

/* Each returns 0 or -ENOMEM. */
int hmrt_write_text(const struct hmrt_document *document, FILE *stream);
int hmrt_write_messages(const struct hmrt_document *document, FILE *stream);
int hmrt_write_json(const struct hmrt_document *document, FILE *stream);
int hmrt_write_html(const struct hmrt_document *document, FILE *stream);
