/* Each node's share of its bus, largest first. */
#include "report/html/sections.h"
#include "report/html/svg.h"

#include <math.h>
#include <stdlib.h>

enum { WIDTH = 560, MARGIN = 20, ROW_HEIGHT = 22 };

typedef struct node_row {
    double load;
    size_t index;
} node_row;

typedef struct load_plot {
    cb_axis axis;
    const node_row *nodes;
} load_plot;

static int largest_first(const void *first, const void *second)
{
    const node_row *a = first, *b = second;
    return a->load != b->load ? CB_COMPARE(b->load, a->load) : CB_COMPARE(a->index, b->index);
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
    cb_svg_open(html, WIDTH, ROW_HEIGHT, NULL);
    if (plot->nodes[row].load > 0)
        cb_svg_box(html, "load", MARGIN, 5, cb_axis_px(&plot->axis, plot->nodes[row].load),
                   ROW_HEIGHT - 5);
    cb_svg_close(html);
}

static double load_of(const void *context, size_t row)
{
    const load_plot *plot = context;
    return plot->nodes[row].load;
}

static void draw_bus(cb_html *html, const cb_results *results, uint32_t bus, size_t row)
{
    (void)bus;
    const cb_table *buses = cb_page_table_at(results->analysis, "buses");
    const cb_table *table = cb_table_cell_at(buses, row, "nodes")->table;
    node_row *nodes = CB_NEW(&html->arena, node_row, table->row_count);
    cb_table sorted = *table;
    sorted.rows = CB_NEW(&html->arena, cb_cell *, table->row_count);
    if (!nodes || !sorted.rows)
        return;
    for (size_t i = 0; i < table->row_count; i++)
        nodes[i] = (node_row){cb_table_cell_at(table, i, "load")->real, i};
    qsort(nodes, table->row_count, sizeof *nodes, largest_first);
    for (size_t i = 0; i < table->row_count; i++)
        sorted.rows[i] = table->rows[nodes[i].index];
    const double most = fmax(nodes[0].load, 0.01), step = cb_round_step(most / 8);
    const load_plot plot = {
        {CB_SCALE_FRACTION, 0, ceil(most / step) * step, MARGIN, WIDTH - MARGIN}, nodes};
    const cb_plot_column column = {draw_head, draw_cell, load_of, &plot};
    cb_html_table(html, &sorted, (cb_table_view){.plot = &column});
}

void cb_draw_loads(cb_html *html, const cb_results *results)
{
    cb_draw_each_bus(html, results, draw_bus);
}
