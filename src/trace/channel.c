/* The frames of one bus in order of time: its load, its busy periods, and what each frame met. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "protocol/counters.h"
#include "trace/match.h"
#include "trace/tracer.h"

#include <math.h>
#include <string.h>

enum {
    HELD_FRAMES = 128, /* stay in a full batch, for stragglers to be put among */
    MOST_CALIBRATIONS = 16,
    LEAST_STALLED_FRAMES = 16,
    LONGEST_FRAME_BITS = 160,
};
/* A stamp further back than this belongs to another recording, or to a clock that was set. */
#define MOST_DISORDER_NS CB_SECOND
#define LEAST_STEP_BACK_NS (50 * CB_MS)
/* With this added, the difference of two stamps still fits. */
#define MOST_SHIFT_NS (INT64_MAX / 2 - CB_MAX_LOG_TIME_NS)
/* Traffic that comes in shorter bursts is not paused between them. That is just how it comes. */
#define LEAST_STRETCH_NS (200 * CB_MS)

typedef struct placement {
    int64_t start_ns;
    int32_t length_ns;
    int32_t pause_ns; /* before it; 0 within a busy period */
    int32_t busy_after_ns, idle_after_ns;
} placement;

static int32_t capped_ns(int64_t time_ns)
{
    return (int32_t)cb_min(time_ns, CB_SECOND);
}

/* From 0 to a second, as it nearly always is already. */
static int32_t clamped_ns(int64_t time_ns)
{
    if (__builtin_expect(time_ns >= 0 && time_ns <= CB_SECOND, true))
        return (int32_t)time_ns;
    return capped_ns(cb_max(0, time_ns));
}

bool cb_channel_is_exact(const cb_channel *channel)
{
    return channel->calibration.knows_rate &&
           !cb_stamps_are_soft(channel->bus->overlaps, channel->close_frames);
}

static void calibrate(const cb_tracer *tracer, cb_channel *channel)
{
    cb_trace_bus *bus = channel->bus;
    if (channel->calibration.is_settled || channel->calibrations == MOST_CALIBRATIONS)
        return;
    if (channel->calibrations++ == 0)
        cb_adopt_bitrates(tracer->trace, bus);
    channel->calibration =
        cb_calibrate(channel->batch, channel->count, bus->bitrate, bus->data_bitrate);
    channel->load_times = bus->bitrate ? cb_bit_times_of(bus->bitrate, bus->data_bitrate)
                                       : channel->calibration.times;
}

/* Places `total` frames, of which the first `count` are leaving the batch. */
static void place_frames(cb_channel *channel, size_t count, size_t total, placement *places)
{
    const cb_calibration calibration = channel->calibration;
    /* No log tells how much of a frame an error destroyed, so all of it is taken to be lost. */
    const int32_t lost_ns = cb_logged_frame_ns(
        &(cb_logged_frame){.nominal_bits = LONGEST_FRAME_BITS}, &calibration.times);
    const int32_t error_ns = cb_logged_frame_ns(
        &(cb_logged_frame){.nominal_bits = CB_ERROR_RECOVERY_BITS}, &calibration.times);
    const cb_blocker *previous = &channel->blockers[channel->last_blocker];
    int64_t end_ns = channel->has_previous ? previous->start_ns + previous->length_ns
                                           : channel->batch->stamp_ns - 4 * CB_SECOND;
    bool follows_frame = channel->has_previous && !channel->previous_was_error;
    uint64_t close = 0, overlaps = 0;
    for (size_t i = 0; i < total; i++) {
        const cb_logged_frame *frame = &channel->batch[i];
        int32_t length_ns = cb_logged_frame_ns(frame, &calibration.times);
        int64_t start_ns = frame->stamp_ns - (calibration.marks_start ? 0 : length_ns);
        if (frame->is_error) {
            length_ns = lost_ns + error_ns;
            start_ns = frame->stamp_ns - lost_ns;
        }
        const int64_t pause_ns = start_ns - end_ns;
        const bool is_close = pause_ns <= calibration.tolerance_ns;
        if (follows_frame && !frame->is_error && i < count) {
            close += is_close;
            overlaps += cb_overlap_is_impossible(&calibration, -pause_ns, length_ns);
        }
        follows_frame = !frame->is_error;
        end_ns = start_ns + length_ns;
        places[i].start_ns = start_ns;
        places[i].length_ns = length_ns;
        places[i].pause_ns = capped_ns(pause_ns) & -(int32_t)!is_close;
    }
    channel->close_frames += close;
    channel->bus->overlaps += overlaps;
}

/* Whether a frame follows a pause is as good as random, so this avoids branches. */
static void look_ahead(placement *places, size_t count)
{
    int64_t busy_ns = 0;
    int32_t idle_ns = 0;
    for (placement *place = places + count; place-- > places;) {
        place->busy_after_ns = capped_ns(busy_ns);
        place->idle_after_ns = idle_ns;
        const int32_t goes_on = -(int32_t)(place->pause_ns == 0);
        busy_ns = (busy_ns + place->length_ns) & goes_on;
        idle_ns = (idle_ns & goes_on) | place->pause_ns;
    }
}

static void add_instance(cb_tracer *tracer, cb_channel *channel, cb_id_state *state,
                         const cb_logged_frame *frame, const placement *place,
                         const cb_blocker *blocker)
{
    if (state->count == state->capacity && !cb_make_room_in_window(tracer, channel, state))
        return;
    cb_instance *instance = &state->window[state->count++];
    __builtin_prefetch(instance + 3, 1); /* there are too many windows for the processor to guess */
    instance->start_ns = place->start_ns;
    instance->length_ns = place->length_ns;
    instance->lead_ns = clamped_ns(place->start_ns - channel->busy_since_ns) - place->pause_ns;
    instance->passed_ns = clamped_ns(place->start_ns - blocker->start_ns);
    instance->other_length_ns = blocker->length_ns;
    instance->busy_after_ns = place->busy_after_ns;
    instance->idle_after_ns = place->idle_after_ns;
    instance->other = blocker->id_index;
    instance->pauses = channel->pauses;
    instance->continues_transfer = frame->continues_transfer;
    instance->is_stalled = frame->is_stalled;
    if (state->has_source)
        cb_follow_reply(tracer, state, instance);
}

static void note_hole(cb_channel *channel, const cb_logged_frame *frame, uint16_t id_before)
{
    const int64_t from_ns =
        frame > channel->batch ? frame[-1].stamp_ns : channel->previous_stamp_ns;
    if (frame == channel->batch && !channel->has_previous) {
        channel->resumed_ns = frame->stamp_ns;
        return;
    }
    if (frame->stamp_ns - from_ns > channel->symptoms.least_hole_ns)
        cb_note_hole(channel, (cb_hole){from_ns, frame->stamp_ns, id_before, frame->id_index});
    if (frame->stamp_ns - from_ns >= CB_LEAST_LONG_PAUSE_NS) {
        if (from_ns - channel->resumed_ns >= LEAST_STRETCH_NS)
            channel->pauses++;
        channel->resumed_ns = frame->stamp_ns;
    }
}

static void begin_busy_period(cb_channel *channel, const cb_logged_frame *frame,
                              const placement *place, const cb_blocker *previous)
{
    if (place->pause_ns >= CB_LEAST_HOLE_NS)
        note_hole(channel, frame, previous->id_index);
    channel->blockers[0] =
        (cb_blocker){place->start_ns, UINT32_MAX, previous->length_ns, previous->id_index};
    channel->bus->busy.count++;
    channel->busy_since_ns = place->start_ns;
    channel->busy_frames = 0;
}

static void extend_busy_period(cb_channel *channel, const cb_logged_frame *frame,
                               const placement *place)
{
    cb_busy_periods *busy = &channel->bus->busy;
    const int64_t length_ns = place->start_ns + place->length_ns - channel->busy_since_ns;
    channel->busy_frames += !frame->is_error;
    if (length_ns > busy->longest_ns)
        *busy = (cb_busy_periods){busy->count, length_ns, channel->busy_since_ns,
                                  (uint64_t)channel->busy_frames};
}

/* A frame's blocker is the last of its busy period that is less urgent. If there is none, it is the
 * sentinel, which stands for the last pause and the frame before that. The frame before is always
 * on top. */
static void pass_on(cb_tracer *tracer, cb_channel *channel, const placement *places, size_t count)
{
    cb_blocker *const sentinel = channel->blockers, *top = sentinel + channel->last_blocker;
    for (size_t i = 0; i < count; i++) {
        const cb_logged_frame *frame = &channel->batch[i];
        const placement *place = &places[i];
        if (place->pause_ns != 0) {
            begin_busy_period(channel, frame, place, top);
            top = sentinel;
        }
        extend_busy_period(channel, frame, place);
        while (top->priority <= frame->priority && top > sentinel)
            top--;
        if (frame->id_index != CB_NO_ID && !frame->is_remote)
            add_instance(tracer, channel, tracer->ids[frame->id_index], frame, place, top);
        /* If it is full, a later blocker replaces the last. That only understates an inversion. */
        top += top + 1 < sentinel + CB_MOST_BLOCKERS;
        *top = (cb_blocker){place->start_ns, frame->priority, place->length_ns, frame->id_index};
    }
    channel->last_blocker = (size_t)(top - sentinel);
}

static void measure_load(cb_channel *channel, size_t count)
{
    const cb_logged_frame *batch = channel->batch;
    const cb_bit_times times = channel->load_times;
    const bool marks_start = channel->calibration.marks_start;
    const int64_t end_ns = channel->bus->timeline.length_ns;
    if (!channel->has_previous)
        channel->origin_ns = batch->stamp_ns -
                             (marks_start ? 0 : cb_logged_frame_ns(batch, &times)) -
                             cb_min(end_ns, CB_MAX_TIME_NS);
    if (!channel->has_previous && channel->restarts == 0)
        channel->bus->timeline_start_ns = channel->origin_ns;
    cb_meter_add(&channel->meter, batch, count, &times, marks_start, channel->origin_ns);
}

/* No log says whose frame an error hit. One node is taken to have them all, and to send a quarter
 * of the good frames. */
static void follow_errors(cb_channel *channel, size_t count)
{
    for (const cb_logged_frame *frame = channel->batch; frame < channel->batch + count; frame++) {
        channel->error_count = frame->is_error ? fmin(channel->error_count + 8, CB_BUS_OFF_LIMIT)
                                               : fmax(channel->error_count - 0.25, 0);
        if (channel->error_count >= CB_PASSIVE_LIMIT)
            channel->maybe_passive_ns = frame->stamp_ns;
    }
}

/* For frames with one stamp. If nearly all are of one id, they may be a burst. */
static bool show_stalled_clock(const cb_logged_frame *frames, size_t count)
{
    size_t changes = 0;
    for (size_t i = 1; i < count; i++)
        changes += frames[i].id_index != frames[i - 1].id_index;
    return count >= LEAST_STALLED_FRAMES && changes * 8 > count;
}

/* It looks only at some frames, of which any such stretch holds two. */
static void mark_stalled_frames(cb_channel *channel)
{
    cb_logged_frame *batch = channel->batch;
    const size_t step = LEAST_STALLED_FRAMES / 2;
    for (size_t i = 0; i + step < channel->count; i += step) {
        if (batch[i].stamp_ns != batch[i + step].stamp_ns)
            continue;
        size_t first = i, end = i + step;
        while (first > 0 && batch[first - 1].stamp_ns == batch[i].stamp_ns)
            first--;
        while (end < channel->count && batch[end].stamp_ns == batch[i].stamp_ns)
            end++;
        const bool is_stall = show_stalled_clock(batch + first, end - first);
        for (size_t each = first; each < end && is_stall; each++) {
            channel->stalled_frames += !batch[each].is_stalled;
            batch[each].is_stalled = true;
        }
        i = end - step;
    }
}

/* Takes the first `count` frames out of the batch. */
static void flush(cb_tracer *tracer, cb_channel *channel, size_t count)
{
    if (count == 0)
        return;
    placement places[CB_BATCH_FRAMES];
    const size_t total = channel->count;
    calibrate(tracer, channel);
    mark_stalled_frames(channel);
    measure_load(channel, count);
    if (channel->bus->error_frames > 0)
        follow_errors(channel, count);
    place_frames(channel, count, total, places);
    look_ahead(places, total);
    pass_on(tracer, channel, places, count);
    channel->has_previous = true;
    channel->previous_was_error = channel->batch[count - 1].is_error;
    channel->previous_stamp_ns = channel->batch[count - 1].stamp_ns;
    channel->count -= count;
    memmove(channel->batch, channel->batch + count, channel->count * sizeof *channel->batch);
}

void cb_channel_drain(cb_tracer *tracer, cb_channel *channel, int64_t end_ns)
{
    flush(tracer, channel, channel->count);
    channel->has_previous = false;
    for (size_t i = 0; i < channel->bus->id_count; i++) {
        cb_id_state *state = cb_state_of(channel->bus->ids[i]);
        if (!state->has_chosen_source && state->count >= 3)
            cb_choose_source(channel, state);
    }
    for (size_t i = 0; i < channel->bus->id_count; i++)
        cb_drain_window(tracer, channel, cb_state_of(channel->bus->ids[i]), end_ns);
}

/* Loggers mix up the frames of different ids, but hardly those of one. */
static bool clock_went_back(const cb_channel *channel, const cb_logged_frame *frame)
{
    const int64_t back_ns = channel->newest_ns - frame->stamp_ns;
    if (back_ns > MOST_DISORDER_NS || back_ns < LEAST_STEP_BACK_NS || frame->id_index == CB_NO_ID)
        return back_ns > MOST_DISORDER_NS;
    for (size_t i = channel->count; i-- > 0 && channel->batch[i].stamp_ns > frame->stamp_ns;)
        if (channel->batch[i].id_index == frame->id_index)
            return true;
    return false;
}

void cb_channel_insert(cb_tracer *tracer, cb_channel *channel, cb_logged_frame frame)
{
    if (clock_went_back(channel, &frame)) {
        cb_channel_drain(tracer, channel, channel->newest_ns);
        channel->shift_ns +=
            cb_min(channel->newest_ns - frame.stamp_ns, MOST_SHIFT_NS - channel->shift_ns);
        channel->restarts++;
        channel->maybe_passive_ns = INT64_MIN;
        channel->newest_ns = frame.stamp_ns;
    }
    if (channel->has_previous)
        frame.stamp_ns = cb_max(frame.stamp_ns, channel->previous_stamp_ns);
    channel->newest_ns = cb_max(channel->newest_ns, frame.stamp_ns);
    size_t place = channel->count++;
    for (; place > 0 && channel->batch[place - 1].stamp_ns > frame.stamp_ns; place--)
        channel->batch[place] = channel->batch[place - 1];
    channel->batch[place] = frame;
    if (channel->count == CB_BATCH_FRAMES)
        flush(tracer, channel, CB_BATCH_FRAMES - HELD_FRAMES);
}
