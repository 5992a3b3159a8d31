/* Prints a trace's last facts as JSON, with its samples counted beside them, whatever the report makes of it.
 *   trace_totals TRACE */
#include <fcntl.h>
#include <inttypes.h>
#include <json-c/json.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/trace/await.h"
#include "core/trace/reader.h"

struct counts {
    uint64_t reads, writes;
};

struct table {
    json_object *rows; /* by id, as text */
    struct counts *counts;
    size_t capacity;
};

static struct table sites, processes, objects;

static json_object *row(const struct table *table, uint64_t id) {
    char name[24];
    snprintf(name, sizeof name, "%" PRIu64, id);
    json_object *found = json_object_object_get(table->rows, name);
    if (!found)
        json_object_object_add(table->rows, name, found = json_object_new_object());
    return found;
}

#define COPY(to, fact, field) json_object_object_add(to, #field, json_object_new_int64((int64_t)(fact).field))

static void take_site(const struct hmrt_site_fact *fact) {
    json_object *site = row(&sites, fact->id);
    char key[24];
    snprintf(key, sizeof key, "%016" PRIx64, fact->key);
    COPY(site, *fact, id), COPY(site, *fact, kind);
    json_object_object_add(site, "key", json_object_new_string(key));
    json_object_object_add(site, "frames", json_object_new_array());
}

static void take_frame(const struct hmrt_frame_fact *frame) {
    char place[300];
    snprintf(place, sizeof place, "%.200s+0x%" PRIx64, frame->module, frame->offset);
    json_object_array_add(json_object_object_get(row(&sites, frame->site), "frames"),
                          json_object_new_string(*frame->function ? frame->function : place));
}

static void take_fact(const struct hmrt_fact *fact) {
    json_object *to = NULL;
    if (fact->type == HMRT_FACT_SITE) {
        take_site(&fact->site);
    } else if (fact->type == HMRT_FACT_FRAME) {
        take_frame(&fact->frame);
    } else if (fact->type == HMRT_FACT_SITE_STATE) {
        to = row(&sites, fact->site_state.site);
        COPY(to, fact->site_state, writes), COPY(to, fact->site_state, live_bytes);
        COPY(to, fact->site_state, peak_bytes), COPY(to, fact->site_state, allocated_bytes);
    } else if (fact->type == HMRT_FACT_PROCESS) {
        to = row(&processes, fact->process.id);
        COPY(to, fact->process, id), COPY(to, fact->process, pid), COPY(to, fact->process, parent);
        COPY(to, fact->process, replaced), COPY(to, fact->process, end_ns), COPY(to, fact->process, writes);
        COPY(to, fact->process, peak_bytes);
        json_object_object_add(to, "name", json_object_new_string(fact->process.name));
    } else if (fact->type == HMRT_FACT_OBJECT) {
        to = row(&objects, fact->object.id);
        COPY(to, fact->object, site), COPY(to, fact->object, process), COPY(to, fact->object, bytes);
        COPY(to, fact->object, end_ns), COPY(to, fact->object, writes);
    }
}

static void count(struct table *table, uint32_t id, const struct hmrt_sample *sample) {
    if (HMRT_RESERVE(table->counts, table->capacity, (size_t)id + 1))
        abort();
    ++*(sample->flags & HMRT_SAMPLE_WRITE ? &table->counts[id].writes : &table->counts[id].reads);
}

static void add_table(json_object *root, const char *name, struct table *table) {
    json_object *rows = json_object_new_array();
    json_object_object_foreach(table->rows, id_text, value) {
        const size_t id = strtoul(id_text, NULL, 10);
        const struct counts counts = id < table->capacity ? table->counts[id] : (struct counts){0};
        json_object_object_add(value, "write_samples", json_object_new_uint64(counts.writes));
        json_object_object_add(value, "read_samples", json_object_new_uint64(counts.reads));
        json_object_array_add(rows, json_object_get(value));
    }
    json_object_object_add(root, name, rows);
    json_object_put(table->rows);
    free(table->counts);
}

static int read_all(struct hmrt_trace_reader *reader, struct hmrt_error *error) {
    struct hmrt_trace_item item;
    int result = 0;
    while ((result = hmrt_trace_next(reader, &item, error)) > 0) {
        if (item.part == HMRT_TRACE_FACTS)
            take_fact(&item.fact);
        for (size_t i = 0; item.part == HMRT_TRACE_SAMPLES && i < item.count; i++) {
            count(&sites, item.samples[i].site, &item.samples[i]);
            count(&processes, item.samples[i].process, &item.samples[i]);
            count(&objects, item.samples[i].object, &item.samples[i]);
        }
    }
    return result;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: trace_totals TRACE\n", stderr);
        return 2;
    }
    hmrt_trace_await(argv[1]);
    int fd = open(argv[1], O_RDONLY);
    sites.rows = json_object_new_object();
    processes.rows = json_object_new_object();
    objects.rows = json_object_new_object();
    struct hmrt_error error;
    struct hmrt_trace_reader *reader = NULL;
    if (hmrt_trace_reader_open(hmrt_trace_read_fd, &fd, HMRT_TRACE_ALL, &reader, &error) ||
        read_all(reader, &error)) {
        fprintf(stderr, "%s: %s\n", argv[1], error.message);
        return 1;
    }
    json_object *root = json_object_new_object();
    json_object_object_add(root, "complete", json_object_new_boolean(hmrt_trace_is_complete(reader)));
    add_table(root, "sites", &sites);
    add_table(root, "processes", &processes);
    add_table(root, "objects", &objects);
    puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
    json_object_put(root);
    hmrt_trace_reader_close(reader);
    return 0;
}
