/* What a trace holds beside samples and requests. A fact with an id may be written many times: the last one
 * stands. Fields are only ever added at the end, and read as 0 or "" from an older trace. Text is never NULL
 * when read, may be NULL when written, and is untrusted. Ids start at 1.
 *
 * `writes` and `reads` are totals since the run began: estimates from samples, or counts in an exact trace. A
 * process, site or object that no sampler of reads covered has 0 reads. Sampled writes come in two units: a
 * site's and an object's count each line of a page that is swept from end to end, while a process's and the
 * status's count that page once. So compare sites and objects only with the sum over the sites. */
#pragma once

#include <stdint.h>

#include "core/records.h"

/* Traces hold these numbers: add at the end only. */
enum hmrt_fact_type {
    HMRT_FACT_RUN = 1,
    HMRT_FACT_SAMPLER,
    HMRT_FACT_PROCESS,
    HMRT_FACT_SITE,
    HMRT_FACT_FRAME,
    HMRT_FACT_SITE_STATE,
    HMRT_FACT_OBJECT,
    HMRT_FACT_STATUS,
    HMRT_FACT_COUNTER,
    HMRT_FACT_NOTE,
    HMRT_FACT_KEY,
    HMRT_FACT_END,
    HMRT_FACT_TYPE_COUNT,
};

struct hmrt_run_fact {
    const char *version; /* of hmrt */
    const char *command;
    const char *host;
    const char *kernel;
    const char *rank; /* MPI rank, or "" */
    uint64_t start_unix_s;
    uint64_t pid;
    uint64_t tier_is_real;     /* 1: pages move between nodes; 0: the tier is modelled */
    uint64_t tier_is_emulated; /* the slow node is an ordinary socket, whose write penalty is modelled */
    const char *slow_nodes;
    const char *policy;
    const char *dram;        /* the setting, as "25%" or "512 MiB" */
    const char *keys;        /* "hashed", "plain" or "off" */
    const char *cache;       /* the hierarchy of an exact trace, in words; "" in a sampled one */
    const char *device;      /* a preset's or file's name */
    const char *device_file; /* that file's text; "" for a preset */
    double overhead_budget;
};

/* One for each sampler that was wanted, whether it ran or not. */
struct hmrt_sampler_fact {
    uint64_t source; /* hmrt_source; the id */
    uint64_t active;
    const char *why; /* it did not run */
    const char *fix; /* the command that would enable it */
    uint64_t samples;
    uint64_t lost;
    uint64_t cost_ns; /* taken from the program: samples times their measured cost */
};

/* One address space: an exec ends it and starts another under the same pid. */
struct hmrt_process_fact {
    uint64_t id;
    uint64_t pid;
    uint64_t parent; /* an id, or 0 */
    const char *name;
    uint64_t start_ns;
    uint64_t end_ns;         /* 0 while it runs */
    uint64_t replaced;       /* it ended by an exec that was tracked */
    uint64_t pooled;         /* 1: our pools serve its allocations; 0: its own allocator */
    uint64_t resident_bytes; /* anonymous and private, as last seen; 0 if it was too brief to look at */
    uint64_t peak_bytes;
    uint64_t dram_bytes;
    uint64_t write_samples;
    uint64_t read_samples;
    double writes;
    double reads;
};

enum hmrt_site_kind {
    HMRT_SITE_ALLOCATION, /* a stack that called the malloc family */
    HMRT_SITE_MAPPING,    /* a stack that called mmap */
    HMRT_SITE_REGION,     /* memory of no known stack; its one frame has only a function, such as "[stack]" */
    HMRT_SITE_CODE,       /* an instruction that made references */
};

/* Written once, before any use of its id, and followed at once by its frames, innermost first. */
struct hmrt_site_fact {
    uint64_t id;
    uint64_t key;  /* the same for this site in every process and run of the same binaries */
    uint64_t kind; /* hmrt_site_kind */
};

struct hmrt_frame_fact {
    uint64_t site;
    const char *function; /* demangled; "" where stripped */
    const char *file;
    uint64_t line;
    const char *module;   /* a path */
    const char *build_id; /* hexadecimal */
    uint64_t offset;      /* of the return address, from the module's load bias */
    uint64_t inlined;     /* 1: not on the stack, but inlined into the next frame, whose offset it has */
};

struct hmrt_site_state_fact {
    uint64_t site;       /* the id */
    uint64_t live_bytes; /* now, or when its last process ended; scaled up from sampled allocations */
    uint64_t peak_bytes;
    uint64_t allocated_bytes;
    uint64_t dram_bytes; /* its share of the resident pages in each tier, as last seen */
    uint64_t slow_bytes;
    uint64_t tier;   /* hmrt_tier: where most of it is */
    uint64_t pinned; /* by a plan or by the program */
    double writes;
    double reads;
};

/* A large block or a mapping. Samples may name objects that are too small or brief to have this fact. */
struct hmrt_object_fact {
    uint64_t id;
    uint64_t process;
    uint64_t site;
    uint64_t address;
    uint64_t bytes;
    uint64_t start_ns;
    uint64_t end_ns; /* 0 if it lasted as long as its process */
    uint64_t dram_bytes;
    uint64_t slow_bytes;
    double writes;
    double reads;
};

/* The whole tree, once a second. Bytes are as of then; all else counts from the start of the run. */
struct hmrt_status_fact {
    uint64_t time_ns;
    uint64_t processes;
    uint64_t dram_bytes;
    uint64_t slow_bytes;
    uint64_t budget_bytes;
    uint64_t promotions; /* pages; on a real tier, only moves that the kernel confirmed */
    uint64_t demotions;
    uint64_t immovable; /* pages that refused to move, each counted once */
    double writes;
    double slow_writes;
    double reads;
    double slow_reads;
    double writes_in_5; /* that fell on the 5% of pages which were then ranked hottest */
    double writes_in_10;
    double writes_in_25;
    double writes_in_50;
    uint64_t program_cpu_ns;
    uint64_t overhead_ns; /* the samplers' cost to the program */
    uint64_t agent_cpu_ns;
    uint64_t agent_peak_bytes;
    uint64_t lost_events;   /* allocation events that found a ring full */
    uint64_t lost_requests; /* likewise, key requests */
};

/* A hardware count over the whole tree, such as PAPI_L3_TCM. The name is the id. */
struct hmrt_counter_fact {
    const char *name;
    uint64_t value;
};

struct hmrt_note_fact {
    uint64_t time_ns;
    uint64_t process; /* or 0 */
    uint64_t missed;  /* 1: the text says what could not be tracked, and why */
    const char *text;
};

/* With HMRT_KEYS=plain, the text of a key, before its first request. It may be written again. Control
 * characters and the backslash are spelled \xNN. */
struct hmrt_key_fact {
    uint64_t key;
    const char *text;
};

/* The last fact of a complete trace. */
struct hmrt_end_fact {
    uint64_t time_ns;
};

struct hmrt_fact {
    enum hmrt_fact_type type;
    union {
        struct hmrt_run_fact run;
        struct hmrt_sampler_fact sampler;
        struct hmrt_process_fact process;
        struct hmrt_site_fact site;
        struct hmrt_frame_fact frame;
        struct hmrt_site_state_fact site_state;
        struct hmrt_object_fact object;
        struct hmrt_status_fact status;
        struct hmrt_counter_fact counter;
        struct hmrt_note_fact note;
        struct hmrt_key_fact key;
        struct hmrt_end_fact end;
    };
};
