/* From the records of a log to their buses and ids. */
#include "trace/tracer.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_WINDOW_NS (100 * CB_MS)

enum { PREFETCHED_RECORDS = 32 };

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
    const cb_trace_source *source = &tracer->source;
    if (source->channel_name)
        snprintf(bus->name, sizeof bus->name, "%s", source->channel_name(source->context, index));
    else
        snprintf(bus->name, sizeof bus->name, "%u", index);
    bus->bitrate = trace->options.bitrate;
    bus->data_bitrate = trace->options.data_bitrate;
    bus->first_ns = INT64_MAX;
    bus->last_ns = channel->newest_ns = -CB_MAX_LOG_TIME_NS;
    channel->maybe_passive_ns = INT64_MIN;
    channel->bus = bus;
    channel->index = index;
    channel->last_report_ns = INT64_MIN;
    channel->symptoms.least_hole_ns = CB_LEAST_HOLE_NS;
    cb_meter_begin(&channel->meter, &bus->timeline, trace->options.window_ns);
    size_t place = trace->bus_count++;
    for (; place > 0 && name_precedes(bus->name, trace->buses[place - 1]->name); place--)
        trace->buses[place] = trace->buses[place - 1];
    trace->buses[place] = bus;
    return tracer->channels[index] = channel;
}

static cb_id_state *add_id(cb_tracer *tracer, cb_trace_bus *bus, const cb_frame *frame)
{
    cb_id_state *state = cb_arena_array(&tracer->trace->arena, 1, sizeof *state);
    if (!state || !CB_RESERVE(bus->ids, bus->id_capacity, bus->id_count + 1)) {
        tracer->failed = true;
        return NULL;
    }
    const bool extended = frame->flags & CB_FRAME_EXTENDED;
    state->priority = cb_priority(frame->id, extended, false);
    state->index = (uint16_t)tracer->id_count;
    state->result = (cb_trace_id){.id = frame->id,
                                  .extended = extended,
                                  .least_bytes = UINT8_MAX,
                                  .first_ns = INT64_MAX,
                                  .last_ns = INT64_MIN,
                                  .least_gap_ns = INT64_MAX,
                                  .least_event_gap_ns = INT64_MAX,
                                  .least_queue_gap_ns = INT64_MAX};
    if (tracer->id_count < CB_MOST_REASSEMBLED_IDS) {
        state->reassemblies = CB_NEW(&tracer->trace->arena, cb_reassembly, CB_ONE_ID_PROTOCOLS);
        state->protocols = state->reassemblies ? cb_protocols_to_try(&state->result) : 0;
        tracer->failed |= !state->reassemblies;
    }
    size_t place = 0;
    for (size_t end = bus->id_count; place < end;) {
        const size_t middle = (place + end) / 2;
        if (cb_state_of(bus->ids[middle])->priority < state->priority)
            place = middle + 1;
        else
            end = middle;
    }
    memmove(bus->ids + place + 1, bus->ids + place, (bus->id_count++ - place) * sizeof(void *));
    bus->ids[place] = &state->result;
    return tracer->ids[tracer->id_count++] = state;
}

/* NULL past the limit of ids. */
static cb_id_state *find_id(cb_tracer *tracer, cb_trace_bus *bus, const cb_record *record)
{
    const uint64_t key = (uint64_t)record->channel << 32 | record->frame.id << 1 |
                         (record->frame.flags & CB_FRAME_EXTENDED);
    size_t slot = cb_slot_of_key(key, CB_ID_SLOT_BITS);
    for (; tracer->slots[slot]; slot = (slot + 1) % CB_ID_SLOTS)
        if (tracer->ids[tracer->slots[slot] - 1]->key == key)
            return tracer->ids[tracer->slots[slot] - 1];
    if (tracer->id_count == CB_MAX_TRACED_IDS)
        return NULL;
    cb_id_state *state = add_id(tracer, bus, &record->frame);
    if (state) {
        state->key = key;
        tracer->slots[slot] = state->index + 1;
    }
    return state;
}

static void note_shape(cb_id_state *state, const cb_frame *frame)
{
    const cb_shape shape = cb_shape_of(frame);
    cb_trace_id *id = &state->result;
    if (shape.remote)
        return;
    id->fd |= shape.fd;
    id->classical |= !shape.fd;
    id->brs |= shape.brs;
    id->least_bytes = (uint8_t)cb_min(id->least_bytes, frame->bytes);
    id->most_bytes = (uint8_t)cb_max(id->most_bytes, frame->bytes);
}

/* NULL past the limit of ids. */
static inline cb_id_state *id_of(cb_tracer *tracer, cb_channel *channel, const cb_record *record)
{
    const uint64_t key = cb_frame_key(&record->frame);
    cb_recent_frame *recent = &channel->recent[cb_slot_of_key(key, CB_RECENT_FRAME_BITS)];
    if (recent->key != key) {
        *recent = (cb_recent_frame){key, find_id(tracer, channel->bus, record)};
        if (recent->state)
            note_shape(recent->state, &record->frame);
    }
    return recent->state;
}

static void widen_span(int64_t *first_ns, int64_t *last_ns, int64_t time_ns)
{
    if (time_ns < *first_ns)
        *first_ns = time_ns;
    if (time_ns > *last_ns)
        *last_ns = time_ns;
}

static void count_for_id(cb_id_state *state, const cb_record *record)
{
    cb_trace_id *id = &state->result;
    state->nominal_bits += record->wire_bits.nominal;
    if (record->wire_bits.fast > 0)
        state->fast_bits += record->wire_bits.fast;
    id->count++;
    if (record->frame.flags & CB_FRAME_REMOTE)
        id->remote_count++;
    widen_span(&id->first_ns, &id->last_ns, record->time_ns);
}

static void count_for_bus(cb_trace_bus *bus, const cb_record *record)
{
    bus->frames++;
    bus->payload_bytes += record->frame.bytes;
    bus->nominal_bits += record->wire_bits.nominal;
    if (record->wire_bits.fast > 0)
        bus->fast_bits += record->wire_bits.fast;
    widen_span(&bus->first_ns, &bus->last_ns, record->time_ns);
}

static inline void add_to_batch(cb_tracer *tracer, cb_channel *channel, const cb_logged_frame *seen)
{
    if (seen->stamp_ns < channel->newest_ns || channel->count + 1 == CB_BATCH_FRAMES) {
        cb_channel_insert(tracer, channel, *seen);
        return;
    }
    channel->count++;
    channel->newest_ns = seen->stamp_ns;
}

/* A report of a state was never on the wire, and so is no part of the traffic. */
static void add_report(cb_tracer *tracer, cb_channel *channel, const cb_record *record)
{
    const cb_log_report report = cb_record_report(record);
    if (report.is_error_frame) {
        cb_logged_frame *seen = &channel->batch[channel->count];
        *seen =
            (cb_logged_frame){.stamp_ns = record->time_ns, .id_index = CB_NO_ID, .is_error = true};
        channel->bus->error_frames++;
        add_to_batch(tracer, channel, seen);
    }
    cb_note_report(tracer, channel, &report, record->time_ns);
}

static inline void add_frame(cb_tracer *tracer, cb_channel *channel, const cb_record *record)
{
    cb_id_state *state = id_of(tracer, channel, record);
    /* The batch always has room for one more. */
    cb_logged_frame *seen = &channel->batch[channel->count];
    seen->stamp_ns = record->time_ns;
    seen->nominal_bits = record->wire_bits.nominal;
    seen->fast_bits = record->wire_bits.fast;
    seen->is_remote = record->frame.flags & CB_FRAME_REMOTE;
    seen->is_error = seen->continues_transfer = seen->is_stalled = false;
    count_for_bus(channel->bus, record);
    if (state) {
        count_for_id(state, record);
        seen->priority = state->priority;
        seen->id_index = state->index;
        if (state->protocols)
            seen->continues_transfer = cb_follow_transfers(tracer, channel, state, record);
    } else {
        const cb_shape shape = cb_shape_of(&record->frame);
        seen->priority = cb_shape_priority(&shape);
        seen->id_index = CB_NO_ID;
        tracer->untraced_frames++;
    }
    if (channel->symptoms.awaits_frame)
        cb_note_frame_after_report(channel, seen->id_index, record->time_ns);
    add_to_batch(tracer, channel, seen);
}

static void add_records(cb_tracer *tracer, const cb_record *records, size_t count)
{
    const cb_record *const end = records + count;
    for (const cb_record *record = records; record < end; record++) {
        if (end - record > PREFETCHED_RECORDS) /* another core has written them */
            __builtin_prefetch(record + PREFETCHED_RECORDS);
        cb_channel *channel = tracer->channels[record->channel];
        if (!channel && !(channel = add_channel(tracer, record->channel))) {
            tracer->failed = true;
            return;
        }
        if (record->is_error)
            add_report(tracer, channel, record);
        else
            add_frame(tracer, channel, record);
    }
}

/* A state that was reported before the traced part still holds in it. */
static void begin_part(cb_tracer *tracer)
{
    const cb_trace *trace = tracer->trace;
    tracer->has_begun = true;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++) {
        if (tracer->earlier_states[i] < CB_LOG_STATE_PASSIVE)
            continue;
        cb_channel *channel = add_channel(tracer, (uint16_t)i);
        tracer->failed |= !channel;
        if (channel)
            cb_note_report(tracer, channel, &(cb_log_report){.state = tracer->earlier_states[i]},
                           trace->origin_ns + trace->options.from_ns);
    }
}

static void add_if_in_part(cb_tracer *tracer, cb_record *record)
{
    const cb_trace_options *options = &tracer->trace->options;
    const int64_t time_ns = cb_max(0, record->time_ns - tracer->trace->origin_ns);
    if (time_ns < options->from_ns) {
        const cb_log_state state =
            record->is_error ? cb_record_report(record).state : CB_LOG_STATE_UNKNOWN;
        if (state != CB_LOG_STATE_UNKNOWN)
            tracer->earlier_states[record->channel] = state;
    } else if (!options->to_ns || time_ns <= options->to_ns) {
        if (!tracer->has_begun)
            begin_part(tracer);
        add_records(tracer, record, 1);
    }
}

bool cb_tracer_push(cb_tracer *tracer, cb_record *records, size_t count, cb_error *error)
{
    cb_count_wire_bits(&tracer->headers, records, count);
    return cb_tracer_push_counted(tracer, records, count, error);
}

bool cb_tracer_push_counted(cb_tracer *tracer, cb_record *records, size_t count, cb_error *error)
{
    const cb_trace_options *options = &tracer->trace->options;
    if (count > 0 && !tracer->has_origin) {
        tracer->trace->origin_ns = records->time_ns;
        tracer->has_origin = true;
    }
    if (!options->from_ns && !options->to_ns)
        add_records(tracer, records, count);
    else
        for (size_t i = 0; i < count; i++)
            add_if_in_part(tracer, &records[i]);
    return !tracer->failed || cb_fail_memory(error);
}

cb_tracer *cb_tracer_new(const cb_trace_source *source, const cb_trace_options *options,
                         cb_error *error)
{
    cb_tracer *tracer = calloc(1, sizeof *tracer);
    cb_trace *trace = tracer ? tracer->trace = calloc(1, sizeof *trace) : NULL;
    if (!trace || !(trace->file = cb_arena_string(&trace->arena, source->name))) {
        cb_tracer_free(tracer);
        (void)cb_fail_memory(error);
        return NULL;
    }
    tracer->source = *source;
    trace->tracer = tracer;
    trace->options = *options;
    if (!options->window_ns)
        trace->options.window_ns = DEFAULT_WINDOW_NS;
    return tracer;
}

const cb_trace *cb_tracer_counts(const cb_tracer *tracer)
{
    return tracer->trace;
}

void cb_tracer_free(cb_tracer *tracer)
{
    if (!tracer)
        return;
    for (size_t i = 0; i < tracer->id_count; i++)
        free(tracer->ids[i]->window);
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        free(tracer->channels[i]);
    free(tracer->symptoms.episodes);
    free(tracer->symptoms.gaps);
    free(tracer->j1939);
    cb_trace_free(tracer->trace);
    free(tracer);
}

void cb_trace_free(cb_trace *trace)
{
    if (!trace)
        return;
    for (size_t i = 0; i < trace->bus_count; i++)
        free((void *)trace->buses[i]->ids);
    free(trace->incidents);
    cb_arena_free(&trace->arena);
    free(trace);
}
