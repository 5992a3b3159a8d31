/* The loader's list of objects, and their dynamic sections. */
#pragma once

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

/* NULL in a namespace of dlmopen's. */
struct link_map *hmrt_own_link_map(void);

bool hmrt_is_libc(const struct link_map *map);

/* An entry of the object's dynamic section, as a number or as the table that it names; 0 or NULL if absent.
 */
uintptr_t hmrt_dynamic_value(const struct link_map *map, int64_t tag);
const void *hmrt_dynamic_table(const struct link_map *map, int64_t tag);

/* The object's own exported definition of `name`, or NULL. */
const Elf64_Sym *hmrt_symbol_in(const struct link_map *map, const char *name);
