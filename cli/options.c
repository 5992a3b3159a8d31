#include "cli/options.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/array.h"
#include "core/text.h"

static const struct {
    const char *value_name;
    const char *expected;
    size_t bytes;
} kinds[] = {
    [HMRT_OPTION_FLAG] = {NULL, "no value", sizeof(bool)},
    [HMRT_OPTION_TEXT] = {"TEXT", "a value", sizeof(char *)},
    [HMRT_OPTION_OUTPUT] = {"FILE", "a file name", sizeof(char *)},
    [HMRT_OPTION_SIZE] = {"SIZE", "a size such as 256K or 1.5G", sizeof(uint64_t)},
    [HMRT_OPTION_COUNT] = {"N", "a whole number such as 64 or 30M", sizeof(uint64_t)},
    [HMRT_OPTION_NUMBER] = {"X", "a number such as 0.99", sizeof(double)},
    [HMRT_OPTION_SHARE] = {"SHARE", "a share from 0% to 100%", sizeof(double)},
    [HMRT_OPTION_AMOUNT] = {"SIZE", "a size such as 512M or a share such as 25%", sizeof(struct hmrt_amount)},
};

struct parser {
    const struct hmrt_option_group *groups;
    size_t group_count;
    struct hmrt_arguments *arguments;
    struct hmrt_error *error;
};

const char *hmrt_option_value_name(const struct hmrt_option *option) {
    return option->value_name ? option->value_name : kinds[option->kind].value_name;
}

static int parse_kind(enum hmrt_option_kind kind, const char *text, void *member) {
    switch (kind) {
    case HMRT_OPTION_SIZE:
        return hmrt_parse_size(text, member);
    case HMRT_OPTION_COUNT:
        return hmrt_parse_count(text, member);
    case HMRT_OPTION_NUMBER:
        return hmrt_parse_number(text, member);
    case HMRT_OPTION_SHARE:
        return hmrt_parse_share(text, member);
    case HMRT_OPTION_AMOUNT:
        return hmrt_parse_amount(text, member);
    default:
        *(const char **)member = text;
        return *text ? 0 : -EINVAL;
    }
}

static bool is_zero(enum hmrt_option_kind kind, const void *member) {
    if (kind == HMRT_OPTION_AMOUNT) {
        const struct hmrt_amount *amount = member;
        return amount->is_share ? amount->share == 0 : amount->bytes == 0;
    }
    if (kind == HMRT_OPTION_NUMBER || kind == HMRT_OPTION_SHARE)
        return *(const double *)member == 0;
    return (kind == HMRT_OPTION_SIZE || kind == HMRT_OPTION_COUNT) && *(const uint64_t *)member == 0;
}

static int parse_value(const struct hmrt_option *option, const char *text, void *member,
                       struct hmrt_error *error) {
    const int result = parse_kind(option->kind, text, member);
    if (result)
        return hmrt_fail(error, EDOM, "--%s: '%s' is %s; it takes %s", option->name, text,
                         result == -ERANGE ? "out of range" : "not valid", kinds[option->kind].expected);
    if (option->positive && is_zero(option->kind, member))
        return hmrt_fail(error, EDOM, "--%s must be more than zero", option->name);
    return 0;
}

/* Zeroed memory that lives as long as the arguments. */
static void *own(struct hmrt_arguments *arguments, size_t bytes) {
    if (HMRT_RESERVE(arguments->owned, arguments->owned_capacity, arguments->owned_count + 1))
        return NULL;
    return arguments->owned[arguments->owned_count++] = calloc(1, bytes);
}

static int parse_list(struct parser *parser, const struct hmrt_option *option, const char *text,
                      struct hmrt_option_list *list) {
    const size_t item_bytes = kinds[option->kind].bytes, length = strlen(text);
    char *rest = own(parser->arguments, length + 1);
    char *items = own(parser->arguments, (list->count + length + 1) * item_bytes);
    if (!rest || !items)
        return hmrt_fail(parser->error, ENOMEM, "out of memory");
    memcpy(rest, text, length + 1);
    if (list->count)
        memcpy(items, list->items, list->count * item_bytes);
    list->items = items;
    int result = 0;
    while (rest && !result) {
        char *item = strsep(&rest, ",");
        item = hmrt_text_trim(item, &(size_t){strlen(item)});
        result = parse_value(option, item, items + list->count++ * item_bytes, parser->error);
    }
    return result;
}

static int store(struct parser *parser, const struct hmrt_option *option, void *values, const char *text) {
    void *member = (char *)values + option->offset;
    return option->list ? parse_list(parser, option, text, member)
                        : parse_value(option, text, member, parser->error);
}

/* `word` is "--name", "--name=value", "-x" or "-xvalue". */
static bool matches(const struct hmrt_option *option, const char *word) {
    if (word[1] != '-')
        return option->letter == word[1];
    const size_t length = strcspn(word + 2, "=");
    return strlen(option->name) == length && !strncmp(option->name, word + 2, length);
}

static const char *attached_value(const char *word) {
    if (word[1] != '-')
        return word[2] ? word + 2 : NULL;
    const char *equals = strchr(word, '=');
    return equals ? equals + 1 : NULL;
}

/* Returns the number of words used. */
static int take_known(struct parser *parser, const struct hmrt_option *option, void *values, char **words) {
    const char *attached = attached_value(words[0]);
    parser->arguments->given[parser->arguments->given_count++] = option->name;
    if (option->kind == HMRT_OPTION_FLAG) {
        *(bool *)((char *)values + option->offset) = true;
        return attached ? hmrt_fail(parser->error, EDOM, "--%s takes no value", option->name) : 1;
    }
    if (!attached && (!words[1] || !strncmp(words[1], "--", 2)))
        return hmrt_fail(parser->error, EDOM, "--%s needs %s", option->name, kinds[option->kind].expected);
    const int result = store(parser, option, values, attached ? attached : words[1]);
    if (result)
        return result;
    return attached ? 1 : 2;
}

static int take_option(struct parser *parser, char **words) {
    for (size_t i = 0; i < parser->group_count; i++)
        for (const struct hmrt_option *option = parser->groups[i].options; option && option->name; option++)
            if (matches(option, words[0]))
                return take_known(parser, option, parser->groups[i].values, words);
    return hmrt_fail(parser->error, EDOM, "unknown option '%s'", words[0]);
}

static int apply_defaults(struct parser *parser, const struct hmrt_option_group *group) {
    int result = 0;
    for (const struct hmrt_option *option = group->options; option && option->name && !result; option++) {
        if (hmrt_arguments_given(parser->arguments, option->name))
            continue;
        if (option->required)
            return hmrt_fail(parser->error, EDOM, "--%s is required", option->name);
        if (option->fallback)
            result = store(parser, option, group->values, option->fallback);
    }
    return result;
}

int hmrt_options_parse(const struct hmrt_option_group *groups, size_t group_count, char **words,
                       bool stop_at_operand, struct hmrt_arguments *arguments, struct hmrt_error *error) {
    struct parser parser = {groups, group_count, arguments, error};
    size_t count = 0;
    while (words[count])
        count++;
    *arguments = (struct hmrt_arguments){0};
    arguments->operands = own(arguments, (count + 1) * sizeof(void *));
    arguments->given = own(arguments, (count + 1) * sizeof(void *));
    if (!arguments->operands || !arguments->given)
        return hmrt_fail(error, ENOMEM, "out of memory");

    for (bool options_ended = false; *words;) {
        int used = 1;
        if (options_ended || words[0][0] != '-' || !words[0][1]) {
            arguments->operands[arguments->operand_count++] = *words;
            options_ended |= stop_at_operand;
        } else if (!strcmp(*words, "--")) {
            options_ended = true;
        } else if (!strcmp(*words, "--help") || !strcmp(*words, "-h")) {
            arguments->wants_help = true;
            return 0;
        } else {
            used = take_option(&parser, words);
        }
        if (used < 0)
            return used;
        words += used;
    }
    int result = 0;
    for (size_t i = 0; i < group_count && !result; i++)
        result = apply_defaults(&parser, &groups[i]);
    return result;
}

bool hmrt_arguments_given(const struct hmrt_arguments *arguments, const char *name) {
    for (size_t i = 0; i < arguments->given_count; i++)
        if (arguments->given[i] && !strcmp(arguments->given[i], name))
            return true;
    return false;
}

void hmrt_arguments_clear(struct hmrt_arguments *arguments) {
    for (size_t i = 0; i < arguments->owned_count; i++)
        free(arguments->owned[i]);
    free(arguments->owned);
    *arguments = (struct hmrt_arguments){0};
}
