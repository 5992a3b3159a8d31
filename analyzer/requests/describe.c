#include "analyzer/requests/describe.h"

#include <inttypes.h>

#include "core/array.h"
#include "core/units.h"

static void note_doubts(const struct hmrt_workload *workload, struct hmrt_document *document) {
    const struct hmrt_request_traits *traits = workload->traits;
    const char *assumed = hmrt_document_quantity(document, workload->assumed_bytes, HMRT_UNIT_BYTES);
    if (workload->unsized_count == workload->object_count)
        hmrt_document_note(
            document, "The trace gives no sizes, so each object counts as %s (see --object-size).", assumed);
    else if (workload->unsized_count)
        hmrt_document_note(
            document, "Objects whose size the trace never gives count as %s (see --object-size).", assumed);
    if (traits->skipped.lines)
        hmrt_document_note(document,
                           "Lines that are no request were left out; the first is line %" PRIu64 ".",
                           traits->skipped.first_line);
    if (traits->early_times > workload->request_count / 2)
        hmrt_document_note(document,
                           "Most times lie before the first one. Requests are replayed in the file's "
                           "order, so sort a trace oldest first.");
    if (traits->unfinished)
        hmrt_document_note(
            document, "The trace is unfinished: its program is still running, or its recorder was killed.");
    if (traits->lost_requests)
        hmrt_document_note(document, "The recorder lost %" PRIu64 " requests, which are missing here.",
                           traits->lost_requests);
}

void hmrt_workload_describe(const struct hmrt_workload *workload, struct hmrt_document *document) {
    const uint64_t *operations = workload->operation_counts;
    const uint64_t skipped = workload->traits->skipped.lines;
    const struct {
        const char *key, *label;
        enum hmrt_unit unit;
        struct hmrt_value value;
    } facts[] = {
        {"trace.source", "source", HMRT_UNIT_NONE, hmrt_string(workload->source)},
        {"trace.format", "format", HMRT_UNIT_NONE, hmrt_string(workload->traits->format)},
        {"trace.requests", "requests", HMRT_UNIT_NONE, hmrt_integer(workload->request_count)},
        {"trace.gets", NULL, HMRT_UNIT_NONE, hmrt_integer(operations[HMRT_OP_GET])},
        {"trace.sets", operations[HMRT_OP_SET] ? "of which sets" : NULL, HMRT_UNIT_NONE,
         hmrt_integer(operations[HMRT_OP_SET])},
        {"trace.deletes", operations[HMRT_OP_DELETE] ? "of which deletes" : NULL, HMRT_UNIT_NONE,
         hmrt_integer(operations[HMRT_OP_DELETE])},
        {"trace.objects", "objects", HMRT_UNIT_NONE, hmrt_integer(workload->object_count)},
        {"trace.unsized_objects", workload->unsized_count ? "of unknown size" : NULL, HMRT_UNIT_NONE,
         hmrt_integer(workload->unsized_count)},
        {"trace.footprint_bytes", workload->options.ignore_size ? NULL : "footprint", HMRT_UNIT_BYTES,
         hmrt_integer(workload->footprint_bytes)},
        {"trace.seconds", workload->last_time_ns ? "duration" : NULL, HMRT_UNIT_SECONDS,
         hmrt_number((double)workload->last_time_ns / HMRT_NS_PER_S)},
        {"trace.skipped_lines", skipped ? "skipped lines" : NULL, HMRT_UNIT_NONE, hmrt_integer(skipped)},
    };
    hmrt_document_section(document, HMRT_BASIS_EXACT, "Trace");
    for (size_t i = 0; i < HMRT_COUNT(facts); i++)
        hmrt_document_fact(document, facts[i].key, facts[i].label, facts[i].unit, facts[i].value);
    note_doubts(workload, document);
}

void hmrt_workload_describe_arrivals(const struct hmrt_workload *workload, double rate, double fallback_rate,
                                     struct hmrt_document *document) {
    if (rate > 0)
        hmrt_document_note(document, "Requests arrive at random, %g a second.", rate);
    else if (!workload->last_time_ns)
        hmrt_document_note(document,
                           "The trace has no times, so requests arrive at random, %g a second (see --rate).",
                           fallback_rate);
}
