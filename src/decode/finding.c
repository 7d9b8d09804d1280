#include "decode/finding.h"

#include "base/quantity.h"

static const char *name_of(const cb_finding *finding)
{
    static const char *const errors[CB_VIOLATION_COUNT] = {"bit error", "stuff error", "CRC error",
                                                           "form error", "ACK error"};
    static const char *const names[CB_FOUND_KINDS] = {
        [CB_FOUND_FRAME] = "frame",
        [CB_FOUND_OVERLOAD] = "overload frame",
        [CB_FOUND_UNKNOWN_FORMAT] = "frame of an unknown format",
        [CB_FOUND_UNKNOWN_RATE] = "frame at an unknown data bit rate",
        [CB_FOUND_CUT_START] = "the capture starts inside a frame",
        [CB_FOUND_CUT_END] = "the capture is cut short",
    };
    return finding->kind == CB_FOUND_ERROR ? errors[finding->error.violation]
                                           : names[finding->kind];
}

static bool has_several_bits(cb_stage stage)
{
    return stage == CB_STAGE_ID || stage == CB_STAGE_ID_EXTENSION || stage == CB_STAGE_DLC ||
           stage == CB_STAGE_DATA || stage == CB_STAGE_CRC || stage == CB_STAGE_EOF;
}

void cb_describe_finding(cb_text *out, const cb_finding *finding)
{
    const cb_error_capture *error = &finding->error;
    const bool placed = finding->kind == CB_FOUND_ERROR || finding->kind == CB_FOUND_CUT_END;
    cb_text_printf(out, "%.6f s: %s", (double)finding->time_ps / 1e12, name_of(finding));
    if (placed)
        cb_text_printf(out, " in field %s", cb_stage_name(error->stage));
    if (placed && has_several_bits(error->stage) && error->violation != CB_VIOLATION_CRC)
        cb_text_printf(out, ", bit %d", error->stage_bit + 1);
    if (finding->kind == CB_FOUND_CUT_START || finding->kind == CB_FOUND_OVERLOAD)
        return;
    cb_text_put(out, " (");
    if (finding->has_id)
        cb_text_printf(
            out, "id %s, ",
            cb_id_label(finding->frame.id, finding->frame.flags & CB_FRAME_EXTENDED).text);
    cb_text_printf(out, "SOF at %.6f s)", (double)finding->start_ps / 1e12);
}

/* The CAN_ERR_PROT_LOC_ values of <linux/can/error.h>. */
static uint8_t linux_location(const cb_error_capture *error)
{
    static const uint8_t locations[CB_STAGE_COUNT] = {
        [CB_STAGE_SRR] = 0x04,
        [CB_STAGE_IDE] = 0x05,
        [CB_STAGE_RTR] = 0x0C,
        [CB_STAGE_FDF] = 0x0D,
        [CB_STAGE_R0] = 0x09,
        [CB_STAGE_DLC] = 0x0B,
        [CB_STAGE_DATA] = 0x0A,
        [CB_STAGE_STUFF_COUNT] = 0x08,
        [CB_STAGE_CRC] = 0x08,
        [CB_STAGE_ACK] = 0x19,
        [CB_STAGE_CRC_DELIMITER] = 0x18,
        [CB_STAGE_ACK_DELIMITER] = 0x1B,
        [CB_STAGE_EOF] = 0x1A,
    };
    if (error->stage == CB_STAGE_ID)
        return error->stage_bit < 8 ? 0x02 : 0x06;
    if (error->stage == CB_STAGE_ID_EXTENSION && error->stage_bit < 5)
        return 0x07;
    if (error->stage == CB_STAGE_ID_EXTENSION)
        return error->stage_bit < 13 ? 0x0F : 0x0E;
    return locations[error->stage];
}

bool cb_finding_record(const cb_finding *finding, cb_record *record)
{
    enum { TYPE_BYTE = 2, LOCATION_BYTE = 3, TYPE_OVERLOAD = 0x20 };
    static const uint8_t types[CB_VIOLATION_COUNT] = {
        [CB_VIOLATION_BIT] = 0x01, [CB_VIOLATION_FORM] = 0x02, [CB_VIOLATION_STUFF] = 0x04};
    if (finding->kind == CB_FOUND_FRAME) {
        *record = (cb_record){.time_ns = finding->start_ps / 1000, .frame = finding->frame};
        return true;
    }
    *record = (cb_record){.time_ns = finding->time_ps / 1000,
                          .is_error = true,
                          .frame = {.id = CB_CLASS_PROTOCOL, .dlc = 8, .bytes = 8}};
    if (finding->kind != CB_FOUND_ERROR) {
        record->frame.data[TYPE_BYTE] = TYPE_OVERLOAD;
        return finding->kind == CB_FOUND_OVERLOAD;
    }
    record->frame.id |= CB_CLASS_BUS_ERROR;
    if (finding->error.violation == CB_VIOLATION_ACK)
        record->frame.id |= CB_CLASS_NO_ACK;
    record->frame.data[TYPE_BYTE] = types[finding->error.violation];
    record->frame.data[LOCATION_BYTE] = linux_location(&finding->error);
    return true;
}
