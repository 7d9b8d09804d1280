/* What `report` prints once it has written its file. */
#ifndef CB_REPORT_REPORT_PAGE_H
#define CB_REPORT_REPORT_PAGE_H

#include "analysis/bounds.h"
#include "report/page.h"

/* `violations` are those of the recording, and `fails_too_often` is the verdict of the odds. */
cb_page *cb_report_page(const cb_bounds *bounds, size_t violations, bool fails_too_often,
                        const char *path);

#endif
