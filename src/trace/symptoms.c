/* Noting symptoms while a log is read. A frame of a sound bus costs nothing here. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/tracer.h"

#include <stdlib.h>

enum { LEAST_BURST_ERRORS = 5, RATE_FRAMES = 8, LEAST_CROWD_FRAMES = 48 };
/* Reports that are closer than this belong to one episode. */
#define JOIN_NS (200 * CB_MS)
/* A frame that ends within this time of an error frame may be its retransmission. */
#define RETRY_NS (5 * CB_MS)
#define RIGHT_BEFORE_NS CB_MS

static void keep_episode(cb_tracer *tracer, const cb_episode *episode)
{
    cb_symptoms *all = &tracer->symptoms;
    if (all->episodes_of_kind[episode->kind]++ >= CB_MAX_INCIDENTS)
        return;
    if (CB_RESERVE(all->episodes, all->episode_capacity, all->episode_count + 1) && all->episodes)
        all->episodes[all->episode_count++] = *episode;
    else
        tracer->failed = true;
}

/* If the table is full, the rarest id gives way. A common one never does. */
static void add_neighbour(cb_neighbours *all, cb_neighbour neighbour)
{
    cb_neighbour *place = all->ids;
    for (cb_neighbour *each = place; each < all->ids + CB_MOST_NEIGHBOURS; each++) {
        if (each->id_index == neighbour.id_index && each->count > 0) {
            each->count += neighbour.count;
            return;
        }
        place = each->count < place->count ? each : place;
    }
    *place = neighbour;
}

static void add_neighbours(cb_neighbours *all, const cb_neighbours *more)
{
    all->count += more->count;
    for (size_t i = 0; i < CB_MOST_NEIGHBOURS; i++)
        if (more->ids[i].count > 0)
            add_neighbour(all, more->ids[i]);
}

static void add_errors(cb_episode *total, const cb_episode *few)
{
    if (total->count == 0) {
        *total = *few;
        return;
    }
    total->end_ns = few->end_ns;
    total->count += few->count;
    for (size_t i = 0; i < CB_COUNT(few->errors); i++) {
        total->errors[i] += few->errors[i];
        total->places[i] = few->errors[i] ? few->places[i] : total->places[i];
    }
    add_neighbours(&total->before, &few->before);
    add_neighbours(&total->after, &few->after);
}

static void close_episode(cb_tracer *tracer, cb_channel *channel, cb_incident_kind kind)
{
    cb_episode *episode = &channel->symptoms.current[kind];
    if (episode->count == 0)
        return;
    if (kind == CB_INCIDENT_ERRORS)
        add_errors(&channel->symptoms.all_errors, episode);
    if (kind == CB_INCIDENT_ERRORS && episode->count < LEAST_BURST_ERRORS)
        add_errors(&channel->symptoms.scattered, episode);
    else
        keep_episode(tracer, episode);
    *episode = (cb_episode){0};
}

static void extend_episode(cb_channel *channel, cb_incident_kind kind, const cb_log_report *report,
                           int64_t time_ns)
{
    cb_episode *episode = &channel->symptoms.current[kind];
    if (episode->count++ == 0) {
        episode->kind = kind;
        episode->channel = channel->index;
        episode->start_ns = episode->end_ns = time_ns;
        episode->frames_before = channel->bus->frames;
    }
    const int64_t gap_ns = time_ns - episode->end_ns;
    episode->even_gaps += gap_ns > 0 && llabs(gap_ns - episode->last_gap_ns) <= gap_ns / 16;
    episode->last_gap_ns = gap_ns;
    episode->end_ns = time_ns;
    episode->frames = channel->bus->frames - episode->frames_before;
    episode->dropped_frames += report->dropped_frames;
    episode->errors[report->error] += report->is_error_frame;
    episode->places[report->error] = report->place;
    cb_log_report *most = &episode->counters;
    most->has_counters |= report->has_counters;
    most->transmit_errors = (uint8_t)cb_max(most->transmit_errors, report->transmit_errors);
    most->receive_errors = (uint8_t)cb_max(most->receive_errors, report->receive_errors);
}

static void add_to_burst(cb_tracer *tracer, cb_channel *channel, cb_incident_kind kind,
                         const cb_log_report *report, int64_t time_ns)
{
    const cb_episode *episode = &channel->symptoms.current[kind];
    if (episode->count > 0 && time_ns - episode->end_ns > JOIN_NS)
        close_episode(tracer, channel, kind);
    extend_episode(channel, kind, report, time_ns);
}

/* A state lasts until a report of another. Counters below the limit are such a report, except in
 * bus-off, where controllers reset them. */
static void follow_state(cb_tracer *tracer, cb_channel *channel, const cb_log_report *report,
                         int64_t time_ns)
{
    static const cb_log_state states[] = {[CB_INCIDENT_BUS_OFF] = CB_LOG_STATE_BUS_OFF,
                                          [CB_INCIDENT_ERROR_PASSIVE] = CB_LOG_STATE_PASSIVE};
    for (cb_incident_kind kind = CB_INCIDENT_BUS_OFF; kind < CB_COUNT(states); kind++) {
        cb_episode *episode = &channel->symptoms.current[kind];
        const bool has_recovered = kind == CB_INCIDENT_ERROR_PASSIVE && report->has_counters &&
                                   report->transmit_errors + report->receive_errors > 0;
        if (report->state == states[kind]) {
            extend_episode(channel, kind, report, time_ns);
            episode->is_open = true;
        } else if (episode->count > 0 && (report->state != CB_LOG_STATE_UNKNOWN || has_recovered)) {
            episode->end_ns = time_ns;
            episode->is_open = false;
            close_episode(tracer, channel, kind);
        }
    }
}

/* The error frame is the last of the batch. */
static void note_frame_before(cb_channel *channel, int64_t stamp_ns)
{
    const cb_logged_frame *frame = channel->count >= 2 ? &channel->batch[channel->count - 2] : NULL;
    cb_neighbours *before = &channel->symptoms.current[CB_INCIDENT_ERRORS].before;
    if (!frame || frame->id_index == CB_NO_ID || stamp_ns - frame->stamp_ns > RIGHT_BEFORE_NS)
        return;
    before->count++;
    add_neighbour(before, (cb_neighbour){frame->id_index, 1});
}

void cb_note_report(cb_tracer *tracer, cb_channel *channel, const cb_log_report *report,
                    int64_t stamp_ns)
{
    cb_bus_symptoms *symptoms = &channel->symptoms;
    const int64_t time_ns = cb_max(stamp_ns, channel->newest_ns) + channel->shift_ns;
    channel->last_report_ns = time_ns;
    follow_state(tracer, channel, report, time_ns);
    if (report->overflow || report->dropped_frames > 0)
        add_to_burst(tracer, channel, CB_INCIDENT_OVERFLOW, report, time_ns);
    if (report->is_error_frame && report->error == CB_LOG_ERROR_NO_ACK) {
        add_to_burst(tracer, channel, CB_INCIDENT_NO_ACK, report, time_ns);
    } else if (report->is_error_frame) {
        add_to_burst(tracer, channel, CB_INCIDENT_ERRORS, report, time_ns);
        note_frame_before(channel, stamp_ns);
        symptoms->has_error = true;
    }
    symptoms->awaits_frame = true;
}

void cb_note_frame_after_report(cb_channel *channel, uint16_t id_index, int64_t stamp_ns)
{
    cb_bus_symptoms *symptoms = &channel->symptoms;
    const int64_t time_ns = cb_max(stamp_ns, channel->newest_ns) + channel->shift_ns;
    cb_episode *errors = &symptoms->current[CB_INCIDENT_ERRORS];
    if (symptoms->has_error && id_index != CB_NO_ID && time_ns - errors->end_ns <= RETRY_NS) {
        errors->after.count++;
        add_neighbour(&errors->after, (cb_neighbour){id_index, 1});
    }
    /* A controller that is bus-off hears nothing. So unless the log goes on to report a restart,
     * the first frame marks it. */
    cb_episode *off = &symptoms->current[CB_INCIDENT_BUS_OFF];
    if (off->is_open) {
        off->is_open = false;
        off->end_ns = time_ns;
    }
    symptoms->awaits_frame = symptoms->has_error = false;
}

void cb_close_episodes(cb_tracer *tracer, cb_channel *channel)
{
    for (size_t kind = 0; kind < CB_COUNT(channel->symptoms.current); kind++)
        close_episode(tracer, channel, (cb_incident_kind)kind);
}

void cb_note_hole(cb_channel *channel, cb_hole hole)
{
    cb_bus_symptoms *symptoms = &channel->symptoms;
    hole.from_ns += channel->shift_ns;
    hole.to_ns += channel->shift_ns;
    symptoms->holes[symptoms->hole_count++] = hole;
    while (symptoms->hole_count == CB_MOST_HOLES) {
        symptoms->least_hole_ns += symptoms->least_hole_ns / 4;
        symptoms->hole_count = 0;
        for (const cb_hole *each = symptoms->holes; each < symptoms->holes + CB_MOST_HOLES; each++)
            if (each->to_ns - each->from_ns > symptoms->least_hole_ns)
                symptoms->holes[symptoms->hole_count++] = *each;
    }
}

static bool is_worth_keeping(const cb_symptoms *all, const cb_gap *gap)
{
    return (gap->to_ns - gap->from_ns) / gap->period_ns >= all->least_gap_periods;
}

static void keep_gap(cb_tracer *tracer, const cb_channel *channel, cb_gap gap)
{
    cb_symptoms *all = &tracer->symptoms;
    gap.channel = channel->index;
    gap.from_ns += channel->shift_ns;
    gap.to_ns += channel->shift_ns;
    if (!is_worth_keeping(all, &gap))
        return;
    if (!CB_RESERVE(all->gaps, all->gap_capacity, all->gap_count + 1)) {
        tracer->failed = true;
        return;
    }
    all->gaps[all->gap_count++] = gap;
    while (all->gap_count == CB_MOST_GAPS) {
        all->least_gap_periods += all->least_gap_periods / 2 + 1;
        all->gap_count = 0;
        for (const cb_gap *each = all->gaps; each < all->gaps + CB_MOST_GAPS; each++)
            if (is_worth_keeping(all, each))
                all->gaps[all->gap_count++] = *each;
    }
}

void cb_note_gaps(cb_tracer *tracer, const cb_channel *channel, const cb_id_state *state,
                  size_t count, int64_t period_ns)
{
    const cb_instance *const end = state->window + state->count;
    for (const cb_instance *frame = state->window + 1; frame < state->window + count; frame++) {
        if (frame->start_ns - frame[-1].start_ns <= period_ns + period_ns / 2 ||
            frame[-1].continues_transfer)
            continue;
        const cb_instance *last = frame;
        while (last + 1 < end && last[1].start_ns - last->start_ns < period_ns / 2)
            last++;
        keep_gap(tracer, channel,
                 (cb_gap){.from_ns = cb_stamp_ns(&channel->calibration, frame - 1),
                          .to_ns = cb_stamp_ns(&channel->calibration, frame),
                          .waited_ns = cb_max(0, frame->lead_ns),
                          .period_ns = period_ns,
                          .id_index = state->index,
                          .caught_up = (uint16_t)(last - frame)});
    }
}

void cb_note_last_gap(cb_tracer *tracer, const cb_channel *channel, const cb_id_state *state,
                      int64_t period_ns, int64_t end_ns)
{
    const int64_t from_ns = cb_stamp_ns(&channel->calibration, &state->window[state->count - 1]);
    if (end_ns - from_ns > period_ns + period_ns / 2)
        keep_gap(tracer, channel,
                 (cb_gap){.from_ns = from_ns,
                          .to_ns = end_ns,
                          .waited_ns = cb_max(0, channel->newest_ns - channel->busy_since_ns),
                          .period_ns = period_ns,
                          .id_index = state->index,
                          .is_open = true});
}

/* The bus has not been idle since the id's last frame, or the id has half of the bus. */
static bool leaves_no_rest(const cb_channel *channel, const cb_instance *frame)
{
    const int64_t gap_ns = frame->start_ns - frame[-1].start_ns;
    return gap_ns <= 2 * (int64_t)frame->length_ns ||
           (cb_channel_is_exact(channel) && cb_busy_since_ns(frame) <= frame[-1].start_ns &&
            gap_ns < 100 * (int64_t)frame->length_ns);
}

/* Other traffic or the logger may hold up one frame, so the last few count together too. */
static bool is_crowding(const cb_channel *channel, const cb_id_state *state,
                        const cb_instance *frame)
{
    const int64_t most_ns = CB_CROWD_LENGTHS * (int64_t)frame->length_ns;
    const int64_t count = cb_min(RATE_FRAMES, frame - state->window);
    return frame->start_ns - frame[-1].start_ns <= most_ns || leaves_no_rest(channel, frame) ||
           frame->start_ns - frame[-count].start_ns <= count * most_ns;
}

static void keep_crowd(cb_tracer *tracer, const cb_channel *channel, cb_id_state *state,
                       const cb_instance *first, const cb_instance *last)
{
    cb_episode crowd = {.kind = CB_INCIDENT_BABBLING,
                        .channel = channel->index,
                        .id_index = state->index,
                        .start_ns = cb_stamp_ns(&channel->calibration, first) + channel->shift_ns,
                        .end_ns = cb_stamp_ns(&channel->calibration, last) + channel->shift_ns,
                        .count = (uint64_t)(last - first),
                        .busy_ns = (last - first) * last->length_ns};
    for (const cb_instance *frame = first + 1; frame <= last; frame++)
        crowd.without_pause += leaves_no_rest(channel, frame);
    cb_symptoms *all = &tracer->symptoms;
    cb_episode *before = state->last_crowd ? &all->episodes[state->last_crowd - 1] : NULL;
    if (before && crowd.start_ns - before->end_ns <= JOIN_NS / 4) {
        before->end_ns = crowd.end_ns;
        before->count += crowd.count;
        before->busy_ns += crowd.busy_ns;
        before->without_pause += crowd.without_pause;
    } else if (crowd.count >= LEAST_CROWD_FRAMES &&
               all->episodes_of_kind[crowd.kind] < CB_MAX_INCIDENTS) {
        keep_episode(tracer, &crowd);
        state->last_crowd = tracer->failed ? 0 : (uint32_t)all->episode_count;
    }
}

void cb_note_crowds(cb_tracer *tracer, const cb_channel *channel, cb_id_state *state, size_t count)
{
    const cb_instance *first = state->window, *const end = first + count;
    for (const cb_instance *frame = first + 1; frame <= end; frame++) {
        if (frame < end && !frame->continues_transfer && is_crowding(channel, state, frame))
            continue;
        if (frame - first > RATE_FRAMES)
            keep_crowd(tracer, channel, state, first, frame - 1);
        first = frame;
    }
}
