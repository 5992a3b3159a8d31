#include "profiler/checkup.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/settings.h"
#include "profiler/agent/migration.h"
#include "profiler/exact/exact.h"
#include "profiler/samplers/system.h"

#define NODE_FOLDER "/sys/devices/system/node/node%d/"

/* A probe is quick, and so may stop short of the real thing: go on to create the sampler. */
static void try_sampler(const struct hmrt_sampler_ops *ops, struct hmrt_sampler_verdict *verdict) {
    hmrt_sampler_probe(ops, verdict);
    if (!verdict->usable || ops->watch)
        return;
    struct hmrt_sampler *sampler;
    struct hmrt_error error;
    if (ops->create(&sampler, &error)) {
        hmrt_verdict_refuse(verdict, "see the cause", "%s", error.message);
        return;
    }
    sampler->ops = ops;
    ops->destroy(sampler);
}

static void try_exact(struct hmrt_sampler_verdict *verdict) {
    struct hmrt_error why;
    const char *fix = "";
    if (hmrt_exact_probe(&why, &fix))
        hmrt_verdict_refuse(verdict, fix, "%s", why.message);
    else
        hmrt_verdict_accept(verdict, "every reference, through a cache model, under hmrt run --exact");
}

static void try_moving(const struct hmrt_tiers *tiers, struct hmrt_sampler_verdict *verdict) {
    const int denial = tiers->is_real ? hmrt_migration_try() : 0;
    if (!tiers->is_real) {
        const int32_t second = hmrt_nodes_next(&tiers->fast, hmrt_nodes_next(&tiers->fast, 0) + 1);
        char fix[128] =
            "add CXL or persistent memory as a node: sudo daxctl reconfigure-device -m system-ram all";
        if (second >= 0)
            snprintf(fix, sizeof fix, "export HMRT_SLOW_NODES=%d", second);
        hmrt_verdict_refuse(verdict, fix,
                            "there is no slow node, so the slow tier is modelled and no page moves");
    } else if (denial) {
        hmrt_verdict_refuse(
            verdict,
            "docker run --cap-add SYS_NICE, with a seccomp profile that allows move_pages; in a "
            "service: SystemCallFilter=move_pages mbind set_mempolicy",
            "there is a slow node, but move_pages is denied (%s)", strerror(-denial));
    } else {
        hmrt_verdict_accept(verdict, tiers->is_emulated
                                         ? "pages move to an ordinary node, whose write penalty is modelled"
                                         : "pages move between DRAM and the slow tier");
    }
}

int hmrt_checkup_run(struct hmrt_checkup *checkup, struct hmrt_error *error) {
    struct hmrt_settings settings;
    *checkup = (struct hmrt_checkup){0};
    if (hmrt_settings_load(&settings, error) || hmrt_settings_tiers(&settings, &checkup->tiers, error))
        return -EDOM;
    try_moving(&checkup->tiers, &checkup->moving);
    for (enum hmrt_source source = 0; source < HMRT_SOURCE_COUNT; source++)
        if (hmrt_sampler_find(source))
            try_sampler(hmrt_sampler_find(source), &checkup->sources[source]);
    try_exact(&checkup->sources[HMRT_SOURCE_EXACT]);
    return 0;
}

struct hmrt_node_info hmrt_checkup_node(int32_t node) {
    static const char total[] = "MemTotal:";
    struct hmrt_node_info info = {0};
    char text[128];
    if (hmrt_system_text(text, sizeof text, NODE_FOLDER "meminfo", node))
        hmrt_system_text(text, sizeof text, "/proc/meminfo"); /* a kernel without NUMA */
    const char *line = strstr(text, total);
    info.memory_bytes = line ? strtoull(line + strlen(total), NULL, 10) * HMRT_KIB : 0;
    hmrt_system_text(text, sizeof text, NODE_FOLDER "access0/initiators/read_latency", node);
    info.read_latency_ns = strtoull(text, NULL, 10);
    hmrt_system_text(info.cpus, sizeof info.cpus, NODE_FOLDER "cpulist", node);
    return info;
}
