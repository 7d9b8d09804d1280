/* The cells of one sheet of a workbook. */
#include "formats/network/fields.h"
#include "formats/network/sheet/runs.h"
#include "formats/network/sheet/workbook.h"

#include <string.h>

enum { MAX_COLUMN_LETTERS = 3 };

typedef struct filler {
    const cb_workbook *book;
    cb_grid *grid;
    cb_runs runs;
    uint32_t line, next_column;
    cb_look look;
    bool shared, lacks_result;
} filler;

/* Reads a reference such as AB12, and returns what follows it. */
static const char *read_reference(const char *text, uint32_t *column, uint32_t *line)
{
    uint32_t letters = 0;
    for (int i = 0; i < MAX_COLUMN_LETTERS && *text >= 'A' && *text <= 'Z'; i++)
        letters = letters * 26 + (uint32_t)(*text++ - 'A' + 1);
    *column = letters ? letters - 1 : 0;
    for (*line = 0; *text >= '0' && *text <= '9' && *line < UINT32_MAX / 100; text++)
        *line = *line * 10 + (uint32_t)(*text - '0');
    return text;
}

static void start_cell(filler *self, const cb_xml_element *element)
{
    const char *reference = cb_xml_attribute(element, "r"), *type = cb_xml_attribute(element, "t");
    const char *style_text = cb_xml_attribute(element, "s");
    uint32_t style = 0, line;
    if (reference)
        (void)read_reference(reference, &self->next_column, &line);
    if (style_text)
        (void)cb_parse_digits(style_text, 10, &style);
    self->look = style < self->book->look_count ? self->book->looks[style] : CB_LOOK_NUMBER;
    if (type && strcmp(type, "n") != 0)
        self->look = strcmp(type, "d") == 0 ? CB_LOOK_DATE : CB_LOOK_TEXT;
    self->shared = type && strcmp(type, "s") == 0;
    self->lacks_result = false;
    cb_text_clear(&self->runs.text);
}

static bool add_merge(const filler *self, const char *range)
{
    cb_grid_merge merge;
    uint32_t last_column;
    const char *rest = read_reference(range ? range : "", &merge.column, &merge.first_line);
    (void)read_reference(rest + (*rest == ':'), &last_column, &merge.last_line);
    return merge.last_line <= merge.first_line ||
           cb_grid_merge_cells(self->grid, merge, self->book->reading->error);
}

static bool on_start(void *context, const cb_xml_element *element)
{
    filler *self = context;
    cb_runs_see(&self->runs, element);
    if (cb_xml_is(element, "c")) {
        start_cell(self, element);
    } else if (cb_xml_is(element, "f")) {
        self->lacks_result = self->look != CB_LOOK_TEXT; /* a text result may well be empty */
    } else if (cb_xml_is(element, "row") && element->depth == 2) {
        const char *number = cb_xml_attribute(element, "r");
        if (!number || !cb_parse_digits(number, 10, &self->line))
            self->line++;
        self->next_column = 0;
    }
    return !cb_xml_is(element, "mergeCell") || add_merge(self, cb_xml_attribute(element, "ref"));
}

static bool end_cell(filler *self)
{
    const cb_workbook *book = self->book;
    cb_error *error = book->reading->error;
    cb_grid_cell cell = {cb_runs_take(&self->runs, &self->grid->arena), self->next_column++,
                         self->look};
    uint32_t index;
    if (!cell.text)
        return cb_fail_memory(error);
    if (self->shared && cell.text[0]) {
        if (!cb_parse_digits(cell.text, 10, &index) || index >= book->string_count)
            return cb_fail(error, CB_ERROR_INPUT, "a cell's text is missing; the file is damaged");
        cell.text = book->strings[index];
    } else if (self->lacks_result && !cell.text[0]) {
        cell.text = "(formula without a result: open and save the file)";
    }
    return cb_grid_add(self->grid, self->line, cell, error);
}

static bool on_end(void *context, const cb_xml_element *element)
{
    filler *self = context;
    const cb_reading *reading = self->book->reading;
    cb_runs_see(&self->runs, element);
    return !cb_xml_is(element, "c") || end_cell(self) ||
           cb_fail_within(reading->error, cb_reading_place(reading, self->line),
                          "sheet %.60s: ", self->grid->name);
}

bool cb_workbook_read_sheet(cb_workbook *book, const cb_sheet *sheet, cb_grid *grid)
{
    filler self = {.book = book, .grid = grid};
    grid->name = sheet->name;
    const bool done = !sheet->part || cb_workbook_parse(book, sheet->part,
                                                        (cb_xml_handlers){on_start, on_end}, &self);
    cb_text_free(&self.runs.text);
    cb_grid_sort_merges(grid);
    return done;
}
