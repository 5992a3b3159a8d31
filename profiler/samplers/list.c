/* Every sampler, one row each. */
#include <errno.h>

#include "core/array.h"
#include "profiler/samplers/sampler.h"

/* Stands in for a sampler that the build left out. */
#define LEFT_OUT(name, source_number, option)                                                                \
    static void probe_##name(struct hmrt_sampler_verdict *verdict) {                                         \
        hmrt_verdict_refuse(verdict, "cmake -B build -D" option "=ON && cmake --build build",                \
                            "it was left out of this build (" option "=OFF)");                               \
    }                                                                                                        \
    static int create_##name(struct hmrt_sampler **sampler, struct hmrt_error *error) {                      \
        *sampler = NULL;                                                                                     \
        return hmrt_fail(error, ENOTSUP, "it was left out of this build (" option "=OFF)");                  \
    }                                                                                                        \
    const struct hmrt_sampler_ops hmrt_##name##_sampler = {                                                  \
        .source = (source_number), .probe = probe_##name, .create = create_##name};

#if !HMRT_WITH_BPF
LEFT_OUT(ebpf, HMRT_SOURCE_EBPF, "HMRT_WITH_BPF")
#endif
#if !HMRT_WITH_PAPI
LEFT_OUT(papi, HMRT_SOURCE_PAPI, "HMRT_WITH_PAPI")
#endif

static const struct hmrt_sampler_ops *const samplers[] = {
    &hmrt_protect_sampler, &hmrt_soft_dirty_sampler, &hmrt_ebpf_sampler, &hmrt_clock_sampler,
    &hmrt_pebs_sampler,    &hmrt_ibs_sampler,        &hmrt_papi_sampler,
};

const struct hmrt_sampler_ops *hmrt_sampler_find(enum hmrt_source source) {
    for (size_t i = 0; i < HMRT_COUNT(samplers); i++)
        if (samplers[i]->source == source)
            return samplers[i];
    return NULL;
}
