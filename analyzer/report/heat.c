#include "analyzer/report/heat.h"

#include <errno.h>
#include <inttypes.h>

#include "core/array.h"
#include "core/units.h"

enum { MOST_ROWS = 64, PROCESS_SHIFT = 44 };

static void halve_columns(struct hmrt_heat *heat) {
    for (size_t i = 0; i < heat->bands.count; i++) {
        double *cells = heat->bands.rows[i].cells;
        for (size_t at = 0; at < HMRT_HEAT_COLUMNS; at++)
            cells[at] = at < HMRT_HEAT_COLUMNS / 2 ? cells[2 * at] + cells[2 * at + 1] : 0;
    }
    heat->time_shift++;
}

static struct hmrt_heat_band *band_of(struct hmrt_heat *heat, uint64_t page) {
    struct hmrt_heat_band *band = HMRT_ROW(&heat->bands, page >> heat->page_shift);
    if (band)
        band->first_page = page >> heat->page_shift << heat->page_shift;
    return band;
}

static int widen_bands(struct hmrt_heat *heat) {
    struct hmrt_heat wider = {
        .page_shift = heat->page_shift + 1, .time_shift = heat->time_shift, .last_time = heat->last_time};
    for (size_t i = 0; i < heat->bands.count; i++) {
        struct hmrt_heat_band *band = band_of(&wider, heat->bands.rows[i].first_page);
        if (!band) {
            hmrt_heat_clear(&wider);
            return -ENOMEM;
        }
        for (size_t at = 0; at < HMRT_HEAT_COLUMNS; at++)
            band->cells[at] += heat->bands.rows[i].cells[at];
    }
    hmrt_heat_clear(heat);
    *heat = wider;
    return 0;
}

int hmrt_heat_add(struct hmrt_heat *heat, uint64_t page, uint64_t time, double writes) {
    while (time >> heat->time_shift >= HMRT_HEAT_COLUMNS)
        halve_columns(heat);
    while (heat->bands.count >= HMRT_HEAT_BANDS)
        if (widen_bands(heat))
            return -ENOMEM;
    struct hmrt_heat_band *band = band_of(heat, page);
    if (!band)
        return -ENOMEM;
    band->cells[time >> heat->time_shift] += writes;
    heat->last_time = HMRT_MAX(heat->last_time, time);
    return 0;
}

static int compare_bands(const void *left, const void *right) {
    const struct hmrt_heat_band *a = left, *b = right;
    return HMRT_LARGER_FIRST(b->first_page, a->first_page);
}

static const char *row_label(uint64_t page, const struct hmrt_profile *profile,
                             struct hmrt_document *document) {
    const struct hmrt_process_fact *process = HMRT_ROW_FIND(&profile->processes, page >> PROCESS_SHIFT);
    const uint64_t address = (process ? page % (UINT64_C(1) << PROCESS_SHIFT) : page) << HMRT_PAGE_SHIFT;
    if (!process || profile->processes.count == 1)
        return hmrt_document_format(document, "0x%" PRIx64, address);
    return hmrt_document_format(document, "%s %" PRIu64 "  0x%" PRIx64, process->name, process->pid, address);
}

int hmrt_heat_show(struct hmrt_heat *heat, const struct hmrt_profile *profile, bool is_sampled,
                   struct hmrt_document *document) {
    const bool is_timed = hmrt_profile_is_sampled(profile);
    if (!heat->bands.count)
        return 0;
    /* Samples are sparse, and read better in wider columns. */
    while (is_timed && heat->last_time >> heat->time_shift >= HMRT_HEAT_COLUMNS / 2)
        halve_columns(heat);
    const size_t bands_per_row = (heat->bands.count + MOST_ROWS - 1) / MOST_ROWS;
    const size_t rows = (heat->bands.count + bands_per_row - 1) / bands_per_row;
    const size_t columns = (heat->last_time >> heat->time_shift) + 1;
    double *cells = calloc(rows * columns, sizeof(*cells));
    if (!cells || HMRT_ROWS_SORT(&heat->bands, compare_bands, SIZE_MAX)) {
        free(cells);
        return -ENOMEM;
    }
    const char *labels[MOST_ROWS];
    for (size_t i = 0; i < heat->bands.count; i++) {
        if (i % bands_per_row == 0)
            labels[i / bands_per_row] = row_label(heat->bands.rows[i].first_page, profile, document);
        for (size_t at = 0; at < columns; at++)
            cells[i / bands_per_row * columns + at] += heat->bands.rows[i].cells[at];
    }
    const struct hmrt_heat_map map = {
        .title = "Writes by address and time, without the addresses that were never written",
        .x = {is_timed ? "Time" : "References", is_timed ? HMRT_UNIT_NS : HMRT_UNIT_NONE, false},
        .x_end = (double)columns * (double)(UINT64_C(1) << heat->time_shift),
        .cell_label = is_timed ? "estimated writes" : "writes",
        .columns = columns,
        .rows = rows,
        .row_labels = labels,
        .cells = cells,
    };
    hmrt_document_section(document, is_sampled ? HMRT_BASIS_SAMPLED : HMRT_BASIS_EXACT, "Heat map");
    hmrt_document_heat_map(document, &map);
    free(cells);
    return 0;
}

void hmrt_heat_clear(struct hmrt_heat *heat) {
    HMRT_ROWS_CLEAR(&heat->bands);
}
