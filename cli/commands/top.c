#include "analyzer/top/top.h"

#include "cli/command.h"

struct values {
    bool once;
};

static const struct hmrt_option options[] = {
    {HMRT_OPTION("once", FLAG, struct values, once),
     .help = "Print one screen and end, as without a terminal"},
    {0},
};

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    const struct values *values = call->values;
    return hmrt_top(call->arguments.operands[0], values->once, error);
}

const struct hmrt_command hmrt_command_top = {
    .name = "top",
    .summary = "Watch a running program's tiers, hottest sites and keys",
    .description = "It follows the trace as that grows. q quits.",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .values_bytes = sizeof(struct values),
    .examples = "hmrt run --out app.trace -- ./app &\n"
                "sleep 1; hmrt top app.trace\n",
    .run = run,
};
