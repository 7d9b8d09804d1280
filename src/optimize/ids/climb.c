#include "optimize/ids/climb.h"

#include "base/arithmetic.h"

#include <string.h>

enum { MOST_ORDERS = 40320, IDLE_STEPS_PER_ITEM = 60 };

/* One bus's part of an order. */
typedef struct bus_order {
    const cb_id_space *space;
    uint32_t *order;
} bus_order;

static bus_order order_on(const cb_trials *trials, const cb_candidate *candidate, uint32_t bus)
{
    return (bus_order){&trials->buses[bus].space, candidate->order + trials->buses[bus].first};
}

static uint32_t place_of(bus_order row, uint32_t item)
{
    uint32_t at = 0;
    while (row.order[at] != item)
        at++;
    return at;
}

static void shift(bus_order row, uint32_t from, uint32_t to)
{
    const uint32_t item = row.order[from];
    if (from < to)
        memmove(row.order + from, row.order + from + 1, (to - from) * sizeof item);
    else
        memmove(row.order + to + 1, row.order + to, (from - to) * sizeof item);
    row.order[to] = item;
}

static const cb_frame_stream *stream_of(bus_order row, uint32_t item)
{
    return &row.space->bus->streams[row.space->items[item].first];
}

static uint32_t below(cb_random *random, uint32_t count)
{
    return count ? (uint32_t)cb_random_between(random, 0, count - 1) : 0;
}

/* Moves what the real node of that item has behind place `to` up to there, or the last of it. */
static void raise_node(bus_order row, uint32_t item, uint32_t to, bool only_last)
{
    const uint32_t service = stream_of(row, item)->service;
    for (uint32_t at = row.space->count, raised = 0; at > to + raised;) {
        const uint32_t other = row.order[at - 1];
        if (row.space->items[other].fixed ||
            (service ? stream_of(row, other)->service != service : other != item)) {
            at--;
            continue;
        }
        shift(row, at - 1, to);
        raised++;
        if (only_last)
            return;
    }
}

/* Moves all that the node has before place `to` down to there. */
static void lower_node(bus_order row, uint32_t item, uint32_t to)
{
    const uint32_t service = stream_of(row, item)->service;
    for (uint32_t at = to; at-- > 0;)
        if (!row.space->items[row.order[at]].fixed &&
            (service ? stream_of(row, row.order[at])->service == service : row.order[at] == item))
            shift(row, at, to--);
}

/* A late item, or one that feeds it. */
static cb_item_ref pick_culprit(const cb_trials *trials, const cb_candidate *candidate,
                                cb_random *random)
{
    cb_item_ref ref = candidate->late[below(random, (uint32_t)candidate->score.misses)];
    const cb_network *network = trials->bounds->network;
    while (below(random, 2)) {
        const uint32_t route =
            stream_of(order_on(trials, candidate, ref.bus), ref.item)->message->route;
        if (route == CB_NONE)
            break;
        const cb_route_end *from = &network->routes[route].from;
        ref = (cb_item_ref){from->bus, trials->buses[from->bus].item_of_serial[from->serial]};
    }
    return ref;
}

static void change(const cb_trials *trials, cb_candidate *candidate, cb_random *random)
{
    const cb_item_ref ref = pick_culprit(trials, candidate, random);
    const bus_order row = order_on(trials, candidate, ref.bus);
    const uint32_t count = row.space->count, at = place_of(row, ref.item);
    const uint32_t above = below(random, at), anywhere = below(random, count);
    const uint32_t behind = at + below(random, count - at);
    switch (below(random, 8)) {
    case 0:
        shift(row, at, above);
        break;
    case 1:
        shift(row, above, behind);
        break;
    case 2:
    case 3:
        raise_node(row, ref.item, anywhere, below(random, 2));
        break;
    case 4:
        lower_node(row, row.order[above], behind);
        break;
    case 5:
        raise_node(row, row.order[above], anywhere, below(random, 2));
        break;
    case 6:
        raise_node(row, ref.item, above, false);
        break;
    default:
        shift(row, anywhere, below(random, count));
    }
}

void cb_climb(cb_trials *trials, cb_candidate *candidate)
{
    cb_candidate next;
    cb_random random = {(uint64_t)trials->item_count};
    if (!cb_candidate_init(trials, &next))
        return;
    const uint32_t most_idle = IDLE_STEPS_PER_ITEM * trials->item_count;
    for (uint32_t idle = 0; candidate->score.misses && idle < most_idle && cb_trials_go_on(trials);
         idle++) {
        cb_candidate_copy(trials, &next, candidate);
        /* Where single steps have long failed, two at once may get across. */
        for (uint32_t steps = 1 + (idle > most_idle / 8 ? below(&random, 3) : 0); steps; steps--)
            change(trials, &next, &random);
        if (!memcmp(next.order, candidate->order, trials->item_count * sizeof *next.order) ||
            !cb_try(trials, &next, CB_NONE) || next.score.lateness > candidate->score.lateness)
            continue;
        if (next.score.lateness < candidate->score.lateness)
            idle = 0;
        cb_candidate_copy(trials, candidate, &next);
    }
}

/* Sets the item among those that have their old keys, and gives it its own. */
static void restore(bus_order row, int64_t *keys, uint32_t item)
{
    const uint32_t from = place_of(row, item);
    uint32_t least = 0, most = row.space->count - 1;
    shift(row, from, most);
    for (uint32_t at = row.space->count - 1; at-- > 0;) {
        const uint32_t other = row.order[at];
        if (keys[other] == row.space->items[other].key && other > item)
            most = at;
        else if (keys[other] == row.space->items[other].key && !least)
            least = at + 1;
    }
    shift(row, row.space->count - 1, (uint32_t)cb_min(cb_max(from, least), most));
    keys[item] = row.space->items[item].key;
}

/* Restores up to `size` moved items from `*from` on, counted through all buses. */
static bool restore_some(cb_trials *trials, cb_candidate *candidate, uint32_t *from, uint32_t size)
{
    uint32_t restored = 0;
    (void)cb_fit_keys(trials, candidate->order);
    for (uint32_t b = 0; b < trials->bus_count; b++) {
        const cb_id_bus *bus = &trials->buses[b];
        for (; restored < size && *from >= bus->first && *from < bus->first + bus->space.count;
             ++*from) {
            if (trials->keys[*from] == bus->space.items[*from - bus->first].key)
                continue;
            restore(order_on(trials, candidate, b), trials->keys + bus->first, *from - bus->first);
            restored++;
        }
    }
    return restored;
}

void cb_put_back(cb_trials *trials, cb_candidate *candidate)
{
    cb_candidate next;
    if (!cb_candidate_init(trials, &next))
        return;
    for (uint32_t size = candidate->moved / 4 + 1; size && cb_trials_go_on(trials);) {
        const uint32_t before = candidate->moved;
        for (uint32_t from = 0; candidate->moved && cb_trials_go_on(trials);) {
            cb_candidate_copy(trials, &next, candidate);
            if (!restore_some(trials, &next, &from, size))
                break;
            if (cb_try(trials, &next, candidate->moved - 1) && !next.score.misses)
                cb_candidate_copy(trials, candidate, &next);
        }
        size = size == 1 && candidate->moved < before ? 1 : size / 2;
    }
}

bool cb_orders_are_few(const cb_trials *trials)
{
    int64_t orders = 1;
    for (const cb_id_bus *bus = trials->buses; bus < trials->buses + trials->bus_count; bus++) {
        /* The fixed items keep their order among themselves. */
        uint32_t count = bus->space.count;
        for (uint32_t i = 0; orders <= MOST_ORDERS && i < bus->space.count; i++)
            orders *= bus->space.items[i].fixed ? 1 : count--;
    }
    return orders <= MOST_ORDERS;
}

typedef struct walk {
    cb_trials *trials;
    cb_candidate candidate;
    bool first_will_do;
} walk;

/* Tries all places for the item among those before it, then goes on to the next. False to stop. */
static bool arrange(walk *self, uint32_t bus, uint32_t item)
{
    cb_trials *trials = self->trials;
    if (bus == trials->bus_count) {
        (void)cb_try(trials, &self->candidate,
                     trials->best.score.misses ? CB_NONE : trials->best.moved - 1);
        return cb_trials_go_on(trials) &&
               (trials->best.score.misses || !(self->first_will_do || trials->best.moved <= 1));
    }
    const bus_order row = order_on(trials, &self->candidate, bus);
    if (item == row.space->count)
        return arrange(self, bus + 1, 0);
    uint32_t at = item;
    for (;; at--) {
        if (!arrange(self, bus, item + 1))
            return false;
        if (!at || (row.space->items[item].fixed && row.space->items[row.order[at - 1]].fixed))
            break;
        shift(row, at, at - 1);
    }
    shift(row, at, item);
    return true;
}

bool cb_try_every_order(cb_trials *trials, bool first_will_do)
{
    walk self = {.trials = trials, .first_will_do = first_will_do};
    return cb_candidate_init(trials, &self.candidate) &&
           (arrange(&self, 0, 0) || cb_trials_go_on(trials));
}
