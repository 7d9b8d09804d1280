/* Turning a log of any format into a candump log or Vector ASC. */
#ifndef CB_FORMATS_LOG_CONVERT_H
#define CB_FORMATS_LOG_CONVERT_H

#include "formats/log/log_reader.h"

typedef enum cb_log_target { CB_LOG_TO_CANDUMP, CB_LOG_TO_ASC } cb_log_target;

/* The target that a file name asks for: .asc, or .log, .candump, .txt and "-". False otherwise. */
bool cb_log_target_of_path(const char *path, cb_log_target *target);

typedef struct cb_log_conversion {
    cb_log_target target;
    cb_caller *caller;                      /* or NULL */
    const char *bus;                        /* keep only this channel; NULL: all */
    const char *columns;                    /* see cb_log_open_columns() */
    uint64_t frames, error_frames, skipped; /* results: written, written, and unreadable */
} cb_log_conversion;

/* Writes `path` whole or not at all. What was skipped, and what the target cannot hold, is added
 * to `warnings`. */
bool cb_convert_log(cb_input *input, const char *path, cb_log_conversion *conversion,
                    cb_notes *warnings, cb_error *error);

#endif
