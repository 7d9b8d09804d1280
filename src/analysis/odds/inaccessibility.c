#include "analysis/odds/inaccessibility.h"

#include "base/array.h"
#include "base/quantity.h"

/* A fault costs, `times` over, the frame if it spoils one, and `bits` more. */
typedef struct fault {
    const char *key, *name;
    uint32_t times;
    bool spoils_frame;
    uint32_t bits;
} fault;

/* An error frame replaces the bits of the frame that follow the last place where it can start. */
static const fault faults[CB_OUTAGE_COUNT] = {
    {"bit", "Bit error", 1, true, CB_ERROR_FRAME_BITS},
    {"stuff", "Stuff error", 1, true, CB_ERROR_FRAME_BITS - 10},
    {"crc", "CRC error", 1, true, CB_ERROR_FRAME_BITS - 7},
    {"form", "Form error", 1, true, CB_ERROR_FRAME_BITS - 1},
    {"ack", "ACK error", 1, true, CB_ERROR_FRAME_BITS - 8},
    {"overload", "Overload", 2, false, CB_OVERLOAD_FRAME_BITS},
    {"reactive_overload", "Reactive overload", 1, false,
     CB_OVERLOAD_FRAME_BITS + CB_INTERMISSION_BITS},
    {"overload_form", "Overload form error", 1, false,
     2 * CB_OVERLOAD_FRAME_BITS + CB_ERROR_FRAME_BITS},
    {"failed_transmitter", "Failed transmitter", 16, true, CB_ERROR_FRAME_BITS},
    {"failed_receiver", "Failed receiver", 15, true, CB_ERROR_FRAME_BITS},
};

void cb_inaccessibility(int64_t frame_ns, uint32_t bitrate, cb_outage outages[CB_OUTAGE_COUNT])
{
    /* Less the nanosecond to which the frame's time was rounded up. */
    const int64_t frame_bits = cb_ceil_div((frame_ns - 1) * bitrate, CB_SECOND);
    for (size_t i = 0; i < CB_OUTAGE_COUNT; i++) {
        const fault *kind = &faults[i];
        const int64_t signal_ns = cb_bits_ns((cb_bits){kind->bits, 0}, bitrate, 0);
        outages[i] = (cb_outage){
            .key = kind->key,
            .fault = kind->name,
            .time_ns = kind->times * (signal_ns + (kind->spoils_frame ? frame_ns : 0)),
            .bits = kind->times * (kind->bits + (kind->spoils_frame ? frame_bits : 0)),
        };
    }
}

cb_shape cb_longest_shape(const cb_bus *bus)
{
    cb_shape longest = {0};
    int64_t longest_ns = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_shape shape = cb_message_shape(bus, &bus->messages[i]);
        const int64_t frame_ns = cb_bus_frame_ns(bus, &shape, cb_worst_bits(&shape));
        if (frame_ns > longest_ns) {
            longest = shape;
            longest_ns = frame_ns;
        }
    }
    return longest;
}
