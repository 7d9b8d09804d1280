#include "operations/report/report_page.h"

#include "operations/analyze/analyze_page.h"

cb_page *cb_report_page(const cb_bounds *bounds, size_t violations, cb_status odds,
                        const char *path)
{
    cb_page *page = cb_page_new();
    cb_add_verdict(page, bounds);
    if (violations)
        cb_page_line(page, "The recording breaks the design in %zu place%s.", violations,
                     cb_plural(violations));
    if (odds == CB_STATUS_MISSED)
        cb_page_line(page, "Under random errors, a message can fail too often.");
    if (odds == CB_STATUS_UNPROVEN)
        cb_page_line(page, "A target for the failure rate is unproven; the report says why.");
    cb_page_gap(page);
    if (path)
        cb_page_line(page, "Wrote %s. Open it in a browser.", path);
    return page;
}
