/* The cells that several pages show. */
#ifndef CB_OPERATIONS_COMMON_CELLS_H
#define CB_OPERATIONS_COMMON_CELLS_H

#include "analysis/bounds.h"
#include "render/page.h"

cb_tone cb_status_tone(cb_status status);
cb_cell cb_cell_status(cb_status status);
/* People read a miss as "not proven" unless a replay is late. */
cb_cell cb_cell_confirmed_status(cb_status status, cb_confirmation confirmation);
/* The flag `confirmed` and the time `reached_us`; both unknown without a replay. */
cb_cell cb_cell_confirmed(cb_confirmation confirmation);
cb_cell cb_cell_reached(const cb_message_bound *bound, cb_confirmation confirmation);
/* That time for people, without the nanoseconds of head start that a replay gives its blocker. */
int64_t cb_shown_reach_ns(const cb_message_bound *bound);
/* "unbounded" for people and null for programs if there is none. */
cb_cell cb_cell_bound(int64_t wcrt_ns);
/* Unknown for CB_NO_MARGIN. */
cb_cell cb_cell_margin(int64_t margin);
/* Unknown if the message has none. */
cb_cell cb_cell_offset(const cb_message *message);
/* A chance or a rate, which people read to three digits. Unknown for NAN. */
cb_cell cb_cell_odds(cb_page *page, double value);
/* "bus/message". */
cb_cell cb_cell_route_end(cb_page *page, const cb_network *network, cb_route_end end);
/* The word that users write for it, out of `choices` such as CB_PICK_NAMES. */
cb_cell cb_cell_choice(cb_page *page, const char *choices, uint32_t index);
/* One cycle in that time, in Hz and rounded down to 1 mHz. Unknown for 0. */
cb_cell cb_cell_rate(int64_t period_ns);

#endif
