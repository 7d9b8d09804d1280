/* What the sections share. */
#include "operations/report/sections.h"

#include "operations/analyze/analyze_page.h"

void cb_draw_each_bus(cb_html *html, const cb_results *results, cb_bus_drawer *draw)
{
    const cb_network *network = results->network;
    size_t row = 0;
    for (uint32_t i = 0; i < network->bus_count; i++) {
        const cb_bus *bus = &network->buses[i];
        if (bus->hidden)
            continue;
        if (network->bus_count > 1)
            cb_html_element(html, "h3", "%s", cb_bus_heading(&html->arena, results->bounds, i));
        if (bus->message_count)
            draw(html, results, i, row);
        else
            cb_html_element(html, "p", "No message of this bus is counted.");
        row++;
    }
}

const cb_table *cb_page_table_at(const cb_page *page, const char *key)
{
    const cb_field *field = page->fields;
    while (field && strcmp(field->key, key) != 0)
        field = field->next;
    return field ? field->cell.table : NULL;
}

const cb_cell *cb_table_cell_at(const cb_table *table, size_t row, const char *key)
{
    size_t column = 0;
    while (!table->columns[column].key || strcmp(table->columns[column].key, key) != 0)
        column++;
    return &table->rows[row][column];
}

const char *cb_bound_style(const cb_message_bound *bound)
{
    if (bound->status == CB_STATUS_MET)
        return "met";
    return bound->status == CB_STATUS_MISSED ? "late" : "unproven";
}
