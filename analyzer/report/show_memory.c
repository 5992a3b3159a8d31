/* Processes and their large objects. */
#include <inttypes.h>

#include "analyzer/report/show.h"
#include "core/array.h"

enum { TEXT_ROWS = 16 };

static struct hmrt_value tier_of(uint64_t dram_bytes, uint64_t slow_bytes) {
    if (!dram_bytes && !slow_bytes)
        return hmrt_nothing();
    return hmrt_string(hmrt_tier_label(slow_bytes > dram_bytes ? HMRT_TIER_SLOW : HMRT_TIER_DRAM));
}

static void show_processes(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const bool placed = hmrt_was_placed(totals);
    const struct hmrt_column columns[] = {
        {"trace", hmrt_if_merged(view, "Trace"), HMRT_UNIT_NONE},
        {"pid", "PID", HMRT_UNIT_ID},
        {"name", "Name", HMRT_UNIT_NONE},
        {"write_share", "Writes", HMRT_UNIT_SHARE},
        {"write_samples", totals->watched ? "Write samples" : "Write-backs", HMRT_UNIT_NONE},
        {"read_samples", totals->watched ? "Read samples" : "Misses", HMRT_UNIT_NONE},
        {"peak_bytes", "Peak", HMRT_UNIT_BYTES},
        {"resident_bytes", placed ? "Resident" : NULL, HMRT_UNIT_BYTES},
        {"dram_bytes", placed ? "In DRAM" : NULL, HMRT_UNIT_BYTES},
        {"tier", placed ? "Mostly in" : NULL, HMRT_UNIT_NONE},
        {"allocator", placed ? "Allocator" : NULL, HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(view->document, "processes", "", columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < totals->processes.count; i++) {
        const struct hmrt_process_row *row = &totals->processes.rows[i];
        const struct hmrt_process_fact *process = &row->fact;
        const uint64_t slow_bytes =
            process->resident_bytes - HMRT_MIN(process->dram_bytes, process->resident_bytes);
        HMRT_CELLS(table, hmrt_string(totals->traces.rows[row->trace].short_name), hmrt_integer(process->pid),
                   hmrt_string(process->name), hmrt_share(process->writes, totals->process_writes),
                   hmrt_integer(process->write_samples), hmrt_integer(process->read_samples),
                   hmrt_integer(process->peak_bytes), hmrt_integer(process->resident_bytes),
                   hmrt_integer(process->dram_bytes),
                   placed ? tier_of(process->dram_bytes, slow_bytes) : hmrt_nothing(),
                   hmrt_string(process->pooled ? "pools" : "host"));
    }
    hmrt_table_limit(table, TEXT_ROWS);
}

static void show_objects(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    const bool placed = hmrt_was_placed(totals);
    const struct hmrt_column columns[] = {
        {"trace", hmrt_if_merged(view, "Trace"), HMRT_UNIT_NONE},
        {"pid", totals->process_count > 1 ? "PID" : NULL, HMRT_UNIT_ID},
        {"address", "Address", HMRT_UNIT_NONE},
        {"bytes", "Size", HMRT_UNIT_BYTES},
        {"write_share", "Writes", HMRT_UNIT_SHARE},
        {"read_share", NULL, HMRT_UNIT_SHARE},
        {"dram_bytes", placed ? "In DRAM" : NULL, HMRT_UNIT_BYTES},
        {"slow_bytes", NULL, HMRT_UNIT_BYTES},
        {"tier", "Mostly in", HMRT_UNIT_NONE},
        {"site", "Allocated by", HMRT_UNIT_NONE},
    };
    struct hmrt_table *table =
        hmrt_document_table(view->document, "objects", "Large objects", columns, HMRT_COUNT(columns));
    for (size_t i = 0; i < totals->objects.count; i++) {
        const struct hmrt_object_row *row = &totals->objects.rows[i];
        const struct hmrt_object_fact *object = &row->fact;
        HMRT_CELLS(table, hmrt_string(totals->traces.rows[row->trace].short_name), hmrt_integer(row->pid),
                   hmrt_string(hmrt_document_format(view->document, "0x%" PRIx64, object->address)),
                   hmrt_integer(object->bytes), hmrt_share(object->writes, totals->object_writes),
                   hmrt_share(object->reads, totals->object_reads), hmrt_integer(object->dram_bytes),
                   hmrt_integer(object->slow_bytes), tier_of(object->dram_bytes, object->slow_bytes),
                   hmrt_string(row->site));
    }
    hmrt_table_limit(table, TEXT_ROWS / 2);
}

void hmrt_show_memory(const struct hmrt_view *view) {
    const struct hmrt_totals *totals = view->totals;
    if (totals->processes.count || totals->objects.count)
        hmrt_document_section(view->document, hmrt_count_and_tier_basis(totals), "Processes");
    show_processes(view);
    show_objects(view);
}
