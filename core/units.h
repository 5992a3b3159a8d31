/* Sizes, shares and counts as people spell them. Each parser takes the whole string, ignores letter case and
 * outer blanks, does not allocate or depend on the locale, and returns 0, -EINVAL or -ERANGE. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    HMRT_PAGE_SHIFT = 12,
    HMRT_PAGE_BYTES = 1 << HMRT_PAGE_SHIFT,
    HMRT_LINE_SHIFT = 6,
    HMRT_LINE_BYTES = 1 << HMRT_LINE_SHIFT,
};

#define HMRT_KIB (UINT64_C(1) << 10)
#define HMRT_MIB (UINT64_C(1) << 20)
#define HMRT_GIB (UINT64_C(1) << 30)
#define HMRT_NS_PER_MS UINT64_C(1000000)
#define HMRT_NS_PER_S UINT64_C(1000000000)
#define HMRT_NS_PER_DAY (86400 * HMRT_NS_PER_S)

/* A size, or a share of some total that is known only later. */
struct hmrt_amount {
    bool is_share;
    double share; /* 0 to 1 */
    uint64_t bytes;
};

/* Powers of 1024: "4096", "256K", "1.5g", "512 MiB", "2GB". */
int hmrt_parse_size(const char *text, uint64_t *bytes);
/* Powers of 1000: "64", "30M", "1.5k". */
int hmrt_parse_count(const char *text, uint64_t *count);
/* A plain number that is not negative: "0.99", "1e7". */
int hmrt_parse_number(const char *text, double *number);
/* "25%" gives 0.25. The sign is required, and the most is 100%. */
int hmrt_parse_share(const char *text, double *share);
/* A size or a share. */
int hmrt_parse_amount(const char *text, struct hmrt_amount *amount);
uint64_t hmrt_amount_bytes(const struct hmrt_amount *amount, uint64_t total_bytes);

/* Returned by value, so that it can stand in a printf call: hmrt_format_size(n).text is "1.5 MiB". */
struct hmrt_size_text {
    char text[24];
};
struct hmrt_size_text hmrt_format_size(uint64_t bytes);
