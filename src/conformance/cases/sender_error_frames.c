/* Class 8.3. Transmitter: error frames. */
#include "base/array.h"
#include "conformance/cases/common.h"

static void long_flag(cb_tester *t)
{
    cb_case_long_flag(t, CB_AS_SENDER);
}

static void foreign_sof(cb_tester *t)
{
    foreach (id, CB_ID_FOUR_DOMINANT, CB_ID_FIVE_RECESSIVE) {
        cb_begin_run(t, "id %X", id);
        cb_start_frame(t, CB_AS_SENDER, cb_fragile_probe(t, id));
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, 2);
        cb_start_joined(t);
        cb_expect_success(t);
    }
}

static void error_in_flag(cb_tester *t)
{
    foreach (bit, 1, 4, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_SENDER);
        cb_spoil_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    cb_case_broken_error_delimiter(t, CB_AS_SENDER);
}

static const cb_conform_test tests[] = {
    {"8.3.1", CB_SCOPE_CF, long_flag, "Error flag longer than 6 bits"},
    {"8.3.2", CB_SCOPE_CF, foreign_sof, "SOF in intermission bit 3 after an error frame"},
    {"8.3.3", CB_SCOPE_CF, error_in_flag, "Bit error in the error flag"},
    {"8.3.4", CB_SCOPE_CF, error_in_delimiter, "Form error in the error delimiter"},
};

const cb_conform_class cb_class_8_3 = {"8.3", "Transmitter: error frames", tests, CB_COUNT(tests)};
