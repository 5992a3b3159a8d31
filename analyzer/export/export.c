#include "analyzer/export/job.h"

#include <errno.h>
#include <unistd.h>

#include "analyzer/output.h"
#include "analyzer/references/references.h"
#include "analyzer/requests/requests.h"

static int check_options(const struct hmrt_export_options *options, struct hmrt_error *error) {
    const char *format = options->format;
    if (format && !hmrt_reference_format_exists(format) && !hmrt_request_format_exists(format))
        return hmrt_fail(error, EDOM, "unknown format '%s'; references come as %s; requests come as %s",
                         format, hmrt_reference_format_names(), HMRT_REQUEST_FORMATS);
    if (options->form == HMRT_EXPORT_TRACE && !options->output && isatty(STDOUT_FILENO))
        return hmrt_fail(error, EDOM, "a trace is binary; name a file with --output");
    return 0;
}

static int export_source(struct hmrt_export_job *job, const char *source, struct hmrt_error *error) {
    const char *format = job->options->format;
    if (job->options->requests || hmrt_requests_are_generated(source) ||
        (format && !hmrt_reference_format_exists(format)))
        return hmrt_export_requests(job, NULL, source, error);
    struct hmrt_input *input;
    int result = hmrt_input_open(source, &input, error);
    if (result)
        return result;
    struct hmrt_error not_references;
    const bool is_settled = format && !hmrt_request_format_exists(format); /* both kinds have "csv" */
    result = is_settled ? 0 : hmrt_references_recognise(input, &not_references);
    if (!result)
        return hmrt_export_references(job, input, error);
    if (result == -ENOMSG) {
        result = hmrt_export_requests(job, input, source, error);
        return result && result != -EDOM && !job->holds_requests
                   ? hmrt_error_prefix(error, result, "%s; as requests", not_references.message)
                   : result;
    }
    hmrt_input_close(input);
    *error = not_references;
    return result;
}

static int finish_trace(struct hmrt_export_job *job, int result, struct hmrt_error *error) {
    if (!result && job->exported.is_complete)
        return hmrt_trace_writer_close(job->writer, job->duration_ns, error);
    if (!result)
        result = hmrt_trace_flush(job->writer, error);
    hmrt_trace_writer_abandon(job->writer);
    return result;
}

int hmrt_export(const char *source, const struct hmrt_export_options *options, struct hmrt_exported *exported,
                struct hmrt_error *error) {
    struct hmrt_output output;
    int result = check_options(options, error);
    if (result || (result = hmrt_output_open(&output, options->output, error)))
        return result;
    struct hmrt_export_job job = {.options = options, .stream = output.stream};
    if (options->form == HMRT_EXPORT_TRACE)
        result = hmrt_trace_writer_open(fileno(output.stream), &job.writer, error);
    if (!result)
        result = export_source(&job, source, error);
    if (job.writer)
        result = finish_trace(&job, result, error);
    *exported = job.exported;
    return hmrt_output_close(&output, result, error);
}
