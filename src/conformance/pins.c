#include "conformance/pins.h"

#include "base/array.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *cb_level_name(uint32_t level)
{
    return level == CB_PIN_DOMINANT ? "dominant" : "recessive";
}

void cb_pins_restart(cb_pins *pins)
{
    *pins = (cb_pins){.device = pins->device,
                      .instance = pins->instance,
                      .result = pins->result,
                      .tx = true,
                      .expected = CB_PIN_RECESSIVE,
                      .changes = pins->changes,
                      .change_capacity = pins->change_capacity};
    for (size_t i = 0; i < CB_PINS_ECHO_CLOCKS; i++)
        pins->echo[i] = true;
}

void cb_pins_free(cb_pins *pins)
{
    free(pins->changes);
}

void cb_pins_fail(cb_pins *pins, cb_spot spot, const char *subject, const char *expected,
                  const char *observed)
{
    if (pins->halted)
        return;
    pins->halted = true;
    pins->failed_at_clock = pins->clock;
    cb_conform_result *result = pins->result;
    char number[24] = "";
    if (spot.number > 0)
        snprintf(number, sizeof number, " bit %u", spot.number);
    result->outcome = CB_OUTCOME_FAIL;
    result->bit = spot.bit;
    snprintf(result->place, sizeof result->place, "%s%s%s", spot.stuff ? "stuff bit after " : "",
             spot.name, number);
    snprintf(result->expected, sizeof result->expected, "%s", expected);
    snprintf(result->observed, sizeof result->observed, "%s", observed);
    snprintf(result->reason, sizeof result->reason,
             "%s at bit %u (%s)%s%s: expected %s, observed %s", subject, spot.bit, result->place,
             pins->phase ? ", while " : "", pins->phase ? pins->phase : "", expected, observed);
}

static void record(cb_pins *pins, cb_pin_levels now)
{
    if (pins->change_count > 0) {
        const cb_pin_levels *last = &pins->changes[pins->change_count - 1].levels;
        if (last->rx == now.rx && last->tx == now.tx && last->drive == now.drive &&
            last->expect == now.expect)
            return;
    }
    if (CB_RESERVE(pins->changes, pins->change_capacity, pins->change_count + 1))
        pins->changes[pins->change_count++] = (cb_pin_change){pins->clock, now};
    else
        pins->changes_lost = true;
}

static void tick(cb_pins *pins, cb_pin drive, cb_pin expect)
{
    pins->echo[pins->clock % CB_PINS_ECHO_CLOCKS] = pins->tx;
    bool echo = pins->echo[(pins->clock - pins->loop_delay_clocks) % CB_PINS_ECHO_CLOCKS];
    bool rx = drive == CB_PIN_FORCED || (drive == CB_PIN_RECESSIVE && echo);
    record(pins, (cb_pin_levels){rx, pins->tx, drive, expect});
    pins->tx = pins->device->clock(pins->instance, rx);
    pins->clock++;
}

static void fail_on_tx(cb_pins *pins, cb_pin expected)
{
    cb_pin observed = cb_opposite_pin(expected);
    cb_pins_fail(pins, pins->wrong_spot, "TX", cb_level_name(expected), cb_level_name(observed));
}

/* A wrong level is forgiven only as an edge that is a little early or late, never as a glitch. */
static void check(cb_pins *pins, const cb_stretch *stretch)
{
    cb_pin before = pins->expected;
    bool edge_due = stretch->expect != before;
    pins->expected = stretch->expect;
    if (stretch->expect == CB_PIN_ANY || pins->tx == (stretch->expect == CB_PIN_RECESSIVE)) {
        if (pins->wrong_clocks > 0 && !pins->wrong_since_edge && !edge_due)
            fail_on_tx(pins, before);
        pins->wrong_clocks = 0;
        return;
    }
    if (pins->wrong_clocks == 0 || edge_due) {
        pins->wrong_since_edge = edge_due;
        pins->wrong_spot = stretch->spot;
    }
    if (++pins->wrong_clocks > stretch->tolerance_clocks)
        fail_on_tx(pins, stretch->expect);
}

static void check_and_tick(cb_pins *pins, cb_pin drive)
{
    cb_stretch *oldest = &pins->stretches[pins->oldest % CB_PINS_STRETCHES];
    check(pins, oldest);
    tick(pins, drive, oldest->expect);
    pins->unchecked_clocks--;
    if (--oldest->clocks == 0)
        pins->oldest++;
}

void cb_pins_hold(cb_pins *pins, const cb_stretch *stretch)
{
    if (pins->halted || stretch->clocks == 0)
        return;
    pins->stretches[pins->newest++ % CB_PINS_STRETCHES] = *stretch;
    pins->unchecked_clocks += stretch->clocks;
    while (pins->unchecked_clocks > pins->device->input_delay_clocks && !pins->halted)
        check_and_tick(pins, stretch->drive);
    pins->result->clocks += stretch->clocks;
}

void cb_pins_await_dominant(cb_pins *pins, cb_spot spot, uint32_t clocks)
{
    while (pins->unchecked_clocks > 0 && !pins->halted)
        check_and_tick(pins, CB_PIN_RECESSIVE);
    for (uint32_t waited = 0; waited < clocks && pins->tx && !pins->halted; waited++) {
        tick(pins, CB_PIN_RECESSIVE, CB_PIN_ANY);
        pins->result->clocks++;
    }
    if (pins->tx)
        cb_pins_fail(pins, spot, "TX", "dominant", "recessive");
}

void cb_pins_run_on(cb_pins *pins, uint32_t clocks)
{
    for (uint32_t i = 0; i < clocks; i++)
        tick(pins, CB_PIN_RECESSIVE, CB_PIN_ANY);
}
