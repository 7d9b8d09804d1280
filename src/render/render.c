/* What the renderers share. */
#include "render/render.h"

#include "base/quantity.h"
#include "base/utf8.h"
#include "protocol/shape.h"

#include <math.h>

bool cb_render(const cb_page *page, cb_format format, cb_text *out, cb_error *error)
{
    if (!cb_page_is_whole(page, error))
        return false;
    switch (format) {
    case CB_FORMAT_TEXT:
    case CB_FORMAT_TERMINAL:
        cb_render_text(page, format == CB_FORMAT_TERMINAL, out);
        break;
    case CB_FORMAT_JSON:
        cb_render_json(page, out);
        break;
    case CB_FORMAT_CSV:
        cb_render_csv(page, out);
        break;
    case CB_FORMAT_MARKDOWN:
        cb_render_markdown(page, out);
        break;
    case CB_FORMAT_HTML:
        cb_render_html(page, out);
        break;
    case CB_FORMAT_OUTLINE:
        cb_render_outline(page, out);
        break;
    default:
        return cb_fail(error, CB_ERROR_INPUT, "this version knows no format %d", (int)format);
    }
    return !out->failed || cb_fail_memory(error);
}

bool cb_column_is_shown(const cb_table *table, size_t column)
{
    const cb_column *described = &table->columns[column];
    if (!described->title || described->kind >= CB_KIND_TABLE)
        return false;
    for (size_t row = 0; described->optional && row < table->row_count; row++) {
        if (table->rows[row][column].known || table->rows[row][column].label)
            return true;
    }
    return !described->optional;
}

bool cb_kind_is_number(cb_kind kind)
{
    return kind == CB_KIND_INTEGER || (kind >= CB_KIND_TIME && kind <= CB_KIND_REAL);
}

const char *cb_tone_name(cb_tone tone)
{
    static const char *const names[] = {"plain", "good", "doubt", "bad"};
    return names[tone];
}

const char *cb_kind_name(cb_kind kind)
{
    return kind == CB_KIND_ID ? "id" : cb_kind_is_number(kind) ? "number" : "text";
}

double cb_cell_sort_key(cb_kind kind, const cb_cell *cell)
{
    if (!cell->known && cell->below_all)
        return -INFINITY;
    if (!cell->known)
        return cell->label && !strcmp(cell->label, "unbounded") ? INFINITY : NAN;
    if (kind == CB_KIND_ID) /* as they arbitrate */
        return cb_priority((uint32_t)cell->integer, cell->extended, false);
    return kind == CB_KIND_FRACTION || kind == CB_KIND_REAL ? cell->real : (double)cell->integer;
}

void cb_add_cell_for_people(cb_text *out, cb_kind kind, const cb_cell *cell)
{
    if (cell->label || !cell->known)
        cb_text_put(out, cell->label ? cell->label : "-");
    else if (kind == CB_KIND_TEXT)
        cb_utf8_add_printable(out, cell->text);
    else if (kind == CB_KIND_ID)
        cb_text_put(out, cb_id_label((uint32_t)cell->integer, cell->extended).text);
    else if (kind == CB_KIND_TIME)
        cb_text_put(out, cb_time_label(cell->integer).text);
    else if (kind == CB_KIND_BITRATE)
        cb_text_put(out, cb_bitrate_label((uint32_t)cell->integer).text);
    else if (kind == CB_KIND_FRACTION)
        cb_text_put(out, cb_percent_label(cell->real).text);
    else if (kind == CB_KIND_REAL)
        cb_text_printf(out, "%.4g", cell->real);
    else if (kind == CB_KIND_FLAG)
        cb_text_put(out, cell->integer ? "yes" : "no");
    else
        cb_text_integer(out, cell->integer);
}

void cb_add_number_for_programs(cb_text *out, cb_kind kind, const cb_cell *cell)
{
    if (kind == CB_KIND_FRACTION || kind == CB_KIND_REAL)
        cb_text_put(out, cb_real_literal(cell->real).text);
    else if (kind == CB_KIND_FLAG)
        cb_text_add(out, cell->integer ? "true" : "false", cell->integer ? 4 : 5);
    else
        cb_text_decimal(out, cell->integer, kind == CB_KIND_TIME ? 3 : 0);
}
