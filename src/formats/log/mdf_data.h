/* The bytes behind a data link of an MDF file, which may be spread over many packed blocks. */
#ifndef CB_FORMATS_LOG_MDF_DATA_H
#define CB_FORMATS_LOG_MDF_DATA_H

#include "formats/log/mdf_block.h"

typedef struct cb_mdf_piece {
    uint64_t start, size; /* within the data */
    uint64_t file_offset;
    uint64_t packed_size; /* 0 if it is not packed */
    uint32_t columns;     /* 0 if it is not transposed */
} cb_mdf_piece;

typedef struct cb_mdf_data {
    cb_mdf_piece *pieces;
    size_t count, capacity;
    uint64_t size;
    bool cut; /* the file ends before the data does */
} cb_mdf_data;

/* A reader's view of some data. A zeroed one with `data` set is ready for use. */
typedef struct cb_mdf_window {
    const cb_mdf_data *data;
    uint8_t *bytes;
    size_t size, capacity;
    uint64_t start;
    uint64_t unpacked_bytes;
} cb_mdf_window;

/* Lists the pieces. A link of 0 gives no data. The caller frees `pieces`. */
bool cb_mdf_list_data(cb_mdf_file *file, uint64_t link, cb_mdf_data *data);

/* False if those bytes are past the end or do not unpack. */
bool cb_mdf_read(cb_mdf_file *file, cb_mdf_window *window, uint64_t position, uint8_t *bytes,
                 size_t size);
/* The piece that holds a position, or the last one. The data must not be empty. */
const cb_mdf_piece *cb_mdf_piece_at(const cb_mdf_data *data, uint64_t position);

#endif
