/* A page as JSON, with a line to each row of a table: its fields, or its blocks as an outline. */
#include "base/utf8.h"
#include "render/render.h"

#include <inttypes.h>
#include <math.h>

static void add_string(cb_text *out, const char *string)
{
    cb_text_char(out, '"');
    while (*string) {
        size_t plain = 0;
        while (string[plain] >= ' ' && string[plain] <= '~' && string[plain] != '"' &&
               string[plain] != '\\')
            plain++;
        cb_text_add(out, string, plain);
        string += plain;
        if (!*string)
            break;
        const uint32_t character = cb_utf8_next(&string);
        if (character == '"' || character == '\\')
            cb_text_printf(out, "\\%c", (char)character);
        else if (character < 0xA0)
            cb_text_printf(out, "\\u%04" PRIx32, character);
        else
            cb_utf8_add(out, character);
    }
    cb_text_char(out, '"');
}

static void new_line(cb_text *out, size_t depth)
{
    cb_text_char(out, '\n');
    cb_text_repeat(out, ' ', 2 * depth);
}

static void add_value(cb_text *out, cb_kind kind, const cb_cell *cell, size_t depth);

static void add_row(cb_text *out, const cb_table *table, const cb_cell *row, size_t depth)
{
    bool first = true;
    cb_text_char(out, '{');
    for (size_t i = 0; i < table->column_count; i++) {
        if (!table->columns[i].key)
            continue;
        cb_text_add(out, first ? "\"" : ", \"", first ? 1 : 3);
        cb_text_put(out, table->columns[i].key);
        cb_text_add(out, "\": ", 3);
        add_value(out, table->columns[i].kind, &row[i], depth);
        first = false;
    }
    cb_text_char(out, '}');
}

static void add_rows(cb_text *out, const cb_table *table, size_t depth)
{
    cb_text_char(out, '[');
    for (size_t i = 0; i < table->row_count; i++) {
        new_line(out, depth + 1);
        add_row(out, table, table->rows[i], depth + 1);
        if (i + 1 < table->row_count)
            cb_text_char(out, ',');
        else
            new_line(out, depth);
    }
    cb_text_char(out, ']');
}

static void add_list(cb_text *out, const cb_table *table, size_t depth)
{
    cb_text_char(out, '[');
    for (size_t i = 0; i < table->row_count; i++) {
        cb_text_put(out, i ? ", " : "");
        add_value(out, table->columns[0].kind, &table->rows[i][0], depth);
    }
    cb_text_char(out, ']');
}

static void add_value(cb_text *out, cb_kind kind, const cb_cell *cell, size_t depth)
{
    if (!cell->known || (kind == CB_KIND_OBJECT && !cell->table->row_count))
        cb_text_add(out, "null", 4);
    else if (kind == CB_KIND_TEXT)
        add_string(out, cell->text);
    else if (kind == CB_KIND_TABLE)
        add_rows(out, cell->table, depth);
    else if (kind == CB_KIND_OBJECT)
        add_row(out, cell->table, cell->table->rows[0], depth);
    else if (kind == CB_KIND_LIST)
        add_list(out, cell->table, depth);
    else
        cb_add_number_for_programs(out, kind, cell);
}

void cb_render_json(const cb_page *page, cb_text *out)
{
    cb_text_char(out, '{');
    for (const cb_field *field = page->fields; field; field = field->next) {
        new_line(out, 1);
        add_string(out, field->key);
        cb_text_put(out, ": ");
        add_value(out, field->kind, &field->cell, 1);
        cb_text_put(out, field->next ? "," : "");
    }
    cb_text_put(out, "\n}\n");
}

static void outline_cell(cb_text *out, cb_text *scratch, cb_kind kind, const cb_cell *cell)
{
    cb_text_clear(scratch);
    cb_add_cell_for_people(scratch, kind, cell);
    out->failed |= scratch->failed;
    cb_text_put(out, "{\"text\": ");
    add_string(out, cb_text_string(scratch));
    if (cell->tone) {
        cb_text_put(out, ", \"tone\": ");
        add_string(out, cb_tone_name(cell->tone));
    }
    const bool has_order = kind == CB_KIND_ID || cb_kind_is_number(kind);
    const double key = has_order ? cb_cell_sort_key(kind, cell) : NAN;
    if (!isnan(key)) {
        cb_text_put(out, ", \"order\": ");
        if (isinf(key))
            cb_text_put(out, key < 0 ? "-1e308" : "1e308");
        else if (key == floor(key) && fabs(key) < 1e18)
            cb_text_integer(out, (int64_t)key);
        else
            cb_text_printf(out, "%.15g", key);
    }
    cb_text_char(out, '}');
}

static void outline_table(cb_text *out, const cb_table *table)
{
    size_t shown[CB_MAX_COLUMNS], count = 0;
    cb_text_put(out, ", \"columns\": [");
    for (size_t i = 0; i < table->column_count; i++) {
        if (!cb_column_is_shown(table, i))
            continue;
        const cb_kind kind = table->columns[i].kind;
        cb_text_put(out, count ? ", {\"title\": " : "{\"title\": ");
        add_string(out, table->columns[i].title);
        cb_text_printf(out, ", \"kind\": \"%s\"}", cb_kind_name(kind));
        shown[count++] = i;
    }
    cb_text_put(out, "], \"rows\": [");
    cb_text scratch = {0};
    for (size_t row = 0; row < table->row_count; row++) {
        cb_text_put(out, row ? ",\n    [" : "\n    [");
        for (size_t i = 0; i < count; i++) {
            cb_text_put(out, i ? ", " : "");
            outline_cell(out, &scratch, table->columns[shown[i]].kind, &table->rows[row][shown[i]]);
        }
        cb_text_char(out, ']');
    }
    cb_text_free(&scratch);
    cb_text_char(out, ']');
}

void cb_render_outline(const cb_page *page, cb_text *out)
{
    static const char *const kinds[] = {
        [CB_BLOCK_ANSWER] = "answer", [CB_BLOCK_LINE] = "line",
        [CB_BLOCK_GAP] = "gap",       [CB_BLOCK_HEADING] = "heading",
        [CB_BLOCK_TABLE] = "table",   [CB_BLOCK_VERBATIM] = "verbatim",
        [CB_BLOCK_HINT] = "hint",
    };
    const char *separator = "";
    cb_text_char(out, '[');
    for (const cb_block *block = page->blocks; block; block = block->next) {
        if (block->kind == CB_BLOCK_TABLE && !block->table->row_count)
            continue;
        cb_text_printf(out, "%s\n  {\"kind\": \"%s\", \"tone\": \"%s\"", separator,
                       kinds[block->kind], cb_tone_name(block->tone));
        if (block->label) {
            cb_text_put(out, ", \"label\": ");
            add_string(out, block->label);
        }
        if (block->kind == CB_BLOCK_TABLE) {
            outline_table(out, block->table);
        } else if (block->text) {
            cb_text_put(out, ", \"text\": ");
            add_string(out, block->text);
        }
        cb_text_char(out, '}');
        separator = ",";
    }
    cb_text_put(out, "\n]\n");
}
