/* The kernel's move_pages, for sets of pages in the spans of one process. */
#pragma once

#include "core/nodes.h"
#include "profiler/agent/process.h"
#include "profiler/agent/spans.h"

enum { HMRT_CARGO_PAGES = 1024 };

struct hmrt_cargo {
    size_t count, page_count;
    struct {
        struct hmrt_span *span;
        uint64_t pages;
        uint64_t refused; /* set by a move: shared with another process, or pinned */
    } items[HMRT_CARGO_PAGES];
};

/* 0 if move_pages is allowed to this process at all; otherwise a negative errno. */
int hmrt_migration_try(void);

/* Sets `slow` and `home_node` of the span from where the kernel says that `pages` are. */
int hmrt_migration_locate(const struct hmrt_tiers *tiers, struct hmrt_span *span, uint64_t pages);

/* Moves the cargo, and then sets `slow` of its spans from where each page really is. -ENOMEM if the node is
 * full. */
int hmrt_migration_move(const struct hmrt_tiers *tiers, struct hmrt_cargo *cargo, int32_t node);
