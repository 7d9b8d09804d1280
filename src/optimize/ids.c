#include "optimize/ids.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "optimize/ids/id_search.h"
#include "optimize/variants.h"
#include "witness/confirm.h"

/* In terms summed. Audsley's test needs far fewer than a search by the full analysis. */
#define AUDSLEY_EFFORT INT64_C(300000000)
#define SEARCH_EFFORT INT64_C(1200000000)
enum { SHORT_SEARCH_SHARE = 24, MOST_ROUNDS = 4, MOST_IDS = 20000 /* on a bus */ };

/* The buses of one group, with the best ids so far. */
typedef struct group_search {
    const cb_network *part;
    const cb_bounds *known; /* its analysis under the first setup, or NULL */
    const cb_id_goal *goal;
    cb_setup setup;
    cb_id_result result;
    int64_t effort;
    cb_error *error;
} group_search;

/* Replaces the result, unless that would trade ids that work for none. */
static bool attempt(group_search *self, const cb_setup *setup, bool thorough, bool *worked)
{
    cb_bounds *fresh = self->known ? NULL : cb_analyze_with(self->part, setup, self->error);
    const cb_bounds *bounds = self->known ? self->known : fresh;
    self->known = NULL;
    if (!bounds)
        return false;
    const int64_t effort = cb_depends_on_order_alone(bounds) ? AUDSLEY_EFFORT : SEARCH_EFFORT;
    cb_id_result result;
    const bool done =
        cb_search_ids(bounds, &self->goal->rules, thorough,
                      effort / (thorough ? 1 : SHORT_SEARCH_SHARE), &result, self->error);
    cb_bounds_free(fresh);
    self->effort += result.effort;
    *worked = done && result.network;
    if (*worked || (done && !self->result.network)) {
        cb_network_free(self->result.network);
        self->result = result;
    }
    return done;
}

/* Davis and Burns (2009) call this robust priority assignment. */
static bool maximize_margin(group_search *self, bool errors)
{
    cb_bisection bisection = cb_bisection_of(1, CB_MOST_MARGIN, errors ? 1 : 128);
    for (int64_t margin; cb_bisection_next(&bisection, &margin);) {
        const cb_setup setup = cb_with_margin(self->setup, errors, margin);
        bool worked;
        if (!attempt(self, &setup, false, &worked))
            return false;
        cb_bisection_learn(&bisection, worked);
    }
    self->setup = cb_with_margin(self->setup, errors, bisection.passed);
    return true;
}

static bool solve(group_search *self)
{
    const cb_aim aim = self->goal->aim;
    bool worked;
    if (!attempt(self, &self->setup, aim != CB_AIM_ANY, &worked))
        return false;
    if (!worked || aim == CB_AIM_ANY || aim == CB_AIM_FEWEST)
        return true;
    return (aim != CB_AIM_ERRORS || maximize_margin(self, true)) && maximize_margin(self, false) &&
           attempt(self, &self->setup, true, &worked);
}

static bool solve_group(const cb_bounds *bounds, uint32_t bus, const cb_id_goal *goal,
                        cb_id_result *result, cb_error *error)
{
    cb_network *part = cb_clone_group(bounds->network, bus, error);
    group_search self = {.part = part, .goal = goal, .setup = bounds->setup, .error = error};
    self.known = bounds->network->bus_count == 1 ? bounds : NULL;
    const bool done =
        part && solve(&self) &&
        (!self.result.network || cb_carry_over(part, self.result.network, result->network, error));
    result->misses += self.result.misses;
    result->effort += self.effort;
    result->fewest &= self.result.fewest;
    if (!result->obstacle.kind)
        result->obstacle = self.result.obstacle;
    cb_network_free(self.result.network);
    cb_network_free(part);
    return done;
}

static bool check_size(const cb_network *network, cb_error *error)
{
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        if (bus->message_count > MOST_IDS)
            return cb_fail(error, CB_ERROR_LIMIT,
                           "bus %s has %zu messages, but ids are searched for at most %d",
                           bus->name, bus->message_count, MOST_IDS);
    return true;
}

bool cb_assign_ids(const cb_bounds *bounds, const cb_id_goal *goal, cb_id_result *result,
                   cb_error *error)
{
    const cb_network *network = bounds->network;
    *result = (cb_id_result){.fewest = true};
    if (!check_size(network, error) || !cb_check_rules(&goal->rules, network, error))
        return false;
    uint32_t groups[CB_MAX_BUSES];
    cb_group_buses(network, groups);
    result->network = cb_network_clone(network, error);
    bool done = result->network != NULL;
    for (uint32_t i = 0; done && i < network->bus_count; i++)
        done = groups[i] != i || solve_group(bounds, i, goal, result, error);
    if (!done) {
        cb_network_free(result->network);
        result->network = NULL;
    }
    return done;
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
            if (!self->excused[b] || !self->excused[b][message->serial])
                continue;
            message->background = bound->wcrt_ns > CB_MAX_TIME_NS;
            message->deadline_ns =
                message->background ? 0 : cb_max(bound->wcrt_ns, bound->deadline_ns);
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
        for (size_t i = 0; self->excused[b] && i < bus->message_count; i++) {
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

bool cb_mend_confirmed(const cb_bounds *start, const cb_id_goal *goal, cb_id_result *result,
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
