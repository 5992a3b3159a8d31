#include "profiler/agent/rates.h"

#include <math.h>

static const float HALF_LIFE_S = 8;
static const float MOST_KEPT = 0.85F;
/* In expected writes. By chance a write comes this early 1% of the time, and this late almost never. */
static const float TOO_EARLY = 0.01F, TOO_LATE = 20;

float hmrt_evidence_first_write_s(const struct hmrt_evidence *evidence, float after_s, float by_s) {
    const float width_s = by_s - after_s;
    const float expected = evidence->exposure_s > 0 ? evidence->events / evidence->exposure_s * width_s : 0;
    /* The mean of an exponential wait that is cut off at the width. */
    const float part = expected > 0.5F ? 1 / expected - 1 / expm1f(HMRT_MIN(expected, 30)) : 0.5F;
    return HMRT_MAX(after_s + part * width_s, 1 / HMRT_FASTEST_PER_S);
}

bool hmrt_evidence_add(struct hmrt_evidence *evidence, bool was_written, float exposure_s, float since_s) {
    const bool is_known = evidence->exposure_s > 0;
    const float expected = is_known ? (evidence->events + 0.3F) / evidence->exposure_s * exposure_s : 1;
    const bool warmed = was_written && expected < TOO_EARLY;
    const bool cooled = expected > TOO_LATE;
    float kept = exp2f(-since_s / HALF_LIFE_S);
    kept = HMRT_MIN(kept, MOST_KEPT) * (warmed || cooled ? 0.25F : 1);
    evidence->events = evidence->events * kept + (float)was_written;
    evidence->exposure_s = evidence->exposure_s * kept + exposure_s;
    return warmed || cooled;
}

struct hmrt_rate_cut hmrt_histogram_cut(const struct hmrt_rate_histogram *histogram, double share) {
    double pages = 0, total_per_s = 0, taken_per_s = 0;
    for (size_t band = 0; band < HMRT_RATE_BANDS; band++) {
        pages += histogram->pages[band];
        total_per_s += histogram->per_s[band];
    }
    struct hmrt_rate_cut cut = {0};
    double wanted = share * pages;
    for (size_t band = HMRT_RATE_BANDS; band-- > 0 && wanted > 0;) {
        if (!histogram->pages[band])
            continue;
        const double taken = HMRT_MIN(wanted, histogram->pages[band]);
        cut.boundary_per_s = (double)histogram->per_s[band] / histogram->pages[band];
        taken_per_s += taken * cut.boundary_per_s;
        wanted -= taken;
    }
    cut.write_share = total_per_s > 0 ? taken_per_s / total_per_s : 0;
    return cut;
}
