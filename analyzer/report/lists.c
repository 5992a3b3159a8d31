/* The lists in a report's totals. */
#include <errno.h>
#include <string.h>

#include "analyzer/profile/labels.h"
#include "analyzer/report/totals.h"
#include "core/array.h"

enum {
    MOST_NOTES = 10000,      /* not --rows, which must not hide what was missed */
    ROWS_BEFORE_PRUNING = 8, /* for each one that is kept */
};

/* Ids repeat between traces. */
static uint64_t key_of(size_t trace, uint64_t id) {
    return hmrt_mix(trace) ^ id;
}

static int add_processes(struct hmrt_totals *totals, const struct hmrt_profile *profile, size_t trace) {
    for (size_t i = 0; i < profile->processes.count; i++) {
        const struct hmrt_process_fact *process = &profile->processes.rows[i];
        /* One that only ran on into a tracked exec is listed under the name that it took. */
        if (process->replaced && !process->write_samples && !process->read_samples)
            continue;
        struct hmrt_process_row *row = HMRT_ROW(&totals->processes, key_of(trace, process->id));
        if (!row)
            return -ENOMEM;
        *row = (struct hmrt_process_row){*process, trace};
        row->fact.name = hmrt_names_keep(&totals->names, process->name);
        totals->process_writes += process->writes;
        totals->process_count += !process->replaced;
    }
    return 0;
}

static const char *site_label(struct hmrt_totals *totals, const struct hmrt_profile *profile, uint64_t id) {
    return hmrt_site_label(&totals->names, profile, HMRT_ROW_FIND(&profile->sites, id));
}

/* A site or an object counts each line of a page that is written whole, where a process counts the page once.
 * So the sites' sum may be the larger, though they leave out memory of no known site. */
static void add_object_totals(struct hmrt_totals *totals, const struct hmrt_profile *profile) {
    double process_writes = 0, process_reads = 0, site_writes = 0, site_reads = 0;
    for (size_t i = 0; i < profile->processes.count; i++) {
        process_writes += profile->processes.rows[i].writes;
        process_reads += profile->processes.rows[i].reads;
    }
    for (size_t i = 0; i < profile->sites.count; i++) {
        const struct hmrt_site *site = &profile->sites.rows[i];
        site_writes += site->fact.kind == HMRT_SITE_CODE ? 0 : site->state.writes;
        site_reads += site->fact.kind == HMRT_SITE_CODE ? 0 : site->state.reads;
    }
    totals->object_writes += HMRT_MAX(process_writes, site_writes);
    totals->object_reads += HMRT_MAX(process_reads, site_reads);
}

static int add_objects(struct hmrt_totals *totals, const struct hmrt_profile *profile, size_t trace) {
    add_object_totals(totals, profile);
    for (size_t i = 0; i < profile->objects.count; i++) {
        const struct hmrt_object_fact *object = &profile->objects.rows[i];
        const struct hmrt_process_fact *process = HMRT_ROW_FIND(&profile->processes, object->process);
        struct hmrt_object_row *row = HMRT_ROW(&totals->objects, key_of(trace, object->id));
        if (!row)
            return -ENOMEM;
        *row = (struct hmrt_object_row){*object, process ? process->pid : 0,
                                        site_label(totals, profile, object->site), trace};
    }
    return 0;
}

/* The instructions of one source line count as one. */
static int add_code(struct hmrt_totals *totals, const struct hmrt_scan *scan) {
    const struct hmrt_profile *profile = &scan->profile;
    for (size_t i = 0; i < scan->code.count; i++) {
        const struct hmrt_code_tally *tally = &scan->code.rows[i];
        const struct hmrt_site *code = HMRT_ROW_FIND(&profile->sites, tally->code);
        if (!code || !code->frame_count)
            continue;
        const char *function = hmrt_frame_name(&totals->names, &profile->frames[code->first_frame]);
        const char *place = hmrt_frame_place(&totals->names, &profile->frames[code->first_frame]);
        const char *site = site_label(totals, profile, tally->site);
        struct hmrt_code_row *row =
            HMRT_ROW(&totals->code, hmrt_mix(hmrt_mix(hmrt_name_hash(function)) + hmrt_name_hash(place)) +
                                        hmrt_name_hash(site));
        if (!row)
            return -ENOMEM;
        *row = (struct hmrt_code_row){function, place, site, row->write_samples + tally->write_samples,
                                      row->first_touches + tally->first_touches};
        totals->code_samples += tally->write_samples;
    }
    return 0;
}

static int add_counters(struct hmrt_totals *totals, const struct hmrt_profile *profile) {
    for (size_t i = 0; i < profile->counters.count; i++) {
        const struct hmrt_counter_fact *counter = &profile->counters.rows[i];
        struct hmrt_counter_fact *sum = HMRT_ROW(&totals->counters, hmrt_name_hash(counter->name));
        if (!sum)
            return -ENOMEM;
        sum->name = hmrt_names_keep(&totals->names, counter->name);
        sum->value += counter->value;
    }
    return 0;
}

static int add_notes(struct hmrt_totals *totals, const struct hmrt_profile *profile) {
    for (size_t i = 0; i < profile->notes.count; i++) {
        const struct hmrt_note_fact *note = &profile->notes.rows[i];
        const struct hmrt_process_fact *process = HMRT_ROW_FIND(&profile->processes, note->process);
        const uint64_t key =
            hmrt_name_hash(note->text) + hmrt_mix(hmrt_name_hash(process ? process->name : NULL));
        if (totals->notes.count == MOST_NOTES && !HMRT_ROW_FIND(&totals->notes, key))
            continue;
        struct hmrt_note_row *row = HMRT_ROW(&totals->notes, key);
        if (!row)
            return -ENOMEM;
        if (!row->times++) {
            row->text = hmrt_names_keep(&totals->names, note->text);
            row->process = process ? hmrt_names_keep(&totals->names, process->name) : NULL;
            row->pid = process ? process->pid : 0;
        }
        row->missed |= note->missed != 0;
    }
    return 0;
}

/* Keys are joined by name, so plain ones merge and hashed ones, which are salted for each run, do not. */
static int add_keys(struct hmrt_totals *totals, struct hmrt_scan *scan) {
    if (HMRT_ROWS_SORT(&scan->keys.keys, hmrt_key_compare, totals->most_rows))
        return -ENOMEM;
    for (size_t i = 0; i < scan->keys.keys.count; i++) {
        const struct hmrt_key *key = &scan->keys.keys.rows[i];
        char digits[HMRT_KEY_DIGITS_BYTES];
        const char *name = hmrt_key_name(&scan->profile, key->key, digits);
        struct hmrt_key_row *row = HMRT_ROW(&totals->keys, hmrt_name_hash(name));
        if (!row)
            return -ENOMEM;
        row->name = row->name ? row->name : strdup(name);
        if (!row->name)
            return -ENOMEM;
        row->key.size = HMRT_MAX(row->key.size, key->size);
        for (size_t operation = 0; operation < HMRT_OPERATIONS; operation++)
            row->key.requests[operation] += key->requests[operation];
    }
    return 0;
}

static int compare_processes(const void *left, const void *right) {
    const struct hmrt_process_fact *a = &((const struct hmrt_process_row *)left)->fact;
    const struct hmrt_process_fact *b = &((const struct hmrt_process_row *)right)->fact;
    return a->writes != b->writes ? HMRT_LARGER_FIRST(a->writes, b->writes)
                                  : HMRT_LARGER_FIRST(a->peak_bytes, b->peak_bytes);
}

static int compare_objects(const void *left, const void *right) {
    const struct hmrt_object_fact *a = &((const struct hmrt_object_row *)left)->fact;
    const struct hmrt_object_fact *b = &((const struct hmrt_object_row *)right)->fact;
    return a->writes != b->writes ? HMRT_LARGER_FIRST(a->writes, b->writes)
                                  : HMRT_LARGER_FIRST(a->bytes, b->bytes);
}

static int compare_code(const void *left, const void *right) {
    const struct hmrt_code_row *a = left, *b = right;
    return HMRT_LARGER_FIRST(a->write_samples, b->write_samples);
}

static int keep_hottest(struct hmrt_totals *totals) {
    const size_t most = totals->most_rows;
    if (HMRT_ROWS_SORT(&totals->processes, compare_processes, most) ||
        HMRT_ROWS_SORT(&totals->objects, compare_objects, most) ||
        HMRT_ROWS_SORT(&totals->code, compare_code, most) ||
        HMRT_ROWS_SORT(&totals->keys, hmrt_key_compare, SIZE_MAX))
        return -ENOMEM;
    for (size_t i = most; i < totals->keys.count; i++) {
        free(totals->keys.rows[i].name);
        totals->keys.rows[i].name = NULL;
    }
    return HMRT_ROWS_SORT(&totals->keys, hmrt_key_compare, most);
}

int hmrt_totals_add_lists(struct hmrt_totals *totals, struct hmrt_scan *scan, size_t trace) {
    const struct hmrt_profile *profile = &scan->profile;
    if (add_processes(totals, profile, trace) || add_objects(totals, profile, trace) ||
        add_code(totals, scan) || add_counters(totals, profile) || add_notes(totals, profile) ||
        add_keys(totals, scan))
        return -ENOMEM;
    const size_t rows =
        totals->processes.count + totals->objects.count + totals->code.count + totals->keys.count;
    return rows / ROWS_BEFORE_PRUNING > totals->most_rows ? keep_hottest(totals) : 0;
}

int hmrt_totals_finish(struct hmrt_totals *totals) {
    return keep_hottest(totals) || hmrt_sites_sort(&totals->sites) ? -ENOMEM : 0;
}
