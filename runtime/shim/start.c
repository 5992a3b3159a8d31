/* Start-up. Whatever goes wrong here, the program runs on untouched. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "core/device/device.h"
#include "runtime/pools/pools.h"
#include "runtime/shim/child.h"
#include "runtime/shim/environment.h"
#include "runtime/shim/filter.h"
#include "runtime/shim/forks.h"
#include "runtime/shim/launch.h"
#include "runtime/shim/link.h"
#include "runtime/shim/numa.h"
#include "runtime/shim/shim.h"
#include "runtime/taps/taps.h"

struct hmrt_shim hmrt_shim;

/* What only the first process need find out. Not inlined, so that the others do not touch its stack. */
static __attribute__((noinline)) int survey(struct hmrt_tree *tree, int filters, struct hmrt_error *error) {
    if (filters < 0)
        return hmrt_fail(error, -filters, "cannot read /proc/self/status: %s", strerrordesc_np(-filters));
    if (hmrt_child_would_be_init())
        return hmrt_fail(error, EINVAL, "the agent would become the init of the program's new PID namespace");
    tree->filters = (uint8_t)filters;
    tree->fatal_calls = filters ? (uint8_t)hmrt_filter_find_fatal() : 0;
    if (tree->fatal_calls & HMRT_CALLS_BASIC)
        return hmrt_fail(error, EPERM, "a seccomp filter forbids the calls that start the agent");
    struct hmrt_devices devices;
    int result = hmrt_devices_load_tiers(hmrt_shim.settings.device, &devices, error);
    if (result < 0)
        return hmrt_error_prefix(error, result, "HMRT_DEVICE");
    result = hmrt_settings_tiers(&hmrt_shim.settings, &hmrt_shim.tiers, error);
    tree->has_real_tier = hmrt_shim.tiers.is_real;
    return result;
}

static int found_tree(struct hmrt_tree *tree, char *const *arguments, struct hmrt_error *error) {
    int result = hmrt_settings_load(&hmrt_shim.settings, error);
    if (result >= 0)
        result = survey(tree, hmrt_filter_count(), error);
    if (result >= 0)
        result = hmrt_pools_prepare(&hmrt_shim.settings, error);
    if (result >= 0)
        result = hmrt_launch(tree, arguments, error);
    return result;
}

static int join_tree(const struct hmrt_tree *tree, struct hmrt_error *error) {
    const int result = hmrt_settings_load(&hmrt_shim.settings, error);
    if (result < 0)
        return result;
    /* A descendant may have lost sight of a node, through its cpuset or its mounts. */
    if (tree->has_real_tier && hmrt_settings_tiers(&hmrt_shim.settings, &hmrt_shim.tiers, NULL) < 0)
        hmrt_shim.tiers = (struct hmrt_tiers){0};
    return hmrt_pools_prepare(&hmrt_shim.settings, error);
}

static void activate(const struct hmrt_tree *tree) {
    hmrt_shim.salt = tree->salt;
    hmrt_shim.is_active = true;
    hmrt_numa_start(tree->fatal_calls);
    hmrt_forks_start();
    hmrt_pools_start();
    hmrt_taps_start();
}

static void start(char *const *arguments) {
    /* The environment of a set-id program is not to be trusted with the name of a file. */
    if (getauxval(AT_SECURE) || hmrt_shim_is_sandboxed())
        return;
    struct hmrt_tree tree = {0};
    struct hmrt_error error;
    const char *inherited = getenv(HMRT_TREE_VARIABLE);
    const bool is_first = !inherited || !*inherited;
    /* Nothing is known of a filter that was added since the first process probed. */
    if (!is_first && (!hmrt_tree_parse(inherited, &tree) || hmrt_filter_count() != tree.filters))
        return;
    if ((is_first ? found_tree(&tree, arguments, &error) : join_tree(&tree, &error)) < 0) {
        hmrt_shim_say("%s; the program runs untracked", error.message);
        hmrt_environment_set(HMRT_TREE_VARIABLE, HMRT_TREE_OFF);
        return;
    }
    const int result = hmrt_link_open(&tree);
    if (result == 0)
        activate(&tree);
    else if (is_first)
        hmrt_shim_say("cannot reach the agent: %s; the program runs untracked", strerrordesc_np(-result));
}

/* glibc gives constructors the arguments of main. */
static __attribute__((constructor)) void on_load(int argument_count, char **arguments) {
    (void)argument_count;
    const int saved = errno;
    start(arguments);
    errno = saved;
}
