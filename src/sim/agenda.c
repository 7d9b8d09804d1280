/* A heap of future releases costs a mispredicted branch at every level. Drawing all the releases
 * of a span of time, message by message, and sorting them by radix costs next to none. */
#include "sim/agenda.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "sim/key_sort.h"
#include "sim/stream.h"

#include <stdlib.h>

enum { TIME_BITS = 63 - CB_POSITION_BITS, BATCH = 2048 };

void cb_agenda_init(cb_agenda *agenda, const cb_plan *plan, cb_arena *arena)
{
    *agenda =
        (cb_agenda){.plan = plan, .streams = CB_NEW(arena, cb_event_stream, plan->message_count)};
    if (!agenda->streams)
        return;
    double events_per_s = 0;
    for (uint32_t i = 0; i < plan->source_count; i++) {
        const uint32_t index = plan->sources[i].message;
        const cb_sim_message *message = &plan->messages[index];
        if (message->opening != i || message->origin != index || !message->timed ||
            message->left_out)
            continue;
        agenda->streams[agenda->stream_count++].next.message = index;
        events_per_s += cb_events_per_s(message->model);
    }
    const double batch = BATCH + 2.0 * agenda->stream_count;
    const double span_ns = events_per_s > 0 ? batch / events_per_s * (double)CB_SECOND : 0x1p62;
    agenda->span_ns = INT64_C(1) << TIME_BITS;
    if (span_ns < (double)agenda->span_ns)
        agenda->span_ns = (int64_t)span_ns + 1;
}

void cb_agenda_free(cb_agenda *agenda)
{
    free(agenda->drawn);
    free(agenda->keys);
    free(agenda->spare_keys);
}

void cb_agenda_start(cb_agenda *agenda, uint64_t run_seed)
{
    for (cb_event_stream *each = agenda->streams; each < agenda->streams + agenda->stream_count;
         each++)
        cb_stream_start(each, agenda->plan, each->next.message, run_seed);
    agenda->taken = agenda->count = 0;
    agenda->drawn_until_ns = 0;
}

void cb_agenda_start_script(cb_agenda *agenda, const cb_script *script)
{
    agenda->batch = script->releases;
    agenda->order = NULL;
    agenda->taken = 0;
    agenda->count = script->release_count;
    agenda->drawn_until_ns = CB_NEVER;
}

static bool grow(cb_agenda *agenda, size_t needed)
{
    size_t capacities[] = {agenda->capacity, agenda->capacity, agenda->capacity};
    needed = needed < 2 * agenda->capacity ? 2 * agenda->capacity : needed;
    if (needed >> CB_POSITION_BITS || !CB_RESERVE(agenda->drawn, capacities[0], needed) ||
        !CB_RESERVE(agenda->keys, capacities[1], needed) ||
        !CB_RESERVE(agenda->spare_keys, capacities[2], needed)) {
        agenda->failed = true;
        return false;
    }
    agenda->capacity = needed;
    return true;
}

/* The streams are drawn in order of priority, so the releases of one instant stay in it. */
static uint64_t key_of(int64_t since_ns, size_t position)
{
    return (uint64_t)since_ns << CB_POSITION_BITS | position;
}

/* Both return the new number of releases drawn. */
static size_t draw_regular(cb_agenda *agenda, cb_event_stream *stream, size_t count,
                           int64_t until_ns)
{
    const int64_t step_ns = stream->step_ns;
    const size_t needed = count + (size_t)(agenda->span_ns / cb_max(step_ns - 1, 1)) + 1;
    if (needed > agenda->capacity && !grow(agenda, needed))
        return count;
    const int64_t from_ns = agenda->drawn_until_ns;
    const uint32_t message = stream->next.message;
    cb_script_release *drawn = agenda->drawn;
    uint64_t *keys = agenda->keys;
    int64_t at_ns = stream->next.queued_ns;
    cb_rounding rounding = stream->rounding;
    for (; at_ns < until_ns; at_ns += step_ns + cb_leap_ns(&rounding), count++) {
        drawn[count] = (cb_script_release){message, at_ns, at_ns};
        keys[count] = key_of(at_ns - from_ns, count);
    }
    stream->next.queued_ns = at_ns;
    stream->rounding = rounding;
    return count;
}

static size_t draw_irregular(cb_agenda *agenda, cb_event_stream *stream, size_t count,
                             int64_t until_ns)
{
    for (; stream->next.queued_ns < until_ns; cb_stream_step(stream), count++) {
        if (count + 1 > agenda->capacity && !grow(agenda, count + 1))
            break;
        agenda->drawn[count] = stream->next;
        agenda->keys[count] = key_of(stream->next.queued_ns - agenda->drawn_until_ns, count);
    }
    return count;
}

bool cb_agenda_refill(cb_agenda *agenda)
{
    const int64_t last_ns = agenda->plan->options.duration_ns;
    while (agenda->drawn_until_ns <= last_ns && !agenda->failed) {
        const int64_t span_ns = cb_min(agenda->span_ns, last_ns + 1 - agenda->drawn_until_ns);
        const int64_t until_ns = agenda->drawn_until_ns + span_ns;
        size_t count = 0;
        for (uint32_t i = 0; i < agenda->stream_count; i++) {
            cb_event_stream *stream = &agenda->streams[i];
            count = stream->step_ns ? draw_regular(agenda, stream, count, until_ns)
                                    : draw_irregular(agenda, stream, count, until_ns);
        }
        agenda->drawn_until_ns = until_ns;
        if (count && !agenda->failed) {
            const uint32_t time_bits = 64 - (uint32_t)__builtin_clzll((uint64_t)span_ns);
            cb_sort_keys(agenda->keys, agenda->spare_keys, (uint32_t)count,
                         time_bits + CB_POSITION_BITS);
            agenda->batch = agenda->drawn;
            agenda->order = agenda->keys;
            agenda->taken = 0;
            agenda->count = count;
            agenda->refills++;
            return true;
        }
    }
    return false;
}
