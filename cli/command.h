/* A command is one file, cli/commands/NAME.c, that defines `const struct hmrt_command hmrt_command_NAME`.
 * The build makes the list of commands from the file names. */
#pragma once

#include <errno.h>
#include <stdint.h>

#include "analyzer/document/document.h"
#include "cli/options.h"

/* Wrong usage is EDOM, from whichever layer finds it, and ends with status 2. Other errors end with 1. */
#define hmrt_fail_usage(error, ...) hmrt_fail(error, EDOM, __VA_ARGS__)

#define HMRT_ANY_NUMBER SIZE_MAX

/* One use of a command. */
struct hmrt_call {
    void *values; /* the command's struct of option values */
    struct hmrt_arguments arguments;
    /* Of a command with `has_document`: fill it, and it is written as text, --json and --html ask. */
    struct hmrt_document *document;
    bool json;
    const char *html_path;
    const char *output_taker; /* the option that has standard output, in place of the text; or NULL */
};

struct hmrt_command {
    const char *name;        /* one word, or two such as "simulate pages" */
    const char *summary;     /* one line without a full stop */
    const char *description; /* optional: paragraphs for the help */
    const char *operands;    /* for the usage line, such as "TRACE..." */
    size_t least_operands, most_operands;
    bool stop_at_operand; /* the operands are another program's command line */
    bool has_document;
    const struct hmrt_option *options;
    const struct hmrt_option *(*build_options)(void); /* instead of `options`: a table in static storage */
    size_t values_bytes;
    const char *examples; /* command lines that work, each ended by a newline */
    /* Returns the exit status, or a negative errno with `error` filled. */
    int (*run)(struct hmrt_call *call, struct hmrt_error *error);
};

/* In order of name; ends with NULL. */
extern const struct hmrt_command *const hmrt_commands[];

enum { HMRT_COMMAND_GROUPS = 2 };

/* The command's own options and then those of its document; a table may be NULL. So may `call`, for one
 * who only reads the tables. */
void hmrt_command_groups(const struct hmrt_command *command, struct hmrt_call *call,
                         struct hmrt_option_group groups[HMRT_COMMAND_GROUPS]);

/* Parses `words`, runs the command and writes its document. Returns as `run` does. */
int hmrt_command_execute(const struct hmrt_command *command, char **words, struct hmrt_error *error);

/* Gives standard output to `option`, such as "--folded". It is wrong usage if another has it. */
int hmrt_take_output(struct hmrt_call *call, const char *option, struct hmrt_error *error);

/* Prints "hmrt: MESSAGE" on standard error, with control characters escaped. */
void hmrt_message(const char *format, ...) __attribute__((format(printf, 1, 2)));
