/* docs/proofs/real-nodes.md, "Offsets", has the argument for each rule. */
#include "analysis/pending.h"

/* A table with more pairs of releases that can be pending together is not tracked. */
#define MOST_PAIRS 1e6
/* Taking a lane to have fewer buffers than it has is safe in every rule below. */
enum { MOST_BUFFERS = 32, MOST_TICKS = 64, PAIR_WORK = 2 };

/* The greatest `wanted` of the values that it is given, the greatest first. */
typedef struct ranking {
    int64_t values[MOST_BUFFERS];
    uint32_t count, wanted;
} ranking;

static void start_ranking(ranking *r, uint32_t wanted)
{
    r->count = 0;
    r->wanted = (uint32_t)cb_min(wanted, MOST_BUFFERS);
}

static void rank(ranking *r, int64_t value, int64_t times)
{
    for (; times > 0 && (r->count < r->wanted || value > r->values[r->count - 1]); times--) {
        r->count += r->count < r->wanted;
        uint32_t place = r->count - 1;
        for (; place && r->values[place - 1] < value; place--)
            r->values[place] = r->values[place - 1];
        r->values[place] = value;
    }
}

/* The last of the wanted values, or `otherwise` if there were too few. */
static int64_t last_ranked(const ranking *r, int64_t otherwise)
{
    return r->count && r->count == r->wanted ? r->values[r->count - 1] : otherwise;
}

static int64_t scan_work(const cb_timetable *table)
{
    return (int64_t)(table->release_count * cb_releases_within(table, table->longest_stay_ns)) *
           PAIR_WORK;
}

void cb_update_stays(cb_bus_streams *bus, cb_timetable *table)
{
    table->tracks_pending = false;
    table->longest_stay_ns = 0;
    for (uint32_t i = 0; i < table->release_count; i++) {
        cb_timed_release *release = &table->releases[i];
        const cb_frame_stream *stream = &bus->streams[release->stream];
        if (release->response_ns > CB_LONGEST_NS)
            return;
        /* The bound in a window of its own leaves the jitter out. */
        const int64_t stay_ns = release->response_ns + (stream->exclusive ? stream->jitter_ns : 0);
        release->start_ns = cb_reading_after_ns(table, stay_ns - stream->frame_ns);
        release->end_ns = cb_reading_after_ns(table, stay_ns);
        table->longest_stay_ns = cb_max(table->longest_stay_ns, release->end_ns);
    }
    bus->work -= table->release_count;
    const int64_t poll_ns = cb_longest_poll_ns(&bus->bus->nodes[table->node]);
    table->tracks_pending =
        table->release_count * cb_releases_within(table, table->longest_stay_ns + poll_ns) <=
        MOST_PAIRS;
}

static bool is_counted(const cb_bus_streams *bus, const cb_service *lane, uint32_t first_stream,
                       uint32_t stream)
{
    return stream >= first_stream &&
           (!lane || bus->services + bus->streams[stream].service == lane);
}

/* Of one lane, or of all (NULL), from `first_stream` on. The count peaks at some release. */
static int64_t most_pending(const cb_bus_streams *bus, const cb_timetable *table,
                            const cb_service *lane, uint32_t first_stream)
{
    int64_t most = 0;
    for (uint32_t i = 0; i < table->release_count; i++) {
        if (!is_counted(bus, lane, first_stream, table->releases[i].stream))
            continue;
        int64_t frames = 0;
        for (cb_cursor other = cb_cursor_at(table, &table->releases[i]);
             cb_cursor_ns(&other) + table->longest_stay_ns > 0; cb_cursor_back(&other))
            if (cb_cursor_ns(&other) + other.release->end_ns > 0 &&
                is_counted(bus, lane, first_stream, other.release->stream))
                frames += bus->streams[other.release->stream].frames;
        most = cb_max(most, frames);
    }
    return most;
}

int64_t cb_most_pending(const cb_bus_streams *bus, const cb_timetable *table)
{
    return table->tracks_pending ? most_pending(bus, table, NULL, 0) : CB_UNBOUNDED;
}

/* The frames of the lane's streams without an offset, from `first_stream` on. They can be pending
 * at any time. */
static int64_t frames_without_offset(const cb_bus_streams *bus, const cb_service *lane,
                                     uint32_t first_stream)
{
    int64_t frames = 0;
    for (uint32_t i = 0; lane->has_free_streams && i < lane->member_count; i++) {
        const cb_frame_stream *stream = &bus->streams[lane->members[i]];
        if (lane->members[i] >= first_stream && stream->timetable == CB_NONE)
            frames = cb_add_counts(frames, cb_frames_waiting(stream, stream->assumed.response_ns));
    }
    return frames;
}

static int64_t lane_pending(cb_bus_streams *bus, const cb_timetable *table, const cb_service *lane,
                            uint32_t first_stream)
{
    bus->work -= scan_work(table);
    return cb_add_counts(frames_without_offset(bus, lane, first_stream),
                         most_pending(bus, table, lane, first_stream));
}

void cb_limit_backlog_by_offsets(cb_bus_streams *bus, cb_service *lane)
{
    const cb_timetable *table = NULL;
    lane->has_free_streams = false;
    for (uint32_t i = 0; i < lane->member_count; i++) {
        const uint32_t index = bus->streams[lane->members[i]].timetable;
        lane->has_free_streams |= index == CB_NONE;
        table = index == CB_NONE ? table : &bus->timetables[index];
    }
    if (!table || !table->tracks_pending)
        return;
    lane->backlog = cb_min(lane->backlog, lane_pending(bus, table, lane, 0));
    if (lane->backlog < lane->buffers)
        lane->floor = 0;
    if (!lane->floor || lane->buffers == 1)
        return;
    /* The least urgent member that, with those after it, can fill the buffers. */
    uint32_t fills = 0, too_few = lane->member_count;
    while (too_few - fills > 1) {
        const uint32_t middle = (fills + too_few) / 2;
        if (lane_pending(bus, table, lane, lane->members[middle]) >= lane->buffers)
            fills = middle;
        else
            too_few = middle;
    }
    lane->floor = (uint32_t)cb_min(lane->floor, bus->streams[lane->members[fills]].level);
}

bool cb_tracks_inversions(const cb_timetable *table, const cb_service *lane)
{
    return table->tracks_pending && lane->sibling_count == 1 && !lane->backlog_is_untimed &&
           (lane->stays_stuck || (cb_only_polls(lane) && !lane->node->driver.abort));
}

bool cb_tracks_loading(const cb_timetable *table, const cb_service *lane)
{
    return table->tracks_pending && cb_only_polls(lane) && !lane->node->driver.abort &&
           !lane->backlog_is_untimed &&
           (lane->node->driver.pick == CB_PICK_ID ||
            (lane->buffers == 1 && lane->sibling_count == 1));
}

/* How many less urgent frames it takes to keep one out. Between two ticks, one is enough. */
static uint32_t frames_to_invert(const cb_service *lane)
{
    return lane->node->driver.pick == CB_PICK_ID && lane->stays_stuck ? lane->buffers : 1;
}

/* Moves on to the next release below `level` that can be ahead of `victim`, at which the walk
 * began, and may not yet have started when that is queued; behind ticks, not yet have ended. False
 * if there is none. */
static bool find_inverter(const cb_bus_streams *bus, const cb_timed_release *victim, uint32_t level,
                          cb_cursor *other)
{
    const cb_service *lane = &bus->services[bus->streams[victim->stream].service];
    for (; cb_can_be_ahead(lane, cb_cursor_ns(other), victim->ready_ns, victim->start_ns);
         cb_cursor_forward(other))
        if (other->release->stream >= level &&
            cb_cursor_ns(other) +
                    (lane->stays_stuck ? other->release->start_ns : other->release->end_ns) >
                -bus->costs.bit_ns)
            return true;
    return false;
}

static cb_cursor first_pending(const cb_timetable *table, const cb_timed_release *release)
{
    return cb_cursor_before(table, release, table->longest_stay_ns);
}

/* The node can offer a less urgent frame in place of the victim only if enough others, no more
 * urgent than that frame, are ahead of the victim too. */
static void mark_inverters(const cb_bus_streams *bus, cb_timetable *table, const cb_service *lane,
                           const cb_timed_release *victim)
{
    const uint32_t level = bus->streams[victim->stream].level;
    const cb_cursor first = first_pending(table, victim);
    ranking levels;
    start_ranking(&levels, frames_to_invert(lane));
    rank(&levels, bus->count, frames_without_offset(bus, lane, level));
    for (cb_cursor other = first; find_inverter(bus, victim, level, &other);
         cb_cursor_forward(&other)) {
        const cb_frame_stream *stream = &bus->streams[other.release->stream];
        rank(&levels, stream->level, stream->frames);
    }
    const int64_t floor = cb_min(last_ranked(&levels, 0), lane->floor);
    for (cb_cursor other = first; floor && find_inverter(bus, victim, level, &other);
         cb_cursor_forward(&other)) {
        cb_timed_release *inverter = &table->releases[other.release - table->releases];
        if (bus->streams[inverter->stream].level <= floor)
            inverter->inverts_ns = cb_min(inverter->inverts_ns, -cb_cursor_ns(&other));
    }
}

/* A tick passes a frame over only if it leaves every buffer to a rival: a frame that was queued
 * before, or that is at least as urgent in a priority queue. */
static int64_t latest_loading_ns(cb_bus_streams *bus, const cb_timetable *table,
                                 const cb_service *lane, const cb_timed_release *release)
{
    const cb_frame_stream *stream = &bus->streams[release->stream];
    const int64_t poll_ns = cb_most_reading_ns(table, lane->latency_ns);
    const int64_t queued_ns = cb_reading_after_ns(table, stream->jitter_ns);
    const bool by_priority = lane->node->driver.queue == CB_QUEUE_PRIORITY;
    const cb_cursor first = first_pending(table, release);
    int64_t free_ns = queued_ns; /* the first tick from here on may load it */
    for (uint32_t round = 0; round < MOST_TICKS && free_ns <= table->longest_stay_ns; round++) {
        ranking ends;
        start_ranking(&ends, lane->buffers);
        rank(&ends, CB_LONGEST_NS, frames_without_offset(bus, lane, 0));
        rank(&ends, release->end_ns, stream->frames - 1);
        for (cb_cursor other = first; cb_cursor_ns(&other) <= free_ns + poll_ns;
             cb_cursor_forward(&other)) {
            const cb_frame_stream *rival = &bus->streams[other.release->stream];
            const int64_t at_ns = cb_cursor_ns(&other);
            const bool overtakes = by_priority && rival->level <= stream->level && rival != stream;
            const bool is_ahead = rival == stream ? at_ns < 0 || (at_ns && stream->overtakes)
                                  : by_priority   ? at_ns < queued_ns
                                                  : at_ns <= queued_ns;
            if (rival->service == stream->service && (overtakes || is_ahead))
                rank(&ends, at_ns + other.release->end_ns, rival->frames);
            bus->work -= PAIR_WORK;
        }
        if (last_ranked(&ends, free_ns) <= free_ns)
            return cb_max(free_ns + poll_ns, release->ready_ns);
        free_ns = last_ranked(&ends, free_ns);
    }
    return CB_LONGEST_NS;
}

/* A stream without an offset can be queued, and kept out, at any time. */
static bool can_invert_free_stream(const cb_bus_streams *bus, const cb_service *lane,
                                   const cb_frame_stream *stream)
{
    for (uint32_t i = 0; lane->has_free_streams && i < lane->member_count; i++)
        if (bus->streams[lane->members[i]].timetable == CB_NONE)
            return bus->streams[lane->members[i]].level < stream->level &&
                   stream->level <= lane->floor;
    return false;
}

void cb_update_inversions(cb_bus_streams *bus, cb_timetable *table)
{
    cb_timed_release *const end = table->releases + table->release_count;
    for (cb_timed_release *release = table->releases; release < end; release++) {
        const cb_frame_stream *stream = &bus->streams[release->stream];
        const cb_service *lane = &bus->services[stream->service];
        release->ready_ns =
            cb_reading_after_ns(table, stream->jitter_ns + cb_min(lane->latency_ns, CB_LONGEST_NS));
        release->loaded_ns = CB_LONGEST_NS;
        release->inverts_ns =
            can_invert_free_stream(bus, lane, stream) ? -CB_LONGEST_NS : CB_LONGEST_NS;
    }
    for (cb_timed_release *release = table->releases; release < end; release++) {
        const cb_frame_stream *stream = &bus->streams[release->stream];
        const cb_service *lane = &bus->services[stream->service];
        if (lane->floor > stream->level && cb_tracks_inversions(table, lane))
            mark_inverters(bus, table, lane, release);
        if (cb_tracks_loading(table, lane))
            release->loaded_ns = latest_loading_ns(bus, table, lane, release);
    }
    bus->work -= table->tracks_pending ? 2 * scan_work(table) : table->release_count;
}

int64_t cb_held_until_ns(const cb_bus_streams *bus, const cb_timetable *table,
                         const cb_timed_release *release, uint32_t level, cb_held_answer *last)
{
    const cb_service *lane = &bus->services[bus->streams[release->stream].service];
    if (!lane->stays_stuck || !cb_tracks_inversions(table, lane))
        return table->tracks_pending ? release->loaded_ns : CB_LONGEST_NS;
    if (last->release && lane->order != CB_ORDER_NONE && last->release->at_ns == release->at_ns &&
        last->release->ready_ns == release->ready_ns)
        return last->until_ns;
    /* It comes out when the first of the frames that keep it in starts. */
    ranking starts;
    start_ranking(&starts, frames_to_invert(lane));
    rank(&starts, CB_LONGEST_NS, frames_without_offset(bus, lane, level));
    for (cb_cursor other = first_pending(table, release);
         find_inverter(bus, release, level, &other); cb_cursor_forward(&other))
        rank(&starts, cb_cursor_ns(&other) + other.release->start_ns,
             bus->streams[other.release->stream].frames);
    *last = (cb_held_answer){release, cb_max(last_ranked(&starts, 0), release->ready_ns)};
    return last->until_ns;
}
