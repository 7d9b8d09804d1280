/* The result of a tracer: at the end of its log, or from a copy while it goes on. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/match.h"
#include "trace/tracer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void grade_stamps(const cb_trace *trace, const cb_channel *channel)
{
    cb_trace_bus *bus = channel->bus;
    if (!trace->has_times || bus->frames == 0)
        return;
    const bool is_soft = cb_stamps_are_soft(bus->overlaps, channel->close_frames);
    bus->stamps = is_soft ? CB_STAMPS_SOFTWARE : CB_STAMPS_HARDWARE;
    bus->is_exact = cb_channel_is_exact(channel);
    bus->resolution_ns = channel->calibration.resolution_ns;
    bus->apparent_bitrate = channel->calibration.apparent_bitrate;
}

static bool fits_other_bitrate(const cb_trace_bus *bus)
{
    return bus->bitrate && bus->apparent_bitrate && bus->apparent_bitrate != bus->bitrate;
}

/* Those of the logger that the load does not leave out. */
static int64_t short_pauses_ns(const cb_trace *trace, const cb_trace_bus *bus)
{
    int64_t total_ns = 0;
    for (size_t i = 0; i < trace->incident_count; i++) {
        const cb_incident *each = &trace->incidents[i];
        if (each->kind == CB_INCIDENT_PAUSE && each->cause == CB_LIKELY_LOGGER &&
            (!each->bus || each->bus == bus) &&
            each->end_ns - each->start_ns < CB_LEAST_LONG_PAUSE_NS)
            total_ns += each->end_ns - each->start_ns;
    }
    return total_ns;
}

static void warn_about(const cb_trace *trace, const cb_channel *channel, const cb_log_facts *facts,
                       cb_notes *warnings)
{
    const cb_trace_bus *bus = channel->bus;
    if (channel->restarts > 0)
        cb_note(warnings,
                "%s: the clock of bus %s goes back %" PRIu64 " time%s; the parts "
                "are read as recordings that follow each other",
                trace->file, bus->name, channel->restarts, cb_plural(channel->restarts));
    if (bus->paused_ns > 0)
        cb_note(
            warnings,
            "%s: the time stamps of bus %s pause, or step forward, for %s; the load leaves that "
            "time out",
            trace->file, bus->name, cb_time_label(bus->paused_ns).text);
    const int64_t idle_ns = short_pauses_ns(trace, bus);
    if (bus->has_load && idle_ns > bus->timeline.length_ns / 100)
        cb_note(warnings,
                "%s: the time stamps of bus %s have short pauses, or steps, of %s in all; the load "
                "counts that time as idle, and so may be too low",
                trace->file, bus->name, cb_time_label(idle_ns).text);
    if (channel->switch_off_ns > 0)
        cb_note(warnings,
                "%s: nodes of bus %s stop in the last %s of the log, as when they are switched "
                "off; that is not listed as an incident",
                trace->file, bus->name, cb_time_label(channel->switch_off_ns).text);
    if (trace->has_times && !facts->has_copies && channel->repeated_frames * 50 > bus->frames)
        cb_note(warnings,
                "%s: %" PRIu64 " of %" PRIu64 " frames of bus %s follow one of their id and length "
                "at once; if the logger wrote them twice, the load is too high",
                trace->file, channel->repeated_frames, bus->frames, bus->name);
    if (channel->skipped_runs > 0)
        cb_note(warnings,
                "%s: bus %s has so many error frames that a node may have been error passive or "
                "bus-off; no driver is judged by those stretches",
                trace->file, bus->name);
    if (fits_other_bitrate(bus))
        cb_note(warnings,
                "%s: the frames of bus %s are spaced as at %s, not %s; is the bit rate right?",
                trace->file, bus->name, cb_bitrate_label(bus->apparent_bitrate).text,
                cb_bitrate_label(bus->bitrate).text);
    else if (bus->doubts_bitrate)
        cb_note(warnings, "%s: bus %s has more frames than fit at %s; is the bit rate right?",
                trace->file, bus->name, cb_bitrate_label(bus->bitrate).text);
    if (bus->has_load && bus->fast_bits > 0 && !bus->data_bitrate)
        cb_note(warnings,
                "%s: frames of bus %s switch to a data bit rate, so the load is too high without "
                "--data-bitrate",
                trace->file, bus->name);
}

static bool finish_bus(cb_tracer *tracer, cb_channel *channel)
{
    cb_trace_bus *bus = channel->bus;
    grade_stamps(tracer->trace, channel);
    bus->has_load = bus->bitrate && bus->stamps != CB_STAMPS_NONE && bus->last_ns > bus->first_ns;
    bus->timeline_start_ns =
        bus->frames + bus->error_frames ? bus->timeline_start_ns - tracer->trace->origin_ns : 0;
    if (bus->frames == 0)
        bus->first_ns = bus->last_ns = 0;
    if (!bus->is_exact)
        bus->busy = (cb_busy_periods){0};
    for (size_t i = 0; i < bus->id_count; i++)
        cb_finish_id(cb_state_of(bus->ids[i]), channel);
    if (!cb_find_clocks(bus) || !cb_finish_transfers(tracer, channel))
        return false;
    cb_finish_replies(tracer, channel);
    return cb_gather_findings(tracer, channel);
}

/* After the incidents, since those tell the pauses. */
static void finish_loads(cb_channel *channel)
{
    cb_trace_bus *bus = channel->bus;
    if (bus->has_load)
        cb_meter_finish(&channel->meter, bus);
    bus->doubts_bitrate = fits_other_bitrate(bus) || (bus->load > 1.01 && bus->frames > 100);
    for (size_t i = 0; i < bus->id_count && bus->has_load; i++) {
        const cb_id_state *state = cb_state_of(bus->ids[i]);
        bus->ids[i]->load = cb_trace_bits_ns(bus, state->nominal_bits, state->fast_bits) /
                            (double)cb_max(1, bus->timeline.length_ns - bus->paused_ns);
    }
}

/* A bus may fall silent while another, which was recorded at the same time, goes on. */
static int64_t recording_end_ns(const cb_tracer *tracer, const cb_channel *channel)
{
    int64_t end_ns = channel->newest_ns;
    for (size_t i = 0; i < CB_MAX_CHANNELS && channel->restarts == 0; i++) {
        const cb_channel *other = tracer->channels[i];
        if (other && other->restarts == 0 && other->bus->first_ns <= channel->newest_ns)
            end_ns = cb_max(end_ns, other->newest_ns);
    }
    return end_ns;
}

static void add_up(cb_trace *trace, const cb_log_facts *facts)
{
    for (size_t i = 0; i < trace->bus_count; i++) {
        const cb_trace_bus *bus = trace->buses[i];
        if (bus->frames > 0) {
            trace->first_ns =
                trace->frames ? cb_min(trace->first_ns, bus->first_ns) : bus->first_ns;
            trace->last_ns = trace->frames ? cb_max(trace->last_ns, bus->last_ns) : bus->last_ns;
        }
        trace->frames += bus->frames;
        trace->error_frames += bus->error_frames;
        trace->payload_bytes += bus->payload_bytes;
    }
    trace->format = facts->format;
    trace->skipped = facts->skipped;
    trace->has_times = !facts->untimed;
    trace->how_to_stamp = facts->how_to_stamp;
}

static bool summarise(cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings)
{
    cb_trace *trace = tracer->trace;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (tracer->channels[i])
            cb_channel_drain(tracer, tracer->channels[i],
                             recording_end_ns(tracer, tracer->channels[i]));
    const cb_log_facts no_facts = {0};
    facts = facts ? facts : &no_facts;
    add_up(trace, facts);
    cb_match_network(trace);
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (tracer->channels[i] && (tracer->failed || !finish_bus(tracer, tracer->channels[i])))
            return false;
    if (!cb_find_incidents(tracer))
        return false;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++) {
        if (!tracer->channels[i])
            continue;
        finish_loads(tracer->channels[i]);
        warn_about(trace, tracer->channels[i], facts, warnings);
    }
    if (tracer->symptoms.least_gap_periods > 1)
        cb_note(warnings,
                "%s: cycles are missing in too many places to keep; incidents leave out gaps "
                "shorter than %" PRId64 " periods (narrow the log with --from and --to)",
                trace->file, tracer->symptoms.least_gap_periods);
    if (tracer->untraced_frames > 0)
        cb_note(warnings,
                "%s: more than the limit of %d ids; %" PRIu64 " frames of further ones count for "
                "the load, but are not listed",
                trace->file, CB_MAX_TRACED_IDS, tracer->untraced_frames);
    return true;
}

cb_trace *cb_tracer_finish(cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings,
                           cb_error *error)
{
    cb_trace *trace = !tracer->failed && summarise(tracer, facts, warnings) ? tracer->trace : NULL;
    if (trace) {
        trace->tracer = NULL;
        tracer->trace = NULL;
    }
    cb_tracer_free(tracer);
    if (!trace)
        (void)cb_fail_memory(error);
    return trace;
}

static void *copy_array(const void *items, size_t count, size_t capacity, size_t item_size)
{
    void *copy = malloc((capacity + 1) * item_size);
    return copy && count > 0 ? memcpy(copy, items, count * item_size) : copy;
}

static bool copy_lists(cb_tracer *copy, const cb_tracer *tracer)
{
    const cb_symptoms *from = &tracer->symptoms;
    copy->symptoms = *from;
    copy->symptoms.episodes =
        copy_array(from->episodes, from->episode_count, from->episode_capacity, sizeof(cb_episode));
    copy->symptoms.gaps =
        copy_array(from->gaps, from->gap_count, from->gap_capacity, sizeof(cb_gap));
    copy->j1939_count = copy->j1939_capacity = tracer->j1939_count;
    copy->j1939 =
        copy_array(tracer->j1939, copy->j1939_count, copy->j1939_count, sizeof *copy->j1939);
    return copy->symptoms.episodes && copy->symptoms.gaps && copy->j1939;
}

static bool copy_id(cb_tracer *copy, const cb_id_state *from)
{
    cb_id_state *state = cb_arena_copy(&copy->trace->arena, from, sizeof *from);
    if (!state)
        return false;
    copy->ids[copy->id_count++] = state;
    if (from->reassemblies)
        state->reassemblies = cb_arena_copy(&copy->trace->arena, from->reassemblies,
                                            CB_ONE_ID_PROTOCOLS * sizeof *from->reassemblies);
    state->window = copy_array(from->window, from->count, from->capacity, sizeof *from->window);
    return state->window && !copy->trace->arena.failed;
}

static bool copy_channel(cb_tracer *copy, const cb_tracer *tracer, size_t index)
{
    const cb_channel *from = tracer->channels[index];
    cb_channel *channel = copy->channels[index] = malloc(sizeof *channel);
    size_t place = 0;
    while (tracer->trace->buses[place] != from->bus)
        place++;
    cb_trace_bus *bus = copy->trace->buses[place];
    bus->ids = (cb_trace_id **)calloc(bus->id_count + 1, sizeof(void *));
    if (!channel || !bus->ids)
        return false;
    *channel = *from;
    channel->bus = bus;
    memset(channel->recent, 0, sizeof channel->recent);
    channel->meter.timeline = &bus->timeline;
    channel->meter.slot = bus->timeline.slots + (from->meter.slot - from->bus->timeline.slots);
    for (size_t i = 0; i < bus->id_count; i++)
        bus->ids[i] = &copy->ids[cb_state_of(from->bus->ids[i])->index]->result;
    return true;
}

static bool copy_state(cb_tracer *copy, const cb_tracer *tracer)
{
    cb_trace *trace = copy->trace;
    copy->untraced_frames = tracer->untraced_frames;
    copy->window_bytes = tracer->window_bytes;
    trace->origin_ns = tracer->trace->origin_ns;
    for (size_t i = 0; i < tracer->trace->bus_count; i++) {
        cb_trace_bus *bus = cb_arena_copy(&trace->arena, tracer->trace->buses[i], sizeof *bus);
        if (!bus)
            return false;
        bus->ids = NULL;
        trace->buses[trace->bus_count++] = bus;
    }
    for (size_t i = 0; i < tracer->id_count; i++)
        if (!copy_id(copy, tracer->ids[i]))
            return false;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (tracer->channels[i] && !copy_channel(copy, tracer, i))
            return false;
    return true;
}

cb_trace *cb_tracer_result(const cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings,
                           cb_error *error)
{
    cb_trace_options options = tracer->trace->options;
    options.take_delay = NULL; /* the original will give these delays in their turn */
    cb_tracer *copy =
        cb_tracer_new(&(cb_trace_source){.name = tracer->trace->file}, &options, error);
    if (!copy)
        return NULL;
    copy->failed = tracer->failed || !copy_lists(copy, tracer) || !copy_state(copy, tracer);
    return cb_tracer_finish(copy, facts, warnings, error);
}
