/* From the records of a log to their buses and ids. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/read_ahead.h"
#include "trace/tracer.h"

#include <stdlib.h>
#include <string.h>

#define DEFAULT_WINDOW_NS (100 * CB_MS)

enum { LOOKUPS = 64 };

/* Numbers sort by their value: "2" before "10". */
static bool name_precedes(const char *a, const char *b)
{
    return strlen(a) != strlen(b) ? strlen(a) < strlen(b) : strcmp(a, b) < 0;
}

static cb_channel *add_channel(cb_tracer *tracer, uint16_t index)
{
    cb_trace *trace = tracer->trace;
    cb_trace_bus *bus = cb_arena_array(&trace->arena, 1, sizeof *bus);
    cb_channel *channel = bus ? calloc(1, sizeof *channel) : NULL;
    if (!channel)
        return NULL;
    const char *name = cb_log_channel_name(tracer->log, index);
    memcpy(bus->name, name, strlen(name));
    bus->bitrate = trace->options.bitrate;
    bus->data_bitrate = trace->options.data_bitrate;
    bus->first_ns = INT64_MAX;
    bus->last_ns = channel->newest_ns = -CB_MAX_LOG_TIME_NS;
    channel->troubled_ns = INT64_MIN;
    channel->bus = bus;
    cb_meter_begin(&channel->meter, &bus->timeline, trace->options.window_ns);
    size_t place = trace->bus_count++;
    for (; place > 0 && name_precedes(name, trace->buses[place - 1]->name); place--)
        trace->buses[place] = trace->buses[place - 1];
    trace->buses[place] = bus;
    return tracer->channels[index] = channel;
}

static cb_stream *add_stream(cb_tracer *tracer, cb_trace_bus *bus, const cb_frame *frame)
{
    cb_stream *stream = cb_arena_array(&tracer->trace->arena, 1, sizeof *stream);
    if (!stream || !CB_RESERVE(bus->ids, bus->id_capacity, bus->id_count + 1)) {
        tracer->failed = true;
        return NULL;
    }
    const bool extended = frame->flags & CB_FRAME_EXTENDED;
    stream->shape_key = UINT32_MAX;
    stream->priority = cb_priority(frame->id, extended, false);
    stream->index = (uint16_t)tracer->stream_count;
    stream->result = (cb_trace_id){.id = frame->id,
                                   .extended = extended,
                                   .least_bytes = UINT8_MAX,
                                   .first_ns = INT64_MAX,
                                   .last_ns = INT64_MIN,
                                   .least_gap_ns = INT64_MAX,
                                   .least_event_gap_ns = INT64_MAX,
                                   .least_queue_gap_ns = INT64_MAX};
    size_t place = 0;
    for (size_t end = bus->id_count; place < end;) {
        const size_t middle = (place + end) / 2;
        if (cb_stream_of(bus->ids[middle])->priority < stream->priority)
            place = middle + 1;
        else
            end = middle;
    }
    memmove(bus->ids + place + 1, bus->ids + place, (bus->id_count++ - place) * sizeof(void *));
    bus->ids[place] = &stream->result;
    return tracer->streams[tracer->stream_count++] = stream;
}

/* NULL past the limit of ids. */
static inline cb_stream *find_stream(cb_tracer *tracer, cb_trace_bus *bus, const cb_record *record)
{
    const uint64_t key = (uint64_t)record->channel << 32 | record->frame.id << 1 |
                         (record->frame.flags & CB_FRAME_EXTENDED);
    size_t slot = (key * UINT64_C(0x9E3779B97F4A7C15) >> 49) % CB_STREAM_SLOTS;
    for (; tracer->slots[slot]; slot = (slot + 1) % CB_STREAM_SLOTS)
        if (tracer->streams[tracer->slots[slot] - 1]->key == key)
            return tracer->streams[tracer->slots[slot] - 1];
    if (tracer->stream_count == CB_MAX_TRACED_IDS)
        return NULL;
    cb_stream *stream = add_stream(tracer, bus, &record->frame);
    if (stream) {
        stream->key = key;
        tracer->slots[slot] = stream->index + 1;
    }
    return stream;
}

/* A virtual interface passes FD lengths that a controller would pad. */
static cb_shape shape_on_wire(cb_frame *frame)
{
    cb_shape shape = cb_shape_of(frame);
    if (shape.fd) {
        shape.bytes = cb_dlc_bytes(frame->dlc, true);
        if (shape.bytes > frame->bytes)
            memset(frame->data + frame->bytes, 0, shape.bytes - frame->bytes);
    }
    return shape;
}

static void note_shape(cb_stream *stream, cb_frame *frame)
{
    const cb_shape shape = shape_on_wire(frame);
    cb_trace_id *id = &stream->result;
    stream->header = cb_stuff_header(&shape);
    if (shape.remote)
        return;
    id->fd |= shape.fd;
    id->classical |= !shape.fd;
    id->brs |= shape.brs;
    id->least_bytes = (uint8_t)cb_min(id->least_bytes, frame->bytes);
    id->most_bytes = (uint8_t)cb_max(id->most_bytes, frame->bytes);
}

static cb_bits count_in_stream(cb_stream *stream, cb_record *record)
{
    cb_frame *frame = &record->frame;
    const uint32_t shape_key =
        (uint32_t)frame->flags << 16 | (uint32_t)frame->dlc << 8 | frame->bytes;
    if (shape_key != stream->shape_key || frame->bytes < stream->header.bytes)
        note_shape(stream, frame);
    stream->shape_key = shape_key;
    const cb_bits bits = cb_exact_bits_after(&stream->header, frame->data);
    stream->nominal_bits += bits.nominal;
    stream->fast_bits += bits.fast;
    cb_trace_id *id = &stream->result;
    id->count++;
    id->remote_count += (frame->flags & CB_FRAME_REMOTE) != 0;
    id->first_ns = cb_min(id->first_ns, record->time_ns);
    id->last_ns = cb_max(id->last_ns, record->time_ns);
    return bits;
}

static inline void count_frame(cb_tracer *tracer, cb_trace_bus *bus, cb_stream *stream,
                               cb_record *record, cb_sighting *seen)
{
    cb_bits bits;
    if (stream) {
        bits = count_in_stream(stream, record);
        seen->priority = stream->priority;
        seen->stream = stream->index;
    } else {
        const cb_shape shape = shape_on_wire(&record->frame);
        bits = cb_exact_bits(&shape, record->frame.data);
        seen->priority = cb_shape_priority(&shape);
        tracer->untraced_frames++;
    }
    seen->nominal_bits = (uint16_t)bits.nominal;
    seen->fast_bits = (uint16_t)bits.fast;
    seen->is_remote = record->frame.flags & CB_FRAME_REMOTE;
    bus->frames++;
    bus->payload_bytes += record->frame.bytes;
    bus->nominal_bits += bits.nominal;
    bus->fast_bits += bits.fast;
    bus->first_ns = cb_min(bus->first_ns, record->time_ns);
    bus->last_ns = cb_max(bus->last_ns, record->time_ns);
}

static inline void add_record(cb_tracer *tracer, cb_stream *stream, cb_record *record)
{
    cb_channel *channel = tracer->channels[record->channel];
    /* The batch always has room for one more. */
    cb_sighting *seen = &channel->batch[channel->count];
    *seen = (cb_sighting){
        .stamp_ns = record->time_ns, .stream = CB_NO_STREAM, .is_error = record->is_error};
    if (record->is_error)
        channel->bus->error_frames++;
    else
        count_frame(tracer, channel->bus, stream, record, seen);
    if (record->time_ns < channel->newest_ns || channel->count + 1 == CB_BATCH_FRAMES) {
        cb_channel_insert(tracer, channel, *seen);
        return;
    }
    channel->count++;
    channel->newest_ns = record->time_ns;
}

/* In a loop of their own, the look-ups wait for memory together and not in turn. */
static void add_records(cb_tracer *tracer, cb_record *records, size_t count)
{
    cb_stream *streams[LOOKUPS];
    for (size_t first = 0; first < count; first += LOOKUPS) {
        const size_t some = count - first < LOOKUPS ? count - first : LOOKUPS;
        for (size_t i = 0; i < some; i++) {
            const cb_record *record = &records[first + i];
            const cb_channel *channel = tracer->channels[record->channel];
            if (!channel && !(channel = add_channel(tracer, record->channel))) {
                tracer->failed = true;
                return;
            }
            streams[i] = record->is_error ? NULL : find_stream(tracer, channel->bus, record);
        }
        for (size_t i = 0; i < some; i++)
            add_record(tracer, streams[i], &records[first + i]);
    }
}

static bool watch(void *context)
{
    const cb_trace *trace = context;
    return !trace->options.watch || trace->options.watch(trace->options.watch_context, trace);
}

static void read_in_blocks(cb_tracer *tracer, cb_read_ahead *ahead)
{
    cb_record *records = NULL;
    for (size_t count = 1; count > 0 && !tracer->failed && watch(tracer->trace);) {
        count = cb_read_ahead_next(ahead, &records);
        add_records(tracer, records, count);
    }
    cb_read_ahead_stop(ahead);
}

static void read_as_they_come(cb_tracer *tracer)
{
    cb_record records[256] = {0};
    for (size_t count = 1; count > 0 && !tracer->failed;) {
        count = cb_log_next_some(tracer->log, records, CB_COUNT(records));
        add_records(tracer, records, count);
    }
}

static bool read_records(cb_tracer *tracer, cb_input *input, cb_notes *warnings, cb_error *error)
{
    tracer->log = cb_log_open(input, warnings, error);
    if (!tracer->log)
        return false;
    cb_log_select(tracer->log, tracer->trace->options.bus);
    /* A pipe's frames are taken as they come, for whoever watches. */
    cb_read_ahead *ahead = cb_input_may_wait(input) ? NULL : cb_read_ahead_start(tracer->log);
    if (ahead)
        read_in_blocks(tracer, ahead);
    else
        read_as_they_come(tracer);
    if (!tracer->failed && !cb_log_finish(tracer->log, error))
        return false;
    return (!tracer->failed && cb_summarise(tracer, warnings)) || cb_fail_memory(error);
}

static void free_tracer(cb_tracer *tracer)
{
    for (size_t i = 0; i < tracer->stream_count; i++)
        free(tracer->streams[i]->window);
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        free(tracer->channels[i]);
    cb_log_close(tracer->log);
    free(tracer);
}

cb_trace *cb_trace_read(cb_input *input, const cb_trace_options *options, cb_notes *warnings,
                        cb_error *error)
{
    cb_trace *trace = calloc(1, sizeof *trace);
    cb_tracer *tracer = trace ? calloc(1, sizeof *tracer) : NULL;
    if (!tracer) {
        free(trace);
        (void)cb_fail_memory(error);
        return NULL;
    }
    tracer->trace = trace;
    trace->options = *options;
    if (!options->window_ns)
        trace->options.window_ns = DEFAULT_WINDOW_NS;
    trace->file = cb_arena_string(&trace->arena, cb_input_name(input));
    tracer->failed = !trace->file;
    cb_input_watch(input, cb_input_may_wait(input) ? watch : NULL, trace);
    const bool done = read_records(tracer, input, warnings, error);
    cb_input_watch(input, NULL, NULL);
    free_tracer(tracer);
    if (done)
        return trace;
    cb_trace_free(trace);
    return NULL;
}

void cb_trace_free(cb_trace *trace)
{
    if (!trace)
        return;
    for (size_t i = 0; i < trace->bus_count; i++)
        free((void *)trace->buses[i]->ids);
    cb_arena_free(&trace->arena);
    free(trace);
}
