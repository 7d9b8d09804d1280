#include "trace/learn.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "trace/clocks.h"
#include "trace/match.h"

#include <math.h>
#include <string.h>

/* A period this near a round one, once the logger's error is taken out, is that one. */
static const double CRYSTAL_TOLERANCE = 4e-4;
/* How much shorter than a round period a measured one may be through errors of measurement. */
static const double MOST_PERIOD_ERROR = 1e-4;
/* An id whose shortest gap would give it this share of the bus deserves a word. */
static const double BURSTY_LOAD = 0.25;

typedef struct learner {
    const cb_trace *trace;
    cb_network *network;
    cb_notes *warnings;
    cb_error *error;
    const cb_trace_bus *seen;
    cb_bus *bus;
    bool with_replies;
} learner;

static int64_t on_bus_clock_ns(const learner *self, double time_ns)
{
    return llround(fmin(time_ns / (1 + self->seen->clock_offset), (double)CB_MAX_TIME_NS));
}

/* Rounded down to a microsecond. Two frames are never closer than one is long. */
static int64_t gap_ns(const learner *self, const cb_message *message, int64_t seen_ns)
{
    const cb_shape shape = cb_message_shape(self->bus, message);
    const int64_t least_ns =
        self->bus->bitrate ? cb_bus_frame_ns(self->bus, &shape, cb_least_bits(&shape)) : CB_US;
    const int64_t time_ns = cb_min(seen_ns, on_bus_clock_ns(self, (double)seen_ns));
    return cb_max(time_ns / CB_US * CB_US, least_ns);
}

/* A longer period would hide load. So a round one is taken only if it is not longer than what was
 * measured, as far as that can be told. */
static int64_t period_ns(const learner *self, const cb_trace_id *id)
{
    const double nominal_ns = (double)id->nominal_period_ns;
    const int64_t time_ns =
        cb_min(id->fastest_period_ns, on_bus_clock_ns(self, (double)id->fastest_period_ns));
    const double below_ns =
        fmin(id->period_error_ns, nominal_ns * MOST_PERIOD_ERROR) + nominal_ns * 1e-6;
    const double above_ns = nominal_ns * CRYSTAL_TOLERANCE + id->period_error_ns;
    if ((double)id->fastest_period_ns >= nominal_ns - below_ns &&
        fabs((double)time_ns - nominal_ns) <= above_ns && nominal_ns <= (double)CB_MAX_TIME_NS)
        return id->nominal_period_ns;
    return cb_max(time_ns / CB_US, 1) * CB_US;
}

/* Only the extremes of the distances between transfers are known. Even ones make a period. */
static void learn_transfer_timing(const learner *self, const cb_trace_transfers *seen,
                                  cb_message *message)
{
    const int64_t spread_ns = seen->longest_gap_ns - seen->least_gap_ns;
    const int64_t cycles = (int64_t)seen->starts - 1;
    message->observed = true;
    if (cycles >= 3 && seen->least_gap_ns > 0 && spread_ns <= seen->least_gap_ns / 4) {
        const int64_t mean_ns = (seen->last_ns - seen->first_ns) / cycles;
        const int64_t round_ns = (mean_ns + spread_ns / cycles) / CB_MS * CB_MS;
        const bool is_round = round_ns >= mean_ns - spread_ns / cycles &&
                              (double)round_ns <= (double)mean_ns * (1 + MOST_PERIOD_ERROR);
        message->period_ns = cb_min(
            is_round ? round_ns : cb_max(cb_max(mean_ns, seen->least_gap_ns) / CB_US, 1) * CB_US,
            CB_MAX_TIME_NS);
        message->jitter_ns = cb_min(cb_ceil_div(spread_ns / 2, CB_US) * CB_US, CB_MAX_TIME_NS);
        return;
    }
    const int64_t alone_ns =
        cb_max(seen->first_ns - self->seen->first_ns, self->seen->last_ns - seen->last_ns);
    message->min_gap_ns = gap_ns(self, message, seen->least_gap_ns ? seen->least_gap_ns : alone_ns);
}

static void learn_timing(const learner *self, const cb_trace_id *id, cb_message *message)
{
    const cb_trace_bus *seen = self->seen;
    if (id->period_ns > 0) {
        message->period_ns = period_ns(self, id);
        /* The analysis adds the delays of the bus itself. */
        if (id->sender_jitter_ns > 2 * seen->resolution_ns + 10 * CB_US)
            message->jitter_ns =
                cb_max(message->jitter_ns,
                       cb_min(cb_ceil_div(id->sender_jitter_ns, CB_US) * CB_US, CB_MAX_TIME_NS));
        if (id->event_frames > 0)
            message->min_gap_ns =
                gap_ns(self, message,
                       id->least_event_gap_ns ? id->least_event_gap_ns : message->period_ns);
    } else if (id->least_gap_ns > 0) {
        message->min_gap_ns = gap_ns(self, message, id->least_gap_ns);
    } else {
        const int64_t alone_ns = cb_max(id->first_ns - seen->first_ns, seen->last_ns - id->last_ns);
        message->min_gap_ns = alone_ns > 0 ? gap_ns(self, message, alone_ns) : 0;
    }
    message->observed = true;
}

static void warn_of_bursts(const learner *self, const cb_message *message)
{
    if (!self->bus->bitrate || !message->min_gap_ns)
        return;
    const cb_shape shape = cb_message_shape(self->bus, message);
    const double load = (double)cb_bus_worst_ns(self->bus, &shape) * cb_frames_per_event(message) /
                        (double)message->min_gap_ns;
    if (load > BURSTY_LOAD)
        cb_note(self->warnings,
                "%s came %s apart at times, so the analysis gives it %s of the bus; raise its "
                "min_gap if such bursts are short",
                message->name, cb_time_label(message->min_gap_ns).text,
                cb_percent_label(fmin(load, 1)).text);
}

/* NULL if memory ran out. */
static const char *name_of(const learner *self, const cb_message *known, uint32_t id, bool extended)
{
    const cb_label label = cb_id_label(id, extended);
    if (!known)
        return cb_arena_string(&self->network->arena, label.text);
    return known->id == id
               ? cb_arena_string(&self->network->arena, known->name)
               : cb_arena_printf(&self->network->arena, "%.900s_%s", known->name, label.text);
}

static cb_message *add_message(const learner *self, const char *name, const cb_message *known,
                               uint32_t id, bool extended)
{
    if (!name) {
        (void)cb_fail_memory(self->error);
        return NULL;
    }
    cb_message *message =
        cb_bus_add_message(self->network, self->bus, name, (cb_place){0}, self->error);
    if (!message)
        return NULL;
    message->id = id;
    message->extended = extended;
    if (known && known->id == id) {
        message->sender = known->sender;
        message->deadline_ns = known->deadline_ns;
        message->background = known->background;
    }
    return message;
}

/* The other ids only carry J1939's transfers, or flow control, which those messages account for. */
static bool is_message(const cb_trace_id *id)
{
    return !id->is_transport || id->transfers || (id->singles && id->singles->starts > 0);
}

static void learn_transport(const learner *self, const cb_trace_transfers *seen,
                            cb_message *message)
{
    static const cb_transport transports[] = {[CB_PROTOCOL_ISOTP] = CB_TRANSPORT_ISOTP,
                                              [CB_PROTOCOL_ISOTP_ADDRESSED] = CB_TRANSPORT_ISOTP,
                                              [CB_PROTOCOL_FAST_PACKET] = CB_TRANSPORT_FAST_PACKET,
                                              [CB_PROTOCOL_CYPHAL] = CB_TRANSPORT_CYPHAL,
                                              [CB_PROTOCOL_DRONECAN] = CB_TRANSPORT_DRONECAN,
                                              [CB_PROTOCOL_J1939] = CB_TRANSPORT_J1939};
    /* A network file has no address byte. One byte more for every six gives as many frames. */
    const int64_t address_bytes =
        seen->protocol == CB_PROTOCOL_ISOTP_ADDRESSED ? seen->most_bytes / 6 + 1 : 0;
    message->transport = transports[seen->protocol];
    const bool is_isotp = message->transport == CB_TRANSPORT_ISOTP;
    message->bytes = (uint32_t)cb_min(seen->most_bytes + address_bytes,
                                      is_isotp ? CB_ISOTP_MAX_BYTES : CB_CYPHAL_MAX_BYTES);
    if (!cb_message_is_transfer(message))
        return;
    const cb_shape shape = cb_message_shape(self->bus, message);
    const int64_t frame_ns = self->bus->bitrate ? cb_bus_worst_ns(self->bus, &shape) : 0;
    if (seen->least_packet_gap_ns > 0)
        message->packet_gap_ns = cb_max(0, seen->least_packet_gap_ns - frame_ns) / CB_US * CB_US;
    if (!seen->flow_control)
        return;
    message->block_size = seen->block_size < cb_framing_of(message).packets ? seen->block_size : 0;
    message->flow_control.delay_ns =
        cb_min(cb_ceil_div(seen->longest_flow_delay_ns, CB_US) * CB_US, CB_MAX_TIME_NS);
    message->flow_control.sender = cb_sender_of(seen->flow_control);
    if (is_isotp && seen->flow_control->extended == message->extended)
        message->flow_control.id = seen->flow_control->id;
}

static uint64_t message_count(const cb_trace_id *id)
{
    return id->transfers ? id->transfers->starts : id->singles ? id->singles->starts : id->count;
}

/* Whether `after` can name it beyond doubt. */
static bool has_plain_name(const learner *self, const cb_trace_id *id)
{
    const cb_bus *design = self->seen->design;
    size_t namesakes = 0;
    for (size_t i = 0; id->message && design && i < design->message_count; i++)
        namesakes += strcmp(design->messages[i].name, id->message->name) == 0;
    return is_message(id) && namesakes <= 1 && !(id->message && strchr(id->message->name, '/'));
}

/* `after` must neither miss frames, nor count many that never came. */
static bool learn_reply(const learner *self, const cb_trace_id *id, cb_message *message)
{
    const cb_trace_reply *reply = &id->reply;
    const cb_trace_id *source = reply->source;
    if (!self->with_replies || !source || reply->unprompted > 0 || id->remote_count > 0 ||
        reply->count * reply->every * 2 < message_count(source) || !has_plain_name(self, source))
        return false;
    message->after =
        (cb_after){.message = name_of(self, source->message, source->id, source->extended),
                   .delay_ns = cb_ceil_div(reply->sender_delay_ns, CB_US) * CB_US,
                   .every = reply->every > 1 ? reply->every : 0};
    return message->after.message != NULL;
}

static bool learn_id(learner *self, const cb_trace_id *id)
{
    const cb_message *known = id->message;
    cb_message *message =
        add_message(self, name_of(self, known, id->id, id->extended), known, id->id, id->extended);
    if (!message)
        return false;
    message->bytes = id->most_bytes;
    message->fd = id->fd;
    /* The slower kind of frame stands for both. */
    message->brs = !id->fd || (id->brs && !id->classical);
    if (id->transfers)
        learn_transport(self, id->transfers, message);
    else if (known && known->id == id->id)
        message->buffer = known->buffer;
    if (!learn_reply(self, id, message)) {
        if (id->is_transport)
            learn_transfer_timing(self, id->transfers ? id->transfers : id->singles, message);
        else
            learn_timing(self, id, message);
    }
    message->request.enabled =
        id->remote_count > 0 && id->count > id->remote_count && !id->fd && !id->transfers;
    warn_of_bursts(self, message);
    return true;
}

/* The same PGN may also go as one frame, and is then a message of that name already. */
static bool learn_j1939(learner *self, const cb_trace_transfers *seen)
{
    const cb_message *known = cb_j1939_message_of(self->seen->design, seen->id);
    const uint32_t id = known && ((known->id ^ seen->id) & CB_J1939_ID_WITHOUT_PRIORITY) == 0
                            ? known->id
                            : seen->id;
    const char *name = name_of(self, known, id, true);
    for (size_t i = 0; name && i < self->bus->message_count; i++)
        if (strcmp(self->bus->messages[i].name, name) == 0)
            name = cb_arena_printf(&self->network->arena, "%.900s_%zu", name,
                                   self->bus->message_count);
    cb_message *message = add_message(self, name, known, id, true);
    if (!message)
        return false;
    learn_transport(self, seen, message);
    learn_transfer_timing(self, seen, message);
    warn_of_bursts(self, message);
    return true;
}

/* What the design times may come at any moment, though it did not while the log ran. */
static bool keep_silent_messages(learner *self, const cb_bus *design)
{
    size_t dropped = 0;
    for (size_t i = 0; i < design->message_count; i++) {
        const cb_message *known = &design->messages[i];
        const cb_message *origin = cb_message_origin(self->trace->options.network, known);
        if (cb_trace_id_of(self->seen, known) || cb_trace_transfers_of(self->seen, known))
            continue;
        if (!origin->period_ns && !origin->min_gap_ns) {
            dropped++;
            continue;
        }
        cb_message *message =
            cb_bus_add_message(self->network, self->bus, known->name, known->place, self->error);
        if (!message)
            return false;
        const uint32_t serial = message->serial;
        *message = *known;
        message->after = (cb_after){0}; /* its source may have another name here */
        message->serial = serial;
        message->period_ns = origin->period_ns;
        message->min_gap_ns = origin->min_gap_ns;
        message->window = (cb_window){0};
    }
    if (dropped > 0)
        cb_note(self->warnings,
                "left out %zu message%s of bus %s with no rate and no frame in the log", dropped,
                cb_plural(dropped), design->name);
    return true;
}

static bool adopt_design(learner *self, const cb_bus *design)
{
    self->bus->errors = design->errors;
    for (size_t i = 0; i < design->node_count; i++) {
        cb_node *node = cb_bus_node(self->network, self->bus, design->nodes[i].name, self->error);
        if (!node)
            return false;
        *node = design->nodes[i];
    }
    return keep_silent_messages(self, design);
}

static bool learn_bus(learner *self, const cb_trace_bus *seen)
{
    self->seen = seen;
    self->bus = cb_network_add_bus(self->network, seen->design ? seen->design->name : seen->name,
                                   (cb_place){0}, self->error);
    if (!self->bus)
        return false;
    self->bus->bitrate = seen->bitrate;
    self->bus->data_bitrate = seen->data_bitrate;
    for (size_t i = 0; i < seen->id_count; i++)
        if (is_message(seen->ids[i]) && !learn_id(self, seen->ids[i]))
            return false;
    for (size_t i = 0; i < seen->transfer_count; i++)
        if (seen->transfers[i].protocol == CB_PROTOCOL_J1939 &&
            !learn_j1939(self, &seen->transfers[i]))
            return false;
    return !seen->design || adopt_design(self, seen->design);
}

static bool spans_time(const cb_trace *trace)
{
    return trace->has_times && trace->last_ns > trace->first_ns;
}

cb_network *cb_learn_network(const cb_trace *trace, bool with_replies, cb_notes *warnings,
                             cb_error *error)
{
    if (!spans_time(trace)) {
        (void)cb_fail_at(error, (cb_place){trace->file, 0},
                         "no timing can be learned from a log that spans no time; record one "
                         "with time stamps%s%s",
                         trace->how_to_stamp ? ": " : "",
                         trace->how_to_stamp ? trace->how_to_stamp : "");
        return NULL;
    }
    learner self = {trace, cb_network_new(error), warnings, error, NULL, NULL, with_replies};
    bool done = self.network != NULL;
    for (size_t i = 0; done && i < trace->bus_count; i++)
        done = trace->buses[i]->frames == 0 || learn_bus(&self, trace->buses[i]);
    if (done && cb_network_finish(self.network, error))
        return self.network;
    cb_network_free(self.network);
    return NULL;
}

size_t cb_learn_missing_timing(const cb_trace *trace, cb_network *network)
{
    size_t count = 0;
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        const learner self = {.trace = trace, .seen = cb_trace_bus_of(trace, bus), .bus = bus};
        for (size_t i = 0; self.seen && spans_time(trace) && i < bus->message_count; i++) {
            cb_message *message = &bus->messages[i];
            const cb_trace_id *id = cb_trace_id_of(self.seen, message);
            const cb_trace_transfers *transfers = cb_trace_transfers_of(self.seen, message);
            if ((!id && !transfers) || message->period_ns || message->min_gap_ns ||
                cb_message_origin(network, message) != message)
                continue;
            if (transfers)
                learn_transfer_timing(&self, transfers, message);
            else
                learn_timing(&self, id, message);
            message->untimed_events = false;
            count++;
        }
    }
    return count;
}
