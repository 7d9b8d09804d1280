#include "operations/serve/live_api.h"

#include "base/suggest.h"
#include "network/presets.h"
#include "operations/common/network_options.h"
#include "operations/result.h"
#include "operations/simulate/sim_options.h"
#include "operations/spelling.h"
#include "sim/state.h"

#include <inttypes.h>
#include <stdlib.h>

static bool add_left_out(cb_live *live, cb_node_ref node)
{
    if (!CB_RESERVE(live->left_out, live->left_out_capacity, live->left_out_count + 1))
        return cb_fail_memory(&live->call->error);
    live->left_out[live->left_out_count++] = node;
    return true;
}

/* A bare name takes a gateway off all of its buses. */
static bool leave_out(cb_live *live, const char *name)
{
    cb_call *call = live->call;
    const size_t before = live->left_out_count;
    cb_node_ref node = {0};
    cb_suggestion suggestion = {.typed = name};
    for (; node.bus < live->network->bus_count; node.bus++) {
        const cb_bus *bus = &live->network->buses[node.bus];
        for (node.node = 0; node.node < bus->node_count; node.node++) {
            cb_suggest(&suggestion, bus->nodes[node.node].name);
            if (!strcmp(bus->nodes[node.node].name, name) && !add_left_out(live, node))
                return false;
        }
    }
    if (live->left_out_count > before)
        return true;
    if (!strchr(name, '/'))
        return cb_fail_unknown("node", &suggestion, &call->error) ||
               cb_fail_option(call, "without");
    char *copy = cb_arena_string(&call->arena, name);
    if (!copy)
        return cb_fail_memory(&call->error);
    return cb_find_any_node(live->network, copy, &node, &call->error)
               ? add_left_out(live, node)
               : cb_fail_option(call, "without");
}

/* `bus` may be CB_NONE. `name` may be NULL, and becomes one that holds as long as `live`. */
static bool find_driver(const cb_live *live, uint32_t bus, const char **name, cb_driver *driver,
                        cb_error *error)
{
    *driver = (cb_driver){.queue = CB_QUEUE_FIFO, .buffers = 1};
    if (!*name)
        return true;
    const cb_node *found = NULL;
    for (size_t i = 0; i < live->left_out_count; i++) {
        const cb_node_ref ref = live->left_out[i];
        const cb_node *node = &live->network->buses[ref.bus].nodes[ref.node];
        if (!strcmp(node->name, *name) && (!found || ref.bus == bus))
            found = node;
    }
    const cb_preset *preset = found ? NULL : cb_preset_find(*name, error);
    if (!found && !preset)
        return false;
    *driver = found ? found->driver : preset->driver;
    *name = found ? found->name : preset->name;
    return true;
}

bool cb_live_prepare(cb_live *live, cb_call *call)
{
    cb_sim_options options;
    live->call = call;
    cb_assumptions assumptions;
    if (!cb_read_assumptions(call, &assumptions))
        return false;
    assumptions.others_may_send_fd = true;
    live->network =
        cb_apply_assumptions(call, cb_open_network(call, call->operands[0]), &assumptions);
    if (!live->network || !cb_read_sim_options(call, live->network, &options))
        return false;
    const char *name;
    for (size_t i = 0; (name = cb_option_nth_text(call, "without", i)); i++)
        if (!leave_out(live, name))
            return false;
    cb_driver driver;
    live->driver = cb_option_text(call, cb_has_option(call, "driver") ? "driver" : "controller");
    if (!find_driver(live, CB_NONE, &live->driver, &driver, &call->error))
        return cb_fail_option(call, "driver");
    live->is_endless = !cb_has_option(call, "duration");
    if (live->is_endless)
        options.duration_ns = CB_MAX_TIME_NS;
    for (size_t i = 0; live->is_endless && i < live->network->bus_count; i++)
        if (live->network->buses[i].errors.failed_nodes)
            cb_warn(call,
                    "bus %s: its failed nodes fail at a random time of the run, so they need "
                    "--duration",
                    live->network->buses[i].name);
    options.unlogged = cb_hidden_buses(live->network);
    options.left_out = live->left_out;
    options.left_out_count = live->left_out_count;
    return cb_live_run_start(&live->run, live->network, options, &call->error);
}

void cb_live_release(cb_live *live)
{
    cb_live_run_free(&live->run);
    cb_network_free(live->network);
    free(live->left_out);
}

static bool spell_error(const cb_live *live, cb_error *error)
{
    return cb_spell_error(&live->call->caller.host, error);
}

cb_live *cb_live_open(cb_call *call, cb_error *error)
{
    cb_live *live = calloc(1, sizeof *live);
    call->error = (cb_error){0};
    call->result = calloc(1, sizeof *call->result);
    call->caller.stopped = call->caller.cancelled = false;
    bool opened = false;
    if (strcmp(call->operation->name, "serve") != 0 || call->operand_count != 1)
        cb_error_set(&call->error, CB_ERROR_INPUT,
                     "cb_live_open: give a call of \"serve\" with one network");
    else if (!live || !call->result)
        (void)cb_fail_memory(&call->error);
    else
        opened =
            cb_live_prepare(live, call) && (!call->arena.failed || cb_fail_memory(&call->error));
    cb_result_free(call->result);
    call->result = NULL;
    cb_arena_free(&call->arena);
    if (opened)
        return live;
    cb_live_free(live);
    if (error)
        *error = call->error;
    cb_spell_error(&call->caller.host, error);
    return NULL;
}

void cb_live_free(cb_live *live)
{
    if (live)
        cb_live_release(live);
    free(live);
}

static bool find_bus(const cb_network *network, const char *name, uint32_t *found, cb_error *error)
{
    cb_text names = {0};
    size_t matches = 0;
    for (uint32_t i = 0; i < network->bus_count; i++) {
        if (network->buses[i].hidden)
            continue;
        cb_text_printf(&names, "%s\"%s\"", names.length ? ", " : "", network->buses[i].name);
        if (!name || !strcmp(name, network->buses[i].name)) {
            *found = i;
            matches++;
        }
    }
    if (matches != 1 && name)
        cb_error_set(error, CB_ERROR_INPUT, "there is no bus \"%.100s\"; the network has %s", name,
                     cb_text_string(&names));
    else if (matches != 1)
        cb_error_set(error, CB_ERROR_INPUT, "say which bus to join with --bus; the network has %s",
                     cb_text_string(&names));
    cb_text_free(&names);
    return matches == 1;
}

uint64_t cb_live_join(cb_live *live, const char *bus, const char *driver, cb_error *error)
{
    const char *name = driver ? driver : live->driver;
    uint32_t index = 0;
    cb_driver found;
    uint64_t node = 0;
    if (find_bus(live->network, bus, &index, error) &&
        find_driver(live, index, &name, &found, error)) {
        node = cb_outside_join(live->run.sim, index, found, name);
        if (live->run.sim->failed)
            (void)cb_fail_memory(error);
        else if (!node)
            cb_error_set(error, CB_ERROR_LIMIT, "at most %d nodes can join at once",
                         CB_OUTSIDE_PLACES);
    }
    if (!node)
        spell_error(live, error);
    return node;
}

const char *cb_live_bus_of(const cb_live *live, uint64_t node)
{
    const uint32_t bus = cb_outside_bus(live->run.sim, node);
    return bus == CB_NONE ? NULL : live->network->buses[bus].name;
}

cb_live_state cb_live_state_of(const cb_live *live, uint64_t node)
{
    static const cb_live_state states[] = {[CB_HEALTH_ACTIVE] = CB_LIVE_ERROR_ACTIVE,
                                           [CB_HEALTH_PASSIVE] = CB_LIVE_ERROR_PASSIVE,
                                           [CB_HEALTH_BUS_OFF] = CB_LIVE_BUS_OFF};
    return cb_live_bus_of(live, node) ? states[cb_outside_health(live->run.sim, node)]
                                      : CB_LIVE_BUS_OFF;
}

void cb_live_leave(cb_live *live, uint64_t node)
{
    cb_outside_leave(live->run.sim, node, live->run.now_ns);
}

static bool check_node(const cb_live *live, uint64_t node, cb_error *error)
{
    return cb_live_bus_of(live, node) ||
           cb_fail(error, CB_ERROR_INPUT, "node %" PRIu64 " has not joined, or has left", node);
}

cb_live_answer cb_live_send(cb_live *live, uint64_t node, const cb_frame *frame, cb_error *error)
{
    const cb_live_answer answer = check_node(live, node, error)
                                      ? cb_live_run_send(&live->run, node, frame, error)
                                      : CB_LIVE_FAILED;
    if (answer == CB_LIVE_FAILED)
        spell_error(live, error);
    return answer;
}

bool cb_live_inject_errors(cb_live *live, uint64_t node, uint32_t count, const cb_frame *like,
                           cb_error *error)
{
    if (!check_node(live, node, error))
        return false;
    live->run.injections[cb_outside_bus(live->run.sim, node)] = (cb_injection){
        .count = count,
        .any_id = !like,
        .extended = like && (like->flags & CB_FRAME_EXTENDED),
        .id = like ? like->id : 0,
    };
    return true;
}

bool cb_live_advance(cb_live *live, int64_t until_ns, const cb_live_event **event, cb_error *error)
{
    return cb_live_run_advance(&live->run, until_ns, event, error);
}

int64_t cb_live_now_ns(const cb_live *live)
{
    return live->run.now_ns;
}

int64_t cb_live_next_ns(const cb_live *live)
{
    return live->run.next_ns;
}

cb_result *cb_live_result(cb_live *live, cb_error *error)
{
    cb_result *result = calloc(1, sizeof *result);
    if (result)
        result->page = cb_live_page(live, &result->verdict);
    if (result && cb_page_is_whole(result->page, NULL)) {
        cb_spell_page(&live->call->caller.host, result->page);
        if (cb_page_is_whole(result->page, NULL))
            return result;
    }
    cb_result_free(result);
    (void)cb_fail_memory(error);
    return NULL;
}
