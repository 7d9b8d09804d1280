/* Running a test on each kind of device, with each format of frame, at each bit timing. */
#include "base/arithmetic.h"
#include "conformance/tester.h"

#include <stdio.h>
#include <stdlib.h>

enum { BITS_AFTER_FAILURE = 16, MAX_PROCESSING_QUANTA = 2 };

/* The cases rely on these: a nominal bit has at least 8 quanta and a tseg1 of at least 4, every
 * other segment has at least 2, and two data bits fit into the nominal tseg1. */
const cb_conform_timing cb_conform_timings[CB_CONFORM_TIMINGS] = {
    {{2, 11, 4, 2}, {1, 5, 3, 2}}, /* a common one */
    {{2, 5, 2, 1}, {1, 2, 2, 1}},  /* the shortest bits */
    {{2, 16, 8, 4}, {2, 4, 3, 1}}, /* the longest bit of classical controllers */
    {{1, 31, 8, 3}, {1, 7, 4, 3}}, /* no prescaler, as FD networks are set up */
    {{5, 4, 3, 3}, {2, 2, 2, 2}},  /* the widest jumps, and prescalers without a common factor */
};

static const uint32_t kinds_in_scope[] = {
    [CB_SCOPE_C] = CB_ALL_KINDS,
    [CB_SCOPE_F] = CB_DEVICE_FD,
    [CB_SCOPE_CF] = CB_ALL_KINDS,
    [CB_SCOPE_EXCEPTION] = CB_DEVICE_FD | CB_DEVICE_FD_TOLERANT,
    [CB_SCOPE_RESERVED] = CB_DEVICE_FD | CB_DEVICE_CLASSICAL,
    [CB_SCOPE_C_SWEEP] = CB_ALL_KINDS,
};

static void describe_setup(const cb_device_setup *setup, bool fd, cb_conform_result *result)
{
    const char *kind = setup->kind == CB_DEVICE_FD          ? "FD"
                       : setup->kind == CB_DEVICE_CLASSICAL ? "classical"
                                                            : "FD-tolerant";
    const cb_device_timing *nominal = &setup->nominal;
    const cb_device_timing *data = &setup->data;
    char data_phase[64] = "";
    if (fd)
        snprintf(data_phase, sizeof data_phase, " (data phase %u, %u, %u, %u)", data->prescaler,
                 data->tseg1, data->tseg2, data->sjw);
    snprintf(result->setup, sizeof result->setup,
             "%s device, %s frames, prescaler %u, tseg1 %u, tseg2 %u, sjw %u%s", kind,
             fd ? "FD" : "classical", nominal->prescaler, nominal->tseg1, nominal->tseg2,
             nominal->sjw, data_phase);
}

typedef struct job {
    const cb_conform_test *test;
    const cb_conform_options *options;
    cb_tester *tester;
} job;

static void play(const job *work, const cb_device_setup *setup, bool fd)
{
    cb_tester *t = work->tester;
    if (t->pins.result->outcome == CB_OUTCOME_FAIL)
        return;
    t->setup = *setup;
    t->fd = fd;
    /* The same frames whichever other timings and kinds are run, so that a failure repeats. */
    uint64_t stream = (uint64_t)cb_clocks_per_bit(&setup->nominal) << 16 |
                      (uint64_t)setup->nominal.tseg1 << 8 | (uint64_t)setup->kind << 1 | fd;
    t->random = cb_random_stream(work->options->seed, stream);
    describe_setup(setup, fd, t->pins.result);
    work->test->play(t);
    cb_end_run(t);
}

/* Every sample point that leaves room for the DUT's own delays, and for two quanta more. */
static void sweep(const job *work, cb_device_setup setup)
{
    const cb_device *device = work->tester->pins.device;
    const cb_device_timing usual = setup.nominal;
    uint32_t quanta = usual.tseg1 + usual.tseg2;
    uint32_t first = 2 + (uint32_t)cb_ceil_div(device->input_delay_clocks, usual.prescaler);
    for (uint32_t tseg1 = first; tseg1 < quanta; tseg1++) {
        uint32_t tseg2 = quanta - tseg1;
        uint32_t sjw = cb_lesser(usual.sjw, cb_lesser(tseg1, tseg2));
        setup.nominal = (cb_device_timing){usual.prescaler, tseg1, tseg2, sjw};
        if (tseg2 >= device->processing_quanta)
            play(work, &setup, false);
    }
}

/* The DUT must hear its own bit before the sample point, and have seen that by the bit's end. */
static bool allows_delay(const cb_device_timing *timing, uint32_t delay_clocks)
{
    return delay_clocks <= cb_lesser(timing->tseg1, timing->tseg2) * timing->prescaler;
}

static void play_formats(const job *work, const cb_device_setup *setup, cb_timing_tally *tally)
{
    uint32_t delay = work->tester->pins.device->input_delay_clocks;
    cb_scope scope = work->test->scope;
    bool is_fd = setup->kind == CB_DEVICE_FD;
    tally->nominal_too_short = !allows_delay(&setup->nominal, delay);
    if (tally->nominal_too_short)
        return;
    if (scope == CB_SCOPE_C_SWEEP)
        sweep(work, *setup);
    if (scope == CB_SCOPE_C || scope == CB_SCOPE_CF || scope == CB_SCOPE_EXCEPTION ||
        (scope == CB_SCOPE_RESERVED && !is_fd))
        play(work, setup, false);
    if ((scope == CB_SCOPE_F || scope == CB_SCOPE_CF || scope == CB_SCOPE_RESERVED) && is_fd) {
        tally->data_too_short = !allows_delay(&setup->data, delay);
        if (!tally->data_too_short)
            play(work, setup, true);
    }
}

static void play_setups(const job *work, uint32_t kinds)
{
    cb_conform_result *result = work->tester->pins.result;
    for (uint32_t i = 0; i < CB_CONFORM_TIMINGS; i++) {
        const uint32_t runs_before = result->runs;
        const uint32_t refused_before = result->runs_refused;
        if (work->options->timing != 0 && work->options->timing != i + 1)
            continue;
        foreach (kind, CB_DEVICE_CLASSICAL, CB_DEVICE_FD_TOLERANT, CB_DEVICE_FD) {
            cb_device_setup setup = {.size = sizeof setup,
                                     .kind = (cb_device_kind)kind,
                                     .nominal = cb_conform_timings[i].nominal,
                                     .data = cb_conform_timings[i].data};
            if (kinds & kind)
                play_formats(work, &setup, &result->timings[i]);
        }
        result->timings[i].runs = result->runs - runs_before;
        result->timings[i].runs_refused = result->runs_refused - refused_before;
    }
}

static void skip(uint32_t kinds, cb_conform_result *result)
{
    result->outcome = CB_OUTCOME_SKIP;
    result->inapplicable = kinds == 0;
    snprintf(result->reason, sizeof result->reason, "%s",
             result->inapplicable       ? "Not for this kind of device"
             : result->runs_refused > 0 ? "The device refused the setup of every run"
                                        : "The bit timing leaves nothing to run on this device");
}

static void conclude(const job *work, uint32_t kinds)
{
    cb_tester *t = work->tester;
    cb_conform_result *result = t->pins.result;
    if (result->outcome == CB_OUTCOME_FAIL) {
        cb_pins_run_on(&t->pins, BITS_AFTER_FAILURE * cb_clocks_per_bit(&t->nominal));
    } else if (result->runs == 0) {
        skip(kinds, result);
    }
    if (work->options->vcd_folder && result->runs > 0 &&
        (result->outcome == CB_OUTCOME_FAIL || work->options->vcd_always))
        cb_pins_write_vcd(&t->pins, work->options->vcd_taker, work->options->vcd_folder,
                          work->test->id);
}

bool cb_conform_run(const cb_device *device, const cb_conform_test *test,
                    const cb_conform_options *options, cb_conform_result *result)
{
    *result = (cb_conform_result){.outcome = CB_OUTCOME_PASS};
    job work = {test, options, calloc(1, sizeof(cb_tester))};
    void *instance = work.tester ? device->open() : NULL;
    if (!instance) {
        result->outcome = CB_OUTCOME_FAIL;
        snprintf(result->reason, sizeof result->reason, "%s",
                 work.tester ? "The device's open() returned NULL" : "Out of memory");
        free(work.tester);
        return false;
    }
    uint32_t kinds = device->kinds & kinds_in_scope[test->scope] &
                     (options->kinds ? options->kinds : CB_ALL_KINDS);
    work.tester->pins = (cb_pins){.device = device, .instance = instance, .result = result};
    play_setups(&work, kinds);
    conclude(&work, kinds);
    device->close(instance);
    cb_pins_free(&work.tester->pins);
    free(work.tester);
    return true;
}

static const char *missing_function(const cb_device *device)
{
    const struct {
        bool present;
        const char *name;
    } functions[] = {{device->open, "open"},        {device->close, "close"},
                     {device->reset, "reset"},      {device->clock, "clock"},
                     {device->send, "send"},        {device->receive, "receive"},
                     {device->counters, "counters"}};
    for (size_t i = 0; i < CB_COUNT(functions); i++) {
        if (!functions[i].present)
            return functions[i].name;
    }
    return NULL;
}

bool cb_conform_check_device(const cb_device *device, uint32_t kinds, cb_error *error)
{
    const cb_error_code code = CB_ERROR_INPUT;
    if (!device)
        return cb_fail(error, code, "canbound_device() returned NULL");
    if (device->size < sizeof *device)
        return cb_fail(error, code, "the device's size is %zu; set it to sizeof(cb_device)",
                       device->size);
    if (missing_function(device))
        return cb_fail(error, code, "the device has no function `%s`; only `restart` may be NULL",
                       missing_function(device));
    if (!(device->kinds & CB_ALL_KINDS))
        return cb_fail(error, code, "the device's kinds are %u; set a cb_device_kind at least",
                       device->kinds);
    if (kinds && !(device->kinds & kinds))
        return cb_fail(error, code, "the device cannot be set up as the kind that was asked for");
    if (device->input_delay_clocks > CB_MAX_INPUT_DELAY_CLOCKS)
        return cb_fail(error, code, "the device's input_delay_clocks is %u, but at most %d",
                       device->input_delay_clocks, CB_MAX_INPUT_DELAY_CLOCKS);
    if (device->processing_quanta > MAX_PROCESSING_QUANTA)
        return cb_fail(error, code, "the device's processing_quanta is %u, but at most %d",
                       device->processing_quanta, MAX_PROCESSING_QUANTA);
    return true;
}
