/* hmrt-kvd: libhmrt-store as a server for memcached's clients. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "complain.h"
#include "process.h"
#include "server.h"

enum { EXIT_FINE, EXIT_FAILED, EXIT_USAGE };

static void announce(struct hmrt_store *store) {
    struct hmrt_store_stats stats;
    hmrt_store_get_stats(store, &stats, sizeof(stats));
    warnx("policy %s, %" PRIu64 " KiB of DRAM, %" PRIu64 " KiB of slow memory (%s%s)", stats.policy,
          stats.dram.limit_bytes >> 10, stats.slow.limit_bytes >> 10,
          *stats.slow_nodes ? "on node " : "modelled", stats.slow_nodes);
}

static int listen_and_serve(const struct kvd_options *options, struct kvd_service *service) {
    struct kvd_listeners listeners = {0};
    const enum kvd_role role =
        kvd_listeners_open(options, &listeners) ? kvd_process_settle(options) : KVD_ROLE_FAILED;
    if (role == KVD_ROLE_LAUNCHER)
        return EXIT_FINE;
    const bool served = role == KVD_ROLE_SERVER && kvd_serve(service, &listeners);
    kvd_listeners_close(&listeners);
    if (role == KVD_ROLE_SERVER && options->pid_path)
        unlink(options->pid_path);
    return served ? EXIT_FINE : EXIT_FAILED;
}

static int run(const struct kvd_options *options, struct hmrt_store *store) {
    static struct kvd_service service;
    service.store = store;
    service.memory_bytes = options->store.memory_bytes;
    service.item_bytes = options->store.max_value_bytes;
    service.port = options->socket_path ? 0 : options->port;
    service.threads = options->threads;
    service.max_connections = options->max_connections;
    service.started_s = hmrt_store_now(store);
    service.verbosity = options->verbosity;

    const int result = hmrt_store_bind_thread(store);
    if (result)
        warnx("cannot keep the threads on the DRAM nodes: %s", strerror(-result));
    if (options->verbosity)
        announce(store);
    return kvd_process_prepare(options) ? listen_and_serve(options, &service) : EXIT_FAILED;
}

int main(int argc, char **argv) {
    struct kvd_options options;
    const enum kvd_options_result parsed = kvd_options_parse(argc, argv, &options);
    if (parsed != KVD_OPTIONS_RUN)
        return parsed == KVD_OPTIONS_ANSWERED ? EXIT_FINE : EXIT_USAGE;

    struct hmrt_store *store;
    char message[512];
    const int result = hmrt_store_open(&options.store, &store, message, sizeof(message));
    if (result) {
        warnx("%s", message);
        return result == -ENOMEM || result == -EPERM ? EXIT_FAILED : EXIT_USAGE;
    }
    const int status = run(&options, store);
    hmrt_store_close(store);
    return status;
}
