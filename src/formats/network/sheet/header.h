/* Finding the header of a message list, and what its columns hold. */
#ifndef CB_FORMATS_NETWORK_SHEET_HEADER_H
#define CB_FORMATS_NETWORK_SHEET_HEADER_H

#include "formats/network/sheet/grid.h"

enum { CB_MAX_TITLE_ROWS = 100, CB_MAX_HEADER_COLUMNS = 1024 };

typedef enum cb_role {
    CB_ROLE_ID,
    CB_ROLE_LENGTH,
    CB_ROLE_NAME,
    CB_ROLE_SENDER,
    CB_ROLE_COMMENT,
    CB_ROLE_BUS,
    CB_ROLE_BITRATE,
    CB_ROLE_DATA_BITRATE,
    /* Times. */
    CB_ROLE_PERIOD,
    CB_ROLE_FAST_PERIOD,
    CB_ROLE_MIN_GAP,
    CB_ROLE_DEADLINE,
    CB_ROLE_JITTER,
    CB_ROLE_OFFSET,
    /* Yes or no. */
    CB_ROLE_EXTENDED,
    CB_ROLE_FD,
    CB_ROLE_BRS,
    CB_ROLE_UNTIMED,
    /* Words. Under "Type" stands either a send type or a frame format. */
    CB_ROLE_SEND_TYPE,
    CB_ROLE_TYPE,
    CB_ROLE_FORMAT,
    CB_ROLE_ID_TYPE,
    CB_ROLE_TRANSPORT,
    /* These tell what kind of table it is. */
    CB_ROLE_SIGNAL,
    CB_ROLE_TIMESTAMP,
    CB_ROLE_COUNT,
} cb_role;

/* What a title says of the values below it. */
typedef enum cb_unit {
    CB_UNIT_NONE,
    CB_UNIT_HEX,
    CB_UNIT_DECIMAL,
    CB_UNIT_BYTES,
    CB_UNIT_BITS,
    CB_UNIT_DLC, /* bytes, or the four-bit code */
    CB_UNIT_DLC_CODE,
    CB_UNIT_BPS,
    CB_UNIT_KBPS,
    CB_UNIT_MBPS,
    CB_UNIT_SECONDS,
    CB_UNIT_MS,
    CB_UNIT_US,
    CB_UNIT_HERTZ,
} cb_unit;

typedef struct cb_heading {
    const char *title; /* NULL: no column has this role */
    uint32_t column;
    cb_unit unit;
    uint32_t rank;     /* of several columns for one role, the lowest wins */
    uint32_t twice_at; /* the next column with the same title, or 0 */
} cb_heading;

typedef struct cb_header {
    size_t row, first_message_row;
    cb_heading headings[CB_ROLE_COUNT];
} cb_header;

/* The first row with titles for an id and a length or, failing that, for an id and a name or a
 * period. A second row of titles or of units may complete it. False if there is none. */
bool cb_find_header(const cb_grid *grid, cb_header *header);
/* Whether the row with this index has a title for ids. If so, reads it as a header. */
bool cb_read_header(const cb_grid *grid, size_t index, cb_header *header);
/* Whether no cell of the row starts with a digit, as the length of a message does. */
bool cb_may_hold_titles(const cb_grid *grid, const cb_grid_row *row);

#endif
