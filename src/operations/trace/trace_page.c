#include "operations/trace/trace_page.h"

#include "analysis/bounds.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/text.h"
#include "operations/common/hints.h"
#include "operations/trace/trace_tables.h"
#include "render/render.h"

#include <inttypes.h>
#include <math.h>

/* Two crystals differ by less, so a common offset beyond this is the logger's. */
static const double ODD_CLOCK = 3e-4;

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"network_bus", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"data_bitrate", NULL, CB_KIND_BITRATE, false},
    {"apparent_bitrate", NULL, CB_KIND_BITRATE, false},
    {"frames", NULL, CB_KIND_INTEGER, false},
    {"error_frames", NULL, CB_KIND_INTEGER, false},
    {"load", NULL, CB_KIND_FRACTION, false},
    {"peak_load", NULL, CB_KIND_FRACTION, false},
    {"timestamps", NULL, CB_KIND_TEXT, false},
    {"resolution_us", NULL, CB_KIND_TIME, false},
    {"busy_periods", NULL, CB_KIND_INTEGER, false},
    {"longest_busy_period_us", NULL, CB_KIND_TIME, false},
    {"messages", NULL, CB_KIND_TABLE, false},
    {"findings", NULL, CB_KIND_TABLE, false},
    {"transfers", NULL, CB_KIND_TABLE, false},
    {"replies", NULL, CB_KIND_TABLE, false},
    {"clocks", NULL, CB_KIND_TABLE, false},
    {"timeline", NULL, CB_KIND_TABLE, false},
    {"timeline_start_us", NULL, CB_KIND_TIME, false},
};

static cb_label rounded_label(int64_t time_ns)
{
    return cb_time_label(time_ns / CB_US * CB_US);
}

static void describe_stamps(cb_page *page, const cb_trace_bus *bus)
{
    if (bus->stamps == CB_STAMPS_SOFTWARE)
        cb_page_line(page,
                     "The time stamps come from software%s: %" PRIu64 " %s the one "
                     "before. Delays, busy periods and the signs of faulty drivers need exact "
                     "times, and are withheld; the jitter includes the logger's.",
                     bus->resolution_ns >= CB_MS ? ", or are too coarse" : "", bus->overlaps,
                     bus->overlaps == 1 ? "frame overlaps" : "frames overlap");
    if (bus->stamps == CB_STAMPS_HARDWARE)
        cb_page_line(page, "The time stamps look like hardware's: frames do not overlap%s%s.",
                     bus->resolution_ns > CB_US ? ", to within " : "",
                     bus->resolution_ns > CB_US ? cb_time_label(bus->resolution_ns).text : "");
    if (fabs(bus->clock_offset) > ODD_CLOCK)
        cb_page_line(page,
                     "Most periods are %.0f ppm %s than round ones, so the logger's clock "
                     "probably runs %s.",
                     fabs(bus->clock_offset) * 1e6, bus->clock_offset < 0 ? "shorter" : "longer",
                     bus->clock_offset < 0 ? "slow" : "fast");
}

static void describe_bus(cb_page *page, const cb_trace *trace, const cb_trace_bus *bus)
{
    cb_page_heading(page, "Bus %s: %" PRIu64 " frame%s of %zu id%s, %" PRIu64 " error frame%s",
                    bus->name, bus->frames, cb_plural(bus->frames), bus->id_count,
                    cb_plural(bus->id_count), bus->error_frames, cb_plural(bus->error_frames));
    if (trace->options.network && !bus->design)
        cb_page_line(page, "No bus of the network matches it, so it was not compared.");
    else if (trace->options.network && trace->bus_count + trace->options.network->bus_count > 2)
        cb_page_line(page, "It is bus %s of the network.", bus->design->name);
    if (bus->has_load)
        cb_page_line(
            page, "Load is %s at %s, and %s in the busiest %s, %s after the start.",
            cb_percent_label(bus->load).text, cb_bitrate_label(bus->bitrate).text,
            cb_percent_label(bus->peak_load).text, cb_time_label(trace->options.window_ns).text,
            rounded_label(bus->peak_at_ns + (trace->options.from_ns ? bus->timeline_start_ns : 0))
                .text);
    else if (!bus->bitrate && bus->apparent_bitrate)
        cb_page_line(page, "The frames are spaced as at %s.",
                     cb_bitrate_label(bus->apparent_bitrate).text);
    describe_stamps(page, bus);
    const cb_busy_periods *busy = &bus->busy;
    if (busy->longest_frames > 1)
        cb_page_line(page,
                     "The longest of %" PRIu64 " busy periods is %s, with %" PRIu64 " frames from "
                     "%s s.",
                     busy->count, rounded_label(busy->longest_ns).text, busy->longest_frames,
                     cb_stamp_label(busy->longest_at_ns).text);
    if (bus->stamps != CB_STAMPS_NONE || bus->error_frames)
        cb_add_timeline_chart(page, trace, bus);
}

static void add_titled(cb_page *page, const char *title, const cb_table *table)
{
    if (!table || table->row_count == 0)
        return;
    cb_page_line(page, "%s", title);
    cb_page_table(page, table);
}

static void define_max_delay(cb_page *page, const cb_table *ids)
{
    for (size_t i = 0; ids && i < ids->column_count; i++)
        if (cb_column_is_shown(ids, i) && !strcmp(ids->columns[i].title, "Max delay"))
            cb_page_line(page, "Max delay is the longest that a frame began after it was due, as "
                               "estimated from its cycle.");
}

static void add_bus(cb_page *page, cb_table *buses, const cb_trace *trace, const cb_trace_bus *bus,
                    const cb_trace_view *view)
{
    static const char *const stamps[] = {NULL, "software", "hardware"};
    describe_bus(page, trace, bus);
    const cb_table *findings = cb_add_findings(page, bus);
    const cb_table *ids = cb_trace_id_table(page, bus, view->comparison);
    const cb_table *clocks = cb_trace_clock_table(page, bus);
    cb_page_gap(page);
    cb_page_table(page, ids);
    define_max_delay(page, ids);
    cb_page_sheet(page, bus->name, ids);
    const cb_table *transfers = cb_add_transfers(page, bus);
    const cb_table *replies = cb_trace_reply_table(page, bus);
    add_titled(page,
               "Replies, with the delay from the end of the frame that each follows:", replies);
    add_titled(page, "Irregular ids:", cb_trace_oddity_table(page, bus));
    add_titled(page, "Ids that share a clock, and so probably a node:",
               bus->clock_count > 1 ? clocks : NULL);
    const cb_cell cells[CB_COUNT(bus_columns)] = {
        cb_cell_text(bus->name),
        cb_cell_text(bus->design ? bus->design->name : NULL),
        cb_cell_positive(bus->bitrate),
        cb_cell_positive(bus->data_bitrate),
        cb_cell_positive(bus->apparent_bitrate),
        cb_cell_count(bus->frames),
        cb_cell_count(bus->error_frames),
        cb_cell_real(bus->has_load ? bus->load : NAN),
        cb_cell_real(bus->has_load ? bus->peak_load : NAN),
        cb_cell_text(stamps[bus->stamps]),
        cb_cell_positive(bus->resolution_ns),
        cb_cell_positive((int64_t)bus->busy.count),
        cb_cell_positive(bus->busy.longest_ns),
        cb_cell_table(ids),
        cb_cell_table(bus->is_exact ? findings : NULL),
        cb_cell_table(transfers),
        cb_cell_table(replies),
        cb_cell_table(clocks),
        cb_cell_table(trace->has_times ? cb_trace_timeline_table(page, bus) : NULL),
        trace->has_times ? cb_cell_integer(bus->timeline_start_ns) : cb_cell_text(NULL),
    };
    cb_table_add(buses, cells);
}

static void summarise(const cb_trace *trace, cb_text *line)
{
    size_t findings = 0, loads = 0;
    cb_text_printf(line, "%" PRIu64 " frame%s", trace->frames, cb_plural(trace->frames));
    if (trace->error_frames)
        cb_text_printf(line, " and %" PRIu64 " error frame%s", trace->error_frames,
                       cb_plural(trace->error_frames));
    if (trace->last_ns > trace->first_ns)
        cb_text_printf(line, " in %s", cb_time_label(trace->last_ns - trace->first_ns).text);
    for (size_t i = 0; i < trace->bus_count; i++) {
        const cb_trace_bus *bus = trace->buses[i];
        findings += bus->finding_count;
        if (!bus->has_load)
            continue;
        cb_text_printf(line, "%s%s", loads++ ? ", " : ". Load is ",
                       cb_percent_label(bus->load).text);
        if (trace->bus_count > 1)
            cb_text_printf(line, " on bus %s", bus->name);
    }
    cb_text_char(line, '.');
    if (findings)
        cb_text_printf(line, " It shows %zu sign%s of a driver that delays frames.", findings,
                       cb_plural(findings));
}

/* Below the story of an incident, the answer is one more line. */
static void answer(cb_page *page, const cb_trace *trace, cb_tone tone, const char *text)
{
    if (trace->incident_count > 0)
        cb_page_line(page, "%s", text ? text : "");
    else
        cb_page_answer(page, tone, "%s", text ? text : "");
}

static void add_verdict(cb_page *page, const cb_trace *trace, const cb_trace_view *view,
                        const char *summary)
{
    const cb_trace_comparison *comparison = view->comparison;
    bool breaks_bound = false;
    for (size_t i = 0; i < comparison->count; i++)
        breaks_bound |= comparison->violations[i].kind == CB_VIOLATION_BOUND;
    if (comparison->count)
        answer(page, trace, CB_TONE_BAD,
               cb_arena_printf(&page->arena, "The recording breaks the design in %zu place%s.",
                               comparison->count, cb_plural(comparison->count)));
    else if (comparison->doubts_bitrate)
        answer(page, trace, CB_TONE_DOUBT,
               "No violation was found, but the frames do not fit the bit rate, so the timing is "
               "not confirmed.");
    else if (comparison->unrecorded)
        answer(page, trace, CB_TONE_DOUBT,
               "No violation was found, but some cycles are missing where the logging interface "
               "was bus-off or overflowed. Whether they were on the bus is not known.");
    else if (comparison->timings_checked == 0)
        answer(page, trace, view->lent_timing ? CB_TONE_PLAIN : CB_TONE_DOUBT,
               trace->has_times
                   ? "The ids and lengths agree with the design, but no timing was compared: the "
                     "network has no period or min_gap for these messages."
                   : "The ids and lengths agree with the design, but no timing was compared: the "
                     "log has no time stamps.");
    else if (comparison->unpaired)
        answer(
            page, trace, CB_TONE_PLAIN,
            cb_arena_printf(
                &page->arena,
                "What was compared agrees with the design, but %zu bus%s in only one of the two.",
                comparison->unpaired, comparison->unpaired == 1 ? " is" : "es are"));
    else
        answer(page, trace, CB_TONE_GOOD,
               trace->incident_count ? "Otherwise the recording agrees with the design."
                                     : "The recording agrees with the design.");
    cb_page_line(page, "%s", summary);
    if (comparison->unheard == 1)
        cb_page_line(page,
                     "%s is not in this log. That is no fault: it is sent on events, or rarely.",
                     comparison->first_unheard);
    else if (comparison->unheard)
        cb_page_line(page,
                     "%s and %zu other message%s are not in this log. That is no fault: they are "
                     "sent on events, or rarely.",
                     comparison->first_unheard, comparison->unheard - 1,
                     cb_plural(comparison->unheard - 1));
    if (comparison->delays_checked == 0 && comparison->timings_checked > 0)
        cb_page_line(page,
                     "No delay was checked: that takes cycle times and hardware time stamps.");
    if (breaks_bound)
        cb_page_line(page, "A response beyond its bound means that the model is wrong: the network "
                           "lacks jitter, traffic, errors or a node's real driver.");
    cb_add_violations(page, trace, comparison);
}

static void add_answer(cb_page *page, const cb_trace *trace, const cb_trace_view *view)
{
    cb_text summary = {0};
    summarise(trace, &summary);
    if (trace->incident_count > 0 && !view->is_interrupted) {
        cb_tell_gravest_incident(
            page, trace, view->comparison && view->comparison->count ? CB_TONE_BAD : CB_TONE_PLAIN);
        cb_list_incidents(page, trace);
        cb_page_gap(page);
    }
    if (view->is_interrupted) {
        cb_page_answer(page, CB_TONE_DOUBT,
                       "Interrupted: the rest of the log was not read, so nothing was checked.");
        cb_page_line(page, "Of the part that was read: %s", cb_text_string(&summary));
    } else if (view->comparison)
        add_verdict(page, trace, view, cb_text_string(&summary));
    else
        answer(page, trace, CB_TONE_PLAIN, cb_text_string(&summary));
    if (!trace->has_times)
        cb_page_line(page, "The log has no time stamps; %s.",
                     trace->how_to_stamp ? trace->how_to_stamp
                                         : "loads and periods need a time for each frame");
    cb_page_free_text(page, &summary);
}

static void add_hints(cb_page *page, const cb_trace *trace, const cb_trace_view *view)
{
    const cb_trace_bus *rateless = NULL;
    for (size_t i = trace->bus_count; i-- > 0;)
        rateless = trace->buses[i]->bitrate ? rateless : trace->buses[i];
    if (trace->last_ns == trace->first_ns || view->is_interrupted)
        return;
    const cb_label rate = rateless && rateless->apparent_bitrate
                              ? cb_bitrate_literal(rateless->apparent_bitrate)
                              : (cb_label){"RATE"};
    const cb_incident *incident = cb_gravest_incident(trace);
    if (incident && !trace->options.from_ns && !trace->options.to_ns &&
        incident->end_ns - incident->start_ns + 6 * CB_SECOND < trace->end_ns - trace->origin_ns)
        cb_page_hint(page, "Zoom in", "canbound trace %s --from %" PRId64 "s --to %" PRId64 "s",
                     view->arguments, cb_max(0, incident->start_ns / CB_SECOND - 1),
                     incident->end_ns / CB_SECOND + 2);
    if (view->learned)
        cb_page_hint(page, "Worst case", "canbound analyze %s%s%s",
                     cb_quoted(&page->arena, view->learned), rateless ? " --bitrate " : "",
                     rateless ? rate.text : "");
    else if (rateless)
        cb_page_hint(page, "Load", "canbound trace %s --bitrate %s", view->arguments, rate.text);
    else
        cb_page_hint(page, "Worst case", "canbound trace %s --learn observed.yaml",
                     view->arguments);
}

cb_page *cb_trace_page(const cb_trace *trace, const cb_trace_view *view)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const double span_s = (double)(trace->last_ns - trace->first_ns) / CB_SECOND;
    cb_page_field(page, "format", CB_KIND_TEXT, cb_cell_text(trace->format));
    cb_page_field(page, "frames", CB_KIND_INTEGER, cb_cell_count(trace->frames));
    cb_page_field(page, "error_frames", CB_KIND_INTEGER, cb_cell_count(trace->error_frames));
    cb_page_field(page, "payload_bytes", CB_KIND_INTEGER, cb_cell_count(trace->payload_bytes));
    cb_page_field(page, "span_s", CB_KIND_REAL, cb_cell_real(trace->has_times ? span_s : NAN));
    cb_page_field(page, "skipped", CB_KIND_INTEGER, cb_cell_count(trace->skipped));
    cb_page_field(page, "interrupted", CB_KIND_FLAG, cb_cell_integer(view->is_interrupted));
    if (view->comparison)
        cb_page_field(page, "verdict", CB_KIND_TEXT,
                      cb_cell_text(cb_status_name(cb_comparison_status(view->comparison))));
    cb_page_field(page, "incidents", CB_KIND_TABLE, cb_cell_table(cb_incident_table(page, trace)));
    add_answer(page, trace, view);
    if (view->learned)
        cb_page_line(page, "Wrote the timing to %s. It is observed, not guaranteed.",
                     cb_quoted(&page->arena, view->learned));
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (size_t i = 0; i < trace->bus_count; i++)
        add_bus(page, buses, trace, trace->buses[i], view);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    add_hints(page, trace, view);
    return page;
}
