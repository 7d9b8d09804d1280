#include "optimize/transfer_room.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "optimize/variants.h"

/* STmin is 0, 100 to 900 us, or 1 to 127 ms. */
enum { FINE_GAPS = 10, GAP_COUNT = FINE_GAPS + 127 };
/* Intervals are found to within a thousandth of the first guess. */
enum { INTERVAL_STEPS = 1000, MOST_INTERVALS = 10000 * INTERVAL_STEPS };

static int64_t gap_at(int64_t index)
{
    return index < FINE_GAPS ? index * 100 * CB_US : (index - FINE_GAPS + 1) * CB_MS;
}

bool cb_is_long_message(const cb_message *message)
{
    return cb_message_packets(message) > 1 && message->route == CB_NONE &&
           !message->window.length_ns;
}

bool cb_can_choose_gap(const cb_message *message)
{
    return cb_message_is_transfer(message) && cb_framing_of(message).block > 0;
}

typedef struct outcome {
    bool others_hold;
    bool is_lost;        /* its own frames can be */
    int64_t response_ns; /* its own bound */
} outcome;

static void judge(const cb_bounds *before, const cb_bounds *after, cb_message_ref at,
                  outcome *found)
{
    const cb_network *network = after->network;
    const cb_message *transfer = &network->buses[at.bus].messages[at.message];
    const cb_message_bound *own = &after->buses[at.bus].messages[at.message];
    const cb_doubts own_before = before->buses[at.bus].messages[at.message].doubts;
    *found = (outcome){.others_hold = true,
                       .is_lost = (own->doubts & ~own_before & CB_DOUBTS_OF_LOSS) != 0,
                       .response_ns = own->wcrt_ns};
    for (size_t b = 0; b < network->bus_count; b++) {
        for (size_t i = 0; i < network->buses[b].message_count; i++) {
            if (cb_message_origin(network, &network->buses[b].messages[i]) == transfer)
                continue;
            const cb_doubts doubts = after->buses[b].messages[i].doubts;
            found->others_hold &=
                !cb_is_late(after, b, i) &&
                !(doubts & ~before->buses[b].messages[i].doubts & CB_DOUBTS_OF_LOSS);
        }
    }
}

static bool try_pace(const cb_bounds *bounds, const cb_transfer_room *pace, outcome *found,
                     cb_error *error)
{
    cb_network *draft = cb_network_clone(bounds->network, error);
    if (!draft)
        return false;
    cb_message *message = &draft->buses[pace->message.bus].messages[pace->message.message];
    message->period_ns = message->deadline_ns = 0;
    message->offset_ns = CB_NO_OFFSET;
    message->untimed_events = false;
    message->background = true;
    message->min_gap_ns = pace->interval_ns;
    if (pace->packet_gap_ns != CB_NO_GAP)
        message->packet_gap_ns = pace->packet_gap_ns;
    /* A task that each transfer starts may ask more of its processor than that has. */
    bool is_possible;
    const bool has_memory = cb_finish_variant(draft, &is_possible, error);
    if (!is_possible) {
        cb_network_free(draft);
        *found = (outcome){.response_ns = CB_UNBOUNDED};
        return has_memory;
    }
    cb_bounds *after = cb_analyze_with(draft, &bounds->setup, error);
    if (after)
        judge(bounds, after, pace->message, found);
    const bool done = after != NULL;
    cb_bounds_free(after);
    cb_network_free(draft);
    return done;
}

static bool is_at(cb_route_end end, cb_message_ref at)
{
    return end.bus == at.bus && end.message == at.message;
}

static bool starts_message_or_task(const cb_network *network, cb_message_ref at)
{
    bool starts = false;
    for (size_t i = 0; i < network->route_count; i++)
        starts |= is_at(network->routes[i].from, at);
    for (size_t i = 0; i < network->task_count; i++)
        starts |= network->tasks[i].after && is_at(network->tasks[i].trigger, at);
    return starts;
}

/* Transfers that are asked for faster than they can end follow each other without a pause.
 * The analysis counts rare ones in another way, which may give more, so both must hold. But what a
 * transfer starts would be counted as often as that is asked for, so such a one is left to
 * find_interval(). */
static bool find_gap(const cb_bounds *bounds, cb_transfer_room *room, cb_error *error)
{
    const bool is_followed = starts_message_or_task(bounds->network, room->message);
    cb_bisection too_short = cb_bisection_of(0, GAP_COUNT - 1, 0);
    for (int64_t index; cb_bisection_next(&too_short, &index);) {
        outcome found;
        cb_transfer_room pace = {.message = room->message,
                                 .packet_gap_ns = gap_at(index),
                                 .interval_ns = CB_MAX_TIME_NS};
        if (!try_pace(bounds, &pace, &found, error))
            return false;
        pace.interval_ns = CB_US;
        if (found.others_hold && !is_followed && !try_pace(bounds, &pace, &found, error))
            return false;
        room->packet_gap_ns = found.others_hold ? pace.packet_gap_ns : room->packet_gap_ns;
        cb_bisection_learn(&too_short, !found.others_hold);
    }
    return true;
}

static bool find_interval(const cb_bounds *bounds, cb_transfer_room *room, cb_error *error)
{
    cb_transfer_room pace = *room;
    outcome found;
    pace.interval_ns = CB_MAX_TIME_NS;
    if (!try_pace(bounds, &pace, &found, error))
        return false;
    if (!found.others_hold || found.response_ns >= CB_MAX_TIME_NS)
        return true;
    const int64_t alone_ns = cb_ceil_div(found.response_ns, CB_US) * CB_US;
    const int64_t step_ns = cb_ceil_div(alone_ns / INTERVAL_STEPS + 1, CB_US) * CB_US;
    const int64_t most = cb_min(MOST_INTERVALS, (CB_MAX_TIME_NS - alone_ns) / step_ns);
    cb_bisection too_short = cb_bisection_of(0, most, 0);
    for (int64_t steps; cb_bisection_next(&too_short, &steps);) {
        pace.interval_ns = alone_ns + steps * step_ns;
        if (!try_pace(bounds, &pace, &found, error))
            return false;
        const bool works =
            found.others_hold && !found.is_lost && found.response_ns <= pace.interval_ns;
        room->interval_ns = works ? pace.interval_ns : room->interval_ns;
        cb_bisection_learn(&too_short, !works);
    }
    return true;
}

bool cb_find_transfer_room(const cb_bounds *bounds, cb_message_ref message, cb_transfer_room *room,
                           cb_error *error)
{
    *room = (cb_transfer_room){.message = message, .packet_gap_ns = CB_NO_GAP};
    const cb_message *model = &bounds->network->buses[message.bus].messages[message.message];
    return (!cb_can_choose_gap(model) || find_gap(bounds, room, error)) &&
           find_interval(bounds, room, error);
}
