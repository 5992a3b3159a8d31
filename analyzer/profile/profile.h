/* The facts of one of our traces, in memory: of each id, the last one. All zero is empty. Texts are never
 * NULL in a fact that the trace had, and last as long as the profile. */
#pragma once

#include "analyzer/profile/names.h"
#include "analyzer/profile/rows.h"
#include "core/device/device.h"
#include "core/error.h"
#include "core/trace/facts.h"

enum {
    HMRT_PROFILE_FRAMES = 64,
    HMRT_PROFILE_MOMENTS = 512,
    HMRT_MAX_KEYS = 1 << 24, /* later ones are neither named nor counted one by one */
};

struct hmrt_site {
    struct hmrt_site_fact fact;
    struct hmrt_site_state_fact state;
    size_t first_frame, frame_count; /* in the profile's frames */
    /* Each write weighted by the second in which it came, so that setting up counts for little. */
    double late_writes;
};

struct hmrt_profile {
    struct hmrt_names names;
    bool has_run, is_complete;
    uint64_t end_ns;
    struct hmrt_run_fact run;
    struct hmrt_sampler_fact samplers[HMRT_SOURCE_COUNT]; /* `why` is NULL in one that was not wanted */
    HMRT_ROWS(struct hmrt_process_fact) processes;        /* by id, as are sites and objects */
    HMRT_ROWS(struct hmrt_site) sites;
    HMRT_ROWS(struct hmrt_object_fact) objects;
    HMRT_ROWS(struct hmrt_counter_fact) counters; /* by the hash of the name */
    HMRT_ROWS(struct hmrt_note_fact) notes;
    HMRT_ROWS(const char *) key_texts; /* by key */
    struct hmrt_frame_fact *frames;
    size_t frame_count, frame_capacity;

    struct hmrt_status_fact status; /* the last */
    struct hmrt_status_fact held;   /* the last in which there was memory */
    uint64_t peak_bytes;
    /* Every status at first, and then every second one, every fourth… */
    struct hmrt_status_fact moments[HMRT_PROFILE_MOMENTS];
    size_t moment_count;
    uint64_t status_count;
    unsigned moment_shift;
};

int hmrt_profile_add(struct hmrt_profile *profile, const struct hmrt_fact *fact, struct hmrt_error *error);
void hmrt_profile_clear(struct hmrt_profile *profile);

static inline bool hmrt_profile_is_sampled(const struct hmrt_profile *profile) {
    return profile->has_run && !*profile->run.cache;
}

/* The device model of the run. False if it has none that this release can use. */
bool hmrt_profile_devices(const struct hmrt_profile *profile, struct hmrt_devices *devices);
