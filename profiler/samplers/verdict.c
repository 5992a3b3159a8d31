/* Says why a sampler cannot be used, and what would enable it. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "profiler/samplers/sampler.h"
#include "profiler/samplers/system.h"

void hmrt_verdict_refuse(struct hmrt_sampler_verdict *verdict, const char *fix, const char *why_format, ...) {
    verdict->usable = false;
    snprintf(verdict->fix, sizeof verdict->fix, "%s", fix);
    va_list arguments;
    va_start(arguments, why_format);
    vsnprintf(verdict->why, sizeof verdict->why, why_format, arguments);
    va_end(arguments);
}

void hmrt_verdict_accept(struct hmrt_sampler_verdict *verdict, const char *sees) {
    *verdict = (struct hmrt_sampler_verdict){.usable = true};
    snprintf(verdict->why, sizeof verdict->why, "%s", sees);
}

void hmrt_verdict_refuse_perf(struct hmrt_sampler_verdict *verdict, int result, bool samples_kernel) {
    char level[16];
    hmrt_system_text(level, sizeof level, "/proc/sys/kernel/perf_event_paranoid");
    const bool denied = result == -EACCES || result == -EPERM;
    if (result == -ENOBUFS)
        hmrt_verdict_refuse(verdict, "sudo sysctl kernel.perf_event_mlock_kb=4096",
                            "this user's allowance of memory for perf rings is used up");
    else if (result == -EACCES && samples_kernel && strtol(level, NULL, 10) > 1)
        hmrt_verdict_refuse(
            verdict, "sudo sysctl kernel.perf_event_paranoid=1",
            "perf_event_paranoid is %s, and before Linux 6.14 this event cannot leave the kernel out", level);
    else if (result == -EACCES && strtol(level, NULL, 10) > 2)
        hmrt_verdict_refuse(verdict, "sudo sysctl kernel.perf_event_paranoid=2",
                            "perf_event_paranoid is %s, which denies perf to ordinary users", level);
    else if (denied || (result == -ENOSYS && level[0]))
        hmrt_verdict_refuse(
            verdict, "docker run --cap-add PERFMON ...; in a service: SystemCallFilter=perf_event_open",
            "a seccomp filter or security module denies perf_event_open (%s)", strerror(-result));
    else if (result == -ENOSYS)
        hmrt_verdict_refuse(verdict, "boot a kernel built with CONFIG_PERF_EVENTS=y",
                            "the kernel has no perf");
    else
        hmrt_verdict_refuse(verdict, "boot Linux 5.13 or later (6.2 for ibs), on a processor that it knows",
                            "the kernel refuses the perf event (%s)", strerror(-result));
}

void hmrt_verdict_refuse_no_pmu(struct hmrt_sampler_verdict *verdict) {
    hmrt_verdict_refuse(verdict, "run on bare metal, or give the VM a PMU: qemu -enable-kvm -cpu host,pmu=on",
                        "this machine shows no performance counters (no PMU), as is usual in a VM");
}
