/* Class 7.4. Receiver: overload frames. */
#include "base/array.h"
#include "conformance/cases/common.h"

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
        cb_start_frame(t, CB_AS_RECEIVER, cb_any_probe(t));
        cb_complete_frame(t);
        cb_spoil_intermission(t, bit);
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
    cb_spoil_delimiter(t, 8);
    expect_overload_only(t, 1);

    cb_begin_run(t, "overload delimiter bit 8 dominant");
    cb_cause_overload(t, CB_AS_RECEIVER);
    cb_expect_overload(t);
    cb_spoil_delimiter(t, 8);
    expect_overload_only(t, 0);
}

static void error_in_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_overload(t, CB_AS_RECEIVER);
        cb_spoil_flag(t, bit);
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
        cb_spoil_intermission(t, bit);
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
        cb_spoil_intermission(t, bit);
        expect_overload_only(t, 0);
    }
}

static const cb_conform_test tests[] = {
    {"7.4.1", CB_SCOPE_CF, after_data_frame, "Overload after a data frame"},
    {"7.4.2", CB_SCOPE_CF, last_bit_of_frame, "Overload at EOF bit 7"},
    {"7.4.3", CB_SCOPE_CF, last_bit_of_delimiter, "Overload at delimiter bit 8"},
    {"7.4.4", CB_SCOPE_CF, error_in_flag, "Bit error in the overload flag"},
    {"7.4.5", CB_SCOPE_CF, error_in_delimiter, "Form error in the overload delimiter"},
    {"7.4.6", CB_SCOPE_CF, after_error_frame, "Overload after an error frame"},
    {"7.4.7", CB_SCOPE_CF, after_overload_frame, "Overload after an overload frame"},
};

const cb_conform_class cb_class_7_4 = {"7.4", "Receiver: overload frames", tests, CB_COUNT(tests)};
