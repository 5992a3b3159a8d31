#include "cli/command.h"
#include "core/array.h"
#include "profiler/checkup.h"

static void add_tiers(struct hmrt_document *document, const struct hmrt_checkup *checkup) {
    static const struct hmrt_column columns[] = {
        {"node", "node", HMRT_UNIT_ID},
        {"tier", "tier", HMRT_UNIT_NONE},
        {"memory_bytes", "memory", HMRT_UNIT_BYTES},
        {"cpus", "CPUs", HMRT_UNIT_NONE},
        {"read_latency_ns", "read latency (firmware)", HMRT_UNIT_NS},
    };
    const struct hmrt_tiers *tiers = &checkup->tiers;
    hmrt_document_section(document, 0, "Memory");
    struct hmrt_table *nodes = hmrt_document_table(document, "nodes", "", columns, HMRT_COUNT(columns));
    struct hmrt_table *slow =
        hmrt_document_table(document, "slow_nodes", NULL, &(struct hmrt_column){.key = ""}, 1);
    for (int32_t node = 0; node < HMRT_MAX_NODES; node++) {
        const bool is_slow = hmrt_nodes_has(&tiers->slow, node);
        if (!is_slow && !hmrt_nodes_has(&tiers->fast, node))
            continue;
        const struct hmrt_node_info info = hmrt_checkup_node(node);
        HMRT_CELLS(nodes, hmrt_integer((uint64_t)node), hmrt_string(is_slow ? "slow" : "dram"),
                   hmrt_integer(info.memory_bytes), hmrt_string(info.cpus),
                   info.read_latency_ns ? hmrt_integer(info.read_latency_ns) : hmrt_nothing());
        if (is_slow)
            HMRT_CELLS(slow, hmrt_integer((uint64_t)node));
    }
    hmrt_document_fact(document, "tier", NULL, HMRT_UNIT_NONE,
                       hmrt_string(tiers->is_real ? "numa" : "modelled"));
    hmrt_document_fact(document, "moving.usable", NULL, HMRT_UNIT_NONE, hmrt_boolean(checkup->moving.usable));
    hmrt_document_fact(document, "moving.why", NULL, HMRT_UNIT_NONE, hmrt_string(checkup->moving.why));
    hmrt_document_fact(document, "moving.fix", NULL, HMRT_UNIT_NONE, hmrt_string(checkup->moving.fix));
    hmrt_document_finding(document, "Placement: %s.", checkup->moving.why);
}

static void add_samplers(struct hmrt_document *document, const struct hmrt_checkup *checkup) {
    static const struct hmrt_column columns[] = {
        {"name", "sampler", HMRT_UNIT_NONE},
        {"usable", "works", HMRT_UNIT_NONE},
        {"why", "what it sees, or why not", HMRT_UNIT_NONE},
        {"fix", NULL, HMRT_UNIT_NONE},
    };
    const char *working = NULL;
    hmrt_document_section(document, 0, "Samplers");
    struct hmrt_table *table = hmrt_document_table(document, "samplers.*", "", columns, HMRT_COUNT(columns));
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++) {
        const struct hmrt_sampler_verdict *verdict = &checkup->sources[source];
        const char *name = hmrt_source_name(source);
        if (!verdict->why[0])
            continue;
        HMRT_CELLS(table, hmrt_string(name), hmrt_boolean(verdict->usable), hmrt_string(verdict->why),
                   hmrt_string(verdict->fix));
        if (verdict->usable)
            working = working ? hmrt_document_format(document, "%s, %s", working, name) : name;
    }
    hmrt_document_finding(document, "Samplers that work here: %s.", working ? working : "none");
}

static void add_fixes(struct hmrt_document *document, const struct hmrt_checkup *checkup) {
    hmrt_document_section(document, 0, "How to get the rest");
    if (!checkup->moving.usable)
        hmrt_document_fact(document, NULL, "a real tier", HMRT_UNIT_NONE, hmrt_string(checkup->moving.fix));
    for (uint32_t source = 0; source < HMRT_SOURCE_COUNT; source++)
        if (checkup->sources[source].fix[0])
            hmrt_document_fact(document, NULL, hmrt_source_name(source), HMRT_UNIT_NONE,
                               hmrt_string(checkup->sources[source].fix));
}

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    struct hmrt_checkup checkup;
    const int result = hmrt_checkup_run(&checkup, error);
    if (result)
        return result;
    add_tiers(call->document, &checkup);
    add_samplers(call->document, &checkup);
    add_fixes(call->document, &checkup);
    return 0;
}

const struct hmrt_command hmrt_command_doctor = {
    .name = "doctor",
    .summary = "Show what works on this machine, and how to get the rest",
    .description = "Lists the NUMA nodes and their tiers, and tries each sampler as the user who runs it. It "
                   "changes nothing, and follows HMRT_SLOW_NODES.",
    .has_document = true,
    .examples = "hmrt doctor\nhmrt doctor --json | jq -r .samplers.clock.fix\n",
    .run = run,
};
