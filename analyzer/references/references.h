/* Reads a trace of memory references, ours or a foreign one, as one stream of hmrt_sample records. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "analyzer/input/input.h"
#include "core/error.h"
#include "core/map.h"
#include "core/records.h"
#include "core/trace/facts.h"

/* All zero detects the format and filters nothing. */
struct hmrt_reference_options {
    const char *format;   /* --format: a name from hmrt_reference_format_names */
    uint64_t cache_bytes; /* --cache: only misses and write-backs pass. A sampled trace refuses it. */
    /* For our own traces: told of each fact and of each batch of requests, in the file's order, from inside
     * hmrt_references_open and _read. A negative result ends the reading with that error. May be NULL. */
    int (*on_fact)(void *context, const struct hmrt_fact *fact, struct hmrt_error *error);
    int (*on_requests)(void *context, const struct hmrt_request *requests, size_t count,
                       struct hmrt_error *error);
    void *context;
};

/* Final only once the last batch has been read. */
struct hmrt_reference_traits {
    const char *name; /* of the file */
    const char *format;
    bool is_own;      /* our format */
    bool is_sampled;  /* the references are samples, not all that there were */
    bool is_complete; /* false for our own trace of a killed or running program */
    uint64_t cache_bytes;
    uint64_t unfiltered;     /* references before the cache */
    uint64_t duration_ns;    /* of the traced run; 0 if not known */
    uint64_t resident_bytes; /* the most that a sampled run was seen to have; 0 if not known */
    double estimated_reads, estimated_writes; /* of the whole run, by the agent; 0 if not known */
    struct hmrt_skipped skipped;
};

struct hmrt_references;

/* `path` is a file, a pipe or "-". */
int hmrt_references_open(const char *path, const struct hmrt_reference_options *options,
                         struct hmrt_references **references, struct hmrt_error *error);
/* Takes over `input`, also when it fails. -ENOMSG means that no format was recognised. */
int hmrt_references_from_input(struct hmrt_input *input, const struct hmrt_reference_options *options,
                               struct hmrt_references **references, struct hmrt_error *error);

/* Looks at the start of `input`, and takes nothing: 0 if it may hold references, -ENOMSG if it does not, or
 * another error. */
int hmrt_references_recognise(struct hmrt_input *input, struct hmrt_error *error);

/* Points `*batch` at the next references, valid until the next call. Returns their number, 0 at the end, or a
 * negative errno. */
int hmrt_references_read(struct hmrt_references *references, const struct hmrt_sample **batch,
                         struct hmrt_error *error);

const struct hmrt_reference_traits *hmrt_references_traits(const struct hmrt_references *references);
void hmrt_references_close(struct hmrt_references *references);

/* "hmrt, lackey, …", for help and messages. */
const char *hmrt_reference_format_names(void);
bool hmrt_reference_format_exists(const char *name);

/* The most distinct pages in one study: 256 GiB of footprint. */
enum { HMRT_MAX_PAGES = 1 << 26 };

/* Gives the sample's page its dense id, in order of first sight. Fails past HMRT_MAX_PAGES. */
int hmrt_page_id_add(struct hmrt_map *ids, uint64_t page, uint32_t *id, struct hmrt_error *error);
static inline int hmrt_page_id(struct hmrt_map *ids, const struct hmrt_sample *sample, uint32_t *id,
                               struct hmrt_error *error) {
    *id = hmrt_map_get(ids, hmrt_sample_page(sample));
    return *id != HMRT_MAP_NONE ? 0 : hmrt_page_id_add(ids, hmrt_sample_page(sample), id, error);
}
