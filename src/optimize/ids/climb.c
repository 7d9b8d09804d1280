#include "optimize/ids/climb.h"

#include "base/arithmetic.h"

#include <string.h>

enum { MOST_ORDERS = 40320, IDLE_STEPS_PER_ITEM = 60 };

/* One bus's part of an order. */
typedef struct row {
    const cb_id_space *space;
    uint32_t *order;
} row;

static row row_of(const cb_trials *t, const cb_candidate *candidate, uint32_t bus)
{
    return (row){&t->buses[bus].space, candidate->order + t->buses[bus].first};
}

static uint32_t place_of(row r, uint32_t item)
{
    uint32_t at = 0;
    while (r.order[at] != item)
        at++;
    return at;
}

static void shift(row r, uint32_t from, uint32_t to)
{
    const uint32_t item = r.order[from];
    if (from < to)
        memmove(r.order + from, r.order + from + 1, (to - from) * sizeof item);
    else
        memmove(r.order + to + 1, r.order + to, (from - to) * sizeof item);
    r.order[to] = item;
}

static const cb_frame_stream *stream_of(row r, uint32_t item)
{
    return &r.space->bus->streams[r.space->items[item].first];
}

static uint32_t below(cb_random *random, uint32_t count)
{
    return count ? (uint32_t)cb_random_between(random, 0, count - 1) : 0;
}

/* Moves what the real node of that item has behind place `to` up to there, or the last of it. */
static void raise_node(row r, uint32_t item, uint32_t to, bool only_last)
{
    const uint32_t service = stream_of(r, item)->service;
    for (uint32_t at = r.space->count, raised = 0; at > to + raised;) {
        const uint32_t other = r.order[at - 1];
        if (r.space->items[other].fixed ||
            (service ? stream_of(r, other)->service != service : other != item)) {
            at--;
            continue;
        }
        shift(r, at - 1, to);
        raised++;
        if (only_last)
            return;
    }
}

/* Moves all that the node has before place `to` down to there. */
static void lower_node(row r, uint32_t item, uint32_t to)
{
    const uint32_t service = stream_of(r, item)->service;
    for (uint32_t at = to; at-- > 0;)
        if (!r.space->items[r.order[at]].fixed &&
            (service ? stream_of(r, r.order[at])->service == service : r.order[at] == item))
            shift(r, at, to--);
}

/* A late item, or one that feeds it. */
static cb_item_ref pick_culprit(const cb_trials *t, const cb_candidate *c, cb_random *random)
{
    cb_item_ref ref = c->late[below(random, (uint32_t)c->score.misses)];
    const cb_network *network = t->bounds->network;
    while (below(random, 2)) {
        const uint32_t route = stream_of(row_of(t, c, ref.bus), ref.item)->message->route;
        if (route == CB_NONE)
            break;
        const cb_route_end *from = &network->routes[route].from;
        ref = (cb_item_ref){from->bus, t->buses[from->bus].item_of_serial[from->serial]};
    }
    return ref;
}

static void change(const cb_trials *t, cb_candidate *c, cb_random *random)
{
    const cb_item_ref ref = pick_culprit(t, c, random);
    const row r = row_of(t, c, ref.bus);
    const uint32_t count = r.space->count, at = place_of(r, ref.item);
    const uint32_t above = below(random, at), anywhere = below(random, count);
    const uint32_t behind = at + below(random, count - at);
    switch (below(random, 8)) {
    case 0:
        shift(r, at, above);
        break;
    case 1:
        shift(r, above, behind);
        break;
    case 2:
    case 3:
        raise_node(r, ref.item, anywhere, below(random, 2));
        break;
    case 4:
        lower_node(r, r.order[above], behind);
        break;
    case 5:
        raise_node(r, r.order[above], anywhere, below(random, 2));
        break;
    case 6:
        raise_node(r, ref.item, above, false);
        break;
    default:
        shift(r, anywhere, below(random, count));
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
static void restore(row r, int64_t *keys, uint32_t item)
{
    const uint32_t from = place_of(r, item);
    uint32_t least = 0, most = r.space->count - 1;
    shift(r, from, most);
    for (uint32_t at = r.space->count - 1; at-- > 0;) {
        const uint32_t other = r.order[at];
        if (keys[other] == r.space->items[other].key && other > item)
            most = at;
        else if (keys[other] == r.space->items[other].key && !least)
            least = at + 1;
    }
    shift(r, r.space->count - 1, (uint32_t)cb_min(cb_max(from, least), most));
    keys[item] = r.space->items[item].key;
}

/* Restores up to `size` moved items from `*from` on, counted through all buses. */
static bool restore_some(cb_trials *t, cb_candidate *c, uint32_t *from, uint32_t size)
{
    uint32_t restored = 0;
    (void)cb_fit_keys(t, c->order);
    for (uint32_t b = 0; b < t->bus_count; b++) {
        const cb_id_bus *bus = &t->buses[b];
        for (; restored < size && *from >= bus->first && *from < bus->first + bus->space.count;
             ++*from) {
            if (t->keys[*from] == bus->space.items[*from - bus->first].key)
                continue;
            restore(row_of(t, c, b), t->keys + bus->first, *from - bus->first);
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
static bool arrange(walk *w, uint32_t bus, uint32_t item)
{
    cb_trials *t = w->trials;
    if (bus == t->bus_count) {
        (void)cb_try(t, &w->candidate, t->best.score.misses ? CB_NONE : t->best.moved - 1);
        return cb_trials_go_on(t) &&
               (t->best.score.misses || !(w->first_will_do || t->best.moved <= 1));
    }
    const row r = row_of(t, &w->candidate, bus);
    if (item == r.space->count)
        return arrange(w, bus + 1, 0);
    uint32_t at = item;
    for (;; at--) {
        if (!arrange(w, bus, item + 1))
            return false;
        if (!at || (r.space->items[item].fixed && r.space->items[r.order[at - 1]].fixed))
            break;
        shift(r, at, at - 1);
    }
    shift(r, at, item);
    return true;
}

bool cb_try_every_order(cb_trials *trials, bool first_will_do)
{
    walk w = {.trials = trials, .first_will_do = first_will_do};
    return cb_candidate_init(trials, &w.candidate) &&
           (arrange(&w, 0, 0) || cb_trials_go_on(trials));
}
