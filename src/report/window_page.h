/* The result of `window`. */
#ifndef CB_REPORT_WINDOW_PAGE_H
#define CB_REPORT_WINDOW_PAGE_H

#include "analysis/odds/window_size.h"
#include "report/page.h"

/* `bitrate` may be 0; with one, lengths are given as times too. */
cb_page *cb_window_page(const cb_clean_run *run, double target, const cb_window_size *size,
                        uint32_t bitrate);

#endif
