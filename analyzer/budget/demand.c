#include "analyzer/budget/demand.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "analyzer/profile/labels.h"
#include "analyzer/profile/load.h"
#include "analyzer/requests/describe.h"
#include "core/array.h"
#include "core/units.h"

/* The poster's mail server: 458 million requests in 18 hours. */
static const double FALLBACK_RATE = 7068;

static int count_accesses(void *context, const struct hmrt_access_batch *batch) {
    struct hmrt_budget_object *objects = context;
    for (const struct hmrt_access *access = batch->accesses; access < batch->accesses + batch->count;
         access++) {
        objects[access->object].reads += access->operation == HMRT_OP_GET;
        objects[access->object].writes += access->operation != HMRT_OP_GET;
    }
    return 0;
}

static int load_keys(struct hmrt_demand *demand, const struct hmrt_budget_study *study,
                     struct hmrt_document *document, struct hmrt_error *error) {
    struct hmrt_workload *workload = &demand->workload;
    struct hmrt_workload_options options = study->workload;
    options.reader.keep_names = study->top > 0;
    const int result = hmrt_workload_open_loaded(workload, study->source, &options, error);
    if (result)
        return result;
    demand->objects = calloc(workload->object_count, sizeof *demand->objects);
    if (!demand->objects)
        return hmrt_fail(error, ENOMEM, "out of memory");
    for (; demand->count < workload->object_count; demand->count++)
        demand->objects[demand->count].bytes = workload->sizes[demand->count];
    demand->accesses = (double)workload->request_count;
    demand->seconds = study->rate == 0 && workload->last_time_ns
                          ? (double)workload->last_time_ns / HMRT_NS_PER_S
                          : demand->accesses / (study->rate > 0 ? study->rate : FALLBACK_RATE);
    hmrt_workload_describe(workload, document);
    hmrt_workload_describe_arrivals(workload, study->rate, FALLBACK_RATE, document);
    return hmrt_workload_replay(workload, "counting", count_accesses, demand->objects, error);
}

/* A site that holds no memory, such as an instruction, is an object that nothing asks for. */
static struct hmrt_budget_object site_object(const struct hmrt_site *site) {
    const struct hmrt_site_state_fact *state = &site->state;
    const uint64_t bytes =
        HMRT_MAX(HMRT_MAX(state->peak_bytes, state->live_bytes), state->dram_bytes + state->slow_bytes);
    if (!bytes || site->fact.kind == HMRT_SITE_CODE)
        return (struct hmrt_budget_object){0};
    return (struct hmrt_budget_object){bytes, state->reads, state->writes};
}

static void describe_sites(const struct hmrt_demand *demand, struct hmrt_document *document) {
    const bool is_exact = !hmrt_profile_is_sampled(demand->profile);
    uint64_t sites = 0, bytes = 0;
    double reads = 0;
    for (const struct hmrt_budget_object *object = demand->objects; object < demand->objects + demand->count;
         object++) {
        sites += object->bytes > 0;
        bytes += object->bytes;
        reads += object->reads;
    }
    hmrt_document_section(document, is_exact ? HMRT_BASIS_EXACT : HMRT_BASIS_SAMPLED, "Program");
    hmrt_document_fact(document, "trace.command", "command", HMRT_UNIT_NONE,
                       hmrt_string(demand->profile->run.command));
    hmrt_document_fact(document, "trace.objects", "allocation sites", HMRT_UNIT_NONE, hmrt_integer(sites));
    hmrt_document_fact(document, "trace.footprint_bytes", "sum of their peaks", HMRT_UNIT_BYTES,
                       hmrt_integer(bytes));
    hmrt_document_fact(document, "trace.references", "references", HMRT_UNIT_NONE,
                       hmrt_number(round(demand->accesses)));
    hmrt_document_fact(document, "trace.seconds", "duration", HMRT_UNIT_SECONDS,
                       hmrt_number(demand->seconds));
    if (reads == 0)
        hmrt_document_note(document,
                           "No sampler saw reads, so this plan rests on writes alone (see hmrt doctor).");
}

static int load_sites(struct hmrt_demand *demand, const struct hmrt_budget_study *study,
                      struct hmrt_document *document, struct hmrt_error *error) {
    struct hmrt_profile *profile = demand->profile = calloc(1, sizeof *profile);
    if (!profile)
        return hmrt_fail(error, ENOMEM, "out of memory");
    const int result = hmrt_profile_load(profile, study->source, error);
    if (result)
        return result;
    demand->objects = calloc(profile->sites.count + 1, sizeof *demand->objects);
    if (!demand->objects)
        return hmrt_fail(error, ENOMEM, "out of memory");
    for (; demand->count < profile->sites.count; demand->count++) {
        const struct hmrt_budget_object object = site_object(&profile->sites.rows[demand->count]);
        demand->objects[demand->count] = object;
        demand->accesses += object.reads + object.writes;
    }
    if (demand->accesses == 0)
        return hmrt_fail(error, ENODATA,
                         "%s has no site that was seen being read or written; record a longer run",
                         study->source);
    demand->access_bytes = HMRT_LINE_BYTES;
    demand->seconds =
        study->rate > 0 ? demand->accesses / study->rate : (double)profile->end_ns / HMRT_NS_PER_S;
    describe_sites(demand, document);
    return 0;
}

int hmrt_demand_load(struct hmrt_demand *demand, const struct hmrt_budget_study *study,
                     struct hmrt_document *document, struct hmrt_error *error) {
    *demand = (struct hmrt_demand){0};
    if (study->objects && !strcasecmp(study->objects, "sites"))
        return load_sites(demand, study, document, error);
    if (study->objects && strcasecmp(study->objects, "keys") != 0)
        return hmrt_fail(error, EDOM, "--objects '%s' is neither keys nor sites", study->objects);
    const int result = load_keys(demand, study, document, error);
    if (result != -ENODATA || study->objects || !demand->workload.traits || !demand->workload.traits->is_own)
        return result;
    if (!demand->workload.traits->is_file)
        return hmrt_fail(error, ENODATA, "%s holds no keys; give --objects sites", demand->workload.source);
    return load_sites(demand, study, document, error);
}

void hmrt_demand_clear(struct hmrt_demand *demand) {
    hmrt_workload_close(&demand->workload);
    if (demand->profile)
        hmrt_profile_clear(demand->profile);
    free(demand->profile);
    free(demand->objects);
    *demand = (struct hmrt_demand){0};
}

const char *hmrt_demand_name(const struct hmrt_demand *demand, uint32_t object,
                             struct hmrt_document *document) {
    struct hmrt_profile *profile = demand->profile;
    if (profile)
        return hmrt_site_label(&profile->names, profile, &profile->sites.rows[object]);
    const uint64_t key = demand->workload.keys[object];
    const char *name = hmrt_requests_key_name(demand->workload.reader, key);
    if (name)
        return name;
    return demand->workload.traits->is_own ? hmrt_document_format(document, "%016" PRIx64, key)
                                           : hmrt_document_format(document, "%" PRIu64, key);
}
