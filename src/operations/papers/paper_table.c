#include "operations/papers/paper_table.h"

#include "base/quantity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* More columns of numbers than these do not fit a terminal, and go into a further table. */
enum { COLUMNS_ABREAST = 6 };

static const cb_column value_columns[] = {
    {.key = "table", .kind = CB_KIND_TEXT},  {.key = "row", .kind = CB_KIND_TEXT},
    {.key = "column", .kind = CB_KIND_TEXT}, {.key = "printed", .kind = CB_KIND_REAL},
    {.key = "ours", .kind = CB_KIND_REAL},   {.key = "agrees", .kind = CB_KIND_FLAG},
};

cb_figure *cb_paper_row(cb_paper_table *table, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(table->labels[table->row_count], sizeof table->labels[0], format, arguments);
    va_end(arguments);
    return table->figures[table->row_count++];
}

cb_figure cb_beside(double printed, double ours)
{
    return (cb_figure){printed > 0, true, printed, ours};
}

cb_figure cb_ours(double ours)
{
    return cb_beside(0, ours);
}

static cb_label number_label(double value, int32_t decimals)
{
    cb_label label = {"unbounded"};
    if (isfinite(value) && decimals < 0)
        snprintf(label.text, sizeof label.text, "%.*e", -decimals, value);
    else if (isfinite(value))
        snprintf(label.text, sizeof label.text, "%.*f", decimals, value);
    return label;
}

static bool differs(const cb_figure *figure, int32_t decimals)
{
    return figure->has_printed && strcmp(number_label(figure->printed, decimals).text,
                                         number_label(figure->ours, decimals).text) != 0;
}

static cb_cell number_cell(cb_page *page, double value, int32_t decimals, bool marked)
{
    cb_cell cell = cb_cell_real(value);
    cell.label = cb_arena_printf(&page->arena, "%s%s", marked ? "! " : "",
                                 number_label(value, decimals).text);
    cell.tone = marked ? CB_TONE_DOUBT : CB_TONE_PLAIN;
    return cell;
}

static bool is_printed(const cb_paper_table *table, size_t column)
{
    for (size_t row = 0; row < table->row_count; row++)
        if (table->figures[row][column].has_printed)
            return true;
    return false;
}

static size_t column_count(const cb_paper_table *table)
{
    size_t count = 0;
    while (count < CB_PAPER_COLUMNS && table->columns[count].title)
        count++;
    return count;
}

static void draw_row(cb_table *drawn, const cb_paper_table *table, size_t row, size_t first,
                     size_t end)
{
    cb_cell cells[1 + 2 * CB_PAPER_COLUMNS] = {cb_cell_text(table->labels[row])};
    cb_cell *cell = cells + 1;
    for (size_t column = first; column < end; column++, cell++) {
        const cb_figure *figure = &table->figures[row][column];
        const int32_t decimals = table->columns[column].decimals;
        if (figure->has_printed)
            *cell = number_cell(drawn->page, figure->printed, decimals, false);
        cell += is_printed(table, column);
        if (figure->has_ours)
            *cell = number_cell(drawn->page, figure->ours, decimals, differs(figure, decimals));
    }
    cb_table_add(drawn, cells);
}

/* Draws as many columns from `first` on as fit, and returns the next. */
static size_t draw_part(cb_page *page, const cb_paper_table *table, size_t first)
{
    cb_column *columns = CB_NEW(&page->arena, cb_column, 1 + 2 * CB_PAPER_COLUMNS);
    if (!columns)
        return CB_PAPER_COLUMNS;
    size_t count = 0;
    size_t end = first;
    columns[count++] = (cb_column){.title = table->row_title, .kind = CB_KIND_TEXT};
    for (; end < column_count(table) && count <= COLUMNS_ABREAST; end++) {
        columns[count++] = (cb_column){.title = table->columns[end].title, .kind = CB_KIND_REAL};
        if (is_printed(table, end))
            columns[count++] = (cb_column){.title = "ours", .kind = CB_KIND_REAL};
    }
    cb_table *drawn = cb_table_new(page, columns, count);
    for (size_t row = 0; drawn && row < table->row_count; row++)
        draw_row(drawn, table, row, first, end);
    cb_page_table(page, drawn);
    return end;
}

static void add_values(cb_page *page, const char *key, const cb_paper_table *table)
{
    const cb_cell unknown = cb_cell_text(NULL);
    cb_table *values = CB_TABLE(page, value_columns);
    for (size_t row = 0; row < table->row_count; row++) {
        for (size_t column = 0; column < column_count(table); column++) {
            const cb_figure *figure = &table->figures[row][column];
            const bool agrees = !differs(figure, table->columns[column].decimals);
            const cb_cell cells[] = {
                cb_cell_text(key),
                cb_cell_text(table->labels[row]),
                cb_cell_text(table->columns[column].title),
                figure->has_printed ? cb_cell_real(figure->printed) : unknown,
                cb_cell_real(figure->ours),
                figure->has_printed ? cb_cell_integer(agrees) : unknown,
            };
            if (figure->has_ours)
                cb_table_add(values, cells);
        }
    }
    cb_page_field(page, key, CB_KIND_TABLE, cb_cell_table(values));
    cb_page_sheet(page, NULL, values);
}

void cb_add_paper_table(cb_page *page, const char *key, const cb_paper_table *table)
{
    if (!page)
        return;
    cb_page_heading(page, "%s", table->title);
    for (size_t column = 0; column < column_count(table);)
        column = draw_part(page, table, column);
    cb_page_line(page, "%s", table->remark);
    add_values(page, key, table);
}
