/* Handing one address space to the agent. No descriptor stays open. Safe in a signal handler. */
#pragma once

#include "core/ring.h"
#include "runtime/shim/tree.h"

/* Sends `hello`, after adding the token and the descriptors. Gives 0 or a negative errno. On success the new
 * ring takes the place of `*shared`, unless that is NULL, and `*shared` is then the new one, or NULL if there
 * is none. So a forked child gets no mapping in a gap that the program may be counting on. */
int hmrt_hand_over(const struct hmrt_tree *tree, struct hmrt_hello *hello, struct hmrt_shared **shared);
