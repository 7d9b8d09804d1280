#include "formats/log/mdf_file.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/bytes.h"
#include "formats/log/unpack.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BLOCKS = 1000000 };

bool cb_mdf_refuse(cb_mdf_file *file, cb_error_code code, uint64_t offset, const char *problem)
{
    return cb_fail(&file->log->failure, code, "%s: byte %" PRIu64 ": %s", file->log->file, offset,
                   problem);
}

bool cb_mdf_is(const cb_mdf_block *block, const char *kind)
{
    return strcmp(block->kind, kind) == 0;
}

bool cb_mdf_peek(cb_mdf_file *file, uint64_t offset, cb_mdf_block *block)
{
    uint8_t head[CB_MDF_HEADER_BYTES + 8 * CB_MDF_KEPT_LINKS] = {0};
    *block = (cb_mdf_block){.offset = offset};
    if (offset == 0 || offset >= file->size ||
        cb_input_read_at(file->log->input, offset, head, sizeof head) < CB_MDF_HEADER_BYTES ||
        memcmp(head, "##", 2) != 0)
        return false;
    uint64_t size = cb_le64(head + 8);
    block->link_count = cb_le64(head + 16);
    if (block->link_count > (file->size - offset) / 8)
        return false;
    uint64_t header_size = CB_MDF_HEADER_BYTES + 8 * block->link_count;
    memcpy(block->kind, head + 2, 2);
    block->data_offset = offset + header_size;
    block->data_size = size > header_size ? size - header_size : 0;
    for (uint64_t i = 0; i < block->link_count && i < CB_MDF_KEPT_LINKS; i++)
        block->links[i] = cb_le64(head + CB_MDF_HEADER_BYTES + 8 * i);
    cb_input_read_at(file->log->input, block->data_offset, block->data,
                     block->data_size < CB_MDF_KEPT_BYTES ? (size_t)block->data_size
                                                          : CB_MDF_KEPT_BYTES);
    return true;
}

bool cb_mdf_visit(cb_mdf_file *file, uint64_t offset, const char *kind, cb_mdf_block *block)
{
    const char *key = cb_arena_printf(&file->arena, "%" PRIx64, offset);
    if (key && cb_map_get(&file->visited, key, NULL))
        return cb_mdf_refuse(file, CB_ERROR_INPUT, offset,
                             "the links of this MDF file form a cycle through this block");
    if (file->visited.count == MOST_BLOCKS)
        return cb_mdf_refuse(file, CB_ERROR_LIMIT, offset, "more than the limit of 1000000 blocks");
    if (!key || !cb_map_put(&file->visited, key, 0))
        return cb_fail_memory(&file->log->failure);
    if (cb_mdf_peek(file, offset, block) && (!kind || cb_mdf_is(block, kind)))
        return true;
    return cb_mdf_refuse(file, CB_ERROR_INPUT, offset,
                         offset + CB_MDF_HEADER_BYTES > file->size
                             ? "the MDF file is cut off before this block, which describes its data"
                             : "a link of this MDF file leads to no block of the right kind");
}

enum {
    PACKED_HEADER_BYTES = 24,
    PLAIN_WINDOW_BYTES = 1 << 16,
    MOST_BUFFER_BYTES = 512 << 20,
    MOST_UNPACKINGS = 8, /* of each byte, on average */
};

static uint64_t bytes_after(const cb_mdf_file *file, uint64_t offset)
{
    return offset < file->size ? file->size - offset : 0;
}

static bool describe_packed(cb_mdf_file *file, const cb_mdf_block *block, cb_mdf_piece *piece)
{
    if (block->data[2] > 1)
        return cb_mdf_refuse(file, CB_ERROR_INPUT, block->offset,
                             "this block is packed with a method other than deflate; save the "
                             "file as MDF 4.1");
    piece->columns = block->data[2] == 1 ? cb_le32(block->data + 4) : 0;
    piece->size = cb_le64(block->data + 8);
    piece->packed_size = cb_le64(block->data + 16);
    piece->file_offset += PACKED_HEADER_BYTES;
    if (piece->packed_size == 0)
        piece->size = 0;
    return cb_check_block_size(file->log, block->offset, piece->size) &&
           cb_check_block_size(file->log, block->offset, piece->packed_size);
}

static bool add_piece(cb_mdf_file *file, const cb_mdf_block *block, cb_mdf_data *data)
{
    cb_mdf_piece piece = {data->size, block->data_size, block->data_offset, 0, 0};
    uint64_t room = bytes_after(file, piece.file_offset);
    cb_mdf_block next;
    if (cb_mdf_is(block, "DZ")) {
        if (!describe_packed(file, block, &piece))
            return false;
    } else if (!cb_mdf_is(block, "DT") && !cb_mdf_is(block, "SD") && !cb_mdf_is(block, "DV")) {
        return cb_mdf_refuse(file, CB_ERROR_INPUT, block->offset,
                             "the data is in a kind of block that is not supported; save the file "
                             "as MDF 4.1");
    } else if (piece.size > room) {
        data->cut = !file->last_block_is_open;
        piece.size = room;
    } else if (file->last_block_is_open &&
               !cb_mdf_peek(file, (piece.file_offset + piece.size + 7) / 8 * 8, &next)) {
        piece.size = room;
    }
    if (piece.size == 0)
        return true;
    if (!CB_RESERVE(data->pieces, data->capacity, data->count + 1))
        return cb_fail_memory(&file->log->failure);
    data->pieces[data->count++] = piece;
    data->size += piece.size;
    return true;
}

/* A link past the end only means that the data stops there. */
static bool follow(cb_mdf_file *file, uint64_t link, cb_mdf_block *block, cb_mdf_data *data)
{
    data->cut |= link != 0 && bytes_after(file, link) < CB_MDF_HEADER_BYTES;
    return link != 0 && !data->cut && cb_mdf_visit(file, link, NULL, block);
}

static void add_listed(cb_mdf_file *file, const cb_mdf_block *list, cb_mdf_data *data)
{
    for (uint64_t i = 1; i < list->link_count; i++) {
        uint8_t link[8] = {0};
        cb_mdf_block block;
        cb_input_read_at(file->log->input, list->offset + CB_MDF_HEADER_BYTES + 8 * i, link, 8);
        if (!follow(file, cb_le64(link), &block, data) || !add_piece(file, &block, data))
            return;
    }
}

bool cb_mdf_list_data(cb_mdf_file *file, uint64_t link, cb_mdf_data *data)
{
    cb_mdf_block block;
    while (file->log->failure.code == CB_OK && follow(file, link, &block, data)) {
        if (cb_mdf_is(&block, "DL"))
            add_listed(file, &block, data);
        else if (!cb_mdf_is(&block, "HL"))
            return add_piece(file, &block, data);
        link = block.links[0];
    }
    return file->log->failure.code == CB_OK;
}

const cb_mdf_piece *cb_mdf_piece_at(const cb_mdf_data *data, uint64_t position)
{
    size_t low = 0;
    for (size_t high = data->count; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        *(data->pieces[middle].start <= position ? &low : &high) = middle;
    }
    return &data->pieces[low];
}

static bool reserve(cb_mdf_file *file, cb_mdf_window *window, const cb_mdf_piece *piece,
                    size_t size)
{
    if (size <= window->capacity)
        return true;
    file->buffer_bytes += size - window->capacity;
    if (file->buffer_bytes > MOST_BUFFER_BYTES)
        return cb_mdf_refuse(
            file, CB_ERROR_LIMIT, piece->file_offset,
            "merging the groups of this file takes more than the limit of 512 MiB");
    free(window->bytes);
    window->bytes = malloc(size);
    window->capacity = window->bytes ? size : 0;
    return window->bytes || cb_fail_memory(&file->log->failure);
}

static void untranspose(const uint8_t *in, size_t size, size_t columns, uint8_t *out)
{
    size_t rows = size / columns;
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            out[row * columns + column] = in[column * rows + row];
    memcpy(out + rows * columns, in + rows * columns, size - rows * columns);
}

/* Leaves the window empty if the piece is damaged. */
static void unpack(cb_mdf_file *file, cb_mdf_window *window, const cb_mdf_piece *piece)
{
    size_t size = (size_t)piece->size;
    uint8_t *packed = malloc((size_t)piece->packed_size + (piece->columns ? size : 0));
    if (!packed) {
        (void)cb_fail_memory(&file->log->failure);
        return;
    }
    uint8_t *out = piece->columns ? packed + piece->packed_size : window->bytes;
    size_t count =
        cb_input_read_at(file->log->input, piece->file_offset, packed, (size_t)piece->packed_size);
    cb_unpacked result = cb_unpack(file->log, packed, count, out, &size);
    if (result == CB_UNPACKED_WHOLE && piece->columns)
        untranspose(out, size, piece->columns, window->bytes);
    if (result == CB_UNPACKED_WHOLE || (result == CB_UNPACKED_CUT && !piece->columns))
        window->size = size;
    free(packed);
}

static bool move_window(cb_mdf_file *file, cb_mdf_window *window, uint64_t position)
{
    if (position >= window->data->size || file->log->failure.code != CB_OK)
        return false;
    const cb_mdf_piece *piece = cb_mdf_piece_at(window->data, position);
    uint64_t within = position - piece->start;
    if (piece->packed_size && window->unpacked_bytes > 0 && window->start == piece->start)
        return false; /* this is the part of it that did not unpack */
    window->size = 0;
    if (!piece->packed_size) {
        size_t size = (size_t)cb_min((int64_t)(piece->size - within), PLAIN_WINDOW_BYTES);
        window->start = position;
        if (reserve(file, window, piece, size))
            window->size = cb_input_read_at(file->log->input, piece->file_offset + within,
                                            window->bytes, size);
        return window->size > 0;
    }
    window->start = piece->start;
    window->unpacked_bytes += piece->size;
    if (window->unpacked_bytes / MOST_UNPACKINGS > window->data->size)
        return cb_mdf_refuse(file, CB_ERROR_LIMIT, piece->file_offset,
                             "the frames refer to their packed data in no order");
    if (reserve(file, window, piece, (size_t)piece->size))
        unpack(file, window, piece);
    return within < window->size;
}

bool cb_mdf_read(cb_mdf_file *file, cb_mdf_window *window, uint64_t position, uint8_t *bytes,
                 size_t size)
{
    while (size > 0) {
        bool in_view = position >= window->start && position - window->start < window->size;
        if (!in_view && !move_window(file, window, position))
            return false;
        size_t within = (size_t)(position - window->start);
        size_t count = size < window->size - within ? size : window->size - within;
        memcpy(bytes, window->bytes + within, count);
        bytes += count;
        position += count;
        size -= count;
    }
    return true;
}
