/* The simulation: how the response times of the most critical messages are distributed. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"
#include "sim/summary.h"

#include <inttypes.h>
#include <math.h>

enum {
    MOST_PLOTS = 9,
    MOST_BARS = 48,
    WIDTH = 350,
    LEFT = 58,
    RIGHT = WIDTH - 24,
    TOP = 34,
    BOTTOM = 124,
};

/* The rare late responses matter most, so the height is the logarithm of the share. */
static double share_px(double decades, double share)
{
    return TOP - log10(share) / decades * (BOTTOM - TOP);
}

static void draw_shares(cb_html *html, double decades)
{
    static const char *const labels[] = {"100 %", "1 %", "0.01 %", "1 ppm"};
    for (size_t i = 0; i < CB_COUNT(labels) && 2.0 * (double)i <= decades; i++) {
        const double y = share_px(decades, pow(0.01, (double)i));
        cb_svg_line(html, "grid", LEFT - 3, y, RIGHT, y);
        cb_svg_text(html, "end", LEFT - 6, y + 4, labels[i]);
    }
}

static void draw_limit(cb_html *html, const cb_axis *axis, const char *style, const char *what,
                       int64_t time_ns, double top)
{
    if (!time_ns)
        return;
    const bool is_beyond = (double)time_ns > axis->to;
    const double x = cb_axis_px(axis, (double)time_ns);
    const char *label =
        cb_arena_printf(&html->arena, "%s %s%s", what,
                        time_ns == CB_UNBOUNDED ? "unbounded" : cb_time_label(time_ns).text,
                        is_beyond ? " \xE2\x86\x92" : "");
    if (!is_beyond)
        cb_svg_line(html, style, x, top, x, BOTTOM);
    const bool fits_left = x > WIDTH / 2.0;
    cb_svg_text(html, fits_left ? "end halo" : "halo",
                is_beyond   ? WIDTH - 8
                : fits_left ? x - 4
                            : x + 4,
                top + 10, label ? label : "");
}

/* A limit is on the axis unless that would squeeze the bars. */
static cb_axis axis_for(const cb_readings *seen)
{
    const int64_t limits_ns[] = {seen->bound->wcrt_ns, seen->bound->deadline_ns};
    int64_t most_ns = seen->simulated_ns;
    for (size_t i = 0; i < CB_COUNT(limits_ns); i++)
        if (limits_ns[i] / 8 <= seen->simulated_ns)
            most_ns = cb_max(most_ns, limits_ns[i]);
    return (cb_axis){CB_SCALE_TIME, 0, (double)most_ns * 1.02, LEFT, RIGHT};
}

static void draw_bars(cb_html *html, const cb_tally *tally, uint32_t message, const cb_axis *axis)
{
    const cb_message_tally *counts = &tally->messages[message];
    const double decades = fmax(ceil(log10((double)counts->sent) + 0.3), 2);
    const int64_t deadline_ns = tally->plan->messages[message].deadline_ns;
    const double span = (double)(counts->max_ns - counts->min_ns) / axis->to;
    cb_bar bars[MOST_BARS];
    const size_t count =
        cb_tally_histogram(tally, message, bars, (size_t)fmax(span * MOST_BARS, 1));
    draw_shares(html, decades);
    for (const cb_bar *bar = bars; bar < bars + count; bar++) {
        if (!bar->count)
            continue;
        const double top = share_px(decades, (double)bar->count / (double)counts->sent);
        const double left = cb_axis_px(axis, (double)bar->from_ns);
        const double right = fmax(cb_axis_px(axis, (double)bar->to_ns), left + 2);
        cb_svg_box(html, "count", left, top, right, BOTTOM);
        if (bar->to_ns > deadline_ns)
            cb_svg_box(html, "late", fmax(left, cb_axis_px(axis, (double)deadline_ns)), top, right,
                       BOTTOM);
    }
}

static bool draw_distribution(cb_html *html, const cb_results *results, cb_message_ref ref)
{
    const cb_readings seen = cb_readings_of(results, ref);
    if (!seen.simulated_ns)
        return false;
    const uint32_t message = cb_plan_index(results->plan, ref);
    const cb_message_tally *counts = &results->tally->messages[message];
    const bool names_bus = results->network->bus_count > 1;
    const cb_axis axis = axis_for(&seen);
    cb_html_markup(html, "<figure><figcaption>");
    cb_html_element(html, "b", "%s%s%s", names_bus ? results->network->buses[ref.bus].name : "",
                    names_bus ? "/" : "", seen.message->name);
    cb_html_markup(html, "%" PRIu64 " sent, %" PRIu64 " late, longest %s</figcaption>",
                   counts->sent, cb_message_missed(counts),
                   cb_time_label(cb_shown_ns(counts->max_ns)).text);
    cb_svg_open(html, WIDTH, BOTTOM + 20, "Share of responses by response time");
    cb_svg_x_axis(html, &axis, TOP, BOTTOM);
    draw_bars(html, results->tally, message, &axis);
    cb_svg_line(html, "rule", LEFT, BOTTOM, RIGHT, BOTTOM);
    /* The lower label belongs to the earlier limit, so that no line crosses a label. */
    const bool is_late = seen.bound->wcrt_ns > seen.bound->deadline_ns;
    draw_limit(html, &axis, "bound", "Worst case", seen.bound->wcrt_ns, is_late ? 2 : 17);
    draw_limit(html, &axis, "deadline", "Deadline", seen.bound->deadline_ns, is_late ? 17 : 2);
    cb_svg_close(html);
    cb_html_markup(html, "</figure>\n");
    return true;
}

static bool was_asked_for(const cb_report_request *request, cb_message_ref message)
{
    for (size_t i = 0; i < request->explained_count; i++)
        if (request->explained[i].bus == message.bus &&
            request->explained[i].message == message.message)
            return true;
    return false;
}

static void draw_tables(cb_html *html, const cb_page *simulation, const char *summary)
{
    cb_html_markup(html, "<details class=\"more\"><summary>%s</summary>\n", summary);
    cb_html_blocks(html, simulation->blocks->next);
    cb_html_markup(html, "</details>\n");
}

static void draw_bursts(cb_html *html, const cb_page *simulation)
{
    cb_html_element(html, "h3", "In bursts");
    cb_html_block(html, simulation->blocks);
    cb_html_element(
        html, "p class=\"note\"",
        "Firmware often sends a node's messages of one period from one timer. Here each "
        "node has one random phase, so they are queued together. That gives longer "
        "responses and fuller queues.");
    draw_tables(html, simulation, "Every message and node, in bursts");
}

void cb_draw_distributions(cb_html *html, const cb_results *results)
{
    const cb_report_request *request = results->request;
    const cb_block *answer = results->simulation->blocks;
    cb_html_block(html, answer);
    cb_html_element(html, "p class=\"note\"",
                    "Each run has random phases and payloads, which seldom line up as in the worst "
                    "case. For the messages with the least room, the plots give the share of "
                    "responses (log scale) by response time.");
    cb_html_markup(html, "<div class=\"multiples\">\n");
    size_t drawn = 0;
    for (size_t i = 0; i < request->explained_count; i++)
        drawn += draw_distribution(html, results, request->explained[i]);
    for (size_t i = 0; i < results->latest_count && drawn < MOST_PLOTS; i++)
        if (!was_asked_for(request, results->latest[i]))
            drawn += draw_distribution(html, results, results->latest[i]);
    cb_html_markup(html, "</div>\n");
    draw_tables(html, results->simulation, "Every message and node, as simulated");
    if (results->burst_simulation)
        draw_bursts(html, results->burst_simulation);
}
