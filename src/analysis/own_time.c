#include "analysis/own_time.h"

#include "analysis/slots.h"

/* The end of an error frame can reach in from the window before. */
static int64_t exposed_ns(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return stream->message->window.length_ns + bus->costs.recovery_ns;
}

int64_t cb_exclusive_errors(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return cb_errors_in(&bus->costs, exposed_ns(bus, stream));
}

cb_stream_bound cb_exclusive_bound(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_window *window = &stream->message->window;
    const int64_t error_ns = cb_error_ns(&bus->costs, stream->cost_ns);
    cb_upper_line errors = {0, 0};
    cb_upper_line_add_errors(&errors, &bus->costs, error_ns, exposed_ns(bus, stream));
    if (errors.start_ns > (double)CB_LONGEST_NS)
        return cb_no_bound(CB_CAUSE_WINDOW_SHORT);
    const int64_t lost_ns = window->length_ns - cb_window_usable_ns(bus->bus, stream->message);
    return (cb_stream_bound){
        .response_ns = lost_ns + cb_exclusive_errors(bus, stream) * error_ns +
                       bus->costs.extra_delay_ns + stream->frame_ns,
        .busy_ns = window->length_ns,
    };
}
