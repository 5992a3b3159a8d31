#include "core/ini.h"

#include <errno.h>
#include <string.h>

static char *unquote(char *text) {
    const size_t length = strlen(text);
    if (length < 2 || (*text != '"' && *text != '\'') || text[length - 1] != *text)
        return text;
    text[length - 1] = '\0';
    return text + 1;
}

/* A title has no equals sign, and no colon after a single word. */
static bool is_title(const struct hmrt_text *text, const char *line) {
    return text->line_number == 1 && *line != '[' && !strchr(line, '=') && line[strcspn(line, " :")] != ':';
}

static int parse_item(struct hmrt_text *text, char *line, struct hmrt_ini_item *item,
                      struct hmrt_error *error) {
    char *mark = strpbrk(line, *line == '[' ? "]" : "=:");
    if (!mark || (*line == '[' && mark[1]))
        return hmrt_text_fail(text, error, EINVAL, "expected KEY = VALUE or [SECTION], not '%.40s'", line);
    const bool is_section = *mark == ']';
    *mark = '\0';
    *item = is_section ? (struct hmrt_ini_item){.section = hmrt_text_trim_string(line + 1)}
                       : (struct hmrt_ini_item){.key = hmrt_text_trim_string(line),
                                                .value = unquote(hmrt_text_trim_string(mark + 1))};
    return 1;
}

int hmrt_ini_next(struct hmrt_text *text, struct hmrt_ini_item *item, struct hmrt_error *error) {
    char *line;
    int result;
    while ((result = hmrt_text_next(text, &line, error)) > 0) {
        line[strcspn(line, "#;")] = '\0';
        line = hmrt_text_trim_string(line);
        if (*line && !is_title(text, line))
            return parse_item(text, line, item, error);
    }
    return result;
}
