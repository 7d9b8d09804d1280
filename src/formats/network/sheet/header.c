#include "formats/network/sheet/header.h"

#include "formats/network/sheet/titles.h"

#include <string.h>

static bool may_be_of_signal(cb_role role)
{
    return role == CB_ROLE_LENGTH || role == CB_ROLE_NAME || role == CB_ROLE_COMMENT ||
           role == CB_ROLE_OFFSET || role == CB_ROLE_TYPE || role == CB_ROLE_FORMAT;
}

static void add_heading(cb_header *header, const char *title, uint32_t column, cb_meaning meaning)
{
    if (meaning.role == CB_ROLE_COUNT || (header->headings[CB_ROLE_SIGNAL].title &&
                                          may_be_of_signal(meaning.role) && !meaning.of_message))
        return;
    cb_heading *heading = &header->headings[meaning.role];
    if (!heading->title || meaning.rank < heading->rank)
        *heading = (cb_heading){title, column, meaning.unit, meaning.rank, false};
    else if (meaning.rank == heading->rank && meaning.unit == heading->unit)
        heading->twice = true;
}

static uint32_t width_of(const cb_grid *grid, const cb_grid_row *row)
{
    return row ? grid->cells[row->first + row->count - 1].column + 1 : 0;
}

/* `second` may be NULL. */
static cb_header read_titles(const cb_grid *grid, size_t index, const cb_grid_row *second)
{
    const cb_grid_row *row = &grid->rows[index];
    cb_header header = {.row = index, .first_message_row = index + (second ? 2 : 1)};
    for (uint32_t column = 0; column < CB_MAX_HEADER_COLUMNS &&
                              (column < width_of(grid, row) || column < width_of(grid, second));
         column++) {
        const char *title = cb_grid_at(grid, row, column).text;
        const char *below = second ? cb_grid_at(grid, second, column).text : "";
        if (!title[0] && !below[0])
            continue;
        cb_meaning meaning = cb_meaning_of_title(title, below);
        if (meaning.role == CB_ROLE_COUNT && below[0]) {
            meaning = cb_meaning_of_title(below, "");
            if (meaning.role != CB_ROLE_COUNT)
                title = below;
            else
                meaning = cb_meaning_of_title(title, "");
        }
        add_heading(&header, title[0] ? title : below, column, meaning);
    }
    return header;
}

/* A message has a digit in its length at least. */
static bool may_hold_titles(const cb_grid *grid, const cb_grid_row *row)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (grid->cells[row->first + i].text[0] >= '0' &&
            grid->cells[row->first + i].text[0] <= '9')
            return false;
    return true;
}

static bool may_title_ids(const cb_grid *grid, const cb_grid_row *row)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (cb_may_title_ids(grid->cells[row->first + i].text))
            return true;
    return false;
}

static bool read_header(const cb_grid *grid, size_t index, cb_header *header)
{
    if (!may_title_ids(grid, &grid->rows[index]))
        return false;
    *header = read_titles(grid, index, NULL);
    if (!header->headings[CB_ROLE_ID].title)
        return false;
    const cb_grid_row *next = &grid->rows[index + 1];
    if (index + 1 < grid->row_count && may_hold_titles(grid, next) &&
        !strpbrk(cb_grid_at(grid, next, header->headings[CB_ROLE_ID].column).text, "0123456789")) {
        const cb_header longer = read_titles(grid, index, next);
        if (longer.headings[CB_ROLE_ID].title)
            *header = longer;
    }
    return true;
}

bool cb_find_header(const cb_grid *grid, cb_header *header)
{
    bool found = false;
    for (size_t i = 0; i < grid->row_count && i <= CB_MAX_TITLE_ROWS; i++) {
        cb_header candidate;
        if (!read_header(grid, i, &candidate))
            continue;
        const cb_heading *headings = candidate.headings;
        if (headings[CB_ROLE_LENGTH].title ||
            (!found && (headings[CB_ROLE_NAME].title || headings[CB_ROLE_PERIOD].title))) {
            *header = candidate;
            found = true;
        }
        if (headings[CB_ROLE_LENGTH].title)
            break;
    }
    return found;
}
