/* The sentences that lead the page: the answer, and all that it rests on. */
#include "operations/analyze/analyze_page.h"

#include "base/quantity.h"
#include "base/text.h"
#include "network/traffic.h"
#include "operations/analyze/chain_page.h"
#include "operations/analyze/miss_lines.h"
#include "operations/analyze/polling_lines.h"
#include "operations/analyze/remedy_lines.h"
#include "operations/common/cells.h"
#include "operations/common/name_list.h"
#include "witness/confirm.h"

/* Some names, and how many of them the answer has counted already. */
typedef struct names {
    cb_few_names list;
    size_t missed;
} names;

static void add_message(names *group, const cb_message *message, const cb_message_bound *bound)
{
    cb_add_name(&group->list, message->name);
    group->missed += bound->status == CB_STATUS_MISSED;
}

/* Tells a reader who adds up the counts how this one overlaps the answer's. */
static const char *overlap_text(cb_page *page, const names *group)
{
    const size_t others = group->list.count - group->missed;
    const char *text = "";
    if (group->missed && others)
        text = cb_arena_printf(&page->arena, " (%zu counted above, and %zu more)", group->missed,
                               others);
    else if (group->missed)
        text = " (counted above)";
    return text ? text : "";
}

/* Adds "N things `what`: the names. `more`" unless there are none. */
static void say(cb_page *page, const names *group, const char *thing, const char *one,
                const char *many, const char *more)
{
    const size_t count = group->list.count;
    if (count)
        cb_page_line(page, "%zu %s%s %s%s: %s.%s%s", count, thing, cb_plural(count),
                     count == 1 ? one : many, overlap_text(page, group),
                     cb_join_names(&page->arena, &group->list), *more ? " " : "", more);
}

typedef struct survey {
    size_t statuses[CB_STATUS_UNPROVEN + 1], messages, buses, routes, late_routes, unproven_routes;
    size_t confirmed, confirmed_routes, unbounded_without_deadline;
    size_t chains, missed_chains, confirmed_chains, unproven_chains;
    size_t ideal_nodes, real_nodes, observed;
    const cb_bus *busiest;
    const cb_bus_bounds *busiest_bounds;
    names untimed, partly_timed, coarse, passive, lost, held_up, unswitched, causes[CB_CAUSE_COUNT];
    bool overclocked;
} survey;

static void survey_messages(survey *s, const cb_network *network, const cb_bus *bus,
                            const cb_bus_bounds *bounds)
{
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        const cb_message *origin = cb_message_origin(network, message);
        const cb_message_bound *bound = &bounds->messages[i];
        s->statuses[bound->status]++;
        s->observed += origin->observed;
        if (!cb_message_is_timed(network, message))
            cb_add_name(&s->untimed.list, message->name);
        else if (origin->untimed_events)
            cb_add_name(&s->partly_timed.list, message->name);
        if (!bus->data_bitrate && message->brs && cb_framing_of(message).fd)
            cb_add_name(&s->unswitched.list, message->name);
        s->confirmed += cb_confirmation_of(bound, bound->deadline_ns) == CB_CONFIRMED;
        s->unbounded_without_deadline +=
            bound->wcrt_ns == CB_UNBOUNDED && bound->status != CB_STATUS_MISSED;
        if (bound->coarse)
            cb_add_name(&s->coarse.list, message->name);
        if (bound->cause == CB_CAUSE_ERROR_PASSIVE)
            add_message(&s->held_up, message, bound);
        else if (cb_doubt(bound->cause) & CB_DOUBTS_WITH_REMEDY)
            add_message(&s->lost, message, bound);
        else if (bound->cause)
            add_message(&s->causes[bound->cause], message, bound);
    }
}

static void survey_bus(survey *s, const cb_network *network, const cb_bus *bus,
                       const cb_bus_bounds *bounds)
{
    survey_messages(s, network, bus, bounds);
    s->buses++;
    s->messages += bus->message_count;
    s->overclocked |= bus->overclock_bitrate || bus->fixed_length || bus->length_bits;
    for (size_t i = 0; i <= bus->node_count; i++) {
        const bool named = i < bus->node_count;
        /* A node may send only flow control or remote frames. */
        if (bounds->nodes[i].message_count || bounds->nodes[i].load > 0)
            ++*(named && bus->nodes[i].described ? &s->real_nodes : &s->ideal_nodes);
        if (bounds->nodes[i].may_go_passive &&
            !(bounds->nodes[i].doubts & CB_DOUBTS_OF_ERROR_STATE))
            cb_add_name(&s->passive.list, named ? bus->nodes[i].name : "(no sender)");
    }
    if (!s->busiest || bounds->load > s->busiest_bounds->load) {
        s->busiest = bus;
        s->busiest_bounds = bounds;
    }
}

/* Only a replay shows that something can be late. A bound may just be too high. */
static void put_misses(cb_text *line, const char *thing, size_t late, size_t not_proven, size_t all)
{
    const char *verb = not_proven == 1 ? "is" : "are";
    cb_text_printf(line, "%zu of %zu %s%s ", late ? late : not_proven, all, thing, cb_plural(all));
    if (late)
        cb_text_put(line, not_proven ? "can be late, and " : "can be late.");
    if (late && not_proven)
        cb_text_printf(line, "%zu more ", not_proven);
    if (not_proven)
        cb_text_printf(line, "%s not proven to be in time.", verb);
}

static void put_outcome(cb_text *line, const survey *s)
{
    const size_t missed = s->statuses[CB_STATUS_MISSED], met = s->statuses[CB_STATUS_MET];
    const size_t unproven = s->statuses[CB_STATUS_UNPROVEN];
    if (missed)
        put_misses(line, "message", s->confirmed, missed - s->confirmed, s->messages);
    else if (s->late_routes)
        put_misses(line, "route", s->confirmed_routes, s->late_routes - s->confirmed_routes,
                   s->routes);
    else if (s->missed_chains)
        put_misses(line, "chain", s->confirmed_chains, s->missed_chains - s->confirmed_chains,
                   s->chains);
    else if (unproven)
        cb_text_printf(line, "No miss was found, but %zu of %zu deadline%s unproven.", unproven,
                       unproven + met,
                       unproven + met == 1 ? " is"
                       : unproven == 1     ? "s is"
                                           : "s are");
    else if (s->unproven_routes)
        cb_text_printf(line, "No miss was found, but %zu route%s unproven.", s->unproven_routes,
                       s->unproven_routes == 1 ? " is" : "s are");
    else if (s->unproven_chains)
        cb_text_printf(line, "No miss was found, but %zu chain%s unproven.", s->unproven_chains,
                       s->unproven_chains == 1 ? " is" : "s are");
    else if (!met)
        cb_text_put(line, "Nothing can be proven: no message has a known rate.");
    else if (met == 1)
        cb_text_printf(line, "The one %smessage meets its deadline.",
                       met < s->messages ? "timed " : "");
    else
        cb_text_printf(line, "All %zu %smessages meet their deadlines.", met,
                       met < s->messages ? "timed " : "");
}

static void add_answer(cb_page *page, const survey *s, cb_status verdict)
{
    cb_text line = {0};
    put_outcome(&line, s);
    if (s->busiest && s->busiest_bounds->load > 0) {
        const cb_bus_bounds *bounds = s->busiest_bounds;
        const bool partial = s->untimed.list.count || s->partly_timed.list.count;
        cb_text_printf(&line, " %s is %s at %s", partial ? "The timed load" : "Load",
                       cb_percent_label(bounds->load).text,
                       cb_bitrate_label(s->busiest->bitrate).text);
        if (bounds->load_with_errors > bounds->load)
            cb_text_printf(&line, " (%s with errors)",
                           cb_percent_label(bounds->load_with_errors).text);
        if (s->buses > 1)
            cb_text_printf(&line, " on the busiest bus, %s", s->busiest->name);
        cb_text_char(&line, '.');
    }
    cb_page_answer(page, cb_status_tone(verdict), "%s", cb_text_string(&line));
    cb_page_free_text(page, &line);
}

static void add_causes(cb_page *page, const cb_bounds *bounds, survey *s)
{

    /* The untimed messages are named below, unless they are on a bus that --bus has hidden. */
    if (s->untimed.list.count || s->partly_timed.list.count)
        s->causes[CB_CAUSE_UNTIMED].list.count = 0;
    for (cb_cause cause = CB_CAUSE_OVERLOAD; cause < CB_CAUSE_COUNT; cause++) {
        const bool unbounded = cause < CB_CAUSE_UNTIMED;
        const char *why =
            s->causes[cause].list.count
                ? cb_arena_printf(&page->arena, "The cause: %s.", cb_cause_text(cause))
                : NULL;
        say(page, &s->causes[cause], "message", unbounded ? "has no bound" : "is in doubt",
            unbounded ? "have no bound" : "are in doubt", why ? why : "");
    }
    if (s->unbounded_without_deadline && s->statuses[CB_STATUS_MISSED])
        cb_page_line(page, "Of those without a bound, %zu %s no deadline to miss.",
                     s->unbounded_without_deadline,
                     s->unbounded_without_deadline == 1 ? "has" : "have");
    cb_add_polling_lines(page, bounds);
    cb_add_sampled_route_lines(page, bounds);
    say(page, &s->lost, "message", "can be lost", "can be lost", "");
    say(page, &s->held_up, "message", "can be held up past its bound",
        "can be held up past their bounds", "");
    cb_add_remedy_lines(page, bounds);
    say(page, &s->coarse, "bound", "is safe, but may be too high", "are safe, but may be too high",
        "Solving the equations exactly would take too long.");
}

void cb_add_traffic_options(cb_page *page, const cb_network *network)
{
    names left_out = {0};
    size_t left_out_events = 0, assumed_gaps = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        left_out_events += bus->left_out_event_count;
        assumed_gaps += bus->assumed_gap_count;
        for (size_t i = 0; i < bus->left_out_count; i++)
            cb_add_name(&left_out.list, bus->left_out[i]);
    }
    say(page, &left_out, "message", "without a cycle time was left out",
        "without a cycle time were left out", "");
    if (left_out_events)
        cb_page_line(page, "The event sends of %zu cyclic message%s were left out.",
                     left_out_events, cb_plural(left_out_events));
    if (assumed_gaps)
        cb_page_line(page, "%zu untimed message%s took the assumed gap.", assumed_gaps,
                     cb_plural(assumed_gaps));
}

static void add_assumptions(cb_page *page, const cb_network *network, survey *s)
{
    const char *once = s->statuses[CB_STATUS_UNPROVEN] || s->unproven_routes
                           ? "Each was counted once but may come more often, so the messages that "
                             "they can delay are unproven."
                           : "";
    if (s->untimed.list.count == s->messages)
        s->untimed.list.count = 0;
    say(page, &s->untimed, "message", "is untimed", "are untimed",
        s->partly_timed.list.count ? "" : once);
    say(page, &s->partly_timed, "cyclic message", "is also sent on events, at no known rate",
        "are also sent on events, at no known rate", once);
    cb_add_traffic_options(page, network);
    if (s->observed)
        cb_page_line(page, "The timing of %zu message%s was observed, and is no guarantee.",
                     s->observed, cb_plural(s->observed));
    if (s->ideal_nodes)
        cb_page_line(page, "%s assumed ideal, always offering %s most urgent frame.",
                     s->real_nodes ? "Nodes without a driver below are" : "Every node is",
                     s->real_nodes ? "their" : "its");
    say(page, &s->unswitched, "CAN FD message", "is timed without a faster data phase",
        "are timed without a faster data phase",
        "Give its rate with --data-bitrate, or set `brs: false` if there is none.");
    if (s->overclocked)
        cb_page_line(page, "These frames need the modified controller, and are not standard CAN.");
    say(page, &s->passive, "node", "could turn error-passive or bus-off if the errors all hit it",
        "could turn error-passive or bus-off if the errors all hit one",
        "The bounds do not cover that.");
}

static void add_verdict(cb_page *page, const cb_bounds *bounds, bool blames_drivers)
{
    const cb_network *network = bounds->network;
    survey s = {0};
    if (!page)
        return;
    for (size_t i = 0; i < network->bus_count; i++)
        if (!network->buses[i].hidden)
            survey_bus(&s, network, &network->buses[i], &bounds->buses[i]);
    for (const cb_route *route = network->routes; route != network->routes + network->route_count;
         route++) {
        if (network->buses[route->to.bus].hidden || route->implied)
            continue;
        s.routes++;
        s.confirmed_routes += cb_route_confirmation(bounds, route) == CB_CONFIRMED;
        s.late_routes += cb_route_status(bounds, route) == CB_STATUS_MISSED;
        s.unproven_routes += cb_route_status(bounds, route) == CB_STATUS_UNPROVEN;
    }
    s.chains = network->chain_count;
    s.missed_chains = cb_count_chains(bounds, CB_STATUS_MISSED);
    for (size_t i = 0; i < s.chains; i++)
        s.confirmed_chains += bounds->chains[i].confirmation == CB_CONFIRMED;
    s.unproven_chains = cb_count_chains(bounds, CB_STATUS_UNPROVEN);
    add_answer(page, &s, bounds->verdict);
    if (bounds->setup.method != CB_METHOD_REVISED)
        cb_page_line(page, "This older method can be optimistic. Do not rely on its verdict.");
    cb_add_miss_lines(page, bounds);
    if (blames_drivers)
        cb_add_driver_blame(page, bounds);
    cb_add_chain_lines(page, bounds);
    add_causes(page, bounds, &s);
    add_assumptions(page, network, &s);
}

void cb_add_verdict(cb_page *page, const cb_bounds *bounds)
{
    add_verdict(page, bounds, true);
}

void cb_add_verdict_after_drivers(cb_page *page, const cb_bounds *bounds)
{
    add_verdict(page, bounds, false);
}
