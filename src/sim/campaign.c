#include "sim/campaign.h"

#include "base/arithmetic.h"
#include "os/system.h"
#include "os/thread.h"

#include <stdatomic.h>
#include <stdlib.h>

#define MOST_SIMULATED_NS (INT64_C(1) << 62)
#define PROGRESS_INTERVAL_NS (50 * CB_MS)

typedef struct campaign_state {
    const cb_plan *plan;
    const cb_campaign *campaign;
    uint64_t run_count;     /* in this process */
    bool on_calling_thread; /* no thread was started */
    atomic_uint_fast64_t taken;
    atomic_int_fast64_t done_ns;
    atomic_bool stop;

    cb_mutex lock; /* for what follows */
    uint32_t working;
    cb_tally *tally;
    cb_error error;
} campaign_state;

typedef struct worker {
    campaign_state *all;
    uint64_t run;
    int64_t reported_ns; /* of that run */
} worker;

static void report(worker *self, int64_t now_ns)
{
    atomic_fetch_add_explicit(&self->all->done_ns, now_ns - self->reported_ns,
                              memory_order_relaxed);
    self->reported_ns = now_ns;
}

/* Only on the caller's thread. */
static void tell_progress(campaign_state *all)
{
    const cb_campaign *campaign = all->campaign;
    const double total_ns = (double)all->run_count * (double)all->plan->options.duration_ns;
    if (campaign->progress &&
        !campaign->progress(campaign->progress_context, (double)all->done_ns / total_ns))
        all->stop = true;
}

static bool proceed(void *context, int64_t now_ns)
{
    worker *self = context;
    const cb_observer *first = &self->all->campaign->first_run;
    report(self, now_ns);
    if (self->all->on_calling_thread)
        tell_progress(self->all);
    if (self->run == 0 && first->proceed && !first->proceed(first->context, now_ns))
        self->all->stop = true;
    return !self->all->stop;
}

static void pass_on_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    const cb_observer *first = &((const worker *)context)->all->campaign->first_run;
    first->frame(first->context, sim, frame);
}

static bool play_runs(campaign_state *all, cb_sim *sim, cb_error *error)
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
    campaign_state *all = context;
    cb_error error = {0};
    cb_sim *sim = cb_sim_new(all->plan, &error);
    const bool played = sim && play_runs(all, sim, &error);
    cb_mutex_lock(&all->lock);
    if (played) {
        cb_tally_merge(all->tally, cb_sim_tally(sim));
    } else {
        all->error = error;
        all->stop = true;
    }
    all->working--;
    cb_mutex_signal(&all->lock);
    cb_mutex_unlock(&all->lock);
    cb_sim_free(sim);
    return NULL;
}

/* Holds the lock, except while it waits. */
static void supervise(campaign_state *all)
{
    while (all->working) {
        cb_mutex_wait_at_most(&all->lock, PROGRESS_INTERVAL_NS);
        if (all->working)
            tell_progress(all);
    }
}

uint32_t cb_thread_count(uint32_t jobs, uint64_t tasks)
{
    const int64_t wanted = jobs ? jobs : cb_os_processor_count();
    return (uint32_t)cb_min(cb_min(wanted, CB_MAX_JOBS), (int64_t)tasks);
}

/* If the system grants fewer threads than were asked for, those do all the work. With none,
 * or with one job, the calling thread does. */
static void run_workers(campaign_state *all)
{
    const uint32_t jobs = cb_thread_count(all->campaign->jobs, all->run_count);
    cb_thread threads[CB_MAX_JOBS];
    uint32_t started = 0;
    cb_mutex_lock(&all->lock);
    while (jobs > 1 && started < jobs && cb_thread_start(&threads[started], work, all))
        started++;
    all->working = started ? started : 1;
    if (started)
        supervise(all);
    cb_mutex_unlock(&all->lock);
    if (!started) {
        all->on_calling_thread = true;
        work(all);
    }
    for (uint32_t i = 0; i < started; i++)
        cb_thread_join(threads[i]);
}

cb_tally *cb_campaign_run(const cb_plan *plan, const cb_campaign *campaign, cb_error *error)
{
    if (campaign->runs > (uint64_t)(MOST_SIMULATED_NS / cb_max(plan->options.duration_ns, 1))) {
        cb_error_set(error, CB_ERROR_LIMIT,
                     "the runs add up to more than 146 years; ask for fewer or shorter ones");
        return NULL;
    }
    const uint64_t shares = campaign->share_count ? campaign->share_count : 1;
    campaign_state all = {
        .plan = plan,
        .campaign = campaign,
        .run_count = (campaign->runs + shares - 1 - campaign->share) / shares,
        .lock = CB_MUTEX_INITIALIZER,
        .tally = cb_tally_new(plan, error),
    };
    if (!all.tally)
        return NULL;
    run_workers(&all);
    cb_mutex_destroy(&all.lock);
    if (all.error.code == CB_OK)
        return all.tally;
    if (error)
        *error = all.error;
    cb_tally_free(all.tally);
    return NULL;
}
