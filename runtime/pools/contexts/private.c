#include "runtime/pools/contexts/private.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/pools/system.h"
#include "runtime/shim/next.h"
#include "runtime/shim/shim.h"

enum { ROOM_BYTES = 256 << 10 }; /* for all of its segments */

/* The code is mapped now, because a filter may forbid executable mappings later. */
int hmrt_private_map(struct hmrt_private_library *library, const char *path) {
    const long file = hmrt_sys(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return (int)file;
    const long bytes = hmrt_sys(SYS_lseek, file, 0, SEEK_END);
    const long base = bytes < HMRT_PAGE_BYTES
                          ? -ENOEXEC
                          : hmrt_sys(SYS_mmap, NULL, ROOM_BYTES, PROT_READ | PROT_EXEC, MAP_PRIVATE, file, 0);
    hmrt_sys(SYS_close, file);
    library->base = hmrt_sys_address(base);
    library->file_bytes = bytes < ROOM_BYTES ? (size_t)bytes : ROOM_BYTES;
    return base < 0 ? (int)base : 0;
}

/* Data lies further on in memory than in the file, and the two places may overlap. */
static bool load_data(const struct hmrt_private_library *library, const Elf64_Phdr *segment) {
    const size_t start = segment->p_vaddr - segment->p_vaddr % HMRT_PAGE_BYTES;
    void *copy = hmrt_system_map(segment->p_filesz);
    if (!copy)
        return false;
    memcpy(copy, library->base + segment->p_offset, segment->p_filesz);
    const bool is_mapped =
        hmrt_sys(SYS_mmap, library->base + start, segment->p_vaddr + segment->p_memsz - start,
                 PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) >= 0;
    if (is_mapped)
        memcpy(library->base + segment->p_vaddr, copy, segment->p_filesz);
    hmrt_system_unmap(copy, segment->p_filesz);
    return is_mapped;
}

/* It takes the usual layout only: code and constants where the file has them, and then one writable segment.
 */
static bool load_segments(struct hmrt_private_library *library) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)library->base;
    if (memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_machine != EM_X86_64 ||
        header->e_phoff + header->e_phnum * sizeof(Elf64_Phdr) > HMRT_PAGE_BYTES)
        return false;
    const Elf64_Phdr *segments = (const Elf64_Phdr *)(library->base + header->e_phoff), *data = NULL;
    for (const Elf64_Phdr *segment = segments; segment < segments + header->e_phnum; segment++) {
        if (segment->p_type == PT_DYNAMIC)
            library->map.l_ld = (Elf64_Dyn *)(library->base + segment->p_vaddr);
        if (segment->p_type != PT_LOAD)
            continue;
        if (data || segment->p_vaddr + segment->p_memsz > ROOM_BYTES ||
            segment->p_offset + segment->p_filesz > library->file_bytes)
            return false;
        if (segment->p_flags & PF_W)
            data = segment;
        else if (segment->p_offset != segment->p_vaddr)
            return false;
    }
    library->map.l_addr = (uintptr_t)library->base;
    return data && library->map.l_ld && load_data(library, data);
}

static bool relocate(const struct hmrt_private_library *library, int64_t table_tag, int64_t size_tag,
                     void *(*import)(const char *name)) {
    char *base = library->base;
    const Elf64_Sym *symbols = (const Elf64_Sym *)(base + hmrt_dynamic_value(&library->map, DT_SYMTAB));
    const char *strings = base + hmrt_dynamic_value(&library->map, DT_STRTAB);
    const Elf64_Rela *entry = (const Elf64_Rela *)(base + hmrt_dynamic_value(&library->map, table_tag));
    for (size_t count = hmrt_dynamic_value(&library->map, size_tag) / sizeof *entry; count--; entry++) {
        const Elf64_Sym *symbol = &symbols[ELF64_R_SYM(entry->r_info)];
        const uint64_t type = ELF64_R_TYPE(entry->r_info);
        char **place = (char **)(base + entry->r_offset);
        if (type == R_X86_64_RELATIVE)
            *place = base + entry->r_addend;
        else if (type == R_X86_64_GLOB_DAT || type == R_X86_64_JUMP_SLOT || type == R_X86_64_64)
            *place =
                (symbol->st_shndx ? base + symbol->st_value : (char *)import(strings + symbol->st_name)) +
                entry->r_addend;
        else if (type != R_X86_64_DTPMOD64) /* thread storage is left to the import of __tls_get_addr */
            return false;
    }
    return true;
}

bool hmrt_private_link(struct hmrt_private_library *library, void *(*import)(const char *name)) {
    return library->base && load_segments(library) && !hmrt_dynamic_value(&library->map, DT_RELR) &&
           relocate(library, DT_RELA, DT_RELASZ, import) && relocate(library, DT_JMPREL, DT_PLTRELSZ, import);
}

void *hmrt_private_symbol(const struct hmrt_private_library *library, const char *name) {
    const Elf64_Sym *symbol = hmrt_symbol_in(&library->map, name);
    return symbol ? library->base + symbol->st_value : NULL;
}
