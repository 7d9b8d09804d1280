/* The options of every command that reads a log. */
#ifndef CB_OPERATIONS_COMMON_LOG_OPTIONS_H
#define CB_OPERATIONS_COMMON_LOG_OPTIONS_H

#include "operations/call.h"

/* --columns. */
extern const cb_option cb_log_options[];

#endif
