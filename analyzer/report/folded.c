/* The folded format of flame-graph tools: the frames, outermost first, between semicolons; then a count. */
#include <math.h>
#include <string.h>

#include "analyzer/document/escape.h"
#include "analyzer/report/stacks.h"

static void print_frame(const char *name, FILE *stream) {
    char own[4096];
    snprintf(own, sizeof(own), "%s", name);
    for (char *at = own; (at = strchr(at, ';'));)
        *at = ':';
    hmrt_print_escaped(stream, own, HMRT_ESCAPE_TERMINAL);
}

void hmrt_write_folded(const struct hmrt_merged_sites *sites, FILE *stream) {
    for (size_t i = 0; i < sites->list.count; i++) {
        const struct hmrt_merged_site *site = &sites->list.rows[i];
        if (site->sum.writes <= 0)
            continue;
        const char *names[HMRT_PROFILE_FRAMES];
        for (size_t frame = hmrt_site_frame_names(sites, site, names); frame-- > 0;) {
            print_frame(names[frame], stream);
            fputc(frame ? ';' : ' ', stream);
        }
        fprintf(stream, "%.0f\n", fmax(1, site->sum.writes));
    }
    if (sites->writes - sites->attributed_writes >= 1)
        fprintf(stream, "[unknown] %.0f\n", sites->writes - sites->attributed_writes);
}
