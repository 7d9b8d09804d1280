#include "operations/conform/conform_page.h"

#include <string.h>

/* People get a line for each test up to this many, and for each class beyond. */
enum { MAX_TESTS_LISTED = 30, MAX_FAILURES_EXPLAINED = 10 };

static cb_cell text_if_any(const char *text)
{
    return cb_cell_text(*text ? text : NULL);
}

static cb_table *test_table(cb_page *page, const cb_conform_plan *plan)
{
    static const cb_column columns[] = {
        {"id", "Test", CB_KIND_TEXT, false},
        {"title", "Title", CB_KIND_TEXT, false},
        {"runs", "Runs", CB_KIND_INTEGER, false},
        {"result", "Result", CB_KIND_TEXT, false},
        {"runs_refused", NULL, CB_KIND_INTEGER, false},
        {"reason", NULL, CB_KIND_TEXT, false},
        {"run", NULL, CB_KIND_TEXT, false},
        {"setup", NULL, CB_KIND_TEXT, false},
        {"bit", NULL, CB_KIND_INTEGER, false},
        {"place", NULL, CB_KIND_TEXT, false},
        {"expected", NULL, CB_KIND_TEXT, false},
        {"observed", NULL, CB_KIND_TEXT, false},
        {"vcd", NULL, CB_KIND_TEXT, false},
    };
    static const cb_tone tones[] = {[CB_OUTCOME_PASS] = CB_TONE_GOOD,
                                    [CB_OUTCOME_FAIL] = CB_TONE_BAD,
                                    [CB_OUTCOME_SKIP] = CB_TONE_DOUBT};
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; i < plan->count; i++) {
        const cb_conform_entry *entry = &plan->entries[i];
        const cb_conform_result *result = &entry->result;
        bool failed = result->outcome == CB_OUTCOME_FAIL;
        cb_cell outcome = cb_cell_text(cb_outcome_name(result->outcome));
        outcome.tone = tones[result->outcome];
        cb_table_add(table, (cb_cell[]){
                                cb_cell_text(entry->test->id),
                                cb_cell_text(entry->test->title),
                                cb_cell_integer(result->runs),
                                outcome,
                                cb_cell_integer(result->runs_refused),
                                text_if_any(result->reason),
                                text_if_any(failed ? result->run : ""),
                                text_if_any(failed ? result->setup : ""),
                                cb_cell_positive(result->bit),
                                text_if_any(result->place),
                                text_if_any(result->expected),
                                text_if_any(result->observed),
                                text_if_any(result->vcd),
                            });
    }
    return table;
}

typedef struct tally {
    int64_t outcomes[CB_OUTCOME_SKIP + 1];
    int64_t runs, runs_refused;
} tally;

static tally tally_of(const cb_conform_entry *entries, size_t count)
{
    tally sum = {0};
    for (size_t i = 0; i < count; i++) {
        sum.outcomes[entries[i].result.outcome]++;
        sum.runs += entries[i].result.runs;
        sum.runs_refused += entries[i].result.runs_refused;
    }
    return sum;
}

static cb_table *class_table(cb_page *page, const cb_conform_plan *plan)
{
    static const cb_column columns[] = {
        {NULL, "Class", CB_KIND_TEXT, false},    {NULL, "Title", CB_KIND_TEXT, false},
        {NULL, "Runs", CB_KIND_INTEGER, false},  {NULL, "Passed", CB_KIND_INTEGER, false},
        {NULL, "Failed", CB_KIND_INTEGER, true}, {NULL, "Skipped", CB_KIND_INTEGER, true},
    };
    cb_table *table = CB_TABLE(page, columns);
    for (size_t first = 0, count = 0; first < plan->count; first += count) {
        const cb_conform_class *group = plan->entries[first].group;
        count = cb_conform_class_size(plan, first);
        tally sum = tally_of(&plan->entries[first], count);
        cb_cell failed = cb_cell_positive(sum.outcomes[CB_OUTCOME_FAIL]);
        failed.tone = failed.known ? CB_TONE_BAD : CB_TONE_PLAIN;
        cb_table_add(table, (cb_cell[]){cb_cell_text(group->id), cb_cell_text(group->title),
                                        cb_cell_integer(sum.runs),
                                        cb_cell_integer(sum.outcomes[CB_OUTCOME_PASS]), failed,
                                        cb_cell_positive(sum.outcomes[CB_OUTCOME_SKIP])});
    }
    return table;
}

static void add_answer(cb_page *page, const cb_conform_plan *plan, const tally *sum)
{
    size_t failed = (size_t)sum->outcomes[CB_OUTCOME_FAIL];
    size_t passed = (size_t)sum->outcomes[CB_OUTCOME_PASS];
    cb_tone tone = failed ? CB_TONE_BAD : passed ? CB_TONE_GOOD : CB_TONE_DOUBT;
    size_t shown = failed ? failed : passed;
    cb_page_answer(page, tone, "%zu of %zu test%s %s%s on %s.", shown, plan->count,
                   cb_plural(plan->count), failed ? "fail" : "pass",
                   shown != 1 ? ""
                   : failed   ? "s"
                              : "es",
                   plan->device);
    if (sum->runs_refused > 0)
        cb_page_line(page, "%zu run%s left out, because the device refused the setup.",
                     (size_t)sum->runs_refused, sum->runs_refused == 1 ? " was" : "s were");
}

/* A line for each reason, with its tests. */
static void add_skips(cb_page *page, const cb_conform_plan *plan)
{
    bool listed[CB_CONFORM_TESTS] = {0};
    for (size_t i = 0; i < plan->count; i++) {
        const char *reason = plan->entries[i].result.reason;
        if (listed[i] || plan->entries[i].result.outcome != CB_OUTCOME_SKIP)
            continue;
        size_t count = 0;
        for (size_t k = i; k < plan->count; k++) {
            const cb_conform_result *other = &plan->entries[k].result;
            if (other->outcome == CB_OUTCOME_SKIP && strcmp(other->reason, reason) == 0) {
                listed[k] = true;
                count++;
            }
        }
        cb_page_line(page, "%zu skipped (%s%s): %s.", count, count > 1 ? "from " : "",
                     plan->entries[i].test->id, reason);
    }
}

static void explain_failure(cb_page *page, const cb_conform_entry *entry)
{
    const cb_conform_result *result = &entry->result;
    cb_page_heading(page, "%s %s", entry->test->id, entry->test->title);
    cb_page_line(page, "%s.", result->reason);
    if (result->run[0]) {
        cb_page_line(page, "Run: %s", result->run);
        cb_page_line(page, "Setup: %s", result->setup);
    }
    if (result->vcd[0])
        cb_page_line(page, "Waveform: %s", result->vcd);
}

static void add_failures(cb_page *page, const cb_conform_plan *plan, const char *command)
{
    const cb_conform_entry *first = NULL;
    size_t count = 0;
    cb_text others = {0};
    for (size_t i = 0; i < plan->count; i++) {
        const cb_conform_entry *entry = &plan->entries[i];
        if (entry->result.outcome != CB_OUTCOME_FAIL)
            continue;
        first = first ? first : entry;
        if (++count <= MAX_FAILURES_EXPLAINED)
            explain_failure(page, entry);
        else
            cb_text_printf(&others, " %s", entry->test->id);
    }
    if (count > MAX_FAILURES_EXPLAINED) {
        cb_page_gap(page);
        cb_page_line(page, "Also failed:%s", cb_text_string(&others));
    }
    cb_page_free_text(page, &others);
    if (first && plan->count > 1)
        cb_page_hint(page, "Again", "%s %s", command, first->test->id);
}

cb_page *cb_conform_page(const cb_conform_plan *plan, const char *command)
{
    cb_page *page = cb_page_new();
    cb_table *tests = test_table(page, plan);
    tally sum = tally_of(plan->entries, plan->count);
    add_answer(page, plan, &sum);
    add_skips(page, plan);
    cb_page_table(page, plan->count <= MAX_TESTS_LISTED ? tests : class_table(page, plan));
    add_failures(page, plan, command);

    cb_page_field(page, "device", CB_KIND_TEXT, cb_cell_text(plan->device));
    cb_page_field(page, "passed", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_PASS]));
    cb_page_field(page, "failed", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_FAIL]));
    cb_page_field(page, "skipped", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_SKIP]));
    cb_page_field(page, "runs", CB_KIND_INTEGER, cb_cell_integer(sum.runs));
    cb_page_field(page, "tests", CB_KIND_TABLE, cb_cell_table(tests));
    cb_page_sheet(page, NULL, tests);
    return page;
}

cb_page *cb_conform_list_page(const cb_conform_plan *plan)
{
    static const cb_column columns[] = {{"id", "Test", CB_KIND_TEXT, false},
                                        {"class", "Class", CB_KIND_TEXT, false},
                                        {"title", "Title", CB_KIND_TEXT, false}};
    cb_page *page = cb_page_new();
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; i < plan->count; i++) {
        const cb_conform_entry *entry = &plan->entries[i];
        cb_table_add(table,
                     (cb_cell[]){cb_cell_text(entry->test->id), cb_cell_text(entry->group->title),
                                 cb_cell_text(entry->test->title)});
    }
    cb_page_answer(page, CB_TONE_PLAIN, "%zu test%s.", plan->count, cb_plural(plan->count));
    cb_page_table(page, table);
    cb_page_field(page, "tests", CB_KIND_TABLE, cb_cell_table(table));
    cb_page_sheet(page, NULL, table);
    return page;
}
