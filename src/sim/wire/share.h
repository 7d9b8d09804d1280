/* A SHARE node (Kaiser and Livani's shadow retransmitter).
 *
 * An error flag that starts in the last bit of a frame means that some receivers may have rejected
 * a frame which others accepted. SHARE then sends that frame again. If the sender does so too, the
 * two are equal bit for bit and merge on the wire; if the sender has failed, nobody goes without.
 */
#ifndef CB_SIM_WIRE_SHARE_H
#define CB_SIM_WIRE_SHARE_H

#include "sim/wire/wire.h"

enum { CB_LAST_BUT_ONE_EOF_BIT = 5 };

/* What its attachment must ask for. */
enum { CB_SHARE_EVENTS = CB_EVENT_RECEIVED | CB_EVENT_STAGE | CB_EVENT_ERROR };

typedef struct cb_share {
    cb_controller controller;
    bool in_last_bit;
    uint8_t heard[CB_LONG_MAX_BYTES], kept[CB_LONG_MAX_BYTES];
} cb_share;

/* As cb_controller_init(). `share` must not move afterwards. */
bool cb_share_init(cb_share *share, const cb_controller_config *config);
/* Takes each of its events. True if it has just asked to repeat a frame. */
bool cb_share_handle(cb_share *share, cb_wire *wire, const cb_wire_event *event);

#endif
