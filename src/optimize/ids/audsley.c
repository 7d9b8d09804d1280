/* Of the items that can be last, the one that can have the greatest key goes there. That never
 * spoils a solution: the others keep their keys, and it now blocks those that it used to delay.
 * Only where several can have that very key does the choice matter. */
#include "optimize/ids/audsley.h"

#include "base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

bool cb_ranking_init(cb_ranking *ranking, const cb_id_space *space, cb_arena *arena)
{
    const size_t count = space->count + 1U;
    *ranking = (cb_ranking){.space = space,
                            .by_patience = CB_NEW(arena, uint32_t, count),
                            .movable = CB_NEW(arena, bool, count),
                            .order = CB_NEW(arena, uint32_t, count),
                            .placed = CB_NEW(arena, bool, count),
                            .choices = CB_NEW(arena, uint32_t, count),
                            .has_more = CB_NEW(arena, bool, count)};
    return cb_open_set_init(&ranking->set, space, arena);
}

typedef struct entry {
    int64_t patience_ns;
    uint32_t service, item;
} entry;

static int most_patient_first(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    if (a->patience_ns != b->patience_ns)
        return CB_COMPARE(b->patience_ns, a->patience_ns);
    return a->service != b->service ? CB_COMPARE(b->service, a->service)
                                    : CB_COMPARE(b->item, a->item);
}

bool cb_sort_by_patience(cb_ranking *ranking)
{
    const cb_id_space *space = ranking->space;
    entry *entries = malloc((space->count + 1U) * sizeof *entries);
    if (!entries)
        return false;
    for (uint32_t i = 0; i < space->count; i++)
        entries[i] = (entry){cb_patience_ns(&ranking->set, &space->items[i]),
                             space->bus->streams[space->items[i].first].service, i};
    qsort(entries, space->count, sizeof *entries, most_patient_first);
    for (uint32_t i = 0; i < space->count; i++)
        ranking->by_patience[i] = entries[i].item;
    free(entries);
    return true;
}

static void start(cb_ranking *ranking)
{
    const cb_id_space *space = ranking->space;
    cb_open_all(&ranking->set);
    ranking->left = space->count;
    ranking->cursor = CB_KEY_END;
    ranking->open_ids[0] = ranking->open_ids[1] = 0;
    ranking->least_id[0] = ranking->least_id[1] = CB_KEY_END;
    for (uint32_t i = 0; i < space->count; i++) {
        const cb_id_item *item = &space->items[i];
        ranking->placed[i] = ranking->has_more[i] = false;
        ranking->open_ids[item->extended]++;
        ranking->least_id[item->extended] =
            cb_min(ranking->least_id[item->extended],
                   cb_min(item->id, item->fixed ? item->id : item->choice.least));
    }
}

static void place(cb_ranking *ranking, uint32_t index, int64_t key)
{
    const cb_id_item *item = &ranking->space->items[index];
    cb_close_item(&ranking->set, item);
    ranking->placed[index] = true;
    ranking->open_ids[item->extended]--;
    ranking->order[--ranking->left] = index;
    ranking->cursor = key;
}

/* Among the items that can have `key` and be last, the one that `choices` asks for. */
static uint32_t choose_rival(cb_ranking *ranking, int64_t key)
{
    uint32_t chosen = CB_NONE, seen = 0;
    for (uint32_t i = 0; i < ranking->space->count && !ranking->has_more[ranking->left - 1]; i++) {
        const uint32_t index = ranking->by_patience[i];
        const cb_id_item *item = &ranking->space->items[index];
        if (ranking->placed[index] || !ranking->movable[index] ||
            cb_key_before(ranking->space, item, ranking->cursor) != key ||
            !cb_can_be_last(&ranking->set, item))
            continue;
        ranking->has_more[ranking->left - 1] = chosen != CB_NONE;
        if (seen++ == ranking->choices[ranking->left - 1])
            chosen = index;
    }
    return chosen;
}

/* The movable item with the greatest key above `*key`, which it then sets; or CB_NONE. */
static uint32_t find_movable(cb_ranking *ranking, bool tested, int64_t *key)
{
    uint32_t best = CB_NONE;
    for (uint32_t i = 0; i < ranking->space->count; i++) {
        const uint32_t index = ranking->by_patience[i];
        if (ranking->placed[index] || !ranking->movable[index])
            continue;
        const cb_id_item *item = &ranking->space->items[index];
        const int64_t own = cb_key_before(ranking->space, item, ranking->cursor);
        ranking->set.effort += 6;
        if (own > *key && (!tested || cb_can_be_last(&ranking->set, item))) {
            best = index;
            *key = own;
        }
    }
    ranking->set.effort += ranking->space->count / 2;
    return best != CB_NONE && ranking->branches ? choose_rival(ranking, *key) : best;
}

static bool leaves_room(const cb_ranking *ranking, const cb_id_item *item)
{
    return item->id - ranking->least_id[item->extended] + 1 >= ranking->open_ids[item->extended];
}

/* The item that helps `stuck` most by moving behind it, or CB_NONE. */
static uint32_t find_demotion(cb_ranking *ranking, uint32_t stuck, int64_t window_ns,
                              cb_random *random)
{
    const cb_id_space *space = ranking->space;
    uint32_t best = CB_NONE;
    int64_t best_ns = 0;
    for (uint32_t i = 0; i < stuck; i++) {
        const cb_id_item *item = &space->items[i];
        if (ranking->movable[i] ||
            cb_key_before(space, item, ranking->cursor) <= space->items[stuck].key)
            continue;
        const int64_t gain_ns = cb_item_work_ns(&ranking->set, item, window_ns) / 64 *
                                (random ? cb_random_between(random, 16, 64) : 64);
        if (gain_ns > best_ns && cb_can_be_last(&ranking->set, item)) {
            best = i;
            best_ns = gain_ns;
        }
    }
    ranking->set.effort += 8 * (int64_t)stuck;
    return best;
}

/* Makes one more item movable. */
static bool relieve(cb_ranking *ranking, uint32_t stuck, const cb_policy *policy)
{
    const cb_id_item *item = &ranking->space->items[stuck];
    if (cb_open_set_is_overloaded(&ranking->set))
        return false;
    const int64_t window_ns =
        cb_max(cb_min(cb_patience_ns(&ranking->set, item), ranking->set.most_ns), 0);
    const bool can_rise =
        cb_key_before(ranking->space, item, item->key) >= 0 && leaves_room(ranking, item);
    const int64_t demotions = policy->random
                                  ? cb_random_between(policy->random, 0, policy->demotions)
                                  : policy->demotions;
    uint32_t freed =
        demotions || !can_rise ? find_demotion(ranking, stuck, window_ns, policy->random) : CB_NONE;
    if (freed != CB_NONE && can_rise &&
        (cb_open_work_ns(&ranking->set, window_ns) - window_ns) / demotions >
            cb_item_work_ns(&ranking->set, &ranking->space->items[freed], window_ns))
        freed = CB_NONE;
    if (freed == CB_NONE && item->fixed)
        return false;
    ranking->movable[freed == CB_NONE ? stuck : freed] = true;
    return true;
}

static bool force(cb_ranking *ranking, uint32_t staying)
{
    const cb_id_item *items = ranking->space->items;
    int64_t key = staying == CB_NONE ? -1 : items[staying].key;
    const uint32_t moving = find_movable(ranking, false, &key);
    if (moving != CB_NONE && (staying == CB_NONE || !leaves_room(ranking, &items[staying]) ||
                              cb_patience_ns(&ranking->set, &items[moving]) >
                                  cb_patience_ns(&ranking->set, &items[staying])))
        place(ranking, moving, key);
    else if (staying != CB_NONE)
        place(ranking, staying, items[staying].key);
    return moving != CB_NONE || staying != CB_NONE;
}

/* `staying` is the least urgent item that has no place yet and is to keep its id, or CB_NONE. */
static bool step(cb_ranking *ranking, uint32_t staying, const cb_policy *policy)
{
    const cb_id_item *item = staying == CB_NONE ? NULL : &ranking->space->items[staying];
    int64_t key = item ? item->key : -1;
    const uint32_t moving = find_movable(ranking, true, &key);
    if (moving != CB_NONE)
        place(ranking, moving, key);
    else if (item && leaves_room(ranking, item) && cb_can_be_last(&ranking->set, item))
        place(ranking, staying, item->key);
    else if (policy->forces)
        return force(ranking, staying);
    else
        return item && policy->frees && relieve(ranking, staying, policy);
    return true;
}

static bool step_freely(cb_ranking *ranking)
{
    for (uint32_t i = 0; i < ranking->space->count; i++) {
        const uint32_t index = ranking->by_patience[i];
        if (!ranking->placed[index] &&
            cb_can_be_last(&ranking->set, &ranking->space->items[index])) {
            place(ranking, index, 0);
            return true;
        }
    }
    return false;
}

bool cb_rank(cb_ranking *ranking, const cb_policy *policy)
{
    start(ranking);
    for (uint32_t end = ranking->space->count; ranking->left;) {
        if (ranking->left % 64 == 1 && !cb_keep_going(ranking->caller)) {
            ranking->set.gave_up = true;
            return false;
        }
        while (end && (ranking->placed[end - 1] || ranking->movable[end - 1]))
            end--;
        if (policy->ignores_ids ? !step_freely(ranking)
                                : !step(ranking, end ? end - 1 : CB_NONE, policy))
            return false;
    }
    return true;
}

void cb_free_all(cb_ranking *ranking)
{
    for (uint32_t i = 0; i < ranking->space->count; i++)
        ranking->movable[i] = !ranking->space->items[i].fixed;
}

static bool next_choices(cb_ranking *ranking)
{
    for (uint32_t at = 0; at < ranking->space->count; at++) {
        if (ranking->has_more[at]) {
            ranking->choices[at]++;
            return true;
        }
        ranking->choices[at] = 0;
    }
    return false;
}

bool cb_rank_within(cb_ranking *ranking, int64_t effort, bool *complete)
{
    const int64_t limit = ranking->set.effort + effort;
    bool found = false, more = true;
    memset(ranking->choices, 0, ranking->space->count * sizeof *ranking->choices);
    ranking->branches = true;
    while (more && !found && ranking->set.effort < limit) {
        found = cb_rank(ranking, &(cb_policy){0});
        more = next_choices(ranking);
    }
    ranking->branches = false;
    *complete = !more && !ranking->set.gave_up;
    return found;
}

bool cb_rank_any(cb_ranking *ranking, int64_t effort, bool *complete)
{
    ranking->set.gave_up = false;
    cb_free_all(ranking);
    *complete = false;
    if (cb_rank(ranking, &(cb_policy){0}))
        return true;
    if (cb_rank(ranking, &(cb_policy){.ignores_ids = true}))
        return cb_rank_within(ranking, effort, complete);
    *complete = !ranking->set.gave_up;
    return false;
}
