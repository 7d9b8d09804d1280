/* Why one message can be as late as its bound says. */
#ifndef CB_OPERATIONS_ANALYZE_EXPLAIN_PAGE_H
#define CB_OPERATIONS_ANALYZE_EXPLAIN_PAGE_H

#include "analysis/explain.h"
#include "render/page.h"

/* `repeat` is as for cb_analyze_page(). NULL if memory has run out. */
cb_page *cb_explain_page(const cb_bounds *bounds, const cb_explanation *explanation,
                         const char *repeat);

#endif
