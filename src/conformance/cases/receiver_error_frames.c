/* Class 7.3. Receiver: error frames. */
#include "base/array.h"
#include "conformance/cases/common.h"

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
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_probe(t));
}

static void error_in_flag(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "flag bit %u recessive", bit);
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_spoil_flag(t, bit);
        cb_expect_error_frame(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    cb_case_broken_error_delimiter(t, CB_AS_RECEIVER);
}

static const cb_conform_test tests[] = {
    {"7.3.1", CB_SCOPE_CF, long_flag, "Error flag longer than 6 bits"},
    {"7.3.2", CB_SCOPE_CF, frame_in_intermission, "A frame in intermission bit 3"},
    {"7.3.3", CB_SCOPE_CF, error_in_flag, "Bit error in the error flag"},
    {"7.3.4", CB_SCOPE_CF, error_in_delimiter, "Form error in the error delimiter"},
};

const cb_conform_class cb_class_7_3 = {"7.3", "Receiver: error frames", tests, CB_COUNT(tests)};
