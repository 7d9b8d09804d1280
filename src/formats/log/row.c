/* One line of a log in columns, from text to values. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "formats/log/columns.h"
#include "protocol/shape.h"

#include <string.h>

/* Between blanks, these only decorate a field: "<0x1a0> [8]", "ID: 1A0, Data: 11, 22". */
#define PUNCTUATION " \t,;|<>[]()"

cb_log_field cb_next_log_field(const char **cursor, char separator)
{
    const char *text = *cursor;
    while (*text != separator && (cb_is_blank(*text) || *text == '=' || *text == '\''))
        text++; /* ="0123" and '0123 keep a spreadsheet from reading a number */
    const bool quoted = *text == '"';
    const char closing = (char)(quoted ? '"' : separator);
    const char *start = quoted ? cb_skip_blanks(text + 1) : text;
    for (text = start; *text && *text != closing;)
        text++;
    const char *end = text;
    while (end > start && cb_is_blank(end[-1]))
        end--;
    while (*text && *text != separator)
        text++;
    *cursor = *text ? text + 1 : NULL;
    return (cb_log_field){start, end};
}

/* Moves past the word. A comma between digits is a decimal comma if `is_time`. */
static cb_log_field next_word(const char **cursor, bool is_time)
{
    const char *start = *cursor + strspn(*cursor, PUNCTUATION);
    const char *end = start + strcspn(start, PUNCTUATION);
    if (is_time && *end == ',' && cb_decimal_value(end[1]) < 10 &&
        !memchr(start, '.', (size_t)(end - start)))
        end += 1 + strspn(end + 1, "0123456789");
    *cursor = end;
    return (cb_log_field){start, end};
}

const char *cb_after_monitor_stamp(const char *line, cb_log_field *stamp)
{
    const bool in_brackets = *cb_skip_blanks(line) == '[';
    const char *start = cb_skip_blanks(line) + in_brackets;
    const char *end = start + strspn(start, "0123456789:.,"), *mark = cb_skip_blanks(end);
    const char *rest = end - start >= 8 && start[2] == ':'
                           ? cb_after(mark + (*mark == '-'), in_brackets ? "]" : ">")
                           : NULL;
    *stamp = rest ? (cb_log_field){start, end} : (cb_log_field){0};
    return rest ? rest : line;
}

bool cb_read_log_number(cb_log_field field, uint32_t base, uint32_t *value)
{
    if (field.start == field.end)
        return false;
    const char *end = cb_read_digits(field.start, base, value);
    if (end == field.end)
        return true;
    if (end && (*end == '.' || *end == ',') && end + 1 + strspn(end + 1, "0") == field.end)
        return true;
    const char *digits = cb_after(field.start, "0x");
    end = cb_read_digits(digits ? digits : field.start, 16, value);
    return end && (digits ? end == field.end : (*end | 0x20) == 'h' && end + 1 == field.end);
}

static bool is_word(cb_log_field field, const char *word)
{
    return cb_after(field.start, word) == field.end;
}

/* Spreadsheets translate true and false. */
static bool is_true(cb_log_field field)
{
    return field.end > field.start && strchr("tT1yYwWvVxXeE", *field.start);
}

static bool read_direction(cb_log_field field, cb_log_row *row)
{
    const bool is_sent = is_word(field, "t") || is_word(field, "tx") || is_word(field, "1");
    row->flags |= is_sent ? CB_ROW_SENT : 0;
    return (is_sent && *field.start != '1') || is_word(field, "r") || is_word(field, "rx");
}

/* E is a fault of a low-speed transceiver, P an error-passive sender, W a wake-up, # an overrun. */
static bool read_flag_letters(cb_log_field word, cb_log_row *row)
{
    static const char letters[] = "XRFBP#EW";
    static const uint16_t flags[sizeof letters] = {CB_FRAME_EXTENDED, CB_FRAME_REMOTE,
                                                   CB_FRAME_FD,       CB_FRAME_BRS,
                                                   CB_FRAME_ESI,      CB_ROW_AFTER_LOSS};
    if (word.start == word.end || word.start + strspn(word.start, letters) != word.end)
        return false;
    for (const char *letter = word.start; letter < word.end; letter++)
        row->flags |= flags[strchr(letters, *letter) - letters];
    return true;
}

static bool read_flag_word(const cb_log_columns *columns, cb_log_field word, cb_log_row *row)
{
    enum { FD_BRS = CB_FRAME_FD | CB_FRAME_BRS, FD_ESI = CB_FRAME_FD | CB_FRAME_ESI };
    static const struct {
        const char *word;
        uint16_t flags;
    } words[] = {
        {"s", 0},
        {"std", 0},
        {"standard", 0},
        {"rx", 0},
        {"data", 0},
        {"frame", 0},
        {"request", 0},
        {"x", CB_FRAME_EXTENDED},
        {"e", CB_FRAME_EXTENDED},
        {"ext", CB_FRAME_EXTENDED},
        {"extended", CB_FRAME_EXTENDED},
        {"xr", CB_FRAME_EXTENDED | CB_FRAME_REMOTE},
        {"r", CB_FRAME_REMOTE},
        {"rtr", CB_FRAME_REMOTE},
        {"remote", CB_FRAME_REMOTE},
        {"f", CB_FRAME_FD},
        {"fd", CB_FRAME_FD},
        {"bs", FD_BRS},
        {"brs", FD_BRS},
        {"ei", FD_ESI},
        {"esi", FD_ESI},
        {"tx", CB_ROW_SENT},
        {"txrq", CB_ROW_SENT | CB_ROW_REQUEST},
        {"self", CB_ROW_SENT},
        {"error", CB_ROW_ERROR},
        {"errorframe", CB_ROW_ERROR},
        {"status", CB_ROW_STATUS},
    };
    if ((columns->layout->traits & CB_LAYOUT_FLAG_LETTERS) && read_flag_letters(word, row))
        return true;
    if ((columns->layout->traits & CB_LAYOUT_E_IS_ERROR) && is_word(word, "e")) {
        row->flags |= CB_ROW_ERROR;
        return true;
    }
    for (size_t i = 0; i < CB_COUNT(words); i++) {
        if (is_word(word, words[i].word)) {
            row->flags |= words[i].flags;
            return true;
        }
    }
    return false;
}

static void read_flags(const cb_log_columns *columns, cb_log_field field, cb_log_row *row)
{
    const cb_log_flag_code *code =
        cb_is_packed_time(columns, row->time) ? &cb_cl2000_flag_code : columns->layout->flag_code;
    uint32_t number = 0;
    if (code && cb_read_log_number(field, code->base, &number))
        for (size_t i = 0; i < CB_COUNT(code->meanings); i++)
            row->flags |= number & code->meanings[i].bits ? code->meanings[i].flags : 0;
    for (const char *start = field.start, *end; start < field.end; start = end + 1) {
        for (end = start; end < field.end && !strchr(PUNCTUATION, *end);)
            end++;
        read_flag_word(columns, (cb_log_field){start, end}, row);
    }
}

static bool read_id(const cb_log_columns *columns, cb_log_field field, cb_log_row *row)
{
    row->id = field;
    char digits[16] = {0}; /* Ixxat may group them: 18 FE F1 00 */
    size_t count = 0;
    for (const char *c = field.start; c < field.end && count + 1 < sizeof digits; c++)
        if (*c != ' ')
            digits[count++] = *c;
    const bool has_x = count > 1 && (digits[count - 1] | 0x20) == 'x' && !is_word(field, "0x");
    const uint32_t base = columns->id_base ? columns->id_base : 16,
                   traits = columns->layout->traits;
    if (!cb_read_log_number((cb_log_field){digits, digits + count - has_x}, base, &row->id_value)) {
        read_flag_word(columns, field, row);
        return false;
    }
    const bool is_wide = base == 16 && count - (cb_after(digits, "0x") ? 2 : 0) >= 8 &&
                         row->id_value <= CB_MAX_EXTENDED_ID;
    if (has_x ||
        (is_wide && !(traits & CB_LAYOUT_PADDED_IDS) && !(columns->flags & CB_FRAME_EXTENDED)))
        row->flags |= CB_FRAME_EXTENDED;
    return is_wide || !(traits & CB_LAYOUT_ONLY_EXTENDED);
}

static bool read_base64(cb_log_field field, cb_log_row *row)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    uint32_t bits = 0, bit_count = 0;
    if (cb_after(field.start, "b'")) /* as old versions of python-can write it */
        field.start += 2;
    for (const char *c = field.start; c < field.end && *c != '=' && *c != '\''; c++) {
        const char *digit = strchr(digits, *c);
        if (!digit || row->byte_count == CB_MAX_ROW_BYTES)
            return false;
        bits = (bits & 0xFF) << 6 | (uint32_t)(digit - digits);
        bit_count += 6;
        if (bit_count >= 8)
            row->data[row->byte_count++] = (uint8_t)(bits >> (bit_count -= 8));
    }
    return true;
}

/* Adds one byte, or several that are written in hex without blanks. */
static bool add_bytes(const cb_log_columns *columns, cb_log_field word, cb_log_row *row)
{
    const uint32_t base = columns->data_base == 10 ? 10 : 16;
    const char *digits = cb_after(word.start, "0x") ? word.start + 2 : word.start;
    const size_t width = (size_t)(word.end - digits);
    uint32_t value = 0;
    if (width != 2 && (columns->layout->traits & CB_LAYOUT_PADDED_BYTES))
        return false;
    if (base == 16 && width % 2 == 0 && strspn(digits, "0123456789abcdefABCDEF") >= width &&
        row->byte_count + width / 2 <= CB_MAX_ROW_BYTES) {
        for (; digits < word.end; digits += 2)
            row->data[row->byte_count++] = (uint8_t)cb_hex_pair(digits);
        return true;
    }
    if (row->byte_count == CB_MAX_ROW_BYTES || !cb_read_log_number(word, base, &value) ||
        value > UINT8_MAX)
        return false;
    row->data[row->byte_count++] = (uint8_t)value;
    return true;
}

/* How many bytes the columns so far have promised at most. */
static uint32_t most_bytes(const cb_log_row *row)
{
    if (cb_row_has(row, CB_LOG_COLUMN_LENGTH))
        return row->numbers[CB_LOG_COLUMN_LENGTH];
    if (!cb_row_has(row, CB_LOG_COLUMN_DLC))
        return CB_MAX_ROW_BYTES;
    const uint32_t dlc = row->numbers[CB_LOG_COLUMN_DLC];
    return dlc <= CB_MAX_DLC ? cb_dlc_bytes((uint8_t)dlc, true) : dlc;
}

/* Reads bytes up to `end` or the first word that is none. False if that word was not expected. */
static bool read_data(const cb_log_columns *columns, const char **cursor, const char *end,
                      cb_log_row *row)
{
    for (const uint32_t most = most_bytes(row);;) {
        const char *next = *cursor;
        cb_log_field word = next_word(&next, false);
        word.end = word.end < end ? word.end : end;
        if (word.start >= end)
            return true;
        if (is_word(word, "remote") || is_word(word, "rtr")) {
            row->flags |= CB_FRAME_REMOTE;
            const char *dlc = cb_find(next, "dlc = "); /* MiniMon has no column for it */
            if (dlc && cb_read_digits(dlc, 10, &row->numbers[CB_LOG_COLUMN_DLC]))
                row->numbers_read |= 1U << CB_LOG_COLUMN_DLC;
            return true;
        }
        if (cb_after(cb_skip_blanks(next), "= ") && cb_decimal_value(*word.start) < 10) {
            *cursor = cb_skip_blanks(next) + 1; /* the bytes are numbered: "0 = 1f, 1 = 00" */
            continue;
        }
        if (row->byte_count >= most || !add_bytes(columns, word, row))
            return most != CB_MAX_ROW_BYTES;
        *cursor = next;
    }
}

/* Returns NULL, or what is wrong. */
static const char *read_field(const cb_log_columns *columns, const cb_log_column *column,
                              cb_log_field field, cb_log_row *row)
{
    switch (column->kind) {
    case CB_LOG_COLUMN_TIME:
        row->time = field;
        return NULL;
    case CB_LOG_COLUMN_ID:
        return read_id(columns, field, row) ? NULL : "the id is no number";
    case CB_LOG_COLUMN_BUS:
        row->bus = field;
        return NULL;
    case CB_LOG_COLUMN_DIRECTION:
        return read_direction(field, row) || columns->separator != ' ' ? NULL : "expected Rx or Tx";
    case CB_LOG_COLUMN_FLAGS:
        read_flags(columns, field, row);
        return NULL;
    case CB_LOG_COLUMN_FLAG:
        row->flags |= is_true(field) ? column->detail : 0;
        return NULL;
    case CB_LOG_COLUMN_LENGTH:
    case CB_LOG_COLUMN_DLC:
    case CB_LOG_COLUMN_PRIORITY:
    case CB_LOG_COLUMN_PGN:
    case CB_LOG_COLUMN_SOURCE:
    case CB_LOG_COLUMN_DESTINATION:
        if (cb_read_log_number(field, 10, &row->numbers[column->kind])) {
            row->numbers_read |= 1U << column->kind;
            return NULL;
        }
        if (column->kind <= CB_LOG_COLUMN_DLC)
            return "the length is no number";
        return cb_has_column(columns, CB_LOG_COLUMN_ID) ? NULL : "a part of the id is no number";
    default:
        return NULL;
    }
}

/* `rest` is what follows in the line, if the data is its last column and may fill several. */
static bool read_data_field(const cb_log_columns *columns, cb_log_field field, const char *rest,
                            cb_log_row *row)
{
    if (columns->data_base == CB_BASE64 && read_base64(field, row) &&
        row->byte_count <= most_bytes(row))
        return true;
    row->byte_count = 0;
    if (!read_data(columns, &field.start, field.end, row))
        return false;
    for (uint32_t count = 1; rest && row->byte_count == count && count < most_bytes(row); count++) {
        field = cb_next_log_field(&rest, columns->separator);
        if (field.start != field.end && !add_bytes(columns, field, row))
            return false;
    }
    return true;
}

static const char *read_separated(const cb_log_columns *columns, const char *cursor,
                                  cb_log_row *row)
{
    const char *problem = NULL;
    static const char nothing[] = "";
    bool has_byte[CB_FRAME_MAX_BYTES + 2] = {0};
    for (size_t i = 0; i < columns->count; i++) {
        const cb_log_column *column = &columns->items[i];
        if (!cursor && column->kind == CB_LOG_COLUMN_BYTE)
            continue;
        if (!cursor && column->kind == CB_LOG_COLUMN_DATA && most_bytes(row) == CB_MAX_ROW_BYTES)
            return "the line ends before its data";
        const cb_log_field field = cursor ? cb_next_log_field(&cursor, columns->separator)
                                          : (cb_log_field){nothing, nothing};
        uint32_t byte = 0;
        const char *wrong = read_field(columns, column, field, row);
        if (column->kind == CB_LOG_COLUMN_BYTE &&
            cb_read_log_number(field, columns->data_base == 10 ? 10 : 16, &byte) &&
            byte <= UINT8_MAX) {
            row->data[column->detail] = (uint8_t)byte;
            has_byte[column->detail] = true;
        } else if (column->kind == CB_LOG_COLUMN_DATA &&
                   !cb_has_column(columns, CB_LOG_COLUMN_BYTE) &&
                   !read_data_field(columns, field, i + 1 == columns->count ? cursor : NULL, row)) {
            wrong = "the data is not bytes in hex";
        }
        problem = problem ? problem : wrong;
    }
    while (row->byte_count < CB_FRAME_MAX_BYTES && has_byte[row->byte_count])
        row->byte_count++;
    return problem;
}

/* Columns that may be empty take only the words that suit them. A name never starts with a digit,
 * as an id does. */
static void read_optional_words(const cb_log_columns *columns, cb_log_column_kind kind,
                                const char **cursor, cb_log_row *row)
{
    const bool is_name = kind == CB_LOG_COLUMN_NAME;
    for (const char *next = *cursor, *first = next; *next; *cursor = next) {
        const cb_log_field word = next_word(&next, false);
        if (!is_name ? !read_flag_word(columns, word, row)
                     : is_word(word, "rx") || is_word(word, "tx") ||
                           (*cursor == first && cb_decimal_value(*word.start) < 10))
            return;
    }
}

static const char *last_word(const char *start, const char *end)
{
    while (end > start && cb_is_blank(end[-1]))
        end--;
    while (end > start && !cb_is_blank(end[-1]))
        end--;
    return end;
}

/* The data, which is column `i`. Returns NULL, or what is wrong. */
static const char *read_data_words(const cb_log_columns *columns, size_t i, const char **cursor,
                                   cb_log_row *row)
{
    const bool is_last = i + 1 == columns->count;
    const char *end = *cursor + strlen(*cursor);
    if (i + 2 == columns->count && columns->items[i + 1].kind == CB_LOG_COLUMN_COUNTER)
        end = last_word(*cursor, end);
    if (!read_data(columns, cursor, end, row) && is_last)
        return "the data is not bytes in hex";
    return (columns->layout->traits & CB_LAYOUT_JOINED_LENGTH) && *cb_skip_blanks(*cursor)
               ? "more bytes than the length says"
               : NULL;
}

/* The word that is column `i`. Returns NULL, or what is wrong. */
static const char *read_word(const cb_log_columns *columns, size_t i, const char **cursor,
                             cb_log_row *row)
{
    const cb_log_column *column = &columns->items[i];
    cb_log_field word = next_word(cursor, column->kind == CB_LOG_COLUMN_TIME);
    const char digit[2] = {*word.start};
    if (column->kind == CB_LOG_COLUMN_LENGTH && *digit &&
        (columns->layout->traits & CB_LAYOUT_JOINED_LENGTH)) {
        *cursor = word.start + 1;
        word = (cb_log_field){digit, digit + 1};
    }
    if (column->kind == CB_LOG_COLUMN_BUS && i + 1 == columns->count) /* such as "CAN 1" */
        word.end = cb_field_end(last_word(word.start, word.end + strlen(word.end)));
    return read_field(columns, column, word, row);
}

static const char *read_between_blanks(const cb_log_columns *columns, const char *cursor,
                                       cb_log_row *row)
{
    const char *first_problem = NULL;
    bool has_data = false;
    for (size_t i = 0; i < columns->count && cursor; i++) {
        const cb_log_column *column = &columns->items[i];
        const char *problem = NULL, *before = cursor;
        if (column->kind == CB_LOG_COLUMN_LABEL) {
            cursor = cb_find(cursor, column->label);
            const bool is_complete = has_data || most_bytes(row) == 0 ||
                                     (row->id.start && (row->flags & CB_FRAME_REMOTE));
            if (!cursor && !is_complete)
                return first_problem ? first_problem : "a label such as ID: is missing";
        } else if ((column->kind == CB_LOG_COLUMN_FLAGS && !columns->layout->flag_code) ||
                   column->kind == CB_LOG_COLUMN_NAME) {
            read_optional_words(columns, column->kind, &cursor, row);
        } else if (column->kind == CB_LOG_COLUMN_DATA || column->kind == CB_LOG_COLUMN_BYTE) {
            problem = has_data ? NULL : read_data_words(columns, i, &cursor, row);
            has_data = true;
        } else {
            problem = read_word(columns, i, &cursor, row);
        }
        cursor = problem ? before : cursor;
        first_problem = first_problem ? first_problem : problem;
    }
    /* An error frame or a status has no id or length, but the columns after those still count. */
    return row->flags & (CB_ROW_ERROR | CB_ROW_STATUS) ? NULL : first_problem;
}

/* The field after a title. Times are left out, since a sketch does not give their unit. */
static const char *read_titled_field(const cb_log_columns *columns, const cb_log_column *column,
                                     const char **cursor, cb_log_row *row)
{
    const cb_log_column_kind kind = column->kind;
    const bool is_length = kind == CB_LOG_COLUMN_LENGTH || kind == CB_LOG_COLUMN_DLC;
    const char *problem = NULL;
    if (is_length || kind == CB_LOG_COLUMN_FLAG || kind == CB_LOG_COLUMN_FLAGS ||
        kind == CB_LOG_COLUMN_BUS || (kind == CB_LOG_COLUMN_ID && !row->id.start))
        problem = read_field(columns, column, next_word(cursor, false), row);
    /* The bytes may follow the length without a title of their own. */
    if (!problem && (is_length || kind == CB_LOG_COLUMN_DATA) &&
        !read_data(columns, cursor, *cursor + strlen(*cursor), row) && !strpbrk(*cursor, ":="))
        problem = "the data is not bytes in hex";
    return problem;
}

/* "Extended ID: 0x1A0  LEN=2  Data: 11 22", with any other words between the fields. */
static const char *read_in_any_order(const cb_log_columns *columns, const char *cursor,
                                     cb_log_row *row)
{
    enum { SHORTEST_FLAG_WORD = 3 }; /* a letter by itself could be anything */
    bool has_data = false;
    if (strpbrk(cursor, "{\""))
        return "it is not what a sketch prints, but JSON or YAML";
    for (cb_log_field word; (word = next_word(&cursor, false)).start < cursor;) {
        const char *sign = word.start + strcspn(word.start, ":=");
        if (!*sign || sign > cb_skip_blanks(word.end)) {
            if (cb_log_field_width(word) >= SHORTEST_FLAG_WORD)
                read_flag_word(columns, word, row);
            continue;
        }
        const cb_log_column column = cb_log_column_titled((cb_log_field){word.start, sign});
        cursor = sign + 1;
        const char *problem = read_titled_field(columns, &column, &cursor, row);
        if (problem)
            return problem;
        has_data |= column.kind == CB_LOG_COLUMN_DATA;
    }
    return row->id.start && (has_data || row->numbers_read) ? NULL
                                                            : "a label such as ID: is missing";
}

const char *cb_read_log_row(const cb_log_columns *columns, const char *line, cb_log_row *row)
{
    *row = (cb_log_row){0};
    line = cb_after_monitor_stamp(line, &row->time);
    if (columns->layout->traits & CB_LAYOUT_ANY_ORDER)
        return read_in_any_order(columns, line, row);
    return columns->separator == ' ' ? read_between_blanks(columns, line, row)
                                     : read_separated(columns, line, row);
}
