/* Logs that have one frame a line, in columns: what each column holds, and how a line is read.
 *
 * The columns come from the file's header, from a row of the table of known layouts, or from the
 * user. All three name them in the same words, such as "time(ms),id(hex),length,data". */
#ifndef CB_FORMATS_LOG_COLUMNS_H
#define CB_FORMATS_LOG_COLUMNS_H

#include "formats/log/log_format.h"
#include "formats/log/scan.h"

enum { CB_MAX_LOG_COLUMNS = 96, CB_BASE64 = 64 };

typedef enum cb_log_column_kind {
    CB_LOG_COLUMN_IGNORED,
    CB_LOG_COLUMN_LABEL, /* a word that stands in every line, such as "ID:" */
    CB_LOG_COLUMN_TIME,
    CB_LOG_COLUMN_ID,
    CB_LOG_COLUMN_BUS,
    CB_LOG_COLUMN_DIRECTION,
    CB_LOG_COLUMN_NAME,    /* of the message; it may be missing */
    CB_LOG_COLUMN_FLAGS,   /* words such as Ext or RTR; there may be none */
    CB_LOG_COLUMN_FLAG,    /* true or false */
    CB_LOG_COLUMN_COUNTER, /* of the lines; after the data, it could pass for another byte */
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
    CB_LAYOUT_MICROSECONDS = 1 << 0,     /* whole times without a unit are in microseconds */
    CB_LAYOUT_PACKED_TIME = 1 << 1,      /* digits only: [[[[[[YYYY]MM]DD]hh]mm]ss]mmm */
    CB_LAYOUT_PADDED_IDS = 1 << 2,       /* eight digits do not make an id extended */
    CB_LAYOUT_ONLY_EXTENDED = 1 << 3,    /* every id has eight digits */
    CB_LAYOUT_PADDED_BYTES = 1 << 4,     /* every byte has two digits */
    CB_LAYOUT_E_IS_ERROR = 1 << 5,       /* the flag E, which elsewhere means extended */
    CB_LAYOUT_PANDA_BUSES = 1 << 6,      /* 128 is added if the frame was sent, 192 if refused */
    CB_LAYOUT_FLAG_LETTERS = 1 << 7,     /* Kvaser's flags, a letter each and run together */
    CB_LAYOUT_STAMPED = 1 << 8,          /* only a serial monitor's stamp tells a line from text */
    CB_LAYOUT_EITHER_BASE = 1 << 9,      /* some sketches print the id in hex, some in decimal */
    CB_LAYOUT_ANY_ORDER = 1 << 10,       /* each field follows its title, such as "ID:" or "LEN=" */
    CB_LAYOUT_JOINED_LENGTH = 1 << 11,   /* one digit, with no blank before the first byte */
    CB_LAYOUT_MESSAGE_IS_DATA = 1 << 12, /* only if the header has just the layout's titles */
    CB_LAYOUT_WRAPPED_DATA = 1 << 13,    /* from [ to ], it may take several lines */
} cb_layout_trait;

/* Flags that are written as one number. */
typedef struct cb_log_flag_code {
    uint32_t base;
    struct {
        uint32_t bits;
        uint16_t flags;
    } meanings[9];
} cb_log_flag_code;

extern const cb_log_flag_code cb_cl2000_flag_code;

typedef struct cb_log_layout {
    const char *name;
    const char *columns; /* with a header: the titles that it must have, and their usual units */
    char separator;      /* 0 if there is a header, which shows it; ' ' for any blanks */
    const char *banner;  /* the letters of a line that must come first; a last * stands for more */
    const char *mark;    /* what every line holds, or the first line of every frame */
    uint32_t lines;      /* that a frame takes, if other text lies between the frames; else 0 */
    const char *report_mark; /* of a line that tells of an error in words */
    const char *remarks[2];  /* of lines that are neither frames nor damage */
    const char *warning;     /* of what the tool leaves out of every file */
    const cb_log_flag_code *flag_code;
    uint32_t traits; /* cb_layout_trait values */
    uint32_t first_channel;
} cb_log_layout;

enum { CB_LOG_LAYOUT_COUNT = 34 };
extern const cb_log_layout cb_log_layouts[CB_LOG_LAYOUT_COUNT];

/* What is known of a log before its first frame. */
typedef struct cb_log_preamble {
    uint64_t banners;            /* a bit for each layout whose banner has come */
    uint32_t id_base, data_base; /* 0 unless they are stated, or the first frames show them */
} cb_log_preamble;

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
    bool has_unknown_title;
    bool has_time_unit, has_relative_times;
    cb_time_unit time_unit;
    uint32_t id_base, data_base; /* 10, 16 or CB_BASE64; 0 if it is not stated */
    bool assumes_decimal;        /* as the tool usually writes, though its header does not say */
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
bool cb_columns_of_layout(const cb_log_layout *layout, const cb_log_preamble *preamble,
                          cb_log_columns *columns, cb_error *error);
/* Adds what the line says, if it is a banner or a setting. */
void cb_read_preamble_line(const char *line, cb_log_preamble *preamble);
/* False if the line is no header. */
bool cb_columns_of_header(const char *line, const cb_log_preamble *preamble,
                          cb_log_columns *columns);
/* Its kind is CB_LOG_COLUMN_IGNORED if the title is unknown. */
cb_log_column cb_log_column_titled(cb_log_field title);

static inline bool cb_has_column(const cb_log_columns *columns, cb_log_column_kind kind)
{
    return columns->kinds >> kind & 1;
}

static inline bool cb_has_data_column(const cb_log_columns *columns)
{
    return cb_has_column(columns, CB_LOG_COLUMN_DATA) || cb_has_column(columns, CB_LOG_COLUMN_BYTE);
}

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
