/* What a user may add to a network, or take from it, without editing its file. */
#ifndef CB_NETWORK_ASSUME_H
#define CB_NETWORK_ASSUME_H

#include "network/model.h"

/* All zeros changes nothing. */
typedef struct cb_assumptions {
    const char *bus;                /* keep this bus, and hide those that feed it */
    uint32_t bitrate, data_bitrate; /* these alone spare the hidden buses */
    bool others_may_send_fd;        /* so `data_bitrate` matters whatever the messages are */
    const char *controller;         /* a preset for every node that is not described */
    bool set_errors, set_failed_nodes, set_overload_frames;
    cb_bus_errors errors; /* count, per_ns and failed_nodes, as the flags above select */
    uint32_t overload_frames;
    bool fast_cycles;      /* a fast cycle replaces the period */
    int64_t assume_gap_ns; /* the least gap of whatever is untimed */
    bool periodic_only;    /* keep `period` streams alone */
} cb_assumptions;

/* Changes a finished network, and leaves it finished. */
bool cb_network_assume(cb_network *network, const cb_assumptions *assumptions, cb_error *error);

#endif
