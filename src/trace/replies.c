/* Ids that answer another, or follow a SYNC.
 *
 * Each id's first frames choose the id that they follow best, and all later ones are timed against
 * that. But two cyclic ids of one node follow each other too. So a reply counts only where more
 * speaks for it: the ids are a pair in a known protocol, the first comes at irregular times, or the
 * whole bus is made of such pairs. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/tracer.h"

#include <math.h>

enum { MOST_SEARCHED_IDS = 2048, LEAST_PAIRED_REPLIES = 3, LEAST_REPLIES = 8 };
enum {
    CANOPEN_SYNC = 0x80,
    FIRST_PDO = 0x181,
    LAST_PDO = 0x57F,
    SDO_REPLY = 0x580,
    SDO_REQUEST = 0x600
};
#define LONGEST_DELAY_NS (50 * CB_MS)
#define LONGEST_PAIRED_DELAY_NS (5 * CB_SECOND)
#define LONGEST_CYCLIC_DELAY_NS CB_MS

/* ISO 15765-4, and the neighbouring ids that makers use alike. */
bool cb_is_diagnostic_id(const cb_trace_id *id)
{
    return id->extended ? (id->id >> 17 & 0x1FF) == 0xDA >> 1 : id->id >= 0x700;
}

static bool is_sync(const cb_trace_id *id)
{
    return !id->extended && id->id == CANOPEN_SYNC && id->most_bytes <= 1;
}

static bool is_diagnostic_pair(const cb_trace_id *request, const cb_trace_id *reply)
{
    if (!reply->extended)
        return !request->extended && (reply->id == request->id + 8 ||
                                      (request->id == 0x7DF && (reply->id & ~7U) == 0x7E8));
    const uint32_t tester = request->id & 0xFF;
    const bool to_all = request->id >> 16 & 1;
    return request->extended && tester >= 0xF0 && (reply->id >> 8 & 0xFF) == tester &&
           (to_all || (reply->id & 0xFF) == (request->id >> 8 & 0xFF));
}

static bool is_known_pair(const cb_id_state *source, const cb_id_state *state)
{
    const cb_trace_id *a = &source->result, *b = &state->result;
    if (cb_is_diagnostic_id(a) && cb_is_diagnostic_id(b) && is_diagnostic_pair(a, b))
        return cb_speaks_isotp(source) && cb_speaks_isotp(state);
    /* moteus swaps the two addresses, and drops the bit that asks for a reply. */
    if (a->extended && a->fd && a->id >> 15 == 1)
        return b->id == ((a->id & 0x7F) << 8 | (a->id >> 8 & 0x7F));
    if (a->extended || b->extended)
        return false;
    if (is_sync(a))
        return b->id >= FIRST_PDO && b->id <= LAST_PDO;
    return a->id > SDO_REQUEST && a->id - SDO_REQUEST < 0x80 &&
           a->id - SDO_REQUEST + SDO_REPLY == b->id && a->least_bytes == 8 && b->least_bytes == 8;
}

/* `cause` is the source's last frame before `frame`. Each can cause one reply. */
static void time_reply(cb_reply_timing *timing, const cb_instance *cause, const cb_instance *frame)
{
    const int64_t end_ns = cause->start_ns + cause->length_ns;
    const int64_t delay_ns = cb_max(0, frame->start_ns - end_ns);
    const int64_t most_ns = timing->is_known_pair ? LONGEST_PAIRED_DELAY_NS : LONGEST_DELAY_NS;
    if (delay_ns > most_ns || (timing->count > 0 && cause->start_ns == timing->last_cause_ns)) {
        timing->unprompted++;
        return;
    }
    timing->last_cause_ns = cause->start_ns;
    timing->least_ns = timing->count++ ? cb_min(timing->least_ns, delay_ns) : delay_ns;
    timing->most_ns = cb_max(timing->most_ns, delay_ns);
    timing->most_idle_ns = cb_max(timing->most_idle_ns, cb_busy_since_ns(frame) - end_ns);
    timing->sum_ns += (double)delay_ns;
    timing->on_idle_bus += cb_began_on_idle_bus(frame);
}

static bool is_mostly_prompted(const cb_reply_timing *timing)
{
    return timing->unprompted <= timing->count / 16;
}

static cb_reply_timing time_window(const cb_id_state *source, const cb_id_state *state)
{
    cb_reply_timing timing = {.source = source->index,
                              .is_known_pair = is_known_pair(source, state)};
    const cb_instance *cause = source->window, *const end = cause + source->count;
    for (const cb_instance *frame = state->window;
         frame < state->window + state->count && timing.unprompted < 2; frame++) {
        while (cause + 1 < end && cause[1].start_ns <= frame->start_ns)
            cause++;
        if (frame->continues_transfer)
            continue;
        if (cause->start_ns <= frame->start_ns)
            time_reply(&timing, cause, frame);
        else
            timing.unprompted += frame > state->window && !source->continues;
    }
    return timing;
}

/* An id that is far more frequent is always just before, and so says nothing. */
static bool is_candidate(const cb_id_state *source, const cb_id_state *state)
{
    const uint64_t sent = source->result.count, answered = state->result.count;
    return source != state && source->count > 0 &&
           (is_known_pair(source, state) ||
            (sent <= answered + answered / 4 + 2 && answered <= sent + sent / 4 + 2));
}

static bool is_better(const cb_reply_timing *a, const cb_reply_timing *b)
{
    if (b->count == 0 || a->is_known_pair != b->is_known_pair)
        return b->count == 0 || a->is_known_pair;
    return a->sum_ns / (double)a->count < b->sum_ns / (double)b->count;
}

void cb_choose_source(const cb_channel *channel, cb_id_state *state)
{
    const cb_trace_bus *bus = channel->bus;
    state->has_chosen_source = true;
    for (size_t i = 0; i < bus->id_count && bus->id_count <= MOST_SEARCHED_IDS; i++) {
        const cb_id_state *source = cb_state_of(bus->ids[i]);
        if (!is_candidate(source, state))
            continue;
        const cb_reply_timing timing = time_window(source, state);
        if (timing.count > 0 && is_mostly_prompted(&timing) && is_better(&timing, &state->reply))
            state->reply = timing;
    }
    /* Following it costs time in every frame, so give up what cannot count in the end. */
    state->has_source = state->reply.is_known_pair || state->reply.on_idle_bus > 0;
}

void cb_follow_reply(const cb_tracer *tracer, cb_id_state *state, const cb_instance *frame)
{
    const cb_id_state *source = tracer->ids[state->reply.source];
    if (frame->continues_transfer || source->count == 0)
        return;
    time_reply(&state->reply, &source->window[source->count - 1], frame);
    state->has_source = state->reply.unprompted <= 4 + state->reply.count / 8;
}

void cb_review_cyclic_reply(cb_id_state *state)
{
    const cb_reply_timing *timing = &state->reply;
    if (!timing->is_known_pair && timing->count >= 8 * (uint64_t)LEAST_REPLIES)
        state->has_source &= timing->most_idle_ns <= LONGEST_CYCLIC_DELAY_NS &&
                             timing->on_idle_bus * 8 >= timing->count;
}

typedef enum evidence { NONE, IF_USUAL_ON_BUS, ENOUGH } evidence;

static bool follows_sync(const cb_reply_timing *timing, const cb_trace_id *sync,
                         const cb_trace_id *id)
{
    const double cycle_ns = (double)(sync->last_ns - sync->first_ns) / (double)sync->count;
    return timing->count >= LEAST_REPLIES / 2 && id->count <= sync->count + 1 &&
           (double)timing->most_idle_ns <= fmin(cycle_ns / 2, 10 * CB_MS);
}

static evidence evidence_for(const cb_tracer *tracer, const cb_channel *channel,
                             const cb_id_state *state)
{
    const cb_reply_timing *timing = &state->reply;
    if (!state->has_source || timing->count < LEAST_PAIRED_REPLIES || !is_mostly_prompted(timing))
        return NONE;
    const cb_trace_id *source = &tracer->ids[timing->source]->result, *id = &state->result;
    if (timing->is_known_pair)
        return !is_sync(source) || follows_sync(timing, source, id) ? ENOUGH : NONE;
    const double mean_gap_ns = (double)(source->last_ns - source->first_ns) / (double)source->count;
    if (timing->count < LEAST_REPLIES || timing->count * 10 < source->count * 9 ||
        timing->on_idle_bus * 4 < timing->count || id->is_transport || source->is_transport ||
        (cb_sender_of(id) && cb_sender_of(source) && cb_may_share_node(id, source)))
        return NONE;
    if (source->sending == CB_SENDING_EVENT)
        return (double)timing->most_idle_ns < mean_gap_ns / 8 &&
                       (double)source->longest_gap_ns > 1.5 * mean_gap_ns
                   ? ENOUGH
                   : NONE;
    /* A cyclic reply has to move, and no less than its distance from the source does. */
    const int64_t tolerance_ns = channel->calibration.tolerance_ns;
    const int64_t stuffing_ns = 25 * CB_SECOND / cb_max(1, channel->calibration.times.bitrate);
    return channel->bus->is_exact && id->sender_jitter_ns > 4 * tolerance_ns &&
                   timing->most_ns - timing->least_ns <= id->jitter_ns + stuffing_ns &&
                   timing->most_idle_ns <= LONGEST_CYCLIC_DELAY_NS &&
                   (double)timing->most_idle_ns < mean_gap_ns / 2
               ? IF_USUAL_ON_BUS
               : NONE;
}

static bool leads_back_to(const cb_trace_id *source, const cb_trace_id *id)
{
    while (source && source != id)
        source = source->reply.source;
    return source != NULL;
}

static void accept_reply(const cb_tracer *tracer, const cb_trace_bus *bus, cb_id_state *state)
{
    const cb_reply_timing *timing = &state->reply;
    const cb_trace_id *source = &tracer->ids[timing->source]->result;
    cb_trace_id *id = &state->result;
    if (leads_back_to(source, id))
        return;
    const double ratio =
        source->period_ns > 0 && id->sending == CB_SENDING_CYCLIC && !id->is_transport
            ? id->period_ns / source->period_ns
            : 1;
    id->reply =
        (cb_trace_reply){.source = source,
                         .every = fabs(ratio - round(ratio)) < 0.02 && ratio > 1 && ratio < 1000
                                      ? (uint32_t)round(ratio)
                                      : 1,
                         .count = timing->count,
                         .unprompted = timing->unprompted,
                         .least_delay_ns = timing->least_ns,
                         .mean_delay_ns = llround(timing->sum_ns / (double)timing->count),
                         .most_delay_ns = timing->most_ns,
                         .sender_delay_ns = bus->is_exact ? timing->most_idle_ns : timing->most_ns};
}

void cb_finish_replies(const cb_tracer *tracer, const cb_channel *channel)
{
    const cb_trace_bus *bus = channel->bus;
    if (bus->stamps == CB_STAMPS_NONE)
        return;
    size_t followers = 0;
    for (size_t i = 0; i < bus->id_count; i++)
        followers += evidence_for(tracer, channel, cb_state_of(bus->ids[i])) != NONE;
    const evidence least = followers * 3 >= bus->id_count ? IF_USUAL_ON_BUS : ENOUGH;
    for (size_t i = 0; i < bus->id_count; i++)
        if (evidence_for(tracer, channel, cb_state_of(bus->ids[i])) >= least)
            accept_reply(tracer, bus, cb_state_of(bus->ids[i]));
}
