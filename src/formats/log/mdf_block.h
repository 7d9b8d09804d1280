/* The blocks of an ASAM MDF 4 file. A function that fails has filled the log's `failure`. */
#ifndef CB_FORMATS_LOG_MDF_BLOCK_H
#define CB_FORMATS_LOG_MDF_BLOCK_H

#include "base/map.h"
#include "formats/log/format.h"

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

#endif
