/* Texts kept once each, so that equal texts have equal addresses. All zero is an empty pool. */
#pragma once

#include <stdbool.h>

#include "core/map.h"

struct hmrt_names {
    struct hmrt_map by_hash;
    char **texts;
    size_t count, capacity;
    bool out_of_memory; /* sticks; the text that could not be kept was given as "" */
};

/* The place of the text in `texts`, or HMRT_MAP_NONE. */
uint32_t hmrt_names_number(struct hmrt_names *names, const char *text);
const char *hmrt_names_keep(struct hmrt_names *names, const char *text);
const char *hmrt_names_format(struct hmrt_names *names, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void hmrt_names_clear(struct hmrt_names *names);

uint64_t hmrt_name_hash(const char *text);
