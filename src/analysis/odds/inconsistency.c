#include "analysis/odds/inconsistency.h"

#include "base/quantity.h"

#include <math.h>

cb_crashes cb_default_crashes(void)
{
    return (cb_crashes){.per_s = 1e-3 / 3600, .retransmit_ns = 5 * CB_MS};
}

cb_inconsistency cb_stream_inconsistency(double frames_per_h, uint32_t bits, double ber,
                                         const cb_crashes *crashes)
{
    const double hit_per_h = frames_per_h * ber * pow(1 - ber, bits - 2);
    if (!crashes)
        return (cb_inconsistency){.omissions_per_h = hit_per_h};
    const double expected = crashes->per_s * (double)crashes->retransmit_ns / CB_SECOND;
    return (cb_inconsistency){hit_per_h * exp(-expected), hit_per_h * -expm1(-expected)};
}

/* Whether a frame that is hit at its very end has time for another attempt. */
static bool is_sent_again(const cb_bus *bus, const cb_message *message, const cb_shape *shape)
{
    const int64_t frame_ns = cb_bus_worst_ns(bus, shape);
    const int64_t needed_ns = 2 * frame_ns + cb_bus_bits_ns(bus, CB_ERROR_RECOVERY_BITS);
    return cb_message_retransmits(bus, message) &&
           (message->window.length_ns == 0 || message->window.length_ns >= needed_ns);
}

cb_inconsistency cb_bus_inconsistency(const cb_network *network, const cb_bus *bus,
                                      const cb_noise_level *noise, const cb_crashes *crashes)
{
    cb_inconsistency total = {0};
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        const cb_shape shape = cb_message_shape(bus, message);
        /* Only nominal bits count as a chance to be stopped earlier, which errs high. */
        const cb_inconsistency stream = cb_stream_inconsistency(
            cb_events_per_h(network, message) * cb_frames_per_event(message),
            cb_worst_bits(&shape).nominal - CB_INTERMISSION_BITS, noise->ber,
            is_sent_again(bus, message, &shape) ? crashes : NULL);
        total.duplicates_per_h += stream.duplicates_per_h;
        total.omissions_per_h += stream.omissions_per_h;
    }
    return total;
}
