/* How fast a long transfer, such as a firmware image, can go without harming any other message. */
#ifndef CB_OPTIMIZE_TRANSFER_ROOM_H
#define CB_OPTIMIZE_TRANSFER_ROOM_H

#include "analysis/bounds.h"
#include "network/find.h"

typedef struct cb_transfer_room {
    cb_message_ref message;
    /* The smallest gap between its packets at which all else holds, even if one transfer follows
     * another at once. It is a value that ISO-TP's STmin can have. CB_NO_GAP if the sender cannot
     * choose one, or none is enough. */
    int64_t packet_gap_ns;
    /* With that gap, the shortest time from the start of one transfer to that of the next in which
     * each is sure to end, and all else holds. 0 if there is none. */
    int64_t interval_ns;
} cb_transfer_room;

/* Whether it takes several frames, and is sent by events of its own. */
bool cb_is_long_message(const cb_message *message);
/* Whether its sender or receiver chooses the gap between its packets. */
bool cb_can_choose_gap(const cb_message *message);

/* Its own deadline is left aside. Other messages hold if none is missed, and no more can be lost
 * than now. */
bool cb_find_transfer_room(const cb_bounds *bounds, cb_message_ref message, cb_transfer_room *room,
                           cb_error *error);

#endif
