#include "analyzer/profile/rows.h"

#include <errno.h>
#include <string.h>

#include "core/array.h"

/* `rows` is the address of a pointer of some other type. */
static char *array_at(const void *rows) {
    char *array = NULL;
    memcpy(&array, rows, sizeof(array));
    return array;
}

void *hmrt_rows_find(void *rows, const struct hmrt_row_index *index, size_t row_bytes, uint64_t key) {
    const uint32_t at = hmrt_map_get(&index->by_key, key);
    return at == HMRT_MAP_NONE ? NULL : (char *)rows + at * row_bytes;
}

void *hmrt_rows_get(void *rows, size_t *count, struct hmrt_row_index *index, size_t row_bytes, uint64_t key) {
    void *known = hmrt_rows_find(array_at(rows), index, row_bytes, key);
    if (known)
        return known;
    if (*count >= HMRT_MAP_NONE ||
        (*count == index->capacity && hmrt_array_grow(rows, &index->capacity, *count + 1, row_bytes)) ||
        hmrt_map_put(&index->by_key, key, (uint32_t)*count))
        return NULL;
    return memset(array_at(rows) + (*count)++ * row_bytes, 0, row_bytes);
}

struct place {
    uint64_t key;
    size_t at;
};

struct ordering {
    const char *rows;
    size_t row_bytes;
    int (*compare)(const void *, const void *);
};

/* Equal rows keep their order. */
static int compare_places(const void *left, const void *right, void *context) {
    const struct ordering *ordering = context;
    const struct place *a = left, *b = right;
    const int order = ordering->compare(ordering->rows + a->at * ordering->row_bytes,
                                        ordering->rows + b->at * ordering->row_bytes);
    return order ? order : HMRT_LARGER_FIRST(b->at, a->at);
}

int hmrt_rows_sort(void *rows, size_t *count, struct hmrt_row_index *index, size_t row_bytes,
                   int (*compare)(const void *, const void *), size_t most) {
    if (!*count)
        return 0;
    const size_t kept = HMRT_MIN(*count, most);
    struct place *places = calloc(*count, sizeof(*places));
    char *sorted = malloc(kept * row_bytes + 1);
    int result = places && sorted ? 0 : -ENOMEM;
    for (size_t i = 0; !result && i < index->by_key.capacity; i++) {
        const struct hmrt_map_slot slot = index->by_key.slots[i];
        if (slot.value_plus_one)
            places[slot.value_plus_one - 1] = (struct place){slot.key, slot.value_plus_one - 1};
    }
    if (!result)
        qsort_r(places, *count, sizeof(*places), compare_places,
                &(struct ordering){rows, row_bytes, compare});

    struct hmrt_map by_key = {0};
    for (size_t i = 0; !result && i < kept; i++) {
        memcpy(sorted + i * row_bytes, (char *)rows + places[i].at * row_bytes, row_bytes);
        result = hmrt_map_put(&by_key, places[i].key, (uint32_t)i);
    }
    hmrt_map_clear(result ? &by_key : &index->by_key);
    if (!result) {
        memcpy(rows, sorted, kept * row_bytes);
        index->by_key = by_key;
        *count = kept;
    }
    free(sorted);
    free(places);
    return result;
}

void hmrt_rows_clear(void *rows, size_t *count, struct hmrt_row_index *index) {
    free(array_at(rows));
    memset(rows, 0, sizeof(void *));
    hmrt_map_clear(&index->by_key);
    index->capacity = *count = 0;
}
