/* A message list in a grid: which rows are messages, and what holds for all of them. */
#ifndef CB_FORMATS_NETWORK_SHEET_TABLE_H
#define CB_FORMATS_NETWORK_SHEET_TABLE_H

#include "formats/network/database.h"
#include "formats/network/sheet/header.h"

typedef struct cb_list_table {
    const cb_reading *reading;
    const cb_grid *grid;
    cb_header header;
    const cb_grid_row *end; /* just past its last row */

    /* Set by cb_list_prepare_table(). */
    const cb_grid_row **rows; /* one for each message; the owner frees the array */
    size_t row_count, row_capacity;
    char decimal_mark;  /* 0: unknown */
    cb_id_base id_base; /* of bare ids */
    bool dlc_codes, names_buses;
    bool any_row_has_brs; /* some row says yes under BRS, so a blank there says no */
    /* Columns titled with a node's name, which hold S or Tx where it sends and R or Rx. */
    bool node_columns[CB_MAX_HEADER_COLUMNS];
} cb_list_table;

/* Sets `end`. Returns whether another list of messages follows, and then fills `next`. */
bool cb_list_find_end(cb_list_table *table, cb_header *next);
/* Whether any row has a length such as a message has. */
bool cb_list_has_lengths(const cb_list_table *table);
/* Refuses a table that is incomplete or ambiguous. */
bool cb_list_prepare_table(cb_list_table *table);
/* A part of that. */
bool cb_list_pick_rows(cb_list_table *table);
/* The next row after `row` that lists another signal of the message in `first`, or NULL. */
const cb_grid_row *cb_list_next_signal(const cb_list_table *table, const cb_grid_row *first,
                                       const cb_grid_row *row);

/* What a row shows for a role. Its text is "" if there is no such column, or it is blank. */
cb_grid_cell cb_list_cell(const cb_list_table *table, const cb_grid_row *row, cb_role role);
const char *cb_list_text(const cb_list_table *table, const cb_grid_row *row, cb_role role);
const cb_grid_row *cb_list_title_row(const cb_list_table *table);
/* The title of any column. */
const char *cb_list_title(const cb_list_table *table, uint32_t column);
/* Puts the file, the row and the column before the reading's error, and returns false. */
bool cb_list_fail_in(const cb_list_table *table, const cb_grid_row *row, cb_role role);
#define cb_list_refuse(table, row, role, ...)                                                      \
    (cb_error_set((table)->reading->error, CB_ERROR_INPUT, __VA_ARGS__),                           \
     cb_list_fail_in(table, row, role))
#define cb_list_warn(table, row, ...)                                                              \
    cb_note_at(&(table)->reading->network->warnings,                                               \
               cb_reading_place((table)->reading, (row)->line), __VA_ARGS__)

/* In a node's column. */
#define CB_SENDER_MARKS "s|tx|t|s/r|r/s|sr|tx/rx|rx/tx"
#define CB_RECEIVER_MARKS "r|rx"

/* One row, with those of its further signals, as a message of that bus. */
bool cb_list_add_message(const cb_list_table *table, const cb_grid_row *row,
                         cb_db_builder *builder);
/* Sets `extended`, `fd`, the protocol and the send type. */
bool cb_list_read_kind(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared);

#endif
