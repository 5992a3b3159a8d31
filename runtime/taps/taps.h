/* The key taps, as start-up and the socket and library taps see them. */
#pragma once

#include "runtime/taps/protocols/pending.h"

/* Its `record` is NULL before start-up, and stays so where keys are not tapped. */
extern struct hmrt_tap_host hmrt_tap_host __attribute__((visibility("hidden")));

/* At the end of start-up. */
void hmrt_taps_start(void);

static inline bool hmrt_taps_are_on(void) {
    return hmrt_tap_host.record != NULL;
}
