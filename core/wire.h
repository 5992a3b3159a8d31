/* What passes between the library in a program and the agent. The agent may outrank the program, so it trusts
 * none of it. Both come from one build: the version only guards against a mixed installation.
 *
 * The first process of a tree creates the trace and the listening sockets, and starts libexec/hmrt/hmrt-agent
 * in the launch folder, with
 *   - the arguments PID ARGV0 ARGUMENT..., which are its own;
 *   - /dev/null as 0 and 1, its own 2 (which the agent lets go of at once), HMRT_AGENT_FD_*, and no more;
 *   - its own environment, without LD_PRELOAD and with HMRT_TREE.
 * HMRT_TREE is the token in hexadecimal, then a colon and whatever the library wants its children to know.
 * Each address space connects once (SOCK_SEQPACKET), sends a hello and closes. The agent unlinks a listening
 * socket that has a path when it ends. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "core/records.h"

#define HMRT_TREE_VARIABLE "HMRT_TREE"

enum {
    HMRT_WIRE_VERSION = 1,
    HMRT_AGENT_FD_TRACE = 3,
    HMRT_AGENT_FD_LISTEN = 4,
    HMRT_AGENT_FD_LISTEN_TOO = 5, /* may be closed */
    HMRT_TOKEN_BYTES = 16,
    HMRT_MAX_POOLS = 256,
    HMRT_MAX_CONTEXTS = 1 << 15, /* ids run from 1 to one less; 0 is "not known" */
    HMRT_MAX_MODULES = 1 << 10,  /* likewise */
    HMRT_MAX_FRAMES = 8,
    HMRT_MAX_BUILD_ID_BYTES = 32,
    HMRT_MAX_EVENT_BYTES = 4352,
    HMRT_LARGE_BYTES = 256 << 10, /* blocks and mappings from this size on are all reported, as objects */
};

/* The descriptors that come with a hello, in this order, as far as its mask has their bits. */
enum hmrt_hello_fd {
    HMRT_HELLO_SHARED, /* a memfd, sealed against shrinking, that holds a struct hmrt_shared (core/ring.h) */
    HMRT_HELLO_UFFD,   /* after UFFDIO_API with WP_ASYNC and WP_UNPOPULATED */
    HMRT_HELLO_PAGEMAP,
    HMRT_HELLO_MAPS,
    HMRT_HELLO_FD_COUNT,
};

enum hmrt_hello_flag { HMRT_HELLO_POOLED = 1 << 0 /* our pools serve its allocations */ };

struct hmrt_hello {
    uint32_t version;
    uint32_t fd_mask;
    uint8_t token[HMRT_TOKEN_BYTES];
    uint64_t id;        /* names this address space; not 0, and not the same twice in a tree */
    uint64_t parent_id; /* after a fork, whose modules, contexts, pools and objects it inherits; else 0 */
    uint64_t parent_position; /* the head of the parent's ring at the fork */
    uint32_t flags;           /* hmrt_hello_flag */
    int32_t uffd_errno;       /* why there is no userfaultfd */
    char name[16];
};

/* A tier passes plus one, so that zeroed memory names none. */
static inline uint8_t hmrt_tier_to_wire(enum hmrt_tier tier) {
    return tier == HMRT_TIER_UNKNOWN ? 0 : (uint8_t)(tier + 1);
}

static inline enum hmrt_tier hmrt_tier_from_wire(uint32_t value) {
    return value && value <= HMRT_TIER_UNKNOWN ? value - 1 : HMRT_TIER_UNKNOWN;
}

/* The part of the shared memory that is not the ring. */
struct hmrt_control {
    /* Written by the program. */
    _Atomic uint64_t lost_events;
    _Atomic uint64_t lost_requests;
    _Atomic uint64_t last_spawn_ns; /* CLOCK_MONOTONIC of its last fork or spawn, whose hello may yet come */
    /* Written by the agent. */
    _Atomic uint32_t released; /* a futex: the highest ticket of a release that has been carried out */
    _Atomic uint32_t watched;  /* 1 before any range is registered: until then none needs releasing */
    _Atomic uint32_t attached; /* a futex: 1 once the samplers follow it, for a process that waits for that */
    _Atomic uint8_t pool_tier[HMRT_MAX_POOLS];       /* where the pool's new memory should start */
    _Atomic uint8_t context_tier[HMRT_MAX_CONTEXTS]; /* for grouping the context with its like */
};

/* Each event is one of the structs below; trailing text has no terminator, and runs to the event's end. An
 * event that ends a range or block is sent before the memory is given up, and one that starts it after the
 * memory is got. */
enum hmrt_event_type {
    HMRT_EVENT_MODULE = 1, /* hmrt_module_event, before any context that names it */
    HMRT_EVENT_CONTEXT,    /* hmrt_context_event, before any other use of its id */
    HMRT_EVENT_POOL,       /* hmrt_pool_event: needed only for a named or pinned pool */
    HMRT_EVENT_ALLOCATE,   /* hmrt_block_event: a large block, or a sampled small one */
    HMRT_EVENT_FREE,       /* hmrt_range_event with only an address: a block that was reported */
    HMRT_EVENT_MAP,        /* hmrt_block_event: a large private anonymous mapping of the program's */
    HMRT_EVENT_CHUNK,      /* hmrt_range_event: memory that now belongs to the pool `value` */
    HMRT_EVENT_UNMAP,      /* hmrt_range_event: ends or trims the mappings, chunks and advice in it */
    HMRT_EVENT_KEEP_HUGE,  /* hmrt_range_event: the program asked for huge pages */
    HMRT_EVENT_KEEP_PLACE, /* hmrt_range_event: the program bound or moved it itself */
    HMRT_EVENT_SURRENDER,  /* hmrt_range_event: for the program's own userfaultfd; `value` is a ticket */
    HMRT_EVENT_NOTE,       /* hmrt_note_event */
    HMRT_EVENT_REQUEST,    /* hmrt_request_event */
};

struct hmrt_module_event {
    uint32_t module;
    uint32_t build_id_bytes;
    uint8_t build_id[HMRT_MAX_BUILD_ID_BYTES];
    char path[]; /* absolute */
};

struct hmrt_wire_frame {
    uint64_t offset; /* of the return address, from the module's load bias */
    uint64_t module;
};

struct hmrt_context_event {
    uint32_t context;
    uint32_t frame_count;
    struct hmrt_wire_frame frames[]; /* innermost first, from the caller of the hook */
};

struct hmrt_pool_event {
    uint32_t pool;
    uint32_t pinned_tier; /* plus one: the agent keeps all its pages there */
    char name[];          /* the program's name for it, if any */
};

struct hmrt_block_event {
    uint64_t address;
    uint64_t bytes;
    uint64_t weight_bytes; /* of the allocations that it stands for; `bytes` if it was not sampled */
    uint32_t context;
    uint32_t pinned_tier; /* plus one, for a large block or mapping outside any pinned pool */
};

struct hmrt_range_event {
    uint64_t address;
    uint64_t bytes;
    uint64_t value;
};

struct hmrt_note_event {
    uint32_t missed; /* 1: the text says what is not tracked, and why */
    char text[];
};

struct hmrt_request_event {
    uint64_t key; /* the salted hash */
    uint64_t address;
    uint32_t size;
    uint16_t key_bytes;
    uint8_t operation; /* hmrt_operation */
    uint8_t flags;     /* hmrt_request_flag */
    char text[];       /* the key, with HMRT_KEYS=plain */
};
