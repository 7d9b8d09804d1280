/* The lowest level of the tester: it drives RX and checks TX, clock by clock.
 *
 * Time is as an ideal controller would see it. For a device with an input delay, each check is made
 * that many clocks after the level that goes with it was driven. */
#ifndef CB_CONFORMANCE_PINS_H
#define CB_CONFORMANCE_PINS_H

#include "conformance/suite.h"
#include "conformance/test_frame.h"

enum {
    CB_MAX_INPUT_DELAY_CLOCKS = 32,
    CB_PINS_INTERVALS = 2 * CB_MAX_INPUT_DELAY_CLOCKS,
    CB_PINS_ECHO_CLOCKS = 256,
};

/* Where on the bus something happens, for the report of a failure. */
typedef struct cb_bit_place {
    const char *name;
    uint32_t number;     /* of the bit within that; 0 if it is the only one */
    bool stuff;          /* the stuff bit after it */
    uint32_t bit;        /* from the latest SOF */
    const char *follows; /* for the first bit of a flag or a gap: the name of the bit before */
} cb_bit_place;

/* A time during which the tester neither changes its level nor expects TX to change. */
typedef struct cb_interval {
    cb_bit_place place;
    uint32_t clocks;
    cb_pin drive, expect;
    uint32_t tolerance_clocks; /* an edge of TX may be this early or late */
    uint32_t bit_clocks;       /* an edge that is off by this much makes a wrong bit */
} cb_interval;

typedef struct cb_pin_levels {
    bool rx, tx;
    cb_pin drive, expect;
} cb_pin_levels;

typedef struct cb_pin_change {
    uint64_t clock;
    cb_pin_levels levels;
} cb_pin_change;

typedef struct cb_pins {
    const cb_device *device;
    void *instance;
    cb_conform_result *result;
    const char *phase;          /* what the run is busy with, or NULL in its main part */
    bool halted;                /* the run has failed or is left out: nothing is played any more */
    uint32_t loop_delay_clocks; /* from TX back to RX; below CB_PINS_ECHO_CLOCKS */

    uint64_t clock; /* since the reset */
    bool tx;
    bool echo[CB_PINS_ECHO_CLOCKS];

    /* Intervals that have been driven, and not yet checked to their end. */
    cb_interval intervals[CB_PINS_INTERVALS];
    uint32_t oldest, newest, unchecked_clocks;

    cb_pin expected;       /* in the clock before */
    uint32_t wrong_clocks; /* TX has differed from what is expected for so long */
    bool wrong_since_edge; /* and has done so since an edge was due */
    uint64_t wrong_from_clock;
    cb_interval wrong_in; /* where it began to */

    /* The waveform of this run. */
    cb_pin_change *changes;
    size_t change_count, change_capacity;
    bool changes_lost; /* for want of memory */
    uint64_t failed_at_clock;
} cb_pins;

/* Forgets the run before. The caller resets the device. */
void cb_pins_restart(cb_pins *pins);
void cb_pins_free(cb_pins *pins);

void cb_pins_hold(cb_pins *pins, const cb_interval *interval);
/* Leaves the bus recessive until TX turns dominant, but for `clocks` at most. Returns whether it
 * has. What is held next starts at that edge. */
bool cb_pins_await_dominant(cb_pins *pins, uint32_t clocks);

/* A check that failed. */
typedef struct cb_failed_check {
    cb_bit_place place;
    const char *subject; /* such as "TX" or "TEC" */
    const char *expected, *observed;
    const char *symptom; /* see cb_conform_result */
} cb_failed_check;

/* These fail the test. The first failure stands. */
void cb_pins_fail(cb_pins *pins, const cb_failed_check *check);
/* TX is not at `level` in the interval. If `offset_clocks` is not 0, its edge is off by so much. */
void cb_pins_fail_tx(cb_pins *pins, const cb_interval *interval, cb_pin level,
                     int32_t offset_clocks);
/* Fails it if TX has been wrong for too long, without waiting to see where its edge comes. */
void cb_pins_conclude(cb_pins *pins);

/* Lets time pass after a failure, so that the waveform shows what the device did next. */
void cb_pins_run_on(cb_pins *pins, uint32_t clocks);

/* Writes the waveform to FOLDER/ID.vcd, and puts its path or the error in the result. */
void cb_pins_write_vcd(const cb_pins *pins, cb_caller *caller, const char *folder, const char *id);

/* "dominant" or "recessive". */
const char *cb_level_name(uint32_t level);

#endif
