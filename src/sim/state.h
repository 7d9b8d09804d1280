/* The inside of a cb_sim, for the files that make up the nodes and the frame level. */
#ifndef CB_SIM_STATE_H
#define CB_SIM_STATE_H

#include "sim/agenda.h"
#include "sim/jobs.h"
#include "sim/rank_set.h"
#include "sim/sim.h"
#include "sim/timers.h"

typedef struct cb_lane_state {
    uint32_t queue; /* a heap */
    uint32_t queued, used_slots;
} cb_lane_state;

typedef struct cb_node_state {
    uint32_t loaded;  /* a heap of the jobs that compete, with the controller's pick on top */
    uint32_t offered; /* the source of that pick, or CB_NONE */
    uint32_t sending; /* a job, or CB_NONE */
    uint32_t waiting; /* jobs in the driver's hands, but for that one */
    int64_t started_ns;
    uint32_t copies; /* under way, or due one after the other until `copier_free_ns` */
    int64_t copier_free_ns;
    int64_t first_tick_ns, tick_ns, drift_ppb;
    bool tick_is_set, stirred;
    uint64_t inverted_by; /* the number of the last frame that was counted as an inversion */
    cb_health health;
} cb_node_state;

typedef struct cb_source_state {
    uint32_t waiting;
    int64_t waiting_since_ns; /* without a break */
    int64_t last_relay_ns;
} cb_source_state;

typedef struct cb_message_state {
    uint32_t backlog, relayed;
    uint32_t first_delay, delay_end; /* its delays lie in this part of the script's */
    uint32_t ends_to_go;             /* of its trigger, until it is queued; 0 before the first */
    uint32_t transfers; /* a heap of those in its queue that wait, while `transferring` */
    bool transferring;
    uint64_t payload_key;
    cb_random relay_random;
    uint64_t earlier_failures; /* those of the runs before */
} cb_message_state;

/* Members of the sets are sources, less the bus's first. */
typedef struct cb_bus_state {
    cb_rank_set offered;
    cb_rank_set waiting; /* at nodes that are not direct */
    int64_t counted_until_ns, window_end_ns, window_busy_ns;
    uint64_t attempts;
} cb_bus_state;

struct cb_sim {
    cb_arena arena;
    const cb_plan *plan;
    cb_tally *tally;
    cb_observer observer;
    const cb_script *script; /* or NULL */
    uint64_t run, run_seed;

    int64_t now_ns;
    int64_t end_ns; /* the duration, unless the run was stopped */
    uint64_t serial;
    bool failed; /* memory has run out */

    cb_agenda agenda;
    cb_timers timers;
    cb_jobs jobs;
    cb_bus_state *buses;
    cb_message_state *messages;
    cb_source_state *sources;
    cb_node_state *nodes;
    cb_lane_state *lanes;
    uint32_t *slots;   /* the job in each buffer, or CB_NONE */
    uint32_t *stirred; /* the nodes whose drivers may have something to load at `now_ns` */
    uint32_t stirred_count;

    struct cb_frame_bus *frame_buses;
    struct cb_fast_path *fast_path; /* or NULL */
    struct cb_task_runs *tasks;     /* or NULL */
    struct cb_chain_runs *chains;   /* or NULL */
    struct cb_counters *counters;   /* for each node */
    int64_t *script_hits_ns;        /* for each error of the script */
    size_t script_hit_capacity;
};

static inline void cb_sim_set_timer(cb_sim *sim, cb_timer timer)
{
    timer.serial = sim->serial++;
    sim->failed |= !cb_timers_push(&sim->timers, timer);
}

static inline const cb_source *cb_job_source(const cb_sim *sim, uint32_t job)
{
    return &sim->plan->sources[sim->jobs.items[job].offer.source];
}

#endif
