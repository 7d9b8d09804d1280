#include "optimize/optimize.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/find.h"
#include "network/traffic.h"
#include "optimize/offsets.h"
#include "optimize/variants.h"
#include "witness/confirm.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 4 };

/* Takes the network over, also if it fails. */
static bool adopt(cb_optimized *o, cb_network *network, cb_error *error)
{
    cb_bounds_free(o->after);
    cb_network_free(o->network);
    o->network = network;
    o->after = network ? cb_analyze_and_confirm(network, &o->before->setup, error) : NULL;
    return o->after != NULL;
}

/* The search for ids in which some misses are let pass. */
typedef struct lenient_search {
    const cb_bounds *start;
    bool *excused[CB_MAX_BUSES]; /* by the serial number of a message */
    cb_arena arena;
} lenient_search;

static bool is_unconfirmed(const cb_bounds *bounds, size_t bus, size_t message)
{
    return cb_confirmation_of(&bounds->buses[bus].messages[message],
                              cb_binding_deadline_ns(bounds, bus, message)) == CB_UNCONFIRMED;
}

static bool excuse_unconfirmed(lenient_search *self)
{
    const cb_network *network = self->start->network;
    for (size_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        self->excused[b] = CB_NEW(&self->arena, bool, bus->next_serial + 1U);
        for (size_t i = 0; self->excused[b] && i < bus->message_count; i++)
            self->excused[b][bus->messages[i].serial] = is_unconfirmed(self->start, b, i);
    }
    return !self->arena.failed;
}

/* A clone in which each excused message has its present bound as its deadline, so that it is not
 * mended, but gets no worse either. NULL on failure. */
static cb_network *relax_deadlines(const lenient_search *self, cb_error *error)
{
    cb_network *relaxed = cb_network_clone(self->start->network, error);
    for (size_t b = 0; relaxed && b < relaxed->bus_count; b++) {
        for (size_t i = 0; i < relaxed->buses[b].message_count; i++) {
            cb_message *message = &relaxed->buses[b].messages[i];
            const cb_message_bound *bound = &self->start->buses[b].messages[i];
            if (!self->excused[b][message->serial])
                continue;
            message->deadline_ns =
                cb_min(cb_max(bound->wcrt_ns, bound->deadline_ns), CB_MAX_TIME_NS);
            if (message->route != CB_NONE)
                relaxed->routes[message->route].deadline_ns = message->deadline_ns;
        }
    }
    return relaxed;
}

/* New ids can make an excused message late after all. Returns how many lose their excuse. */
static size_t withdraw_excuses(lenient_search *self, const cb_bounds *after)
{
    size_t count = 0;
    for (size_t b = 0; b < after->network->bus_count; b++) {
        const cb_bus *bus = &after->network->buses[b];
        for (size_t i = 0; i < bus->message_count; i++) {
            bool *excused = &self->excused[b][bus->messages[i].serial];
            const bool is_late =
                cb_confirmation_of(&after->buses[b].messages[i],
                                   cb_binding_deadline_ns(after, b, i)) == CB_CONFIRMED;
            count += *excused && is_late;
            *excused &= !is_late;
        }
    }
    return count;
}

/* The result has the true deadlines. */
static bool assign_leniently(const lenient_search *self, const cb_id_goal *goal,
                             cb_id_result *result, cb_error *error)
{
    cb_network *relaxed = relax_deadlines(self, error);
    cb_bounds *bounds = relaxed ? cb_analyze_with(relaxed, &self->start->setup, error) : NULL;
    *result = (cb_id_result){0};
    bool done = bounds && cb_assign_ids(bounds, goal, result, error);
    cb_network *renumbered = result->network;
    result->network = done ? cb_network_clone(self->start->network, error) : NULL;
    done = result->network && cb_carry_over(relaxed, renumbered, result->network, error);
    cb_network_free(renumbered);
    cb_bounds_free(bounds);
    cb_network_free(relaxed);
    return done;
}

/* As cb_assign_ids(), but the caller frees the result's network on failure too. */
static bool mend_confirmed(const cb_bounds *start, const cb_id_goal *goal, cb_id_result *result,
                           cb_error *error)
{
    lenient_search self = {.start = start};
    *result = (cb_id_result){0};
    bool done = excuse_unconfirmed(&self) || cb_fail_memory(error);
    for (uint32_t round = 1; done; round++) {
        cb_network_free(result->network);
        done = assign_leniently(&self, goal, result, error);
        if (!done || result->misses || round == MOST_ROUNDS)
            break;
        cb_bounds *after = cb_analyze_and_confirm(result->network, &start->setup, error);
        done = after != NULL;
        const size_t withdrawn = done ? withdraw_excuses(&self, after) : 0;
        cb_bounds_free(after);
        if (!withdrawn)
            break;
    }
    cb_arena_free(&self.arena);
    return done;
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
static bool count_unconfirmed_ids(cb_optimized *o, const cb_bounds *start, const cb_network *mended,
                                  cb_error *error)
{
    size_t misses[CB_CONFIRMED + 1] = {0};
    cb_count_misses(start, misses);
    if (!misses[CB_UNCONFIRMED] || o->options.confirmed_only ||
        o->options.goal.aim != CB_AIM_FEWEST)
        return true;
    cb_id_result fewer;
    bool done = mend_confirmed(start, &o->options.goal, &fewer, error);
    if (done && !fewer.misses) {
        const size_t all = count_new_ids(start->network, mended);
        const size_t needed = count_new_ids(start->network, fewer.network);
        done = (all != CB_NONE && needed != CB_NONE) || cb_fail_memory(error);
        o->unconfirmed_ids = all > needed ? all - needed : 0;
    }
    cb_network_free(fewer.network);
    return done;
}

static bool choose_ids(cb_optimized *o, cb_error *error)
{
    const cb_bounds *start = o->after ? o->after : o->before;
    const cb_id_goal *goal = &o->options.goal;
    cb_id_result result;
    const bool done =
        (o->options.confirmed_only ? mend_confirmed : cb_assign_ids)(start, goal, &result, error) &&
        (result.misses || count_unconfirmed_ids(o, start, result.network, error));
    o->fewest = result.fewest;
    o->obstacle = result.obstacle;
    if (done && !result.misses)
        return adopt(o, result.network, error);
    cb_network_free(result.network);
    return done &&
           (o->options.skips_advice ||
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
