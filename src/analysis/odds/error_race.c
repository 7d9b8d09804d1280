#include "analysis/odds/error_race.h"

#include "base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* lgamma() would write to a global. Past the loop, Stirling's series is exact in doubles. */
static double log_factorial(int64_t count)
{
    const double n = (double)count;
    if (count > 50)
        return n * log(n) - n + log(2 * M_PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n * n * n) +
               1 / (1260 * n * n * n * n * n);
    double product = 1;
    for (int64_t i = 2; i <= count; i++)
        product *= (double)i;
    return log(product);
}

static double poisson(double mean, int64_t count)
{
    return count == 0 ? exp(-mean) : exp((double)count * log(mean) - mean - log_factorial(count));
}

double cb_poisson_tail(double expected, int64_t errors)
{
    if (expected <= 0)
        return 0;
    /* Sums whichever side falls away from `errors`. */
    const bool upper = (double)errors + 1 > expected;
    int64_t count = upper ? errors + 1 : errors;
    double sum = 0;
    for (double term = poisson(expected, count); term > sum * 1e-17;) {
        sum += term;
        term *= upper ? expected / (double)(count + 1) : (double)count / expected;
        count += upper ? 1 : -1;
    }
    return upper ? sum : 1 - sum;
}

/* The Poisson distribution down to `least` on either side. What lies beyond falls faster than a
 * geometric series, whose sum goes to `cut`. */
static bool list_arrivals(cb_chances *arrivals, double mean, double least, double *cut)
{
    int64_t count = (int64_t)mean;
    double chance = poisson(mean, count);
    for (; count > 0 && chance >= least; count--)
        chance *= (double)count / mean;
    *cut = count > 0 ? chance * mean : 0;
    arrivals->first = count;
    arrivals->count = 0;
    while ((double)count <= mean || chance >= least) {
        if (!CB_RESERVE(arrivals->items, arrivals->capacity, arrivals->count + 1))
            return false;
        arrivals->items[arrivals->count++] = chance;
        chance *= mean / (double)++count;
    }
    *cut += chance / (1 - mean / (double)(count + 1));
    return true;
}

/* Leaves out the products below `negligible` at the far end of each row. */
static bool convolve(cb_race *race)
{
    const cb_chances *running = &race->running;
    const cb_chances *arrivals = &race->arrivals;
    cb_chances *next = &race->next;
    next->count = running->count + arrivals->count;
    next->first = running->first + arrivals->first;
    if (!CB_RESERVE(next->items, next->capacity, next->count))
        return false;
    memset(next->items, 0, next->count * sizeof(double));
    size_t reach = arrivals->count;
    double beyond = 0;
    for (size_t i = 0; i < running->count; i++) {
        const double chance = running->items[i];
        if (i > 0 && chance > running->items[i - 1]) {
            reach = arrivals->count;
            beyond = 0;
        }
        while (reach > 0 && chance * arrivals->items[reach - 1] < race->negligible)
            beyond += arrivals->items[--reach];
        double *restrict sums = next->items + i;
        const double *restrict factors = arrivals->items;
        for (size_t j = 0; j < reach; j++)
            sums[j] += chance * factors[j];
        race->dropped += chance * beyond;
        race->work += reach + 1;
    }
    return true;
}

bool cb_race_start(cb_race *race, double negligible)
{
    if (!CB_RESERVE(race->running.items, race->running.capacity, 1))
        return false;
    race->running.items[0] = 1;
    race->running.count = 1;
    race->running.first = 0;
    race->negligible = negligible;
    race->dropped = 0;
    race->expected = 0;
    return true;
}

bool cb_race_advance(cb_race *race, double expected, int64_t errors, double *finished)
{
    const double before = cb_race_running(race);
    const double mean = fmax(expected - race->expected, 0);
    double cut = 0;
    *finished = 0;
    if (before == 0)
        return true;
    if (!list_arrivals(&race->arrivals, mean, race->negligible / before, &cut) || !convolve(race))
        return false;
    race->expected += mean;
    race->dropped += before * cut;

    const cb_chances *next = &race->next;
    size_t first = 0;
    size_t end = next->count;
    while (first < end && next->first + (int64_t)first <= errors)
        *finished += next->items[first++];
    while (first < end && next->items[first] < race->negligible)
        race->dropped += next->items[first++];
    while (first < end && next->items[end - 1] < race->negligible)
        race->dropped += next->items[--end];
    cb_chances *running = &race->running;
    if (!CB_RESERVE(running->items, running->capacity, end - first))
        return false;
    memcpy(running->items, next->items + first, (end - first) * sizeof(double));
    running->count = end - first;
    running->first = next->first + (int64_t)first;
    return true;
}

double cb_race_running(const cb_race *race)
{
    double sum = 0;
    for (size_t i = race->running.count; i-- > 0;)
        sum += race->running.items[i];
    return sum;
}

void cb_race_free(cb_race *race)
{
    free(race->running.items);
    free(race->arrivals.items);
    free(race->next.items);
    *race = (cb_race){0};
}
