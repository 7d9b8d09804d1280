#include "conformance/tester.h"

#include "base/array.h"

#include <stdio.h>
#include <string.h>

enum {
    JOINING_BITS = 12,  /* 11 recessive bits, and one to spare */
    SETTLING_BITS = 12, /* longer than a suspended sender waits */
    FRAME_TEXT_SIZE = 192,
};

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
    t->spot = (cb_spot){0};
    t->grace_clocks = t->slack_clocks = t->request_count = t->handed_over = 0;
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
    cb_play_bits(t, "idle", 1, SETTLING_BITS, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    cb_expect_delivery(t, NULL);
    t->in_run = false;
}

static void hand_over_requests(cb_tester *t)
{
    while (!t->pins.halted && t->handed_over < t->request_count &&
           t->pins.device->send(t->pins.instance, &t->requests[t->handed_over].frame))
        t->handed_over++;
}

void cb_tester_hold(cb_tester *t, const cb_device_timing *timing, uint32_t clocks, cb_pin drive,
                    cb_pin expect)
{
    hand_over_requests(t);
    uint32_t tolerance = timing->prescaler - 1 + t->slack_clocks;
    uint32_t grace = cb_lesser(t->grace_clocks, clocks);
    t->grace_clocks -= grace;
    cb_pins_hold(&t->pins, &(cb_stretch){t->spot, grace, drive, CB_PIN_ANY, tolerance});
    cb_pins_hold(&t->pins, &(cb_stretch){t->spot, clocks - grace, drive, expect, tolerance});
}

void cb_name_bit(cb_tester *t, const char *name, uint32_t number)
{
    t->spot = (cb_spot){.name = name, .number = number, .bit = t->spot.bit + 1};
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
    cb_play_clocks(t, earliest, CB_PIN_RECESSIVE);
    cb_pins_await_dominant(&t->pins, t->spot, latest - earliest + t->nominal.prescaler - 1);
    t->slack_clocks = 0;
}

void cb_request_frame(cb_tester *t, cb_probe probe)
{
    if (t->request_count == CB_TESTER_MAX_REQUESTS) {
        cb_tester_fault(t, "too many requests");
        return;
    }
    /* ESI is for the DUT to decide. */
    probe.frame.flags &= (uint16_t)~CB_FRAME_ESI;
    t->requests[t->request_count++] = probe;
    hand_over_requests(t);
}

/* All that two frames are compared by. `frame` may come from the DUT, and hold anything. */
static void describe(const cb_frame *frame, char text[FRAME_TEXT_SIZE])
{
    static const char *const flag_names[] = {" extended", " remote", " FD", " BRS", " ESI"};
    static const char digits[] = "0123456789ABCDEF";
    if (!frame) {
        snprintf(text, FRAME_TEXT_SIZE, "no frame");
        return;
    }
    int length = sprintf(text, "id %X", frame->id);
    for (size_t i = 0; i < CB_COUNT(flag_names); i++)
        length += sprintf(text + length, "%s", frame->flags >> i & 1 ? flag_names[i] : "");
    length += sprintf(text + length, " DLC %u%s", frame->dlc, frame->bytes ? " data " : "");
    for (uint32_t i = 0; i < cb_lesser(frame->bytes, CB_FRAME_MAX_BYTES); i++) {
        text[length++] = digits[frame->data[i] >> 4];
        text[length++] = digits[frame->data[i] & 15];
    }
    text[length] = '\0';
}

void cb_expect_delivery(cb_tester *t, const cb_frame *expected)
{
    if (t->pins.halted)
        return;
    cb_frame frame = {0};
    bool delivered = t->pins.device->receive(t->pins.instance, &frame);
    char wanted[FRAME_TEXT_SIZE];
    char observed[FRAME_TEXT_SIZE];
    describe(expected, wanted);
    describe(delivered ? &frame : NULL, observed);
    if (strcmp(wanted, observed) != 0)
        cb_pins_fail(&t->pins, t->spot, "Delivery", wanted, observed);
}

void cb_allow_recovery(cb_tester *t)
{
    if (!t->pins.halted && t->pins.device->restart)
        t->pins.device->restart(t->pins.instance);
}

void cb_tester_fault(cb_tester *t, const char *what)
{
    cb_pins_fail(&t->pins, t->spot, "A fault in the tester", "a case that can be played", what);
}
