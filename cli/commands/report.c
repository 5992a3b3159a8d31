#include "analyzer/report/report.h"

#include "analyzer/output.h"
#include "cli/command.h"

struct values {
    uint64_t top, cache_bytes, rows;
    const char *format, *pprof_path;
    bool folded;
};

static const struct hmrt_option options[] = {
    {HMRT_OPTION("top", COUNT, struct values, top), .value_name = "K", .positive = true,
     .help = "An estimator catches a write whose page it ranked K or better (default: 64, and 4 for objects "
             "and sites)"},
    {HMRT_OPTION("cache", SIZE, struct values, cache_bytes), .positive = true,
     .help = "Pass the references through a write-back cache of this size first"},
    {HMRT_OPTION("format", TEXT, struct values, format), .value_name = "NAME",
     .help = "The format of the traces, where it cannot be detected"},
    {HMRT_OPTION("rows", COUNT, struct values, rows), .positive = true, .fallback = "10000",
     .help = "The most rows in a list of sites, processes, objects or keys"},
    {HMRT_OPTION("folded", FLAG, struct values, folded),
     .help = "Print the sites' stacks, weighted by writes, for flame-graph tools"},
    {HMRT_OPTION("pprof", OUTPUT, struct values, pprof_path),
     .help = "Also write the sites as a pprof profile"},
    {0},
};

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    const struct values *values = call->values;
    int result = values->folded ? hmrt_take_output(call, "--folded", error) : 0;
    if (!result && values->pprof_path && hmrt_output_is_stdout(values->pprof_path))
        result = hmrt_take_output(call, "--pprof", error);
    if (result)
        return result;
    if (values->top > UINT32_MAX)
        return hmrt_fail_usage(error, "--top is too large");
    const struct hmrt_report_options wanted = {
        .format = values->format,
        .cache_bytes = values->cache_bytes,
        .top = (uint32_t)values->top,
        .rows = values->rows,
        .with_pictures = call->html_path != NULL,
        .folded = values->folded ? stdout : NULL,
        .pprof_path = values->pprof_path,
    };
    return hmrt_report(call->arguments.operands, call->arguments.operand_count, &wanted, call->document,
                       error);
}

const struct hmrt_command hmrt_command_report = {
    .name = "report",
    .summary = "Show where the writes go, and which estimator predicts them",
    .description = "A TRACE is one that hmrt recorded or a foreign one, compressed or not, or - for standard "
                   "input. Several are set side by side and merged by allocation site.",
    .operands = "TRACE...",
    .least_operands = 1,
    .most_operands = HMRT_ANY_NUMBER,
    .has_document = true,
    .options = options,
    .values_bytes = sizeof(struct values),
    .examples = "hmrt report app.trace\n"
                "hmrt report app.trace --html app.html\n"
                "hmrt report rank-*.trace --json\n"
                "hmrt report lackey.log.gz --cache 2M --top 256\n",
    .run = run,
};
