/* The command `schedule`, and its page. */
#include "analysis/odds/inconsistency.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/output.h"
#include "base/text.h"
#include "formats/network/write.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/analysis_options.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"
#include "operations/common/noise_options.h"
#include "optimize/schedule.h"
#include "render/page.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_EXPLAINED = 10 };

static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"period_us", "Period", CB_KIND_TIME, false},
    {"offset_us", "Offset", CB_KIND_TIME, true},
    {"start_us", "Start", CB_KIND_TIME, true},
    {"length_us", "Length", CB_KIND_TIME, false},
    {"miss_probability", NULL, CB_KIND_REAL, false},
    {"misses_per_hour", "Misses/h", CB_KIND_REAL, true},
    {"target_per_hour", "Target/h", CB_KIND_REAL, true},
    {"misfit", "Misfit", CB_KIND_TEXT, true},
};

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},         {"sync_us", NULL, CB_KIND_TIME, false},
    {"guard_us", NULL, CB_KIND_TIME, false},     {"ber", NULL, CB_KIND_REAL, false},
    {"reserved", NULL, CB_KIND_FRACTION, false}, {"messages", NULL, CB_KIND_TABLE, false},
};

static void add_message(cb_page *page, cb_table *table, const cb_network *network,
                        const cb_message *message, const cb_window_need *need)
{
    static const char *const misfits[] = {NULL,          "events",   "forwarded", "several-frames",
                                          "single-shot", "deadline", "clash",     "no-room"};
    const cb_cell unknown = {.known = false};
    const double target_per_h = message->failure_rate_per_s * 3600;
    cb_cell misfit = cb_cell_text(misfits[need->misfit]);
    misfit.tone = CB_TONE_BAD;
    const cb_cell cells[CB_COUNT(message_columns)] = {
        cb_cell_id(message->id, message->extended),
        cb_cell_text(message->name),
        cb_cell_id(message->id, message->extended),
        cb_cell_integer(message->extended),
        cb_cell_positive(message->period_ns),
        cb_cell_offset(message),
        need->misfit ? unknown : cb_cell_integer(message->window.start_ns),
        cb_cell_positive(need->length_ns),
        cb_cell_real(need->failure),
        cb_cell_odds(page, need->failure * cb_events_per_h(network, message)),
        cb_cell_odds(page, target_per_h > 0 ? target_per_h : NAN),
        misfit,
    };
    cb_table_add(table, cells);
}

static void explain(cb_page *page, const cb_bus *bus, const cb_message *message,
                    const cb_window_need *need)
{
    static const char *const reasons[] = {
        [CB_MISFIT_EVENTS] = "is sent on events. Give it a period alone, or use --periodic-only",
        [CB_MISFIT_FORWARDED] = "follows another frame, so it comes at no fixed time. Give it a "
                                "period in place of its route or `after`",
        [CB_MISFIT_FRAMES] = "takes several frames, and a window holds one",
        [CB_MISFIT_SINGLE_SHOT] = "is single-shot, and one attempt fails more often than its "
                                  "target allows",
        [CB_MISFIT_DEADLINE] = "cannot meet its target in any window at this error rate",
        [CB_MISFIT_NO_ROOM] = "found no free time before its deadline",
    };
    if (need->misfit == CB_MISFIT_DEADLINE && need->length_ns == need->room_ns + 1)
        cb_page_line(page, "%s needs a longer window than the %s that it has before its deadline.",
                     message->name, cb_time_label(need->room_ns).text);
    else if (need->misfit == CB_MISFIT_DEADLINE && need->length_ns)
        cb_page_line(page, "%s needs a window of at least %s, but has only %s before its deadline.",
                     message->name, cb_time_label(need->length_ns).text,
                     cb_time_label(need->room_ns).text);
    else if (need->misfit == CB_MISFIT_CLASH)
        cb_page_line(page,
                     "%s overlaps %s wherever it starts: their two windows are longer than %s, the "
                     "greatest common divisor of their periods.",
                     message->name, bus->messages[need->rival].name,
                     cb_time_label(cb_common_divisor(message->period_ns,
                                                     bus->messages[need->rival].period_ns))
                         .text);
    else
        cb_page_line(page, "%s %s.", message->name, reasons[need->misfit]);
}

static void add_misfits(cb_page *page, const cb_schedule *schedule)
{
    size_t count = 0;
    for (size_t b = 0; b < schedule->network->bus_count; b++) {
        const cb_bus *bus = &schedule->network->buses[b];
        const cb_bus_schedule *table = &schedule->buses[b];
        if (table->share > 1)
            cb_page_line(page, "The windows of bus %s need %s of its time.", bus->name,
                         cb_percent_label(table->share).text);
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++)
            if (table->needs[i].misfit && count++ < MOST_EXPLAINED)
                explain(page, bus, &bus->messages[i], &table->needs[i]);
    }
    if (count > MOST_EXPLAINED)
        cb_page_line(page, "The table marks the other %zu.", count - MOST_EXPLAINED);
}

static void add_assumptions(cb_page *page, const cb_bus *bus, const cb_bus_schedule *table)
{
    size_t untargeted = 0;
    for (size_t i = 0; i < bus->message_count; i++)
        untargeted += bus->messages[i].failure_rate_per_s == 0;
    cb_page_line(page, "All clocks must be aligned every %s%s.", cb_time_label(bus->sync_ns).text,
                 table->assumed_sync ? " (--sync sets another interval)" : "");
    if (table->guard_ns)
        cb_page_line(page, "A guard time of %s follows each window.",
                     cb_time_label(table->guard_ns).text);
    else
        cb_page_line(page, "No sender has a drift, so there is no guard time; --drift gives one.");
    if (untargeted)
        cb_page_line(page, "%zu message%s without a target got room for one attempt.", untargeted,
                     cb_plural(untargeted));
    if (table->chose_offsets)
        cb_page_line(page,
                     "The table needs the offsets shown: each sender must time its events so.");
    if (bus->left_out_count || bus->left_out_event_count)
        cb_page_line(page, "Event sends were left out, and must stay off this bus.");
}

static void add_bus(cb_page *page, cb_table *buses, const cb_schedule *schedule, size_t index)
{
    const cb_bus *bus = &schedule->network->buses[index];
    const cb_bus_schedule *table = &schedule->buses[index];
    cb_table *messages = CB_TABLE(page, message_columns);
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(page, messages, schedule->network, &bus->messages[i], &table->needs[i]);
    const cb_cell cells[CB_COUNT(bus_columns)] = {
        cb_cell_text(bus->name),          cb_cell_integer(bus->sync_ns),
        cb_cell_integer(table->guard_ns), cb_cell_real(bus->errors.ber),
        cb_cell_real(table->share),       cb_cell_table(messages),
    };
    cb_table_add(buses, cells);
    cb_page_heading(page, "Bus %s: windows take %s of %s, at a bit error rate of %.3g", bus->name,
                    cb_percent_label(table->share).text, cb_bitrate_label(bus->bitrate).text,
                    bus->errors.ber);
    cb_page_table(page, messages);
    add_assumptions(page, bus, table);
    cb_page_sheet(page, bus->name, messages);
}

/* A frame can be lost in a window that fits: to a full queue, or to the assumed errors. */
static void add_doubts(cb_page *page, const cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    bool doubtful = bounds->verdict != CB_STATUS_MET;
    for (size_t b = 0; b < network->bus_count; b++)
        for (size_t i = 0; i < network->buses[b].node_count; i++)
            doubtful |= bounds->buses[b].nodes[i].may_go_passive;
    if (!doubtful)
        return;
    cb_page_heading(page, "The analysis of the table");
    cb_add_verdict(page, bounds);
}

/* `path` is where the table was written, or NULL. NULL if memory has run out. */
static cb_page *schedule_page(const cb_schedule *schedule, const char *path)
{
    const size_t count = schedule->message_count, misfits = schedule->misfit_count;
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    if (misfits)
        cb_page_answer(page, CB_TONE_BAD,
                       "%zu of %zu message%s do%s not fit, so there is no table.", misfits, count,
                       cb_plural(count), misfits == 1 ? "es" : "");
    else
        cb_page_answer(page, cb_status_tone(schedule->bounds->verdict),
                       "The table of %zu window%s fits%s%s.", count, cb_plural(count),
                       path ? ", and is in " : "; -o FILE writes it", path ? path : "");
    add_misfits(page, schedule);
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (size_t i = 0; i < schedule->network->bus_count; i++)
        if (!schedule->network->buses[i].hidden)
            add_bus(page, buses, schedule, i);
    if (!misfits)
        add_doubts(page, schedule->bounds);
    cb_page_field(page, "verdict", CB_KIND_TEXT,
                  cb_cell_text(misfits ? NULL : cb_status_name(schedule->bounds->verdict)));
    cb_page_field(page, "fits", CB_KIND_FLAG, cb_cell_integer(!misfits));
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    if (path && !misfits)
        cb_page_hint(page, "Run", "canbound simulate %s", cb_quoted(&page->arena, path));
    return page;
}

static const cb_option options[] = {
    {"output", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the network with its windows to this YAML file", 'o'},
    {"sync", CB_OPTION_TIME, "TIME",
     "How often all clocks are aligned (default: the bus's sync, or 100ms)", 0},
    {"drift", CB_OPTION_QUANTITY, "PPM", "The clock error of nodes without a drift, such as 100ppm",
     0},
    {0},
};

static bool holds_windows(const char *path)
{
    const char *suffix = strrchr(path, '.');
    return cb_is_stdout(path) ||
           (suffix && (!strcasecmp(suffix, ".yaml") || !strcasecmp(suffix, ".yml")));
}

static bool read_options(cb_call *call, cb_schedule_options *out)
{
    const char *drift = cb_option_text(call, "drift"), *path = cb_option_text(call, "output");
    *out = (cb_schedule_options){0};
    if (path && !holds_windows(path))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--output: %s cannot hold windows; name a file that ends in .yaml", path);
    if (drift && !cb_parse_drift(drift, &out->drift_ppb, &call->error))
        return cb_fail_option(call, "drift");
    return cb_read_noise(call, &out->noise, &out->failure_rate_per_s) &&
           cb_option_positive_time(call, "sync", &out->sync_ns);
}

static cb_verdict finish(cb_call *call, const cb_schedule *schedule)
{
    const char *path = cb_option_text(call, "output");
    if (schedule->misfit_count)
        return cb_conclude(call, schedule_page(schedule, NULL), CB_VERDICT_FAILED);
    cb_text text = {0};
    const bool written =
        !path || (cb_network_to_text(schedule->network, path, &text, NULL, &call->error) &&
                  cb_write_file(&call->caller, path, &text, &call->error));
    cb_text_free(&text);
    if (!written)
        return CB_VERDICT_NONE;
    const cb_verdict status = cb_verdict_from_status(schedule->bounds->verdict);
    return cb_conclude(call, schedule_page(schedule, path), status);
}

static cb_verdict run(cb_call *call)
{
    cb_schedule_options wanted;
    cb_network *network =
        read_options(call, &wanted) ? cb_open_assumed_network(call, call->operands[0]) : NULL;
    if (network)
        wanted.unjudged = cb_hidden_buses(network);
    cb_schedule *schedule = network ? cb_make_schedule(network, &wanted, &call->error) : NULL;
    const cb_verdict status = schedule ? finish(call, schedule) : CB_VERDICT_NONE;
    cb_schedule_free(schedule);
    cb_network_free(network);
    return status;
}

const cb_operation cb_schedule_operation = {
    .name = "schedule",
    .topic = CB_TOPIC_RELIABILITY,
    .summary = "A TDMA table of windows that meet failure-rate targets",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Gives each cyclic message a transmission window that is long enough for its "
                   "failure_rate, ends by its deadline, and never meets another, drift included. "
                   "Exits 1, and writes nothing, if a message does not fit, and 3 if the table "
                   "leaves a deadline unproven.",
    .example = "canbound schedule car.yaml -o table.yaml\n"
               "canbound schedule car.dbc --bitrate 1M --periodic-only --ber 1e-7 "
               "--failure-rate 1e-9/h -o table.yaml",
    .options = {options, cb_random_error_options, cb_network_options, cb_traffic_options,
                cb_format_options},
    .run = run,
};
