#include "formats/network/sheet/list.h"

#include "formats/network/fields.h"
#include "formats/network/sheet/table.h"

#include <stdlib.h>
#include <string.h>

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

static cb_drafting *bus_of_row(cb_list *list, const cb_list_table *table, const cb_grid_row *row)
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
    cb_drafting *drafting = CB_NEW(&list->arena, cb_drafting, 1);
    if (!drafting || !key || !cb_map_put(&list->bus_indices, key, list->bus_count)) {
        (void)cb_fail_memory(list->reading->error);
        return NULL;
    }
    if (!cb_drafting_start(drafting, list->reading, name, row->line))
        return NULL;
    list->sheet_bus_count += !table->names_buses;
    return list->buses[list->bus_count++] = drafting;
}

bool cb_list_add_table(cb_list *list, const cb_grid *grid, const cb_header *header)
{
    cb_list_table table = {.reading = list->reading, .grid = grid, .header = *header};
    bool done = cb_survey_table(&table);
    for (size_t i = 0; done && i < table.row_count; i++) {
        cb_drafting *bus = bus_of_row(list, &table, table.rows[i]);
        done = bus && cb_list_add_message(&table, table.rows[i], bus);
    }
    free(table.rows);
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
        if (!spell_senders_alike(list, cb_drafting_bus(list->buses[i])))
            return false;
        cb_drafting_end(list->buses[i]);
    }
    return true;
}

void cb_list_free(cb_list *list)
{
    cb_map_free(&list->bus_indices);
    cb_arena_free(&list->arena);
}
