/* The known layouts of logs in columns, and the titles that columns go by. */
#include "base/array.h"
#include "formats/log/columns.h"

#include <string.h>

enum { TITLE_BYTES = 32 };

const cb_log_flag_code cb_cl2000_flag_code = {10, {{1, CB_FRAME_EXTENDED}, {8, CB_ROW_SENT}}};
static const cb_log_flag_code seeed_flag_code = {
    16, {{0x02, CB_FRAME_EXTENDED}, {0x30, CB_FRAME_REMOTE}}};
/* The canMSG_ and canFDMSG_ values of Kvaser's CANlib. */
static const cb_log_flag_code kvaser_flag_code = {10,
                                                  {{0x01, CB_FRAME_REMOTE},
                                                   {0x04, CB_FRAME_EXTENDED},
                                                   {0x20, CB_ROW_ERROR},
                                                   {0x40, CB_ROW_SENT},
                                                   {0x80, CB_ROW_SENT | CB_ROW_REQUEST},
                                                   {0x600, CB_ROW_AFTER_LOSS},
                                                   {0x10000, CB_FRAME_FD},
                                                   {0x20000, CB_FRAME_BRS},
                                                   {0x40000, CB_FRAME_ESI}}};

enum { PANDA_TRAITS = CB_LAYOUT_PANDA_BUSES | CB_LAYOUT_MESSAGE_IS_DATA };
static const char SKETCH[] = "Arduino serial dump";

/* Of those with a header, the first that fits is taken. Of the others, the one that reads the most
 * of the first lines, and of those the first. */
const cb_log_layout cb_log_layouts[] = {
    {"SavvyCAN CSV log", .columns = "timestamp,id,len,d1",
     .traits = CB_LAYOUT_MICROSECONDS | CB_LAYOUT_PADDED_IDS},
    {"CANedge CSV log", .columns = "timestampepoch(s),id(hex),databytes", .first_channel = 1},
    {"asammdf CSV log", .columns = "timestamp(s),id(dec),databytes(dec)",
     .banner = "timestampscandataframe*", .traits = CB_LAYOUT_WRAPPED_DATA,
     .warning = "asammdf leaves out frames whose stamp is that of the one before, and remote and "
                "error frames, so the load may be too low; use the MDF file instead",
     .first_channel = 1},
    {"CL2000 log", .columns = "timestamp,id(hex),data", .banner = "loggertypec*",
     .flag_code = &cb_cl2000_flag_code, .traits = CB_LAYOUT_PACKED_TIME},
    {"python-can CSV log",
     .columns = "timestamp(s),arbitration_id(hex),extended,remote,error,dlc,data(base64)"},
    {"Cabana CSV log", .columns = "time(s),addr(dec),data", .traits = CB_LAYOUT_PANDA_BUSES},
    {"panda CSV log", .columns = "bus,messageid(dec),message,messagelength,time(s)",
     .traits = PANDA_TRAITS},
    {"panda CSV log", .columns = "bus,messageid(dec),message,messagelength",
     .traits = PANDA_TRAITS},
    {"panda CSV log", .columns = "bus,messageid(dec),message", .traits = PANDA_TRAITS},
    {"Kvaser CSV log", .columns = "time(s),channel,id(dec),flags,dlc,data0(dec),counter",
     .flag_code = &kvaser_flag_code, .traits = CB_LAYOUT_PADDED_IDS, .first_channel = 1},
    {"Ixxat canAnalyser log", .columns = "time(s),state,id,dlc,data"},
    {"Ixxat MiniMon log", .columns = "time,identifier,format,flags,data"},
    {"CSV log", .columns = ""},

    {"python-can printout", "Timestamp:,time(s),ID:,id,flags,DL:,length,data,Channel:,bus", ' ',
     .mark = "timestamp:", .traits = CB_LAYOUT_E_IS_ERROR},
    {"python-can printout", "Timestamp:,time(s),ID:,id,flags,DLC:,length,data,Channel:,bus", ' ',
     .mark = "timestamp:", .traits = CB_LAYOUT_E_IS_ERROR},
    {"Kvaser CanKing log", "bus,id,flags,dlc,data,time(s),dir", ' ',
     .traits = CB_LAYOUT_PADDED_IDS | CB_LAYOUT_PADDED_BYTES | CB_LAYOUT_FLAG_LETTERS},
    {"Kvaser CanKing log", "bus,id(dec),flags,dlc,data(dec),time(s),dir", ' ',
     .traits = CB_LAYOUT_PADDED_IDS | CB_LAYOUT_FLAG_LETTERS},
    {"Kvaser Memorator log", "time(s),bus,id,flags,dlc,data,counter", ' ',
     .banner = "formatofidfield*", .remarks = {"trigger (", "datetime:"},
     .traits = CB_LAYOUT_FLAG_LETTERS, .first_channel = 1},
    {"PCAN-Explorer log", "-,time(ms),bus,id,name,dir,flags,length,data", ' ', .banner = "canidhex",
     .first_channel = 1},
    {"PCAN-Explorer log", "-,time(ms),id,name,dir,flags,length,data", ' ', .banner = "canidhex"},
    {"canboat log", "time(s),priority,pgn,source,destination,length,data", ',', .mark = ":"},
    {"Yacht Devices RAW log", "time(s),dir,id,data", ' ', .mark = ":",
     .traits = CB_LAYOUT_ONLY_EXTENDED | CB_LAYOUT_PADDED_BYTES},
    {"Pengutronix candump output", "id,dlc,data", ' ', .mark = "<0x"},

    /* The examples of Seeed's library */
    {SKETCH, "ID:,id,data", ' ', .mark = "from id:", .lines = 2, .traits = CB_LAYOUT_EITHER_BASE},
    {SKETCH, "time(s),RX:,id,flags,data", ' ', .mark = "rx: [", .flag_code = &seeed_flag_code,
     .traits = CB_LAYOUT_PADDED_IDS},
    /* Of Arduino_CAN, autowp's library, Sandeep Mistry's, and ESP32-Arduino-CAN */
    {SKETCH, "id,flags,length,:,data", ' ', .mark = ") :"},
    {SKETCH, "id,dlc,data", ' ', .banner = "iddlcdata"},
    {SKETCH, "id,dlc,data", ' ', .traits = CB_LAYOUT_STAMPED},
    {SKETCH, "{Received},flags,{with id},id,{length},length", ' ', .mark = "packet with id",
     .lines = 1},
    {SKETCH, "{New},flags,{from},id,{DLC},dlc,{Data},data", ' ', .mark = " from 0x",
     .traits = CB_LAYOUT_PADDED_IDS},
    /* Of Espressif's TWAI driver, FlexCAN_T4 with two buses, and SparkFun's shield */
    {SKETCH, "{is in},flags,ID:,id,Byte:,data", ' ', .mark = "message is in", .lines = 3,
     .report_mark = "alert:"},
    {SKETCH, "bus,MB:,-,ID:,id,EXT:,extended,LEN:,length,DATA:,data(dec)", ' ', .mark = "mb:"},
    {SKETCH, "ID:,id,Data:,length,data", ' ', .mark = ", data:", .traits = CB_LAYOUT_JOINED_LENGTH},
    /* Of mcp_can and FlexCAN_T4, and most sketches that people write themselves */
    {SKETCH, "id,data", ' ', .mark = "id", .traits = CB_LAYOUT_ANY_ORDER | CB_LAYOUT_EITHER_BASE},
};

/* As simplify() leaves them. A title may end in words that read_unit() knows. */
static const struct {
    const char *title;
    cb_log_column_kind kind;
    uint16_t flag;
} titles[] = {
    {"d", .kind = CB_LOG_COLUMN_BYTE}, /* which stands for all that name a byte */
    {"time", .kind = CB_LOG_COLUMN_TIME},
    {"timestamp", .kind = CB_LOG_COLUMN_TIME},
    {"timestampepoch", .kind = CB_LOG_COLUMN_TIME},
    {"timeoffset", .kind = CB_LOG_COLUMN_TIME},
    {"id", .kind = CB_LOG_COLUMN_ID},
    {"canid", .kind = CB_LOG_COLUMN_ID},
    {"identifier", .kind = CB_LOG_COLUMN_ID},
    {"arbitrationid", .kind = CB_LOG_COLUMN_ID},
    {"addr", .kind = CB_LOG_COLUMN_ID},
    {"messageid", .kind = CB_LOG_COLUMN_ID},
    {"bus", .kind = CB_LOG_COLUMN_BUS},
    {"channel", .kind = CB_LOG_COLUMN_BUS},
    {"buschannel", .kind = CB_LOG_COLUMN_BUS},
    {"dir", .kind = CB_LOG_COLUMN_DIRECTION},
    {"direction", .kind = CB_LOG_COLUMN_DIRECTION},
    {"rxtx", .kind = CB_LOG_COLUMN_DIRECTION},
    {"name", .kind = CB_LOG_COLUMN_NAME},
    {"message", .kind = CB_LOG_COLUMN_NAME},
    {"counter", .kind = CB_LOG_COLUMN_COUNTER},
    {"flags", .kind = CB_LOG_COLUMN_FLAGS},
    {"format", .kind = CB_LOG_COLUMN_FLAGS},
    {"state", .kind = CB_LOG_COLUMN_FLAGS},
    {"type", .kind = CB_LOG_COLUMN_FLAGS},
    {"extended", CB_LOG_COLUMN_FLAG, CB_FRAME_EXTENDED},
    {"ext", CB_LOG_COLUMN_FLAG, CB_FRAME_EXTENDED},
    {"ide", CB_LOG_COLUMN_FLAG, CB_FRAME_EXTENDED},
    {"remote", CB_LOG_COLUMN_FLAG, CB_FRAME_REMOTE},
    {"rtr", CB_LOG_COLUMN_FLAG, CB_FRAME_REMOTE},
    {"fd", CB_LOG_COLUMN_FLAG, CB_FRAME_FD},
    {"edl", CB_LOG_COLUMN_FLAG, CB_FRAME_FD},
    {"brs", CB_LOG_COLUMN_FLAG, CB_FRAME_BRS},
    {"esi", CB_LOG_COLUMN_FLAG, CB_FRAME_ESI},
    {"error", CB_LOG_COLUMN_FLAG, CB_ROW_ERROR},
    {"lost", CB_LOG_COLUMN_FLAG, CB_ROW_AFTER_LOSS},
    {"overrun", CB_LOG_COLUMN_FLAG, CB_ROW_AFTER_LOSS},
    {"data", .kind = CB_LOG_COLUMN_DATA},
    {"databytes", .kind = CB_LOG_COLUMN_DATA},
    {"payload", .kind = CB_LOG_COLUMN_DATA},
    {"buffer", .kind = CB_LOG_COLUMN_DATA},
    {"length", .kind = CB_LOG_COLUMN_LENGTH},
    {"len", .kind = CB_LOG_COLUMN_LENGTH},
    {"datalength", .kind = CB_LOG_COLUMN_LENGTH},
    {"messagelength", .kind = CB_LOG_COLUMN_LENGTH},
    {"dlc", .kind = CB_LOG_COLUMN_DLC},
    {"priority", .kind = CB_LOG_COLUMN_PRIORITY},
    {"pgn", .kind = CB_LOG_COLUMN_PGN},
    {"source", .kind = CB_LOG_COLUMN_SOURCE},
    {"destination", .kind = CB_LOG_COLUMN_DESTINATION},
};

/* Only the letters and digits, in lower case: "Time Stamp (µs)" gives "timestampus". */
static void simplify(cb_log_field field, char title[TITLE_BYTES])
{
    size_t length = 0;
    for (const char *c = field.start; c < field.end && length + 1 < TITLE_BYTES; c++) {
        const char lower = (char)(*c | 0x20);
        if (cb_decimal_value(*c) < 10 || (lower >= 'a' && lower <= 'z'))
            title[length++] = lower;
        else if (*c == '\xB5' || *c == '\xCE') /* a byte of a micro sign, or of a mu */
            title[length++] = 'u';
    }
    title[length] = '\0';
}

static bool read_time_unit(const char *words, cb_log_columns *columns)
{
    static const struct {
        const char *name;
        cb_time_unit unit;
    } units[] = {
        {"s", CB_IN_SECONDS},       {"sec", CB_IN_SECONDS},
        {"seconds", CB_IN_SECONDS}, {"ms", CB_IN_MILLISECONDS},
        {"us", CB_IN_MICROSECONDS}, {"milliseconds", CB_IN_MILLISECONDS},
        {"ns", CB_IN_NANOSECONDS},  {"microseconds", CB_IN_MICROSECONDS},
    };
    columns->has_relative_times |= cb_after(words, "rel") != NULL;
    if (cb_after(words, "rel") || cb_after(words, "abs"))
        words += 3;
    for (size_t i = 0; i < CB_COUNT(units); i++) {
        if (strcmp(words, units[i].name) == 0) {
            columns->has_time_unit = true;
            columns->time_unit = units[i].unit;
            return true;
        }
    }
    return !*words;
}

/* What follows a title's name, such as "ms" or "hex". False if that makes it another title. */
static bool read_unit(const char *words, cb_log_column_kind kind, cb_log_columns *columns)
{
    if (kind == CB_LOG_COLUMN_TIME)
        return read_time_unit(words, columns);
    const bool is_data = kind == CB_LOG_COLUMN_DATA || kind == CB_LOG_COLUMN_BYTE;
    uint32_t base = strcmp(words, "hex") == 0 ? 16 : strcmp(words, "dec") == 0 ? 10 : 0;
    if (kind == CB_LOG_COLUMN_DATA && strcmp(words, "base64") == 0)
        base = CB_BASE64;
    if (base && (is_data || kind == CB_LOG_COLUMN_ID)) {
        *(is_data ? &columns->data_base : &columns->id_base) = base;
        return true;
    }
    return !*words || (kind == CB_LOG_COLUMN_LENGTH && strcmp(words, "bytes") == 0);
}

/* What follows a title such as D1, Data1 or Byte1, or NULL. */
static const char *read_byte_title(const char *title, uint32_t *number)
{
    static const char *const names[] = {"databyte", "data", "byte", "d", "b"};
    for (size_t i = 0; i < CB_COUNT(names); i++)
        if (cb_after(title, names[i]))
            return cb_read_digits(cb_after(title, names[i]), 10, number);
    return NULL;
}

/* Adds a column, which is ignored if the title is unknown or its kind is there already. */
static bool add_column(cb_log_columns *columns, const char *title)
{
    cb_log_column *column = &columns->items[columns->count++];
    for (size_t i = 0; i < CB_COUNT(titles); i++) {
        const cb_log_column_kind kind = titles[i].kind;
        uint32_t detail = titles[i].flag;
        const char *unit = kind == CB_LOG_COLUMN_BYTE ? read_byte_title(title, &detail)
                                                      : cb_after(title, titles[i].title);
        const bool may_repeat =
            kind == CB_LOG_COLUMN_BYTE || kind == CB_LOG_COLUMN_FLAG || kind == CB_LOG_COLUMN_FLAGS;
        if (!unit || (kind == CB_LOG_COLUMN_BYTE && detail > CB_FRAME_MAX_BYTES) ||
            (!may_repeat && cb_has_column(columns, kind)) || !read_unit(unit, kind, columns))
            continue;
        *column = (cb_log_column){.kind = kind, .detail = (uint16_t)detail};
        columns->kinds |= 1U << kind;
        columns->titles |= UINT64_C(1) << i;
        columns->flags |= titles[i].flag;
        return true;
    }
    return false;
}

cb_log_column cb_log_column_titled(cb_log_field title)
{
    cb_log_columns columns = {0};
    char letters[TITLE_BYTES];
    simplify(title, letters);
    add_column(&columns, letters);
    return columns.items[0];
}

/* Bytes may be numbered from 0 or from 1. Those of FD frames run on past the last title. */
static void number_bytes(cb_log_columns *columns)
{
    bool counts_from_0 = false;
    for (size_t i = 0; i < columns->count; i++)
        counts_from_0 |= columns->items[i].kind == CB_LOG_COLUMN_BYTE && !columns->items[i].detail;
    size_t last = 0;
    for (size_t i = 0; i < columns->count; i++) {
        if (columns->items[i].kind == CB_LOG_COLUMN_BYTE && !counts_from_0)
            columns->items[i].detail--;
        last = columns->items[i].kind == CB_LOG_COLUMN_IGNORED ? last : i;
    }
    if (columns->items[last].kind != CB_LOG_COLUMN_BYTE || columns->separator == ' ')
        return;
    for (; last + 1 < CB_MAX_LOG_COLUMNS && columns->items[last].detail + 1 < CB_FRAME_MAX_BYTES;
         last++)
        columns->items[last + 1] =
            (cb_log_column){.kind = CB_LOG_COLUMN_BYTE, .detail = columns->items[last].detail + 1};
    columns->count = last + 1;
}

static bool add_label(cb_log_columns *columns, cb_log_field word)
{
    cb_log_column *column = &columns->items[columns->count++];
    column->kind = CB_LOG_COLUMN_LABEL;
    if (*word.start == '{' && word.end[-1] == '}')
        word = (cb_log_field){word.start + 1, word.end - 1};
    for (size_t i = 0; word.start + i < word.end; i++) {
        if (i + 1 == sizeof column->label)
            return false;
        const char letter = word.start[i];
        column->label[i] = (char)(letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter);
    }
    return true;
}

static bool read_names(const cb_log_layout *layout, cb_log_columns *columns, cb_error *error)
{
    *columns = (cb_log_columns){.layout = layout, .separator = layout->separator};
    for (const char *cursor = layout->columns; cursor && columns->count < CB_MAX_LOG_COLUMNS;) {
        const cb_log_field name = cb_next_log_field(&cursor, ',');
        char title[TITLE_BYTES];
        simplify(name, title);
        const bool is_label = name.end > name.start && strchr(":=}", name.end[-1]);
        if (is_label ? !add_label(columns, name) : !add_column(columns, title) && *title)
            return cb_fail(
                error, CB_ERROR_INPUT,
                "--columns: \"%.*s\" is unknown or is there twice; use time(s), time(ms), "
                "time(us), id, id(dec), length, dlc, data, data(dec), bus, dir, flags, "
                "extended, remote, fd, brs, or - for a column to ignore",
                (int)(name.end - name.start), name.start);
    }
    return true;
}

static void use_bases(cb_log_columns *columns, uint32_t id_base, uint32_t data_base)
{
    columns->id_base = columns->id_base ? columns->id_base : id_base;
    columns->data_base = columns->data_base ? columns->data_base : data_base;
}

bool cb_columns_of_layout(const cb_log_layout *layout, const cb_log_preamble *preamble,
                          cb_log_columns *columns, cb_error *error)
{
    if (!read_names(layout, columns, error))
        return false;
    number_bytes(columns);
    use_bases(columns, preamble->id_base, preamble->data_base);
    return ((cb_has_column(columns, CB_LOG_COLUMN_ID) ||
             cb_has_column(columns, CB_LOG_COLUMN_PGN)) &&
            (cb_has_data_column(columns) || cb_has_column(columns, CB_LOG_COLUMN_LENGTH) ||
             cb_has_column(columns, CB_LOG_COLUMN_DLC))) ||
           cb_fail(error, CB_ERROR_INPUT,
                   "--columns must name at least id, and data or length, such as "
                   "\"time(ms),id,length,data\"");
}

static bool is_banner(const char *letters, const char *banner)
{
    const size_t length = strcspn(banner, "*");
    return strncmp(letters, banner, length) == 0 && (banner[length] || !letters[length]);
}

void cb_read_preamble_line(const char *line, cb_log_preamble *preamble)
{
    cb_log_field stamp;
    line = cb_after_monitor_stamp(line, &stamp);
    char letters[TITLE_BYTES];
    simplify((cb_log_field){line, line + strlen(line)}, letters);
    for (size_t i = 0; i < CB_LOG_LAYOUT_COUNT; i++)
        if (cb_log_layouts[i].banner && is_banner(letters, cb_log_layouts[i].banner))
            preamble->banners |= UINT64_C(1) << i;
    /* Kvaser's settings, such as "Format of id field: DEC" */
    const char *base = NULL;
    if ((base = cb_after(letters, "formatofidfield")))
        preamble->id_base = cb_after(base, "dec") ? 10 : 16;
    else if ((base = cb_after(letters, "formatofdatafield")))
        preamble->data_base = cb_after(base, "dec") ? 10 : 16;
}

/* A list of messages has titles like those of the panda's logs, but more of them. */
static bool has_titles_of(const cb_log_columns *columns, const cb_log_columns *usual)
{
    return usual->layout->traits & CB_LAYOUT_MESSAGE_IS_DATA
               ? columns->titles == usual->titles && !columns->has_unknown_title
               : !(usual->titles & ~columns->titles);
}

/* What the header leaves unsaid is as the tool usually has it. */
static void find_layout(cb_log_columns *columns, const cb_log_preamble *preamble)
{
    cb_log_columns usual;
    const cb_log_layout *layout = cb_log_layouts;
    for (uint64_t banners = preamble->banners; read_names(layout, &usual, NULL);
         layout++, banners >>= 1)
        if ((!layout->banner || (banners & 1)) && has_titles_of(columns, &usual))
            break;
    columns->layout = layout;
    if (!columns->has_time_unit) {
        columns->has_time_unit = usual.has_time_unit;
        columns->time_unit = usual.has_time_unit ? usual.time_unit : CB_IN_MICROSECONDS;
    }
    use_bases(columns, preamble->id_base, preamble->data_base);
    columns->assumes_decimal = !columns->id_base && usual.id_base == 10;
    use_bases(columns, usual.id_base, usual.data_base);
}

static void take_message_for_data(cb_log_columns *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        if (columns->items[i].kind == CB_LOG_COLUMN_NAME)
            columns->items[i].kind = CB_LOG_COLUMN_DATA;
    columns->kinds |= 1U << CB_LOG_COLUMN_DATA;
}

/* "CAN_DataFrame.ID" is the title "ID". */
static cb_log_field without_prefix(cb_log_field title)
{
    for (const char *c = title.start; c + 1 < title.end; c++)
        if (*c == '.' && (c[1] | 0x20) >= 'a' && (c[1] | 0x20) <= 'z')
            title.start = c + 1;
    return title;
}

bool cb_columns_of_header(const char *line, const cb_log_preamble *preamble,
                          cb_log_columns *columns)
{
    cb_log_field stamp;
    line = cb_after_monitor_stamp(line, &stamp);
    for (const char *separator = ",;\t|"; *separator; separator++) {
        *columns = (cb_log_columns){.separator = *separator};
        for (const char *cursor = line; cursor && columns->count < CB_MAX_LOG_COLUMNS;) {
            char title[TITLE_BYTES];
            simplify(without_prefix(cb_next_log_field(&cursor, *separator)), title);
            columns->has_unknown_title |= !add_column(columns, title) && *title;
        }
        if (!cb_has_column(columns, CB_LOG_COLUMN_ID))
            continue;
        find_layout(columns, preamble);
        number_bytes(columns);
        if (columns->layout->traits & CB_LAYOUT_MESSAGE_IS_DATA) {
            take_message_for_data(columns);
            return true;
        }
        if ((stamp.start || cb_has_column(columns, CB_LOG_COLUMN_TIME)) &&
            cb_has_data_column(columns))
            return true;
    }
    return false;
}
