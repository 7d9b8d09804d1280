#include "formats/network/sheet/workbook.h"

#include "base/array.h"
#include "base/utf8.h"
#include "formats/network/fields.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_UNPACKED_BYTES = 256 << 20 }; /* of all parts that are read */

enum { ESCAPE_BYTES = 7, MAX_COLUMN_LETTERS = 3 };

/* The text of a cell, which comes in a piece for each change of font. */
typedef struct cell_text {
    cb_text text;
    bool phonetic; /* inside a guide to its pronunciation, which is no part of it */
} cell_text;

typedef struct book_reader {
    cb_workbook *book;
    cb_map sheet_indices;  /* from the id of a relationship */
    cb_map format_indices; /* from the id of a number format */
    cb_number_format *formats;
    size_t format_count, format_capacity;
    const char *strings_part, *styles_part;
    cell_text pieces;
    bool in_cell_styles;
} book_reader;

/* _x000D_ stands for a character that XML would not keep. */
static void add_unescaped(cb_text *out, const char *text)
{
    for (const char *at; (at = strstr(text, "_x"));) {
        char digits[5] = "";
        uint32_t character = 0;
        if (strnlen(at, ESCAPE_BYTES) == ESCAPE_BYTES && at[ESCAPE_BYTES - 1] == '_')
            memcpy(digits, at + 2, 4);
        const bool escape = cb_parse_digits(digits, 16, &character) && character > 0 &&
                            (character < 0xD800 || character > 0xDFFF);
        cb_text_add(out, text, (size_t)(at - text) + (escape ? 0 : 2));
        if (escape && character != '\r')
            cb_utf8_add(out, character);
        text = at + (escape ? ESCAPE_BYTES : 2);
    }
    cb_text_put(out, text);
}

/* For each start and end of an element. */
static void collect_text(cell_text *pieces, const cb_xml_element *element)
{
    if (cb_xml_is(element, "rPh"))
        pieces->phonetic = !element->text;
    else if (element->text && !pieces->phonetic && pieces->text.length < CB_MAX_XML_TEXT_BYTES &&
             (cb_xml_is(element, "t") || cb_xml_is(element, "v")))
        add_unescaped(&pieces->text, element->text);
}

/* The trimmed text so far, which starts anew. NULL if memory has run out. */
static const char *take_text(cell_text *pieces, cb_arena *arena)
{
    const char *text =
        pieces->text.length ? cb_arena_string(arena, cb_trim(pieces->text.bytes)) : "";
    cb_text_clear(&pieces->text);
    return pieces->text.failed ? NULL : text;
}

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

/* Either handler may be NULL. */
static bool parse_part(cb_workbook *book, const char *part, cb_xml_handlers handlers, void *context)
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
static const char *keep(const book_reader *self, const cb_xml_element *element,
                        const char *attribute)
{
    const char *text = cb_xml_attribute(element, attribute);
    text = text ? cb_arena_string(&self->book->arena, text) : NULL;
    return text ? text : "";
}

static bool see_sheet(void *context, const cb_xml_element *element)
{
    book_reader *self = context;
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
    book_reader *self = context;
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
    book_reader *self = context;
    cb_workbook *book = self->book;
    collect_text(&self->pieces, element);
    if (!element->text || !cb_xml_is(element, "si"))
        return true;
    if (book->string_count == CB_MAX_GRID_CELLS)
        return cb_fail(book->reading->error, CB_ERROR_LIMIT, "%s: too large: the limit is %d texts",
                       book->reading->path, CB_MAX_GRID_CELLS);
    const char *text = take_text(&self->pieces, &book->arena);
    if (!text || !CB_RESERVE(book->strings, book->string_capacity, book->string_count + 1))
        return cb_fail_memory(book->reading->error);
    book->strings[book->string_count++] = text;
    return true;
}

/* A code such as 0.0 "ms" shows a unit beside a bare number, and "0x"000 makes an id look hex. */
static cb_number_format read_format_code(const char *code)
{
    cb_number_format format = {.type = CB_CELL_TYPE_NUMBER};
    size_t length = 0;
    bool quoted = false, scaled = false;
    for (const char *at = code; *at && (quoted || *at != ';'); at++) {
        if (*at == '"') {
            quoted = !quoted;
        } else if (quoted || (*at == '\\' && at[1] && at++)) {
            if (*at != ' ' && length + 1 < sizeof format.unit)
                format.unit[length++] = *at;
        } else if (*at == '[') {
            at += strcspn(at + 1, "]");
        } else if (strchr("_*", *at) && at[1]) {
            at++;
        } else if (strchr("dDyY:", *at)) {
            return (cb_number_format){.type = CB_CELL_TYPE_DATE};
        } else if ((*at | 0x20) == 'e' && at[1] == '+') {
            format.type = CB_CELL_TYPE_SCIENTIFIC;
        } else {
            scaled |= *at == '%' || (*at == ',' && at[1] != '#' && at[1] != '0');
        }
    }
    if (scaled || !cb_is_one_of(format.unit, "0x|s|sec|ms|msec|us|µs|μs|hz|khz|bit|bits|byte|bytes|"
                                             "kbit/s|kbps|mbit/s|mbps"))
        format.unit[0] = '\0';
    return format;
}

static bool see_style(void *context, const cb_xml_element *element)
{
    book_reader *self = context;
    cb_workbook *book = self->book;
    if (element->depth == 1)
        self->in_cell_styles = cb_xml_is(element, "cellXfs");
    if (element->depth != 2)
        return true;
    const char *id = keep(self, element, "numFmtId");
    if (cb_xml_is(element, "numFmt")) {
        if (!CB_RESERVE(self->formats, self->format_capacity, self->format_count + 1) ||
            !cb_map_put(&self->format_indices, id, self->format_count))
            return cb_fail_memory(book->reading->error);
        self->formats[self->format_count++] = read_format_code(keep(self, element, "formatCode"));
    }
    if (!self->in_cell_styles)
        return true;
    /* The formats that ECMA-376 builds in. */
    cb_number_format format = {.type = cb_is_one_of(id, "14|15|16|17|18|19|20|21|22|45|46|47")
                                           ? CB_CELL_TYPE_DATE
                                       : cb_is_one_of(id, "11|48") ? CB_CELL_TYPE_SCIENTIFIC
                                                                   : CB_CELL_TYPE_NUMBER};
    size_t index;
    if (cb_map_get(&self->format_indices, id, &index))
        format = self->formats[index];
    if (!CB_RESERVE(book->styles, book->style_capacity, book->style_count + 1))
        return cb_fail_memory(book->reading->error);
    book->styles[book->style_count++] = format;
    return true;
}

static bool read_if_present(book_reader *self, const char *part, cb_xml_handlers handlers)
{
    return !part || !cb_zip_has(self->book->zip, part) ||
           parse_part(self->book, part, handlers, self);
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
    book_reader self = {.book = book};
    const bool done =
        parse_part(book, "xl/workbook.xml", (cb_xml_handlers){see_sheet, NULL}, &self) &&
        parse_part(book, "xl/_rels/workbook.xml.rels", (cb_xml_handlers){see_relationship, NULL},
                   &self) &&
        read_if_present(&self, self.strings_part, (cb_xml_handlers){see_string, see_string}) &&
        read_if_present(&self, self.styles_part, (cb_xml_handlers){see_style, NULL});
    cb_map_free(&self.sheet_indices);
    cb_map_free(&self.format_indices);
    free(self.formats);
    cb_text_free(&self.pieces.text);
    return done && (!book->arena.failed || cb_fail_memory(reading->error));
}

void cb_workbook_free(cb_workbook *book)
{
    cb_zip_close(book->zip);
    free(book->strings);
    free(book->styles);
    cb_arena_free(&book->arena);
}

typedef struct sheet_reader {
    const cb_workbook *book;
    cb_grid *grid;
    cell_text pieces;
    uint32_t line, next_column;
    cb_number_format format;
    bool shared, lacks_result;
} sheet_reader;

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

static void start_cell(sheet_reader *self, const cb_xml_element *element)
{
    const char *reference = cb_xml_attribute(element, "r"), *type = cb_xml_attribute(element, "t");
    const char *style_text = cb_xml_attribute(element, "s");
    uint32_t style = 0, line;
    if (reference)
        (void)read_reference(reference, &self->next_column, &line);
    if (style_text)
        (void)cb_parse_digits(style_text, 10, &style);
    self->format = (cb_number_format){.type = CB_CELL_TYPE_NUMBER};
    if (type && strcmp(type, "n") != 0)
        self->format.type = strcmp(type, "d") == 0 ? CB_CELL_TYPE_DATE : CB_CELL_TYPE_TEXT;
    else if (style < self->book->style_count)
        self->format = self->book->styles[style];
    self->shared = type && strcmp(type, "s") == 0;
    self->lacks_result = false;
    cb_text_clear(&self->pieces.text);
}

static bool add_merge(const sheet_reader *self, const char *range)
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
    sheet_reader *self = context;
    collect_text(&self->pieces, element);
    if (cb_xml_is(element, "c")) {
        start_cell(self, element);
    } else if (cb_xml_is(element, "f")) {
        self->lacks_result =
            self->format.type != CB_CELL_TYPE_TEXT; /* a text result may well be empty */
    } else if (cb_xml_is(element, "row") && element->depth == 2) {
        const char *number = cb_xml_attribute(element, "r");
        if (!number || !cb_parse_digits(number, 10, &self->line))
            self->line++;
        self->next_column = 0;
    }
    return !cb_xml_is(element, "mergeCell") || add_merge(self, cb_xml_attribute(element, "ref"));
}

static bool end_cell(sheet_reader *self)
{
    const cb_workbook *book = self->book;
    cb_error *error = book->reading->error;
    cb_grid_cell cell = {take_text(&self->pieces, &self->grid->arena), self->next_column++,
                         self->format.type};
    uint32_t index;
    if (!cell.text)
        return cb_fail_memory(error);
    if (self->shared && cell.text[0]) {
        if (!cb_parse_digits(cell.text, 10, &index) || index >= book->string_count)
            return cb_fail(error, CB_ERROR_INPUT, "a cell's text is missing; the file is damaged");
        cell.text = book->strings[index];
    } else if (self->lacks_result && !cell.text[0]) {
        cell.text = "(formula without a result: open and save the file)";
    } else if (self->format.unit[0] && cell.text[0]) {
        const char *unit = self->format.unit;
        cell.text = unit[0] == '0' ? cb_arena_printf(&self->grid->arena, "0x%s", cell.text)
                                   : cb_arena_printf(&self->grid->arena, "%s %s", cell.text, unit);
        if (!cell.text)
            return cb_fail_memory(error);
    }
    return cb_grid_add(self->grid, self->line, cell, error);
}

static bool on_end(void *context, const cb_xml_element *element)
{
    sheet_reader *self = context;
    const cb_reading *reading = self->book->reading;
    collect_text(&self->pieces, element);
    return !cb_xml_is(element, "c") || end_cell(self) ||
           cb_fail_within(reading->error, cb_reading_place(reading, self->line),
                          "sheet %.60s: ", self->grid->name);
}

bool cb_workbook_read_sheet(cb_workbook *book, const cb_sheet *sheet, cb_grid *grid)
{
    sheet_reader self = {.book = book, .grid = grid};
    grid->name = sheet->name;
    const bool done =
        !sheet->part || parse_part(book, sheet->part, (cb_xml_handlers){on_start, on_end}, &self);
    cb_text_free(&self.pieces.text);
    cb_grid_sort_merges(grid);
    return done;
}
