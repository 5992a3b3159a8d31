/* What people call the frames, sites, keys and tiers of a profile. Texts that are made up live in `names`. */
#pragma once

#include "analyzer/profile/profile.h"

enum { HMRT_KEY_DIGITS_BYTES = 17 };

/* The function, or where there is none "module+0xoffset". */
const char *hmrt_frame_name(struct hmrt_names *names, const struct hmrt_frame_fact *frame);
/* "file.c:12", or the module's file name, or "". */
const char *hmrt_frame_place(struct hmrt_names *names, const struct hmrt_frame_fact *frame);
/* One short line: "xmalloc < new_counter < main (table.c:12)". `site` may be NULL. */
const char *hmrt_site_label(struct hmrt_names *names, const struct hmrt_profile *profile,
                            const struct hmrt_site *site);

/* The key's text if the trace has it, and otherwise its hash, spelled into `digits`. */
const char *hmrt_key_name(const struct hmrt_profile *profile, uint64_t key,
                          char digits[static HMRT_KEY_DIGITS_BYTES]);

/* "dram", "slow", or NULL for any other number. */
const char *hmrt_tier_label(uint64_t tier);
