/* The incidents of a recording, in words: what happened, its likely cause, and what to do. */
#include "base/text.h"
#include "operations/trace/trace_tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { MOST_TOLD = 12, MOST_NAMED_IDS = 4 };

static const cb_column incident_columns[] = {
    {"kind", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},
    {"start_s", NULL, CB_KIND_REAL, false},
    {"end_s", NULL, CB_KIND_REAL, false},
    {"ongoing", NULL, CB_KIND_FLAG, false},
    {"node", NULL, CB_KIND_TEXT, false},
    {"clock", NULL, CB_KIND_INTEGER, false},
    {"ids", NULL, CB_KIND_LIST, false},
    {"cause", NULL, CB_KIND_TEXT, false},
    {"confidence", NULL, CB_KIND_TEXT, false},
    {"error_frames", NULL, CB_KIND_INTEGER, false},
    {"frames", NULL, CB_KIND_INTEGER, false},
    {"error", NULL, CB_KIND_TEXT, false},
    {"place", NULL, CB_KIND_TEXT, false},
    {"tec", NULL, CB_KIND_INTEGER, false},
    {"rec", NULL, CB_KIND_INTEGER, false},
    {"text", NULL, CB_KIND_TEXT, false},
};

static const struct {
    const char *key;
    uint8_t gravity; /* the gravest incident leads the page */
} kinds[CB_INCIDENT_KIND_COUNT] = {
    [CB_INCIDENT_BUS_OFF] = {"bus-off", 4},
    [CB_INCIDENT_ERROR_PASSIVE] = {"error-passive", 2},
    [CB_INCIDENT_OVERFLOW] = {"overflow", 1},
    [CB_INCIDENT_NO_ACK] = {"no-ack", 3},
    [CB_INCIDENT_ERRORS] = {"errors", 3},
    [CB_INCIDENT_BABBLING] = {"babbling", 4},
    [CB_INCIDENT_SILENT] = {"silent", 4},
    [CB_INCIDENT_PAUSE] = {"pause", 1},
    [CB_INCIDENT_LOST_FRAMES] = {"lost-frames", 1},
};

/* The phrase follows "probably" or "possibly". */
static const struct {
    const char *key, *phrase, *advice;
} causes[CB_LIKELY_CAUSE_COUNT] = {
    [CB_LIKELY_BUS_OFF] =
        {"bus-off", "bus-off",
         "A node goes bus-off when 32 of its frames in a row are destroyed. Check "
         "that node's wiring, transceiver and bit timing, and the termination."},
    [CB_LIKELY_RESET] = {"reset", "a reset, or a loss of power or connection",
                         "The log has no error frame there. If the logger records those, check the "
                         "node's supply, connector and watchdog; if not, it may also be bus-off."},
    [CB_LIKELY_SOFTWARE] =
        {"software", "its software, since its other ids go on",
         "Look for a task of that node that stalls, or a mode that ends those ids."},
    [CB_LIKELY_OWN_FRAMES] = {"own-frames", "the logging interface's own, as it is bus-off then",
                              NULL},
    [CB_LIKELY_ALONE] = {"no-other-node", "no other node is on the bus",
                         "A frame needs a second node to acknowledge it. Check that one is powered "
                         "and connected, has the same bit rate, and is not in listen-only mode."},
    [CB_LIKELY_LOGGER_BITRATE] = {"wrong-bitrate",
                                  "the logging interface or a node has the wrong bit rate",
                                  "Try other bit rates in listen-only mode, until frames appear. "
                                  "If none do, unplug the nodes one by one."},
    [CB_LIKELY_NODE_BITRATE] = {"wrong-bitrate", "has the wrong bit rate",
                                "Unplug the nodes one by one until the errors stop, and check that "
                                "node's bit rate and clock frequency."},
    [CB_LIKELY_ONE_ID] =
        {"one-id", "they hit",
         "Errors that keep to one id usually mean that two nodes send it. Else "
         "check its sender, and whether every node understands its format (CAN FD)."},
    [CB_LIKELY_AFTER_ID] = {"one-id", "they follow",
                            "The errors come right after that id. Check its sender, whether two "
                            "nodes send it, and the node that answers it."},
    [CB_LIKELY_ONE_SENDER] = {"one-sender", "they hit the frames of",
                              "Check that node's wiring, transceiver and bit timing."},
    [CB_LIKELY_DISTURBANCE] = {"disturbance", "electrical noise, or a fault in the wiring",
                               "Check for 60 ohms between CAN_H and CAN_L with the power off, and "
                               "what switches at those moments."},
    [CB_LIKELY_BUS_FAULT] = {"bus-fault", "a fault of the whole bus",
                             "Look for a short circuit, a broken wire, or a transceiver that holds "
                             "the bus dominant."},
    [CB_LIKELY_BABBLING] = {"babbling", "a babbling node",
                            "Look for a loop that sends that id without waiting."},
    [CB_LIKELY_LOGGER] =
        {"logger", "the logger lost them",
         "Frames that the logger missed were still on the bus, so the true load is "
         "higher. A faster link or a larger receive buffer helps."},
};

const char *cb_incident_kind_name(cb_incident_kind kind)
{
    return kinds[kind].key;
}

static void put_moment(cb_text *out, int64_t time_ns)
{
    const int64_t ms = (time_ns + CB_MS / 2) / CB_MS;
    cb_text_printf(out, "%" PRId64 ".%03" PRId64 " s", ms / 1000, ms % 1000);
}

static cb_label length_label(const cb_incident *incident)
{
    const int64_t length_ns = incident->end_ns - incident->start_ns;
    if (length_ns >= CB_SECOND) {
        cb_label label;
        snprintf(label.text, sizeof label.text, "%.2f s", (double)length_ns / CB_SECOND);
        return label;
    }
    const int64_t step_ns = length_ns < 20 * CB_MS ? CB_MS / 10 : CB_MS;
    return cb_time_label((length_ns + step_ns / 2) / step_ns * step_ns);
}

static void put_length(cb_text *out, const cb_incident *incident)
{
    if (incident->is_open)
        cb_text_printf(out, " to the end of the log, %s later", length_label(incident).text);
    else
        cb_text_printf(out, " for %s", length_label(incident).text);
}

/* For a count of reports, which may all have one stamp. */
static void put_span(cb_text *out, const cb_incident *incident)
{
    if (incident->end_ns - incident->start_ns >= CB_MS / 10)
        cb_text_printf(out, " within %s", length_label(incident).text);
}

static void put_ids(cb_text *out, const cb_incident *incident)
{
    const size_t count = incident->id_count;
    const size_t named = count <= MOST_NAMED_IDS ? count : MOST_NAMED_IDS - 1;
    for (size_t i = 0; i < named; i++) {
        const cb_trace_id *id = incident->ids[i];
        cb_text_printf(out, "%s%s",
                       i == 0           ? ""
                       : i + 1 == count ? " and "
                                        : ", ",
                       cb_id_label(id->id, id->extended).text);
        if (count == 1 && id->message)
            cb_text_printf(out, " (%s)", id->message->name);
    }
    if (named < count)
        cb_text_printf(out, " and %zu more", count - named);
}

static void put_silence(cb_text *out, const cb_incident *incident)
{
    const size_t count = incident->id_count;
    if (incident->error_frames && !incident->errors_go_on)
        cb_text_printf(out, "after %" PRIu64 " error frame%s, ", incident->error_frames,
                       cb_plural(incident->error_frames));
    if (incident->node && count == 2 && count >= incident->node_id_count) {
        cb_text_printf(out, "both ids of %s stop", incident->node);
    } else if (incident->node && count > 1 && count >= incident->node_id_count) {
        cb_text_printf(out, "all %zu ids of %s stop", count, incident->node);
    } else if (incident->node && count > 1) {
        cb_text_printf(out, "%zu of the %zu ids of %s stop", count, incident->node_id_count,
                       incident->node);
    } else if (count > 1) {
        cb_text_printf(out, "%zu ids%s (", count, incident->clock ? " that share a clock" : "");
        put_ids(out, incident);
        cb_text_put(out, ") stop");
    } else {
        put_ids(out, incident);
        cb_text_printf(out, "%s%s stops", incident->node ? " of " : "",
                       incident->node ? incident->node : "");
    }
    if (incident->is_open)
        cb_text_printf(out, ", and %s not back when the log ends %s later",
                       count > 1 ? "are" : "is", length_label(incident).text);
    else
        put_length(out, incident);
    if (incident->errors_go_on)
        cb_text_printf(out, ", amid %" PRIu64 " error frames", incident->error_frames);
}

static void put_errors(cb_text *out, const cb_incident *incident)
{
    const char *error = cb_log_error_name(incident->report.error);
    const char *place = cb_error_place_name(incident->report.place);
    cb_text_printf(out, "%" PRIu64 " error frames come", incident->error_frames);
    put_span(out, incident);
    if (error || place)
        cb_text_printf(out, " (most often: %s%s%s)", error ? error : "an error",
                       place ? " in the " : "", place ? place : "");
}

static void put_state(cb_text *out, const cb_incident *incident)
{
    cb_text_printf(out, "the logging interface itself is %s",
                   incident->kind == CB_INCIDENT_BUS_OFF ? "bus-off" : "error passive");
    put_length(out, incident);
    if (incident->report.transmit_errors || incident->report.receive_errors)
        cb_text_printf(out, " (error counters: %u for sending, %u for receiving)",
                       incident->report.transmit_errors, incident->report.receive_errors);
}

static void put_event(cb_text *out, const cb_incident *incident)
{
    switch (incident->kind) {
    case CB_INCIDENT_SILENT:
        put_silence(out, incident);
        return;
    case CB_INCIDENT_ERRORS:
        put_errors(out, incident);
        return;
    case CB_INCIDENT_OVERFLOW:
        cb_text_put(out, "the logging interface overflows, and loses ");
        if (incident->frames)
            cb_text_printf(out, "at least %" PRIu64 " ", incident->frames);
        cb_text_put(out, incident->frames == 1 ? "frame" : "frames");
        put_span(out, incident);
        return;
    case CB_INCIDENT_NO_ACK:
        if (incident->error_frames > 1)
            cb_text_printf(out, "%" PRIu64 " frames get no acknowledgement",
                           incident->error_frames);
        else
            cb_text_put(out, "a frame gets no acknowledgement");
        put_span(out, incident);
        return;
    case CB_INCIDENT_BABBLING:
        put_ids(out, incident);
        cb_text_printf(out, "%s%s floods the bus with %" PRIu64 " frames",
                       incident->node ? " of " : "", incident->node ? incident->node : "",
                       incident->frames);
        put_span(out, incident);
        return;
    case CB_INCIDENT_PAUSE:
        if (incident->error_frames)
            cb_text_printf(out, "after %" PRIu64 " error frames, ", incident->error_frames);
        cb_text_put(out, "the whole log stops");
        put_length(out, incident);
        return;
    case CB_INCIDENT_LOST_FRAMES:
        cb_text_printf(out, "%zu ids begin to miss single cycles, %" PRIu64 " frames in all",
                       incident->id_count, incident->frames);
        put_span(out, incident);
        return;
    default:
        put_state(out, incident);
    }
}

static void put_cause(cb_text *out, const cb_incident *incident)
{
    const cb_likely_cause cause = incident->cause;
    if (cause == CB_LIKELY_UNKNOWN || incident->confidence == CB_CERTAIN)
        return;
    cb_text_put(out, incident->confidence == CB_LIKELY ? ": probably " : ": possibly ");
    if (cause == CB_LIKELY_NODE_BITRATE && incident->node)
        cb_text_printf(out, "%s, which is never heard, ", incident->node);
    else if (cause == CB_LIKELY_NODE_BITRATE)
        cb_text_put(out, "one node ");
    else if (cause == CB_LIKELY_BUS_OFF && incident->kind == CB_INCIDENT_ERRORS)
        cb_text_put(out, "one node went ");
    if (cause == CB_LIKELY_LOGGER && incident->kind == CB_INCIDENT_PAUSE) {
        cb_text_put(out,
                    "the logger stalled or its clock was set, unless the bus was switched off");
        return;
    }
    cb_text_put(out, causes[cause].phrase);
    if (cause == CB_LIKELY_BUS_OFF && incident->errors_go_on)
        cb_text_put(out, ", again and again");
    if (cause == CB_LIKELY_ONE_SENDER && incident->node) {
        cb_text_printf(out, " %s", incident->node);
    } else if (cause == CB_LIKELY_ONE_ID || cause == CB_LIKELY_AFTER_ID ||
               cause == CB_LIKELY_ONE_SENDER) {
        cb_text_put(out, cause == CB_LIKELY_ONE_SENDER ? " the node that sends " : " ");
        put_ids(out, incident);
    }
}

const char *cb_incident_sentence(cb_arena *arena, const cb_trace *trace,
                                 const cb_incident *incident)
{
    cb_text out = {0};
    cb_text_put(&out, "At ");
    put_moment(&out, incident->start_ns);
    if (incident->bus && trace->bus_count > 1)
        cb_text_printf(&out, " on bus %s", incident->bus->name);
    cb_text_put(&out, ", ");
    put_event(&out, incident);
    put_cause(&out, incident);
    cb_text_char(&out, '.');
    const char *sentence = cb_arena_string(arena, cb_text_string(&out));
    arena->failed |= out.failed;
    cb_text_free(&out);
    return sentence ? sentence : "";
}

static cb_cell id_list(cb_page *page, const cb_incident *incident)
{
    static const cb_column columns[] = {{"id", NULL, CB_KIND_ID, false}};
    cb_table *ids = CB_TABLE(page, columns);
    for (size_t i = 0; i < incident->id_count; i++)
        cb_table_add(ids,
                     (cb_cell[]){cb_cell_id(incident->ids[i]->id, incident->ids[i]->extended)});
    return cb_cell_table(ids);
}

cb_table *cb_incident_table(cb_page *page, const cb_trace *trace)
{
    static const char *const confidences[] = {"possible", "likely", "certain"};
    cb_table *table = CB_TABLE(page, incident_columns);
    for (size_t i = 0; i < trace->incident_count; i++) {
        const cb_incident *incident = &trace->incidents[i];
        const cb_log_report *report = &incident->report;
        const cb_cell cells[CB_COUNT(incident_columns)] = {
            cb_cell_text(kinds[incident->kind].key),
            cb_cell_text(incident->bus ? incident->bus->name : NULL),
            cb_cell_real(trace->has_times ? (double)incident->start_ns / CB_SECOND : NAN),
            cb_cell_real(trace->has_times ? (double)incident->end_ns / CB_SECOND : NAN),
            cb_cell_integer(incident->is_open),
            cb_cell_text(incident->node),
            cb_cell_positive(incident->clock),
            id_list(page, incident),
            cb_cell_text(causes[incident->cause].key),
            cb_cell_text(incident->cause ? confidences[incident->confidence] : NULL),
            cb_cell_count(incident->error_frames),
            cb_cell_positive((int64_t)incident->frames),
            cb_cell_text(cb_log_error_name(report->error)),
            cb_cell_text(cb_error_place_name(report->place)),
            cb_cell_if(report->has_counters, report->transmit_errors),
            cb_cell_if(report->has_counters, report->receive_errors),
            cb_cell_text(cb_incident_sentence(&page->arena, trace, incident)),
        };
        cb_table_add(table, cells);
    }
    return table;
}

const cb_incident *cb_gravest_incident(const cb_trace *trace)
{
    const cb_incident *gravest = NULL;
    for (size_t i = 0; i < trace->incident_count; i++)
        if (!gravest || kinds[trace->incidents[i].kind].gravity > kinds[gravest->kind].gravity)
            gravest = &trace->incidents[i];
    return gravest;
}

void cb_tell_gravest_incident(cb_page *page, const cb_trace *trace, cb_tone least)
{
    const cb_incident *incident = cb_gravest_incident(trace);
    const bool is_of_logger = kinds[incident->kind].gravity == 1;
    const char *advice = causes[incident->cause].advice;
    if (incident->kind <= CB_INCIDENT_ERROR_PASSIVE)
        advice = "That is the interface's report of its own controller, and blames no other node. "
                 "Check its bit rate, its wiring and the termination.";
    cb_page_answer(page, is_of_logger && least != CB_TONE_BAD ? CB_TONE_DOUBT : CB_TONE_BAD, "%s",
                   cb_incident_sentence(&page->arena, trace, incident));
    if (advice && !(incident->kind == CB_INCIDENT_PAUSE && incident->cause == CB_LIKELY_LOGGER))
        cb_page_line(page, "%s", advice);
}

void cb_list_incidents(cb_page *page, const cb_trace *trace)
{
    uint64_t count = trace->unlisted_incidents, told = 0;
    for (size_t i = 0; i < trace->incident_count; i++)
        count += !trace->incidents[i].leads_to_silence;
    if (count < 2)
        return;
    cb_page_gap(page);
    cb_page_line(page, "All %" PRIu64 " incidents, with times from the start of the log:", count);
    for (size_t i = 0; i < trace->incident_count && told < MOST_TOLD; i++) {
        if (trace->incidents[i].leads_to_silence)
            continue;
        cb_page_line(page, "%" PRIu64 ". %s", ++told,
                     cb_incident_sentence(&page->arena, trace, &trace->incidents[i]));
    }
    if (told < count)
        cb_page_line(page,
                     "%" PRIu64 " more follow. Choose a part with --from and --to, or see "
                     "the first %d of each kind with --format json.",
                     count - told, CB_MAX_INCIDENTS);
}
