#include "formats/network/sheet/list.h"

#include "formats/network/fields.h"
#include "formats/network/sheet/table.h"

#include <stdlib.h>

/* "" stands for the name of the file. */
static const char *name_of_sheet(const cb_grid *grid)
{
    static const char defaults[] = "Sheet|Sheet1|Sheet 1|Tabelle1|Feuil1|Hoja1|Foglio1|Blad1";
    return grid->name && !cb_is_one_of(grid->name, defaults) ? grid->name : "";
}

static cb_drafting *bus_of_row(cb_list *list, const cb_list_table *table, const cb_grid_row *row)
{
    cb_error *error = list->reading->error;
    const char *name = table->names_buses ? cb_list_cell(table, row, CB_ROLE_BUS).text
                                          : name_of_sheet(table->grid);
    if (table->names_buses && !name[0]) {
        cb_error_set(error, CB_ERROR_INPUT, "it is empty, but other rows name their bus");
        (void)cb_list_blame(table, row, CB_ROLE_BUS);
        return NULL;
    }
    size_t index;
    if (cb_map_get(&list->bus_indices, name, &index))
        return list->buses[index];
    cb_drafting *drafting = CB_NEW(&list->arena, cb_drafting, 1);
    const char *key = cb_arena_string(&list->arena, name);
    if (!drafting || !key || !cb_map_put(&list->bus_indices, key, list->bus_count)) {
        (void)cb_fail_memory(error);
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

bool cb_list_end(const cb_list *list)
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
    for (size_t i = 0; i < list->bus_count; i++)
        cb_drafting_end(list->buses[i]);
    return true;
}

void cb_list_free(cb_list *list)
{
    cb_map_free(&list->bus_indices);
    cb_arena_free(&list->arena);
}
