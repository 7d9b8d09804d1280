#include "optimize/optimize.h"

#include "network/find.h"
#include "optimize/offsets.h"
#include "witness/confirm.h"

#include <stdlib.h>

/* Takes the network over, also if it fails. */
static bool adopt(cb_optimized *self, cb_network *network, cb_error *error)
{
    cb_bounds_free(self->after);
    cb_network_free(self->network);
    self->network = network;
    self->after = network ? cb_analyze_and_confirm(network, &self->before->setup, error) : NULL;
    return self->after != NULL;
}

/* CB_NONE if memory has run out. */
static size_t count_new_ids(const cb_network *old, const cb_network *now)
{
    size_t count = 0;
    for (size_t b = 0; b < old->bus_count; b++) {
        uint32_t *was = cb_index_by_serial(&old->buses[b]);
        if (!was)
            return CB_NONE;
        for (size_t i = 0; i < now->buses[b].message_count; i++) {
            const cb_message *message = &now->buses[b].messages[i];
            count += message->id != old->buses[b].messages[was[message->serial]].id;
        }
        free(was);
    }
    return count;
}

/* How many fewer ids than in `mended` would change if only the confirmed misses counted. */
static bool count_unconfirmed_ids(cb_optimized *self, const cb_bounds *start,
                                  const cb_network *mended, cb_error *error)
{
    size_t misses[CB_CONFIRMED + 1] = {0};
    cb_count_misses(start, misses);
    if (!misses[CB_UNCONFIRMED] || self->options.confirmed_only ||
        self->options.goal.aim != CB_AIM_FEWEST)
        return true;
    cb_id_result fewer;
    bool done = cb_mend_confirmed(start, &self->options.goal, &fewer, error);
    if (done && !fewer.misses) {
        const size_t all = count_new_ids(start->network, mended);
        const size_t needed = count_new_ids(start->network, fewer.network);
        done = (all != CB_NONE && needed != CB_NONE) || cb_fail_memory(error);
        self->unconfirmed_ids = all > needed ? all - needed : 0;
    }
    cb_network_free(fewer.network);
    return done;
}

static bool choose_ids(cb_optimized *self, cb_error *error)
{
    const cb_bounds *start = self->after ? self->after : self->before;
    const cb_id_goal *goal = &self->options.goal;
    cb_id_result result;
    const bool done = (self->options.confirmed_only ? cb_mend_confirmed
                                                    : cb_assign_ids)(start, goal, &result, error) &&
                      (result.misses || count_unconfirmed_ids(self, start, result.network, error));
    self->fewest = result.fewest;
    self->obstacle = result.obstacle;
    /* The search ranks only messages with a deadline, so background traffic can hide an overload.
     */
    if (done && result.obstacle.kind && start->buses[result.obstacle.bus].load_with_errors > 1)
        self->obstacle.kind = CB_OBSTACLE_OVERLOAD;
    if (done && !result.misses)
        return adopt(self, result.network, error);
    cb_network_free(result.network);
    return done &&
           (self->options.skips_advice ||
            cb_advise(start, &goal->rules, &self->obstacle, &self->advice, error)) &&
           adopt(self, cb_network_clone(self->before->network, error), error);
}

static bool find_tolerances(cb_optimized *self, cb_error *error)
{
    self->tolerances = CB_NEW(&self->arena, cb_tolerance, 2 * self->network->bus_count + 1);
    if (!self->tolerances)
        return cb_fail_memory(error);
    for (uint32_t i = 0; i < 2 * self->network->bus_count; i++)
        if (cb_is_judged(self->after, i / 2) &&
            !cb_find_tolerance(i % 2 ? self->after : self->before, i / 2, &self->tolerances[i],
                               error))
            return false;
    return true;
}

static bool fill(cb_optimized *self, cb_error *error)
{
    const cb_optimize_options *options = &self->options;
    if (options->offset_step_ns && !adopt(self,
                                          cb_assign_offsets(self->before, &options->goal.rules,
                                                            options->offset_step_ns, error),
                                          error))
        return false;
    if (!(options->keeps_ids && options->offset_step_ns) && !choose_ids(self, error))
        return false;
    const bool robust = options->goal.aim == CB_AIM_ERRORS || options->goal.aim == CB_AIM_DELAY;
    if (robust && !self->obstacle.kind && !find_tolerances(self, error))
        return false;
    if (!cb_pair_messages(self->before, self->after, true, &self->arena, &self->comparison))
        return cb_fail_memory(error);
    return !self->comparison.new_offsets ||
           (cb_simulate_briefly(self->before, &self->simulated[0], error) &&
            cb_simulate_briefly(self->after, &self->simulated[1], error));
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
