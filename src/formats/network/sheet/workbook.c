#include "formats/network/sheet/workbook.h"

#include "base/array.h"
#include "formats/network/fields.h"
#include "formats/network/sheet/runs.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_UNPACKED_BYTES = 256 << 20 }; /* of all parts that are read */

typedef struct opener {
    cb_workbook *book;
    cb_map sheet_indices; /* from the id of a relationship */
    cb_map format_looks;  /* from the id of a number format */
    const char *strings_part, *styles_part;
    cb_runs runs;
    bool in_cell_styles;
} opener;

static bool ignore(void *context, const cb_xml_element *element)
{
    (void)context;
    (void)element;
    return true;
}

/* An input would unpack gzip data once more, past the limit on the workbook. */
static cb_input *open_part(cb_workbook *book, const char *part, cb_text *xml)
{
    const cb_reading *reading = book->reading;
    if (!cb_zip_read_all(book->zip, part, MAX_UNPACKED_BYTES - book->unpacked_bytes, xml,
                         reading->error))
        return NULL;
    book->unpacked_bytes += xml->length;
    if (!cb_is_gzip(cb_text_string(xml), xml->length))
        return cb_input_from_memory(reading->path, cb_text_string(xml), xml->length,
                                    reading->error);
    cb_error_set_at(reading->error, cb_reading_place(reading, 0), "its member %.200s is not XML",
                    part);
    return NULL;
}

bool cb_workbook_parse(cb_workbook *book, const char *part, cb_xml_handlers handlers, void *context)
{
    handlers.start = handlers.start ? handlers.start : ignore;
    handlers.end = handlers.end ? handlers.end : ignore;
    cb_text xml = {0};
    cb_input *input = open_part(book, part, &xml);
    const bool done = input && cb_xml_parse(input, NULL, &handlers, context, book->reading->error);
    cb_input_close(input);
    cb_text_free(&xml);
    return done;
}

/* "" if it is absent. It lives as long as the book. */
static const char *keep(const opener *self, const cb_xml_element *element, const char *attribute)
{
    const char *text = cb_xml_attribute(element, attribute);
    text = text ? cb_arena_string(&self->book->arena, text) : NULL;
    return text ? text : "";
}

static bool see_sheet(void *context, const cb_xml_element *element)
{
    opener *self = context;
    cb_workbook *book = self->book;
    if (!cb_xml_is(element, "sheet"))
        return true;
    if (book->sheet_count == CB_MAX_SHEETS)
        return cb_fail(book->reading->error, CB_ERROR_LIMIT,
                       "%s: too large: the limit is %d sheets", book->reading->path, CB_MAX_SHEETS);
    book->sheets[book->sheet_count] =
        (cb_sheet){.name = keep(self, element, "name"),
                   .hidden = cb_is_one_of(keep(self, element, "state"), "hidden|veryHidden")};
    return cb_map_put(&self->sheet_indices, keep(self, element, "id"), book->sheet_count++) ||
           cb_fail_memory(book->reading->error);
}

static bool see_relationship(void *context, const cb_xml_element *element)
{
    opener *self = context;
    const char *type = strrchr(keep(self, element, "Type"), '/');
    const char *target = keep(self, element, "Target");
    const char *part =
        target[0] == '/' ? target + 1 : cb_arena_printf(&self->book->arena, "xl/%s", target);
    size_t index;
    if (!type)
        return true;
    if (strcmp(type, "/sharedStrings") == 0)
        self->strings_part = part;
    else if (strcmp(type, "/styles") == 0)
        self->styles_part = part;
    else if (strcmp(type, "/worksheet") == 0 &&
             cb_map_get(&self->sheet_indices, keep(self, element, "Id"), &index))
        self->book->sheets[index].part = part;
    return true;
}

static bool see_string(void *context, const cb_xml_element *element)
{
    opener *self = context;
    cb_workbook *book = self->book;
    cb_runs_see(&self->runs, element);
    if (!element->text || !cb_xml_is(element, "si"))
        return true;
    if (book->string_count == CB_MAX_GRID_CELLS)
        return cb_fail(book->reading->error, CB_ERROR_LIMIT, "%s: too large: the limit is %d texts",
                       book->reading->path, CB_MAX_GRID_CELLS);
    const char *text = cb_runs_take(&self->runs, &book->arena);
    if (!text || !CB_RESERVE(book->strings, book->string_capacity, book->string_count + 1))
        return cb_fail_memory(book->reading->error);
    book->strings[book->string_count++] = text;
    return true;
}

static cb_look look_of_code(const char *code)
{
    for (const char *at = code; *at; at++) {
        if (*at == '"' || *at == '[')
            at = strchr(at + 1, *at == '"' ? '"' : ']');
        else if (strchr("\\_*", *at) && at[1])
            at++;
        else if (strchr("dDyY:", *at))
            return CB_LOOK_DATE;
        else if ((*at | 0x20) == 'e' && at[1] == '+')
            return CB_LOOK_SCIENTIFIC;
        if (!at)
            break;
    }
    return CB_LOOK_NUMBER;
}

static bool see_style(void *context, const cb_xml_element *element)
{
    opener *self = context;
    cb_workbook *book = self->book;
    if (element->depth == 1)
        self->in_cell_styles = cb_xml_is(element, "cellXfs");
    if (element->depth != 2)
        return true;
    const char *id = keep(self, element, "numFmtId");
    if (cb_xml_is(element, "numFmt"))
        return cb_map_put(&self->format_looks, id,
                          look_of_code(keep(self, element, "formatCode"))) ||
               cb_fail_memory(book->reading->error);
    if (!self->in_cell_styles)
        return true;
    size_t look = cb_is_one_of(id, "14|15|16|17|18|19|20|21|22|45|46|47") ? CB_LOOK_DATE
                  : cb_is_one_of(id, "11|48")                             ? CB_LOOK_SCIENTIFIC
                                                                          : CB_LOOK_NUMBER;
    (void)cb_map_get(&self->format_looks, id, &look);
    if (!CB_RESERVE(book->looks, book->look_capacity, book->look_count + 1))
        return cb_fail_memory(book->reading->error);
    book->looks[book->look_count++] = (cb_look)look;
    return true;
}

static bool read_if_present(opener *self, const char *part, cb_xml_handlers handlers)
{
    return !part || !cb_zip_has(self->book->zip, part) ||
           cb_workbook_parse(self->book, part, handlers, self);
}

bool cb_workbook_open(cb_workbook *book)
{
    const cb_reading *reading = book->reading;
    book->zip = cb_zip_open_memory(reading->path, reading->bytes, reading->size, reading->error);
    if (!book->zip)
        return false;
    if (!cb_zip_has(book->zip, "xl/workbook.xml"))
        return cb_fail_at(reading->error, cb_reading_place(reading, 0),
                          "this archive is no xlsx workbook; unpack it, or if it is a spreadsheet "
                          "(ods, xlsb), save it as xlsx or CSV");
    opener self = {.book = book};
    const bool done =
        cb_workbook_parse(book, "xl/workbook.xml", (cb_xml_handlers){see_sheet, NULL}, &self) &&
        cb_workbook_parse(book, "xl/_rels/workbook.xml.rels",
                          (cb_xml_handlers){see_relationship, NULL}, &self) &&
        read_if_present(&self, self.strings_part, (cb_xml_handlers){see_string, see_string}) &&
        read_if_present(&self, self.styles_part, (cb_xml_handlers){see_style, NULL});
    cb_map_free(&self.sheet_indices);
    cb_map_free(&self.format_looks);
    cb_text_free(&self.runs.text);
    return done && (!book->arena.failed || cb_fail_memory(reading->error));
}

void cb_workbook_free(cb_workbook *book)
{
    cb_zip_close(book->zip);
    free(book->strings);
    free(book->looks);
    cb_arena_free(&book->arena);
}
