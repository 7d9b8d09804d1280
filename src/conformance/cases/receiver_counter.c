/* Class 7.6. Receiver: error counter. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

/* The error frame that follows, and REC once the bus is idle. */
static void expect_flag_and_rec(cb_tester *t, uint32_t rec)
{
    cb_expect_error_frame(t);
    cb_expect_rec(t, rec);
}

static void error_in_error_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_break_flag(t, bit);
        expect_flag_and_rec(t, 9);
    }
}

static void error_in_overload_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_break_flag(t, bit);
        expect_flag_and_rec(t, 8);
    }
}

/* A slow host cannot tell in which bit REC rose, so runs end on either side of each step. */
static void long_error_flag(cb_tester *t)
{
    foreach (count, 7, 8, 15, 16) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_flag(t);
        cb_prolong_flag(t, count);
        cb_expect_recovery(t);
        cb_expect_rec(t, 9 + count / 8 * 8);
    }
}

static void long_overload_flag(cb_tester *t)
{
    foreach (count, 7, 8, 15, 16) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_expect_overload(t);
        cb_prolong_flag(t, count);
        cb_expect_recovery(t);
        cb_expect_rec(t, count / 8 * 8);
    }
}

static void error_in_ack(cb_tester *t)
{
    foreach (rec, 0, 9) {
        cb_begin_run(t, "ACK forced recessive at REC %u", rec);
        cb_raise_rec(t, rec);
        cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
        cb_invert_bit(t, cb_ack_bit(t));
        expect_flag_and_rec(t, rec + 1);
    }
}

static void error_in_crc_delimiter(cb_tester *t)
{
    cb_begin_run(t, "CRC delimiter dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_CRC_DELIMITER, 1);
    expect_flag_and_rec(t, 1);
}

static void error_in_ack_delimiter(cb_tester *t)
{
    cb_begin_run(t, "ACK delimiter dominant at REC 9");
    cb_raise_rec(t, 9);
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_ACK_DELIMITER, 1);
    expect_flag_and_rec(t, 9);
}

static void error_in_eof(cb_tester *t)
{
    foreach (bit, 2, 3, 5) {
        cb_begin_run(t, "EOF bit %u dominant at REC 9", bit);
        cb_raise_rec(t, 9);
        cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, bit);
        expect_flag_and_rec(t, 9);
    }
}

static void stuff_error(cb_tester *t)
{
    foreach (part, CB_PART_ID, CB_PART_DLC, CB_PART_DATA, CB_PART_CRC) {
        if (part == CB_PART_CRC && t->fd)
            continue;
        foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
            cb_begin_run(t, "%s stuff bit in %s", cb_level_name(level), cb_part_name(part));
            /* The control field has five equal bits in a row only with these values. */
            bool ones = level == CB_PIN_DOMINANT;
            cb_test_frame frame = cb_random_frame(t, false, ones ? 15 : 1);
            if (t->fd && part == CB_PART_DLC)
                frame.content.flags ^= ones ? CB_FRAME_ESI : CB_FRAME_BRS;
            cb_bit_query wanted = {.part = part, .level = level, .stuff = true};
            cb_invert_bit(t, cb_start_with(t, CB_AS_RECEIVER, frame, wanted));
            expect_flag_and_rec(t, 1);
        }
    }
}

static void crc_error(cb_tester *t)
{
    for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++) {
        cb_begin_run(t, "DLC %u", dlc);
        cb_test_frame frame = cb_random_frame(t, false, dlc);
        frame.crc_error = 0x10;
        cb_start_frame(t, CB_AS_RECEIVER, frame);
        cb_case_crc_error(t, CB_PIN_RECESSIVE);
        expect_flag_and_rec(t, 1);
    }
}

static void prolong_error_flag(cb_tester *t, uint32_t count)
{
    cb_begin_run(t, "%u dominant after the flag", count);
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_flag(t);
    cb_prolong_flag(t, count);
    cb_expect_recovery(t);
    cb_expect_rec(t, 9);
}

static void first_bit_after_flag(cb_tester *t)
{
    prolong_error_flag(t, 1);
}

static void error_in_error_delimiter(cb_tester *t)
{
    foreach (bit, 2, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, bit);
        expect_flag_and_rec(t, 2);
    }
}

static void error_in_overload_delimiter(cb_tester *t)
{
    foreach (bit, 2, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_expect_overload(t);
        cb_dominant_in_delimiter(t, bit);
        expect_flag_and_rec(t, 1);
    }
}

/* An error in the ACK slot, and one just after it, show that REC falls exactly between them. */
static void good_frame(cb_tester *t)
{
    cb_begin_run(t, "a good frame at REC 9");
    cb_raise_rec(t, 9);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    cb_expect_rec(t, 8);
    error_in_ack(t);
    error_in_ack_delimiter(t);
}

static void good_frame_while_passive(cb_tester *t)
{
    cb_begin_run(t, "a good frame at REC %d", CB_PASSIVE_REC);
    cb_make_passive(t, CB_AS_RECEIVER);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    cb_expect_rec_between(t, 119, 127);
    cb_wait_for_host(t);
    t->passive = false;
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_error_frame(t);
}

static void last_bit_of_frame(cb_tester *t)
{
    cb_begin_run(t, "EOF bit 7 dominant at REC 9");
    cb_raise_rec(t, 9);
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, 7);
    cb_complete_frame(t);
    cb_expect_overload_frame(t);
    cb_expect_rec(t, 8);
}

static void overload_flag_of_13(cb_tester *t)
{
    cb_begin_run(t, "7 dominant bits after the flag at REC 9");
    cb_raise_rec(t, 9);
    cb_cause_overload(t, CB_AS_RECEIVER);
    cb_expect_overload(t);
    cb_prolong_flag(t, 7);
    cb_expect_recovery(t);
    cb_expect_rec(t, 8);
}

static void error_flag_of_13(cb_tester *t)
{
    prolong_error_flag(t, 7);
}

static void end_of_error_delimiter(cb_tester *t)
{
    cb_begin_run(t, "delimiter bit 8 dominant");
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_flag(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload_frame(t);
    cb_expect_rec(t, 1);
}

static void end_of_overload_delimiter(cb_tester *t)
{
    cb_begin_run(t, "delimiter bit 8 dominant");
    cb_cause_overload(t, CB_AS_RECEIVER);
    cb_expect_overload(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload_frame(t);
    cb_expect_rec(t, 0);
}

static void own_frame(cb_tester *t)
{
    cb_begin_run(t, "an error in the winner's frame, then the retry");
    cb_case_lose(t, 0x2A5);
    cb_break_data(t);
    expect_flag_and_rec(t, 1);
}

static void fixed_stuff_error(cb_tester *t)
{
    for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++) {
        foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
            cb_begin_run(t, "DLC %u, %s fixed stuff bit", dlc, cb_level_name(level));
            cb_case_invert(t, CB_AS_RECEIVER, dlc,
                           (cb_bit_query){.part = CB_PART_FIXED_STUFF, .level = level});
            expect_flag_and_rec(t, 1);
        }
    }
}

static void protocol_exception(cb_tester *t)
{
    for (uint32_t number = 1; number <= cb_case_exception_count(t); number++) {
        cb_begin_run(t, "exception frame %u at REC 9", number);
        cb_raise_rec(t, 9);
        cb_case_exception(t, number, CB_PIN_RECESSIVE);
        cb_play_idle(t, CB_BITS_AFTER_ACK);
        cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
        cb_expect_rec(t, 8);
    }
}

static const cb_conform_test tests[] = {
    {"7.6.1", CB_SCOPE_CF, error_in_error_flag, "+8 for a bit error in the error flag"},
    {"7.6.2", CB_SCOPE_CF, error_in_overload_flag, "+8 for a bit error in the overload flag"},
    {"7.6.3", CB_SCOPE_CF, long_error_flag, "+8 for each 8 bits after an error flag"},
    {"7.6.4", CB_SCOPE_CF, long_overload_flag, "+8 for each 8 bits after an overload flag"},
    {"7.6.5", CB_SCOPE_CF, error_in_ack, "+1 for a bit error in the ACK slot"},
    {"7.6.6", CB_SCOPE_CF, error_in_crc_delimiter, "+1 for a dominant CRC delimiter"},
    {"7.6.7", CB_SCOPE_CF, error_in_ack_delimiter, "-1 and +1 for a dominant ACK delimiter"},
    {"7.6.8", CB_SCOPE_CF, error_in_eof, "-1 and +1 for a form error in EOF"},
    {"7.6.9", CB_SCOPE_CF, stuff_error, "+1 for a stuff error"},
    {"7.6.10", CB_SCOPE_CF, crc_error, "+1 for a CRC error"},
    {"7.6.11", CB_SCOPE_CF, first_bit_after_flag, "+8 for a dominant bit after the error flag"},
    {"7.6.12", CB_SCOPE_CF, error_in_error_delimiter, "+1 for an error in the error delimiter"},
    {"7.6.13", CB_SCOPE_CF, error_in_overload_delimiter, "+1 for one in the overload delimiter"},
    {"7.6.14", CB_SCOPE_CF, good_frame, "-1 for a good frame"},
    {"7.6.15", CB_SCOPE_CF, good_frame_while_passive, "Below 128 after a good frame"},
    {"7.6.16", CB_SCOPE_CF, last_bit_of_frame, "Nothing for a dominant EOF bit 7"},
    {"7.6.17", CB_SCOPE_CF, overload_flag_of_13, "Nothing for an overload flag of 13 bits"},
    {"7.6.18", CB_SCOPE_CF, error_flag_of_13, "Nothing more for an error flag of 13 bits"},
    {"7.6.19", CB_SCOPE_CF, end_of_error_delimiter, "Nothing for error delimiter bit 8"},
    {"7.6.20", CB_SCOPE_CF, end_of_overload_delimiter, "Nothing for overload delimiter bit 8"},
    {"7.6.21", CB_SCOPE_CF, own_frame, "Nothing for a frame that is sent"},
    {"7.6.22", CB_SCOPE_F, fixed_stuff_error, "+1 for a wrong fixed stuff bit"},
    {"7.6.23", CB_SCOPE_EXCEPTION, protocol_exception, "Nothing for a protocol exception"},
};

const cb_conform_class cb_class_7_6 = {"7.6", "Receiver: error counter", tests, CB_COUNT(tests)};
