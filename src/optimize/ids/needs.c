#include "optimize/ids/needs.h"

#include "analysis/service.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

/* Until the last step, `patience_ns` holds the time from the event to the stream's deadline. */
static cb_need *need_of(const cb_trials *t, uint32_t bus, const cb_frame_stream *stream)
{
    return &t->buses[bus].ranking.set.needs[stream - t->bounds->streams[bus].streams];
}

/* NULL unless it is a stream on the wire. */
static const cb_frame_stream *upstream_of(const cb_frame_stream *stream)
{
    return stream->upstream && stream->upstream->kind != CB_STREAM_TRANSFER ? stream->upstream
                                                                            : NULL;
}

static void set_own_deadline(cb_trials *t, uint32_t b, const cb_frame_stream *stream, double share)
{
    (void)share;
    const cb_bus *bus = &t->bounds->network->buses[b];
    const cb_window *window = &stream->message->window;
    int64_t due_ns = cb_search_deadline_ns(t->bounds, b, (size_t)(stream->message - bus->messages));
    if (window->length_ns)
        due_ns = cb_min(due_ns, window->start_ns + window->length_ns);
    const bool matters = due_ns && cb_is_judged(t->bounds, b) && !stream->exclusive &&
                         stream->kind == CB_STREAM_DATA;
    *need_of(t, b, stream) =
        (cb_need){cb_min(stream->jitter_ns, CB_MAX_TIME_NS), matters ? due_ns : CB_UNBOUNDED};
}

/* Each hop back keeps that share of the time that is left after the gateway's delay. */
static void share_deadline(cb_trials *t, uint32_t bus, const cb_frame_stream *stream, double share)
{
    int64_t due_ns = need_of(t, bus, stream)->patience_ns;
    for (const cb_frame_stream *before; due_ns != CB_UNBOUNDED && (before = upstream_of(stream));
         stream = before) {
        bus = stream->upstream_bus;
        due_ns -= stream->relay_ns + stream->frame_ns;
        if (share > 0)
            due_ns = (int64_t)((double)due_ns * (before->upstream ? (1 + share) / 2 : share));
        cb_need *need = need_of(t, bus, before);
        if (cb_is_judged(t->bounds, bus))
            need->patience_ns = cb_min(need->patience_ns, due_ns);
    }
}

static void inherit_jitter(cb_trials *t, uint32_t b, const cb_frame_stream *stream, double share)
{
    const cb_frame_stream *before = upstream_of(stream);
    const int64_t due_ns =
        before ? need_of(t, stream->upstream_bus, before)->patience_ns : CB_UNBOUNDED;
    if (due_ns != CB_UNBOUNDED)
        need_of(t, b, stream)->jitter_ns =
            stream->relay_ns + (share > 0 ? cb_max(due_ns - stream->lead_ns, 0) : 0);
}

static void subtract_lateness(cb_trials *t, uint32_t bus, const cb_frame_stream *stream,
                              double share)
{
    (void)share;
    cb_need *need = need_of(t, bus, stream);
    if (need->patience_ns != CB_UNBOUNDED)
        need->patience_ns -= stream->lead_ns + need->jitter_ns;
}

static void form_bands(const cb_bus_streams *bus, cb_need *needs)
{
    for (const cb_service *lane = bus->services + 1; lane < bus->services + bus->service_count;
         lane++) {
        int64_t least_ns = CB_UNBOUNDED;
        for (uint32_t i = 0; lane->floor && i < lane->member_count; i++)
            least_ns = cb_min(least_ns, needs[lane->members[i]].patience_ns);
        for (uint32_t i = 0; lane->floor && i < lane->member_count; i++)
            needs[lane->members[i]].patience_ns = least_ns;
    }
}

bool cb_set_needs(cb_trials *trials, cb_need_estimate estimate)
{
    static void (*const steps[])(cb_trials *, uint32_t, const cb_frame_stream *, double) = {
        set_own_deadline, share_deadline, inherit_jitter, subtract_lateness};
    for (size_t step = 0; step < CB_COUNT(steps); step++)
        for (uint32_t b = 0; b < trials->bus_count; b++)
            for (uint32_t i = 0; i < trials->bounds->streams[b].count; i++)
                steps[step](trials, b, &trials->bounds->streams[b].streams[i],
                            estimate.early_share);
    for (cb_id_bus *bus = trials->buses; bus < trials->buses + trials->bus_count; bus++) {
        if (estimate.bands)
            form_bands(bus->space.bus, bus->ranking.set.needs);
        if (!cb_sort_by_patience(&bus->ranking)) {
            trials->failed = true;
            return cb_fail_memory(trials->error);
        }
    }
    return true;
}
