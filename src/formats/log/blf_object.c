#include "formats/log/blf_object.h"

#include "base/bytes.h"
#include "formats/log/vector.h"

#include <string.h>

enum {
    MESSAGE = 1,
    ERROR_FRAME = 2,
    ERROR_FRAME_EXTENDED = 73,
    MESSAGE_2 = 86,
    OVERRUN = 91,
    FD_MESSAGE = 100,
    FD_MESSAGE_64 = 101,
    FD_ERROR_FRAME_64 = 104,
    DATA_LOST_BEGIN = 125,
    XL_FRAME = 139,
};
enum { HEADER_BYTES = 32, IN_TENS_OF_MICROSECONDS = 1, TRANSMIT_REQUEST = 2 };

typedef struct object_body {
    const uint8_t *bytes;
    size_t size;
} object_body;

static void read_id(const uint8_t *bytes, cb_frame *frame)
{
    cb_frame_set_id(frame, cb_le32(bytes), cb_le32(bytes) >> 31);
}

/* An object may hold fewer bytes than its length says. */
static void copy_data(object_body body, size_t offset, cb_frame *frame)
{
    size_t stored = body.size - offset;
    if (stored >= CB_CLASSICAL_MAX_BYTES && frame->bytes <= CB_CLASSICAL_MAX_BYTES) {
        memcpy(frame->data, body.bytes + offset, CB_CLASSICAL_MAX_BYTES);
        return;
    }
    memset(frame->data, 0, sizeof frame->data);
    memcpy(frame->data, body.bytes + offset, stored < frame->bytes ? stored : frame->bytes);
}

static cb_blf_result read_message(object_body body, bool may_be_fd, cb_record *record)
{
    size_t data_offset = may_be_fd ? 20 : 8;
    if (body.size < data_offset)
        return CB_BLF_DAMAGED;
    cb_frame *frame = &record->frame;
    read_id(body.bytes + 4, frame);
    record->transmitted = body.bytes[2] & 1;
    if (may_be_fd && (body.bytes[13] & 1)) {
        cb_frame_set_fd(frame, body.bytes[13] & 2, body.bytes[13] & 4);
        cb_frame_set_bytes(frame, body.bytes[14]);
    } else {
        frame->flags |= body.bytes[2] & 0x80 ? CB_FRAME_REMOTE : 0;
        cb_frame_set_dlc(frame, body.bytes[3]);
    }
    copy_data(body, data_offset, frame);
    return CB_BLF_RECORD;
}

static cb_blf_result read_message_64(object_body body, size_t header_size, cb_record *record)
{
    enum { DATA_OFFSET = 40 };
    if (body.size < DATA_OFFSET)
        return CB_BLF_DAMAGED;
    if (body.bytes[34] == TRANSMIT_REQUEST)
        return CB_BLF_OTHER;
    cb_frame *frame = &record->frame;
    uint32_t flags = cb_le32(body.bytes + 12);
    read_id(body.bytes + 4, frame);
    record->transmitted = body.bytes[34] == 1;
    if (flags & CB_VECTOR_FD) {
        cb_frame_set_fd(frame, flags & CB_VECTOR_BRS, flags & CB_VECTOR_ESI);
        cb_frame_set_bytes(frame, body.bytes[2]);
    } else {
        frame->flags |= flags & CB_VECTOR_REMOTE ? CB_FRAME_REMOTE : 0;
        cb_frame_set_dlc(frame, body.bytes[1]);
    }
    size_t extension = body.bytes[35];
    if (extension >= header_size + DATA_OFFSET && extension - header_size < body.size)
        body.size = extension - header_size;
    copy_data(body, DATA_OFFSET, frame);
    return CB_BLF_RECORD;
}

static bool read_time(const uint8_t *object, int64_t *time_ns)
{
    uint64_t ticks = cb_le64(object + 24);
    bool coarse = cb_le32(object + 16) == IN_TENS_OF_MICROSECONDS;
    if (ticks > (coarse ? CB_MAX_LOG_TIME_NS / 10000 : CB_MAX_LOG_TIME_NS))
        return false;
    *time_ns = (int64_t)ticks * (coarse ? 10000 : 1);
    return true;
}

cb_blf_result cb_read_blf_object(cb_log *log, const uint8_t *object, size_t size, cb_record *record)
{
    uint32_t type = cb_le32(object + 12);
    bool is_message = type == MESSAGE || type == MESSAGE_2 || type == FD_MESSAGE;
    bool is_error =
        type == ERROR_FRAME || type == ERROR_FRAME_EXTENDED || type == FD_ERROR_FRAME_64;
    if (type == OVERRUN || type == DATA_LOST_BEGIN)
        return CB_BLF_DATA_LOST;
    if (!is_message && !is_error && type != FD_MESSAGE_64)
        return type == XL_FRAME ? CB_BLF_XL : CB_BLF_OTHER;
    size_t header_size = cb_le16(object + 4);
    if (header_size < HEADER_BYTES || header_size + 2 > size ||
        !read_time(object, &record->time_ns))
        return CB_BLF_DAMAGED;
    object_body body = {object + header_size, size - header_size};
    cb_blf_result result = CB_BLF_RECORD;
    record->is_error = record->transmitted = false;
    if (is_error)
        cb_record_set_error(record);
    else if (is_message)
        result = read_message(body, type == FD_MESSAGE, record);
    else
        result = read_message_64(body, header_size, record);
    bool narrow = type == FD_MESSAGE_64 || type == FD_ERROR_FRAME_64;
    if (result == CB_BLF_RECORD)
        record->channel =
            cb_log_channel_numbered(log, narrow ? body.bytes[0] : cb_le16(body.bytes));
    return result;
}
