/* The report, the plan and the live view on a well-framed trace with any contents. The input is a list of
 * items, each after a letter: "s" and a sample, "r" and a request, as they lie in memory, or any other and a
 * fact. They go straight to the studies: a trace file's buffers cost the sanitizer ten times as much as the
 * rest, and the targets `trace` and `references` read those. */
#include <stdlib.h>
#include <string.h>

#include "analyzer/plan/planner.h"
#include "analyzer/report/show.h"
#include "analyzer/report/stacks.h"
#include "analyzer/top/view.h"
#include "core/array.h"
#include "core/trace/format.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The policy sweep and zlib's tables take as long as hundreds of other runs, so one input in so many gets
 * them. */
enum { RARELY = 256, ROWS = 3, MOST_SWEPT_BYTES = 1 << 20 };

struct input {
    const uint8_t *at, *end;
    struct hmrt_sample sample;
    struct hmrt_request request;
};

static FILE *sink;

static bool take(struct input *input, void *record, size_t bytes) {
    if ((size_t)(input->end - input->at) < bytes)
        return false;
    memcpy(record, input->at, bytes);
    input->at += bytes;
    return true;
}

static bool next_item(struct input *input, struct hmrt_trace_item *item) {
    if (input->at == input->end)
        return false;
    const uint8_t letter = *input->at++;
    *item = (struct hmrt_trace_item){HMRT_TRACE_FACTS, .samples = &input->sample, &input->request, 1};
    if (letter == 's' && take(input, &input->sample, sizeof(input->sample)))
        item->part = HMRT_TRACE_SAMPLES;
    else if (letter == 'r' && take(input, &input->request, sizeof(input->request)))
        item->part = HMRT_TRACE_REQUESTS;
    else
        return input->at != input->end && !hmrt_fact_decode(&input->at, input->end, &item->fact);
    return true;
}

static void must(int result) {
    if (result)
        abort();
}

static struct hmrt_scan *scan_input(struct input input, bool with_sweep) {
    struct hmrt_scan *scan = hmrt_scan_create(0, true, with_sweep);
    for (struct hmrt_trace_item item; next_item(&input, &item);) {
        if (item.part == HMRT_TRACE_SAMPLES)
            must(hmrt_scan_add_samples(scan, item.samples, item.count, NULL));
        else if (item.part == HMRT_TRACE_REQUESTS)
            must(hmrt_scan_add_requests(scan, item.requests, item.count, NULL));
        else
            must(hmrt_profile_add(&scan->profile, &item.fact, NULL));
    }
    const struct hmrt_profile *profile = &scan->profile;
    const struct hmrt_reference_traits traits = {
        .name = "fuzz",
        .format = "hmrt",
        .is_own = true,
        .is_complete = profile->is_complete,
        .duration_ns = profile->end_ns,
        .resident_bytes = HMRT_MIN(profile->peak_bytes, MOST_SWEPT_BYTES),
        .estimated_reads = profile->status.reads,
        .estimated_writes = profile->status.writes,
    };
    must(hmrt_scan_finish(scan, &traits, NULL));
    return scan;
}

static void report(struct input input, size_t traces, bool is_rare, struct hmrt_document *document) {
    struct hmrt_scan *scan = scan_input(input, is_rare && traces == 1);
    struct hmrt_totals *totals = hmrt_totals_create(ROWS, 0);
    for (size_t i = 0; i < traces; i++)
        must(hmrt_totals_add(totals, scan));
    must(hmrt_totals_finish(totals));
    hmrt_write_folded(&totals->sites, sink);
    if (is_rare)
        must(hmrt_write_pprof(totals, "/dev/null", NULL));
    must(hmrt_show_report(totals, traces == 1 ? scan : NULL, document, NULL));
    hmrt_totals_destroy(totals);
    hmrt_scan_destroy(scan);
}

static void watch_and_plan(struct input input, struct hmrt_document *document) {
    struct hmrt_live *live = hmrt_live_create();
    for (struct hmrt_trace_item item; next_item(&input, &item);)
        must(item.part == HMRT_TRACE_SAMPLES ? 0 : hmrt_live_add(live, &item, NULL));
    live->is_running = !live->profile.is_complete;
    must(hmrt_live_rank(live, NULL) || hmrt_live_print(live, ROWS, sink, NULL));
    hmrt_plan_profile(&live->profile, &(struct hmrt_amount){.is_share = true, .share = 0.25}, sink, document,
                      NULL);
    hmrt_live_destroy(live);
}

/* The size chooses the use, which most mutations keep; a hash chooses the rest, which they do not. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enum { REPORT, MERGE, WATCH_AND_PLAN, USES };
    sink = sink ?: fopen("/dev/null", "we");
    uint64_t hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = 31 * hash + data[i];
    const struct input input = {.at = data, .end = data + size};
    struct hmrt_document *document = hmrt_document_new("fuzz");
    if (size % USES == WATCH_AND_PLAN)
        watch_and_plan(input, document);
    else
        report(input, size % USES == MERGE ? 2 : 1, hmrt_random_below(&hash, RARELY) == 0, document);
    must(hmrt_document_write(document, hmrt_random_below(&hash, HMRT_FORMAT_MESSAGES + 1), sink, NULL));
    hmrt_document_free(document);
    return 0;
}
