#include "formats/network/sheet/table.h"

#include "formats/network/sheet/cells.h"

cb_grid_cell cb_list_cell(const cb_list_table *table, const cb_grid_row *row, cb_role role)
{
    const cb_heading *heading = &table->header.headings[role];
    if (!heading->title)
        return (cb_grid_cell){.text = ""};
    /* An id that is merged down the rows of its signals is still one message. */
    cb_grid_cell cell = role == CB_ROLE_ID || role == CB_ROLE_COMMENT
                            ? cb_grid_at(table->grid, row, heading->column)
                            : cb_grid_shown_at(table->grid, row, heading->column);
    if (role != CB_ROLE_NAME && role != CB_ROLE_BUS && cb_cell_is_blank(cell.text))
        cell.text = "";
    return cell;
}

const char *cb_list_text(const cb_list_table *table, const cb_grid_row *row, cb_role role)
{
    return cb_list_cell(table, row, role).text;
}

const cb_grid_row *cb_list_title_row(const cb_list_table *table)
{
    return &table->grid->rows[table->header.row];
}

const char *cb_list_title(const cb_list_table *table, uint32_t column)
{
    const char *title = "";
    for (size_t row = table->header.row; !title[0] && row < table->header.first_message_row; row++)
        title = cb_grid_at(table->grid, &table->grid->rows[row], column).text;
    return title;
}

bool cb_list_blame(const cb_list_table *table, const cb_grid_row *row, cb_role role)
{
    cb_error *error = table->reading->error;
    const cb_place place = cb_reading_place(table->reading, row->line);
    const char *sheet = table->grid->name;
    if (role != CB_ROLE_COUNT)
        cb_error_prefix(error, (cb_place){0},
                        "column \"%.60s\": ", table->header.headings[role].title);
    return cb_fail_within(error, place, "%s%.60s%s", sheet ? "sheet " : "", sheet ? sheet : "",
                          sheet ? ": " : "");
}
