/* What only the bit level can tell about a simulation. */
#ifndef CB_OPERATIONS_SIMULATE_WIRE_PAGE_H
#define CB_OPERATIONS_SIMULATE_WIRE_PAGE_H

#include "render/page.h"
#include "sim/wire/session.h"

/* Adds the field `wire` and, if anything went wrong on the wire, a paragraph. */
void cb_page_add_wire_tally(cb_page *page, const cb_wire_tally *tally);

#endif
