/* The frames of one data group of an MDF file, in the order of its records. */
#ifndef CB_FORMATS_LOG_MDF_STREAM_H
#define CB_FORMATS_LOG_MDF_STREAM_H

#include "formats/log/mdf_group.h"

typedef struct cb_mdf_stream {
    cb_mdf_group *groups; /* by record id */
    size_t group_count, group_capacity;
    uint8_t id_size;
    bool has_frames;
    cb_mdf_data data;
    cb_mdf_window window;
    uint64_t position;
    cb_record record; /* the last that was read */
} cb_mdf_stream;

/* Reads the description at `offset` into a zeroed stream, which must then stay where it is, and
 * gives the link to the next data group. */
bool cb_mdf_open_stream(cb_mdf_file *file, uint64_t offset, cb_mdf_stream *stream, uint64_t *next);
/* False at the end. */
bool cb_mdf_advance(cb_mdf_file *file, cb_mdf_stream *stream);
void cb_mdf_close_stream(cb_mdf_stream *stream);

#endif
