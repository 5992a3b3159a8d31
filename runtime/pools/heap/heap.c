#include "runtime/pools/heap/heap.h"

#include <string.h>

_Static_assert(HMRT_LARGE_BYTES / HMRT_PAGE_BYTES == HMRT_RUN_MAX_PAGES, "runs end where large blocks begin");

static void *take_run(uint32_t pool, size_t bytes, size_t alignment, bool *is_zero) {
    struct hmrt_run *run = hmrt_pages_take_run(pool, (uint32_t)(bytes / HMRT_PAGE_BYTES),
                                               (uint32_t)(alignment / HMRT_PAGE_BYTES), is_zero);
    if (!run)
        return NULL;
    hmrt_run_chunk(run)->pages[run->first_page].bin = HMRT_BIN_OF_RUNS;
    return hmrt_run_start(run);
}

static void *take(size_t bytes, size_t alignment, uint32_t pool, enum hmrt_tier large_tier, bool *is_zero) {
    /* Runs start on a page, and the class of a multiple of the alignment is a multiple too. */
    if (bytes <= HMRT_SMALL_BYTES && alignment <= HMRT_PAGE_BYTES)
        return hmrt_cache_take(hmrt_bin_of(pool, hmrt_round_up(bytes, alignment)));
    if (bytes > PTRDIFF_MAX)
        return NULL;
    const size_t rounded = hmrt_round_up(bytes, HMRT_PAGE_BYTES);
    alignment = hmrt_round_up(alignment, HMRT_PAGE_BYTES);
    if (bytes < HMRT_LARGE_BYTES && rounded + (alignment - HMRT_PAGE_BYTES) <= HMRT_LARGE_BYTES)
        return take_run(pool, rounded, alignment, is_zero);
    return hmrt_pages_take_large((struct hmrt_mapping){.bytes = rounded, .pool = pool, .tier = large_tier},
                                 alignment, is_zero);
}

void *hmrt_heap_allocate(const struct hmrt_heap_request *request, uint32_t pool, enum hmrt_tier large_tier) {
    bool is_zero = false;
    void *block = take(request->bytes ? request->bytes : 1, request->alignment, pool, large_tier, &is_zero);
    if (block && request->is_zeroed && !is_zero)
        memset(block, 0, request->bytes);
    return block;
}

struct hmrt_heap_block hmrt_heap_describe(void *block) {
    struct hmrt_chunk *chunk = hmrt_chunk_of(block);
    if (!chunk) {
        const struct hmrt_mapping mapping = hmrt_pages_find_large(block);
        return (struct hmrt_heap_block){mapping.bytes, mapping.pool, mapping.address != NULL};
    }
    const uint32_t bin = hmrt_page_of(chunk, block)->bin;
    const size_t bytes =
        bin == HMRT_BIN_OF_RUNS ? hmrt_run_bytes(hmrt_run_of(chunk, block)) : hmrt_bin_bytes(bin);
    return (struct hmrt_heap_block){.usable_bytes = bytes, .pool = chunk->pool};
}

static void give_run(struct hmrt_run *run) {
    if (run->state != HMRT_RUN_USED)
        hmrt_abort_double_free();
    hmrt_pages_give_run(run);
}

bool hmrt_heap_release(void *block) {
    struct hmrt_chunk *chunk = hmrt_chunk_of(block);
    if (chunk && hmrt_page_of(chunk, block)->bin == HMRT_BIN_OF_RUNS)
        give_run(hmrt_run_of(chunk, block));
    else if (chunk)
        hmrt_cache_give(hmrt_page_of(chunk, block)->bin, block);
    else if (hmrt_pages_find_large(block).address)
        hmrt_pages_give_large(block);
    else
        return false;
    return true;
}
