#include "analysis/explain.h"

#include "analysis/explain_parts.h"
#include "analysis/solve.h"
#include "analysis/transfers.h"
#include "analysis/verdict.h"
#include "network/lanes.h"

#include <stdlib.h>

static int64_t wcrt_of(const cb_bounds *bounds, cb_message_ref ref)
{
    return bounds->buses[ref.bus].messages[ref.message].wcrt_ns;
}

static bool bound_in(const cb_network *network, const cb_setup *setup, cb_message_ref ref,
                     int64_t *wcrt_ns, cb_error *error)
{
    cb_bounds *bounds = cb_analyze_with(network, setup, error);
    if (!bounds)
        return false;
    *wcrt_ns = wcrt_of(bounds, ref);
    cb_bounds_free(bounds);
    return true;
}

static bool try_ideal_sender(const cb_bounds *bounds, cb_explanation *result, cb_error *error)
{
    const cb_bus *bus = &bounds->network->buses[result->ref.bus];
    const uint32_t node = bus->messages[result->ref.message].node;
    if (node == CB_NONE || cb_driver_is_ideal(&bus->nodes[node].driver))
        return true;
    cb_network *mended = cb_network_clone(bounds->network, error);
    if (!mended)
        return false;
    mended->buses[result->ref.bus].nodes[node].driver = (cb_driver){0};
    const bool done =
        bound_in(mended, &bounds->setup, result->ref, &result->ideal_sender_ns, error);
    cb_network_free(mended);
    return done;
}

static bool try_ideal_nodes(const cb_bounds *bounds, cb_explanation *result, cb_error *error)
{
    bool any_is_real = false;
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        any_is_real |= bounds->streams[i].service_count > 1;
    cb_setup setup = bounds->setup;
    setup.ideal_nodes = true;
    return !any_is_real ||
           (bound_in(bounds->network, &setup, result->ref, &result->ideal_nodes_ns, error) &&
            try_ideal_sender(bounds, result, error));
}

static bool is_resolved(const cb_explanation *result)
{
    return result->part_count < 2 ||
           result->parts[result->part_count - 2].kind != CB_PART_UNRESOLVED;
}

/* An analysis may work on a copy of its network, with the same messages in the same order. */
static const cb_message *own_message(const cb_network *own, const cb_network *copy,
                                     const cb_message *message)
{
    for (size_t b = 0; message && own != copy && b < copy->bus_count; b++)
        for (size_t i = 0; i < copy->buses[b].message_count; i++)
            if (message == &copy->buses[b].messages[i])
                return &own->buses[b].messages[i];
    return message;
}

/* Parts that were listed from `other` must outlive it. Both graphs have the same vertices. */
static void move_to_own_graph(const cb_bounds *bounds, const cb_bounds *other,
                              cb_explanation *result)
{
    const cb_vertex *own = bounds->streams->graph->vertices;
    for (size_t i = 0; i < result->part_count; i++) {
        cb_part *part = &result->parts[i];
        part->message = own_message(bounds->network, other->network, part->message);
        if (part->frames)
            part->frames = own + (part->frames - other->streams->graph->vertices);
    }
    result->culprit = own_message(bounds->network, other->network, result->culprit);
}

/* The bound may be the one with transfers counted in that way. */
static bool list_by_count(const cb_bounds *bounds, cb_transfer_count count, cb_explanation *result,
                          cb_error *error)
{
    const cb_message_ref ref = result->ref;
    cb_bounds other = *bounds;
    other.arena = (cb_arena){0};
    cb_bus_streams *streams;
    bool done = cb_solve_again(&other, bounds->streams, count, &streams, error);
    if (done && streams &&
        cb_latest_stream(&streams[ref.bus], ref.message)->bound.response_ns ==
            cb_latest_stream(&bounds->streams[ref.bus], ref.message)->bound.response_ns) {
        other.streams = streams;
        cb_explanation_free(result);
        done = cb_list_parts(&other, result) || cb_fail_memory(error);
        move_to_own_graph(bounds, &other, result);
    }
    cb_arena_free(&other.arena);
    return done;
}

static bool list_parts(const cb_bounds *bounds, cb_explanation *result, cb_error *error)
{
    return (cb_list_parts(bounds, result) || cb_fail_memory(error)) &&
           (is_resolved(result) || list_by_count(bounds, CB_COUNT_BY_PACE, result, error)) &&
           (is_resolved(result) || list_by_count(bounds, CB_COUNT_BY_EVENTS, result, error));
}

/* The bound may be the one without offsets, which rests on other assumptions. */
static bool list_without_offsets(const cb_bounds *bounds, cb_explanation *result, cb_error *error)
{
    cb_setup setup = bounds->setup;
    setup.ignore_offsets = true;
    cb_bounds *plain = cb_analyze_with(bounds->network, &setup, error);
    if (!plain)
        return false;
    bool done = true;
    if (wcrt_of(plain, result->ref) == wcrt_of(bounds, result->ref)) {
        cb_explanation_free(result);
        done = list_parts(plain, result, error);
        move_to_own_graph(bounds, plain, result);
    }
    cb_bounds_free(plain);
    return done;
}

bool cb_explain(const cb_bounds *bounds, cb_message_ref ref, cb_explanation *result,
                cb_error *error)
{
    const cb_bus_streams *bus = &bounds->streams[ref.bus];
    const cb_frame_stream *stream = cb_latest_stream(bus, ref.message);
    *result = (cb_explanation){.ref = ref};
    if (stream->kind == CB_STREAM_TRANSFER)
        result->alone_ns = cb_transfer_total_ns(cb_transfer_alone(bus, stream));
    if (!list_parts(bounds, result, error))
        return false;
    return (is_resolved(result) || list_without_offsets(bounds, result, error)) &&
           try_ideal_nodes(bounds, result, error);
}

void cb_explanation_free(cb_explanation *explanation)
{
    free(explanation->parts);
    *explanation = (cb_explanation){.ref = explanation->ref};
}
