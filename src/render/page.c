#include "render/page.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

cb_cell cb_cell_text(const char *text)
{
    return (cb_cell){.text = text, .known = text != NULL};
}

cb_cell cb_cell_table(const cb_table *table)
{
    return (cb_cell){.table = table, .known = table != NULL};
}

cb_cell cb_cell_integer(int64_t value)
{
    return (cb_cell){.integer = value, .known = true};
}

cb_cell cb_cell_count(uint64_t count)
{
    return cb_cell_integer((int64_t)count);
}

cb_cell cb_cell_positive(int64_t value)
{
    return (cb_cell){.integer = value, .known = value > 0};
}

cb_cell cb_cell_real(double value)
{
    return (cb_cell){.real = value, .known = isfinite(value)};
}

cb_cell cb_cell_id(uint32_t id, bool extended)
{
    return (cb_cell){.integer = id, .known = true, .extended = extended};
}

cb_page *cb_page_new(void)
{
    return calloc(1, sizeof(cb_page));
}

void cb_page_free(cb_page *page)
{
    if (page)
        cb_arena_free(&page->arena);
    free(page);
}

bool cb_page_is_whole(const cb_page *page, cb_error *error)
{
    return (page && !page->arena.failed) || cb_fail_memory(error);
}

void cb_page_free_text(cb_page *page, cb_text *text)
{
    if (page && text->failed)
        page->arena.failed = true;
    cb_text_free(text);
}

cb_table *cb_table_new(cb_page *page, const cb_column *columns, size_t column_count)
{
    cb_table *table = page ? CB_NEW(&page->arena, cb_table, 1) : NULL;
    if (table)
        *table = (cb_table){.page = page, .columns = columns, .column_count = column_count};
    return table;
}

static void own_text(cb_page *page, cb_kind kind, cb_cell *cell)
{
    if (kind == CB_KIND_TEXT && cell->known)
        cell->text = cb_arena_string(&page->arena, cell->text);
}

void cb_table_add(cb_table *table, const cb_cell *cells)
{
    if (!table)
        return;
    cb_arena *arena = &table->page->arena;
    if (table->row_count == table->row_capacity) {
        const size_t capacity = 2 * table->row_capacity + 8;
        cb_cell **rows = CB_NEW(arena, cb_cell *, capacity);
        if (!rows)
            return;
        for (size_t i = 0; i < table->row_count; i++)
            rows[i] = table->rows[i];
        table->rows = rows;
        table->row_capacity = capacity;
    }
    cb_cell *row = cb_arena_copy(arena, cells, table->column_count * sizeof *cells);
    if (!row)
        return;
    for (size_t i = 0; i < table->column_count; i++)
        own_text(table->page, table->columns[i].kind, &row[i]);
    table->rows[table->row_count++] = row;
}

static void add_block(cb_page *page, cb_block content)
{
    cb_block *block = page ? cb_arena_copy(&page->arena, &content, sizeof content) : NULL;
    if (!block)
        return;
    *(page->last_block ? &page->last_block->next : &page->blocks) = block;
    page->last_block = block;
}

CB_PRINTF(3, 0)
static void add_text(cb_page *page, cb_block content, const char *format, va_list arguments)
{
    if (!page)
        return;
    content.label = content.label ? cb_arena_string(&page->arena, content.label) : NULL;
    content.text = cb_arena_vprintf(&page->arena, format, arguments);
    add_block(page, content);
}

void cb_page_answer(cb_page *page, cb_tone tone, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_text(page, (cb_block){.kind = CB_BLOCK_ANSWER, .tone = tone}, format, arguments);
    va_end(arguments);
}

void cb_page_line(cb_page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_text(page, (cb_block){.kind = CB_BLOCK_LINE}, format, arguments);
    va_end(arguments);
}

void cb_page_heading(cb_page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_text(page, (cb_block){.kind = CB_BLOCK_HEADING}, format, arguments);
    va_end(arguments);
}

void cb_page_hint(cb_page *page, const char *label, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_text(page, (cb_block){.kind = CB_BLOCK_HINT, .label = label}, format, arguments);
    va_end(arguments);
}

void cb_page_gap(cb_page *page)
{
    add_block(page, (cb_block){.kind = CB_BLOCK_GAP});
}

void cb_page_table(cb_page *page, const cb_table *table)
{
    add_block(page, (cb_block){.kind = CB_BLOCK_TABLE, .table = table});
}

void cb_page_verbatim(cb_page *page, const char *lines)
{
    if (page)
        add_block(page, (cb_block){.kind = CB_BLOCK_VERBATIM,
                                   .text = cb_arena_string(&page->arena, lines)});
}

static void add_field(cb_page *page, cb_field **first, cb_field **last, cb_field content)
{
    content.key = content.key ? cb_arena_string(&page->arena, content.key) : NULL;
    own_text(page, content.kind, &content.cell);
    cb_field *field = cb_arena_copy(&page->arena, &content, sizeof content);
    if (!field)
        return;
    *(*last ? &(*last)->next : first) = field;
    *last = field;
}

void cb_page_field(cb_page *page, const char *key, cb_kind kind, cb_cell cell)
{
    if (page)
        add_field(page, &page->fields, &page->last_field, (cb_field){NULL, key, kind, cell});
}

void cb_page_sheet(cb_page *page, const char *bus, const cb_table *table)
{
    if (page)
        add_field(page, &page->sheets, &page->last_sheet,
                  (cb_field){NULL, bus, CB_KIND_TABLE, cb_cell_table(table)});
}
