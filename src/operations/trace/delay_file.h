/* The estimated queuing delay of every cyclic frame, as a CSV file. */
#ifndef CB_OPERATIONS_TRACE_DELAY_FILE_H
#define CB_OPERATIONS_TRACE_DELAY_FILE_H

#include "base/output.h"
#include "trace/trace.h"

/* A zeroed one writes nothing. */
typedef struct cb_delay_file {
    cb_output *output;
    cb_text row;
} cb_delay_file;

/* Sets the `take_delay` of the options. */
bool cb_delay_file_open(cb_delay_file *file, cb_caller *caller, const char *path,
                        cb_trace_options *options, cb_error *error);
/* Puts the file in place, or fails if the trace turned out to have no delays to write. */
bool cb_delay_file_commit(cb_delay_file *file, const cb_trace *trace, cb_error *error);
/* Leaves no file unless it was committed. */
void cb_delay_file_close(cb_delay_file *file);

#endif
