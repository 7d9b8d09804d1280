/* A frame is pending from the first tick after its queuing until it ends. While any is pending,
 * time goes to frames, errors, copies, and waits for a tick, an answer or a gateway. Each of these
 * is charged to a frame or an error, as if none overlapped. So a stretch of length x with n errors
 * has x <= start + slope * x + n * error, whatever came before it. */
#include "analysis/odds/recovery.h"

#include "analysis/service.h"
#include "base/arithmetic.h"
#include "base/quantity.h"

#include <math.h>

static const cb_upper_line ENDLESS = {INFINITY, INFINITY};

/* Buses that feed each other are a group, and share their stretches. */
typedef struct member {
    bool fed_by[CB_MAX_BUSES]; /* through any number of routes; itself only on a circle */
    size_t leader;             /* the first bus of its group, which holds the rest */
    bool measured;
    cb_upper_line stretch; /* by its number of errors */
    double before_ns;      /* the longest that a frame is under way before it is pending here */
} member;

typedef struct survey {
    const cb_bounds *bounds;
    member *buses;
    size_t count;
} survey;

static void mark_feeders(const cb_network *network, size_t bus, bool *fed_by)
{
    for (const cb_route *route = network->routes; route < network->routes + network->route_count;
         route++)
        fed_by[route->from.bus] |= route->to.bus == bus;
}

static void form_groups(const survey *s)
{
    for (size_t b = 0; b < s->count; b++)
        mark_feeders(s->bounds->network, b, s->buses[b].fed_by);
    for (size_t via = 0; via < s->count; via++)
        for (member *bus = s->buses; bus < s->buses + s->count; bus++)
            for (size_t from = 0; bus->fed_by[via] && from < s->count; from++)
                bus->fed_by[from] |= s->buses[via].fed_by[from];
    for (size_t b = 0; b < s->count; b++) {
        size_t first = 0;
        while (first < b && !(s->buses[b].fed_by[first] && s->buses[first].fed_by[b]))
            first++;
        s->buses[b].leader = first;
    }
}

/* Whether it stays pending from its upstream's end on. */
static bool is_relayed_within(const survey *s, size_t bus, const cb_frame_stream *stream)
{
    return stream->upstream && s->buses[stream->upstream_bus].leader == s->buses[bus].leader;
}

/* From its event or its upstream's end to the first tick, jitter aside. */
static double delay_ns(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return (double)(stream->relay_ns + cb_longest_poll_ns(bus->services[stream->service].node));
}

static cb_upper_line stretch_of(const survey *s, size_t bus);

/* The jitter with which its instances become pending in the group, by the number of errors. */
static cb_upper_line spread_of(const survey *s, size_t bus, const cb_frame_stream *stream)
{
    const double own_ns = delay_ns(&s->bounds->streams[bus], stream);
    if (stream->kind == CB_STREAM_TRANSFER || cb_is_untimed(stream))
        return ENDLESS;
    if (!stream->upstream)
        return (cb_upper_line){(double)stream->jitter_ns + own_ns, 0};
    const size_t source = stream->upstream_bus;
    const cb_upper_line above = spread_of(s, source, stream->upstream);
    if (is_relayed_within(s, bus, stream))
        return above;
    const cb_upper_line there = stretch_of(s, source);
    return (cb_upper_line){above.start_ns + there.start_ns + own_ns, above.slope + there.slope};
}

/* What each frame of the lane can leave the bus idle for. A pending frame waits for a tick only
 * if all k buffers were taken at the last one, and k - 1 whole frames have been sent since. */
static double idle_ns(const cb_service *lane)
{
    if (!lane->node)
        return 0;
    if (cb_evicts_out_of_order(lane->node))
        return INFINITY;
    const cb_driver *driver = &lane->node->driver;
    const double copies_ns = (double)driver->copy_ns * (driver->abort ? 2 : 1);
    if (lane->buffers == CB_NONE)
        return copies_ns;
    const int64_t wait_ns = cb_longest_poll_ns(lane->node) - (lane->buffers - 1) * lane->least_ns;
    return copies_ns + (double)cb_max(wait_ns, 0) / lane->buffers;
}

static double error_ns(const cb_bus_streams *bus)
{
    int64_t copy_ns = 0;
    for (uint32_t i = 1; i < bus->service_count; i++)
        if (bus->services[i].node->driver.abort)
            copy_ns = cb_max(copy_ns, bus->services[i].node->driver.copy_ns);
    return (double)(cb_error_ns(&bus->costs, bus->streams[bus->count - 1].longest_ns) + copy_ns);
}

/* Adds the bus's frames to the group's `load` and, for a stretch of no length, to its `work`. */
static void add_frames(const survey *s, size_t index, cb_upper_line *work, double *load)
{
    const cb_bus_streams *bus = &s->bounds->streams[index];
    member *group = &s->buses[s->buses[index].leader];
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count;
         stream++) {
        const double idle = idle_ns(&bus->services[stream->service]);
        double cost_ns = stream->frames * ((double)stream->cost_ns + idle);
        if (is_relayed_within(s, index, stream))
            cost_ns += delay_ns(bus, stream);
        else
            group->before_ns = fmax(group->before_ns, delay_ns(bus, stream));
        const double share = cost_ns / (double)stream->period_ns;
        const cb_upper_line spread = spread_of(s, index, stream);
        work->start_ns += cost_ns + share * spread.start_ns;
        work->slope += share * spread.slope;
        *load += share;
    }
}

static cb_upper_line stretch_of(const survey *s, size_t bus)
{
    const size_t leader = s->buses[bus].leader;
    member *group = &s->buses[leader];
    if (group->measured)
        return group->stretch;
    cb_upper_line work = {0, 0};
    double load = 0, longest_error_ns = 0;
    for (size_t b = leader; b < s->count; b++) {
        if (s->buses[b].leader != leader || !s->bounds->streams[b].count)
            continue;
        add_frames(s, b, &work, &load);
        longest_error_ns = fmax(longest_error_ns, error_ns(&s->bounds->streams[b]));
    }
    const cb_upper_line stretch = {work.start_ns / (1 - load),
                                   (work.slope + longest_error_ns) / (1 - load)};
    group->measured = true;
    return group->stretch =
               cb_upper_line_is_overloaded((cb_upper_line){0, load}) ? ENDLESS : stretch;
}

/* A stretch can begin with frames from the stretches of the groups that feed it, and so on back. */
static cb_recovery recovery_of(const survey *s, size_t bus, const double *errors_per_s)
{
    cb_recovery recovery = {0};
    for (size_t b = 0; b < s->count; b++) {
        if (b != bus && !s->buses[bus].fed_by[b])
            continue;
        recovery.errors_per_s += errors_per_s[b];
        recovery.has_circle |= s->buses[b].fed_by[b];
        if (s->buses[b].leader != b)
            continue;
        const cb_upper_line stretch = stretch_of(s, b);
        recovery.trace.start_ns += stretch.start_ns + s->buses[b].before_ns;
        recovery.trace.slope += stretch.slope;
    }
    /* Otherwise errors may come faster than their traces end. */
    if (!(recovery.errors_per_s * recovery.trace.slope < CB_SECOND))
        recovery.trace = ENDLESS;
    return recovery;
}

cb_recovery *cb_find_recoveries(const cb_bounds *bounds, const double *errors_per_s,
                                cb_arena *arena)
{
    const size_t count = bounds->network->bus_count;
    const survey s = {bounds, CB_NEW(arena, member, count + 1), count};
    cb_recovery *recoveries = CB_NEW(arena, cb_recovery, count + 1);
    if (!s.buses || !recoveries)
        return NULL;
    form_groups(&s);
    for (size_t b = 0; b < count; b++)
        recoveries[b] = recovery_of(&s, b, errors_per_s);
    return recoveries;
}
