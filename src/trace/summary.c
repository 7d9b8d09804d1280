/* Completing a trace once its log has ended. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/match.h"
#include "trace/tracer.h"

#include <inttypes.h>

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
        cb_stream_finish(cb_stream_of(bus->ids[i]), bus);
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

bool cb_summarise(cb_tracer *tracer, cb_notes *warnings)
{
    cb_trace *trace = tracer->trace;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (tracer->channels[i])
            cb_channel_drain(tracer, tracer->channels[i]);
    add_up(trace, cb_log_facts_of(tracer->log));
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
