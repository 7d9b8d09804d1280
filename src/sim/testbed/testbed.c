/* Building a testbed around a network, and taking it down. */
#include "network/find.h"
#include "sim/testbed/testbed_state.h"

#include <stdlib.h>
#include <string.h>

enum {
    ANY_BITRATE = 500000, /* a bare wire has no node that would use it */
    TICK_PS = 10000,
};

static cb_network *bare_network(cb_error *error)
{
    cb_network *network = cb_network_new(error);
    cb_bus *bus = network ? cb_network_add_bus(network, "bus", (cb_place){0}, error) : NULL;
    if (!bus) {
        cb_network_free(network);
        return NULL;
    }
    bus->bitrate = ANY_BITRATE;
    return network;
}

static bool is_named(const char *node, const char *name)
{
    return node && strcmp(node, name) == 0;
}

/* A message that the node asks for, or receives in blocks, is never sent without its frames. */
static bool depends_on(const cb_message *message, const char *name)
{
    return is_named(message->sender, name) || is_named(message->request.from, name) ||
           is_named(message->flow_control.sender, name);
}

static void drop_messages(cb_bus *bus, const char *name)
{
    size_t kept = 0;
    for (size_t i = 0; i < bus->message_count; i++)
        if (!depends_on(&bus->messages[i], name))
            bus->messages[kept++] = bus->messages[i];
    bus->message_count = kept;
}

static bool has_end(const cb_network *network, const cb_route_end *end, const char *name)
{
    return depends_on(&network->buses[end->bus].messages[end->message], name);
}

/* The node itself stays, as a mere receiver, and leaves its name to the chip. */
static bool silence_node(cb_network *network, const char *name, cb_error *error)
{
    size_t kept = 0;
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        if (!has_end(network, &route->from, name) && !has_end(network, &route->to, name))
            network->routes[kept++] = *route;
        else
            network->buses[route->to.bus].messages[route->to.message].after = (cb_after){0};
    }
    network->route_count = kept;
    bool found = false;
    cb_error unknown = {0};
    for (size_t i = 0; i < network->bus_count; i++) {
        uint32_t node = 0;
        if (cb_find_node(&network->buses[i], name, &node, &unknown)) {
            drop_messages(&network->buses[i], name);
            network->buses[i].nodes[node].name = "replaced_node";
            found = true;
        }
    }
    return found || cb_fail(error, CB_ERROR_INPUT, "without_node: %.900s", unknown.message);
}

static bool take_network(cb_testbed *testbed, const cb_testbed_options *options, cb_error *error)
{
    testbed->network =
        options->network ? cb_network_clone(options->network, error) : bare_network(error);
    return testbed->network &&
           (!options->without_node ||
            silence_node(testbed->network, options->without_node, error)) &&
           cb_network_finish(testbed->network, error);
}

static bool build_session(cb_testbed *testbed, const cb_testbed_options *options, cb_error *error)
{
    static const cb_wire_settings settings = {0};
    const cb_sim_options traffic = {.duration_ns = CB_TESTBED_MAX_NS,
                                    .seed = options->seed,
                                    .faults.no_receiver = !options->network,
                                    .no_histograms = true};
    testbed->plan = cb_plan_new(testbed->network, &traffic, error);
    if (!testbed->plan || !cb_wire_settings_check(&settings, testbed->plan, error))
        return false;
    testbed->sim = cb_sim_new(testbed->plan, error);
    if (!testbed->sim)
        return false;
    cb_sim_reset(testbed->sim, 0);
    testbed->session = cb_session_new(testbed->sim, &settings, error);
    return testbed->session != NULL;
}

static bool open_waveform(cb_testbed *testbed, const char *path, cb_error *error)
{
    testbed->waveforms = calloc(testbed->plan->bus_count + 1U, sizeof *testbed->waveforms);
    if (!testbed->waveforms)
        return cb_fail_memory(error);
    testbed->writer = cb_vcd_open(NULL, path, TICK_PS, error);
    return testbed->writer != NULL;
}

cb_testbed *cb_testbed_open(const cb_testbed_options *options, cb_error *error)
{
    static const cb_testbed_options defaults = {.size = sizeof defaults};
    options = options ? options : &defaults;
    if (!cb_testbed_check_size(options->size, sizeof *options, "cb_testbed_options", error))
        return NULL;
    cb_testbed *testbed = calloc(1, sizeof *testbed);
    if (!testbed) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    if (take_network(testbed, options, error) && build_session(testbed, options, error) &&
        (!options->vcd_path || open_waveform(testbed, options->vcd_path, error)))
        return testbed;
    cb_testbed_close(testbed, NULL);
    return NULL;
}

void cb_testbed_start(cb_testbed *testbed)
{
    if (testbed->started)
        return;
    testbed->started = true;
    if (testbed->writer)
        cb_session_record(testbed->session, testbed->waveforms, testbed->writer, 0);
}

bool cb_testbed_close(cb_testbed *testbed, cb_error *error)
{
    if (!testbed)
        return true;
    if (testbed->advancing)
        return cb_fail(error, CB_ERROR_INPUT, "an interrupt handler cannot close the testbed");
    cb_testbed_start(testbed);
    const bool written = !testbed->writer || cb_vcd_commit(testbed->writer, testbed->now_ps, error);
    cb_session_free(testbed->session);
    for (cb_guest *guest = testbed->guests, *next = NULL; guest; guest = next) {
        next = guest->next;
        free(guest->chip);
        free(guest);
    }
    cb_sim_free(testbed->sim);
    cb_plan_free(testbed->plan);
    cb_network_free(testbed->network);
    free(testbed->waveforms);
    free(testbed);
    return written;
}

cb_wire *cb_testbed_wire(const cb_testbed *testbed, const char *name, cb_error *error)
{
    uint32_t bus = 0;
    if (!name && testbed->network->bus_count != 1) {
        cb_error_set(error, CB_ERROR_INPUT, "the network has %zu buses; name one in `bus`",
                     testbed->network->bus_count);
        return NULL;
    }
    if (name && !cb_find_bus(testbed->network, name, &bus, error))
        return NULL;
    return cb_session_wire(testbed->session, bus);
}
