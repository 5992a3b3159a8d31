#include "analyzer/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fail(const struct hmrt_spool *spool, const char *action, int code, struct hmrt_error *error) {
    return hmrt_fail(error, code, "cannot %s a temporary file in %s: %s; TMPDIR chooses another folder",
                     action, spool->folder, strerror(code));
}

static int create(struct hmrt_spool *spool, struct hmrt_error *error) {
    spool->folder = getenv("TMPDIR");
    if (!spool->folder || !*spool->folder) /* /tmp is often memory, which a long trace would fill */
        spool->folder = access("/var/tmp", W_OK) ? "/tmp" : "/var/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/hmrt-XXXXXX", spool->folder);
    spool->descriptor = mkostemp(path, O_CLOEXEC);
    if (spool->descriptor < 0)
        return fail(spool, "create", errno, error);
    unlink(path);
    spool->is_open = true;
    return 0;
}

int hmrt_spool_write(struct hmrt_spool *spool, uint64_t offset, const void *data, size_t bytes,
                     struct hmrt_error *error) {
    const int result = spool->is_open ? 0 : create(spool, error);
    for (size_t done = 0; !result && done < bytes;) {
        const ssize_t written =
            pwrite(spool->descriptor, (const char *)data + done, bytes - done, (off_t)(offset + done));
        if (written <= 0)
            return fail(spool, "write", written ? errno : ENOSPC, error);
        done += (size_t)written;
    }
    return result;
}

int hmrt_spool_read(const struct hmrt_spool *spool, uint64_t offset, void *data, size_t bytes,
                    struct hmrt_error *error) {
    const ssize_t got = pread(spool->descriptor, data, bytes, (off_t)offset);
    return got == (ssize_t)bytes ? 0 : fail(spool, "read", got < 0 ? errno : EIO, error);
}

void hmrt_spool_close(struct hmrt_spool *spool) {
    if (spool->is_open)
        close(spool->descriptor);
    *spool = (struct hmrt_spool){0};
}
