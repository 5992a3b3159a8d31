/* libhmrt-store: a thread-safe object cache on two tiers of memory. It keeps the objects that are used most
 * in DRAM, the rest on the slow NUMA node, and evicts when both are full.
 *
 * Functions return 0 or a negative errno. All but hmrt_store_close may be called from any thread at once.
 * Keys are 1 to HMRT_STORE_MAX_KEY_BYTES bytes of any value; another length gives -EINVAL. */
#ifndef HMRT_STORE_H
#define HMRT_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

enum { HMRT_STORE_MAX_KEY_BYTES = 250 };

struct hmrt_store;

/* A field left zero takes its default. Later releases add fields at the end only. */
struct hmrt_store_config {
    size_t struct_bytes;              /* sizeof(struct hmrt_store_config) */
    uint64_t memory_bytes;            /* both tiers together, without the index; 64 MiB */
    uint64_t max_value_bytes;         /* 1 MiB */
    const char *dram;                 /* the part of it that is DRAM, as a size or a share; "25%" */
    const char *slow_nodes;           /* a node list, or "none" to model the tier; "auto" */
    const char *policy;               /* "hmcached" */
    const char *device;               /* a device preset or INI file; "hmcached" */
    uint64_t seed;                    /* of the key hash; random, so that no client can aim at one bucket */
    uint32_t (*clock)(void *context); /* Unix time in seconds; the system's, without its later jumps */
    void *clock_context;
    uint32_t shards;          /* parts with a lock each; one for each 16 MiB of DRAM, at most 16 */
    uint32_t emulate_latency; /* not 0: each call waits out the device's latency for its slow lines */
};

/* What is stored beside a value. */
struct hmrt_store_meta {
    uint64_t cas; /* the version: never 0, and new with every set */
    uint64_t value_bytes;
    uint32_t flags;     /* the caller's own */
    uint32_t expires_s; /* the Unix time from which the object is gone; 0 for never */
};

enum hmrt_store_condition {
    HMRT_STORE_ALWAYS,
    HMRT_STORE_IF_ABSENT,    /* else -EEXIST */
    HMRT_STORE_IF_PRESENT,   /* else -ENOENT */
    HMRT_STORE_IF_UNCHANGED, /* -ENOENT if absent, -EEXIST if its version is not meta->cas */
};

struct hmrt_store_tier_stats {
    uint64_t limit_bytes;
    uint64_t slab_bytes; /* given to classes so far */
    uint64_t objects;
    uint64_t hits; /* gets and sets that found their object here */
    /* Lines of 64 bytes, with index and migration traffic; counted by the store, not the CPU. */
    uint64_t line_reads, line_writes;
};

/* Later releases add fields at the end only, and none to a tier's. */
struct hmrt_store_stats {
    struct hmrt_store_tier_stats dram, slow;
    uint64_t object_bytes;
    uint64_t index_bytes; /* in DRAM, beyond its limit */
    uint64_t promotions, demotions, evictions, expirations;
    uint64_t slab_moves;
    double energy_j;        /* modelled, since the store was opened */
    double memory_ns;       /* modelled: all lines at the device's latencies */
    const char *policy;     /* these two last as long as the store */
    const char *slow_nodes; /* to which the slow zone is bound; "" where the tier is modelled */
    uint64_t shards;
};

/* On failure `message`, which may be NULL, says why. */
int hmrt_store_open(const struct hmrt_store_config *config, struct hmrt_store **store, char *message,
                    size_t message_bytes);
void hmrt_store_close(struct hmrt_store *store);

/* Stores meta->value_bytes bytes with its flags and expiry, and puts the new version in meta->cas.
 * -E2BIG leaves any old value; -ENOMEM loses it. */
int hmrt_store_set(struct hmrt_store *store, const void *key, size_t key_bytes, const void *value,
                   struct hmrt_store_meta *meta, enum hmrt_store_condition condition);

/* -ENOENT; or -ENOBUFS if the value, whose length is then in `meta`, exceeds `capacity`. */
int hmrt_store_get(struct hmrt_store *store, const void *key, size_t key_bytes, void *value, size_t capacity,
                   struct hmrt_store_meta *meta);

/* Returns room for meta->value_bytes bytes, or NULL to give up with -ENOBUFS. It runs under a lock of the
 * store, so it must be brief and must not call the store. */
typedef void *hmrt_store_sink(void *context, const struct hmrt_store_meta *meta);

/* A get for a caller that chooses the buffer once it knows the length. */
int hmrt_store_fetch(struct hmrt_store *store, const void *key, size_t key_bytes, hmrt_store_sink *sink,
                     void *context);

/* Changes the expiry and keeps the version. `meta` may be NULL. */
int hmrt_store_touch(struct hmrt_store *store, const void *key, size_t key_bytes, uint32_t expires_s,
                     struct hmrt_store_meta *meta);

/* -ENOENT; or -EEXIST if `cas` is neither 0 nor the object's version. */
int hmrt_store_delete(struct hmrt_store *store, const void *key, size_t key_bytes, uint64_t cas);

/* Drops every object at the Unix time `at_s`, or at once if that has passed. It replaces a pending flush. */
void hmrt_store_flush(struct hmrt_store *store, uint32_t at_s);

/* The Unix time by which objects expire. */
uint32_t hmrt_store_now(const struct hmrt_store *store);

/* `stats_bytes` is sizeof(*stats). */
void hmrt_store_get_stats(struct hmrt_store *store, struct hmrt_store_stats *stats, size_t stats_bytes);

/* Makes the calling thread, and those that it starts later, allocate from the DRAM nodes, which keeps the
 * index there. If a slow node has CPUs, it also keeps them off those. Does nothing on a modelled tier. */
int hmrt_store_bind_thread(const struct hmrt_store *store);

/* Reads a size as `dram` is read: "4096", "256K", "1.5g", "512 MiB". */
int hmrt_store_parse_size(const char *text, uint64_t *bytes);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif
#endif
