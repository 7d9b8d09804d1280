/* Turns the faults that a simulation asks for into faults of the wire. */
#include "base/arithmetic.h"
#include "sim/draws.h"
#include "sim/wire/session_state.h"

/* The last of a classical CRC: the latest bit whose loss every node is sure to notice. */
enum { SPOILED_CRC_BIT = 14 };

static bool add_named_faults(const cb_wire_settings *settings, cb_wire *wire, cb_error *error)
{
    for (size_t i = 0; i < settings->flip_count; i++) {
        const cb_named_flip *named = &settings->flips[i];
        cb_flip flip = named->flip;
        if (cb_wire_find_node(wire, named->node, &flip.node) &&
            cb_wire_find_node(wire, named->sender, &flip.sender) &&
            !cb_wire_flip(wire, &flip, error))
            return false;
    }
    for (size_t i = 0; i < settings->disturbance_count; i++) {
        const cb_named_disturbance *named = &settings->disturbances[i];
        cb_disturbance disturbance = named->disturbance;
        if (cb_wire_find_node(wire, named->node, &disturbance.node) &&
            !cb_wire_disturb(wire, &disturbance, error))
            return false;
    }
    return true;
}

static void draw_burst(const cb_session *session, cb_segment *segment)
{
    const cb_sim_options *options = &session->plan->options;
    segment->next_burst_ps = CB_WIRE_NEVER;
    if (options->faults.bursts_per_s <= 0)
        return;
    const double gap_ps =
        cb_random_exponential(&segment->burst_random) / options->faults.bursts_per_s * 1e12;
    if (gap_ps < (double)(options->duration_ns * CB_PS_PER_NS - session->now_ps))
        segment->next_burst_ps = session->now_ps + 1 + (int64_t)gap_ps;
}

bool cb_segment_add_faults(cb_session *session, cb_segment *segment, cb_error *error)
{
    const cb_plan_bus *layout = &session->plan->buses[segment->index];
    segment->burst_random = cb_sim_random(session->sim, segment->index);
    const cb_wire_noise noise = {layout->ber, layout->fast_ber, session->settings.local_ber,
                                 cb_random_next(&segment->burst_random)};
    cb_wire_set_noise(segment->wire, &noise);
    draw_burst(session, segment);
    /* Of the frame level's noise, only the errors of `errors.count` are wanted. */
    cb_noise_start(&segment->noise, session->sim, segment->index);
    segment->noise.next_burst_ns = CB_NEVER;
    return add_named_faults(&session->settings, segment->wire, error);
}

void cb_segment_burst(cb_session *session, cb_segment *segment)
{
    const int64_t length_ps = cb_min(session->plan->options.faults.burst_ns * CB_PS_PER_NS,
                                     CB_WIRE_MAX_PS - session->now_ps);
    const cb_disturbance burst = {CB_DISTURB_NOISE, CB_WIRE_ALL, session->now_ps,
                                  session->now_ps + length_ps};
    session->failed |= !cb_wire_disturb(segment->wire, &burst, NULL);
    draw_burst(session, segment);
}

static void spoil(cb_session *session, cb_segment *segment, uint32_t sender, uint64_t frames)
{
    const cb_flip flip = {CB_WIRE_ALL, sender, 0, frames, CB_STAGE_CRC, SPOILED_CRC_BIT};
    session->failed |= !cb_wire_flip(segment->wire, &flip, NULL);
}

void cb_segment_aim_faults(cb_session *session, cb_segment *segment, const cb_port *port,
                           const cb_source *source)
{
    const cb_node_fault *failing = &session->plan->options.faults.failing;
    const int64_t now_ns = cb_session_now_ns(session);
    if (failing->enabled && !session->failure_began && failing->bus == segment->index &&
        port == &segment->ports[failing->node] && now_ns >= failing->from_ns) {
        session->failure_began = true;
        spoil(session, segment, failing->node, UINT64_MAX);
    }
    if (segment->loaded_count == 1 &&
        cb_noise_disturbance_ns(&segment->noise, now_ns, now_ns + source->worst_ns) != CB_NEVER)
        spoil(session, segment, CB_WIRE_ALL, 1);
}
