/* Reading the DUT's error counters, and raising them through its pins alone. */
#include "conformance/steps.h"

#include <stdio.h>

enum { TEC_STEP = 8 };

static void expect_between(cb_tester *t, cb_dut_role role, uint32_t least, uint32_t most)
{
    if (t->pins.halted)
        return;
    uint32_t tec = 0;
    uint32_t rec = 0;
    t->pins.device->counters(t->pins.instance, &tec, &rec);
    uint32_t value = role == CB_AS_SENDER ? tec : rec;
    if (value >= least && value <= most)
        return;
    char expected[32];
    char observed[16];
    if (least == most)
        snprintf(expected, sizeof expected, "%u", least);
    else
        snprintf(expected, sizeof expected, "%u to %u", least, most);
    snprintf(observed, sizeof observed, "%u", value);
    cb_pins_fail(&t->pins, t->spot, role == CB_AS_SENDER ? "TEC" : "REC", expected, observed);
}

static void expect_counter(cb_tester *t, cb_dut_role role, uint32_t value)
{
    expect_between(t, role, value, value);
}

void cb_expect_tec(cb_tester *t, uint32_t tec)
{
    expect_counter(t, CB_AS_SENDER, tec);
}

void cb_expect_rec(cb_tester *t, uint32_t rec)
{
    expect_counter(t, CB_AS_RECEIVER, rec);
}

void cb_expect_rec_between(cb_tester *t, uint32_t least, uint32_t most)
{
    expect_between(t, CB_AS_RECEIVER, least, most);
}

/* One frame fails until TEC is past the value, and frames that succeed bring it back down. */
void cb_raise_tec(cb_tester *t, uint32_t tec)
{
    t->pins.phase = "raising TEC";
    uint32_t now = 0;
    cb_start_frame(t, CB_AS_SENDER, cb_fragile_probe(t, 0x555));
    while (now <= tec) {
        cb_break_data(t);
        cb_expect_flag(t);
        now += TEC_STEP;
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
            cb_start_frame(t, CB_AS_SENDER, cb_any_probe(t));
    }
    cb_expect_tec(t, tec);
    t->pins.phase = NULL;
}

void cb_raise_rec(cb_tester *t, uint32_t rec)
{
    t->pins.phase = "raising REC";
    for (uint32_t now = 1; now <= rec; now++) {
        /* The shortest error there is: the first stuff bit of id 0. */
        cb_start_frame(t, CB_AS_RECEIVER, cb_base_probe(t, 0, 0));
        cb_invert_bit(t, 5);
        cb_expect_error_frame(t);
        t->passive = now >= CB_STEP_PASSIVE_COUNT;
    }
    /* REC need not count on once it has made the node passive. */
    cb_expect_rec_between(t, cb_lesser(rec, CB_STEP_PASSIVE_COUNT), rec);
    t->pins.phase = NULL;
}

void cb_make_passive(cb_tester *t, cb_dut_role role)
{
    if (role == CB_AS_SENDER)
        cb_raise_tec(t, CB_PASSIVE_TEC);
    else
        cb_raise_rec(t, CB_PASSIVE_REC);
}
