/* The page of `trace`, with the load over time as a plot. */
#include "base/arithmetic.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>

enum { LEFT = 76, RIGHT = CB_PLOT_WIDTH - 30, TOP = 20, BOTTOM = 170 };

/* A last slot that has barely begun would show one frame as a full bus. */
static size_t slot_count(const cb_load_history *history)
{
    return (size_t)cb_min((history->length_ns + history->slot_ns / 2) / history->slot_ns,
                          (int64_t)history->count);
}

static void draw_loads(cb_html *html, const cb_trace_bus *bus, const cb_axis *time)
{
    const cb_load_history *history = &bus->timeline;
    double most = 0.01;
    for (size_t i = 0; i < slot_count(history); i++)
        most = fmax(most, cb_timeline_load(history, i, 1));
    const double step = cb_round_step(most / 4);
    const cb_axis load = {CB_SCALE_FRACTION, 0, ceil(most / step) * step, BOTTOM, TOP};
    cb_svg_y_axis(html, &load, LEFT, RIGHT, "Load");
    cb_html_markup(html, "<path class=\"met\" d=\"M%d %d", LEFT, BOTTOM);
    for (size_t i = 0; i < slot_count(history); i++)
        cb_html_markup(html, "V%.1fH%.1f", cb_axis_px(&load, cb_timeline_load(history, i, 1)),
                       cb_axis_px(time, (double)(i + 1) * (double)history->slot_ns));
    cb_html_markup(html, "V%dz\"/>", BOTTOM);
    const double mean = cb_axis_px(&load, bus->load);
    cb_svg_line(html, "bound", LEFT, mean, RIGHT, mean);
}

static void draw_legend(cb_html *html, const cb_trace_bus *bus)
{
    const char *slots =
        cb_arena_printf(&html->arena, "Load in each %s", cb_time_label(bus->timeline.slot_ns).text);
    cb_html_markup(html, "<ul class=\"legend\">");
    if (bus->has_load) {
        cb_svg_key(html, CB_MARK_BOX, "met", slots ? slots : "");
        cb_svg_key(html, CB_MARK_DASH, "bound", "Mean");
    }
    if (bus->error_frames)
        cb_svg_key(html, CB_MARK_DOWN, "flag", "Error frames");
    cb_html_markup(html, "</ul>\n");
}

static void plot_history(cb_html *html, const cb_trace_bus *bus)
{
    const cb_load_history *history = &bus->timeline;
    const cb_axis time = {CB_SCALE_TIME, 0, (double)history->length_ns, LEFT, RIGHT};
    const double bottom = bus->has_load ? BOTTOM : TOP;
    cb_html_markup(html, "<figure class=\"history\">");
    draw_legend(html, bus);
    cb_svg_open(html, CB_PLOT_WIDTH, bottom + 40, "The recorded load over time");
    cb_svg_x_axis(html, &time, TOP, bottom);
    cb_svg_text(html, "middle", (LEFT + RIGHT) / 2.0, bottom + 34, "Time from the first frame");
    if (bus->has_load)
        draw_loads(html, bus, &time);
    for (size_t i = 0; i < history->count; i++)
        if (history->slots[i].error_frames)
            cb_svg_mark(html, CB_MARK_DOWN, "flag",
                        cb_axis_px(&time, ((double)i + 0.5) * (double)history->slot_ns), TOP - 10,
                        4);
    cb_svg_close(html);
    cb_html_markup(html, "</figure>\n");
}

/* The page has a heading for each bus, and below it draws the load in characters. */
void cb_draw_recording(cb_html *html, const cb_results *results)
{
    const cb_trace *trace = results->request->trace;
    size_t buses = 0;
    for (const cb_block *block = results->recording->blocks; block; block = block->next) {
        buses += block->kind == CB_BLOCK_HEADING;
        if (block->kind == CB_BLOCK_VERBATIM && buses && buses <= trace->bus_count)
            plot_history(html, trace->buses[buses - 1]);
        else
            cb_html_block(html, block);
    }
}
