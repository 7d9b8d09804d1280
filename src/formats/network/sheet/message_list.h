/* The buses of a file of message lists. Start with `(cb_list){.reading = reading}`. */
#ifndef CB_FORMATS_NETWORK_SHEET_MESSAGE_LIST_H
#define CB_FORMATS_NETWORK_SHEET_MESSAGE_LIST_H

#include "formats/network/database.h"
#include "formats/network/sheet/header.h"

/* How to end the message that a file has no header. */
#define CB_HEADER_ADVICE                                                                           \
    "has a header with titles for an id and a length, such as Name, ID, Bytes, Period (ms)"

typedef struct cb_list {
    const cb_reading *reading;
    cb_arena arena;
    cb_map bus_indices;
    cb_db_builder *buses[CB_MAX_BUSES];
    size_t bus_count;
    size_t sheet_bus_count; /* of the buses that only stand for a sheet */
    size_t table_count, side_table_count;
} cb_list;

/* Adds the table with this header, and any others below it or beside it. Each message goes to the
 * bus that its row names, or else to the sheet's own. `alone`: no other sheet is read. */
bool cb_list_add_sheet(cb_list *list, const cb_grid *grid, const cb_header *header, bool alone);
/* Refuses a file without messages, and adds the warnings. */
bool cb_list_end(cb_list *list);
void cb_list_free(cb_list *list);

#endif
