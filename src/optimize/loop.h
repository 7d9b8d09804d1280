/* A control loop: a host commands some devices in every cycle, and each reports back. How fast can
 * it run, and with how many? */
#ifndef CB_OPTIMIZE_LOOP_H
#define CB_OPTIMIZE_LOOP_H

#include "analysis/bounds.h"
#include "network/assume.h"

typedef enum cb_loop_device {
    CB_LOOP_MOTEUS,
    CB_LOOP_MIT,
    CB_LOOP_ODRIVE,
    CB_LOOP_DJI,
    CB_LOOP_CANOPEN,
    CB_LOOP_GENERIC,
} cb_loop_device;
#define CB_LOOP_DEVICE_NAMES "moteus|mit|odrive|dji|canopen"

/* What is known of a kind of device. A bit rate is 0 unless its maker fixes it. */
typedef struct cb_device_facts {
    uint32_t most_devices; /* that its ids have room for on one bus */
    uint32_t command_bytes, reply_bytes;
    uint32_t bitrate, data_bitrate;
    bool answers;             /* if not, it reports by its own clock */
    int64_t report_period_ns; /* 0: once in each cycle */
    const char *description;
} cb_device_facts;

const cb_device_facts *cb_facts_of_device(cb_loop_device device);

typedef struct cb_loop {
    cb_loop_device device;
    uint32_t devices;
    int64_t period_ns;
    uint32_t command_bytes, reply_bytes;
    int64_t reply_delay_ns;   /* from the end of a command until its reply is queued */
    int64_t host_delay_ns;    /* from the start of a cycle until the commands are queued */
    int64_t report_period_ns; /* of a device that does not answer; 0: once in each cycle */
    const char *controller;   /* the host's preset, or NULL */
    cb_assumptions bus;       /* the bit rates and the errors; a data bit rate means CAN FD */
    cb_caller *caller;
} cb_loop;

/* The caller frees it. NULL on failure. */
cb_network *cb_loop_network(const cb_loop *loop, cb_error *error);

/* What the analysis says of one loop. */
typedef struct cb_loop_bound {
    int64_t cycle_ns; /* from the start of a cycle to the end of its last frame, or CB_UNBOUNDED */
    double load;
    cb_status verdict;
    cb_doubts doubts;
} cb_loop_bound;

bool cb_bound_loop(const cb_loop *loop, cb_loop_bound *bound, cb_error *error);

/* Both searches accept the ways to lose a frame that even the slowest or smallest loop has, since
 * no choice of theirs can mend those, and no others. */

/* The shortest period at which no deadline is missed; 0 if there is none. */
bool cb_find_shortest_period(const cb_loop *loop, int64_t *period_ns, cb_error *error);
/* The most devices with which none is missed at the loop's period; it may be 0. */
bool cb_find_most_devices(const cb_loop *loop, uint32_t *devices, cb_error *error);

/* A period so long that cycles do not meet. */
#define CB_SLOWEST_LOOP_NS (1000 * INT64_C(1000000000))

#endif
