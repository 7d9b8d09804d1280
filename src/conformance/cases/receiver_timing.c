/* Class 7.7. Receiver: classical bit timing. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

/* Id 7FF has two dominant stuff bits, each after five recessive bits. */
enum { FIRST_STUFF_BIT = 6, SECOND_STUFF_BIT = 12 };

static void start_all_ones(cb_tester *t)
{
    cb_start_frame(t, CB_AS_RECEIVER, cb_base_frame(t, 0x7FF, 1));
}

/* The bus stays at `level` after a stuff bit, until that makes a stuff error. */
static void expect_flag_after_run(cb_tester *t, cb_pin level, uint32_t count)
{
    cb_play_through(t, FIRST_STUFF_BIT);
    cb_play_bits(t, "after the stuff bit,", 1, count, level, CB_PIN_RECESSIVE);
    cb_expect_error_frame(t);
}

static void sample_point(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    cb_begin_run(t, "the last P, then P + 1 quanta recessive");
    start_all_ones(t);
    cb_force_phase_2(t, FIRST_STUFF_BIT, CB_PIN_RECESSIVE);
    cb_force_quanta(t, SECOND_STUFF_BIT, CB_PIN_RECESSIVE, timing->tseg1,
                    timing->tseg1 + timing->tseg2);
    cb_expect_error_frame(t);
}

static void hard_sync(cb_tester *t)
{
    uint32_t quantum = t->setup.nominal.prescaler;
    uint32_t bit = cb_clocks_per_bit(&t->setup.nominal);
    for (uint32_t e = 1; e * quantum <= bit; e++) {
        cb_begin_run(t, "intermission bit 3 lasts %u quanta", e);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, 2);
        cb_name_bit(t, "intermission", 3);
        cb_play_clocks(t, e * quantum, CB_PIN_RECESSIVE);
        cb_play_bits(t, "dominant", 1, 5, CB_PIN_DOMINANT, CB_PIN_RECESSIVE);
        cb_name_bit(t, "dominant", 6);
        cb_play_clocks(t, bit - quantum, CB_PIN_DOMINANT);
        cb_await_edge(t, 0, quantum);
        cb_expect_error_frame(t);
    }
}

static void late_edges(cb_tester *t, cb_sjw_side reach)
{
    cb_error_range range = cb_phase_errors(&t->setup.nominal, reach, t->setup.nominal.tseg1);
    for (uint32_t e = range.least; e <= range.most; e++) {
        cb_begin_run(t, "an edge %u quanta late", e);
        start_all_ones(t);
        cb_plant_error(t, FIRST_STUFF_BIT, CB_PIN_RECESSIVE);
        cb_play_late_edge(t, FIRST_STUFF_BIT, e);
        cb_play_through(t, FIRST_STUFF_BIT);
        cb_expect_error_frame(t);
    }
}

static void late_within_sjw(cb_tester *t)
{
    late_edges(t, CB_WITHIN_SJW);
}

static void late_beyond_sjw(cb_tester *t)
{
    late_edges(t, CB_BEYOND_SJW);
}

static void early_edges(cb_tester *t, cb_sjw_side reach)
{
    const cb_device_timing *timing = &t->setup.nominal;
    cb_error_range range = cb_phase_errors(timing, reach, timing->tseg2);
    for (uint32_t e = range.least; e <= range.most; e++) {
        uint32_t pulse = 1 + timing->tseg1 + timing->tseg2 - e;
        cb_begin_run(t, "an edge %u quanta early", e);
        start_all_ones(t);
        cb_plant_error(t, FIRST_STUFF_BIT, CB_PIN_RECESSIVE);
        if (reach == CB_BEYOND_SJW)
            cb_force_quanta(t, FIRST_STUFF_BIT - 1, CB_PIN_DOMINANT, pulse, pulse);
        cb_shorten_bit(t, FIRST_STUFF_BIT - 1, cb_lesser(e, timing->sjw));
        if (reach == CB_WITHIN_SJW)
            cb_force_quanta(t, FIRST_STUFF_BIT, CB_PIN_DOMINANT, 0, 0);
        cb_play_through(t, FIRST_STUFF_BIT);
        cb_expect_error_frame(t);
    }
}

static void early_within_sjw(cb_tester *t)
{
    early_edges(t, CB_WITHIN_SJW);
}

static void early_beyond_sjw(cb_tester *t)
{
    early_edges(t, CB_BEYOND_SJW);
}

static void second_edge(cb_tester *t, uint32_t early)
{
    cb_begin_run(t, "quantum 2 of a dominant stuff bit recessive");
    start_all_ones(t);
    cb_shorten_bit(t, FIRST_STUFF_BIT - 1, early);
    cb_force_quanta(t, FIRST_STUFF_BIT, CB_PIN_RECESSIVE, 2, 2);
    expect_flag_after_run(t, CB_PIN_RECESSIVE, 6);
}

static void second_edge_after_exact(cb_tester *t)
{
    second_edge(t, 0);
}

static void second_edge_after_early(cb_tester *t)
{
    second_edge(t, 1);
}

static void expect_still_idle(cb_tester *t)
{
    cb_play_idle(t, 8);
    cb_expect_rec(t, 0);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
}

static void glitch(cb_tester *t)
{
    const cb_device_timing *timing = &t->setup.nominal;
    cb_begin_run(t, "a pulse of T - 1 quanta");
    cb_name_bit(t, "glitch", 0);
    cb_play_clocks(t, (timing->tseg1 - 1) * timing->prescaler, CB_PIN_DOMINANT);
    expect_still_idle(t);
}

static void three_glitches(cb_tester *t)
{
    uint32_t quantum = t->setup.nominal.prescaler;
    uint32_t both = t->setup.nominal.tseg1 - 2;
    cb_begin_run(t, "three pulses, with the sample point in the second gap");
    cb_name_bit(t, "glitches", 0);
    cb_play_clocks(t, both / 2 * quantum, CB_PIN_DOMINANT);
    cb_play_clocks(t, 2 * quantum, CB_PIN_RECESSIVE);
    cb_play_clocks(t, (both - both / 2) * quantum - 1, CB_PIN_DOMINANT);
    cb_play_clocks(t, quantum + 2, CB_PIN_RECESSIVE);
    cb_play_clocks(t, both * quantum, CB_PIN_DOMINANT);
    cb_play_clocks(t, quantum - 1, CB_PIN_RECESSIVE);
    expect_still_idle(t);
}

static void edge_after_dominant_sample(cb_tester *t)
{
    uint32_t gap = t->setup.nominal.tseg1 + 2;
    cb_begin_run(t, "quantum T + 2 of a dominant stuff bit recessive");
    start_all_ones(t);
    cb_force_quanta(t, FIRST_STUFF_BIT, CB_PIN_RECESSIVE, gap, gap);
    expect_flag_after_run(t, CB_PIN_DOMINANT, 5);
}

static void early_ack(cb_tester *t)
{
    for (uint32_t e = 1; e <= t->setup.nominal.sjw; e++) {
        cb_begin_run(t, "an ACK %u quanta early", e);
        cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
        cb_play_early_edge(t, cb_ack_bit(t), e);
        cb_force_phase_2(t, cb_ack_bit(t), CB_PIN_RECESSIVE);
        cb_lengthen_bit(t, cb_ack_bit(t) + 1, e);
        cb_expect_success(t);
    }
}

static const cb_conform_test tests[] = {
    {"7.7.1", CB_SCOPE_C, sample_point, "Sample point"},
    {"7.7.2", CB_SCOPE_C, hard_sync, "Hard synchronisation on SOF"},
    {"7.7.3", CB_SCOPE_C, late_within_sjw, "Late edge within SJW"},
    {"7.7.4", CB_SCOPE_C, late_beyond_sjw, "Late edge beyond SJW"},
    {"7.7.5", CB_SCOPE_C, early_within_sjw, "Early edge within SJW"},
    {"7.7.6", CB_SCOPE_C, early_beyond_sjw, "Early edge beyond SJW"},
    {"7.7.7", CB_SCOPE_C, second_edge_after_exact, "A second edge after an exact one"},
    {"7.7.8", CB_SCOPE_C, second_edge_after_early, "A second edge after an early one"},
    {"7.7.9.1", CB_SCOPE_C, glitch, "A glitch on an idle bus"},
    {"7.7.9.2", CB_SCOPE_C, three_glitches, "Three glitches on an idle bus"},
    {"7.7.10", CB_SCOPE_C, edge_after_dominant_sample, "An edge after a dominant sample"},
    {"7.7.11", CB_SCOPE_C, early_ack, "Early edge into the ACK slot"},
};

const cb_conform_class cb_class_7_7 = {"7.7", "Receiver: classical bit timing", tests,
                                       CB_COUNT(tests)};
