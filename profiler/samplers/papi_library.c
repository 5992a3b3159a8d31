#include "profiler/samplers/papi_library.h"

#include <dlfcn.h>
#include <errno.h>
#include <papi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/array.h"
#include "core/clock.h"
#include "profiler/samplers/perf_events.h"
#include "profiler/samplers/pmu.h"
#include "profiler/samplers/system.h"

// clang-format off
#define PAPI_CALLS(X) \
    X(library_init) X(shutdown) X(strerror) X(get_component_info) X(create_eventset) X(destroy_eventset) \
    X(assign_eventset_component) X(cleanup_eventset) X(attach) X(add_named_event) X(start) X(read) X(stop)
// clang-format on
#define DECLARE_CALL(name) __typeof__(PAPI_##name) *(name);
#define FIND_CALL(name) found = found && (calls->name = HMRT_SYMBOL(calls->library, PAPI_##name));

enum { CPU_COMPONENT = 0, ALTERNATIVES = 3, TOGGLES = 5 };

struct hmrt_papi_calls {
    void *library;
    PAPI_CALLS(DECLARE_CALL)
};

/* Misses of the last cache, stalls and cycles. Of each row, the first that the processor has is counted. */
static const char *const wanted[HMRT_PAPI_MOST_EVENTS][ALTERNATIVES] = {
    {"PAPI_L3_TCM", "PAPI_L2_TCM", "PAPI_L2_DCM"},
    {"PAPI_MEM_SCY", "PAPI_RES_STL"},
    {"PAPI_TOT_CYC"},
};

static bool load(struct hmrt_papi_calls *calls, struct hmrt_sampler_verdict *refusal) {
    char name[32];
    snprintf(name, sizeof name, "libpapi.so.%d.%d", PAPI_VERSION_MAJOR(PAPI_VERSION),
             PAPI_VERSION_MINOR(PAPI_VERSION));
    /* It stays loaded, because it leaves handlers and allocations behind. */
    calls->library = dlopen(name, RTLD_LAZY | RTLD_NODELETE);
    bool found = calls->library;
    PAPI_CALLS(FIND_CALL)
    if (!found)
        hmrt_verdict_refuse(refusal, "sudo apt-get install libpapi-dev", "%s cannot be loaded", name);
    return found;
}

static bool start_library(const struct hmrt_papi_calls *calls, struct hmrt_sampler_verdict *refusal) {
    static const char fix[] = "install a PAPI that knows this processor; papi_component_avail tells more";
    const int version = calls->library_init(PAPI_VER_CURRENT);
    const PAPI_component_info_t *cpu =
        version == PAPI_VER_CURRENT ? calls->get_component_info(CPU_COMPONENT) : NULL;
    if (!cpu)
        hmrt_verdict_refuse(refusal, fix, "PAPI does not start (code %d)", version);
    else if (cpu->disabled)
        hmrt_verdict_refuse(refusal, fix, "PAPI has no usable component: %s", cpu->disabled_reason);
    return cpu && !cpu->disabled;
}

void hmrt_papi_stop(const struct hmrt_papi *papi, int set) {
    long long values[HMRT_PAPI_MOST_EVENTS];
    papi->calls->stop(set, values);
    papi->calls->cleanup_eventset(set);
    papi->calls->destroy_eventset(&set);
}

/* Chooses the events, and measures their cost. */
static bool try_events(struct hmrt_papi *papi, struct hmrt_sampler_verdict *refusal) {
    const struct hmrt_papi_calls *calls = papi->calls;
    int set = PAPI_NULL, result = calls->create_eventset(&set);
    for (size_t row = 0; result == PAPI_OK && row < HMRT_PAPI_MOST_EVENTS; row++) {
        for (size_t i = 0; i < ALTERNATIVES && wanted[row][i]; i++) {
            if (calls->add_named_event(set, wanted[row][i]) == PAPI_OK) {
                papi->names[papi->count++] = wanted[row][i];
                break;
            }
        }
    }
    if (result == PAPI_OK)
        result = papi->count ? calls->start(set) : PAPI_ENOEVNT;
    uint64_t best_ns = UINT64_MAX;
    for (int i = 0; result == PAPI_OK && i < TOGGLES; i++) {
        long long values[HMRT_PAPI_MOST_EVENTS];
        const uint64_t start_ns = hmrt_now_ns();
        calls->stop(set, values);
        result = calls->start(set);
        const uint64_t toggle_ns = hmrt_now_ns() - start_ns;
        best_ns = HMRT_MIN(best_ns, toggle_ns);
    }
    papi->switch_ns = (double)best_ns;
    hmrt_papi_stop(papi, set);
    if (result != PAPI_OK)
        hmrt_verdict_refuse(refusal, "run on a processor whose counters PAPI knows; papi_avail lists them",
                            "PAPI starts, but counts no cache misses, stalls or cycles here: %s",
                            hmrt_papi_message(papi, result));
    return result == PAPI_OK;
}

/* Cheap checks, which spare most machines the library. LIBPFM_FORCE_PMU says to try it regardless. */
static bool may_work(struct hmrt_sampler_verdict *refusal) {
    struct hmrt_pmu pmu;
    if (hmrt_pmu_open_core(&pmu, HMRT_PMU_FOLDER) && !getenv("LIBPFM_FORCE_PMU")) {
        hmrt_verdict_refuse_no_pmu(refusal);
        return false;
    }
    const int fd = hmrt_perf_open(&hmrt_perf_nothing, 0, -1, -1);
    if (fd < 0)
        hmrt_verdict_refuse_perf(refusal, fd, false);
    else
        close(fd);
    return fd >= 0;
}

bool hmrt_papi_open(struct hmrt_papi *papi, struct hmrt_sampler_verdict *refusal) {
    *papi = (struct hmrt_papi){0};
    if (!may_work(refusal))
        return false;
    papi->calls = calloc(1, sizeof *papi->calls);
    if (!papi->calls) {
        hmrt_verdict_refuse(refusal, "free some memory", "out of memory");
        return false;
    }
    if (load(papi->calls, refusal) && start_library(papi->calls, refusal) && try_events(papi, refusal))
        return true;
    hmrt_papi_close(papi);
    return false;
}

void hmrt_papi_close(struct hmrt_papi *papi) {
    if (papi->calls && papi->calls->shutdown)
        papi->calls->shutdown();
    if (papi->calls && papi->calls->library)
        dlclose(papi->calls->library);
    free(papi->calls);
    papi->calls = NULL;
}

int hmrt_papi_start(const struct hmrt_papi *papi, pid_t thread) {
    const struct hmrt_papi_calls *calls = papi->calls;
    int set = PAPI_NULL, result = calls->create_eventset(&set);
    if (result != PAPI_OK)
        return result;
    result = calls->assign_eventset_component(set, CPU_COMPONENT);
    if (result == PAPI_OK)
        result = calls->attach(set, (unsigned long)thread);
    for (size_t i = 0; result == PAPI_OK && i < papi->count; i++)
        result = calls->add_named_event(set, papi->names[i]);
    if (result == PAPI_OK)
        result = calls->start(set);
    if (result == PAPI_OK)
        return set;
    hmrt_papi_stop(papi, set);
    return result < 0 ? result : PAPI_EMISC;
}

bool hmrt_papi_read(const struct hmrt_papi *papi, int set, uint64_t counts[HMRT_PAPI_MOST_EVENTS]) {
    long long values[HMRT_PAPI_MOST_EVENTS] = {0};
    const bool read = papi->calls->read(set, values) == PAPI_OK;
    for (size_t i = 0; i < HMRT_PAPI_MOST_EVENTS; i++)
        counts[i] = (uint64_t)values[i];
    return read;
}

const char *hmrt_papi_message(const struct hmrt_papi *papi, int code) {
    const char *message = papi->calls->strerror(code);
    return message ? message : "unknown error";
}
