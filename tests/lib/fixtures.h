/* Finds the files in tests/fixtures/ for a unit test. */
#pragma once

#include <limits.h>

#include "tests/lib/unit.h"

/* Valid until the next call. Outside CTest, which sets SOURCE_DIR, run the test from the checkout's root. */
static inline const char *fixture_path(const char *name) {
    static char path[PATH_MAX];
    const char *root = getenv("SOURCE_DIR");
    snprintf(path, sizeof path, "%s/tests/fixtures/%s", root ? root : ".", name);
    return path;
}
