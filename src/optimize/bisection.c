#include "optimize/bisection.h"

#include "base/arithmetic.h"

#include <stdlib.h>

cb_bisection cb_bisection_of(int64_t least, int64_t most, int64_t guess)
{
    const int64_t probe = cb_min(cb_max(guess, least), most);
    return (cb_bisection){least - 1, most + 1, probe, cb_max(llabs(probe), 1)};
}

bool cb_bisection_next(const cb_bisection *search, int64_t *value)
{
    *value = search->probe;
    return search->failed - search->passed > 1;
}

void cb_bisection_learn(cb_bisection *search, bool passed)
{
    *(passed ? &search->passed : &search->failed) = search->probe;
    const int64_t half = (search->failed - search->passed) / 2;
    search->probe =
        search->passed + (passed && search->stride ? cb_min(search->stride, half) : half);
    search->stride = passed && search->stride < half ? 2 * search->stride : 0;
}
