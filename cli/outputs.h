/* Checks the files that a command is to write, before it does any work. */
#pragma once

#include "cli/options.h"

/* Each must be writable, and be neither an input nor another output. `operands` ends with NULL. */
int hmrt_check_outputs(const struct hmrt_option_group *groups, size_t group_count, char *const *operands,
                       struct hmrt_error *error);
