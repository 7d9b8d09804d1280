/* Logs that have one frame a line, in columns: what each column holds, and how a line is read.
 *
 * The columns come from the file's header, from a row of the table of known layouts, or from the
 * user. All three name them in the same words, such as "time(ms),id(hex),length,data". */
#ifndef CB_FORMATS_LOG_COLUMNS_H
#define CB_FORMATS_LOG_COLUMNS_H

#include "formats/log/format.h"
#include "formats/log/scan.h"

enum { CB_MAX_LOG_COLUMNS = 96, CB_BASE64 = 64 };

typedef enum cb_log_column_kind {
    CB_LOG_COLUMN_IGNORED,
    CB_LOG_COLUMN_LABEL, /* a word that stands in every line, such as "ID:" */
    CB_LOG_COLUMN_TIME,
    CB_LOG_COLUMN_ID,
    CB_LOG_COLUMN_BUS,
    CB_LOG_COLUMN_DIRECTION,
    CB_LOG_COLUMN_NAME,  /* of the message; it may be missing */
    CB_LOG_COLUMN_FLAGS, /* words such as Ext or RTR; there may be none */
    CB_LOG_COLUMN_FLAG,  /* true or false */
    CB_LOG_COLUMN_DATA,
    CB_LOG_COLUMN_BYTE,
    /* The rest are decimal numbers. The last four make a J1939 id. */
    CB_LOG_COLUMN_LENGTH,
    CB_LOG_COLUMN_DLC,
    CB_LOG_COLUMN_PRIORITY,
    CB_LOG_COLUMN_PGN,
    CB_LOG_COLUMN_SOURCE,
    CB_LOG_COLUMN_DESTINATION,
    CB_LOG_COLUMN_KINDS
} cb_log_column_kind;

/* What a line can say beyond the cb_frame_flag values, which lie below these. */
typedef enum cb_log_row_flag {
    CB_ROW_SENT = 1 << 8,
    CB_ROW_ERROR = 1 << 9,
    CB_ROW_STATUS = 1 << 10,
    CB_ROW_AFTER_LOSS = 1 << 11, /* the logger lost frames before this one */
    CB_ROW_REQUEST = 1 << 12,    /* it was handed to the driver, and may follow again as sent */
} cb_log_row_flag;

/* What is particular to one tool. */
typedef enum cb_layout_trait {
    CB_LAYOUT_MICROSECONDS = 1 << 0,  /* whole times without a unit are in microseconds */
    CB_LAYOUT_PACKED_TIME = 1 << 1,   /* digits only: [[[[[[YYYY]MM]DD]hh]mm]ss]mmm */
    CB_LAYOUT_PADDED_IDS = 1 << 2,    /* eight digits do not make an id extended */
    CB_LAYOUT_ONLY_EXTENDED = 1 << 3, /* every id has eight digits */
    CB_LAYOUT_PADDED_BYTES = 1 << 4,  /* every byte has two digits */
    CB_LAYOUT_E_IS_ERROR = 1 << 5,    /* the flag E, which elsewhere means extended */
    CB_LAYOUT_PANDA_BUSES = 1 << 6,   /* 128 is added if the frame was sent, 192 if refused */
    CB_LAYOUT_FLAG_LETTERS = 1 << 7,  /* Kvaser's flags, a letter each and run together */
    CB_LAYOUT_STAMPED = 1 << 8,       /* only a serial monitor's stamp tells a line from text */
    CB_LAYOUT_TWO_LINES = 1 << 9,     /* the data is on the line after the one with the mark */
} cb_layout_trait;

typedef struct cb_log_layout {
    const char *name;
    const char *columns; /* with a header: the titles that it must have, and their usual units */
    char separator;      /* 0 if there is a header, which shows it; ' ' for any blanks */
    const char *banner;  /* the letters of a line that must come first, or NULL */
    const char *mark;    /* what every line holds, or NULL */
    uint32_t traits;     /* cb_layout_trait values */
    uint32_t first_channel;
} cb_log_layout;

enum { CB_LOG_LAYOUT_COUNT = 29 };
extern const cb_log_layout cb_log_layouts[CB_LOG_LAYOUT_COUNT];

typedef struct cb_log_column {
    cb_log_column_kind kind;
    uint16_t detail; /* which flag, or which byte from 0 */
    char label[14];  /* in lower case */
} cb_log_column;

typedef struct cb_log_columns {
    const cb_log_layout *layout;
    char separator;
    size_t count;
    cb_log_column items[CB_MAX_LOG_COLUMNS];
    uint32_t kinds;  /* a bit for each cb_log_column_kind that is there */
    uint64_t titles; /* a bit for each known title */
    bool has_time_unit, has_relative_times;
    cb_time_unit time_unit;
    uint32_t id_base, data_base; /* 10, 16 or CB_BASE64; 0 if it is not stated */
    uint16_t flags;              /* those that have a column of their own */

    /* What the times so far have shown. */
    bool unit_is_settled; /* by a time other than 0 */
    uint32_t day;         /* of the month, in packed times without a year */
    int64_t months_ns;    /* the months that have ended */
} cb_log_columns;

/* A field without its quotes and the blanks around it. */
typedef struct cb_log_field {
    const char *start, *end;
} cb_log_field;

static inline int cb_log_field_width(cb_log_field field)
{
    return (int)(field.end - field.start);
}

/* The field at the cursor, which moves past its separator, or to NULL after the last one. */
cb_log_field cb_next_log_field(const char **cursor, char separator);
/* What follows the stamp of a serial monitor; all, if there is none. Arduino's writes
 * "14:07:59.900 -> ", PlatformIO's "14:07:59.900 > ", and terminals "[14:07:59.900] ". */
const char *cb_after_monitor_stamp(const char *line, cb_log_field *stamp);

/* The columns of a layout without a header. Fails if a name is unknown or one is missing. */
bool cb_columns_of_layout(const cb_log_layout *layout, cb_log_columns *columns, cb_error *error);
/* Bit n of the result is set if the line is the banner of layout n. */
uint32_t cb_layouts_of_banner(const char *line);
/* False if the line is no header. `banners` are those of the lines before it. */
bool cb_columns_of_header(const char *line, uint32_t banners, cb_log_columns *columns);

/* NMEA 2000's fast packets are the longest messages that a line may hold. */
enum { CB_MAX_ROW_BYTES = 223 };

typedef struct cb_log_row {
    cb_log_field time, id, bus; /* `start` is NULL if there is none */
    uint16_t flags;             /* cb_frame_flag and cb_log_row_flag values */
    uint32_t numbers[CB_LOG_COLUMN_KINDS];
    uint32_t numbers_read; /* a bit for each */
    uint32_t id_value;     /* with any flags of SocketCAN in its top bits */
    uint32_t byte_count;
    uint8_t data[CB_MAX_ROW_BYTES];
} cb_log_row;

/* Returns NULL, or what is wrong; the row then holds what came before. The time is left as text. */
const char *cb_read_log_row(const cb_log_columns *columns, const char *line, cb_log_row *row);
/* False if it is no time. If its unit is ambiguous or it has lost digits, the log also fails. */
bool cb_read_row_time(cb_log *log, cb_log_columns *columns, cb_log_field field, int64_t *time_ns);
/* Whether the time is digits only. Without the header of a CL2000, the T after the day shows it. */
bool cb_is_packed_time(const cb_log_columns *columns, cb_log_field time);
/* Takes 1A0, 0x1A0 and 1A0h, and the 8.0 that data-frame libraries make of 8. */
bool cb_read_log_number(cb_log_field field, uint32_t base, uint32_t *value);

static inline bool cb_row_has(const cb_log_row *row, cb_log_column_kind number)
{
    return row->numbers_read >> number & 1;
}

#endif
