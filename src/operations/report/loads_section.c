/* Each node's share of its bus, by design and as recorded, largest first. */
#include "base/arithmetic.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>
#include <stdlib.h>

enum { WIDTH = 640, MARGIN = 22, ROW_HEIGHT = 22 };

static const cb_column recorded_columns[] = {{NULL, "Recorded", CB_KIND_FRACTION, true}};

typedef struct node_row {
    double load, recorded; /* the latter is NAN without a recording */
    size_t index;
} node_row;

typedef struct load_plot {
    cb_axis axis;
    const node_row *nodes;
} load_plot;

static double greater_load(const node_row *node)
{
    return fmax(node->load, node->recorded);
}

static int largest_first(const void *first, const void *second)
{
    const node_row *a = first, *b = second;
    const int order = CB_COMPARE(greater_load(b), greater_load(a));
    return order ? order : CB_COMPARE(a->index, b->index);
}

static void draw_head(cb_html *html, const void *context)
{
    const load_plot *plot = context;
    cb_svg_open(html, WIDTH, 18, "Share of the bus");
    cb_svg_x_axis(html, &plot->axis, 0, -3);
    cb_svg_close(html);
}

static void draw_cell(cb_html *html, const void *context, size_t row)
{
    const load_plot *plot = context;
    const node_row *node = &plot->nodes[row];
    cb_svg_open(html, WIDTH, ROW_HEIGHT, NULL);
    if (node->load > 0)
        cb_svg_box(html, "load", MARGIN, 5, cb_axis_px(&plot->axis, node->load), ROW_HEIGHT - 5);
    if (node->recorded > 0) {
        const double x = cb_axis_px(&plot->axis, node->recorded), y = ROW_HEIGHT / 2.0;
        cb_svg_line(html, "stem", MARGIN, y, x, y);
        cb_svg_mark(html, CB_MARK_DIAMOND, "recorded", x, y, 6);
    }
    cb_svg_close(html);
}

static double sort_key(const void *context, size_t row)
{
    const load_plot *plot = context;
    return greater_load(&plot->nodes[row]);
}

/* `node` is NULL for the messages without a sender. */
static double recorded_load(const cb_trace_bus *traced, const char *node)
{
    if (!traced || !traced->has_load)
        return NAN;
    double load = 0;
    for (size_t i = 0; i < traced->id_count; i++) {
        const cb_message *message = traced->ids[i]->message;
        if (message &&
            (message->sender && node ? !strcmp(message->sender, node) : message->sender == node))
            load += traced->ids[i]->load;
    }
    return load;
}

/* Of the ids that the network does not know. */
static double foreign_load(const cb_trace_bus *traced)
{
    double load = 0;
    for (size_t i = 0; traced && traced->has_load && i < traced->id_count; i++)
        load += traced->ids[i]->message ? 0 : traced->ids[i]->load;
    return load;
}

static void draw_legend(cb_html *html, bool has_load)
{
    cb_html_markup(html, "<ul class=\"legend\">");
    if (has_load)
        cb_svg_key(html, CB_MARK_BOX, "load", "By design, with the longest frames");
    cb_svg_key(html, CB_MARK_DIAMOND, "recorded", "Recorded");
    if (!has_load)
        cb_html_element(html, "li",
                        "The network gives no rates, so only the recording shows a load.");
    cb_html_markup(html, "</ul>\n");
}

static void draw_bus(cb_html *html, const cb_results *results, uint32_t bus, size_t row)
{
    const cb_table *buses = cb_page_table_at(results->analysis, "buses");
    const cb_table *table = cb_table_cell_at(buses, row, "nodes")->table;
    const cb_trace_bus *traced = cb_recording_of(results, bus);
    const double foreign = foreign_load(traced);
    const size_t count = table->row_count + (foreign > 0);
    node_row *nodes = CB_NEW(&html->arena, node_row, count);
    cb_table sorted = *table, *beside = CB_TABLE(results->analysis, recorded_columns);
    sorted.rows = CB_NEW(&html->arena, cb_cell *, count);
    sorted.row_count = count;
    cb_cell foreign_row[CB_MAX_COLUMNS] = {{.label = "(ids not in the network)"}};
    if (!nodes || !sorted.rows || !count)
        return;
    for (size_t i = 0; i < table->row_count; i++)
        nodes[i] = (node_row){cb_table_cell_at(table, i, "load")->real,
                              recorded_load(traced, cb_table_cell_at(table, i, "name")->text), i};
    if (foreign > 0)
        nodes[count - 1] = (node_row){0, foreign, count - 1};
    qsort(nodes, count, sizeof *nodes, largest_first);
    for (size_t i = 0; i < count; i++) {
        sorted.rows[i] =
            nodes[i].index < table->row_count ? table->rows[nodes[i].index] : foreign_row;
        cb_table_add(beside, (cb_cell[]){cb_cell_real(nodes[i].recorded)});
    }
    const double most = fmax(greater_load(nodes), 0.01), step = cb_round_step(most / 8);
    const load_plot plot = {
        {CB_SCALE_FRACTION, 0, ceil(most / step) * step, MARGIN, WIDTH - MARGIN}, nodes};
    const cb_plot_column column = {draw_head, draw_cell, sort_key, &plot};
    if (!isnan(nodes->recorded))
        draw_legend(html, results->bounds->buses[bus].load > 0);
    html->out->failed |= results->analysis->arena.failed;
    cb_html_table(html, &sorted, (cb_table_view){.beside = beside, .plot = &column});
}

void cb_draw_loads(cb_html *html, const cb_results *results)
{
    cb_draw_each_bus(html, results, draw_bus);
}
