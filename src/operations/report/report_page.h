/* What `report` prints once it has written its file. */
#ifndef CB_OPERATIONS_REPORT_REPORT_PAGE_H
#define CB_OPERATIONS_REPORT_REPORT_PAGE_H

#include "analysis/bounds.h"
#include "render/page.h"

/* `violations` are those of the recording, and `odds` is as cb_html_report() gives it. */
cb_page *cb_report_page(const cb_bounds *bounds, size_t violations, cb_status odds,
                        const char *path);

#endif
