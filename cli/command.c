#include "cli/command.h"

#include <stdarg.h>
#include <stdlib.h>

#include "analyzer/document/escape.h"
#include "analyzer/output.h"
#include "cli/help.h"
#include "cli/outputs.h"

static const struct hmrt_option document_options[] = {
    {HMRT_OPTION("json", FLAG, struct hmrt_call, json), .help = "Print JSON instead of text"},
    {HMRT_OPTION("html", OUTPUT, struct hmrt_call, html_path),
     .help = "Also write one page with plots, which works offline"},
    {0},
};

void hmrt_command_groups(const struct hmrt_command *command, struct hmrt_call *call,
                         struct hmrt_option_group groups[HMRT_COMMAND_GROUPS]) {
    groups[0].options = command->build_options ? command->build_options() : command->options;
    groups[0].values = call ? call->values : NULL;
    groups[1].options = command->has_document ? document_options : NULL;
    groups[1].values = call;
}

void hmrt_message(const char *format, ...) {
    char text[2048];
    va_list list;
    va_start(list, format);
    vsnprintf(text, sizeof(text), format, list);
    va_end(list);
    char *safe = hmrt_escape(text, HMRT_ESCAPE_TERMINAL);
    fprintf(stderr, "hmrt: %s\n", safe ? safe : "out of memory");
    free(safe);
}

static int check_operands(const struct hmrt_command *command, const struct hmrt_arguments *arguments,
                          struct hmrt_error *error) {
    if (arguments->operand_count < command->least_operands)
        return hmrt_fail_usage(error, "%s needs %s", command->name, command->operands);
    if (arguments->operand_count > command->most_operands)
        return hmrt_fail_usage(error, "unexpected argument '%s'",
                               arguments->operands[command->most_operands]);
    return 0;
}

int hmrt_take_output(struct hmrt_call *call, const char *option, struct hmrt_error *error) {
    if (call->output_taker)
        return hmrt_fail_usage(error, "%s and %s both want standard output", option, call->output_taker);
    call->output_taker = option;
    return 0;
}

static int write_html(const struct hmrt_call *call, struct hmrt_error *error) {
    struct hmrt_output output;
    int result = hmrt_output_open(&output, call->html_path, error);
    if (result)
        return result;
    result = hmrt_document_write(call->document, HMRT_FORMAT_HTML, output.stream, error);
    return hmrt_output_close(&output, result, error);
}

static int write_document(const struct hmrt_call *call, struct hmrt_error *error) {
    const int result = call->html_path ? write_html(call, error) : 0;
    if (result || (call->output_taker && !call->json))
        return result;
    return hmrt_document_write(call->document, call->json ? HMRT_FORMAT_JSON : HMRT_FORMAT_TEXT, stdout,
                               error);
}

static int parse_and_run(const struct hmrt_command *command, char **words, struct hmrt_call *call,
                         struct hmrt_error *error) {
    struct hmrt_option_group groups[HMRT_COMMAND_GROUPS];
    hmrt_command_groups(command, call, groups);
    int result = hmrt_options_parse(groups, HMRT_COMMAND_GROUPS, words, command->stop_at_operand,
                                    &call->arguments, error);
    if (result)
        return result;
    if (call->arguments.wants_help) {
        hmrt_help_command(command, stdout);
        return 0;
    }
    result = check_operands(command, &call->arguments, error);
    if (!result)
        result = hmrt_check_outputs(groups, HMRT_COMMAND_GROUPS, call->arguments.operands, error);
    call->output_taker = call->json ? "--json" : NULL;
    if (!result && call->html_path && hmrt_output_is_stdout(call->html_path))
        result = hmrt_take_output(call, "--html", error);
    if (result)
        return result;

    if (command->has_document)
        call->document = hmrt_document_new("hmrt %s", command->name);
    const int status = command->run(call, error);
    if (status >= 0 && command->has_document)
        result = write_document(call, error);
    return result ? result : status;
}

int hmrt_command_execute(const struct hmrt_command *command, char **words, struct hmrt_error *error) {
    struct hmrt_call call = {.values = calloc(1, command->values_bytes + 1)};
    if (!call.values)
        return hmrt_fail(error, ENOMEM, "out of memory");
    const int result = parse_and_run(command, words, &call, error);
    hmrt_document_free(call.document);
    hmrt_arguments_clear(&call.arguments);
    free(call.values);
    return result;
}
