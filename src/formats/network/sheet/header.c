#include "formats/network/sheet/header.h"

#include "base/array.h"
#include "formats/network/fields.h"

#include <ctype.h>
#include <string.h>

enum { MAX_TITLE_BYTES = 120, UNITLESS_RANK = 1, BITS_RANK = 1000 };

typedef struct title_meaning {
    cb_role role; /* CB_ROLE_COUNT if the title is unknown */
    cb_unit unit;
    uint32_t rank;
    bool of_message; /* it says so, and cannot be about a signal */
} title_meaning;

/* Without spaces and marks, the most telling first. */
static const char *const titles[CB_ROLE_SIGNAL] = {
    [CB_ROLE_ID] = "id|identifier|arbitrationid|arbid|cobid|hexid|decid|decimalid|identifiant|"
                   "kennung|标识符",
    [CB_ROLE_LENGTH] = "bytes|databytes|payloadbytes|bytecount|numberofbytes|numbytes|datalength|"
                       "payloadlength|payloadsize|datasize|length|len|size|länge|laenge|"
                       "datenlänge|longueur|长度|dlc|datalengthcode|payload",
    [CB_ROLE_NAME] = "name||symbol|nom|bezeichnung|label|名称",
    [CB_ROLE_SENDER] = "sender|transmitter|txnode|txecu|sendnode|sendingnode|sendingecu|sendernode|"
                       "senderecu|transmittingnode|transmitnode|transmitterecu|sourcenode|"
                       "sourceecu|senders|transmitters|producer|publisher|sentby|source|from|node|"
                       "nodename|ecu|transmittingecu|transmittedby|absender|emetteur|发送节点",
    [CB_ROLE_COMMENT] = "comment|comments|description|notes|note|remarks|remark|kommentar|"
                        "beschreibung|备注",
    [CB_ROLE_BUS] = "bus|busname|network|channel|cluster",
    [CB_ROLE_BITRATE] = "bitrate|baudrate|busspeed|baud",
    [CB_ROLE_DATA_BITRATE] = "databitrate|databaudrate|fdbitrate",
    [CB_ROLE_PERIOD] = "period|cycletime|cycle|cyclictime|periodtime|periodicity|txperiod|txcycle|"
                       "txcycletime|sendperiod|sendcycle|transmitperiod|transmissionperiod|"
                       "updateperiod|interval|txinterval|sendinterval|repetitiontime|zykluszeit|"
                       "zyklus|periode|période|周期|周期时间|frequency|freq|frequenz|rate|txrate|"
                       "sendrate|updaterate|refreshrate|transmitrate|transmissionrate|"
                       "repetitionrate|transmitinterval|transmissioninterval|updateinterval|"
                       "txfrequency|sendfrequency|transmitfrequency|transmissionfrequency|"
                       "updatefrequency|t",
    [CB_ROLE_FAST_PERIOD] = "fastperiod|cycletimefast|fastcycletime|fastcycle|cycletimeactive|"
                            "快速周期",
    [CB_ROLE_MIN_GAP] = "mingap|minimumgap|mininterval|minimuminterval|mininterarrival|"
                        "mininterarrivaltime|minimuminterarrivaltime|mindelay|minimumdelay|"
                        "mindelaytime|minimumdelaytime|delaytime|inhibittime|mindestabstand|"
                        "延时时间",
    [CB_ROLE_DEADLINE] = "deadline|relativedeadline|maxlatency|frist|d",
    [CB_ROLE_JITTER] = "jitter|releasejitter|queuingjitter|queueingjitter|maxjitter|j",
    [CB_ROLE_OFFSET] = "startdelaytime|startdelay|startoffset|timeoffset|offset|phase",
    [CB_ROLE_EXTENDED] = "extended|isextended|extendedid|extendedframe|ext|ide|29bit|29bitid",
    [CB_ROLE_FD] = "fd|isfd|fdf|fdframe",
    [CB_ROLE_BRS] = "brs|fdbrs|bitrateswitch",
    [CB_ROLE_UNTIMED] = "untimed",
    [CB_ROLE_SEND_TYPE] = "sendtype|txtype|txmode|txmethod|sendmode|launchtype|transmissiontype|"
                          "transmissionmode|transmittype|trigger|sendeart|发送类型",
    [CB_ROLE_TYPE] = "type|typ|kind|类型",
    [CB_ROLE_FORMAT] = "format|vframeformat|帧格式",
    [CB_ROLE_ID_TYPE] = "idtype|idformat|identifiertype|addressingmode|idlength|stdext",
    [CB_ROLE_TRANSPORT] = "transport|protocol",
};

static const struct {
    const char *words;
    cb_unit unit;
    cb_role first, last; /* the roles that can have it */
} units[] = {
    {"hex|hexadecimal|hexa|h|0x", CB_UNIT_HEX, CB_ROLE_ID, CB_ROLE_ID},
    {"dec|decimal|dez|dezimal", CB_UNIT_DECIMAL, CB_ROLE_ID, CB_ROLE_ID},
    {"bytes|byte|b|octets|字节", CB_UNIT_BYTES, CB_ROLE_LENGTH, CB_ROLE_LENGTH},
    {"bits|bit", CB_UNIT_BITS, CB_ROLE_LENGTH, CB_ROLE_LENGTH},
    {"dlc", CB_UNIT_DLC, CB_ROLE_LENGTH, CB_ROLE_LENGTH},
    {"code", CB_UNIT_DLC_CODE, CB_ROLE_LENGTH, CB_ROLE_LENGTH},
    {"bitsec|bps|baud", CB_UNIT_BPS, CB_ROLE_BITRATE, CB_ROLE_DATA_BITRATE},
    {"kbitsec|kbit|kbps|kbaud", CB_UNIT_KBPS, CB_ROLE_BITRATE, CB_ROLE_DATA_BITRATE},
    {"mbitsec|mbit|mbps", CB_UNIT_MBPS, CB_ROLE_BITRATE, CB_ROLE_DATA_BITRATE},
    {"sec|secs|seconds", CB_UNIT_SECONDS, CB_ROLE_PERIOD, CB_ROLE_OFFSET},
    {"ms|msec|millis|milliseconds|毫秒", CB_UNIT_MS, CB_ROLE_PERIOD, CB_ROLE_OFFSET},
    {"us|usec|µs|μs|microseconds", CB_UNIT_US, CB_ROLE_PERIOD, CB_ROLE_OFFSET},
    {"hz|hertz|1sec", CB_UNIT_HERTZ, CB_ROLE_PERIOD, CB_ROLE_FAST_PERIOD},
    {"yn|yesno|flag", CB_UNIT_NONE, CB_ROLE_EXTENDED, CB_ROLE_UNTIMED},
};

/* Adds the letters and digits in lower case. A lone "s" is spelt out, unlike that of a plural. */
static void squeeze(const char *title, bool ascii_only, char *out)
{
    out += strlen(out);
    for (const unsigned char *at = (const unsigned char *)title; *at; at++) {
        const bool after_letter = (const char *)at > title && (isalpha(at[-1]) || at[-1] > 0xA0);
        if (at[0] == 0xC2 && at[1] == 0xA0) { /* a no-break space */
            at++;
        } else if (at[0] == 0xEF && at[1] == 0xBC && at[2]) { /* full-width brackets */
            at += 2;
        } else if ((*at | 0x20) == 's' && !after_letter && !isalpha(at[1])) {
            out = stpcpy(out, "sec");
        } else if (*at < 0x80 ? isalnum(*at) : !ascii_only) {
            *out++ = (char)(*at < 0x80 ? *at | 0x20 : *at);
        }
    }
    *out = '\0';
}

/* The next of `words`, from `at` on, that `text` starts with, or NULL. Every file of an unknown
 * format comes through here, cell by cell, so words with another initial are jumped over. */
static const char *next_start(const char *text, const char *words, const char *at, size_t *size)
{
    for (; (at = strchr(at, text[0] ? text[0] : '|')); at++) {
        if (at > words && at[-1] != '|')
            continue;
        *size = strcspn(at, "|");
        if (strncmp(text, at, *size) == 0)
            return at;
    }
    return NULL;
}

/* What follows the first of `words` that `text` starts with, or NULL. */
static const char *after_any(const char *text, const char *words)
{
    size_t size = 0;
    return next_start(text, words, words, &size) ? text + size : NULL;
}

static bool read_unit(const char *rest, title_meaning *meaning)
{
    for (size_t i = 0; rest[0] && i < CB_COUNT(units); i++) {
        if (meaning->role >= units[i].first && meaning->role <= units[i].last &&
            (cb_is_one_of(rest, units[i].words) ||
             (strncmp(rest, "in", 2) == 0 && cb_is_one_of(rest + 2, units[i].words)))) {
            meaning->unit = units[i].unit;
            return true;
        }
    }
    return rest[0] == '\0';
}

static bool match_role(const char *text, title_meaning *meaning)
{
    const char *const words = titles[meaning->role];
    size_t size = 0;
    for (const char *at = words; (at = next_start(text, words, at, &size)); at++) {
        /* "Message" alone is a name, and "T", "D" and "J" are times if they have a unit. */
        if (!read_unit(text + size, meaning) ||
            !(size == 0 ? meaning->of_message : size > 1 || meaning->unit != CB_UNIT_NONE))
            continue;
        for (const char *before = words; before < at; before++)
            meaning->rank += *before == '|' ? 2 : 0;
        return true;
    }
    return false;
}

static title_meaning complete(title_meaning meaning, const char *text)
{
    const bool is_dlc = after_any(text, "dlc|datalengthcode") != NULL;
    if (meaning.unit == CB_UNIT_NONE && is_dlc)
        meaning.unit = CB_UNIT_DLC;
    if (meaning.unit == CB_UNIT_NONE && after_any(text, "hex|dec"))
        meaning.unit = text[0] == 'h' ? CB_UNIT_HEX : CB_UNIT_DECIMAL;
    meaning.of_message |= is_dlc;
    meaning.rank += meaning.unit == CB_UNIT_BITS ? BITS_RANK : 0;
    meaning.rank += meaning.unit == CB_UNIT_NONE ? UNITLESS_RANK : 0;
    return meaning;
}

static title_meaning meaning_of(const char *text, cb_role end)
{
    static const char prefixes[] = "messages|message|msg|frame|can|gen|pdu|botschafts|botschaft|"
                                   "nachrichten|nachricht|报文";
    bool of_message = false;
    for (const char *rest; (rest = after_any(text, prefixes)); text = rest)
        of_message = true;
    if (after_any(text, "sig|信号|startbit") && !cb_is_one_of(text, "signals|signale"))
        return (title_meaning){.role = CB_ROLE_SIGNAL};
    if (after_any(text, "timestamp"))
        return (title_meaning){.role = CB_ROLE_TIMESTAMP};
    for (cb_role role = CB_ROLE_ID; role < end; role++) {
        /* "CAN ID" beats a plain "ID", which may only number the rows. */
        title_meaning meaning = {role, CB_UNIT_NONE, of_message ? 0 : 100, of_message};
        if (match_role(text, &meaning))
            return complete(meaning, text);
    }
    return (title_meaning){.role = CB_ROLE_COUNT};
}

/* `below` is the rest of the title, from a second row, or "". Tries the roles before `end`. */
static title_meaning read_title(const char *title, const char *below, cb_role end)
{
    title_meaning meaning = {.role = CB_ROLE_COUNT};
    if (strlen(title) + strlen(below) > MAX_TITLE_BYTES)
        return meaning;
    /* The second attempt is for a title in both English and Chinese. */
    size_t tried_length = 0;
    for (int attempt = 0; attempt < 2 && meaning.role == CB_ROLE_COUNT; attempt++) {
        char text[3 * MAX_TITLE_BYTES + 1] = "";
        squeeze(title, attempt, text);
        squeeze(below, attempt, text);
        if (strlen(text) != tried_length)
            meaning = meaning_of(text, end);
        tried_length = strlen(text);
    }
    return meaning;
}

static bool may_be_of_signal(cb_role role)
{
    return role == CB_ROLE_LENGTH || role == CB_ROLE_NAME || role == CB_ROLE_COMMENT ||
           role == CB_ROLE_OFFSET || role == CB_ROLE_TYPE || role == CB_ROLE_FORMAT;
}

static void add_heading(cb_header *header, const char *title, uint32_t column,
                        title_meaning meaning)
{
    if (meaning.role == CB_ROLE_COUNT || (header->headings[CB_ROLE_SIGNAL].title &&
                                          may_be_of_signal(meaning.role) && !meaning.of_message))
        return;
    cb_heading *heading = &header->headings[meaning.role];
    if (!heading->title || meaning.rank < heading->rank)
        *heading = (cb_heading){title, column, meaning.unit, meaning.rank, 0};
    else if (meaning.rank == heading->rank && meaning.unit == heading->unit)
        heading->twice_at = heading->twice_at ? heading->twice_at : column;
}

static uint32_t width_of(const cb_grid *grid, const cb_grid_row *row)
{
    return row ? grid->cells[row->first + row->count - 1].column + 1 : 0;
}

/* `second` may be NULL. */
static cb_header read_titles(const cb_grid *grid, size_t index, const cb_grid_row *second)
{
    const cb_grid_row *row = &grid->rows[index];
    cb_header header = {.row = index, .first_message_row = index + (second ? 2 : 1)};
    for (uint32_t column = 0; column < CB_MAX_HEADER_COLUMNS &&
                              (column < width_of(grid, row) || column < width_of(grid, second));
         column++) {
        const char *title = cb_grid_at(grid, row, column).text;
        const char *below = second ? cb_grid_at(grid, second, column).text : "";
        if (!title[0] && !below[0])
            continue;
        title_meaning meaning = read_title(title, below, CB_ROLE_SIGNAL);
        if (meaning.role == CB_ROLE_COUNT && below[0]) {
            meaning = read_title(below, "", CB_ROLE_SIGNAL);
            if (meaning.role != CB_ROLE_COUNT)
                title = below;
            else
                meaning = read_title(title, "", CB_ROLE_SIGNAL);
        }
        add_heading(&header, title[0] ? title : below, column, meaning);
    }
    return header;
}

bool cb_may_hold_titles(const cb_grid *grid, const cb_grid_row *row)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (grid->cells[row->first + i].text[0] >= '0' &&
            grid->cells[row->first + i].text[0] <= '9')
            return false;
    return true;
}

static bool may_title_ids(const cb_grid *grid, const cb_grid_row *row)
{
    for (uint32_t i = 0; i < row->count; i++)
        if (read_title(grid->cells[row->first + i].text, "", CB_ROLE_ID + 1).role == CB_ROLE_ID)
            return true;
    return false;
}

/* The unit in a title such as "Timing [ms]" or "All times in ms". */
static cb_unit unit_of_group(const char *title, cb_role role)
{
    const char *start = strpbrk(title, "([/");
    if (!start)
        start = strstr(title, " in ");
    if (!start || strlen(start) > MAX_TITLE_BYTES)
        return CB_UNIT_NONE;
    char text[3 * MAX_TITLE_BYTES + 1] = "";
    squeeze(start, false, text);
    title_meaning meaning = {.role = role};
    (void)read_unit(text, &meaning);
    return meaning.unit;
}

/* A title that is merged across several columns stands in the first of them. */
static void take_units_of_groups(const cb_grid *grid, cb_header *header)
{
    const size_t top = header->row > 0 ? header->row - 1 : 0;
    for (cb_role role = CB_ROLE_PERIOD; role <= CB_ROLE_OFFSET; role++) {
        cb_heading *heading = &header->headings[role];
        for (size_t index = header->first_message_row - 1;
             heading->title && heading->unit == CB_UNIT_NONE && index-- > top;) {
            const cb_grid_row *row = &grid->rows[index];
            const cb_grid_cell *cell = &grid->cells[row->first + row->count - 1];
            while (cell > &grid->cells[row->first] && cell->column > heading->column)
                cell--;
            if (cell->column <= heading->column)
                heading->unit = unit_of_group(cell->text, role);
        }
    }
}

bool cb_read_header(const cb_grid *grid, size_t index, cb_header *header)
{
    if (!may_title_ids(grid, &grid->rows[index]))
        return false;
    *header = read_titles(grid, index, NULL);
    if (!header->headings[CB_ROLE_ID].title)
        return false;
    const cb_grid_row *next = &grid->rows[index + 1];
    if (index + 1 < grid->row_count && cb_may_hold_titles(grid, next) &&
        !strpbrk(cb_grid_at(grid, next, header->headings[CB_ROLE_ID].column).text, "0123456789")) {
        const cb_header longer = read_titles(grid, index, next);
        if (longer.headings[CB_ROLE_ID].title)
            *header = longer;
    }
    take_units_of_groups(grid, header);
    return true;
}

bool cb_find_header(const cb_grid *grid, cb_header *header)
{
    bool found = false;
    for (size_t i = 0; i < grid->row_count && i <= CB_MAX_TITLE_ROWS; i++) {
        cb_header candidate;
        if (!cb_read_header(grid, i, &candidate))
            continue;
        const cb_heading *headings = candidate.headings;
        if (headings[CB_ROLE_LENGTH].title ||
            (!found && (headings[CB_ROLE_NAME].title || headings[CB_ROLE_PERIOD].title))) {
            *header = candidate;
            found = true;
        }
        if (headings[CB_ROLE_LENGTH].title)
            break;
    }
    return found;
}
