/* Frames in the SJA1000's RAM: their layout, the receive FIFO and the acceptance filters. */
#include "controller/chips/sja1000.h"

enum { INFO_EXTENDED = 0x80, INFO_REMOTE = 0x40, BASIC_REMOTE = 0x10, DLC_MASK = 0x0F };

static uint32_t read_word(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

/* The id from the top bit down, and then RTR: as buffers and filters hold them. */
static uint32_t id_word(const cb_frame *frame)
{
    const uint32_t remote = (frame->flags & CB_FRAME_REMOTE) != 0;
    return (frame->id << 1 | remote) << (frame->flags & CB_FRAME_EXTENDED ? 2 : 20);
}

static uint8_t header_bytes(bool peli, const cb_frame *frame)
{
    return !peli ? 2 : frame->flags & CB_FRAME_EXTENDED ? 5 : 3;
}

static cb_frame unpack(bool peli, const uint8_t *bytes)
{
    const bool extended = peli && (bytes[0] & INFO_EXTENDED);
    const bool remote = peli ? bytes[0] & INFO_REMOTE : bytes[1] & BASIC_REMOTE;
    cb_frame frame = {
        .id = read_word(peli ? bytes + 1 : bytes) >> (extended ? 3 : 21),
        .flags = (uint16_t)((extended ? CB_FRAME_EXTENDED : 0) | (remote ? CB_FRAME_REMOTE : 0)),
        .dlc = bytes[peli ? 0 : 1] & DLC_MASK,
    };
    frame.bytes = remote ? 0 : cb_dlc_bytes(frame.dlc, false);
    __builtin_memcpy(frame.data, bytes + header_bytes(peli, &frame), frame.bytes);
    return frame;
}

static uint8_t pack(bool peli, const cb_frame *frame, uint8_t bytes[CB_SJA_FRAME_BYTES])
{
    const uint8_t header = header_bytes(peli, frame);
    uint32_t word = id_word(frame);
    if (peli)
        bytes[0] = (uint8_t)((frame->flags & CB_FRAME_EXTENDED ? INFO_EXTENDED : 0) |
                             (frame->flags & CB_FRAME_REMOTE ? INFO_REMOTE : 0) | frame->dlc);
    else
        word |= (uint32_t)frame->dlc << 16;
    for (uint32_t i = peli; i < header; i++, word <<= 8)
        bytes[i] = (uint8_t)(word >> 24);
    __builtin_memcpy(bytes + header, frame->data, frame->bytes);
    return (uint8_t)(header + frame->bytes);
}

cb_frame cb_sja_outgoing_frame(const cb_sja1000 *chip)
{
    return unpack(cb_sja_is_peli(chip), chip->ram + CB_SJA_FIFO_BYTES);
}

/* ACR0 to ACR3 are one word, of which a filter compares the bits in `used`. */
static bool matches(const cb_sja1000 *chip, uint32_t word, uint32_t used)
{
    return ((word ^ read_word(chip->acr)) & ~read_word(chip->amr) & used) == 0;
}

static bool passes_single_filter(const cb_sja1000 *chip, const cb_frame *frame)
{
    if (frame->flags & CB_FRAME_EXTENDED)
        return matches(chip, id_word(frame), 0xFFFFFFFC);
    return matches(chip, id_word(frame) | (uint32_t)frame->data[0] << 8 | frame->data[1],
                   0xFFF00000 | (frame->bytes > 0 ? 0xFF00 : 0) | (frame->bytes > 1 ? 0xFF : 0));
}

static bool passes_dual_filter(const cb_sja1000 *chip, const cb_frame *frame)
{
    const uint32_t word = id_word(frame);
    if (frame->flags & CB_FRAME_EXTENDED)
        return matches(chip, word, 0xFFFF0000) || matches(chip, word >> 16, 0xFFFF);
    const uint32_t halves = (frame->data[0] & 0xF0U) << 12 | (frame->data[0] & 0x0FU);
    return matches(chip, word | halves, frame->bytes > 0 ? 0xFFFF000F : 0xFFF00000) ||
           matches(chip, word >> 16, 0xFFF0);
}

static bool is_accepted(const cb_sja1000 *chip, const cb_frame *frame)
{
    if (!cb_sja_is_peli(chip))
        return !(frame->flags & CB_FRAME_EXTENDED) && matches(chip, id_word(frame), 0xFF000000);
    return chip->mod & CB_MOD_AFM ? passes_single_filter(chip, frame)
                                  : passes_dual_filter(chip, frame);
}

uint8_t cb_sja_write_behind(cb_sja1000 *chip, const cb_frame *frame)
{
    uint8_t bytes[CB_SJA_FRAME_BYTES];
    const uint8_t size = pack(cb_sja_is_peli(chip), frame, bytes);
    for (uint32_t i = 0; i < size && chip->fifo_bytes + i < CB_SJA_FIFO_BYTES; i++)
        chip->ram[(chip->rbsa + chip->fifo_bytes + i) % CB_SJA_FIFO_BYTES] = bytes[i];
    return size;
}

void cb_sja_receive(cb_sja1000 *chip, const cb_frame *frame)
{
    if (!is_accepted(chip, frame))
        return;
    const uint8_t size = cb_sja_write_behind(chip, frame);
    if (chip->fifo_bytes + size <= CB_SJA_FIFO_BYTES) {
        chip->fifo_bytes += size;
        chip->fifo_frames++;
        cb_sja_raise(chip, CB_IR_RI);
    } else if (!chip->overrun) {
        chip->overrun = true;
        cb_sja_raise(chip, CB_IR_DOI);
    }
}

void cb_sja_release(cb_sja1000 *chip)
{
    if (chip->fifo_frames == 0)
        return;
    uint8_t window[CB_SJA_FRAME_BYTES];
    for (uint32_t i = 0; i < sizeof window; i++)
        window[i] = cb_sja_window(chip, i);
    const bool peli = cb_sja_is_peli(chip);
    const cb_frame oldest = unpack(peli, window);
    const uint8_t size = (uint8_t)(header_bytes(peli, &oldest) + oldest.bytes);
    chip->rbsa = (uint8_t)((chip->rbsa + size) % CB_SJA_FIFO_BYTES);
    chip->fifo_bytes -= size;
    chip->ir &= (uint8_t)~CB_IR_RI;
    if (--chip->fifo_frames > 0)
        cb_sja_raise(chip, CB_IR_RI);
}
