/* The odds of each message under random errors, and what faults do to each bus. */
#ifndef CB_OPERATIONS_RELIABILITY_RELIABILITY_PAGE_H
#define CB_OPERATIONS_RELIABILITY_RELIABILITY_PAGE_H

#include "analysis/odds/reliability.h"
#include "network/find.h"
#include "render/page.h"

/* People see the distribution of `shown`, unless it is NULL. `repeat` is the network and the
 * options as the user gave them, for the hints; or NULL. NULL if memory has run out. */
cb_page *cb_reliability_page(const cb_reliability *reliability, const cb_message_ref *shown,
                             const char *repeat);

/* Its tables, and the key `buses`. */
void cb_add_reliability_tables(cb_page *page, const cb_reliability *reliability,
                               const cb_message_ref *shown);

#endif
