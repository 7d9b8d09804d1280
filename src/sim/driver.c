#include "sim/driver.h"

#include "base/arithmetic.h"

static void stir(cb_sim *sim, uint32_t node)
{
    if (sim->nodes[node].stirred || sim->plan->nodes[node].direct)
        return;
    sim->nodes[node].stirred = true;
    sim->stirred[sim->stirred_count++] = node;
}

/* Keeps the bus's set of offers true after the node's loaded jobs have changed. */
static void update_offer(cb_sim *sim, uint32_t node)
{
    cb_node_state *state = &sim->nodes[node];
    const uint32_t bus = sim->plan->nodes[node].bus;
    const uint32_t first = sim->plan->buses[bus].first_source;
    if (state->offered != CB_NONE)
        cb_rank_set_remove(&sim->buses[bus].offered, state->offered - first);
    state->offered =
        state->loaded == CB_NONE ? CB_NONE : sim->jobs.items[state->loaded].offer.source;
    if (state->offered != CB_NONE)
        cb_rank_set_add(&sim->buses[bus].offered, state->offered - first);
}

static void compete(cb_sim *sim, uint32_t node, uint32_t job)
{
    sim->jobs.items[job].state = CB_JOB_LOADED;
    cb_heap_push(sim->jobs.items, &sim->nodes[node].loaded, job);
    update_offer(sim, node);
}

static void start_waiting(cb_sim *sim, uint32_t job)
{
    const uint32_t index = sim->jobs.items[job].offer.source;
    const cb_source *source = &sim->plan->sources[index];
    cb_node_tally *tally = &sim->tally->nodes[source->node];
    const uint32_t waiting = ++sim->nodes[source->node].waiting;
    tally->deepest = waiting > tally->deepest ? waiting : tally->deepest;
    if (sim->plan->nodes[source->node].direct || sim->sources[index].waiting++)
        return;
    sim->sources[index].waiting_since_ns = sim->now_ns;
    cb_rank_set_add(&sim->buses[source->bus].waiting,
                    index - sim->plan->buses[source->bus].first_source);
}

static void stop_waiting(cb_sim *sim, uint32_t job)
{
    const uint32_t index = sim->jobs.items[job].offer.source;
    const cb_source *source = &sim->plan->sources[index];
    sim->nodes[source->node].waiting--;
    if (!sim->plan->nodes[source->node].direct && !--sim->sources[index].waiting)
        cb_rank_set_remove(&sim->buses[source->bus].waiting,
                           index - sim->plan->buses[source->bus].first_source);
}

/* Its serial number gives an evicted job its old place back. */
static void join_queue(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    const cb_queue order = sim->plan->nodes[source->node].driver.queue;
    cb_job *item = &sim->jobs.items[job];
    item->key = order == CB_QUEUE_PRIORITY ? source->priority : 0;
    item->tie = item->serial;
    item->state = CB_JOB_QUEUED;
    item->slot = CB_NONE;
    cb_heap_push(sim->jobs.items, &sim->lanes[source->lane].queue, job);
    sim->lanes[source->lane].queued++;
}

static int64_t free_buffers(const cb_sim *sim, uint32_t lane)
{
    const uint32_t slot_count = sim->plan->lanes[lane].slot_count;
    return slot_count ? slot_count - sim->lanes[lane].used_slots : UINT32_MAX;
}

/* The frames that go straight into a buffer at this instant, and so take no room in the queue. */
static int64_t passing_frames(const cb_sim *sim, const cb_source *source)
{
    const cb_driver *driver = &sim->plan->nodes[source->node].driver;
    if (driver->poll_ns || sim->nodes[source->node].copies)
        return 0;
    return cb_min(free_buffers(sim, source->lane), driver->copy_ns ? 1 : UINT32_MAX);
}

/* Without a queue, a frame is taken if a buffer is left for it, however long it takes to load. */
static bool queue_is_full(const cb_sim *sim, const cb_source *source)
{
    const uint32_t depth = sim->plan->nodes[source->node].driver.depth;
    const uint32_t queued = sim->lanes[source->lane].queued;
    if (depth == CB_NO_QUEUE)
        return queued >= free_buffers(sim, source->lane);
    return depth && queued >= depth + passing_frames(sim, source);
}

uint32_t cb_driver_overwrite(cb_sim *sim, uint32_t job)
{
    const uint32_t index = sim->jobs.items[job].offer.source;
    const cb_source *source = &sim->plan->sources[index];
    cb_lane_state *lane = &sim->lanes[source->lane];
    if (!sim->plan->nodes[source->node].driver.overwrite || !sim->sources[index].waiting)
        return CB_NONE;
    uint32_t ahead = CB_NONE, older = CB_NONE;
    for (int64_t passing = passing_frames(sim, source); lane->queue != CB_NONE && older == CB_NONE;
         passing--) {
        const uint32_t head = cb_heap_pop(sim->jobs.items, &lane->queue);
        if (passing <= 0 && sim->jobs.items[head].offer.source == index)
            older = head;
        else
            cb_heap_push(sim->jobs.items, &ahead, head);
    }
    lane->queue = cb_heap_merge(sim->jobs.items, ahead, lane->queue);
    if (older != CB_NONE) {
        lane->queued--;
        stop_waiting(sim, older);
        sim->jobs.items[older].state = CB_JOB_HELD;
    }
    return older;
}

bool cb_driver_queue(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    cb_job *item = &sim->jobs.items[job];
    item->offer.queued_ns = sim->now_ns;
    item->serial = sim->serial++;
    if (sim->plan->nodes[source->node].direct) {
        item->key = source->priority;
        item->tie = item->serial;
        compete(sim, source->node, job);
    } else if (queue_is_full(sim, source)) {
        return false;
    } else {
        join_queue(sim, job);
        stir(sim, source->node);
    }
    start_waiting(sim, job);
    return true;
}

/* Gives a job whose copy has ended its place in the controller's order. */
static void finish_loading(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    const cb_driver *driver = &sim->plan->nodes[source->node].driver;
    cb_job *item = &sim->jobs.items[job];
    const uint32_t number = item->slot == CB_NONE ? 0 : sim->plan->slot_numbers[item->slot];
    switch (driver->pick) {
    case CB_PICK_ID:
        item->key = source->priority;
        item->tie = driver->tie == CB_TIE_INDEX ? number : item->serial;
        break;
    case CB_PICK_FIFO:
        item->key = 0;
        item->tie = sim->serial++;
        break;
    case CB_PICK_INDEX:
        item->key = number;
        break;
    case CB_PICK_HIGHEST_INDEX:
        item->key = ~number;
        break;
    }
    compete(sim, source->node, job);
}

/* The buffer of the least urgent loaded frame, if it is less urgent than `priority`. */
static uint32_t find_victim(const cb_sim *sim, const cb_plan_lane *lane, uint32_t priority)
{
    uint32_t victim = CB_NONE;
    uint64_t victim_serial = UINT64_MAX;
    for (uint32_t slot = lane->first_slot; slot < lane->first_slot + lane->slot_count; slot++) {
        const cb_job *job = &sim->jobs.items[sim->slots[slot]];
        const uint32_t own = sim->plan->sources[job->offer.source].priority;
        if (job->state == CB_JOB_LOADED &&
            (own > priority || (own == priority && job->serial > victim_serial))) {
            victim = slot;
            priority = own;
            victim_serial = job->serial;
        }
    }
    return victim;
}

static bool is_full(const cb_sim *sim, uint32_t lane)
{
    const uint32_t slot_count = sim->plan->lanes[lane].slot_count;
    return slot_count && sim->lanes[lane].used_slots == slot_count;
}

/* Of the lanes that can load, the one with the most urgent head; or CB_NONE. */
static uint32_t choose_lane(const cb_sim *sim, const cb_sim_node *node)
{
    uint32_t best = CB_NONE;
    uint32_t best_priority = 0;
    for (uint32_t lane = node->first_lane; lane < node->first_lane + node->lane_count; lane++) {
        if (!sim->lanes[lane].queued)
            continue;
        const uint32_t priority = cb_job_source(sim, sim->lanes[lane].queue)->priority;
        if (best != CB_NONE && priority >= best_priority)
            continue;
        if (!is_full(sim, lane) || (node->driver.abort && find_victim(sim, &sim->plan->lanes[lane],
                                                                      priority) != CB_NONE)) {
            best = lane;
            best_priority = priority;
        }
    }
    return best;
}

static void free_slot(cb_sim *sim, uint32_t job)
{
    cb_job *item = &sim->jobs.items[job];
    if (item->slot == CB_NONE)
        return;
    sim->slots[item->slot] = CB_NONE;
    sim->lanes[cb_job_source(sim, job)->lane].used_slots--;
    item->slot = CB_NONE;
}

static void evict(cb_sim *sim, uint32_t node, uint32_t victim)
{
    uint32_t *loaded = &sim->nodes[node].loaded;
    uint32_t ahead = CB_NONE;
    while (*loaded != victim)
        cb_heap_push(sim->jobs.items, &ahead, cb_heap_pop(sim->jobs.items, loaded));
    cb_heap_pop(sim->jobs.items, loaded);
    *loaded = cb_heap_merge(sim->jobs.items, ahead, *loaded);
    update_offer(sim, node);
    free_slot(sim, victim);
    join_queue(sim, victim);
}

static void load_head(cb_sim *sim, uint32_t node, uint32_t lane)
{
    const cb_plan_lane *layout = &sim->plan->lanes[lane];
    const uint32_t job = cb_heap_pop(sim->jobs.items, &sim->lanes[lane].queue);
    sim->lanes[lane].queued--;
    if (is_full(sim, lane))
        evict(sim, node, sim->slots[find_victim(sim, layout, cb_job_source(sim, job)->priority)]);
    if (layout->slot_count) {
        uint32_t slot = layout->first_slot;
        while (sim->slots[slot] != CB_NONE)
            slot++;
        sim->slots[slot] = job;
        sim->jobs.items[job].slot = slot;
        sim->lanes[lane].used_slots++;
    }
    const int64_t copy_ns = sim->plan->nodes[node].driver.copy_ns;
    if (!copy_ns) {
        finish_loading(sim, job);
        return;
    }
    cb_node_state *state = &sim->nodes[node];
    sim->jobs.items[job].state = CB_JOB_COPYING;
    state->copies++;
    /* Nothing after the end matters, and a long chain of copies must not overflow. */
    state->copier_free_ns =
        cb_min(cb_max(state->copier_free_ns, sim->now_ns) + copy_ns, sim->end_ns + 1);
    cb_sim_set_timer(sim, (cb_timer){state->copier_free_ns, 0, CB_NONE, job, CB_TIMER_COPIED});
}

/* Whether a tick falls on this instant. If not, the next one will stir the node. */
static bool await_tick(cb_sim *sim, uint32_t node)
{
    cb_node_state *state = &sim->nodes[node];
    if (state->tick_is_set)
        return false;
    const int64_t wait_ns = cb_remainder(state->first_tick_ns - sim->now_ns, state->tick_ns);
    if (wait_ns) {
        state->tick_is_set = true;
        cb_sim_set_timer(sim, (cb_timer){sim->now_ns + wait_ns, 0, CB_NONE, node, CB_TIMER_TICK});
    }
    return !wait_ns;
}

static void load(cb_sim *sim, uint32_t index)
{
    const cb_sim_node *node = &sim->plan->nodes[index];
    const bool polls = node->driver.poll_ns > 0;
    while (polls || !sim->nodes[index].copies) {
        const uint32_t lane = choose_lane(sim, node);
        if (lane == CB_NONE || (polls && !await_tick(sim, index)))
            return;
        load_head(sim, index, lane);
    }
}

void cb_driver_load_stirred(cb_sim *sim)
{
    for (uint32_t i = 0; i < sim->stirred_count; i++) {
        sim->nodes[sim->stirred[i]].stirred = false;
        load(sim, sim->stirred[i]);
    }
    sim->stirred_count = 0;
}

void cb_driver_copied(cb_sim *sim, uint32_t job)
{
    const uint32_t node = cb_job_source(sim, job)->node;
    sim->nodes[node].copies--;
    finish_loading(sim, job);
    stir(sim, node);
}

void cb_driver_tick(cb_sim *sim, uint32_t node)
{
    sim->nodes[node].tick_is_set = false;
    stir(sim, node);
}

void cb_driver_send(cb_sim *sim, uint32_t node)
{
    cb_node_state *state = &sim->nodes[node];
    state->sending = cb_heap_pop(sim->jobs.items, &state->loaded);
    state->started_ns = sim->now_ns;
    sim->jobs.items[state->sending].state = CB_JOB_SENDING;
    stop_waiting(sim, state->sending);
    update_offer(sim, node);
}

void cb_driver_take_back(cb_sim *sim, uint32_t node)
{
    const uint32_t job = sim->nodes[node].sending;
    sim->nodes[node].sending = CB_NONE;
    start_waiting(sim, job);
    compete(sim, node, job);
    stir(sim, node);
}

uint32_t cb_driver_let_go(cb_sim *sim, uint32_t node)
{
    const uint32_t job = sim->nodes[node].sending;
    sim->nodes[node].sending = CB_NONE;
    sim->jobs.items[job].state = CB_JOB_HELD;
    free_slot(sim, job);
    stir(sim, node);
    return job;
}
