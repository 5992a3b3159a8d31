#include "analyzer/report/report.h"

#include <errno.h>
#include <string.h>

#include "analyzer/input/progress.h"
#include "analyzer/report/show.h"
#include "analyzer/report/stacks.h"

static int out_of_memory(struct hmrt_error *error) {
    return hmrt_fail(error, ENOMEM, "out of memory");
}

/* Leaves the last trace in `*scan`. */
static int sum_traces(char *const *paths, size_t count, const struct hmrt_report_options *options,
                      struct hmrt_scan **scan, struct hmrt_totals *totals, struct hmrt_error *error) {
    const bool with_pictures = options->with_pictures && count == 1;
    struct hmrt_progress progress;
    hmrt_progress_start(&progress, "Merging", count);
    int result = 0;
    for (size_t i = 0; i < count && !result; i++) {
        hmrt_scan_destroy(*scan);
        *scan = hmrt_scan_create(options->top, with_pictures, with_pictures);
        result = *scan ? hmrt_scan_trace(*scan, paths[i], options->format, options->cache_bytes, error)
                       : out_of_memory(error);
        if (!result && hmrt_totals_add(totals, *scan))
            result = out_of_memory(error);
        if (i + 1 < count)
            hmrt_progress_update(&progress, i + 1);
    }
    hmrt_progress_finish(&progress);
    return !result && hmrt_totals_finish(totals) ? out_of_memory(error) : result;
}

static int export_sites(const struct hmrt_totals *totals, const struct hmrt_report_options *options,
                        struct hmrt_error *error) {
    if ((options->folded || options->pprof_path) && !totals->own)
        return hmrt_fail(error, ENODATA,
                         "%s: --%s needs allocation sites, which only a trace made by hmrt has",
                         totals->traces.rows->traits.name, options->folded ? "folded" : "pprof");
    if (options->folded)
        hmrt_write_folded(&totals->sites, options->folded);
    return options->pprof_path ? hmrt_write_pprof(totals, options->pprof_path, error) : 0;
}

int hmrt_report(char *const *paths, size_t count, const struct hmrt_report_options *options,
                struct hmrt_document *document, struct hmrt_error *error) {
    struct hmrt_scan *scan = NULL;
    struct hmrt_totals *totals = hmrt_totals_create(options->rows, options->top);
    int result = totals ? sum_traces(paths, count, options, &scan, totals, error) : out_of_memory(error);
    if (!result)
        result = export_sites(totals, options, error);
    if (!result)
        result = hmrt_show_report(totals, count == 1 ? scan : NULL, document, error);
    hmrt_scan_destroy(scan);
    hmrt_totals_destroy(totals);
    return result;
}

/* The path as one word of a shell's command line, and not as an option. */
static const char *shell_word(struct hmrt_document *document, const char *path) {
    const char *word = *path == '-' ? "./" : "";
    if (!path[strcspn(path, " \t'\"$&()*;<>?[\\]`{|}~#!")])
        return hmrt_document_format(document, "%s%s", word, path);
    for (const char *quote; (quote = strchr(path, '\'')); path = quote + 1)
        word = hmrt_document_format(document, "%s%.*s'\\''", word, (int)(quote - path), path);
    return hmrt_document_format(document, "'%s%s'", word, path);
}

int hmrt_report_summary(const char *path, FILE *stream, struct hmrt_error *error) {
    struct hmrt_scan *scan = hmrt_scan_create(0, false, false);
    struct hmrt_totals *totals = hmrt_totals_create(1, 0);
    struct hmrt_document *document = hmrt_document_new("summary");
    int result = scan && totals ? hmrt_scan_facts(scan, path, error) : out_of_memory(error);
    if (!result && (hmrt_totals_add(totals, scan) || hmrt_totals_finish(totals)))
        result = out_of_memory(error);
    if (!result) {
        const struct hmrt_view view = {totals, &scan->profile, document};
        hmrt_find_outcome(&view);
        hmrt_find_gaps(&view);
        hmrt_document_finding(document, "For the rest: hmrt report %s", shell_word(document, path));
        result = hmrt_document_write(document, HMRT_FORMAT_MESSAGES, stream, error);
    }
    hmrt_scan_destroy(scan);
    hmrt_totals_destroy(totals);
    hmrt_document_free(document);
    return result;
}
