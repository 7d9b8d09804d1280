#include "sim/jobs.h"

#include "base/array.h"

uint32_t cb_jobs_take(cb_jobs *jobs, const cb_offer *offer)
{
    uint32_t job = jobs->first_free;
    if (job != CB_NONE)
        jobs->first_free = jobs->items[job].left;
    else if (CB_RESERVE(jobs->items, jobs->capacity, jobs->count + 1))
        job = (uint32_t)jobs->count++;
    else
        return CB_NONE;
    jobs->items[job] =
        (cb_job){.offer = *offer, .slot = CB_NONE, .parent = CB_NONE, .state = CB_JOB_HELD};
    return job;
}

void cb_jobs_give_back(cb_jobs *jobs, uint32_t job)
{
    jobs->items[job].state = CB_JOB_FREE;
    jobs->items[job].left = jobs->first_free;
    jobs->first_free = job;
}

static bool precedes(const cb_job *a, const cb_job *b)
{
    return a->key != b->key ? a->key < b->key : a->tie < b->tie;
}

/* A skew heap (Sleator and Tarjan): it needs no memory of its own, and a logarithmic time even
 * when an overloaded node has thousands of frames waiting. */
uint32_t cb_heap_merge(cb_job *jobs, uint32_t a, uint32_t b)
{
    uint32_t top = CB_NONE;
    uint32_t *link = &top;
    while (a != CB_NONE && b != CB_NONE) {
        const bool a_first = precedes(&jobs[a], &jobs[b]);
        const uint32_t first = a_first ? a : b;
        b = a_first ? b : a;
        a = jobs[first].right;
        jobs[first].right = jobs[first].left;
        *link = first;
        link = &jobs[first].left;
    }
    *link = a != CB_NONE ? a : b;
    return top;
}
