#include "analyzer/profile/names.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/array.h"

uint64_t hmrt_name_hash(const char *text) {
    return text ? XXH64(text, strlen(text), 0) : 0;
}

uint32_t hmrt_names_number(struct hmrt_names *names, const char *text) {
    uint64_t hash = hmrt_name_hash(text);
    for (uint32_t at; (at = hmrt_map_get(&names->by_hash, hash)) != HMRT_MAP_NONE; hash++)
        if (!strcmp(names->texts[at], text))
            return at;
    char *copy = strdup(text);
    if (!copy || HMRT_RESERVE(names->texts, names->capacity, names->count + 1) ||
        hmrt_map_put(&names->by_hash, hash, (uint32_t)names->count)) {
        free(copy);
        names->out_of_memory = true;
        return HMRT_MAP_NONE;
    }
    names->texts[names->count] = copy;
    return (uint32_t)names->count++;
}

const char *hmrt_names_keep(struct hmrt_names *names, const char *text) {
    const uint32_t at = hmrt_names_number(names, text);
    return at == HMRT_MAP_NONE ? "" : names->texts[at];
}

const char *hmrt_names_format(struct hmrt_names *names, const char *format, ...) {
    char *text = NULL;
    va_list list;
    va_start(list, format);
    const int length = vasprintf(&text, format, list);
    va_end(list);
    if (length < 0) {
        names->out_of_memory = true;
        return "";
    }
    const char *kept = hmrt_names_keep(names, text);
    free(text);
    return kept;
}

void hmrt_names_clear(struct hmrt_names *names) {
    for (size_t i = 0; i < names->count; i++)
        free(names->texts[i]);
    free(names->texts);
    hmrt_map_clear(&names->by_hash);
    *names = (struct hmrt_names){0};
}
