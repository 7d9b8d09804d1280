#include "render/html/svg.h"

#include "base/array.h"
#include "base/quantity.h"

#include <math.h>
#include <stdio.h>

enum { X_TICK_PX = 64, Y_TICK_PX = 28 }; /* the least distance between two labels */

double cb_axis_px(const cb_axis *axis, double value)
{
    value = fmin(fmax(value, axis->from), axis->to);
    const double share = axis->scale == CB_SCALE_LOG_TIME
                             ? log(value / axis->from) / log(axis->to / axis->from)
                             : (value - axis->from) / (axis->to - axis->from);
    return axis->from_px + share * (axis->to_px - axis->from_px);
}

double cb_round_step(double value)
{
    const double power = pow(10, floor(log10(value))), rest = value / power;
    return power * (rest <= 1 ? 1 : rest <= 2 ? 2 : rest <= 5 ? 5 : 10);
}

void cb_svg_open(cb_html *html, double width, double height, const char *label)
{
    cb_html_markup(html, "<svg viewBox=\"0 0 %.0f %.0f\" width=\"%.0f\" height=\"%.0f\"", width,
                   height, width, height);
    if (label) {
        cb_html_markup(html, " role=\"img\" aria-label=\"");
        cb_html_text(html, "%s", label);
        cb_html_markup(html, "\"");
    }
    cb_html_markup(html, ">");
}

void cb_svg_close(cb_html *html)
{
    cb_html_markup(html, "</svg>");
}

void cb_svg_each_width(void (*draw)(void *context, double width), void *context)
{
    draw(context, CB_PLOT_WIDTH);
    draw(context, CB_PLOT_PAPER_WIDTH);
    draw(context, CB_PLOT_PHONE_WIDTH);
}

void cb_svg_patterns(cb_html *html)
{
    static const char *const patterns[][2] = {
        {"late", "M-1 1l2-2M0 6l6-6M5 7l2-2"},
        {"unproven", "M1.5 1.5h.01M4.5 4.5h.01"},
        {"blocks", "M0 1.5h6M0 4.5h6"},
        {"ahead", "M0 0l6 6M0 6l6-6"},
        {"overtakes", "M5-1l2 2M0 0l6 6M-1 5l2 2"},
    };
    cb_html_markup(html, "<svg class=\"patterns\" aria-hidden=\"true\"><defs>");
    for (size_t i = 0; i < CB_COUNT(patterns); i++)
        cb_html_markup(html,
                       "<pattern id=\"fill-%s\" width=\"6\" height=\"6\" "
                       "patternUnits=\"userSpaceOnUse\"><rect width=\"6\" height=\"6\"/>"
                       "<path d=\"%s\"/></pattern>",
                       patterns[i][0], patterns[i][1]);
    cb_html_markup(html, "</defs></svg>\n");
}

enum { MOST_TICKS = 40 };

typedef struct ticks {
    double values[MOST_TICKS];
    size_t count;
} ticks;

static void add_tick(ticks *all, const cb_axis *axis, double value)
{
    const double slack = axis->to * 1e-12;
    if (value >= axis->from - slack && value <= axis->to + slack && all->count < MOST_TICKS)
        all->values[all->count++] = value;
}

static ticks ticks_of(const cb_axis *axis, double least_px)
{
    ticks all = {0};
    const bool is_log = axis->scale == CB_SCALE_LOG_TIME;
    const double from = is_log ? log10(axis->from) : axis->from;
    const double to = is_log ? log10(axis->to) : axis->to;
    const double wanted = (to - from) * least_px / fabs(axis->to_px - axis->from_px);
    const double step = is_log ? ceil(wanted) : cb_round_step(wanted);
    for (int32_t i = 0; i < MOST_TICKS; i++) {
        const double value = (floor(from / step) + i) * step;
        add_tick(&all, axis, is_log ? pow(10, value) : value);
        if (is_log && wanted < log10(2)) {
            add_tick(&all, axis, 2 * pow(10, value));
            add_tick(&all, axis, 5 * pow(10, value));
        }
    }
    return all;
}

static cb_label tick_label(const cb_axis *axis, double value)
{
    cb_label label = {"0"};
    if (axis->scale == CB_SCALE_FRACTION)
        snprintf(label.text, sizeof label.text, "%g %%", fabs(100 * value));
    else if (fabs(value) >= (double)CB_SECOND)
        snprintf(label.text, sizeof label.text, "%.10g s", value / (double)CB_SECOND);
    else if (llround(value))
        label = cb_time_label(llround(value));
    return label;
}

void cb_svg_x_axis(cb_html *html, const cb_axis *axis, double top, double bottom)
{
    const ticks all = ticks_of(axis, axis->scale == CB_SCALE_FRACTION ? 44 : X_TICK_PX);
    for (size_t i = 0; i < all.count; i++) {
        const double x = cb_axis_px(axis, all.values[i]);
        cb_svg_line(html, "grid", x, top, x, bottom + 3);
        cb_svg_text(html, "middle", x, bottom + 15, tick_label(axis, all.values[i]).text);
    }
}

void cb_svg_y_axis(cb_html *html, const cb_axis *axis, double left, double right, const char *title)
{
    const ticks all = ticks_of(axis, Y_TICK_PX);
    for (size_t i = 0; i < all.count; i++) {
        const double y = cb_axis_px(axis, all.values[i]);
        cb_svg_line(html, "grid", left - 3, y, right, y);
        cb_svg_text(html, "end", left - 7, y + 4, tick_label(axis, all.values[i]).text);
    }
    cb_svg_turned_text(html, "middle", 12, (axis->from_px + axis->to_px) / 2, 90, title);
}

void cb_svg_box(cb_html *html, const char *style, double left, double top, double right,
                double bottom)
{
    cb_html_markup(html,
                   "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"/>",
                   style, left, top, fmax(right - left, 0.6), fmax(bottom - top, 0.6));
}

void cb_svg_line(cb_html *html, const char *style, double x1, double y1, double x2, double y2)
{
    cb_html_markup(html, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>", style, x1, y1, x2, y2);
}

static void end_text(cb_html *html, const char *text)
{
    cb_html_text(html, "%s", text);
    cb_html_markup(html, "</text>");
}

void cb_svg_text(cb_html *html, const char *style, double x, double y, const char *text)
{
    cb_html_markup(html, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", style, x, y);
    end_text(html, text);
}

void cb_svg_row_name(cb_html *html, const cb_axis *axis, double y, const char *name, bool is_bold)
{
    /* Of DejaVu Sans at 12 px, the widest of the usual fonts. */
    const double character_px = is_bold ? 8.2 : 7.2, room_px = axis->from_px - 14;
    cb_svg_text(html, is_bold ? "end strong" : "end", axis->from_px - 8, y + 4,
                cb_html_shortened(html, name ? name : "", (size_t)(room_px / character_px)));
}

void cb_svg_turned_text(cb_html *html, const char *style, double x, double y, int32_t degrees,
                        const char *text)
{
    cb_html_markup(html, "<text class=\"%s\" transform=\"translate(%.1f %.1f) rotate(%d)\">", style,
                   x, y, (int)-degrees);
    end_text(html, text);
}

void cb_svg_mark(cb_html *html, cb_mark mark, const char *style, double x, double y, double radius)
{
    const double r = radius, d = 2 * radius;
    if (mark == CB_MARK_DOT)
        cb_html_markup(html, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\"/>", style, x,
                       y, r);
    else if (mark == CB_MARK_DIAMOND)
        cb_html_markup(html, "<path class=\"%s\" d=\"M%.1f %.1fl%.1f %.1f %.1f %.1f %.1f %.1fz\"/>",
                       style, x, y - r, r, r, -r, r, -r, -r);
    else if (mark == CB_MARK_DOWN)
        cb_html_markup(html, "<path class=\"%s\" d=\"M%.1f %.1fh%.1fl%.1f %.1fz\"/>", style, x - r,
                       y - r, d, -r, d);
    else if (mark == CB_MARK_RIGHT)
        cb_html_markup(html, "<path class=\"%s\" d=\"M%.1f %.1fv%.1fl%.1f %.1fz\"/>", style, x - r,
                       y - r, d, d, -r);
    else if (mark == CB_MARK_BOX)
        cb_svg_box(html, style, x - r, y - r, x + r, y + r);
    else if (mark == CB_MARK_DASH)
        cb_svg_line(html, style, x - r, y, x + r, y);
    else
        cb_svg_line(html, style, x, y - r, x, y + r);
}

void cb_svg_key(cb_html *html, cb_mark mark, const char *style, const char *text)
{
    cb_html_markup(html, "<li>");
    cb_svg_open(html, 16, 16, NULL);
    cb_svg_mark(html, mark, style, 8, 8, mark == CB_MARK_DOT ? 3.5 : mark >= CB_MARK_BOX ? 7 : 5);
    cb_svg_close(html);
    cb_html_text(html, "%s", text);
    cb_html_markup(html, "</li>");
}
