/* What `headroom` says of long transfers. */
#ifndef CB_OPERATIONS_HEADROOM_TRANSFER_LINES_H
#define CB_OPERATIONS_HEADROOM_TRANSFER_LINES_H

#include "analysis/bounds.h"
#include "operations/call.h"

/* --transfer and --total. */
extern const cb_option cb_transfer_options[];

/* Finds the fastest pace of the transfers that the call asks about, and adds the sentences and the
 * key `transfers`. */
bool cb_add_transfer_room(cb_call *call, cb_page *page, const cb_bounds *bounds);

#endif
