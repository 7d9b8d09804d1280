#include "sim/outside.h"

#include "base/arithmetic.h"
#include "network/lanes.h"
#include "sim/driver.h"
#include "sim/frame_bus.h"
#include "sim/instances.h"
#include "sim/plan_lanes.h"

#define LEAVING_NS CB_SECOND

enum {
    SOURCES = CB_OUTSIDE_PLACES * CB_OUTSIDE_FRAMES,
    SLOTS = CB_OUTSIDE_PLACES * CB_MAX_BUFFERS,
    REMEMBERED_FRAMES = 4 * CB_OUTSIDE_FRAMES,
};

typedef struct place {
    uint64_t number; /* 0 while it is vacant */
    uint32_t node;
    int64_t gone_ns; /* when a node that has left loses its frames; until it leaves, CB_NEVER */
    uint32_t frame_count;
    bool was_refused; /* its last frame, so that trying again does not count as another time */
    bool is_used[CB_OUTSIDE_FRAMES];
    uint8_t data[CB_OUTSIDE_FRAMES][CB_FRAME_MAX_BYTES];
} place;

/* The latest frames from outside of a message that gateways copy. A copy finds its bytes by the
 * time of its event, which it shares with the original. */
typedef struct history {
    uint64_t count;
    int64_t event_ns[REMEMBERED_FRAMES];
    uint8_t data[REMEMBERED_FRAMES][CB_FRAME_MAX_BYTES];
} history;

struct cb_outside {
    uint32_t first_slot;
    uint32_t other_message; /* stands for every id that the network does not have */
    cb_vertex other_vertex;
    bool *is_copied; /* this and the next by `payload_origin` */
    history **histories;
    uint64_t joined;
    uint32_t leaving;
    place *places[CB_OUTSIDE_PLACES]; /* NULL until first used */
    cb_outside_tally tallies[CB_OUTSIDE_TALLIES];
};

static void *extended(cb_arena *arena, const void *items, size_t count, size_t more, size_t size)
{
    uint8_t *longer = CB_NEW(arena, uint8_t, (count + more) * size);
    return longer ? memcpy(longer, items, count * size) : NULL;
}

bool cb_outside_extend_plan(cb_plan *plan)
{
    cb_arena *arena = &plan->arena;
    cb_outside *outside = plan->outside = CB_NEW(arena, cb_outside, 1);
    if (!outside)
        return false;
    plan->sources = extended(arena, plan->sources, plan->source_count, SOURCES, sizeof(cb_source));
    plan->slot_numbers =
        extended(arena, plan->slot_numbers, plan->slot_count, SLOTS, sizeof(uint32_t));
    plan->messages =
        extended(arena, plan->messages, plan->message_count, 1, sizeof(cb_sim_message));
    outside->is_copied = CB_NEW(arena, bool, plan->message_count + 1);
    outside->histories = CB_NEW(arena, history *, plan->message_count + 1);
    if (arena->failed)
        return false;
    outside->first_slot = plan->slot_count;
    plan->slot_count += SLOTS;
    const uint32_t other = outside->other_message = plan->message_count++;
    outside->other_vertex = (cb_vertex){.message = &cb_default_message,
                                        .short_last = CB_NONE,
                                        .trigger = CB_NONE,
                                        .first_edge = CB_NONE};
    plan->messages[other] = (cb_sim_message){.model = &cb_default_message,
                                             .whole = &outside->other_vertex,
                                             .payload_origin = other,
                                             .deadline_ns = INT64_MAX};
    for (cb_source *source = plan->sources; source < plan->sources + plan->source_count; source++) {
        const uint32_t origin = plan->messages[source->message].payload_origin;
        if (origin != source->message) {
            outside->is_copied[origin] = true;
            source->is_random = false;
        }
    }
    return true;
}

static uint32_t node_at(const cb_plan *plan, uint32_t bus, uint32_t index)
{
    return plan->buses[bus].first_node + plan->buses[bus].node_count - CB_OUTSIDE_PLACES + index;
}

static void connect_node(cb_sim *sim, uint32_t node, bool connected)
{
    cb_confinement_connect(&sim->frame_buses[sim->plan->nodes[node].bus].confinement, node,
                           connected);
}

bool cb_outside_start(cb_sim *sim)
{
    const cb_plan *plan = sim->plan;
    const uint32_t source_count = plan->source_count + SOURCES;
    sim->sources = CB_NEW(&sim->arena, cb_source_state, source_count);
    for (uint32_t bus = 0; bus < plan->bus_count; bus++) {
        const uint32_t ranks = source_count - plan->buses[bus].first_source;
        sim->buses[bus].offered = cb_rank_set_new(&sim->arena, ranks);
        sim->buses[bus].waiting = cb_rank_set_new(&sim->arena, ranks);
        sim->frame_buses[bus].is_faultless = false;
        for (uint32_t i = 0; i < CB_OUTSIDE_PLACES; i++)
            connect_node(sim, node_at(plan, bus, i), false);
    }
    return !sim->arena.failed;
}

/* Unlike any other, the plan of a live run has one simulator, which may change it. */
static cb_plan *own_plan(const cb_sim *sim)
{
    return (cb_plan *)sim->plan;
}

/* The index of the node's place; for 0, of a vacant one. CB_NONE if there is none. */
static uint32_t find_place(const cb_outside *outside, uint64_t number)
{
    for (uint32_t i = 0; i < CB_OUTSIDE_PLACES; i++)
        if ((outside->places[i] ? outside->places[i]->number : 0) == number)
            return i;
    return CB_NONE;
}

uint64_t cb_outside_count(const cb_sim *sim)
{
    return sim->plan->outside->joined;
}

cb_outside_tally *cb_outside_tally_of(const cb_sim *sim, uint64_t number)
{
    return &sim->plan->outside->tallies[cb_min((int64_t)number, CB_OUTSIDE_TALLIES) - 1];
}

uint64_t cb_outside_join(cb_sim *sim, uint32_t bus, cb_driver driver, const char *name)
{
    cb_plan *plan = own_plan(sim);
    cb_outside *outside = plan->outside;
    const uint32_t index = find_place(outside, 0);
    if (index == CB_NONE)
        return 0;
    if (!outside->places[index])
        outside->places[index] = CB_NEW(&sim->arena, place, 1);
    place *own = outside->places[index];
    sim->failed |= !own;
    if (!own)
        return 0;
    own->number = ++outside->joined;
    own->node = node_at(plan, bus, index);
    own->gone_ns = CB_NEVER;
    own->was_refused = false;
    cb_plan_change_driver(plan, own->node, driver, outside->first_slot + index * CB_MAX_BUFFERS);
    sim->nodes[own->node].tick_ns = driver.poll_ns;
    connect_node(sim, own->node, true);
    cb_outside_tally *tally = cb_outside_tally_of(sim, own->number);
    tally->bus = bus;
    tally->driver = name;
    return own->number;
}

uint32_t cb_outside_bus(const cb_sim *sim, uint64_t number)
{
    const cb_outside *outside = sim->plan->outside;
    const uint32_t index = number ? find_place(outside, number) : CB_NONE;
    return index == CB_NONE || outside->places[index]->gone_ns != CB_NEVER
               ? CB_NONE
               : sim->plan->nodes[outside->places[index]->node].bus;
}

cb_health cb_outside_health(const cb_sim *sim, uint64_t number)
{
    const cb_outside *outside = sim->plan->outside;
    return sim->nodes[outside->places[find_place(outside, number)]->node].health;
}

void cb_outside_leave(cb_sim *sim, uint64_t number, int64_t now_ns)
{
    cb_outside *outside = sim->plan->outside;
    if (cb_outside_bus(sim, number) == CB_NONE)
        return;
    outside->places[find_place(outside, number)]->gone_ns = now_ns + LEAVING_NS;
    outside->leaving++;
    cb_outside_tidy(sim, now_ns);
}

void cb_outside_tidy(cb_sim *sim, int64_t now_ns)
{
    cb_outside *outside = sim->plan->outside;
    for (uint32_t i = 0; outside->leaving && i < CB_OUTSIDE_PLACES; i++) {
        place *own = outside->places[i];
        if (!own || !own->number || own->gone_ns == CB_NEVER)
            continue;
        const cb_node_state *node = &sim->nodes[own->node];
        while (now_ns >= own->gone_ns && node->sending == CB_NONE && node->loaded != CB_NONE) {
            cb_driver_send(sim, own->node);
            cb_instance_frame_dropped(sim, cb_driver_let_go(sim, own->node));
        }
        if (own->frame_count)
            continue;
        connect_node(sim, own->node, false);
        own->number = 0;
        outside->leaving--;
    }
}

/* The network's own source of such a frame, unless that is one of several packets; or NULL. */
static const cb_source *find_model(const cb_plan *plan, uint32_t bus, uint32_t priority)
{
    const cb_source *source = plan->sources + plan->buses[bus].first_source;
    const cb_source *end = source + plan->buses[bus].source_count, *found = NULL;
    for (; source < end && source->priority <= priority; source++) {
        const cb_sim_message *message = &plan->messages[source->message];
        if (source->priority != priority || message->whole->kind != CB_VERTEX_DATA ||
            message->packets > 1 || (source->shape.remote && message->left_out))
            continue;
        if (!found || message->left_out)
            found = source;
    }
    return found;
}

static cb_source source_for(cb_plan *plan, uint32_t node, const cb_frame *frame)
{
    const cb_sim_node *sender = &plan->nodes[node];
    const cb_bus *bus = plan->buses[sender->bus].bus;
    cb_shape shape = cb_shape_of(frame);
    shape.brs &= bus->data_bitrate > 0;
    shape.fixed_length = !shape.fd && bus->fixed_length;
    shape.length_bits = shape.fd ? 0 : bus->length_bits;
    const cb_source *model = find_model(plan, sender->bus, cb_shape_priority(&shape));
    cb_source source =
        cb_plan_source(plan, model ? model->message : plan->outside->other_message,
                       model ? model->vertex : &plan->outside->other_vertex, shape, node);
    source.windowed = false;
    source.lane = sender->first_lane + cb_lane_of(&sender->driver, source.priority, false);
    plan->buses[sender->bus].drops_losers |= source.arbitrates_once;
    return source;
}

/* A driver knows the frames of one message by their source, and these have one each. */
static void overwrite_older(cb_sim *sim, const place *own, uint32_t first_source, uint32_t job)
{
    const uint32_t source = sim->jobs.items[job].offer.source;
    const cb_source *sources = sim->plan->sources;
    uint32_t older = CB_NONE;
    for (uint32_t i = 0; i < CB_OUTSIDE_FRAMES && older == CB_NONE; i++) {
        if (!own->is_used[i] || sources[first_source + i].priority != sources[source].priority)
            continue;
        sim->jobs.items[job].offer.source = first_source + i;
        older = cb_driver_overwrite(sim, job);
    }
    sim->jobs.items[job].offer.source = source;
    if (older != CB_NONE)
        cb_instance_frame_dropped(sim, older);
}

static void remember(cb_sim *sim, cb_offer *offer, const uint8_t *data)
{
    const cb_source *source = &sim->plan->sources[offer->source];
    const uint32_t origin = sim->plan->messages[source->message].payload_origin;
    cb_outside *outside = sim->plan->outside;
    if (!outside->is_copied[origin] || source->shape.remote)
        return;
    if (!outside->histories[origin])
        outside->histories[origin] = CB_NEW(&sim->arena, history, 1);
    history *past = outside->histories[origin];
    sim->failed |= !past;
    if (!past)
        return;
    /* Frames that are queued at one instant are told apart by a nanosecond each. */
    if (past->count)
        offer->event_ns =
            cb_max(offer->event_ns, past->event_ns[(past->count - 1) % REMEMBERED_FRAMES] + 1);
    past->event_ns[past->count % REMEMBERED_FRAMES] = offer->event_ns;
    memcpy(past->data[past->count++ % REMEMBERED_FRAMES], data, CB_FRAME_MAX_BYTES);
}

static bool queue(cb_sim *sim, uint32_t index, const cb_frame *frame)
{
    cb_plan *plan = own_plan(sim);
    place *own = plan->outside->places[index];
    if (own->frame_count == CB_OUTSIDE_FRAMES)
        return false;
    uint32_t vacant = 0;
    while (own->is_used[vacant])
        vacant++;
    const uint32_t first_source = plan->source_count + index * CB_OUTSIDE_FRAMES;
    const cb_offer offer = {first_source + vacant, 0, sim->now_ns, sim->now_ns, CB_NEVER};
    plan->sources[offer.source] = source_for(plan, own->node, frame);
    const uint32_t job = cb_jobs_take(&sim->jobs, &offer);
    sim->failed |= job == CB_NONE;
    if (job == CB_NONE)
        return false;
    if (plan->nodes[own->node].driver.overwrite)
        overwrite_older(sim, own, first_source, job);
    if (!cb_driver_queue(sim, job)) {
        cb_jobs_give_back(&sim->jobs, job);
        return false;
    }
    sim->jobs.items[job].read_ns = sim->now_ns;
    own->is_used[vacant] = true;
    own->frame_count++;
    memset(own->data[vacant], 0, CB_FRAME_MAX_BYTES);
    memcpy(own->data[vacant], frame->data, frame->bytes);
    remember(sim, &sim->jobs.items[job].offer, own->data[vacant]);
    sim->messages[plan->sources[offer.source].message].backlog++;
    sim->tally->messages[plan->sources[offer.source].message].released++;
    return true;
}

bool cb_outside_queue(cb_sim *sim, uint64_t number, const cb_frame *frame)
{
    const uint32_t index = find_place(sim->plan->outside, number);
    place *own = sim->plan->outside->places[index];
    const bool queued = queue(sim, index, frame);
    cb_outside_tally_of(sim, number)->found_full += !queued && !own->was_refused;
    own->was_refused = !queued;
    return queued;
}

uint64_t cb_outside_note(const cb_sim *sim, const cb_sim_frame *frame)
{
    if (frame->offer.source < sim->plan->source_count)
        return 0;
    const uint32_t index = frame->offer.source - sim->plan->source_count;
    place *own = sim->plan->outside->places[index / CB_OUTSIDE_FRAMES];
    if (frame->outcome == CB_OUTCOME_ERROR)
        return own->number;
    own->is_used[index % CB_OUTSIDE_FRAMES] = false;
    own->frame_count--;
    cb_outside_tally *tally = cb_outside_tally_of(sim, own->number);
    if (frame->outcome == CB_OUTCOME_SENT) {
        tally->sent++;
        tally->max_ns = cb_max(tally->max_ns, frame->end_ns - frame->offer.queued_ns);
    } else {
        tally->dropped++;
    }
    return own->number;
}

void cb_outside_count_bus_off(const cb_sim *sim)
{
    for (uint32_t i = 0; i < CB_OUTSIDE_PLACES; i++) {
        const place *own = sim->plan->outside->places[i];
        if (!own || !own->number)
            continue;
        uint64_t *times = &sim->tally->nodes[own->node].times_bus_off;
        cb_outside_tally_of(sim, own->number)->times_bus_off += *times;
        *times = 0;
    }
}

/* A copy that has waited so long that its original is forgotten gets the oldest bytes there are. */
static const uint8_t *recall(const history *past, int64_t event_ns)
{
    const uint64_t oldest = past->count > REMEMBERED_FRAMES ? past->count - REMEMBERED_FRAMES : 0;
    for (uint64_t i = past->count; i-- > oldest;)
        if (past->event_ns[i % REMEMBERED_FRAMES] <= event_ns)
            return past->event_ns[i % REMEMBERED_FRAMES] == event_ns
                       ? past->data[i % REMEMBERED_FRAMES]
                       : NULL;
    return oldest ? past->data[oldest % REMEMBERED_FRAMES] : NULL;
}

bool cb_outside_payload(const cb_sim *sim, const cb_offer *offer, uint8_t *data)
{
    const cb_plan *plan = sim->plan;
    const cb_source *source = &plan->sources[offer->source];
    const cb_sim_message *message = &plan->messages[source->message];
    const history *past = plan->outside->histories[message->payload_origin];
    const uint8_t *bytes = NULL;
    if (offer->source >= plan->source_count) {
        const uint32_t index = offer->source - plan->source_count;
        bytes = plan->outside->places[index / CB_OUTSIDE_FRAMES]->data[index % CB_OUTSIDE_FRAMES];
    } else if (past && message->payload_origin != source->message && !message->model->data &&
               source->shape.bytes >= message->model->bytes && message->packets == 1) {
        bytes = recall(past, offer->event_ns);
    }
    if (bytes)
        memcpy(data, bytes, source->shape.bytes);
    return bytes != NULL;
}
