/* The signs of faulty drivers in a recording, in words. */
#include "operations/trace/trace_tables.h"

#include <inttypes.h>

enum { MOST_EXAMPLES = 2 };

static const cb_column finding_columns[] = {
    {"kind", NULL, CB_KIND_TEXT, false},     {"confidence", NULL, CB_KIND_TEXT, false},
    {"sender", NULL, CB_KIND_TEXT, false},   {"clock", NULL, CB_KIND_INTEGER, false},
    {"count", NULL, CB_KIND_INTEGER, false}, {"text", NULL, CB_KIND_TEXT, false},
    {"frames", NULL, CB_KIND_TABLE, false},
};

static const cb_column evidence_columns[] = {
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"time_us", NULL, CB_KIND_TIME, false},
    {"late_us", NULL, CB_KIND_TIME, false},
    {"size_us", NULL, CB_KIND_TIME, false},
    {"after_id", NULL, CB_KIND_ID, false},
    {"after_time_us", NULL, CB_KIND_TIME, false},
    {"count", NULL, CB_KIND_INTEGER, false},
};

static const cb_column example_columns[] = {
    {NULL, "Time (s)", CB_KIND_TEXT, false},
    {NULL, "ID", CB_KIND_ID, false},
    {NULL, "What it shows", CB_KIND_TEXT, false},
};

static cb_label time_label(int64_t time_ns)
{
    return cb_time_label((time_ns + CB_US / 2) / CB_US * CB_US);
}

static cb_cell id_cell(const cb_trace_id *id)
{
    return id ? cb_cell_id(id->id, id->extended) : (cb_cell){.known = false};
}

static const char *node_of(cb_page *page, const cb_trace_finding *finding)
{
    const cb_trace_id *id = finding->evidence->id;
    const cb_label label = cb_id_label(id->id, id->extended);
    if (finding->sender)
        return cb_arena_printf(&page->arena, "node %s", finding->sender);
    return finding->clock ? cb_arena_printf(&page->arena, "the sender of %s (clock %" PRIu32 ")",
                                            label.text, finding->clock)
                          : cb_arena_printf(&page->arena, "the sender of %s", label.text);
}

static const char *fault_of(cb_page *page, const cb_trace_finding *finding)
{
    const cb_label size = time_label(finding->evidence->size_ns);
    switch (finding->kind) {
    case CB_FINDING_FIFO:
        return "has a FIFO queue, or a buffer that it does not abort: urgent frames waited behind "
               "less urgent ones";
    case CB_FINDING_INVERSION:
        return "does not offer its frames in time: less urgent frames of other nodes went first";
    case CB_FINDING_COPY:
        return cb_arena_printf(
            &page->arena, "takes %s to load its next frame, and others can slip in", size.text);
    default:
        return cb_arena_printf(&page->arena, "polls: it hands over frames only at ticks %s apart",
                               size.text);
    }
}

static void add_example(cb_page *page, cb_table *table, cb_trace_finding_kind kind,
                        const cb_evidence *shown)
{
    const cb_label late = time_label(shown->late_ns), size = time_label(shown->size_ns);
    const char *first = "less urgent, but began while the next was waiting";
    const char *second = cb_arena_printf(&page->arena, "began %s after it was due", late.text);
    if (kind == CB_FINDING_COPY) {
        first = "ended, and the bus was idle";
        second = cb_arena_printf(&page->arena, "%s late, began after the usual pause of %s",
                                 late.text, size.text);
    } else if (shown->tick_sign == CB_TICK_SLIP) {
        first = "began on an idle bus, and so marks a tick";
        second =
            cb_arena_printf(&page->arena, "waited for a later tick, and began %s late", late.text);
    } else if (shown->tick_sign == CB_TICK_GRID) {
        first = "began on an idle bus, and so marks a tick";
        second = "is due on a tick in every cycle, as an offset could also make it";
    } else if (shown->tick_sign == CB_TICK_CHAIN) {
        first = "more urgent; would end then on an idle bus";
        second = "is due one tick later in every cycle, as an offset could also make it";
    } else if (kind == CB_FINDING_POLLING) {
        first = "began on an idle bus";
        second = cb_arena_printf(&page->arena, "did too: off its cycle by whole ticks, and %s late",
                                 late.text);
    }
    cb_table_add(table, (cb_cell[]){cb_cell_text(cb_stamp_label(shown->other_ns).text),
                                    id_cell(shown->other), cb_cell_text(first)});
    cb_table_add(table, (cb_cell[]){cb_cell_text(cb_stamp_label(shown->frame_ns).text),
                                    id_cell(shown->id), cb_cell_text(second)});
}

static cb_table *evidence_table(cb_page *page, const cb_trace_finding *finding)
{
    cb_table *table = CB_TABLE(page, evidence_columns);
    for (size_t i = 0; i < finding->evidence_count; i++) {
        const cb_evidence *shown = &finding->evidence[i];
        const cb_cell cells[] = {
            id_cell(shown->id),
            cb_cell_integer(shown->id->extended),
            cb_cell_integer(shown->frame_ns),
            cb_cell_integer(shown->late_ns),
            cb_cell_integer(shown->size_ns),
            id_cell(shown->other),
            cb_cell_integer(shown->other_ns),
            cb_cell_integer((int64_t)shown->count),
        };
        cb_table_add(table, cells);
    }
    return table;
}

static void add_finding(cb_page *page, cb_table *findings, const cb_trace_finding *finding)
{
    static const char *const kinds[] = {"fifo", "inversion", "copy", "polling"};
    const char *node = node_of(page, finding), *fault = fault_of(page, finding);
    const char *text = node && fault ? cb_arena_printf(&page->arena, "%s %s", node, fault) : NULL;
    if (!text)
        return;
    cb_page_gap(page);
    cb_page_line(page, "%s: %s. Seen in %" PRIu64 " frame%s of %zu id%s, such as:",
                 finding->likely ? "Likely" : "Possibly", text, finding->count,
                 cb_plural(finding->count), finding->evidence_count,
                 cb_plural(finding->evidence_count));
    cb_table *examples = CB_TABLE(page, example_columns);
    for (size_t i = 0; i < finding->evidence_count && i < MOST_EXAMPLES; i++)
        add_example(page, examples, finding->kind, &finding->evidence[i]);
    cb_page_table(page, examples);
    const cb_cell cells[] = {
        cb_cell_text(kinds[finding->kind]),
        cb_cell_text(finding->likely ? "likely" : "possible"),
        cb_cell_text(finding->sender),
        cb_cell_positive(finding->clock),
        cb_cell_integer((int64_t)finding->count),
        cb_cell_text(text),
        cb_cell_table(evidence_table(page, finding)),
    };
    cb_table_add(findings, cells);
}

cb_table *cb_add_findings(cb_page *page, const cb_trace_bus *bus)
{
    cb_table *findings = CB_TABLE(page, finding_columns);
    for (size_t i = 0; i < bus->finding_count; i++)
        add_finding(page, findings, &bus->findings[i]);
    return findings;
}
