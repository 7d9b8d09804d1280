/* A table of a paper, with each printed value beside the one that canbound computes. */
#ifndef CB_REPORT_PAPERS_COMPARISON_H
#define CB_REPORT_PAPERS_COMPARISON_H

#include "report/page.h"

enum { CB_COMPARISON_ROWS = 20, CB_COMPARISON_COLUMNS = 8 };

typedef struct cb_figure {
    bool has_printed, has_ours;
    double printed, ours; /* ours is INFINITY if unbounded */
} cb_figure;

typedef struct cb_quantity_column {
    const char *title;
    int32_t decimals; /* as printed; negative for that many in scientific notation */
} cb_quantity_column;

/* Its strings are static. Two values agree if they read the same with the column's decimals. */
typedef struct cb_comparison {
    const char *title, *row_title;
    cb_quantity_column columns[CB_COMPARISON_COLUMNS]; /* up to the first without a title */
    const char *remark;                                /* explains the differences */
    size_t row_count;
    char labels[CB_COMPARISON_ROWS][32];
    cb_figure figures[CB_COMPARISON_ROWS][CB_COMPARISON_COLUMNS];
} cb_comparison;

/* Adds a row, and returns its figures. */
cb_figure *cb_comparison_row(cb_comparison *table, const char *format, ...) CB_PRINTF(2, 3);
/* A `printed` of 0 or less stands for a cell that the paper leaves empty. */
cb_figure cb_beside(double printed, double ours);
cb_figure cb_ours(double ours);

/* Draws it, and adds it to the page's JSON and CSV under `key`, which is static. */
void cb_page_comparison(cb_page *page, const char *key, const cb_comparison *table);

#endif
