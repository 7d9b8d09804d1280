#include "protocol/chips.h"

enum { LOW_PRESCALER_BITS = 6 };

static uint32_t mask_of(const cb_register_field *field)
{
    return (UINT32_C(1) << field->width) - 1;
}

void cb_timing_to_registers(const cb_chip_phase *phase, const cb_bit_timing *timing,
                            uint32_t *values)
{
    const uint32_t prescaler = timing->prescaler / (phase->limits.even_prescaler ? 2U : 1U) - 1;
    const uint32_t held[CB_HOLDS_COUNT] = {
        [CB_HOLDS_PRESCALER] = prescaler,
        [CB_HOLDS_PRESCALER_HIGH] = prescaler >> LOW_PRESCALER_BITS,
        [CB_HOLDS_TSEG1] = cb_timing_tseg1(timing) - 1,
        [CB_HOLDS_PROP] = timing->prop - 1U,
        [CB_HOLDS_PROP_AS_IS] = timing->prop,
        [CB_HOLDS_PHASE1] = timing->phase1 - 1U,
        [CB_HOLDS_PHASE2] = timing->phase2 - 1U,
        [CB_HOLDS_SJW] = timing->sjw - 1U,
        [CB_HOLDS_ENABLE] = 1,
        [CB_HOLDS_PHASE2_ENABLE] = 1,
    };
    for (size_t i = 0; i < phase->register_count; i++)
        values[i] = 0;
    for (size_t i = 0; i < CB_MAX_REGISTER_FIELDS && phase->fields[i].holds; i++) {
        const cb_register_field *field = &phase->fields[i];
        values[field->index] |= (held[field->holds] & mask_of(field)) << field->shift;
    }
}

cb_register_reading cb_timing_from_registers(const cb_chip_phase *phase, const uint32_t *values)
{
    uint32_t held[CB_HOLDS_COUNT] = {[CB_HOLDS_ENABLE] = 1, [CB_HOLDS_PHASE2_ENABLE] = 1};
    bool has_prop = false;
    for (size_t i = 0; i < CB_MAX_REGISTER_FIELDS && phase->fields[i].holds; i++) {
        const cb_register_field *field = &phase->fields[i];
        held[field->holds] = values[field->index] >> field->shift & mask_of(field);
        has_prop |= field->holds == CB_HOLDS_PROP;
    }
    const uint32_t prescaler =
        (held[CB_HOLDS_PRESCALER_HIGH] << LOW_PRESCALER_BITS | held[CB_HOLDS_PRESCALER]) + 1;
    cb_bit_timing timing = {
        .prescaler = (uint16_t)(phase->limits.even_prescaler ? 2 * prescaler : prescaler),
        .prop = (uint16_t)(has_prop ? held[CB_HOLDS_PROP] + 1 : held[CB_HOLDS_PROP_AS_IS]),
        .phase1 = (uint16_t)(held[CB_HOLDS_PHASE1] + held[CB_HOLDS_TSEG1] + 1),
        .phase2 = (uint16_t)(held[CB_HOLDS_PHASE2] + 1),
        .sjw = (uint16_t)(held[CB_HOLDS_SJW] + 1),
    };
    if (!held[CB_HOLDS_PHASE2_ENABLE])
        timing.phase2 = timing.phase1 > 2 ? timing.phase1 : 2;
    return (cb_register_reading){timing, held[CB_HOLDS_TRIPLE_SAMPLING], !held[CB_HOLDS_ENABLE]};
}
