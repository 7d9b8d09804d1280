#include "witness/set_clock.h"

#include "base/arithmetic.h"

#include <float.h>

enum { TRIALS_PER_STREAM = 4, MOST_TRIALS = 48 };

/* The bus time that a clock's frames within the level ask for while the source waits. */
static int64_t weigh(const cb_scenario *scenario, const cb_traffic *traffic,
                     const cb_critical_instant *instant, const cb_stream_group *clock)
{
    int64_t work_ns = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group) {
        const cb_message_stream *stream = &traffic->streams[i];
        if (stream->rank > instant->level)
            continue;
        const int64_t left_ns =
            instant->at_ns + instant->span_ns -
            cb_clocked_event_ns(scenario, stream, instant->at_ns - stream->jitter_ns);
        if (left_ns >= 0)
            work_ns += cb_min(left_ns / stream->step_ns + 1, UINT16_MAX) *
                       traffic->plan->sources[stream->rank].worst_ns;
    }
    return work_ns;
}

/* A random one of the clock's streams within the level, or CB_NONE. */
static uint32_t draw_stream(const cb_traffic *traffic, const cb_stream_group *clock, uint32_t level,
                            cb_random *random)
{
    uint32_t chosen = CB_NONE;
    uint64_t seen = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        if (traffic->streams[i].rank <= level && cb_random_next(random) % ++seen == 0)
            chosen = i;
    return chosen;
}

static int64_t trial_count(const cb_stream_group *clock)
{
    return cb_min((int64_t)TRIALS_PER_STREAM * clock->stream_count, MOST_TRIALS);
}

/* Some instance of the stream comes at the instant; of any within the level, if that is CB_NONE. */
static void set_for_work(cb_scenario *scenario, const cb_traffic *traffic,
                         const cb_critical_instant *instant, uint32_t group, uint32_t stream,
                         cb_random *random)
{
    const cb_stream_group *clock = &traffic->groups[group];
    cb_group_phase best = scenario->phases[group];
    int64_t most_ns = -1;
    for (int64_t trial = trial_count(clock);
         trial && (stream != CB_NONE || clock->rank <= instant->level); trial--) {
        const uint32_t first =
            stream == CB_NONE ? draw_stream(traffic, clock, instant->level, random) : stream;
        cb_scenario_place(scenario, traffic, first, instant->at_ns, cb_random_next(random));
        const int64_t work_ns = weigh(scenario, traffic, instant, clock);
        if (work_ns > most_ns)
            best = scenario->phases[group];
        most_ns = cb_max(most_ns, work_ns);
    }
    scenario->phases[group] = best;
}

void cb_set_clock(cb_scenario *scenario, const cb_traffic *traffic,
                  const cb_critical_instant *instant, uint32_t group, cb_random *random)
{
    set_for_work(scenario, traffic, instant, group, CB_NONE, random);
}

/* A less urgent leader waits longer, but the source shares only what is left when it comes. */
static void set_for_leader(cb_scenario *scenario, const cb_traffic *traffic,
                           cb_critical_instant *instant, const cb_message_stream *own,
                           cb_random *random)
{
    const cb_stream_group *clock = &traffic->groups[own->group];
    const uint32_t first =
        traffic->plan->buses[traffic->plan->sources[instant->source].bus].first_source;
    const double rank_ns =
        (double)instant->span_ns / (instant->level - first + 1) * (0.5 + cb_random_unit(random));
    cb_group_phase best = scenario->phases[own->group];
    uint32_t level = instant->level;
    double most_ns = -DBL_MAX;
    for (int64_t trial = 2 * trial_count(clock); trial; trial--) {
        const uint32_t leader = draw_stream(traffic, clock, instant->level, random);
        const uint32_t rank = (uint32_t)cb_max(traffic->streams[leader].rank, instant->source);
        cb_scenario_place(scenario, traffic, leader, instant->at_ns, cb_random_next(random));
        const double wait_ns = rank_ns * rank - (double)cb_clocked_event_ns(
                                                    scenario, own, instant->at_ns - own->jitter_ns);
        if (wait_ns > most_ns) {
            most_ns = wait_ns;
            best = scenario->phases[own->group];
            level = rank;
        }
    }
    scenario->phases[own->group] = best;
    instant->level = level;
}

uint32_t cb_set_own_clock(cb_scenario *scenario, const cb_traffic *traffic,
                          cb_critical_instant *instant, cb_random *random)
{
    const uint32_t stream = cb_stream_of_source(traffic, instant->source);
    if (stream == CB_NONE || !traffic->groups[traffic->streams[stream].group].is_clock)
        return CB_NONE;
    const cb_message_stream *own = &traffic->streams[stream];
    if (instant->led && own->group != traffic->shared_clock && own->rank <= instant->level)
        set_for_leader(scenario, traffic, instant, own, random);
    else
        set_for_work(scenario, traffic, instant, own->group, stream, random);
    return own->group;
}
