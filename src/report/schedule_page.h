/* A TDMA table, or what does not fit one. */
#ifndef CB_REPORT_SCHEDULE_PAGE_H
#define CB_REPORT_SCHEDULE_PAGE_H

#include "optimize/schedule.h"
#include "report/page.h"

/* `path` is where the table was written, or NULL. NULL if memory has run out. */
cb_page *cb_schedule_page(const cb_schedule *schedule, const char *path);

#endif
