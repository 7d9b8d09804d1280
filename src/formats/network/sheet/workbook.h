/* The cells of an xlsx file (ECMA-376). */
#ifndef CB_FORMATS_NETWORK_SHEET_WORKBOOK_H
#define CB_FORMATS_NETWORK_SHEET_WORKBOOK_H

#include "base/xml.h"
#include "base/zip.h"
#include "formats/network/reader.h"
#include "formats/network/sheet/grid.h"

enum { CB_MAX_SHEETS = 1024 };

typedef struct cb_sheet {
    const char *name;
    const char *part; /* NULL if it has no cells, like a chart */
    bool hidden;
} cb_sheet;

/* How a cell shows its number. */
typedef struct cb_number_format {
    cb_cell_type type;
    char unit[12]; /* such as "ms", or "0x" before an id; or empty */
} cb_number_format;

/* Start with `(cb_workbook){.reading = reading}`, and free it either way. */
typedef struct cb_workbook {
    const cb_reading *reading;
    cb_zip *zip;
    uint64_t unpacked_bytes;
    cb_arena arena;
    cb_sheet sheets[CB_MAX_SHEETS];
    size_t sheet_count;
    const char **strings;
    size_t string_count, string_capacity;
    cb_number_format *styles;
    size_t style_count, style_capacity;
} cb_workbook;

bool cb_workbook_open(cb_workbook *book);
void cb_workbook_free(cb_workbook *book);

/* Fills a zeroed grid, which the caller frees either way. It refers to the book's strings. */
bool cb_workbook_read_sheet(cb_workbook *book, const cb_sheet *sheet, cb_grid *grid);

#endif
