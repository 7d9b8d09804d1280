/* The adversary's choices. Whatever their values, they unfold into a script that the network
 * allows. Times may be negative; the constructions put the critical instant at 0. */
#ifndef CB_WITNESS_SCENARIO_H
#define CB_WITNESS_SCENARIO_H

#include "witness/scenario_streams.h"

/* A group's events start `lead_ns` before `at_ns`, and none is left out after that. */
typedef struct cb_group_phase {
    int64_t at_ns, lead_ns;
    int64_t reading_ns; /* of a clock, at `at_ns` */
    bool active;        /* if not, it starts after the scenario has ended */
} cb_group_phase;

/* An instance is queued at its event, or else as this says. */
typedef struct cb_queuing {
    int64_t hold_ns;  /* after `at_ns`: the instances whose jitter can reach it are queued then */
    int64_t pause_ns; /* not for a cyclic stream: a longer gap after instance `pause_after` */
    uint32_t pause_after;
    uint32_t late; /* a bit for each of the first instances: it takes all of its jitter */
    int32_t order; /* among the releases of one instant */
} cb_queuing;

typedef struct cb_node_clock {
    int64_t tick_ns; /* any one poll tick */
    int64_t drift_ppb;
} cb_node_clock;

/* These instances take as long as they may, less `early_ns`, and the others no time. */
typedef struct cb_relay_delay {
    uint32_t from, until;
    int64_t early_ns;
} cb_relay_delay;

enum { CB_ERROR_BURSTS = 4 };

/* As many errors as a bus allows at once. The last burst is repeated. */
typedef struct cb_error_burst {
    int64_t from_ns;
    uint32_t message; /* CB_NONE: any */
} cb_error_burst;

typedef struct cb_scenario {
    cb_group_phase *phases; /* by group */
    cb_queuing *queuings;   /* by stream */
    cb_node_clock *clocks;  /* by node, and a true one for tasks on no bus */
    cb_relay_delay *delays; /* by relay */
    cb_error_burst *bursts; /* CB_ERROR_BURSTS for each bus */
    size_t size;            /* of these five, which are one block */
    int64_t until_ns;       /* no event comes later */
} cb_scenario;

/* The caller checks the arena for failure. */
cb_scenario cb_scenario_new(const cb_traffic *traffic, cb_arena *arena);
void cb_scenario_copy(cb_scenario *to, const cb_scenario *from);
/* Nothing is active, every clock is fast, and gateways delay the first instance only. */
void cb_scenario_clear(cb_scenario *scenario, const cb_traffic *traffic);

/* Places that stream's group so that an instance is queued at `at_ns`, after all of its jitter. For
 * a clock, `turn` chooses which instance of the cycle that is. */
void cb_scenario_place(cb_scenario *scenario, const cb_traffic *traffic, uint32_t index,
                       int64_t at_ns, uint64_t turn);

/* The first event of a clock's stream at or after `from_ns`, if the clock is never aligned. */
int64_t cb_clocked_event_ns(const cb_scenario *scenario, const cb_message_stream *stream,
                            int64_t from_ns);

static inline bool cb_bus_has_errors(const cb_plan_bus *layout)
{
    return layout->bus->errors.count || layout->bus->errors.failed_nodes;
}

#endif
