#include "sim/live.h"

#include "base/arithmetic.h"
#include "sim/chain_values.h"
#include "sim/frame_bus.h"
#include "sim/frame_log.h"
#include "sim/instances.h"
#include "sim/meters.h"

static void note_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    cb_live_run *run = context;
    const uint32_t index = run->plan->sources[frame->offer.source].bus;
    const cb_bus *bus = run->plan->buses[index].bus;
    if (run->observer.frame)
        run->observer.frame(run->observer.context, sim, frame);
    const uint64_t sender = cb_outside_note(sim, frame);
    if (frame->outcome != CB_OUTCOME_DROPPED &&
        !cb_bus_set_has(&run->plan->options.unlogged, index))
        run->events[run->event_count++] = (cb_live_event){
            .time_ns = frame->end_ns,
            .bus = bus->name,
            .sender = sender,
            .is_error = frame->outcome == CB_OUTCOME_ERROR,
            .frame = cb_frame_of_offer(sim, &frame->offer),
        };
}

static bool check_lengths(const cb_plan *plan, cb_error *error)
{
    for (const cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        const cb_message *message = plan->messages[each->message].model;
        if (!each->shape.fd && each->shape.bytes > CB_CLASSICAL_MAX_BYTES)
            return cb_fail_at(error, message->place,
                              "message %s: other programs take at most 8 bytes in a classical "
                              "frame, not %u",
                              message->name, each->shape.bytes);
    }
    return true;
}

bool cb_live_run_start(cb_live_run *run, const cb_network *network, cb_sim_options options,
                       cb_error *error)
{
    options.outside_places = CB_OUTSIDE_PLACES;
    cb_plan *plan = run->plan = cb_plan_new(network, &options, error);
    if (!plan || !check_lengths(plan, error))
        return false;
    run->injections = CB_NEW(&plan->arena, cb_injection, plan->bus_count);
    run->events = CB_NEW(&plan->arena, cb_live_event, plan->bus_count);
    if (!cb_outside_extend_plan(plan))
        return cb_fail_memory(error);
    run->sim = cb_sim_new(plan, error);
    if (!run->sim)
        return false;
    cb_sim_observe(run->sim, (cb_observer){.frame = note_frame, .context = run});
    cb_sim_reset(run->sim, 0);
    return cb_frame_buses_prepare(run->sim, error) &&
           (cb_outside_start(run->sim) || cb_fail_memory(error));
}

void cb_live_run_free(cb_live_run *run)
{
    cb_sim_free(run->sim);
    cb_plan_free(run->plan);
}

static void inject_errors(cb_live_run *run)
{
    const cb_sim *sim = run->sim;
    for (uint32_t i = 0; i < run->plan->bus_count; i++) {
        cb_injection *injection = &run->injections[i];
        cb_frame_bus *bus = &sim->frame_buses[i];
        if (!injection->count || bus->phase != CB_BUS_FRAME || bus->start_ns != run->now_ns ||
            bus->ending != CB_ENDING_SENT)
            continue;
        const cb_shape *shape = &cb_job_source(sim, sim->nodes[bus->sender].sending)->shape;
        if (injection->any_id ||
            (shape->id == injection->id && shape->extended == injection->extended)) {
            injection->count--;
            cb_frame_bus_corrupt(sim, bus);
        }
    }
}

static void step(cb_live_run *run, int64_t until_ns)
{
    run->event_count = run->taken = 0;
    cb_outside_tidy(run->sim, run->now_ns);
    run->next_ns = cb_frame_buses_start_frames(run->sim, run->now_ns);
    inject_errors(run);
    run->now_ns = cb_min(run->next_ns, until_ns);
    cb_frame_buses_end_frames(run->sim, run->now_ns);
    for (uint32_t i = 0; i < run->event_count; i++)
        if (run->events[i].is_error)
            cb_outside_count_bus_off(run->sim);
}

static bool has_memory(const cb_live_run *run, cb_error *error)
{
    return (!run->sim->failed && !run->sim->agenda.failed) || cb_fail_memory(error);
}

bool cb_live_run_advance(cb_live_run *run, int64_t until_ns, const cb_live_event **event,
                         cb_error *error)
{
    const int64_t last_ns = cb_min(until_ns, run->sim->end_ns);
    while (run->taken == run->event_count && run->now_ns < last_ns && has_memory(run, NULL))
        step(run, last_ns);
    *event = run->taken < run->event_count ? &run->events[run->taken++] : NULL;
    return has_memory(run, error) &&
           (*event || until_ns <= last_ns ||
            cb_fail(error, CB_ERROR_LIMIT, "the simulation has reached its end at %s",
                    cb_time_label(last_ns).text));
}

/* Nodes do all that was due before this instant. */
static void catch_up(cb_live_run *run)
{
    if (run->now_ns > run->sim->now_ns) {
        cb_nodes_advance(run->sim, run->now_ns - 1);
        run->sim->now_ns = run->now_ns;
    }
}

static bool carries_fd(const cb_plan *plan, const cb_plan_bus *layout)
{
    bool found = layout->bus->data_bitrate > 0;
    for (uint32_t i = 0; i < layout->source_count && !found; i++)
        found = plan->sources[layout->first_source + i].shape.fd;
    return found;
}

static bool check_frame(const cb_plan *plan, uint32_t bus, const cb_frame *frame, cb_error *error)
{
    const cb_shape shape = cb_shape_of(frame);
    const uint32_t most_id = shape.extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID;
    if (frame->id > most_id)
        return cb_fail(error, CB_ERROR_INPUT, "the id 0x%X does not fit in %d bits", frame->id,
                       shape.extended ? 29 : 11);
    if (shape.fd && (frame->flags & CB_FRAME_REMOTE))
        return cb_fail(error, CB_ERROR_INPUT, "CAN FD has no remote frames");
    if (frame->dlc > CB_MAX_DLC || frame->bytes != shape.bytes)
        return cb_fail(error, CB_ERROR_INPUT, "a %s frame with DLC %u cannot hold %u bytes",
                       shape.fd       ? "CAN FD"
                       : shape.remote ? "remote"
                                      : "classical",
                       frame->dlc, frame->bytes);
    return !shape.fd || carries_fd(plan, &plan->buses[bus]) ||
           cb_fail(error, CB_ERROR_INPUT,
                   "bus %s carries no CAN FD; give --data-bitrate if it should",
                   plan->buses[bus].bus->name);
}

cb_live_answer cb_live_run_send(cb_live_run *run, uint64_t node, const cb_frame *frame,
                                cb_error *error)
{
    if (!check_frame(run->plan, cb_outside_bus(run->sim, node), frame, error))
        return CB_LIVE_FAILED;
    catch_up(run);
    const bool queued = cb_outside_queue(run->sim, node, frame);
    if (queued)
        run->next_ns = run->now_ns;
    return !has_memory(run, error) ? CB_LIVE_FAILED : queued ? CB_LIVE_QUEUED : CB_LIVE_QUEUE_FULL;
}

/* Closing a run changes its tally and its buses, so a copy of the simulator is closed. */
cb_tally *cb_live_run_tally(cb_live_run *run, cb_error *error)
{
    if (run->now_ns == run->sim->end_ns)
        cb_nodes_advance(run->sim, run->now_ns);
    catch_up(run);
    cb_arena arena = {0};
    cb_sim ended = *run->sim;
    ended.end_ns = run->now_ns;
    ended.buses = CB_NEW(&arena, cb_bus_state, run->plan->bus_count);
    ended.tally = ended.buses && has_memory(run, NULL) ? cb_tally_new(run->plan, error) : NULL;
    if (ended.tally) {
        memcpy(ended.buses, run->sim->buses, run->plan->bus_count * sizeof *ended.buses);
        cb_tally_merge(ended.tally, run->sim->tally);
        cb_instances_count_pending(&ended);
        cb_chains_close(&ended);
        cb_meter_close(&ended);
    } else {
        (void)cb_fail_memory(error);
    }
    cb_arena_free(&arena);
    return ended.tally;
}
