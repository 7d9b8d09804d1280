/* The statistics of one id, gathered a window of frames at a time. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/clock_phases.h"
#include "trace/tracer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 16, SLOW_CAPACITY = 64, MOST_WINDOW_BYTES = 16 << 20, BURST_FRAMES = 3 };
enum { LEAST_REPEATING_FRAMES = 16 };
#define LONGEST_ECHO_NS (2 * CB_MS)
/* Over longer times, the wander of two crystals would look like jitter. */
#define LONGEST_WINDOW_NS (30 * CB_SECOND)
/* Periods that differ by more than this share are different modes of the sender. */
static const double SAME_PERIOD = 0.05;

static double period_of(const cb_period_estimate *estimate)
{
    return estimate->weight > 0 ? estimate->weighted_ns / estimate->weight : 0;
}

/* The first period is that which has lasted longest. A third replaces the second. */
static void add_period(cb_id_state *state, const cb_run *run)
{
    const double period_ns = run->line.period_ns;
    cb_period_estimate *periods = state->periods;
    cb_period_estimate *estimate =
        &periods[fabs(period_of(&periods[0]) - period_ns) > SAME_PERIOD * period_ns];
    if (fabs(period_of(estimate) - period_ns) > SAME_PERIOD * period_ns) {
        state->result.event_frames +=
            period_of(estimate) < period_of(periods) ? estimate->frames : 0;
        *estimate = (cb_period_estimate){0};
    }
    const double error_ns = run->line.period_error_ns + period_ns * 1e-7;
    estimate->weight += 1 / (error_ns * error_ns);
    estimate->weighted_ns += period_ns / (error_ns * error_ns);
    estimate->covered_ns += period_ns * (double)(run->count - 1);
    estimate->frames += run->count;
    if (periods[1].covered_ns > periods[0].covered_ns) {
        const cb_period_estimate first = periods[0];
        periods[0] = periods[1];
        periods[1] = first;
    }
}

/* A node that is error passive or bus-off holds frames back, just as a faulty driver does. */
static void add_signs(const cb_tracer *tracer, cb_channel *channel, cb_id_state *state,
                      const cb_run *run)
{
    if (channel->maybe_passive_ns >= run->frames->start_ns) {
        channel->skipped_runs++;
        return;
    }
    if (state->delay_count == 0)
        state->shows_no_jitter =
            cb_find_on_time_frame(run, channel->calibration.tolerance_ns) != NULL;
    if (run->count > state->last_run.count && !tracer->cycles.uses_picked)
        state->last_run = *run;
    state->longest_passed_ns = cb_max(state->longest_passed_ns, llround(run->line.least_passed_ns));
    channel->examined_runs++;
    cb_look_for_signs(run, &channel->calibration, state->signs);
}

static void add_delays(const cb_tracer *tracer, const cb_channel *channel, cb_id_state *state,
                       const cb_run *run)
{
    const cb_due_line *line = &run->line;
    const cb_trace_options *options = &tracer->trace->options;
    cb_trace_id *id = &state->result;
    state->delay_sum_ns += (line->mean_ns + line->earlier_ns) * (double)run->count;
    state->delay_count += run->count;
    id->max_delay_ns = cb_max(id->max_delay_ns, llround(line->spread_ns + line->earlier_ns));
    const int64_t response_ns =
        llround(line->least_response_ns) - channel->calibration.tolerance_ns;
    if (response_ns > id->proven_response_ns) {
        id->proven_response_ns = response_ns;
        id->slowest_frame_ns = cb_stamp_ns(&channel->calibration, line->slowest);
    }
    const cb_instance *frame = run->frames + (state->continues && run->frames == state->window);
    for (; options->take_delay && frame < run->frames + run->count; frame++)
        options->take_delay(options->delay_context, channel->bus, id,
                            cb_stamp_ns(&channel->calibration, frame),
                            llround(fmax(0, cb_lateness_ns(line, frame) + line->earlier_ns)));
}

static void count_bursts(cb_id_state *state, size_t count, const cb_cycles *cycles)
{
    const cb_instance *frames = state->window;
    cb_trace_id *id = &state->result;
    const double mean_ns = (double)(frames[count - 1].start_ns - frames->start_ns) / (double)count;
    const int64_t crowded_ns = llround(cycles->period_ns > 0 ? cycles->period_ns / 2 : mean_ns / 3);
    if (count > 1 && cycles->intervals.least_ns >= crowded_ns) {
        state->crowded_gaps = 0;
        return;
    }
    for (const cb_instance *frame = frames + 1; frame < frames + count; frame++) {
        const int64_t gap_ns = frame->start_ns - frame[-1].start_ns;
        state->crowded_gaps = gap_ns < crowded_ns ? state->crowded_gaps + 1 : 0;
        if (state->crowded_gaps + 1 < BURST_FRAMES)
            continue;
        id->bursts += state->crowded_gaps + 1 == BURST_FRAMES;
        if (state->crowded_gaps >= id->longest_burst)
            id->longest_burst = state->crowded_gaps + 1;
    }
}

/* A logger may write a frame when it is queued and again when it is sent. So nearly every frame of
 * the id comes two or three times at once, with the same stuff bits. Returns the extra ones. */
static size_t count_repeats(const cb_instance *frames, size_t count, const cb_intervals *gaps)
{
    if (count < LEAST_REPEATING_FRAMES || gaps->least_ns > LONGEST_ECHO_NS ||
        gaps->longest_ns < 2 * LONGEST_ECHO_NS)
        return 0;
    size_t repeats = 0;
    for (const cb_instance *frame = frames + 1; frame < frames + count; frame++)
        repeats += frame->start_ns - frame[-1].start_ns <= LONGEST_ECHO_NS &&
                   frame->length_ns == frame[-1].length_ns && !frame->continues_transfer &&
                   !frame->is_stalled;
    const double share = (double)repeats / (double)count;
    return fabs(share - 1.0 / 2) < 0.04 || fabs(share - 2.0 / 3) < 0.04 ? repeats : 0;
}

static void add_gaps(cb_trace_id *id, const cb_intervals *gaps)
{
    id->least_gap_ns = cb_min(id->least_gap_ns, cb_max(0, gaps->least_ns));
    id->longest_gap_ns = cb_max(id->longest_gap_ns, gaps->longest_ns);
    id->least_queue_gap_ns = cb_min(id->least_queue_gap_ns, cb_max(0, gaps->least_queued_ns));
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

static uint64_t count_events(cb_id_state *state, size_t count, const cb_cycles *cycles)
{
    cb_trace_id *id = &state->result;
    const double period_ns = cycles->period_ns > 0 ? cycles->period_ns : period_of(state->periods);
    uint64_t events = 0;
    if (cycles->frame_count == count && cycles->run_count == 1)
        return 0;
    double owed = -1; /* cycles that an outage has held back: they come late, but are no events */
    for (size_t i = state->continues; i < count; i++) {
        const cb_instance *frame = &state->window[i];
        const double cycles_since =
            i > 0 && period_ns > 0 ? (double)(frame->start_ns - frame[-1].start_ns) / period_ns : 0;
        owed = cycles_since > 3.5 || (owed > -0.5 && cycles_since < 0.75)
                   ? fmax(owed, 0) + cycles_since - 1
                   : -1;
        if (owed > -0.5 || !is_event(state->window, count, i, period_ns))
            continue;
        if (frame->is_stalled) {
            state->stalled_events++;
            continue;
        }
        const int64_t start_ns = state->window[i].start_ns;
        if (state->has_event)
            id->least_event_gap_ns =
                cb_min(id->least_event_gap_ns, cb_max(0, start_ns - state->last_event_ns));
        state->has_event = true;
        state->last_event_ns = start_ns;
        events++;
    }
    return events;
}

static void examine(cb_tracer *tracer, cb_channel *channel, cb_id_state *state, size_t count)
{
    cb_cycles *cycles = &tracer->cycles;
    cb_trace_id *id = &state->result;
    /* The window has left the cache since it was written. */
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&state->window[i]);
    cb_find_cycles(state->window, count, period_of(state->periods), &channel->calibration, cycles);
    const cb_intervals gaps = cycles->intervals;
    add_gaps(id, &gaps);
    count_bursts(state, count, cycles);
    if (channel->calibration.tick_ns == 0)
        channel->repeated_frames += count_repeats(state->window, count, &gaps);
    const int64_t period_ns =
        llround(cycles->run_count ? cycles->period_ns : period_of(state->periods));
    if (period_ns > 0 && gaps.longest_ns - period_ns > period_ns / 2 && !id->is_transport)
        cb_note_gaps(tracer, channel, state, count, period_ns);
    if (gaps.least_ns <= CB_CROWD_LENGTHS * (int64_t)state->window->length_ns)
        cb_note_crowds(tracer, channel, state, count);
    if (cycles->frame_count == count)
        cb_review_cyclic_reply(state);
    const uint64_t stalled_before = state->stalled_events;
    const uint64_t events = count_events(state, count, cycles);
    id->event_frames += events;
    id->gaps += cycles->gaps;
    id->lost_cycles += cycles->lost;
    id->phase_jumps += cycles->phase_jumps;
    for (const cb_run *run = cycles->runs; run < cycles->runs + cycles->run_count; run++) {
        add_period(state, run);
        id->jitter_ns = cb_max(id->jitter_ns, llround(run->line.spread_ns));
        id->sender_jitter_ns = cb_max(id->sender_jitter_ns, llround(run->line.least_idle_ns));
        /* An event that is taken for the cyclic frame would make all others look late. */
        if (events > 0 || state->stalled_events > stalled_before || !cb_channel_is_exact(channel))
            continue;
        add_signs(tracer, channel, state, run);
        add_delays(tracer, channel, state, run);
    }
}

static bool may_grow(const cb_tracer *tracer, const cb_id_state *state)
{
    if (state->capacity == 0)
        return true;
    const int64_t span_ns = state->window[state->count - 1].start_ns - state->window->start_ns;
    return state->capacity < CB_MOST_INSTANCES && tracer->window_bytes < MOST_WINDOW_BYTES &&
           (state->capacity < SLOW_CAPACITY || span_ns < LONGEST_WINDOW_NS / 2);
}

bool cb_make_room_in_window(cb_tracer *tracer, cb_channel *channel, cb_id_state *state)
{
    if (state->count > 0 && !state->has_chosen_source)
        cb_choose_source(channel, state);
    if (may_grow(tracer, state)) {
        const uint32_t capacity = state->capacity ? 2 * state->capacity : FIRST_CAPACITY;
        cb_instance *window = realloc(state->window, capacity * sizeof *window);
        tracer->failed |= !window;
        if (!window)
            return false;
        tracer->window_bytes += (capacity - state->capacity) * sizeof *window;
        state->window = window;
        state->capacity = capacity;
        return true;
    }
    /* Some frames stay, so that the last window of a log is never too short to show a cycle. */
    const uint32_t kept = (uint32_t)cb_max(state->count / 8, CB_SHORTEST_RUN + 1);
    examine(tracer, channel, state, state->count - kept + 1);
    memmove(state->window, state->window + state->count - kept, kept * sizeof *state->window);
    state->count = kept;
    state->continues = true;
    return true;
}

void cb_drain_window(cb_tracer *tracer, cb_channel *channel, cb_id_state *state, int64_t end_ns)
{
    state->last_run.count = 0;
    if (state->count > 0)
        examine(tracer, channel, state, state->count);
    if (state->count > 0 && period_of(state->periods) >= 1)
        cb_note_last_gap(tracer, channel, state, llround(period_of(state->periods)), end_ns);
    state->count = 0;
    state->crowded_gaps = 0;
    state->continues = state->has_event = false;
}

static void settle_sending(cb_id_state *state)
{
    cb_trace_id *id = &state->result;
    const cb_period_estimate *usual = &state->periods[0], *other = &state->periods[1];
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
    id->slowest_period_ns = llround(fmax(period_of(usual), period_of(other)));
    id->sending = id->event_frames > 0 || has_faster ? CB_SENDING_MIXED : CB_SENDING_CYCLIC;
}

/* Frames that came while the clock stood still were cyclic if they are no more than the cycle
 * brings in that time, which the bus's usual rate of frames tells roughly. A clock that stands
 * still most of the time is coarse, and tells too little. */
static bool were_cycles(const cb_id_state *state, const cb_channel *channel)
{
    const cb_trace_bus *bus = channel->bus;
    const double period_ns = period_of(state->periods);
    if (period_ns <= 0 || channel->stalled_frames * 2 >= bus->frames)
        return false;
    const double stalled_ns = (double)(bus->last_ns - bus->first_ns) *
                              (double)channel->stalled_frames /
                              (double)(bus->frames - channel->stalled_frames);
    return (double)state->stalled_events <= 1.25 * stalled_ns / period_ns + 2;
}

void cb_finish_id(cb_id_state *state, const cb_channel *channel)
{
    const cb_trace_bus *bus = channel->bus;
    cb_trace_id *id = &state->result;
    if (state->stalled_events > 0 && !were_cycles(state, channel)) {
        id->event_frames += state->stalled_events;
        id->least_event_gap_ns = id->least_gap_ns;
    }
    int64_t *const least[] = {&id->least_gap_ns, &id->least_event_gap_ns, &id->least_queue_gap_ns};
    for (size_t i = 0; i < CB_COUNT(least); i++)
        *least[i] =
            *least[i] == INT64_MAX || bus->stamps == CB_STAMPS_NONE ? 0 : cb_max(1, *least[i]);
    id->least_bytes = (uint8_t)cb_min(id->least_bytes, id->most_bytes);
    if (bus->stamps != CB_STAMPS_NONE)
        settle_sending(state);
    else
        id->event_frames = id->bursts = id->longest_burst = (uint64_t)(id->longest_gap_ns = 0);
    if (id->period_ns > 0)
        id->period_error_ns =
            fmax(id->period_error_ns, (double)channel->calibration.tick_ns / (double)id->count);
    if (!bus->is_exact)
        id->sender_jitter_ns = id->jitter_ns;
    id->has_delays = bus->is_exact && id->period_ns > 0 && state->delay_count > 0;
    if (id->has_delays)
        id->mean_delay_ns = llround(fmax(0, state->delay_sum_ns / (double)state->delay_count));
    else
        id->max_delay_ns = id->proven_response_ns = id->slowest_frame_ns = 0;
}
