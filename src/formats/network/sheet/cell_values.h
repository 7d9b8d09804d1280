/* Values as people type them into a spreadsheet. An error quotes the value; the caller adds the
 * place. */
#ifndef CB_FORMATS_NETWORK_SHEET_CELL_VALUES_H
#define CB_FORMATS_NETWORK_SHEET_CELL_VALUES_H

#include "formats/network/read.h"
#include "formats/network/sheet/header.h"

/* Empty, or a dash, "n/a" and the like. */
bool cb_cell_is_blank(const char *text);

/* How often, in the first line of `text`, a digit stands first or directly after one of
 * `separators`. A row of a list has at least an id and a length, whereas prose has a space after
 * its commas. */
uint32_t cb_count_separated_numbers(const char *text, const char *separators);

/* The decimal mark that this number proves, or 0. That of 1,000 or 1.000 may part thousands. */
char cb_cell_decimal_mark(cb_grid_cell cell);

/* Both readings of an id. Where a cell cannot have one, that is CB_NONE. */
typedef struct cb_id_readings {
    uint32_t hex, decimal;
    bool marked;   /* as hex, by 0x or h */
    bool extended; /* by an x at its end */
} cb_id_readings;

/* In these, `mark` is the sheet's decimal mark, or 0 if that is unknown. */
bool cb_cell_to_id(cb_grid_cell cell, char mark, cb_id_readings *id, cb_error *error);
/* A code is returned as it stands. */
bool cb_cell_to_length(cb_grid_cell cell, char mark, cb_unit unit, uint32_t *length,
                       cb_error *error);
/* `unit` is that of a bare number. A frequency gives its period. */
bool cb_cell_to_time(cb_grid_cell cell, char mark, cb_unit unit, int64_t *time_ns, cb_error *error);
bool cb_cell_to_bitrate(cb_grid_cell cell, char mark, cb_unit unit, uint32_t *bitrate,
                        cb_error *error);
bool cb_cell_to_flag(const char *text, bool *flag, cb_error *error);

#endif
