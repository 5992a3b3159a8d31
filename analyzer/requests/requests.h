/* Reads a request trace of any known format as one stream of hmrt_request records. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "analyzer/input/input.h"
#include "core/error.h"
#include "core/records.h"

#define HMRT_REQUEST_FORMATS "hmrt, oracle-general, web-log, meta, csv, twitter, msr, cloudphysics, keys"

/* All zero detects the format and keeps no names. */
struct hmrt_request_options {
    const char *format; /* one of HMRT_REQUEST_FORMATS, or NULL to detect it */
    bool keep_names;    /* remember the text of each key, for hmrt_requests_key_name */
};

struct hmrt_request_traits {
    const char *format;
    bool is_own;                 /* one of our traces */
    bool is_file;                /* it can be opened a second time */
    bool unfinished;             /* our trace, whose program still runs or was killed; known at the end */
    uint64_t lost_requests;      /* that our recorder could not keep; known at the end */
    uint64_t early_times;        /* that lay before the first one */
    struct hmrt_skipped skipped; /* lines of a log that were no request; known at the end */
    /* A key's size may be unknown (0) at first and come with a later request, as after a 304 reply. */
    bool sizes_come_late;
    /* Not 0 in a block trace, where key × this is the byte offset and each request has its own length. */
    uint32_t key_unit_bytes;
};

struct hmrt_requests;

/* Whether `source` is "synthetic:…". */
bool hmrt_requests_are_generated(const char *source);

/* `source` is a file, "-" or "synthetic:…". */
int hmrt_requests_open(const char *source, const struct hmrt_request_options *options,
                       struct hmrt_requests **requests, struct hmrt_error *error);

/* Takes over `input`, which is closed with the reader, or at once on failure. */
int hmrt_requests_open_input(struct hmrt_input *input, const struct hmrt_request_options *options,
                             struct hmrt_requests **requests, struct hmrt_error *error);

/* Returns how many records it stored, at most `capacity`; 0 at the end; or a negative errno. */
int hmrt_requests_read(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                       struct hmrt_error *error);

const struct hmrt_request_traits *hmrt_requests_traits(const struct hmrt_requests *requests);

/* The text of a key that was read, or NULL if the key is a number or its text was not kept. */
const char *hmrt_requests_key_name(const struct hmrt_requests *requests, uint64_t key);

void hmrt_requests_close(struct hmrt_requests *requests);

bool hmrt_request_format_exists(const char *name);
