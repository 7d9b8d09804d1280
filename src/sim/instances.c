#include "sim/instances.h"

#include "base/arithmetic.h"
#include "sim/clock.h"
#include "sim/driver.h"
#include "sim/meters.h"

static const cb_sim_message *message_of(const cb_sim *sim, uint32_t job)
{
    return &sim->plan->messages[cb_job_source(sim, job)->message];
}

static uint32_t new_job(cb_sim *sim, cb_offer offer)
{
    const uint32_t job = cb_jobs_take(&sim->jobs, &offer);
    sim->failed |= job == CB_NONE;
    return job;
}

static void release_at(cb_sim *sim, uint32_t job, int64_t at_ns)
{
    const uint32_t source = sim->jobs.items[job].offer.source;
    cb_sim_set_timer(sim, (cb_timer){at_ns, 0, source, job, CB_TIMER_RELEASE});
}

/* The job of a new instance, or CB_NONE if the message has too many waiting. */
static uint32_t admit(cb_sim *sim, uint32_t index, int64_t event_ns)
{
    const cb_sim_message *message = &sim->plan->messages[index];
    sim->tally->messages[index].released++;
    if (sim->messages[index].backlog >= message->backlog_limit) {
        sim->tally->messages[index].dropped++;
        sim->tally->buses[message->bus].overflowed++;
        return CB_NONE;
    }
    sim->messages[index].backlog++;
    return new_job(sim, (cb_offer){message->opening, 0, event_ns, sim->now_ns, CB_NEVER});
}

/* When the sender's clock has counted `after_ns` from the start of the job's period. */
static int64_t window_edge_ns(const cb_sim *sim, uint32_t job, int64_t after_ns)
{
    const cb_source *source = cb_job_source(sim, job);
    const cb_message *message = message_of(sim, job)->model;
    const int64_t sync_ns = sim->plan->buses[source->bus].bus->sync_ns;
    const int64_t drift_ppb = sim->nodes[source->node].drift_ppb;
    const int64_t event_ns = sim->jobs.items[job].offer.event_ns;
    if (!sync_ns || !message->period_ns)
        return event_ns + cb_drifted_ns(after_ns, drift_ppb);
    const int64_t since_ns = cb_remainder(event_ns, sync_ns);
    const int64_t near_ns =
        event_ns + (int64_t)((double)since_ns * (double)drift_ppb * 1e-9) + message->period_ns / 2;
    const int64_t begin_ns =
        near_ns - cb_remainder(near_ns - cb_max(message->offset_ns, 0), message->period_ns);
    return cb_synced_ns(begin_ns + after_ns, sync_ns, drift_ppb);
}

void cb_instance_begin(cb_sim *sim, uint32_t message, int64_t event_ns)
{
    const uint32_t job = admit(sim, message, event_ns);
    if (job == CB_NONE)
        return;
    const cb_window *window = &sim->plan->messages[message].model->window;
    if (cb_job_source(sim, job)->windowed) {
        const int64_t open_ns = window_edge_ns(sim, job, window->start_ns);
        sim->jobs.items[job].offer.close_ns =
            window_edge_ns(sim, job, window->start_ns + window->length_ns);
        if (open_ns > sim->now_ns) {
            release_at(sim, job, open_ns);
            return;
        }
    }
    cb_instance_release(sim, job);
}

static void queue(cb_sim *sim, uint32_t job)
{
    const uint32_t overwritten = cb_driver_overwrite(sim, job);
    if (overwritten != CB_NONE)
        cb_instance_frame_dropped(sim, overwritten);
    if (!cb_driver_queue(sim, job))
        cb_instance_frame_dropped(sim, job);
}

static void queue_fast_packet(cb_sim *sim, uint32_t parent)
{
    const uint32_t packets = message_of(sim, parent)->packets;
    cb_offer offer = sim->jobs.items[parent].offer;
    sim->jobs.items[parent].children = (uint16_t)packets;
    for (offer.packet = 0; offer.packet < packets; offer.packet++) {
        const uint32_t job = new_job(sim, offer);
        if (job == CB_NONE)
            return;
        sim->jobs.items[job].parent = parent;
        queue(sim, job);
    }
}

static void start_transfer(cb_sim *sim, uint32_t job)
{
    cb_node_state *node = &sim->nodes[cb_job_source(sim, job)->node];
    /* `children` marks the transfer whose turn has come. */
    if (node->transferring && !sim->jobs.items[job].children) {
        sim->jobs.items[job].key = 0;
        sim->jobs.items[job].tie = sim->serial++;
        cb_heap_push(sim->jobs.items, &node->transfers, job);
        return;
    }
    node->transferring = true;
    queue(sim, job);
}

static void end_transfer(cb_sim *sim, cb_node_state *node)
{
    node->transferring = node->transfers != CB_NONE;
    if (node->transferring) {
        const uint32_t next = cb_heap_pop(sim->jobs.items, &node->transfers);
        sim->jobs.items[next].children = 1;
        release_at(sim, next, sim->now_ns);
    }
}

void cb_instance_release(cb_sim *sim, uint32_t job)
{
    const cb_source_role role = cb_job_source(sim, job)->role;
    const cb_sim_message *message = message_of(sim, job);
    if (role == CB_ROLE_ANNOUNCEMENT)
        start_transfer(sim, job);
    else if (role == CB_ROLE_DATA && message->packets > 1 && message->announcement == CB_NONE)
        queue_fast_packet(sim, job);
    else
        queue(sim, job);
}

static int64_t scripted_delay_ns(cb_sim *sim, uint32_t message, int64_t most_ns)
{
    const uint32_t instance = sim->messages[message].relayed++;
    int64_t delay_ns = most_ns;
    for (size_t i = 0; i < sim->script->delay_count; i++) {
        const cb_script_delay *delay = &sim->script->delays[i];
        if (delay->message == message && delay->from_instance <= instance)
            delay_ns = cb_min(delay->delay_ns, most_ns);
    }
    return delay_ns;
}

/* A gateway or a responder queues the job later, but never ahead of the one before. */
static void relay(cb_sim *sim, uint32_t job, int64_t delay_ns, int64_t jitter_ns)
{
    const uint32_t message = cb_job_source(sim, job)->message;
    if (sim->script)
        delay_ns = scripted_delay_ns(sim, message, delay_ns + jitter_ns);
    else if (jitter_ns)
        delay_ns += cb_random_between(&sim->messages[message].relay_random, 0, jitter_ns);
    int64_t *last_ns = &sim->sources[sim->jobs.items[job].offer.source].last_relay_ns;
    *last_ns = cb_max(*last_ns, sim->now_ns + delay_ns);
    release_at(sim, job, *last_ns);
}

static void forward(cb_sim *sim, const cb_sim_message *message, int64_t event_ns)
{
    const cb_sim_message *messages = sim->plan->messages;
    for (uint32_t copy = message->first_copy; copy != CB_NONE; copy = messages[copy].next_copy) {
        const uint32_t job = admit(sim, copy, event_ns);
        if (job != CB_NONE)
            relay(sim, job, messages[copy].route_delay_ns, messages[copy].model->jitter_ns);
    }
}

static void end_instance(cb_sim *sim, uint32_t job, bool sent)
{
    const cb_source *source = cb_job_source(sim, job);
    const cb_sim_message *message = &sim->plan->messages[source->message];
    const int64_t event_ns = sim->jobs.items[job].offer.event_ns;
    cb_jobs_give_back(&sim->jobs, job);
    sim->messages[source->message].backlog--;
    if (message->announcement != CB_NONE && source->role != CB_ROLE_REQUEST)
        end_transfer(sim, &sim->nodes[source->node]);
    if (sent) {
        cb_meter_response(sim, source->message, sim->now_ns - event_ns);
        forward(sim, message, event_ns);
    } else {
        sim->tally->messages[source->message].dropped++;
    }
}

/* Ends the instance if no other frame of it is waiting. Returns whether it was sent whole. */
static bool end_frame(cb_sim *sim, uint32_t job, bool sent)
{
    const uint32_t parent = sim->jobs.items[job].parent;
    if (parent != CB_NONE) {
        cb_jobs_give_back(&sim->jobs, job);
        sim->jobs.items[parent].spoiled |= !sent;
        if (--sim->jobs.items[parent].children)
            return false;
        job = parent;
        sent = !sim->jobs.items[parent].spoiled;
    }
    end_instance(sim, job, sent);
    return sent;
}

/* Turns the job into the instance's next frame, if there is one that had to wait for this. */
static bool follow_up(cb_sim *sim, uint32_t job)
{
    const cb_source_role role = cb_job_source(sim, job)->role;
    const cb_sim_message *message = message_of(sim, job);
    cb_offer *offer = &sim->jobs.items[job].offer;
    if (role == CB_ROLE_BABBLE) {
        offer->event_ns = sim->now_ns;
        release_at(sim, job, sim->now_ns);
        return true;
    }
    if (role == CB_ROLE_REQUEST) {
        offer->source = message->announcement == CB_NONE ? message->data : message->announcement;
        relay(sim, job, message->model->request.delay_ns, 0);
        return true;
    }
    if (message->announcement == CB_NONE ||
        (role == CB_ROLE_DATA && ++offer->packet == message->packets))
        return false;
    offer->source = message->data;
    release_at(sim, job, sim->now_ns + cb_message_packet_gap_ns(message->model));
    return true;
}

void cb_instance_frame_sent(cb_sim *sim, uint32_t job, int64_t start_ns)
{
    cb_sim_frame frame = {sim->jobs.items[job].offer, CB_OUTCOME_SENT, start_ns, sim->now_ns,
                          false};
    frame.completes = !follow_up(sim, job) && end_frame(sim, job, true);
    cb_meter_tell(sim, &frame);
}

void cb_instance_frame_dropped(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    cb_meter_tell(sim, &(cb_sim_frame){sim->jobs.items[job].offer, CB_OUTCOME_DROPPED, sim->now_ns,
                                       sim->now_ns, false});
    /* A babbler that finds its queue full tries again a frame's time later. */
    if (source->role == CB_ROLE_BABBLE)
        release_at(sim, job, sim->now_ns + source->worst_ns);
    else
        end_frame(sim, job, false);
}

void cb_instances_start_babble(cb_sim *sim)
{
    if (sim->plan->babble_source == CB_NONE)
        return;
    const int64_t from_ns = sim->plan->options.faults.babbling.from_ns;
    const uint32_t job =
        new_job(sim, (cb_offer){sim->plan->babble_source, 0, from_ns, from_ns, CB_NEVER});
    if (job != CB_NONE)
        release_at(sim, job, from_ns);
}

void cb_instances_count_pending(cb_sim *sim)
{
    for (uint32_t job = 0; job < sim->jobs.count; job++) {
        const cb_job *item = &sim->jobs.items[job];
        const cb_source *source = cb_job_source(sim, job);
        if (item->state == CB_JOB_FREE || item->parent != CB_NONE || source->role == CB_ROLE_BABBLE)
            continue;
        cb_message_tally *tally = &sim->tally->messages[source->message];
        tally->pending++;
        tally->overdue += sim->end_ns - item->offer.event_ns > message_of(sim, job)->deadline_ns;
    }
}
