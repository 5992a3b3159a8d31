#include "profiler/samplers/fault_program.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/array.h"

/* The analyser takes it that no function of a system header frees memory, and so sees a leak in the skeleton.
 */
#ifdef __clang_analyzer__
void hmrt_skeleton_is_freed(struct bpf_object_skeleton *skeleton);
#define bpf_object__destroy_skeleton hmrt_skeleton_is_freed
#endif
#include <faults.skel.h>

struct hmrt_fault_program {
    struct hmrt_faults *skeleton;
    struct ring_buffer *ring;
    void (*take)(void *context, const struct hmrt_fault *fault);
    void *context;
    uint64_t drained;
    int cpu_count;
    struct hmrt_fault_counts counts[];
};

_Static_assert(sizeof(struct hmrt_fault_counts) % 8 == 0, "the kernel pads each CPU's value to 8 bytes");

int hmrt_fault_program_try(void) {
    static const struct bpf_insn return_zero[] = {{.code = BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_0},
                                                  {.code = BPF_JMP | BPF_EXIT}};
    libbpf_set_print(NULL);
    const int program = bpf_prog_load(BPF_PROG_TYPE_RAW_TRACEPOINT, NULL, "Dual MIT/GPL", return_zero,
                                      HMRT_COUNT(return_zero), NULL);
    if (program < 0)
        return program;
    const int link = bpf_raw_tracepoint_open("page_fault_user", program);
    close(program);
    if (link < 0)
        return link;
    close(link);
    return 0;
}

/* libbpf goes on for as long as records keep coming, unless told to stop. */
static int take_record(void *context, void *record, size_t bytes) {
    struct hmrt_fault_program *program = context;
    if (bytes == sizeof(struct hmrt_fault))
        program->take(program->context, record);
    return ++program->drained < HMRT_FAULT_RING_BYTES / sizeof(struct hmrt_fault) ? 0 : -EAGAIN;
}

static int set_hook(struct bpf_link **link, const struct bpf_program *code, bool hooked) {
    if (!hooked) {
        bpf_link__destroy(*link);
        *link = NULL;
        return 0;
    }
    if (!*link)
        *link = bpf_program__attach(code);
    return *link ? 0 : -errno;
}

static int start(struct hmrt_fault_program *program) {
    struct hmrt_faults *skeleton = program->skeleton = hmrt_faults__open_and_load();
    if (!skeleton)
        return -errno;
    malloc_trim(0); /* gives back the megabytes that the kernel's BTF took */
    LIBBPF_OPTS(bpf_test_run_opts, once);
    const int result = bpf_prog_test_run_opts(bpf_program__fd(skeleton->progs.learn_namespace), &once);
    if (result)
        return result;
    program->ring = ring_buffer__new(bpf_map__fd(skeleton->maps.ring), take_record, program, NULL);
    return program->ring ? set_hook(&skeleton->links.on_exec, skeleton->progs.on_exec, true) : -errno;
}

int hmrt_fault_program_load(void (*take)(void *context, const struct hmrt_fault *fault), void *context,
                            struct hmrt_fault_program **loaded) {
    libbpf_set_print(NULL);
    const int cpu_count = libbpf_num_possible_cpus();
    if (cpu_count < 0)
        return cpu_count;
    struct hmrt_fault_program *program =
        calloc(1, sizeof *program + (size_t)cpu_count * sizeof program->counts[0]);
    if (!program)
        return -ENOMEM;
    *program = (struct hmrt_fault_program){.take = take, .context = context, .cpu_count = cpu_count};
    const int result = start(program);
    if (result)
        hmrt_fault_program_free(program);
    else
        *loaded = program;
    return result;
}

void hmrt_fault_program_free(struct hmrt_fault_program *program) {
    if (!program)
        return;
    ring_buffer__free(program->ring);
    hmrt_faults__destroy(program->skeleton);
    free(program);
}

int hmrt_fault_program_hook(struct hmrt_fault_program *program, bool hooked) {
    struct hmrt_faults *skeleton = program->skeleton;
    const int result = set_hook(&skeleton->links.on_user_fault, skeleton->progs.on_user_fault, hooked);
    return result ? result
                  : set_hook(&skeleton->links.on_kernel_fault, skeleton->progs.on_kernel_fault, hooked);
}

int hmrt_fault_program_track(struct hmrt_fault_program *program, pid_t pid, uint32_t process) {
    return bpf_map_update_elem(bpf_map__fd(program->skeleton->maps.tracked), &pid, &process, BPF_ANY);
}

void hmrt_fault_program_forget(struct hmrt_fault_program *program, pid_t pid, uint32_t process) {
    const int map = bpf_map__fd(program->skeleton->maps.tracked);
    uint32_t current;
    if (!bpf_map_lookup_elem(map, &pid, &current) && current == process)
        bpf_map_delete_elem(map, &pid);
}

uint64_t hmrt_fault_program_drain(struct hmrt_fault_program *program) {
    program->drained = 0;
    ring_buffer__consume(program->ring);
    return program->drained;
}

void hmrt_fault_program_start_round(struct hmrt_fault_program *program, uint32_t quota) {
    program->skeleton->bss->quota = quota;
    program->skeleton->bss->current_round++;
}

void hmrt_fault_program_time_itself(struct hmrt_fault_program *program, bool timed) {
    program->skeleton->bss->times_itself = timed;
}

struct hmrt_fault_counts hmrt_fault_program_counts(struct hmrt_fault_program *program) {
    const uint32_t only = 0;
    struct hmrt_fault_counts sum = {0};
    bpf_map_lookup_elem(bpf_map__fd(program->skeleton->maps.counts), &only, program->counts);
    for (int cpu = 0; cpu < program->cpu_count; cpu++) {
        sum.seen += program->counts[cpu].seen;
        sum.lost += program->counts[cpu].lost;
        sum.timed_ns += program->counts[cpu].timed_ns;
    }
    return sum;
}
