/* A page's sheets as CSV (RFC 4180, with line feeds). */
#include "base/csv.h"
#include "base/quantity.h"
#include "render/render.h"

static void add_cell(cb_text *out, cb_kind kind, const cb_cell *cell)
{
    if (!cell->known)
        return;
    if (kind == CB_KIND_TEXT)
        cb_csv_add_text(out, cell->text);
    else if (kind == CB_KIND_ID)
        cb_text_put(out, cb_id_label((uint32_t)cell->integer, cell->extended).text);
    else
        cb_add_number_for_programs(out, kind, cell);
}

/* The header if `row` is NULL. */
static void add_line(cb_text *out, const cb_table *table, const cb_cell *row, const char *bus)
{
    const char *separator = "";
    for (size_t i = 0; i < table->column_count; i++) {
        const cb_column *column = &table->columns[i];
        if (!column->key || column->kind >= CB_KIND_TABLE)
            continue;
        cb_text_put(out, separator);
        separator = ",";
        if (row)
            add_cell(out, column->kind, &row[i]);
        else
            cb_text_put(out, column->key);
    }
    if (bus) {
        cb_text_put(out, separator);
        cb_csv_add_text(out, row ? bus : "bus");
    }
    cb_text_char(out, '\n');
}

static void add_fields(cb_text *out, const cb_page *page, bool header)
{
    const char *separator = "";
    for (const cb_field *field = page->fields; field; field = field->next) {
        if (field->kind >= CB_KIND_TABLE)
            continue;
        cb_text_put(out, separator);
        separator = ",";
        if (header)
            cb_text_put(out, field->key);
        else
            add_cell(out, field->kind, &field->cell);
    }
    cb_text_char(out, '\n');
}

void cb_render_csv(const cb_page *page, cb_text *out)
{
    if (!page->sheets) {
        add_fields(out, page, true);
        add_fields(out, page, false);
        return;
    }
    add_line(out, page->sheets->cell.table, NULL, page->sheets->key);
    for (const cb_field *sheet = page->sheets; sheet; sheet = sheet->next) {
        const cb_table *table = sheet->cell.table;
        for (size_t i = 0; i < table->row_count; i++)
            add_line(out, table, table->rows[i], sheet->key);
    }
}
