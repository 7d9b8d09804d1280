/* Class 8.4. Transmitter: overload frames. */
#include "base/array.h"
#include "conformance/cases/common.h"

static void in_intermission(cb_tester *t)
{
    foreach (bit, 1, 2) {
        cb_begin_run(t, "intermission bit %u dominant", bit);
        cb_make_passive(t, CB_AS_SENDER);
        cb_start_frame(t, CB_AS_SENDER, cb_any_probe(t));
        cb_complete_frame(t);
        cb_spoil_intermission(t, bit);
        cb_expect_overload_frame(t);
    }
}

static void last_bit_of_delimiter(cb_tester *t)
{
    cb_begin_run(t, "error delimiter bit 8 dominant");
    cb_make_passive(t, CB_AS_SENDER);
    cb_cause_data_error(t, CB_AS_SENDER);
    cb_expect_flag(t);
    cb_spoil_delimiter(t, 8);
    cb_expect_overload_frame(t);

    cb_begin_run(t, "overload delimiter bit 8 dominant");
    cb_make_passive(t, CB_AS_SENDER);
    cb_cause_overload(t, CB_AS_SENDER);
    cb_expect_overload(t);
    cb_spoil_delimiter(t, 8);
    cb_expect_overload_frame(t);
}

static void foreign_sof(cb_tester *t)
{
    foreach (id, CB_ID_FOUR_DOMINANT, CB_ID_FIVE_RECESSIVE) {
        cb_begin_run(t, "id %X", id);
        cb_start_frame(t, CB_AS_SENDER, cb_fragile_probe(t, id));
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_spoil_intermission(t, 1);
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
        cb_spoil_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    cb_case_broken_overload_delimiter(t, CB_AS_SENDER);
}

static const cb_conform_test tests[] = {
    {"8.4.1", CB_SCOPE_CF, in_intermission, "Overload in intermission"},
    {"8.4.2", CB_SCOPE_CF, last_bit_of_delimiter, "Overload at delimiter bit 8"},
    {"8.4.3", CB_SCOPE_CF, foreign_sof, "SOF in intermission bit 3 after an overload frame"},
    {"8.4.4", CB_SCOPE_CF, error_in_flag, "Bit error in the overload flag"},
    {"8.4.5", CB_SCOPE_CF, error_in_delimiter, "Form error in the overload delimiter"},
};

const cb_conform_class cb_class_8_4 = {"8.4", "Transmitter: overload frames", tests,
                                       CB_COUNT(tests)};
