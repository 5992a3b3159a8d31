#include "options.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "complain.h"
#include "service.h"

#define MIB (UINT64_C(1) << 20)

enum { DRAM = KVD_FIRST_LONG_CODE, SLOW_NODES, POLICY, DEVICE, EMULATE_LATENCY };

const struct kvd_flag kvd_flags[] = {
    {'p', "port", "PORT", "TCP port (11211)"},
    {'l', "listen", "ADDRESS,...", "HOST, HOST:PORT or [IPV6]:PORT to listen on (127.0.0.1)"},
    {'s', "unix-socket", "PATH", "listen on this Unix socket, and not on TCP"},
    {'a', "unix-mask", "MODE", "its permissions, in octal (700)"},
    {'U', "udp-port", "0", "accepted for memcached's sake; there is no UDP"},
    {'m', "memory-limit", "MEGABYTES", "both tiers together (64); a unit, as in 2G, is allowed"},
    {'t', "threads", "COUNT", "threads that serve clients (4)"},
    {'c', "conn-limit", "COUNT", "most connections at once (1024)"},
    {'I', "max-item-size", "SIZE", "largest item, from 1k to 1g (1m)"},
    {'u', "user", "NAME", "run as this user, when started as root"},
    {'d', "daemon", NULL, "go to the background once listening"},
    {'P', "pidfile", "PATH", "write the process id here"},
    {'v', "verbose", NULL, "show the set-up and refused connections; twice, every connection"},
    {DRAM, "dram", "SIZE|SHARE", "the part of -m that is DRAM (25%)"},
    {SLOW_NODES, "slow-nodes", "LIST", "NUMA nodes of the slow tier, auto, or none to model it (auto)"},
    {POLICY, "policy", "NAME", "hmcached, or a rival: uniform, two-level, hyperbolic, dram-only..."},
    {DEVICE, "device", "MODEL", "a device preset or INI file, for write cost and energy (hmcached)"},
    {EMULATE_LATENCY, "emulate-latency", NULL, "wait out the device's latency for each slow line"},
    {'V', "version", NULL, "show the version"},
    {'h', "help", NULL, "show this help"},
};
enum { FLAG_COUNT = sizeof(kvd_flags) / sizeof(kvd_flags[0]) };
const size_t kvd_flag_count = FLAG_COUNT;

static void print_help(void) {
    printf("Usage: hmrt-kvd [OPTION...]\n" KVD_SUMMARY ".\n\n");
    for (const struct kvd_flag *flag = kvd_flags; flag < kvd_flags + FLAG_COUNT; flag++) {
        char spelling[48];
        snprintf(spelling, sizeof(spelling), "%s %s", flag->name, flag->argument ?: "");
        if (flag->code < KVD_FIRST_LONG_CODE)
            printf("  -%c, --%-23s %s\n", flag->code, spelling, flag->help);
        else
            printf("      --%-23s %s\n", spelling, flag->help);
    }
    printf("\nExamples:\n" KVD_EXAMPLES);
}

static bool read_number(int code, const char *text, uint32_t least, uint32_t most, uint32_t *number) {
    const bool octal = code == 'a';
    char *end;
    errno = 0;
    const long long value = strtoll(text, &end, octal ? 8 : 10);
    if (errno || end == text || *end || value < least || value > most)
        return octal ? kvd_complain("-a '%s': expected an octal mode such as 770", text)
                     : kvd_complain("-%c '%s': expected a number from %u to %u", code, text, least, most);
    *number = (uint32_t)value;
    return true;
}

static bool read_memory(const char *text, uint64_t *bytes) {
    char with_unit[64];
    snprintf(with_unit, sizeof(with_unit), "%s%s", text, text[strspn(text, "0123456789. ")] ? "" : "M");
    return (hmrt_store_parse_size(with_unit, bytes) == 0 && *bytes >= MIB) ||
           kvd_complain("-m '%s': expected megabytes, at least 1", text);
}

static bool read_item_size(const char *text, uint64_t *bytes) {
    return (hmrt_store_parse_size(text, bytes) == 0 && *bytes >= 1024 && *bytes <= 1024 * MIB) ||
           kvd_complain("-I '%s': expected a size from 1k to 1g", text);
}

static bool read_addresses(char *list, struct kvd_options *options) {
    for (const char *address; (address = strsep(&list, ","));) {
        if (!*address || options->address_count == KVD_MOST_LISTENERS)
            return kvd_complain("-l: expected 1 to %d addresses, none of them empty", KVD_MOST_LISTENERS);
        options->addresses[options->address_count++] = address;
    }
    return true;
}

static const char **text_option(int code, struct kvd_options *options) {
    switch (code) {
    case 's':
        return &options->socket_path;
    case 'u':
        return &options->user;
    case 'P':
        return &options->pid_path;
    case DRAM:
        return &options->store.dram;
    case SLOW_NODES:
        return &options->store.slow_nodes;
    case POLICY:
        return &options->store.policy;
    case DEVICE:
        return &options->store.device;
    default:
        return NULL;
    }
}

static bool apply(int code, char *argument, struct kvd_options *options) {
    const char **text = text_option(code, options);
    if (text) {
        *text = argument;
        return true;
    }
    switch (code) {
    case 'p':
        return read_number(code, argument, 1, UINT16_MAX, &options->port);
    case 'a':
        return read_number(code, argument, 0, 0777, &options->socket_mode);
    case 't':
        return read_number(code, argument, 1, KVD_MOST_THREADS, &options->threads);
    case 'c':
        return read_number(code, argument, 1, 1 << 24, &options->max_connections);
    case 'U':
        return strcmp(argument, "0") == 0 ||
               kvd_complain("-U '%s': there is no UDP; only 0 is accepted", argument);
    case 'l':
        return read_addresses(argument, options);
    case 'm':
        return read_memory(argument, &options->store.memory_bytes);
    case 'I':
        return read_item_size(argument, &options->store.max_value_bytes);
    case 'd':
        options->daemon = true;
        return true;
    case 'v':
        options->verbosity++;
        return true;
    case EMULATE_LATENCY:
        options->store.emulate_latency = 1;
        return true;
    default:
        return kvd_complain("see hmrt-kvd --help");
    }
}

static void describe_flags(char *letters, struct option *names) {
    for (const struct kvd_flag *flag = kvd_flags; flag < kvd_flags + FLAG_COUNT; flag++) {
        *names++ =
            (struct option){flag->name, flag->argument ? required_argument : no_argument, NULL, flag->code};
        if (flag->code >= KVD_FIRST_LONG_CODE)
            continue;
        *letters++ = (char)flag->code;
        if (flag->argument)
            *letters++ = ':';
    }
}

static bool check_whole(const char *operand, const struct kvd_options *options) {
    if (operand)
        return kvd_complain("unexpected argument '%s'", operand);
    return options->store.max_value_bytes <= options->store.memory_bytes / 2 ||
           kvd_complain("the largest item (-I) must not exceed half of the memory (-m)");
}

enum kvd_options_result kvd_options_parse(int argc, char **argv, struct kvd_options *options) {
    *options = (struct kvd_options){
        .store = {.struct_bytes = sizeof(options->store), .memory_bytes = 64 * MIB, .max_value_bytes = MIB},
        .socket_mode = 0700,
        .port = 11211,
        .threads = 4,
        .max_connections = 1024,
    };
    char letters[2 * FLAG_COUNT + 1] = "";
    struct option names[FLAG_COUNT + 1] = {0};
    describe_flags(letters, names);
    for (int code; (code = getopt_long(argc, argv, letters, names, NULL)) != -1;) {
        if (code == 'h')
            print_help();
        if (code == 'V')
            puts("hmrt-kvd " HMRT_VERSION);
        if (code == 'h' || code == 'V')
            return KVD_OPTIONS_ANSWERED;
        if (!apply(code, optarg, options))
            return KVD_OPTIONS_WRONG;
    }
    if (!options->address_count)
        options->addresses[options->address_count++] = "127.0.0.1";
    return check_whole(argv[optind], options) ? KVD_OPTIONS_RUN : KVD_OPTIONS_WRONG;
}
