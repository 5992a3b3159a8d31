/* memcached's binary protocol. A packet is a header, extras, a key and a value. */
#include "runtime/taps/protocols/conversation.h"

enum { REPLY_MAGIC = 0x81, OPCODE_STAT = 0x10 };
enum { STATUS_DONE = 0, STATUS_NOT_FOUND = 1, STATUS_EXISTS = 2, STATUS_NOT_STORED = 5 };

enum trait {
    GETS = 1 << 0,
    SETS = 1 << 1,
    DELETES = 1 << 2,
    WHOLE = 1 << 3, /* the value is the whole item */
    QUIET = 1 << 4,
    NAMES_KEY = 1 << 5, /* in its reply */
};

static const uint8_t opcode_traits[] = {
    [0x00] = GETS,                     /* Get */
    [0x01] = SETS | WHOLE,             /* Set */
    [0x02] = SETS | WHOLE,             /* Add */
    [0x03] = SETS | WHOLE,             /* Replace */
    [0x04] = DELETES,                  /* Delete */
    [0x05] = SETS,                     /* Increment */
    [0x06] = SETS,                     /* Decrement */
    [0x09] = GETS | QUIET,             /* GetQ */
    [0x0c] = GETS,                     /* GetK */
    [0x0d] = GETS | QUIET | NAMES_KEY, /* GetKQ */
    [0x0e] = SETS,                     /* Append */
    [0x0f] = SETS,                     /* Prepend */
    [0x11] = SETS | WHOLE | QUIET,     /* SetQ */
    [0x12] = SETS | WHOLE | QUIET,     /* AddQ */
    [0x13] = SETS | WHOLE | QUIET,     /* ReplaceQ */
    [0x14] = DELETES | QUIET,          /* DeleteQ */
    [0x15] = SETS | QUIET,             /* IncrementQ */
    [0x16] = SETS | QUIET,             /* DecrementQ */
    [0x17] = QUIET,                    /* QuitQ */
    [0x18] = QUIET,                    /* FlushQ */
    [0x19] = SETS | QUIET,             /* AppendQ */
    [0x1a] = SETS | QUIET,             /* PrependQ */
    [0x1c] = SETS,                     /* Touch */
    [0x1d] = GETS,                     /* GAT */
    [0x1e] = GETS | QUIET,             /* GATQ */
    [0x23] = GETS,                     /* GATK */
    [0x24] = GETS | QUIET | NAMES_KEY, /* GATKQ */
};

struct header {
    uint8_t magic, opcode, traits, extras_bytes, data_type;
    uint32_t key_bytes, status, opaque;
    int64_t value_bytes;
};

static uint32_t big_endian(const uint8_t *bytes, size_t count) {
    uint32_t number = 0;
    for (size_t i = 0; i < count; i++)
        number = number << 8 | bytes[i];
    return number;
}

static struct header decode(const uint8_t *bytes) {
    const uint32_t key_bytes = big_endian(bytes + 2, 2);
    return (struct header){.magic = bytes[0],
                           .opcode = bytes[1],
                           .traits = bytes[1] < sizeof opcode_traits ? opcode_traits[bytes[1]] : 0,
                           .key_bytes = key_bytes,
                           .extras_bytes = bytes[4],
                           .data_type = bytes[5],
                           .status = big_endian(bytes + 6, 2),
                           .value_bytes = (int64_t)big_endian(bytes + 8, 4) - key_bytes - bytes[4],
                           .opaque = big_endian(bytes + 12, 4)};
}

static uint32_t echo_of(const struct header *header, const struct hmrt_word *key) {
    return header->opaque + (header->traits & NAMES_KEY ? (uint32_t)hmrt_word_hash(key, 0, 0) : 0);
}

static bool on_request(struct hmrt_conversation *talk, const struct header *header) {
    const struct hmrt_word *key = &talk->requests.word;
    const uint8_t traits = header->traits;
    const bool has_key =
        traits & (GETS | SETS | DELETES) && key->bytes && key->bytes <= HMRT_MEMCACHED_KEY_BYTES;
    const uint8_t operation = traits & GETS ? HMRT_OP_GET : traits & SETS ? HMRT_OP_SET : HMRT_OP_DELETE;
    talk->pending.is_trusted |= has_key && traits & QUIET;
    const uint32_t echo = echo_of(header, key);
    if (traits & GETS && traits & QUIET) {
        /* Nothing would tell the hits of two such gets apart. */
        if (!(traits & NAMES_KEY) && hmrt_pending_oldest(&talk->pending) &&
            echo == talk->requests.packet.quiet_echo)
            hmrt_pending_go_blind(&talk->pending);
        talk->requests.packet.quiet_echo = echo;
    }
    struct hmrt_pending_entry *entry = hmrt_pending_add(&talk->pending, has_key ? key : NULL,
                                                        has_key ? operation : HMRT_OP_NONE, header->opcode);
    entry->echo = echo;
    entry->size = traits & WHOLE ? (uint32_t)header->value_bytes : 0;
    if (traits & QUIET)
        entry->manner = traits & GETS ? HMRT_MANNER_QUIET : HMRT_MANNER_SILENT;
    hmrt_pending_commit(&talk->pending);
    return true;
}

static void settle(struct hmrt_conversation *talk, const struct header *header) {
    if (header->status == STATUS_DONE && header->traits & GETS)
        hmrt_conversation_expect_value(talk, (uint32_t)header->value_bytes, 0);
    else if (header->status == STATUS_DONE)
        hmrt_pending_settle_command(&talk->pending, header->traits & DELETES ? HMRT_REQUEST_HIT : 0);
    else if (header->status == STATUS_NOT_FOUND)
        hmrt_pending_settle_command(&talk->pending, HMRT_REQUEST_MISS);
    else if (header->status == STATUS_EXISTS || header->status == STATUS_NOT_STORED)
        hmrt_pending_settle_command(&talk->pending, 0);
    else
        hmrt_pending_refuse_command(&talk->pending);
}

static bool on_reply(struct hmrt_conversation *talk, const struct header *header) {
    hmrt_conversation_confirm(talk);
    const bool is_out_of_turn = header->traits & QUIET && !(header->traits & GETS);
    if (is_out_of_turn || (header->opcode == OPCODE_STAT && header->key_bytes))
        return true;
    if (header->traits & QUIET && header->status != STATUS_DONE)
        return false;
    const uint32_t echo = echo_of(header, &talk->replies.word);
    const struct hmrt_pending_entry *entry;
    while ((entry = hmrt_pending_oldest(&talk->pending))) {
        if (entry->reply == header->opcode && entry->echo == echo) {
            settle(talk, header);
            return true;
        }
        if (entry->manner != HMRT_MANNER_QUIET)
            break;
        hmrt_pending_settle(&talk->pending, HMRT_REQUEST_MISS, 0, NULL);
    }
    return false;
}

/* Reads a header, or a key. `on_packet` is called when only the value is left. */
static const uint8_t *step(struct hmrt_conversation *talk, struct hmrt_stream *stream, const uint8_t *at,
                           const uint8_t *end, uint8_t magic,
                           bool (*on_packet)(struct hmrt_conversation *talk, const struct header *header)) {
    struct hmrt_binary_packet *packet = &stream->packet;
    const size_t wanted = HMRT_MIN(sizeof packet->header - packet->header_bytes, (size_t)(end - at));
    memmove(packet->header + packet->header_bytes, at, wanted);
    packet->header_bytes = (uint8_t)(packet->header_bytes + wanted);
    at += wanted;
    if (packet->header_bytes < sizeof packet->header)
        return packet->header[0] == magic ? at : NULL;
    const struct header header = decode(packet->header);
    if (header.magic != magic || header.data_type || header.value_bytes < 0)
        return NULL;
    if (wanted) {
        hmrt_word_clear(&stream->word);
        stream->word_bytes = header.key_bytes;
        stream->skip_bytes = header.extras_bytes;
    } else {
        at = hmrt_stream_fill_word(stream, at, end);
    }
    if (stream->word_bytes)
        return at;
    /* Without a key the extras are still to be skipped. */
    const uint64_t extras_bytes = stream->skip_bytes;
    packet->header_bytes = 0;
    stream->skip_bytes = (uint64_t)header.value_bytes;
    const bool is_understood = on_packet(talk, &header);
    stream->skip_bytes += extras_bytes;
    return is_understood ? at : NULL;
}

static const uint8_t *read_request(struct hmrt_conversation *talk, const uint8_t *at, const uint8_t *end) {
    return step(talk, &talk->requests, at, end, HMRT_BINARY_REQUEST_MAGIC, on_request);
}

static const uint8_t *read_reply(struct hmrt_conversation *talk, const uint8_t *at, const uint8_t *end) {
    return step(talk, &talk->replies, at, end, REPLY_MAGIC, on_reply);
}

const struct hmrt_protocol hmrt_memcached_binary = {read_request, read_reply};
