/* Every way to make a process. */
#include <pthread.h>
#include <sched.h>
#include <search.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "runtime/shim/sys.h"
#include "tests/hazards/hazard.h"

static char *const true_arguments[] = {"true", NULL};

static void churn_gently(void) {
    churn(4);
    sched_yield();
}

HAZARD(forks, a_thousand_forks_beside_allocating_threads) {
    enum { AT_ONCE = 20 };
    start_busy_thread(churn_gently);
    start_busy_thread(churn_gently);
    for (int round = 0; round < 1000 / AT_ONCE; round++) {
        pid_t children[AT_ONCE];
        for (int i = 0; i < AT_ONCE; i++) {
            children[i] = fork();
            if (children[i] == 0) {
                churn(1);
                _exit(0);
            }
        }
        for (int i = 0; i < AT_ONCE; i++)
            expect_clean_exit(children[i]);
    }
    stop_busy_threads();
}

static pthread_mutex_t program_lock = PTHREAD_MUTEX_INITIALIZER;

static void lock_and_churn(void) {
    pthread_mutex_lock(&program_lock);
    churn(1);
}

static void churn_and_unlock(void) {
    churn(1);
    pthread_mutex_unlock(&program_lock);
}

static void allocate_under_locks(void) {
    lock_and_churn();
    free(opaque(malloc(MIB)));
    churn_and_unlock();
    FILE *stream = fopen("/dev/null", "w");
    CHECK(stream && fputs("text", stream) >= 0 && fflush(NULL) == 0 && fclose(stream) == 0);
    usleep(50);
}

HAZARD(forks, fork_handlers_lock_and_allocate) {
    CHECK(pthread_atfork(lock_and_churn, churn_and_unlock, churn_and_unlock) == 0);
    churn(300);
    start_busy_thread(allocate_under_locks);
    for (int i = 0; i < 100; i++)
        in_child(churn_step);
    stop_busy_threads();
}

static int live_under_name(void *name) {
    CHECK(prctl(PR_SET_NAME, name) == 0);
    churn(70);
    keep_writing(map_filled(4 * MIB, 1), 4 * MIB, 400);
    _exit(0);
}

HAZARD(forks, children_of_every_kind_run) {
    churn(300);
    char *stack = map_filled(MIB, 0) + MIB;
    pid_t children[6] = {0};
    if ((children[0] = fork()) == 0)
        live_under_name("by-fork");
    if ((children[1] = _Fork()) == 0)
        live_under_name("by-_Fork");
    if ((children[2] = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0)) == 0)
        live_under_name("by-syscall");
    if ((children[3] = (pid_t)hmrt_sys(SYS_clone, SIGCHLD)) == 0)
        live_under_name("by-instruction");
    children[4] = clone(live_under_name, stack, SIGCHLD, "by-clone");
    children[5] = clone(live_under_name, stack, CLONE_FILES, "by-shared-files");
    for (int i = 0; i < 6; i++)
        expect_clean_exit(children[i]);
}

static void exit_at_once(void) {
    hmrt_sys(SYS_exit, 0);
}

HAZARD(forks, syscall_returns_on_a_new_stack) {
    void (**stack)(void) = (void (**)(void))(map_filled(MIB, 0) + MIB / 2);
    *stack = exit_at_once;
    expect_clean_exit((pid_t)syscall(SYS_clone, CLONE_VM | SIGCHLD, stack, 0, 0, 0));
}

HAZARD(forks, spawns_work) {
    for (int round = 0; round < 5; round++) {
        pid_t child = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork): under test */
        if (child == 0) {
            execv("/bin/true", true_arguments);
            _exit(1);
        }
        expect_clean_exit(child);
        CHECK(posix_spawnp(&child, "true", NULL, NULL, true_arguments, environ) == 0);
        expect_clean_exit(child);
        CHECK(posix_spawn(&child, "/absent", NULL, NULL, true_arguments, environ) == ENOENT);
        const int status = system("exit 7");
        CHECK(WEXITSTATUS(status) == 7);
        FILE *pipe = popen("echo piped", "r");
        CHECK(pipe && getc(pipe) == 'p' && pclose(pipe) == 0);
        churn(70);
    }
}

HAZARD(forks, life_goes_on_after_a_failed_exec) {
    CHECK(execv("/absent", true_arguments) == -1 && errno == ENOENT);
    churn(300);
    wait_until_watched(map_filled(4 * MIB, 1), 4 * MIB);
}

HAZARD(forks, an_exec_has_an_empty_environment) {
    execle("/usr/bin/env", "env", NULL, (char *[]){NULL});
    CHECK(false);
}

HAZARD(forks, a_child_starts_after_the_environment_is_cleared) {
    CHECK(setenv("ADDED", "1", 1) == 0 && clearenv() == 0);
    in_child(churn_step);
}

static volatile sig_atomic_t handled, is_child;

static void map_in_handler(int number) {
    (void)number;
    CHECK(munmap(mmap(NULL, MIB, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), MIB) == 0);
    if (++handled % 16)
        return;
    const pid_t child = _Fork();
    if (child == 0)
        _exit(0);
    expect_clean_exit(child);
}

HAZARD(forks, a_signal_handler_maps_and_forks_inside_malloc) {
    const struct sigaction action = {.sa_handler = map_in_handler, .sa_flags = SA_RESTART};
    const struct itimerval often = {{0, 500}, {0, 500}};
    CHECK(sigaction(SIGALRM, &action, NULL) == 0 && setitimer(ITIMER_REAL, &often, NULL) == 0);
    while (handled < 300) {
        churn(1);
        free(opaque(malloc(MIB)));
    }
    signal(SIGALRM, SIG_IGN);
}

static void fork_and_return(int number) {
    (void)number;
    const int saved = errno;
    const pid_t child = _Fork();
    if (child == 0)
        is_child = true;
    else
        expect_clean_exit(child);
    handled++;
    errno = saved;
}

/* A tapped search is little else than a write to the ring, so many of the signals interrupt one. */
HAZARD(forks, the_child_of_a_signal_handler_returns_into_a_hook) {
    const struct sigaction action = {.sa_handler = fork_and_return, .sa_flags = SA_RESTART};
    CHECK(sigaction(SIGALRM, &action, NULL) == 0);
    CHECK(hcreate(1));
    for (int round = 0; round < 200; round++) {
        CHECK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 50}}, NULL) == 0);
        while (handled == round)
            CHECK(!hsearch((ENTRY){.key = "absent"}, FIND));
        if (is_child)
            _exit(0);
    }
}
