#include "analyzer/top/follow.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/clock.h"
#include "core/trace/await.h"

enum { UPDATE_MS = 200 };

int hmrt_follower_open(struct hmrt_follower *follower, const char *path, struct hmrt_error *error) {
    const int descriptor = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                                             : fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    *follower = (struct hmrt_follower){.path = path, .descriptor = descriptor};
    struct stat file;
    if (descriptor < 0 || fstat(descriptor, &file))
        return hmrt_fail(error, errno, "%s: %s", path, strerror(errno));
    if (!S_ISREG(file.st_mode))
        return hmrt_fail(error, EINVAL, "%s: only a trace in an ordinary file can be followed", path);
    follower->live = hmrt_live_create();
    return follower->live ? 0 : hmrt_fail(error, ENOMEM, "out of memory");
}

void hmrt_follower_close(struct hmrt_follower *follower) {
    hmrt_trace_reader_close(follower->reader);
    hmrt_live_destroy(follower->live);
    if (follower->descriptor >= 0)
        close(follower->descriptor);
}

static int read_for_a_moment(struct hmrt_follower *follower, struct hmrt_error *error) {
    const uint64_t deadline_ns = hmrt_now_ns() + UPDATE_MS * HMRT_NS_PER_MS;
    struct hmrt_trace_item item;
    int result;
    while ((result = hmrt_trace_next(follower->reader, &item, error)) > 0) {
        result = hmrt_live_add(follower->live, &item, error);
        if (result)
            return result;
        if (hmrt_now_ns() > deadline_ns)
            return 1;
    }
    return result;
}

int hmrt_follower_update(struct hmrt_follower *follower, struct hmrt_error *error) {
    struct hmrt_live *live = follower->live;
    live->is_running = hmrt_trace_is_being_written(follower->descriptor);
    int result = 0;
    if (!follower->reader) {
        struct stat file;
        if (live->is_running && !fstat(follower->descriptor, &file) && !file.st_size)
            return 0;
        result = hmrt_trace_reader_open(hmrt_trace_read_fd, &follower->descriptor,
                                        HMRT_TRACE_FACTS | HMRT_TRACE_REQUESTS, &follower->reader, error);
    }
    if (!result)
        result = read_for_a_moment(follower, error);
    if (result < 0)
        return hmrt_error_prefix(error, result, "%s", follower->path);
    return hmrt_live_rank(live, error) ?: result;
}
