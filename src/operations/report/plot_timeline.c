/* The frames of a witness over time: a lane for each message, or for each node if they are many. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "operations/report/sections.h"
#include "render/html/svg.h"

#include <math.h>

enum {
    MOST_NAME_PX = 220,
    RIGHT_MARGIN = 28,
    TOP = 24,
    LANE_HEIGHT = 17,
    DEADLINE_LABEL_PX = 130,
    MOST_LANES = 32,
};

static const char *const effect_keys[CB_EFFECT_COUNT] = {
    [CB_EFFECT_PRELUDE] = "Before it is queued",
    [CB_EFFECT_BLOCKS] = "Already has the bus",
    [CB_EFFECT_WINS] = "More urgent",
    [CB_EFFECT_AHEAD] = "Less urgent, but ahead in its node",
    [CB_EFFECT_OVERTAKES] = "Less urgent, but gets in between",
    [CB_EFFECT_ERROR] = "Hit by an error",
    [CB_EFFECT_OWN] = "The message itself",
};

typedef struct lane {
    const char *bus, *name; /* the network's own strings, so that one address is one thing */
    bool is_own;
    double drawn_px[CB_EFFECT_COUNT], last_end_px;
} lane;

typedef struct plot {
    cb_html *html;
    const cb_timeline *timeline;
    cb_axis axis;
    int64_t deadline_ns; /* 0 unless it is in view */
    bool by_sender, overflows, several_buses, has_effect[CB_EFFECT_COUNT];
    lane lanes[2 * MOST_LANES];
    size_t lane_count;
} plot;

static bool is_in_view(const plot *self, const cb_timeline_frame *frame)
{
    return (double)(frame->end_ns - self->timeline->event_ns) > self->axis.from;
}

/* Adds the lane if it is new. Where there is no room, the last lane takes the frame. */
static lane *lane_of(plot *self, const cb_timeline_frame *frame)
{
    const bool is_own = frame->effect == CB_EFFECT_OWN;
    lane wanted = {.bus = frame->bus, .name = frame->message, .is_own = is_own};
    if (self->by_sender && !is_own)
        wanted.name = frame->sender ? frame->sender : "(no sender)";
    for (lane *found = self->lanes; found < self->lanes + self->lane_count; found++)
        if (found->bus == wanted.bus && found->name == wanted.name && found->is_own == is_own)
            return found;
    if (self->lane_count < (is_own ? CB_COUNT(self->lanes) : MOST_LANES)) {
        self->lanes[self->lane_count] = wanted;
        return &self->lanes[self->lane_count++];
    }
    self->overflows = true;
    return &self->lanes[is_own ? self->lane_count - 1 : MOST_LANES - 1];
}

/* The message's own lanes come last. */
static void lay_out(plot *self)
{
    const cb_timeline *timeline = self->timeline;
    self->lane_count = 0;
    self->overflows = false;
    for (int own = 0; own <= 1; own++) {
        for (const cb_timeline_frame *frame = timeline->frames;
             frame < timeline->frames + timeline->count; frame++) {
            if (!is_in_view(self, frame) || (frame->effect == CB_EFFECT_OWN) != own)
                continue;
            lane_of(self, frame);
            self->has_effect[frame->effect] = true;
            self->several_buses |= frame->bus != timeline->frames->bus;
        }
    }
}

static double time_px(const plot *self, int64_t time_ns)
{
    return cb_axis_px(&self->axis, (double)(time_ns - self->timeline->event_ns));
}

static double lane_px(const plot *self, const lane *row)
{
    return TOP + ((double)(row - self->lanes) + 0.5) * LANE_HEIGHT;
}

static void draw_lanes(const plot *self)
{
    cb_html *html = self->html;
    for (const lane *row = self->lanes; row < self->lanes + self->lane_count; row++) {
        const double y = lane_px(self, row);
        const char *name = self->several_buses
                               ? cb_arena_printf(&html->arena, "%s/%s", row->bus, row->name)
                               : row->name;
        if (self->overflows && !row->is_own && row == &self->lanes[MOST_LANES - 1])
            name = "(other nodes)";
        if ((row - self->lanes) % 2)
            cb_svg_box(html, "band", 0, y - LANE_HEIGHT / 2.0, self->axis.to_px + RIGHT_MARGIN,
                       y + LANE_HEIGHT / 2.0);
        cb_svg_row_name(html, &self->axis, y, name, row->is_own);
    }
}

static void draw_frame(plot *self, const cb_timeline_frame *frame)
{
    cb_html *html = self->html;
    lane *row = lane_of(self, frame);
    const double y = lane_px(self, row), start = time_px(self, frame->start_ns),
                 end = time_px(self, frame->end_ns);
    /* An overloaded bus gives far more frames than there are pixels. */
    if (end - row->drawn_px[frame->effect] < 1)
        return;
    row->drawn_px[frame->effect] = end;
    if (row->is_own || !self->by_sender)
        cb_svg_line(html, row->is_own ? "waits own-wait" : "waits",
                    fmin(fmax(time_px(self, frame->queued_ns), row->last_end_px), start), y, start,
                    y);
    row->last_end_px = end;
    cb_html_markup(html, "<g>");
    if (self->axis.to_px > CB_PLOT_PHONE_WIDTH && (end - start > 1 || row->is_own))
        cb_html_element(html, "title", "%s %s%s: ends at %s",
                        cb_id_label(frame->id, frame->extended).text, frame->message,
                        frame->remote ? " (request)" : "",
                        cb_time_label(frame->end_ns - self->timeline->event_ns).text);
    cb_svg_box(html, cb_effect_name(frame->effect), start, y - 6, end, y + 6);
    cb_html_markup(html, "</g>");
}

static void draw_rules(const plot *self)
{
    cb_html *html = self->html;
    const double bottom = TOP + (double)self->lane_count * LANE_HEIGHT;
    const double event_px = cb_axis_px(&self->axis, 0);
    cb_svg_line(html, "rule", event_px, TOP - 6, event_px, bottom);
    cb_svg_text(html, "end strong", event_px + 1, TOP - 10, "Event");
    if (!self->deadline_ns)
        return;
    const double x = cb_axis_px(&self->axis, (double)self->deadline_ns);
    const char *label =
        cb_arena_printf(&html->arena, "Deadline %s", cb_time_label(self->deadline_ns).text);
    cb_svg_line(html, "deadline", x, TOP - 6, x, bottom);
    /* The label keeps clear of the event's, and inside the plot. */
    if (x - event_px >= DEADLINE_LABEL_PX)
        cb_svg_text(html, "end strong", x + 1, TOP - 10, label ? label : "");
    else
        cb_svg_text(
            html, "strong",
            fmax(fmin(x + 2, self->axis.to_px + RIGHT_MARGIN - DEADLINE_LABEL_PX), event_px + 6),
            TOP - 10, label ? label : "");
}

static void draw_legend(const plot *self)
{
    cb_html_markup(self->html, "<ul class=\"legend\">");
    for (uint32_t effect = 0; effect < CB_EFFECT_COUNT; effect++)
        if (self->has_effect[effect])
            cb_svg_key(self->html, CB_MARK_BOX, cb_effect_name((cb_effect)effect),
                       effect_keys[effect]);
    cb_svg_key(self->html, CB_MARK_DASH, "waits", "Queued and waiting");
    if (self->by_sender)
        cb_html_element(self->html, "li", "Other messages are grouped by sender.");
    cb_html_markup(self->html, "</ul>\n");
}

static void draw_plot(void *context, double width)
{
    plot *self = context;
    cb_html *html = self->html;
    const cb_timeline *timeline = self->timeline;
    self->axis.from_px = fmin(width * 0.36, MOST_NAME_PX);
    self->axis.to_px = width - RIGHT_MARGIN;
    lay_out(self);
    const double bottom = TOP + (double)self->lane_count * LANE_HEIGHT;
    cb_svg_open(html, width, bottom + 40, "The frames that delay the message, over time");
    draw_lanes(self);
    cb_svg_x_axis(html, &self->axis, TOP, bottom);
    cb_svg_text(html, "middle", (self->axis.from_px + self->axis.to_px) / 2, bottom + 34,
                "Time from the message's event");
    for (size_t i = 0; i < timeline->count; i++)
        if (is_in_view(self, &timeline->frames[i]))
            draw_frame(self, &timeline->frames[i]);
    draw_rules(self);
    cb_svg_close(html);
}

void cb_plot_timeline(cb_html *html, const cb_timeline *timeline, int64_t deadline_ns)
{
    const int64_t reached_ns = timeline->reached_ns;
    int64_t from_ns = 0;
    for (size_t i = 0; i < timeline->count; i++)
        from_ns = cb_min(from_ns, timeline->frames[i].start_ns - timeline->event_ns);
    plot self = {.html = html, .timeline = timeline};
    self.deadline_ns = deadline_ns <= 2 * reached_ns ? deadline_ns : 0;
    self.axis = (cb_axis){.scale = CB_SCALE_TIME,
                          .from = (double)cb_max(from_ns, -reached_ns),
                          .to = (double)cb_max(reached_ns, self.deadline_ns)};
    lay_out(&self);
    self.by_sender = self.overflows;
    cb_html_markup(html, "<figure class=\"timeline\">");
    draw_legend(&self);
    cb_svg_each_width(draw_plot, &self);
    cb_html_markup(html, "</figure>\n");
}
