/* Frames on their way through a node, and the heaps that they wait in. */
#ifndef CB_SIM_JOBS_H
#define CB_SIM_JOBS_H

#include "sim/nodes.h"

typedef enum cb_job_state {
    CB_JOB_FREE,
    CB_JOB_HELD, /* not in the driver's hands */
    CB_JOB_QUEUED,
    CB_JOB_COPYING,
    CB_JOB_LOADED,
    CB_JOB_SENDING,
} cb_job_state;

/* One job carries an instance from its event to its last frame. Packets that are queued at once
 * wait side by side, so each is a job of its own, with the instance's job as its parent. */
typedef struct cb_job {
    cb_offer offer;
    int64_t read_ns; /* when the instance took its data */
    uint64_t serial; /* the order of queuing */
    uint64_t tie;    /* a heap has the least `key` on top, and then the least `tie` */
    uint32_t key;
    uint32_t left, right;
    uint32_t slot, parent;
    uint16_t children;
    bool spoiled;  /* a child was dropped */
    bool has_turn; /* a transfer that has waited for it */
    uint8_t state;
} cb_job;

/* Jobs are known by index, since the pool moves as it grows. */
typedef struct cb_jobs {
    cb_job *items;
    size_t count, capacity;
    uint32_t first_free;
} cb_jobs;

/* A held job, or CB_NONE if memory has run out. */
uint32_t cb_jobs_take(cb_jobs *jobs, const cb_offer *offer);
void cb_jobs_give_back(cb_jobs *jobs, uint32_t job);

/* A heap is the index of its top, or CB_NONE. */
uint32_t cb_heap_merge(cb_job *jobs, uint32_t a, uint32_t b);

static inline void cb_heap_push(cb_job *jobs, uint32_t *heap, uint32_t job)
{
    jobs[job].left = jobs[job].right = CB_NONE;
    *heap = *heap == CB_NONE ? job : cb_heap_merge(jobs, *heap, job);
}

static inline uint32_t cb_heap_pop(cb_job *jobs, uint32_t *heap)
{
    const uint32_t top = *heap;
    const cb_job *job = &jobs[top];
    *heap = job->right == CB_NONE ? job->left : cb_heap_merge(jobs, job->left, job->right);
    return top;
}

#endif
