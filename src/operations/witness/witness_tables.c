#include "operations/witness/witness_tables.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/text.h"

enum { BAR_WIDTH = 24, FIRST_ROWS = 14, LAST_ROWS = 26 };

static const cb_column release_columns[] = {
    {"message", NULL, CB_KIND_TEXT, false},   {"event_us", NULL, CB_KIND_TIME, false},
    {"queued_us", NULL, CB_KIND_TIME, false}, {"bus", NULL, CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
};

static const cb_column frame_columns[] = {
    {"message", NULL, CB_KIND_TEXT, false},   {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},  {"remote", NULL, CB_KIND_FLAG, false},
    {"sender", NULL, CB_KIND_TEXT, false},    {"event_us", NULL, CB_KIND_TIME, false},
    {"queued_us", NULL, CB_KIND_TIME, false}, {"start_us", NULL, CB_KIND_TIME, false},
    {"end_us", NULL, CB_KIND_TIME, false},    {"effect", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},
};

static const cb_column drawn_columns[] = {
    {NULL, "End", CB_KIND_TIME, false},     {NULL, "Bus", CB_KIND_TEXT, true},
    {NULL, "Message", CB_KIND_TEXT, false}, {NULL, "Sender", CB_KIND_TEXT, true},
    {NULL, "Effect", CB_KIND_TEXT, false},  {NULL, "Waits (-), is sent (#)", CB_KIND_TEXT, false},
};

static const cb_column share_columns[] = {
    {NULL, "The delay", CB_KIND_TEXT, false},
    {NULL, "Frames", CB_KIND_INTEGER, false},
    {NULL, "Time", CB_KIND_TIME, false},
};

cb_table *cb_release_table(cb_page *page, const cb_witness *witness)
{
    cb_table *table = CB_TABLE(page, release_columns);
    for (size_t i = 0; i < witness->script.release_count; i++) {
        const cb_script_release *release = &witness->script.releases[i];
        const cb_sim_message *message = &witness->plan->messages[release->message];
        const cb_cell cells[CB_COUNT(release_columns)] = {
            cb_cell_text(message->model->name),
            cb_cell_integer(release->event_ns),
            cb_cell_integer(release->queued_ns),
            cb_cell_text(witness->plan->buses[message->bus].bus->name),
            cb_cell_id(message->model->id, message->model->extended),
        };
        cb_table_add(table, cells);
    }
    return table;
}

cb_table *cb_timeline_table(cb_page *page, const cb_timeline *timeline)
{
    cb_table *table = CB_TABLE(page, frame_columns);
    for (size_t i = 0; i < timeline->count; i++) {
        const cb_timeline_frame *frame = &timeline->frames[i];
        const cb_cell cells[CB_COUNT(frame_columns)] = {
            cb_cell_text(frame->message),      cb_cell_id(frame->id, frame->extended),
            cb_cell_integer(frame->extended),  cb_cell_integer(frame->remote),
            cb_cell_text(frame->sender),       cb_cell_integer(frame->event_ns),
            cb_cell_integer(frame->queued_ns), cb_cell_integer(frame->start_ns),
            cb_cell_integer(frame->end_ns),    cb_cell_text(cb_effect_name(frame->effect)),
            cb_cell_text(frame->bus),
        };
        cb_table_add(table, cells);
    }
    return table;
}

typedef struct drawing {
    cb_page *page;
    const cb_timeline *timeline;
    int64_t from_ns, to_ns;
    bool several_buses;
} drawing;

static size_t column_at(const drawing *self, int64_t time_ns)
{
    const double share = (double)(time_ns - self->from_ns) / (double)(self->to_ns - self->from_ns);
    return (size_t)cb_min(cb_max((int64_t)(share * BAR_WIDTH + 0.5), 0), BAR_WIDTH);
}

static void add_row(const drawing *self, cb_table *table, const cb_timeline_frame *frame)
{
    char bar[BAR_WIDTH + 1] = {0};
    const size_t start = (size_t)cb_min((int64_t)column_at(self, frame->start_ns), BAR_WIDTH - 1);
    const size_t end = (size_t)cb_max((int64_t)column_at(self, frame->end_ns), (int64_t)start + 1);
    for (size_t i = 0; i < end; i++)
        bar[i] = (char)(i >= start ? '#' : i >= column_at(self, frame->queued_ns) ? '-' : '.');
    cb_cell effect =
        cb_cell_text(frame->is_trigger ? "triggers it" : cb_effect_text(frame->effect));
    if (frame->effect == CB_EFFECT_AHEAD || frame->effect == CB_EFFECT_OVERTAKES ||
        frame->effect == CB_EFFECT_ERROR)
        effect.tone = CB_TONE_BAD;
    const cb_cell cells[CB_COUNT(drawn_columns)] = {
        cb_cell_integer(frame->end_ns - self->timeline->event_ns),
        cb_cell_text(self->several_buses ? frame->bus : NULL),
        cb_cell_text(cb_arena_printf(&self->page->arena, "%s%s", frame->message,
                                     frame->remote          ? " (request)"
                                     : frame->from_receiver ? " (receiver)"
                                                            : "")),
        cb_cell_text(frame->sender),
        effect,
        cb_cell_text(bar),
    };
    cb_table_add(table, cells);
}

/* Adds up the time in which the instance waits for each kind of frame. */
static void draw_shares(cb_page *page, const cb_timeline *timeline)
{
    int64_t counts[CB_EFFECT_COUNT] = {0};
    int64_t times_ns[CB_EFFECT_COUNT] = {0};
    int64_t rest_ns = timeline->reached_ns;
    const cb_timeline_frame *own = &timeline->frames[timeline->count - 1];
    for (size_t i = timeline->count; i-- > 0;) {
        const cb_timeline_frame *frame = &timeline->frames[i];
        own = frame->effect == CB_EFFECT_OWN ? frame : own;
        const int64_t time_ns = frame->end_ns - cb_max(frame->start_ns, own->queued_ns);
        if (frame->bus != own->bus || time_ns <= 0)
            continue;
        counts[frame->effect]++;
        times_ns[frame->effect] += time_ns;
        rest_ns -= time_ns;
    }
    cb_table *table = CB_TABLE(page, share_columns);
    for (uint32_t effect = 0; effect < CB_EFFECT_COUNT; effect++)
        if (counts[effect])
            cb_table_add(table, (cb_cell[]){cb_cell_text(cb_effect_text((cb_effect)effect)),
                                            cb_cell_integer(counts[effect]),
                                            cb_cell_integer(times_ns[effect])});
    if (rest_ns > 0)
        cb_table_add(table, (cb_cell[]){cb_cell_text("jitter, drivers and other pauses"),
                                        cb_cell_text(NULL), cb_cell_integer(rest_ns)});
    cb_page_table(page, table);
}

void cb_draw_timeline(cb_page *page, const cb_timeline *timeline)
{
    if (!timeline->count)
        return;
    const cb_timeline_frame *frames = timeline->frames;
    drawing self = {page, timeline, CB_NEVER, frames[timeline->count - 1].end_ns, false};
    for (size_t i = 0; i < timeline->count; i++) {
        self.from_ns = cb_min(self.from_ns, frames[i].start_ns);
        self.several_buses |= frames[i].bus != frames->bus;
    }
    const size_t hidden =
        timeline->count > FIRST_ROWS + LAST_ROWS + 1 ? timeline->count - FIRST_ROWS - LAST_ROWS : 0;
    cb_table *table = CB_TABLE(page, drawn_columns);
    for (size_t i = 0; i < timeline->count; i++) {
        if (hidden && i == FIRST_ROWS) {
            const char *gap = cb_arena_printf(&page->arena, "(%zu more)", hidden);
            const cb_cell blank = {.label = ""};
            cb_table_add(table, (cb_cell[]){blank, self.several_buses ? blank : cb_cell_text(NULL),
                                            cb_cell_text(gap), cb_cell_text(NULL), blank, blank});
            i += hidden;
        }
        add_row(&self, table, &frames[i]);
    }
    cb_page_heading(page, "The frames, with times from its event");
    cb_page_table(page, table);
    draw_shares(page, timeline);
}
