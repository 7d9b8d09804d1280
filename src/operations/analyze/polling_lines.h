/* What would give a bound to messages that polling drivers leave without one. */
#ifndef CB_OPERATIONS_ANALYZE_POLLING_LINES_H
#define CB_OPERATIONS_ANALYZE_POLLING_LINES_H

#include "analysis/bounds.h"
#include "render/page.h"

/* Analyses the network again, with interrupts and with more buffers, if it has such messages. */
void cb_add_polling_lines(cb_page *page, const cb_bounds *bounds);

#endif
