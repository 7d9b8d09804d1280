/* A simulated bus on which to test a driver: chips on a wire, other traffic, faults and time.
 *
 * The wire is simulated bit by bit, and one seed gives one result. Use a testbed and its chips from
 * one thread at a time. In each struct set `size` to its sizeof, and leave 0 what you do not need:
 * later versions may add fields at the end. */
#ifndef CANBOUND_TESTBED_H
#define CANBOUND_TESTBED_H

#include <canbound/fullcan.h>
#include <canbound/network.h>
#include <canbound/sja1000.h>

typedef struct cb_testbed cb_testbed;

typedef struct cb_testbed_options {
    size_t size;
    /* Its nodes send their messages from time 0, and a silent receiver acknowledges every frame. It
     * must outlive the testbed. NULL: one bare wire. */
    const cb_network *network;
    /* The node that your driver stands in for: its messages are left out, and a chip may take its
     * name. */
    const char *without_node;
    uint64_t seed;        /* of the traffic's phases and payloads, and of noise */
    const char *vcd_path; /* gets the waveform of each wire and node */
} cb_testbed_options;

/* How a chip is connected. */
typedef struct cb_connection {
    size_t size;
    const char *name; /* for faults and waveforms; required, and not that of another chip or node */
    const char *bus;  /* may be NULL if there is only one */
    int64_t clock_hz; /* the crystal: 1 kHz to 100 GHz */
    int64_t drift_ppb;
    int64_t position_mm;    /* along the cable, at 5 ns a metre */
    int64_t transceiver_ns; /* the loop delay from TX to RX */

    /* Called `latency_ns` after the interrupt line turns active, unless it is no longer active
     * then. While the line stays active it is called again as often, but at most once a
     * microsecond. It may use any chip and inject faults, but neither advance nor close the
     * testbed. */
    void (*on_interrupt)(void *context);
    void *context;
    int64_t latency_ns; /* at most 1 s */
} cb_connection;

/* Later versions may add kinds. */
typedef enum cb_testbed_fault_kind {
    /* These hit the next `frames` attempts that get as far as the bit. */
    CB_FAULT_FLIP_BIT,  /* inverts bit number `bit`, where SOF is 0 and stuff bits count */
    CB_FAULT_SPOIL_CRC, /* inverts a bit of the CRC */
    /* These last for `duration_ns`. */
    CB_FAULT_STUCK_DOMINANT,
    CB_FAULT_STUCK_RECESSIVE,
    CB_FAULT_NOISE, /* each bit of a frame is inverted with probability 1/2 */
} cb_testbed_fault_kind;

typedef struct cb_testbed_fault {
    size_t size;
    cb_testbed_fault_kind kind;
    const char *bus;     /* may be NULL if there is only one */
    const char *seen_by; /* the one chip or node that misreads the bus; NULL: all do */
    const char *sender;  /* only this one's frames are hit; NULL: any */
    uint32_t bit;
    uint32_t frames;
    int64_t duration_ns;
} cb_testbed_fault;

/* `options` may be NULL. End the result with cb_testbed_close(). On failure this and the functions
 * below return NULL or false, and fill `error`. */
CB_API cb_testbed *cb_testbed_open(const cb_testbed_options *options, cb_error *error);
/* Puts the waveform's file in place, and frees the testbed and its chips even if that fails.
 * Only in an interrupt handler does it fail and free nothing. Accepts NULL. */
CB_API bool cb_testbed_close(cb_testbed *testbed, cb_error *error);

/* Connects a chip that has just been powered up, and that the testbed owns. Refused once time has
 * advanced. Of the connection, only `context` has to outlive the call. */
CB_API cb_sja1000 *cb_testbed_add_sja1000(cb_testbed *testbed, const cb_connection *connection,
                                          cb_error *error);
CB_API cb_fullcan *cb_testbed_add_fullcan(cb_testbed *testbed, const cb_connection *connection,
                                          cb_error *error);

/* Starts a fault now. Fails on an unknown name, or if `frames` or `duration_ns`, whichever its kind
 * uses, is not above 0. */
CB_API bool cb_testbed_inject(cb_testbed *testbed, const cb_testbed_fault *fault, cb_error *error);

/* Lets that much time pass, up to 100 days in all, and calls the handlers that fall due. */
CB_API bool cb_testbed_advance(cb_testbed *testbed, int64_t duration_ns, cb_error *error);
/* Since the testbed was opened. In a handler, the time of its call. */
CB_API int64_t cb_testbed_now_ns(const cb_testbed *testbed);

#endif
