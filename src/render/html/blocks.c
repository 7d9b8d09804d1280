#include "render/html/blocks.h"

#include "render/render.h"

#include <math.h>

enum { LEAST_ROWS_TO_FILTER = 13, LEAST_ROWS_TO_SCROLL = 46, LEAST_BYTES_TO_WRAP = 19 };

/* The columns that people see, of a table and of that beside it. */
typedef struct shown_columns {
    struct {
        const cb_table *table;
        size_t index;
    } items[2 * CB_MAX_COLUMNS];
    size_t count;
} shown_columns;

static void show_columns(shown_columns *shown, const cb_table *table)
{
    for (size_t i = 0; table && i < table->column_count; i++) {
        shown->items[shown->count].table = table;
        shown->items[shown->count].index = i;
        shown->count += cb_column_is_shown(table, i);
    }
}

static void add_sort_key(cb_html *html, double key)
{
    if (isinf(key))
        cb_html_markup(html, " data-key=\"%sInfinity\"", key < 0 ? "-" : "");
    else if (!isnan(key))
        cb_html_markup(html, " data-key=\"%.15g\"", key);
}

static bool sorts_by_key(cb_kind kind)
{
    return kind == CB_KIND_ID || cb_kind_is_number(kind);
}

static void add_cell(cb_html *html, cb_text *scratch, cb_kind kind, const cb_cell *cell,
                     const char *link)
{
    cb_text_clear(scratch);
    cb_add_cell_for_people(scratch, kind, cell);
    html->out->failed |= scratch->failed;
    const bool has_tone = cell->tone && scratch->length;
    cb_html_markup(html, "<td class=\"%s%s%s%s\"", cb_kind_name(kind),
                   scratch->length >= LEAST_BYTES_TO_WRAP ? " long" : "", has_tone ? " " : "",
                   has_tone ? cb_tone_name(cell->tone) : "");
    if (sorts_by_key(kind))
        add_sort_key(html, cb_cell_sort_key(kind, cell));
    cb_html_markup(html, ">");
    if (link)
        cb_html_markup(html, "<a href=\"#%s\">", link);
    cb_html_text(html, "%s", cb_text_string(scratch));
    cb_html_markup(html, "%s</td>", link ? "</a>" : "");
}

static void add_head(cb_html *html, const shown_columns *shown, const cb_plot_column *plot)
{
    cb_html_markup(html, "<thead><tr>");
    for (size_t i = 0; i < shown->count; i++) {
        const cb_column *column = &shown->items[i].table->columns[shown->items[i].index];
        cb_html_markup(html, "<th class=\"%s\">", cb_kind_name(column->kind));
        cb_html_text(html, "%s", column->title);
        cb_html_markup(html, "</th>");
    }
    if (plot) {
        cb_html_markup(html, "<th class=\"plot\">");
        plot->draw_head(html, plot->context);
        cb_html_markup(html, "</th>");
    }
    cb_html_markup(html, "</tr></thead>\n");
}

static void add_rows(cb_html *html, const shown_columns *shown, const cb_table_view *view,
                     size_t row_count)
{
    const cb_plot_column *plot = view->plot;
    cb_text scratch = {0};
    for (size_t row = 0; row < row_count; row++) {
        const char *link = view->links ? view->links[row] : NULL;
        cb_html_markup(html, "<tr>");
        for (size_t i = 0; i < shown->count; i++) {
            const cb_table *table = shown->items[i].table;
            const size_t column = shown->items[i].index;
            const cb_kind kind = table->columns[column].kind;
            add_cell(html, &scratch, kind, &table->rows[row][column],
                     kind == CB_KIND_TEXT ? link : NULL);
            link = kind == CB_KIND_TEXT ? NULL : link;
        }
        if (plot) {
            cb_html_markup(html, "<td class=\"plot\"");
            add_sort_key(html, plot->sort_key(plot->context, row));
            cb_html_markup(html, ">");
            plot->draw_cell(html, plot->context, row);
            cb_html_markup(html, "</td>");
        }
        cb_html_markup(html, "</tr>\n");
    }
    cb_text_free(&scratch);
}

void cb_html_table(cb_html *html, const cb_table *table, cb_table_view view)
{
    if (!table || !table->row_count || html->out->failed)
        return;
    shown_columns shown = {0};
    show_columns(&shown, table);
    show_columns(&shown, view.beside);
    cb_html_markup(html, "<div class=\"table%s%s\"><table>",
                   view.always_filtered || table->row_count >= LEAST_ROWS_TO_FILTER ? " filtered"
                                                                                    : "",
                   table->row_count >= LEAST_ROWS_TO_SCROLL ? " tall" : "");
    add_head(html, &shown, view.plot);
    cb_html_markup(html, "<tbody>\n");
    add_rows(html, &shown, &view, table->row_count);
    cb_html_markup(html, "</tbody></table></div>");
}

static void add_verbatim(cb_html *html, const char *lines)
{
    cb_html_markup(html, "<pre>");
    while (*lines) {
        const size_t length = strcspn(lines, "\n");
        cb_html_text(html, "%.*s", (int)length, lines);
        cb_html_markup(html, "\n");
        lines += length + (lines[length] == '\n');
    }
    cb_html_markup(html, "</pre>");
}

void cb_html_block(cb_html *html, const cb_block *block)
{
    switch (block->kind) {
    case CB_BLOCK_ANSWER:
        cb_html_markup(html, "<p class=\"answer %s\">", cb_tone_name(block->tone));
        cb_html_text(html, "%s", block->text);
        cb_html_markup(html, "</p>");
        break;
    case CB_BLOCK_LINE:
        cb_html_element(html, "p", "%s", block->text);
        break;
    case CB_BLOCK_GAP:
        return;
    case CB_BLOCK_HEADING:
        cb_html_element(html, "h3", "%s", block->text);
        break;
    case CB_BLOCK_TABLE:
        cb_html_table(html, block->table, (cb_table_view){0});
        break;
    case CB_BLOCK_VERBATIM:
        add_verbatim(html, block->text);
        break;
    case CB_BLOCK_HINT:
        cb_html_markup(html, "<p class=\"hint\">");
        cb_html_element(html, "span", "%s", block->label);
        cb_html_element(html, "code", "%s", block->text);
        cb_html_markup(html, "</p>");
        break;
    }
    cb_html_markup(html, "\n");
}

const cb_block *cb_html_blocks_until(cb_html *html, const cb_block *first, cb_block_kind stop)
{
    for (; first && first->kind != stop; first = first->next)
        cb_html_block(html, first);
    return first;
}

void cb_html_blocks(cb_html *html, const cb_block *first)
{
    for (; first; first = first->next)
        cb_html_block(html, first);
}
