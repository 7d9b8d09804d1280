/* Class 9.6. Both roles: independent counters. */
#include "base/array.h"
#include "conformance/cases/common.h"

static void high_rec_then_tec(cb_tester *t)
{
    cb_begin_run(t, "16 failed attempts at REC 127");
    cb_raise_rec(t, 127);
    cb_start_frame(t, CB_AS_SENDER, cb_fragile_probe(t, 0x2A5));
    for (uint32_t attempt = 1; attempt <= 16; attempt++) {
        if (attempt > 1)
            cb_start_retry(t);
        cb_break_data(t);
        cb_expect_flag(t);
        cb_play_delimiter(t);
        cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    }
    cb_expect_tec(t, 128);
    cb_expect_rec(t, 127);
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
    t->passive = true;
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_expect_error_frame(t);
}

static const cb_conform_test tests[] = {
    {"9.6.1", CB_SCOPE_CF, high_rec_then_tec, "REC does not add to TEC"},
    {"9.6.2", CB_SCOPE_CF, high_tec_then_rec, "TEC does not add to REC"},
};

const cb_conform_class cb_class_9_6 = {"9.6", "Both roles: independent counters", tests,
                                       CB_COUNT(tests)};
