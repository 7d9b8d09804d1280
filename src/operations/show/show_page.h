/* What was understood of a network's file. */
#ifndef CB_OPERATIONS_SHOW_SHOW_PAGE_H
#define CB_OPERATIONS_SHOW_SHOW_PAGE_H

#include "network/model.h"
#include "render/page.h"

/* NULL if memory has run out. */
cb_page *cb_show_page(const cb_network *network);

#endif
