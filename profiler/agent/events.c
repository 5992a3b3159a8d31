#include "profiler/agent/events.h"

#include <limits.h>
#include <linux/futex.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "profiler/agent/residence.h"

#define ADDRESS_LIMIT (UINT64_C(1) << 56)

enum { MOST_EVENTS = HMRT_RING_BYTES / 16, MOST_NOTES = 16 };

static bool is_range(uint64_t address, uint64_t bytes) {
    return address < ADDRESS_LIMIT && bytes && bytes <= ADDRESS_LIMIT - address;
}

static uint64_t page_start(uint64_t address) {
    return address - address % HMRT_PAGE_BYTES;
}

static uint64_t page_end(uint64_t address) {
    return page_start(address + HMRT_PAGE_BYTES - 1);
}

static void on_module(struct hmrt_agent *agent, struct hmrt_process *process,
                      const struct hmrt_event *event) {
    hmrt_names_add_module(&process->names, agent->books.sites, (const void *)event->data);
}

static void on_context(struct hmrt_agent *agent, struct hmrt_process *process,
                       const struct hmrt_event *event) {
    (void)agent;
    hmrt_names_add_context(&process->names, (const void *)event->data, event->bytes);
}

static void on_pool(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event) {
    const struct hmrt_pool_event *pool = (const void *)event->data;
    struct hmrt_area *area = pool->pool < HMRT_MAX_POOLS ? hmrt_heap_pool(&process->heap, pool->pool) : NULL;
    if (!area)
        return;
    area->pinned = hmrt_tier_from_wire(pool->pinned_tier);
    area->is_named = pool->name[0];
    if (area->is_named) {
        char name[96];
        snprintf(name, sizeof name, "[pool %.80s]", pool->name);
        area->site = hmrt_sites_region(agent->books.sites, name);
    }
}

static void on_block(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event) {
    const struct hmrt_block_event *sent = (const void *)event->data;
    const bool is_mapping = event->type == HMRT_EVENT_MAP;
    const uint64_t bytes = HMRT_MAX(sent->bytes, 1);
    if (!is_range(sent->address, bytes))
        return;
    const struct hmrt_block block = {
        .start = sent->address,
        .end = is_mapping ? page_end(sent->address + bytes) : sent->address + bytes,
        .weight_bytes = HMRT_MIN(sent->weight_bytes, HMRT_MAX(bytes, UINT32_MAX)),
        .site = hmrt_names_site(&process->names, agent->books.sites, sent->context,
                                is_mapping ? HMRT_SITE_MAPPING : HMRT_SITE_ALLOCATION),
        .context = sent->context < HMRT_MAX_CONTEXTS ? sent->context : 0,
        .pinned = hmrt_tier_from_wire(sent->pinned_tier),
    };
    (is_mapping ? hmrt_heap_map : hmrt_heap_allocate)(&process->heap, &block);
}

static void on_free(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event) {
    const struct hmrt_range_event *range = (const void *)event->data;
    if (!is_range(range->address, 1))
        return;
    hmrt_residence_free(agent, process, range->address);
    hmrt_heap_free(&process->heap, range->address);
}

static void answer(struct hmrt_process *process, uint32_t ticket) {
    _Atomic uint32_t *released = &process->ring.shared->control.released;
    if (ticket && (int32_t)(ticket - atomic_load(released)) > 0)
        atomic_store(released, ticket);
    if (ticket)
        syscall(SYS_futex, released, FUTEX_WAKE, INT_MAX);
}

static void on_range(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event) {
    const struct hmrt_range_event *range = (const void *)event->data;
    if (!is_range(range->address, range->bytes))
        return;
    const uint64_t start = page_start(range->address), end = page_end(range->address + range->bytes);
    switch (event->type) {
    case HMRT_EVENT_CHUNK:
        if (range->value < HMRT_MAX_POOLS)
            hmrt_heap_add_chunk(&process->heap, start, end, (uint32_t)range->value);
        break;
    case HMRT_EVENT_UNMAP:
        hmrt_heap_unmap(&process->heap, start, end);
        hmrt_residence_unmap(agent, process, start, end);
        break;
    case HMRT_EVENT_KEEP_HUGE:
        hmrt_heap_mark(&process->heap, HMRT_LAYER_KEEP_HUGE, start, end);
        break;
    case HMRT_EVENT_KEEP_PLACE:
        hmrt_heap_mark(&process->heap, HMRT_LAYER_KEEP_PLACE, start, end);
        break;
    default:
        hmrt_heap_mark(&process->heap, HMRT_LAYER_SURRENDERED, start, end);
        hmrt_prober_release(agent, process, start, end);
        answer(process, (uint32_t)range->value);
    }
}

static void on_note(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event) {
    const struct hmrt_note_event *note = (const void *)event->data;
    if (process->notes++ < MOST_NOTES)
        hmrt_note(agent, process, note->missed, "%s", note->text);
}

static void on_request(struct hmrt_agent *agent, struct hmrt_process *process,
                       const struct hmrt_event *event) {
    const struct hmrt_request_event *sent = (const void *)event->data;
    if (sent->operation > HMRT_OP_DELETE)
        return;
    const struct hmrt_request request = {agent->books.now_ns, sent->key,       sent->address,   sent->size,
                                         process->target.id,  sent->key_bytes, sent->operation, sent->flags};
    hmrt_record_request(agent, &request, sent->text, event->bytes - sizeof *sent);
    /* A store that shows its items' addresses writes to an item at each hit. */
    struct hmrt_span *span =
        sent->address ? hmrt_spans_find(&agent->spans, &process->span_index, sent->address) : NULL;
    if (span)
        hmrt_span_tally(span, HMRT_TALLY_KEYS, hmrt_span_page(sent->address));
}

static const struct {
    size_t least_bytes;
    void (*handle)(struct hmrt_agent *agent, struct hmrt_process *process, const struct hmrt_event *event);
} handlers[] = {
    [HMRT_EVENT_MODULE] = {sizeof(struct hmrt_module_event), on_module},
    [HMRT_EVENT_CONTEXT] = {sizeof(struct hmrt_context_event), on_context},
    [HMRT_EVENT_POOL] = {sizeof(struct hmrt_pool_event), on_pool},
    [HMRT_EVENT_ALLOCATE] = {sizeof(struct hmrt_block_event), on_block},
    [HMRT_EVENT_FREE] = {sizeof(uint64_t), on_free},
    [HMRT_EVENT_MAP] = {sizeof(struct hmrt_block_event), on_block},
    [HMRT_EVENT_CHUNK] = {sizeof(struct hmrt_range_event), on_range},
    [HMRT_EVENT_UNMAP] = {sizeof(struct hmrt_range_event), on_range},
    [HMRT_EVENT_KEEP_HUGE] = {sizeof(struct hmrt_range_event), on_range},
    [HMRT_EVENT_KEEP_PLACE] = {sizeof(struct hmrt_range_event), on_range},
    [HMRT_EVENT_SURRENDER] = {sizeof(struct hmrt_range_event), on_range},
    [HMRT_EVENT_NOTE] = {sizeof(struct hmrt_note_event), on_note},
    [HMRT_EVENT_REQUEST] = {sizeof(struct hmrt_request_event), on_request},
};

/* A count that goes back or leaps is garbage, and is not believed. */
static uint64_t newly_lost(const _Atomic uint64_t *counter, uint64_t *seen) {
    const uint64_t step = atomic_load_explicit(counter, memory_order_relaxed) - *seen;
    *seen += step;
    return step <= UINT32_MAX ? step : 0;
}

void hmrt_events_read(struct hmrt_agent *agent, struct hmrt_process *process, uint64_t until) {
    struct hmrt_ring_reader *ring = &process->ring;
    if (!hmrt_process_has_sent(process))
        return;
    const uint64_t damaged = ring->damaged;
    struct hmrt_event event;
    for (size_t i = 0; i < MOST_EVENTS && ring->position < until && hmrt_ring_read(ring, &event); i++) {
        if (event.type < HMRT_COUNT(handlers) && handlers[event.type].handle &&
            event.bytes >= handlers[event.type].least_bytes)
            handlers[event.type].handle(agent, process, &event);
        else
            agent->status.lost_events++;
    }
    const struct hmrt_control *control = &ring->shared->control;
    agent->status.lost_events +=
        ring->damaged - damaged + newly_lost(&control->lost_events, &process->lost_events);
    agent->status.lost_requests += newly_lost(&control->lost_requests, &process->lost_requests);
}
