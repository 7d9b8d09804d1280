#include "conformance/steps.h"

static void play_quiet(cb_tester *t, const char *name, uint32_t count)
{
    cb_play_bits(t, name, 1, count, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
}

static void play_to_dominant(cb_tester *t, const char *name, uint32_t bit)
{
    play_quiet(t, name, bit - 1);
    cb_play_bits(t, name, bit, 1, CB_PIN_DOMINANT, CB_PIN_RECESSIVE);
}

void cb_expect_flag(cb_tester *t)
{
    if (t->passive)
        cb_play_passive_flag(t, CB_STEP_FLAG_BITS, CB_PIN_RECESSIVE);
    else
        cb_play_bits(t, "error flag", 1, CB_STEP_FLAG_BITS, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
}

void cb_expect_overload(cb_tester *t)
{
    cb_play_bits(t, "overload flag", 1, CB_STEP_FLAG_BITS, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
}

void cb_break_flag(cb_tester *t, uint32_t bit)
{
    cb_play_bits(t, "flag", 1, bit - 1, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
    cb_play_bits(t, "flag", bit, 1, CB_PIN_FORCED, CB_PIN_DOMINANT);
}

void cb_restart_flag(cb_tester *t, uint32_t count)
{
    cb_play_bits(t, "error flag forced recessive", 1, count, CB_PIN_FORCED, CB_PIN_DOMINANT);
}

/* Numbers the bits on from the latest one, if that had the same name. */
static void play_on(cb_tester *t, const char *name, uint32_t count, cb_pin level)
{
    uint32_t first = t->place.name == name ? t->place.number + 1 : 1;
    cb_play_bits(t, name, first, count, level, CB_PIN_RECESSIVE);
}

void cb_play_passive_flag(cb_tester *t, uint32_t count, cb_pin level)
{
    play_on(t, "passive error flag", count, level);
}

void cb_prolong_flag(cb_tester *t, uint32_t count)
{
    play_on(t, "dominant after the flag", count, CB_PIN_DOMINANT);
}

void cb_play_delimiter(cb_tester *t)
{
    play_quiet(t, "delimiter", CB_STEP_DELIMITER_BITS);
}

void cb_play_intermission(cb_tester *t, uint32_t count)
{
    play_quiet(t, "intermission", count);
}

void cb_play_suspension(cb_tester *t, uint32_t count)
{
    play_quiet(t, "suspend transmission", count);
}

void cb_play_idle(cb_tester *t, uint32_t count)
{
    play_quiet(t, "idle", count);
}

void cb_dominant_in_delimiter(cb_tester *t, uint32_t bit)
{
    play_to_dominant(t, "delimiter", bit);
}

void cb_dominant_in_intermission(cb_tester *t, uint32_t bit)
{
    play_to_dominant(t, "intermission", bit);
}

void cb_start_retry(cb_tester *t)
{
    if (t->passive && t->role == CB_AS_SENDER)
        cb_play_suspension(t, CB_STEP_SUSPEND_BITS);
    if (cb_request_may_be_late(t)) {
        cb_await_request(t);
    } else if (t->slack_clocks > 0) {
        /* The DUT left a data phase at a time of its own. Take the time from it again. */
        cb_name_bit(t, "SOF of the retry", 0);
        cb_await_edge(t, 0, t->slack_clocks);
    }
    cb_start_request(t);
}

void cb_expect_retries(cb_tester *t)
{
    while (t->host.request_count > 0) {
        cb_start_retry(t);
        cb_complete_frame(t);
        cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    }
}

void cb_expect_recovery(cb_tester *t)
{
    cb_play_delimiter(t);
    cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    cb_expect_retries(t);
}

void cb_expect_error_frame(cb_tester *t)
{
    cb_expect_flag(t);
    cb_expect_recovery(t);
}

void cb_expect_overload_frame(cb_tester *t)
{
    cb_expect_overload(t);
    cb_expect_recovery(t);
}

void cb_expect_success(cb_tester *t)
{
    cb_complete_frame(t);
    cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    cb_expect_retries(t);
}

void cb_exchange_frame(cb_tester *t, cb_dut_role role, cb_test_frame frame)
{
    cb_start_frame(t, role, frame);
    cb_expect_success(t);
}

cb_test_frame cb_stuffed_frame(cb_tester *t, uint32_t id)
{
    cb_test_frame frame = cb_base_frame(t, id, 1);
    frame.content.data[0] = 0x80;
    return frame;
}

void cb_break_data(cb_tester *t)
{
    cb_bit_query stuff_bit = {.part = CB_PART_DATA, .level = CB_PIN_RECESSIVE, .stuff = true};
    cb_invert_bit(t, cb_find_bit(t, stuff_bit));
}

void cb_cause_data_error(cb_tester *t, cb_dut_role role)
{
    cb_start_frame(t, role, cb_stuffed_frame(t, cb_any_frame(t).content.id));
    cb_break_data(t);
}

void cb_cause_overload(cb_tester *t, cb_dut_role role)
{
    cb_start_frame(t, role, cb_any_frame(t));
    cb_complete_frame(t);
    cb_dominant_in_intermission(t, 1);
}

/* One frame fails until TEC is past the value, and frames that succeed bring it back down. */
void cb_raise_tec(cb_tester *t, uint32_t tec)
{
    t->pins.phase = "raising TEC";
    uint32_t now = 0;
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x555));
    while (now <= tec) {
        cb_break_data(t);
        cb_expect_flag(t);
        now += 8;
        t->passive = now >= CB_STEP_PASSIVE_COUNT;
        cb_play_delimiter(t);
        cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
        cb_start_retry(t);
    }
    while (now > tec) {
        cb_expect_success(t);
        t->passive = --now >= CB_STEP_PASSIVE_COUNT;
        cb_play_idle(t, CB_STEP_SUSPEND_BITS);
        if (now > tec)
            cb_start_frame(t, CB_AS_SENDER, cb_any_frame(t));
    }
    cb_expect_tec(t, tec);
    cb_wait_for_host(t);
    t->pins.phase = NULL;
}

void cb_raise_rec(cb_tester *t, uint32_t rec)
{
    t->pins.phase = "raising REC";
    for (uint32_t now = 1; now <= rec; now++) {
        /* The shortest error there is: the first stuff bit of id 0. */
        cb_start_frame(t, CB_AS_RECEIVER, cb_base_frame(t, 0, 0));
        cb_invert_bit(t, 5);
        cb_expect_error_frame(t);
        t->passive = now >= CB_STEP_PASSIVE_COUNT;
    }
    /* REC need not count on once it has made the node passive. */
    cb_expect_rec_between(t, cb_lesser(rec, CB_STEP_PASSIVE_COUNT), rec);
    cb_wait_for_host(t);
    t->pins.phase = NULL;
}

void cb_make_passive(cb_tester *t, cb_dut_role role)
{
    if (role == CB_AS_SENDER)
        cb_raise_tec(t, CB_PASSIVE_TEC);
    else
        cb_raise_rec(t, CB_PASSIVE_REC);
}
