#include "formats/network/read.h"
#include "operations/common/design.h"
#include "operations/headroom/headroom_page.h"
#include "operations/headroom/transfer_lines.h"

#include <string.h>

static const cb_option options[] = {
    {"add", CB_OPTION_TEXT, "MESSAGE",
     "Find the ids at which this message fits. It takes the keys of a network file but id, such "
     "as \"bytes: 8, period: 10ms\"",
     0},
    {"reserve", CB_OPTION_LIST, "LOW-HIGH", "Ids that the new message must not take", 0},
    {0},
};

/* The message goes through the reader of network files, so that it has every key. */
static cb_network *read_newcomer(cb_call *call, const char *keys)
{
    const size_t length = strlen(keys);
    const int braces = length > 1 && keys[0] == '{' && keys[length - 1] == '}';
    const char *text = cb_arena_printf(
        &call->arena, "{\"version\": 1, \"buses\": {bus: {messages: {new: {id: 0, %.*s}}}}}\n",
        (int)length - 2 * braces, keys + braces);
    cb_network *network =
        text ? cb_network_parse("--add", text, strlen(text),
                                &(cb_read_options){.is_fragment = true}, &call->error)
             : NULL;
    if (!text)
        (void)cb_fail_memory(&call->error);
    const cb_message *message =
        network && network->buses->message_count == 1 ? network->buses->messages : NULL;
    if (message &&
        (message->period_ns || message->min_gap_ns || message->after.message || message->task_name))
        return network;
    if (network)
        cb_error_set(
            &call->error, CB_ERROR_INPUT,
            "--add: \"%s\" is not one message with a period, a min_gap, `after` or a task, such as "
            "\"bytes: 8, period: 10ms\"",
            keys);
    cb_network_free(network);
    return NULL;
}

static bool find_only_bus(cb_call *call, const cb_network *network, uint32_t *bus)
{
    size_t count = 0;
    for (uint32_t i = 0; i < network->bus_count; i++) {
        count += !network->buses[i].hidden;
        *bus = network->buses[i].hidden ? *bus : i;
    }
    return count == 1 || cb_fail(&call->error, CB_ERROR_INPUT,
                                 "--add: the network has %zu buses; choose one with --bus", count);
}

static cb_verdict measure(cb_call *call, const cb_design *design, const cb_message *newcomer)
{
    const cb_bounds *bounds = design->bounds;
    cb_headroom headrooms[CB_MAX_BUSES] = {0};
    cb_fit fit = {0};
    uint32_t bus = 0;
    cb_begin_activity(&call->caller, "Measuring the room");
    if (newcomer && !(find_only_bus(call, design->network, &bus) &&
                      cb_find_fit(bounds, bus, newcomer, design->assumptions.controller,
                                  &design->rules, &call->arena, &fit, &call->error)))
        return CB_VERDICT_NONE;
    if (!cb_find_headrooms(bounds, headrooms, &call->error))
        return CB_VERDICT_NONE;
    const cb_status verdict = fit.unproven ? CB_STATUS_UNPROVEN : bounds->verdict;
    /* What was asked for comes first. */
    const bool about_transfers = cb_has_option(call, "total") || cb_has_option(call, "transfer");
    cb_page *page = cb_page_new();
    const bool going = !about_transfers || cb_add_transfer_room(call, page, bounds);
    cb_add_headroom(page, bounds, headrooms, newcomer ? &fit : NULL, cb_repeat_analysis(call));
    cb_page_gap(page);
    if (going && !about_transfers)
        cb_add_transfer_room(call, page, bounds);
    return cb_conclude(
        call, page, newcomer && !fit.count ? CB_VERDICT_FAILED : cb_verdict_from_status(verdict));
}

static cb_verdict run(cb_call *call)
{
    const char *keys = cb_option_text(call, "add");
    cb_network *added = keys ? read_newcomer(call, keys) : NULL;
    cb_design design = {0};
    const cb_verdict status = (added || !keys) && cb_open_design(call, &design)
                                  ? measure(call, &design, added ? added->buses->messages : NULL)
                                  : CB_VERDICT_NONE;
    cb_design_free(&design);
    cb_network_free(added);
    return status;
}

const cb_operation cb_headroom_operation = {
    .name = "headroom",
    .topic = CB_TOPIC_DESIGN,
    .summary = "What can be added, and the lowest bit rate that works",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Finds how far each bus is from its first missed deadline, with the ids that it "
                   "has: in bit rate, in traffic, and in errors. Exits as analyze does, and with 1 "
                   "if the new message does not fit.",
    .example = "canbound headroom car.dbc --bitrate 500k\n"
               "canbound headroom car.yaml --add 'bytes: 8, period: 10ms, sender: Brake'",
    .options = {options, cb_transfer_options, cb_network_options, cb_traffic_options,
                cb_error_options, cb_analysis_options, cb_page_options},
    .run = run,
};
