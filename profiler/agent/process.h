/* One tracked address space. */
#pragma once

#include "core/ring.h"
#include "profiler/agent/heap.h"
#include "profiler/agent/names.h"
#include "profiler/agent/regions.h"
#include "profiler/samplers/sampler.h"

/* A hello that came from the tree, with descriptors of the right kinds; -1 for one that is missing. */
struct hmrt_arrival {
    struct hmrt_hello hello;
    pid_t pid; /* from the kernel */
    int pidfd;
    int fds[HMRT_HELLO_FD_COUNT];
};

enum hmrt_stage {
    HMRT_STAGE_YOUNG,    /* only its events are read */
    HMRT_STAGE_WATCHED,  /* it has lived long enough to be worth sampling */
    HMRT_STAGE_VANISHED, /* its memory is gone, but its pid is not */
    HMRT_STAGE_ENDED,    /* kept for the hello of a child that it has just forked */
};

struct hmrt_process {
    struct hmrt_target target;
    struct hmrt_process_fact fact;
    char name[32];
    enum hmrt_stage stage;
    uint64_t stage_ns; /* when it reached that stage */
    uint64_t wire_id, parent_wire_id;
    uint64_t last_spawn_ns;
    int maps, pidfd;
    int ring_file; /* until the ring is mapped */
    int32_t uffd_errno;
    struct hmrt_ring_reader ring;        /* `shared` may be NULL */
    uint64_t lost_events, lost_requests; /* as last counted */
    uint32_t notes;
    struct hmrt_names names;
    struct hmrt_heap heap;
    struct hmrt_regions regions;
    struct hmrt_map span_index;
    uint32_t attached;       /* a mask of samplers, by source */
    uint32_t surveyed_sweep; /* the last sweep that saw all of its memory */
    uint32_t sweep_pages[2]; /* in each tier, so far in this sweep */
    uint64_t settled_ns;
    uint64_t armed_ns; /* by a watcher that arms whole processes */
    uint64_t cpu_ns;
    bool is_sampled; /* every running sampler has been offered it */
    bool cannot_move;
    bool is_reported_unreached;
};

/* Takes over the arrival's descriptors, also on failure (NULL). */
struct hmrt_process *hmrt_process_create(struct hmrt_arrival *arrival, uint32_t id, struct hmrt_books *books);
void hmrt_arrival_close(struct hmrt_arrival *arrival);

/* Most short processes send nothing, so a ring is mapped only once it is needed. */
void hmrt_process_map_ring(struct hmrt_process *process);
/* Whether the ring is mapped, which it is from the first event on. */
bool hmrt_process_has_sent(struct hmrt_process *process);
uint64_t hmrt_process_last_spawn_ns(const struct hmrt_process *process);

/* Opens by pid what a process that has changed its user could not open for itself. */
void hmrt_process_open_missing(struct hmrt_process *process);
void hmrt_process_read_name(struct hmrt_process *process);
/* The CPU time that it has used since the last call. */
uint64_t hmrt_process_take_cpu_ns(struct hmrt_process *process);
bool hmrt_process_has_exited(const struct hmrt_process *process);

/* Lets go of all that refers to its memory; the heap and names stay for a child. */
void hmrt_process_close_memory(struct hmrt_process *process);
void hmrt_process_destroy(struct hmrt_process *process);
