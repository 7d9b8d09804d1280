/* The table of messages, with each bound drawn against its deadline, and that of routes. */
#include "base/arithmetic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>

enum { WIDTH = 230, LEFT = 14, RIGHT = 22, ROW_HEIGHT = 22, MOST_PLOTTED_ROWS = 3000 };

static const cb_column seen_columns[] = {
    {NULL, "Simulated", CB_KIND_TIME, true},
    {NULL, "In bursts", CB_KIND_TIME, true},
    {NULL, "Recorded", CB_KIND_TIME, true},
};

static const cb_cell starved = {.label = "starved", .tone = CB_TONE_BAD};

typedef struct share_plot {
    const cb_results *results;
    uint32_t bus;
    cb_axis axis;
} share_plot;

static cb_readings readings_of(const share_plot *plot, size_t row)
{
    return cb_readings_of(plot->results, (cb_message_ref){plot->bus, (uint32_t)row});
}

static double share_of(const void *context, size_t row)
{
    const share_plot *plot = context;
    return cb_bound_share(&plot->results->bounds->buses[plot->bus].messages[row]);
}

static void draw_head(cb_html *html, const void *context)
{
    const share_plot *plot = context;
    cb_html_markup(html, "Share of the deadline");
    cb_svg_open(html, WIDTH, 16, NULL);
    cb_svg_x_axis(html, &plot->axis, 0, -3);
    cb_svg_close(html);
}

static void draw_cell(cb_html *html, const void *context, size_t row)
{
    const share_plot *plot = context;
    const cb_axis *axis = &plot->axis;
    const cb_readings seen = readings_of(plot, row);
    const double share = cb_bound_share(seen.bound), middle = ROW_HEIGHT / 2.0;
    if (isnan(share))
        return;
    const double deadline_ns = (double)seen.bound->deadline_ns;
    cb_svg_open(html, WIDTH, ROW_HEIGHT, NULL);
    cb_svg_box(html, cb_bound_style(seen.bound), LEFT, 5, cb_axis_px(axis, share), ROW_HEIGHT - 5);
    if (share > axis->to)
        cb_svg_mark(html, CB_MARK_RIGHT, "flag", axis->to_px + 11, middle, 5);
    cb_svg_mark(html, CB_MARK_RULE, "deadline", cb_axis_px(axis, 1), middle, middle);
    if (seen.recorded_ns)
        cb_svg_mark(html, CB_MARK_DIAMOND, "recorded",
                    cb_axis_px(axis, (double)seen.recorded_ns / deadline_ns), middle, 6);
    if (seen.simulated_ns)
        cb_svg_mark(html, CB_MARK_DOT, "simulated",
                    cb_axis_px(axis, (double)seen.simulated_ns / deadline_ns), middle, 3.5);
    cb_svg_close(html);
}

static cb_cell seen_cell(int64_t time_ns, int64_t deadline_ns)
{
    cb_cell cell = cb_cell_positive(cb_shown_ns(time_ns));
    cell.tone = deadline_ns && time_ns > deadline_ns ? CB_TONE_BAD : CB_TONE_PLAIN;
    return cell;
}

static const char **links_to_worst_cases(cb_html *html, const cb_results *results, uint32_t bus)
{
    const char **links =
        CB_NEW(&html->arena, const char *, results->network->buses[bus].message_count);
    for (size_t i = 0; links && i < results->worst_case_count; i++)
        if (results->worst_cases[i].message.bus == bus)
            links[results->worst_cases[i].message.message] = results->worst_cases[i].anchor;
    return links;
}

static void draw_bus(cb_html *html, const cb_results *results, uint32_t bus, size_t row)
{
    const cb_table *buses = cb_page_table_at(results->analysis, "buses");
    const cb_table *messages = cb_table_cell_at(buses, row, "messages")->table;
    cb_table *beside = CB_TABLE(results->analysis, seen_columns);
    share_plot plot = {results, bus, {CB_SCALE_FRACTION, 0, 1, LEFT, WIDTH - RIGHT}};
    double most = NAN;
    for (size_t i = 0; i < messages->row_count; i++) {
        const cb_readings seen = readings_of(&plot, i);
        const int64_t deadline_ns = seen.bound->deadline_ns;
        cb_table_add(
            beside,
            (cb_cell[]){seen.is_starved ? starved : seen_cell(seen.simulated_ns, deadline_ns),
                        seen_cell(seen.burst_ns, deadline_ns),
                        seen_cell(seen.recorded_ns, deadline_ns)});
        most = fmax(most, cb_bound_share(seen.bound));
        if (deadline_ns)
            most = fmax(most,
                        (double)cb_max(seen.simulated_ns, seen.recorded_ns) / (double)deadline_ns);
    }
    html->out->failed |= results->analysis->arena.failed;

    plot.axis.to = most > 1.5 ? 2 : most > 1 ? 1.5 : 1;
    const cb_plot_column column = {draw_head, draw_cell, share_of, &plot};
    const bool is_plotted = !isnan(most) && messages->row_count <= MOST_PLOTTED_ROWS;
    cb_plot_bounds(html, results, bus);
    cb_html_table(html, messages,
                  (cb_table_view){beside, is_plotted ? &column : NULL, true,
                                  links_to_worst_cases(html, results, bus)});

    const cb_table *transfers = cb_transfer_table(
        results->analysis, &results->bounds->network->buses[bus], &results->bounds->buses[bus]);
    html->out->failed |= results->analysis->arena.failed;
    if (transfers->row_count)
        cb_html_element(html, "p class=\"note\"",
                        "Messages of several frames, and their throughput in the worst case.");
    cb_html_table(html, transfers, (cb_table_view){0});
}

void cb_draw_bounds(cb_html *html, const cb_results *results)
{
    cb_html_element(
        html, "p class=\"note\"",
        "From a message's event to the end of its frame. The worst case is a bound that "
        "the analysis gives, and may be too rare for a simulation or a recording.");
    cb_draw_each_bus(html, results, draw_bus);
    const cb_table *routes = cb_page_table_at(results->analysis, "routes");
    if (routes->row_count)
        cb_html_element(html, "h3", "Routes");
    cb_html_table(html, routes, (cb_table_view){0});
}
