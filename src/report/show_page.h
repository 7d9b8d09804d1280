/* What was understood of a network's file. */
#ifndef CB_REPORT_SHOW_PAGE_H
#define CB_REPORT_SHOW_PAGE_H

#include "network/model.h"
#include "report/page.h"

/* NULL if memory has run out. */
cb_page *cb_show_page(const cb_network *network);

#endif
