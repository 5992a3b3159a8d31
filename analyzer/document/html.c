/* A document as one HTML file that needs nothing else. Tables are written in full; each picture is written as
 * hidden data, from which page/page.js draws it. No text of the user's ever stands inside a script. */
#include <math.h>
#include <string.h>

#include "analyzer/document/format.h"
#include "analyzer/document/model.h"
#include "core/array.h"

/* The build gives the paths. */
#define EMBED(name, path)                                                                                    \
    __asm__(".pushsection .rodata\n" #name ": .incbin \"" path "\"\n.byte 0\n.popsection");                  \
    extern const char(name)[] __attribute__((visibility("hidden")))
EMBED(chart_library, HMRT_CHART_JS);
EMBED(page_script, HMRT_PAGE_FOLDER "/page.js");
EMBED(page_style, HMRT_PAGE_FOLDER "/page.css");

static const char *const unit_names[] = {
    [HMRT_UNIT_NONE] = "none",   [HMRT_UNIT_ID] = "id",           [HMRT_UNIT_BYTES] = "bytes",
    [HMRT_UNIT_SHARE] = "share", [HMRT_UNIT_RATIO] = "ratio",     [HMRT_UNIT_NS] = "ns",
    [HMRT_UNIT_SECONDS] = "s",   [HMRT_UNIT_JOULES] = "J",        [HMRT_UNIT_WATTS] = "W",
    [HMRT_UNIT_YEARS] = "years", [HMRT_UNIT_DOLLARS] = "dollars",
};

static void print_between(FILE *stream, const char *opening, const char *text, const char *closing) {
    fputs(opening, stream);
    hmrt_print_escaped(stream, text ? text : "", HMRT_ESCAPE_HTML);
    fputs(closing, stream);
}

static void print_data(FILE *stream, const char *name, const char *text) {
    fprintf(stream, " data-%s=", name);
    print_between(stream, "\"", text, "\"");
}

static void print_heading(FILE *stream, const struct hmrt_element *section, size_t number) {
    fprintf(stream, "</section>\n<section id=\"s%zu\">", number);
    print_between(stream, "<h2>", section->text, "");
    for (unsigned bit = 0; bit < HMRT_BASIS_COUNT; bit++)
        if (section->basis >> bit & 1)
            fprintf(stream, " <span class=\"basis %s\">%s</span>", hmrt_basis_names[bit],
                    hmrt_basis_names[bit]);
    fputs("</h2>\n", stream);
}

static void print_fact(FILE *stream, const struct hmrt_pair *fact) {
    print_between(stream, "<dl><dt>", fact->label, "</dt><dd>");
    hmrt_print_value(stream, &fact->value, fact->unit, HMRT_ESCAPE_HTML);
    fputs("</dd></dl>\n", stream);
}

static void print_cell(FILE *stream, const struct hmrt_value *cell, enum hmrt_unit unit, bool numeric) {
    fputs(numeric ? "<td class=\"n\"" : "<td", stream);
    if (cell->kind == HMRT_INTEGER || cell->kind == HMRT_NUMBER) {
        const double number = cell->kind == HMRT_INTEGER ? (double)cell->integer : cell->number;
        fprintf(stream, " data-sort=\"%.15g\"", isfinite(number) ? number : 1e300);
        if (unit == HMRT_UNIT_SHARE && number >= 0.005 && number <= 1)
            fprintf(stream, " style=\"--bar:%.0f%%\"", number * 100);
    }
    fputc('>', stream);
    hmrt_print_value(stream, cell, unit, HMRT_ESCAPE_HTML);
    fputs("</td>", stream);
}

static void print_table(FILE *stream, const char *title, const struct hmrt_table *table) {
    const size_t all_rows = hmrt_table_rows(table), rows = HMRT_MIN(all_rows, HMRT_HTML_ROWS);
    if (!rows)
        return;
    fputs("<div>", stream);
    if (*title)
        print_between(stream, "<h3>", title, "</h3>");
    fputs("<div class=\"scroll\"><table><thead><tr>", stream);
    enum hmrt_column_look looks[table->column_count];
    for (size_t column = 0; column < table->column_count; column++) {
        looks[column] = hmrt_column_look(table, column);
        if (looks[column] != HMRT_COLUMN_HIDDEN)
            print_between(stream, looks[column] == HMRT_COLUMN_NUMBERS ? "<th class=\"n\">" : "<th>",
                          table->columns[column].label, "</th>");
    }
    fputs("</tr></thead><tbody>\n", stream);
    for (size_t row = 0; row < rows; row++) {
        fputs("<tr>", stream);
        for (size_t column = 0; column < table->column_count; column++)
            if (looks[column] != HMRT_COLUMN_HIDDEN)
                print_cell(stream, hmrt_table_cell(table, row, column), table->columns[column].unit,
                           looks[column] == HMRT_COLUMN_NUMBERS);
        fputs("</tr>\n", stream);
    }
    fputs("</tbody></table></div>\n", stream);
    if (rows < all_rows)
        fprintf(stream, "<p>%s more rows are in the output of --json.</p>\n",
                hmrt_format_quantity((double)(all_rows - rows), HMRT_UNIT_NONE).text);
    fputs("</div>", stream);
}

static void open_figure(FILE *stream, const char *kind, const char *title) {
    fprintf(stream, "<figure class=\"%s\">", kind);
    print_between(stream, "<figcaption>", title, "</figcaption><div hidden>");
}

static void close_figure(FILE *stream) {
    fputs("</div></figure>\n", stream);
}

static void print_axis(FILE *stream, const char *name, const struct hmrt_axis *axis) {
    fprintf(stream, "<b class=\"%s\" data-unit=\"%s\"%s", name, unit_names[axis->unit],
            axis->logarithmic ? " data-log" : "");
    print_between(stream, ">", axis->label, "</b>");
}

/* The points of a line that follow each other share one element. */
static void print_plot(FILE *stream, const char *title, const struct hmrt_plot *plot) {
    if (!plot->count)
        return;
    open_figure(stream, plot->bars ? "plot bars" : "plot", title);
    print_axis(stream, "x", &plot->x);
    print_axis(stream, "y", &plot->y);
    for (size_t i = 0; i < plot->count; i++) {
        const struct hmrt_point *point = &plot->points[i];
        const bool continues =
            i && !plot->bars && point->series && point[-1].series && !strcmp(point->series, point[-1].series);
        if (!continues) {
            fputs(i ? "</i><i" : "<i", stream);
            print_data(stream, "series", point->series);
            print_data(stream, "category", point->category);
        }
        fprintf(stream, "%c%.7g,%.7g", continues ? ' ' : '>', point->x, point->y);
    }
    fputs("</i>", stream);
    close_figure(stream);
}

static void print_heat_map(FILE *stream, const struct hmrt_heat_map *map) {
    if (!map->rows || !map->columns)
        return;
    open_figure(stream, "heat", map->title);
    print_axis(stream, "x", &map->x);
    fprintf(stream, "<b class=\"end\">%.7g</b>", map->x_end);
    print_between(stream, "<b class=\"cell\">", map->cell_label, "</b>");
    for (size_t row = 0; row < map->rows; row++) {
        fputs("<i", stream);
        print_data(stream, "label", map->row_labels[row]);
        for (size_t column = 0; column < map->columns; column++)
            fprintf(stream, "%c%.4g", column ? ' ' : '>', map->cells[row * map->columns + column]);
        fputs("</i>\n", stream);
    }
    close_figure(stream);
}

static void print_flame(FILE *stream, const char *title, const struct hmrt_table *stacks) {
    if (!hmrt_table_rows(stacks))
        return;
    open_figure(stream, "flame", title);
    for (size_t row = 0; row < hmrt_table_rows(stacks); row++) {
        const struct hmrt_value *frames = hmrt_table_cell(stacks, row, 0);
        fprintf(stream, "<i data-weight=\"%.7g\">", hmrt_table_cell(stacks, row, 1)->number);
        for (size_t i = frames->count; i-- > 0;)
            print_between(stream, "<b>", frames->texts[i], "</b>");
        fputs("</i>\n", stream);
    }
    close_figure(stream);
}

static void print_top(FILE *stream, const struct hmrt_document *document) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n",
          stream);
    print_between(stream, "<title>", document->title, "</title>\n");
    fprintf(stream, "<style>\n%s</style></head>\n<body>", page_style);
    print_between(stream, "<header><h1>", document->title, "</h1><nav>");
    size_t sections = 0;
    for (const struct hmrt_element *element = document->first; element; element = element->next)
        if (element->kind == HMRT_ELEMENT_SECTION) {
            fprintf(stream, "<a href=\"#s%zu\">", ++sections);
            print_between(stream, "", element->text, "</a> ");
        }
    fputs("</nav></header>\n<main><ul class=\"findings\">", stream);
    for (const struct hmrt_element *element = document->first; element; element = element->next)
        if (element->kind == HMRT_ELEMENT_FINDING)
            print_between(stream, "<li>", element->text, "</li>\n");
    fputs("</ul><section>", stream);
}

/* Facts, tables and plots that follow each other share a box, in which they stand side by side. */
static const char *box_of(const struct hmrt_element *element) {
    switch (element->kind) {
    case HMRT_ELEMENT_FACT:
        return "facts";
    case HMRT_ELEMENT_TABLE:
        return "tables";
    case HMRT_ELEMENT_PLOT:
        return "plots";
    default:
        return NULL;
    }
}

static bool is_in_body(const struct hmrt_element *element) {
    return element->kind == HMRT_ELEMENT_FACT ? element->fact.label != NULL
                                              : element->kind != HMRT_ELEMENT_FINDING && element->text;
}

static void change_box(FILE *stream, const char **open, const char *wanted) {
    if (*open && *open != wanted)
        fputs("</div>", stream);
    if (wanted && *open != wanted)
        fprintf(stream, "<div class=\"%s\">", wanted);
    *open = wanted;
}

int hmrt_write_html(const struct hmrt_document *document, FILE *stream) {
    print_top(stream, document);
    size_t sections = 0;
    const char *box = NULL;
    for (const struct hmrt_element *element = document->first; element; element = element->next) {
        if (!is_in_body(element))
            continue;
        change_box(stream, &box, box_of(element));
        switch (element->kind) {
        case HMRT_ELEMENT_FINDING:
            break;
        case HMRT_ELEMENT_SECTION:
            print_heading(stream, element, ++sections);
            break;
        case HMRT_ELEMENT_NOTE:
            print_between(stream, "<p>", element->text, "</p>\n");
            break;
        case HMRT_ELEMENT_FACT:
            print_fact(stream, &element->fact);
            break;
        case HMRT_ELEMENT_TABLE:
            print_table(stream, element->text, &element->table);
            break;
        case HMRT_ELEMENT_PLOT:
            print_plot(stream, element->text, &element->plot);
            break;
        case HMRT_ELEMENT_HEAT_MAP:
            print_heat_map(stream, &element->heat_map);
            break;
        case HMRT_ELEMENT_FLAME:
            print_flame(stream, element->text, &element->flame.stacks);
            break;
        }
    }
    change_box(stream, &box, NULL);
    fprintf(stream,
            "</section></main>\n<footer>hmrt " HMRT_VERSION ". Plots by Chart.js, "
            "&copy; Chart.js Contributors, under the MIT licence.</footer>\n"
            "<script>\n%s\n</script>\n<script>\n%s</script></body></html>\n",
            chart_library, page_script);
    return 0;
}
