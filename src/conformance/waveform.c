/* The waveform of a run, as a VCD file. */
#include "conformance/pins.h"
#include "formats/capture/vcd_writer.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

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

static bool write_file(const cb_pins *pins, const char *folder, const char *id, cb_error *error)
{
    cb_conform_result *result = pins->result;
    if (pins->changes_lost)
        return cb_fail_memory(error);
    if (snprintf(result->vcd, sizeof result->vcd, "%s/%s.vcd", folder, id) >=
        (int)sizeof result->vcd)
        return cb_fail(error, CB_ERROR_LIMIT, "the folder's name is over 1000 bytes long");
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return cb_fail_io(error, "create", folder);
    cb_vcd_writer *writer = cb_vcd_open(result->vcd, CLOCK_PS, error);
    if (!writer)
        return false;
    declare(writer, result, id);
    write_changes(writer, pins);
    return cb_vcd_commit(writer, (int64_t)pins->clock * CLOCK_PS, error);
}

void cb_pins_write_vcd(const cb_pins *pins, const char *folder, const char *id)
{
    if (!write_file(pins, folder, id, &pins->result->vcd_error))
        pins->result->vcd[0] = '\0';
}
