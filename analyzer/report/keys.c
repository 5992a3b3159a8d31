#include "analyzer/report/keys.h"

#include <errno.h>

#include "core/array.h"
#include "core/units.h"

enum { LARGEST_LOCATED_BYTES = 16 << 20 }; /* bounds the pages that one key can touch */

static int add_request(struct hmrt_key_tally *tally, const struct hmrt_request *request) {
    tally->requests[request->operation]++;
    if (request->operation == HMRT_OP_GET) {
        tally->hits += (request->flags & HMRT_REQUEST_HIT) != 0;
        tally->misses += (request->flags & HMRT_REQUEST_MISS) != 0;
    }
    if (tally->keys.count == HMRT_MAX_KEYS && !HMRT_ROW_FIND(&tally->keys, request->key)) {
        tally->beyond_limit++;
        return 0;
    }
    struct hmrt_key *key = HMRT_ROW(&tally->keys, request->key);
    if (!key)
        return -ENOMEM;
    key->key = request->key;
    key->key_bytes = request->key_bytes;
    key->requests[request->operation]++;
    if (request->size)
        key->size = request->size;
    if (request->address) {
        key->address = request->address;
        key->process = request->process;
    }
    const uint32_t flags = request->operation == HMRT_OP_GET ? 0 : HMRT_SAMPLE_WRITE;
    return tally->study ? hmrt_study_add(tally->study, (uint32_t)(key - tally->keys.rows), flags) : 0;
}

int hmrt_key_tally_add(struct hmrt_key_tally *tally, const struct hmrt_request *requests, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (requests[i].operation < HMRT_OPERATIONS && add_request(tally, &requests[i]))
            return -ENOMEM;
    return 0;
}

/* An object or a page that competes for DRAM. */
struct candidate {
    double bytes, requests;
};

static int compare_density(const void *left, const void *right) {
    const struct candidate *a = left, *b = right;
    return HMRT_LARGER_FIRST(a->requests / a->bytes, b->requests / b->bytes);
}

/* Adds the requests of the densest candidates that fill each share of `all_bytes`. The last may fit in part.
 */
static void add_served(struct candidate *candidates, size_t count, double all_bytes,
                       double served[HMRT_STUDY_SHARES]) {
    if (!count)
        return;
    qsort(candidates, count, sizeof(*candidates), compare_density);

    for (size_t share = 0; share < HMRT_STUDY_SHARES; share++) {
        double room = all_bytes * hmrt_study_percents[share] / 100;
        for (size_t i = 0; i < count && room > 0; i++) {
            served[share] += candidates[i].requests * HMRT_MIN(1, room / candidates[i].bytes);
            room -= candidates[i].bytes;
        }
    }
}

struct placements {
    HMRT_ROWS(struct candidate) objects, pages;
};

/* A value's requests are shared among the pages that it covers, by its bytes on each. Values that followed
 * one another at an address are one object: a page too gets the requests of all that it ever held. */
static int locate(struct placements *placements, const struct hmrt_key *key) {
    const double requests = (double)hmrt_requests_sum(key->requests);
    const uint64_t size = HMRT_MAX(key->size, 1);
    struct candidate *object = HMRT_ROW(&placements->objects, hmrt_mix(key->address) + key->process);
    if (!object)
        return -ENOMEM;
    object->bytes = HMRT_MAX(object->bytes, (double)(size + key->key_bytes));
    object->requests += requests;
    for (uint64_t done = 0; done < size;) {
        const struct hmrt_sample place = {.address = key->address + done, .process = key->process};
        const uint64_t bytes = HMRT_MIN(size - done, HMRT_PAGE_BYTES - place.address % HMRT_PAGE_BYTES);
        struct candidate *page = HMRT_ROW(&placements->pages, hmrt_sample_page(&place));
        if (!page)
            return -ENOMEM;
        page->bytes = HMRT_PAGE_BYTES;
        page->requests += requests * (double)bytes / (double)size;
        done += bytes;
    }
    return 0;
}

static size_t size_class(uint32_t size) {
    size_t found = 0;
    while (size > hmrt_size_class_bytes(found))
        found++;
    return found;
}

int hmrt_key_tally_total(const struct hmrt_key_tally *tally, struct hmrt_key_totals *totals) {
    totals->distinct += tally->keys.count;
    totals->hits += tally->hits;
    totals->misses += tally->misses;
    totals->beyond_limit += tally->beyond_limit;
    for (size_t operation = 0; operation < HMRT_OPERATIONS; operation++)
        totals->requests[operation] += tally->requests[operation];

    struct placements placements = {0};
    int result = 0;
    for (size_t i = 0; i < tally->keys.count && !result; i++) {
        const struct hmrt_key *key = &tally->keys.rows[i];
        const size_t at = size_class(key->size);
        totals->classes[at].keys++;
        totals->classes[at].bytes += key->size;
        for (size_t operation = 0; operation < HMRT_OPERATIONS; operation++)
            totals->classes[at].requests[operation] += key->requests[operation];
        if (key->address && key->size <= LARGEST_LOCATED_BYTES && placements.pages.count < HMRT_MAX_KEYS) {
            totals->located_keys++;
            totals->located_requests += (double)hmrt_requests_sum(key->requests);
            result = locate(&placements, key);
        }
    }
    if (!result) {
        const double bytes = (double)placements.pages.count * HMRT_PAGE_BYTES;
        add_served(placements.objects.rows, placements.objects.count, bytes, totals->by_object);
        add_served(placements.pages.rows, placements.pages.count, bytes, totals->by_page);
    }
    HMRT_ROWS_CLEAR(&placements.objects);
    HMRT_ROWS_CLEAR(&placements.pages);
    return result;
}

int hmrt_key_compare(const void *left, const void *right) {
    const struct hmrt_key *a = left, *b = right;
    return HMRT_LARGER_FIRST(hmrt_requests_sum(a->requests), hmrt_requests_sum(b->requests));
}
