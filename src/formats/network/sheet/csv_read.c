/* A message list as text, with whichever separator makes a header of some line. */
#include "base/csv.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "formats/network/sheet/cell_values.h"
#include "formats/network/sheet/message_list.h"

#include <string.h>

enum { HEADER_ROWS = CB_MAX_TITLE_ROWS + 2 };

/* Works in place, on the grid's copy of the text. */
typedef struct splitter {
    cb_grid *grid;
    char *at;
    char stops[4]; /* the separator, and the line ends */
    uint32_t line;
    cb_error *error;
} splitter;

/* Moves what is between the quotes to `*end`. */
static bool unquote(splitter *self, char **end)
{
    for (self->at++; *self->at; self->at++) {
        if (self->at[0] == '"' && *++self->at != '"')
            return true;
        self->line += cb_ends_line(self->at);
        if (self->at[0] != '\r' || self->at[1] != '\n')
            *(*end)++ = *self->at;
    }
    return cb_fail(
        self->error, CB_ERROR_INPUT,
        "a quote in this row is never closed; the file is cut short, or a \" is missing");
}

/* Whether the quote at `at` opens a cell that swallows a line which looks like a row of the list.
 */
static bool is_stray_quote(const splitter *self)
{
    const cb_grid *grid = self->grid;
    const char separator[] = {self->stops[0], '\0'};
    uint32_t width = 0; /* of the last row that is complete */
    for (size_t i = grid->row_count; i-- > 0 && width == 0;)
        width = grid->rows[i].width;
    for (const char *at = self->at + 1; width > 1 && *at && (*at != '"' || *++at == '"'); at++) {
        if (!cb_ends_line(at))
            continue;
        uint32_t fields = 1;
        for (const char *c = at + 1; !strchr("\"\r\n", *c); c++)
            fields += *c == separator[0];
        if (fields + 1 >= width && cb_count_separated_numbers(at + 1, separator) > 1)
            return true;
    }
    return false;
}

/* Gives the character that ended the field, and moves past it. */
static bool take_field(splitter *self, char **text, char *stop)
{
    char *end = *text = self->at;
    self->at += strspn(self->at, " ");
    self->at += self->at[0] == '=' && self->at[1] == '"'; /* how exporters keep leading zeros */
    if (*self->at == '"' && is_stray_quote(self)) {
        if (!self->grid->stray_quote_line)
            self->grid->stray_quote_line = self->line;
    } else if (*self->at == '"' && !unquote(self, &end)) {
        return false;
    }
    const size_t length = strcspn(self->at, self->stops);
    memmove(end, self->at, length);
    self->at += length;
    *stop = *self->at;
    self->at += (*stop != '\0') + (*stop == '\r' && self->at[1] == '\n');
    end[length] = '\0';
    *text = cb_trim(*text);
    *text += **text == '\'' && cb_is_formula(*text + 1);
    return true;
}

static bool take_row(splitter *self)
{
    cb_grid *grid = self->grid;
    const uint32_t line = self->line;
    const size_t rows_before = grid->row_count;
    uint32_t column = 0;
    for (char *text, stop = self->stops[0]; stop == self->stops[0]; column++) {
        if (!take_field(self, &text, &stop) ||
            !cb_grid_add(grid, line, (cb_grid_cell){text, column, CB_CELL_TYPE_TEXT},
                         self->error)) {
            self->line = line;
            return false;
        }
    }
    if (grid->row_count > rows_before)
        grid->rows[rows_before].width = column;
    self->line++;
    return true;
}

/* On failure, `*line` is where. */
static bool split(const char *text, size_t size, char separator, size_t most_rows, cb_grid *grid,
                  uint32_t *line, cb_error *error)
{
    splitter self = {
        grid, cb_arena_text(&grid->arena, text, size), {separator, '\r', '\n'}, 1, error};
    bool done = self.at || cb_fail_memory(error);
    grid->decimal_point = separator == ',';
    while (done && *self.at && grid->row_count < most_rows)
        done = take_row(&self);
    *line = self.line;
    return done;
}

/* Leaves `*best` alone if none makes a header. False if memory ran out. */
static bool find_separator(const char *text, char *best)
{
    size_t most_titles = 0;
    const size_t size = strnlen(text, CB_MAX_PEEK_BYTES);
    for (const char *separator = ",;\t|"; *separator; separator++) {
        if (!memchr(text, *separator, size))
            continue;
        cb_grid grid = {0};
        cb_header header;
        uint32_t line;
        size_t titles = 0;
        cb_error error = {0};
        (void)split(text, size, *separator, HEADER_ROWS, &grid, &line, &error);
        const bool found = cb_find_header(&grid, &header);
        for (cb_role role = CB_ROLE_ID; found && role < CB_ROLE_COUNT; role++)
            titles += header.headings[role].title != NULL;
        cb_grid_free(&grid);
        if (error.code == CB_ERROR_MEMORY)
            return false;
        if (titles > most_titles) {
            most_titles = titles;
            *best = *separator;
        }
    }
    return true;
}

bool cb_is_csv(const char *head)
{
    char separator = 0;
    /* Without memory there is no telling, and the reader will say so. */
    return !find_separator(head, &separator) || separator;
}

static void warn_of_damage(const cb_reading *reading, const cb_grid *grid)
{
    cb_notes *warnings = &reading->network->warnings;
    if (grid->stray_quote_line)
        cb_note_at(warnings, cb_reading_place(reading, grid->stray_quote_line),
                   "a stray quote would make one cell of this row and those below it. It was taken "
                   "as text, and the rows were read; remove it, or close it");
    const cb_grid_row *last = &grid->rows[grid->row_count - 1];
    const bool all_were_full = grid->row_count > 2 && last[-1].width == last[-2].width;
    if (all_were_full && last->width < last[-1].width &&
        !strchr("\r\n", reading->bytes[reading->size - 1]))
        cb_note_at(warnings, cb_reading_place(reading, last->line),
                   "the file ends in the middle of this row, so it may be cut short");
}

static bool read_list(const cb_reading *reading, cb_grid *grid, cb_list *list)
{
    cb_error *error = reading->error;
    char separator = 0;
    if (!find_separator(reading->bytes, &separator))
        return cb_fail_memory(error);
    uint32_t line = 1;
    cb_header header;
    if (separator && !split(reading->bytes, reading->size, separator, SIZE_MAX, grid, &line, error))
        return cb_fail_within(error, cb_reading_place(reading, line), "%s", "");
    if (!cb_find_header(grid, &header))
        return cb_fail_at(error, cb_reading_place(reading, 1), "no line " CB_HEADER_ADVICE);
    const size_t length = strlen(reading->bytes);
    for (size_t i = length; i < reading->size; i++)
        if (reading->bytes[i])
            return cb_fail_at(error, cb_reading_place(reading, line - 1),
                              "there is a zero byte here; the file is damaged");
    warn_of_damage(reading, grid);
    return cb_list_add_sheet(list, grid, &header, true) && cb_list_end(list);
}

bool cb_read_csv(cb_reading *reading)
{
    cb_grid grid = {0};
    cb_list list = {.reading = reading};
    const bool done = read_list(reading, &grid, &list);
    cb_list_free(&list);
    cb_grid_free(&grid);
    return done;
}
