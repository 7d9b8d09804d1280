#include "analysis/error_counts.h"

#include "analysis/losses.h"
#include "analysis/service.h"
#include "protocol/counters.h"

#include <math.h>
#include <string.h>

/* ISO 11898-1: a sender's count rises by 8 for an error, and falls by 1 for a success. A passive
 * sender pauses for 8 bits. Recovery from bus-off takes 128 pauses, and each frame ends in one. */
enum { ERROR_STEP = 8, SUSPEND_BITS = 8, RECOVERY_PAUSES = 128, ERRORS_PER_FAILED_NODE = 32 };
/* So many error intervals are counted exactly, and longer times by a straight line. */
enum { EXACT_INTERVALS = 32 };

/* The published analyses take their ideal nodes to stay error-active, and so do we. */
static bool is_real(const cb_bounds *bounds, const cb_bus *bus, uint32_t index)
{
    if (index >= bus->node_count || bounds->setup.ideal_nodes)
        return false;
    const cb_node *node = &bus->nodes[index];
    const bool called_ideal = node->controller && strcmp(node->controller, "ideal") == 0;
    return node->described && (!called_ideal || node->driver.manual_recovery);
}

/* The period of a stream whose frames are sure to be sent, on the slowest clock; otherwise 0. */
static int64_t sure_period_ns(const cb_bounds *bounds, const cb_frame_stream *stream)
{
    const int64_t period_ns = cb_effective_period_ns(bounds->network, stream->message);
    if (!period_ns || stream->which || stream->node == CB_NONE || stream->bound.cause ||
        cb_message_is_transfer(stream->message))
        return 0;
    /* With `every`, the ends that it follows may all be those of its origin's events. */
    if (cb_events_per_instance(bounds->network, stream->message) > 1 &&
        cb_message_is_mixed(cb_message_origin(bounds->network, stream->message)))
        return 0;
    /* A node's own state is the question, so it does not count against its frames. */
    cb_loss gravest = {0};
    cb_doubts doubts = stream->doubts & ~CB_DOUBTS_OF_ERROR_STATE;
    if (stream->upstream)
        doubts |= cb_doubts_on_the_way(bounds, &bounds->streams[stream->upstream_bus],
                                       stream->upstream, &gravest);
    if (doubts & CB_DOUBTS_OF_LOSS)
        return 0;
    /* The stream has the period of the fastest clock; twice that difference covers the slowest. */
    return period_ns + 2 * cb_max(period_ns - stream->period_ns, 0);
}

/* A window of k intervals holds k + 1 bursts of errors. It also holds the end of every instance
 * whose event is a response time before the window's end. So the count is at most the greatest
 * 8 * count * (k + 1) - sum of floor((k * interval - response) / period). */
static void find_peaks(const cb_bounds *bounds, const cb_bus_streams *bus, cb_bus_bounds *out)
{
    const cb_bus_errors *errors = &bus->bus->errors;
    const size_t node_count = bus->bus->node_count + 1;
    const double rise = (double)ERROR_STEP * errors->count;
    for (size_t i = 0; i < node_count; i++)
        out->nodes[i].counter = (cb_error_counter){.peak = rise};
    for (int64_t k = 1; errors->count && k <= EXACT_INTERVALS; k++) {
        const double window_ns = (double)k * (double)errors->per_ns;
        for (size_t i = 0; i < node_count; i++) {
            cb_error_counter *counter = &out->nodes[i].counter;
            counter->sure_per_ns = 0;
            counter->exact = counter->line = rise * (double)(k + 1);
        }
        for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count;
             stream++) {
            const double period_ns = (double)sure_period_ns(bounds, stream);
            if (!(period_ns > 0))
                continue;
            cb_error_counter *counter = &out->nodes[stream->node].counter;
            const double ended = (window_ns - (double)stream->bound.response_ns) / period_ns;
            counter->sure_per_ns += stream->frames / period_ns;
            counter->exact -= stream->frames * fmax(floor(ended), 0);
            counter->line -= stream->frames * (ended - 1);
            counter->untimed |= stream->bound.untimed;
        }
        bool settled = true;
        for (size_t i = 0; i < node_count; i++) {
            cb_error_counter *counter = &out->nodes[i].counter;
            const bool keeps_up =
                counter->sure_per_ns * (double)errors->per_ns * (1 + 1e-9) >= rise;
            const bool line_will_do = counter->line < CB_PASSIVE_LIMIT || k == EXACT_INTERVALS;
            const double peak = !keeps_up      ? INFINITY
                                : line_will_do ? counter->line
                                               : counter->exact;
            counter->peak = fmax(counter->peak, peak);
            settled &= !keeps_up || line_will_do;
        }
        if (settled)
            break;
    }
}

bool cb_judge_error_counts(cb_bounds *bounds, size_t index)
{
    cb_bus_streams *bus = &bounds->streams[index];
    cb_bus_bounds *out = &bounds->buses[index];
    const cb_bus_errors *errors = &bus->bus->errors;
    if (!errors->count && !errors->failed_nodes)
        return false;
    find_peaks(bounds, bus, out);
    bool changed = false;
    for (cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count; stream++) {
        cb_node_bound *node = cb_node_bound_of(bus->bus, out, stream->node);
        const bool real = is_real(bounds, bus->bus, stream->node);
        /* A real node may be the one that fails, or the one whose frames that spoils. */
        const double failures = real ? (double)ERRORS_PER_FAILED_NODE * errors->failed_nodes : 0;
        const double peak = node->counter.peak + ERROR_STEP * failures;
        node->may_go_passive = peak >= CB_PASSIVE_LIMIT && (real || node->load > 0);
        node->may_go_bus_off = peak >= CB_BUS_OFF_LIMIT && node->may_go_passive;
        if (!real)
            continue;
        const bool stays_off = bus->bus->nodes[stream->node].driver.manual_recovery;
        const cb_cause cause = node->may_go_bus_off && stays_off ? CB_CAUSE_BUS_OFF
                               : node->may_go_passive            ? CB_CAUSE_ERROR_PASSIVE
                               : node->counter.untimed           ? CB_CAUSE_UNTIMED
                                                                 : CB_CAUSE_NONE;
        changed |= (cb_doubt(cause) & ~stream->doubts) != 0;
        stream->doubts |= cb_doubt(cause);
    }
    return changed;
}

/* A passive node lets less urgent frames in, but the bus keeps working. So it holds a frame for no
 * longer than the whole bus can be busy, with a pause after each frame. `outage_ns` adds to that.
 */
static double longest_hold_ns(const cb_bus_streams *bus, int64_t outage_ns)
{
    const int64_t longest_ns = bus->streams[bus->count - 1].longest_ns;
    const int64_t pause_ns = SUSPEND_BITS * bus->costs.bit_ns;
    cb_upper_line line = {(double)outage_ns, 0};
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count; stream++)
        cb_upper_line_add(&line, (double)(stream->frames * (stream->cost_ns + pause_ns)),
                          stream->period_ns, stream->jitter_ns);
    cb_upper_line_add_errors(&line, &bus->costs, cb_error_ns(&bus->costs, longest_ns) + pause_ns,
                             0);
    return (double)cb_upper_line_crossing_ns(line);
}

/* The bus time of the instances that a stream can add to a busy window by being held that long. */
static double held_work_ns(const cb_frame_stream *stream, double hold_ns, double busy_ns)
{
    const double span_ns = hold_ns + (double)stream->bound.response_ns;
    if (stream->timetable == CB_NONE && span_ns + busy_ns < (double)stream->period_ns)
        return 0;
    return ceil(span_ns / (double)stream->period_ns) * (double)cb_instance_ns(stream);
}

/* Further work X lengthens a response by at most (X + one instance of each stream) / (1 - load). */
void cb_find_catching_up(cb_bounds *bounds, size_t index)
{
    cb_bus_streams *bus = &bounds->streams[index];
    cb_doubts doubts = 0;
    for (uint32_t i = 0; i < bus->count; i++)
        doubts |= bus->streams[i].doubts;
    if (!(doubts & CB_DOUBTS_OF_ERROR_STATE))
        return;
    const int64_t error_ns = cb_error_ns(&bus->costs, bus->streams[bus->count - 1].longest_ns);
    const double passive_ns = longest_hold_ns(bus, 0);
    const double recovering_ns = longest_hold_ns(bus, RECOVERY_PAUSES * error_ns);
    cb_upper_line line = {0, 0};
    cb_upper_line_add_errors(&line, &bus->costs, error_ns, 0);
    double held_ns = 0;
    /* The streams before `counted` are those that can go before the present one. */
    for (uint32_t i = 0, counted = 0; i < bus->count; i++) {
        cb_frame_stream *stream = &bus->streams[i];
        for (; counted < cb_max(stream->level, bus->services[stream->service].floor); counted++) {
            const cb_frame_stream *other = &bus->streams[counted];
            cb_upper_line_add(&line, (double)cb_instance_ns(other), other->period_ns, 0);
            if (!(other->doubts & CB_DOUBTS_OF_ERROR_STATE))
                continue;
            const bool recovers = bounds->buses[index].nodes[other->node].may_go_bus_off &&
                                  !(other->doubts & cb_doubt(CB_CAUSE_BUS_OFF));
            held_ns += held_work_ns(other, recovers ? recovering_ns : passive_ns, passive_ns);
        }
        if (!(held_ns > 0) || (stream->doubts & CB_DOUBTS_OF_ERROR_STATE))
            continue;
        const double late_ns =
            (double)stream->lead_ns + (double)cb_plain_response_ns(stream->bound) +
            (double)cb_upper_line_crossing_ns((cb_upper_line){line.start_ns + held_ns, line.slope});
        /* What depends on this bound, such as a copy or a queue's length, has no such margin. */
        if (stream->feeds || stream->message->window.length_ns ||
            (!stream->message->background &&
             late_ns > (double)cb_strictest_deadline_ns(bounds->network, stream->message)))
            stream->doubts |= cb_doubt(CB_CAUSE_CATCHING_UP);
    }
}

int64_t cb_least_error_interval_ns(const cb_bus *bus, const cb_node_bound *node)
{
    const double interval_ns = (double)ERROR_STEP * bus->errors.count / node->counter.sure_per_ns;
    return interval_ns < (double)CB_LONGEST_NS ? (int64_t)ceil(interval_ns * (1 - 1e-12)) : 0;
}
