#include "profiler/agent/process.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/clock.h"
#include "profiler/samplers/system.h"

static void close_if_open(int *fd) {
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

void hmrt_arrival_close(struct hmrt_arrival *arrival) {
    close_if_open(&arrival->pidfd);
    for (size_t i = 0; i < HMRT_HELLO_FD_COUNT; i++)
        close_if_open(&arrival->fds[i]);
}

struct hmrt_process *hmrt_process_create(struct hmrt_arrival *arrival, uint32_t id,
                                         struct hmrt_books *books) {
    struct hmrt_process *process = malloc(sizeof *process);
    if (!process) {
        hmrt_arrival_close(arrival);
        return NULL;
    }
    const struct hmrt_hello *hello = &arrival->hello;
    *process = (struct hmrt_process){
        .target = {id, arrival->pid, .uffd = arrival->fds[HMRT_HELLO_UFFD],
                   .pagemap = arrival->fds[HMRT_HELLO_PAGEMAP]},
        .fact = {id, (uint64_t)arrival->pid, .name = process->name, .start_ns = books->now_ns,
                 .pooled = (hello->flags & HMRT_HELLO_POOLED) != 0},
        .wire_id = hello->id,
        .parent_wire_id = hello->parent_id,
        .ring_file = arrival->fds[HMRT_HELLO_SHARED],
        .maps = arrival->fds[HMRT_HELLO_MAPS],
        .pidfd = arrival->pidfd,
        .uffd_errno = hello->uffd_errno,
        .heap = {.books = books, .process = id},
    };
    snprintf(process->name, sizeof process->name, "%.*s", (int)sizeof hello->name, hello->name);
    return process;
}

void hmrt_process_map_ring(struct hmrt_process *process) {
    if (process->ring_file < 0)
        return;
    void *shared =
        mmap(NULL, sizeof(struct hmrt_shared), PROT_READ | PROT_WRITE, MAP_SHARED, process->ring_file, 0);
    process->ring.shared = shared == MAP_FAILED ? NULL : shared;
    close_if_open(&process->ring_file);
}

static uint64_t peek(const struct hmrt_process *process, size_t offset) {
    uint64_t word;
    return pread(process->ring_file, &word, sizeof word, (off_t)offset) == sizeof word ? word : 0;
}

bool hmrt_process_has_sent(struct hmrt_process *process) {
    if (process->ring_file >= 0 && peek(process, offsetof(struct hmrt_shared, head)))
        hmrt_process_map_ring(process);
    return process->ring.shared;
}

uint64_t hmrt_process_last_spawn_ns(const struct hmrt_process *process) {
    return process->ring.shared ? atomic_load(&process->ring.shared->control.last_spawn_ns)
                                : peek(process, offsetof(struct hmrt_shared, control.last_spawn_ns));
}

static void open_if_missing(int *fd, pid_t pid, const char *file) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, file);
    if (*fd < 0)
        *fd = open(path, O_RDONLY | O_CLOEXEC);
}

void hmrt_process_open_missing(struct hmrt_process *process) {
    if (hmrt_process_has_exited(process) || hmrt_maps_has_ended(process->maps))
        return;
    open_if_missing(&process->maps, process->target.pid, "maps");
    open_if_missing(&process->target.pagemap, process->target.pid, "pagemap");
}

void hmrt_process_read_name(struct hmrt_process *process) {
    char name[sizeof process->name];
    if (!hmrt_system_text(name, sizeof name, "/proc/%d/comm", process->target.pid) &&
        !hmrt_maps_has_ended(process->maps))
        snprintf(process->name, sizeof process->name, "%s", name);
}

uint64_t hmrt_process_take_cpu_ns(struct hmrt_process *process) {
    clockid_t clock;
    const uint64_t before_ns = process->cpu_ns;
    if (!clock_getcpuclockid(process->target.pid, &clock)) {
        const uint64_t now_ns = hmrt_clock_ns(clock);
        process->cpu_ns = HMRT_MAX(now_ns, before_ns);
    }
    return process->cpu_ns - before_ns;
}

bool hmrt_process_has_exited(const struct hmrt_process *process) {
    if (process->pidfd >= 0)
        return poll(&(struct pollfd){.fd = process->pidfd, .events = POLLIN}, 1, 0) > 0;
    return kill(process->target.pid, 0) && errno == ESRCH;
}

void hmrt_process_close_memory(struct hmrt_process *process) {
    if (process->ring.shared)
        munmap(process->ring.shared, sizeof *process->ring.shared);
    process->ring.shared = NULL;
    close_if_open(&process->ring_file);
    close_if_open(&process->maps);
    close_if_open(&process->target.uffd);
    close_if_open(&process->target.pagemap);
    hmrt_regions_clear(&process->regions);
    hmrt_map_clear(&process->span_index);
}

void hmrt_process_destroy(struct hmrt_process *process) {
    hmrt_process_close_memory(process);
    close_if_open(&process->pidfd);
    hmrt_heap_clear(&process->heap);
    hmrt_names_clear(&process->names);
    free(process);
}
