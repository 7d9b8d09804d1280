#include "formats/network/sheet/table.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "formats/network/fields.h"
#include "formats/network/sheet/cell_values.h"

#include <string.h>
#include <strings.h>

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

bool cb_list_fail_in(const cb_list_table *table, const cb_grid_row *row, cb_role role)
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

static bool has_id(const cb_list_table *table, const cb_grid_row *row)
{
    const cb_grid_cell cell = cb_list_cell(table, row, CB_ROLE_ID);
    cb_id_readings readings;
    return strpbrk(cell.text, "0123456789") && cb_cell_to_id(cell, '.', &readings, NULL);
}

static bool has_length(const cb_list_table *table, const cb_grid_row *row)
{
    uint32_t length;
    return cb_cell_to_length(cb_list_cell(table, row, CB_ROLE_LENGTH), '.', CB_UNIT_NONE, &length,
                             NULL);
}

static bool is_labelled_total(const cb_list_table *table, const cb_grid_row *row)
{
    const char *text = table->grid->cells[row->first].text;
    cb_label label = {{0}};
    memcpy(label.text, text, (size_t)cb_min((int64_t)strcspn(text, ":(["), sizeof label.text - 1));
    return cb_is_one_of(cb_trim(label.text),
                        "total|totals|subtotal|grand total|sum|average|mean|count|messages|"
                        "number of messages|message count|total messages|total bytes|total bits|"
                        "load|bus load|busload|total load|total bus load|utilization|utilisation|"
                        "bus utilization|bus utilisation|summe|gesamt|anzahl|buslast|合计");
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
static bool is_no_message(const cb_list_table *table, const cb_grid_row *row)
{
    const char *first = table->grid->cells[row->first].text;
    if (has_id(table, row)) /* which may be a count of messages */
        return is_labelled_total(table, row) && !cb_list_text(table, row, CB_ROLE_LENGTH)[0] &&
               !cb_list_text(table, row, CB_ROLE_PERIOD)[0];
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
    while (++row < table->end) {
        if (!is_no_message(table, row))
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

/* Whether a row below `titles` is a message, so that those were only the heading of a section. */
static bool is_message_after_all(const cb_list_table *table, const cb_grid_row *titles,
                                 const cb_grid_row *row)
{
    return has_id(table, row) && has_length(table, row) &&
           (!cb_list_text(table, titles, CB_ROLE_LENGTH)[0] ||
            !table->header.headings[CB_ROLE_PERIOD].title ||
            cb_list_text(table, row, CB_ROLE_PERIOD)[0]);
}

/* Whether this row has several titles, stands below a gap or a caption, and has a row below it. */
static bool looks_like_titles(const cb_list_table *table, const cb_grid_row *row)
{
    return row->count > 1 && (row[-1].line + 1 < row->line || row[-1].count == 1) &&
           row + 1 < table->end && cb_may_hold_titles(table->grid, row) &&
           !repeats_header(table, row) && !cb_list_text(table, row, CB_ROLE_SIGNAL)[0];
}

bool cb_list_find_end(cb_list_table *table, cb_header *next)
{
    const cb_grid *grid = table->grid;
    const cb_grid_row *row = grid->rows + table->header.first_message_row, *other_table = NULL;
    table->end = grid->rows + grid->row_count;
    bool of_signals = false; /* the other table lists signals, with the ids of their messages */
    for (; row < table->end; row++) {
        const bool is_header = row->count > 1 && cb_may_hold_titles(grid, row) &&
                               !repeats_header(table, row) &&
                               cb_read_header(grid, (size_t)(row - grid->rows), next);
        if ((is_header && next->headings[CB_ROLE_LENGTH].title) ||
            (other_table && repeats_header(table, row) &&
             cb_read_header(grid, (size_t)(row - grid->rows), next)))
            break;
        if (!other_table && looks_like_titles(table, row)) {
            other_table = row;
            of_signals = is_header && next->headings[CB_ROLE_SIGNAL].title;
        } else if (other_table && !of_signals && is_message_after_all(table, other_table, row)) {
            other_table = NULL;
        }
    }
    const bool found = row < table->end;
    if (other_table)
        cb_list_warn(table, other_table,
                     "the rows from here to %u are left out: they look like another table, which "
                     "has no titles for an id and a length of a message",
                     row[-1].line);
    table->end = other_table ? other_table : row;
    return found;
}

bool cb_list_has_lengths(const cb_list_table *table)
{
    for (const cb_grid_row *row = table->grid->rows + table->header.first_message_row;
         row < table->end; row++)
        if (has_length(table, row))
            return true;
    return false;
}

/* A footer such as "Checked by,Ann,May 2" or "Total of all nodes,,24", but perhaps a message. */
static bool is_doubtful_footer(const cb_list_table *table, const cb_grid_row *row)
{
    const char *first = table->grid->cells[row->first].text;
    if (table->row_count == 0 || has_id(table, row))
        return false;
    return !has_length(table, row) || strncasecmp(first, "total ", 6) == 0 ||
           strncasecmp(first, "sum ", 4) == 0;
}

bool cb_list_pick_rows(cb_list_table *table)
{
    const cb_grid *grid = table->grid;
    const uint32_t width = cb_list_title_row(table)->width;
    for (const cb_grid_row *row = grid->rows + table->header.first_message_row; row < table->end;
         row++) {
        const char *first = grid->cells[row->first].text;
        if (row->count == 1 && first[0] != '#' && cb_count_separated_numbers(first, ",;\t|") > 1)
            cb_list_warn(
                table, row,
                "this row is left out, since all of it stands in one cell; look for a stray "
                "quote, or for another separator than in the header");
        if (is_no_message(table, row) ||
            (table->row_count > 0 && continues(table, table->rows[table->row_count - 1], row)))
            continue;
        if (is_doubtful_footer(table, row)) {
            cb_list_warn(table, row, "the row \"%.60s\" is left out, since it has no id", first);
            continue;
        }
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
