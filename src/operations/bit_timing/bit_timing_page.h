/* The result of `bit-timing`. */
#ifndef CB_OPERATIONS_BIT_TIMING_BIT_TIMING_PAGE_H
#define CB_OPERATIONS_BIT_TIMING_BIT_TIMING_PAGE_H

#include "bittiming/timing_settings.h"
#include "render/page.h"

cb_page *cb_bit_timing_page(const cb_timing_request *request, const cb_timing_plan *plan);

/* The paragraphs on the best setting's bus: delays, delay compensation, cable and termination. */
void cb_add_wiring_advice(cb_page *page, const cb_timing_request *request,
                          const cb_timing_plan *plan);

/* Rounded down to 0.1 m; unknown if negative. */
cb_cell cb_cell_metres(int64_t length_mm);

#endif
