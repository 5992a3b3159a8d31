/* Linked in the usual way, libunwind would capture the program's exceptions and backtrace, keep a pipe, block
 * signals, and take the loader's lock inside malloc. So we run a private copy that can make no system call.
 *
 * It never sees the real stack either. It unwinds one frame of an imaginary stack, on which each word holds
 * its own address; where the registers then point is the rule for that frame. */
#include "runtime/pools/contexts/unwinder.h"

#define UNW_LOCAL_ONLY
#include <errno.h>
#include <libunwind.h>
#include <string.h>

#include "runtime/pools/contexts/private.h"

#define IMAGINARY_SP (UINT64_C(1) << 60)
#define IMAGINARY_BP (UINT64_C(1) << 61)
#define REACH (UINT64_C(1) << 31)      /* of a frame, either way */
#define WAS_LOADED (UINT64_C(1) << 56) /* marks a word that was read from the imaginary stack */

#define TEXT_OF(name) #name
/* libunwind's names are macros, which must be expanded first. */
#define SYMBOL_OF(name) hmrt_private_symbol(&library, TEXT_OF(name))

static struct hmrt_private_library library;
static enum { UNTRIED, READY, BROKEN } state;

static struct {
    __typeof__(unw_init_local) *init_local;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_reg;
} calls;

/* The step in progress. It is not on the stack, which may be small. */
static struct {
    const struct hmrt_image *image;
    unw_context_t registers;
    unw_cursor_t cursor;
    bool has_guessed;
} job;

static long refuse(void) {
    errno = ENOSYS;
    return -1;
}

static long do_nothing(void) {
    return 0;
}

static void *map_memory(void *hint, size_t bytes) {
    (void)hint;
    void *memory = hmrt_system_map(bytes);
    return memory ? memory : (void *)-1;
}

static void *thread_storage(void) {
    static uint64_t storage[32];
    return storage;
}

static int visit_only_module(int (*visit)(struct dl_phdr_info *, size_t, void *), void *data) {
    struct dl_phdr_info info = {.dlpi_addr = job.image->map->l_addr,
                                .dlpi_name = job.image->map->l_name,
                                .dlpi_phdr = job.image->segments,
                                .dlpi_phnum = job.image->segment_count};
    return visit(&info, sizeof info, data);
}

static bool starts_with(const char *name, const char *start) {
    return strncmp(name, start, strlen(start)) == 0;
}

static void *import(const char *name) {
    if (!strcmp(name, "dl_iterate_phdr"))
        return visit_only_module;
    if (!strcmp(name, "mmap"))
        return map_memory;
    if (!strcmp(name, "__tls_get_addr"))
        return thread_storage;
    if (starts_with(name, "pthread_") || starts_with(name, "sig") || strstr(name, "alloc") ||
        !strcmp(name, "getenv"))
        return do_nothing;
    const bool is_pure = starts_with(name, "mem") || starts_with(name, "str") || starts_with(name, "__mem") ||
                         !strcmp(name, "stpcpy") || !strcmp(name, "__errno_location") ||
                         !strcmp(name, "getpagesize") || !strcmp(name, "sysconf");
    return is_pure ? hmrt_shim_find_next(name) : (void *)refuse;
}

static bool is_near(uint64_t address, uint64_t base) {
    return address - (base - REACH) < 2 * REACH;
}

/* libunwind keeps registers in memory too. It reads anything else only to guess, when it has found no rule.
 */
static int read_word(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int is_write,
                     void *user) {
    (void)space, (void)user;
    if (!is_write && address - (uintptr_t)&job <= sizeof job - sizeof *value) {
        memcpy(value, (const void *)address, sizeof *value);
    } else if (!is_write && (is_near(address, IMAGINARY_SP) || is_near(address, IMAGINARY_BP))) {
        *value = address + WAS_LOADED;
    } else {
        job.has_guessed = true;
        return -UNW_EINVAL;
    }
    return 0;
}

static bool link_library(void) {
    if (!hmrt_private_link(&library, import))
        return false;
    const unw_addr_space_t *space = SYMBOL_OF(unw_local_addr_space);
    __typeof__(unw_get_accessors) *get_accessors = SYMBOL_OF(unw_get_accessors);
    __typeof__(unw_set_caching_policy) *set_caching_policy = SYMBOL_OF(unw_set_caching_policy);
    calls.init_local = SYMBOL_OF(unw_init_local);
    calls.step = SYMBOL_OF(unw_step);
    calls.get_reg = SYMBOL_OF(unw_get_reg);
    if (!space || !get_accessors || !set_caching_policy || !calls.init_local || !calls.step || !calls.get_reg)
        return false;
    get_accessors(*space)->access_mem = read_word;
    return set_caching_policy(*space, UNW_CACHE_NONE) == 0; /* its cache would outlive a dlclose */
}

void hmrt_unwinder_start(void) {
    hmrt_private_map(&library, HMRT_LIBUNWIND);
}

static bool is_ready(void) {
    if (state == UNTRIED) {
        state = link_library() ? READY : BROKEN;
        if (state == BROKEN)
            hmrt_shim_note(true, "callers beyond the first are not known: cannot load " HMRT_LIBUNWIND);
    }
    return state == READY;
}

static struct hmrt_step rule_from(uint64_t ip, uint64_t sp, uint64_t bp) {
    const uint64_t base = is_near(sp, IMAGINARY_SP) ? IMAGINARY_SP : IMAGINARY_BP;
    const uint64_t bp_bytes = bp == IMAGINARY_BP ? 0 : sp - (bp - WAS_LOADED);
    if (sp - base >= REACH || ip != sp - sizeof ip + WAS_LOADED || bp_bytes > UINT16_MAX ||
        bp_bytes % sizeof bp)
        return (struct hmrt_step){0};
    return (struct hmrt_step){.frame_bytes = (uint32_t)(sp - base),
                              .bp_bytes = (uint16_t)bp_bytes,
                              .base = base == IMAGINARY_SP ? HMRT_STEP_SP : HMRT_STEP_BP};
}

struct hmrt_step hmrt_unwinder_step(const struct hmrt_image *image, uintptr_t ip) {
    if (!is_ready())
        return (struct hmrt_step){0};
    job.image = image;
    job.has_guessed = false;
    greg_t *registers = job.registers.uc_mcontext.gregs;
    registers[REG_RIP] = (greg_t)ip;
    registers[REG_RSP] = IMAGINARY_SP;
    registers[REG_RBP] = IMAGINARY_BP;
    unw_word_t next_ip, sp, bp;
    if (calls.init_local(&job.cursor, &job.registers) < 0 || calls.step(&job.cursor) <= 0 ||
        calls.get_reg(&job.cursor, UNW_REG_IP, &next_ip) < 0 ||
        calls.get_reg(&job.cursor, UNW_REG_SP, &sp) < 0 ||
        calls.get_reg(&job.cursor, UNW_X86_64_RBP, &bp) < 0 || job.has_guessed)
        return (struct hmrt_step){0};
    return rule_from(next_ip, sp, bp);
}
