/* Results in the JUnit XML that CI servers read. */
#include "base/utf8.h"
#include "conformance/suite.h"

static bool is_allowed_in_xml(uint32_t character)
{
    return character >= ' ' && character != 0xFFFE && character != 0xFFFF;
}

static void add_escaped(cb_text *out, const char *text)
{
    while (*text) {
        uint32_t character = cb_utf8_next(&text);
        if (character == '&' || character == '<' || character == '>' || character == '"')
            cb_text_printf(out, "&#%u;", character);
        else
            cb_utf8_add(out, is_allowed_in_xml(character) ? character : ' ');
    }
}

static void add_attribute(cb_text *out, const char *name, const char *value)
{
    cb_text_printf(out, " %s=\"", name);
    add_escaped(out, value);
    cb_text_char(out, '"');
}

static void add_counts(cb_text *out, const cb_conform_entry *entries, size_t count)
{
    size_t outcomes[CB_OUTCOME_SKIP + 1] = {0};
    for (size_t i = 0; i < count; i++)
        outcomes[entries[i].result.outcome]++;
    cb_text_printf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\" skipped=\"%zu\">\n", count,
                   outcomes[CB_OUTCOME_FAIL], outcomes[CB_OUTCOME_SKIP]);
}

static void add_detail(cb_text *out, const char *label, const char *text)
{
    if (!*text)
        return;
    cb_text_printf(out, "\n%s: ", label);
    add_escaped(out, text);
}

static void add_case(cb_text *out, const cb_conform_entry *entry)
{
    const cb_conform_result *result = &entry->result;
    cb_text_printf(out, "    <testcase classname=\"conform.%s\" name=\"%s ", entry->group->id,
                   entry->test->id);
    add_escaped(out, entry->test->title);
    if (result->outcome == CB_OUTCOME_PASS) {
        cb_text_put(out, "\"/>\n");
        return;
    }
    const char *element = result->outcome == CB_OUTCOME_FAIL ? "failure" : "skipped";
    cb_text_printf(out, "\">\n      <%s", element);
    add_attribute(out, "message", result->reason);
    cb_text_char(out, '>');
    add_escaped(out, result->reason);
    if (result->outcome == CB_OUTCOME_FAIL) {
        add_detail(out, "Run", result->run);
        add_detail(out, "Setup", result->setup);
        add_detail(out, "Waveform", result->vcd);
    }
    cb_text_printf(out, "</%s>\n    </testcase>\n", element);
}

void cb_conform_junit(const cb_conform_plan *plan, cb_text *out)
{
    cb_text_put(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites");
    add_attribute(out, "name", plan->device);
    add_counts(out, plan->entries, plan->count);
    for (size_t first = 0, count = 0; first < plan->count; first += count) {
        const cb_conform_class *group = plan->entries[first].group;
        count = cb_conform_class_size(plan, first);
        cb_text_printf(out, "  <testsuite name=\"%s ", group->id);
        add_escaped(out, group->title);
        cb_text_char(out, '"');
        add_counts(out, &plan->entries[first], count);
        for (size_t i = first; i < first + count; i++)
            add_case(out, &plan->entries[i]);
        cb_text_put(out, "  </testsuite>\n");
    }
    cb_text_put(out, "</testsuites>\n");
}
