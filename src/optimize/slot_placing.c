/* First fit, in several orders: shortest period first, most pressing first, and then again and
 * again with whatever found no place moved forward. */
#include "optimize/slot_placing.h"

#include "base/arithmetic.h"
#include "base/random.h"

#include <stdlib.h>
#include <string.h>

/* In comparisons of two slots. Another round starts only below the second. */
enum { WORK_LIMIT = 200000000, RETRY_LIMIT = 20000000, MAX_ROUNDS = 20000 };

/* A placed slot as the one to be placed sees it: starts in [from, from + length) modulo the cycle
 * would collide. */
typedef struct obstacle {
    int64_t cycle_ns, from_ns, length_ns;
} obstacle;

typedef struct search {
    cb_slot *order;
    obstacle *obstacles;
    size_t count;
    int64_t work;
    cb_random random;
    cb_caller *caller;
} search;

int64_t cb_slots_cycle_ns(const cb_slot *a, const cb_slot *b)
{
    return cb_common_divisor(a->period_ns, b->period_ns);
}

/* Lists the obstacles of a slot, and finds the time after which they repeat. False if one of them
 * leaves no room at all. */
static bool list_obstacles(search *state, size_t index, size_t *count, int64_t *repeat_ns)
{
    const cb_slot *slot = &state->order[index];
    int64_t known_period_ns = 0;
    int64_t cycle_ns = 1;
    for (const cb_slot *other = state->order; other < slot; other++) {
        if (!other->placed)
            continue;
        if (other->period_ns != known_period_ns) {
            known_period_ns = other->period_ns;
            cycle_ns = cb_slots_cycle_ns(slot, other);
            *repeat_ns *= cycle_ns / cb_common_divisor(cycle_ns, *repeat_ns);
        }
        const int64_t both_ns = slot->length_ns + other->length_ns;
        if (both_ns > cycle_ns)
            return false;
        const int64_t from_ns = other->start_ns % cycle_ns - slot->length_ns + 1;
        state->obstacles[(*count)++] =
            (obstacle){cycle_ns, from_ns > 0 ? from_ns - cycle_ns : from_ns, both_ns - 1};
    }
    return true;
}

/* Moves the start past each obstacle that it hits, until it has cleared them all in a row. */
static bool place(search *state, size_t index)
{
    cb_slot *slot = &state->order[index];
    size_t count = 0;
    int64_t repeat_ns = 1;
    state->work += (int64_t)index + 1;
    if (index % 64 == 0 && !cb_keep_going(state->caller))
        state->work = WORK_LIMIT + 1;
    if (state->work > WORK_LIMIT || !list_obstacles(state, index, &count, &repeat_ns))
        return false;
    const int64_t latest_ns = cb_min(slot->latest_ns, slot->earliest_ns + repeat_ns);
    slot->start_ns = slot->earliest_ns;
    for (size_t i = 0, cleared = 0; cleared < count; i = i + 1 < count ? i + 1 : 0) {
        const obstacle *next = &state->obstacles[i];
        const int64_t into_ns = (slot->start_ns - next->from_ns) % next->cycle_ns;
        if (into_ns < next->length_ns) {
            slot->start_ns += next->length_ns - into_ns;
            cleared = 0;
        }
        cleared++;
        if (slot->start_ns > latest_ns || ++state->work > WORK_LIMIT)
            return false;
    }
    return slot->start_ns <= latest_ns;
}

static size_t place_all(search *state)
{
    size_t placed = 0;
    for (size_t i = 0; i < state->count; i++) {
        state->order[i].placed = place(state, i);
        placed += state->order[i].placed;
    }
    return placed;
}

static int by_latest_end(const void *left, const void *right)
{
    const cb_slot *a = left;
    const cb_slot *b = right;
    const int order = CB_COMPARE(a->latest_ns + a->length_ns, b->latest_ns + b->length_ns);
    if (order != 0 || a->length_ns == b->length_ns)
        return order != 0 ? order : CB_COMPARE(a->owner, b->owner);
    return CB_COMPARE(b->length_ns, a->length_ns);
}

static int by_period(const void *left, const void *right)
{
    const cb_slot *a = left;
    const cb_slot *b = right;
    return a->period_ns != b->period_ns ? CB_COMPARE(a->period_ns, b->period_ns)
                                        : by_latest_end(a, b);
}

static void move_forward(search *state, size_t index)
{
    const size_t to = (size_t)cb_random_between(&state->random, 0, (int64_t)index);
    const cb_slot moved = state->order[index];
    memmove(state->order + to + 1, state->order + to, (index - to) * sizeof(cb_slot));
    state->order[to] = moved;
}

static void reorder(search *state, uint32_t round)
{
    /* Each run of repairs starts from a sorted order, since a long run drifts into a poor one. */
    const uint32_t step = round % 32;
    if (step == 0 || round == 1) {
        qsort(state->order, state->count, sizeof(cb_slot),
              round == 1 || round % 64 == 32 ? by_latest_end : by_period);
        return;
    }
    for (size_t i = 0; i < state->count; i++)
        if (!state->order[i].placed)
            move_forward(state, i);
    if (step % 2)
        move_forward(state, cb_random_next(&state->random) % state->count);
}

bool cb_place_slots(cb_slot *slots, size_t count, cb_caller *caller, cb_error *error)
{
    if (count == 0)
        return true;
    search state = {.order = malloc(count * sizeof(cb_slot)),
                    .obstacles = malloc(count * sizeof(obstacle)),
                    .count = count,
                    .caller = caller};
    const bool ready = state.order && state.obstacles;
    if (ready)
        memcpy(state.order, slots, count * sizeof(cb_slot));
    size_t best = 0;
    for (uint32_t round = 0; ready && best < count && round < MAX_ROUNDS; round++) {
        if (round > 1 && state.work > RETRY_LIMIT)
            break;
        reorder(&state, round);
        const size_t placed = place_all(&state);
        if (placed > best || round == 0) {
            best = placed;
            memcpy(slots, state.order, count * sizeof(cb_slot));
        }
    }
    free(state.order);
    free(state.obstacles);
    return ready ? cb_check_not_stopped(caller, error) : cb_fail_memory(error);
}
