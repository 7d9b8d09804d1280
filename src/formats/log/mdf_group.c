#include "formats/log/mdf_group.h"

#include "base/bytes.h"

#include <string.h>
#include <strings.h>

enum { KIND_VARIABLE = 1, KIND_MASTER = 2, KIND_VIRTUAL_MASTER = 3, KIND_VIRTUAL = 6 };
enum { LAST_INTEGER_TYPE = 3, LAST_FLOAT_TYPE = 5, LINEAR = 1, GROUP_IS_VARIABLE = 1 };
enum { LINK_NEXT, LINK_COMPOSITION, LINK_NAME, LINK_CONVERSION = 4, LINK_DATA };

static double double_of(uint64_t bits)
{
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static cb_mdf_channel describe(cb_mdf_file *file, const cb_mdf_block *block)
{
    uint8_t kind = block->data[0];
    cb_mdf_channel channel = {
        .present = true,
        .is_virtual = kind == KIND_VIRTUAL || kind == KIND_VIRTUAL_MASTER,
        .is_variable = kind == KIND_VARIABLE,
        .type = block->data[2],
        .bit_offset = block->data[3] & 7,
        .byte_offset = cb_le32(block->data + 4),
        .bit_count = cb_le32(block->data + 8),
        .factor = 1,
        .data_link = block->links[LINK_DATA],
    };
    cb_mdf_block conversion;
    if (cb_mdf_peek(file, block->links[LINK_CONVERSION], &conversion) &&
        conversion.data[0] == LINEAR) {
        channel.offset = double_of(cb_le64(conversion.data + 24));
        channel.factor = double_of(cb_le64(conversion.data + 32));
    }
    return channel;
}

static cb_mdf_content content_named(const char *name)
{
    if (strstr(name, "CAN_DataFrame"))
        return CB_MDF_DATA_FRAMES;
    if (strstr(name, "CAN_RemoteFrame"))
        return CB_MDF_REMOTE_FRAMES;
    return strstr(name, "CAN_ErrorFrame") ? CB_MDF_ERROR_FRAMES : CB_MDF_OTHER;
}

static void add_member(cb_mdf_file *file, const cb_mdf_block *block, const char *name,
                       cb_mdf_group *group)
{
    static const char *const names[CB_MDF_MEMBER_COUNT] = {
        [CB_MDF_BUS] = "BusChannel",
        [CB_MDF_ID] = "ID",
        [CB_MDF_IDE] = "IDE",
        [CB_MDF_DLC] = "DLC",
        [CB_MDF_DIRECTION] = "Dir",
        [CB_MDF_EDL] = "EDL",
        [CB_MDF_LENGTH] = "DataLength",
        [CB_MDF_BYTES] = "DataBytes",
        [CB_MDF_BRS] = "BRS",
        [CB_MDF_ESI] = "ESI",
        [CB_MDF_ERROR_TYPE] = "ErrorType",
    };
    const char *point = strrchr(name, '.');
    for (size_t i = CB_MDF_BUS; i < CB_MDF_MEMBER_COUNT; i++)
        if (!group->members[i].present && strcasecmp(point ? point + 1 : name, names[i]) == 0)
            group->members[i] = describe(file, block);
}

/* Members are usually inside a channel named for the kind of frame, but may stand beside it. */
static bool read_channels(cb_mdf_file *file, uint64_t link, bool inside, cb_mdf_group *group)
{
    for (cb_mdf_block block; link != 0; link = block.links[LINK_NEXT]) {
        cb_mdf_block other;
        if (!cb_mdf_visit(file, link, "CN", &block))
            return false;
        cb_mdf_peek(file, block.links[LINK_NAME], &other);
        const char *name = (const char *)other.data;
        cb_mdf_content content = content_named(name);
        if (block.data[0] == KIND_MASTER || block.data[0] == KIND_VIRTUAL_MASTER)
            group->members[CB_MDF_TIME] = describe(file, &block);
        else if (inside || content != CB_MDF_OTHER)
            add_member(file, &block, name, group);
        if (inside || content == CB_MDF_OTHER)
            continue;
        group->content = content;
        if (cb_mdf_peek(file, block.links[LINK_COMPOSITION], &other) && cb_mdf_is(&other, "CN") &&
            !read_channels(file, other.offset, true, group))
            return false;
    }
    return true;
}

static bool check_members(cb_mdf_file *file, const cb_mdf_group *group)
{
    bool sound = group->record_size > 0 && group->record_size <= CB_MDF_MAX_RECORD_BYTES &&
                 group->members[CB_MDF_TIME].present &&
                 (group->members[CB_MDF_ID].present || group->content == CB_MDF_ERROR_FRAMES);
    for (size_t i = 0; i < CB_MDF_MEMBER_COUNT; i++) {
        const cb_mdf_channel *member = &group->members[i];
        uint64_t end_bit =
            8 * (uint64_t)member->byte_offset + member->bit_offset + member->bit_count;
        sound &= member->is_virtual || end_bit <= 8 * group->record_size;
    }
    return sound || cb_mdf_refuse(file, CB_ERROR_INPUT, group->offset,
                                  "this group of CAN frames lacks a time or an id, or its channels "
                                  "do not fit its records");
}

bool cb_mdf_read_group(cb_mdf_file *file, uint64_t offset, cb_mdf_group *group, uint64_t *next)
{
    cb_mdf_block block;
    if (!cb_mdf_visit(file, offset, "CG", &block))
        return false;
    *next = block.links[0];
    *group = (cb_mdf_group){
        .offset = offset,
        .record_id = cb_le64(block.data),
        .record_size = (uint64_t)cb_le32(block.data + 24) + cb_le32(block.data + 28),
    };
    if (cb_le16(block.data + 16) & GROUP_IS_VARIABLE) {
        group->content = CB_MDF_VARIABLE;
        return true;
    }
    return read_channels(file, block.links[1], false, group) &&
           (group->content == CB_MDF_OTHER || check_members(file, group));
}

uint64_t cb_mdf_raw(const cb_mdf_group *group, cb_mdf_member member, const uint8_t *record)
{
    const cb_mdf_channel *channel = &group->members[member];
    if (channel->is_virtual)
        return group->records_read;
    uint32_t bits = channel->bit_count < 64 ? channel->bit_count : 64;
    uint32_t count = (channel->bit_offset + bits + 7) / 8;
    bool big_endian = channel->type <= LAST_FLOAT_TYPE && channel->type % 2 == 1;
    uint64_t raw = 0;
    for (uint32_t i = 0; i < count && i < 8; i++)
        raw |= (uint64_t)record[channel->byte_offset + (big_endian ? count - 1 - i : i)] << 8 * i;
    raw >>= channel->bit_offset;
    return bits < 64 ? raw & ((UINT64_C(1) << bits) - 1) : raw;
}

double cb_mdf_value(const cb_mdf_group *group, cb_mdf_member member, const uint8_t *record)
{
    const cb_mdf_channel *channel = &group->members[member];
    if (!channel->present)
        return 0;
    uint64_t raw = cb_mdf_raw(group, member, record);
    double value = (double)raw;
    bool is_float = channel->type > LAST_INTEGER_TYPE && channel->type <= LAST_FLOAT_TYPE;
    if (is_float && !channel->is_virtual && channel->bit_count == 32) {
        float narrow = 0;
        memcpy(&narrow, &(uint32_t){(uint32_t)raw}, sizeof narrow);
        value = narrow;
    } else if (is_float && !channel->is_virtual) {
        value = double_of(raw);
    } else if (channel->type >= 2 && channel->bit_count == 64) {
        value = (double)(int64_t)raw;
    }
    return channel->offset + channel->factor * value;
}
