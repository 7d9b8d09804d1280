#include "conformance/run_plan.h"

/* Each costs a whole timeout, so a device that always hangs is not given every test. */
enum { MAX_HANGS = 3 };

bool cb_conform_run_own(const void *context, const cb_conform_test *test, cb_conform_result *result,
                        bool *hung, cb_error *error)
{
    *hung = false;
    return cb_conform_run(cb_conform_own_device(), test, context, result) || cb_fail_memory(error);
}

bool cb_conform_run_plan(cb_conform_plan *plan, cb_conform_runner *runner, const void *context,
                         bool fail_fast, cb_notes *warnings, cb_error *error)
{
    uint32_t hangs = 0;
    for (cb_conform_entry *entry = plan->entries; entry < plan->entries + plan->count; entry++) {
        if (hangs == MAX_HANGS) {
            cb_note(warnings, "the device hung in %d tests, so no more were run", MAX_HANGS);
            break;
        }
        bool hung = false;
        if (!runner(context, entry->test, &entry->result, &hung, error))
            return false;
        hangs += hung;
        if (entry->result.vcd_error.code != CB_OK)
            cb_note(warnings, "no waveform of %s: %s", entry->test->id,
                    entry->result.vcd_error.message);
        if (fail_fast && entry->result.outcome == CB_OUTCOME_FAIL)
            break;
    }
    return true;
}
