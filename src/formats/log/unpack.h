/* The zlib blocks inside BLF and MDF files. */
#ifndef CB_FORMATS_LOG_UNPACK_H
#define CB_FORMATS_LOG_UNPACK_H

#include "formats/log/log_format.h"

enum { CB_MAX_BLOCK_BYTES = 64 << 20 };

typedef enum cb_unpacked { CB_UNPACKED_WHOLE, CB_UNPACKED_CUT, CB_UNPACKED_DAMAGED } cb_unpacked;

/* Fails the log if the block at `offset` claims more than CB_MAX_BLOCK_BYTES. */
bool cb_check_block_size(cb_log *log, uint64_t offset, uint64_t claimed_bytes);

/* `*size` is the room in `out`, and becomes the number of bytes in it. A block that needs more
 * room is damaged, and so is one whose checksum fails. If memory runs out, the log fails. */
cb_unpacked cb_unpack(cb_log *log, const uint8_t *packed, size_t packed_size, uint8_t *out,
                      size_t *size);

#endif
