/* The columns of a SavvyCAN (GVRET) CSV file, which a spreadsheet may have saved again. */
#ifndef CB_FORMATS_LOG_GVRET_HEADER_H
#define CB_FORMATS_LOG_GVRET_HEADER_H

#include "formats/log/record.h"
#include "formats/log/scan.h"

enum { CB_GVRET_MAX_COLUMNS = 96 };

typedef enum cb_gvret_column {
    CB_GVRET_TIME,
    CB_GVRET_ID,
    CB_GVRET_EXTENDED,
    CB_GVRET_DIRECTION,
    CB_GVRET_BUS,
    CB_GVRET_LENGTH,
    CB_GVRET_COLUMN_COUNT
} cb_gvret_column;

typedef struct cb_gvret_header {
    char separator;
    uint8_t positions[CB_GVRET_COLUMN_COUNT];   /* CB_GVRET_MAX_COLUMNS if it is absent */
    uint8_t byte_positions[CB_FRAME_MAX_BYTES]; /* of D1, D2 and so on */
    bool has_time_unit;
    cb_time_unit time_unit;
    uint32_t id_base; /* 0 unless the header says */
} cb_gvret_header;

/* A field without its quotes and the blanks around it. */
typedef struct cb_gvret_field {
    const char *start, *end;
} cb_gvret_field;

/* Fills at most CB_GVRET_MAX_COLUMNS fields, and returns how many. */
size_t cb_gvret_split(const char *text, char separator, cb_gvret_field *fields);
/* False if the line is no header. */
bool cb_gvret_read_header(const char *text, cb_gvret_header *header);

#endif
