#include "formats/log/reports.h"

#include "base/array.h"
#include "formats/log/scan.h"

/* The capture register has the type in bits 7 and 6, then the direction, then the place. */
enum { TYPE_SHIFT = 6, RECEIVING = 0x20, PLACE_MASK = 0x1F, OTHER_TYPE = 3 };
/* Vector's own controller has the direction in bits 7 and 6, and the type below them. */
enum { CORE_SENDING = 0x40, CORE_NO_NAK = 0x80, CORE_TYPE_MASK = 0x3F };

/* Both number the first four types alike. Type 5 is a form error in the ACK delimiter. */
static const cb_log_error types[] = {
    CB_LOG_ERROR_BIT, CB_LOG_ERROR_FORM, CB_LOG_ERROR_STUFF,   CB_LOG_ERROR_UNKNOWN,
    CB_LOG_ERROR_CRC, CB_LOG_ERROR_FORM, CB_LOG_ERROR_UNKNOWN, CB_LOG_ERROR_NO_ACK,
};

static uint8_t type_number(cb_log_error error)
{
    uint8_t number = 0;
    while (types[number] != error)
        number++;
    return number;
}

cb_log_report cb_report_of_capture(uint8_t capture)
{
    if (capture == 0) /* no place has the code 0, so nothing was captured */
        return (cb_log_report){.is_error_frame = true};
    cb_log_report report = {.is_error_frame = true,
                            .error = types[capture >> TYPE_SHIFT],
                            .place = (cb_error_place)(capture & PLACE_MASK),
                            .while_sending = !(capture & RECEIVING)};
    if (report.error == CB_LOG_ERROR_UNKNOWN && report.place == CB_PLACE_ACK_SLOT)
        report.error = CB_LOG_ERROR_NO_ACK;
    return report;
}

uint8_t cb_capture_of_report(const cb_log_report *report)
{
    const uint32_t number = type_number(report->error);
    const uint32_t type = number < OTHER_TYPE ? number : OTHER_TYPE;
    return (uint8_t)(type << TYPE_SHIFT | (report->while_sending ? 0U : RECEIVING) | report->place);
}

cb_log_report cb_report_of_vector_code(uint32_t flags, uint8_t code)
{
    if (!(flags & CB_VECTOR_HAS_CORE_CODE))
        return cb_report_of_capture(flags & CB_VECTOR_HAS_CAPTURE ? code : 0);
    const size_t type = code & CORE_TYPE_MASK;
    cb_log_report report = {.is_error_frame = true, .while_sending = code & CORE_SENDING};
    if (!(code & CORE_NO_NAK))
        report.error = CB_LOG_ERROR_NO_ACK;
    else if (type < CB_COUNT(types))
        report.error = types[type];
    return report;
}

uint8_t cb_vector_core_code(const cb_log_report *report)
{
    return CORE_NO_NAK | (report->while_sending ? CORE_SENDING : 0) | type_number(report->error);
}

cb_log_report cb_report_of_peak_error(const uint8_t bytes[5])
{
    /* The type is 1 for a bit error, 2 for a form error, 4 for a stuff error and 8 for others. */
    const uint32_t type = (uint32_t)__builtin_ctz(bytes[0] | 1U << OTHER_TYPE);
    cb_log_report report = cb_report_of_capture(
        (uint8_t)(type << TYPE_SHIFT | (bytes[1] ? RECEIVING : 0U) | (bytes[2] & PLACE_MASK)));
    report.has_counters = true;
    report.receive_errors = bytes[3];
    report.transmit_errors = bytes[4];
    return report;
}

cb_log_report cb_report_of_peak_status(uint32_t status)
{
    /* "Heavy" means error passive on old adapters but only a warning on new ones. */
    enum { OVERRUN = 0x02, LIGHT = 0x04, HEAVY = 0x08, BUS_OFF = 0x10, QUEUE_OVERRUN = 0x40 };
    enum { PASSIVE = 0x40000 };
    cb_log_report report = {.overflow = status & (OVERRUN | QUEUE_OVERRUN)};
    if (status & BUS_OFF)
        report.state = CB_LOG_STATE_BUS_OFF;
    else if (status & PASSIVE)
        report.state = CB_LOG_STATE_PASSIVE;
    else if (status & (LIGHT | HEAVY))
        report.state = CB_LOG_STATE_WARNING;
    else if (status == 0)
        report.state = CB_LOG_STATE_ACTIVE;
    return report;
}

cb_log_report cb_report_of_busmaster_error(uint32_t number)
{
    enum { BUS_ERROR = 1, DEVICE_FULL = 2, DRIVER_FULL = 3, APPLICATION_FULL = 5, DLL_FULL = 8 };
    enum { CRC_SENDING = 0x10, CRC = 0xB0, NO_ACK_SENDING = 0xF0, NO_ACK = 0xF1 };
    const uint8_t kind = (uint8_t)number, code = (uint8_t)(number >> 8);
    cb_log_report report = {0};
    if (kind != BUS_ERROR) {
        /* Vector's driver reports states under the same numbers, with a count as their code. */
        report.overflow = code == 0 && (kind == DEVICE_FULL || kind == DRIVER_FULL ||
                                        kind == APPLICATION_FULL || kind == DLL_FULL);
    } else if (code == CRC_SENDING || code == CRC) {
        report.error = CB_LOG_ERROR_CRC;
        report.while_sending = code == CRC_SENDING;
    } else if (code == NO_ACK_SENDING || code == NO_ACK) {
        report.error = CB_LOG_ERROR_NO_ACK;
    } else if (code != RECEIVING) { /* which Vector's driver gives to a missing ACK, too */
        report = cb_report_of_capture(code);
    }
    report.is_error_frame = kind == BUS_ERROR;
    report.transmit_errors = (uint8_t)(number >> 16);
    report.receive_errors = (uint8_t)(number >> 24);
    report.has_counters = number >> 16 != 0;
    return report;
}

static bool find_counter(const char *text, const char *label, uint8_t *counter)
{
    uint32_t value = 0;
    text = cb_find(text, label);
    if (!text || !cb_read_digits(cb_skip_blanks(text), 10, &value))
        return false;
    *counter = (uint8_t)(value < UINT8_MAX ? value : UINT8_MAX);
    return true;
}

bool cb_report_of_words(const char *text, cb_log_report *report)
{
    static const struct {
        const char *words;
        cb_log_report report;
    } phrases[] = {
        {"stuff error", {.is_error_frame = true, .error = CB_LOG_ERROR_STUFF}},
        {"form error", {.is_error_frame = true, .error = CB_LOG_ERROR_FORM}},
        {"bit error", {.is_error_frame = true, .error = CB_LOG_ERROR_BIT}},
        {"crc error", {.is_error_frame = true, .error = CB_LOG_ERROR_CRC}},
        {"acknowledge error", {.is_error_frame = true, .error = CB_LOG_ERROR_NO_ACK}},
        {"ack error", {.is_error_frame = true, .error = CB_LOG_ERROR_NO_ACK}},
        {"errorframe", {.is_error_frame = true}},
        {"error frame", {.is_error_frame = true}},
        {"error has occurred on the bus", {.is_error_frame = true}},
        {"busoff", {.state = CB_LOG_STATE_BUS_OFF}},
        {"bus off", {.state = CB_LOG_STATE_BUS_OFF}},
        {"bus-off", {.state = CB_LOG_STATE_BUS_OFF}},
        {"error passive", {.state = CB_LOG_STATE_PASSIVE}},
        {"buspassive", {.state = CB_LOG_STATE_PASSIVE}},
        {"warning l", {.state = CB_LOG_STATE_WARNING}}, /* level, or limit */
        {"buslight", {.state = CB_LOG_STATE_WARNING}},
        {"busheavy", {.state = CB_LOG_STATE_WARNING}},
        {"error active", {.state = CB_LOG_STATE_ACTIVE}},
        {"overrun", {.overflow = true}},
        {"overflow", {.overflow = true}},
        {"rx queue is full", {.overflow = true}},
    };
    size_t i = 0;
    while (i < CB_COUNT(phrases) && !cb_find(text, phrases[i].words))
        i++;
    *report = i < CB_COUNT(phrases) ? phrases[i].report : (cb_log_report){0};
    report->while_sending = report->is_error_frame && cb_find(text, "(tx)");
    report->has_counters = find_counter(text, "txerr:", &report->transmit_errors) &&
                           find_counter(text, "rxerr:", &report->receive_errors);
    return i < CB_COUNT(phrases) || report->has_counters;
}
