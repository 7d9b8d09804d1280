/* Judging from the first lines of a log in columns which layout it has. */
#ifndef CB_FORMATS_LOG_COLUMNS_SAMPLE_H
#define CB_FORMATS_LOG_COLUMNS_SAMPLE_H

#include "formats/log/columns.h"

typedef struct cb_log_sample {
    cb_log_preamble preamble;
    const cb_log_layout *layout; /* NULL if there is a header, or if none fits */
    bool has_header;
    bool has_frames; /* of `layout` */
    bool has_stamps; /* of a serial monitor */
} cb_log_sample;

/* Finds a header if `may_have_header`, or else the layout that fits the most lines. Consumes
 * nothing, and does not wait for a live bus. */
cb_log_sample cb_sample_log(cb_input *input, const cb_log_layout *layouts, size_t count,
                            bool may_have_header);

/* Whether the line is a frame, with a time that starts as one and as many bytes as it says. */
bool cb_line_fits(const cb_log_columns *columns, const char *line);
/* Whether it is a header, a banner or a frame of any known layout. */
bool cb_line_is_in_columns(const char *line);

#endif
