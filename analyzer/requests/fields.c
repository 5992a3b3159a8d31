#include "analyzer/requests/fields.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#include "analyzer/input/scan.h"
#include "core/array.h"
#include "core/units.h"

enum { FILE_TIME_UNIT_NS = 100, FIRST_YEAR = 1970, LAST_YEAR = 2500 };

/* The commonest first. The numbers are SCSI's READ and WRITE (6, 10, 12 and 16) and UNMAP. */
static const struct {
    const char *word;
    enum hmrt_operation operation;
} operations[] = {
    {"get", HMRT_OP_GET},       {"set", HMRT_OP_SET},        {"28", HMRT_OP_GET},
    {"2a", HMRT_OP_SET},        {"read", HMRT_OP_GET},       {"write", HMRT_OP_SET},
    {"r", HMRT_OP_GET},         {"w", HMRT_OP_SET},          {"delete", HMRT_OP_DELETE},
    {"get_lease", HMRT_OP_GET}, {"set_lease", HMRT_OP_SET},  {"gets", HMRT_OP_GET},
    {"add", HMRT_OP_SET},       {"cas", HMRT_OP_SET},        {"replace", HMRT_OP_SET},
    {"append", HMRT_OP_SET},    {"prepend", HMRT_OP_SET},    {"incr", HMRT_OP_SET},
    {"decr", HMRT_OP_SET},      {"touch", HMRT_OP_GET},      {"gat", HMRT_OP_GET},
    {"gats", HMRT_OP_GET},      {"head", HMRT_OP_GET},       {"put", HMRT_OP_SET},
    {"post", HMRT_OP_SET},      {"patch", HMRT_OP_SET},      {"update", HMRT_OP_SET},
    {"insert", HMRT_OP_SET},    {"del", HMRT_OP_DELETE},     {"remove", HMRT_OP_DELETE},
    {"trim", HMRT_OP_DELETE},   {"discard", HMRT_OP_DELETE}, {"08", HMRT_OP_GET},
    {"8", HMRT_OP_GET},         {"a8", HMRT_OP_GET},         {"88", HMRT_OP_GET},
    {"0a", HMRT_OP_SET},        {"a", HMRT_OP_SET},          {"aa", HMRT_OP_SET},
    {"8a", HMRT_OP_SET},        {"42", HMRT_OP_DELETE},
};

bool hmrt_field_operation(const char *text, enum hmrt_operation *operation) {
    text += hmrt_scan_has_0x(text) ? 2 : 0;
    for (size_t i = 0; i < HMRT_COUNT(operations); i++)
        if ((text[0] | 0x20) == operations[i].word[0] && !strcasecmp(text, operations[i].word)) {
            *operation = operations[i].operation;
            return true;
        }
    return false;
}

static bool is_decimal_mark(char c) {
    return c == '.' || c == ',';
}

/* "5.12E+02". Spreadsheets round numbers of twelve digits or more to this form, so those must have them all.
 */
static bool parse_scientific(const char *text, uint64_t *value) {
    uint64_t exponent = 0, fraction = 0;
    const char *mark = hmrt_scan_decimal(text, value);
    const char *end = mark && is_decimal_mark(*mark) ? hmrt_scan_decimal(mark + 1, &fraction) : mark;
    if (!end || (*end | 0x20) != 'e' || !hmrt_scan_whole_decimal(end + 1 + (end[1] == '+'), &exponent))
        return false;
    const uint64_t places = end == mark ? 0 : (uint64_t)(end - mark - 1);
    if (exponent < places || exponent > 18 || (exponent >= 11 && exponent > places) || *value > 9)
        return false;
    for (uint64_t place = 0; place < exponent; place++) {
        *value *= 10;
        fraction *= place < places ? 1 : 10;
    }
    *value += fraction;
    return true;
}

static bool parse_plain_integer(const char *text, uint64_t *value) {
    text = hmrt_scan_decimal(text, value);
    if (!text || !is_decimal_mark(*text))
        return text && !*text;
    /* Three zeros would be ambiguous: "1.000" is a thousand in much of the world. */
    const size_t zeros = strspn(text + 1, "0");
    return zeros != 3 && !text[1 + zeros];
}

bool hmrt_field_integer(const char *text, uint64_t *value) {
    return parse_plain_integer(text, value) || parse_scientific(text, value);
}

/* An optional fraction of `unit_ns`. */
static const char *scan_fraction(const char *text, uint64_t unit_ns, uint64_t *fraction_ns) {
    *fraction_ns = 0;
    if (!is_decimal_mark(*text))
        return text;
    for (text++; *text >= '0' && *text <= '9'; text++) {
        unit_ns /= 10;
        *fraction_ns += (uint64_t)(*text - '0') * unit_ns;
    }
    return text;
}

/* A number of at most `most` followed by one of `separators`, if any are given. Passes NULL on. */
static const char *scan_part(const char *text, int most, const char *separators, int *part) {
    uint64_t value = 0;
    text = text ? hmrt_scan_decimal(text, &value) : NULL;
    if (!text || value > (uint64_t)most)
        return NULL;
    *part = (int)value;
    if (!*separators)
        return text;
    return *text && strchr(separators, *text) ? text + 1 : NULL;
}

static const char *scan_clock(const char *text, struct tm *date) {
    text = scan_part(text, 23, ":", &date->tm_hour);
    text = scan_part(text, 59, ":", &date->tm_min);
    return scan_part(text, 60, "", &date->tm_sec);
}

/* "Z", "+02:00", "-0400" or nothing. */
static const char *scan_zone(const char *text, int64_t *east_s) {
    text = hmrt_scan_blanks(text);
    *east_s = 0;
    if (*text != '+' && *text != '-')
        return text + ((*text | 0x20) == 'z');
    int hours = 0, minutes = 0;
    const char *end = scan_part(text + 1, 2359, "", &hours);
    if (end && *end == ':') {
        end = scan_part(end + 1, 59, "", &minutes);
    } else if (end && end - text > 3) {
        minutes = hours % 100;
        hours /= 100;
    }
    *east_s = (*text == '-' ? -60 : 60) * (int64_t)(hours * 60 + minutes);
    return end;
}

/* Finishes a date whose year and month count as people count them, from the fraction and zone at `text`. */
static const char *finish_date(const char *text, struct tm date, uint64_t *time_ns) {
    uint64_t fraction_ns = 0;
    int64_t east_s = 0;
    text = text ? scan_zone(scan_fraction(text, HMRT_NS_PER_S, &fraction_ns), &east_s) : NULL;
    if (!text || date.tm_year < FIRST_YEAR || !date.tm_mon || !date.tm_mday)
        return NULL;
    struct tm midnight = {.tm_year = date.tm_year - 1900, .tm_mon = date.tm_mon - 1, .tm_mday = date.tm_mday};
    const int64_t seconds =
        timegm(&midnight) + ((int64_t)date.tm_hour * 60 + date.tm_min) * 60 + date.tm_sec - east_s;
    if (midnight.tm_mday != date.tm_mday) /* the month has no such day */
        return NULL;
    *time_ns = (uint64_t)HMRT_MAX(seconds, 0) * HMRT_NS_PER_S + fraction_ns;
    return text;
}

static bool parse_iso_time(const char *text, uint64_t *time_ns) {
    struct tm date = {0};
    text = scan_part(text, LAST_YEAR, "-/", &date.tm_year);
    text = scan_part(text, 12, "-/", &date.tm_mon);
    text = scan_clock(scan_part(text, 31, "Tt ", &date.tm_mday), &date);
    text = finish_date(text, date, time_ns);
    return text && !*text;
}

static uint64_t unit_by_magnitude(uint64_t value) {
    if (value >= UINT64_C(200000000000000000))
        return 1;
    if (value >= UINT64_C(100000000000000000))
        return FILE_TIME_UNIT_NS;
    if (value >= UINT64_C(100000000000000))
        return 1000;
    return value >= UINT64_C(10000000000) ? HMRT_NS_PER_MS : HMRT_NS_PER_S;
}

bool hmrt_field_time(const char *text, uint64_t *unit_ns, uint64_t *time_ns) {
    uint64_t whole = 0, fraction_ns = 0;
    const char *end = hmrt_scan_decimal(text, &whole);
    if (!end)
        return false;
    if (*end == '-' || *end == '/')
        return parse_iso_time(text, time_ns);
    if (*end && strpbrk(end, "eE")) {
        if (!parse_scientific(text, &whole))
            return false;
        end = "";
    }
    if (!*unit_ns)
        *unit_ns = unit_by_magnitude(whole);
    if (*scan_fraction(end, *unit_ns, &fraction_ns))
        return false;
    if (*unit_ns == HMRT_NS_PER_DAY) /* spreadsheets keep milliseconds, and the rest is their rounding */
        fraction_ns = (fraction_ns + HMRT_NS_PER_MS / 2) / HMRT_NS_PER_MS * HMRT_NS_PER_MS;
    return !__builtin_mul_overflow(whole, *unit_ns, time_ns) &&
           !__builtin_add_overflow(*time_ns, fraction_ns, time_ns);
}

bool hmrt_field_log_time(const char *text, uint64_t *time_ns) {
    static const char months[][5] = {"jan/", "feb/", "mar/", "apr/", "may/", "jun/",
                                     "jul/", "aug/", "sep/", "oct/", "nov/", "dec/"};
    struct tm date = {0};
    text = scan_part(text, 31, "/", &date.tm_mday);
    for (int i = 0; text && i < 12 && !date.tm_mon; i++)
        if (!strncasecmp(text, months[i], 4))
            date.tm_mon = i + 1;
    if (!date.tm_mon)
        return false;
    text = scan_clock(scan_part(text + 4, LAST_YEAR, ": ", &date.tm_year), &date);
    return finish_date(text, date, time_ns) != NULL;
}
