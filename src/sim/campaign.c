#include "sim/campaign.h"

#include "base/arithmetic.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define MOST_SIMULATED_NS (INT64_C(1) << 62)
#define PROGRESS_INTERVAL_NS (50 * CB_MS)

typedef struct crew {
    const cb_plan *plan;
    const cb_campaign *campaign;
    uint64_t run_count; /* in this process */
    atomic_uint_fast64_t taken;
    atomic_int_fast64_t done_ns;
    atomic_bool stop;

    pthread_mutex_t lock; /* for what follows */
    pthread_cond_t finished;
    uint32_t working;
    cb_tally *tally;
    cb_error error;
} crew;

typedef struct worker {
    crew *crew;
    uint64_t run;
    int64_t reported_ns; /* of that run */
} worker;

static void report(worker *self, int64_t now_ns)
{
    atomic_fetch_add_explicit(&self->crew->done_ns, now_ns - self->reported_ns,
                              memory_order_relaxed);
    self->reported_ns = now_ns;
}

static bool proceed(void *context, int64_t now_ns)
{
    worker *self = context;
    const cb_observer *first = &self->crew->campaign->first_run;
    report(self, now_ns);
    if (self->run == 0 && first->proceed && !first->proceed(first->context, now_ns))
        self->crew->stop = true;
    return !self->crew->stop;
}

static void pass_on_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    const cb_observer *first = &((const worker *)context)->crew->campaign->first_run;
    first->frame(first->context, sim, frame);
}

static bool play_runs(crew *all, cb_sim *sim, cb_error *error)
{
    const cb_campaign *campaign = all->campaign;
    cb_level *level = campaign->level ? campaign->level : cb_frame_level;
    for (uint64_t turn = all->taken++; turn < all->run_count && !all->stop; turn = all->taken++) {
        const uint64_t step = campaign->share_count ? campaign->share_count : 1;
        worker self = {all, campaign->share + turn * step, 0};
        const bool observed = self.run == 0 && campaign->first_run.frame;
        cb_sim_observe(sim, (cb_observer){observed ? pass_on_frame : NULL, proceed, &self});
        if (campaign->script)
            cb_sim_reset_script(sim, campaign->script);
        else
            cb_sim_reset(sim, self.run);
        if (!cb_sim_play(sim, level, campaign->level_context, error))
            return false;
        report(&self, all->plan->options.duration_ns);
    }
    return true;
}

static void *work(void *context)
{
    crew *all = context;
    cb_error error = {0};
    cb_sim *sim = cb_sim_new(all->plan, &error);
    const bool played = sim && play_runs(all, sim, &error);
    pthread_mutex_lock(&all->lock);
    if (played) {
        cb_tally_merge(all->tally, cb_sim_tally(sim));
    } else {
        all->error = error;
        all->stop = true;
    }
    all->working--;
    pthread_cond_signal(&all->finished);
    pthread_mutex_unlock(&all->lock);
    cb_sim_free(sim);
    return NULL;
}

/* Holds the lock, except while it waits. */
static void supervise(crew *all)
{
    const cb_campaign *campaign = all->campaign;
    const double total_ns = (double)all->run_count * (double)all->plan->options.duration_ns;
    while (all->working) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        const int64_t part_ns = until.tv_nsec + PROGRESS_INTERVAL_NS;
        until.tv_sec += (time_t)(part_ns / CB_SECOND);
        until.tv_nsec = (long)(part_ns % CB_SECOND);
        pthread_cond_timedwait(&all->finished, &all->lock, &until);
        if (all->working && campaign->progress &&
            !campaign->progress(campaign->progress_context, (double)all->done_ns / total_ns))
            all->stop = true;
    }
}

uint32_t cb_thread_count(uint32_t jobs, uint64_t tasks)
{
    const int64_t wanted = jobs ? jobs : cb_max(sysconf(_SC_NPROCESSORS_ONLN), 1);
    return (uint32_t)cb_min(cb_min(wanted, CB_MAX_JOBS), (int64_t)tasks);
}

/* If the system grants fewer threads than were asked for, those do all the work. */
static void run_crew(crew *all)
{
    const uint32_t jobs = cb_thread_count(all->campaign->jobs, all->run_count);
    pthread_t threads[CB_MAX_JOBS];
    uint32_t started = 0;
    pthread_mutex_lock(&all->lock);
    while (started < jobs && pthread_create(&threads[started], NULL, work, all) == 0)
        started++;
    all->working = started ? started : 1;
    if (started)
        supervise(all);
    pthread_mutex_unlock(&all->lock);
    if (!started)
        work(all);
    for (uint32_t i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
}

cb_tally *cb_campaign_run(const cb_plan *plan, const cb_campaign *campaign, cb_error *error)
{
    if (campaign->runs > (uint64_t)(MOST_SIMULATED_NS / cb_max(plan->options.duration_ns, 1))) {
        cb_error_set(error, CB_ERROR_LIMIT,
                     "the runs add up to more than 146 years; ask for fewer or shorter ones");
        return NULL;
    }
    const uint64_t shares = campaign->share_count ? campaign->share_count : 1;
    crew all = {
        .plan = plan,
        .campaign = campaign,
        .run_count = (campaign->runs + shares - 1 - campaign->share) / shares,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .finished = PTHREAD_COND_INITIALIZER,
        .tally = cb_tally_new(plan, error),
    };
    if (!all.tally)
        return NULL;
    run_crew(&all);
    pthread_cond_destroy(&all.finished);
    pthread_mutex_destroy(&all.lock);
    if (all.error.code == CB_OK)
        return all.tally;
    if (error)
        *error = all.error;
    cb_tally_free(all.tally);
    return NULL;
}
