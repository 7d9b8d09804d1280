/* From the best scenario of a search to a witness that a person can follow. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

/* For the replays that find out what can be left out. */
enum { TIDYING_FRAMES = 1 << 22 };

cb_sim_options cb_witness_options(void)
{
    return (cb_sim_options){.duration_ns = 4 * CB_MAX_TIME_NS,
                            .seed = 1,
                            .lengths = CB_LENGTHS_WORST,
                            .no_histograms = true};
}

bool cb_witness_play(cb_witness *witness, cb_error *error)
{
    cb_sim *sim = cb_sim_new(witness->plan, error);
    const bool played = sim && cb_replay_play(&witness->replay, sim, &witness->script);
    cb_replay_aim(&witness->replay, witness->plan, witness->message);
    if (played && witness->chain) {
        const uint32_t chain = (uint32_t)(witness->chain - witness->plan->network->chains);
        cb_follow_slowest_change(sim, chain, &witness->way);
        witness->replay.reached_ns = cb_sim_tally(sim)->chains[chain].max_ns;
    }
    cb_sim_free(sim);
    return played || cb_fail_memory(error);
}

void cb_witness_free(cb_witness *witness)
{
    cb_script_free(&witness->script);
    cb_replay_free(&witness->replay);
}

/* Keeps the change to the trial if it reaches as much as the best, and undoes it otherwise. */
static void settle(cb_search *search)
{
    if (cb_search_try(search) == search->best_ns)
        cb_scenario_copy(&search->best, &search->trial.scenario);
    else
        cb_scenario_copy(&search->trial.scenario, &search->best);
}

static void cut_off_the_end(cb_search *search)
{
    cb_scenario *scenario = &search->trial.scenario;
    cb_scenario_copy(scenario, &search->best);
    if (!cb_search_try(search))
        return;
    scenario->until_ns = cb_min(scenario->until_ns, cb_search_end_ns(search) - 1);
    settle(search);
}

/* The first event of the frames that keep the buses busy, with no pause, up to the latest one. */
static int64_t first_relevant_ns(const cb_attempt *trial)
{
    const cb_sim_frame *frames = trial->replay.frames;
    int64_t first_ns = frames[trial->replay.latest].offer.event_ns;
    int64_t busy_ns = first_ns;
    for (size_t i = trial->replay.latest; i-- > 0 && frames[i].end_ns >= busy_ns;) {
        first_ns = cb_min(first_ns, frames[i].offer.event_ns);
        busy_ns = cb_min(busy_ns, frames[i].offer.queued_ns);
    }
    return first_ns - trial->shift_ns;
}

static void simplify(cb_search *search, uint32_t index, int64_t from_ns)
{
    const cb_stream_group *group = &search->traffic.groups[index];
    cb_group_phase *phase = &search->trial.scenario.phases[index];
    if (phase->active && index != search->traffic.shared_clock) {
        phase->active = false;
        settle(search);
    }
    if (phase->active && group->is_clock && phase->at_ns - phase->lead_ns < from_ns) {
        phase->lead_ns = phase->at_ns - from_ns;
        settle(search);
    }
    if (!phase->active || group->is_clock)
        return;
    /* Its first instances may have had no part in it. */
    const int64_t step_ns = search->traffic.streams[group->first_stream].step_ns;
    for (int64_t lead_ns = CB_NEVER;
         step_ns && phase->lead_ns < lead_ns && search->frames < TIDYING_FRAMES;) {
        lead_ns = phase->lead_ns;
        phase->lead_ns -= step_ns;
        settle(search);
    }
}

static void tidy(cb_search *search)
{
    search->frames = 0;
    cut_off_the_end(search);
    const int64_t from_ns = cb_search_try(search) ? first_relevant_ns(&search->trial) : 0;
    for (uint32_t i = search->traffic.group_count; i-- > 0 && search->frames < TIDYING_FRAMES;)
        simplify(search, i, from_ns);
    cut_off_the_end(search);
}

/* Errors strike in the order listed, so those of a bus that never did are its last. */
static void drop_unused_errors(cb_witness *witness)
{
    size_t struck[CB_MAX_BUSES] = {0};
    for (size_t i = 0; i < witness->replay.count; i++) {
        const cb_sim_frame *frame = &witness->replay.frames[i];
        struck[cb_frame_source(witness->plan, frame)->bus] +=
            frame->outcome == CB_OUTCOME_ERROR && i < witness->replay.latest;
    }
    cb_script *script = &witness->script;
    size_t kept = 0;
    for (size_t i = 0; i < script->error_count; i++) {
        if (struck[script->errors[i].bus]) {
            struck[script->errors[i].bus]--;
            script->errors[kept++] = script->errors[i];
        }
    }
    script->error_count = kept;
}

bool cb_search_witness(cb_search *search, cb_witness *witness, cb_error *error)
{
    *witness = (cb_witness){.plan = search->traffic.plan, .message = search->message};
    if (!search->best_ns)
        return true;
    tidy(search);
    witness->message = search->message;
    if (search->failed || !cb_unfold(&search->unfolding, &search->traffic, &search->best))
        return cb_fail_memory(error);
    witness->script = search->unfolding.script;
    search->unfolding.script = (cb_script){0};
    if (!cb_witness_play(witness, error))
        return false;
    drop_unused_errors(witness);
    return cb_witness_play(witness, error);
}
