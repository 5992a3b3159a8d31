/* A growing array whose rows are also found by a 64-bit key. All zero is empty. */
#pragma once

#include <stdlib.h>

#include "core/map.h"

struct hmrt_row_index {
    struct hmrt_map by_key;
    size_t capacity;
};

#define HMRT_ROWS(type)                                                                                      \
    struct {                                                                                                 \
        __typeof__(type) *rows;                                                                              \
        size_t count;                                                                                        \
        struct hmrt_row_index index;                                                                         \
    }

/* The row with that key; a new one is zero. NULL when out of memory. It moves when another is added. */
#define HMRT_ROW(set, key)                                                                                   \
    ((__typeof__((set)->rows))hmrt_rows_get(&(set)->rows, &(set)->count, &(set)->index,                      \
                                            sizeof(*(set)->rows), key))

/* The row with that key, or NULL. */
#define HMRT_ROW_FIND(set, key)                                                                              \
    ((__typeof__((set)->rows))hmrt_rows_find((set)->rows, &(set)->index, sizeof(*(set)->rows), key))

/* Orders the rows and keeps the first `most`. Keys still find them. Gives 0 or -ENOMEM. */
#define HMRT_ROWS_SORT(set, compare, most)                                                                   \
    hmrt_rows_sort((set)->rows, &(set)->count, &(set)->index, sizeof(*(set)->rows), compare, most)

#define HMRT_ROWS_CLEAR(set) hmrt_rows_clear(&(set)->rows, &(set)->count, &(set)->index)

/* For comparison functions: puts the larger of two numbers first. */
#define HMRT_LARGER_FIRST(a, b) (((a) < (b)) - ((a) > (b)))

void *hmrt_rows_get(void *rows, size_t *count, struct hmrt_row_index *index, size_t row_bytes, uint64_t key);
void *hmrt_rows_find(void *rows, const struct hmrt_row_index *index, size_t row_bytes, uint64_t key);
int hmrt_rows_sort(void *rows, size_t *count, struct hmrt_row_index *index, size_t row_bytes,
                   int (*compare)(const void *, const void *), size_t most);
void hmrt_rows_clear(void *rows, size_t *count, struct hmrt_row_index *index);
