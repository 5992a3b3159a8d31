#include "analyzer/flash/layout.h"

#include <errno.h>
#include <stdlib.h>

#include "core/hash.h"

struct file {
    uint64_t requests;
    uint64_t lot; /* breaks ties; in order of first use, each block would prefetch the future */
    uint32_t object;
};

static int count_requests(void *context, const struct hmrt_access_batch *batch) {
    struct file *files = context;
    for (size_t i = 0; i < batch->count; i++)
        files[batch->accesses[i].object].requests++;
    return 0;
}

static int compare_files(const void *left, const void *right) {
    const struct file *a = left, *b = right;
    if (a->requests != b->requests)
        return a->requests > b->requests ? -1 : 1;
    return (a->lot > b->lot) - (a->lot < b->lot);
}

int hmrt_lay_out_files(const struct hmrt_workload *workload, bool grouped, uint64_t seed,
                       uint64_t **first_pages, struct hmrt_error *error) {
    const uint32_t count = workload->object_count;
    struct file *files = calloc(count, sizeof *files);
    *first_pages = calloc(count, sizeof **first_pages);
    if (!files || !*first_pages) {
        free(files);
        return hmrt_fail(error, ENOMEM, "out of memory for the layout of %u files", count);
    }
    for (uint32_t object = 0; object < count; object++)
        files[object] = (struct file){.lot = hmrt_random(&seed), .object = object};
    const int result = grouped ? hmrt_workload_replay(workload, "counting", count_requests, files, error) : 0;
    qsort(files, count, sizeof *files, compare_files);
    uint64_t page = 0;
    for (const struct file *file = files; file < files + count; file++) {
        (*first_pages)[file->object] = page;
        page += hmrt_pages_in(workload->sizes[file->object]);
    }
    free(files);
    return result;
}
