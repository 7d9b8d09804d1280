/* The tables of `canbound simulate`, each for one bus. */
#ifndef CB_OPERATIONS_SIMULATE_SIMULATE_TABLES_H
#define CB_OPERATIONS_SIMULATE_SIMULATE_TABLES_H

#include "operations/simulate/simulate_page.h"

cb_table *cb_simulated_messages(cb_page *page, const cb_tally *tally, uint32_t bus,
                                bool with_histograms);
/* For people: the messages that failed, and how likely that is. */
cb_table *cb_simulated_odds(cb_page *page, const cb_tally *tally, uint32_t bus);
cb_table *cb_simulated_nodes(cb_page *page, const cb_tally *tally, uint32_t bus);
void cb_draw_histogram(cb_page *page, const cb_tally *tally, uint32_t message);

/* Their tables and their fields. */
void cb_add_simulated_tasks_and_chains(cb_page *page, const cb_tally *tally);

#endif
