#include "analysis/odds/odds_window.h"

#include "analysis/slots.h"
#include "base/arithmetic.h"

enum { MOST_STEPS = 32 };

cb_clean_run cb_message_run(const cb_bus *bus, const cb_message *message,
                            const cb_noise_level *noise)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const int64_t frame_bits = cb_frame_bit_times(cb_bus_worst_ns(bus, &shape), bus->bitrate);
    return (cb_clean_run){.bits = (uint32_t)frame_bits + CB_ERROR_RECOVERY_BITS,
                          .ber = cb_bit_time_failure(bus, &shape, noise)};
}

/* After the first attempt, the distribution goes on in steps of one clean run. */
static bool add_retries(const cb_bus *bus, const cb_clean_run *run, int64_t ready_ns,
                        int64_t usable_bits, cb_odds *odds, cb_error *error)
{
    for (int64_t step = 2, bits = run->bits; bits < usable_bits && odds->miss > 0; step++) {
        const double before = odds->miss;
        const bool last = step == MOST_STEPS || before < CB_LEAST_LISTED;
        bits = last ? usable_bits : cb_min(step * run->bits, usable_bits);
        if (!cb_window_failure(run, bits, &odds->miss, error))
            return false;
        if (!cb_odds_add(odds, ready_ns + cb_window_bits_ns(bits, bus->bitrate),
                         before - odds->miss))
            return cb_fail_memory(error);
    }
    return true;
}

bool cb_window_odds(const cb_bus *bus, const cb_message *message, int64_t deadline_ns,
                    const cb_noise_level *noise, cb_odds *odds, cb_error *error)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const cb_clean_run run = cb_message_run(bus, message, noise);
    const int64_t end_ns = message->window.start_ns + message->window.length_ns;
    const int64_t ready_ns = end_ns - cb_window_usable_ns(bus, message);
    const int64_t usable_ns = cb_min(end_ns, deadline_ns) - ready_ns;
    odds->miss = 1;
    if (usable_ns < cb_bus_worst_ns(bus, &shape))
        return true;
    /* The first attempt also needs the bits before the window to be clean, since an error frame
     * can reach in. Only a window with room for that error frame does without. */
    const int64_t usable_bits = cb_whole_bits(usable_ns, bus->bitrate);
    const bool retries = cb_message_retransmits(bus, message);
    odds->miss = cb_bits_failure((cb_bits){run.bits, 0}, run.ber, 0);
    if (!cb_odds_add(odds, ready_ns + cb_bus_worst_ns(bus, &shape), 1 - odds->miss))
        return cb_fail_memory(error);
    if (retries || usable_bits < run.bits)
        return add_retries(bus, &run, ready_ns, usable_bits, odds, error);
    const double before = odds->miss;
    odds->miss = cb_frame_failure(bus, &shape, noise);
    return cb_odds_add(odds, ready_ns + cb_window_bits_ns(run.bits, bus->bitrate),
                       before - odds->miss) ||
           cb_fail_memory(error);
}
