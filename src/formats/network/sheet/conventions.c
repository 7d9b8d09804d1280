/* What only the whole table can tell: how its numbers are meant. */
#include "formats/network/fields.h"
#include "formats/network/sheet/cell_values.h"
#include "formats/network/sheet/table.h"
#include "protocol/shape.h"

#include <string.h>

static bool check_header(const cb_list_table *table)
{
    const cb_heading *headings = table->header.headings;
    if (headings[CB_ROLE_TIMESTAMP].title)
        return cb_list_refuse(
            table, cb_list_title_row(table), CB_ROLE_TIMESTAMP,
            "this is a recording, and no list of messages; `canbound trace --learn` "
            "makes a network of one");
    if (!headings[CB_ROLE_LENGTH].title)
        return cb_list_refuse(
            table, cb_list_title_row(table), CB_ROLE_COUNT,
            "no column gives the length; add one titled \"Message length\" or \"DLC\"");
    for (cb_role role = CB_ROLE_ID; role < CB_ROLE_SEND_TYPE; role++)
        if (headings[role].twice_at && role != CB_ROLE_COMMENT)
            return cb_list_refuse(table, cb_list_title_row(table), role,
                                  "two columns have this title; rename or remove one");
    return true;
}

static void find_decimal_mark(cb_list_table *table)
{
    bool point = table->grid->decimal_point, comma = false;
    for (size_t i = 0; i < table->row_count; i++) {
        for (cb_role role = CB_ROLE_ID; role <= CB_ROLE_OFFSET; role++) {
            if (role > CB_ROLE_LENGTH && role < CB_ROLE_BITRATE)
                continue;
            const char mark = cb_cell_decimal_mark(cb_list_cell(table, table->rows[i], role));
            point |= mark == '.';
            comma |= mark == ',';
        }
    }
    table->decimal_mark = (char)(point == comma ? 0 : point ? '.' : ',');
}

/* The first row of each kind of bare id. */
typedef struct id_evidence {
    const cb_grid_row *hex_only, *decimal_only, *either;
    bool any_marked, likely_decimal;
} id_evidence;

static bool weigh_id(const cb_list_table *table, const cb_grid_row *row, id_evidence *evidence)
{
    cb_id_readings id;
    cb_db_message kind = {.extended = true}; /* unless the row says that it is not */
    if (!cb_cell_to_id(cb_list_cell(table, row, CB_ROLE_ID), table->decimal_mark, &id,
                       table->reading->error))
        return cb_list_fail_in(table, row, CB_ROLE_ID);
    if (!cb_list_read_kind(table, row, &kind))
        return false;
    evidence->any_marked |= id.marked;
    if (id.marked || id.hex == id.decimal)
        return true;
    const bool only_decimal_is_base = id.hex > CB_MAX_BASE_ID && id.decimal <= CB_MAX_BASE_ID;
    const cb_grid_row **first = &evidence->either;
    if (id.decimal == CB_NONE)
        first = &evidence->hex_only;
    else if (id.hex == CB_NONE || (only_decimal_is_base && !kind.extended))
        first = &evidence->decimal_only;
    evidence->likely_decimal |= only_decimal_is_base;
    *first = *first ? *first : row;
    return true;
}

static bool find_id_base(cb_list_table *table)
{
    static const char remedy[] = "--id-base hex or --id-base decimal settles it, and so does (hex) "
                                 "or (dec) in the title, or id_base beside an import";
    const cb_unit unit = table->header.headings[CB_ROLE_ID].unit;
    table->id_base = table->reading->options->id_base;
    if (table->id_base == CB_IDS_UNSAID && unit != CB_UNIT_NONE)
        table->id_base = unit == CB_UNIT_HEX ? CB_IDS_HEX : CB_IDS_DECIMAL;
    if (table->id_base != CB_IDS_UNSAID)
        return true;
    id_evidence seen = {0};
    for (size_t i = 0; i < table->row_count; i++)
        if (!weigh_id(table, table->rows[i], &seen))
            return false;
    table->id_base = seen.hex_only ? CB_IDS_HEX : CB_IDS_DECIMAL;
    if (seen.hex_only && seen.decimal_only)
        return cb_list_refuse(
            table, seen.decimal_only, CB_ROLE_ID,
            "\"%.60s\" is decimal, but \"%.60s\" on line %u is hex; write 0x before each "
            "hex id",
            cb_list_text(table, seen.decimal_only, CB_ROLE_ID),
            cb_list_text(table, seen.hex_only, CB_ROLE_ID), seen.hex_only->line);
    if (!seen.either || seen.hex_only || seen.decimal_only)
        return true;
    const char *id = cb_list_text(table, seen.either, CB_ROLE_ID);
    if (!seen.any_marked && !seen.likely_decimal)
        return cb_list_refuse(table, seen.either, CB_ROLE_ID, "is %.60s hex or decimal? %s", id,
                              remedy);
    cb_list_warn(table, seen.either, "ids such as %.60s are taken as decimal, since %s; %s", id,
                 seen.any_marked ? "others are marked as hex" : "in hex some would be past 0x7FF",
                 remedy);
    return true;
}

/* Under "DLC", most lists give bytes, as a DBC does. Of the codes, only 12 is also an FD length. */
static void find_dlc_meaning(cb_list_table *table)
{
    enum { CODE_OR_BYTES = 12 };
    const cb_unit unit = table->header.headings[CB_ROLE_LENGTH].unit;
    table->dlc_codes = unit == CB_UNIT_DLC_CODE;
    const cb_grid_row *doubtful = NULL;
    bool codes = false;
    for (size_t i = 0; unit == CB_UNIT_DLC && i < table->row_count; i++) {
        uint32_t value = 0;
        cb_db_message kind = {0};
        (void)cb_cell_to_length(cb_list_cell(table, table->rows[i], CB_ROLE_LENGTH),
                                table->decimal_mark, unit, &value, NULL);
        if (value <= CB_CLASSICAL_MAX_BYTES)
            continue;
        if (value > CB_MAX_DLC || (cb_list_read_kind(table, table->rows[i], &kind) && kind.j1939))
            return;
        doubtful = doubtful ? doubtful : table->rows[i];
        codes |= value != CODE_OR_BYTES;
    }
    table->dlc_codes |= codes;
    if (doubtful)
        cb_list_warn(table, doubtful,
                     "a DLC above 8 is taken as %s; the title \"Bytes\" or \"DLC code\" settles it",
                     codes ? "the code of CAN FD, where 15 is 64 bytes" : "a number of bytes");
}

static bool any_row_has_brs(const cb_list_table *table)
{
    bool ticked = false;
    for (size_t i = 0; i < table->row_count && !ticked; i++) {
        const char *text = cb_list_text(table, table->rows[i], CB_ROLE_BRS);
        if (text[0])
            (void)cb_cell_to_flag(text, &ticked, NULL);
    }
    return ticked;
}

static bool has_role(const cb_header *header, uint32_t column)
{
    for (cb_role role = CB_ROLE_ID; role < CB_ROLE_COUNT; role++)
        if (header->headings[role].title && header->headings[role].column == column)
            return true;
    return false;
}

/* A mistyped "Jitter" must not vanish quietly. */
static void sort_other_columns(cb_list_table *table)
{
    enum { MOST_LISTED_BYTES = 300 };
    const cb_grid *grid = table->grid;
    bool filled[CB_MAX_HEADER_COLUMNS] = {false}, other[CB_MAX_HEADER_COLUMNS] = {false};
    for (size_t i = 0; i < table->row_count; i++) {
        const cb_grid_cell *cell = &grid->cells[table->rows[i]->first];
        for (const cb_grid_cell *end = cell + table->rows[i]->count;
             cell < end && cell->column < CB_MAX_HEADER_COLUMNS; cell++) {
            if (other[cell->column] || cb_cell_is_blank(cell->text))
                continue;
            filled[cell->column] = true;
            other[cell->column] = !cb_is_one_of(cell->text, CB_SENDER_MARKS "|" CB_RECEIVER_MARKS);
        }
    }
    cb_text unused = {0};
    for (uint32_t column = 0; column < CB_MAX_HEADER_COLUMNS; column++) {
        const char *title = cb_list_title(table, column);
        if (!filled[column] || !title[0] || has_role(&table->header, column))
            continue;
        table->node_columns[column] = !other[column] && !cb_is_one_of(title, "dir|direction") &&
                                      !strchr(title, '/'); /* "Tx/Rx" */
        if (!table->node_columns[column] && unused.length < MOST_LISTED_BYTES)
            cb_text_printf(&unused, "%s\"%.40s\"", unused.length ? ", " : "", title);
    }
    if (unused.length > 0)
        cb_list_warn(table, cb_list_title_row(table), "these columns are not used: %s",
                     cb_text_string(&unused));
    cb_text_free(&unused);
}

bool cb_list_prepare_table(cb_list_table *table)
{
    if (!check_header(table) || !cb_list_pick_rows(table))
        return false;
    table->any_row_has_brs = any_row_has_brs(table);
    find_decimal_mark(table);
    find_dlc_meaning(table);
    sort_other_columns(table);
    return find_id_base(table);
}
