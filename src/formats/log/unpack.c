#include "formats/log/unpack.h"

#include <inttypes.h>

#define ZLIB_CONST
#include <zlib.h>
#ifdef CANBOUND_LIBDEFLATE
#include <libdeflate.h>
#endif

bool cb_check_block_size(cb_log *log, uint64_t offset, uint64_t claimed_bytes)
{
    return claimed_bytes <= CB_MAX_BLOCK_BYTES ||
           cb_fail(&log->failure, CB_ERROR_LIMIT,
                   "%s: byte %" PRIu64 ": a compressed block claims a size of %" PRIu64
                   " bytes; the limit is %d MiB",
                   log->file, offset, claimed_bytes, CB_MAX_BLOCK_BYTES >> 20);
}

#ifdef CANBOUND_LIBDEFLATE
/* It is over twice as fast as zlib, but leaves nothing of a block that is cut off. */
static bool unpack_whole(const uint8_t *packed, size_t packed_size, uint8_t *out, size_t *size)
{
    struct libdeflate_decompressor *tables = libdeflate_alloc_decompressor();
    size_t count = 0;
    const bool done = tables && libdeflate_zlib_decompress(tables, packed, packed_size, out, *size,
                                                           &count) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(tables);
    *size = done ? count : *size;
    return done;
}
#endif

cb_unpacked cb_unpack(cb_log *log, const uint8_t *packed, size_t packed_size, uint8_t *out,
                      size_t *size)
{
#ifdef CANBOUND_LIBDEFLATE
    if (unpack_whole(packed, packed_size, out, size))
        return CB_UNPACKED_WHOLE;
#endif
    z_stream stream = {.next_in = packed, .avail_in = (uInt)packed_size, .avail_out = (uInt)*size};
    stream.next_out = out;
    int result = inflateInit(&stream);
    if (result == Z_OK) {
        result = inflate(&stream, Z_FINISH);
        (void)inflateEnd(&stream);
    }
    if (result == Z_MEM_ERROR)
        (void)cb_fail_memory(&log->failure);
    *size -= stream.avail_out;
    if (result == Z_STREAM_END)
        return CB_UNPACKED_WHOLE;
    return result == Z_BUF_ERROR && stream.avail_in == 0 ? CB_UNPACKED_CUT : CB_UNPACKED_DAMAGED;
}
