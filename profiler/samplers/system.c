#include "profiler/samplers/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core/array.h"

/* Each perf event also takes some 2 KiB of the kernel's memory. */
enum { MOST_DESCRIPTORS = 16384 };

int hmrt_system_text(char *text, size_t bytes, const char *path_format, ...) {
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, path_format);
    vsnprintf(path, sizeof path, path_format, arguments);
    va_end(arguments);
    text[0] = '\0';
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return -errno;
    const ssize_t length = read(fd, text, bytes - 1);
    const int result = length < 0 ? -errno : 0;
    close(fd);
    if (length > 0)
        text[length - (text[length - 1] == '\n')] = '\0';
    return result;
}

bool hmrt_thread_usage(pid_t pid, pid_t thread, struct hmrt_thread_usage *usage) {
    char text[80];
    *usage = (struct hmrt_thread_usage){0};
    return !hmrt_system_text(text, sizeof text, "/proc/%d/task/%d/schedstat", pid, thread) &&
           sscanf(text, "%" SCNu64 " %*u %" SCNu64, &usage->ran_ns, &usage->switches) == 2;
}

static int compare_ids(const void *a, const void *b) {
    return *(const pid_t *)a - *(const pid_t *)b;
}

int hmrt_threads_list(struct hmrt_threads *threads, pid_t pid) {
    char path[48];
    snprintf(path, sizeof path, "/proc/%d/task", pid);
    threads->count = 0;
    DIR *folder = opendir(path);
    if (!folder)
        return errno == ENOENT ? -ESRCH : -errno;
    int result = 0;
    for (const struct dirent *entry; !result && (entry = readdir(folder));) {
        const pid_t id = (pid_t)strtol(entry->d_name, NULL, 10);
        if (id <= 0)
            continue;
        result = HMRT_RESERVE(threads->ids, threads->capacity, threads->count + 1);
        if (!result)
            threads->ids[threads->count++] = id;
    }
    closedir(folder);
    if (!threads->count)
        return result ? result : -ESRCH;
    qsort(threads->ids, threads->count, sizeof threads->ids[0], compare_ids);
    return result;
}

bool hmrt_threads_grew(const struct hmrt_threads *earlier, const struct hmrt_threads *later) {
    for (size_t i = 0; i < later->count; i++)
        if (!bsearch(&later->ids[i], earlier->ids, earlier->count, sizeof earlier->ids[0], compare_ids))
            return true;
    return false;
}

struct thread_time {
    uint64_t ran_ns;
    pid_t id;
};

static int compare_busiest_first(const void *a, const void *b) {
    const struct thread_time *left = a, *right = b;
    return (left->ran_ns < right->ran_ns) - (left->ran_ns > right->ran_ns);
}

int hmrt_threads_keep_busiest(struct hmrt_threads *threads, pid_t pid, size_t most) {
    if (threads->count <= most)
        return 0;
    struct thread_time *times = calloc(threads->count, sizeof *times);
    if (!times)
        return -ENOMEM;
    for (size_t i = 0; i < threads->count; i++) {
        struct hmrt_thread_usage usage;
        hmrt_thread_usage(pid, threads->ids[i], &usage);
        times[i].id = threads->ids[i];
        times[i].ran_ns = times[i].id == pid ? UINT64_MAX : usage.ran_ns;
    }
    qsort(times, threads->count, sizeof *times, compare_busiest_first);
    for (size_t i = 0; i < most; i++)
        threads->ids[i] = times[i].id;
    threads->count = most;
    free(times);
    return 0;
}

size_t hmrt_system_descriptor_allowance(void) {
    struct rlimit limit = {.rlim_cur = 1024};
    getrlimit(RLIMIT_NOFILE, &limit);
    return HMRT_MIN(limit.rlim_cur / 3, (size_t)MOST_DESCRIPTORS);
}
