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

static void warn_about(const cb_trace *trace, const cb_channel *channel, cb_notes *warnings)
{
    const cb_trace_bus *bus = channel->bus;
    if (channel->restarts > 0)
        cb_note(warnings,
                "%s: the clock of bus %s goes back by over a second %" PRIu64 " time%s; the parts "
                "are read as recordings that follow each other",
                trace->file, bus->name, channel->restarts, cb_plural(channel->restarts));
    if (channel->skipped_runs > 0)
        cb_note(warnings,
                "%s: bus %s has so many error frames that a node may have been error passive or "
                "bus-off; no driver is judged by those stretches",
                trace->file, bus->name);
    if (bus->bitrate && bus->apparent_bitrate && bus->apparent_bitrate != bus->bitrate)
        cb_note(warnings,
                "%s: the frames of bus %s are spaced as at %s, not %s; is the bit rate right?",
                trace->file, bus->name, cb_bitrate_label(bus->apparent_bitrate).text,
                cb_bitrate_label(bus->bitrate).text);
    else if (bus->has_load && bus->load > 1.01 && bus->frames > 100)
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
    if (bus->has_load)
        cb_meter_finish(&channel->meter, bus);
    if (bus->frames == 0)
        bus->first_ns = bus->last_ns = 0;
    if (!bus->is_exact)
        bus->busy = (cb_busy_periods){0};
    for (size_t i = 0; i < bus->id_count; i++)
        cb_finish_id(cb_state_of(bus->ids[i]), bus);
    return cb_find_clocks(bus) && cb_gather_findings(tracer, channel);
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
    trace->has_times = !facts->untimed || trace->last_ns > trace->first_ns;
}

static bool summarise(cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings)
{
    cb_trace *trace = tracer->trace;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (tracer->channels[i])
            cb_channel_drain(tracer, tracer->channels[i]);
    add_up(trace, facts ? facts : &(cb_log_facts){0});
    cb_match_network(trace);
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++) {
        if (!tracer->channels[i])
            continue;
        if (tracer->failed || !finish_bus(tracer, tracer->channels[i]))
            return false;
        warn_about(trace, tracer->channels[i], warnings);
    }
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

static bool copy_id(cb_tracer *copy, const cb_id_state *from)
{
    cb_id_state *state = cb_arena_copy(&copy->trace->arena, from, sizeof *from);
    if (!state)
        return false;
    copy->ids[copy->id_count++] = state;
    state->window = malloc((from->capacity + 1) * sizeof *from->window);
    if (state->window && from->count > 0)
        memcpy(state->window, from->window, from->count * sizeof *from->window);
    return state->window != NULL;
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
    copy->failed = tracer->failed || !copy_state(copy, tracer);
    return cb_tracer_finish(copy, facts, warnings, error);
}
