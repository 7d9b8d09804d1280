#include "conformance/tester.h"

#include <stdio.h>

enum { JOINING_BITS = 12 }; /* 11 recessive bits, and one to spare */

void cb_begin_run(cb_tester *t, const char *format, ...)
{
    cb_end_run(t);
    cb_conform_result *result = t->pins.result;
    if (result->outcome == CB_OUTCOME_FAIL)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result->run, sizeof result->run, format, arguments);
    va_end(arguments);

    t->nominal = t->setup.nominal;
    t->data = t->setup.data;
    t->passive = false;
    t->place = (cb_bit_place){0};
    t->grace_clocks = t->slack_clocks = 0;
    t->host = (cb_host_state){0};
    if (!t->pins.device->reset(t->pins.instance, &t->setup)) {
        t->pins.halted = true;
        result->runs_refused++;
        return;
    }
    cb_pins_restart(&t->pins);
    t->in_run = true;
    result->runs++;
    cb_play_bits(t, "bus integration", 1, JOINING_BITS, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
}

void cb_end_run(cb_tester *t)
{
    if (!t->in_run)
        return;
    cb_wait_for_host(t);
    cb_expect_no_delivery(t);
    cb_pins_conclude(&t->pins);
    t->in_run = false;
}

void cb_tester_hold(cb_tester *t, const cb_device_timing *timing, uint32_t clocks, cb_pin drive,
                    cb_pin expect)
{
    cb_serve_host(t);
    uint32_t bit = cb_clocks_per_bit(timing);
    uint32_t tolerance = timing->prescaler - 1 + t->slack_clocks;
    uint32_t grace = cb_lesser(t->grace_clocks, clocks);
    t->grace_clocks -= grace;
    cb_pins_hold(&t->pins, &(cb_interval){t->place, grace, drive, CB_PIN_ANY, tolerance, bit});
    cb_pins_hold(&t->pins, &(cb_interval){t->place, clocks - grace, drive, expect, tolerance, bit});
}

void cb_name_bit(cb_tester *t, const char *name, uint32_t number)
{
    t->place = (cb_bit_place){.name = name,
                              .number = number,
                              .bit = t->place.bit + 1,
                              .follows = number == 1 ? t->place.name : NULL};
}

void cb_play_bits(cb_tester *t, const char *name, uint32_t first, uint32_t count, cb_pin drive,
                  cb_pin expect)
{
    for (uint32_t i = 0; i < count; i++) {
        cb_name_bit(t, name, first + i);
        cb_tester_hold(t, &t->nominal, cb_clocks_per_bit(&t->nominal), drive, expect);
    }
}

void cb_play_clocks(cb_tester *t, uint32_t clocks, cb_pin drive)
{
    cb_tester_hold(t, &t->nominal, clocks, drive, CB_PIN_RECESSIVE);
}

void cb_await_edge(cb_tester *t, uint32_t earliest, uint32_t latest)
{
    const uint32_t bit = cb_clocks_per_bit(&t->nominal);
    const uint32_t tolerance = t->nominal.prescaler - 1;
    cb_play_clocks(t, earliest, CB_PIN_RECESSIVE);
    t->slack_clocks = 0;
    uint32_t left = latest - earliest + tolerance;
    for (; left > bit && !cb_pins_await_dominant(&t->pins, bit); left -= bit)
        cb_serve_host(t);
    if (cb_pins_await_dominant(&t->pins, cb_lesser(left, bit)))
        return;
    /* It has failed. Wait a little longer, to tell a late edge from none. */
    const uint64_t due_clock = t->pins.clock - tolerance;
    const bool late = cb_pins_await_dominant(&t->pins, bit - tolerance - 1);
    const cb_interval awaited = {
        .place = t->place, .tolerance_clocks = tolerance, .bit_clocks = bit};
    cb_pins_conclude(&t->pins);
    cb_pins_fail_tx(&t->pins, &awaited, CB_PIN_DOMINANT,
                    late ? (int32_t)(t->pins.clock - due_clock) : 0);
}

void cb_tester_fault(cb_tester *t, const char *what)
{
    const char *subject = "A fault in the tester";
    cb_pins_fail(&t->pins,
                 &(cb_failed_check){t->place, subject, "a case that can be played", what, subject});
}
