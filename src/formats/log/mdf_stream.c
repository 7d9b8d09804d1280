#include "formats/log/mdf_stream.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/bytes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_GROUPS = 4096, LENGTH_BYTES = 4 };

static int by_record_id(const void *a, const void *b)
{
    return CB_COMPARE(((const cb_mdf_group *)a)->record_id, ((const cb_mdf_group *)b)->record_id);
}

static bool find_data_bytes(cb_mdf_file *file, cb_mdf_stream *stream, cb_mdf_group *group)
{
    const cb_mdf_channel *bytes = &group->members[CB_MDF_BYTES];
    group->window.data = group->content == CB_MDF_VARIABLE ? &stream->data : &group->bytes_data;
    if (group->content != CB_MDF_DATA_FRAMES || !bytes->is_variable)
        return true;
    for (size_t i = 0; i < stream->group_count; i++)
        if (stream->groups[i].offset == bytes->data_link &&
            stream->groups[i].content == CB_MDF_VARIABLE)
            group->bytes_group = &stream->groups[i];
    return group->bytes_group || cb_mdf_list_data(file, bytes->data_link, &group->bytes_data);
}

bool cb_mdf_open_stream(cb_mdf_file *file, uint64_t offset, cb_mdf_stream *stream, uint64_t *next)
{
    cb_mdf_block block;
    if (!cb_mdf_visit(file, offset, "DG", &block))
        return false;
    *next = block.links[0];
    stream->id_size = block.data[0] < 8 ? block.data[0] : 8;
    stream->window.data = &stream->data;
    for (uint64_t link = block.links[1]; link != 0; stream->group_count++) {
        if (stream->group_count == MOST_GROUPS)
            return cb_mdf_refuse(file, CB_ERROR_LIMIT, offset,
                                 "more than the limit of 4096 channel groups in a data group");
        if (!CB_RESERVE(stream->groups, stream->group_capacity, stream->group_count + 1))
            return cb_fail_memory(&file->log->failure);
        if (!cb_mdf_read_group(file, link, &stream->groups[stream->group_count], &link))
            return false;
        stream->has_frames |= stream->groups[stream->group_count].content >= CB_MDF_DATA_FRAMES;
    }
    if (!stream->has_frames)
        return true;
    qsort(stream->groups, stream->group_count, sizeof *stream->groups, by_record_id);
    for (size_t i = 0; i < stream->group_count; i++)
        if (!find_data_bytes(file, stream, &stream->groups[i]))
            return false;
    return cb_mdf_list_data(file, block.links[2], &stream->data);
}

void cb_mdf_close_stream(cb_mdf_stream *stream)
{
    for (size_t i = 0; i < stream->group_count; i++) {
        free(stream->groups[i].bytes_data.pieces);
        free(stream->groups[i].window.bytes);
    }
    free(stream->groups);
    free(stream->data.pieces);
    free(stream->window.bytes);
}

/* The group of the record at `*position`, or NULL. Moves on to the record's contents. */
static cb_mdf_group *enter_record(cb_mdf_file *file, const cb_mdf_stream *stream,
                                  cb_mdf_window *window, uint64_t *position, uint64_t *size)
{
    uint8_t id[8] = {0};
    if (!cb_mdf_read(file, window, *position, id, stream->id_size))
        return NULL;
    cb_mdf_group key;
    key.record_id = cb_le64(id);
    cb_mdf_group *group = stream->id_size == 0 ? stream->groups
                                               : bsearch(&key, stream->groups, stream->group_count,
                                                         sizeof key, by_record_id);
    if (!group)
        return NULL;
    *position += stream->id_size;
    *size = group->record_size;
    if (group->content == CB_MDF_VARIABLE) {
        uint8_t length[LENGTH_BYTES];
        if (!cb_mdf_read(file, window, *position, length, sizeof length))
            return NULL;
        *size = LENGTH_BYTES + (uint64_t)cb_le32(length);
    }
    return stream->id_size + *size > 0 ? group : NULL;
}

/* Turns an offset among a variable group's own records into a position in the data. They are asked
 * for in order, so the search goes on from the last one. */
static bool locate(cb_mdf_file *file, const cb_mdf_stream *stream, cb_mdf_group *variable,
                   uint64_t *offset)
{
    uint64_t size = 0;
    for (const cb_mdf_group *group;
         (group = enter_record(file, stream, &variable->window, &variable->position, &size));) {
        variable->position += size;
        if (group != variable)
            continue;
        variable->bytes_passed += size;
        if (variable->bytes_passed > *offset || file->offsets_are_stale) {
            *offset = variable->position - size;
            return true;
        }
    }
    return false;
}

/* Copies the data bytes that are stored, and says how many those are. */
static bool read_bytes(cb_mdf_file *file, const cb_mdf_stream *stream, cb_mdf_group *group,
                       const uint8_t *record, uint8_t *data, uint32_t *count)
{
    const cb_mdf_channel *channel = &group->members[CB_MDF_BYTES];
    memset(data, 0, CB_FRAME_MAX_BYTES);
    if (!channel->is_variable) {
        *count =
            channel->is_virtual ? 0 : (uint32_t)cb_min(channel->bit_count / 8, CB_FRAME_MAX_BYTES);
        if (*count > 0)
            memcpy(data, record + channel->byte_offset, *count);
        return true;
    }
    uint64_t position = cb_mdf_raw(group, CB_MDF_BYTES, record);
    cb_mdf_window *window = group->bytes_group ? &group->bytes_group->window : &group->window;
    uint8_t length[LENGTH_BYTES];
    if ((group->bytes_group && !locate(file, stream, group->bytes_group, &position)) ||
        !cb_mdf_read(file, window, position, length, sizeof length))
        return false;
    *count = (uint32_t)cb_min(cb_le32(length), CB_FRAME_MAX_BYTES);
    return cb_mdf_read(file, window, position + LENGTH_BYTES, data, *count);
}

static uint32_t integer(const cb_mdf_group *group, cb_mdf_member member, const uint8_t *record)
{
    double value = cb_mdf_value(group, member, record);
    return value >= 0 && value <= UINT32_MAX ? (uint32_t)value : 0;
}

static bool read_frame(cb_mdf_file *file, const cb_mdf_stream *stream, cb_mdf_group *group,
                       const uint8_t *record, cb_frame *frame)
{
    uint32_t id = integer(group, CB_MDF_ID, record);
    uint32_t dlc = integer(group, CB_MDF_DLC, record);
    uint32_t length = integer(group, CB_MDF_LENGTH, record);
    cb_frame_set_id(frame, id, id >> 31 || integer(group, CB_MDF_IDE, record));
    if (group->content == CB_MDF_REMOTE_FRAMES) {
        frame->flags |= CB_FRAME_REMOTE;
        cb_frame_set_dlc(frame, dlc);
        return true;
    }
    if (integer(group, CB_MDF_EDL, record))
        cb_frame_set_fd(frame, integer(group, CB_MDF_BRS, record),
                        integer(group, CB_MDF_ESI, record));
    uint32_t stored = 0;
    bool has_length = group->members[CB_MDF_LENGTH].present;
    if (!(has_length && length == 0) &&
        !read_bytes(file, stream, group, record, frame->data, &stored))
        return false;
    bool has_long_dlc = length == 8 && dlc > 8 && !(frame->flags & CB_FRAME_FD);
    if (group->members[CB_MDF_DLC].present && (!has_length || has_long_dlc))
        cb_frame_set_dlc(frame, dlc);
    else
        cb_frame_set_bytes(frame, has_length ? length : stored);
    return true;
}

static void read_error_frame(const cb_mdf_group *group, const uint8_t *bytes, cb_record *record)
{
    static const cb_log_error types[] = {CB_LOG_ERROR_UNKNOWN, CB_LOG_ERROR_BIT,
                                         CB_LOG_ERROR_FORM,    CB_LOG_ERROR_STUFF,
                                         CB_LOG_ERROR_CRC,     CB_LOG_ERROR_NO_ACK};
    const uint32_t type = integer(group, CB_MDF_ERROR_TYPE, bytes);
    cb_record_set_report(record, &(cb_log_report){.is_error_frame = true,
                                                  .error = types[type < CB_COUNT(types) ? type : 0],
                                                  .while_sending = record->transmitted});
}

static bool read_record(cb_mdf_file *file, cb_mdf_stream *stream, cb_mdf_group *group,
                        const uint8_t *bytes)
{
    cb_record *record = &stream->record;
    double time_ns = cb_mdf_value(group, CB_MDF_TIME, bytes) * 1e9;
    if (!(fabs(time_ns) < (double)CB_MAX_LOG_TIME_NS))
        return false;
    record->time_ns = llround(time_ns);
    record->is_error = false;
    record->transmitted = integer(group, CB_MDF_DIRECTION, bytes) == 1;
    if (group->content == CB_MDF_ERROR_FRAMES)
        read_error_frame(group, bytes, record);
    else if (!read_frame(file, stream, group, bytes, &record->frame))
        return false;
    uint32_t bus = group->members[CB_MDF_BUS].present ? integer(group, CB_MDF_BUS, bytes) : 1;
    record->channel = cb_log_channel_numbered(file->log, bus);
    return true;
}

static void skip(cb_mdf_file *file, const cb_mdf_stream *stream, uint64_t position,
                 const char *problem)
{
    const cb_mdf_piece *piece = cb_mdf_piece_at(&stream->data, position);
    uint64_t within = piece->packed_size ? 0 : position - piece->start;
    cb_log_skip_at(file->log, piece->file_offset + within, problem);
}

/* Only records of one size can be found again after a block that does not unpack. */
static void skip_damage(cb_mdf_file *file, cb_mdf_stream *stream, uint64_t position)
{
    uint64_t size = stream->id_size + stream->groups[0].record_size;
    const cb_mdf_piece *piece = cb_mdf_piece_at(&stream->data, position + size - 1);
    uint64_t resume = piece->start + piece->size;
    bool at_end = stream->data.size - position < size + CB_FRAME_MAX_BYTES + LENGTH_BYTES;
    stream->position = stream->data.size;
    if (stream->group_count == 1 && resume < stream->data.size)
        stream->position = (resume + size - 1) / size * size;
    else
        stream->data.cut = false;
    skip(file, stream, position, at_end ? "the log is cut off here" : "skipped damaged records");
}

bool cb_mdf_advance(cb_mdf_file *file, cb_mdf_stream *stream)
{
    uint8_t bytes[CB_MDF_MAX_RECORD_BYTES];
    while (stream->position < stream->data.size && file->log->failure.code == CB_OK) {
        uint64_t start = stream->position;
        uint64_t size = 0;
        cb_mdf_group *group = enter_record(file, stream, &stream->window, &stream->position, &size);
        bool is_frame = group && group->content >= CB_MDF_DATA_FRAMES;
        if (!group || (is_frame && !cb_mdf_read(file, &stream->window, stream->position, bytes,
                                                (size_t)size))) {
            skip_damage(file, stream, start);
            continue;
        }
        stream->position += size;
        bool found = is_frame && read_record(file, stream, group, bytes);
        group->records_read++;
        if (found)
            return true;
        if (is_frame)
            skip(file, stream, start, "skipped a frame whose time or data is missing");
    }
    if (stream->data.cut)
        cb_log_skip_at(file->log, file->size, "the log is cut off here");
    stream->data.cut = false;
    return false;
}
