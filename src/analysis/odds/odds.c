#include "analysis/odds/odds.h"

#include "base/array.h"

#include <stdlib.h>

bool cb_odds_add(cb_odds *odds, int64_t response_ns, double probability)
{
    if (probability < CB_LEAST_LISTED)
        return true;
    if (odds->count && odds->items[odds->count - 1].response_ns >= response_ns) {
        odds->items[odds->count - 1].probability += probability;
        return true;
    }
    if (!CB_RESERVE(odds->items, odds->capacity, odds->count + 1))
        return false;
    odds->items[odds->count++] = (cb_response_chance){response_ns, probability};
    return true;
}

void cb_odds_choose(cb_odds *odds, cb_odds *other, bool take)
{
    free(take ? odds->items : other->items);
    if (take)
        *odds = *other;
    *other = (cb_odds){0};
}
