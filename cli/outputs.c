#include "cli/outputs.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyzer/output.h"

/* The text that an option of this kind was given, or NULL. */
static const char *text_of(const struct hmrt_option_group *group, const struct hmrt_option *option,
                           enum hmrt_option_kind kind) {
    return option->kind == kind && !option->list ? *(const char **)((char *)group->values + option->offset)
                                                 : NULL;
}

static bool is_file(const char *path, const struct stat *file) {
    struct stat other;
    const int failed = strcmp(path, "-") ? stat(path, &other) : fstat(STDIN_FILENO, &other);
    return !failed && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

/* Inputs are the operands, and any file that a text option names, such as a device's. */
static bool is_input(const char *path, const struct hmrt_option_group *own, char *const *operands) {
    struct stat file;
    if (!strcmp(path, "-") || stat(path, &file) || !S_ISREG(file.st_mode))
        return false;
    for (; *operands; operands++)
        if (is_file(*operands, &file))
            return true;
    for (const struct hmrt_option *option = own->options; option && option->name; option++) {
        const char *text = text_of(own, option, HMRT_OPTION_TEXT);
        if (text && is_file(text, &file))
            return true;
    }
    return false;
}

/* A pipe is not one: to open and close it would end its reader. */
static bool is_on_disk(const char *path) {
    struct stat file;
    return !hmrt_output_is_stdout(path) &&
           (stat(path, &file) || S_ISREG(file.st_mode) || S_ISDIR(file.st_mode));
}

static int try_writing(const char *path, struct hmrt_error *error) {
    struct hmrt_output output;
    const int result = hmrt_output_open(&output, path, error);
    if (!result)
        hmrt_output_close(&output, -ECANCELED, error);
    return result;
}

int hmrt_check_outputs(const struct hmrt_option_group *groups, size_t group_count, char *const *operands,
                       struct hmrt_error *error) {
    const char *previous = "";
    int result = 0;
    for (size_t i = 0; i < group_count; i++)
        for (const struct hmrt_option *option = groups[i].options; option && option->name && !result;
             option++) {
            const char *path = text_of(&groups[i], option, HMRT_OPTION_OUTPUT);
            if (path && is_input(path, &groups[0], operands))
                return hmrt_fail(error, EDOM, "--%s would overwrite the input %s", option->name, path);
            if (!path || !is_on_disk(path))
                continue;
            if (!strcmp(path, previous))
                return hmrt_fail(error, EDOM, "--%s would overwrite the other output, %s", option->name,
                                 path);
            result = try_writing(path, error);
            previous = path;
        }
    return result;
}
