#include "conformance/test_frame.h"

#include <string.h>

enum { STUFF_RUN = 5, FIXED_STUFF_GAP = 4, EOF_BITS = 7 };

typedef struct checksum {
    uint32_t width, polynomial, value;
} checksum;

typedef struct encoder {
    const cb_test_frame *frame;
    cb_test_bits *bits;
    bool fd, fast;
    checksum crc;
    uint32_t run;          /* equal bits in a row */
    uint32_t stuff_count;  /* dynamic stuff bits so far */
    uint32_t trailer_bits; /* FD: bits of the stuff count and the CRC so far */
} encoder;

static checksum checksum_for(const cb_frame *frame)
{
    if (!(frame->flags & CB_FRAME_FD))
        return (checksum){15, 0x4599, 0};
    if (frame->bytes <= 16)
        return (checksum){17, 0x1685B, 0x10000};
    return (checksum){21, 0x102899, 0x100000};
}

static void checksum_add(checksum *crc, bool level)
{
    bool top = crc->value >> (crc->width - 1) & 1U;
    crc->value = crc->value << 1 & ((1U << crc->width) - 1);
    if (top != level)
        crc->value ^= crc->polynomial;
}

static cb_test_bit *last_bit(const encoder *out)
{
    return &out->bits->at[out->bits->count - 1];
}

static void append(encoder *out, cb_test_part part, uint32_t number, bool level)
{
    cb_pin pin = level ? CB_PIN_RECESSIVE : CB_PIN_DOMINANT;
    out->run = out->bits->count > 0 && last_bit(out)->level == pin ? out->run + 1 : 1;
    out->bits->at[out->bits->count++] = (cb_test_bit){.part = part,
                                                      .number = (uint16_t)number,
                                                      .level = pin,
                                                      .fast_head = out->fast,
                                                      .fast_tail = out->fast};
}

static void stuff_if_due(encoder *out)
{
    if (out->run < STUFF_RUN)
        return;
    const cb_test_bit *before = last_bit(out);
    bool level = before->level == CB_PIN_DOMINANT;
    append(out, before->part, before->number, level);
    last_bit(out)->stuff = true;
    out->stuff_count++;
    if (out->fd)
        checksum_add(&out->crc, level);
}

static void put_stuffed(encoder *out, cb_test_part part, uint32_t first, uint32_t value,
                        uint32_t width)
{
    for (uint32_t i = 0; i < width; i++) {
        bool level = value >> (width - 1 - i) & 1U;
        stuff_if_due(out);
        append(out, part, first + i, level);
        checksum_add(&out->crc, level);
    }
}

static void put_flag(encoder *out, cb_test_part part, bool usual)
{
    bool unusual = out->frame->unusual_bits >> part & 1U;
    put_stuffed(out, part, 1, usual != unusual, 1);
}

static void put_fixed_stuffed(encoder *out, cb_test_part part, uint32_t value, uint32_t width)
{
    for (uint32_t i = 0; i < width; i++, out->trailer_bits++) {
        bool level = value >> (width - 1 - i) & 1U;
        if (out->trailer_bits % FIXED_STUFF_GAP == 0)
            append(out, CB_PART_FIXED_STUFF, out->trailer_bits / FIXED_STUFF_GAP + 1,
                   last_bit(out)->level == CB_PIN_DOMINANT);
        append(out, part, i + 1, level);
        checksum_add(&out->crc, level);
    }
}

static void put_arbitration(encoder *out, const cb_frame *frame)
{
    bool extended = frame->flags & CB_FRAME_EXTENDED;
    put_flag(out, CB_PART_SOF, false);
    put_stuffed(out, CB_PART_ID, 1, extended ? frame->id >> 18 : frame->id, 11);
    if (extended) {
        put_flag(out, CB_PART_SRR, true);
        put_flag(out, CB_PART_IDE, true);
        put_stuffed(out, CB_PART_ID_EXTENSION, 1, frame->id, 18);
    }
    put_flag(out, out->fd ? CB_PART_RRS : CB_PART_RTR, frame->flags & CB_FRAME_REMOTE);
}

static void put_control(encoder *out, const cb_frame *frame)
{
    if (!(frame->flags & CB_FRAME_EXTENDED))
        put_flag(out, CB_PART_IDE, false);
    else if (!out->fd)
        put_flag(out, CB_PART_R1, false);
    if (out->fd) {
        put_flag(out, CB_PART_FDF, true);
        put_flag(out, CB_PART_RES, false);
        put_flag(out, CB_PART_BRS, frame->flags & CB_FRAME_BRS);
        out->fast = last_bit(out)->fast_tail = frame->flags & CB_FRAME_BRS;
        put_flag(out, CB_PART_ESI, frame->flags & CB_FRAME_ESI);
    } else {
        put_flag(out, CB_PART_R0, false);
    }
    put_stuffed(out, CB_PART_DLC, 1, frame->dlc, 4);
}

static void put_crc(encoder *out)
{
    const cb_test_frame *frame = out->frame;
    if (!out->fd) {
        put_stuffed(out, CB_PART_CRC, 1, out->crc.value ^ frame->crc_error, out->crc.width);
        stuff_if_due(out);
        return;
    }
    static const uint8_t gray_and_parity[] = {0x0, 0x3, 0x6, 0x5, 0xC, 0xF, 0xA, 0x9};
    uint32_t count = gray_and_parity[(out->stuff_count + frame->count_error) % 8];
    put_fixed_stuffed(out, CB_PART_STUFF_COUNT, count ^ frame->parity_error, 4);
    put_fixed_stuffed(out, CB_PART_CRC, out->crc.value ^ frame->crc_error, out->crc.width);
}

static void put_tail(encoder *out)
{
    append(out, CB_PART_CRC_DELIMITER, 1, true);
    out->fast = last_bit(out)->fast_tail = false;
    append(out, CB_PART_ACK_SLOT, 1, false);
    append(out, CB_PART_ACK_DELIMITER, 1, true);
    for (uint32_t number = 1; number <= EOF_BITS; number++)
        append(out, CB_PART_EOF, number, true);
}

void cb_test_frame_encode(const cb_test_frame *frame, cb_test_bits *bits)
{
    const cb_frame *content = &frame->content;
    encoder out = {.frame = frame,
                   .bits = bits,
                   .fd = content->flags & CB_FRAME_FD,
                   .crc = checksum_for(content)};
    bits->count = 0;
    put_arbitration(&out, content);
    put_control(&out, content);
    for (uint32_t i = 0; i < content->bytes; i++)
        put_stuffed(&out, CB_PART_DATA, 8 * i + 1, content->data[i], 8);
    put_crc(&out);
    put_tail(&out);
}

cb_test_frame cb_test_frame_new(uint32_t id, uint32_t flags, uint32_t dlc)
{
    cb_test_frame frame = {.content = {.id = id, .flags = (uint16_t)flags, .dlc = (uint8_t)dlc}};
    if (!(flags & CB_FRAME_REMOTE))
        frame.content.bytes = cb_dlc_bytes((uint8_t)dlc, flags & CB_FRAME_FD);
    return frame;
}

void cb_test_frame_fill(cb_test_frame *frame, uint8_t first, uint8_t others)
{
    if (frame->content.bytes == 0)
        return;
    memset(frame->content.data, others, frame->content.bytes);
    frame->content.data[0] = first;
}

const char *cb_part_name(cb_test_part part)
{
    return part == CB_PART_FIXED_STUFF ? "fixed stuff" : cb_frame_part_name((cb_frame_part)part);
}
