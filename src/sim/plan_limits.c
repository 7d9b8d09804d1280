#include "sim/plan_limits.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"

enum {
    BACKLOG = 1 << 17, /* frames, shared out among the messages */
    LEAST_BACKLOG = 8,
    MOST_IN_FLIGHT = 250000,
    MOST_DEMAND = 1000,
};

static double events_per_ns(const cb_sim_message *message)
{
    return message->events_per_s / (double)CB_SECOND;
}

static bool measure_demand(cb_plan *plan, cb_error *error)
{
    for (cb_source *source = plan->sources; source < plan->sources + plan->source_count; source++) {
        if (source->babbles || plan->messages[source->message].left_out)
            continue;
        const cb_sim_message *message = &plan->messages[source->message];
        cb_plan_bus *layout = &plan->buses[source->bus];
        const int64_t least_ns =
            cb_bus_frame_ns(layout->bus, &source->shape, cb_least_bits(&source->shape));
        const double frames_per_ns = events_per_ns(message) * source->vertex->frames;
        layout->demand += frames_per_ns * (double)(source->worst_ns + layout->overload_ns);
        layout->least_demand += frames_per_ns * (double)(least_ns + layout->overload_ns);
        if (layout->demand > MOST_DEMAND)
            return cb_fail_at(error, message->model->place,
                              "message %s: bus %s is asked for more than %d times what it can "
                              "carry, which is too much to simulate (check the units of periods "
                              "and the bit rate)",
                              message->model->name, layout->bus->name, MOST_DEMAND);
    }
    return true;
}

/* The time for which an instance is held before it is queued, or before its original is. */
static double held_ns(const cb_plan *plan, const cb_sim_message *message)
{
    const cb_message *model = message->model;
    const cb_message *origin = plan->messages[message->origin].model;
    return (double)(message->longest_delay_ns + model->window.start_ns + origin->jitter_ns);
}

static bool limit_backlogs(cb_plan *plan, cb_error *error)
{
    double total = 0;
    for (cb_sim_message *message = plan->messages; message < plan->messages + plan->message_count;
         message++) {
        const double in_flight = held_ns(plan, message) * events_per_ns(message);
        const uint32_t at_once = plan->sources[message->data].vertex->at_once;
        total += in_flight * at_once;
        if (total > MOST_IN_FLIGHT)
            return cb_fail_at(error, message->model->place,
                              "message %s: jitters and delays would hold back more than %d frames "
                              "at once, which is too many to simulate (check their units)",
                              message->model->name, MOST_IN_FLIGHT);
        const uint32_t share = BACKLOG / plan->message_count / message->packets;
        message->backlog_limit = (uint32_t)cb_max(share, LEAST_BACKLOG) + (uint32_t)(2 * in_flight);
    }
    return true;
}

bool cb_plan_limits(cb_plan *plan, cb_error *error)
{
    return measure_demand(plan, error) && limit_backlogs(plan, error);
}
