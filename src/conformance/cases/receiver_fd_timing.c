/* Class 7.8. Receiver: FD bit timing. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

/* Most tests come in threes: the same distortion at the start of the data phase, at a dominant
 * stuff bit inside it, and at its end. */
typedef enum target { AT_RES, AT_ESI_0, AT_ESI_1, AT_STUFF_BIT, AT_CRC_DELIMITER, AT_ACK } target;

static const cb_device_timing *timing_at(const cb_tester *t, target where)
{
    return where == AT_RES || where == AT_ACK ? &t->setup.nominal : &t->setup.data;
}

/* Returns the CRC delimiter. */
static uint32_t start_with_last_crc_bit(cb_tester *t, cb_pin level)
{
    cb_bit_query last = {.part = CB_PART_CRC, .level = level, .number = 17};
    return cb_start_with(t, CB_AS_RECEIVER, cb_any_frame(t), last) + 1;
}

static uint32_t start_with_flags(cb_tester *t, uint32_t flags, cb_test_part part)
{
    cb_test_frame frame = cb_any_frame(t);
    frame.content.flags = (uint16_t)(CB_FRAME_FD | flags);
    cb_start_frame(t, CB_AS_RECEIVER, frame);
    return cb_bit_at(t, part, 1);
}

static uint32_t start_with_data_bit(cb_tester *t, cb_pin level, bool stuff)
{
    cb_bit_query wanted = {
        .part = CB_PART_DATA, .level = level, .stuff = stuff, .after_opposite = true};
    return cb_start_with(t, CB_AS_RECEIVER, cb_any_frame(t), wanted);
}

/* Returns the target, which follows a recessive bit. */
static uint32_t start_for(cb_tester *t, target where)
{
    switch (where) {
    case AT_RES:
        return start_with_flags(t, CB_FRAME_BRS, CB_PART_RES);
    case AT_ESI_0:
        return start_with_flags(t, CB_FRAME_BRS, CB_PART_ESI);
    case AT_ESI_1:
        return start_with_flags(t, CB_FRAME_BRS | CB_FRAME_ESI, CB_PART_ESI);
    case AT_STUFF_BIT:
        return start_with_data_bit(t, CB_PIN_DOMINANT, true);
    case AT_CRC_DELIMITER:
        return start_with_last_crc_bit(t, CB_PIN_RECESSIVE);
    default:
        return start_with_flags(t, CB_FRAME_BRS, CB_PART_ACK_SLOT);
    }
}

static void sample_brs(cb_tester *t)
{
    cb_begin_run(t, "BRS dominant in quanta 0 to T - 1");
    cb_force_before_sample(t, start_with_flags(t, CB_FRAME_BRS, CB_PART_BRS), CB_PIN_DOMINANT);
    cb_expect_success(t);

    cb_begin_run(t, "BRS dominant in quanta 0 to T");
    cb_force_phase_2(t, start_with_flags(t, 0, CB_PART_BRS), CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void sample_data(cb_tester *t)
{
    cb_begin_run(t, "a recessive bit dominant in quanta 0 to T - 1");
    cb_force_before_sample(t, start_with_data_bit(t, CB_PIN_RECESSIVE, false), CB_PIN_DOMINANT);
    cb_expect_success(t);

    cb_begin_run(t, "a dominant bit recessive in phase 2");
    cb_force_phase_2(t, start_with_data_bit(t, CB_PIN_DOMINANT, false), CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

/* A recessive bit is dominant from quantum `first` through T, and is read so. */
static void expect_read_dominant(cb_tester *t, uint32_t bit, uint32_t first)
{
    cb_plant_error(t, bit, CB_PIN_RECESSIVE);
    cb_force_quanta(t, bit, CB_PIN_DOMINANT, first, t->setup.data.tseg1);
    cb_play_through(t, bit);
    cb_expect_error_frame(t);
}

static void sample_crc_delimiter(cb_tester *t)
{
    cb_begin_run(t, "CRC delimiter dominant in quanta 0 to T - 1");
    cb_force_before_sample(t, start_for(t, AT_CRC_DELIMITER), CB_PIN_DOMINANT);
    cb_expect_success(t);

    cb_begin_run(t, "CRC delimiter dominant in quanta 0 to T");
    expect_read_dominant(t, start_for(t, AT_CRC_DELIMITER), 0);
}

static void hard_sync_late(cb_tester *t)
{
    for (uint32_t e = t->setup.nominal.sjw + 1; e <= t->setup.nominal.tseg1; e++) {
        cb_begin_run(t, "FDF %u quanta longer", e);
        uint32_t res = start_for(t, AT_RES);
        cb_lengthen_bit(t, res - 1, e);
        cb_force_before_sample(t, res + 1, CB_PIN_DOMINANT);
        cb_expect_success(t);
    }
}

static void hard_sync_early(cb_tester *t)
{
    t->setup.nominal.sjw = 1;
    cb_begin_run(t, "FDF P quanta shorter, with an SJW of 1");
    uint32_t res = start_with_flags(t, CB_FRAME_ESI, CB_PART_RES);
    cb_shorten_bit(t, res - 1, t->setup.nominal.tseg2);
    cb_force_phase_2(t, res + 1, CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

/* The DUT must read the bit recessive, which for the stuff bit is an error. */
static void late_edges(cb_tester *t, target where, cb_sjw_side reach)
{
    cb_error_range range = cb_phase_errors(&t->setup.data, reach, t->setup.data.tseg1);
    for (uint32_t e = range.least; e <= range.most; e++) {
        cb_begin_run(t, "an edge %u quanta late", e);
        uint32_t bit = start_for(t, where);
        if (where == AT_STUFF_BIT)
            cb_plant_error(t, bit, CB_PIN_RECESSIVE);
        cb_play_late_edge(t, bit, e);
        cb_play_through(t, bit);
        if (where == AT_STUFF_BIT)
            cb_expect_error_frame(t);
        else
            cb_expect_success(t);
    }
}

static void late_esi(cb_tester *t)
{
    late_edges(t, AT_ESI_1, CB_WITHIN_SJW);
}

static void late_data(cb_tester *t)
{
    late_edges(t, AT_STUFF_BIT, CB_WITHIN_SJW);
}

static void late_delimiter(cb_tester *t)
{
    late_edges(t, AT_CRC_DELIMITER, CB_WITHIN_SJW);
}

static void very_late_esi(cb_tester *t)
{
    late_edges(t, AT_ESI_1, CB_BEYOND_SJW);
}

static void very_late_data(cb_tester *t)
{
    late_edges(t, AT_STUFF_BIT, CB_BEYOND_SJW);
}

static void very_late_delimiter(cb_tester *t)
{
    late_edges(t, AT_CRC_DELIMITER, CB_BEYOND_SJW);
}

static void early_edges(cb_tester *t, target where, cb_sjw_side reach)
{
    const cb_device_timing *timing = timing_at(t, where);
    cb_error_range range = cb_phase_errors(timing, reach, timing->tseg2);
    for (uint32_t e = range.least; e <= range.most; e++) {
        cb_begin_run(t, "an edge %u quanta early", e);
        uint32_t bit = start_for(t, where);
        cb_play_early_edge(t, bit, e);
        cb_force_phase_2(t, bit, CB_PIN_RECESSIVE);
        cb_expect_success(t);
        if (reach == CB_WITHIN_SJW)
            continue;

        /* Without this, a DUT that jumps further than J would pass. */
        cb_begin_run(t, "an edge %u quanta early, and quanta 0 to T - 1 recessive", e);
        bit = start_for(t, where);
        cb_lead_into_bit(t, bit, e);
        cb_force_before_sample(t, bit, CB_PIN_RECESSIVE);
        cb_expect_success(t);
    }
}

static void early_esi(cb_tester *t)
{
    early_edges(t, AT_ESI_0, CB_WITHIN_SJW);
}

static void early_data(cb_tester *t)
{
    early_edges(t, AT_STUFF_BIT, CB_WITHIN_SJW);
}

static void early_ack(cb_tester *t)
{
    early_edges(t, AT_ACK, CB_WITHIN_SJW);
}

static void very_early_esi(cb_tester *t)
{
    early_edges(t, AT_ESI_0, CB_BEYOND_SJW);
}

static void very_early_data(cb_tester *t)
{
    early_edges(t, AT_STUFF_BIT, CB_BEYOND_SJW);
}

static void very_early_ack(cb_tester *t)
{
    early_edges(t, AT_ACK, CB_BEYOND_SJW);
}

static void second_edge(cb_tester *t, target where, uint32_t early)
{
    cb_begin_run(t, "quantum 1 and phase 2 recessive");
    uint32_t bit = start_for(t, where);
    if (early > 0)
        cb_shorten_bit(t, bit - 1, early);
    cb_force_second_edge(t, bit);
    cb_expect_success(t);
}

static void two_edges_res(cb_tester *t)
{
    second_edge(t, AT_RES, 0);
}

static void two_edges_data(cb_tester *t)
{
    second_edge(t, AT_STUFF_BIT, 0);
}

static void two_edges_ack(cb_tester *t)
{
    second_edge(t, AT_ACK, 0);
}

static void two_edges_early_esi(cb_tester *t)
{
    second_edge(t, AT_ESI_0, 1);
}

static void two_edges_early_data(cb_tester *t)
{
    second_edge(t, AT_STUFF_BIT, 1);
}

static void two_edges_early_ack(cb_tester *t)
{
    second_edge(t, AT_ACK, 1);
}

static void no_sync_brs(cb_tester *t)
{
    cb_begin_run(t, "a dominant BRS recessive in quanta 0 and 1 and in phase 2");
    uint32_t brs = start_with_flags(t, 0, CB_PART_BRS);
    cb_force_quanta(t, brs, CB_PIN_RECESSIVE, 0, 1);
    cb_force_phase_2(t, brs, CB_PIN_RECESSIVE);
    cb_expect_success(t);
}

static void no_sync_data(cb_tester *t)
{
    cb_begin_run(t, "a recessive stuff bit dominant in quanta 1 to T");
    expect_read_dominant(t, start_with_data_bit(t, CB_PIN_RECESSIVE, true), 1);
}

static void no_sync_delimiter(cb_tester *t)
{
    cb_begin_run(t, "CRC delimiter dominant in quanta 1 to T");
    expect_read_dominant(t, start_with_last_crc_bit(t, CB_PIN_DOMINANT), 1);
}

static const cb_conform_test tests[] = {
    {"7.8.1.1", CB_SCOPE_F, sample_brs, "Sample point of BRS"},
    {"7.8.1.2", CB_SCOPE_F, sample_data, "Sample point of a data bit"},
    {"7.8.1.3", CB_SCOPE_F, sample_crc_delimiter, "Sample point of the CRC delimiter"},
    {"7.8.2.1", CB_SCOPE_F, hard_sync_late, "Hard synchronisation on a late res bit"},
    {"7.8.2.2", CB_SCOPE_F, hard_sync_early, "Hard synchronisation on an early res bit"},
    {"7.8.3.1", CB_SCOPE_F, late_esi, "Late edge within SJW: ESI"},
    {"7.8.3.2", CB_SCOPE_F, late_data, "Late edge within SJW: data"},
    {"7.8.3.3", CB_SCOPE_F, late_delimiter, "Late edge within SJW: CRC delimiter"},
    {"7.8.4.1", CB_SCOPE_F, very_late_esi, "Late edge beyond SJW: ESI"},
    {"7.8.4.2", CB_SCOPE_F, very_late_data, "Late edge beyond SJW: data"},
    {"7.8.4.3", CB_SCOPE_F, very_late_delimiter, "Late edge beyond SJW: CRC delimiter"},
    {"7.8.5.1", CB_SCOPE_F, early_esi, "Early edge within SJW: ESI"},
    {"7.8.5.2", CB_SCOPE_F, early_data, "Early edge within SJW: data"},
    {"7.8.5.3", CB_SCOPE_F, early_ack, "Early edge within SJW: ACK"},
    {"7.8.6.1", CB_SCOPE_F, very_early_esi, "Early edge beyond SJW: ESI"},
    {"7.8.6.2", CB_SCOPE_F, very_early_data, "Early edge beyond SJW: data"},
    {"7.8.6.3", CB_SCOPE_F, very_early_ack, "Early edge beyond SJW: ACK"},
    {"7.8.7.1", CB_SCOPE_F, two_edges_res, "A second edge after an exact one: res"},
    {"7.8.7.2", CB_SCOPE_F, two_edges_data, "A second edge after an exact one: data"},
    {"7.8.7.3", CB_SCOPE_F, two_edges_ack, "A second edge after an exact one: ACK"},
    {"7.8.8.1", CB_SCOPE_F, two_edges_early_esi, "A second edge after an early one: ESI"},
    {"7.8.8.2", CB_SCOPE_F, two_edges_early_data, "A second edge after an early one: data"},
    {"7.8.8.3", CB_SCOPE_F, two_edges_early_ack, "A second edge after an early one: ACK"},
    {"7.8.9.1", CB_SCOPE_F, no_sync_brs, "An edge after a dominant sample: BRS"},
    {"7.8.9.2", CB_SCOPE_F, no_sync_data, "An edge after a dominant sample: data"},
    {"7.8.9.3", CB_SCOPE_F, no_sync_delimiter, "An edge after a dominant sample: CRC delimiter"},
};

const cb_conform_class cb_class_7_8 = {"7.8", "Receiver: FD bit timing", tests, CB_COUNT(tests)};
