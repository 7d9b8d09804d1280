#include "optimize/optimize.h"

#include "optimize/offsets.h"

#include <stdlib.h>

/* Takes the network over, also if it fails. */
static bool adopt(cb_optimized *o, cb_network *network, cb_error *error)
{
    cb_bounds_free(o->after);
    cb_network_free(o->network);
    o->network = network;
    o->after = network ? cb_analyze_with(network, &o->before->setup, error) : NULL;
    return o->after != NULL;
}

static bool choose_ids(cb_optimized *o, cb_error *error)
{
    const cb_bounds *start = o->after ? o->after : o->before;
    const cb_id_goal *goal = &o->options.goal;
    cb_id_result result;
    if (!cb_assign_ids(start, goal, &result, error))
        return false;
    o->fewest = result.fewest;
    o->obstacle = result.obstacle;
    if (!result.misses)
        return adopt(o, result.network, error);
    cb_network_free(result.network);
    return (o->options.skips_advice ||
            cb_advise(start, &goal->rules, &o->obstacle, &o->advice, error)) &&
           adopt(o, cb_network_clone(o->before->network, error), error);
}

static bool find_tolerances(cb_optimized *o, cb_error *error)
{
    o->tolerances = CB_NEW(&o->arena, cb_tolerance, 2 * o->network->bus_count + 1);
    if (!o->tolerances)
        return cb_fail_memory(error);
    for (uint32_t i = 0; i < 2 * o->network->bus_count; i++)
        if (!o->network->buses[i / 2].hidden &&
            !cb_find_tolerance(i % 2 ? o->after : o->before, i / 2, &o->tolerances[i], error))
            return false;
    return true;
}

static bool fill(cb_optimized *o, cb_error *error)
{
    const cb_optimize_options *options = &o->options;
    if (options->offset_step_ns &&
        !adopt(o,
               cb_assign_offsets(o->before, &options->goal.rules, options->offset_step_ns, error),
               error))
        return false;
    if (!(options->keeps_ids && options->offset_step_ns) && !choose_ids(o, error))
        return false;
    const bool robust = options->goal.aim == CB_AIM_ERRORS || options->goal.aim == CB_AIM_DELAY;
    if (robust && !o->obstacle.kind && !find_tolerances(o, error))
        return false;
    if (!cb_pair_messages(o->before, o->after, true, &o->arena, &o->comparison))
        return cb_fail_memory(error);
    return !o->comparison.new_offsets ||
           (cb_simulate_briefly(o->before->network, &o->simulated[0], error) &&
            cb_simulate_briefly(o->network, &o->simulated[1], error));
}

cb_optimized *cb_optimize(const cb_bounds *before, const cb_optimize_options *options,
                          cb_error *error)
{
    cb_optimized *optimized = malloc(sizeof *optimized);
    if (!optimized) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *optimized = (cb_optimized){.options = *options, .before = before};
    if (fill(optimized, error))
        return optimized;
    cb_optimized_free(optimized);
    return NULL;
}

void cb_optimized_free(cb_optimized *optimized)
{
    if (!optimized)
        return;
    cb_bounds_free(optimized->after);
    cb_network_free(optimized->network);
    cb_arena_free(&optimized->arena);
    free(optimized);
}
