/* One key on each line, and nothing else. A title and a column name may stand above the first. */
#include <string.h>

#include "analyzer/requests/format.h"
#include "analyzer/requests/table.h"

enum { MOST_TITLE_LINES = 3 };

struct key_list {
    uint64_t first_line;
    bool has_comments; /* with --format keys, every line is a key */
};

/* A spreadsheet may quote a key, and pad its row with empty columns. */
static size_t unwrap(const char **text, size_t length) {
    while (length && strchr(",;", (*text)[length - 1]))
        length--;
    if (length < 2 || **text != '"' || (*text)[length - 1] != '"')
        return length;
    ++*text;
    return length - 2;
}

static bool is_one_word(const struct hmrt_line *line) {
    const char *text = line->text;
    const size_t length = unwrap(&text, line->length);
    return strcspn(text, text == line->text ? " \t,;" : " \t") >= length;
}

static size_t find_first_key(const struct hmrt_head *head, bool forced) {
    size_t first = 0;
    for (size_t titles = 0; !forced && first < head->count; first++)
        if (head->lines[first].text[0] != '#' &&
            (is_one_word(&head->lines[first]) || titles++ == MOST_TITLE_LINES))
            break;
    return first + (first < head->count && hmrt_table_names_a_key(head->lines[first].text));
}

static int open_list(struct hmrt_requests *requests, bool forced, struct hmrt_error *error) {
    struct hmrt_head head;
    const int result = hmrt_input_head(requests->input, &head, error);
    if (result)
        return result;
    const size_t first = find_first_key(&head, forced);
    if (first >= head.count)
        return 0;
    size_t words = 0;
    for (size_t i = first; i < head.count; i++)
        words += is_one_word(&head.lines[i]) || hmrt_line_is_comment(&head.lines[i]);
    *(struct key_list *)requests->state = (struct key_list){head.lines[first].number, !forced};
    requests->traits.sizes_come_late = true;
    return forced || 10 * words >= 9 * (head.count - first);
}

static int read_list(struct hmrt_requests *requests, struct hmrt_request *batch, int capacity,
                     struct hmrt_error *error) {
    const struct key_list *list = requests->state;
    int count = 0;
    while (count < capacity) {
        struct hmrt_line line;
        int result = hmrt_input_line(requests->input, &line, error);
        if (result <= 0)
            return result ? result : count;
        const char *text = line.text;
        const size_t length = unwrap(&text, line.length);
        if (line.number < list->first_line || !length)
            continue;
        if (list->has_comments && hmrt_line_is_comment(&line)) {
            hmrt_input_skip_banner(requests->input, &line);
            continue;
        }
        batch[count] = (struct hmrt_request){0};
        result = hmrt_requests_make_key(requests, text, length, &batch[count++].key, error);
        if (result)
            return result;
    }
    return count;
}

const struct hmrt_request_format hmrt_key_list_requests = {
    .name = "keys",
    .state_bytes = sizeof(struct key_list),
    .open = open_list,
    .read = read_list,
};
