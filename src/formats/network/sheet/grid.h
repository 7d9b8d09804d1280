/* The cells of a spreadsheet that are not empty. A zeroed cb_grid has none. */
#ifndef CB_FORMATS_NETWORK_SHEET_GRID_H
#define CB_FORMATS_NETWORK_SHEET_GRID_H

#include "base/arena.h"

enum { CB_MAX_GRID_CELLS = 5000000 };

/* What a workbook holds in a cell. In CSV, all is text. */
typedef enum cb_cell_type {
    CB_CELL_TYPE_TEXT,
    CB_CELL_TYPE_NUMBER,
    CB_CELL_TYPE_SCIENTIFIC,
    CB_CELL_TYPE_DATE
} cb_cell_type;

typedef struct cb_grid_cell {
    const char *text; /* trimmed UTF-8 */
    uint32_t column;  /* from 0 */
    cb_cell_type type;
} cb_grid_cell;

typedef struct cb_grid_row {
    uint32_t line;         /* of the file, or the row's number in a workbook */
    uint32_t first, count; /* of the grid's cells */
    uint32_t width;        /* in CSV, its fields, empty ones included */
} cb_grid_row;

typedef struct cb_grid_merge {
    uint32_t column, first_line, last_line;
} cb_grid_merge;

typedef struct cb_grid {
    const char *name;          /* of a workbook's sheet, or NULL */
    bool decimal_point;        /* commas separate the fields, so 1.000 is one */
    uint32_t stray_quote_line; /* of the first quote in a CSV that was taken as text, or 0 */
    cb_arena arena;            /* for the reader's texts */
    cb_grid_cell *cells;
    size_t cell_count, cell_capacity, text_bytes;
    cb_grid_row *rows;
    size_t row_count, row_capacity;
    cb_grid_merge *merges;
    size_t merge_count, merge_capacity;
} cb_grid;

/* Cells come row by row, from left to right. The text is not copied. */
bool cb_grid_add(cb_grid *grid, uint32_t line, cb_grid_cell cell, cb_error *error);
/* Cells that were merged down a column. cb_grid_sort_merges() follows the last. */
bool cb_grid_merge_cells(cb_grid *grid, cb_grid_merge merge, cb_error *error);
void cb_grid_sort_merges(cb_grid *grid);
/* Fills a zeroed `part` with the columns from `first` up to `end`. They keep their numbers, and
 * refer to the texts of `grid`. */
bool cb_grid_take_columns(const cb_grid *grid, uint32_t first, uint32_t end, cb_grid *part,
                          cb_error *error);
void cb_grid_free(cb_grid *grid);

/* Its text is "" if the cell is empty. */
cb_grid_cell cb_grid_at(const cb_grid *grid, const cb_grid_row *row, uint32_t column);
/* The same, but a merged cell shows what stands at its top. */
cb_grid_cell cb_grid_shown_at(const cb_grid *grid, const cb_grid_row *row, uint32_t column);

#endif
