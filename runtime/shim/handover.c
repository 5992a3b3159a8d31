#include "runtime/shim/handover.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "runtime/shim/filter.h"
#include "runtime/shim/sys.h"

/* From Linux 6.4 and 6.7, which are newer than Debian 12's headers. */
enum { FEATURE_WP_UNPOPULATED = 1 << 13, FEATURE_WP_ASYNC = 1 << 15 };

static long close_with(long fd, long result) {
    hmrt_sys(SYS_close, fd);
    return result;
}

/* Once the agent is gone anyone may take its address, and our descriptors give power over this process. In a
 * new user namespace the agent's id reads as ours; then only the path will do, which a killed agent leaves
 * taken. */
static bool is_agent(long fd, const struct hmrt_tree *tree, enum hmrt_socket_kind kind) {
    struct ucred peer = {0};
    socklen_t bytes = sizeof peer;
    if (hmrt_sys(SYS_getsockopt, fd, SOL_SOCKET, SO_PEERCRED, &peer, &bytes) < 0)
        return false;
    return peer.uid == tree->owner || (kind == HMRT_SOCKET_PATH && peer.uid == hmrt_sys(SYS_geteuid));
}

static long connect_to(const struct hmrt_tree *tree, enum hmrt_socket_kind kind) {
    const long fd = hmrt_tree_socket();
    if (fd < 0)
        return fd;
    struct sockaddr_un address;
    const socklen_t length = hmrt_tree_address(tree, kind, &address);
    const long result = hmrt_sys(SYS_connect, fd, &address, length);
    if (result < 0)
        return close_with(fd, result);
    return is_agent(fd, tree, kind) ? fd : close_with(fd, -EPERM);
}

/* Growing any file past RLIMIT_FSIZE raises SIGXFSZ, even one that lives in memory. */
static long size_ring(long fd, const struct hmrt_tree *tree) {
    struct rlimit limit = {0};
    hmrt_sys(SYS_prlimit64, 0, RLIMIT_FSIZE, 0, &limit);
    if (limit.rlim_cur >= sizeof(struct hmrt_shared))
        return hmrt_sys(SYS_ftruncate, fd, sizeof(struct hmrt_shared));
    const struct rlimit lifted = {.rlim_cur = sizeof(struct hmrt_shared), .rlim_max = limit.rlim_max};
    if (tree->filters || hmrt_sys(SYS_prlimit64, 0, RLIMIT_FSIZE, &lifted) < 0)
        return -EFBIG;
    const long result = hmrt_sys(SYS_ftruncate, fd, sizeof(struct hmrt_shared));
    hmrt_sys(SYS_prlimit64, 0, RLIMIT_FSIZE, &limit);
    return result;
}

static long open_ring(const struct hmrt_tree *tree) {
    if (tree->fatal_calls & HMRT_CALLS_RING)
        return -EPERM;
    const long fd = hmrt_sys(SYS_memfd_create, "hmrt", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0)
        return fd;
    long result = size_ring(fd, tree);
    if (result == 0)
        result = hmrt_sys(SYS_fcntl, fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL);
    return result < 0 ? close_with(fd, result) : fd;
}

static long open_userfaultfd(const struct hmrt_tree *tree) {
    if (tree->fatal_calls & HMRT_CALLS_USERFAULTFD)
        return -EPERM;
    const long fd = hmrt_sys(SYS_userfaultfd, O_CLOEXEC | O_NONBLOCK | UFFD_USER_MODE_ONLY);
    if (fd < 0)
        return fd;
    struct uffdio_api api = {.api = UFFD_API, .features = FEATURE_WP_ASYNC | FEATURE_WP_UNPOPULATED};
    const long result = hmrt_sys(SYS_ioctl, fd, UFFDIO_API, &api);
    return result < 0 ? close_with(fd, result) : fd;
}

static long send_hello(long socket, struct hmrt_hello *hello, const long fds[HMRT_HELLO_FD_COUNT]) {
    int passed[HMRT_HELLO_FD_COUNT];
    size_t count = 0;
    for (unsigned i = 0; i < HMRT_HELLO_FD_COUNT; i++) {
        if (fds[i] >= 0) {
            passed[count++] = (int)fds[i];
            hello->fd_mask |= 1U << i;
        }
    }
    union {
        struct cmsghdr header;
        char bytes[CMSG_SPACE(sizeof passed)];
    } rights = {.header = {CMSG_LEN(count * sizeof *passed), SOL_SOCKET, SCM_RIGHTS}};
    memcpy(rights.bytes + CMSG_LEN(0), passed, count * sizeof *passed);
    struct iovec body = {hello, sizeof *hello};
    const struct msghdr message = {.msg_iov = &body,
                                   .msg_iovlen = 1,
                                   .msg_control = &rights,
                                   .msg_controllen = count ? rights.header.cmsg_len : 0};
    return hmrt_sys(SYS_sendmsg, socket, &message, MSG_NOSIGNAL | MSG_DONTWAIT);
}

/* Connects last, so that the agent mostly finds the hello there when it wakes. */
static long deliver(const struct hmrt_tree *tree, struct hmrt_hello *hello, long fds[HMRT_HELLO_FD_COUNT]) {
    long socket = connect_to(tree, HMRT_SOCKET_ABSTRACT);
    for (size_t i = HMRT_HELLO_FD_COUNT; socket == -EMFILE && i--;) {
        if (fds[i] >= 0) {
            fds[i] = close_with(fds[i], -EMFILE);
            socket = connect_to(tree, HMRT_SOCKET_ABSTRACT);
        }
    }
    if (socket < 0 && socket != -EAGAIN)
        socket = connect_to(tree, HMRT_SOCKET_PATH);
    if (socket < 0)
        return socket;
    hello->version = HMRT_WIRE_VERSION;
    hello->uffd_errno = fds[HMRT_HELLO_UFFD] < 0 ? (int32_t)-fds[HMRT_HELLO_UFFD] : 0;
    memcpy(hello->token, tree->token, sizeof hello->token);
    return close_with(socket, send_hello(socket, hello, fds));
}

/* Gives NULL, and leaves nothing at `place`, if there is no ring to map. */
static struct hmrt_shared *map_ring(long fd, struct hmrt_shared *place) {
    struct hmrt_shared *shared = NULL;
    if (fd >= 0)
        shared = hmrt_sys_address(hmrt_sys(SYS_mmap, place, sizeof *shared, PROT_READ | PROT_WRITE,
                                           MAP_SHARED | (place ? MAP_FIXED : 0), fd));
    if (place && !shared)
        hmrt_sys(SYS_munmap, place, sizeof *place);
    return shared;
}

int hmrt_hand_over(const struct hmrt_tree *tree, struct hmrt_hello *hello, struct hmrt_shared **shared) {
    long fds[HMRT_HELLO_FD_COUNT];
    long *const ring = &fds[HMRT_HELLO_SHARED];
    *ring = open_ring(tree);
    /* A first ring may not fit in RLIMIT_AS, which the agent must hear. One that replaces another does fit.
     */
    struct hmrt_shared *const first = *shared ? NULL : map_ring(*ring, NULL);
    if (*ring >= 0 && !*shared && !first)
        *ring = close_with(*ring, -ENOMEM);
    /* With no ring, the program could not ask for a range back. */
    fds[HMRT_HELLO_UFFD] = *ring < 0 ? *ring : open_userfaultfd(tree);
    fds[HMRT_HELLO_PAGEMAP] = hmrt_sys(SYS_openat, AT_FDCWD, "/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    fds[HMRT_HELLO_MAPS] = hmrt_sys(SYS_openat, AT_FDCWD, "/proc/self/maps", O_RDONLY | O_CLOEXEC);
    const long result = deliver(tree, hello, fds);
    if (first && (result < 0 || *ring < 0))
        hmrt_sys(SYS_munmap, first, sizeof *first);
    else if (result >= 0)
        *shared = *shared ? map_ring(*ring, *shared) : first;
    for (size_t i = 0; i < HMRT_HELLO_FD_COUNT; i++)
        if (fds[i] >= 0)
            hmrt_sys(SYS_close, fds[i]);
    return result < 0 ? (int)result : 0;
}
