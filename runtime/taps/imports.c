/* Exporting a store's functions would tell a program that probes for them, by dlsym or a weak reference, that
 * a library is there when it is not. So the loader binds as it always does, and then the slots through which
 * an object calls a store are rewritten. The store's calls of itself stay as they are, and are not counted.
 */
#include "runtime/taps/imports.h"

#include <sys/mman.h>

#include "runtime/pools/contexts/image.h"
#include "runtime/shim/next.h"
#include "runtime/shim/shim.h"
#include "runtime/taps/libraries.h"
#include "runtime/taps/taps.h"

/* Until then no object's imports are read. */
static atomic_bool has_seen_store;

static void *within(const struct link_map *map, uintptr_t offset) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): ELF keeps addresses as numbers */
    return (void *)(map->l_addr + offset);
}

static void *definition_in(const struct link_map *map, const char *name) {
    const Elf64_Sym *symbol = hmrt_symbol_in(map, name);
    return symbol && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC ? within(map, symbol->st_value) : NULL;
}

void *hmrt_imports_find_beside(const void *function, const char *name) {
    struct hmrt_image image;
    return hmrt_image_at((uintptr_t)function, &image) ? definition_in(image.map, name) : NULL;
}

/* What a slot that is bound lazily would get: NULL unless exactly one object defines the name. */
static void *sole_definition(const char *name) {
    void *found = NULL;
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next) {
        void *definition = definition_in(map, name);
        if (found && definition)
            return NULL;
        found = found ? found : definition;
    }
    return found;
}

static bool is_loaded_definition(const void *function, const char *name) {
    return function && hmrt_imports_find_beside(function, name) == function;
}

/* The loader has made the whole pages of this segment read-only. */
static bool is_sealed(const struct hmrt_image *image, uintptr_t page) {
    for (uint16_t i = 0; i < image->segment_count; i++) {
        const Elf64_Phdr *segment = &image->segments[i];
        const uintptr_t start = image->map->l_addr + segment->p_vaddr;
        if (segment->p_type == PT_GNU_RELRO && page + HMRT_PAGE_BYTES > start &&
            page + HMRT_PAGE_BYTES <= start + segment->p_memsz)
            return true;
    }
    return false;
}

static void rewrite(const struct hmrt_image *image, void *_Atomic *slot, void *hook) {
    const Elf64_Phdr *segment = hmrt_image_segment(image, (uintptr_t)slot);
    const uintptr_t page = (uintptr_t)slot - (uintptr_t)slot % HMRT_PAGE_BYTES;
    const bool was_sealed = is_sealed(image, page);
    if (!segment || (segment->p_flags & (PF_W | PF_X)) != PF_W ||
        (was_sealed && hmrt_sys(SYS_mprotect, page, HMRT_PAGE_BYTES, PROT_READ | PROT_WRITE) < 0))
        return;
    *slot = hook;
    if (was_sealed)
        hmrt_sys(SYS_mprotect, page, HMRT_PAGE_BYTES, PROT_READ);
}

static void tap_slot(const struct hmrt_image *image, void *_Atomic *slot,
                     const struct hmrt_library_call *call) {
    void *target = *slot;
    if (target == (void *)call->hook)
        return;
    if (hmrt_image_segment(image, (uintptr_t)target))
        target = sole_definition(call->name);
    if (!is_loaded_definition(target, call->name))
        return;
    if (*call->real != target && is_loaded_definition(*call->real, call->name)) {
        hmrt_shim_note(true,
                       "a second copy of a key-value library is loaded, and calls of it are not counted");
        return;
    }
    *call->real = target;
    rewrite(image, slot, (void *)call->hook);
}

static void tap_relocations(const struct hmrt_image *image, int64_t table_tag, int64_t bytes_tag) {
    const struct link_map *map = image->map;
    const Elf64_Rela *relocations = hmrt_dynamic_table(map, table_tag);
    const Elf64_Sym *symbols = hmrt_dynamic_table(map, DT_SYMTAB);
    const char *strings = hmrt_dynamic_table(map, DT_STRTAB);
    const size_t count =
        relocations && symbols && strings ? hmrt_dynamic_value(map, bytes_tag) / sizeof *relocations : 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t type = ELF64_R_TYPE(relocations[i].r_info);
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(relocations[i].r_info)];
        if ((type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT) || symbol->st_shndx != SHN_UNDEF)
            continue;
        const char *name = strings + symbol->st_name;
        for (const struct hmrt_library_call *call = hmrt_library_calls;
             call < hmrt_library_calls + hmrt_library_call_count; call++)
            if (call->name[0] == name[0] && strcmp(call->name, name) == 0)
                tap_slot(image, within(map, relocations[i].r_offset), call);
    }
}

static void tap_object(const struct hmrt_image *image) {
    tap_relocations(image, DT_JMPREL, DT_PLTRELSZ);
    tap_relocations(image, DT_RELA, DT_RELASZ);
}

/* Runs for each object, under the lock that keeps the loader's list still. */
static int tap_listed(struct dl_phdr_info *info, size_t info_bytes, void *unused) {
    (void)info_bytes, (void)unused;
    for (const struct link_map *map = _r_debug.r_map; map; map = map->l_next)
        if (map->l_addr == info->dlpi_addr && map->l_name == info->dlpi_name)
            tap_object(&(struct hmrt_image){map, info->dlpi_phdr, info->dlpi_phnum});
    return 0;
}

void hmrt_imports_start(void) {
    for (const struct link_map *map = _r_debug.r_map; map && !has_seen_store; map = map->l_next)
        if (hmrt_library_is_store(map))
            has_seen_store = true;
    if (has_seen_store)
        dl_iterate_phdr(tap_listed, NULL);
}

/* Every object's _init calls this if anything defines it: after relocation, before its constructors, after
 * its dependencies' and under the loader's lock. A hook on dlopen could not run then without taking the
 * caller's place, by which $ORIGIN is resolved. A program built with -pg has its own, which wins. */
HMRT_EXPORT void __gmon_start__(void);
void __gmon_start__(void) {
    struct hmrt_image image;
    if (!hmrt_taps_are_on() || !hmrt_image_at((uintptr_t)__builtin_return_address(0), &image))
        return;
    if (!has_seen_store && hmrt_library_is_store(image.map))
        has_seen_store = true;
    if (has_seen_store)
        tap_object(&image);
}
