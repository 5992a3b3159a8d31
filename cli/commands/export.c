#include "cli/command.h"

#include <inttypes.h>
#include <strings.h>

#include "analyzer/export/export.h"

struct values {
    struct hmrt_export_options export;
    const char *to;
    bool json;
};

static const struct hmrt_option options[] = {
    {HMRT_OPTION("output", OUTPUT, struct values, export.output), .letter = 'o',
     .help = "Write this file, in place of standard output"},
    {HMRT_OPTION("to", TEXT, struct values, to), .value_name = "FORM", .fallback = "csv",
     .help = "csv, json, or hmrt: our own compact format, which reads fastest"},
    {HMRT_OPTION("json", FLAG, struct values, json), .help = "The same as --to json"},
    {HMRT_OPTION("requests", FLAG, struct values, export.requests),
     .help = "From a trace of ours, take the key requests and not the memory references"},
    {HMRT_OPTION("cache", SIZE, struct values, export.cache_bytes), .positive = true,
     .help = "Keep only the misses and write-backs of a processor cache of this size"},
    {HMRT_OPTION("format", TEXT, struct values, export.format), .value_name = "NAME",
     .help = "The trace's format, where it cannot be detected"},
    {0},
};

static void tell_omissions(const struct hmrt_exported *exported) {
    if (exported->skipped.lines)
        hmrt_message("lines skipped: %" PRIu64 "; the first is line %" PRIu64, exported->skipped.lines,
                     exported->skipped.first_line);
    if (!exported->is_complete)
        hmrt_message(
            "the trace has no end mark: its program was killed or still runs, or the file was cut short");
    if (!exported->records)
        hmrt_message("the trace holds no records of this kind; --requests chooses between the two");
}

static int run(struct hmrt_call *call, struct hmrt_error *error) {
    struct values *values = call->values;
    if (values->json || !strcasecmp(values->to, "json"))
        values->export.form = HMRT_EXPORT_JSON;
    else if (!strcasecmp(values->to, "hmrt"))
        values->export.form = HMRT_EXPORT_TRACE;
    else if (strcasecmp(values->to, "csv") != 0)
        return hmrt_fail_usage(error, "--to takes csv, json or hmrt, not '%s'", values->to);
    struct hmrt_exported exported;
    const int result = hmrt_export(call->arguments.operands[0], &values->export, &exported, error);
    if (!result)
        tell_omissions(&exported);
    return result;
}

const struct hmrt_command hmrt_command_export = {
    .name = "export",
    .summary = "Write any trace as CSV",
    .description =
        "Writes a trace of memory references or of cache requests as a table, which hmrt reads back.",
    .operands = "TRACE",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .values_bytes = sizeof(struct values),
    .examples = "hmrt export app.trace > references.csv\n"
                "hmrt export app.trace --requests --output keys.csv\n"
                "hmrt export lackey.txt.gz --cache 2M --to hmrt --output filtered.trace\n",
    .run = run,
};
