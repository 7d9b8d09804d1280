/* The life of a message's instance: its request, its frames, and the copies that routes make of
 * it. All of it happens at the sim's `now_ns`. */
#ifndef CB_SIM_INSTANCES_H
#define CB_SIM_INSTANCES_H

#include "sim/state.h"

/* An instance whose first frame is queued now, or when its window opens. */
void cb_instance_begin(cb_sim *sim, uint32_t message, int64_t event_ns);
/* An instance that a task's job queues within `delay_ns`, with the data that it read at that time.
 */
void cb_instance_begin_by_task(cb_sim *sim, uint32_t message, int64_t event_ns, int64_t read_ns,
                               int64_t delay_ns);
/* A held job's time has come. */
void cb_instance_release(cb_sim *sim, uint32_t job);
/* Both take a held job. Its frame has been on the bus since `start_ns`, or will never be sent. */
void cb_instance_frame_sent(cb_sim *sim, uint32_t job, int64_t start_ns);
void cb_instance_frame_dropped(cb_sim *sim, uint32_t job);

/* Starts the plan's babbling node, if it has one. */
void cb_instances_start_babble(cb_sim *sim);
/* Tallies those that are still under way when the run ends. */
void cb_instances_count_pending(cb_sim *sim);

#endif
