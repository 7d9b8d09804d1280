/* All messages of a bus side by side: bound, deadline, simulated and recorded on one axis. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>

enum {
    LEFT = 76,
    RIGHT_MARGIN = 8,
    TOP = 22,
    BOTTOM = 252,
    WIDEST_BAR = 64,
    LEVEL_NAME_PX = 180,
    TURNED_NAME_PX = 15, /* with less room for each, the axis has ids */
    NAME_COLUMNS = 22,
    ID_LABEL_PX = 90,
    MOST_WITH_TIPS = 1000,
    MOST_IN_EACH_WIDTH = 1000, /* more would make the file too large */
    MOST_POINTERS = 24,
    DENSE_COLUMN_PX = 10, /* narrower bars touch, and have no outline */
};

typedef struct plot {
    cb_html *html;
    const cb_results *results;
    uint32_t bus, count, late_count;
    cb_axis axis;
    double right_px, column_px;
    bool has_met, has_unproven, has_unbounded, has_deadline, has_simulated, has_recorded;
} plot;

static cb_readings readings_of(const plot *self, uint32_t message)
{
    return cb_readings_of(self->results, (cb_message_ref){self->bus, message});
}

static void survey(plot *self)
{
    double least = INFINITY, most = 0;
    for (uint32_t i = 0; i < self->count; i++) {
        const cb_readings seen = readings_of(self, i);
        const cb_message_bound *bound = seen.bound;
        const int64_t times_ns[] = {bound->frame_ns, bound->wcrt_ns, bound->deadline_ns,
                                    seen.simulated_ns, seen.recorded_ns};
        for (size_t j = 0; j < CB_COUNT(times_ns); j++) {
            if (times_ns[j] > 0 && times_ns[j] != CB_UNBOUNDED) {
                least = fmin(least, (double)times_ns[j]);
                most = fmax(most, (double)times_ns[j]);
            }
        }
        self->has_met |= bound->status == CB_STATUS_MET;
        self->late_count += bound->status == CB_STATUS_MISSED;
        self->has_unproven |= bound->status >= CB_STATUS_UNTIMED;
        self->has_unbounded |= bound->wcrt_ns == CB_UNBOUNDED;
        self->has_deadline |= bound->deadline_ns > 0;
        self->has_simulated |= seen.simulated_ns > 0;
        self->has_recorded |= seen.recorded_ns > 0;
    }
    /* The axis spans a power of ten at least, so that it has two labels. */
    const double from = pow(10, floor(log10(least * 0.99)));
    const double to = fmax(most * (self->has_unbounded ? 3 : 1.2), from * 10);
    self->axis = (cb_axis){CB_SCALE_LOG_TIME, from, to, BOTTOM, TOP};
}

static double middle_px(const plot *self, uint32_t message)
{
    return LEFT + (message + 0.5) * self->column_px;
}

static double height_px(const plot *self, int64_t time_ns)
{
    return cb_axis_px(&self->axis, (double)time_ns);
}

static void draw_bar(const plot *self, uint32_t message)
{
    const cb_message_bound *bound = readings_of(self, message).bound;
    const double x = middle_px(self, message);
    const double half = self->column_px > DENSE_COLUMN_PX
                            ? fmin(self->column_px * 0.72, WIDEST_BAR) / 2
                            : self->column_px / 2 + 0.1;
    cb_svg_box(self->html, cb_bound_style(bound), x - half, height_px(self, bound->wcrt_ns),
               x + half, BOTTOM);
}

static void draw_marks(const plot *self, uint32_t message)
{
    cb_html *html = self->html;
    const cb_readings seen = readings_of(self, message);
    const double x = middle_px(self, message), radius = fmin(fmax(self->column_px / 3, 1.8), 3.5);
    if (seen.bound->deadline_ns)
        cb_svg_mark(html, CB_MARK_DASH, "deadline", x, height_px(self, seen.bound->deadline_ns),
                    fmin(fmax(self->column_px * 0.46, 1.5), WIDEST_BAR * 0.7));
    if (seen.recorded_ns)
        cb_svg_mark(html, CB_MARK_DIAMOND, "recorded", x, height_px(self, seen.recorded_ns),
                    radius * 1.7);
    if (seen.simulated_ns)
        cb_svg_mark(html, CB_MARK_DOT, "simulated", x, height_px(self, seen.simulated_ns), radius);
    if (seen.bound->status != CB_STATUS_MISSED)
        return;
    if (self->late_count <= MOST_POINTERS)
        cb_svg_line(html, "pointer", x, TOP - 8, x,
                    fmax(height_px(self, seen.bound->wcrt_ns) - 2, TOP - 8));
    cb_svg_mark(html, CB_MARK_DOWN, "flag", x, TOP - 13, 5);
}

static void add_time(cb_html *html, const char *what, int64_t time_ns)
{
    if (time_ns)
        cb_html_markup(html, "\n%s: %s", what,
                       time_ns == CB_UNBOUNDED ? "unbounded" : cb_time_label(time_ns).text);
}

static void draw_tip(const plot *self, uint32_t message)
{
    cb_html *html = self->html;
    const cb_readings seen = readings_of(self, message);
    const double x = middle_px(self, message);
    cb_html_markup(html, "<g><title>");
    cb_html_text(html, "%s %s: %s", cb_id_label(seen.message->id, seen.message->extended).text,
                 seen.message->name, cb_status_name(seen.bound->status));
    add_time(html, "Worst case", seen.bound->wcrt_ns);
    add_time(html, "Deadline", seen.bound->deadline_ns);
    add_time(html, "Simulated", cb_shown_ns(seen.simulated_ns));
    add_time(html, "Recorded", cb_shown_ns(seen.recorded_ns));
    cb_html_markup(html, "</title>");
    cb_svg_box(html, "tip", x - self->column_px / 2, 0, x + self->column_px / 2, BOTTOM);
    cb_html_markup(html, "</g>");
}

/* The height that the names take. */
static double names_px(const plot *self)
{
    if (self->column_px >= LEVEL_NAME_PX)
        return 24;
    size_t longest = 0;
    for (uint32_t i = 0; i < self->count; i++)
        longest =
            (size_t)cb_max((int64_t)longest, (int64_t)strlen(readings_of(self, i).message->name));
    return 16 + 5.6 * (double)cb_min((int64_t)longest, NAME_COLUMNS);
}

static void draw_names(const plot *self)
{
    cb_html *html = self->html;
    for (uint32_t i = 0; i < self->count; i++) {
        const cb_readings seen = readings_of(self, i);
        const bool is_late = seen.bound->status == CB_STATUS_MISSED;
        const double x = middle_px(self, i);
        /* The first names have only so much room to their left. */
        const size_t fitting = (size_t)cb_min((int64_t)(x / 4.6), NAME_COLUMNS);
        const char *name = cb_html_shortened(html, seen.message->name, fitting);
        if (self->column_px >= LEVEL_NAME_PX)
            cb_svg_text(html, is_late ? "middle alarm" : "middle", x, BOTTOM + 17, name);
        else
            cb_svg_turned_text(html, is_late ? "end small alarm" : "end small", x + 3, BOTTOM + 11,
                               50, name);
    }
}

static void draw_ids(const plot *self)
{
    const uint32_t step = (uint32_t)ceil(ID_LABEL_PX / self->column_px);
    for (uint32_t i = 0; i < self->count && middle_px(self, i) < self->right_px - 36; i += step) {
        const cb_message *message = readings_of(self, i).message;
        const double x = middle_px(self, i);
        cb_svg_line(self->html, "rule", x, BOTTOM, x, BOTTOM + 4);
        cb_svg_text(self->html, "middle", x, BOTTOM + 17,
                    cb_id_label(message->id, message->extended).text);
    }
    cb_svg_text(self->html, "middle", (LEFT + self->right_px) / 2, BOTTOM + 36,
                "Messages by id, most urgent first");
}

static void draw_legend(const plot *self)
{
    cb_html *html = self->html;
    cb_html_markup(html, "<ul class=\"legend\">");
    if (self->has_met)
        cb_svg_key(html, CB_MARK_BOX, "met", "Worst case, in time");
    if (self->late_count)
        cb_svg_key(html, CB_MARK_BOX, "late", "Worst case, past the deadline");
    if (self->has_unproven)
        cb_svg_key(html, CB_MARK_BOX, "unproven", "Worst case, no proof");
    if (self->has_deadline)
        cb_svg_key(html, CB_MARK_DASH, "deadline", "Deadline");
    if (self->has_simulated)
        cb_svg_key(html, CB_MARK_DOT, "simulated", "Longest simulated");
    if (self->has_recorded)
        cb_svg_key(html, CB_MARK_DIAMOND, "recorded", "Longest recorded");
    if (self->late_count)
        cb_svg_key(html, CB_MARK_DOWN, "flag", "Late or not proven");
    if (self->has_unbounded)
        cb_html_element(html, "li", "A bar of full height has no bound.");
    cb_html_markup(html, "</ul>\n");
}

static void draw_plot(void *context, double width)
{
    plot *self = context;
    cb_html *html = self->html;
    self->right_px = width - RIGHT_MARGIN;
    self->column_px = (self->right_px - LEFT) / self->count;
    const bool is_named = self->column_px >= TURNED_NAME_PX;
    const bool has_tips = width == CB_PLOT_WIDTH && self->count <= MOST_WITH_TIPS;
    cb_svg_open(html, width, BOTTOM + (is_named ? names_px(self) : 42),
                "The worst case and the deadline of each message. The table below has the values.");
    cb_svg_y_axis(html, &self->axis, LEFT, self->right_px, "Response time (log scale)");
    cb_html_markup(html, "<g%s>", self->column_px > DENSE_COLUMN_PX ? "" : " class=\"dense\"");
    for (uint32_t i = 0; i < self->count; i++)
        draw_bar(self, i);
    for (uint32_t i = 0; i < self->count; i++)
        draw_marks(self, i);
    cb_html_markup(html, "</g>");
    for (uint32_t i = 0; has_tips && i < self->count; i++)
        draw_tip(self, i);
    cb_svg_line(html, "rule", LEFT, BOTTOM, self->right_px, BOTTOM);
    (is_named ? draw_names : draw_ids)(self);
    cb_svg_close(html);
}

void cb_plot_bounds(cb_html *html, const cb_results *results, uint32_t bus)
{
    plot self = {.html = html, .results = results, .bus = bus};
    self.count = (uint32_t)results->network->buses[bus].message_count;
    survey(&self);
    cb_html_markup(html, "<figure class=\"bounds\">");
    draw_legend(&self);
    if (self.count > MOST_IN_EACH_WIDTH)
        draw_plot(&self, CB_PLOT_PAPER_WIDTH);
    else
        cb_svg_each_width(draw_plot, &self);
    cb_html_markup(html, "</figure>\n");
}
