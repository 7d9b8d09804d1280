#include "formats/log/record.h"

#include "base/array.h"
#include "protocol/counters.h"

#include <string.h>

/* The data bytes of a report, and their bits, from <linux/can/error.h>. */
enum { CONTROLLER_BYTE = 1, TYPE_BYTE = 2, PLACE_BYTE = 3, TEC_BYTE = 6, REC_BYTE = 7, BYTES = 8 };
enum {
    RX_OVERFLOW = 0x01,
    RX_WARNING = 0x04,
    TX_WARNING = 0x08,
    RX_PASSIVE = 0x10,
    TX_PASSIVE = 0x20,
    ACTIVE_AGAIN = 0x40,
};
enum {
    TYPE_BIT = 0x01,
    TYPE_FORM = 0x02,
    TYPE_STUFF = 0x04,
    TYPE_BIT_0 = 0x08,
    TYPE_BIT_1 = 0x10,
    TYPE_OVERLOAD = 0x20,
    TYPE_ACTIVE_AGAIN = 0x40, /* how older drivers announce the state, without any error */
    TYPE_SENDING = 0x80,
};
enum { PLACE_MASK = 0x1F };

static cb_log_error error_of(uint32_t classes, uint8_t type, cb_error_place place)
{
    if (classes & CB_CLASS_NO_ACK)
        return CB_LOG_ERROR_NO_ACK;
    if (type & TYPE_STUFF)
        return CB_LOG_ERROR_STUFF;
    if (type & TYPE_FORM)
        return CB_LOG_ERROR_FORM;
    if (type & (TYPE_BIT | TYPE_BIT_0 | TYPE_BIT_1))
        return CB_LOG_ERROR_BIT;
    /* Linux has no type for these two, so drivers give only the place. */
    if (place == CB_PLACE_ACK_SLOT)
        return CB_LOG_ERROR_NO_ACK;
    return place == CB_PLACE_CRC ? CB_LOG_ERROR_CRC : CB_LOG_ERROR_UNKNOWN;
}

static cb_log_state state_of(uint32_t classes, const uint8_t *data)
{
    const uint8_t status = classes & CB_CLASS_CONTROLLER ? data[CONTROLLER_BYTE] : 0;
    if (classes & CB_CLASS_BUS_OFF)
        return CB_LOG_STATE_BUS_OFF;
    if (status & (RX_PASSIVE | TX_PASSIVE))
        return CB_LOG_STATE_PASSIVE;
    if (status & (RX_WARNING | TX_WARNING))
        return CB_LOG_STATE_WARNING;
    if ((status & ACTIVE_AGAIN) || (classes & CB_CLASS_RESTARTED) ||
        ((classes & CB_CLASS_PROTOCOL) && data[TYPE_BYTE] == TYPE_ACTIVE_AGAIN))
        return CB_LOG_STATE_ACTIVE;
    const uint8_t most = data[TEC_BYTE] > data[REC_BYTE] ? data[TEC_BYTE] : data[REC_BYTE];
    if (most >= CB_PASSIVE_LIMIT)
        return CB_LOG_STATE_PASSIVE;
    return most >= CB_WARNING_COUNT ? CB_LOG_STATE_WARNING : CB_LOG_STATE_UNKNOWN;
}

cb_log_report cb_record_report(const cb_record *record)
{
    uint8_t data[BYTES] = {0};
    memcpy(data, record->frame.data, record->frame.bytes < BYTES ? record->frame.bytes : BYTES);
    const uint32_t classes = record->frame.id;
    const uint8_t type = classes & CB_CLASS_PROTOCOL ? data[TYPE_BYTE] : 0;
    const bool is_violation =
        (classes & CB_CLASS_PROTOCOL) && type != TYPE_ACTIVE_AGAIN && type != TYPE_OVERLOAD;
    cb_log_report report = {
        /* Some writers give an error frame no class at all. */
        .is_error_frame =
            is_violation || classes == 0 || (classes & (CB_CLASS_NO_ACK | CB_CLASS_BUS_ERROR)),
        .state = state_of(classes, data),
        .restarted = classes & CB_CLASS_RESTARTED,
        /* Before Linux 6.0, drivers gave the counters without their class. */
        .has_counters = (classes & CB_CLASS_COUNTERS) || data[TEC_BYTE] || data[REC_BYTE],
        .transmit_errors = data[TEC_BYTE],
        .receive_errors = data[REC_BYTE],
        .overflow = (classes & CB_CLASS_CONTROLLER) && (data[CONTROLLER_BYTE] & RX_OVERFLOW),
        .dropped_frames = record->dropped_frames,
    };
    if (is_violation)
        report.place = (cb_error_place)(data[PLACE_BYTE] & PLACE_MASK);
    report.error = error_of(classes, type, report.place);
    report.while_sending = (type & TYPE_SENDING) || report.error == CB_LOG_ERROR_NO_ACK;
    return report;
}

static void set_violation(cb_frame *frame, const cb_log_report *report)
{
    static const uint8_t types[CB_LOG_ERROR_NO_ACK + 1] = {[CB_LOG_ERROR_BIT] = TYPE_BIT,
                                                           [CB_LOG_ERROR_STUFF] = TYPE_STUFF,
                                                           [CB_LOG_ERROR_FORM] = TYPE_FORM};
    frame->id |= CB_CLASS_BUS_ERROR | (report->error == CB_LOG_ERROR_NO_ACK ? CB_CLASS_NO_ACK : 0);
    frame->data[TYPE_BYTE] = types[report->error] | (report->while_sending ? TYPE_SENDING : 0);
    frame->data[PLACE_BYTE] =
        (uint8_t)(report->error == CB_LOG_ERROR_CRC ? CB_PLACE_CRC : report->place);
    if (frame->data[TYPE_BYTE] || frame->data[PLACE_BYTE])
        frame->id |= CB_CLASS_PROTOCOL;
}

static uint8_t controller_status(const cb_log_report *report)
{
    const bool by_sending = report->transmit_errors >= report->receive_errors;
    const uint8_t overflow = report->overflow ? RX_OVERFLOW : 0;
    if (report->state == CB_LOG_STATE_PASSIVE)
        return overflow | (by_sending ? TX_PASSIVE : RX_PASSIVE);
    if (report->state == CB_LOG_STATE_WARNING)
        return overflow | (by_sending ? TX_WARNING : RX_WARNING);
    return overflow | (report->state == CB_LOG_STATE_ACTIVE ? ACTIVE_AGAIN : 0);
}

void cb_record_set_report(cb_record *record, const cb_log_report *report)
{
    record->is_error = true;
    record->transmitted = false;
    record->dropped_frames = report->dropped_frames;
    cb_frame *frame = &record->frame;
    *frame = (cb_frame){.dlc = BYTES, .bytes = BYTES};
    if (report->is_error_frame)
        set_violation(frame, report);
    frame->data[CONTROLLER_BYTE] = controller_status(report);
    frame->data[TEC_BYTE] = report->transmit_errors;
    frame->data[REC_BYTE] = report->receive_errors;
    frame->id |= (report->state == CB_LOG_STATE_BUS_OFF ? CB_CLASS_BUS_OFF : 0) |
                 (report->restarted ? CB_CLASS_RESTARTED : 0) |
                 (report->has_counters ? CB_CLASS_COUNTERS : 0);
    if (frame->data[CONTROLLER_BYTE] || frame->id == 0)
        frame->id |= CB_CLASS_CONTROLLER;
}

void cb_record_set_error(cb_record *record)
{
    cb_record_set_report(record, &(cb_log_report){.is_error_frame = true});
}

const char *cb_log_error_name(cb_log_error error)
{
    static const char *const names[] = {[CB_LOG_ERROR_BIT] = "bit error",
                                        [CB_LOG_ERROR_STUFF] = "stuff error",
                                        [CB_LOG_ERROR_FORM] = "form error",
                                        [CB_LOG_ERROR_CRC] = "CRC error",
                                        [CB_LOG_ERROR_NO_ACK] = "missing ACK"};
    return names[error];
}

const char *cb_error_place_name(cb_error_place place)
{
    static const char *const names[] = {
        [CB_PLACE_SOF] = "start of frame",
        [CB_PLACE_ID_28_TO_21] = "id",
        [CB_PLACE_ID_20_TO_18] = "id",
        [CB_PLACE_ID_17_TO_13] = "id",
        [CB_PLACE_ID_12_TO_5] = "id",
        [CB_PLACE_ID_4_TO_0] = "id",
        [CB_PLACE_SRR] = "SRR or RTR bit",
        [CB_PLACE_IDE] = "IDE bit",
        [CB_PLACE_RTR] = "RTR bit",
        [CB_PLACE_R1] = "reserved bits",
        [CB_PLACE_R0] = "reserved bits",
        [CB_PLACE_DLC] = "DLC",
        [CB_PLACE_DATA] = "data field",
        [CB_PLACE_CRC] = "CRC",
        [CB_PLACE_CRC_DELIMITER] = "CRC delimiter",
        [CB_PLACE_ACK_SLOT] = "ACK slot",
        [CB_PLACE_ACK_DELIMITER] = "ACK delimiter",
        [CB_PLACE_EOF] = "end of frame",
        [CB_PLACE_INTERMISSION] = "intermission",
    };
    return (size_t)place < CB_COUNT(names) ? names[place] : NULL;
}
