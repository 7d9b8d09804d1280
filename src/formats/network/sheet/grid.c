#include "formats/network/sheet/grid.h"

#include "base/arithmetic.h"
#include "base/array.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_GRID_TEXT_BYTES = 128 << 20 };

bool cb_grid_add(cb_grid *grid, uint32_t line, cb_grid_cell cell, cb_error *error)
{
    if (cell.text[0] == '\0')
        return true;
    grid->text_bytes += strlen(cell.text);
    if (grid->cell_count == CB_MAX_GRID_CELLS || grid->text_bytes > MAX_GRID_TEXT_BYTES)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "too large: the limit is %d cells, with 128 MiB of text", CB_MAX_GRID_CELLS);
    const uint32_t last_line = grid->row_count ? grid->rows[grid->row_count - 1].line : 0;
    if (line < last_line || line == 0 ||
        (line == last_line && cell.column <= grid->cells[grid->cell_count - 1].column))
        return cb_fail(error, CB_ERROR_INPUT, "the cells are out of order; save the file again");
    if (!CB_RESERVE(grid->cells, grid->cell_capacity, grid->cell_count + 1) ||
        !CB_RESERVE(grid->rows, grid->row_capacity, grid->row_count + 1))
        return cb_fail_memory(error);
    if (line > last_line)
        grid->rows[grid->row_count++] = (cb_grid_row){line, (uint32_t)grid->cell_count, 0, 0};
    grid->rows[grid->row_count - 1].count++;
    grid->cells[grid->cell_count++] = cell;
    return true;
}

bool cb_grid_merge_cells(cb_grid *grid, cb_grid_merge merge, cb_error *error)
{
    if (!CB_RESERVE(grid->merges, grid->merge_capacity, grid->merge_count + 1))
        return cb_fail_memory(error);
    grid->merges[grid->merge_count++] = merge;
    return true;
}

static int compare_merges(const void *left, const void *right)
{
    const cb_grid_merge *a = left, *b = right;
    return a->column != b->column ? CB_COMPARE(a->column, b->column)
                                  : CB_COMPARE(a->first_line, b->first_line);
}

void cb_grid_sort_merges(cb_grid *grid)
{
    if (grid->merge_count > 1)
        qsort(grid->merges, grid->merge_count, sizeof *grid->merges, compare_merges);
}

bool cb_grid_take_columns(const cb_grid *grid, uint32_t first, uint32_t end, cb_grid *part,
                          cb_error *error)
{
    part->name = grid->name;
    part->decimal_point = grid->decimal_point;
    for (size_t i = 0; i < grid->row_count; i++) {
        const cb_grid_row *row = &grid->rows[i];
        for (const cb_grid_cell *cell = grid->cells + row->first;
             cell < grid->cells + row->first + row->count; cell++)
            if (cell->column >= first && cell->column < end &&
                !cb_grid_add(part, row->line, *cell, error))
                return false;
    }
    for (size_t i = 0; i < grid->merge_count; i++)
        if (!cb_grid_merge_cells(part, grid->merges[i], error))
            return false;
    return true;
}

void cb_grid_free(cb_grid *grid)
{
    free(grid->cells);
    free(grid->rows);
    free(grid->merges);
    cb_arena_free(&grid->arena);
    *grid = (cb_grid){0};
}

static int find_column(const void *column, const void *cell)
{
    return CB_COMPARE(*(const uint32_t *)column, ((const cb_grid_cell *)cell)->column);
}

cb_grid_cell cb_grid_at(const cb_grid *grid, const cb_grid_row *row, uint32_t column)
{
    const cb_grid_cell *cell =
        bsearch(&column, grid->cells + row->first, row->count, sizeof *cell, find_column);
    return cell ? *cell : (cb_grid_cell){"", column, CB_CELL_TYPE_TEXT};
}

static int find_merge(const void *key, const void *item)
{
    const cb_grid_merge *spot = key, *merge = item;
    const bool inside = spot->column == merge->column && spot->first_line >= merge->first_line &&
                        spot->first_line <= merge->last_line;
    return inside ? 0 : compare_merges(spot, merge);
}

static int find_line(const void *line, const void *row)
{
    return CB_COMPARE(*(const uint32_t *)line, ((const cb_grid_row *)row)->line);
}

cb_grid_cell cb_grid_shown_at(const cb_grid *grid, const cb_grid_row *row, uint32_t column)
{
    const cb_grid_merge spot = {column, row->line, row->line};
    const cb_grid_merge *merge =
        grid->merge_count ? bsearch(&spot, grid->merges, grid->merge_count, sizeof spot, find_merge)
                          : NULL;
    const cb_grid_row *top =
        merge ? bsearch(&merge->first_line, grid->rows, grid->row_count, sizeof *top, find_line)
              : NULL;
    return cb_grid_at(grid, top ? top : row, column);
}
