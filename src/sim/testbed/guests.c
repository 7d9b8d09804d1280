/* Connecting chips, and letting time pass for them. */
#include "base/arithmetic.h"
#include "sim/testbed/testbed_state.h"

#include <stdlib.h>

/* A handler that never clears its interrupt must not keep time from passing. */
enum { LEAST_REPEAT_PS = 1000000 };
enum { MAX_DELAY_NS = 1000000000 };

static bool check_delay(int64_t delay_ns, const char *field, cb_error *error)
{
    return (delay_ns >= 0 && delay_ns <= MAX_DELAY_NS) ||
           cb_fail(error, CB_ERROR_INPUT, "%s is %lld, but must be from 0 to 1 s", field,
                   (long long)delay_ns);
}

/* Returns the wire that it is for. */
static cb_wire *check_connection(const cb_testbed *testbed, const cb_connection *connection,
                                 cb_error *error)
{
    if (!cb_testbed_check_size(connection->size, sizeof *connection, "cb_connection", error) ||
        !check_delay(connection->latency_ns, "latency_ns", error) ||
        !check_delay(connection->transceiver_ns, "transceiver_ns", error))
        return NULL;
    cb_wire *wire = cb_testbed_wire(testbed, connection->bus, error);
    if (!wire)
        return NULL;
    uint32_t node = 0;
    if (testbed->started)
        cb_error_set(error, CB_ERROR_INPUT, "connect every chip before time advances");
    else if (!connection->name || !*connection->name)
        cb_error_set(error, CB_ERROR_INPUT, "a chip's connection needs a name");
    else if (cb_wire_find_node(wire, connection->name, &node))
        cb_error_set(error, CB_ERROR_INPUT,
                     "the bus already has a chip or node \"%.200s\"; choose another name, or stand "
                     "in for a node with `without_node`",
                     connection->name);
    else
        return wire;
    return NULL;
}

static void touch(void *context)
{
    const cb_guest *guest = context;
    cb_wire_touch(guest->wire, guest->node);
}

static bool attach(cb_guest *guest, const cb_connection *connection, cb_error *error)
{
    const cb_attachment attachment = {.name = connection->name,
                                      .clock_hz = connection->clock_hz,
                                      .drift_ppb = connection->drift_ppb,
                                      .position_mm = connection->position_mm,
                                      .transceiver_ps = connection->transceiver_ns * CB_PS_PER_NS,
                                      .events = guest->chip->type->events};
    guest->chip->before_change = touch;
    guest->chip->context = guest;
    guest->on_interrupt = connection->on_interrupt;
    guest->context = connection->context;
    guest->latency_ps = connection->latency_ns * CB_PS_PER_NS;
    guest->due_ps = CB_WIRE_NEVER;
    return cb_wire_attach(guest->wire, &guest->chip->controller, &attachment, &guest->node, error);
}

/* Takes over `chip`, which starts with a cb_peripheral, or is NULL for want of memory. */
static void *connect(cb_testbed *testbed, void *chip, const cb_connection *connection,
                     cb_error *error)
{
    cb_guest *guest = chip ? calloc(1, sizeof *guest) : NULL;
    if (guest)
        *guest = (cb_guest){.chip = chip, .wire = check_connection(testbed, connection, error)};
    else
        (void)cb_fail_memory(error);
    if (!guest || !guest->wire || !attach(guest, connection, error)) {
        free(guest);
        free(chip);
        return NULL;
    }
    cb_guest **end = &testbed->guests;
    while (*end)
        end = &(*end)->next;
    *end = guest;
    return chip;
}

cb_sja1000 *cb_testbed_add_sja1000(cb_testbed *testbed, const cb_connection *connection,
                                   cb_error *error)
{
    void *memory = malloc(cb_sja1000_size());
    return connect(testbed, memory ? cb_sja1000_init(memory) : NULL, connection, error);
}

cb_fullcan *cb_testbed_add_fullcan(cb_testbed *testbed, const cb_connection *connection,
                                   cb_error *error)
{
    void *memory = malloc(cb_fullcan_size());
    return connect(testbed, memory ? cb_fullcan_init(memory) : NULL, connection, error);
}

static bool wants_service(const cb_guest *guest)
{
    return guest->on_interrupt && guest->chip->type->interrupt(guest->chip);
}

/* Looks at every interrupt line, and returns the guest whose handler is due first, or NULL. */
static cb_guest *next_due(const cb_testbed *testbed)
{
    cb_guest *first = NULL;
    for (cb_guest *guest = testbed->guests; guest; guest = guest->next) {
        if (!wants_service(guest)) {
            guest->due_ps = CB_WIRE_NEVER;
            continue;
        }
        if (guest->due_ps == CB_WIRE_NEVER)
            guest->due_ps = testbed->now_ps + guest->latency_ps;
        if (!first || guest->due_ps < first->due_ps)
            first = guest;
    }
    return first;
}

static void deliver(const cb_testbed *testbed, uint32_t bus, const cb_wire_event *event)
{
    const cb_wire *wire = cb_session_wire(testbed->session, bus);
    for (const cb_guest *guest = testbed->guests; guest; guest = guest->next)
        if (guest->wire == wire && guest->node == event->node)
            guest->chip->type->handle(guest->chip, event->events);
}

static void run_until(cb_testbed *testbed, int64_t end_ps)
{
    while (cb_session_check(testbed->session, NULL)) {
        cb_guest *guest = next_due(testbed);
        const int64_t until_ps = guest ? cb_min(guest->due_ps, end_ps) : end_ps;
        cb_wire_event event;
        uint32_t bus = 0;
        if (cb_session_advance(testbed->session, until_ps, &event, &bus)) {
            testbed->now_ps = event.time_ps;
            deliver(testbed, bus, &event);
            continue;
        }
        testbed->now_ps = until_ps;
        if (!guest || guest->due_ps > until_ps)
            return;
        guest->due_ps = until_ps + cb_max(guest->latency_ps, LEAST_REPEAT_PS);
        guest->on_interrupt(guest->context);
    }
}

bool cb_testbed_advance(cb_testbed *testbed, int64_t duration_ns, cb_error *error)
{
    if (testbed->advancing)
        return cb_fail(error, CB_ERROR_INPUT, "an interrupt handler cannot advance time");
    if (duration_ns < 0 || duration_ns > CB_TESTBED_MAX_NS - cb_testbed_now_ns(testbed))
        return cb_fail(error, duration_ns < 0 ? CB_ERROR_INPUT : CB_ERROR_LIMIT,
                       "cannot advance by %lld ns: time runs forward, for at most 100 days",
                       (long long)duration_ns);
    cb_testbed_start(testbed);
    testbed->advancing = true;
    run_until(testbed, testbed->now_ps + duration_ns * CB_PS_PER_NS);
    testbed->advancing = false;
    return cb_session_check(testbed->session, error);
}

int64_t cb_testbed_now_ns(const cb_testbed *testbed)
{
    return testbed->now_ps / CB_PS_PER_NS;
}
