/* Symbol lookup without dlsym, which may allocate, takes a lock, and forgets the program's dlerror. */
#include "runtime/shim/next.h"

#include <string.h>

#include "runtime/shim/shim.h"

enum { HIDDEN_VERSION = 0x8000 };

struct tables {
    const Elf64_Sym *symbols;
    const char *strings;
    const Elf64_Half *versions;
    const uint32_t *gnu_hash;
    const uint32_t *hash;
};

struct search {
    const struct link_map *from;
    const char *name;
    void *found;
};

struct link_map *hmrt_own_link_map(void) {
    struct link_map *map = _r_debug.r_map;
    while (map && map->l_ld != _DYNAMIC)
        map = map->l_next;
    return map;
}

static void *pointer(uintptr_t address) {
    return (void *)address; /* NOLINT(performance-no-int-to-ptr): ELF keeps addresses as numbers */
}

/* The loader relocates the entries that name a table, unless their section is read-only. */
static const void *table_at(const struct link_map *map, uintptr_t value) {
    return pointer(value < map->l_addr ? value + map->l_addr : value);
}

uintptr_t hmrt_dynamic_value(const struct link_map *map, int64_t tag) {
    for (const Elf64_Dyn *entry = map->l_ld; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

const void *hmrt_dynamic_table(const struct link_map *map, int64_t tag) {
    const uintptr_t value = hmrt_dynamic_value(map, tag);
    return value ? table_at(map, value) : NULL;
}

/* In one pass, since start-up looks up many names. */
static struct tables tables_of(const struct link_map *map) {
    struct tables tables = {0};
    for (const Elf64_Dyn *entry = map->l_ld; entry && entry->d_tag != DT_NULL; entry++) {
        const void *table = table_at(map, entry->d_un.d_ptr);
        if (entry->d_tag == DT_SYMTAB)
            tables.symbols = table;
        else if (entry->d_tag == DT_STRTAB)
            tables.strings = table;
        else if (entry->d_tag == DT_VERSYM)
            tables.versions = table;
        else if (entry->d_tag == DT_GNU_HASH)
            tables.gnu_hash = table;
        else if (entry->d_tag == DT_HASH)
            tables.hash = table;
    }
    return tables;
}

static bool defines(const struct tables *tables, uint32_t index, const char *name) {
    const Elf64_Sym *symbol = &tables->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && ELF64_ST_BIND(symbol->st_info) != STB_LOCAL &&
           !(tables->versions && (tables->versions[index] & HIDDEN_VERSION)) &&
           strcmp(tables->strings + symbol->st_name, name) == 0;
}

/* Four words of header, the Bloom filter, the buckets, and then each symbol's hash, odd at a chain's end. */
static uint32_t index_by_gnu_hash(const struct tables *tables, const char *name) {
    const uint32_t bucket_count = tables->gnu_hash[0], first_symbol = tables->gnu_hash[1];
    const uint32_t *buckets = tables->gnu_hash + 4 + 2 * (size_t)tables->gnu_hash[2];
    uint32_t hash = 5381;
    for (const char *at = name; *at; at++)
        hash = hash * 33 + (uint8_t)*at;
    for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index; index++) {
        const uint32_t chained = buckets[bucket_count + index - first_symbol];
        if ((chained | 1) == (hash | 1) && defines(tables, index, name))
            return index;
        if (chained & 1)
            break;
    }
    return STN_UNDEF;
}

/* The old hash table is rare, so it serves only for its count of symbols. */
static uint32_t index_by_scan(const struct tables *tables, const char *name) {
    for (uint32_t index = 1; tables->hash && index < tables->hash[1]; index++)
        if (defines(tables, index, name))
            return index;
    return STN_UNDEF;
}

const Elf64_Sym *hmrt_symbol_in(const struct link_map *map, const char *name) {
    const struct tables tables = tables_of(map);
    if (!tables.symbols || !tables.strings)
        return NULL;
    const uint32_t index = tables.gnu_hash ? index_by_gnu_hash(&tables, name) : index_by_scan(&tables, name);
    return index == STN_UNDEF ? NULL : &tables.symbols[index];
}

static void *find_in(const struct link_map *map, const char *name) {
    const Elf64_Sym *symbol = hmrt_symbol_in(map, name);
    if (!symbol)
        return NULL;
    void *address = pointer(map->l_addr + symbol->st_value);
    return ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC ? ((void *(*)(void))address)() : address;
}

/* Runs once, under the lock that keeps dlclose from changing the list. */
static int search_locked(struct dl_phdr_info *info, size_t info_bytes, void *data) {
    (void)info, (void)info_bytes;
    struct search *search = data;
    for (const struct link_map *map = search->from; map && !search->found; map = map->l_next)
        search->found = find_in(map, search->name);
    return 1;
}

bool hmrt_is_libc(const struct link_map *map) {
    const char *slash = strrchr(map->l_name, '/');
    return slash && strcmp(slash, "/libc.so.6") == 0;
}

void *hmrt_shim_find_next(const char *name) {
    /* Whatever stands before libc came with the program, and is never unloaded. */
    const struct link_map *own = hmrt_own_link_map();
    const struct link_map *map = own;
    while (map && (map = map->l_next)) {
        void *found = find_in(map, name);
        if (found)
            return found;
        if (hmrt_is_libc(map))
            break;
    }
    if (!map)
        return NULL;
    struct search search = {.from = map, .name = name};
    dl_iterate_phdr(search_locked, &search);
    return search.found;
}
