#include "conformance/steps.h"

static void play_quiet(cb_tester *t, const char *name, uint32_t count)
{
    cb_play_bits(t, name, 1, count, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
}

static void spoil_quiet(cb_tester *t, const char *name, uint32_t bit)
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

void cb_spoil_flag(cb_tester *t, uint32_t bit)
{
    cb_play_bits(t, "flag", 1, bit - 1, CB_PIN_RECESSIVE, CB_PIN_DOMINANT);
    cb_play_bits(t, "flag", bit, 1, CB_PIN_FORCED, CB_PIN_DOMINANT);
}

void cb_smother_flag(cb_tester *t, uint32_t count)
{
    cb_play_bits(t, "error flag forced recessive,", 1, count, CB_PIN_FORCED, CB_PIN_DOMINANT);
}

/* Numbers the bits on from the latest one, if that had the same name. */
static void play_on(cb_tester *t, const char *name, uint32_t count, cb_pin level)
{
    uint32_t first = t->spot.name == name ? t->spot.number + 1 : 1;
    cb_play_bits(t, name, first, count, level, CB_PIN_RECESSIVE);
}

void cb_play_passive_flag(cb_tester *t, uint32_t count, cb_pin level)
{
    play_on(t, "passive error flag", count, level);
}

void cb_prolong_flag(cb_tester *t, uint32_t count)
{
    play_on(t, "after the flag, dominant", count, CB_PIN_DOMINANT);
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

void cb_spoil_delimiter(cb_tester *t, uint32_t bit)
{
    spoil_quiet(t, "delimiter", bit);
}

void cb_spoil_intermission(cb_tester *t, uint32_t bit)
{
    spoil_quiet(t, "intermission", bit);
}

void cb_start_retry(cb_tester *t)
{
    if (t->passive && t->role == CB_AS_SENDER)
        cb_play_suspension(t, CB_STEP_SUSPEND_BITS);
    if (t->slack_clocks > 0) {
        /* The DUT left a data phase at a time of its own. Take the time from it again. */
        cb_name_bit(t, "SOF of the retry", 0);
        cb_await_edge(t, 0, t->slack_clocks);
    }
    cb_start_request(t);
}

void cb_expect_retries(cb_tester *t)
{
    while (t->request_count > 0) {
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

void cb_exchange_frame(cb_tester *t, cb_dut_role role, cb_probe probe)
{
    cb_start_frame(t, role, probe);
    cb_expect_success(t);
}

cb_probe cb_fragile_probe(cb_tester *t, uint32_t id)
{
    cb_probe probe = cb_base_probe(t, id, 1);
    probe.frame.data[0] = 0x80;
    return probe;
}

void cb_break_data(cb_tester *t)
{
    cb_wanted stuff_bit = {.part = CB_PART_DATA, .level = CB_PIN_RECESSIVE, .stuff = true};
    cb_invert_bit(t, cb_find_bit(t, stuff_bit));
}

void cb_cause_data_error(cb_tester *t, cb_dut_role role)
{
    cb_start_frame(t, role, cb_fragile_probe(t, cb_any_probe(t).frame.id));
    cb_break_data(t);
}

void cb_cause_overload(cb_tester *t, cb_dut_role role)
{
    cb_start_frame(t, role, cb_any_probe(t));
    cb_complete_frame(t);
    cb_spoil_intermission(t, 1);
}
