#include "witness/scenario.h"

#include "base/arithmetic.h"
#include "network/traffic.h"

#include <stdlib.h>
#include <string.h>

cb_scenario cb_scenario_new(const cb_traffic *traffic, cb_arena *arena)
{
    const cb_plan *plan = traffic->plan;
    cb_scenario self = {
        .size = traffic->group_count * sizeof(cb_group_phase) +
                traffic->stream_count * sizeof(cb_queuing) +
                (plan->node_count + 1) * sizeof(cb_node_clock) +
                traffic->relay_count * sizeof(cb_relay_delay) +
                plan->bus_count * sizeof(cb_error_burst) * CB_ERROR_BURSTS,
    };
    self.phases = cb_arena_array(arena, 1, self.size);
    if (!self.phases)
        return self;
    self.queuings = (void *)(self.phases + traffic->group_count);
    self.clocks = (void *)(self.queuings + traffic->stream_count);
    self.delays = (void *)(self.clocks + plan->node_count + 1);
    self.bursts = (void *)(self.delays + traffic->relay_count);
    return self;
}

void cb_scenario_copy(cb_scenario *to, const cb_scenario *from)
{
    memcpy(to->phases, from->phases, from->size);
    to->until_ns = from->until_ns;
}

void cb_scenario_clear(cb_scenario *scenario, const cb_traffic *traffic)
{
    const cb_plan *plan = traffic->plan;
    memset(scenario->phases, 0, scenario->size);
    for (uint32_t i = 0; i < plan->node_count; i++)
        scenario->clocks[i].drift_ppb = llabs(plan->nodes[i].drift_ppb);
    for (uint32_t i = 0; i < traffic->relay_count; i++)
        scenario->delays[i].until = 1;
    for (uint32_t i = 0; i < plan->bus_count * CB_ERROR_BURSTS; i++)
        scenario->bursts[i].message = CB_NONE;
    if (traffic->shared_clock != CB_NONE)
        scenario->phases[traffic->shared_clock] =
            (cb_group_phase){.reading_ns = traffic->warm_up_ns, .active = true};
}

/* The most that a clock with that drift can count within `span_ns`. */
static int64_t counted_ns(int64_t span_ns, int64_t drift_ppb)
{
    if (!drift_ppb)
        return span_ns;
    return cb_max(span_ns + (int64_t)((double)span_ns * (double)drift_ppb * 1e-9) - 2, 0);
}

void cb_scenario_place(cb_scenario *scenario, const cb_traffic *traffic, uint32_t index,
                       int64_t at_ns, uint64_t turn)
{
    const cb_message_stream *stream = &traffic->streams[index];
    const cb_stream_group *group = &traffic->groups[stream->group];
    cb_group_phase *phase = &scenario->phases[stream->group];
    *phase = (cb_group_phase){.at_ns = at_ns, .lead_ns = group->jitter_ns, .active = true};
    scenario->queuings[index].hold_ns = 0;
    if (!group->is_clock)
        return;
    int64_t periods = (int64_t)(turn % (uint64_t)cb_ceil_div(group->cycle_ns, stream->step_ns));
    if (stream->group == traffic->shared_clock)
        periods += cb_ceil_div(traffic->warm_up_ns, stream->step_ns);
    /* All of a clock's streams run during the lead, so a very long jitter is not used in full. */
    const int64_t start_ns = stream->message < traffic->plan->message_count
                                 ? traffic->plan->messages[stream->message].model->window.start_ns
                                 : 0;
    const int64_t wait_ns = cb_min(cb_max(stream->jitter_ns, start_ns), traffic->longest_ns);
    phase->lead_ns = cb_min(cb_max(phase->lead_ns, wait_ns), traffic->longest_ns);
    phase->reading_ns = stream->offset_ns + periods * stream->step_ns +
                        counted_ns(wait_ns, scenario->clocks[stream->node].drift_ppb);
}

int64_t cb_clocked_event_ns(const cb_scenario *scenario, const cb_message_stream *stream,
                            int64_t from_ns)
{
    const cb_group_phase *phase = &scenario->phases[stream->group];
    const int64_t drift_ppb = scenario->clocks[stream->node].drift_ppb;
    int64_t ahead_ns = cb_remainder(stream->offset_ns - phase->reading_ns, stream->step_ns);
    int64_t step_ns = stream->step_ns;
    if (drift_ppb) {
        ahead_ns = cb_drifted_ns(ahead_ns, drift_ppb);
        step_ns = cb_max(cb_drifted_ns(step_ns, drift_ppb), 1);
    }
    return from_ns + cb_remainder(phase->at_ns + ahead_ns - from_ns, step_ns);
}
