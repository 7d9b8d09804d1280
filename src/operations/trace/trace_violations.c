/* Where a recording breaks its design, in words. */
#include "operations/trace/trace_tables.h"

#include <inttypes.h>
#include <math.h>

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
        return cb_arena_printf(arena, "%" PRId64 " instances, but its rates allow %" PRId64,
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

/* Whether it is a gap that some incident has told of. */
static bool is_told(const cb_trace *trace, const cb_trace_violation *violation)
{
    const bool is_gap = violation->kind == CB_VIOLATION_LOST ||
                        violation->kind == CB_VIOLATION_LATE ||
                        violation->kind == CB_VIOLATION_SILENT;
    for (size_t i = 0; i < trace->incident_count && is_gap; i++) {
        const cb_incident *incident = &trace->incidents[i];
        if (incident->kind != CB_INCIDENT_SILENT && incident->kind != CB_INCIDENT_PAUSE)
            continue;
        for (size_t j = 0; j < incident->id_count; j++)
            if (incident->ids[j] == violation->id)
                return true;
    }
    return false;
}

static cb_table *violation_table(cb_page *page, const cb_trace *trace,
                                 const cb_trace_comparison *comparison, bool only_untold)
{
    static const char *const kinds[] = {"unknown",  "silent",   "silent", "length", "format",
                                        "rate",     "rate",     "rate",   "rate",   "lost",
                                        "deadline", "deadline", "bound"};
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; table && i < comparison->count; i++) {
        const cb_trace_violation *violation = &comparison->violations[i];
        if (only_untold && is_told(trace, violation))
            continue;
        const cb_message *message = violation->message;
        const uint32_t id = violation->id ? violation->id->id : message->id;
        const bool extended = violation->id ? violation->id->extended : message->extended;
        cb_cell kind = cb_cell_text(kinds[violation->kind]);
        kind.tone = CB_TONE_BAD;
        const cb_cell cells[] = {
            cb_cell_text(violation->bus->name),
            cb_cell_text(trace->bus_count > 1 ? violation->bus->name : NULL),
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

static void add_extra_addresses(cb_page *page, const cb_trace *trace)
{
    static const cb_column address_columns[] = {
        {"bus", NULL, CB_KIND_TEXT, false},       {"id", "ID", CB_KIND_ID, false},
        {"name", "Message", CB_KIND_TEXT, false}, {"count", "Count", CB_KIND_INTEGER, false},
        {"load", "Load", CB_KIND_FRACTION, true},
    };
    cb_table *table = CB_TABLE(page, address_columns);
    double load = 0;
    for (size_t b = 0; b < trace->bus_count; b++) {
        const cb_trace_bus *bus = trace->buses[b];
        for (size_t i = 0; i < bus->id_count; i++) {
            const cb_trace_id *id = bus->ids[i];
            if (!id->is_extra_address)
                continue;
            load += id->load;
            cb_table_add(table,
                         (cb_cell[]){cb_cell_text(bus->name), cb_cell_id(id->id, true),
                                     cb_cell_text(id->message->name), cb_cell_count(id->count),
                                     cb_cell_real(bus->has_load ? id->load : NAN)});
        }
    }
    cb_page_field(page, "extra_addresses", CB_KIND_TABLE, cb_cell_table(table));
    if (!table || table->row_count == 0)
        return;
    cb_page_gap(page);
    cb_page_line(page,
                 "%zu extra J1939 address%s a message that the network counts once. The analysis "
                 "lacks this traffic%s%s; add it to the network:",
                 table->row_count, table->row_count == 1 ? " sends" : "es send",
                 load > 0 ? ", a load of " : "", load > 0 ? cb_percent_label(load).text : "");
    cb_page_table(page, table);
}

void cb_add_violations(cb_page *page, const cb_trace *trace, const cb_trace_comparison *comparison)
{
    const cb_table *untold = violation_table(page, trace, comparison, true);
    const size_t told = untold ? comparison->count - untold->row_count : 0;
    if (told > 0)
        cb_page_line(page, "%zu of the violations %s the cycles that are missing in the incidents.",
                     told, told == 1 ? "is" : "are");
    cb_page_table(page, untold);
    cb_page_field(page, "violations", CB_KIND_TABLE,
                  cb_cell_table(violation_table(page, trace, comparison, false)));
    add_extra_addresses(page, trace);
}
