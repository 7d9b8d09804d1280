/* The result of `conform`. */
#ifndef CB_OPERATIONS_CONFORM_CONFORM_PAGE_H
#define CB_OPERATIONS_CONFORM_CONFORM_PAGE_H

#include "conformance/suite.h"
#include "render/page.h"

/* `command`, followed by a test's id, runs that test again. */
cb_page *cb_conform_page(const cb_conform_plan *plan, const char *command);
/* The tests of a plan that is not run. */
cb_page *cb_conform_list_page(const cb_conform_plan *plan);

#endif
