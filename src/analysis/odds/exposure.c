#include "analysis/odds/exposure.h"

#include "analysis/service.h"
#include "base/arithmetic.h"

static void include(cb_bus_exposure *exposure, const cb_bus_streams *bus,
                    const cb_frame_stream *stream)
{
    const uint32_t count =
        stream->kind == CB_STREAM_TRANSFER ? bus->count + bus->transfer_count : stream->level;
    exposure->count = (uint32_t)cb_max(exposure->count, count);
}

static void include_node(cb_bus_exposure *exposure, const cb_bus_streams *bus,
                         const cb_service *lane)
{
    exposure->has_real_node = true;
    for (uint32_t i = 0; i < lane->sibling_count; i++) {
        const cb_service *sibling = &bus->services[lane->first_sibling + i];
        exposure->idles |= lane->node->driver.copy_ns ||
                           (lane->node->driver.poll_ns && sibling->buffers != CB_NONE);
        include(exposure, bus, &bus->streams[sibling->members[sibling->member_count - 1]]);
    }
}

static void scan(cb_exposure *exposure, const cb_bounds *bounds, size_t index)
{
    const cb_bus_streams *bus = &bounds->streams[index];
    cb_bus_exposure *own = &exposure->buses[index];
    const cb_frame_stream *stream = &bus->streams[own->scanned++];
    const cb_service *lane = &bus->services[stream->service];
    if (lane->node)
        include_node(own, bus, lane);
    if (!stream->upstream)
        return;
    const uint32_t route = stream->message->route;
    const size_t from = stream->upstream_bus;
    own->is_fed = true;
    exposure->buses[from].feeds |= route != CB_NONE;
    own->idles |= route == CB_NONE && stream->kind != CB_STREAM_TRANSFER;
    own->relay_ns = cb_max(own->relay_ns, stream->relay_ns + cb_longest_poll_ns(lane->node));
    include(&exposure->buses[from], &bounds->streams[from], stream->upstream);
}

void cb_expose(cb_exposure *exposure, const cb_bounds *bounds, size_t bus,
               const cb_frame_stream *stream)
{
    include(&exposure->buses[bus], &bounds->streams[bus], stream);
    for (bool again = true; again;) {
        again = false;
        for (size_t i = 0; i < bounds->network->bus_count; i++) {
            while (exposure->buses[i].scanned < exposure->buses[i].count) {
                scan(exposure, bounds, i);
                again = true;
            }
        }
    }
}
