/* Tasks and chains in the results of an analysis. */
#ifndef CB_OPERATIONS_ANALYZE_CHAIN_PAGE_H
#define CB_OPERATIONS_ANALYZE_CHAIN_PAGE_H

#include "analysis/chain_latency.h"
#include "render/page.h"

size_t cb_count_chains(const cb_bounds *bounds, cb_status status);
/* The chain that is nearest to its deadline, or furthest past it; CB_NONE without chains. */
uint32_t cb_tightest_chain(const cb_bounds *bounds);

/* Sentences about one chain: its latency and deadline; and its cause or what to do, or "". */
const char *cb_chain_answer(cb_arena *arena, const cb_bounds *bounds, uint32_t index);
const char *cb_chain_advice(cb_arena *arena, const cb_bounds *bounds, uint32_t index);
/* Those sentences for the chains that are not met, or else for the tightest. */
void cb_add_chain_lines(cb_page *page, const cb_bounds *bounds);

/* The fields `tasks` and `chains`, and if `shown` their tables. */
void cb_add_tasks_and_chains(cb_page *page, const cb_bounds *bounds, bool shown);
/* The page of `analyze --explain CHAIN`. */
cb_page *cb_chain_page(const cb_bounds *bounds, uint32_t index, const char *repeat);

/* The cells `name`, `kind`, `bus` and `node`, with which a step's row begins. */
enum { CB_STEP_CELLS = 4 };
void cb_fill_step_cells(cb_cell *cells, const cb_network *network, const cb_chain_step *step);
/* A bar in which a step waits (-) and then works (#), out of `whole_ns`. */
cb_cell cb_cell_step_bar(cb_page *page, int64_t ready_ns, int64_t start_ns, int64_t end_ns,
                         int64_t whole_ns);

#endif
