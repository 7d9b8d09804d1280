/* The window that one message of a TDMA table needs. */
#ifndef CB_OPTIMIZE_BOOKING_H
#define CB_OPTIMIZE_BOOKING_H

#include "base/arithmetic.h"
#include "optimize/schedule.h"

/* Rounds up, so that a table is easy to read and to program. */
static inline int64_t cb_whole_us_ns(int64_t time_ns)
{
    return cb_ceil_div(time_ns, CB_US) * CB_US;
}

/* Of its window, from the start of a period. */
static inline int64_t cb_latest_end_ns(const cb_network *network, const cb_message *message)
{
    return cb_min(cb_message_deadline_ns(network, message), message->period_ns);
}

/* Fills `booking`, or says there why no window will do. Fails on a target out of range. */
bool cb_book_window(const cb_network *network, const cb_bus *bus, const cb_message *message,
                    const cb_noise_level *noise, int64_t guard_ns, cb_booking *booking,
                    cb_error *error);

#endif
