/* One row of a message list as a message. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "formats/network/fields.h"
#include "formats/network/sheet/cell_values.h"
#include "formats/network/sheet/table.h"
#include "protocol/shape.h"

#include <ctype.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyz"

/* Whether a whole run of letters, or of digits, in the text is one of `words`. */
static bool has_word(const char *text, const char *words)
{
    while (*text) {
        const size_t length = strspn(text, isdigit((unsigned char)*text) ? "0123456789" : LETTERS);
        cb_label word = {{0}};
        memcpy(word.text, text, length < sizeof word.text ? length : 0);
        if (word.text[0] && cb_is_one_of(word.text, words))
            return true;
        text += length ? length : 1;
    }
    return false;
}

/* In lower case, and without the characters of `dropped`. */
static cb_label plain_text(const char *text, const char *dropped)
{
    cb_label plain = {{0}};
    for (size_t length = 0; *text && length + 1 < sizeof plain.text; text++)
        if (!strchr(dropped, *text))
            plain.text[length++] = (char)(isupper((unsigned char)*text) ? *text | 0x20 : *text);
    return plain;
}

/* One column's "extended" outranks another's "standard", which may mean something else. */
static void read_format_words(const cb_list_table *table, const cb_grid_row *row,
                              cb_db_message *declared)
{
    static const char *const base[] = {"standard", "std", "base", "2.0a", "标准", NULL};
    static const char *const extended[] = {"extend", "2.0b", "扩展", NULL};
    static const char *const j1939[] = {"1939", "11783", "isobus", NULL};
    static const char *const no_fd[] = {"nofd",    "nonfd",    "notfd",    "withoutfd",
                                        "nocanfd", "noncanfd", "notcanfd", NULL};
    static const char *const no_brs[] = {"nobrs", "nonbrs", "wobrs", "withoutbrs", "brsoff", NULL};
    bool is_base = false, is_extended = false;
    for (cb_role role = CB_ROLE_TYPE; role <= CB_ROLE_TRANSPORT; role++) {
        const char *text = cb_list_text(table, row, role);
        const cb_label words = plain_text(text, ""), joined = plain_text(text, " -_/(),=");
        is_base |= cb_has_any(joined.text, base) || has_word(words.text, "11|sff");
        is_extended |= cb_has_any(joined.text, extended) || has_word(words.text, "29|ext|xtd|eff");
        declared->fd |= strstr(words.text, "fd") && !cb_has_any(joined.text, no_fd);
        declared->no_brs |= cb_has_any(joined.text, no_brs);
        declared->j1939 |= cb_has_any(joined.text, j1939);
        declared->nmea2000 |= cb_is_one_of(joined.text, "fastpacket|nmea2000|n2k");
        if (role == CB_ROLE_TRANSPORT)
            declared->transport = cb_is_one_of(joined.text, "isotp")      ? CB_TRANSPORT_ISOTP
                                  : cb_is_one_of(joined.text, "cyphal")   ? CB_TRANSPORT_CYPHAL
                                  : cb_is_one_of(joined.text, "dronecan") ? CB_TRANSPORT_DRONECAN
                                                                          : CB_TRANSPORT_SINGLE;
    }
    if (is_base || is_extended || declared->j1939)
        declared->extended = is_extended || declared->j1939;
}

/* Leaves `flag` alone if the cell is blank. */
static bool read_flag(const cb_list_table *table, const cb_grid_row *row, cb_role role, bool *flag)
{
    const char *text = cb_list_text(table, row, role);
    return !text[0] || cb_cell_to_flag(text, flag, table->reading->error) ||
           cb_list_fail_in(table, row, role);
}

static void read_send_type(const cb_list_table *table, const cb_grid_row *row,
                           cb_db_message *declared)
{
    const char *send_type = cb_list_text(table, row, CB_ROLE_SEND_TYPE);
    const char *type = cb_list_text(table, row, CB_ROLE_TYPE);
    declared->sends |= cb_sends_of_label(send_type[0] ? send_type : type);
    declared->unknown_send_type |= cb_is_unknown_send_type(send_type);
}

bool cb_list_read_kind(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared)
{
    read_format_words(table, row, declared);
    read_send_type(table, row, declared);
    bool brs = !table->any_row_has_brs && !declared->no_brs;
    const bool done = read_flag(table, row, CB_ROLE_EXTENDED, &declared->extended) &&
                      read_flag(table, row, CB_ROLE_FD, &declared->fd) &&
                      read_flag(table, row, CB_ROLE_BRS, &brs);
    declared->no_brs = !brs;
    return done;
}

static bool read_id(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared)
{
    cb_error *error = table->reading->error;
    const cb_grid_cell cell = cb_list_cell(table, row, CB_ROLE_ID);
    cb_id_readings id;
    if (!cb_cell_to_id(cell, table->decimal_mark, &id, error))
        return false;
    const bool hex = id.marked || table->id_base == CB_IDS_HEX;
    const uint32_t value = hex ? id.hex : id.decimal;
    if (value == CB_NONE)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is no %s id up to 0x1FFFFFFF", cell.text,
                       hex ? "hex" : "decimal");
    declared->id = value & CB_MAX_EXTENDED_ID;
    declared->extended |= id.extended || value > CB_MAX_BASE_ID;
    return true;
}

static bool read_length(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared)
{
    cb_error *error = table->reading->error;
    const cb_grid_cell cell = cb_list_cell(table, row, CB_ROLE_LENGTH);
    if (!cell.text[0])
        return cb_fail(error, CB_ERROR_INPUT, "it is empty; give the length, such as 8");
    if (!cb_cell_to_length(cell, table->decimal_mark, table->header.headings[CB_ROLE_LENGTH].unit,
                           &declared->bytes, error))
        return false;
    if (!table->dlc_codes)
        return true;
    if (declared->bytes > CB_MAX_DLC)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is no code from 0 to 15", cell.text);
    declared->bytes = cb_dlc_bytes((uint8_t)declared->bytes, true);
    return true;
}

static cb_unit time_unit(const cb_list_table *table, cb_role role)
{
    const int64_t unit_ns = table->reading->options->time_unit_ns;
    if (table->header.headings[role].unit != CB_UNIT_NONE || unit_ns == 0)
        return table->header.headings[role].unit;
    return unit_ns == CB_SECOND ? CB_UNIT_SECONDS : unit_ns == CB_MS ? CB_UNIT_MS : CB_UNIT_US;
}

static bool names_events(const char *words)
{
    return !strpbrk(words, "0123456789") &&
           (cb_sends_of_label(words) == CB_SENDS_ON_EVENTS ||
            cb_is_one_of(words, "unknown|?|tbd|async|asynchronous|as needed|as required|once|"
                                "startup|at startup|on startup|once at startup"));
}

/* Words such as "on change" may stand for a period or a gap, or follow a period: "10 + event". */
static bool read_time(const cb_list_table *table, const cb_grid_row *row, cb_role role,
                      int64_t *time_ns, cb_db_message *declared)
{
    cb_grid_cell cell = cb_list_cell(table, row, role);
    if (!cell.text[0])
        return true;
    if ((role == CB_ROLE_PERIOD || role == CB_ROLE_MIN_GAP) && names_events(cell.text)) {
        declared->sends |= CB_SENDS_ON_EVENTS;
        return true;
    }
    cb_label cycle = {{0}};
    const size_t length = strcspn(cell.text, "/+&");
    if (role == CB_ROLE_PERIOD && cell.text[length] && length < sizeof cycle.text &&
        names_events(cell.text + length + 1)) {
        cell.text = memcpy(cycle.text, cell.text, length);
        declared->sends |= CB_SENDS_CYCLIC | CB_SENDS_ON_EVENTS;
    }
    return cb_cell_to_time(cell, table->decimal_mark, time_unit(table, role), time_ns,
                           table->reading->error) ||
           cb_list_fail_in(table, row, role);
}

static bool read_timing(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared)
{
    bool untimed = false;
    if (!read_time(table, row, CB_ROLE_PERIOD, &declared->cycle_ns, declared) ||
        !read_time(table, row, CB_ROLE_FAST_PERIOD, &declared->fast_cycle_ns, declared) ||
        !read_time(table, row, CB_ROLE_MIN_GAP, &declared->min_delay_ns, declared) ||
        !read_time(table, row, CB_ROLE_DEADLINE, &declared->deadline_ns, declared) ||
        !read_time(table, row, CB_ROLE_JITTER, &declared->jitter_ns, declared) ||
        !read_time(table, row, CB_ROLE_OFFSET, &declared->offset_ns, declared) ||
        !read_flag(table, row, CB_ROLE_UNTIMED, &untimed))
        return false;
    declared->has_offset = cb_list_text(table, row, CB_ROLE_OFFSET)[0] != '\0';
    if (untimed || (declared->min_delay_ns && declared->sends != CB_SENDS_CYCLIC))
        declared->sends |= CB_SENDS_ON_EVENTS;
    return true;
}

/* The row of a further signal can ask more of the message than the first did. */
static bool tighten_timing(const cb_list_table *table, const cb_grid_row *row,
                           cb_db_message *declared)
{
    cb_db_message signal = {.sends = declared->sends};
    read_send_type(table, row, &signal);
    if (!read_timing(table, row, &signal))
        return false;
    declared->sends = signal.sends;
    declared->unknown_send_type |= signal.unknown_send_type;
    declared->fast_cycle_ns = cb_shorter_time(declared->fast_cycle_ns, signal.fast_cycle_ns);
    declared->min_delay_ns = cb_shorter_time(declared->min_delay_ns, signal.min_delay_ns);
    declared->deadline_ns = cb_shorter_time(declared->deadline_ns, signal.deadline_ns);
    declared->jitter_ns = cb_max(declared->jitter_ns, signal.jitter_ns);
    declared->has_offset &= !signal.has_offset || signal.offset_ns == declared->offset_ns;
    return true;
}

static bool read_signal_rows(const cb_list_table *table, const cb_grid_row *first,
                             cb_db_message *declared)
{
    for (const cb_grid_row *row = first; (row = cb_list_next_signal(table, first, row));)
        if (!tighten_timing(table, row, declared))
            return false;
    return true;
}

/* "Body, Door" is no node of its own. */
static bool keep_first_sender(const cb_list_table *table, cb_db_message *declared)
{
    const size_t length = strcspn(declared->sender, ",;\n");
    if (!declared->sender[length])
        return true;
    char *first = cb_arena_text(&table->reading->network->arena, declared->sender, length);
    if (!first)
        return cb_fail_memory(table->reading->error);
    declared->several_senders = true;
    declared->sender = cb_trim(first);
    return true;
}

static void read_sender(const cb_list_table *table, const cb_grid_row *row, cb_db_message *declared)
{
    declared->sender = cb_list_text(table, row, CB_ROLE_SENDER);
    if (strcmp(declared->sender, "Vector__XXX") == 0)
        declared->sender = "";
    if (declared->sender[0])
        return;
    const cb_grid_cell *cell = &table->grid->cells[row->first];
    for (const cb_grid_cell *end = cell + row->count;
         cell < end && cell->column < CB_MAX_HEADER_COLUMNS; cell++) {
        if (!table->node_columns[cell->column] || !cb_is_one_of(cell->text, CB_SENDER_MARKS))
            continue;
        declared->several_senders = declared->sender[0] != '\0';
        if (!declared->several_senders)
            declared->sender = cb_list_title(table, cell->column);
    }
}

static bool read_bitrate(const cb_list_table *table, const cb_grid_row *row, cb_role role,
                         uint32_t *bitrate)
{
    cb_error *error = table->reading->error;
    const cb_grid_cell cell = cb_list_cell(table, row, role);
    const uint32_t earlier = *bitrate;
    if (cell.text[0] && !cb_cell_to_bitrate(cell, table->decimal_mark,
                                            table->header.headings[role].unit, bitrate, error))
        return cb_list_fail_in(table, row, role);
    return !earlier || earlier == *bitrate ||
           cb_list_refuse(table, row, role,
                          "\"%.60s\" differs from the %s above; a column \"Bus\" tells buses apart",
                          cell.text, cb_bitrate_label(earlier).text);
}

bool cb_list_add_message(const cb_list_table *table, const cb_grid_row *row, cb_db_builder *builder)
{
    cb_bus *bus = cb_db_bus(builder);
    cb_db_message declared = {.name = cb_list_text(table, row, CB_ROLE_NAME),
                              .comment = cb_list_text(table, row, CB_ROLE_COMMENT),
                              .line = row->line};
    read_sender(table, row, &declared);
    return keep_first_sender(table, &declared) && cb_list_read_kind(table, row, &declared) &&
           (read_id(table, row, &declared) || cb_list_fail_in(table, row, CB_ROLE_ID)) &&
           (read_length(table, row, &declared) || cb_list_fail_in(table, row, CB_ROLE_LENGTH)) &&
           read_timing(table, row, &declared) && read_signal_rows(table, row, &declared) &&
           read_bitrate(table, row, CB_ROLE_BITRATE, &bus->bitrate) &&
           read_bitrate(table, row, CB_ROLE_DATA_BITRATE, &bus->data_bitrate) &&
           cb_db_add_message(builder, &declared);
}
