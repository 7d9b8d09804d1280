#include "sim/nodes.h"

#include "base/arithmetic.h"
#include "sim/driver.h"
#include "sim/instances.h"
#include "sim/meters.h"
#include "sim/payload.h"
#include "sim/task_runs.h"

static int64_t next_due_ns(cb_sim *sim)
{
    return cb_min(cb_agenda_next_ns(&sim->agenda), cb_timers_next_ns(&sim->timers));
}

int64_t cb_nodes_next_ns(cb_sim *sim)
{
    return sim->stirred_count ? sim->now_ns : next_due_ns(sim);
}

static bool precedes_timers(const cb_sim *sim, const cb_script_release *release)
{
    if (cb_timers_next_ns(&sim->timers) > sim->now_ns)
        return true;
    return release->queued_ns <= sim->now_ns &&
           sim->plan->messages[release->message].opening < sim->timers.items[0].source;
}

static void do_next(cb_sim *sim)
{
    const cb_script_release *release = cb_agenda_peek(&sim->agenda);
    if (release && precedes_timers(sim, release)) {
        sim->agenda.taken++;
        cb_instance_begin(sim, release->message, release->event_ns);
        return;
    }
    const cb_timer timer = cb_timers_pop(&sim->timers);
    switch (timer.kind) {
    case CB_TIMER_RELEASE:
        cb_instance_release(sim, timer.subject);
        break;
    case CB_TIMER_COPIED:
        cb_driver_copied(sim, timer.subject);
        break;
    case CB_TIMER_TICK:
        cb_driver_tick(sim, timer.subject);
        break;
    case CB_TIMER_PERIOD:
        cb_task_period_begins(sim, timer.subject);
        break;
    case CB_TIMER_JOB:
        cb_task_may_end(sim, timer.subject);
        break;
    }
}

void cb_nodes_advance(cb_sim *sim, int64_t now_ns)
{
    for (;;) {
        const int64_t due_ns = next_due_ns(sim);
        if (due_ns > sim->now_ns && sim->stirred_count) {
            cb_driver_load_stirred(sim);
        } else if (due_ns <= now_ns) {
            sim->now_ns = cb_max(sim->now_ns, due_ns);
            do_next(sim);
        } else {
            sim->now_ns = cb_max(sim->now_ns, now_ns);
            return;
        }
    }
}

/* What happens on the bus at an instant comes before what nodes do at it. */
static void reach(cb_sim *sim, int64_t now_ns)
{
    if (now_ns > sim->now_ns) {
        cb_nodes_advance(sim, now_ns - 1);
        sim->now_ns = now_ns;
    }
}

bool cb_nodes_offer(cb_sim *sim, uint32_t node, int64_t now_ns, cb_offer *offer)
{
    const cb_node_state *state = &sim->nodes[node];
    while (state->loaded != CB_NONE && state->sending == CB_NONE) {
        *offer = sim->jobs.items[state->loaded].offer;
        if (offer->close_ns == CB_NEVER ||
            now_ns + cb_offer_length(sim, offer).ns <= offer->close_ns)
            return true;
        cb_driver_send(sim, node);
        cb_instance_frame_dropped(sim, cb_driver_let_go(sim, node));
        cb_nodes_advance(sim, sim->now_ns);
    }
    return false;
}

void cb_nodes_started(cb_sim *sim, uint32_t node, int64_t now_ns)
{
    cb_driver_send(sim, node);
    sim->nodes[node].started_ns = now_ns;
}

void cb_nodes_lost(cb_sim *sim, uint32_t node, int64_t now_ns)
{
    reach(sim, now_ns);
    if (cb_job_source(sim, sim->nodes[node].sending)->arbitrates_once)
        cb_instance_frame_dropped(sim, cb_driver_let_go(sim, node));
    else
        cb_driver_take_back(sim, node);
}

void cb_nodes_failed(cb_sim *sim, uint32_t node, cb_log_error error, int64_t now_ns)
{
    reach(sim, now_ns);
    const cb_node_state *state = &sim->nodes[node];
    const cb_source *source = cb_job_source(sim, state->sending);
    const int64_t start_ns = state->started_ns;
    if (sim->buses[source->bus].counted_until_ns < start_ns + (now_ns - start_ns) / 2) {
        sim->tally->buses[source->bus].error_frames++;
        cb_meter_inversion(sim, source, start_ns);
        cb_meter_tell(sim, &(cb_sim_frame){sim->jobs.items[state->sending].offer, CB_OUTCOME_ERROR,
                                           start_ns, now_ns, false, error});
    }
    cb_nodes_bus_busy(sim, source->bus, start_ns, now_ns);
    if (source->retransmit)
        cb_driver_take_back(sim, node);
    else
        cb_instance_frame_dropped(sim, cb_driver_let_go(sim, node));
}

void cb_nodes_ended(cb_sim *sim, uint32_t node, int64_t now_ns)
{
    reach(sim, now_ns);
    const int64_t start_ns = sim->nodes[node].started_ns;
    const uint32_t job = cb_driver_let_go(sim, node);
    const cb_source *source = cb_job_source(sim, job);
    sim->tally->buses[source->bus].frames++;
    cb_nodes_bus_busy(sim, source->bus, start_ns, now_ns);
    cb_meter_inversion(sim, source, start_ns);
    cb_instance_frame_sent(sim, job, start_ns);
}
