#include "formats/log/candump_write.h"

#include "formats/log/digits.h"
#include "formats/log/frame_text.h"

#include <inttypes.h>
#include <string.h>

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
