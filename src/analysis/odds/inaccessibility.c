#include "analysis/odds/inaccessibility.h"

#include "analysis/odds/window_size.h"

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
    const int64_t frame_bits = cb_frame_bit_times(frame_ns, bitrate);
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
