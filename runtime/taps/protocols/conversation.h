/* Follows the bytes that a key-value server reads and writes on one connection, however they are split, and
 * yields its requests. It does no I/O, and only ever reads those bytes. */
#pragma once

#include "runtime/taps/protocols/pending.h"

enum {
    HMRT_BINARY_HEADER_BYTES = 24,
    HMRT_BINARY_REQUEST_MAGIC = 0x80,
    HMRT_LINE_END_BYTES = 2,
    HMRT_MEMCACHED_KEY_BYTES = 250, /* the longest that it takes */
};

struct hmrt_text_line {
    uint32_t words;
    uint32_t echo;
    int32_t size;
    uint8_t verb; /* the command, or the reply's code */
    bool ends_in_noreply, is_quiet, is_base64, is_partial;
    uint64_t key;
};

struct hmrt_binary_packet {
    uint8_t header[HMRT_BINARY_HEADER_BYTES];
    uint8_t header_bytes;
    uint32_t quiet_echo; /* of the last quiet get */
};

/* The small fields stand apart: gcc would test neighbours with one wide load, which stalls after their
 * stores. */
struct hmrt_resp_message {
    uint8_t type;      /* of the header being read, or 0 */
    uint64_t number;   /* its digits */
    bool is_negative;  /* it has a minus */
    uint64_t elements; /* that are still to come */
    uint8_t stage;
    const struct hmrt_resp_command *command;
    uint32_t argument;
    bool has_text;     /* the header is no number */
    bool ends_turns;   /* replies no longer pair with commands after this one */
    bool lists_values; /* each element answers for one key */
};

/* One direction of a connection. */
struct hmrt_stream {
    uint64_t skip_bytes;
    uint32_t word_bytes;  /* still to come, where the protocol says how many */
    uint32_t value_bytes; /* of the hit whose value comes next */
    uint64_t value_mark;  /* what `skip_bytes` will be at its first byte; 0 if none is awaited */
    union {
        struct hmrt_text_line line;
        struct hmrt_binary_packet packet;
        struct hmrt_resp_message message;
    };
    struct hmrt_word word;
};

struct hmrt_conversation {
    const struct hmrt_protocol *protocol; /* NULL before the first byte */
    bool is_confirmed;                    /* a reply has been understood */
    bool has_commands;
    bool awaits_end;        /* of a text get whose last key was a hit */
    bool has_quiet_changes; /* whose failures are answered out of turn */
    struct hmrt_stream requests, replies;
    struct hmrt_word key; /* of a command whose later words say what to do with it */
    struct hmrt_pending pending;
};

/* Each takes one step through a stream that has nothing to skip, and gives where it stopped, or NULL for what
 * it does not understand. */
struct hmrt_protocol {
    const uint8_t *(*request)(struct hmrt_conversation *talk, const uint8_t *at, const uint8_t *end);
    const uint8_t *(*reply)(struct hmrt_conversation *talk, const uint8_t *at, const uint8_t *end);
};
extern const struct hmrt_protocol hmrt_memcached_text, hmrt_memcached_binary, hmrt_resp;

/* The one that a client whose first byte this is may be speaking, or NULL. */
const struct hmrt_protocol *hmrt_protocol_starting_with(uint8_t first);

void hmrt_conversation_open(struct hmrt_conversation *talk, const struct hmrt_tap_host *host);

/* After either gives false the connection is not understood, and only closing is left. `is_own_piece` says
 * that the bytes are one element of a gathered send, which is how memcached sends a value from inside its
 * item. */
bool hmrt_conversation_received(struct hmrt_conversation *talk, const void *data, size_t bytes);
bool hmrt_conversation_sent(struct hmrt_conversation *talk, const void *data, size_t bytes,
                            bool is_own_piece);

/* Records the requests that were never answered. */
void hmrt_conversation_close(struct hmrt_conversation *talk);

/* For the protocols. */

static inline void hmrt_conversation_confirm(struct hmrt_conversation *talk) {
    talk->is_confirmed = talk->pending.is_trusted = true;
}

/* The oldest entry is a hit, and its value and `trailing_bytes` are the last of what the replies skip next.
 */
static inline void hmrt_conversation_expect_value(struct hmrt_conversation *talk, uint32_t bytes,
                                                  uint32_t trailing_bytes) {
    talk->replies.value_bytes = bytes;
    talk->replies.skip_bytes = talk->replies.value_mark = (uint64_t)bytes + trailing_bytes;
    if (!talk->replies.value_mark)
        hmrt_pending_settle(&talk->pending, HMRT_REQUEST_HIT, 0, NULL);
}

/* Adds what there is of the stream's `word_bytes` to its word, and gives where that ends. */
static inline const uint8_t *hmrt_stream_fill_word(struct hmrt_stream *stream, const uint8_t *at,
                                                   const uint8_t *end) {
    const size_t bytes = HMRT_MIN(stream->word_bytes, (size_t)(end - at));
    hmrt_word_add(&stream->word, at, bytes);
    stream->word_bytes -= (uint32_t)bytes;
    return at + bytes;
}

/* Passes over what there is of the stream's `skip_bytes`, up to an awaited value. */
static inline const uint8_t *hmrt_stream_skip(struct hmrt_stream *stream, const uint8_t *at,
                                              const uint8_t *end) {
    const size_t bytes = HMRT_MIN(stream->skip_bytes - stream->value_mark, (size_t)(end - at));
    stream->skip_bytes -= bytes;
    return at + bytes;
}
