/* Each of these fills a zeroed table by running the engine that the commands use. */
#ifndef CB_OPERATIONS_PAPERS_TABLES_H
#define CB_OPERATIONS_PAPERS_TABLES_H

#include "operations/papers/paper_table.h"

/* Pinho and Vasques, on inaccessibility in response-time analysis. */
bool cb_pinho_table_2(cb_paper_table *table, cb_error *error);
bool cb_pinho_table_3(cb_paper_table *table, cb_error *error);
bool cb_pinho_table_4(cb_paper_table *table, cb_error *error);
bool cb_pinho_loads(cb_paper_table *table, cb_error *error);
bool cb_pinho_figure_3(cb_paper_table *table, cb_error *error);
bool cb_pinho_figure_4(cb_paper_table *table, cb_error *error);

/* The lecture slides on media access and CAN. */
bool cb_slides_inaccessibility(cb_paper_table *table, cb_error *error);
bool cb_slides_payload(cb_paper_table *table, cb_error *error);
bool cb_slides_bus_length(cb_paper_table *table, cb_error *error);

/* Sheikh's thesis. */
bool cb_thesis_table_6_1(cb_paper_table *table, cb_error *error);
bool cb_thesis_figure_6_10a(cb_paper_table *table, cb_error *error);
bool cb_thesis_figure_6_10b(cb_paper_table *table, cb_error *error);
bool cb_thesis_table_7_1(cb_paper_table *table, cb_error *error);
bool cb_thesis_table_8_1(cb_paper_table *table, cb_error *error);
bool cb_thesis_table_8_2(cb_paper_table *table, cb_error *error);
bool cb_thesis_table_9_2_quiet(cb_paper_table *table, cb_error *error);
bool cb_thesis_table_9_2_faults(cb_paper_table *table, cb_error *error);

#endif
