/* The statistics of one id, gathered a window of frames at a time. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/phases.h"
#include "trace/tracer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 16, SLOW_CAPACITY = 64, MOST_WINDOW_BYTES = 16 << 20, BURST_FRAMES = 3 };
/* Over longer times, the wander of two crystals would look like jitter. */
#define LONGEST_WINDOW_NS (30 * CB_SECOND)
/* Periods that differ by more than this share are different modes of the sender. */
static const double SAME_PACE = 0.05;

static double period_of(const cb_pace *pace)
{
    return pace->weight > 0 ? pace->weighted_ns / pace->weight : 0;
}

/* The first pace is that which has lasted longest. A third replaces the second. */
static void add_pace(cb_stream *stream, const cb_run *run)
{
    const double period_ns = run->grid.period_ns;
    cb_pace *paces = stream->paces;
    cb_pace *pace = &paces[fabs(period_of(&paces[0]) - period_ns) > SAME_PACE * period_ns];
    if (fabs(period_of(pace) - period_ns) > SAME_PACE * period_ns) {
        stream->result.event_frames += period_of(pace) < period_of(paces) ? pace->frames : 0;
        *pace = (cb_pace){0};
    }
    const double error_ns = run->grid.period_error_ns + period_ns * 1e-7;
    pace->weight += 1 / (error_ns * error_ns);
    pace->weighted_ns += period_ns / (error_ns * error_ns);
    pace->covered_ns += period_ns * (double)(run->count - 1);
    pace->frames += run->count;
    if (paces[1].covered_ns > paces[0].covered_ns) {
        const cb_pace first = paces[0];
        paces[0] = paces[1];
        paces[1] = first;
    }
}

/* A node that is error passive or bus-off holds frames back, just as a faulty driver does. */
static void add_signs(const cb_tracer *tracer, cb_channel *channel, cb_stream *stream,
                      const cb_run *run)
{
    if (channel->troubled_ns >= run->frames->start_ns) {
        channel->skipped_runs++;
        return;
    }
    if (stream->delay_count == 0)
        stream->is_pinned = cb_find_anchor(run, channel->calibration.tolerance_ns) != NULL;
    if (run->count > stream->last_run.count && run->frames != tracer->cycles.picked)
        stream->last_run = *run;
    stream->longest_passed_ns =
        cb_max(stream->longest_passed_ns, llround(run->grid.least_passed_ns));
    channel->examined_runs++;
    cb_look_for_signs(run, &channel->calibration, stream->signs);
}

static void add_delays(const cb_tracer *tracer, const cb_channel *channel, cb_stream *stream,
                       const cb_run *run)
{
    const cb_due_line *grid = &run->grid;
    const cb_trace_options *options = &tracer->trace->options;
    cb_trace_id *id = &stream->result;
    stream->delay_sum_ns += (grid->mean_ns + grid->earlier_ns) * (double)run->count;
    stream->delay_count += run->count;
    id->max_delay_ns = cb_max(id->max_delay_ns, llround(grid->spread_ns + grid->earlier_ns));
    const int64_t response_ns =
        llround(grid->least_response_ns) - channel->calibration.tolerance_ns;
    if (response_ns > id->proven_response_ns) {
        id->proven_response_ns = response_ns;
        id->slowest_frame_ns = cb_stamp_ns(&channel->calibration, grid->slowest);
    }
    const cb_instance *frame = run->frames + (stream->continues && run->frames == stream->window);
    for (; options->take_delay && frame < run->frames + run->count; frame++)
        options->take_delay(options->delay_context, channel->bus, id,
                            cb_stamp_ns(&channel->calibration, frame),
                            llround(fmax(0, cb_lateness_ns(grid, frame) + grid->earlier_ns)));
}

static void count_gaps(cb_stream *stream, size_t count, double period_ns)
{
    const cb_instance *frames = stream->window;
    cb_trace_id *id = &stream->result;
    const double mean_ns = (double)(frames[count - 1].start_ns - frames->start_ns) / (double)count;
    const int64_t crowded_ns = llround(period_ns > 0 ? period_ns / 2 : mean_ns / 3);
    int64_t least_ns = id->least_gap_ns, longest_ns = id->longest_gap_ns;
    int64_t queued_ns = id->least_queue_gap_ns;
    for (const cb_instance *frame = frames + 1; frame < frames + count; frame++) {
        const int64_t gap_ns = frame->start_ns - frame[-1].start_ns;
        least_ns = cb_min(least_ns, gap_ns);
        longest_ns = cb_max(longest_ns, gap_ns);
        queued_ns = cb_min(queued_ns, frame->start_ns - cb_busy_since_ns(frame - 1));
        stream->crowded_gaps = gap_ns < crowded_ns ? stream->crowded_gaps + 1 : 0;
        if (stream->crowded_gaps + 1 < BURST_FRAMES)
            continue;
        id->bursts += stream->crowded_gaps + 1 == BURST_FRAMES;
        if (stream->crowded_gaps >= id->longest_burst)
            id->longest_burst = stream->crowded_gaps + 1;
    }
    id->least_gap_ns = cb_max(0, least_ns);
    id->longest_gap_ns = longest_ns;
    id->least_queue_gap_ns = cb_max(0, queued_ns);
}

/* A frame outside the runs is an event only if it comes too soon for the cycle. So is one that
 * begins a run right after another frame. */
static bool is_event(const cb_instance *frames, size_t count, size_t i, double period_ns)
{
    const double before_ns =
        i > 0 ? (double)(frames[i].start_ns - frames[i - 1].start_ns) : INFINITY;
    if (frames[i].cycle != CB_NO_CYCLE)
        return frames[i].cycle == 0 && before_ns < period_ns / 4 &&
               frames[i - 1].cycle != CB_NO_CYCLE;
    const double after_ns =
        i + 1 < count ? (double)(frames[i + 1].start_ns - frames[i].start_ns) : INFINITY;
    return period_ns == 0 || fmin(before_ns, after_ns) < 0.75 * period_ns;
}

static uint64_t count_events(cb_stream *stream, size_t count, const cb_cycles *cycles)
{
    cb_trace_id *id = &stream->result;
    const double period_ns = cycles->period_ns > 0 ? cycles->period_ns : period_of(stream->paces);
    uint64_t events = 0;
    if (cycles->frame_count == count && cycles->run_count == 1)
        return 0;
    for (size_t i = stream->continues; i < count; i++) {
        if (!is_event(stream->window, count, i, period_ns))
            continue;
        const int64_t start_ns = stream->window[i].start_ns;
        if (stream->has_event)
            id->least_event_gap_ns =
                cb_min(id->least_event_gap_ns, cb_max(0, start_ns - stream->last_event_ns));
        stream->has_event = true;
        stream->last_event_ns = start_ns;
        events++;
    }
    return events;
}

static void examine(cb_tracer *tracer, cb_channel *channel, cb_stream *stream, size_t count)
{
    cb_cycles *cycles = &tracer->cycles;
    cb_trace_id *id = &stream->result;
    cb_find_cycles(stream->window, count, period_of(stream->paces),
                   channel->calibration.tolerance_ns, cycles);
    count_gaps(stream, count, cycles->period_ns);
    const uint64_t events = count_events(stream, count, cycles);
    id->event_frames += events;
    id->gaps += cycles->gaps;
    id->lost_cycles += cycles->lost;
    id->phase_jumps += cycles->phase_jumps;
    for (const cb_run *run = cycles->runs; run < cycles->runs + cycles->run_count; run++) {
        add_pace(stream, run);
        id->jitter_ns = cb_max(id->jitter_ns, llround(run->grid.spread_ns));
        id->sender_jitter_ns = cb_max(id->sender_jitter_ns, llround(run->grid.least_idle_ns));
        /* An event that is taken for the cyclic frame would make all others look late. */
        if (events > 0 || !cb_channel_is_exact(channel))
            continue;
        add_signs(tracer, channel, stream, run);
        add_delays(tracer, channel, stream, run);
    }
}

static bool may_grow(const cb_tracer *tracer, const cb_stream *stream)
{
    if (stream->capacity == 0)
        return true;
    const int64_t span_ns = stream->window[stream->count - 1].start_ns - stream->window->start_ns;
    return stream->capacity < CB_MOST_INSTANCES && tracer->window_bytes < MOST_WINDOW_BYTES &&
           (stream->capacity < SLOW_CAPACITY || span_ns < LONGEST_WINDOW_NS / 2);
}

bool cb_stream_make_room(cb_tracer *tracer, cb_channel *channel, cb_stream *stream)
{
    if (may_grow(tracer, stream)) {
        const uint32_t capacity = stream->capacity ? 2 * stream->capacity : FIRST_CAPACITY;
        cb_instance *window = realloc(stream->window, capacity * sizeof *window);
        tracer->failed |= !window;
        if (!window)
            return false;
        tracer->window_bytes += (capacity - stream->capacity) * sizeof *window;
        stream->window = window;
        stream->capacity = capacity;
        return true;
    }
    /* Some frames stay, so that the last window of a log is never too short to show a cycle. */
    const uint32_t kept = (uint32_t)cb_max(stream->count / 8, CB_SHORTEST_RUN + 1);
    examine(tracer, channel, stream, stream->count - kept + 1);
    memmove(stream->window, stream->window + stream->count - kept, kept * sizeof *stream->window);
    stream->count = kept;
    stream->continues = true;
    return true;
}

void cb_stream_drain(cb_tracer *tracer, cb_channel *channel, cb_stream *stream)
{
    stream->last_run.count = 0;
    if (stream->count > 0)
        examine(tracer, channel, stream, stream->count);
    stream->count = 0;
    stream->crowded_gaps = 0;
    stream->continues = stream->has_event = false;
}

static void settle_sending(cb_stream *stream)
{
    cb_trace_id *id = &stream->result;
    const cb_pace *usual = &stream->paces[0], *other = &stream->paces[1];
    const uint64_t frames = id->count - id->remote_count;
    if (usual->frames * 4 < frames &&
        usual->covered_ns * 4 < (double)(id->last_ns - id->first_ns)) {
        id->sending = frames >= 3 ? CB_SENDING_EVENT : CB_SENDING_UNKNOWN;
        id->event_frames = frames;
        id->least_event_gap_ns = id->least_gap_ns;
    }
    if (id->sending == CB_SENDING_EVENT || usual->frames == 0) {
        id->jitter_ns = id->sender_jitter_ns = 0;
        id->gaps = id->lost_cycles = id->phase_jumps = 0;
        return;
    }
    id->period_ns = period_of(usual);
    id->period_error_ns = 1 / sqrt(usual->weight);
    const bool has_faster = other->frames > 0 && period_of(other) < id->period_ns;
    id->fastest_period_ns = llround(period_of(has_faster ? other : usual));
    id->sending = id->event_frames > 0 || has_faster ? CB_SENDING_MIXED : CB_SENDING_CYCLIC;
}

void cb_stream_finish(cb_stream *stream, const cb_trace_bus *bus)
{
    cb_trace_id *id = &stream->result;
    int64_t *const least[] = {&id->least_gap_ns, &id->least_event_gap_ns, &id->least_queue_gap_ns};
    for (size_t i = 0; i < CB_COUNT(least); i++)
        *least[i] =
            *least[i] == INT64_MAX || bus->stamps == CB_STAMPS_NONE ? 0 : cb_max(1, *least[i]);
    id->least_bytes = (uint8_t)cb_min(id->least_bytes, id->most_bytes);
    if (bus->stamps != CB_STAMPS_NONE)
        settle_sending(stream);
    else
        id->event_frames = id->bursts = id->longest_burst = (uint64_t)(id->longest_gap_ns = 0);
    if (bus->has_load)
        id->load = cb_trace_bits_ns(bus, stream->nominal_bits, stream->fast_bits) /
                   (double)bus->timeline.length_ns;
    if (!bus->is_exact)
        id->sender_jitter_ns = id->jitter_ns;
    id->has_delays = bus->is_exact && id->period_ns > 0 && stream->delay_count > 0;
    if (id->has_delays)
        id->mean_delay_ns = llround(fmax(0, stream->delay_sum_ns / (double)stream->delay_count));
    else
        id->max_delay_ns = id->proven_response_ns = id->slowest_frame_ns = 0;
}
