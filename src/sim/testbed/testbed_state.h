/* The inside of a testbed: a session whose guests are the user's chips. */
#ifndef CB_SIM_TESTBED_TESTBED_STATE_H
#define CB_SIM_TESTBED_TESTBED_STATE_H

#include "controller/chips/peripheral.h"
#include "sim/sim.h"
#include "sim/wire/session.h"
#include "sim/wire/waveform.h"

#include <canbound/testbed.h>

#define CB_TESTBED_MAX_NS (CB_WIRE_MAX_PS / CB_PS_PER_NS)

typedef struct cb_guest {
    struct cb_guest *next; /* in the order of connecting */
    cb_peripheral *chip;
    cb_wire *wire;
    uint32_t node;
    void (*on_interrupt)(void *context);
    void *context;
    int64_t latency_ps;
    int64_t due_ps; /* when its handler is called, or CB_WIRE_NEVER */
} cb_guest;

struct cb_testbed {
    cb_network *network; /* its own copy */
    cb_plan *plan;
    cb_sim *sim;
    cb_session *session;
    cb_guest *guests;
    cb_vcd_writer *writer;  /* or NULL */
    cb_waveform *waveforms; /* one for each bus */
    int64_t now_ps;
    bool started, advancing;
};

/* `name` may be NULL if there is only one bus. On failure returns NULL and fills `error`. */
cb_wire *cb_testbed_wire(const cb_testbed *testbed, const char *name, cb_error *error);
/* Closes the list of nodes, and starts the waveform. */
void cb_testbed_start(cb_testbed *testbed);

/* For the structs that users fill. */
static inline bool cb_testbed_check_size(size_t size, size_t least, const char *type,
                                         cb_error *error)
{
    return size >= least ||
           cb_fail(error, CB_ERROR_INPUT, "`size` is %zu; set it to sizeof(%s)", size, type);
}

#endif
