/* A result as its caller sees it: renderings, and a tree of values that mirrors the JSON. */
#include "operations/result.h"

#include <math.h>
#include <stdlib.h>

struct cb_value {
    const char *key;
    cb_value_type type;
    union {
        double number; /* also of a boolean */
        const char *text;
        struct {
            cb_value *items;
            size_t count;
        };
    };
};

void cb_result_free(cb_result *result)
{
    if (!result)
        return;
    cb_page_free(result->page);
    cb_text_free(&result->html);
    cb_text_free(&result->rendering);
    cb_arena_free(&result->arena);
    free(result);
}

cb_verdict cb_result_verdict(const cb_result *result)
{
    return result->verdict;
}

const char *cb_result_warning(const cb_result *result, size_t index)
{
    return index < result->warning_count ? result->warnings[index] : NULL;
}

cb_format cb_result_format(const cb_result *result)
{
    return result->format;
}

bool cb_result_is_delivered(const cb_result *result)
{
    return result->is_delivered;
}

const char *cb_result_render(cb_result *result, cb_format format, cb_error *error)
{
    if (format == CB_FORMAT_HTML && result->html.length)
        return cb_text_string(&result->html);
    cb_text_free(&result->rendering);
    return cb_render(result->page, format, &result->rendering, error)
               ? cb_text_string(&result->rendering)
               : NULL;
}

/* With room for `most` items. If memory has run out it stays empty. */
static cb_value new_container(cb_arena *arena, cb_value_type type, size_t most)
{
    return (cb_value){.type = type, .items = CB_NEW(arena, cb_value, most + 1)};
}

static void add_item(cb_value *container, const char *key, cb_value item)
{
    item.key = key;
    if (container->items)
        container->items[container->count++] = item;
}

static cb_value value_of_cell(cb_arena *arena, cb_kind kind, const cb_cell *cell);

static cb_value value_of_row(cb_arena *arena, const cb_table *table, size_t row)
{
    cb_value object = new_container(arena, CB_VALUE_OBJECT, table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        const cb_column *column = &table->columns[i];
        if (column->key)
            add_item(&object, column->key,
                     value_of_cell(arena, column->kind, &table->rows[row][i]));
    }
    return object;
}

static cb_value value_of_table(cb_arena *arena, cb_kind kind, const cb_table *table)
{
    if (kind == CB_KIND_OBJECT)
        return table->row_count ? value_of_row(arena, table, 0) : (cb_value){0};
    cb_value array = new_container(arena, CB_VALUE_ARRAY, table->row_count);
    for (size_t i = 0; i < table->row_count; i++)
        add_item(&array, NULL,
                 kind == CB_KIND_LIST ? value_of_cell(arena, table->columns[0].kind, table->rows[i])
                                      : value_of_row(arena, table, i));
    return array;
}

static cb_value value_of_cell(cb_arena *arena, cb_kind kind, const cb_cell *cell)
{
    if (!cell->known)
        return (cb_value){.type = CB_VALUE_NULL};
    if (kind >= CB_KIND_TABLE)
        return value_of_table(arena, kind, cell->table);
    if (kind == CB_KIND_TEXT)
        return (cb_value){.type = CB_VALUE_TEXT, .text = cell->text};
    if (kind == CB_KIND_FRACTION || kind == CB_KIND_REAL)
        return (cb_value){.type = CB_VALUE_NUMBER, .number = cell->real};
    const double ns_per_us = 1000;
    return (cb_value){.type = kind == CB_KIND_FLAG ? CB_VALUE_BOOLEAN : CB_VALUE_NUMBER,
                      .number = (double)cell->integer / (kind == CB_KIND_TIME ? ns_per_us : 1)};
}

const cb_value *cb_result_value(cb_result *result, cb_error *error)
{
    if (!result->value) {
        cb_arena *arena = &result->arena;
        size_t count = 0;
        for (const cb_field *field = result->page->fields; field; field = field->next)
            count++;
        cb_value top = new_container(arena, CB_VALUE_OBJECT, count);
        for (const cb_field *field = result->page->fields; field; field = field->next)
            add_item(&top, field->key, value_of_cell(arena, field->kind, &field->cell));
        result->value = cb_arena_copy(arena, &top, sizeof top);
    }
    return !result->arena.failed || cb_fail_memory(error) ? result->value : NULL;
}

cb_value_type cb_value_type_of(const cb_value *value)
{
    return value ? value->type : CB_VALUE_NULL;
}

bool cb_value_boolean(const cb_value *value)
{
    return value && value->type == CB_VALUE_BOOLEAN && value->number != 0;
}

double cb_value_number(const cb_value *value)
{
    return value && value->type == CB_VALUE_NUMBER ? value->number : NAN;
}

const char *cb_value_text(const cb_value *value)
{
    return value && value->type == CB_VALUE_TEXT ? value->text : NULL;
}

size_t cb_value_count(const cb_value *value)
{
    return value && value->type >= CB_VALUE_ARRAY ? value->count : 0;
}

const cb_value *cb_value_at(const cb_value *value, size_t index)
{
    return index < cb_value_count(value) ? &value->items[index] : NULL;
}

const cb_value *cb_value_member(const cb_value *object, const char *key)
{
    for (size_t i = 0; object && object->type == CB_VALUE_OBJECT && i < object->count; i++)
        if (!strcmp(object->items[i].key, key))
            return &object->items[i];
    return NULL;
}

const char *cb_value_key(const cb_value *member)
{
    return member ? member->key : NULL;
}
