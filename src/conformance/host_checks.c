/* The host's side of the DUT: frames to send, frames received, and the error counters. */
#include "conformance/tester.h"

#include <stdio.h>
#include <string.h>

enum { FRAME_TEXT_SIZE = 192 };

static uint32_t latency_clocks(const cb_tester *t)
{
    return CB_HOST_LATENCY_BITS * cb_clocks_per_bit(&t->nominal);
}

static cb_host_check open_check(const cb_tester *t)
{
    return (cb_host_check){true, t->pins.clock + latency_clocks(t), t->place};
}

static void offer_requests(cb_tester *t)
{
    cb_host_state *host = &t->host;
    while (!t->pins.halted && host->handed_over < host->request_count &&
           t->pins.device->send(t->pins.instance, &host->requests[host->handed_over].content)) {
        host->handed_over++;
        host->handed_over_clock = t->pins.clock;
    }
}

void cb_request_frame(cb_tester *t, cb_test_frame frame)
{
    if (t->host.request_count == CB_TESTER_MAX_REQUESTS) {
        cb_tester_fault(t, "too many requests");
        return;
    }
    /* ESI is for the DUT to decide. */
    frame.content.flags &= (uint16_t)~CB_FRAME_ESI;
    t->host.requests[t->host.request_count++] = frame;
    offer_requests(t);
}

void cb_await_request(cb_tester *t)
{
    cb_host_state *host = &t->host;
    t->place = (cb_bit_place){.name = "SOF of the requested frame", .bit = 1};
    for (uint32_t i = 0; i < CB_HOST_LATENCY_BITS && host->handed_over == 0; i++) {
        cb_play_clocks(t, cb_clocks_per_bit(&t->nominal), CB_PIN_RECESSIVE);
        offer_requests(t);
    }
    if (host->handed_over == 0)
        cb_pins_fail(&t->pins, &(cb_failed_check){t->place, "send()", "true, as nothing is pending",
                                                  "false", "send() takes no frame"});
    /* A frame starts at the start of a bit, which may be up to one bit after the host is done. */
    cb_await_edge(t, 0, latency_clocks(t) + cb_clocks_per_bit(&t->nominal));
    if (t->pins.clock - host->handed_over_clock > host->slowest_start_clocks)
        host->slowest_start_clocks = t->pins.clock - host->handed_over_clock;
}

/* A host that has been quick so far is held to that, or a pause that is too long would pass. */
bool cb_request_may_be_late(const cb_tester *t)
{
    const cb_host_state *host = &t->host;
    return host->handed_over == 0 ||
           t->pins.clock - host->handed_over_clock <=
               2 * host->slowest_start_clocks + cb_clocks_per_bit(&t->nominal);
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

static void compare_frames(cb_tester *t, cb_bit_place place, const cb_frame *expected,
                           const cb_frame *delivered)
{
    char wanted[FRAME_TEXT_SIZE];
    char observed[FRAME_TEXT_SIZE];
    describe(expected, wanted);
    describe(delivered, observed);
    const char *symptom = !delivered  ? "receive() misses a frame"
                          : !expected ? "receive() gives a frame that it should not"
                                      : "receive() gives a frame wrongly";
    if (strcmp(wanted, observed) != 0)
        cb_pins_fail(&t->pins, &(cb_failed_check){place, "Delivery", wanted, observed, symptom});
}

static void poll_delivery(cb_tester *t)
{
    cb_host_check *check = &t->host.delivery;
    if (!check->open || t->pins.halted)
        return;
    cb_frame frame = {0};
    const bool delivered = t->pins.device->receive(t->pins.instance, &frame);
    check->open = !delivered && t->pins.clock < check->due_clock;
    if (!check->open)
        compare_frames(t, check->place, &t->host.frame_due, delivered ? &frame : NULL);
}

void cb_expect_delivery(cb_tester *t, const cb_frame *expected)
{
    if (t->host.delivery.open)
        cb_tester_fault(t, "two frames within the host's latency");
    t->host.delivery = open_check(t);
    t->host.frame_due = *expected;
    poll_delivery(t);
}

void cb_expect_no_delivery(cb_tester *t)
{
    cb_frame frame = {0};
    if (!t->pins.halted && t->pins.device->receive(t->pins.instance, &frame))
        compare_frames(t, t->place, NULL, &frame);
}

static void poll_counter(cb_tester *t, cb_dut_role role)
{
    cb_counter_check *counter = &t->host.counters[role];
    if (!counter->check.open || t->pins.halted)
        return;
    /* It is asked all the while, for a host that starts to read when it is asked. */
    uint32_t values[2] = {0};
    t->pins.device->counters(t->pins.instance, &values[CB_AS_SENDER], &values[CB_AS_RECEIVER]);
    const uint32_t value = values[role];
    counter->check.open = t->pins.clock < counter->check.due_clock;
    if (counter->check.open || (value >= counter->least && value <= counter->most))
        return;
    const char *name = role == CB_AS_SENDER ? "TEC" : "REC";
    char expected[32];
    char observed[16];
    char symptom[32];
    if (counter->least == counter->most)
        snprintf(expected, sizeof expected, "%u", counter->least);
    else
        snprintf(expected, sizeof expected, "%u to %u", counter->least, counter->most);
    snprintf(observed, sizeof observed, "%u", value);
    snprintf(symptom, sizeof symptom, "%s is too %s", name,
             value < counter->least ? "low" : "high");
    cb_pins_fail(&t->pins,
                 &(cb_failed_check){counter->check.place, name, expected, observed, symptom});
}

static void expect_counter(cb_tester *t, cb_dut_role role, uint32_t least, uint32_t most)
{
    if (t->host.counters[role].check.open)
        cb_tester_fault(t, "two values of a counter within the host's latency");
    t->host.counters[role] = (cb_counter_check){open_check(t), least, most};
}

void cb_expect_tec(cb_tester *t, uint32_t tec)
{
    expect_counter(t, CB_AS_SENDER, tec, tec);
}

void cb_expect_rec(cb_tester *t, uint32_t rec)
{
    expect_counter(t, CB_AS_RECEIVER, rec, rec);
}

void cb_expect_rec_between(cb_tester *t, uint32_t least, uint32_t most)
{
    expect_counter(t, CB_AS_RECEIVER, least, most);
}

void cb_serve_host(cb_tester *t)
{
    offer_requests(t);
    poll_delivery(t);
    poll_counter(t, CB_AS_RECEIVER);
    poll_counter(t, CB_AS_SENDER);
}

void cb_wait_for_host(cb_tester *t)
{
    cb_play_bits(t, "idle", 1, CB_HOST_LATENCY_BITS + 1, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    cb_serve_host(t);
}

void cb_allow_recovery(cb_tester *t)
{
    if (!t->pins.halted && t->pins.device->restart)
        t->pins.device->restart(t->pins.instance);
}
