#include "profiler/exact/launch.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/array.h"
#include "core/clock.h"
#include "core/trace/file.h"
#include "profiler/exact/programs.h"
#include "profiler/exact/recorder.h"
#include "profiler/exact/stream.h"

enum { SOCKET_BUFFER_BYTES = 4 << 20, FIRST_FREE_FD = 3, FEWEST_FILES = 1 << 14, MOST_FILES = 1 << 20 };

static int fail_with_errno(struct hmrt_error *error, const char *action) {
    return hmrt_fail(error, errno, "cannot %s: %s", action, strerror(errno));
}

/* Valgrind's core runs its launcher again at each exec, and this program stands in for that launcher. */
static int prepare_tool(struct hmrt_exact_programs *programs, struct hmrt_error *error) {
    const int result = hmrt_exact_programs_find(programs, error);
    if (result)
        return result;
    unsetenv("DEBUGINFOD_URLS"); /* Valgrind would fetch symbols from the network */
    return setenv("VALGRIND_LAUNCHER", programs->launcher, 1) ? fail_with_errno(error, "start Valgrind") : 0;
}

static bool is_foreign_elf(const char *path) {
    Elf64_Ehdr header;
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return false;
    const bool is_elf =
        read(fd, &header, sizeof header) == sizeof header && !memcmp(&header, ELFMAG, SELFMAG);
    close(fd);
    return is_elf && header.e_machine != EM_X86_64;
}

int hmrt_exact_relaunch(char *argv[], struct hmrt_error *error) {
    char **program = argv + 1;
    while (*program && **program == '-')
        program++;
    /* The tool cannot run a 32-bit child, which therefore runs as it is. */
    if (*program && is_foreign_elf(*program))
        return hmrt_exact_programs_exec(program, NULL, error);
    struct hmrt_exact_programs programs;
    const int result = prepare_tool(&programs, error);
    return result ? result : hmrt_exact_programs_exec((char *[]){programs.tool, NULL}, argv + 1, error);
}

/* Keeps standard error, and nothing else of the program's. */
static void close_all_but(int one, int other) {
    const unsigned low = (unsigned)HMRT_MIN(one, other), high = (unsigned)HMRT_MAX(one, other);
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
    for (unsigned fd = FIRST_FREE_FD; fd < high; fd++)
        if (fd != low)
            close((int)fd);
    closefrom((int)high + 1);
}

/* It outlasts the signals that stop a whole service, since it ends by itself just after the tree. */
static int record(const struct hmrt_recording *recording, const char *path, int socket_fd) {
    static const int ignored[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
    for (size_t i = 0; i < HMRT_COUNT(ignored); i++)
        signal(ignored[i], SIG_IGN);
    close_all_but(recording->trace_fd, socket_fd);
    struct hmrt_error error;
    struct hmrt_exact_recorder *recorder = NULL;
    int result = hmrt_exact_recorder_open(recording, &recorder, &error);
    if (!result) {
        const int served = hmrt_exact_recorder_serve(recorder, socket_fd, &error);
        result = hmrt_exact_recorder_close(recorder, served ? NULL : &error);
        result = served ? served : result;
    }
    if (result)
        fprintf(stderr, "hmrt: %s: %s\n", path, error.message);
    return result;
}

/* Two forks and a session of its own keep the recorder from the program's waits and its terminal's signals.
 */
static int start_recorder(const struct hmrt_recording *recording, const char *path, int socket_fd,
                          struct hmrt_error *error) {
    const pid_t child = fork();
    if (child < 0)
        return fail_with_errno(error, "start the recorder");
    if (child == 0) {
        setsid();
        const pid_t recorder = fork();
        _exit(recorder == 0 ? record(recording, path, socket_fd) != 0 : recorder < 0);
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status ? hmrt_fail(error, EAGAIN, "cannot start the recorder") : 0;
}

/* The program may have been started with a standard descriptor closed, and must find it so. */
static int move_above_standard(int fd, bool keep_at_exec) {
    const int moved = fcntl(fd, keep_at_exec ? F_DUPFD : F_DUPFD_CLOEXEC, FIRST_FREE_FD);
    close(fd);
    return moved;
}

static int open_stream(int *recorder_fd, int *tool_fd, struct hmrt_error *error) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) ||
        setsockopt(ends[0], SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int)) ||
        setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &(int){SOCKET_BUFFER_BYTES}, sizeof(int)) ||
        (*recorder_fd = move_above_standard(ends[0], false)) < 0 ||
        (*tool_fd = move_above_standard(ends[1], true)) < 0)
        return fail_with_errno(error, "make the recorder's socket");
    return 0;
}

/* Valgrind keeps its own descriptors just above the soft limit: the program can never raise that limit, and
 * the kernel cannot make a table for a vast one. */
static void settle_file_limit(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit))
        return;
    const rlim_t wanted =
        limit.rlim_cur < FEWEST_FILES || limit.rlim_cur > MOST_FILES ? FEWEST_FILES : limit.rlim_cur;
    limit.rlim_cur = HMRT_MIN(wanted, limit.rlim_max);
    setrlimit(RLIMIT_NOFILE, &limit);
}

static int exec_first(int tool_fd, uint64_t cache_bytes, char *const program[], struct hmrt_error *error) {
    struct hmrt_exact_programs programs;
    char fd_option[48], cache_option[48];
    snprintf(fd_option, sizeof fd_option, HMRT_STREAM_FD_OPTION "=%d", tool_fd);
    snprintf(cache_option, sizeof cache_option, HMRT_STREAM_CACHE_OPTION "=%" PRIu64, cache_bytes);
    char *const options[] = {
        programs.tool,
        HMRT_EXACT_TOOL_OPTION,
        "--command-line-only=yes", /* the user's .valgrindrc is for other tools */
        "--quiet",
        "--vgdb=no",
        "--fair-sched=try",
        "--max-threads=2000",
        "--demangle=no",
        "--show-below-main=yes",
        fd_option,
        cache_option,
        "--",
        NULL,
    };
    settle_file_limit();
    /* Valgrind runs `rep stosb` a byte at a time. Vector loops touch the same lines many times faster. */
    setenv("GLIBC_TUNABLES",
           "glibc.cpu.x86_rep_stosb_threshold=0x7fffffff:glibc.cpu.x86_rep_movsb_threshold=0x7fffffff", 0);
    const int result = prepare_tool(&programs, error);
    return result ? result : hmrt_exact_programs_exec(options, program, error);
}

int hmrt_exact_launch(const char *trace_path, uint64_t cache_bytes, char *const program[],
                      struct hmrt_error *error) {
    char pattern[2 * PATH_MAX];
    size_t length = 0;
    for (const char *at = trace_path; *at && length < sizeof pattern - 2; pattern[length++] = *at++)
        if (*at == '%')
            pattern[length++] = '%';
    pattern[length] = '\0';

    struct hmrt_trace_file file;
    int recorder_fd = -1, tool_fd = -1;
    int result = hmrt_trace_file_create(pattern, program[0], getpid(), &file, error);
    if (result || (result = open_stream(&recorder_fd, &tool_fd, error)))
        return result;
    if (file.renamed)
        fprintf(stderr, "hmrt: %s is taken; the trace is %s\n", trace_path, file.path);
    const struct hmrt_recording recording = {.trace_fd = move_above_standard(file.fd, false),
                                             .pid = (uint32_t)getpid(),
                                             .command = program,
                                             .cache_bytes = cache_bytes,
                                             .start_ns = hmrt_now_ns()};
    result = start_recorder(&recording, file.path, recorder_fd, error);
    return result ? result : exec_first(tool_fd, cache_bytes, program, error);
}
