#include "operations/conform/conform_page.h"

#include <inttypes.h>
#include <string.h>

/* People get a line for each test up to this many, and for each class beyond. */
enum { MAX_TESTS_LISTED = 30, MAX_SYMPTOMS_EXPLAINED = 10 };

static cb_cell text_if_any(const char *text)
{
    return cb_cell_text(*text ? text : NULL);
}

/* A device that crashed or hung failed no check. */
static const char *symptom_of(const cb_conform_result *result)
{
    return result->symptom[0] ? result->symptom : result->reason;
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
        {"edge_offset_clocks", NULL, CB_KIND_INTEGER, false},
        {"symptom", NULL, CB_KIND_TEXT, false},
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
        cb_cell offset = cb_cell_integer(result->edge_offset_clocks);
        offset.known = result->edge_offset_clocks != 0;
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
                                offset,
                                text_if_any(failed ? symptom_of(result) : ""),
                                text_if_any(result->vcd),
                            });
    }
    return table;
}

typedef struct tally {
    int64_t outcomes[CB_OUTCOME_SKIP + 1];
    int64_t runs;
} tally;

static tally tally_of(const cb_conform_entry *entries, size_t count)
{
    tally sum = {0};
    for (size_t i = 0; i < count; i++) {
        sum.outcomes[entries[i].result.outcome]++;
        sum.runs += entries[i].result.runs;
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
}

static cb_timing_tally tally_of_timing(const cb_conform_plan *plan, size_t timing)
{
    cb_timing_tally sum = {0};
    for (size_t i = 0; i < plan->count; i++) {
        const cb_timing_tally *one = &plan->entries[i].result.timings[timing];
        sum.runs += one->runs;
        sum.runs_refused += one->runs_refused;
        sum.nominal_too_short |= one->nominal_too_short;
        sum.data_too_short |= one->data_too_short;
    }
    return sum;
}

/* Completes "Timing N ...". NULL if nothing was left out. */
static const char *what_was_left_out(cb_page *page, const cb_timing_tally *sum)
{
    const char *too_short = "a segment is shorter than the device's input delay";
    if (sum->nominal_too_short)
        return cb_arena_printf(&page->arena, "was left out, because %s", too_short);
    if (sum->runs_refused > 0 && sum->runs == 0)
        return "was left out, because the device refused it";
    const char *refused = cb_arena_printf(&page->arena,
                                          "was left out in %" PRIu32 " of %" PRIu32
                                          " runs, whose setup the device refused",
                                          sum->runs_refused, sum->runs_refused + sum->runs);
    if (!sum->data_too_short)
        return sum->runs_refused > 0 ? refused : NULL;
    const bool both = refused && sum->runs_refused > 0;
    return cb_arena_printf(&page->arena,
                           "was left out for FD frames, because in the data phase %s%s%s",
                           too_short, both ? ". It also " : "", both ? refused : "");
}

/* Says which timings were left out, and returns a table of all. */
static cb_table *add_timings(cb_page *page, const cb_conform_plan *plan)
{
    static const cb_column columns[] = {{"timing", NULL, CB_KIND_INTEGER, false},
                                        {"runs", NULL, CB_KIND_INTEGER, false},
                                        {"runs_refused", NULL, CB_KIND_INTEGER, false},
                                        {"left_out", NULL, CB_KIND_TEXT, false}};
    cb_table *table = CB_TABLE(page, columns);
    for (uint32_t i = 0; i < CB_CONFORM_TIMINGS; i++) {
        const cb_device_timing *bit = &cb_conform_timings[i].nominal;
        const cb_timing_tally sum = tally_of_timing(plan, i);
        const char *sentence = what_was_left_out(page, &sum);
        if (sentence) {
            sentence = cb_arena_printf(
                &page->arena, "Timing %u (prescaler %u, tseg1 %u, tseg2 %u, sjw %u) %s.", i + 1,
                bit->prescaler, bit->tseg1, bit->tseg2, bit->sjw, sentence);
            cb_page_line(page, "%s", sentence ? sentence : "");
        }
        cb_table_add(table, (cb_cell[]){cb_cell_integer(i + 1), cb_cell_integer(sum.runs),
                                        cb_cell_integer(sum.runs_refused), cb_cell_text(sentence)});
    }
    return table;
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

/* Failed tests that have one symptom, and so likely one cause. */
typedef struct failure_group {
    const cb_conform_entry *first;
    size_t count;
} failure_group;

static bool is_in_group(const cb_conform_entry *entry, const failure_group *group)
{
    return entry->result.outcome == CB_OUTCOME_FAIL &&
           strcmp(symptom_of(&entry->result), symptom_of(&group->first->result)) == 0;
}

/* The largest group comes first. Returns how many there are. */
static size_t group_failures(const cb_conform_plan *plan, failure_group *groups)
{
    size_t count = 0;
    for (const cb_conform_entry *entry = plan->entries; entry < plan->entries + plan->count;
         entry++) {
        if (entry->result.outcome != CB_OUTCOME_FAIL)
            continue;
        size_t at = 0;
        while (at < count && !is_in_group(entry, &groups[at]))
            at++;
        if (at == count)
            groups[count++] = (failure_group){entry, 0};
        const failure_group grown = {groups[at].first, groups[at].count + 1};
        for (; at > 0 && groups[at - 1].count < grown.count; at--)
            groups[at] = groups[at - 1];
        groups[at] = grown;
    }
    return count;
}

static void list_tests(cb_page *page, const cb_conform_plan *plan, const failure_group *group,
                       const char *label)
{
    cb_text ids = {0};
    for (size_t i = 0; i < plan->count; i++) {
        if (is_in_group(&plan->entries[i], group))
            cb_text_printf(&ids, " %s", plan->entries[i].test->id);
    }
    cb_page_line(page, "%s:%s", label, cb_text_string(&ids));
    cb_page_free_text(page, &ids);
}

static void explain_group(cb_page *page, const cb_conform_plan *plan, const failure_group *group)
{
    const cb_conform_test *test = group->first->test;
    const cb_conform_result *result = &group->first->result;
    if (group->count == 1) {
        cb_page_heading(page, "%s %s", test->id, test->title);
    } else {
        cb_page_heading(page, "%zu tests, likely with one cause: %s", group->count,
                        symptom_of(result));
        list_tests(page, plan, group, "Tests");
        cb_page_line(page, "The first is %s (%s).", test->id, test->title);
    }
    cb_page_line(page, "%s.", result->reason);
    if (result->edge_offset_clocks > 0)
        cb_page_line(page, "If RX or TX passes flip-flops, count them in input_delay_clocks.");
    if (result->run[0]) {
        cb_page_line(page, "Run: %s", result->run);
        cb_page_line(page, "Setup: %s", result->setup);
    }
    if (result->vcd[0])
        cb_page_line(page, "Waveform: %s", result->vcd);
}

static void add_failures(cb_page *page, const cb_conform_plan *plan, const char *command)
{
    failure_group groups[CB_CONFORM_TESTS];
    const size_t count = group_failures(plan, groups);
    for (size_t i = 0; i < count; i++) {
        if (i == MAX_SYMPTOMS_EXPLAINED)
            cb_page_heading(page, "Other failures");
        if (i < MAX_SYMPTOMS_EXPLAINED)
            explain_group(page, plan, &groups[i]);
        else
            list_tests(page, plan, &groups[i], symptom_of(&groups[i].first->result));
    }
    if (count > 0 && plan->count > 1)
        cb_page_hint(page, "Again", "%s %s", command, groups[0].first->test->id);
}

cb_page *cb_conform_page(const cb_conform_plan *plan, const char *command)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    cb_table *tests = test_table(page, plan);
    tally sum = tally_of(plan->entries, plan->count);
    add_answer(page, plan, &sum);
    cb_table *timings = add_timings(page, plan);
    add_skips(page, plan);
    cb_page_table(page, plan->count <= MAX_TESTS_LISTED ? tests : class_table(page, plan));
    add_failures(page, plan, command);

    cb_page_field(page, "device", CB_KIND_TEXT, cb_cell_text(plan->device));
    cb_page_field(page, "passed", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_PASS]));
    cb_page_field(page, "failed", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_FAIL]));
    cb_page_field(page, "skipped", CB_KIND_INTEGER, cb_cell_integer(sum.outcomes[CB_OUTCOME_SKIP]));
    cb_page_field(page, "runs", CB_KIND_INTEGER, cb_cell_integer(sum.runs));
    cb_page_field(page, "timings", CB_KIND_TABLE, cb_cell_table(timings));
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
