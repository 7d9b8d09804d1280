#include "operations/analyze/explain_page.h"

#include "analysis/remedies.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/text.h"
#include "network/graph.h"
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/miss_lines.h"
#include "operations/common/cells.h"
#include "operations/common/hints.h"
#include "witness/confirm.h"

static const cb_column part_columns[] = {
    {"kind", NULL, CB_KIND_TEXT, false},
    {NULL, "Part", CB_KIND_TEXT, false},
    {"id", "ID", CB_KIND_ID, true},
    {"message", "Message", CB_KIND_TEXT, true},
    {"count", "Count", CB_KIND_INTEGER, true},
    {"time_us", "Time", CB_KIND_TIME, false},
    {"held", NULL, CB_KIND_FLAG, false},
    {NULL, "Note", CB_KIND_TEXT, true},
};

static const cb_column summary_columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},
    {"name", NULL, CB_KIND_TEXT, false},
    {"wcrt_us", NULL, CB_KIND_TIME, false},
    {"ideal_sender_us", NULL, CB_KIND_TIME, false},
    {"ideal_nodes_us", NULL, CB_KIND_TIME, false},
    {"parts", NULL, CB_KIND_TABLE, false},
    {"reached_us", NULL, CB_KIND_TIME, false},
    {"confirmed", NULL, CB_KIND_FLAG, false},
};

static const struct {
    const char *key, *title;
} kinds[CB_PART_COUNT] = {
    [CB_PART_UPSTREAM] = {"upstream", "The frame that triggers it"},
    [CB_PART_RELAY] = {"relay", "Gateway or responder"},
    [CB_PART_WINDOW] = {"window", "Until its window opens"},
    [CB_PART_JITTER] = {"jitter", "Jitter"},
    [CB_PART_DRIVER] = {"driver", "Polling and copying"},
    [CB_PART_BLOCKING] = {"blocking", "Blocking: already on the bus"},
    [CB_PART_FULL_BUFFERS] = {"full-buffers", "Until a buffer is free"},
    [CB_PART_LEFT_OVER] = {"left-over", "Saved up in nodes that poll"},
    [CB_PART_INTERFERENCE] = {"interference", "More urgent"},
    [CB_PART_QUEUED_AHEAD] = {"queued-ahead", "Ahead in its own node"},
    [CB_PART_INVERSION] = {"inversion", "Less urgent, but sent first"},
    [CB_PART_OTHER_GAPS] = {"other-gaps", "Other drivers reloading"},
    [CB_PART_OWN_EARLIER] = {"own-earlier", "Its own earlier frames"},
    [CB_PART_DRIVER_GAPS] = {"driver-gaps", "Its driver has no frame loaded"},
    [CB_PART_ERRORS] = {"errors", "Errors"},
    [CB_PART_TRANSFERS] = {"transfers", "Other traffic and transfers"},
    [CB_PART_RECEIVER] = {"receiver", "Its receiver's delays"},
    [CB_PART_SAME_EVENT] = {"same-event", "Triggered by the same event"},
    [CB_PART_WAITING] = {"waiting", "Waiting for replies"},
    [CB_PART_ON_THE_WAY] = {"on-the-way", "Less urgent, but in the way"},
    [CB_PART_EARLIER_CYCLE] = {"earlier-cycle", "The cycles before"},
    [CB_PART_UNDER_WAY] = {"under-way", "Replies already under way"},
    [CB_PART_PACKET_GAPS] = {"packet-gaps", "Gaps between packets"},
    [CB_PART_ELAPSED] = {"elapsed", "Already past at its event"},
    [CB_PART_UNRESOLVED] = {"unresolved", "Too long to list in parts"},
    [CB_PART_FRAME] = {"frame", "Its own frame"},
};

typedef struct subject {
    const cb_bus *bus;
    const cb_message *message;
    const cb_message_bound *bound;
    const cb_explanation *explanation;
} subject;

/* NULL for a message's plain data. */
static const char *frame_name(const cb_vertex *frames)
{
    static const char *const names[CB_VERTEX_TRANSFER + 1] = {
        [CB_VERTEX_REQUEST] = "request",
        [CB_VERTEX_OPENING] = "first frame",
        [CB_VERTEX_PACKET] = "packets",
        [CB_VERTEX_SHORT_LAST] = "last packet",
        [CB_VERTEX_FLOW_CONTROL] = "flow control",
        [CB_VERTEX_ACKNOWLEDGEMENT] = "acknowledgement",
    };
    return frames ? names[frames->kind] : NULL;
}

static const char *note_of(cb_page *page, const cb_network *network, const cb_part *part)
{
    if (!part->message)
        return NULL;
    if (part->held)
        return cb_arena_printf(&page->arena, "bunched by %s",
                               network->buses[part->frames->bus].nodes[part->frames->node].name);
    const bool rival = part->kind == CB_PART_INTERFERENCE || part->kind == CB_PART_QUEUED_AHEAD ||
                       part->kind == CB_PART_INVERSION;
    return rival && !cb_message_is_timed(network, part->message) ? "untimed"
                                                                 : frame_name(part->frames);
}

static cb_table *part_table(cb_page *page, const cb_network *network, const cb_explanation *from)
{
    cb_table *table = CB_TABLE(page, part_columns);
    for (size_t i = 0; i < from->part_count; i++) {
        const cb_part *part = &from->parts[i];
        const cb_message *message = part->message;
        const cb_shape *shape = part->frames ? &part->frames->shape : NULL;
        const cb_cell cells[CB_COUNT(part_columns)] = {
            cb_cell_text(kinds[part->kind].key),
            cb_cell_text(kinds[part->kind].title),
            shape     ? cb_cell_id(shape->id, shape->extended)
            : message ? cb_cell_id(message->id, message->extended)
                      : (cb_cell){.known = false},
            cb_cell_text(message ? message->name : NULL),
            cb_cell_positive(part->count),
            cb_cell_integer(part->time_ns),
            cb_cell_integer(part->held),
            cb_cell_text(note_of(page, network, part)),
        };
        cb_table_add(table, cells);
    }
    return table;
}

static void add_answer(cb_page *page, const subject *s)
{
    const cb_message_bound *bound = s->bound;
    const char *name = s->message->name;
    const cb_tone tone = cb_status_tone(bound->status);
    const int64_t slack_ns = bound->deadline_ns - bound->wcrt_ns;
    const cb_confirmation confirmation = cb_confirmation_of(bound, bound->deadline_ns);
    const bool reaches_bound =
        confirmation == CB_CONFIRMED && bound->wcrt_ns - bound->reached_ns < CB_US;
    if (bound->wcrt_ns == CB_UNBOUNDED)
        cb_page_answer(page, tone, "%s has no bound, because %s.", name,
                       cb_cause_text(bound->cause));
    else if (!bound->deadline_ns)
        cb_page_answer(page, tone, "%s can take %s. It has no deadline.", name,
                       cb_time_label(bound->wcrt_ns).text);
    else
        cb_page_answer(page, tone, "%s %s %s, which is %s %s its deadline of %s.", name,
                       slack_ns < 0 && !reaches_bound ? "has a bound of" : "can take",
                       cb_time_label(bound->wcrt_ns).text,
                       cb_time_label(slack_ns < 0 ? -slack_ns : slack_ns).text,
                       slack_ns < 0 ? "past" : "within", cb_time_label(bound->deadline_ns).text);
    if (confirmation == CB_CONFIRMED)
        cb_page_line(page, "It can be late: it %s.", cb_range_text(&page->arena, bound));
    else if (confirmation == CB_UNCONFIRMED)
        cb_page_line(page, "Its deadline is not proven, though no replay is late: it %s.",
                     cb_range_text(&page->arena, bound));
    else if (bound->status == CB_STATUS_MISSED && bound->deadline_ns)
        cb_page_line(page, "Its deadline is not proven, and it was not replayed.");
    if (bound->wcrt_ns != CB_UNBOUNDED && bound->cause)
        cb_page_line(page, "That is no proof, because %s.", cb_cause_text(bound->cause));
    if (bound->cause == CB_CAUSE_OVERLOAD)
        cb_page_line(page, "With its own frames, that traffic needs %s of the bus before errors.",
                     cb_percent_label(s->explanation->level_load).text);
    if (bound->cause == CB_CAUSE_TRANSFERS && s->explanation->alone_ns)
        cb_page_line(page,
                     "Even on an idle bus, one transfer can take %s. Send it less often, or "
                     "shorten its packet_gap.",
                     cb_time_label(s->explanation->alone_ns).text);
    const cb_message *culprit = s->explanation->culprit;
    if (culprit)
        cb_page_line(page, "Start with %s%s%s.", culprit->name, culprit->sender ? " of " : "",
                     culprit->sender ? culprit->sender : "");
}

/* Every remedy of the node that is the gravest danger to the message. */
static void add_remedies(cb_page *page, const cb_bounds *bounds, const cb_message_bound *bound)
{
    size_t count;
    const cb_remedy *remedies = cb_list_remedies(&page->arena, bounds, &count);
    for (size_t i = 0; i < count; i++) {
        const cb_loss loss = remedies[i].loss;
        if (loss.bus == bound->loss.bus && loss.node == bound->loss.node &&
            ((bound->doubts & cb_doubt(loss.cause)) || (loss.cause == CB_CAUSE_LOST_ARBITRATION &&
                                                        bound->loss.cause == CB_CAUSE_SINGLE_SHOT)))
            cb_page_line(page, "%s %s", remedies[i].problem, remedies[i].action);
    }
}

static void add_summary(cb_page *page, const subject *s)
{
    int64_t counts[CB_PART_COUNT] = {0}, times_ns[CB_PART_COUNT] = {0};
    const cb_message *last_ahead = NULL; /* the least urgent that its own node sends first */
    for (size_t i = 0; i < s->explanation->part_count; i++) {
        const cb_part *part = &s->explanation->parts[i];
        /* Messages are in order of priority. A more urgent one in the FIFO inverts nothing. */
        const bool would_win = part->kind == CB_PART_QUEUED_AHEAD && part->message <= s->message;
        const cb_part_kind kind = would_win ? CB_PART_INTERFERENCE : part->kind;
        counts[kind] += part->count;
        times_ns[kind] += part->time_ns;
        last_ahead = kind == CB_PART_QUEUED_AHEAD ? part->message : last_ahead;
    }
    if (counts[CB_PART_SAME_EVENT])
        cb_page_line(page, "The same event triggers %lld frame%s that can go first, taking %s.",
                     (long long)counts[CB_PART_SAME_EVENT],
                     cb_plural((uint64_t)counts[CB_PART_SAME_EVENT]),
                     cb_time_label(times_ns[CB_PART_SAME_EVENT]).text);
    if (times_ns[CB_PART_WAITING])
        cb_page_line(page, "Waiting for replies, and for frames that start meanwhile, adds %s.",
                     cb_time_label(times_ns[CB_PART_WAITING]).text);
    if (times_ns[CB_PART_PACKET_GAPS])
        cb_page_line(page, "The gaps between its packets take %s; packet_gap sets them.",
                     cb_time_label(times_ns[CB_PART_PACKET_GAPS]).text);
    if (counts[CB_PART_INTERFERENCE])
        cb_page_line(page, "%lld more urgent frame%s can go first, taking %s.",
                     (long long)counts[CB_PART_INTERFERENCE],
                     cb_plural((uint64_t)counts[CB_PART_INTERFERENCE]),
                     cb_time_label(times_ns[CB_PART_INTERFERENCE]).text);
    if (last_ahead) {
        const cb_driver *driver = &s->bus->nodes[s->message->node].driver;
        cb_page_line(page, "It waits behind %s in %s's %s.", last_ahead->name, s->message->sender,
                     driver->queue == CB_QUEUE_FIFO ? "FIFO" : "transmit buffers");
    }
    if (last_ahead && counts[CB_PART_INVERSION])
        cb_page_line(page, "Meanwhile %lld less urgent frame%s of other nodes can win, taking %s.",
                     (long long)counts[CB_PART_INVERSION],
                     cb_plural((uint64_t)counts[CB_PART_INVERSION]),
                     cb_time_label(times_ns[CB_PART_INVERSION]).text);
    if (times_ns[CB_PART_DRIVER] && !s->message->window.length_ns)
        cb_page_line(page, "%s's driver can take %s to put it in a buffer.", s->message->sender,
                     cb_time_label(times_ns[CB_PART_DRIVER]).text);
    if (times_ns[CB_PART_DRIVER_GAPS])
        cb_page_line(page, "%s's driver reloads too late to win the next arbitration, costing %s.",
                     s->message->sender, cb_time_label(times_ns[CB_PART_DRIVER_GAPS]).text);
    if (s->explanation->uses_offsets)
        cb_page_line(page, "The counts allow for the offsets within each node.");
    if (s->explanation->uses_packet_gaps)
        cb_page_line(page, "A transfer goes on ahead of it only while other frames fill the gaps "
                           "between its packets.");
}

static const char *bound_text(cb_page *page, int64_t wcrt_ns)
{
    const char *text = wcrt_ns == CB_UNBOUNDED ? "still have no bound"
                                               : cb_arena_printf(&page->arena, "take at most %s",
                                                                 cb_time_label(wcrt_ns).text);
    return text ? text : "";
}

static void add_gain(cb_page *page, const subject *s)
{
    const cb_explanation *from = s->explanation;
    if (from->ideal_sender_ns == s->bound->wcrt_ns && s->bound->wcrt_ns != CB_UNBOUNDED)
        cb_page_line(page, "An ideal driver in %s would not make it faster.", s->message->sender);
    else if (from->ideal_sender_ns)
        cb_page_line(page, "With an ideal driver in %s, it would %s.", s->message->sender,
                     bound_text(page, from->ideal_sender_ns));
    const int64_t so_far_ns = from->ideal_sender_ns ? from->ideal_sender_ns : s->bound->wcrt_ns;
    if (from->ideal_nodes_ns && from->ideal_nodes_ns < so_far_ns)
        cb_page_line(page, "With ideal drivers in all nodes, it would %s.",
                     bound_text(page, from->ideal_nodes_ns));
}

static void add_fields(cb_page *page, const subject *s, const cb_table *parts)
{
    const cb_explanation *from = s->explanation;
    const int64_t wcrt_ns = s->bound->wcrt_ns;
    const cb_confirmation confirmation = cb_confirmation_of(s->bound, s->bound->deadline_ns);
    cb_table *summary = CB_TABLE(page, summary_columns);
    const cb_cell cells[CB_COUNT(summary_columns)] = {
        cb_cell_text(s->bus->name),
        cb_cell_text(s->message->name),
        cb_cell_bound(wcrt_ns),
        cb_cell_bound(from->ideal_sender_ns ? from->ideal_sender_ns : wcrt_ns),
        cb_cell_bound(from->ideal_nodes_ns ? from->ideal_nodes_ns : wcrt_ns),
        cb_cell_table(parts),
        cb_cell_reached(s->bound, confirmation),
        cb_cell_confirmed(confirmation),
    };
    cb_table_add(summary, cells);
    cb_page_field(page, "explain", CB_KIND_OBJECT, cb_cell_table(summary));
}

cb_page *cb_explain_page(const cb_bounds *bounds, const cb_explanation *explanation,
                         const char *repeat)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    const cb_message_ref ref = explanation->ref;
    const cb_bus *bus = &bounds->network->buses[ref.bus];
    const subject s = {bus, &bus->messages[ref.message],
                       &bounds->buses[ref.bus].messages[ref.message], explanation};
    add_answer(page, &s);
    add_remedies(page, bounds, s.bound);
    add_summary(page, &s);
    add_gain(page, &s);
    cb_add_traffic_options(page, bounds->network);
    const cb_table *parts = part_table(page, bounds->network, explanation);
    cb_page_table(page, parts);
    cb_page_sheet(page, NULL, parts);
    cb_add_bounds(page, bounds, false);
    add_fields(page, &s, parts);
    if (explanation->part_count) {
        cb_page_line(page, "The parts add up to %s.", cb_time_label(s.bound->wcrt_ns).text);
        cb_page_hint(page, "See it happen", "canbound witness %s %s", repeat,
                     cb_message_operand(&page->arena, bounds->network, ref));
    }
    return page;
}
