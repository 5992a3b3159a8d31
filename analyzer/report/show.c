/* The order of a report's sections, and the pictures that need a single trace. */
#include "analyzer/report/show.h"

#include <errno.h>
#include <string.h>

#include "analyzer/pages/sweep.h"

static int show_sweep(const struct hmrt_scan *scan, struct hmrt_document *document,
                      struct hmrt_error *error) {
    struct hmrt_devices devices;
    struct hmrt_sweep_options sweep = {.key_prefix = "sweep."};
    if (hmrt_profile_devices(&scan->profile, &devices)) {
        sweep.device = scan->profile.run.device;
        sweep.devices = &devices;
    }
    const int result = hmrt_sweep(scan->recording, &sweep, document, error);
    return result == -ENODATA ? 0 : result;
}

static int show_pictures(struct hmrt_scan *scan, struct hmrt_document *document, struct hmrt_error *error) {
    if (hmrt_heat_show(&scan->heat, &scan->profile, scan->traits.is_sampled, document))
        return hmrt_fail(error, ENOMEM, "out of memory");
    return scan->recording && scan->writes ? show_sweep(scan, document, error) : 0;
}

int hmrt_show_report(const struct hmrt_totals *totals, struct hmrt_scan *only, struct hmrt_document *document,
                     struct hmrt_error *error) {
    const struct hmrt_view view = {totals, only ? &only->profile : NULL, document};
    if (only)
        hmrt_document_title(document, "hmrt report: %s", basename(only->traits.name));
    else
        hmrt_document_title(document, "hmrt report: %zu traces", totals->traces.count);
    hmrt_find_outcome(&view);
    hmrt_find_gaps(&view);
    hmrt_show_overview(&view);
    hmrt_show_traces(&view);
    hmrt_show_page_study(&view);
    hmrt_show_placement(&view);
    hmrt_show_sites(&view);
    const int result = only ? show_pictures(only, document, error) : 0;
    hmrt_show_memory(&view);
    hmrt_show_keys(&view);
    hmrt_show_coarser_studies(&view);
    hmrt_show_samplers(&view);
    hmrt_show_notes(&view);
    return result;
}
