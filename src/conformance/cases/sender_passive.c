/* Class 8.5. Transmitter: error passive and bus-off. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

enum {
    SEQUENCE_BITS = 11,
    SEQUENCES = 128,
    /* A node may integrate once more before it sends, and its host may have to load the frame. */
    RECOVERY_SLACK_BITS = 2 * SEQUENCE_BITS + CB_HOST_LATENCY_BITS,
};

static void cause_passive_error(cb_tester *t)
{
    cb_make_passive(t, CB_AS_SENDER);
    cb_cause_data_error(t, CB_AS_SENDER);
}

/* A frame starts `gap` bits after the delimiter. The DUT's retry follows it without suspension. */
static void expect_frame_accepted(cb_tester *t, uint32_t gap)
{
    cb_play_delimiter(t);
    cb_play_intermission(t, gap);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
}

static void flag_overwritten(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "6 dominant bits from flag bit %u", bit);
        cause_passive_error(t);
        cb_play_passive_flag(t, bit - 1, CB_PIN_RECESSIVE);
        cb_play_passive_flag(t, 6, CB_PIN_DOMINANT);
        expect_frame_accepted(t, 3);
    }
}

static void frame_after_flag(cb_tester *t)
{
    cb_begin_run(t, "a frame 8 + 2 bits after the flag");
    cause_passive_error(t);
    cb_play_passive_flag(t, 6, CB_PIN_DOMINANT);
    expect_frame_accepted(t, 2);
}

static void dominant_after_flag(cb_tester *t)
{
    foreach (count, 1, 4, 7) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cause_passive_error(t);
        cb_expect_flag(t);
        cb_prolong_flag(t, count);
        expect_frame_accepted(t, 3);
    }
}

static void frame_in_suspension(cb_tester *t)
{
    foreach (bit, 1, 4, 8) {
        cb_begin_run(t, "a frame in suspend bit %u", bit);
        cb_make_passive(t, CB_AS_SENDER);
        cb_exchange_frame(t, CB_AS_SENDER, cb_any_frame(t));
        cb_play_suspension(t, bit - 1);
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    }
}

static void suspends_after_error(cb_tester *t)
{
    cb_begin_run(t, "a quiet bus");
    cause_passive_error(t);
    cb_expect_error_frame(t);
}

static void suspends_after_overload(cb_tester *t)
{
    cb_begin_run(t, "an overload between two frames");
    cb_make_passive(t, CB_AS_SENDER);
    cb_case_start_two(t);
    cb_complete_frame(t);
    cb_dominant_in_intermission(t, 1);
    cb_expect_overload_frame(t);
}

static void suspends_after_success(cb_tester *t)
{
    cb_begin_run(t, "two frames");
    cb_make_passive(t, CB_AS_SENDER);
    cb_case_start_two(t);
    cb_expect_success(t);
}

static void no_suspension_after_loss(cb_tester *t)
{
    cb_begin_run(t, "lost arbitration");
    cb_make_passive(t, CB_AS_SENDER);
    cb_case_lose(t, 0x2A5);
    cb_expect_success(t);
}

static void no_arbitration_in_suspension(cb_tester *t)
{
    foreach (gap, 2, 3, 9) {
        cb_begin_run(t, "a less urgent frame %u bits after the delimiter", gap);
        cb_make_passive(t, CB_AS_SENDER);
        cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x0A5));
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, cb_lesser(gap, CB_STEP_INTERMISSION_BITS));
        cb_play_suspension(t, gap - cb_lesser(gap, CB_STEP_INTERMISSION_BITS));
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_base_frame(t, 0x7A5, 1));
    }
}

/* From the first frame of the DUT to TEC 136, where its passive flag is next. */
static void restart_flag_until_passive(cb_tester *t)
{
    cb_break_data(t);
    cb_restart_flag(t, 16);
    t->passive = true;
}

static void play_bus_off(cb_tester *t, uint32_t count, cb_pin level)
{
    cb_play_bits(t, "bus-off", 1, count, level, CB_PIN_RECESSIVE);
}

/* The frame that has been waiting shows when the DUT is back, and its ESI that it is active. */
static void expect_back_within(cb_tester *t, uint32_t bits)
{
    t->passive = false;
    cb_name_bit(t, "SOF after bus-off", 0);
    cb_await_edge(t, 0, (bits + RECOVERY_SLACK_BITS) * cb_clocks_per_bit(&t->nominal));
    cb_expect_tec(t, 0);
    cb_expect_rec(t, 0);
    cb_start_request(t);
    cb_expect_success(t);
    cb_cause_data_error(t, CB_AS_SENDER);
    cb_expect_error_frame(t);
}

static void goes_bus_off(cb_tester *t)
{
    cb_begin_run(t, "TEC 8, 136, 248, 247, 255 and 263");
    cb_case_start_two(t);
    restart_flag_until_passive(t);
    cb_expect_flag(t);
    cb_prolong_flag(t, 112);
    cb_expect_tec(t, 248);
    cb_play_delimiter(t);
    cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    cb_start_retry(t);
    cb_complete_frame(t);
    cb_dominant_in_intermission(t, 1);
    cb_break_flag(t, 1);
    cb_expect_flag(t);
    cb_dominant_in_delimiter(t, 8);

    /* The node is bus-off from the sample point of this bit, and may release TX there. */
    const uint32_t sample = cb_clocks_to_sample(&t->nominal);
    cb_name_bit(t, "flag", 1);
    cb_tester_hold(t, &t->nominal, sample, CB_PIN_FORCED, CB_PIN_DOMINANT);
    cb_tester_hold(t, &t->nominal, cb_clocks_per_bit(&t->nominal) - sample, CB_PIN_FORCED,
                   CB_PIN_ANY);

    play_bus_off(t, 25, CB_PIN_RECESSIVE);
    cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    cb_set_ack(t, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    cb_play_until(t, t->bits.count);
    play_bus_off(t, CB_HOST_LATENCY_BITS, CB_PIN_RECESSIVE);
    cb_expect_no_delivery(t);
    cb_allow_recovery(t);
    expect_back_within(t, CB_HOST_LATENCY_BITS + SEQUENCES * SEQUENCE_BITS);
}

/* The bus is still dominant when the host asks for recovery, so the count starts at a known bit.
 * REC is raised too, since recovery must clear both counters. */
static void drive_bus_off(cb_tester *t)
{
    cb_raise_rec(t, 3);
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x2A5));
    restart_flag_until_passive(t);
    cb_expect_flag(t);
    cb_prolong_flag(t, 120);
    play_bus_off(t, CB_HOST_LATENCY_BITS + 1, CB_PIN_DOMINANT);
    cb_allow_recovery(t);
    play_bus_off(t, CB_HOST_LATENCY_BITS + 1, CB_PIN_DOMINANT);
}

static void recovers(cb_tester *t)
{
    cb_begin_run(t, "a recessive bus");
    drive_bus_off(t);
    play_bus_off(t, SEQUENCES * SEQUENCE_BITS, CB_PIN_RECESSIVE);
    expect_back_within(t, 0);

    cb_begin_run(t, "groups of 10, 21 and 127 times 11 recessive bits");
    drive_bus_off(t);
    play_bus_off(t, 10, CB_PIN_RECESSIVE);
    play_bus_off(t, 1, CB_PIN_DOMINANT);
    play_bus_off(t, 21, CB_PIN_RECESSIVE);
    for (uint32_t i = 1; i < SEQUENCES; i++) {
        play_bus_off(t, 1, CB_PIN_DOMINANT);
        play_bus_off(t, SEQUENCE_BITS, CB_PIN_RECESSIVE);
    }
    expect_back_within(t, 0);
}

static void flag_restarts(cb_tester *t)
{
    cb_begin_run(t, "5 dominant, 5 recessive and 6 dominant bits");
    cause_passive_error(t);
    cb_play_passive_flag(t, 5, CB_PIN_DOMINANT);
    cb_play_passive_flag(t, 5, CB_PIN_RECESSIVE);
    cb_play_passive_flag(t, 6, CB_PIN_DOMINANT);
    cb_play_delimiter(t);
    cb_dominant_in_intermission(t, 1);
    cb_expect_overload_frame(t);
}

static void error_in_delimiter(cb_tester *t)
{
    foreach (bit, 2, 4, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cause_passive_error(t);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, bit);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, 8);
        cb_expect_overload_frame(t);
    }
}

static void longest_recovery(cb_tester *t)
{
    cb_begin_run(t, "6 dominant bits after the flag");
    cause_passive_error(t);
    cb_expect_flag(t);
    cb_prolong_flag(t, 6);
    cb_expect_recovery(t);
}

static void becomes_passive(cb_tester *t)
{
    cb_begin_run(t, "16 flag bits recessive");
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x2A5));
    restart_flag_until_passive(t);
    cb_expect_flag(t);
    cb_expect_tec(t, 136);
    cb_expect_recovery(t);
}

static const cb_conform_test tests[] = {
    {"8.5.1", CB_SCOPE_CF, flag_overwritten, "A passive flag ends on 6 dominant bits"},
    {"8.5.2", CB_SCOPE_CF, frame_after_flag, "A frame after a passive error frame"},
    {"8.5.3", CB_SCOPE_CF, dominant_after_flag, "Dominant bits after a passive flag"},
    {"8.5.4", CB_SCOPE_CF, frame_in_suspension, "Reception during suspension"},
    {"8.5.5", CB_SCOPE_CF, suspends_after_error, "Suspension after an error frame"},
    {"8.5.6", CB_SCOPE_CF, suspends_after_overload, "Suspension after an overload frame"},
    {"8.5.7", CB_SCOPE_CF, suspends_after_success, "Suspension after a good frame"},
    {"8.5.8", CB_SCOPE_CF, no_suspension_after_loss, "No suspension after lost arbitration"},
    {"8.5.9", CB_SCOPE_CF, no_arbitration_in_suspension, "No arbitration during suspension"},
    {"8.5.10", CB_SCOPE_CF, goes_bus_off, "Bus-off"},
    {"8.5.11", CB_SCOPE_CF, recovers, "Recovery from bus-off"},
    {"8.5.12", CB_SCOPE_CF, flag_restarts, "A passive flag needs 6 equal bits"},
    {"8.5.13", CB_SCOPE_CF, error_in_delimiter, "Form error in a passive error delimiter"},
    {"8.5.14", CB_SCOPE_CF, longest_recovery, "A retry 31 bits after the error"},
    {"8.5.15", CB_SCOPE_CF, becomes_passive, "From error active to error passive"},
};

const cb_conform_class cb_class_8_5 = {"8.5", "Transmitter: error passive and bus-off", tests,
                                       CB_COUNT(tests)};
