#include "formats/log/log_write.h"

#include "base/quantity.h"
#include "formats/log/digits.h"
#include "formats/log/frame_text.h"
#include "formats/log/reports.h"
#include "protocol/shape.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MAX_BUS_BYTES = 64, ERROR_REPORT_BYTES = 8 };

static char *put_bus(char *out, const char *bus)
{
    if (!*bus)
        bus = "can0";
    for (size_t i = 0; i < MAX_BUS_BYTES && bus[i]; i++)
        *out++ = (char)((uint8_t)bus[i] <= ' ' || bus[i] == '#' ? '_' : bus[i]);
    return out;
}

static char *put_error(char *out, const cb_frame *details)
{
    cb_frame report = {.id = CB_SOCKETCAN_ERROR | (details->id ? details->id : CB_CLASS_BUS_ERROR),
                       .flags = CB_FRAME_EXTENDED,
                       .bytes = ERROR_REPORT_BYTES};
    memcpy(report.data, details->data, details->bytes);
    return cb_put_frame(out, &report);
}

/* As candump -d writes it. Its running total is not kept, so the count stands there again. */
static bool write_drop_count(cb_output *output, const char *bus, uint32_t count)
{
    char name[MAX_BUS_BYTES + 1];
    *put_bus(name, bus) = '\0';
    return cb_output_printf(output,
                            "DROPCOUNT: dropped %" PRIu32
                            " CAN frame%s on '%s' socket (total drops %" PRIu32 ")\n",
                            count, count == 1 ? "" : "s", name, count);
}

bool cb_write_candump(cb_output *output, const char *bus, const cb_record *record)
{
    if (record->is_error && record->dropped_frames > 0)
        return write_drop_count(output, bus, record->dropped_frames);
    char line[32 + MAX_BUS_BYTES + CB_FRAME_TEXT_BYTES];
    char *out = line;
    *out++ = '(';
    out = cb_put_seconds(out, record->time_ns);
    *out++ = ')';
    *out++ = ' ';
    out = put_bus(out, bus);
    *out++ = ' ';
    out = record->is_error ? put_error(out, &record->frame) : cb_put_frame(out, &record->frame);
    *out++ = '\n';
    return cb_output_write(output, line, (size_t)(out - line));
}

enum { TIME_WIDTH = 11, ID_WIDTH = 15 };

bool cb_write_asc_header(cb_output *output, int64_t start_ns)
{
    /* Not strftime(), whose names follow the locale. */
    static const char weekdays[] = "SunMonTueWedThuFriSat";
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    struct tm day = {0};
    gmtime_r(&(time_t){(time_t)(start_ns / CB_SECOND)}, &day);
    char date[96];
    (void)snprintf(
        date, sizeof date, "%.3s %.3s %02d %02d:%02d:%02d.%03d %s %d", weekdays + 3 * day.tm_wday,
        months + 3 * day.tm_mon, day.tm_mday, (day.tm_hour + 11) % 12 + 1, day.tm_min, day.tm_sec,
        (int)(start_ns % CB_SECOND / CB_MS), day.tm_hour < 12 ? "am" : "pm", 1900 + day.tm_year);
    return cb_output_printf(output,
                            "date %s\nbase hex  timestamps absolute\ninternal events logged\n"
                            "// version 9.0.0\nBegin Triggerblock %s\n"
                            "   0.000000 Start of measurement\n",
                            date, date);
}

bool cb_write_asc_footer(cb_output *output)
{
    return cb_output_printf(output, "End TriggerBlock\n");
}

static char *put_time(char *out, int64_t time_ns)
{
    char digits[24];
    size_t length = (size_t)(cb_put_seconds(digits, time_ns) - digits);
    size_t padding = length < TIME_WIDTH ? TIME_WIDTH - length : 0;
    memset(out, ' ', padding);
    memcpy(out + padding, digits, length);
    return out + padding + length;
}

static char *put_id(char *out, const cb_frame *frame)
{
    uint32_t digits = 1;
    while (digits < 8 && frame->id >> 4 * digits)
        digits++;
    memset(out, ' ', ID_WIDTH + 1);
    char *end = cb_put_hex(out, frame->id, digits);
    if (frame->flags & CB_FRAME_EXTENDED)
        *end = 'x';
    return out + ID_WIDTH + 1;
}

static char *put_data(char *out, const cb_frame *frame)
{
    for (uint32_t i = 0; i < frame->bytes; i++) {
        *out++ = ' ';
        out = cb_put_hex(out, frame->data[i], 2);
    }
    return out;
}

static char *put_classical(char *out, uint32_t channel, const cb_record *record)
{
    const cb_frame *frame = &record->frame;
    out = stpcpy(cb_put_decimal(stpcpy(out, " "), channel, 1), "  ");
    out = stpcpy(put_id(out, frame), record->transmitted ? "Tx   " : "Rx   ");
    out = stpcpy(out, frame->flags & CB_FRAME_REMOTE ? "r " : "d ");
    return put_data(cb_put_hex(out, frame->dlc, 1), frame);
}

static char *put_fd(char *out, uint32_t channel, const cb_record *record)
{
    const cb_frame *frame = &record->frame;
    bool brs = frame->flags & CB_FRAME_BRS;
    bool esi = frame->flags & CB_FRAME_ESI;
    out = cb_put_decimal(stpcpy(out, " CANFD   "), channel, 1);
    out = put_id(stpcpy(out, record->transmitted ? " Tx   " : " Rx   "), frame);
    out = stpcpy(stpcpy(out, brs ? "1 " : "0 "), esi ? "1 " : "0 ");
    *out++ = "0123456789abcdef"[frame->dlc & 15];
    out = put_data(cb_put_decimal(stpcpy(out, " "), frame->bytes, 1), frame);
    uint32_t flags = CB_VECTOR_FD | (brs ? CB_VECTOR_BRS : 0U) | (esi ? CB_VECTOR_ESI : 0U);
    /* The duration, the bit count, the CRC and the bit timing are not known. */
    return stpcpy(cb_put_hex(stpcpy(out, " 0 0 "), flags, 4), " 0 0 0 0 0");
}

static char *put_error_frame(char *out, uint32_t channel, const cb_log_report *report)
{
    out = stpcpy(cb_put_decimal(stpcpy(out, " "), channel, 1), "  ErrorFrame");
    if (report->place != CB_PLACE_UNKNOWN) {
        out = stpcpy(out, " ECC: ");
        for (uint32_t bit = 8; bit-- > 0;)
            *out++ = "01"[cb_capture_of_report(report) >> bit & 1];
    } else if (report->error != CB_LOG_ERROR_UNKNOWN || report->while_sending) {
        out = stpcpy(out, " Flags = 0x2 CodeExt = 0x0 Code = 0x");
        out = stpcpy(cb_put_hex(out, cb_vector_core_code(report), 2),
                     " ID = 0 DLC = 0 Position = 0 Length = 0");
    }
    return stpcpy(out, "\n");
}

static char *put_status(char *out, uint32_t channel, const char *status)
{
    return stpcpy(stpcpy(cb_put_decimal(stpcpy(out, " CAN "), channel, 1), " Status:"), status);
}

/* ASC has a line each for an error frame, an overflow and the controller's state. */
static char *put_report(char *out, uint32_t channel, const cb_record *record)
{
    static const char *const states[] = {
        [CB_LOG_STATE_UNKNOWN] = "chip status error active",
        [CB_LOG_STATE_ACTIVE] = "chip status error active",
        [CB_LOG_STATE_WARNING] = "chip status warning level",
        [CB_LOG_STATE_PASSIVE] = "chip status error passive",
        [CB_LOG_STATE_BUS_OFF] = "chip status busoff",
    };
    const cb_log_report report = cb_record_report(record);
    if (report.is_error_frame)
        out = put_error_frame(put_time(out, record->time_ns), channel, &report);
    if (report.overflow)
        out = put_status(put_time(out, record->time_ns), channel, "receive queue overrun\n");
    if (report.state == CB_LOG_STATE_UNKNOWN && !report.has_counters)
        return out;
    out = put_status(put_time(out, record->time_ns), channel, states[report.state]);
    if (report.has_counters) {
        out = cb_put_decimal(stpcpy(out, " - TxErr: "), report.transmit_errors, 1);
        out = cb_put_decimal(stpcpy(out, " RxErr: "), report.receive_errors, 1);
    }
    return stpcpy(out, "\n");
}

bool cb_write_asc(cb_output *output, uint32_t channel, const cb_record *record)
{
    char line[512];
    if (record->is_error)
        return cb_output_write(output, line, (size_t)(put_report(line, channel, record) - line));
    char *out = put_time(line, record->time_ns);
    if (record->frame.flags & CB_FRAME_FD)
        out = put_fd(out, channel, record);
    else
        out = put_classical(out, channel, record);
    *out++ = '\n';
    return cb_output_write(output, line, (size_t)(out - line));
}
