/* The sheets of a workbook that are message lists. */
#include "base/suggest.h"
#include "formats/network/formats.h"
#include "formats/network/sheet/message_list.h"
#include "formats/network/sheet/workbook.h"

#include <string.h>
#include <strings.h>

typedef struct xlsx_reader {
    cb_workbook book;
    cb_list list;
    bool any_header;
} xlsx_reader;

static bool read_sheet(xlsx_reader *self, const cb_sheet *sheet, bool alone)
{
    const cb_reading *reading = self->book.reading;
    cb_grid grid = {0};
    cb_header header;
    bool done = cb_workbook_read_sheet(&self->book, sheet, &grid);
    if (done && cb_find_header(&grid, &header)) {
        const bool has_length = header.headings[CB_ROLE_LENGTH].title != NULL;
        if (alone || (has_length && !sheet->hidden)) {
            self->any_header = true;
            done = cb_list_add_sheet(&self->list, &grid, &header, alone);
        } else {
            cb_note_at(&reading->network->warnings, cb_reading_place(reading, 0),
                       "sheet %s is left out, since it %s", sheet->name,
                       has_length ? "is hidden; --sheet reads it" : "has no column for a length");
        }
    }
    cb_grid_free(&grid);
    return done;
}

static bool read_named_sheet(xlsx_reader *self, const char *name)
{
    const cb_workbook *book = &self->book;
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < book->sheet_count; i++) {
        if (strcasecmp(book->sheets[i].name, name) == 0)
            return read_sheet(self, &book->sheets[i], true);
        cb_suggest(&suggestion, book->sheets[i].name);
    }
    return cb_fail_at(book->reading->error, cb_reading_place(book->reading, 0),
                      "there is no sheet \"%.60s\" (did you mean \"%.60s\"?)", name,
                      suggestion.nearest ? suggestion.nearest : "");
}

static bool read_sheets(xlsx_reader *self)
{
    const cb_reading *reading = self->book.reading;
    const char *name = reading->options->sheet;
    if (name && !read_named_sheet(self, name))
        return false;
    for (size_t i = 0; !name && i < self->book.sheet_count; i++)
        if (!read_sheet(self, &self->book.sheets[i], self->book.sheet_count == 1))
            return false;
    return self->any_header ||
           cb_fail_at(reading->error, cb_reading_place(reading, 0), "no %s " CB_HEADER_ADVICE,
                      name ? "row of that sheet" : "visible sheet");
}

bool cb_is_xlsx(const char *head)
{
    return strncmp(head, "PK\3\4", 4) == 0;
}

bool cb_read_xlsx(cb_reading *reading)
{
    xlsx_reader self = {.book.reading = reading, .list.reading = reading};
    const bool done = cb_workbook_open(&self.book) && read_sheets(&self) && cb_list_end(&self.list);
    cb_list_free(&self.list);
    cb_workbook_free(&self.book);
    return done;
}
