#ifndef CB_ANALYSIS_EXPLAIN_PARTS_H
#define CB_ANALYSIS_EXPLAIN_PARTS_H

#include "analysis/explain.h"

/* Fills all of `result` but the bounds with ideal nodes. False if memory has run out. */
bool cb_list_parts(const cb_bounds *bounds, cb_explanation *result);

#endif
