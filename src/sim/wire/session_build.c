/* Puts a controller for each node on a wire for each bus. */
#include "base/arithmetic.h"
#include "sim/wire/bus_timing.h"
#include "sim/wire/session_state.h"

#include <stdlib.h>
#include <string.h>

/* One node that is to be attached. */
typedef struct blueprint {
    cb_controller_config config;
    cb_attachment attachment;
} blueprint;

/* What all nodes of a bus share. */
typedef struct bus_design {
    const cb_wire_settings *settings;
    const cb_bus *bus;
    cb_extensions extensions;
} bus_design;

static bool list_exempt(const cb_plan *plan, cb_segment *segment, cb_extensions *extensions)
{
    const cb_plan_bus *layout = &plan->buses[segment->index];
    if (!layout->bus->overclock_bitrate)
        return true;
    segment->exempt = calloc(layout->source_count + 1U, sizeof *segment->exempt);
    if (!segment->exempt)
        return false;
    size_t count = 0;
    for (uint32_t i = 0; i < layout->source_count; i++) {
        const cb_shape *shape = &plan->sources[layout->first_source + i].shape;
        if (!shape->overclocked)
            segment->exempt[count++] = cb_priority(shape->id, shape->extended, false);
    }
    qsort(segment->exempt, count, sizeof *segment->exempt, cb_compare_uint32);
    extensions->exempt = segment->exempt;
    extensions->exempt_count = count;
    return true;
}

static cb_node_timing timing_of(const cb_wire_settings *settings, const char *name)
{
    cb_node_timing timing = {.sample_point = settings->sample_point};
    for (size_t i = 0; i < settings->timing_count; i++) {
        const cb_node_timing *entry = &settings->timings[i];
        if (strcmp(entry->node, name) != 0)
            continue;
        timing.bitrate = entry->bitrate ? entry->bitrate : timing.bitrate;
        timing.sample_point = entry->sample_point > 0 ? entry->sample_point : timing.sample_point;
    }
    return timing;
}

/* A node in the middle of the cable, with a perfect clock. */
static blueprint design_node(const bus_design *design, const char *name)
{
    const cb_wire_settings *settings = design->settings;
    const cb_bus *bus = design->bus;
    const cb_node_timing timing = timing_of(settings, name);
    const cb_rates rates = {
        bus->bitrate,        bus->data_bitrate,           bus->overclock_bitrate,
        timing.sample_point, settings->fast_sample_point, settings->transceiver_ps};
    blueprint node = {
        .config = {.generation = CB_GENERATION_FD, .extensions = design->extensions},
        .attachment = {.name = name,
                       .position_mm = settings->length_mm / 2,
                       .transceiver_ps = settings->transceiver_ps,
                       .prompt = true,
                       .events = CB_PORT_EVENTS},
    };
    node.attachment.clock_hz = cb_choose_timing(&rates, &node.config);
    if (timing.bitrate)
        node.attachment.clock_hz = node.attachment.clock_hz / bus->bitrate * timing.bitrate;
    return node;
}

static bool connect(cb_segment *segment, cb_controller *controller, bool initialised,
                    const blueprint *node, cb_error *error)
{
    if (!initialised)
        return cb_fail(error, CB_ERROR_LIMIT, "no bit timing fits the bit rates of node %s",
                       node->attachment.name);
    cb_controller_assume_idle(controller);
    return cb_wire_attach(segment->wire, controller, &node->attachment, NULL, error);
}

static bool add_port(cb_segment *segment, const blueprint *node, uint32_t first_node,
                     uint32_t node_end, cb_error *error)
{
    cb_port *port = &segment->ports[segment->port_count++];
    port->first_node = port->node = first_node;
    port->node_end = node_end;
    port->resting = true;
    return connect(segment, &port->controller, cb_controller_init(&port->controller, &node->config),
                   node, error);
}

static bool add_nodes(const cb_plan *plan, cb_segment *segment, const bus_design *design,
                      uint32_t count, cb_error *error)
{
    const cb_plan_bus *layout = &plan->buses[segment->index];
    const int64_t length_mm = design->settings->length_mm;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t index = layout->first_node + i;
        const cb_sim_node *node = &plan->nodes[index];
        blueprint port = design_node(design, node->name);
        port.config.manual_recovery = node->driver.manual_recovery;
        if (plan->options.faults.no_receiver)
            port.config.overload_frames = (uint8_t)design->bus->overload_frames;
        port.attachment.drift_ppb = node->drift_ppb;
        if (length_mm > 0)
            port.attachment.position_mm = length_mm * i / cb_max(count - 1, 1);
        else if (node->model)
            port.attachment.position_mm = node->model->position_mm;
        const uint32_t end = node->model ? index + 1 : layout->first_node + layout->node_count;
        if (!add_port(segment, &port, index, end, error))
            return false;
    }
    return true;
}

static bool add_receiver(cb_segment *segment, const bus_design *design, cb_error *error)
{
    blueprint node = design_node(design, CB_RECEIVER_NAME);
    node.config.overload_frames = (uint8_t)design->bus->overload_frames;
    if (segment->port_count == 1)
        node.attachment.position_mm = design->settings->length_mm;
    return add_port(segment, &node, 0, 0, error);
}

static bool add_standard_node(cb_segment *segment, const bus_design *design, cb_error *error)
{
    blueprint node = design_node(design, CB_STANDARD_NAME);
    node.config.extensions = (cb_extensions){0};
    return add_port(segment, &node, 0, 0, error);
}

static bool add_share(cb_segment *segment, const bus_design *design, cb_error *error)
{
    blueprint node = design_node(design, CB_SHARE_NAME);
    node.attachment.events = CB_SHARE_EVENTS;
    segment->share = malloc(sizeof *segment->share);
    if (!segment->share)
        return cb_fail_memory(error);
    return connect(segment, &segment->share->controller,
                   cb_share_init(segment->share, &node.config), &node, error);
}

static int64_t eof_to_end_ps(const bus_design *design)
{
    const blueprint node = design_node(design, "");
    const cb_segments *bit = &node.config.nominal;
    const uint32_t quanta = bit->tseg2 + CB_INTERMISSION_BITS * cb_segments_quanta(bit);
    return (int64_t)(1e12 * quanta * bit->prescaler / (double)node.attachment.clock_hz);
}

static bool build_segment(cb_session *session, cb_segment *segment, cb_error *error)
{
    enum { MOST_ADDED_PORTS = 2 };
    const cb_plan *plan = session->plan;
    const cb_wire_settings *settings = &session->settings;
    const cb_plan_bus *layout = &plan->buses[segment->index];
    const cb_bus *bus = layout->bus;
    const uint32_t count = cb_node_ports(layout);
    bus_design design = {
        settings, bus, {.fixed_length = bus->fixed_length, .length_bits = bus->length_bits}};

    segment->wire = cb_wire_new(
        settings->cable_ps_per_m ? settings->cable_ps_per_m : CB_USUAL_CABLE_PS_PER_M, error);
    if (!segment->wire)
        return false;
    segment->ports = calloc(count + MOST_ADDED_PORTS, sizeof *segment->ports);
    if (!segment->ports || !list_exempt(plan, segment, &design.extensions))
        return cb_fail_memory(error);
    segment->eof_to_end_ps = eof_to_end_ps(&design);
    return add_nodes(plan, segment, &design, count, error) &&
           (plan->options.faults.no_receiver || add_receiver(segment, &design, error)) &&
           (!settings->standard_node || add_standard_node(segment, &design, error)) &&
           (!settings->share || add_share(segment, &design, error)) &&
           cb_segment_add_faults(session, segment, error);
}

cb_session *cb_session_new(cb_sim *sim, const cb_wire_settings *settings, cb_error *error)
{
    const cb_plan *plan = cb_sim_plan(sim);
    cb_session *session = calloc(1, sizeof *session);
    cb_segment *segments = calloc(plan->bus_count + 1U, sizeof *segments);
    if (!session || !segments) {
        free(session);
        free(segments);
        (void)cb_fail_memory(error);
        return NULL;
    }
    *session = (cb_session){.sim = sim, .plan = plan, .settings = *settings, .segments = segments};
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        segments[i].index = i;
        if (!build_segment(session, &segments[i], error)) {
            cb_session_free(session);
            return NULL;
        }
    }
    return session;
}

void cb_session_free(cb_session *session)
{
    if (!session)
        return;
    for (uint32_t i = 0; i < session->plan->bus_count; i++) {
        cb_segment *segment = &session->segments[i];
        cb_wire_free(segment->wire);
        free(segment->ports);
        free(segment->share);
        free(segment->exempt);
    }
    free(session->segments);
    free(session);
}
