/* A few bare controllers on a wire, and a count of what they meet. */
#ifndef CB_TESTS_RIG_H
#define CB_TESTS_RIG_H

#include "base/random.h"
#include "sim/wire/faults.h"

#define NS CB_PS_PER_NS
#define US (1000 * NS)
#define MS (1000 * US)

enum { RIG_NODES = 6, RIG_CLOCK_HZ = 80000000 };

typedef struct rig_counts {
    uint32_t sent, received, errors, overloads;
    int64_t sent_ps; /* of the latest */
} rig_counts;

typedef struct rig {
    cb_wire *wire;
    uint32_t count;
    cb_controller nodes[RIG_NODES];
    rig_counts counts[RIG_NODES];
} rig;

/* An FD controller for RIG_CLOCK_HZ: 1 Mbit/s in 16 quanta, and 5 Mbit/s in the data phase. */
cb_controller_config rig_config(void);

void rig_open(rig *bench);
void rig_close(rig *bench);
/* A `clock_hz` of 0 is RIG_CLOCK_HZ. The node finds the bus idle. */
void rig_add(rig *bench, cb_controller_config config, cb_attachment attachment);
/* That many nodes with one configuration, in one place. */
void rig_open_with(rig *bench, uint32_t count, cb_controller_config config);

void rig_send(rig *bench, uint32_t node, const cb_frame *frame);
void rig_flip(rig *bench, cb_flip flip);
void rig_disturb(rig *bench, cb_disturbance disturbance);
void rig_run(rig *bench, int64_t length_ps);
uint32_t rig_errors(const rig *bench);

/* Any kind of frame with these flags at most, whose id ends in the number of its node. */
cb_frame random_frame(cb_random *random, uint32_t node, uint16_t flags);

#endif
