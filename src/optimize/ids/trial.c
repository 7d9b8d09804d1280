#include "optimize/ids/trial.h"

#include <string.h>

static bool init_bus(cb_trials *trials, cb_id_bus *bus, const cb_bus_streams *streams,
                     const cb_rules *rules)
{
    bus->item_of_serial = CB_NEW(&trials->arena, uint32_t, streams->bus->next_serial + 1U);
    if (!bus->item_of_serial || !cb_id_space_init(&bus->space, streams, rules, &trials->arena) ||
        !cb_ranking_init(&bus->ranking, &bus->space, &trials->arena))
        return false;
    for (uint32_t i = 0; i < streams->count; i++)
        bus->item_of_serial[streams->streams[i].message->serial] = bus->space.item_of[i];
    bus->ranking.caller = trials->bounds->network->caller;
    bus->first = trials->item_count;
    trials->item_count += bus->space.count;
    trials->message_count += (uint32_t)streams->bus->message_count;
    return true;
}

bool cb_trials_init(cb_trials *trials, const cb_bounds *bounds, const cb_rules *rules,
                    cb_error *error)
{
    *trials = (cb_trials){
        .bounds = bounds, .bus_count = (uint32_t)bounds->network->bus_count, .error = error};
    trials->buses = CB_NEW(&trials->arena, cb_id_bus, trials->bus_count + 1U);
    for (uint32_t i = 0; i < trials->bus_count; i++)
        if (!trials->buses || !init_bus(trials, &trials->buses[i], &bounds->streams[i], rules))
            return cb_fail_memory(error);
    trials->keys = CB_NEW(&trials->arena, int64_t, trials->item_count + 1U);
    trials->draft = cb_network_clone(bounds->network, error);
    return trials->draft && cb_candidate_init(trials, &trials->best);
}

void cb_trials_free(cb_trials *trials)
{
    cb_network_free(trials->draft);
    cb_arena_free(&trials->arena);
}

static void score(const cb_trials *trials, cb_candidate *candidate, const cb_bounds *bounds)
{
    candidate->score = cb_score_of(bounds);
    cb_item_ref *late = candidate->late;
    for (uint32_t b = 0; candidate->score.misses && b < trials->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; i < bus->message_count; i++)
            if (cb_is_late(bounds, b, i))
                *late++ =
                    (cb_item_ref){b, trials->buses[b].item_of_serial[bus->messages[i].serial]};
    }
}

bool cb_candidate_init(cb_trials *trials, cb_candidate *candidate)
{
    *candidate =
        (cb_candidate){.order = CB_NEW(&trials->arena, uint32_t, trials->item_count + 1U),
                       .late = CB_NEW(&trials->arena, cb_item_ref, trials->message_count + 1U)};
    if (trials->arena.failed) {
        trials->failed = true;
        return cb_fail_memory(trials->error);
    }
    for (const cb_id_bus *bus = trials->buses; bus < trials->buses + trials->bus_count; bus++)
        for (uint32_t i = 0; i < bus->space.count; i++)
            candidate->order[bus->first + i] = i;
    score(trials, candidate, trials->bounds);
    return true;
}

void cb_candidate_copy(const cb_trials *trials, cb_candidate *to, const cb_candidate *from)
{
    memcpy(to->order, from->order, trials->item_count * sizeof *to->order);
    memcpy(to->late, from->late, from->score.misses * sizeof *to->late);
    to->moved = from->moved;
    to->score = from->score;
}

uint32_t cb_fit_keys(cb_trials *trials, const uint32_t *order)
{
    uint32_t moved = 0;
    for (const cb_id_bus *bus = trials->buses; bus < trials->buses + trials->bus_count; bus++) {
        const uint32_t here =
            cb_fit_order(&bus->space, order + bus->first, trials->keys + bus->first);
        trials->effort += 20 + 3 * (int64_t)bus->space.count * bus->space.count;
        if (here == CB_NONE)
            return CB_NONE;
        moved += here;
    }
    return moved;
}

bool cb_update_draft(cb_trials *trials)
{
    for (uint32_t b = 0; b < trials->bus_count; b++) {
        const cb_id_bus *bus = &trials->buses[b];
        const cb_bus *draft = &trials->draft->buses[b];
        for (cb_message *each = draft->messages; each < draft->messages + draft->message_count;
             each++) {
            const int64_t key = trials->keys[bus->first + bus->item_of_serial[each->serial]];
            if (!cb_message_is_transfer(each))
                each->id = (uint32_t)cb_last_id_before(key + 1, each->extended);
        }
    }
    trials->failed |= !cb_network_finish(trials->draft, trials->error);
    return !trials->failed;
}

static bool is_better(const cb_candidate *a, const cb_candidate *b)
{
    if (a->score.misses != b->score.misses)
        return a->score.misses < b->score.misses;
    if (a->score.misses)
        return a->score.lateness < b->score.lateness;
    return a->moved != b->moved ? a->moved < b->moved : a->score.usage < b->score.usage;
}

bool cb_try(cb_trials *trials, cb_candidate *candidate, uint32_t most_moved)
{
    candidate->moved = cb_fit_keys(trials, candidate->order);
    if (candidate->moved == CB_NONE || candidate->moved > most_moved || !cb_update_draft(trials))
        return false;
    cb_bounds *bounds = cb_analyze_with(trials->draft, &trials->bounds->setup, trials->error);
    trials->failed = !bounds;
    if (!bounds)
        return false;
    trials->effort += cb_effort_of(bounds);
    score(trials, candidate, bounds);
    cb_bounds_free(bounds);
    if (is_better(candidate, &trials->best))
        cb_candidate_copy(trials, &trials->best, candidate);
    return true;
}
