/* The frames go on a timetable as they are released. Most go to its end, and some overtake those
 * that have not started. That mispredicts far fewer branches than a queue which fills and empties
 * by turns, and lengths and statistics get loops of their own. */
#include "sim/fast_path.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "sim/instances.h"
#include "sim/payload.h"

#include <stdlib.h>

enum { MOST_WAITING = 256, MOST_FIFO_NODES = 64 };

/* Here a message, its source and its rank are one number. */
typedef struct entry {
    int64_t start_ns, length_ns, event_ns;
    uint32_t message, node;
    uint64_t inverts; /* a bit for each FIFO node that holds a more urgent frame meanwhile */
} entry;

/* A node's releases since the bus was last idle, of which no more than all can be waiting. */
typedef struct node_share {
    uint64_t busy_period, releases;
    uint64_t room; /* the frames that its queue and buffers hold together */
} node_share;

typedef struct cb_fast_path {
    entry *timetable; /* after `most_waiting` entries that started before time began */
    size_t count, capacity;
    size_t most_waiting; /* so few that no backlog can reach its limit */
    int64_t free_ns;     /* the end of the timetable */
    entry latest;        /* the last one that has left it */
    uint64_t fifo_nodes; /* a bit for each */
    node_share *shares;
    uint64_t busy_period;

    int64_t *lengths_ns; /* of the agenda's batch, by position */
    size_t length_capacity;
    uint64_t measured; /* the number of that batch */
} cb_fast_path;

/* Whether the source's frames, and all others of its node, are sent in the order of queuing. */
static bool is_fifo(const cb_plan *plan, const cb_source *source)
{
    const cb_sim_node *node = &plan->nodes[source->node];
    const cb_driver *driver = &node->driver;
    return source->node < MOST_FIFO_NODES && source->lane == node->first_lane &&
           driver->queue == CB_QUEUE_FIFO &&
           (plan->lanes[source->lane].slot_count == 1 || driver->pick == CB_PICK_FIFO) &&
           !driver->abort && !driver->overwrite && !driver->copy_ns && !driver->poll_ns;
}

static bool is_plain(const cb_plan *plan)
{
    if (plan->bus_count != 1 || plan->options.no_histograms ||
        plan->source_count != plan->message_count || plan->network->route_count ||
        plan->network->task_count || plan->network->chain_count || plan->buses[0].has_windows ||
        plan->buses[0].drops_losers || plan->buses[0].overload_ns)
        return false;
    for (uint32_t i = 0; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        if (source->message != i || plan->messages[i].packets > 1 ||
            !(plan->nodes[source->node].direct || is_fifo(plan, source)) ||
            (i > 0 && source->priority == source[-1].priority))
            return false;
    }
    return true;
}

static uint64_t room_for(const cb_plan *plan, const cb_source *source)
{
    const cb_sim_node *node = &plan->nodes[source->node];
    const uint64_t buffers = plan->lanes[source->lane].slot_count;
    if (node->direct || !node->driver.depth || !buffers)
        return UINT64_MAX;
    return buffers + (node->driver.depth == CB_NO_QUEUE ? 0 : node->driver.depth);
}

cb_fast_path *cb_fast_path_new(const cb_plan *plan, cb_arena *arena)
{
    cb_fast_path *fast_path = is_plain(plan) ? CB_NEW(arena, cb_fast_path, 1) : NULL;
    if (!fast_path)
        return NULL;
    fast_path->shares = CB_NEW(arena, node_share, plan->node_count);
    int64_t most = MOST_WAITING;
    for (uint32_t i = 0; i < plan->message_count; i++)
        most = cb_min(most, plan->messages[i].backlog_limit - 1);
    for (uint32_t i = 0; i < plan->source_count && !arena->failed; i++) {
        const cb_source *source = &plan->sources[i];
        fast_path->shares[source->node].room = room_for(plan, source);
        if (!plan->nodes[source->node].direct)
            fast_path->fifo_nodes |= UINT64_C(1) << source->node;
    }
    fast_path->most_waiting = (size_t)most;
    return fast_path;
}

void cb_fast_path_free(cb_fast_path *fast_path)
{
    if (!fast_path)
        return;
    free(fast_path->timetable);
    free(fast_path->lengths_ns);
}

static bool prepare_batch(cb_sim *sim)
{
    cb_fast_path *fast_path = sim->fast_path;
    const cb_agenda *agenda = &sim->agenda;
    if (fast_path->measured == agenda->refills)
        return true;
    if (!CB_RESERVE(fast_path->lengths_ns, fast_path->length_capacity, agenda->count) ||
        !CB_RESERVE(fast_path->timetable, fast_path->capacity,
                    agenda->count + 2 * fast_path->most_waiting)) {
        sim->failed = true;
        return false;
    }
    for (size_t i = 0; i < fast_path->most_waiting; i++)
        fast_path->timetable[i] = (entry){.start_ns = -1};
    cb_measure_releases(sim, agenda->batch, agenda->count, fast_path->lengths_ns);
    fast_path->measured = agenda->refills;
    return true;
}

/* The depth of a node's queue with one more frame, which comes at `now_ns`. */
static uint64_t depth_at(const entry *end, uint32_t node, int64_t now_ns)
{
    uint64_t depth = 1;
    for (; end[-1].start_ns >= now_ns; end--)
        depth += end[-1].node == node;
    return depth;
}

/* The frames that a node holds at `now_ns`, with the one that it may be sending. */
static uint64_t held_at(const entry *end, const entry *latest, uint32_t node, int64_t now_ns)
{
    uint64_t held = 0;
    for (; end[-1].start_ns + end[-1].length_ns > now_ns; end--)
        held += end[-1].node == node;
    return held + (latest->node == node && latest->start_ns + latest->length_ns > now_ns);
}

static void insert(entry *end, entry added, int64_t now_ns)
{
    for (; (end[-1].start_ns >= now_ns) & (end[-1].message > added.message); end--) {
        added.start_ns = end[-1].start_ns;
        end[0] = end[-1];
        end[0].start_ns += added.length_ns;
    }
    *end = added;
}

/* With FIFO nodes the waiting frames are not in order of priority. The new one competes from when
 * its node's last frame is sent, and takes the place of the first one that it beats. */
static void insert_among_fifos(entry *end, entry added, int64_t now_ns, uint64_t fifo_nodes)
{
    const uint64_t own = added.node < MOST_FIFO_NODES ? fifo_nodes & UINT64_C(1) << added.node : 0;
    entry *place = end;
    uint64_t held = 0; /* `own` from the node's last frame backwards */
    for (entry *each = end - 1; each->start_ns >= now_ns; each--) {
        const bool beats = each->message > added.message;
        held |= own & -(uint64_t)(each->node == added.node);
        each->inverts |= held & -(uint64_t)beats;
        place = (beats & !held) ? each : place;
    }
    for (; end > place; end--) {
        added.start_ns = end[-1].start_ns;
        added.inverts |= (uint64_t)(end[-1].message < added.message)
                         << end[-1].node % MOST_FIFO_NODES;
        end[0] = end[-1];
        end[0].start_ns += added.length_ns;
    }
    *end = added;
}

/* Enters the agenda's batch, unless too much waits or the run ends. Returns the time reached. */
static int64_t schedule(cb_sim *sim)
{
    cb_fast_path self = *sim->fast_path;
    const cb_agenda agenda = sim->agenda;
    const cb_source *const sources = sim->plan->sources;
    cb_node_tally *const tallies = sim->tally->nodes;
    entry *end = self.timetable + self.most_waiting + self.count;
    int64_t now_ns = 0;
    size_t taken = agenda.taken;
    for (; taken < agenda.count; taken++) {
        const size_t position = cb_key_position(agenda.order[taken]);
        const cb_script_release *release = &agenda.batch[position];
        now_ns = release->queued_ns;
        const entry added = {cb_max(self.free_ns, now_ns),
                             self.lengths_ns[position],
                             release->event_ns,
                             release->message,
                             sources[release->message].node,
                             0};
        if (added.start_ns + added.length_ns > sim->end_ns ||
            (end - self.most_waiting)->start_ns >= now_ns)
            break;
        self.busy_period += self.free_ns < now_ns;
        node_share *own = &self.shares[added.node];
        own->releases = own->releases * (own->busy_period == self.busy_period) + 1;
        own->busy_period = self.busy_period;
        if (own->releases > own->room &&
            held_at(end, &self.latest, added.node, now_ns) >= own->room) {
            sim->tally->messages[added.message].released++;
            sim->tally->messages[added.message].dropped++;
            continue;
        }
        self.free_ns = added.start_ns + added.length_ns;
        uint64_t *deepest = &tallies[added.node].deepest;
        if (own->releases > *deepest)
            *deepest =
                (uint64_t)cb_max((int64_t)*deepest, (int64_t)depth_at(end, added.node, now_ns));
        if (self.fifo_nodes)
            insert_among_fifos(end++, added, now_ns, self.fifo_nodes);
        else
            insert(end++, added, now_ns);
    }
    sim->fast_path->count = (size_t)(end - self.timetable) - self.most_waiting;
    sim->fast_path->free_ns = self.free_ns;
    sim->fast_path->busy_period = self.busy_period;
    sim->agenda.taken = taken;
    return now_ns;
}

/* Counts and removes the frames that start before `now_ns`. Returns when the next one can. */
static int64_t settle(cb_sim *sim, int64_t now_ns)
{
    cb_fast_path *fast_path = sim->fast_path;
    const cb_tally tally = *sim->tally;
    const cb_sim_message *const messages = sim->plan->messages;
    cb_bus_state *const bus = sim->buses;
    entry *const first = fast_path->timetable + fast_path->most_waiting;
    const entry *const end = first + fast_path->count;
    const entry *each = first;
    for (; each < end && each->start_ns < now_ns; each++) {
        const entry sent = *each;
        const int64_t end_ns = sent.start_ns + sent.length_ns;
        const int64_t response_ns = end_ns - sent.event_ns;
        tally.messages[sent.message].released++;
        cb_message_tally_add(&tally.messages[sent.message], response_ns,
                             messages[sent.message].deadline_ns);
        tally.bins[(size_t)sent.message * tally.bin_count +
                   cb_tally_bin(tally.bin_bits, response_ns)]++;
        for (uint64_t nodes = sent.inverts; nodes; nodes &= nodes - 1)
            tally.nodes[__builtin_ctzll(nodes)].inversion_ns += sent.length_ns;
        if (end_ns <= bus->window_end_ns)
            bus->window_busy_ns += sent.length_ns;
        else
            cb_nodes_bus_busy(sim, 0, sent.start_ns, end_ns);
    }
    tally.buses->frames += (uint64_t)(each - first);
    if (each > first)
        fast_path->latest = each[-1];
    fast_path->count = (size_t)(end - each);
    memmove(first, each, fast_path->count * sizeof *first);
    return fast_path->count ? first->start_ns : cb_max(fast_path->free_ns, now_ns);
}

/* Gives the nodes all that is queued before the bus is free. Until then the frame on the bus keeps
 * its buffer, which matters to a queue that is nearly full. */
static void hand_over(cb_sim *sim, int64_t free_ns)
{
    const cb_fast_path *fast_path = sim->fast_path;
    const cb_source *sent = &sim->plan->sources[fast_path->latest.message];
    const bool is_sending = !sim->plan->nodes[sent->node].direct && fast_path->latest.length_ns &&
                            fast_path->latest.start_ns + fast_path->latest.length_ns == free_ns;
    sim->now_ns = free_ns;
    for (size_t i = 0; i < fast_path->count; i++) {
        const entry *waiting = &fast_path->timetable[fast_path->most_waiting + i];
        cb_instance_begin(sim, waiting->message, waiting->event_ns);
    }
    if (!is_sending)
        return;
    sim->lanes[sent->lane].used_slots++;
    while (cb_agenda_next_ns(&sim->agenda) < free_ns) {
        const cb_script_release *release = cb_agenda_peek(&sim->agenda);
        sim->agenda.taken++;
        cb_instance_begin(sim, release->message, release->event_ns);
    }
    sim->lanes[sent->lane].used_slots--;
}

int64_t cb_fast_path_run(cb_sim *sim)
{
    cb_fast_path *fast_path = sim->fast_path;
    int64_t now_ns = cb_agenda_next_ns(&sim->agenda);
    fast_path->free_ns = now_ns;
    fast_path->count = 0;
    fast_path->latest = (entry){0};
    while (prepare_batch(sim)) {
        now_ns = settle(sim, schedule(sim));
        if (sim->agenda.taken < sim->agenda.count || !cb_sim_proceed(sim, now_ns) ||
            !cb_agenda_refill(&sim->agenda))
            break;
    }
    hand_over(sim, now_ns);
    return now_ns;
}
