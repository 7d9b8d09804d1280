#include "protocol/chips.h"

/* Espressif's chips descend from the SJA1000. The later ones widen BTR0 for a longer prescaler. */
#define SJA1000_REGISTERS(bits, prescaler_width)                                                   \
    .register_count = 2, .register_bits = (bits), .register_names = {"BTR0", "BTR1"},              \
    .fields = {{CB_HOLDS_PRESCALER, 0, 0, prescaler_width},                                        \
               {CB_HOLDS_SJW, 0, (bits)-2, 2},                                                     \
               {CB_HOLDS_TSEG1, 1, 0, 4},                                                          \
               {CB_HOLDS_PHASE2, 1, 4, 3},                                                         \
               {CB_HOLDS_TRIPLE_SAMPLING, 1, 7, 1}}

static const cb_chip_phase sja1000 = {
    .limits = {.prescaler = {1, 64}, .tseg1 = {1, 16}, .tseg2 = {1, 8}, .most_sjw = 4},
    SJA1000_REGISTERS(8, 6),
};

static const cb_chip_phase esp32 = {
    .limits = {{2, 128}, {1, 16}, {1, 8}, .most_sjw = 4, .even_prescaler = true},
    SJA1000_REGISTERS(8, 6),
};

static const cb_chip_phase esp32_c3 = {
    .limits = {{2, 16384}, {1, 16}, {1, 8}, .most_sjw = 4, .even_prescaler = true},
    SJA1000_REGISTERS(16, 13),
};

static const cb_chip_phase esp32_s2 = {
    .limits = {{2, 32768}, {1, 16}, {1, 8}, .most_sjw = 4, .even_prescaler = true},
    SJA1000_REGISTERS(16, 14),
};

static const cb_chip_phase mcp2515 = {
    .limits = {{1, 64}, {3, 16}, {2, 8}, .most_sjw = 4, .most_prop = 8},
    .register_count = 3,
    .register_bits = 8,
    .register_names = {"CNF1", "CNF2", "CNF3"},
    .fields = {{CB_HOLDS_PRESCALER, 0, 0, 6},
               {CB_HOLDS_SJW, 0, 6, 2},
               {CB_HOLDS_PROP, 1, 0, 3},
               {CB_HOLDS_PHASE1, 1, 3, 3},
               {CB_HOLDS_TRIPLE_SAMPLING, 1, 6, 1},
               {CB_HOLDS_PHASE2_ENABLE, 1, 7, 1},
               {CB_HOLDS_PHASE2, 2, 0, 3}},
};

static const cb_chip_phase mcp2518fd = {
    .limits = {.prescaler = {1, 256}, .tseg1 = {2, 256}, .tseg2 = {1, 128}, .most_sjw = 128},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"NBTCFG"},
    .fields = {{CB_HOLDS_SJW, 0, 0, 7},
               {CB_HOLDS_PHASE2, 0, 8, 7},
               {CB_HOLDS_TSEG1, 0, 16, 8},
               {CB_HOLDS_PRESCALER, 0, 24, 8}},
};

static const cb_chip_phase mcp2518fd_data = {
    .limits = {.prescaler = {1, 256}, .tseg1 = {1, 32}, .tseg2 = {1, 16}, .most_sjw = 16},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"DBTCFG"},
    .fields = {{CB_HOLDS_SJW, 0, 0, 4},
               {CB_HOLDS_PHASE2, 0, 8, 4},
               {CB_HOLDS_TSEG1, 0, 16, 5},
               {CB_HOLDS_PRESCALER, 0, 24, 8}},
};

static const cb_chip_phase bxcan = {
    .limits = {.prescaler = {1, 1024}, .tseg1 = {1, 16}, .tseg2 = {1, 8}, .most_sjw = 4},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"BTR"},
    .fields = {{CB_HOLDS_PRESCALER, 0, 0, 10},
               {CB_HOLDS_TSEG1, 0, 16, 4},
               {CB_HOLDS_PHASE2, 0, 20, 3},
               {CB_HOLDS_SJW, 0, 24, 2}},
};

static const cb_chip_phase mcan30 = {
    .limits = {.prescaler = {1, 1024}, .tseg1 = {2, 64}, .tseg2 = {1, 16}, .most_sjw = 16},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"BTP"},
    .fields = {{CB_HOLDS_SJW, 0, 0, 4},
               {CB_HOLDS_PHASE2, 0, 4, 4},
               {CB_HOLDS_TSEG1, 0, 8, 6},
               {CB_HOLDS_PRESCALER, 0, 16, 10}},
};

static const cb_chip_phase mcan30_data = {
    .limits = {.prescaler = {1, 32}, .tseg1 = {2, 16}, .tseg2 = {1, 8}, .most_sjw = 4},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"FBTP"},
    .fields = {{CB_HOLDS_SJW, 0, 0, 2},
               {CB_HOLDS_PHASE2, 0, 4, 3},
               {CB_HOLDS_TSEG1, 0, 8, 4},
               {CB_HOLDS_PRESCALER, 0, 16, 5}},
};

static const cb_chip_phase mcan = {
    .limits = {.prescaler = {1, 512}, .tseg1 = {2, 256}, .tseg2 = {2, 128}, .most_sjw = 128},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"NBTP"},
    .fields = {{CB_HOLDS_PHASE2, 0, 0, 7},
               {CB_HOLDS_TSEG1, 0, 8, 8},
               {CB_HOLDS_PRESCALER, 0, 16, 9},
               {CB_HOLDS_SJW, 0, 25, 7}},
};

static const cb_chip_phase mcan_data = {
    .limits = {.prescaler = {1, 32}, .tseg1 = {1, 32}, .tseg2 = {1, 16}, .most_sjw = 16},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"DBTP"},
    .fields = {{CB_HOLDS_SJW, 0, 0, 4},
               {CB_HOLDS_PHASE2, 0, 4, 4},
               {CB_HOLDS_TSEG1, 0, 8, 5},
               {CB_HOLDS_PRESCALER, 0, 16, 5}},
};

static const cb_chip_phase flexcan = {
    .limits = {{1, 256}, {4, 16}, {2, 8}, .most_sjw = 4, .most_prop = 8},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"CTRL1"},
    .fields = {{CB_HOLDS_PROP, 0, 0, 3},
               {CB_HOLDS_TRIPLE_SAMPLING, 0, 7, 1},
               {CB_HOLDS_PHASE2, 0, 16, 3},
               {CB_HOLDS_PHASE1, 0, 19, 3},
               {CB_HOLDS_SJW, 0, 22, 2},
               {CB_HOLDS_PRESCALER, 0, 24, 8}},
};

static const cb_chip_phase flexcan_fd = {
    .limits = {{1, 1024}, {2, 96}, {2, 32}, .most_sjw = 16, .most_prop = 64},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"CBT"},
    .fields = {{CB_HOLDS_PHASE2, 0, 0, 5},
               {CB_HOLDS_PHASE1, 0, 5, 5},
               {CB_HOLDS_PROP, 0, 10, 6},
               {CB_HOLDS_SJW, 0, 16, 5},
               {CB_HOLDS_PRESCALER, 0, 21, 10},
               {CB_HOLDS_ENABLE, 0, 31, 1}},
};

static const cb_chip_phase flexcan_fd_data = {
    .limits = {{1, 1024}, {2, 39}, {2, 8}, .most_sjw = 4, .most_prop = 31},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"FDCBT"},
    .fields = {{CB_HOLDS_PHASE2, 0, 0, 3},
               {CB_HOLDS_PHASE1, 0, 5, 3},
               {CB_HOLDS_PROP_AS_IS, 0, 10, 5},
               {CB_HOLDS_SJW, 0, 16, 3},
               {CB_HOLDS_PRESCALER, 0, 20, 10}},
};

static const cb_chip_phase c_can = {
    .limits = {.prescaler = {1, 1024}, .tseg1 = {2, 16}, .tseg2 = {1, 8}, .most_sjw = 4},
    .register_count = 2,
    .register_bits = 16,
    .register_names = {"BTR", "BRPEXT"},
    .fields = {{CB_HOLDS_PRESCALER, 0, 0, 6},
               {CB_HOLDS_SJW, 0, 6, 2},
               {CB_HOLDS_TSEG1, 0, 8, 4},
               {CB_HOLDS_PHASE2, 0, 12, 3},
               {CB_HOLDS_PRESCALER_HIGH, 1, 0, 4}},
};

static const cb_chip_phase d_can = {
    .limits = {.prescaler = {1, 1024}, .tseg1 = {2, 16}, .tseg2 = {1, 8}, .most_sjw = 4},
    .register_count = 1,
    .register_bits = 32,
    .register_names = {"BTR"},
    .fields = {{CB_HOLDS_PRESCALER, 0, 0, 6},
               {CB_HOLDS_SJW, 0, 6, 2},
               {CB_HOLDS_TSEG1, 0, 8, 4},
               {CB_HOLDS_PHASE2, 0, 12, 3},
               {CB_HOLDS_PRESCALER_HIGH, 0, 16, 4}},
};

static const cb_chip chips[] = {
    {"sja1000", "SJA1000", .nominal = &sja1000, .halves_crystal = true},
    {"esp32", "ESP32", .nominal = &esp32},
    {"twai", "ESP32", .nominal = &esp32, .is_alias = true},
    {"esp32-c3", "ESP32-C3", .nominal = &esp32_c3},
    {"esp32-s2", "ESP32-S2", .nominal = &esp32_s2},
    {"esp32-s3", "ESP32-S3", .nominal = &esp32_c3},
    {"mcp2515", "MCP2515", .nominal = &mcp2515, .halves_crystal = true},
    {"mcp251x", "MCP2515", .nominal = &mcp2515, .halves_crystal = true, .is_alias = true},
    {"mcp2518fd", "MCP2518FD", .nominal = &mcp2518fd, .data = &mcp2518fd_data},
    {"mcp251xfd", "MCP2518FD", .nominal = &mcp2518fd, .data = &mcp2518fd_data, .is_alias = true},
    {"bxcan", "bxCAN", .nominal = &bxcan},
    {"mcan", "M_CAN", .nominal = &mcan, .data = &mcan_data},
    {"mcan-3.1", "M_CAN", .nominal = &mcan, .data = &mcan_data, .is_alias = true},
    {"mcan-3.0", "M_CAN 3.0", .nominal = &mcan30, .data = &mcan30_data},
    {"fdcan", "FDCAN", .nominal = &mcan, .data = &mcan_data},
    {"flexcan", "FlexCAN", .nominal = &flexcan},
    {"flexcan-fd", "FlexCAN FD", .nominal = &flexcan_fd, .data = &flexcan_fd_data},
    {"ccan", "C_CAN", .nominal = &c_can},
    {"dcan", "D_CAN", .nominal = &d_can},
};

const cb_chip *cb_chip_at(size_t index)
{
    return index < sizeof chips / sizeof chips[0] ? &chips[index] : NULL;
}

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
