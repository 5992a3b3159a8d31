/* An agent with one made-up process, whose events, pages and time are the test's to give. */
#pragma once

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "profiler/agent/agent.h"
#include "profiler/agent/events.h"

/* Its one mapping. */
#define STAGED_START UINT64_C(0x10000000)
#define STAGED_MAPS "10000000-20000000 rw-p 00000000 00:00 0\n"

struct stage {
    struct hmrt_agent agent;
    struct hmrt_process *process;
};

static inline int stage_file(const char *text, size_t bytes) {
    const int fd = memfd_create("staged", MFD_CLOEXEC);
    if (write(fd, text, strlen(text)) < 0 || ftruncate(fd, (off_t)bytes))
        abort();
    return fd;
}

static inline void stage_pass(struct stage *stage, double seconds) {
    stage->agent.books.now_ns = stage->agent.now_ns += (uint64_t)(seconds * 1e9);
}

static inline struct stage *stage_open(void) {
    struct stage *stage = calloc(1, sizeof *stage);
    struct hmrt_agent *agent = &stage->agent;
    agent->settings.keys = HMRT_KEYS_PLAIN;
    agent->sampling.references_per_sample = 1;
    agent->recorder.fd = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (hmrt_trace_writer_open(agent->recorder.fd, &agent->books.writer, NULL) ||
        hmrt_sites_create(agent->books.writer, &agent->books.sites))
        abort();
    struct hmrt_arrival arrival = {.hello.flags = HMRT_HELLO_POOLED, .pidfd = -1, .fds = {-1, -1, -1, -1}};
    arrival.fds[HMRT_HELLO_SHARED] = stage_file("", sizeof(struct hmrt_shared));
    arrival.fds[HMRT_HELLO_MAPS] = stage_file(STAGED_MAPS, strlen(STAGED_MAPS));
    struct hmrt_process *process = stage->process = hmrt_process_create(&arrival, 1, &agent->books);
    if (!process || hmrt_regions_read(&process->regions, process->maps, &process->heap))
        abort();
    hmrt_process_map_ring(process);
    stage_pass(stage, 1);
    return stage;
}

static inline void stage_close(struct stage *stage) {
    hmrt_prober_stop(&stage->agent);
    hmrt_process_destroy(stage->process);
    hmrt_spans_clear(&stage->agent.spans);
    hmrt_recorder_close(&stage->agent);
    free(stage);
}

static inline void stage_event(struct stage *stage, enum hmrt_event_type type, const void *body,
                               size_t bytes) {
    hmrt_ring_write(stage->process->ring.shared, type, body, bytes, NULL, 0);
    hmrt_events_read(&stage->agent, stage->process, UINT64_MAX);
}

/* A span of resident pages, each of which probes have found to be written `per_s` times a second. */
static inline struct hmrt_span *stage_span(struct stage *stage, uint64_t start, float per_s) {
    struct hmrt_span *span = hmrt_spans_add(&stage->agent.spans, &stage->process->span_index, start);
    span->process = stage->process;
    span->resident = UINT64_MAX;
    span->born_ns = span->visited_ns = span->probed_ns = stage->agent.now_ns;
    for (size_t page = 0; page < HMRT_SPAN_PAGES; page++)
        span->evidence[page] = (struct hmrt_evidence){4 * per_s + 0.5F, 4};
    return span;
}

/* As a sweep does. */
static inline void stage_visit(struct stage *stage, struct hmrt_span *span) {
    hmrt_appraise(&stage->agent, span, span->resident, &(struct hmrt_findings){0});
    for (struct hmrt_area *area = stage->process->heap.areas; area; area = area->next)
        hmrt_area_settle(area, &stage->agent.books.ledger);
}
