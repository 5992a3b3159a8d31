#include "core/units.h"

#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <string.h>

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static char lower(char c) {
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Every preloaded process comes here, and strspn would cost it two page faults in libc. */
static const char *skip_blanks(const char *text) {
    while (*text == ' ' || *text == '\t' || *text == '\r' || *text == '\n')
        text++;
    return text;
}

static const char *read_exponent(const char *text, int32_t *exponent) {
    if (lower(*text) != 'e')
        return text;
    const char *digits = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!is_digit(*digits))
        return text;
    int32_t value = 0;
    for (; is_digit(*digits); digits++)
        value = value < 1000 ? value * 10 + (*digits - '0') : value;
    *exponent += text[1] == '-' ? -value : value;
    return digits;
}

/* Returns what follows the number and its blanks, or NULL. A long double holds any 64-bit integer exactly. */
static const char *read_number(const char *text, long double *number) {
    long double value = 0;
    int32_t exponent = 0;
    bool has_digit = false;
    for (text = skip_blanks(text); is_digit(*text); text++, has_digit = true)
        value = value * 10 + (*text - '0');
    if (*text == '.')
        for (text++; is_digit(*text); text++, exponent--, has_digit = true)
            value = value * 10 + (*text - '0');
    if (!has_digit)
        return NULL;
    text = read_exponent(text, &exponent);
    long double scale = 1;
    for (int32_t i = exponent < 0 ? -exponent : exponent; i > 0; i--)
        scale *= 10;
    *number = exponent < 0 ? value / scale : value * scale;
    return skip_blanks(text);
}

static int parse_scaled(const char *text, uint32_t base, uint64_t *result) {
    static const char prefixes[] = "kmgtp";
    long double value;
    text = read_number(text, &value);
    if (!text)
        return -EINVAL;
    const char *prefix = *text ? strchr(prefixes, lower(*text)) : NULL;
    if (prefix) {
        for (const char *step = prefixes; step <= prefix; step++)
            value *= base;
        text += base == 1024 && lower(text[1]) == 'i' ? 2 : 1;
    }
    if (base == 1024 && lower(*text) == 'b')
        text++;
    if (*skip_blanks(text))
        return -EINVAL;
    if (!(value < 0x1p64L))
        return -ERANGE;
    /* "0.25" is a share without its sign, not a quarter of a byte. */
    if (!prefix && value != (long double)(uint64_t)value)
        return -EINVAL;
    *result = (uint64_t)(prefix ? value + 0.25L : value);
    return 0;
}

int hmrt_parse_size(const char *text, uint64_t *bytes) {
    return parse_scaled(text, 1024, bytes);
}

int hmrt_parse_count(const char *text, uint64_t *count) {
    return parse_scaled(text, 1000, count);
}

int hmrt_parse_number(const char *text, double *number) {
    long double value;
    text = read_number(text, &value);
    if (!text || *text)
        return -EINVAL;
    if (!(value <= DBL_MAX))
        return -ERANGE;
    *number = (double)value;
    return 0;
}

int hmrt_parse_share(const char *text, double *share) {
    long double value;
    text = read_number(text, &value);
    if (!text || *text != '%' || *skip_blanks(text + 1))
        return -EINVAL;
    if (!(value <= 100))
        return -ERANGE;
    *share = (double)(value / 100);
    return 0;
}

int hmrt_parse_amount(const char *text, struct hmrt_amount *amount) {
    *amount = (struct hmrt_amount){.is_share = strchr(text, '%') != NULL};
    return amount->is_share ? hmrt_parse_share(text, &amount->share) : hmrt_parse_size(text, &amount->bytes);
}

uint64_t hmrt_amount_bytes(const struct hmrt_amount *amount, uint64_t total_bytes) {
    return amount->is_share ? (uint64_t)(amount->share * (double)total_bytes + 0.5) : amount->bytes;
}

struct hmrt_size_text hmrt_format_size(uint64_t bytes) {
    static const char *const names[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 1024; unit++)
        value /= 1024;
    struct hmrt_size_text size;
    const int decimals = value < 100 && value != (double)(uint64_t)value;
    snprintf(size.text, sizeof size.text, "%.*f %s", decimals, value, names[unit]);
    return size;
}
