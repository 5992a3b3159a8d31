/* Mappings, reservations, limits, huge pages and the program's own userfaultfd. */
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "runtime/shim/sys.h"
#include "tests/hazards/hazard.h"

#define SPAN (8 * MIB)
enum { READ_WRITE = PROT_READ | PROT_WRITE, ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };

static char *reserve(size_t bytes, int protection) {
    char *memory = mmap(NULL, bytes, protection, ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED)
        skip_case("overcommit is restricted here");
    return memory;
}

/* A tracked span of ones, after which twice as much is reserved. */
static char *watched_span(void) {
    char *memory = reserve(3 * SPAN + PAGE, PROT_NONE) + PAGE;
    CHECK(mmap(memory, SPAN, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0) == memory);
    wait_until_watched(memset(memory, 1, SPAN), SPAN);
    return memory;
}

/* The same, with its third megabyte mapped afresh and filled with twos. */
static char *patched_span(void) {
    char *memory = watched_span();
    CHECK(mmap(memory + 2 * MIB, MIB, READ_WRITE, ANONYMOUS | MAP_FIXED, -1, 0) == memory + 2 * MIB);
    CHECK(is_filled(memory + 2 * MIB, MIB, 0));
    memset(memory + 2 * MIB, 2, MIB);
    return memory;
}

static void expect_patched(char *memory, size_t bytes) {
    CHECK(memory != MAP_FAILED);
    CHECK(is_filled(memory, 2 * MIB, 1) && is_filled(memory + 2 * MIB, MIB, 2));
    CHECK(is_filled(memory + 3 * MIB, (bytes < SPAN ? bytes : SPAN) - 3 * MIB, 1));
    CHECK(bytes <= SPAN || is_filled(memory + SPAN, bytes - SPAN, 0));
    keep_writing(memory, bytes, 1);
}

static bool is_unmapped(char *page) {
    return msync(page, PAGE, MS_ASYNC) == -1 && errno == ENOMEM;
}

HAZARD(memory, a_patched_mapping_grows_by_moving) {
    char *memory = patched_span();
    CHECK(mremap(memory, SPAN, 2 * SPAN, 0) == MAP_FAILED && errno == ENOMEM);
    char *moved = mremap(memory, SPAN, 2 * SPAN, MREMAP_MAYMOVE);
    CHECK(is_unmapped(memory) && is_unmapped(memory + SPAN - PAGE));
    expect_patched(moved, 2 * SPAN);
    expect_patched(mremap(moved, 2 * SPAN, 4 * SPAN, MREMAP_MAYMOVE), 4 * SPAN);
}

HAZARD(memory, a_patched_mapping_grows_in_place) {
    char *memory = patched_span();
    CHECK(munmap(memory + SPAN, SPAN) == 0);
    CHECK(syscall(SYS_mremap, memory, SPAN, 2 * SPAN, 0) == (long)memory);
    expect_patched(memory, 2 * SPAN);
}

HAZARD(memory, mremap_takes_all_five_arguments) {
    for (size_t bytes = SPAN / 2; bytes <= 2 * SPAN; bytes *= 2) {
        char *memory = patched_span(), *target = reserve(bytes, PROT_NONE);
        CHECK(mremap(memory, SPAN, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, target) == target);
        CHECK(is_unmapped(memory) && is_unmapped(memory + SPAN - PAGE));
        expect_patched(target, bytes);
    }
}

HAZARD(memory, mremap_can_leave_the_old_range_mapped) {
    char *memory = patched_span();
    expect_patched(mremap(memory, SPAN, SPAN, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL), SPAN);
    CHECK(is_filled(memory, SPAN, 0));
}

HAZARD(memory, mremap_still_refuses_two_mappings) {
    char *memory = patched_span();
    CHECK(mprotect(memory + 2 * MIB, MIB, PROT_READ) == 0);
    CHECK(mremap(memory, SPAN, 2 * SPAN, MREMAP_MAYMOVE) == MAP_FAILED && errno == EFAULT);
    CHECK(munmap(memory + 2 * MIB, MIB) == 0);
    CHECK(mremap(memory, SPAN, 2 * SPAN, MREMAP_MAYMOVE) == MAP_FAILED && errno == EFAULT);
    CHECK(is_filled(memory, 2 * MIB, 1) && is_filled(memory + 3 * MIB, SPAN - 3 * MIB, 1));
}

/* A real program would use MAP_FIXED, and so overwrite whatever of ours lay there. */
HAZARD(memory, a_gap_stays_free_while_it_is_filled_in_pieces) {
    enum { PIECE = 1 << 20, PAGES_IN_OTHER_GAPS = 4096 };
    for (int i = 0; i < PAGES_IN_OTHER_GAPS; i++)
        CHECK(mmap(NULL, PAGE, PROT_NONE, ANONYMOUS, -1, 0) != MAP_FAILED);
    /* A shared mapping is none of the library's business, so its first work comes with the pieces. */
    char *gap = mmap(NULL, 2 * PIECE, PROT_NONE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(gap != MAP_FAILED && munmap(gap, 2 * PIECE) == 0);
    for (char *piece = gap; piece < gap + 2 * PIECE; piece += PIECE)
        CHECK(mmap(piece, PIECE, READ_WRITE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == piece);
}

HAZARD(memory, a_forked_child_finds_a_gap_still_free) {
    char *gap = map_filled(SPAN, 1);
    CHECK(madvise(gap, SPAN, MADV_DONTFORK) == 0);
    const pid_t child = fork();
    if (child == 0)
        _exit(mmap(gap, SPAN, PROT_NONE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) != gap);
    expect_clean_exit(child);
}

HAZARD(memory, a_tracked_block_is_reallocated) {
    char *block = memset(opaque(malloc(SPAN)), 1, SPAN);
    wait_until_watched(block, SPAN);
    block = realloc(block, 8 * SPAN);
    CHECK(block && is_filled(block, SPAN, 1));
    free(block);
}

HAZARD(memory, dontneed_gives_zeros) {
    char *memory = watched_span();
    unsigned char resident[SPAN / PAGE];
    keep_writing(memory, SPAN, 100);
    CHECK(madvise(memory, SPAN, MADV_DONTNEED) == 0 && mincore(memory, SPAN, resident) == 0);
    CHECK(is_filled(resident, sizeof resident, 0) && is_filled(memory, SPAN, 0));
}

HAZARD(memory, untouched_pages_stay_absent) {
    char *memory = reserve(SPAN, READ_WRITE);
    unsigned char resident[SPAN / PAGE];
    CHECK(madvise(memory, SPAN, MADV_NOHUGEPAGE) == 0 || errno == EINVAL);
    wait_until_watched(memset(memory, 1, MIB + PAGE), MIB);
    keep_writing(memory, MIB, 300);
    CHECK(mincore(memory, SPAN, resident) == 0);
    CHECK(is_filled(resident + MIB / PAGE + 1, (SPAN - MIB) / PAGE - 1, 0));
}

static size_t stack_bytes(void) {
    pthread_attr_t attributes;
    size_t bytes = 0;
    CHECK(pthread_getattr_np(pthread_self(), &attributes) == 0);
    CHECK(pthread_attr_getstacksize(&attributes, &bytes) == 0 && pthread_attr_destroy(&attributes) == 0);
    return bytes;
}

/* glibc takes the mapping below the stack's top part as the stack's limit, and runtimes trust it. */
HAZARD(memory, the_main_stack_keeps_its_size) {
    const size_t before = stack_bytes();
    char frame[3 * MIB];
    memset(opaque(frame), 1, sizeof frame);
    watched_span();
    keep_writing(frame, sizeof frame, 300);
    CHECK(stack_bytes() == before);
}

HAZARD(memory, a_tracked_mapping_grows_past_libc) {
    char *memory = watched_span();
    keep_writing(memory, MIB, 200);
    memory = hmrt_sys_address(hmrt_sys(SYS_mremap, memory, SPAN, 2 * SPAN, MREMAP_MAYMOVE));
    CHECK(memory && is_filled(memory, SPAN, 1));
}

HAZARD(memory, the_kernel_writes_to_tracked_pages) {
    char *memory = watched_span();
    const int zeros = open("/dev/zero", O_RDONLY);
    for (int round = 0; round < 20; round++) {
        CHECK(read(zeros, memory, SPAN) == SPAN && is_filled(memory, SPAN, 0));
        usleep(10000);
    }
}

HAZARD(memory, shared_and_file_mappings_are_left_alone) {
    const int file = open(".", O_RDWR | O_TMPFILE, 0600);
    CHECK(ftruncate(file, SPAN) == 0);
    char *others[] = {mmap(NULL, SPAN, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0),
                      mmap(NULL, SPAN, READ_WRITE, MAP_SHARED, file, 0),
                      mmap(NULL, SPAN, READ_WRITE, MAP_PRIVATE, file, 0)};
    for (int i = 0; i < 3; i++)
        memset(others[i], 3, SPAN);
    watched_span();
    for (int i = 0; i < 3; i++)
        CHECK(!strstr(smaps_field(others[i], "VmFlags:"), " uw") && is_filled(others[i], SPAN, 3));
}

HAZARD(memory, huge_reservations_cost_nothing) {
    reserve(MIB * MIB, PROT_NONE);
    char *memory = reserve(64 * 1024 * MIB, READ_WRITE) + 32 * 1024 * MIB;
    wait_until_watched(memset(memory, 1, 10 * MIB), 10 * MIB);
    keep_writing(memory, 10 * MIB, 1200);
    CHECK(proc_number("/proc/self/status", "VmPTE:") < 1024);
}

HAZARD(memory, most_of_a_small_address_space_can_be_used) {
    static void *blocks[4096];
    const struct rlimit limit = {256 * MIB, 256 * MIB};
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    churn(300);
    size_t count = 0;
    while (count < 4096 && (blocks[count] = opaque(malloc(MIB / 16))))
        count++;
    CHECK(errno == ENOMEM && count / 16 > 200);
    while (count)
        free(blocks[--count]);
    CHECK((blocks[0] = opaque(malloc(150 * MIB))) != NULL);
    in_child(churn_step);
}

HAZARD(memory, all_memory_is_locked) {
    if (mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        CHECK(!getenv("HMRT_TREE")); /* it worked without the library, or this would not be run */
        skip_case("memory cannot be locked here");
    }
    churn(300);
    keep_writing(map_filled(MIB, 1), MIB, 200);
    CHECK(proc_number("/proc/self/status", "VmLck:") < 48 << 10);
    in_child(churn_step);
}

HAZARD(memory, files_may_not_grow) {
    const struct rlimit nothing = {0, 0};
    CHECK(setrlimit(RLIMIT_FSIZE, &nothing) == 0);
    in_child(churn_step);
    CHECK(system("exit 0") == 0);
}

HAZARD(memory, alternating_blocks_need_few_mappings) {
    enum { PAIRS = 50000 };
    static char *hot[PAIRS], *cold[PAIRS];
    for (int i = 0; i < PAIRS; i++) {
        hot[i] = memset(opaque(malloc(512)), 1, 512);
        cold[i] = memset(opaque(calloc(1, 512)), 2, 512);
    }
    for (int round = 0; round < 40; round++) {
        for (int i = 0; i < PAIRS; i++)
            hot[i][0]++;
        usleep(10000);
    }
    CHECK(count_mappings() < 1000 && hot[0][0] == 41 && cold[0][0] == 2);
}

static long huge_kib(const char *memory, size_t bytes) {
    long kib = 0;
    for (const char *at = memory; at < memory + bytes; at += strtol(smaps_field(at, "Size:"), NULL, 10) << 10)
        kib += strtol(smaps_field(at, "AnonHugePages:"), NULL, 10);
    return kib;
}

HAZARD(memory, huge_pages_stay_huge) {
    const size_t bytes = 64 * MIB;
    char *memory = reserve(bytes + 4 * MIB, READ_WRITE);
    memory += 2 * MIB - (uintptr_t)memory % (2 * MIB);
    madvise(memory, bytes, MADV_HUGEPAGE);
    const long before = huge_kib(memset(memory, 1, bytes), bytes);
    if (before < 32 << 10)
        skip_case("no transparent huge pages are to be had");
    watched_span();
    keep_writing(memory, bytes, 1500);
    CHECK(huge_kib(memory, bytes) * 10 >= before * 9);
}

static int open_userfaultfd(void) {
    const int fd = (int)syscall(SYS_userfaultfd, UFFD_USER_MODE_ONLY);
    struct uffdio_api api = {.api = UFFD_API};
    if (fd < 0 || ioctl(fd, UFFDIO_API, &api) != 0)
        skip_case("userfaultfd is not allowed here");
    return fd;
}

static void *serve_one_fault(void *fd) {
    struct uffd_msg message;
    CHECK(read(*(int *)fd, &message, sizeof message) == sizeof message);
    struct uffdio_copy copy = {.dst = message.arg.pagefault.address / PAGE * PAGE,
                               .src = (uintptr_t)map_filled(PAGE, 9),
                               .len = PAGE};
    CHECK(ioctl(*(int *)fd, UFFDIO_COPY, &copy) == 0);
    return NULL;
}

HAZARD(memory, the_programs_userfaultfd_wins) {
    int fd = open_userfaultfd();
    for (int through_syscall = 0; through_syscall < 2; through_syscall++) {
        char *memory = watched_span();
        struct uffdio_register request = {{(uintptr_t)memory, SPAN}, UFFDIO_REGISTER_MODE_MISSING, 0};
        errno = 0;
        CHECK((through_syscall ? syscall(SYS_ioctl, fd, UFFDIO_REGISTER, &request)
                               : ioctl(fd, UFFDIO_REGISTER, &request)) == 0);
        CHECK(errno == 0);
        keep_writing(memory, SPAN, 100);
        pthread_t server;
        CHECK(madvise(memory, PAGE, MADV_DONTNEED) == 0);
        CHECK(pthread_create(&server, NULL, serve_one_fault, &fd) == 0);
        CHECK(is_filled(memory, PAGE, 9) && pthread_join(server, NULL) == 0);
    }
}

HAZARD(memory, the_program_unregisters_what_it_never_registered) {
    const struct uffdio_range range = {(uintptr_t)watched_span(), SPAN};
    CHECK(ioctl(open_userfaultfd(), UFFDIO_UNREGISTER, &range) == 0);
}

static void reuse_addresses(void) {
    free(opaque(malloc(MIB)));
    CHECK(munmap(reserve(MIB, READ_WRITE), MIB) == 0);
    usleep(50);
}

HAZARD(memory, threads_reuse_each_others_addresses) {
    char *kept = watched_span();
    for (int i = 0; i < 4; i++)
        start_busy_thread(reuse_addresses);
    keep_writing(kept, SPAN, 500);
    stop_busy_threads();
    keep_writing(kept, SPAN, 300);
}

/* Registers a tracked range once the file "stop" appears. It may fail, but must return. */
HAZARD(step, register_when_stopped) {
    struct uffdio_register request = {{(uintptr_t)watched_span(), SPAN}, UFFDIO_REGISTER_MODE_MISSING, 0};
    dprintf(STDOUT_FILENO, "ready\n");
    while (access("stop", F_OK) != 0)
        usleep(10000);
    CHECK(ioctl(open_userfaultfd(), UFFDIO_REGISTER, &request) == 0 || errno == EBUSY);
}
