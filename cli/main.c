/* The hmrt command: finds the subcommand, and turns its result into an exit status. */
#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "cli/help.h"

enum { EXIT_FAILED = 1, EXIT_USAGE = 2 };

static bool is_help(const char *word) {
    return word && (!strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help"));
}

/* What follows `word` in a command's name: "" or its second word. NULL if the name starts otherwise. */
static const char *after_word(const char *name, const char *word) {
    const size_t length = strcspn(name, " ");
    if (strlen(word) != length || strncmp(name, word, length) != 0)
        return NULL;
    return name + length + (name[length] == ' ');
}

/* Moves `words` past the name of the command that it finds. */
static const struct hmrt_command *find_command(char ***words) {
    const char *first = (*words)[0], *second = (*words)[1];
    for (const struct hmrt_command *const *command = hmrt_commands; *command; command++) {
        const char *rest = after_word((*command)->name, first);
        if (rest && (!*rest || (second && !strcmp(rest, second)))) {
            *words += *rest ? 2 : 1;
            return *command;
        }
    }
    return NULL;
}

static int explain_unknown(char **words, bool wants_help) {
    char choices[256] = "";
    for (const struct hmrt_command *const *command = hmrt_commands; *command; command++) {
        const char *rest = after_word((*command)->name, words[0]);
        const size_t used = strlen(choices);
        if (rest)
            snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "", rest);
    }
    if (*choices && (wants_help || is_help(words[1]))) {
        hmrt_help_overview(stdout);
        return 0;
    }
    if (*choices)
        hmrt_message("%s needs one of: %s", words[0], choices);
    else
        hmrt_message("unknown command '%s'; 'hmrt --help' lists them", words[0]);
    return EXIT_USAGE;
}

static int dispatch(char **words) {
    if (!words[0] || (is_help(words[0]) && !words[1])) {
        hmrt_help_overview(words[0] ? stdout : stderr);
        return words[0] ? 0 : EXIT_USAGE;
    }
    if (!strcmp(words[0], "--version") || !strcmp(words[0], "-V")) {
        puts("hmrt " HMRT_VERSION);
        return 0;
    }
    const bool wants_help = is_help(words[0]);
    words += wants_help;
    const struct hmrt_command *command = find_command(&words);
    if (!command)
        return explain_unknown(words, wants_help);
    if (wants_help) {
        hmrt_help_command(command, stdout);
        return 0;
    }

    struct hmrt_error error = {""};
    const int result = hmrt_command_execute(command, words, &error);
    if (result >= 0)
        return result;
    hmrt_message("%s", *error.message ? error.message : strerror(-result));
    if (result != -EDOM)
        return EXIT_FAILED;
    fprintf(stderr, "Try 'hmrt %s --help'.\n", command->name);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    const int status = dispatch(argv + (argc > 0));
    const bool flush_failed = fflush(stdout) != 0;
    if (status || !(flush_failed || ferror(stdout)))
        return status;
    hmrt_message("cannot write to standard output: %s", strerror(flush_failed ? errno : EIO));
    return EXIT_FAILED;
}
