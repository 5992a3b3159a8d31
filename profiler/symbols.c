#include "profiler/symbols.h"

#include <elfutils/libdwelf.h>
#include <libiberty/demangle.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "profiler/source_lines.h"

enum {
    MAX_IMAGES = 12, /* each holds up to three descriptors */
    ANSWER_SLOTS = 2048,
    MAX_TEXT_BYTES = 400,
    LONG_NAME_BYTES = 80,
    MAX_MANGLED_BYTES = 2048,
    DEFAULT_BUDGET_BYTES = 6 << 20,
    FAULTS_PER_SHEDDING = 64, /* one maps about 64 KiB */

};

/* The open files of one module. */
struct image {
    uint32_t module; /* 0 in a free slot */
    uint64_t last_use;
    bool is_debug_sought;
    struct hmrt_elf_file own, debug;
    struct hmrt_elf_file common; /* what dwz moved out of the debug files of a package */
    Dwarf *common_dwarf;
    uint64_t unpacked_bytes;
    struct hmrt_source_lines source;
};

/* Stacks share most of their frames, so recent answers are kept. */
struct answer {
    uint32_t module;
    uint32_t count;
    uint64_t offset;
    struct hmrt_symbol *symbols;
};

struct hmrt_symbols {
    uint64_t budget_bytes;
    uint64_t uses;
    uint64_t faults_when_shed;

    struct image images[MAX_IMAGES];
    struct answer answers[ANSWER_SLOTS];
};

static void close_image(struct image *image) {
    hmrt_source_lines_close(&image->source);
    dwarf_end(image->common_dwarf);
    hmrt_elf_close(&image->common);
    hmrt_elf_close(&image->debug);
    hmrt_elf_close(&image->own);
    *image = (struct image){0};
}

static void forget(struct answer *answer) {
    for (uint32_t i = 0; i < answer->count; i++) {
        free(answer->symbols[i].function);
        free(answer->symbols[i].file);
    }
    free(answer->symbols);
    *answer = (struct answer){0};
}

struct hmrt_symbols *hmrt_symbols_create(void) {
    struct hmrt_symbols *symbols = calloc(1, sizeof *symbols);
    if (symbols)
        symbols->budget_bytes = DEFAULT_BUDGET_BYTES;
    return symbols;
}

void hmrt_symbols_destroy(struct hmrt_symbols *symbols) {
    if (!symbols)
        return;
    for (size_t i = 0; i < MAX_IMAGES; i++)
        close_image(&symbols->images[i]);
    for (size_t i = 0; i < ANSWER_SLOTS; i++)
        forget(&symbols->answers[i]);
    free(symbols);
}

void hmrt_symbols_set_budget(struct hmrt_symbols *symbols, uint64_t bytes) {
    symbols->budget_bytes = bytes;
}

/* A relative `name` is taken from the folder of `neighbour`. */
static bool open_beside(struct hmrt_elf_file *file, const char *neighbour, const char *subfolder,
                        const char *name, const struct hmrt_build_id *id) {
    const char *slash = strrchr(neighbour, '/');
    const int folder_bytes = slash && name[0] != '/' ? (int)(slash - neighbour) + 1 : 0;
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%.*s%s%s", folder_bytes, neighbour, subfolder, name);
    return id->length && length < (int)sizeof path && hmrt_elf_open(file, path, id);
}

static void open_debug_file(struct image *image, const struct hmrt_module *module) {
    if (hmrt_elf_open_by_id(&image->debug, &module->id) || !image->own.elf)
        return;
    GElf_Word checksum = 0;
    const char *name = dwelf_elf_gnu_debuglink(image->own.elf, &checksum);
    if (name && !open_beside(&image->debug, module->path, "", name, &module->id))
        open_beside(&image->debug, module->path, ".debug/", name, &module->id);
}

static Dwarf *begin_dwarf(struct image *image, const struct hmrt_elf_file *file, uint64_t limit_bytes) {
    const int64_t bytes = hmrt_elf_dwarf_heap_bytes(file);
    if (bytes < 0 || image->unpacked_bytes + (uint64_t)bytes > limit_bytes)
        return NULL;
    image->unpacked_bytes += (uint64_t)bytes;
    return dwarf_begin_elf(file->elf, DWARF_C_READ, NULL);
}

/* Left to itself, libdw would open whatever path the file names for its common part. */
static bool link_common_dwarf(struct image *image, const struct hmrt_module *module, uint64_t limit_bytes) {
    const char *name = NULL;
    const void *id_bytes = NULL;
    const ssize_t id_length = dwelf_dwarf_gnu_debugaltlink(image->source.dwarf, &name, &id_bytes);
    if (id_length <= 0)
        return id_length == 0;
    const struct hmrt_build_id id = hmrt_build_id_make(id_bytes, (size_t)id_length);
    if (hmrt_elf_open_by_id(&image->common, &id) || open_beside(&image->common, module->path, "", name, &id))
        image->common_dwarf = begin_dwarf(image, &image->common, limit_bytes);
    if (!image->common_dwarf || dwelf_dwarf_gnu_debugaltlink(image->common_dwarf, &name, &id_bytes))
        return false;
    dwarf_setalt(image->source.dwarf, image->common_dwarf);
    return true;
}

static void seek_debug(struct image *image, const struct hmrt_module *module, uint64_t limit_bytes) {
    image->is_debug_sought = true;
    if (hmrt_elf_dwarf_heap_bytes(&image->own) < 0)
        open_debug_file(image, module);
    const struct hmrt_elf_file *file = image->debug.elf ? &image->debug : &image->own;
    image->source.dwarf = begin_dwarf(image, file, limit_bytes);
    image->source.tables = image->source.dwarf ? hmrt_elf_section(file, ".debug_line") : NULL;
    image->source.table_limit_bytes = limit_bytes;
    if (image->source.dwarf && !link_common_dwarf(image, module, limit_bytes))
        hmrt_source_lines_close(&image->source);
}

static bool has_changed(const struct image *image) {
    return hmrt_elf_has_changed(&image->own) || hmrt_elf_has_changed(&image->debug) ||
           hmrt_elf_has_changed(&image->common);
}

/* The module's slot if it has one, and otherwise the one that was used longest ago. */
static struct image *slot_for(struct hmrt_symbols *symbols, uint32_t module) {
    struct image *oldest = &symbols->images[0];
    for (struct image *image = symbols->images; image < symbols->images + MAX_IMAGES; image++) {
        if (image->module == module)
            return image;
        if (image->last_use < oldest->last_use)
            oldest = image;
    }
    return oldest;
}

static struct image *open_image(struct hmrt_symbols *symbols, struct hmrt_module *module) {
    if (module->is_unreadable)
        return NULL;
    struct image *image = slot_for(symbols, module->number);
    if (image->module != module->number || has_changed(image)) {
        close_image(image);
        if (hmrt_elf_open(&image->own, module->path, &module->id)) {
            module->id = image->own.id;
        } else if (!hmrt_elf_open_by_id(&image->own, &module->id)) {
            module->is_unreadable = true;
            return NULL;
        }
        image->module = module->number;
    }
    image->last_use = ++symbols->uses;
    return image;
}

/* The image that was just used is spared, lest one large unit be read again for every lookup. */
static void keep_to_budget(struct hmrt_symbols *symbols, const struct image *spared) {
    for (;;) {
        uint64_t total = 0;
        struct image *oldest = NULL;
        for (struct image *image = symbols->images; image < symbols->images + MAX_IMAGES; image++) {
            const uint64_t bytes = image->unpacked_bytes + image->source.heap_bytes;
            total += bytes;
            const bool may_go = bytes && (image != spared || image->source.units_read.count > 1);
            if (may_go && (!oldest || image->last_use < oldest->last_use))
                oldest = image;
        }
        if (total <= symbols->budget_bytes || !oldest)
            return;
        close_image(oldest);
    }
}

void hmrt_symbols_identify(struct hmrt_symbols *symbols, struct hmrt_module *module) {
    if (!module->id.length)
        open_image(symbols, module);
}

bool hmrt_symbols_load_offset(struct hmrt_symbols *symbols, struct hmrt_module *module, uint64_t file_offset,
                              uint64_t *offset) {
    const struct image *image = open_image(symbols, module);
    return image && hmrt_elf_load_offset(&image->own, file_offset, offset);
}

/* "std::map<int, std::vector<int> >::find" becomes "std::map<>::find". An operator keeps its signs. */
static void drop_template_arguments(char *name) {
    char *out = name;
    int depth = 0;
    for (const char *at = name; *at; at++) {
        const size_t word = strlen("operator");
        const size_t kept = strncmp(at, "operator", word) ? 0 : word + strspn(at + word, "<>=-");
        if (kept && !depth)
            out = (char *)memmove(out, at, kept) + kept;
        if (kept) {
            at += kept - 1;
            continue;
        }
        depth -= *at == '>' && depth;
        if (!depth)
            *out++ = *at;
        depth += *at == '<';
    }
    *out = '\0';
}

/* Leaves out parameters, a symbol's version, and the compiler's suffix for a clone (".isra.0", ".cold"). */
static char *readable_name(const char *symbol) {
    char *name = strndup(symbol, MAX_MANGLED_BYTES);
    if (!name)
        return NULL;
    name[strcspn(name, "@")] = '\0';
    char *demangled = strlen(name) < MAX_MANGLED_BYTES ? cplus_demangle(name, DMGL_AUTO | DMGL_ANSI) : NULL;
    static const char *const suffixes[] = {".isra.", ".part.",     ".constprop.",
                                           ".cold",  ".lto_priv.", ".llvm."};
    for (size_t i = 0; i < sizeof suffixes / sizeof *suffixes; i++) {
        char *suffix = strstr(name, suffixes[i]);
        if (suffix)
            *suffix = '\0';
    }
    char *plain = demangled ? demangled : name;
    if (strlen(plain) > LONG_NAME_BYTES && plain[0] != '<') /* in Rust, that starts the name of a type */
        drop_template_arguments(plain);
    char *result = strndup(plain, MAX_TEXT_BYTES);
    free(demangled);
    free(name);
    return result;
}

static void remember(struct answer *answer, const struct hmrt_source_line *lines, size_t count) {
    answer->symbols = count ? calloc(count, sizeof *answer->symbols) : NULL;
    for (size_t i = 0; answer->symbols && i < count; i++) {
        struct hmrt_symbol *symbol = &answer->symbols[answer->count++];
        symbol->function = readable_name(lines[i].function ? lines[i].function : "");
        symbol->file = lines[i].file ? strndup(lines[i].file, MAX_TEXT_BYTES) : strdup("");
        symbol->line = lines[i].line;
        if (!symbol->function || !symbol->file)
            forget(answer);
    }
}

/* The symbol table names the outermost function: it qualifies a static C++ one, which DWARF does not. */
static void look_up(struct image *image, uint64_t offset, struct answer *answer) {
    struct hmrt_source_line lines[HMRT_MAX_INLINED] = {0};
    size_t count = hmrt_source_lines_find(&image->source, offset, lines);
    const char *name = hmrt_elf_function(&image->own, offset);
    if (!name)
        name = hmrt_elf_function(&image->debug, offset);
    if (name) {
        count += !count;
        lines[count - 1].function = name;
    }
    remember(answer, lines, count);
}

/* The files' pages count as ours while they are mapped in, but faulting them in anew for each lookup is dear.
 */
static void shed_pages(struct hmrt_symbols *symbols) {
    struct rusage usage;
    if (getrusage(RUSAGE_THREAD, &usage))
        return;
    const uint64_t faults = (uint64_t)(usage.ru_minflt + usage.ru_majflt);
    if (faults < symbols->faults_when_shed + FAULTS_PER_SHEDDING)
        return;
    symbols->faults_when_shed = faults;
    for (const struct image *image = symbols->images; image < symbols->images + MAX_IMAGES; image++) {
        hmrt_elf_shed_pages(&image->own);
        hmrt_elf_shed_pages(&image->debug);
        hmrt_elf_shed_pages(&image->common);
    }
}

size_t hmrt_symbols_find(struct hmrt_symbols *symbols, struct hmrt_module *module, uint64_t offset,
                         const struct hmrt_symbol **found) {
    struct answer *answer = &symbols->answers[hmrt_mix(hmrt_mix(offset) + module->number) % ANSWER_SLOTS];
    if (answer->module != module->number || answer->offset != offset) {
        struct image *image = open_image(symbols, module);
        if (!image)
            return 0;
        if (!image->is_debug_sought)
            seek_debug(image, module, symbols->budget_bytes / 2);
        forget(answer);
        answer->module = module->number;
        answer->offset = offset;
        look_up(image, offset, answer);
        keep_to_budget(symbols, image);
        shed_pages(symbols);
    }
    *found = answer->symbols;
    return answer->count;
}
