/* Feeding a tracer from a log. */
#include "base/array.h"
#include "formats/log/read_ahead.h"
#include "trace/trace.h"

static bool watch(const cb_tracer *tracer)
{
    const cb_trace *counts = cb_tracer_counts(tracer);
    return !counts->options.watch || counts->options.watch(counts->options.watch_context, counts);
}

static const char *channel_name(void *context, uint16_t channel)
{
    return cb_log_channel_name(*(cb_log **)context, channel);
}

static bool push_in_blocks(cb_tracer *tracer, cb_read_ahead *ahead, cb_error *error)
{
    cb_record *records = NULL;
    bool done = true;
    for (size_t count = 1; count > 0 && done && watch(tracer);) {
        count = cb_read_ahead_next(ahead, &records);
        done = cb_tracer_push_counted(tracer, records, count, error);
    }
    cb_read_ahead_stop(ahead);
    return done;
}

static bool push_as_they_come(cb_tracer *tracer, cb_log *log, cb_error *error)
{
    cb_record records[256] = {0};
    bool done = true;
    for (size_t count = 1; count > 0 && done && watch(tracer);) {
        count = cb_log_next_some(log, records, CB_COUNT(records));
        done = cb_tracer_push_counted(tracer, records, count, error);
    }
    return done;
}

static bool push_all(cb_tracer *tracer, cb_log *log, bool may_wait, cb_error *error)
{
    cb_log_select(log, cb_tracer_counts(tracer)->options.bus);
    cb_log_count_wire_bits(log);
    /* A pipe's frames are taken as they come, for whoever watches. */
    cb_read_ahead *ahead = may_wait ? NULL : cb_read_ahead_start(log);
    return (ahead ? push_in_blocks(tracer, ahead, error) : push_as_they_come(tracer, log, error)) &&
           cb_log_finish(log, error);
}

cb_trace *cb_trace_read(cb_input *input, const cb_trace_options *options, cb_notes *warnings,
                        cb_error *error)
{
    cb_log *log = NULL;
    const cb_trace_source source = {cb_input_name(input), channel_name, (void *)&log};
    cb_tracer *tracer = cb_tracer_new(&source, options, error);
    if (!tracer)
        return NULL;
    (void)watch(tracer); /* opening a pipe waits for its first line */
    log = cb_log_open_columns(input, options->columns, warnings, error);
    const bool done = log && push_all(tracer, log, cb_input_may_wait(input), error);
    cb_trace *trace = done ? cb_tracer_finish(tracer, cb_log_facts_of(log), warnings, error) : NULL;
    if (!done)
        cb_tracer_free(tracer);
    cb_log_close(log);
    return trace;
}
