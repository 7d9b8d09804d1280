#include "sim/task_runs.h"

#include "base/array.h"
#include "network/tasks.h"
#include "sim/chain_values.h"
#include "sim/draws.h"
#include "sim/instances.h"
#include "sim/plan_tasks.h"
#include "sim/stream.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_JOBS_PER_S = 10000000, MOST_JOBS_AT_ONCE = 250000 };
/* The tasks share room for jobs that pile up because a node cannot keep up. */
enum { SHARED_BACKLOG = 1 << 17, LEAST_BACKLOG = 1024 };

typedef struct task_job {
    int64_t release_ns;
    int64_t event_ns; /* the first one that it goes back to */
    int64_t left_ns;  /* of its execution time */
} task_job;

typedef struct task_run {
    task_job *jobs; /* from `first` on, those that have not ended, oldest first */
    size_t first, count, capacity;
    size_t backlog_limit;
    int64_t last_end_ns;
    uint32_t first_message, next_started; /* lists, which CB_NONE ends */
    cb_message timing;                    /* its period and offset, for the stream */
    cb_event_stream releases;
    cb_random random;
    /* The processor, in the first task of each node. */
    uint32_t running; /* a task, or CB_NONE */
    int64_t since_ns;
} task_run;

typedef struct message_links {
    uint32_t next_of_task, first_started;
    int64_t jobs_to_skip; /* before its transmit task queues it again */
} message_links;

typedef struct cb_task_runs {
    task_run *tasks;
    message_links *messages;
} cb_task_runs;

static double jobs_per_ns(const cb_plan *plan, const cb_task *task)
{
    return task->after ? plan->messages[cb_plan_index_of_end(plan, task->trigger)].events_per_s /
                             (double)CB_SECOND
                       : 1 / (double)task->period_ns;
}

bool cb_check_job_rate(const cb_plan *plan, cb_error *error)
{
    double per_s = 0, in_flight = 0;
    for (size_t i = 0; i < plan->network->task_count; i++) {
        const cb_task *task = &plan->network->tasks[i];
        const double per_ns = jobs_per_ns(plan, task);
        per_s += per_ns * (double)CB_SECOND;
        in_flight += per_ns * (double)task->worst_ns;
        if (per_s > MOST_JOBS_PER_S || in_flight > MOST_JOBS_AT_ONCE)
            return cb_fail_at(error, task->place,
                              "task %s: more than %d jobs a second, or %d at once, are too many to "
                              "simulate (check the units of periods and responses)",
                              task->name, MOST_JOBS_PER_S, MOST_JOBS_AT_ONCE);
    }
    return true;
}

cb_task_runs *cb_tasks_new(const cb_plan *plan, cb_arena *arena)
{
    const cb_network *network = plan->network;
    cb_task_runs *runs = network->task_count ? CB_NEW(arena, cb_task_runs, 1) : NULL;
    if (!runs)
        return NULL;
    runs->tasks = CB_NEW(arena, task_run, network->task_count);
    runs->messages = CB_NEW(arena, message_links, plan->message_count + 1U);
    if (arena->failed)
        return NULL;
    for (size_t i = 0; i < network->task_count; i++)
        runs->tasks[i].first_message = CB_NONE;
    for (uint32_t i = plan->message_count; i-- > 0;) {
        const uint32_t task = plan->messages[i].model->task;
        runs->messages[i].first_started = CB_NONE;
        if (task == CB_NONE)
            continue;
        runs->messages[i].next_of_task = runs->tasks[task].first_message;
        runs->tasks[task].first_message = i;
    }
    for (uint32_t i = (uint32_t)network->task_count; i-- > 0;) {
        const cb_task *task = &network->tasks[i];
        runs->tasks[i].timing =
            (cb_message){.period_ns = task->period_ns, .offset_ns = task->offset_ns};
        runs->tasks[i].backlog_limit =
            (size_t)cb_max(SHARED_BACKLOG / (int64_t)network->task_count, LEAST_BACKLOG) +
            (size_t)(2 * jobs_per_ns(plan, task) * (double)task->worst_ns);
        if (!task->after)
            continue;
        message_links *trigger = &runs->messages[cb_plan_index_of_end(plan, task->trigger)];
        runs->tasks[i].next_started = trigger->first_started;
        trigger->first_started = i;
    }
    return runs;
}

void cb_tasks_free(cb_sim *sim)
{
    for (size_t i = 0; sim->tasks && i < sim->plan->network->task_count; i++)
        free(sim->tasks->tasks[i].jobs);
}

static void set_timer(cb_sim *sim, cb_timer_kind kind, uint32_t task, int64_t at_ns)
{
    cb_sim_set_timer(sim, (cb_timer){at_ns, 0, CB_NONE, task, kind});
}

/* A message of a transmit task goes with the job that is nearest to its own first event. */
static void choose_first_jobs(cb_sim *sim, const task_run *run)
{
    message_links *links = sim->tasks->messages;
    for (uint32_t i = run->first_message; i != CB_NONE; i = links[i].next_of_task) {
        cb_event_stream own;
        cb_stream_start(&own, sim->plan, i, sim->run_seed);
        const int64_t later_ns = own.next.event_ns - run->releases.next.event_ns;
        links[i].jobs_to_skip =
            cb_remainder(llround((double)later_ns / (double)run->releases.period_ns),
                         own.message->period_ns / run->timing.period_ns);
    }
}

void cb_tasks_start(cb_sim *sim)
{
    const cb_network *network = sim->plan->network;
    for (uint32_t i = 0; i < network->task_count; i++) {
        task_run *run = &sim->tasks->tasks[i];
        run->first = run->count = 0;
        run->last_end_ns = 0;
        run->running = CB_NONE;
        if (sim->script)
            continue;
        run->random = cb_draws(sim->run_seed, CB_DRAW_JOBS, i);
        if (network->tasks[i].after)
            continue;
        cb_stream_start_task(&run->releases, sim->plan, i, &run->timing, sim->run_seed);
        choose_first_jobs(sim, run);
        set_timer(sim, CB_TIMER_PERIOD, i, run->releases.next.event_ns);
    }
    for (size_t i = 0; sim->script && i < sim->script->job_count; i++)
        set_timer(sim, CB_TIMER_PERIOD, sim->script->jobs[i].task, sim->script->jobs[i].release_ns);
}

static void queue_messages(cb_sim *sim, task_run *run, const task_job *job)
{
    message_links *links = sim->tasks->messages;
    for (uint32_t i = run->first_message; i != CB_NONE; i = links[i].next_of_task) {
        const cb_message *message = sim->plan->messages[i].model;
        if (sim->plan->messages[i].left_out ||
            (message->task_skips_releases && links[i].jobs_to_skip-- > 0))
            continue;
        if (message->task_skips_releases)
            links[i].jobs_to_skip = message->period_ns / run->timing.period_ns - 1;
        const int64_t jitter_ns = message->jitter_ns - message->task_jitter_ns;
        cb_instance_begin_by_task(sim, i, job->event_ns, job->release_ns,
                                  jitter_ns ? cb_random_between(&run->random, 0, jitter_ns) : 0);
    }
}

static void end_job(cb_sim *sim, uint32_t task)
{
    task_run *run = &sim->tasks->tasks[task];
    const task_job job = run->jobs[run->first++];
    if (2 * run->first >= run->count) {
        run->count -= run->first;
        memmove(run->jobs, run->jobs + run->first, run->count * sizeof *run->jobs);
        run->first = 0;
    }
    cb_task_tally *tally = &sim->tally->tasks[task];
    tally->jobs++;
    tally->max_ns = cb_max(tally->max_ns, sim->now_ns - job.release_ns);
    if (sim->chains)
        cb_chains_task_wrote(sim, task, job.release_ns);
    if (!sim->script)
        queue_messages(sim, run, &job);
}

static bool is_scheduled(const cb_sim *sim, uint32_t task)
{
    return !sim->script && cb_task_is_scheduled(&sim->plan->network->tasks[task]);
}

/* Of two tasks with one priority, the one that was released first runs. */
static bool goes_before(const cb_sim *sim, uint32_t task, uint32_t other)
{
    const cb_task *tasks = sim->plan->network->tasks;
    const task_run *own = &sim->tasks->tasks[task], *rival = &sim->tasks->tasks[other];
    if (tasks[task].priority != tasks[other].priority)
        return tasks[task].priority < tasks[other].priority;
    return own->jobs[own->first].release_ns < rival->jobs[rival->first].release_ns;
}

/* Counts what the node's processor has done until now, and lets it go on with the most urgent job.
 */
static void schedule(cb_sim *sim, uint32_t first_of_node)
{
    const cb_task *tasks = sim->plan->network->tasks;
    task_run *runs = sim->tasks->tasks, *processor = &runs[first_of_node];
    uint32_t before = processor->running, next = CB_NONE;
    if (before != CB_NONE) {
        task_job *job = &runs[before].jobs[runs[before].first];
        job->left_ns -= sim->now_ns - processor->since_ns;
        if (job->left_ns <= 0) {
            end_job(sim, before);
            before = CB_NONE;
        }
    }
    for (uint32_t i = first_of_node; i != CB_NONE; i = tasks[i].next_of_node)
        if (runs[i].count && is_scheduled(sim, i) && (next == CB_NONE || goes_before(sim, i, next)))
            next = i;
    processor->running = next;
    processor->since_ns = sim->now_ns;
    if (next != CB_NONE && next != before)
        set_timer(sim, CB_TIMER_JOB, next, sim->now_ns + runs[next].jobs[runs[next].first].left_ns);
}

static void release(cb_sim *sim, uint32_t index, int64_t event_ns)
{
    const cb_task *task = &sim->plan->network->tasks[index];
    task_run *run = &sim->tasks->tasks[index];
    if (!sim->script && run->count - run->first >= run->backlog_limit) {
        sim->tally->tasks[index].dropped++;
        return;
    }
    if (!CB_RESERVE(run->jobs, run->capacity, run->count + 1)) {
        sim->failed = true;
        return;
    }
    run->jobs[run->count++] = (task_job){sim->now_ns, event_ns, task->wcet_ns};
    if (is_scheduled(sim, index)) {
        schedule(sim, task->first_of_node);
        return;
    }
    const int64_t response_ns =
        sim->script ? task->worst_ns : cb_random_between(&run->random, 0, task->response_ns);
    run->last_end_ns = cb_max(run->last_end_ns, sim->now_ns + response_ns);
    set_timer(sim, CB_TIMER_JOB, index, run->last_end_ns);
}

void cb_task_period_begins(cb_sim *sim, uint32_t task)
{
    cb_event_stream *releases = &sim->tasks->tasks[task].releases;
    release(sim, task, sim->now_ns);
    if (sim->script)
        return;
    cb_stream_step(releases);
    set_timer(sim, CB_TIMER_PERIOD, task, releases->next.event_ns);
}

void cb_task_may_end(cb_sim *sim, uint32_t task)
{
    if (is_scheduled(sim, task))
        schedule(sim, sim->plan->network->tasks[task].first_of_node);
    else
        end_job(sim, task);
}

void cb_tasks_after(cb_sim *sim, uint32_t message, int64_t event_ns)
{
    if (sim->script && !sim->script->follows_chains)
        return;
    for (uint32_t task = sim->tasks->messages[message].first_started; task != CB_NONE;
         task = sim->tasks->tasks[task].next_started)
        release(sim, task, event_ns);
}
