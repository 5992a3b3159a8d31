/* The library's one line on standard error. */
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "runtime/shim/shim.h"

static uint64_t signal_bit(int number) {
    return UINT64_C(1) << (number - 1);
}

/* A pipe with no reader, a file at its limit and a terminal with TOSTOP each answer a write with a signal,
 * which would end or stop a program that might never have written there. */
static void write_without_signal(const char *line, size_t bytes) {
    const uint64_t held = signal_bit(SIGPIPE) | signal_bit(SIGXFSZ) | signal_bit(SIGTTOU);
    uint64_t before = 0;
    hmrt_sys(SYS_rt_sigprocmask, SIG_BLOCK, &held, &before, sizeof held);
    const long result = hmrt_sys(SYS_write, STDERR_FILENO, line, bytes);
    if (result == -EPIPE || result == -EFBIG) {
        const uint64_t raised = signal_bit(result == -EPIPE ? SIGPIPE : SIGXFSZ);
        hmrt_sys(SYS_rt_sigtimedwait, &raised, NULL, &(struct timespec){0}, sizeof raised);
    }
    hmrt_sys(SYS_rt_sigprocmask, SIG_SETMASK, &before, NULL, sizeof before);
}

void hmrt_shim_say(const char *format, ...) {
    char line[1024] = "hmrt: ";
    size_t length = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line + length, sizeof line - length, format, arguments);
    va_end(arguments);
    for (; line[length]; length++)
        if ((uint8_t)line[length] < ' ' || line[length] == '\x7f')
            line[length] = '?';
    line[length++] = '\n';
    write_without_signal(line, length);
}
