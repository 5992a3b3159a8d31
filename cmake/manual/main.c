/* Writes the manual pages and the completion's tables. It runs in the build, and is not installed. */
#include <limits.h>
#include <stdlib.h>

#include "cmake/manual/pages.h"
#include "cmake/manual/tables.h"
#include "samples/kvd/options.h"

/* hmrt-kvd's flags as a table of options, which the caller frees. */
static struct hmrt_option *kvd_option_table(void) {
    struct hmrt_option *options = calloc(kvd_flag_count + 1, sizeof(*options));
    for (size_t i = 0; options && i < kvd_flag_count; i++) {
        const struct kvd_flag *flag = &kvd_flags[i];
        options[i] =
            (struct hmrt_option){.name = flag->name,
                                 .kind = flag->argument ? HMRT_OPTION_TEXT : HMRT_OPTION_FLAG,
                                 .help = flag->help,
                                 .value_name = flag->argument,
                                 .letter = (char)(flag->code < KVD_FIRST_LONG_CODE ? flag->code : 0)};
    }
    return options;
}

static FILE *open_page(const char *folder, const char *name, int section) {
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/man%d/%s.%d", folder, section, name, section);
    return fopen(path, "w");
}

static bool close_whole(FILE *file) {
    const bool failed = ferror(file);
    return !fclose(file) && !failed;
}

static bool write_page(const char *folder, const char *name, int section, void (*fill)(FILE *page)) {
    FILE *page = open_page(folder, name, section);
    if (page)
        fill(page);
    return page && close_whole(page);
}

static bool write_command_page(const char *folder, const char *program, const struct hmrt_command *command) {
    char name[HMRT_PAGE_NAME_BYTES];
    hmrt_page_name(command, name);
    FILE *page = open_page(folder, name, 1);
    if (page)
        hmrt_page_command(page, program, command);
    return page && close_whole(page);
}

static bool write_pages(const char *folder, const struct hmrt_command *kvd) {
    for (const struct hmrt_command *const *command = hmrt_commands; *command; command++)
        if (!write_command_page(folder, "hmrt ", *command))
            return false;
    return write_command_page(folder, "hmrt-", kvd) && write_page(folder, "hmrt", 1, hmrt_page_overview) &&
           write_page(folder, "libhmrt", 7, hmrt_page_library);
}

static bool write_tables(const char *path, const struct hmrt_command *kvd) {
    FILE *script = fopen(path, "w");
    if (script)
        hmrt_write_completion_tables(script, kvd);
    return script && close_whole(script);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: write-manual MAN_FOLDER TABLES_FILE\n", stderr);
        return 2;
    }
    struct hmrt_option *options = kvd_option_table();
    const struct hmrt_command kvd = {
        .name = "kvd", .summary = KVD_SUMMARY, .options = options, .examples = KVD_EXAMPLES};
    const bool written = options && write_pages(argv[1], &kvd) && write_tables(argv[2], &kvd);
    if (!written)
        perror("write-manual");
    free(options);
    return !written;
}
