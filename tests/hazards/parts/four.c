/* An executable that defines only malloc, calloc, realloc and free, and a clock. */
#include <malloc.h>
#include <time.h>

#include "tests/hazards/hazard.h"

static _Alignas(16) char arena[64 * MIB];
static size_t used;

static bool is_ours(const void *block) {
    return (uintptr_t)block - (uintptr_t)arena < sizeof arena;
}

/* Never reuses memory, so every block is zero. Its size stands before it. */
static void *take(size_t bytes) {
    CHECK(bytes < sizeof arena - used - 32);
    char *block = arena + used + 16;
    used += (bytes + 31) / 16 * 16;
    memcpy(block - sizeof bytes, &bytes, sizeof bytes);
    return block;
}

void *malloc(size_t bytes) {
    return take(bytes);
}

void *calloc(size_t count, size_t bytes) {
    return take(count * bytes);
}

void *realloc(void *block, size_t bytes) {
    if (!block)
        return take(bytes);
    CHECK(is_ours(block));
    size_t old_bytes = 0;
    memcpy(&old_bytes, (char *)opaque(block) - sizeof old_bytes, sizeof old_bytes);
    return memcpy(take(bytes), block, old_bytes < bytes ? old_bytes : bytes);
}

void free(void *block) {
    (void)block;
}

HAZARD(four, the_rest_of_the_family_follows_the_executables) {
    for (int i = 0; i < 10000; i++) {
        char *text = reallocarray(opaque(strdup("text")), 10, 10);
        CHECK(is_ours(text) && strcmp(text, "text") == 0);
        free(text);
        char *aligned = opaque(memalign(256, 300));
        CHECK(aligned && (uintptr_t)aligned % 256 == 0 && malloc_usable_size(aligned) >= 300);
        free(aligned);
    }
}

/* Such a clock, as libfaketime's, may allocate and need not tell the truth. */
int clock_gettime(clockid_t clock, struct timespec *now) {
    (void)clock, (void)now;
    CHECK(false);
    return -1;
}

HAZARD(four, the_executables_clock_is_not_asked) {
    in_child(churn_step);
}
