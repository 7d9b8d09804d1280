/* The blocks of an ASAM MDF 4 file, and the data that they hold. A function that fails has filled
 * the log's `failure`. */
#ifndef CB_FORMATS_LOG_MDF_FILE_H
#define CB_FORMATS_LOG_MDF_FILE_H

#include "base/map.h"
#include "formats/log/log_format.h"

enum { CB_MDF_HEADER_BYTES = 24, CB_MDF_KEPT_LINKS = 8, CB_MDF_KEPT_BYTES = 128 };

typedef struct cb_mdf_file {
    cb_log *log;
    uint64_t size;
    bool last_block_is_open, offsets_are_stale; /* the logger lost power before it finished */
    cb_arena arena;
    cb_map visited;
    uint64_t buffer_bytes; /* held by all of its windows */
} cb_mdf_file;

typedef struct cb_mdf_block {
    char kind[3];
    uint64_t offset, link_count;
    uint64_t data_offset, data_size;
    uint64_t links[CB_MDF_KEPT_LINKS];   /* the first ones; those that it lacks are 0 */
    uint8_t data[CB_MDF_KEPT_BYTES + 1]; /* likewise */
} cb_mdf_block;

/* False, without a failure, if there is no block at that offset. */
bool cb_mdf_peek(cb_mdf_file *file, uint64_t offset, cb_mdf_block *block);
/* Reads a block that only one link may lead to. `kind` may be NULL for any. */
bool cb_mdf_visit(cb_mdf_file *file, uint64_t offset, const char *kind, cb_mdf_block *block);
bool cb_mdf_is(const cb_mdf_block *block, const char *kind);
/* "FILE: byte OFFSET: problem" */
bool cb_mdf_refuse(cb_mdf_file *file, cb_error_code code, uint64_t offset, const char *problem);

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
