/* The commands of memcached's text and meta protocols. */
#include "runtime/taps/protocols/text.h"

enum trait { PLAIN, TAKES_NOREPLY, STREAMS /* its reply has no end */ };

static const struct command {
    char name[15];
    uint8_t operation, reply;
    uint8_t key_word;    /* 0 without a key */
    uint8_t size_word;   /* 0 without a value */
    uint8_t least_words; /* a classic command with a value has these, or one more */
    bool is_partial;     /* the value is not the whole item */
    uint8_t trait;
} commands[] = {
#define KEYED(name, operation, reply, key_word, size_word, least_words, is_partial)                          \
    { name, HMRT_OP_##operation, HMRT_TEXT_##reply, key_word, size_word, least_words, is_partial, PLAIN }
#define OTHER(name, trait)                                                                                   \
    { name, HMRT_OP_NONE, HMRT_TEXT_OTHER, 0, 0, 1, false, trait }
    OTHER("", PLAIN), /* whatever is not listed */
    KEYED("get", GET, VALUES, 1, 0, 2, false),
    KEYED("set", SET, STATUS, 1, 4, 5, false),
    KEYED("mg", GET, META_GET, 1, 0, 2, false),
    KEYED("ms", SET, META_CHANGE, 1, 2, 3, false),
    KEYED("gets", GET, VALUES, 1, 0, 2, false),
    KEYED("delete", DELETE, STATUS, 1, 0, 2, false),
    KEYED("md", DELETE, META_CHANGE, 1, 0, 2, false),
    KEYED("ma", SET, META_CHANGE, 1, 0, 2, false),
    KEYED("add", SET, STATUS, 1, 4, 5, false),
    KEYED("replace", SET, STATUS, 1, 4, 5, false),
    KEYED("cas", SET, STATUS, 1, 4, 6, false),
    KEYED("append", SET, STATUS, 1, 4, 5, true),
    KEYED("prepend", SET, STATUS, 1, 4, 5, true),
    KEYED("incr", SET, STATUS, 1, 0, 3, false),
    KEYED("decr", SET, STATUS, 1, 0, 3, false),
    KEYED("touch", SET, STATUS, 1, 0, 3, false),
    KEYED("gat", GET, VALUES, 2, 0, 3, false),
    KEYED("gats", GET, VALUES, 2, 0, 3, false),
    OTHER("mn", PLAIN),
    OTHER("me", PLAIN),
    OTHER("version", PLAIN),
    OTHER("stats", PLAIN),
    OTHER("flush_all", TAKES_NOREPLY),
    OTHER("verbosity", TAKES_NOREPLY),
    OTHER("cache_memlimit", TAKES_NOREPLY),
    OTHER("slabs", TAKES_NOREPLY),
    OTHER("lru", TAKES_NOREPLY),
    OTHER("config", PLAIN),
    OTHER("lru_crawler", PLAIN),
    OTHER("watch", STREAMS),
};

static uint8_t find_command(const struct hmrt_word *word) {
    for (size_t i = 1; i < HMRT_COUNT(commands); i++)
        if (commands[i].name[0] == word->text[0] && hmrt_word_is(word, commands[i].name))
            return (uint8_t)i;
    return 0;
}

static bool is_meta(const struct command *command) {
    return command->reply == HMRT_TEXT_META_GET || command->reply == HMRT_TEXT_META_CHANGE;
}

static void on_meta_flag(struct hmrt_conversation *talk) {
    struct hmrt_text_line *line = &talk->requests.line;
    const struct hmrt_word *flag = &talk->requests.word;
    line->is_quiet |= flag->text[0] == 'q';
    line->is_base64 |= flag->text[0] == 'b';
    if (flag->text[0] == 'k')
        line->echo += hmrt_text_echo(&talk->key, 0);
    else if (flag->text[0] == 'O')
        line->echo += hmrt_text_echo(flag, 0);
    else if (flag->text[0] == 'M' && flag->bytes == 2)
        line->is_partial = flag->text[1] == 'A' || flag->text[1] == 'P';
}

static bool on_word(struct hmrt_conversation *talk) {
    struct hmrt_text_line *line = &talk->requests.line;
    const struct hmrt_word *word = &talk->requests.word;
    if (line->words == 0) {
        line->verb = find_command(word);
        talk->has_commands |= line->verb != 0;
        return talk->has_commands;
    }
    const struct command *command = &commands[line->verb];
    if (command->reply == HMRT_TEXT_VALUES) {
        if (line->words >= command->key_word)
            hmrt_pending_add(&talk->pending, word, command->operation, command->reply);
    } else if (line->words == command->key_word) {
        talk->key = *word;
    } else if (line->words == command->size_word) {
        line->size = hmrt_word_number(word, 0);
    } else if (is_meta(command)) {
        on_meta_flag(talk);
    } else {
        line->ends_in_noreply = hmrt_word_is(word, "noreply");
    }
    return true;
}

/* The server reads no value after a line that fails these tests. */
static bool is_well_formed(const struct hmrt_conversation *talk, const struct command *command) {
    const struct hmrt_text_line *line = &talk->requests.line;
    if (line->words < command->least_words || talk->key.bytes > HMRT_MEMCACHED_KEY_BYTES || line->size < 0)
        return false;
    return !command->size_word || is_meta(command) || line->words <= command->least_words + 1U;
}

static void add_keyed(struct hmrt_conversation *talk, const struct command *command) {
    const struct hmrt_text_line *line = &talk->requests.line;
    if (line->is_base64)
        hmrt_word_decode_base64(&talk->key);
    struct hmrt_pending_entry *entry =
        hmrt_pending_add(&talk->pending, &talk->key, command->operation, command->reply);
    entry->echo = line->echo;
    entry->size = command->is_partial || line->is_partial ? 0 : (uint32_t)line->size;
    if (command->size_word)
        talk->requests.skip_bytes = (uint64_t)line->size + HMRT_LINE_END_BYTES;
    if (!line->is_quiet && !line->ends_in_noreply)
        return;
    talk->pending.is_trusted = true;
    entry->manner = command->operation == HMRT_OP_GET ? HMRT_MANNER_QUIET : HMRT_MANNER_SILENT;
    talk->has_quiet_changes |= command->reply == HMRT_TEXT_META_CHANGE;
    /* Nothing would tell its hit from a later get's. */
    if (entry->manner == HMRT_MANNER_QUIET && !entry->echo)
        hmrt_pending_go_blind(&talk->pending);
}

static bool on_line(struct hmrt_conversation *talk) {
    const struct hmrt_text_line *line = &talk->requests.line;
    const struct command *command = &commands[line->verb];
    if (command->key_word && command->reply != HMRT_TEXT_VALUES && is_well_formed(talk, command))
        add_keyed(talk, command);
    else if (command->trait == TAKES_NOREPLY && line->ends_in_noreply)
        return true;
    if (command->trait == STREAMS)
        hmrt_pending_go_blind(&talk->pending);
    hmrt_pending_commit(&talk->pending);
    return true;
}

static const uint8_t *read_request(struct hmrt_conversation *talk, const uint8_t *at, const uint8_t *end) {
    return hmrt_text_step(talk, &talk->requests, at, end, on_word, on_line);
}

const struct hmrt_protocol hmrt_memcached_text = {read_request, hmrt_text_read_reply};
