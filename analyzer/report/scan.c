#include "analyzer/report/scan.h"

#include <errno.h>

#include "analyzer/profile/load.h"
#include "core/array.h"

/* A program has few objects and sites, so the default for pages would hold them all. */
enum { COARSE_TOP = 4 };

static int out_of_memory(struct hmrt_error *error) {
    return hmrt_fail(error, ENOMEM, "out of memory");
}

struct hmrt_scan *hmrt_scan_create(uint32_t top, bool with_heat_map, bool with_recording) {
    struct hmrt_scan *scan = calloc(1, sizeof(*scan));
    if (!scan || (with_recording && !(scan->recording = hmrt_recording_create()))) {
        free(scan);
        return NULL;
    }
    scan->top = top;
    scan->with_heat_map = with_heat_map;
    return scan;
}

void hmrt_scan_destroy(struct hmrt_scan *scan) {
    if (!scan)
        return;
    hmrt_profile_clear(&scan->profile);
    for (size_t grain = 0; grain < HMRT_GRAINS; grain++) {
        hmrt_map_clear(&scan->ids[grain]);
        for (size_t source = 0; source < HMRT_SOURCE_COUNT; source++)
            hmrt_study_destroy(scan->studies[source][grain]);
    }
    HMRT_ROWS_CLEAR(&scan->sites);
    HMRT_ROWS_CLEAR(&scan->code);
    HMRT_ROWS_CLEAR(&scan->keys.keys);
    hmrt_study_destroy(scan->keys.study);
    hmrt_heat_clear(&scan->heat);
    hmrt_recording_destroy(scan->recording);
    free(scan);
}

int hmrt_scan_add_requests(struct hmrt_scan *scan, const struct hmrt_request *requests, size_t count,
                           struct hmrt_error *error) {
    struct hmrt_key_tally *keys = &scan->keys;
    if (!keys->study)
        keys->study = hmrt_study_create(scan->top);
    return !keys->study || hmrt_key_tally_add(keys, requests, count) ? out_of_memory(error) : 0;
}

static int study(struct hmrt_scan *scan, const struct hmrt_sample *sample, enum hmrt_grain grain,
                 uint32_t id) {
    struct hmrt_study **slot = &scan->studies[sample->source][grain];
    if (!*slot)
        *slot = hmrt_study_create(scan->top || grain == HMRT_BY_PAGE ? scan->top : COARSE_TOP);
    return *slot && id != HMRT_MAP_NONE ? hmrt_study_add(*slot, id, sample->flags) : -ENOMEM;
}

/* A first touch is seen once for each page, so there is nothing in it to predict. */
static int compare_estimators(struct hmrt_scan *scan, const struct hmrt_sample *sample, uint32_t page) {
    if (sample->flags & (HMRT_SAMPLE_STEERED | HMRT_SAMPLE_FIRST_TOUCH) ||
        sample->source >= HMRT_SOURCE_COUNT)
        return 0;
    struct hmrt_map *ids = scan->ids;
    int result = study(scan, sample, HMRT_BY_PAGE, page);
    if (!result && sample->object)
        result = study(scan, sample, HMRT_BY_OBJECT, hmrt_map_intern(&ids[HMRT_BY_OBJECT], sample->object));
    if (!result && sample->site)
        result = study(scan, sample, HMRT_BY_SITE, hmrt_map_intern(&ids[HMRT_BY_SITE], sample->site));
    return result;
}

static int tally_owners(struct hmrt_scan *scan, const struct hmrt_sample *sample, bool is_write) {
    struct hmrt_site_tally *site = HMRT_ROW(&scan->sites, sample->site);
    if (!site)
        return -ENOMEM;
    site->write_samples += is_write;
    *(is_write ? &site->writes : &site->reads) += HMRT_MAX(sample->weight, 1);
    if (!is_write || !sample->code)
        return 0;
    struct hmrt_code_tally *code = HMRT_ROW(&scan->code, (uint64_t)sample->code << 32 | sample->site);
    if (!code)
        return -ENOMEM;
    code->code = sample->code;
    code->site = sample->site;
    code->write_samples++;
    code->first_touches += (sample->flags & HMRT_SAMPLE_FIRST_TOUCH) != 0;
    return 0;
}

static int add_sample(struct hmrt_scan *scan, const struct hmrt_sample *sample, struct hmrt_error *error) {
    const bool is_write = sample->flags & HMRT_SAMPLE_WRITE;
    uint32_t page = 0;
    int result = hmrt_page_id(&scan->ids[HMRT_BY_PAGE], sample, &page, error);
    if (result)
        return result;
    *(is_write ? &scan->writes : &scan->reads) += 1;
    scan->fetches += (sample->flags & HMRT_SAMPLE_FETCH) != 0;
    result = compare_estimators(scan, sample, page);
    if (!result && scan->profile.has_run)
        result = tally_owners(scan, sample, is_write);
    if (!result && is_write && scan->with_heat_map) {
        result = hmrt_heat_add(&scan->heat, hmrt_sample_page(sample),
                               hmrt_profile_is_sampled(&scan->profile) ? sample->time_ns
                                                                       : scan->reads + scan->writes - 1,
                               HMRT_MAX(sample->weight, 1));
    }
    return result ? out_of_memory(error) : 0;
}

int hmrt_scan_add_samples(struct hmrt_scan *scan, const struct hmrt_sample *samples, size_t count,
                          struct hmrt_error *error) {
    int result = scan->recording ? hmrt_recording_add(scan->recording, samples, count, error) : 0;
    for (size_t i = 0; i < count && !result; i++)
        result = add_sample(scan, &samples[i], error);
    return result;
}

int hmrt_scan_finish(struct hmrt_scan *scan, const struct hmrt_reference_traits *traits,
                     struct hmrt_error *error) {
    scan->traits = *traits;
    scan->traits.name = hmrt_names_keep(&scan->profile.names, traits->name);
    scan->traits.format = hmrt_names_keep(&scan->profile.names, traits->format);
    scan->traits.is_sampled |= hmrt_profile_is_sampled(&scan->profile);
    return scan->recording ? hmrt_recording_finish(scan->recording, &scan->traits, error) : 0;
}

static int on_fact(void *context, const struct hmrt_fact *fact, struct hmrt_error *error) {
    struct hmrt_scan *scan = context;
    return hmrt_profile_add(&scan->profile, fact, error);
}

static int on_requests(void *context, const struct hmrt_request *requests, size_t count,
                       struct hmrt_error *error) {
    return hmrt_scan_add_requests(context, requests, count, error);
}

static int read_all(struct hmrt_scan *scan, struct hmrt_references *references, struct hmrt_error *error) {
    const struct hmrt_sample *batch = NULL;
    int count;
    while ((count = hmrt_references_read(references, &batch, error)) > 0) {
        const int result = hmrt_scan_add_samples(scan, batch, (size_t)count, error);
        if (result)
            return hmrt_error_prefix(error, result, "%s", hmrt_references_traits(references)->name);
    }
    return count ? count : hmrt_scan_finish(scan, hmrt_references_traits(references), error);
}

int hmrt_scan_trace(struct hmrt_scan *scan, const char *path, const char *format, uint64_t cache_bytes,
                    struct hmrt_error *error) {
    const struct hmrt_reference_options reading = {.format = format,
                                                   .cache_bytes = cache_bytes,
                                                   .on_fact = on_fact,
                                                   .on_requests = on_requests,
                                                   .context = scan};
    struct hmrt_references *references = NULL;
    int result = hmrt_references_open(path, &reading, &references, error);
    if (!result)
        result = read_all(scan, references, error);
    hmrt_references_close(references);
    return result;
}

int hmrt_scan_facts(struct hmrt_scan *scan, const char *path, struct hmrt_error *error) {
    const int result = hmrt_profile_load(&scan->profile, path, error);
    scan->traits = (struct hmrt_reference_traits){
        .name = path,
        .format = "hmrt",
        .is_own = true,
        .is_sampled = hmrt_profile_is_sampled(&scan->profile),
        .is_complete = scan->profile.is_complete,
    };
    return result;
}
