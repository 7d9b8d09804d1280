/* The timing that a recording shows, as a network. */
#ifndef CB_TRACE_LEARN_H
#define CB_TRACE_LEARN_H

#include "trace/trace.h"

/* Writes it to `path`, in the format that the name asks for, whole or not at all. Names, senders,
 * deadlines and drivers come from the trace's network, if it has one. What the user should know of
 * the result is added to `warnings`. */
bool cb_write_learned(const cb_trace *trace, const char *path, cb_notes *warnings, cb_error *error);

#endif
