#include "operations/simulate/simulate_page.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/text.h"
#include "network/tasks.h"
#include "network/traffic.h"
#include "operations/common/cells.h"
#include "operations/simulate/simulate_tables.h"
#include "sim/stream.h"
#include "sim/summary.h"

#include <inttypes.h>

enum { MOST_NAMES = 6 };

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"load", NULL, CB_KIND_FRACTION, false},
    {"peak_load", NULL, CB_KIND_FRACTION, false},
    {"overloaded", NULL, CB_KIND_FLAG, false},
    {"frames", NULL, CB_KIND_INTEGER, false},
    {"error_frames", NULL, CB_KIND_INTEGER, false},
    {"messages", NULL, CB_KIND_TABLE, false},
    {"nodes", NULL, CB_KIND_TABLE, false},
};

cb_simulate_verdict cb_simulate_verdict_of(const cb_tally *tally, const cb_simulate_view *view)
{
    const cb_plan *plan = tally->plan;
    cb_simulate_verdict verdict = {.interrupted = tally->total->interrupted_runs ||
                                                  tally->total->runs < view->planned_runs};
    for (uint32_t bus = 0; bus < plan->bus_count; bus++) {
        const cb_plan_bus *layout = &plan->buses[bus];
        if (layout->bus->hidden)
            continue;
        verdict.frames += tally->buses[bus].frames;
        verdict.overloaded_buses += cb_tally_is_overloaded(tally, bus);
        for (uint32_t i = layout->first_message; i < layout->first_message + layout->message_count;
             i++) {
            verdict.timed += plan->messages[i].timed || tally->messages[i].released;
            verdict.failing += cb_message_failures(&tally->messages[i]) > 0;
        }
    }
    for (size_t i = 0; i < plan->network->chain_count; i++)
        verdict.late_chains += tally->chains[i].late > 0;
    for (size_t i = 0; i < plan->network->task_count && !verdict.overloaded_task; i++)
        if (tally->tasks[i].dropped)
            verdict.overloaded_task = &plan->network->tasks[i];
    if (verdict.failing || verdict.late_chains || verdict.overloaded_buses ||
        verdict.overloaded_task)
        verdict.status = CB_VERDICT_FAILED;
    else if (verdict.interrupted || !verdict.timed)
        verdict.status = CB_VERDICT_UNPROVEN;
    else
        verdict.status = CB_VERDICT_PASSED;
    return verdict;
}

static void add_answer(cb_page *page, const cb_tally *tally, const cb_simulate_view *view,
                       const cb_simulate_verdict *verdict)
{
    const cb_run_tally *total = tally->total;
    const char *extent =
        cb_arena_printf(&page->arena, "%s", cb_time_label(total->simulated_ns).text);
    if (view->is_replay)
        extent = "the replay";
    else if (total->runs > 1 && !total->interrupted_runs)
        extent = cb_arena_printf(&page->arena, "%" PRIu64 " runs of %s", total->runs,
                                 cb_time_label(tally->plan->options.duration_ns).text);
    if (!extent)
        return;
    if (verdict->failing)
        cb_page_answer(page, CB_TONE_BAD,
                       "%" PRIu32 " of %" PRIu32
                       " message%s missed a deadline or %s dropped in %s.",
                       verdict->failing, verdict->timed, cb_plural(verdict->timed),
                       verdict->failing == 1 ? "was" : "were", extent);
    else if (verdict->late_chains)
        cb_page_answer(page, CB_TONE_BAD, "%" PRIu32 " of %zu chain%s missed a deadline in %s.",
                       verdict->late_chains, tally->plan->network->chain_count,
                       cb_plural(tally->plan->network->chain_count), extent);
    else if (verdict->overloaded_task)
        cb_page_answer(page, CB_TONE_BAD,
                       "Task %s is started faster than %s can run it, and lost jobs in %s.",
                       verdict->overloaded_task->name, verdict->overloaded_task->node, extent);
    else if (verdict->overloaded_buses)
        cb_page_answer(page, CB_TONE_BAD, "A bus is overloaded, though nothing was late yet in %s.",
                       extent);
    else if (!verdict->timed)
        cb_page_answer(page, CB_TONE_DOUBT, "Nothing was sent: no message has a known rate.");
    else
        cb_page_answer(page, CB_TONE_GOOD, "No deadline was missed in %s (%" PRIu64 " frame%s).",
                       extent, verdict->frames, cb_plural(verdict->frames));
    if (verdict->interrupted)
        cb_page_line(page,
                     "Interrupted after %" PRIu64 " of %" PRIu64 " run%s; this is what had "
                     "been gathered.",
                     total->runs - total->interrupted_runs, view->planned_runs,
                     cb_plural(view->planned_runs));
}

static void tell_witness(cb_page *page, const cb_tally *tally, const cb_simulate_view *view)
{
    const cb_chain *chain = view->witnessed_chain;
    const char *name =
        chain ? chain->name : tally->plan->messages[view->witnessed_message].model->name;
    const int64_t max_ns = chain ? tally->chains[chain - tally->plan->network->chains].max_ns
                                 : tally->messages[view->witnessed_message].max_ns;
    if (!max_ns)
        cb_page_line(page, "The witness is for %s, which was not sent.", name);
    else if (view->saved_ns && view->saved_ns != max_ns)
        cb_page_line(page, "%s took %s. It took %s when the witness was saved.", name,
                     cb_time_label(max_ns).text, cb_time_label(view->saved_ns).text);
    else
        cb_page_line(page, "%s took %s, as the witness says.", name, cb_time_label(max_ns).text);
}

static void tell_load(cb_page *page, const cb_tally *tally, uint32_t index)
{
    const cb_plan_bus *layout = &tally->plan->buses[index];
    const cb_bus_tally *counts = &tally->buses[index];
    cb_page_line(page, "Load is %s at %s, and %s in the busiest %s.",
                 cb_percent_label(cb_tally_load(tally, index)).text,
                 cb_bitrate_label(layout->bus->bitrate).text,
                 cb_percent_label(cb_tally_peak_load(tally, index)).text,
                 cb_time_label(cb_min(CB_PEAK_WINDOW_NS, tally->plan->options.duration_ns)).text);
    if (counts->error_frames)
        cb_page_line(page, "Errors destroyed %" PRIu64 " frame%s.", counts->error_frames,
                     cb_plural(counts->error_frames));
    if (cb_tally_is_overloaded(tally, index) && layout->demand > 1)
        cb_page_line(page, "The bus is overloaded: its messages ask for up to %s of it.",
                     cb_percent_label(layout->demand).text);
    if (counts->overflowed)
        cb_page_line(page,
                     "An overloaded or silenced node piled up more frames than are kept, so "
                     "%" PRIu64 " counted as dropped.",
                     counts->overflowed);
}

static void tell_left_out(cb_page *page, const cb_plan *plan, const cb_plan_bus *layout)
{
    size_t untimed = 0;
    size_t partly = 0;
    for (uint32_t i = layout->first_message; i < layout->first_message + layout->message_count;
         i++) {
        untimed += !plan->messages[i].timed;
        partly += plan->messages[i].timed && plan->messages[i].model->untimed_events;
    }
    if (untimed)
        cb_page_line(page, "%zu untimed message%s not sent (--assume-gap gives %s a rate).",
                     untimed, untimed == 1 ? " was" : "s were", untimed == 1 ? "it" : "them");
    if (partly)
        cb_page_line(page,
                     "%zu cyclic message%s also sent on events at an unknown rate; those "
                     "sends were left out.",
                     partly, partly == 1 ? " is" : "s are");
    const size_t left_out = layout->bus->left_out_count;
    if (left_out)
        cb_page_line(page, "%zu message%s without a cycle time %s left out.", left_out,
                     cb_plural(left_out), left_out == 1 ? "was" : "were");
    const size_t events = layout->bus->left_out_event_count;
    if (events)
        cb_page_line(page, "The event sends of %zu cyclic message%s were left out.", events,
                     cb_plural(events));
}

static void tell_ideal_nodes(cb_page *page, const cb_bus *bus)
{
    cb_text names = {0};
    size_t count = 0;
    for (size_t i = 0; i < bus->node_count; i++)
        if (!bus->nodes[i].described && count++ < MOST_NAMES)
            cb_text_printf(&names, "%s%s", count > 1 ? ", " : "", bus->nodes[i].name);
    if (count > MOST_NAMES)
        cb_text_printf(&names, " and %zu more", count - MOST_NAMES);
    if (count == bus->node_count)
        cb_page_line(page, "All nodes were assumed ideal (--controller gives them a real driver).");
    else if (count)
        cb_page_line(page, "Assumed ideal: %s.", cb_text_string(&names));
    cb_page_free_text(page, &names);
}

static void add_bus(cb_page *page, cb_table *buses, const cb_tally *tally, uint32_t index,
                    const cb_simulate_view *view)
{
    const cb_plan_bus *layout = &tally->plan->buses[index];
    const cb_table *messages = cb_simulated_messages(page, tally, index, view->json_histograms);
    const cb_table *nodes = cb_simulated_nodes(page, tally, index);
    if (tally->plan->bus_count > 1)
        cb_page_heading(page, "Bus %s", layout->bus->name);
    tell_load(page, tally, index);
    if (!view->is_replay)
        tell_left_out(page, tally->plan, layout);
    tell_ideal_nodes(page, layout->bus);
    cb_page_table(page, messages);
    if (tally->total->runs > 1)
        cb_page_table(page, cb_simulated_odds(page, tally, index));
    cb_page_table(page, nodes);
    cb_page_sheet(page, layout->bus->name, messages);
    const cb_cell cells[CB_COUNT(bus_columns)] = {
        cb_cell_text(layout->bus->name),
        cb_cell_integer(layout->bus->bitrate),
        cb_cell_real(cb_tally_load(tally, index)),
        cb_cell_real(cb_tally_peak_load(tally, index)),
        cb_cell_integer(cb_tally_is_overloaded(tally, index)),
        cb_cell_count(tally->buses[index].frames),
        cb_cell_count(tally->buses[index].error_frames),
        cb_cell_table(messages),
        cb_cell_table(nodes),
    };
    cb_table_add(buses, cells);
}

static const cb_column route_columns[] = {
    {"from", "From", CB_KIND_TEXT, false},
    {"to", "To", CB_KIND_TEXT, false},
    {"sent", "Sent", CB_KIND_INTEGER, false},
    {"missed", "Missed", CB_KIND_INTEGER, false},
    {"mean_us", "Mean", CB_KIND_TIME, false},
    {"max_us", "Max", CB_KIND_TIME, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
};

static void add_routes(cb_page *page, const cb_tally *tally)
{
    const cb_network *network = tally->plan->network;
    cb_table *table = CB_TABLE(page, route_columns);
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route_end to = network->routes[i].to;
        const uint32_t message = cb_plan_index(tally->plan, (cb_message_ref){to.bus, to.message});
        const cb_message_tally *counts = &tally->messages[message];
        const int64_t deadline_ns = tally->plan->messages[message].deadline_ns;
        const cb_cell cells[] = {
            cb_cell_route_end(page, network, network->routes[i].from),
            cb_cell_route_end(page, network, to),
            cb_cell_count(counts->sent),
            cb_cell_count(cb_message_missed(counts)),
            cb_cell_positive(counts->sent ? cb_tally_mean_ns(tally, message) : 0),
            cb_cell_positive(counts->max_ns),
            cb_cell_positive(deadline_ns == INT64_MAX ? 0 : deadline_ns),
        };
        const cb_message *origin = cb_message_origin(network, tally->plan->messages[message].model);
        const cb_cell ends_only[CB_COUNT(route_columns)] = {cells[0], cells[1]};
        if (network->buses[to.bus].hidden || network->routes[i].implied)
            continue;
        cb_table_add(table, origin->sampled_route == CB_NONE ? cells : ends_only);
    }
    if (table && table->row_count)
        cb_page_heading(page, "Routes, from the first event to the end of the last copy");
    cb_page_table(page, table);
    cb_page_field(page, "routes", CB_KIND_TABLE, cb_cell_table(table));
}

static void tell_unmeasured_routes(cb_page *page, const cb_network *network)
{
    size_t count = 0;
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        const cb_message *origin = cb_message_origin(network, cb_message_at(network, route->to));
        count += !network->buses[route->to.bus].hidden && !route->implied &&
                 origin->sampled_route != CB_NONE;
    }
    if (count)
        cb_page_line(page,
                     "That leaves out %zu route%s whose data waits for a message's own period. "
                     "`canbound analyze` bounds %s.",
                     count, cb_plural(count), count == 1 ? "it" : "them");
}

cb_page *cb_simulate_page(const cb_tally *tally, const cb_simulate_view *view)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_plan *plan = tally->plan;
    const cb_simulate_verdict verdict = cb_simulate_verdict_of(tally, view);
    add_answer(page, tally, view, &verdict);
    tell_unmeasured_routes(page, plan->network);
    if (view->is_replay)
        tell_witness(page, tally, view);
    else if (plan->options.phases == CB_PHASES_BURST)
        cb_page_line(page, "Each node sent its messages of one period in a burst.");
    else if (plan->options.phases == CB_PHASES_RANDOM && cb_plan_has_bursts(plan))
        cb_page_line(page, "Each message had a random phase. If your firmware sends several from "
                           "one timer, use --phases burst.");
    cb_page_field(page, "frames", CB_KIND_INTEGER, cb_cell_count(verdict.frames));
    cb_page_field(page, "runs", CB_KIND_INTEGER, cb_cell_count(tally->total->runs));
    cb_page_field(page, "duration_us", CB_KIND_TIME, cb_cell_integer(plan->options.duration_ns));
    cb_page_field(page, "simulated_us", CB_KIND_TIME, cb_cell_integer(tally->total->simulated_ns));
    cb_page_field(page, "seed", CB_KIND_INTEGER, cb_cell_count(plan->options.seed));
    cb_page_field(page, "phases", CB_KIND_TEXT,
                  cb_cell_choice(page, CB_PHASES_NAMES, plan->options.phases));
    cb_page_field(page, "interrupted", CB_KIND_FLAG, cb_cell_integer(verdict.interrupted));
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (uint32_t i = 0; i < plan->bus_count; i++)
        if (!plan->buses[i].bus->hidden)
            add_bus(page, buses, tally, i, view);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    add_routes(page, tally);
    cb_add_simulated_tasks_and_chains(page, tally);
    if (view->drawn_message != CB_NONE)
        cb_draw_histogram(page, tally, view->drawn_message);
    return page;
}
