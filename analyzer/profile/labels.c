#include "analyzer/profile/labels.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

const char *hmrt_frame_name(struct hmrt_names *names, const struct hmrt_frame_fact *frame) {
    if (*frame->function)
        return hmrt_names_keep(names, frame->function);
    return hmrt_names_format(names, "%s%s0x%" PRIx64, basename(frame->module), *frame->module ? "+" : "",
                             frame->offset);
}

const char *hmrt_frame_place(struct hmrt_names *names, const struct hmrt_frame_fact *frame) {
    if (!*frame->file)
        return hmrt_names_keep(names, basename(frame->module));
    return hmrt_names_format(names, "%s:%" PRIu64, basename(frame->file), frame->line);
}

enum { LABEL_BYTES = 66, LABEL_NAME_BYTES = 48 };

/* The bytes of `name` that a label shows: whole characters only. */
static int shown_bytes(const char *name) {
    size_t bytes = strnlen(name, LABEL_NAME_BYTES);
    while (bytes && ((unsigned char)name[bytes] & 0xc0) == 0x80)
        bytes--;
    return (int)bytes;
}

/* A frame with no symbol drops its library's version, and the name too if the frame before has given it. */
static const char *brief_name(struct hmrt_names *names, const struct hmrt_frame_fact *frame, bool follows) {
    const char *module = basename(frame->module), *suffix = strstr(module, ".so");
    if (*frame->function || !*module)
        return hmrt_frame_name(names, frame);
    const bool is_repeated = follows && !*frame[-1].function && frame[-1].module == frame->module;
    const int bytes = (int)(suffix ? (size_t)(suffix - module) : strlen(module));
    return hmrt_names_format(names, "%.*s+0x%" PRIx64, is_repeated ? 0 : bytes, module, frame->offset);
}

const char *hmrt_site_label(struct hmrt_names *names, const struct hmrt_profile *profile,
                            const struct hmrt_site *site) {
    if (!site || !site->frame_count)
        return "[unknown]";
    const struct hmrt_frame_fact *frames = &profile->frames[site->first_frame];
    char label[2 * LABEL_BYTES];
    size_t used = 0;
    for (size_t i = 0; i < site->frame_count; i++) {
        const char *name = brief_name(names, &frames[i], i > 0);
        const int bytes = shown_bytes(name);
        if (i && used + (size_t)bytes > LABEL_BYTES)
            break;
        used += (size_t)snprintf(label + used, sizeof(label) - used, "%s%.*s%s", i ? " < " : "", bytes, name,
                                 name[bytes] ? "..." : "");
        if (!strcmp(name, "main"))
            break;
    }
    if (!*frames->file)
        return hmrt_names_keep(names, label);
    return hmrt_names_format(names, "%s (%s)", label, hmrt_frame_place(names, frames));
}

const char *hmrt_key_name(const struct hmrt_profile *profile, uint64_t key,
                          char digits[static HMRT_KEY_DIGITS_BYTES]) {
    const char *const *text = HMRT_ROW_FIND(&profile->key_texts, key);
    if (text)
        return *text;
    snprintf(digits, HMRT_KEY_DIGITS_BYTES, "%016" PRIx64, key);
    return digits;
}

const char *hmrt_tier_label(uint64_t tier) {
    static const char *const labels[] = {[HMRT_TIER_DRAM] = "dram", [HMRT_TIER_SLOW] = "slow"};
    return tier < HMRT_TIER_UNKNOWN ? labels[tier] : NULL;
}
