#include "sim/instances.h"

#include "base/arithmetic.h"
#include "sim/chain_values.h"
#include "sim/clock.h"
#include "sim/driver.h"
#include "sim/meters.h"
#include "sim/task_runs.h"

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
static uint32_t admit(cb_sim *sim, uint32_t index, int64_t event_ns, int64_t read_ns)
{
    const cb_sim_message *message = &sim->plan->messages[index];
    sim->tally->messages[index].released++;
    if (sim->messages[index].backlog >= message->backlog_limit) {
        sim->tally->messages[index].dropped++;
        sim->tally->buses[message->bus].overflowed++;
        return CB_NONE;
    }
    sim->messages[index].backlog++;
    const uint32_t job =
        new_job(sim, (cb_offer){message->opening, 0, event_ns, sim->now_ns, CB_NEVER});
    if (job != CB_NONE)
        sim->jobs.items[job].read_ns = read_ns;
    return job;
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
    const uint32_t job = admit(sim, message, event_ns, event_ns);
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

void cb_instance_begin_by_task(cb_sim *sim, uint32_t message, int64_t event_ns, int64_t read_ns,
                               int64_t delay_ns)
{
    const uint32_t job = admit(sim, message, event_ns, read_ns);
    int64_t *last_ns = &sim->sources[sim->plan->messages[message].opening].last_relay_ns;
    *last_ns = cb_max(*last_ns, sim->now_ns + delay_ns);
    if (job != CB_NONE)
        release_at(sim, job, *last_ns);
}

static void queue(cb_sim *sim, uint32_t job)
{
    const uint32_t overwritten = cb_driver_overwrite(sim, job);
    if (overwritten != CB_NONE)
        cb_instance_frame_dropped(sim, overwritten);
    if (!cb_driver_queue(sim, job))
        cb_instance_frame_dropped(sim, job);
}

/* The source of that packet of the job's message. */
static uint32_t packet_source(const cb_sim *sim, uint32_t job, uint32_t packet)
{
    const cb_sim_message *message = message_of(sim, job);
    const uint32_t short_last = sim->plan->sources[message->data].vertex->short_last;
    return short_last != CB_NONE && packet + 1 == message->packets
               ? sim->plan->vertex_sources[short_last]
               : message->data;
}

/* Queues the next block. The job of the instance stands at its last packet until all have gone. */
static void queue_packets(cb_sim *sim, uint32_t parent)
{
    cb_offer offer = sim->jobs.items[parent].offer;
    const uint32_t end =
        (uint32_t)cb_min(offer.packet + cb_job_source(sim, parent)->vertex->at_once,
                         message_of(sim, parent)->packets);
    sim->jobs.items[parent].children = (uint16_t)(end - offer.packet);
    sim->jobs.items[parent].offer.packet = end - 1;
    for (; offer.packet < end; offer.packet++) {
        offer.source = packet_source(sim, parent, offer.packet);
        const uint32_t job = new_job(sim, offer);
        if (job == CB_NONE)
            return;
        sim->jobs.items[job].parent = parent;
        queue(sim, job);
    }
}

static void start_transfer(cb_sim *sim, uint32_t job)
{
    cb_message_state *turns = &sim->messages[message_of(sim, job)->queue];
    if (turns->transferring && !sim->jobs.items[job].has_turn) {
        sim->jobs.items[job].key = 0;
        sim->jobs.items[job].tie = sim->serial++;
        cb_heap_push(sim->jobs.items, &turns->transfers, job);
        return;
    }
    if (!turns->transferring)
        turns->transfers = CB_NONE;
    turns->transferring = true;
    queue(sim, job);
}

static void end_transfer(cb_sim *sim, cb_message_state *turns)
{
    turns->transferring = turns->transfers != CB_NONE;
    if (turns->transferring) {
        const uint32_t next = cb_heap_pop(sim->jobs.items, &turns->transfers);
        sim->jobs.items[next].has_turn = true;
        release_at(sim, next, sim->now_ns);
    }
}

void cb_instance_release(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    if (source->vertex->kind == CB_VERTEX_OPENING && !source->babbles)
        start_transfer(sim, job);
    else if (source->vertex->at_once > 1 && !source->babbles)
        queue_packets(sim, job);
    else
        queue(sim, job);
}

static int64_t delay_of(cb_sim *sim, uint32_t message, const cb_edge *edge)
{
    cb_message_state *state = &sim->messages[message];
    int64_t delay_ns = edge->max_delay_ns;
    if (edge->min_delay_ns == delay_ns)
        return delay_ns;
    if (!sim->script)
        return edge->usual_delay_ns == delay_ns
                   ? delay_ns
                   : cb_random_between(&state->relay_random, edge->usual_delay_ns, delay_ns);
    const uint32_t instance = state->relayed++;
    for (uint32_t i = state->first_delay; i < state->delay_end; i++) {
        const cb_script_delay *delay = &sim->script->delays[i];
        if (delay->message == message && delay->from_instance <= instance)
            delay_ns = cb_max(cb_min(delay->delay_ns, edge->max_delay_ns), edge->min_delay_ns);
    }
    return delay_ns;
}

/* The job becomes the edge's target, and is queued later, but never ahead of the one before. */
static void take_edge(cb_sim *sim, uint32_t job, const cb_edge *edge)
{
    cb_offer *offer = &sim->jobs.items[job].offer;
    offer->source = sim->plan->graph.vertices[edge->target].kind == CB_VERTEX_PACKET
                        ? packet_source(sim, job, offer->packet)
                        : sim->plan->vertex_sources[edge->target];
    int64_t *last_ns = &sim->sources[offer->source].last_relay_ns;
    *last_ns =
        cb_max(*last_ns, sim->now_ns + delay_of(sim, cb_job_source(sim, job)->message, edge));
    release_at(sim, job, *last_ns);
}

/* Counts the ends for `every`. A run can begin anywhere in that count; a script begins at its end,
 * so that all such frames can come at once. */
static bool is_due(cb_sim *sim, uint32_t message, uint32_t every)
{
    cb_message_state *state = &sim->messages[message];
    if (!state->ends_to_go && (sim->script || every == 1))
        state->ends_to_go = 1;
    else if (!state->ends_to_go)
        state->ends_to_go = sim->plan->options.phases == CB_PHASES_ZERO
                                ? every
                                : (uint32_t)cb_random_between(&state->relay_random, 1, every);
    if (--state->ends_to_go)
        return false;
    state->ends_to_go = every;
    return true;
}

static void trigger_followers(cb_sim *sim, const cb_vertex *whole, int64_t event_ns)
{
    const cb_graph *graph = &sim->plan->graph;
    for (uint32_t i = whole->first_edge; i != CB_NONE; i = graph->edges[i].next) {
        const cb_edge *edge = &graph->edges[i];
        const uint32_t follower = cb_vertex_message(sim->plan, &graph->vertices[edge->target]);
        const bool waits_for_task =
            !sim->script && sim->plan->messages[follower].model->task != CB_NONE;
        if (!cb_edge_is_trigger(edge) || waits_for_task || !is_due(sim, follower, edge->every))
            continue;
        const uint32_t job = admit(sim, follower, event_ns, sim->now_ns);
        if (job != CB_NONE)
            take_edge(sim, job, edge);
    }
}

static void end_instance(cb_sim *sim, uint32_t job, bool sent)
{
    const cb_source *source = cb_job_source(sim, job);
    const cb_sim_message *message = &sim->plan->messages[source->message];
    const int64_t event_ns = sim->jobs.items[job].offer.event_ns;
    const int64_t read_ns = sim->jobs.items[job].read_ns;
    cb_jobs_give_back(&sim->jobs, job);
    sim->messages[source->message].backlog--;
    if (message->whole->kind == CB_VERTEX_TRANSFER)
        end_transfer(sim, &sim->messages[message->queue]);
    if (sent) {
        cb_meter_response(sim, source->message, sim->now_ns - event_ns);
        if (sim->chains)
            cb_chains_message_ended(sim, source->message, read_ns);
        if (sim->tasks)
            cb_tasks_after(sim, source->message, event_ns);
        trigger_followers(sim, message->whole, event_ns);
    } else {
        sim->tally->messages[source->message].dropped++;
    }
}

/* The edge to the instance's next frame, or NULL if this one was its last. */
static const cb_edge *next_edge(cb_sim *sim, uint32_t job)
{
    const cb_graph *graph = &sim->plan->graph;
    const cb_sim_message *message = message_of(sim, job);
    const cb_vertex *vertex = cb_job_source(sim, job)->vertex;
    if (vertex->kind == CB_VERTEX_REQUEST)
        return cb_edge_from(graph, vertex, CB_EDGE_ANSWER);
    if (message->whole->kind != CB_VERTEX_TRANSFER)
        return NULL;
    if (vertex->kind != CB_VERTEX_PACKET && vertex->kind != CB_VERTEX_SHORT_LAST)
        return cb_edge_from(graph, vertex, CB_EDGE_STEP);
    const cb_vertex *packet = sim->plan->sources[message->data].vertex;
    const uint32_t sent = ++sim->jobs.items[job].offer.packet;
    if (sent == message->packets)
        return cb_edge_from(graph, packet, CB_EDGE_ALL_SENT);
    const cb_edge *block = cb_edge_from(graph, packet, CB_EDGE_NEXT_BLOCK);
    return block && sent % block->every == 0 ? block
                                             : cb_edge_from(graph, packet, CB_EDGE_NEXT_PACKET);
}

/* Goes on with the instance, unless other frames of it are still waiting. Returns whether it has
 * now been sent whole. */
static bool end_frame(cb_sim *sim, uint32_t job, bool sent)
{
    const uint32_t parent = sim->jobs.items[job].parent;
    if (parent != CB_NONE) {
        /* A receiver can do nothing with packets that come out of order. */
        const cb_job *whole = &sim->jobs.items[parent];
        const bool is_next =
            sim->jobs.items[job].offer.packet + whole->children == whole->offer.packet + 1;
        cb_jobs_give_back(&sim->jobs, job);
        sim->jobs.items[parent].spoiled |= !sent || !is_next;
        if (--sim->jobs.items[parent].children)
            return false;
        job = parent;
        sent = !sim->jobs.items[parent].spoiled;
    }
    const cb_edge *edge = sent ? next_edge(sim, job) : NULL;
    if (edge)
        take_edge(sim, job, edge);
    else
        end_instance(sim, job, sent);
    return sent && !edge;
}

void cb_instance_frame_sent(cb_sim *sim, uint32_t job, int64_t start_ns)
{
    cb_sim_frame frame = {sim->jobs.items[job].offer, CB_OUTCOME_SENT, start_ns, sim->now_ns, false,
                          CB_LOG_ERROR_UNKNOWN};
    if (cb_job_source(sim, job)->babbles) {
        sim->jobs.items[job].offer.event_ns = sim->now_ns;
        release_at(sim, job, sim->now_ns);
    } else {
        frame.completes = end_frame(sim, job, true);
    }
    cb_meter_tell(sim, &frame);
}

void cb_instance_frame_dropped(cb_sim *sim, uint32_t job)
{
    const cb_source *source = cb_job_source(sim, job);
    cb_meter_tell(sim, &(cb_sim_frame){sim->jobs.items[job].offer, CB_OUTCOME_DROPPED, sim->now_ns,
                                       sim->now_ns, false, CB_LOG_ERROR_UNKNOWN});
    /* A babbler that finds its queue full tries again a frame's time later. */
    if (source->babbles)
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
        if (item->state == CB_JOB_FREE || item->parent != CB_NONE || source->babbles)
            continue;
        cb_message_tally *tally = &sim->tally->messages[source->message];
        tally->pending++;
        tally->overdue += sim->end_ns - item->offer.event_ns > message_of(sim, job)->deadline_ns;
    }
}
