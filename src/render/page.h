/* A command's result, from which every output format is drawn.
 *
 * A page has blocks, which people read in order (text, Markdown, HTML), and fields, which make up
 * the JSON object. Both refer to the same tables, whose columns are described once.
 *
 * Nothing here reports failure. Once memory has run out, calls do nothing (a NULL page or table is
 * accepted) and rendering the page fails. The page copies every string but those of the columns. */
#ifndef CB_RENDER_PAGE_H
#define CB_RENDER_PAGE_H

#include "base/arena.h"
#include "base/array.h"
#include "base/text.h"

typedef enum cb_kind {
    CB_KIND_TEXT,
    CB_KIND_INTEGER,
    CB_KIND_ID,       /* hex for people and in CSV, an integer in JSON */
    CB_KIND_TIME,     /* given in ns; its key ends in _us */
    CB_KIND_BITRATE,  /* bit/s */
    CB_KIND_FRACTION, /* a percentage for people */
    CB_KIND_REAL,     /* four significant digits for people */
    CB_KIND_FLAG,
    CB_KIND_TABLE,  /* JSON only: an array of objects */
    CB_KIND_OBJECT, /* JSON only: the first row of a table */
    CB_KIND_LIST,   /* JSON only: the first column of a table, as an array */
} cb_kind;

enum { CB_MAX_COLUMNS = 64 };

typedef struct cb_column {
    const char *key;   /* in JSON and CSV; NULL: for people only */
    const char *title; /* for people; NULL: for programs only */
    cb_kind kind;
    bool optional; /* people do not see it if no row has a value */
} cb_column;

/* How a cell stands out where there is colour. */
typedef enum cb_tone { CB_TONE_PLAIN, CB_TONE_GOOD, CB_TONE_DOUBT, CB_TONE_BAD } cb_tone;

typedef struct cb_table cb_table;

/* A zeroed cell is unknown: null in JSON, empty in CSV, "-" for people. */
typedef struct cb_cell {
    union {
        int64_t integer;
        double real;
        const char *text;
        const cb_table *table;
    };
    const char *label; /* what people read in place of the value, such as "unbounded"; static */
    cb_tone tone;
    bool known;
    bool extended;  /* of an id */
    bool below_all; /* unknown, but it sorts first, as the slack of an unbounded message does */
} cb_cell;

/* NULL gives an unknown cell, here and for a table. */
cb_cell cb_cell_text(const char *text);
cb_cell cb_cell_table(const cb_table *table);
/* For integers, times, bit rates and flags. */
cb_cell cb_cell_integer(int64_t value);
cb_cell cb_cell_count(uint64_t count);
/* Unknown unless `value` is above 0: for the model's absent times and rates. */
cb_cell cb_cell_positive(int64_t value);
/* Unknown unless finite. */
cb_cell cb_cell_real(double value);
cb_cell cb_cell_id(uint32_t id, bool extended);

struct cb_table {
    struct cb_page *page;
    const cb_column *columns;
    size_t column_count;
    cb_cell **rows;
    size_t row_count, row_capacity;
};

typedef enum cb_block_kind {
    CB_BLOCK_ANSWER,   /* the sentence that leads the page */
    CB_BLOCK_LINE,     /* a sentence or more, wrapped, directly below the one before */
    CB_BLOCK_GAP,      /* ends a paragraph */
    CB_BLOCK_HEADING,  /* tables, headings and hints bring their own gaps */
    CB_BLOCK_TABLE,    /* not drawn if it has no rows */
    CB_BLOCK_VERBATIM, /* lines in a fixed font, such as a drawing */
    CB_BLOCK_HINT,     /* a label and a command to run next */
} cb_block_kind;

typedef struct cb_block {
    struct cb_block *next;
    cb_block_kind kind;
    cb_tone tone;
    const char *label, *text;
    const cb_table *table;
} cb_block;

typedef struct cb_field {
    struct cb_field *next;
    const char *key;
    cb_kind kind;
    cb_cell cell;
} cb_field;

typedef struct cb_page {
    cb_arena arena;
    cb_block *blocks, *last_block;
    cb_field *fields, *last_field;
    cb_field *sheets, *last_sheet; /* the tables of the CSV; the key is the name of the bus */
} cb_page;

cb_page *cb_page_new(void);
void cb_page_free(cb_page *page);
/* Fails if memory ran out while the page was built. */
bool cb_page_is_whole(const cb_page *page, cb_error *error);
/* Frees a text that went into the page. If memory ran out for the text, so it has for the page. */
void cb_page_free_text(cb_page *page, cb_text *text);

/* `columns` must outlive the page. The table appears nowhere until it is placed. */
cb_table *cb_table_new(cb_page *page, const cb_column *columns, size_t column_count);
#define CB_TABLE(page, columns) cb_table_new(page, columns, CB_COUNT(columns))
/* Copies a cell for each column. */
void cb_table_add(cb_table *table, const cb_cell *cells);

void cb_page_answer(cb_page *page, cb_tone tone, const char *format, ...) CB_PRINTF(3, 4);
void cb_page_line(cb_page *page, const char *format, ...) CB_PRINTF(2, 3);
void cb_page_gap(cb_page *page);
void cb_page_heading(cb_page *page, const char *format, ...) CB_PRINTF(2, 3);
void cb_page_table(cb_page *page, const cb_table *table);
void cb_page_verbatim(cb_page *page, const char *lines);
void cb_page_hint(cb_page *page, const char *label, const char *format, ...) CB_PRINTF(3, 4);

/* A key of the JSON object. */
void cb_page_field(cb_page *page, const char *key, cb_kind kind, cb_cell cell);
/* Adds a table to the CSV. All must have the same columns. If `bus` is not NULL, a last column
 * `bus` holds it. A page without such a table gives its fields as the CSV's one row. */
void cb_page_sheet(cb_page *page, const char *bus, const cb_table *table);

#endif
