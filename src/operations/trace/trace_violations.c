/* Where a recording breaks its design, in words. */
#include "operations/trace/trace_tables.h"

#include <inttypes.h>

static const cb_column columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},
    {NULL, "Bus", CB_KIND_TEXT, true},
    {"id", "ID", CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"name", "Message", CB_KIND_TEXT, true},
    {"kind", "Violation", CB_KIND_TEXT, false},
    {"text", "What was seen", CB_KIND_TEXT, false},
};

static const char *describe_rate(cb_arena *arena, const cb_trace_violation *violation,
                                 const char *seen, const char *allowed)
{
    switch (violation->kind) {
    case CB_VIOLATION_PERIOD:
        return violation->seen ? cb_arena_printf(arena, "a period of %s, not %s", seen, allowed)
                               : cb_arena_printf(arena, "no cycle of %s", allowed);
    case CB_VIOLATION_EVENTS:
        return cb_arena_printf(arena, "%" PRId64 " frame%s between its cycles", violation->seen,
                               cb_plural((uint64_t)violation->seen));
    case CB_VIOLATION_GAP:
        return cb_arena_printf(arena, "two within %s, but min_gap is %s", seen, allowed);
    case CB_VIOLATION_EXCESS:
        return cb_arena_printf(arena, "%" PRId64 " frames, but its rates allow %" PRId64,
                               violation->seen, violation->allowed);
    case CB_VIOLATION_LOST:
    case CB_VIOLATION_LATE:
        return cb_arena_printf(arena, "a gap of %s in a cycle of %s", seen, allowed);
    default:
        return cb_arena_printf(arena, "a response of %s at %s s, but the %s is %s", seen,
                               cb_stamp_label(violation->at_ns).text,
                               violation->kind == CB_VIOLATION_BOUND ? "bound" : "deadline",
                               allowed);
    }
}

static const char *describe(cb_arena *arena, const cb_trace_violation *violation)
{
    const cb_label seen = cb_time_label(violation->seen / CB_US * CB_US);
    const cb_label allowed = cb_time_label(violation->allowed);
    switch (violation->kind) {
    case CB_VIOLATION_UNKNOWN:
        return cb_arena_printf(arena, "%" PRId64 " frame%s; not in the network", violation->seen,
                               cb_plural((uint64_t)violation->seen));
    case CB_VIOLATION_SILENT:
        return cb_arena_printf(arena, "no frame in %s%s, but its period is %s",
                               violation->id ? "the last " : "", seen.text, allowed.text);
    case CB_VIOLATION_UNSTARTED:
        return cb_arena_printf(arena, "no frame in the first %s, but its period is %s", seen.text,
                               allowed.text);
    case CB_VIOLATION_LENGTH:
        return cb_arena_printf(arena, "%" PRId64 " byte%s, not %" PRId64, violation->seen,
                               cb_plural((uint64_t)violation->seen), violation->allowed);
    case CB_VIOLATION_FORMAT:
        return violation->seen ? "FD frames, not classical ones" : "classical frames, not FD ones";
    default:
        return describe_rate(arena, violation, seen.text, allowed.text);
    }
}

cb_table *cb_violation_table(cb_page *page, const cb_trace_comparison *comparison, bool names_buses)
{
    static const char *const kinds[] = {"unknown",  "silent",   "silent", "length", "format",
                                        "rate",     "rate",     "rate",   "rate",   "lost",
                                        "deadline", "deadline", "bound"};
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; table && i < comparison->count; i++) {
        const cb_trace_violation *violation = &comparison->violations[i];
        const cb_message *message = violation->message;
        const uint32_t id = violation->id ? violation->id->id : message->id;
        const bool extended = violation->id ? violation->id->extended : message->extended;
        cb_cell kind = cb_cell_text(kinds[violation->kind]);
        kind.tone = CB_TONE_BAD;
        const cb_cell cells[] = {
            cb_cell_text(violation->bus->name),
            cb_cell_text(names_buses ? violation->bus->name : NULL),
            cb_cell_id(id, extended),
            cb_cell_integer(extended),
            cb_cell_text(message ? message->name : NULL),
            kind,
            cb_cell_text(describe(&page->arena, violation)),
        };
        cb_table_add(table, cells);
    }
    return table;
}
