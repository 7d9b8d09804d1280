#include "formats/log/mdf_block.h"

#include "base/bytes.h"

#include <inttypes.h>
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
                     block->data_size < CB_MDF_KEPT_BYTES ? block->data_size : CB_MDF_KEPT_BYTES);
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
