/* A node's software queues and transmit buffers. All of it happens at the sim's `now_ns`. */
#ifndef CB_SIM_DRIVER_H
#define CB_SIM_DRIVER_H

#include "sim/state.h"

/* Before a job is queued: takes the older one that it replaces out of the queue, and returns it as
 * a held job. CB_NONE if there is none, or the driver does not overwrite. */
uint32_t cb_driver_overwrite(cb_sim *sim, uint32_t job);
/* Hands a held job to its node. False if the queue is full. */
bool cb_driver_queue(cb_sim *sim, uint32_t job);
/* Lets the drivers whose queues or buffers have changed load what they can. */
void cb_driver_load_stirred(cb_sim *sim);
void cb_driver_copied(cb_sim *sim, uint32_t job);
void cb_driver_tick(cb_sim *sim, uint32_t node);

/* The node's pick stops competing, and becomes the job that it is sending. */
void cb_driver_send(cb_sim *sim, uint32_t node);
/* That job competes again. */
void cb_driver_take_back(cb_sim *sim, uint32_t node);
/* That job leaves its buffer, and is returned as a held one. */
uint32_t cb_driver_let_go(cb_sim *sim, uint32_t node);

#endif
