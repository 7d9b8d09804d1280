/* The result of `anomaly`. */
#ifndef CB_REPORT_ANOMALY_PAGE_H
#define CB_REPORT_ANOMALY_PAGE_H

#include "report/page.h"
#include "sim/wire/anomaly.h"

/* Also for a search that found nothing to play. */
cb_page *cb_anomaly_page(const cb_anomaly *anomaly);

#endif
