#include "base/arithmetic.h"
#include "base/array.h"
#include "network/traffic.h"
#include "witness/searcher.h"

#include <math.h>
#include <stdlib.h>

enum {

    FRAMES_BETWEEN_REPORTS = 1 << 15,
    MOST_EXTENSIONS = 3,
    FIRST_CLIMB = 24,
    STEPS_PER_CONSTRUCTION = 12,
    STEPS_PER_GROUP = 60,

    REFINED_LEAD_INS = 3,
    REFINEMENTS = 6,
};

cb_search *cb_search_new(const cb_plan *plan, const int64_t *bounds_ns, cb_error *error)
{
    cb_search *search = calloc(1, sizeof *search);
    if (search) {
        search->bounds_ns = bounds_ns;
        for (uint32_t i = 0; i < plan->message_count; i++)
            if (bounds_ns[i] != INT64_MAX)
                search->memory_ns =
                    cb_max(search->memory_ns, 2 * cb_min(bounds_ns[i], CB_MAX_TIME_NS));
        search->sim = cb_sim_new(plan, error);
        search->traffic = cb_traffic_of(plan, &search->arena);
        search->traffic.clock_tables = cb_clock_tables_new(&search->traffic, &search->arena);
        search->lead_ins[0].source = search->lead_ins[1].source = CB_NONE;
        search->trial.scenario = cb_scenario_new(&search->traffic, &search->arena);
        search->current.scenario = cb_scenario_new(&search->traffic, &search->arena);
        search->longest_ns = CB_NEW(&search->arena, int64_t, plan->message_count);
        search->was_dropped = CB_NEW(&search->arena, bool, plan->message_count);
        search->best = cb_scenario_new(&search->traffic, &search->arena);
        search->spare = cb_scenario_new(&search->traffic, &search->arena);
        if (search->sim && !search->arena.failed)
            return search;
    }
    cb_search_free(search);
    (void)cb_fail_memory(error);
    return NULL;
}

void cb_search_free(cb_search *search)
{
    if (!search)
        return;
    cb_sim_free(search->sim);
    cb_unfolding_free(&search->unfolding);
    cb_replay_free(&search->trial.replay);
    cb_replay_free(&search->current.replay);
    cb_arena_free(&search->arena);
    free(search);
}

int64_t cb_search_end_ns(const cb_search *search)
{
    const cb_attempt *trial = &search->trial;
    return trial->replay.frames[trial->replay.latest].end_ns - trial->shift_ns;
}

/* Every replay tests every bound, and one that breaks becomes the aim. */
static void note_responses(cb_search *search)
{
    const cb_replay *replay = &search->trial.replay;
    const int64_t until_ns = search->trial.scenario.until_ns + search->trial.shift_ns;
    for (size_t i = 0; i < replay->count; i++) {
        const cb_sim_frame *frame = &replay->frames[i];
        const uint32_t message = cb_frame_source(search->traffic.plan, frame)->message;
        const int64_t response_ns = cb_frame_response_ns(frame);
        /* After the scenario's last event, a real bus would have gone on differently. */
        const int64_t after_ns = frame->start_ns > until_ns ? frame->end_ns - until_ns : 0;
        search->longest_ns[message] = cb_max(search->longest_ns[message], response_ns - after_ns);
        search->was_dropped[message] |= frame->outcome == CB_OUTCOME_DROPPED;
        if (response_ns > search->bounds_ns[message] && !search->refuted &&
            !search->judges_deadline) {
            search->refuted = true;
            search->message = message;
            search->best_ns = 0;
        }
    }
}

static void play_trial(cb_search *search)
{
    cb_attempt *trial = &search->trial;
    trial->replay.count = 0;
    if (cb_unfold(&search->unfolding, &search->traffic, &trial->scenario))
        cb_replay_play(&trial->replay, search->sim, &search->unfolding.script);
    search->failed |= search->unfolding.failed || trial->replay.failed;
    trial->shift_ns = search->unfolding.shift_ns;
    search->replays++;
    search->frames += cb_max((int64_t)trial->replay.count, (int64_t)search->unfolding.count) +
                      search->traffic.plan->message_count / 2;
    note_responses(search);
    cb_replay_aim(&trial->replay, search->traffic.plan, search->message);
}

int64_t cb_search_try(cb_search *search)
{
    cb_attempt *trial = &search->trial;
    play_trial(search);
    /* The events that were cut off would have had a say in it. */
    for (uint32_t i = 0; i < MOST_EXTENSIONS && !search->refuted; i++) {
        if (trial->replay.reached_ns <= search->best_ns ||
            cb_search_end_ns(search) <= trial->scenario.until_ns ||
            cb_search_end_ns(search) > search->traffic.longest_ns ||
            search->bounds_ns[search->message] == INT64_MAX)
            break;
        trial->scenario.until_ns = cb_search_end_ns(search) + trial->replay.reached_ns / 2;
        play_trial(search);
    }
    if (trial->replay.reached_ns > search->best_ns) {
        search->best_ns = trial->replay.reached_ns;
        cb_scenario_copy(&search->best, &trial->scenario);
    }
    return trial->replay.reached_ns;
}

bool cb_search_goes_on(cb_search *search)
{
    cb_budget *self = &search->budget;
    const cb_search_options *options = self->options;
    const double done = fmax((double)search->replays / options->effort,
                             (double)search->frames / (double)self->frames);
    if (options->progress && search->frames - self->reported_frames > FRAMES_BETWEEN_REPORTS) {
        self->reported_frames = search->frames;
        self->stopped |= !options->progress(options->progress_context, fmin(done, 1));
    }
    return done < 1 && !self->stopped && !search->failed && !search->refuted &&
           search->best_ns < self->enough_ns;
}

static int64_t construct(cb_search *search, cb_construction how)
{
    cb_critical_instant instant;
    cb_search_arrange(search, how, &instant);
    return cb_search_try_busy_period(search, &instant);
}

static const double early_weights[] = {0.01, 0.15, 0.5};

/* Clocks are set for the work within an estimated wait. This tries waits around the true one, and
 * then starts some clocks early. */
static void refine(cb_search *search, uint32_t lead_in, int64_t reached_ns)
{
    const cb_plan *plan = search->traffic.plan;
    const uint32_t source = plan->messages[search->message].opening;
    const cb_lead_ins *lead_ins = cb_search_lead_ins(search, source);
    const int64_t lead_ns = lead_ins->count ? lead_ins->items[lead_in].lead_ns : 0;
    for (uint32_t i = 0; i < REFINEMENTS && cb_search_goes_on(search); i++) {
        const int64_t span_ns = cb_max(lead_ns + reached_ns - plan->sources[source].worst_ns, 1);
        cb_construction how = {.lead_in = lead_in, .span_ns = span_ns};
        if (i) {
            how.span_ns += cb_random_between(&search->random, -span_ns / 4, span_ns / 2);
            how.discount = cb_random_unit(&search->random);
        }
        reached_ns = cb_max(reached_ns, construct(search, how));
    }
    for (uint32_t i = 0; i < CB_COUNT(early_weights) && cb_search_goes_on(search); i++) {
        const cb_construction how = {
            .lead_in = lead_in,
            .span_ns = cb_max(lead_ns + reached_ns - plan->sources[source].worst_ns, 1),
            .early_weight = early_weights[i]};
        cb_critical_instant instant;
        cb_search_arrange(search, how, &instant);
        cb_search_try_early_clocks(search, &instant);
    }
}

static bool has_clocks(const cb_traffic *traffic)
{
    for (uint32_t i = 0; i < traffic->group_count; i++)
        if (traffic->groups[i].is_clock)
            return true;
    return false;
}

/* Tries each lead-in once, and then the best of them several times. */
static void try_lead_ins(cb_search *search, int64_t first_ns)
{
    const uint32_t source = search->traffic.plan->messages[search->message].opening;
    const uint32_t count = cb_search_lead_ins(search, source)->count;
    int64_t reached_ns[CB_MOST_LEAD_INS] = {first_ns};
    for (uint32_t i = 1; i < count && cb_search_goes_on(search); i++)
        reached_ns[i] = construct(search, (cb_construction){.lead_in = i});
    for (uint32_t round = 0; round < REFINED_LEAD_INS; round++) {
        uint32_t best = 0;
        for (uint32_t i = 1; i < count; i++)
            best = reached_ns[i] > reached_ns[best] ? i : best;
        if (reached_ns[best])
            refine(search, best, reached_ns[best]);
        reached_ns[best] = 0;
    }
}

static void try_preludes(cb_search *search)
{
    static const struct {
        uint32_t skipped;
        double shift;
    } plans[] = {{0, 0.6}, {0, 0.9}, {0, 0.3}, {0, 0},  {1, 0.6},
                 {1, 0.9}, {1, 0},   {2, 0.6}, {3, 0.6}};
    for (size_t i = 0; i < CB_COUNT(plans) && cb_search_goes_on(search); i++) {
        cb_critical_instant instant;
        cb_search_arrange(search, (cb_construction){0}, &instant);
        if (!cb_search_plan_prelude(search, &instant, plans[i].skipped, plans[i].shift))
            return;
    }
}

static void try_own_preludes(cb_search *search)
{
    static const uint32_t skipped[] = {0, 1, 2, 4, 7};
    for (size_t i = 0; i < CB_COUNT(skipped) && cb_search_goes_on(search); i++) {
        cb_critical_instant instant;
        cb_search_arrange(search, (cb_construction){0}, &instant);
        if (!cb_search_run_own_first(search, &instant, skipped[i]))
            return;
    }
}

static void try_just_in_time(cb_search *search)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_source *source = &plan->sources[plan->messages[search->message].opening];
    if (!plan->nodes[source->node].driver.poll_ns || has_clocks(&search->traffic) ||
        !cb_search_goes_on(search))
        return;
    cb_critical_instant instant;
    cb_search_arrange(search, (cb_construction){0}, &instant);
    cb_search_just_in_time(search, &instant);
}

/* The constructions that are made for every message, the likeliest first. */
static void try_constructions(cb_search *search)
{
    const int64_t first_ns = construct(search, (cb_construction){0});
    try_preludes(search);
    try_own_preludes(search);
    if (cb_search_goes_on(search) && has_clocks(&search->traffic))
        try_lead_ins(search, first_ns);
    for (uint32_t i = 1; i < CB_FIXED_CONSTRUCTIONS && cb_search_goes_on(search); i++)
        construct(search, (cb_construction){.number = i});
    try_just_in_time(search);
}

/* Makes the best of some random constructions the current attempt. */
static void start_afresh(cb_search *search, int64_t count, bool with_prelude)
{
    for (int64_t i = 0; i == 0 || (i < count && cb_search_goes_on(search)); i++) {
        cb_critical_instant instant;
        cb_search_arrange(search, (cb_construction){.number = CB_FIXED_CONSTRUCTIONS}, &instant);
        if (!with_prelude || !cb_search_draw_prelude(search, &instant))
            cb_search_try_busy_period(search, &instant);
        if (i == 0 || search->trial.replay.reached_ns > search->current.replay.reached_ns)
            cb_search_accept(search);
    }
}

/* Rounds start in turn from the best so far and from a new construction, and grow longer. */
static void explore(cb_search *search)
{
    const cb_plan *plan = search->traffic.plan;
    const double frame_ns = (double)plan->sources[plan->messages[search->message].data].worst_ns;
    const int64_t most_steps = (int64_t)STEPS_PER_GROUP * search->traffic.group_count;
    int64_t steps = FIRST_CLIMB;
    for (uint32_t round = 0; cb_search_goes_on(search); round++) {
        if (round % 3 == 0 && search->best_ns) {
            cb_scenario_copy(&search->trial.scenario, &search->best);
            cb_search_try(search);
            cb_search_accept(search);
        } else {
            start_afresh(search, steps / STEPS_PER_CONSTRUCTION, round % 6 != 2);
        }
        cb_search_climb(search, steps, frame_ns / 4 * cb_random_unit(&search->random));
        steps = cb_min(steps + steps / 2, most_steps);
    }
}

bool cb_search_run(cb_search *search, uint32_t message, const cb_search_options *options,
                   int64_t frames, cb_search_result *finding, cb_error *error)
{
    const cb_plan *plan = search->traffic.plan;
    const int64_t bit_ns = cb_bus_bits_ns(plan->buses[plan->messages[message].bus].bus, 1);
    search->budget = (cb_budget){
        .options = options,
        .frames = cb_max(frames, 1),
        .enough_ns = options->relentless ? INT64_MAX : search->bounds_ns[message] - bit_ns / 2,
    };
    search->message = message;
    search->random = cb_random_stream(options->seed, message);
    search->best_ns = search->replays = search->frames = 0;
    search->refuted = false;
    search->judges_deadline = options->judges_deadline;
    try_constructions(search);
    explore(search);
    *finding = (cb_search_result){search->message, search->best_ns, search->budget.stopped};
    return !search->failed || cb_fail_memory(error);
}
