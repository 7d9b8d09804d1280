/* The window that one message of a TDMA table needs. */
#ifndef CB_SYNTHESIS_BOOKING_H
#define CB_SYNTHESIS_BOOKING_H

#include "synthesis/schedule.h"

/* Fills `booking`, or says there why no window will do. Fails on a target out of range. */
bool cb_book_window(const cb_network *network, const cb_bus *bus, const cb_message *message,
                    const cb_noise *noise, int64_t guard_ns, cb_booking *booking, cb_error *error);

#endif
