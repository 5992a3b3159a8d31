#include "analyzer/profile/profile.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "core/array.h"
#include "core/trace/schema.h"

/* Moves the fact's texts into the pool, and zeroes numbers that would upset sums and sorting. */
static void adopt(struct hmrt_names *names, struct hmrt_fact *fact) {
    const struct hmrt_layout *layout = &hmrt_fact_layouts[fact->type];
    for (size_t i = 0; i < layout->field_count; i++) {
        void *member = (char *)&fact->run + layout->fields[i].offset;
        if (layout->fields[i].type == HMRT_FIELD_TEXT) {
            const char **text = member;
            *text = hmrt_names_keep(names, *text ? *text : "");
        } else if (layout->fields[i].type == HMRT_FIELD_DOUBLE) {
            double *number = member;
            *number = *number > 0 && *number < 1e30 ? *number : 0;
        }
    }
}

static bool add_frame(struct hmrt_profile *profile, const struct hmrt_frame_fact *frame) {
    struct hmrt_site *site = HMRT_ROW_FIND(&profile->sites, frame->site);
    if (!site || site->first_frame + site->frame_count != profile->frame_count ||
        site->frame_count == HMRT_PROFILE_FRAMES)
        return true;
    if (HMRT_RESERVE(profile->frames, profile->frame_capacity, profile->frame_count + 1))
        return false;
    profile->frames[profile->frame_count++] = *frame;
    site->frame_count++;
    return true;
}

static void add_status(struct hmrt_profile *profile, const struct hmrt_status_fact *status) {
    const uint64_t bytes = status->dram_bytes + status->slow_bytes;
    profile->status = *status;
    if (bytes)
        profile->held = *status;
    profile->peak_bytes = HMRT_MAX(profile->peak_bytes, bytes);
    profile->end_ns = HMRT_MAX(profile->end_ns, status->time_ns);
    if (profile->status_count++ % (UINT64_C(1) << profile->moment_shift))
        return;
    if (profile->moment_count == HMRT_PROFILE_MOMENTS) {
        profile->moment_count /= 2;
        profile->moment_shift++;
        for (size_t i = 0; i < profile->moment_count; i++)
            profile->moments[i] = profile->moments[2 * i];
    }
    profile->moments[profile->moment_count++] = *status;
}

/* Stores `value` in the row with that key; false when out of memory. */
#define PUT(set, key, value)                                                                                 \
    ({                                                                                                       \
        __typeof__((set)->rows) row = HMRT_ROW(set, key);                                                    \
        if (row)                                                                                             \
            *row = (value);                                                                                  \
        row != NULL;                                                                                         \
    })

static bool store(struct hmrt_profile *profile, const struct hmrt_fact *fact) {
    switch (fact->type) {
    case HMRT_FACT_RUN:
        profile->run = fact->run;
        profile->has_run = true;
        return true;
    case HMRT_FACT_SAMPLER:
        if (fact->sampler.source < HMRT_SOURCE_COUNT)
            profile->samplers[fact->sampler.source] = fact->sampler;
        return true;
    case HMRT_FACT_PROCESS:
        return PUT(&profile->processes, fact->process.id, fact->process);
    case HMRT_FACT_SITE:
        return PUT(&profile->sites, fact->site.id,
                   ((struct hmrt_site){.fact = fact->site,
                                       .state.tier = HMRT_TIER_UNKNOWN,
                                       .first_frame = profile->frame_count}));
    case HMRT_FACT_FRAME:
        return add_frame(profile, &fact->frame);
    case HMRT_FACT_SITE_STATE: {
        struct hmrt_site *site = HMRT_ROW_FIND(&profile->sites, fact->site_state.site);
        if (site) {
            site->late_writes +=
                fmax(0, fact->site_state.writes - site->state.writes) * (double)profile->status_count;
            site->state = fact->site_state;
        }
        return true;
    }
    case HMRT_FACT_OBJECT:
        return PUT(&profile->objects, fact->object.id, fact->object);
    case HMRT_FACT_STATUS:
        add_status(profile, &fact->status);
        return true;
    case HMRT_FACT_COUNTER:
        return PUT(&profile->counters, hmrt_name_hash(fact->counter.name), fact->counter);
    case HMRT_FACT_NOTE:
        return PUT(&profile->notes, hmrt_name_hash(fact->note.text) + fact->note.process, fact->note);
    case HMRT_FACT_KEY:
        return PUT(&profile->key_texts, fact->key.key, fact->key.text);
    default:
        profile->end_ns = HMRT_MAX(profile->end_ns, fact->end.time_ns);
        profile->is_complete = true;
        return true;
    }
}

int hmrt_profile_add(struct hmrt_profile *profile, const struct hmrt_fact *fact, struct hmrt_error *error) {
    if (fact->type < HMRT_FACT_RUN || fact->type > HMRT_FACT_END ||
        (fact->type == HMRT_FACT_KEY && profile->key_texts.count == HMRT_MAX_KEYS))
        return 0;
    struct hmrt_fact own = *fact;
    adopt(&profile->names, &own);
    if (!store(profile, &own) || profile->names.out_of_memory)
        return hmrt_fail(error, ENOMEM, "out of memory");
    return 0;
}

void hmrt_profile_clear(struct hmrt_profile *profile) {
    hmrt_names_clear(&profile->names);
    HMRT_ROWS_CLEAR(&profile->processes);
    HMRT_ROWS_CLEAR(&profile->sites);
    HMRT_ROWS_CLEAR(&profile->objects);
    HMRT_ROWS_CLEAR(&profile->counters);
    HMRT_ROWS_CLEAR(&profile->notes);
    HMRT_ROWS_CLEAR(&profile->key_texts);
    free(profile->frames);
    memset(profile, 0, sizeof(*profile));
}

bool hmrt_profile_devices(const struct hmrt_profile *profile, struct hmrt_devices *devices) {
    if (!profile->has_run)
        return false;
    const struct hmrt_device_preset *preset = hmrt_device_preset_find(profile->run.device);
    const char *ini = *profile->run.device_file || !preset ? profile->run.device_file : preset->ini;
    struct hmrt_text text;
    hmrt_text_from_memory(&text, profile->run.device, ini, strlen(ini));
    return !hmrt_devices_parse(&text, devices, &(struct hmrt_error){""}) &&
           hmrt_devices_role(devices, HMRT_ROLE_DRAM) && hmrt_devices_role(devices, HMRT_ROLE_SLOW);
}
