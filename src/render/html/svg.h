/* Axes, marks and legends. A mark's look comes from its class in style.css, where no two differ
 * by colour alone. Positions are in the pixels of the plot's view box. */
#ifndef CB_RENDER_HTML_SVG_H
#define CB_RENDER_HTML_SVG_H

#include "render/html/markup.h"

/* A plot that shrank to a phone or to paper would be illegible, so it is drawn once for each. */
enum { CB_PLOT_WIDTH = 1080, CB_PLOT_PAPER_WIDTH = 680, CB_PLOT_PHONE_WIDTH = 350 };

typedef enum cb_scale { CB_SCALE_TIME, CB_SCALE_LOG_TIME, CB_SCALE_FRACTION } cb_scale;

/* Times are in ns. `to` is above `from`. */
typedef struct cb_axis {
    cb_scale scale;
    double from, to;
    double from_px, to_px;
} cb_axis;

/* A value beyond an end of the axis is drawn at that end. */
double cb_axis_px(const cb_axis *axis, double value);
/* The least of 1, 2 and 5 times a power of ten that is at least `value`, which is above 0. */
double cb_round_step(double value);

/* `label` describes the plot to those who cannot see it; NULL if its values stand beside it. */
void cb_svg_open(cb_html *html, double width, double height, const char *label);
void cb_svg_close(cb_html *html);
/* Has `draw` draw a whole <svg> of each width, in a <figure>. style.css shows the one
 * that fits. */
void cb_svg_each_width(void (*draw)(void *context, double width), void *context);
/* The hatchings that the styles refer to. Once in a document. */
void cb_svg_patterns(cb_html *html);

/* Grid lines between the two positions, with their values below or to the left. */
void cb_svg_x_axis(cb_html *html, const cb_axis *axis, double top, double bottom);
void cb_svg_y_axis(cb_html *html, const cb_axis *axis, double left, double right,
                   const char *title);

void cb_svg_box(cb_html *html, const char *style, double left, double top, double right,
                double bottom);
void cb_svg_line(cb_html *html, const char *style, double x1, double y1, double x2, double y2);
/* `style` may hold "middle" or "end"; otherwise the text starts at x. */
void cb_svg_text(cb_html *html, const char *style, double x, double y, const char *text);
/* The name of a row, shortened to fit to the left of the axis. */
void cb_svg_row_name(cb_html *html, const cb_axis *axis, double y, const char *name, bool is_bold);
/* The text ends at the point, and is turned anticlockwise about it. */
void cb_svg_turned_text(cb_html *html, const char *style, double x, double y, int32_t degrees,
                        const char *text);

typedef enum cb_mark {
    CB_MARK_DOT,
    CB_MARK_DIAMOND,
    CB_MARK_DOWN, /* triangles */
    CB_MARK_RIGHT,
    CB_MARK_BOX,
    CB_MARK_DASH,
    CB_MARK_RULE, /* upright */
} cb_mark;

void cb_svg_mark(cb_html *html, cb_mark mark, const char *style, double x, double y, double radius);
/* An entry of a legend, which is a <ul class="legend">. */
void cb_svg_key(cb_html *html, cb_mark mark, const char *style, const char *text);

#endif
