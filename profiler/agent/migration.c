#include "profiler/agent/migration.h"

#include <errno.h>
#include <numaif.h>
#include <stdlib.h>

#include "profiler/samplers/system.h"

static void try_query(void *result) {
    int node;
    *(int *)result = move_pages(0, 1, &result, NULL, &node, 0) ? -errno : 0;
}

int hmrt_migration_try(void) {
    int result = 0;
    return hmrt_try_safely(try_query, &result, sizeof result) ? result : -EPERM;
}

/* A leader that left through pthread_exit has no memory, so another thread must stand for the process. */
static int call(const struct hmrt_process *process, size_t count, void **addresses, const int *nodes,
                int *status) {
    if (move_pages(process->target.pid, count, addresses, nodes, status, nodes ? MPOL_MF_MOVE : 0) >= 0)
        return 0;
    int result = -errno;
    struct hmrt_threads threads = {0};
    if (result == -EINVAL && !hmrt_threads_list(&threads, process->target.pid) && threads.count > 1) {
        const pid_t other = threads.ids[threads.ids[0] == process->target.pid];
        result =
            move_pages(other, count, addresses, nodes, status, nodes ? MPOL_MF_MOVE : 0) < 0 ? -errno : 0;
    }
    free(threads.ids);
    return result;
}

static size_t list_addresses(const struct hmrt_span *span, uint64_t pages, void **addresses) {
    size_t count = 0;
    while (pages)
        addresses[count++] = (void *)(uintptr_t)hmrt_span_address(span, hmrt_take_page(&pages));
    return count;
}

static void take_nodes(const struct hmrt_tiers *tiers, struct hmrt_span *span, uint64_t pages,
                       const int *nodes) {
    for (; pages; nodes++) {
        const uint64_t bit = hmrt_page_bit(hmrt_take_page(&pages));
        if (hmrt_nodes_has(&tiers->slow, *nodes)) {
            span->slow |= bit;
        } else if (*nodes >= 0) {
            span->slow &= ~bit;
            span->home_node = (int16_t)*nodes;
        }
    }
}

int hmrt_migration_locate(const struct hmrt_tiers *tiers, struct hmrt_span *span, uint64_t pages) {
    void *addresses[HMRT_SPAN_PAGES];
    int nodes[HMRT_SPAN_PAGES];
    const int result = call(span->process, list_addresses(span, pages, addresses), addresses, NULL, nodes);
    if (!result)
        take_nodes(tiers, span, pages, nodes);
    return result;
}

/* After its first failure the kernel leaves the statuses unset, so only a second call can confirm a move. */
int hmrt_migration_move(const struct hmrt_tiers *tiers, struct hmrt_cargo *cargo, int32_t node) {
    const struct hmrt_process *process = cargo->items[0].span->process;
    void *addresses[HMRT_CARGO_PAGES];
    int nodes[HMRT_CARGO_PAGES], status[HMRT_CARGO_PAGES];
    size_t count = 0;
    for (size_t i = 0; i < cargo->count; i++)
        count += list_addresses(cargo->items[i].span, cargo->items[i].pages, addresses + count);
    for (size_t i = 0; i < HMRT_CARGO_PAGES; i++) {
        nodes[i] = node;
        status[i] = -EAGAIN;
    }
    const int moved = call(process, count, addresses, nodes, status);
    const int located = call(process, count, addresses, NULL, nodes);
    if (located)
        return located;
    count = 0;
    for (size_t i = 0; i < cargo->count; i++) {
        take_nodes(tiers, cargo->items[i].span, cargo->items[i].pages, nodes + count);
        cargo->items[i].refused = 0;
        for (uint64_t pages = cargo->items[i].pages; pages; count++) {
            const uint64_t bit = hmrt_page_bit(hmrt_take_page(&pages));
            if (nodes[count] >= 0 && nodes[count] != node && (!moved || status[count] == -EACCES))
                cargo->items[i].refused |= bit;
        }
    }
    return moved;
}
