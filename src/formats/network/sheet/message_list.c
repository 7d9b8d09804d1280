#include "formats/network/sheet/message_list.h"

#include "formats/network/fields.h"
#include "formats/network/sheet/table.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_TABLES = 10000 };
enum { MAX_SIDE_TABLES = 16 }; /* each costs a pass over its sheet */

/* "" stands for the name of the file. */
static const char *name_of_sheet(const cb_grid *grid)
{
    static const char defaults[] = "Sheet|Sheet1|Sheet 1|Tabelle1|Feuil1|Hoja1|Foglio1|Blad1";
    return grid->name && !cb_is_one_of(grid->name, defaults) ? grid->name : "";
}

/* Typed names vary in case, and a bus or a node that fell in two would look less busy than it is.
 */
static const char *folded(cb_list *list, const char *name)
{
    char *key = cb_arena_text(&list->arena, name, strnlen(name, CB_MAX_NAME_BYTES + 1));
    for (char *c = key; c && *c; c++)
        *c = (char)(*c >= 'A' && *c <= 'Z' ? *c | 0x20 : *c);
    return key;
}

static cb_db_builder *bus_of_row(cb_list *list, const cb_list_table *table, const cb_grid_row *row)
{
    const char *name =
        table->names_buses ? cb_list_text(table, row, CB_ROLE_BUS) : name_of_sheet(table->grid);
    if (table->names_buses && !name[0]) {
        (void)cb_list_refuse(table, row, CB_ROLE_BUS, "it is empty, but other rows name their bus");
        return NULL;
    }
    const char *key = folded(list, name);
    size_t index;
    if (key && cb_map_get(&list->bus_indices, key, &index))
        return list->buses[index];
    cb_db_builder *builder = CB_NEW(&list->arena, cb_db_builder, 1);
    if (!builder || !key || !cb_map_put(&list->bus_indices, key, list->bus_count)) {
        (void)cb_fail_memory(list->reading->error);
        return NULL;
    }
    if (!cb_db_start_bus(builder, list->reading, name, row->line))
        return NULL;
    list->sheet_bus_count += !table->names_buses;
    return list->buses[list->bus_count++] = builder;
}

static bool add_table(cb_list *list, cb_list_table *table)
{
    bool done = cb_list_prepare_table(table);
    for (size_t i = 0; done && i < table->row_count; i++) {
        cb_db_builder *bus = bus_of_row(list, table, table->rows[i]);
        done = bus && cb_list_add_message(table, table->rows[i], bus);
    }
    free(table->rows);
    return done;
}

/* A history of changes may have columns ID and Size too. Returns why this is no list of messages,
 * or NULL. */
static const char *other_purpose(const cb_list_table *table)
{
    const cb_heading *headings = table->header.headings;
    const cb_grid_row *titles = cb_list_title_row(table);
    bool has_changes = false;
    for (uint32_t i = 0; i < titles->count; i++)
        has_changes |=
            cb_is_one_of(table->grid->cells[titles->first + i].text,
                         "date|datum|author|autor|change|changes|changed by|revision|rev|"
                         "version|änderung|日期");
    const bool is_named_history = cb_is_one_of(
        name_of_sheet(table->grid), "history|revision history|change history|version history|"
                                    "revisions|changes|changelog|change log|historie|änderungen");
    const bool has_timing = headings[CB_ROLE_PERIOD].title || headings[CB_ROLE_MIN_GAP].title ||
                            headings[CB_ROLE_SEND_TYPE].title || headings[CB_ROLE_SENDER].title;
    if (is_named_history ||
        (has_changes && !has_timing && headings[CB_ROLE_LENGTH].unit == CB_UNIT_NONE))
        return "looks like a history of changes";
    return has_timing || cb_list_has_lengths(table) ? NULL
                                                    : "has no row with the length of a message";
}

static bool add_tables_downwards(cb_list *list, const cb_grid *grid, cb_header header, bool alone)
{
    size_t added = 0;
    for (bool more = true; more;) {
        cb_list_table table = {.reading = list->reading, .grid = grid, .header = header};
        if (++list->table_count > MAX_TABLES)
            return cb_fail(list->reading->error, CB_ERROR_LIMIT,
                           "%s: too large: the limit is %d tables", list->reading->path,
                           MAX_TABLES);
        more = cb_list_find_end(&table, &header);
        const char *purpose = alone && !more && added == 0 ? NULL : other_purpose(&table);
        if (purpose) {
            cb_list_warn(&table, cb_list_title_row(&table),
                         "%s%s%sthis table is left out, since it %s", grid->name ? "sheet " : "",
                         grid->name ? grid->name : "", grid->name ? ": " : "", purpose);
            continue;
        }
        if (!add_table(list, &table))
            return false;
        if (added++ == 1 && !table.names_buses)
            cb_list_warn(&table, cb_list_title_row(&table),
                         "a second table starts here, and is taken to be on the same bus; if it is "
                         "not, give each table a column \"Bus\"");
    }
    return true;
}

/* The empty column between two tables that stand side by side, or 0. */
static uint32_t find_gap(const cb_grid *grid, const cb_header *header)
{
    const cb_heading *id = &header->headings[CB_ROLE_ID];
    if (!header->headings[CB_ROLE_LENGTH].twice_at)
        return 0;
    const cb_list_table table = {.grid = grid, .header = *header};
    for (uint32_t column = id->twice_at; column > id->column; column--)
        if (!cb_list_title(&table, column)[0])
            return column;
    return 0;
}

bool cb_list_add_sheet(cb_list *list, const cb_grid *grid, const cb_header *header, bool alone)
{
    const uint32_t gap = find_gap(grid, header);
    if (gap == 0)
        return add_tables_downwards(list, grid, *header, alone);
    cb_note_at(
        &list->reading->network->warnings,
        cb_reading_place(list->reading, grid->rows[header->row].line),
        "tables stand side by side here, and are taken to be on the same bus; if they are not, "
        "give each a column \"Bus\"");
    bool done = true;
    for (uint32_t first = 0, end; done && first < CB_MAX_HEADER_COLUMNS; first = end) {
        cb_grid rest = {0}, part = {0};
        cb_header own;
        done = cb_grid_take_columns(grid, first, UINT32_MAX, &rest, list->reading->error);
        end = done && cb_find_header(&rest, &own) ? find_gap(&rest, &own) : 0;
        end = end && ++list->side_table_count < MAX_SIDE_TABLES ? end : UINT32_MAX;
        done = done && cb_grid_take_columns(grid, first, end, &part, list->reading->error) &&
               (!cb_find_header(&part, &own) || add_tables_downwards(list, &part, own, true));
        cb_grid_free(&rest);
        cb_grid_free(&part);
    }
    return done;
}

static bool spell_senders_alike(cb_list *list, cb_bus *bus)
{
    cb_map first_messages = {0};
    bool done = true;
    for (size_t i = 0, first; done && i < bus->message_count; i++) {
        if (!bus->messages[i].sender)
            continue;
        const char *key = folded(list, bus->messages[i].sender);
        if (key && cb_map_get(&first_messages, key, &first))
            bus->messages[i].sender = bus->messages[first].sender;
        else
            done = key && cb_map_put(&first_messages, key, i);
    }
    cb_map_free(&first_messages);
    return done || cb_fail_memory(list->reading->error);
}

bool cb_list_end(cb_list *list)
{
    const cb_reading *reading = list->reading;
    if (list->bus_count == 0)
        return cb_fail_at(reading->error, cb_reading_place(reading, 0),
                          "there is a header, but no message below it");
    if (list->sheet_bus_count > 1)
        cb_note_at(&reading->network->warnings, cb_reading_place(reading, 0),
                   "each of %zu sheets is taken as a bus of its own; if they share one, name it in "
                   "a column \"Bus\" on each",
                   list->sheet_bus_count);
    for (size_t i = 0; i < list->bus_count; i++) {
        if (!spell_senders_alike(list, cb_db_bus(list->buses[i])))
            return false;
        cb_db_end_bus(list->buses[i]);
    }
    return true;
}

void cb_list_free(cb_list *list)
{
    cb_map_free(&list->bus_indices);
    cb_arena_free(&list->arena);
}
