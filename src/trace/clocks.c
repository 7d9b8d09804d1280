#include "trace/clocks.h"

#include "base/arithmetic.h"
#include "base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CLOCKS = 128, LEAST_IDS_FOR_OFFSET = 3 };
static const double WORST_CLOCK = 0.004;     /* a ceramic resonator against a poor logger */
static const double CRYSTAL_WANDER = 1.5e-6; /* of a crystal, during a recording */
static const double MOST_CLOCK_DOUBT = 2e-5; /* an id that is less precise starts no group */

/* Below this, the unknown error of the sender's clock weighs as much as the jitter. */
static const double LEAST_DOUBT = 5e-4, MOST_DOUBT = 0.05;

typedef struct clock_group {
    const cb_trace_id *most_precise;
    uint32_t number;
} clock_group;

/* The roundest number within a share of the period, or 0: one or two digits, or quarters such as
 * 1.25, times a power of ten. */
static int64_t round_period_ns(double period_ns, double share)
{
    static const double steps[] = {1, 0.5, 0.25, 0.1};
    const double power = pow(10, floor(log10(period_ns * (1 + share))));
    for (size_t i = 0; i < CB_COUNT(steps); i++) {
        const double round_ns = round(period_ns / (steps[i] * power)) * steps[i] * power;
        if (fabs(period_ns - round_ns) <= share * round_ns)
            return llround(round_ns);
    }
    return 0;
}

/* The share by which jitter leaves the period open. Lines of all these slopes fit a few frames;
 * many frames fill the edges of their band. */
static double period_doubt(const cb_trace_id *id)
{
    const double cycles = fmax(2, (double)(id->last_ns - id->first_ns) / id->period_ns);
    return (double)id->sender_jitter_ns / id->period_ns / cycles * fmin(1.5, 20 / cycles);
}

/* On a bus of round periods, a round one that fits is likelier than the line that fits best. */
static void round_doubtful_period(cb_trace_id *id, double clock_offset)
{
    const double doubt = period_doubt(id);
    if (doubt < LEAST_DOUBT || doubt > MOST_DOUBT)
        return;
    const int64_t round_ns = round_period_ns(id->period_ns / (1 + clock_offset), doubt);
    if (!round_ns)
        return;
    const double period_ns = (double)round_ns * (1 + clock_offset);
    if (id->fastest_period_ns == llround(id->period_ns))
        id->fastest_period_ns = llround(period_ns);
    id->period_error_ns = fmax(id->period_error_ns, doubt * period_ns);
    id->period_ns = period_ns;
    id->nominal_period_ns = round_ns;
}

static double clock_doubt(const cb_trace_id *id)
{
    return id->period_error_ns / id->period_ns + CRYSTAL_WANDER;
}

static bool may_share_clock(const cb_trace_id *a, const cb_trace_id *b)
{
    return !a->nominal_period_ns || !b->nominal_period_ns ||
           fabs(cb_clock_error(a) - cb_clock_error(b)) <= clock_doubt(a) + clock_doubt(b);
}

bool cb_may_share_node(const cb_trace_id *a, const cb_trace_id *b)
{
    return cb_sender_of(a) && cb_sender_of(b) ? strcmp(cb_sender_of(a), cb_sender_of(b)) == 0
                                              : may_share_clock(a, b);
}

static int by_error(const void *a, const void *b)
{
    return CB_COMPARE(cb_clock_error(*(cb_trace_id *const *)a),
                      cb_clock_error(*(cb_trace_id *const *)b));
}

static int by_clock_doubt(const void *a, const void *b)
{
    const cb_trace_id *x = *(cb_trace_id *const *)a, *y = *(cb_trace_id *const *)b;
    const int order = CB_COMPARE(clock_doubt(x), clock_doubt(y));
    return order ? order : CB_COMPARE(x->id, y->id);
}

/* The most precise ids found the groups. One that fits several stays out of all. */
static void group_ids(cb_trace_id **ids, size_t count, clock_group *groups)
{
    size_t group_count = 0;
    qsort((void *)ids, count, sizeof(void *), by_clock_doubt);
    for (size_t i = 0; i < count; i++) {
        size_t fitting = 0, found = 0;
        for (size_t g = 0; g < group_count; g++) {
            if (may_share_clock(ids[i], groups[g].most_precise)) {
                fitting++;
                found = g;
            }
        }
        if (clock_doubt(ids[i]) > (fitting ? 3 : 1) * MOST_CLOCK_DOUBT || fitting > 1 ||
            (fitting == 0 && group_count == MOST_CLOCKS))
            continue;
        if (fitting == 0)
            groups[found = group_count++].most_precise = ids[i];
        ids[i]->clock = (uint32_t)found + 1;
    }
}

static void number_clocks(cb_trace_bus *bus, clock_group *groups)
{
    for (size_t i = 0; i < bus->id_count; i++) {
        cb_trace_id *id = bus->ids[i];
        clock_group *group = id->clock ? &groups[id->clock - 1] : NULL;
        if (group && !group->number)
            group->number = ++bus->clock_count;
        id->clock = group ? group->number : 0;
    }
}

bool cb_find_clocks(cb_trace_bus *bus)
{
    cb_trace_id **ids = (cb_trace_id **)calloc(bus->id_count + 1, sizeof(void *));
    if (!ids)
        return false;
    size_t count = 0, cyclic = 0;
    for (size_t i = 0; i < bus->id_count; i++) {
        cb_trace_id *id = bus->ids[i];
        cyclic += id->period_ns > 0;
        id->nominal_period_ns = id->period_ns > 0 ? round_period_ns(id->period_ns, WORST_CLOCK) : 0;
        if (id->nominal_period_ns)
            ids[count++] = id;
    }
    qsort((void *)ids, count, sizeof(void *), by_error);
    /* Where most periods are not round, those that seem so are so by chance. */
    if (count >= LEAST_IDS_FOR_OFFSET && count * 4 >= cyclic * 3) {
        bus->clock_offset = cb_clock_error(ids[count / 2]);
        for (size_t i = 0; i < bus->id_count; i++)
            if (bus->ids[i]->period_ns > 0)
                round_doubtful_period(bus->ids[i], bus->clock_offset);
    }
    clock_group groups[MOST_CLOCKS] = {0};
    if (count * 2 >= cyclic)
        group_ids(ids, count, groups);
    for (size_t i = 0; i < count && count * 2 < cyclic; i++)
        ids[i]->nominal_period_ns = 0;
    number_clocks(bus, groups);
    free((void *)ids);
    return true;
}
