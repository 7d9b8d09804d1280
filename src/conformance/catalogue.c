/* The list of tests, choosing from it, and running those chosen. */
#include "base/array.h"
#include "base/suggest.h"
#include "conformance/cases/shared_runs.h"

#include <stdlib.h>
#include <string.h>

static const cb_conform_class *const classes[] = {
    &cb_class_7_1, &cb_class_7_2, &cb_class_7_3, &cb_class_7_4, &cb_class_7_5, &cb_class_7_6,
    &cb_class_7_7, &cb_class_7_8, &cb_class_8_1, &cb_class_8_2, &cb_class_8_3, &cb_class_8_4,
    &cb_class_8_5, &cb_class_8_6, &cb_class_8_7, &cb_class_8_8, &cb_class_9_6,
};

/* "7.1.1" names neither 7.1.10 nor 7.1.11. */
static bool is_named(const char *id, const char *name)
{
    size_t length = strlen(name);
    return strncmp(id, name, length) == 0 && (id[length] == '\0' || id[length] == '.');
}

static bool check_name(const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < CB_COUNT(classes); i++) {
        cb_suggest(&suggestion, classes[i]->id);
        for (size_t k = 0; k < classes[i]->test_count; k++) {
            if (is_named(classes[i]->tests[k].id, name))
                return true;
            cb_suggest(&suggestion, classes[i]->tests[k].id);
        }
    }
    return cb_fail(error, CB_ERROR_INPUT,
                   "there is no test or class \"%.60s\" (the nearest is %s); the classes are 7.1 "
                   "to 7.8, 8.1 to 8.8 and 9.6",
                   name, suggestion.nearest);
}

static bool is_chosen(const char *id, const char *const *names, size_t name_count)
{
    for (size_t i = 0; i < name_count; i++) {
        if (is_named(id, names[i]))
            return true;
    }
    return name_count == 0;
}

cb_conform_plan *cb_conform_select(const char *const *names, size_t name_count, cb_error *error)
{
    for (size_t i = 0; i < name_count; i++) {
        if (!check_name(names[i], error))
            return NULL;
    }
    cb_conform_plan *plan = calloc(1, sizeof *plan);
    if (!plan) {
        cb_fail_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < CB_COUNT(classes); i++) {
        for (size_t k = 0; k < classes[i]->test_count; k++) {
            const cb_conform_test *test = &classes[i]->tests[k];
            if (is_chosen(test->id, names, name_count))
                plan->entries[plan->count++] = (cb_conform_entry){
                    classes[i], test, {.outcome = CB_OUTCOME_SKIP, .reason = "Not run"}};
        }
    }
    return plan;
}

size_t cb_conform_count(const cb_conform_plan *plan, cb_outcome outcome)
{
    size_t count = 0;
    for (size_t i = 0; i < plan->count; i++)
        count += plan->entries[i].result.outcome == outcome;
    return count;
}

bool cb_conform_is_conclusive(const cb_conform_plan *plan)
{
    for (size_t i = 0; i < plan->count; i++) {
        const cb_conform_result *result = &plan->entries[i].result;
        if (result->outcome == CB_OUTCOME_SKIP && !result->inapplicable)
            return false;
    }
    return cb_conform_count(plan, CB_OUTCOME_SKIP) < plan->count;
}

size_t cb_conform_class_size(const cb_conform_plan *plan, size_t first)
{
    size_t end = first;
    while (end < plan->count && plan->entries[end].group == plan->entries[first].group)
        end++;
    return end - first;
}

const char *cb_outcome_name(cb_outcome outcome)
{
    return outcome == CB_OUTCOME_PASS ? "pass" : outcome == CB_OUTCOME_FAIL ? "fail" : "skip";
}

/* Each costs a whole timeout, so a device that always hangs is not given every test. */
enum { MAX_HANGS = 3 };

bool cb_conform_run_own(const void *context, const cb_conform_test *test, cb_conform_result *result,
                        bool *hung, cb_error *error)
{
    *hung = false;
    return cb_conform_run(cb_conform_own_device(), test, context, result) || cb_fail_memory(error);
}

bool cb_conform_run_plan(cb_conform_plan *plan, cb_conform_runner *runner, const void *context,
                         bool fail_fast, cb_caller *caller, cb_notes *warnings, cb_error *error)
{
    uint32_t hangs = 0;
    cb_begin_activity(caller, "Testing");
    for (cb_conform_entry *entry = plan->entries; entry < plan->entries + plan->count; entry++) {
        if (hangs == MAX_HANGS) {
            cb_note(warnings, "the device hung in %d tests, so no more were run", MAX_HANGS);
            break;
        }
        if (!cb_report_progress(caller, (double)(entry - plan->entries) / (double)plan->count))
            return cb_fail_cancelled(error);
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
