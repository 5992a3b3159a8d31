#include "runtime/pools/heap/footprint.h"

#include "core/array.h"
#include "core/units.h"

#define ALWAYS_KEPT_BYTES (2 * HMRT_MIB)
#define PERIOD_NS (2 * HMRT_NS_PER_S)

static size_t beyond(size_t value, size_t limit) {
    return value > limit ? value - limit : 0;
}

static void use(struct hmrt_footprint *footprint, size_t bytes) {
    footprint->used_bytes += bytes;
    footprint->peak_bytes += beyond(footprint->used_bytes, footprint->peak_bytes);
}

size_t hmrt_footprint_grow(struct hmrt_footprint *footprint, size_t bytes) {
    use(footprint, bytes);
    const size_t needed_again = HMRT_MIN(bytes, footprint->surplus_bytes);
    footprint->surplus_bytes -= needed_again;
    footprint->allowance_bytes += needed_again;
    return beyond(footprint->used_bytes + footprint->idle_bytes,
                  footprint->peak_bytes + footprint->peak_bytes / 16 + ALWAYS_KEPT_BYTES);
}

void hmrt_footprint_shed(struct hmrt_footprint *footprint, size_t bytes) {
    footprint->idle_bytes -= bytes;
    footprint->least_idle_bytes = HMRT_MIN(footprint->least_idle_bytes, footprint->idle_bytes);
}

void hmrt_footprint_reuse(struct hmrt_footprint *footprint, size_t bytes) {
    hmrt_footprint_shed(footprint, bytes);
    use(footprint, bytes);
}

/* Half of what was idle throughout a period goes. */
static size_t end_period(struct hmrt_footprint *footprint, uint64_t now_ns) {
    const size_t stale = beyond(footprint->least_idle_bytes, ALWAYS_KEPT_BYTES) / 2;
    footprint->allowance_bytes = beyond(footprint->allowance_bytes, stale);
    footprint->peak_bytes =
        HMRT_MIN(footprint->peak_bytes, footprint->used_bytes + footprint->idle_bytes - stale);
    footprint->least_idle_bytes = footprint->idle_bytes;
    footprint->period_end_ns = now_ns + PERIOD_NS;
    return stale;
}

size_t hmrt_footprint_free(struct hmrt_footprint *footprint, size_t bytes, uint64_t now_ns) {
    footprint->used_bytes -= bytes;
    footprint->idle_bytes += bytes;
    const size_t stale = now_ns >= footprint->period_end_ns ? end_period(footprint, now_ns) : 0;
    const size_t kept = footprint->allowance_bytes + footprint->used_bytes / 2 + ALWAYS_KEPT_BYTES;
    /* The margin lets free runs merge, so that one system call sheds many. */
    if (footprint->idle_bytes - stale <= kept + 4 * ALWAYS_KEPT_BYTES)
        return stale;
    footprint->surplus_bytes += footprint->idle_bytes - stale - kept;
    return footprint->idle_bytes - kept;
}

size_t hmrt_footprint_yield(struct hmrt_footprint *footprint, size_t bytes) {
    return HMRT_MIN(bytes, beyond(footprint->idle_bytes, ALWAYS_KEPT_BYTES + footprint->used_bytes / 8));
}
