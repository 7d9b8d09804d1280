/* Classes 8.6 and 9.6. Transmitter: error counter, and that the two counters are independent. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

/* From a delimiter on. TEC is read before the retry, if there is one, takes 1 off it. */
static void expect_recovery_at(cb_tester *t, uint32_t tec)
{
    cb_expect_tec(t, tec);
    cb_expect_recovery(t);
}

static void expect_flag_and_tec(cb_tester *t, uint32_t tec)
{
    cb_expect_flag(t);
    expect_recovery_at(t, tec);
}

static void error_in_error_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_break_flag(t, bit);
        expect_flag_and_tec(t, 16);
    }
}

static void error_in_overload_flag(cb_tester *t)
{
    foreach (bit, 1, 4, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_overload(t, CB_AS_SENDER);
        cb_break_flag(t, bit);
        expect_flag_and_tec(t, 8);
    }
}

/* TEC is `tec` before them. A slow host cannot tell in which bit it rose, so the tests have runs
 * that end on either side of each step. */
static void count_dominant_bits(cb_tester *t, uint32_t bits, uint32_t tec)
{
    cb_prolong_flag(t, bits);
    expect_recovery_at(t, tec + bits / 8 * 8);
}

static void long_error_flag(cb_tester *t)
{
    foreach (count, 7, 8, 15, 16) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_expect_flag(t);
        count_dominant_bits(t, count, 8);
    }
}

static void long_passive_flag(cb_tester *t)
{
    foreach (count, 1, 6, 7, 8, 9, 15, 16) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_make_passive(t, CB_AS_SENDER);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_expect_flag(t);
        count_dominant_bits(t, count, CB_PASSIVE_TEC + 8);
    }
}

static void long_overload_flag(cb_tester *t)
{
    foreach (count, 7, 8, 15, 16, 23) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_cause_overload(t, CB_AS_SENDER);
        cb_expect_overload(t);
        count_dominant_bits(t, count, 0);
    }
}

static void invert(cb_tester *t, uint32_t dlc, cb_test_part part, cb_pin level)
{
    cb_begin_run(t, "DLC %u, %s bit in %s inverted", dlc, cb_level_name(level), cb_part_name(part));
    cb_case_invert(t, CB_AS_SENDER, dlc, (cb_bit_query){.part = part, .level = level});
    expect_flag_and_tec(t, 8);
}

static void bit_error(cb_tester *t)
{
    invert(t, 2, CB_PART_SOF, CB_PIN_DOMINANT);
    invert(t, 2, CB_PART_ID, CB_PIN_DOMINANT);
    foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
        foreach (part, CB_PART_DLC, CB_PART_DATA, CB_PART_CRC)
            invert(t, 2, part, level);
        if (t->fd)
            invert(t, cb_last_crc_dlc(t), CB_PART_CRC, level);
    }
}

static void form_error(cb_tester *t)
{
    invert(t, 2, CB_PART_CRC_DELIMITER, CB_PIN_RECESSIVE);
    invert(t, 2, CB_PART_ACK_DELIMITER, CB_PIN_RECESSIVE);
    foreach (bit, 1, 4, 7) {
        cb_begin_run(t, "EOF bit %u dominant", bit);
        cb_case_form_error(t, CB_AS_SENDER, CB_PART_EOF, bit);
        expect_flag_and_tec(t, 8);
    }
    for (uint32_t dlc = CB_FIRST_CRC_DLC; t->fd && dlc <= cb_last_crc_dlc(t); dlc++) {
        foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE)
            invert(t, dlc, CB_PART_FIXED_STUFF, level);
    }
}

static void cause_ack_error(cb_tester *t)
{
    cb_start_frame(t, CB_AS_SENDER, cb_any_frame(t));
    cb_case_no_ack(t);
}

static void ack_error(cb_tester *t)
{
    cb_begin_run(t, "no ACK");
    cause_ack_error(t);
    expect_flag_and_tec(t, 8);
}

static void error_in_error_delimiter(cb_tester *t)
{
    foreach (bit, 2, 4, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, bit);
        expect_flag_and_tec(t, 16);
    }
}

static void error_in_overload_delimiter(cb_tester *t)
{
    foreach (bit, 2, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_overload(t, CB_AS_SENDER);
        cb_expect_overload(t);
        cb_dominant_in_delimiter(t, bit);
        expect_flag_and_tec(t, 8);
    }
}

static void succeed_at(cb_tester *t, uint32_t tec)
{
    cb_begin_run(t, "a good frame at TEC %u", tec);
    cb_raise_tec(t, tec);
    cb_exchange_frame(t, CB_AS_SENDER, cb_any_frame(t));
    cb_expect_tec(t, tec - 1);

    /* TEC must not fall before the frame is complete. */
    cb_begin_run(t, "EOF bit 7 dominant at TEC %u", tec);
    cb_raise_tec(t, tec);
    cb_case_form_error(t, CB_AS_SENDER, CB_PART_EOF, 7);
    cb_expect_flag(t);
    t->passive = tec + 8 >= CB_STEP_PASSIVE_COUNT;
    expect_recovery_at(t, tec + 8);
}

static void good_frame(cb_tester *t)
{
    foreach (tec, 1, 8, 127)
        succeed_at(t, tec);
}

static void good_frame_while_passive(cb_tester *t)
{
    foreach (tec, 128, CB_PASSIVE_TEC)
        succeed_at(t, tec);
}

static void overload_flag_of_13(cb_tester *t)
{
    cb_begin_run(t, "1 + 13 dominant bits at TEC 8");
    cb_raise_tec(t, 8);
    cb_cause_overload(t, CB_AS_SENDER);
    cb_expect_overload(t);
    count_dominant_bits(t, 7, 7);
}

static void error_flag_of_13(cb_tester *t)
{
    cb_begin_run(t, "7 dominant bits after the flag");
    cb_cause_data_error(t, CB_AS_SENDER);
    cb_expect_flag(t);
    count_dominant_bits(t, 7, 8);
}

static void end_of_overload_delimiter(cb_tester *t)
{
    cb_begin_run(t, "delimiter bit 8 dominant at TEC 8");
    cb_raise_tec(t, 8);
    cb_cause_overload(t, CB_AS_SENDER);
    cb_expect_overload(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload(t);
    expect_recovery_at(t, 7);
}

static void end_of_error_delimiter(cb_tester *t)
{
    cb_begin_run(t, "delimiter bit 8 dominant");
    cb_cause_data_error(t, CB_AS_SENDER);
    cb_expect_flag(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload(t);
    expect_recovery_at(t, 8);
}

static void passive_and_alone(cb_tester *t)
{
    cb_begin_run(t, "no ACK, and a recessive flag");
    cb_make_passive(t, CB_AS_SENDER);
    cause_ack_error(t);
    expect_flag_and_tec(t, CB_PASSIVE_TEC);
}

static void passive_and_not_alone(cb_tester *t)
{
    cb_begin_run(t, "no ACK, and flag bit 6 dominant");
    cb_make_passive(t, CB_AS_SENDER);
    cause_ack_error(t);
    cb_play_passive_flag(t, 5, CB_PIN_RECESSIVE);
    cb_play_passive_flag(t, 1, CB_PIN_DOMINANT);
    expect_flag_and_tec(t, CB_PASSIVE_TEC + 8);
}

static void stuff_error_in_arbitration(cb_tester *t)
{
    foreach (part, CB_PART_ID, CB_PART_ID_EXTENSION) {
        cb_begin_run(t, "a recessive stuff bit in %s dominant at TEC 8", cb_part_name(part));
        cb_raise_tec(t, 8);
        cb_bit_query wanted = {.part = part, .level = CB_PIN_RECESSIVE, .number = 8, .stuff = true};
        cb_test_frame frame = cb_random_frame(t, part == CB_PART_ID_EXTENSION, 1);
        cb_invert_bit(t, cb_start_with(t, CB_AS_SENDER, frame, wanted));
        expect_flag_and_tec(t, 8);
        cb_expect_rec(t, 0);
    }
}

static void good_frame_received(cb_tester *t)
{
    cb_begin_run(t, "lost arbitration at TEC 8");
    cb_raise_tec(t, 8);
    cb_case_lose(t, 0x2A5);
    cb_complete_frame(t);
    cb_expect_tec(t, 8);
    cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    cb_expect_retries(t);
    cb_expect_tec(t, 7);
}

static void error_after_loss(cb_tester *t)
{
    cb_begin_run(t, "an error in the winner's frame at TEC 8");
    cb_raise_tec(t, 8);
    cb_case_lose(t, 0x2A5);
    cb_break_data(t);
    expect_flag_and_tec(t, 8);
    cb_expect_rec(t, 1);
    cb_expect_tec(t, 7);
}

static const cb_conform_test tests[] = {
    {"8.6.1", CB_SCOPE_CF, error_in_error_flag, "+8 for a bit error in the error flag"},
    {"8.6.2", CB_SCOPE_CF, error_in_overload_flag, "+8 for a bit error in the overload flag"},
    {"8.6.3", CB_SCOPE_CF, long_error_flag, "+8 for each 8 bits after an active flag"},
    {"8.6.4", CB_SCOPE_CF, long_passive_flag, "+8 for each 8 bits after a passive flag"},
    {"8.6.5", CB_SCOPE_CF, long_overload_flag, "+8 for each 8 bits after an overload flag"},
    {"8.6.6", CB_SCOPE_CF, bit_error, "+8 for a bit error"},
    {"8.6.7", CB_SCOPE_CF, form_error, "+8 for a form error"},
    {"8.6.8", CB_SCOPE_CF, ack_error, "+8 for an acknowledgement error"},
    {"8.6.9", CB_SCOPE_CF, error_in_error_delimiter, "+8 for an error in the error delimiter"},
    {"8.6.10", CB_SCOPE_CF, error_in_overload_delimiter, "+8 for one in the overload delimiter"},
    {"8.6.11", CB_SCOPE_CF, good_frame, "-1 for a good frame"},
    {"8.6.12", CB_SCOPE_CF, good_frame_while_passive, "-1 for a good frame while passive"},
    {"8.6.13", CB_SCOPE_CF, overload_flag_of_13, "Nothing for an overload flag of 13 bits"},
    {"8.6.14", CB_SCOPE_CF, error_flag_of_13, "Nothing more for an error flag of 13 bits"},
    {"8.6.15", CB_SCOPE_CF, end_of_overload_delimiter, "Nothing for overload delimiter bit 8"},
    {"8.6.16", CB_SCOPE_CF, end_of_error_delimiter, "Nothing for error delimiter bit 8"},
    {"8.6.17", CB_SCOPE_CF, passive_and_alone, "Nothing for a missing ACK while passive"},
    {"8.6.18", CB_SCOPE_CF, passive_and_not_alone, "+8 if that flag meets a dominant bit"},
    {"8.6.19", CB_SCOPE_CF, stuff_error_in_arbitration, "Nothing for a stuff error in the id"},
    {"8.6.20", CB_SCOPE_CF, good_frame_received, "Nothing for a frame that is received"},
    {"8.6.21", CB_SCOPE_CF, error_after_loss, "Nothing for an error after lost arbitration"},
};

const cb_conform_class cb_class_8_6 = {"8.6", "Transmitter: error counter", tests, CB_COUNT(tests)};

static void high_rec_then_tec(cb_tester *t)
{
    cb_begin_run(t, "16 failed attempts at REC 127");
    cb_raise_rec(t, 127);
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x2A5));
    for (uint32_t attempt = 1; attempt <= 16; attempt++) {
        if (attempt > 1)
            cb_start_retry(t);
        cb_break_data(t);
        if (attempt == 16) {
            cb_expect_tec(t, 128);
            cb_expect_rec(t, 127);
        }
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    }
    t->passive = true;
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_error_frame(t);
}

static void high_tec_then_rec(cb_tester *t)
{
    cb_begin_run(t, "128 faulty frames at TEC 127");
    cb_raise_tec(t, 127);
    for (uint32_t i = 0; i < 128; i++) {
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_error_frame(t);
    }
    cb_expect_tec(t, 127);
    cb_expect_rec(t, 128);
    cb_wait_for_host(t);
    t->passive = true;
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_error_frame(t);
}

static const cb_conform_test both_tests[] = {
    {"9.6.1", CB_SCOPE_CF, high_rec_then_tec, "REC does not add to TEC"},
    {"9.6.2", CB_SCOPE_CF, high_tec_then_rec, "TEC does not add to REC"},
};

const cb_conform_class cb_class_9_6 = {"9.6", "Both roles: independent counters", both_tests,
                                       CB_COUNT(both_tests)};
