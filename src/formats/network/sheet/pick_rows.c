/* Which rows of a list are messages. */
#include "base/array.h"
#include "formats/network/fields.h"
#include "formats/network/sheet/cells.h"
#include "formats/network/sheet/table.h"

#include <string.h>
#include <strings.h>

static bool is_labelled_total(const cb_list_table *table, const cb_grid_row *row)
{
    return cb_is_one_of(table->grid->cells[row->first].text,
                        "total|total:|totals|grand total|sum|sum:|summe|gesamt|合计");
}

static bool repeats_header(const cb_list_table *table, const cb_grid_row *row)
{
    const cb_grid_row *titles = cb_list_title_row(table);
    bool same = row->count == titles->count;
    for (uint32_t i = 0; same && i < row->count; i++) {
        const cb_grid_cell *cell = &table->grid->cells[row->first + i];
        same = strcasecmp(cell->text, cb_grid_at(table->grid, titles, cell->column).text) == 0;
    }
    return same;
}

/* A heading of a section, a footnote, a row of sums, or the header again. */
static bool is_decoration(const cb_list_table *table, const cb_grid_row *row)
{
    const char *first = table->grid->cells[row->first].text;
    const char *id = cb_list_text(table, row, CB_ROLE_ID);
    cb_id_readings readings;
    if (strpbrk(id, "0123456789") &&
        cb_cell_to_id(cb_list_cell(table, row, CB_ROLE_ID), '.', &readings, NULL))
        return false;
    if (repeats_header(table, row) || strncmp(first, "# ", 2) == 0 || is_labelled_total(table, row))
        return true;
    return !cb_list_text(table, row, CB_ROLE_LENGTH)[0] &&
           !cb_list_text(table, row, CB_ROLE_PERIOD)[0];
}

/* Whether the row only lists another signal of the message in `first`. */
static bool continues(const cb_list_table *table, const cb_grid_row *first, const cb_grid_row *row)
{
    static const cb_role roles[] = {CB_ROLE_ID, CB_ROLE_NAME, CB_ROLE_BUS, CB_ROLE_LENGTH,
                                    CB_ROLE_PERIOD};
    const cb_heading *headings = table->header.headings;
    const bool merged_id = !cb_list_text(table, row, CB_ROLE_ID)[0] &&
                           cb_grid_shown_at(table->grid, row, headings[CB_ROLE_ID].column).text[0];
    if (!headings[CB_ROLE_SIGNAL].title && !merged_id)
        return false;
    for (size_t i = 0; i < CB_COUNT(roles); i++) {
        const char *text = cb_list_text(table, row, roles[i]);
        if (text[0] && strcmp(text, cb_list_text(table, first, roles[i])) != 0)
            return false;
    }
    return true;
}

const cb_grid_row *cb_list_next_signal(const cb_list_table *table, const cb_grid_row *first,
                                       const cb_grid_row *row)
{
    while (++row < table->grid->rows + table->grid->row_count) {
        if (!is_decoration(table, row))
            return continues(table, first, row) ? row : NULL;
        if (cb_list_text(table, row, CB_ROLE_SIGNAL)[0] && continues(table, first, row))
            return row;
    }
    return NULL;
}

/* A sum that was dragged across every column has an id too. Its length tells it from a message
 * that is named Total. */
static bool ends_in_sums(const cb_list_table *table)
{
    if (table->row_count < 3 || !is_labelled_total(table, table->rows[table->row_count - 1]))
        return false;
    uint64_t sum = 0;
    uint32_t length = 0;
    for (size_t i = 0; i < table->row_count; i++) {
        sum += length;
        if (!cb_cell_to_length(cb_list_cell(table, table->rows[i], CB_ROLE_LENGTH), '.',
                               CB_UNIT_NONE, &length, NULL))
            return false;
    }
    return length == sum &&
           !strpbrk(cb_list_text(table, table->rows[table->row_count - 1], CB_ROLE_ID), "xXhH");
}

bool cb_list_pick_rows(cb_list_table *table)
{
    const cb_grid *grid = table->grid;
    const uint32_t width = cb_list_title_row(table)->width;
    for (const cb_grid_row *row = grid->rows + table->header.first_message_row;
         row < grid->rows + grid->row_count; row++) {
        if (is_decoration(table, row) ||
            (table->row_count > 0 && continues(table, table->rows[table->row_count - 1], row)))
            continue;
        if (!cb_list_text(table, row, CB_ROLE_ID)[0])
            return cb_list_refuse(table, row, CB_ROLE_ID,
                                  "it is empty; give an id, or remove the row");
        if (width && grid->cells[row->first + row->count - 1].column >= width)
            return cb_list_refuse(
                table, row, CB_ROLE_COUNT,
                "the row has %u fields, but the header has %u; put quotes around a "
                "value that holds the separator, such as \"2,5\"",
                row->width, width);
        if (table->row_count > CB_MAX_MESSAGES + 1)
            break; /* already more than the model takes, which will say so */
        if (!CB_RESERVE(table->rows, table->row_capacity, table->row_count + 1))
            return cb_fail_memory(table->reading->error);
        table->rows[table->row_count++] = row;
        table->names_buses |= cb_list_text(table, row, CB_ROLE_BUS)[0] != '\0';
    }
    table->row_count -= ends_in_sums(table);
    return true;
}
