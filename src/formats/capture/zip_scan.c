#include "formats/capture/zip_scan.h"

#include "base/bytes.h"

#include <stdlib.h>
#include <string.h>

#ifdef CANBOUND_LIBDEFLATE
#include <libdeflate.h>
#endif

/* PKWARE's APPNOTE, 4.3.7. */
enum { AT_FLAGS = 6, AT_METHOD = 8, AT_CRC = 14, AT_PACKED = 18, AT_SIZE = 22 };
enum { AT_NAME_BYTES = 26, AT_EXTRA_BYTES = 28, HEADER_BYTES = 30, SIGNATURE_BYTES = 4 };
enum { FLAG_SIZES_FOLLOW = 8, METHOD_STORED = 0, METHOD_DEFLATED = 8 };

static const char member_signature[] = "PK\3\4", directory_signature[] = "PK\1\2",
                  sizes_signature[] = "PK\7\10";

bool cb_zip_scan_open(cb_zip_scan *archive, cb_error *error)
{
    if (!cb_input_allow_seeking(archive->input, CB_MAX_COPIED_BYTES, &archive->file_bytes, error))
        return false;
    archive->inflating = inflateInit2(&archive->stream, -MAX_WBITS) == Z_OK;
    /* This makes zlib allocate its window now, where a failure cannot be taken for damage. */
    const Bytef dictionary = 0;
    return (archive->inflating && inflateSetDictionary(&archive->stream, &dictionary, 1) == Z_OK) ||
           cb_fail_memory(error);
}

void cb_zip_scan_close(cb_zip_scan *archive)
{
    if (archive->inflating)
        inflateEnd(&archive->stream);
}

static bool is_signature(const uint8_t *bytes, const char *signature)
{
    return memcmp(bytes, signature, SIGNATURE_BYTES) == 0;
}

/* Where the next record of any kind starts, or the end of the file. */
static uint64_t find_signature(cb_zip_scan *archive, uint64_t from)
{
    uint8_t block[1024];
    for (;;) {
        const size_t count = cb_input_read_at(archive->input, from, block, sizeof block);
        if (count < SIGNATURE_BYTES)
            return archive->file_bytes;
        for (const uint8_t *at = block; at + SIGNATURE_BYTES <= block + count; at++)
            if (*at == 'P' &&
                (is_signature(at, member_signature) || is_signature(at, directory_signature) ||
                 is_signature(at, sizes_signature)))
                return from + (uint64_t)(at - block);
        from += count - (SIGNATURE_BYTES - 1);
    }
}

/* The declared end is believed if a record starts there. */
static uint64_t find_end(cb_zip_scan *archive, uint64_t from, uint32_t packed_bytes)
{
    uint8_t signature[SIGNATURE_BYTES] = {0};
    cb_input_read_at(archive->input, from + packed_bytes, signature, sizeof signature);
    if (is_signature(signature, member_signature) || is_signature(signature, directory_signature))
        return from + packed_bytes;
    return find_signature(archive, from);
}

static bool read_header(cb_zip_scan *archive, uint64_t offset, cb_zip_scan_member *member)
{
    uint8_t header[HEADER_BYTES + sizeof member->name] = {0};
    const size_t count = cb_input_read_at(archive->input, offset, header, sizeof header);
    const uint32_t method = cb_le16(header + AT_METHOD);
    const size_t name_bytes = cb_le16(header + AT_NAME_BYTES);
    const uint64_t from = offset + HEADER_BYTES + name_bytes + cb_le16(header + AT_EXTRA_BYTES);
    archive->has_directory |= is_signature(header, directory_signature);
    if (count < HEADER_BYTES || !is_signature(header, member_signature) ||
        from > archive->file_bytes || (method != METHOD_STORED && method != METHOD_DEFLATED))
        return false;
    const bool sized = !(cb_le16(header + AT_FLAGS) & FLAG_SIZES_FOLLOW) &&
                       cb_le32(header + AT_SIZE) != UINT32_MAX;
    *member = (cb_zip_scan_member){.from = from,
                                   .to = find_end(archive, from, cb_le32(header + AT_PACKED)),
                                   .size = sized ? cb_le32(header + AT_SIZE) : 0,
                                   .crc = cb_le32(header + AT_CRC),
                                   .deflated = method == METHOD_DEFLATED};
    if (name_bytes < sizeof member->name)
        memcpy(member->name, header + HEADER_BYTES, name_bytes);
    return true;
}

bool cb_zip_scan_next(cb_zip_scan *archive, cb_zip_scan_member *member)
{
    while (archive->next_header < archive->file_bytes) {
        if (read_header(archive, archive->next_header, member)) {
            archive->next_header = member->to;
            return true;
        }
        archive->next_header = find_signature(archive, archive->next_header + 1);
    }
    return false;
}

void cb_zip_scan_select(cb_zip_scan *archive, const cb_zip_scan_member *member)
{
    archive->member = *member;
    archive->unpacked = 0;
    archive->crc = 0;
    archive->ended = archive->damaged = false;
    archive->stream.avail_in = 0;
    inflateReset(&archive->stream);
}

static size_t read_packed(cb_zip_scan *archive, uint8_t *bytes, size_t size)
{
    cb_zip_scan_member *member = &archive->member;
    const uint64_t left = member->to - member->from;
    const size_t count =
        cb_input_read_at(archive->input, member->from, bytes, left < size ? (size_t)left : size);
    member->from += count;
    return count;
}

static size_t read_deflated(cb_zip_scan *archive, uint8_t *bytes, size_t size)
{
    z_stream *stream = &archive->stream;
    stream->next_out = bytes;
    stream->avail_out = (uInt)size;
    while (stream->avail_out > 0 && !archive->ended) {
        if (stream->avail_in == 0) {
            stream->next_in = archive->packed;
            stream->avail_in = (uInt)read_packed(archive, archive->packed, sizeof archive->packed);
        }
        const int status = inflate(stream, Z_NO_FLUSH);
        archive->ended = status != Z_OK;
        archive->damaged = archive->ended && status != Z_STREAM_END;
    }
    return size - stream->avail_out;
}

#ifdef CANBOUND_LIBDEFLATE
/* libdeflate is several times as fast as zlib on long runs of equal samples, but it takes only a
 * whole and sound member. `bytes` has room for one. False leaves the member to zlib. */
static bool unpack_at_once(cb_zip_scan *archive, uint8_t *bytes)
{
    const cb_zip_scan_member *member = &archive->member;
    if (!member->deflated || member->to - member->from > member->size)
        return false;
    const size_t packed_bytes = (size_t)(member->to - member->from);
    uint8_t *packed = malloc(packed_bytes + 1);
    struct libdeflate_decompressor *tables = libdeflate_alloc_decompressor();
    const bool sound =
        packed && tables &&
        cb_input_read_at(archive->input, member->from, packed, packed_bytes) == packed_bytes &&
        libdeflate_deflate_decompress(tables, packed, packed_bytes, bytes, member->size, NULL) ==
            LIBDEFLATE_SUCCESS &&
        libdeflate_crc32(0, bytes, member->size) == member->crc;
    libdeflate_free_decompressor(tables);
    free(packed);
    return sound;
}
#endif

size_t cb_zip_scan_read(cb_zip_scan *archive, uint8_t *bytes, size_t size)
{
    const cb_zip_scan_member *member = &archive->member;
#ifdef CANBOUND_LIBDEFLATE
    if (archive->unpacked == 0 && member->size > 0 && size >= member->size &&
        unpack_at_once(archive, bytes)) {
        archive->crc = member->crc;
        archive->unpacked = member->size;
        return member->size;
    }
#endif
    /* What damage adds would shift the times of all that follows. */
    if (member->size > 0 && size > member->size - archive->unpacked)
        size = (size_t)(member->size - archive->unpacked);
    const size_t count =
        member->deflated ? read_deflated(archive, bytes, size) : read_packed(archive, bytes, size);
    archive->unpacked += count;
    if (count > 0)
        archive->crc = (uint32_t)crc32(archive->crc, bytes, (uInt)count);
    else if (member->size > 0)
        archive->damaged |= archive->unpacked != member->size || archive->crc != member->crc;
    return count;
}
