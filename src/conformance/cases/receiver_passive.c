/* Class 7.5. Receiver: error passive. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void cause_passive_error(cb_tester *t)
{
    cb_make_passive(t, CB_AS_RECEIVER);
    cb_cause_data_error(t, CB_AS_RECEIVER);
}

/* The frame comes as early as it may, so a delimiter that ends late shows. */
static void expect_earliest_frame_accepted(cb_tester *t)
{
    cb_play_delimiter(t);
    cb_play_intermission(t, 2);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
}

/* Only a delimiter that ends with this very bit gives a dominant flag in the next. */
static void expect_overload_after_quiet_flag(cb_tester *t)
{
    cb_play_passive_flag(t, CB_STEP_FLAG_BITS, CB_PIN_RECESSIVE);
    cb_dominant_in_delimiter(t, 8);
    cb_expect_overload_frame(t);
}

static void flag_overwritten(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "6 dominant bits from flag bit %u", bit);
        cause_passive_error(t);
        cb_play_passive_flag(t, bit - 1, CB_PIN_RECESSIVE);
        cb_play_passive_flag(t, 6, CB_PIN_DOMINANT);
        expect_earliest_frame_accepted(t);
    }
}

static void frame_after_flag(cb_tester *t)
{
    cb_begin_run(t, "a frame 8 + 2 bits after the flag");
    cause_passive_error(t);
    cb_expect_flag(t);
    expect_earliest_frame_accepted(t);
}

static void dominant_after_flag(cb_tester *t)
{
    foreach (count, 1, 4, 7) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cause_passive_error(t);
        cb_expect_flag(t);
        cb_prolong_flag(t, count);
        expect_earliest_frame_accepted(t);
    }
}

/* A dominant bit after each flag makes the error count 9, so that even nine bits would wrap. */
static void stays_passive(cb_tester *t)
{
    cb_begin_run(t, "9 faulty frames, and 50 more with a dominant bit after the flag");
    cb_make_passive(t, CB_AS_RECEIVER);
    for (uint32_t i = 0; i < 9 + 50; i++) {
        cb_cause_data_error(t, CB_AS_RECEIVER);
        cb_expect_flag(t);
        cb_prolong_flag(t, i < 9 ? 0 : 1);
        cb_expect_recovery(t);
    }
}

static void flag_restarts(cb_tester *t)
{
    foreach (bit, 1, 3, 6) {
        cb_begin_run(t, "5 dominant bits from flag bit %u", bit);
        cause_passive_error(t);
        cb_play_passive_flag(t, bit - 1, CB_PIN_RECESSIVE);
        cb_play_passive_flag(t, 5, CB_PIN_DOMINANT);
        expect_overload_after_quiet_flag(t);
    }
}

static void error_in_delimiter(cb_tester *t)
{
    foreach (bit, 2, 4, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cause_passive_error(t);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, bit);
        expect_overload_after_quiet_flag(t);
    }
}

static void becomes_passive(cb_tester *t)
{
    cb_begin_run(t, "17 flag bits recessive");
    cb_cause_data_error(t, CB_AS_RECEIVER);
    cb_restart_flag(t, 17);
    t->passive = true;
    /* REC need not count on once it has made the node passive. */
    cb_expect_rec_between(t, CB_STEP_PASSIVE_COUNT, 137);
    cb_expect_error_frame(t);
    cb_exchange_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
}

static const cb_conform_test tests[] = {
    {"7.5.1", CB_SCOPE_CF, flag_overwritten, "A passive flag ends on 6 dominant bits"},
    {"7.5.2", CB_SCOPE_CF, frame_after_flag, "A frame after a passive error frame"},
    {"7.5.3", CB_SCOPE_CF, dominant_after_flag, "Dominant bits after a passive flag"},
    {"7.5.4", CB_SCOPE_CF, stays_passive, "Further errors leave the node passive"},
    {"7.5.5", CB_SCOPE_CF, flag_restarts, "A passive flag needs 6 equal bits"},
    {"7.5.6", CB_SCOPE_CF, error_in_delimiter, "Form error in a passive error delimiter"},
    {"7.5.7", CB_SCOPE_CF, becomes_passive, "From error active to error passive"},
};

const cb_conform_class cb_class_7_5 = {"7.5", "Receiver: error passive", tests, CB_COUNT(tests)};
