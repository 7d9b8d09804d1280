/* The page of `canbound controllers`. */
#ifndef CB_REPORT_CONTROLLERS_PAGE_H
#define CB_REPORT_CONTROLLERS_PAGE_H

#include "network/presets.h"
#include "report/page.h"

/* Of one preset, or of all if that is NULL. */
cb_page *cb_controllers_page(const cb_preset *only);

#endif
