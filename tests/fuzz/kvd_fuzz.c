/* sources: samples/kvd/binary.c samples/kvd/buffer.c samples/kvd/commands.c samples/kvd/number.c
 * samples/kvd/session.c samples/kvd/stats.c samples/kvd/text.c runtime/store/memory.c runtime/store/open.c
 * runtime/store/requests.c runtime/store/shard.c runtime/store/stats.c */

/* Both of hmrt-kvd's protocols, on a real store. The replies must not depend on how the input is cut up. */
#include <stdlib.h>

#include "runtime/store/state.h"
#include "samples/kvd/session.h"

static uint32_t frozen_clock(void *context) {
    (void)context;
    return 1700000000;
}

/* Opening a store costs ten times what a conversation does, so one is brought back to its first state. Only
 * its totals live on, which `stats` shows beside the time. */
static struct hmrt_store *empty_store(void) {
    static struct hmrt_store *store;
    static const struct hmrt_store_config config = {.struct_bytes = sizeof(config),
                                                    .memory_bytes = 64 << 10,
                                                    .slow_nodes = "none",
                                                    .seed = 1,
                                                    .clock = frozen_clock};
    if (!store && hmrt_store_open(&config, &store, NULL, 0))
        abort();
    /* A flush restarts the engine's clock of requests only if it has held an object. */
    if (hmrt_store_set(store, "k", 1, "", &(struct hmrt_store_meta){0}, HMRT_STORE_ALWAYS))
        abort();
    hmrt_store_flush(store, 0);
    store->last_cas = 0;
    return store;
}

static struct kvd_buffer converse(const uint8_t *data, size_t size, size_t piece_bytes) {
    static struct kvd_service service = {.item_bytes = 1024, .threads = 1};
    service.store = empty_store();
    service.verbosity = 0;
    struct kvd_session session = {.service = &service, .counters = service.counters};
    struct kvd_buffer replies = {0};
    enum kvd_step step = KVD_STEP_NEED_INPUT;
    for (size_t at = 0; at < size && step != KVD_STEP_CLOSE; at += piece_bytes) {
        kvd_buffer_add(&session.input, data + at, size - at < piece_bytes ? size - at : piece_bytes);
        do {
            step = kvd_session_run(&session);
            const struct kvd_bytes output = kvd_buffer_bytes(&session.output);
            kvd_buffer_add(&replies, output.data, output.length);
            kvd_buffer_consume(&session.output, output.length);
        } while (step == KVD_STEP_DONE);
    }
    kvd_session_free(&session);
    return replies;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct kvd_buffer whole = converse(data, size, size);
    struct kvd_buffer cut = converse(data, size, 1 + size % 7);
    const struct kvd_bytes one = kvd_buffer_bytes(&whole);
    const struct kvd_bytes other = kvd_buffer_bytes(&cut);
    const bool tells_time = memmem(one.data, one.length, "rusage_user", 11);
    if (!tells_time && (one.length != other.length || memcmp(one.data, other.data, one.length) != 0))
        abort();
    kvd_buffer_free(&whole);
    kvd_buffer_free(&cut);
    return 0;
}
