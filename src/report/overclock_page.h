/* The result of `overclock`. */
#ifndef CB_REPORT_OVERCLOCK_PAGE_H
#define CB_REPORT_OVERCLOCK_PAGE_H

#include "analysis/odds/frame_choice.h"
#include "report/page.h"

cb_page *cb_overclock_page(const cb_frame_question *question, const cb_frame_choice *choice);

#endif
