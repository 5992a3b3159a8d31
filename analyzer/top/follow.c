#include "analyzer/top/follow.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analyzer/profile/load.h"
#include "core/clock.h"
#include "core/trace/await.h"

enum { UPDATE_MS = 200, PARTS = HMRT_TRACE_FACTS | HMRT_TRACE_REQUESTS };

/* A descriptor if `path` is an ordinary file that holds an uncompressed trace or nothing yet; otherwise -1.
 */
static int open_growing(const char *path) {
    const bool is_stdin = !strcmp(path, "-");
    struct stat file;
    if ((is_stdin ? fstat(STDIN_FILENO, &file) : stat(path, &file)) || !S_ISREG(file.st_mode))
        return -1;
    const int descriptor =
        is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return -1;
    char head[HMRT_TRACE_MAGIC_BYTES];
    const ssize_t bytes = pread(descriptor, head, sizeof(head), 0);
    if (bytes == 0 || (bytes > 0 && hmrt_trace_has_magic(head, (size_t)bytes)))
        return descriptor;
    close(descriptor);
    return -1;
}

static int take_item(void *live, const struct hmrt_trace_item *item, struct hmrt_error *error) {
    return hmrt_live_add(live, item, error);
}

int hmrt_follower_open(struct hmrt_follower *follower, const char *path, struct hmrt_error *error) {
    *follower =
        (struct hmrt_follower){.path = path, .descriptor = open_growing(path), .live = hmrt_live_create()};
    if (!follower->live)
        return hmrt_fail(error, ENOMEM, "out of memory");
    if (follower->descriptor >= 0)
        return 0;
    return hmrt_read_trace(path, PARTS, take_item, follower->live, error)
               ?: hmrt_live_rank(follower->live, error);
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
    if (follower->descriptor < 0)
        return 0;
    live->is_running = hmrt_trace_is_being_written(follower->descriptor);
    int result = 0;
    if (!follower->reader) {
        struct stat file;
        if (live->is_running && !fstat(follower->descriptor, &file) && !file.st_size)
            return 0;
        result = hmrt_trace_reader_open(hmrt_trace_read_fd, &follower->descriptor, PARTS, &follower->reader,
                                        error);
    }
    if (!result)
        result = read_for_a_moment(follower, error);
    if (result < 0)
        return hmrt_error_prefix(error, result, "%s", follower->path);
    return hmrt_live_rank(live, error) ?: result;
}
