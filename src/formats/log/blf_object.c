#include "formats/log/blf_object.h"

#include "base/bytes.h"
#include "formats/log/reports.h"

#include <string.h>

enum {
    MESSAGE = 1,
    ERROR_FRAME = 2,
    DRIVER_ERROR = 31,
    ERROR_FRAME_EXTENDED = 73,
    DRIVER_ERROR_EXTENDED = 74,
    MESSAGE_2 = 86,
    OVERRUN = 91,
    FD_MESSAGE = 100,
    FD_MESSAGE_64 = 101,
    FD_ERROR_FRAME_64 = 104,
    DATA_LOST_BEGIN = 125,
    XL_FRAME = 139,
};
enum { HEADER_BYTES = 32, IN_TENS_OF_MICROSECONDS = 1, CAN_BUS_TYPE = 1 };
enum { DIRECTION_MASK = 0x0F, TRANSMITTED = 1, TRANSMIT_REQUEST = 2 };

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

static cb_blf_result read_direction(uint8_t direction, cb_record *record)
{
    record->is_error = false;
    record->transmitted = direction & (TRANSMITTED | TRANSMIT_REQUEST);
    return (direction & DIRECTION_MASK) == TRANSMIT_REQUEST ? CB_BLF_REQUEST : CB_BLF_RECORD;
}

static cb_blf_result read_message(object_body body, bool may_be_fd, cb_record *record)
{
    size_t data_offset = may_be_fd ? 20 : 8;
    if (body.size < data_offset)
        return CB_BLF_DAMAGED;
    cb_frame *frame = &record->frame;
    read_id(body.bytes + 4, frame);
    if (may_be_fd && (body.bytes[13] & 1)) {
        cb_frame_set_fd(frame, body.bytes[13] & 2, body.bytes[13] & 4);
        cb_frame_set_bytes(frame, body.bytes[14]);
    } else {
        frame->flags |= body.bytes[2] & 0x80 ? CB_FRAME_REMOTE : 0;
        cb_frame_set_dlc(frame, body.bytes[3]);
    }
    copy_data(body, data_offset, frame);
    return read_direction(body.bytes[2], record);
}

static cb_blf_result read_message_64(object_body body, size_t header_size, cb_record *record)
{
    enum { DATA_OFFSET = 40 };
    if (body.size < DATA_OFFSET)
        return CB_BLF_DAMAGED;
    cb_frame *frame = &record->frame;
    uint32_t flags = cb_le32(body.bytes + 12);
    read_id(body.bytes + 4, frame);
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
    return read_direction(body.bytes[34], record);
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

static cb_blf_result read_error_frame(object_body body, uint32_t type, cb_record *record)
{
    cb_log_report report = {.is_error_frame = true};
    if (type == ERROR_FRAME_EXTENDED && body.size > 8)
        report = cb_report_of_vector_code(body.bytes[4], body.bytes[8]);
    else if (type == FD_ERROR_FRAME_64 && body.size > 4)
        report = cb_report_of_vector_code(body.bytes[4], body.bytes[3]);
    cb_record_set_report(record, &report);
    return CB_BLF_RECORD;
}

/* The object also has a code, whose values Vector does not publish. */
static cb_blf_result read_counters(cb_log *log, object_body body, cb_record *record)
{
    if (body.size < 4)
        return CB_BLF_DAMAGED;
    cb_log_report report = {
        .has_counters = true, .transmit_errors = body.bytes[2], .receive_errors = body.bytes[3]};
    if (report.transmit_errors < CB_WARNING_COUNT && report.receive_errors < CB_WARNING_COUNT)
        report.state = CB_LOG_STATE_ACTIVE;
    return cb_log_set_status(log, cb_le16(body.bytes), &report, record) ? CB_BLF_RECORD
                                                                        : CB_BLF_OTHER;
}

/* An overrun names its channel. Data that the logger lost is put down to the first one. */
static cb_blf_result read_loss(cb_log *log, object_body body, uint32_t type, cb_record *record)
{
    if (type == OVERRUN && (body.size < 6 || cb_le32(body.bytes) != CAN_BUS_TYPE))
        return CB_BLF_OTHER;
    cb_record_set_report(record, &(cb_log_report){.overflow = true});
    if (type == OVERRUN)
        record->channel = cb_log_channel_numbered(log, cb_le16(body.bytes + 4));
    else
        record->channel = log->facts.channel_count ? 0 : cb_log_channel_numbered(log, 1);
    return CB_BLF_DATA_LOST;
}

cb_blf_result cb_read_blf_object(cb_log *log, const uint8_t *object, size_t size, cb_record *record)
{
    const uint32_t type = cb_le32(object + 12);
    const bool is_message = type == MESSAGE || type == MESSAGE_2 || type == FD_MESSAGE;
    const bool is_error =
        type == ERROR_FRAME || type == ERROR_FRAME_EXTENDED || type == FD_ERROR_FRAME_64;
    const bool is_counters = type == DRIVER_ERROR || type == DRIVER_ERROR_EXTENDED;
    const bool is_loss = type == OVERRUN || type == DATA_LOST_BEGIN;
    if (!is_message && type != FD_MESSAGE_64 && !is_error && !is_counters && !is_loss)
        return type == XL_FRAME ? CB_BLF_XL : CB_BLF_OTHER;
    const size_t header_size = cb_le16(object + 4);
    if (header_size < HEADER_BYTES || header_size + 2 > size ||
        !read_time(object, &record->time_ns))
        return CB_BLF_DAMAGED;
    const object_body body = {object + header_size, size - header_size};
    if (is_counters)
        return read_counters(log, body, record);
    if (is_loss)
        return read_loss(log, body, type, record);
    const cb_blf_result result = is_message ? read_message(body, type == FD_MESSAGE, record)
                                 : is_error ? read_error_frame(body, type, record)
                                            : read_message_64(body, header_size, record);
    const bool narrow = type == FD_MESSAGE_64 || type == FD_ERROR_FRAME_64;
    if (result != CB_BLF_DAMAGED)
        record->channel =
            cb_log_channel_numbered(log, narrow ? body.bytes[0] : cb_le16(body.bytes));
    return result;
}
