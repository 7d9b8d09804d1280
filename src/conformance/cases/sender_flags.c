/* Classes 8.3 and 8.4. Transmitter: error frames and overload frames. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void long_flag(cb_tester *t)
{
    cb_case_long_flag(t, CB_AS_SENDER);
}

static void sof_after_error_frame(cb_tester *t)
{
    foreach (id, CB_ID_FOUR_DOMINANT, CB_ID_FIVE_RECESSIVE) {
        cb_begin_run(t, "id %X", id);
        cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, id));
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, 2);
        cb_start_joined(t);
        cb_expect_success(t);
    }
}

static void error_in_error_flag(cb_tester *t)
{
    foreach (bit, 1, 4, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_break_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_error_delimiter(cb_tester *t)
{
    cb_case_broken_error_delimiter(t, CB_AS_SENDER);
}

static const cb_conform_test error_frame_tests[] = {
    {"8.3.1", CB_SCOPE_CF, long_flag, "Error flag longer than 6 bits"},
    {"8.3.2", CB_SCOPE_CF, sof_after_error_frame, "SOF in intermission bit 3 after an error frame"},
    {"8.3.3", CB_SCOPE_CF, error_in_error_flag, "Bit error in the error flag"},
    {"8.3.4", CB_SCOPE_CF, error_in_error_delimiter, "Form error in the error delimiter"},
};

const cb_conform_class cb_class_8_3 = {"8.3", "Transmitter: error frames", error_frame_tests,
                                       CB_COUNT(error_frame_tests)};

static void in_intermission(cb_tester *t)
{
    foreach (bit, 1, 2) {
        cb_begin_run(t, "intermission bit %u dominant", bit);
        cb_make_passive(t, CB_AS_SENDER);
        cb_start_frame(t, CB_AS_SENDER, cb_any_frame(t));
        cb_complete_frame(t);
        cb_dominant_in_intermission(t, bit);
        cb_expect_overload_frame(t);
    }
}

static void last_bit_of_delimiter(cb_tester *t)
{
    cb_begin_run(t, "error delimiter bit 8 dominant");
    cb_make_passive(t, CB_AS_SENDER);
    cb_cause_data_error(t, CB_AS_SENDER);
    cb_expect_flag(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload_frame(t);

    cb_begin_run(t, "overload delimiter bit 8 dominant");
    cb_make_passive(t, CB_AS_SENDER);
    cb_cause_overload(t, CB_AS_SENDER);
    cb_expect_overload(t);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload_frame(t);
}

static void foreign_sof(cb_tester *t)
{
    foreach (id, CB_ID_FOUR_DOMINANT, CB_ID_FIVE_RECESSIVE) {
        cb_begin_run(t, "id %X", id);
        cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, id));
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_dominant_in_intermission(t, 1);
        cb_expect_overload(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, 2);
        cb_start_joined(t);
        cb_expect_success(t);
    }
}

static void error_in_flag(cb_tester *t)
{
    foreach (bit, 1, 2, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_overload(t, CB_AS_SENDER);
        cb_break_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    cb_case_broken_overload_delimiter(t, CB_AS_SENDER);
}

static const cb_conform_test overload_tests[] = {
    {"8.4.1", CB_SCOPE_CF, in_intermission, "Overload in intermission"},
    {"8.4.2", CB_SCOPE_CF, last_bit_of_delimiter, "Overload at delimiter bit 8"},
    {"8.4.3", CB_SCOPE_CF, foreign_sof, "SOF in intermission bit 3 after an overload frame"},
    {"8.4.4", CB_SCOPE_CF, error_in_flag, "Bit error in the overload flag"},
    {"8.4.5", CB_SCOPE_CF, error_in_delimiter, "Form error in the overload delimiter"},
};

const cb_conform_class cb_class_8_4 = {"8.4", "Transmitter: overload frames", overload_tests,
                                       CB_COUNT(overload_tests)};
