#include "optimize/loop.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "formats/network/read.h"
#include "optimize/variants.h"
#include "protocol/shape.h"

#include <inttypes.h>

enum { DJI_MOTORS_PER_COMMAND = 4 };

const cb_device_facts *cb_facts_of_device(cb_loop_device device)
{
    static const cb_device_facts facts[] = {
        [CB_LOOP_MOTEUS] = {126, 16, 16, 1000000, 5000000, true, 0,
                            "Each moteus answers its own CAN FD command. The lengths depend on the "
                            "registers that you write and read."},
        [CB_LOOP_MIT] = {126, 8, 6, 0, 0, true, 0,
                         "Each motor answers its own command, and all of them on the master's id. "
                         "The MIT firmware sends a reply only once, even if it loses arbitration."},
        [CB_LOOP_ODRIVE] = {62, 8, 8, 0, 0, false, 0,
                            "Each ODrive axis gets a command, and sends its encoder estimates by "
                            "its own clock, with a heartbeat every 100 ms."},
        [CB_LOOP_DJI] = {8, 8, 8, 1000000, 0, false, CB_MS,
                         "One command serves four DJI motors, and each motor reports by its own "
                         "clock."},
        [CB_LOOP_CANOPEN] =
            {127, 8, 8, 0, 0, true, 0,
             "The host sends a SYNC and an RPDO for each node, and each node answers "
             "the SYNC with a TPDO."},
        [CB_LOOP_GENERIC] = {127, 8, 8, 0, 0, true, 0,
                             "The host queues a command for each device at once, and each device "
                             "answers its own. Commands are more urgent than replies."},
    };
    return &facts[device];
}

/* Leaves the entry open for its timing. */
static void open_message(cb_text *out, const cb_loop *loop, const char *name, uint32_t number,
                         uint32_t id, uint32_t bytes)
{
    cb_text_printf(out, "      %s%.0" PRIu32 ": {id: %" PRIu32 ", bytes: %" PRIu32 "%s%s", name,
                   number, id, bytes, id > CB_MAX_BASE_ID ? ", extended: true" : "",
                   loop->bus.data_bitrate ? ", fd: true" : "");
}

static void add_command(cb_text *out, const cb_loop *loop, const char *name, uint32_t number,
                        uint32_t id, uint32_t bytes)
{
    open_message(out, loop, name, number, id, bytes);
    cb_text_printf(out, ", sender: Host, period: %s, offset: 0, jitter: %s}\n",
                   cb_time_literal(loop->period_ns).text,
                   cb_time_literal(loop->host_delay_ns).text);
}

static void add_reply(cb_text *out, const cb_loop *loop, uint32_t number, uint32_t id)
{
    const bool after_sync = loop->device == CB_LOOP_CANOPEN;
    open_message(out, loop, "Reply", number, id, loop->reply_bytes);
    cb_text_printf(out,
                   ", sender: Device%" PRIu32 ", after: {message: %s%.0" PRIu32 ", delay: %s}}\n",
                   number, after_sync ? "Sync" : "Command", after_sync ? 0 : number,
                   cb_time_literal(loop->reply_delay_ns).text);
}

static void add_report(cb_text *out, const cb_loop *loop, const char *name, uint32_t number,
                       uint32_t id, uint32_t bytes, int64_t period_ns)
{
    open_message(out, loop, name, number, id, bytes);
    cb_text_printf(out, ", sender: Device%" PRIu32 ", period: %s}\n", number,
                   cb_time_literal(period_ns ? period_ns : loop->period_ns).text);
}

/* The ids are the makers' defaults for device number `n`, from 1. */
static void add_device(cb_text *out, const cb_loop *loop, uint32_t n)
{
    const uint32_t bytes = loop->command_bytes;
    switch (loop->device) {
    case CB_LOOP_MOTEUS: /* source * 256 + destination, and 0x8000 asks for a reply */
        add_command(out, loop, "Command", n, 0x8000 + n, bytes);
        add_reply(out, loop, n, n << 8);
        break;
    case CB_LOOP_MIT:
        add_command(out, loop, "Command", n, n, bytes);
        add_reply(out, loop, n, 0);
        break;
    case CB_LOOP_ODRIVE: /* node * 32 + command */
        add_command(out, loop, "Command", n, n << 5 | 0x0C, bytes);
        add_report(out, loop, "Reply", n, n << 5 | 0x09, loop->reply_bytes, loop->report_period_ns);
        add_report(out, loop, "Heartbeat", n, n << 5 | 0x01, CB_CLASSICAL_MAX_BYTES, 100 * CB_MS);
        break;
    case CB_LOOP_DJI:
        if (n % DJI_MOTORS_PER_COMMAND == 1)
            add_command(out, loop, "Command", n, n == 1 ? 0x200 : 0x1FF, bytes);
        add_report(out, loop, "Reply", n, 0x200 + n, loop->reply_bytes, loop->report_period_ns);
        break;
    case CB_LOOP_CANOPEN:
        if (n == 1)
            add_command(out, loop, "Sync", 0, 0x80, 0);
        add_command(out, loop, "Command", n, 0x200 + n, bytes);
        add_reply(out, loop, n, 0x180 + n);
        break;
    case CB_LOOP_GENERIC:
        add_command(out, loop, "Command", n, 0x100 + n, bytes);
        add_reply(out, loop, n, 0x200 + n);
        break;
    }
}

cb_network *cb_loop_network(const cb_loop *loop, cb_error *error)
{
    cb_text text = {0};
    cb_text_printf(&text, "version: 1\nbuses:\n  loop:\n    nodes:\n      Host: {%s%s}\n",
                   loop->controller ? "controller: " : "",
                   loop->controller ? loop->controller : "");
    for (uint32_t n = 1; loop->device == CB_LOOP_MIT && n <= loop->devices; n++)
        cb_text_printf(&text, "      Device%" PRIu32 ": {retransmit: false, rearbitrate: false}\n",
                       n);
    cb_text_put(&text, "    messages:\n");
    for (uint32_t n = 1; n <= loop->devices; n++)
        add_device(&text, loop, n);
    cb_network *network =
        text.failed ? NULL : cb_network_parse("the loop", text.bytes, text.length, NULL, error);
    if (text.failed)
        (void)cb_fail_memory(error);
    cb_text_free(&text);
    if (network && cb_network_assume(network, &loop->bus, error)) {
        network->caller = loop->caller;
        return network;
    }
    cb_network_free(network);
    return NULL;
}

bool cb_bound_loop(const cb_loop *loop, cb_loop_bound *bound, cb_error *error)
{
    cb_network *network = cb_loop_network(loop, error);
    cb_bounds *bounds = network ? cb_analyze_with(network, &(cb_setup){0}, error) : NULL;
    *bound = (cb_loop_bound){0};
    for (size_t i = 0; bounds && i < network->buses->message_count; i++) {
        const cb_message_bound *message = &bounds->buses->messages[i];
        if (strncmp(network->buses->messages[i].name, "Heartbeat", strlen("Heartbeat")) != 0)
            bound->cycle_ns = cb_max(bound->cycle_ns, message->wcrt_ns);
        bound->doubts |= message->doubts;
        bound->load = bounds->buses->load;
        bound->verdict = bounds->verdict;
    }
    const bool done = bounds != NULL;
    cb_bounds_free(bounds);
    cb_network_free(network);
    return done;
}

static bool works(const cb_loop_bound *bound, const cb_loop_bound *easiest)
{
    return bound->verdict != CB_STATUS_MISSED && !(bound->doubts & ~easiest->doubts);
}

bool cb_find_shortest_period(const cb_loop *loop, int64_t *period_ns, cb_error *error)
{
    cb_loop trial = *loop;
    cb_loop_bound slowest, bound;
    trial.period_ns = CB_SLOWEST_LOOP_NS;
    *period_ns = 0;
    if (!cb_bound_loop(&trial, &slowest, error))
        return false;
    if (slowest.verdict == CB_STATUS_MISSED)
        return true;
    /* No period is shorter than one cycle, and most often that is enough. */
    cb_bisection longer_us = cb_bisection_of(0, CB_SLOWEST_LOOP_NS / CB_US, 0);
    for (int64_t extra_us; cb_bisection_next(&longer_us, &extra_us);) {
        /* The one nanosecond keeps the load below 100 %, as the analysis needs it. */
        trial.period_ns = slowest.cycle_ns + (extra_us ? extra_us * CB_US : 1);
        if (!cb_bound_loop(&trial, &bound, error))
            return false;
        *period_ns = works(&bound, &slowest) ? trial.period_ns : *period_ns;
        cb_bisection_learn(&longer_us, !works(&bound, &slowest));
    }
    return true;
}

bool cb_find_most_devices(const cb_loop *loop, uint32_t *devices, cb_error *error)
{
    cb_loop trial = *loop;
    cb_loop_bound smallest, bound;
    /* A frame can lose arbitration only once there is a second device. */
    trial.devices = 2;
    trial.period_ns = CB_SLOWEST_LOOP_NS;
    if (!cb_bound_loop(&trial, &smallest, error))
        return false;
    smallest.doubts &= ~cb_doubt(CB_CAUSE_QUEUE_FULL);
    trial.period_ns = loop->period_ns;
    cb_bisection search = cb_bisection_of(1, cb_facts_of_device(loop->device)->most_devices, 1);
    for (int64_t count; cb_bisection_next(&search, &count);) {
        trial.devices = (uint32_t)count;
        if (!cb_bound_loop(&trial, &bound, error))
            return false;
        cb_bisection_learn(&search, works(&bound, &smallest));
    }
    *devices = (uint32_t)search.passed;
    return true;
}
