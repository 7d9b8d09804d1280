/* The bit-timing ranges and registers of real controllers. docs/bit-timing.md names the sources. */
#ifndef CB_PROTOCOL_CHIPS_H
#define CB_PROTOCOL_CHIPS_H

#include "protocol/bit_timing.h"

enum { CB_MAX_PHASE_REGISTERS = 3, CB_MAX_REGISTER_FIELDS = 7 };

/* What a field of a register holds. A length is stored less one, unless noted. */
typedef enum cb_holding {
    CB_HOLDS_NOTHING,
    CB_HOLDS_PRESCALER,      /* halved first, if it must be even */
    CB_HOLDS_PRESCALER_HIGH, /* the bits of that above the lowest six */
    CB_HOLDS_TSEG1,
    CB_HOLDS_PROP,
    CB_HOLDS_PROP_AS_IS,
    CB_HOLDS_PHASE1,
    CB_HOLDS_PHASE2,
    CB_HOLDS_SJW,
    CB_HOLDS_TRIPLE_SAMPLING,
    CB_HOLDS_ENABLE,        /* 1, or the chip ignores this register */
    CB_HOLDS_PHASE2_ENABLE, /* 1, or phase 2 is as long as phase 1, and at least 2 */
    CB_HOLDS_COUNT
} cb_holding;

typedef struct cb_register_field {
    cb_holding holds;
    uint8_t index; /* of the register */
    uint8_t shift, width;
} cb_register_field;

/* The nominal or the data phase of a chip. */
typedef struct cb_chip_phase {
    cb_timing_limits limits;
    uint8_t register_count;
    uint8_t register_bits;
    const char *register_names[CB_MAX_PHASE_REGISTERS];
    cb_register_field fields[CB_MAX_REGISTER_FIELDS];
} cb_chip_phase;

typedef struct cb_chip {
    const char *name;
    const char *title;
    const cb_chip_phase *nominal;
    const cb_chip_phase *data; /* NULL without CAN FD */
    bool halves_crystal;       /* its CAN clock is half of its oscillator */
    bool is_alias;             /* another name for the chip before it */
} cb_chip;

static inline int64_t cb_chip_clock_hz(const cb_chip *chip, int64_t crystal_hz)
{
    return chip->halves_crystal ? crystal_hz / 2 : crystal_hz;
}

/* NULL past the last. */
const cb_chip *cb_chip_at(size_t index);

/* Fills the phase's `register_count` values. Bits that are not timing are 0. */
void cb_timing_to_registers(const cb_chip_phase *phase, const cb_bit_timing *timing,
                            uint32_t *values);

typedef struct cb_register_reading {
    cb_bit_timing timing; /* if the chip has one field for TSEG1, all of it is in `phase1` */
    bool triple_sampling;
    bool disabled; /* see CB_HOLDS_ENABLE */
} cb_register_reading;

cb_register_reading cb_timing_from_registers(const cb_chip_phase *phase, const uint32_t *values);

#endif
