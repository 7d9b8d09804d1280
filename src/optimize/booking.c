#include "optimize/booking.h"

#include "analysis/costs.h"
#include "analysis/odds/odds_window.h"
#include "analysis/slots.h"
#include "base/arithmetic.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_ROUNDS = 100000 };

static cb_misfit misfit_of_kind(const cb_message *message)
{
    if (message->route != CB_NONE)
        return CB_MISFIT_FORWARDED;
    if (cb_message_has_events(message))
        return CB_MISFIT_EVENTS;
    return message->request.enabled || cb_message_packets(message) > 1 ? CB_MISFIT_FRAMES : CB_FITS;
}

/* The length that also holds the errors which the bus assumes, as `analyze` counts them; or one
 * beyond `room_ns`. */
static int64_t with_assumed_errors_ns(const cb_bus *bus, const cb_message *message, int64_t lost_ns,
                                      int64_t length_ns, int64_t room_ns)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const int64_t frame_ns = cb_bus_worst_ns(bus, &shape);
    const cb_costs costs = cb_costs_of(bus, &(cb_setup){0}, frame_ns);
    const int64_t error_ns = cb_error_ns(&costs, frame_ns + costs.overload_ns);
    cb_upper_line errors = {0, 0};
    cb_upper_line_add_errors(&errors, &costs, error_ns, 0);
    if (cb_upper_line_is_overloaded(errors))
        return room_ns + 1;
    for (uint32_t round = 0; round < MOST_ROUNDS && length_ns <= room_ns; round++) {
        const int64_t needed_ns =
            lost_ns + frame_ns + cb_errors_in(&costs, length_ns + costs.recovery_ns) * error_ns;
        if (needed_ns <= length_ns)
            return length_ns;
        length_ns = needed_ns;
    }
    return cb_max(length_ns, room_ns + 1);
}

/* The time that its frame must be able to count on; 0 if no time is enough. */
static bool size_usable(const cb_bus *bus, const cb_message *message, const cb_noise_level *noise,
                        double target, int64_t *usable_ns, cb_error *error)
{
    const cb_shape shape = cb_message_shape(bus, message);
    const cb_clean_run run = cb_message_run(bus, message, noise);
    cb_window_size size = {.found = true, .bits = run.bits};
    if (cb_message_retransmits(bus, message) &&
        !cb_size_window(&run, target, cb_whole_bits(CB_MAX_TIME_NS, bus->bitrate), &size, error))
        return cb_fail_within(error, message->place, "message %s: ", message->name);
    if (!cb_message_retransmits(bus, message))
        size.found = cb_frame_failure(bus, &shape, noise) <= target;
    *usable_ns = size.found ? cb_window_bits_ns(size.bits, bus->bitrate) : 0;
    return true;
}

bool cb_book_window(const cb_network *network, const cb_bus *bus, const cb_message *message,
                    const cb_noise_level *noise, int64_t guard_ns, cb_booking *booking,
                    cb_error *error)
{
    *booking = (cb_booking){.misfit = misfit_of_kind(message), .failure = NAN};
    if (booking->misfit)
        return true;
    const int64_t end_ns = cb_latest_end_ns(network, message);
    booking->room_ns =
        cb_max(cb_min(end_ns - message->jitter_ns, message->period_ns - guard_ns), 0);
    const double target = message->failure_rate_per_s * (double)message->period_ns / CB_SECOND;
    int64_t usable_ns = 0;
    if (!size_usable(bus, message, noise, target > 0 ? fmin(target, 1) : 1, &usable_ns, error))
        return false;
    booking->misfit = usable_ns || cb_message_retransmits(bus, message) ? CB_MISFIT_DEADLINE
                                                                        : CB_MISFIT_SINGLE_SHOT;
    if (!usable_ns)
        return true;
    cb_message trial = *message;
    trial.window = (cb_window){message->jitter_ns, booking->room_ns};
    const int64_t lost_ns = booking->room_ns - cb_window_usable_ns(bus, &trial);
    booking->length_ns =
        with_assumed_errors_ns(bus, message, lost_ns, lost_ns + usable_ns, booking->room_ns);
    if (booking->length_ns > booking->room_ns)
        return true;
    booking->misfit = CB_FITS;
    booking->length_ns = cb_min(cb_whole_us_ns(booking->length_ns), booking->room_ns);
    trial.window.length_ns = booking->length_ns;
    cb_odds odds = {0};
    const bool fine = cb_window_odds(bus, &trial, end_ns, noise, &odds, error);
    booking->failure = odds.miss;
    free(odds.items);
    return fine;
}
