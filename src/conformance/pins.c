#include "conformance/pins.h"

#include "base/array.h"

#include "formats/capture/vcd_writer.h"
#include "os/file.h"
#include <stdio.h>
#include <stdlib.h>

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

static void describe_place(cb_bit_place place, char *text, size_t size)
{
    char number[24] = "";
    if (place.number > 0)
        snprintf(number, sizeof number, " bit %u", place.number);
    snprintf(text, size, "%s%s%s", place.stuff ? "stuff bit after " : "", place.name, number);
}

static void fail(cb_pins *pins, const cb_failed_check *check, const char *detail)
{
    pins->halted = true;
    pins->failed_at_clock = pins->clock;
    cb_conform_result *result = pins->result;
    result->outcome = CB_OUTCOME_FAIL;
    result->bit = check->place.bit;
    describe_place(check->place, result->place, sizeof result->place);
    snprintf(result->expected, sizeof result->expected, "%s", check->expected);
    snprintf(result->observed, sizeof result->observed, "%s", check->observed);
    snprintf(result->symptom, sizeof result->symptom, "%s", check->symptom);
    snprintf(result->reason, sizeof result->reason, "%s at bit %u (%s)%s%s: %s", check->subject,
             result->bit, result->place, pins->phase ? ", while " : "",
             pins->phase ? pins->phase : "", detail);
}

static void fail_on_value(cb_pins *pins, const cb_failed_check *check)
{
    char detail[2 * sizeof pins->result->expected + 32];
    snprintf(detail, sizeof detail, "expected %s, observed %s", check->expected, check->observed);
    fail(pins, check, detail);
}

void cb_pins_fail(cb_pins *pins, const cb_failed_check *check)
{
    cb_pins_conclude(pins);
    if (!pins->halted)
        fail_on_value(pins, check);
}

/* Which bit of an id, the data or a CRC goes wrong depends on the frame and not on the fault. A
 * flag that does not start is another matter after each kind of error. */
static void describe_wrong_level(cb_bit_place place, const char *observed, char *text, size_t size)
{
    if (place.stuff)
        snprintf(text, size, "TX is %s in a stuff bit", observed);
    else if (place.follows)
        snprintf(text, size, "TX is %s (start of %s, after %s)", observed, place.name,
                 place.follows);
    else
        snprintf(text, size, "TX is %s (%s)", observed, place.name);
}

void cb_pins_fail_tx(cb_pins *pins, const cb_interval *interval, cb_pin level,
                     int32_t offset_clocks)
{
    if (pins->halted)
        return;
    char symptom[sizeof pins->result->symptom];
    const cb_failed_check check = {interval->place, "TX", cb_level_name(level),
                                   cb_level_name(cb_opposite_pin(level)), symptom};
    if (offset_clocks == 0) {
        describe_wrong_level(interval->place, check.observed, symptom, sizeof symptom);
        fail_on_value(pins, &check);
        return;
    }
    const bool late = offset_clocks > 0;
    const char *when = late ? "late" : "early";
    char detail[128];
    snprintf(symptom, sizeof symptom, "TX has an edge that is %s", when);
    snprintf(detail, sizeof detail, "the %s edge is %d clock%s %s (%u allowed, and a bit has %u)",
             late == (level == CB_PIN_DOMINANT) ? "falling" : "rising", abs(offset_clocks),
             abs(offset_clocks) == 1 ? "" : "s", when, interval->tolerance_clocks,
             interval->bit_clocks);
    fail(pins, &check, detail);
    pins->result->edge_offset_clocks = offset_clocks;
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

static void fail_since_wrong(cb_pins *pins, int32_t offset_clocks)
{
    if (pins->halted)
        return;
    cb_pins_fail_tx(pins, &pins->wrong_in, pins->wrong_in.expect, offset_clocks);
    pins->failed_at_clock = pins->wrong_from_clock;
}

void cb_pins_conclude(cb_pins *pins)
{
    if (pins->wrong_clocks > pins->wrong_in.tolerance_clocks)
        fail_since_wrong(pins, 0);
}

/* A wrong level is judged when it ends, since only then is it known what it was:
 *
 *     expected   ----______----     ----______----     --------------     ----______----
 *     TX         ------____----     --________----     -----__-------     --------------
 *                late edge          early edge         glitch             wrong bit
 *
 * An edge may be off by its tolerance. A glitch is never forgiven. */
static void judge_wrong_level(cb_pins *pins, bool edge_due, bool still_checked)
{
    const int32_t clocks = (int32_t)pins->wrong_clocks;
    const bool tolerated = pins->wrong_clocks <= pins->wrong_in.tolerance_clocks;
    const bool glitch = !pins->wrong_since_edge && !edge_due;
    const bool misplaced_edge = pins->wrong_since_edge != edge_due && still_checked;
    if (glitch || !tolerated)
        fail_since_wrong(pins, !misplaced_edge ? 0 : edge_due ? -clocks : clocks);
    pins->wrong_clocks = 0;
}

static void check(cb_pins *pins, const cb_interval *interval)
{
    const bool edge_due = interval->expect != pins->expected;
    const bool checked = interval->expect != CB_PIN_ANY;
    pins->expected = interval->expect;
    if (!checked || pins->tx == (interval->expect == CB_PIN_RECESSIVE)) {
        if (pins->wrong_clocks > 0)
            judge_wrong_level(pins, edge_due, checked);
        return;
    }
    if (edge_due)
        cb_pins_conclude(pins);
    if (pins->wrong_clocks == 0 || edge_due) {
        pins->wrong_since_edge = edge_due;
        pins->wrong_in = *interval;
        pins->wrong_from_clock = pins->clock;
    }
    if (++pins->wrong_clocks >= pins->wrong_in.bit_clocks)
        cb_pins_conclude(pins);
}

static void check_and_tick(cb_pins *pins, cb_pin drive)
{
    cb_interval *oldest = &pins->intervals[pins->oldest % CB_PINS_INTERVALS];
    check(pins, oldest);
    tick(pins, drive, oldest->expect);
    pins->unchecked_clocks--;
    if (--oldest->clocks == 0)
        pins->oldest++;
}

void cb_pins_hold(cb_pins *pins, const cb_interval *interval)
{
    if (pins->halted || interval->clocks == 0)
        return;
    pins->intervals[pins->newest++ % CB_PINS_INTERVALS] = *interval;
    pins->unchecked_clocks += interval->clocks;
    while (pins->unchecked_clocks > pins->device->input_delay_clocks && !pins->halted)
        check_and_tick(pins, interval->drive);
    pins->result->clocks += interval->clocks;
}

bool cb_pins_await_dominant(cb_pins *pins, uint32_t clocks)
{
    while (pins->unchecked_clocks > 0 && !pins->halted)
        check_and_tick(pins, CB_PIN_RECESSIVE);
    for (uint32_t waited = 0; waited < clocks && pins->tx && !pins->halted; waited++) {
        tick(pins, CB_PIN_RECESSIVE, CB_PIN_ANY);
        pins->result->clocks++;
    }
    return !pins->tx;
}

void cb_pins_run_on(cb_pins *pins, uint32_t clocks)
{
    for (uint32_t i = 0; i < clocks; i++)
        tick(pins, CB_PIN_RECESSIVE, CB_PIN_ANY);
}

/* The tester counts clocks, not time. The file shows a clock of 10 MHz. */
enum { CLOCK_PS = 100000 };

enum { RX, TX, EXPECTED_TX, TX_CHECKED, TESTER, FORCED, FAILED, SIGNAL_COUNT };

static void declare(cb_vcd_writer *writer, const cb_conform_result *result, const char *id)
{
    static const char *const names[SIGNAL_COUNT] = {
        "rx", "tx", "expected_tx", "tx_checked", "tester", "forced_recessive", "failed"};
    char remark[sizeof result->setup + sizeof result->run + 64];
    snprintf(remark, sizeof remark, "Test %s: %s; %s", id, result->run, result->setup);
    cb_vcd_comment(writer, remark);
    if (result->reason[0])
        cb_vcd_comment(writer, result->reason);
    cb_vcd_comment(writer, "A clock of the device is 100 ns here.");
    for (uint32_t signal = 0; signal < SIGNAL_COUNT; signal++)
        cb_vcd_add_wire(writer, NULL, names[signal], signal < FORCED);
}

static void write_changes(cb_vcd_writer *writer, const cb_pins *pins)
{
    bool failure_due = pins->result->outcome == CB_OUTCOME_FAIL;
    int64_t failure_ps = (int64_t)pins->failed_at_clock * CLOCK_PS;
    for (size_t i = 0; i < pins->change_count; i++) {
        const cb_pin_levels *now = &pins->changes[i].levels;
        int64_t time_ps = (int64_t)pins->changes[i].clock * CLOCK_PS;
        if (failure_due && time_ps >= failure_ps) {
            cb_vcd_set(writer, failure_ps, FAILED, true);
            failure_due = false;
        }
        cb_vcd_set(writer, time_ps, RX, now->rx);
        cb_vcd_set(writer, time_ps, TX, now->tx);
        cb_vcd_set(writer, time_ps, TX_CHECKED, now->expect != CB_PIN_ANY);
        if (now->expect != CB_PIN_ANY)
            cb_vcd_set(writer, time_ps, EXPECTED_TX, now->expect == CB_PIN_RECESSIVE);
        cb_vcd_set(writer, time_ps, TESTER, now->drive != CB_PIN_DOMINANT);
        cb_vcd_set(writer, time_ps, FORCED, now->drive == CB_PIN_FORCED);
    }
    if (failure_due)
        cb_vcd_set(writer, failure_ps, FAILED, true);
}

static bool write_file(const cb_pins *pins, cb_caller *caller, const char *folder, const char *id,
                       cb_error *error)
{
    cb_conform_result *result = pins->result;
    if (pins->changes_lost)
        return cb_fail_memory(error);
    if (snprintf(result->vcd, sizeof result->vcd, "%s/%s.vcd", folder, id) >=
        (int)sizeof result->vcd)
        return cb_fail(error, CB_ERROR_LIMIT, "the folder's name is over 1000 bytes long");
    if (!(caller && caller->host.write_file) && !cb_os_make_folder(folder))
        return cb_fail_io(error, "create", folder);
    cb_vcd_writer *writer = cb_vcd_open(caller, result->vcd, CLOCK_PS, error);
    if (!writer)
        return false;
    declare(writer, result, id);
    write_changes(writer, pins);
    return cb_vcd_commit(writer, (int64_t)pins->clock * CLOCK_PS, error);
}

void cb_pins_write_vcd(const cb_pins *pins, cb_caller *caller, const char *folder, const char *id)
{
    if (!write_file(pins, caller, folder, id, &pins->result->vcd_error))
        pins->result->vcd[0] = '\0';
}
