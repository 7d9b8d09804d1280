/* The page of `trace`, with a plot of the load, the nodes and the incidents over time. */
#include "base/arithmetic.h"
#include "operations/report/sections.h"
#include "operations/trace/trace_tables.h"
#include "render/html/head_and_foot.h"
#include "render/html/svg.h"
#include "trace/clocks.h"

#include <canbound/version.h>

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { RIGHT_MARGIN = 30, TOP = 20, BOTTOM = 170, ROW = 20, MOST_ROWS = 40 };

/* Of a node, of the ids that share a clock, or of one kind of incident. */
typedef struct row {
    const char *name;
    uint32_t clock;
    int64_t first_ns, last_ns; /* of its frames */
} row;

typedef struct timeline {
    cb_html *html;
    const cb_trace *trace;
    const cb_trace_bus *bus;
    cb_axis time; /* from the first record of the log, as the incidents count it */
    double rows_top;
    row rows[MOST_ROWS];
    size_t row_count;
    bool has_incidents;
} timeline;

static double slot_px(const cb_trace_bus *bus, const cb_axis *time, double slot)
{
    return cb_axis_px(time, (double)bus->timeline_start_ns + slot * (double)bus->timeline.slot_ns);
}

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
    cb_svg_y_axis(html, &load, time->from_px, time->to_px, "Load");
    cb_html_markup(html, "<path class=\"met\" d=\"M%.1f %d", slot_px(bus, time, 0), BOTTOM);
    for (size_t i = 0; i < slot_count(history); i++)
        cb_html_markup(html, "V%.1fH%.1f", cb_axis_px(&load, cb_timeline_load(history, i, 1)),
                       slot_px(bus, time, (double)i + 1));
    cb_html_markup(html, "V%dz\"/>", BOTTOM);
    const double mean = cb_axis_px(&load, bus->load);
    cb_svg_line(html, "bound", time->from_px, mean, time->to_px, mean);
}

static void draw_legend(cb_html *html, const cb_trace_bus *bus, const timeline *plot)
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
    if (plot->row_count > 0)
        cb_svg_key(html, CB_MARK_BOX, "load", "The node is heard");
    if (plot->has_incidents)
        cb_svg_key(html, CB_MARK_BOX, "late", "Incident");
    cb_html_markup(html, "</ul>\n");
}

/* The row of a node or a clock, or else that of the kind of incident. NULL if there are too many.
 */
static row *row_of(timeline *plot, const char *node, uint32_t clock, const char *kind)
{
    const row wanted = {node ? node : clock ? NULL : kind, node ? 0 : clock, INT64_MAX, INT64_MIN};
    for (row *each = plot->rows; each < plot->rows + plot->row_count; each++)
        if (each->clock == wanted.clock && (each->clock || strcmp(each->name, wanted.name) == 0))
            return each;
    if (plot->row_count == MOST_ROWS)
        return NULL;
    plot->rows[plot->row_count] = wanted;
    return &plot->rows[plot->row_count++];
}

static row *row_of_incident(timeline *plot, const cb_trace_bus *bus, const cb_incident *incident)
{
    if (incident->bus && incident->bus != bus)
        return NULL;
    const bool is_of_node = incident->kind != CB_INCIDENT_ERRORS;
    return row_of(plot, is_of_node ? incident->node : NULL, is_of_node ? incident->clock : 0,
                  cb_incident_kind_name(incident->kind));
}

/* Rows with incidents come first, so that they always have room. */
static void choose_rows(timeline *plot, const cb_trace *trace, const cb_trace_bus *bus)
{
    for (size_t i = 0; i < trace->incident_count; i++)
        plot->has_incidents |= row_of_incident(plot, bus, &trace->incidents[i]) != NULL;
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i];
        const uint32_t clock = bus->clock_count > 1 && !bus->design ? id->clock : 0;
        row *node = cb_sender_of(id) || clock ? row_of(plot, cb_sender_of(id), clock, NULL) : NULL;
        if (!node)
            continue;
        node->first_ns = cb_min(node->first_ns, id->first_ns - trace->origin_ns);
        node->last_ns = cb_max(node->last_ns, id->last_ns - trace->origin_ns);
    }
}

static void draw_rows(cb_html *html, timeline *plot, const cb_trace *trace, const cb_trace_bus *bus)
{
    for (size_t i = 0; i < plot->row_count; i++) {
        const row *each = &plot->rows[i];
        const double y = plot->rows_top + ROW * ((double)i + 0.5);
        const char *name =
            each->clock ? cb_arena_printf(&html->arena, "Clock %" PRIu32, each->clock) : each->name;
        cb_svg_row_name(html, &plot->time, y, name, false);
        if (each->first_ns <= each->last_ns)
            cb_svg_box(html, "load", cb_axis_px(&plot->time, (double)each->first_ns), y - 2,
                       cb_axis_px(&plot->time, (double)each->last_ns) + 1, y + 2);
    }
    for (size_t i = 0; i < trace->incident_count; i++) {
        const cb_incident *incident = &trace->incidents[i];
        const row *place = row_of_incident(plot, bus, incident);
        if (!place)
            continue;
        const double y = plot->rows_top + ROW * ((double)(place - plot->rows) + 0.5);
        const double left = cb_axis_px(&plot->time, (double)incident->start_ns);
        cb_html_markup(html, "<g>");
        cb_html_element(html, "title", "%s", cb_incident_sentence(&html->arena, trace, incident));
        cb_svg_box(html, "late", left, y - 7,
                   fmax(left + 4, cb_axis_px(&plot->time, (double)incident->end_ns)), y + 7);
        cb_html_markup(html, "</g>");
    }
}

static void draw_history(void *context, double width)
{
    timeline *plot = context;
    cb_html *html = plot->html;
    const cb_trace_bus *bus = plot->bus;
    plot->time.from_px = fmin(width / 4, 130);
    plot->time.to_px = width - RIGHT_MARGIN;
    const double bottom = plot->rows_top + ROW * (double)plot->row_count;
    cb_svg_open(html, width, bottom + 40, "The recorded load, nodes and incidents over time");
    cb_svg_x_axis(html, &plot->time, TOP, bottom);
    cb_svg_text(html, "middle", (plot->time.from_px + plot->time.to_px) / 2, bottom + 34,
                "Time from the start of the log");
    if (bus->has_load)
        draw_loads(html, bus, &plot->time);
    for (size_t i = 0; i < bus->timeline.count; i++)
        if (bus->timeline.slots[i].error_frames)
            cb_svg_mark(html, CB_MARK_DOWN, "flag", slot_px(bus, &plot->time, (double)i + 0.5),
                        TOP - 10, 4);
    draw_rows(html, plot, plot->trace, bus);
    cb_svg_close(html);
}

static void plot_history(cb_html *html, const cb_trace *trace, const cb_trace_bus *bus)
{
    const int64_t end_ns =
        cb_max(trace->end_ns - trace->origin_ns, bus->timeline_start_ns + bus->timeline.length_ns);
    timeline plot = {.html = html,
                     .trace = trace,
                     .bus = bus,
                     .time = {.scale = CB_SCALE_TIME, .to = (double)cb_max(end_ns, 1)},
                     .rows_top = bus->has_load ? BOTTOM + 10 : TOP};
    choose_rows(&plot, trace, bus);
    if (!trace->has_times || end_ns <= 0 ||
        (!bus->has_load && !bus->error_frames && plot.row_count == 0))
        return;
    cb_html_markup(html, "<figure class=\"history\">");
    draw_legend(html, bus, &plot);
    cb_svg_each_width(draw_history, &plot);
    cb_html_markup(html, "</figure>\n");
}

/* The page has a heading for each bus. The plot takes the place of its chart in characters. */
void cb_draw_trace(cb_html *html, const cb_trace *trace, const cb_block *first)
{
    size_t buses = 0;
    for (const cb_block *block = first; block; block = block->next) {
        if (block->kind != CB_BLOCK_VERBATIM)
            cb_html_block(html, block);
        if (block->kind == CB_BLOCK_HEADING && buses < trace->bus_count)
            plot_history(html, trace, trace->buses[buses++]);
    }
}

void cb_draw_recording(cb_html *html, const cb_results *results)
{
    cb_draw_trace(html, results->request->trace, results->recording->blocks);
}

bool cb_draw_log_report(const cb_trace *trace, const cb_page *page, const cb_notes *warnings,
                        cb_text *out, cb_error *error)
{
    cb_html html = {.out = out};
    const cb_block *block = page->blocks;
    const char *slash = strrchr(trace->file, '/'), *name = slash ? slash + 1 : trace->file;
    cb_html_open_document(&html, name, "CAN recording");
    cb_html_markup(&html, "<header>");
    cb_html_element(&html, "h1", "%s", name);
    cb_html_markup(&html,
                   "<span>CAN recording</span></header>\n<main>\n<section id=\"verdict\">\n"
                   "<div class=\"verdict %s\">\n",
                   cb_tone_name(block->tone));
    cb_html_element(&html, "p class=\"lead\"", "%s", block->text);
    for (block = block->next; block && block->kind == CB_BLOCK_LINE; block = block->next)
        cb_html_element(&html, "p", "%s", block->text);
    for (size_t i = 0; i < warnings->count; i++)
        cb_html_element(&html, "p", "Warning: %s", warnings->items[i]);
    cb_html_markup(&html, "</div>\n</section>\n<section id=\"recording\">\n<h2>Recording</h2>\n");
    cb_draw_trace(&html, trace, block);
    cb_html_markup(&html, "</section>\n</main>\n<footer>Made by canbound %s</footer>\n",
                   cb_version());
    cb_svg_patterns(&html);
    cb_html_close_document(&html);
    cb_html_finish(&html);
    return !out->failed || cb_fail_memory(error);
}
