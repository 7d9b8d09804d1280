/* A table of a paper, with each printed value beside the one that canbound computes. */
#ifndef CB_OPERATIONS_PAPERS_PAPER_TABLE_H
#define CB_OPERATIONS_PAPERS_PAPER_TABLE_H

#include "render/page.h"

enum { CB_PAPER_ROWS = 20, CB_PAPER_COLUMNS = 8 };

typedef struct cb_figure {
    bool has_printed, has_ours;
    double printed, ours; /* ours is INFINITY if unbounded */
} cb_figure;

typedef struct cb_quantity_column {
    const char *title;
    int32_t decimals; /* as printed; negative for that many in scientific notation */
} cb_quantity_column;

/* Its strings are static. Two values agree if they read the same with the column's decimals. */
typedef struct cb_paper_table {
    const char *title, *row_title;
    cb_quantity_column columns[CB_PAPER_COLUMNS]; /* up to the first without a title */
    const char *remark;                           /* explains the differences */
    size_t row_count;
    char labels[CB_PAPER_ROWS][32];
    cb_figure figures[CB_PAPER_ROWS][CB_PAPER_COLUMNS];
} cb_paper_table;

/* Adds a row, and returns its figures. */
cb_figure *cb_paper_row(cb_paper_table *table, const char *format, ...) CB_PRINTF(2, 3);
/* A `printed` of 0 or less stands for a cell that the paper leaves empty. */
cb_figure cb_beside(double printed, double ours);
cb_figure cb_ours(double ours);

/* Draws it, and adds it to the page's JSON and CSV under `key`, which is static. */
void cb_add_paper_table(cb_page *page, const char *key, const cb_paper_table *table);

#endif
