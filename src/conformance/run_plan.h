/* Running the tests of a plan, one after the other. */
#ifndef CB_CONFORMANCE_RUN_PLAN_H
#define CB_CONFORMANCE_RUN_PLAN_H

#include "base/notes.h"
#include "conformance/suite.h"

/* Runs one test as cb_conform_run() does. Sets `hung` if the device had to be stopped. A test that
 * fails is a result; false means that none can be had. */
typedef bool cb_conform_runner(const void *context, const cb_conform_test *test,
                               cb_conform_result *result, bool *hung, cb_error *error);

/* The runner of canbound's own controller. Its context is a cb_conform_options. */
cb_conform_runner cb_conform_run_own;

/* Stops at the first failure if `fail_fast`, and in any case once the device has hung a few times.
 * The remaining entries stay skipped. */
bool cb_conform_run_plan(cb_conform_plan *plan, cb_conform_runner *runner, const void *context,
                         bool fail_fast, cb_notes *warnings, cb_error *error);

#endif
