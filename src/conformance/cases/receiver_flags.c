/* Classes 7.3 and 7.4. Receiver: error frames and overload frames. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void long_flag(cb_tester *t)
{
    cb_case_long_flag(t, CB_AS_RECEIVER);
}

static void frame_in_intermission(cb_tester *t)
{
    cb_begin_run(t, "a frame 2 bits after the delimiter");
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_flag(t);
    cb_play_delimiter(t);
    cb_play_intermission(t, 2);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
}

static void error_in_error_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_break_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_error_delimiter(cb_tester *t)
{
    cb_case_broken_error_delimiter(t, CB_AS_RECEIVER);
}

static const cb_conform_test error_frame_tests[] = {
    {"7.3.1", CB_SCOPE_CF, long_flag, "Error flag longer than 6 bits"},
    {"7.3.2", CB_SCOPE_CF, frame_in_intermission, "A frame in intermission bit 3"},
    {"7.3.3", CB_SCOPE_CF, error_in_error_flag, "Bit error in the error flag"},
    {"7.3.4", CB_SCOPE_CF, error_in_error_delimiter, "Form error in the error delimiter"},
};

const cb_conform_class cb_class_7_3 = {"7.3", "Receiver: error frames", error_frame_tests,
                                       CB_COUNT(error_frame_tests)};

/* An active node's overload and error flags look alike. REC tells them apart. */
static void expect_overload_only(cb_tester *t, uint32_t rec)
{
    cb_expect_overload_frame(t);
    cb_expect_rec(t, rec);
}

static void after_data_frame(cb_tester *t)
{
    foreach (bit, 1, 2) {
        cb_begin_run(t, "intermission bit %u dominant", bit);
        cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
        cb_complete_frame(t);
        cb_dominant_in_intermission(t, bit);
        expect_overload_only(t, 0);
    }
}

static void last_bit_of_frame(cb_tester *t)
{
    cb_begin_run(t, "EOF bit 7 dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, 7);
    cb_complete_frame(t);
    expect_overload_only(t, 0);
}

static void last_bit_of_delimiter(cb_tester *t)
{
    cb_begin_run(t, "error delimiter bit 8 dominant");
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_flag(t);
    cb_dominant_in_delimiter(t, 8);
    expect_overload_only(t, 1);

    cb_begin_run(t, "overload delimiter bit 8 dominant");
    cb_cause_overload(t, CB_AS_RECEIVER);
    cb_expect_overload(t);
    cb_dominant_in_delimiter(t, 8);
    expect_overload_only(t, 0);
}

static void error_in_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_break_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    cb_case_broken_overload_delimiter(t, CB_AS_RECEIVER);
}

static void after_error_frame(cb_tester *t)
{
    foreach (bit, 1, 2) {
        cb_begin_run(t, "intermission bit %u dominant", bit);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_dominant_in_intermission(t, bit);
        expect_overload_only(t, 1);
    }
}

static void after_overload_frame(cb_tester *t)
{
    foreach (bit, 1, 2) {
        cb_begin_run(t, "intermission bit %u dominant", bit);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_expect_overload(t);
        cb_play_delimiter(t);
        cb_dominant_in_intermission(t, bit);
        expect_overload_only(t, 0);
    }
}

static const cb_conform_test overload_tests[] = {
    {"7.4.1", CB_SCOPE_CF, after_data_frame, "Overload after a data frame"},
    {"7.4.2", CB_SCOPE_CF, last_bit_of_frame, "Overload at EOF bit 7"},
    {"7.4.3", CB_SCOPE_CF, last_bit_of_delimiter, "Overload at delimiter bit 8"},
    {"7.4.4", CB_SCOPE_CF, error_in_flag, "Bit error in the overload flag"},
    {"7.4.5", CB_SCOPE_CF, error_in_delimiter, "Form error in the overload delimiter"},
    {"7.4.6", CB_SCOPE_CF, after_error_frame, "Overload after an error frame"},
    {"7.4.7", CB_SCOPE_CF, after_overload_frame, "Overload after an overload frame"},
};

const cb_conform_class cb_class_7_4 = {"7.4", "Receiver: overload frames", overload_tests,
                                       CB_COUNT(overload_tests)};
