#include "witness/survey.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "os/thread.h"
#include "sim/campaign.h"

#include <math.h>
#include <stdatomic.h>

/* The frames that a survey may simulate for all messages together: enough for the constructions on
 * a bus of real size, and more for each unit of effort. */
enum { SURVEY_FRAMES = 2400000, SURVEY_FRAMES_PER_EFFORT = 100 };

typedef struct shared_work {
    cb_survey *survey;
    const cb_search_options *options;
    atomic_uint taken;
    atomic_bool stop;
    const void *caller; /* its thread */
    cb_mutex lock;      /* for the survey and the error */
    cb_error error;
} shared_work;

bool cb_survey_open(cb_survey *survey, const cb_bounds *bounds, cb_error *error)
{
    cb_sim_options options = cb_witness_options();
    options.unlogged = bounds->setup.unjudged;
    cb_plan *plan = cb_plan_new(bounds->network, &options, error);
    *survey = (cb_survey){.bounds = bounds, .plan = plan};
    if (!plan)
        return false;
    survey->bounds_ns = CB_NEW(&plan->arena, int64_t, plan->message_count);
    survey->reached_ns = CB_NEW(&plan->arena, int64_t, plan->message_count);
    survey->found_by = CB_NEW(&plan->arena, uint32_t, plan->message_count);
    survey->chains_reached_ns = CB_NEW(&plan->arena, int64_t, bounds->network->chain_count);
    if (plan->arena.failed)
        return cb_fail_memory(error);
    for (uint32_t message = 0; message < plan->message_count; message++) {
        const cb_message_ref at = cb_plan_ref(plan, message);
        survey->bounds_ns[message] = bounds->buses[at.bus].messages[at.message].wcrt_ns;
    }
    return true;
}

void cb_survey_free(cb_survey *survey)
{
    cb_plan_free(survey->plan);
    *survey = (cb_survey){0};
}

bool cb_survey_is_tight(const cb_survey *survey, uint32_t message)
{
    const cb_bus *bus = survey->plan->buses[survey->plan->messages[message].bus].bus;
    return survey->reached_ns[message] && !cb_survey_refutes(survey, message) &&
           survey->bounds_ns[message] - survey->reached_ns[message] <= cb_bus_bits_ns(bus, 2);
}

static void note(cb_survey *survey, uint32_t aim, cb_search_result finding)
{
    int64_t *reached_ns = &survey->reached_ns[finding.message];
    if (finding.reached_ns > *reached_ns ||
        (finding.reached_ns == *reached_ns && aim < survey->found_by[finding.message]))
        survey->found_by[finding.message] = aim;
    *reached_ns = cb_max(*reached_ns, finding.reached_ns);
    survey->stopped |= finding.stopped;
}

static bool report(void *context, double done)
{
    (void)done;
    shared_work *all = context;
    const cb_search_options *options = all->options;
    const double share = fmin((double)all->taken / all->survey->plan->message_count, 1);
    if (options->progress && cb_thread_identity() == all->caller &&
        !options->progress(options->progress_context, share))
        all->stop = true;
    return !all->stop;
}

static bool search_messages(shared_work *all, cb_search *search, cb_error *error)
{
    const cb_plan *plan = all->survey->plan;
    cb_search_options options = *all->options;
    options.progress = report;
    options.progress_context = all;
    const int64_t frames =
        cb_min((SURVEY_FRAMES + (int64_t)SURVEY_FRAMES_PER_EFFORT * options.effort) /
                   cb_max(plan->message_count, 1),
               cb_search_frames(&options));
    for (uint32_t message = all->taken++; message < plan->message_count && report(all, 0);
         message = all->taken++) {
        cb_search_result finding;
        if (!cb_is_judged(all->survey->bounds, plan->messages[message].bus))
            continue;
        if (!cb_search_run(search, message, &options, frames, &finding, error))
            return false;
        cb_mutex_lock(&all->lock);
        note(all->survey, message, finding);
        cb_mutex_unlock(&all->lock);
    }
    return true;
}

static void *work(void *context)
{
    shared_work *all = context;
    cb_error error = {0};
    cb_search *search = cb_search_new(all->survey->plan, all->survey->bounds_ns, &error);
    if (!search || !search_messages(all, search, &error)) {
        cb_mutex_lock(&all->lock);
        all->error = error;
        all->stop = true;
        cb_mutex_unlock(&all->lock);
    }
    cb_search_free(search);
    return NULL;
}

bool cb_survey_all(cb_survey *survey, const cb_search_options *options, uint32_t jobs,
                   cb_error *error)
{
    shared_work all = {.survey = survey,
                       .options = options,
                       .caller = cb_thread_identity(),
                       .lock = CB_MUTEX_INITIALIZER};
    const uint32_t wanted = cb_thread_count(jobs, survey->plan->message_count);
    cb_thread threads[CB_MAX_JOBS];
    uint32_t started = 0;
    while (started + 1 < wanted && cb_thread_start(&threads[started], work, &all))
        started++;
    work(&all);
    for (uint32_t i = 0; i < started; i++)
        cb_thread_join(threads[i]);
    cb_mutex_destroy(&all.lock);
    survey->stopped |= all.stop;
    if (error && all.error.code != CB_OK)
        *error = all.error;
    return all.error.code == CB_OK;
}

bool cb_survey_one(cb_survey *survey, cb_message_ref ref, const cb_search_options *options,
                   cb_witness *witness, cb_error *error)
{
    *witness = (cb_witness){0};
    const uint32_t message = cb_plan_index(survey->plan, ref);
    cb_search *search = cb_search_new(survey->plan, survey->bounds_ns, error);
    cb_search_result finding;
    const bool found =
        search &&
        cb_search_run(search, message, options, cb_search_frames(options), &finding, error) &&
        cb_search_witness(search, witness, error);
    if (found)
        note(survey, message,
             (cb_search_result){witness->message, witness->replay.reached_ns, finding.stopped});
    cb_search_free(search);
    return found;
}
