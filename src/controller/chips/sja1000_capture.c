/* The SJA1000's captures of lost arbitration (ALC) and of bus errors (ECC). */
#include "controller/chips/sja1000.h"

enum { ECC_BIT = 0x00, ECC_FORM = 0x40, ECC_STUFF = 0x80, ECC_OTHER = 0xC0, ECC_RECEIVING = 0x20 };

static uint8_t segment_code(cb_stage stage, uint32_t bit, bool extended)
{
    static const uint8_t codes[CB_STAGE_COUNT] = {
        [CB_STAGE_SOF] = 0x03,
        [CB_STAGE_SRR] = 0x04,
        [CB_STAGE_IDE] = 0x05,
        [CB_STAGE_RTR] = 0x0C,
        [CB_STAGE_R0] = 0x09,
        [CB_STAGE_DLC] = 0x0B,
        [CB_STAGE_DATA] = 0x0A,
        [CB_STAGE_CRC] = 0x08,
        [CB_STAGE_CRC_DELIMITER] = 0x18,
        [CB_STAGE_ACK] = 0x19,
        [CB_STAGE_ACK_DELIMITER] = 0x1B,
        [CB_STAGE_EOF] = 0x1A,
        [CB_STAGE_ACTIVE_FLAG] = 0x11,
        [CB_STAGE_PASSIVE_FLAG] = 0x16,
        [CB_STAGE_AFTER_FLAG] = 0x13,
        [CB_STAGE_DELIMITER] = 0x17,
        [CB_STAGE_OVERLOAD_FLAG] = 0x1C,
    };
    switch (stage) {
    case CB_STAGE_ID:
        return bit < 8 ? 0x02 : 0x06;
    case CB_STAGE_ID_EXTENSION:
        return bit < 5 ? 0x07 : bit < 13 ? 0x0F : 0x0E;
    case CB_STAGE_FDF:
        return extended ? 0x0D : 0x09;
    default:
        return codes[stage];
    }
}

static uint8_t error_code(const cb_controller *c)
{
    static const uint8_t types[CB_VIOLATION_COUNT] = {[CB_VIOLATION_BIT] = ECC_BIT,
                                                      [CB_VIOLATION_STUFF] = ECC_STUFF,
                                                      [CB_VIOLATION_CRC] = ECC_OTHER,
                                                      [CB_VIOLATION_FORM] = ECC_FORM,
                                                      [CB_VIOLATION_ACK] = ECC_OTHER};
    const cb_error_capture *error = &c->error;
    return (uint8_t)(types[error->violation] | (error->transmitter ? 0 : ECC_RECEIVING) |
                     segment_code(error->stage, error->stage_bit,
                                  cb_controller_last_shape(c)->extended));
}

/* A dominant bit in or after a flag raised a counter, without a new error frame. */
static uint8_t penalty_code(const cb_controller *c)
{
    const cb_stage stage = c->stage_bit == 0 ? CB_STAGE_PASSIVE_FLAG : c->stage;
    return (uint8_t)(ECC_OTHER | (c->transmitter ? 0 : ECC_RECEIVING) |
                     segment_code(stage, 0, false));
}

static void capture(cb_sja1000 *chip, cb_sja_capture *target, uint8_t value, uint8_t interrupt)
{
    if (target->held)
        return;
    *target = (cb_sja_capture){value, true};
    cb_sja_raise(chip, interrupt);
}

void cb_sja_capture_events(cb_sja1000 *chip, uint32_t events)
{
    const cb_controller *c = &chip->peripheral.controller;
    const bool at_flag = c->stage == CB_STAGE_PASSIVE_FLAG || c->stage == CB_STAGE_AFTER_FLAG;
    if (events & CB_EVENT_ARBITRATION_LOST)
        capture(chip, &chip->alc, c->lost_at, CB_IR_ALI);
    if (events & CB_EVENT_ERROR)
        capture(chip, &chip->ecc, error_code(c), CB_IR_BEI);
    else if ((events & CB_EVENT_COUNTERS) && at_flag)
        capture(chip, &chip->ecc, penalty_code(c), CB_IR_BEI);
}
