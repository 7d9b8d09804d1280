/* The conformance tests, after ISO 16845-1, and running one of them on a device. */
#ifndef CB_CONFORMANCE_SUITE_H
#define CB_CONFORMANCE_SUITE_H

#include "base/caller.h"
#include "base/notes.h"
#include "base/text.h"

#include <canbound/device.h>

typedef struct cb_tester cb_tester;

/* The devices and the frames that a test is run with, at each bit timing. */
typedef enum cb_scope {
    CB_SCOPE_C,         /* classical frames, on every kind of device */
    CB_SCOPE_F,         /* FD frames, on FD devices */
    CB_SCOPE_CF,        /* both of these */
    CB_SCOPE_EXCEPTION, /* the protocol exception, on FD and FD-tolerant devices */
    CB_SCOPE_RESERVED,  /* FD frames on FD devices, and classical frames on classical ones */
    CB_SCOPE_C_SWEEP,   /* as CB_SCOPE_C, at every sample point of the bit */
} cb_scope;

typedef struct cb_conform_test {
    const char *id; /* such as "7.2.5" */
    cb_scope scope;
    void (*play)(cb_tester *tester);
    const char *title;
} cb_conform_test;

typedef struct cb_conform_class {
    const char *id; /* such as "7.2" */
    const char *title;
    const cb_conform_test *tests;
    size_t test_count;
} cb_conform_class;

enum { CB_CONFORM_TESTS = 188, CB_CONFORM_TIMINGS = 5 };

/* The bit timings that each test is run at. */
typedef struct cb_conform_timing {
    cb_device_timing nominal, data;
} cb_conform_timing;

extern const cb_conform_timing cb_conform_timings[CB_CONFORM_TIMINGS];

typedef enum cb_outcome { CB_OUTCOME_PASS, CB_OUTCOME_FAIL, CB_OUTCOME_SKIP } cb_outcome;

/* What became of a test at one of the bit timings. */
typedef struct cb_timing_tally {
    uint32_t runs, runs_refused;
    /* Left out, because a segment is shorter than the device's input delay. */
    bool nominal_too_short, data_too_short;
} cb_timing_tally;

/* It holds no pointers, so that a watching process can share it. */
typedef struct cb_conform_result {
    cb_outcome outcome;
    bool inapplicable;     /* skipped, because it is for another kind of device */
    uint32_t runs;         /* begun, each from a reset */
    uint32_t runs_refused; /* left out, because the device cannot be set up for them */
    uint64_t clocks;       /* rises with every bit, as a sign of life */
    cb_timing_tally timings[CB_CONFORM_TIMINGS];
    char setup[160];  /* of the latest run: the kind of device, the frames, the bit timing */
    char run[120];    /* its parameters */
    char reason[640]; /* for a failure or a skip */
    /* Of a failed check; otherwise 0 or empty. */
    uint32_t bit; /* the latest SOF is bit 1, and stuff bits count */
    char place[96];
    char expected[192], observed[192];
    int32_t edge_offset_clocks; /* of a misplaced TX edge; negative if it is early */
    /* What went wrong, without the details of this run. Equal symptoms likely have one cause. */
    char symptom[160];
    char vcd[1024]; /* the waveform's file */
    /* Why the waveform could not be written. */
    cb_error vcd_error;
} cb_conform_result;

typedef struct cb_conform_options {
    uint32_t kinds;  /* cb_device_kind values; 0: all that the device has */
    uint32_t timing; /* 1 to CB_CONFORM_TIMINGS; 0: each in turn */
    uint64_t seed;   /* of the ids and data that a test leaves open */
    /* Made if need be, and gets the waveform of each failed run. NULL: none is written. */
    const char *vcd_folder;
    cb_caller *vcd_taker; /* whose host may take those files; or NULL */
    bool vcd_always;      /* also write the last run of a test that passes */
} cb_conform_options;

/* Some tests in the catalogue's order, and the results of those that have been run. */
typedef struct cb_conform_entry {
    const cb_conform_class *group;
    const cb_conform_test *test;
    cb_conform_result result;
} cb_conform_entry;

typedef struct cb_conform_plan {
    char device[120]; /* its name */
    size_t count;
    cb_conform_entry entries[CB_CONFORM_TESTS];
} cb_conform_plan;

/* The tests whose id is, or starts with, one of `names`: "7", "7.2", "7.2.5". Without names, all.
 * The caller frees the plan with free(). On failure returns NULL and fills `error`. */
cb_conform_plan *cb_conform_select(const char *const *names, size_t name_count, cb_error *error);
size_t cb_conform_count(const cb_conform_plan *plan, cb_outcome outcome);
/* Whether some test was run, and every skipped one is for another kind of device. */
bool cb_conform_is_conclusive(const cb_conform_plan *plan);
/* How many entries from `first` on are of its class. */
size_t cb_conform_class_size(const cb_conform_plan *plan, size_t first);

/* Whether the description is complete and within limits, and has one of `kinds` (0: any). */
bool cb_conform_check_device(const cb_device *device, uint32_t kinds, cb_error *error);

/* Plays every run of the test on a device that passed that check, and stops at the first failure.
 * It always ends, provided that the device's functions return. False, with a failed result, if
 * the device could not be opened. */
bool cb_conform_run(const cb_device *device, const cb_conform_test *test,
                    const cb_conform_options *options, cb_conform_result *result);

/* Runs one test as cb_conform_run() does. Sets `hung` if the device had to be stopped. A test that
 * fails is a result; false means that none can be had. */
typedef bool cb_conform_runner(const void *context, const cb_conform_test *test,
                               cb_conform_result *result, bool *hung, cb_error *error);

/* The runner of canbound's own controller. Its context is a cb_conform_options. */
cb_conform_runner cb_conform_run_own;

/* Stops at the first failure if `fail_fast`, and in any case once the device has hung a few times.
 * The remaining entries stay skipped. */
bool cb_conform_run_plan(cb_conform_plan *plan, cb_conform_runner *runner, const void *context,
                         bool fail_fast, cb_caller *caller, cb_notes *warnings, cb_error *error);

/* canbound's own controller. */
const cb_device *cb_conform_own_device(void);

/* "pass", "fail" or "skip". */
const char *cb_outcome_name(cb_outcome outcome);

/* Adds the results as JUnit XML, a suite to a class. */
void cb_conform_junit(const cb_conform_plan *plan, cb_text *out);

#endif
