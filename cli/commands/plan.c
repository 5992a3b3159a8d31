#include "analyzer/output.h"
#include "analyzer/plan/planner.h"
#include "cli/command.h"

struct values {
    struct hmrt_amount dram;
    const char *output_path;
};

static const struct hmrt_option options[] = {
    {HMRT_OPTION("dram", AMOUNT, struct values, dram), .fallback = "25%",
     .help = "The DRAM to fill: a size, or a share of the run's peak memory"},
    {HMRT_OPTION("output", OUTPUT, struct values, output_path), .letter = 'o',
     .help = "Write the plan to a file, and print a summary"},
    {0},
};

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    const struct values *values = call->values;
    const char *path = values->output_path;
    const bool has_plan = path || !call->output_taker; /* otherwise the JSON or the page stands in for it */
    struct hmrt_output output;
    int result = has_plan && hmrt_output_is_stdout(path) ? hmrt_take_output(call, "--output", error) : 0;
    if (result || (result = hmrt_output_open(&output, path, error)))
        return result;
    result = hmrt_make_plan(call->arguments.operands[0], &values->dram, has_plan ? output.stream : NULL,
                            call->document, error);
    return hmrt_output_close(&output, result, error);
}

const struct hmrt_command hmrt_command_plan = {
    .name = "plan",
    .summary = "Write a plan that puts each allocation site in its tier from the start",
    .description =
        "The sites that gain the most from DRAM for each byte are pinned there, and the rest to the slow "
        "tier. One that is busy but too large is left to the placer. The plan is text that you may edit.",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .has_document = true,
    .options = options,
    .values_bytes = sizeof(struct values),
    .examples = "hmrt plan app.trace --dram 25% -o app.plan\n"
                "hmrt run --plan app.plan -- ./app\n",
    .run = run,
};
