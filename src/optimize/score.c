#include "optimize/score.h"

#include "analysis/streams.h"
#include "base/arithmetic.h"

#include <math.h>

/* A message without a bound counts as this many deadlines late. */
static const double UNBOUNDED_USAGE = 100;

bool cb_is_late(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t deadline_ns = cb_binding_deadline_ns(bounds, bus, message);
    return deadline_ns && bounds->buses[bus].messages[message].wcrt_ns > deadline_ns &&
           !bounds->network->buses[bus].hidden;
}

cb_score cb_score_of(const cb_bounds *bounds)
{
    cb_score score = {0};
    size_t count = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++) {
            const int64_t deadline_ns = cb_binding_deadline_ns(bounds, b, i);
            if (!deadline_ns)
                continue;
            const double usage =
                fmin((double)bounds->buses[b].messages[i].wcrt_ns / (double)deadline_ns,
                     UNBOUNDED_USAGE);
            score.usage += usage;
            count++;
            if (cb_is_late(bounds, b, i)) {
                score.misses++;
                score.lateness += sqrt(usage) - 0.75;
            }
        }
    }
    score.usage /= count ? (double)count : 1;
    return score;
}

size_t cb_count_cause(const cb_bounds *bounds, cb_cause cause)
{
    size_t count = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++)
            count += bounds->buses[b].messages[i].cause == cause;
    }
    return count;
}

static bool is_swept(const cb_bus_streams *bus)
{
    return bus->is_textbook && !bus->timetable_count;
}

bool cb_depends_on_order_alone(const cb_bounds *bounds)
{
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        if (bus->count && (!is_swept(bus) || bus->transfer_count))
            return false;
        for (uint32_t i = 0; i < bus->count; i++)
            if (bus->streams[i].upstream || bus->streams[i].message->window.length_ns)
                return false;
    }
    return !bounds->setup.stuffing_by_id;
}

int64_t cb_effort_of(const cb_bounds *bounds)
{
    enum { PER_STREAM = 250 }; /* setting it up, which its bus does not count */
    int64_t effort = PER_STREAM;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        const int64_t count = bus->count;
        int64_t rounds = 1;
        for (uint32_t i = 0; i < bus->count; i++)
            rounds = cb_max(rounds, bus->streams[i].raises);
        effort += PER_STREAM * count * rounds + bus->work_granted - bus->work;
    }
    return effort;
}
