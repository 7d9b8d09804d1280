/* Each chain's worst case as a timeline: a lane for each step, in which the value waits and is then
 * passed on. */
#include "base/arithmetic.h"
#include "operations/analyze/chain_page.h"
#include "operations/common/cells.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>

enum {
    MOST_NAME_PX = 240,
    RIGHT_MARGIN = 28,
    TOP = 24,
    LANE_HEIGHT = 24,
    MOST_OPEN = 3,
};

static void draw_step(cb_html *html, const cb_axis *axis, const cb_network *network,
                      const cb_chain_step *step, const cb_step_bound *bound, int64_t ready_ns,
                      double y)
{
    const cb_message *message = cb_step_message(network, step);
    const char *name = message ? message->name : step->name, *node = cb_step_node(network, step);
    const char *label = node ? cb_arena_printf(&html->arena, "%s (%s)", name, node) : name;
    const double ready = cb_axis_px(axis, (double)ready_ns);
    const double start = cb_axis_px(axis, (double)(ready_ns + bound->wait_ns));
    const double end = cb_axis_px(axis, (double)(ready_ns + bound->wait_ns + bound->response_ns));
    cb_svg_row_name(html, axis, y, label, false);
    cb_html_markup(html, "<g>");
    cb_html_element(html, "title", "%s: waits %s, takes %s", name,
                    cb_time_label(bound->wait_ns).text, cb_time_label(bound->response_ns).text);
    cb_svg_line(html, "waits own-wait", ready, y, start, y);
    cb_svg_box(html, message ? "own" : "wins", start, y - 7, end, y + 7);
    cb_html_markup(html, "</g>");
}

static void draw_legend(cb_html *html, bool is_simulated)
{
    cb_html_markup(html, "<ul class=\"legend\">");
    cb_svg_key(html, CB_MARK_DASH, "waits own-wait", "The value waits to be read");
    cb_svg_key(html, CB_MARK_BOX, "wins", "A task works on it");
    cb_svg_key(html, CB_MARK_BOX, "own", "A message is queued and sent");
    if (is_simulated)
        cb_svg_key(html, CB_MARK_DOT, "simulated", "Longest simulated");
    cb_html_markup(html, "</ul>\n");
}

typedef struct plot {
    cb_html *html;
    const cb_results *results;
    uint32_t chain;
} plot;

static void draw_plot(void *context, double width)
{
    const plot *self = context;
    cb_html *html = self->html;
    const cb_network *network = self->results->bounds->network;
    const cb_chain *chain = &network->chains[self->chain];
    const cb_chain_bound *bound = &self->results->bounds->chains[self->chain];
    const int64_t simulated_ns = self->results->tally->chains[self->chain].max_ns;
    const bool shows_deadline = chain->deadline_ns && chain->deadline_ns <= 2 * bound->latency_ns;
    const int64_t until_ns = cb_max(bound->latency_ns, shows_deadline ? chain->deadline_ns : 0);
    const cb_axis axis = {CB_SCALE_TIME, 0, (double)until_ns, fmin(width * 0.4, MOST_NAME_PX),
                          width - RIGHT_MARGIN};
    const double bottom = TOP + (double)chain->step_count * LANE_HEIGHT;
    cb_svg_open(html, width, bottom + 40, "The steps of the chain in its worst case, over time");
    for (uint32_t i = 1; i < chain->step_count; i += 2)
        cb_svg_box(html, "band", 0, TOP + (double)i * LANE_HEIGHT, width,
                   TOP + (i + 1.0) * LANE_HEIGHT);
    cb_svg_x_axis(html, &axis, TOP, bottom);
    cb_svg_text(html, "middle", (axis.from_px + axis.to_px) / 2, bottom + 34,
                "Time from the change");
    int64_t ready_ns = 0;
    for (uint32_t i = 0; i < chain->step_count; i++) {
        draw_step(html, &axis, network, cb_step_of(network, chain, i), &bound->steps[i], ready_ns,
                  TOP + (i + 0.5) * LANE_HEIGHT);
        ready_ns += bound->steps[i].wait_ns + bound->steps[i].response_ns;
    }
    if (simulated_ns)
        cb_svg_mark(html, CB_MARK_DOT, "simulated", cb_axis_px(&axis, (double)simulated_ns), bottom,
                    4);
    if (shows_deadline) {
        const double x = cb_axis_px(&axis, (double)chain->deadline_ns);
        const char *label =
            cb_arena_printf(&html->arena, "Deadline %s", cb_time_label(chain->deadline_ns).text);
        cb_svg_line(html, "deadline", x, TOP - 6, x, bottom);
        cb_svg_text(html, "end strong", x + 1, TOP - 10, label ? label : "");
    }
    cb_svg_close(html);
}

static void plot_chain(cb_html *html, const cb_results *results, uint32_t index)
{
    cb_html_markup(html, "<figure class=\"timeline\">");
    draw_legend(html, results->tally->chains[index].max_ns > 0);
    cb_svg_each_width(draw_plot, &(plot){html, results, index});
    cb_html_markup(html, "</figure>\n");
}

static void draw_chain(cb_html *html, const cb_results *results, uint32_t index, bool is_open)
{
    const cb_bounds *bounds = results->bounds;
    const cb_table *chains = cb_page_table_at(results->analysis, "chains");
    cb_html_markup(html, "<details class=\"case\"%s><summary class=\"answer %s\">",
                   is_open ? " open" : "",
                   cb_tone_name(cb_status_tone(bounds->chains[index].status)));
    cb_html_text(html, "%s", cb_chain_answer(&html->arena, bounds, index));
    cb_html_markup(html, "</summary>\n");
    cb_html_element(html, "p", "%s", cb_chain_advice(&html->arena, bounds, index));
    if (bounds->chains[index].latency_ns != CB_UNBOUNDED)
        plot_chain(html, results, index);
    cb_html_table(html, cb_table_cell_at(chains, index, "steps")->table, (cb_table_view){0});
    cb_html_markup(html, "</details>\n");
}

void cb_draw_chains(cb_html *html, const cb_results *results)
{
    const size_t count = results->network->chain_count;
    const uint32_t tightest = cb_tightest_chain(results->bounds);
    if (count)
        cb_html_element(html, "p class=\"note\"",
                        "From a change that the first step just misses, to the first output of the "
                        "last step that reflects it.");
    for (uint32_t i = 0; i < count; i++)
        draw_chain(html, results, i, count <= MOST_OPEN || i == tightest);
    if (count && results->network->task_count)
        cb_html_element(html, "h3", "Tasks");
    cb_html_table(html, cb_page_table_at(results->analysis, "tasks"), (cb_table_view){0});
}
