#include "trace/ticks.h"

#include "base/array.h"
#include "base/quantity.h"
#include "trace/clocks.h"

#include <math.h>

#define LONGEST_TICK_NS (5 * CB_MS)

enum { TICKS_IN_LONG_STEP = 4 };

/* A guess at one node: the ids that are due on the ticks of one of them. */
typedef struct family {
    cb_pinned *ids;
    size_t count;
    double tolerance_ns;
    const cb_pinned *head;
    double tick_ns;
} family;

bool cb_is_round_tick(double tick_ns)
{
    const double quarters = tick_ns / (250 * CB_US);
    return quarters > 1.5 && fabs(quarters / round(quarters) - 1) < 0.002;
}

static bool is_apart(const family *self, const cb_pinned *a, const cb_pinned *b, double distance_ns,
                     double modulus_ns)
{
    const double since_ns = (double)(b->due_ns - a->due_ns);
    const double error_ns =
        fabs(since_ns) * self->head->id->period_error_ns / self->head->id->period_ns;
    return fabs(remainder(since_ns - distance_ns, modulus_ns)) <=
           self->tolerance_ns + fmin(error_ns, self->tolerance_ns);
}

/* A time as the head's clock has it. */
static double stretched_ns(const family *self, int64_t nominal_ns)
{
    return (double)nominal_ns * (1 + cb_clock_error(self->head->id));
}

static bool is_member(const family *self, const cb_pinned *id)
{
    return cb_may_share_node(self->head->id, id->id) &&
           is_apart(self, self->head, id, 0, self->tick_ns);
}

/* Whether the design has them queued at one instant. -1 if it does not say. */
static int are_queued_together(const cb_pinned *a, const cb_pinned *b)
{
    const cb_message *first = a->id->message, *second = b->id->message;
    if (!first || !second || first->offset_ns == CB_NO_OFFSET || second->offset_ns == CB_NO_OFFSET)
        return -1;
    return (second->offset_ns - first->offset_ns) % a->id->nominal_period_ns == 0;
}

/* The more urgent id that is due one tick before each of its frames, or NULL. */
static const cb_pinned *leader_of(const family *self, const cb_pinned *id)
{
    for (const cb_pinned *other = self->ids; other < id; other++) {
        const int64_t period_ns = other->id->nominal_period_ns;
        if (id->id->nominal_period_ns % period_ns == 0 &&
            cb_may_share_node(self->head->id, other->id) &&
            is_apart(self, other, id, self->tick_ns, stretched_ns(self, period_ns)) &&
            are_queued_together(other, id) != 0)
            return other;
    }
    return NULL;
}

/* Offsets of the user's own choice would fall anywhere, and in any order. */
static bool is_polled(const family *self, double step_ns)
{
    size_t heads = 0, links = 0, strays = 0;
    bool is_against_design = false, is_deep = false;
    for (const cb_pinned *id = self->ids; id < self->ids + self->count; id++) {
        if (!is_member(self, id))
            continue;
        const bool is_head = is_apart(self, self->head, id, 0, step_ns);
        const cb_pinned *leader = is_head ? NULL : leader_of(self, id);
        is_against_design |= leader && are_queued_together(leader, id) == 1;
        is_deep |= leader && !is_apart(self, self->head, leader, 0, step_ns);
        heads += is_head;
        links += leader != NULL;
        strays += !is_head && !leader;
    }
    const double ticks = step_ns / self->tick_ns;
    const double score =
        (double)(heads - 1) * log(ticks) + (double)links * log(4) - 4 * (double)strays;
    const bool is_one_chain =
        heads == 1 && is_deep && strays == 0 && ticks > TICKS_IN_LONG_STEP - 0.5;
    if (self->tick_ns > 0.9 * LONGEST_TICK_NS) /* which is also the usual step of offsets */
        return is_against_design || (is_one_chain && links >= 4);
    return is_against_design || (links >= 2 && (is_one_chain || score >= 5.5));
}

static void mark_links(const family *self, double step_ns)
{
    for (cb_pinned *id = self->ids; id < self->ids + self->count; id++) {
        const bool follows = is_member(self, id) && !is_apart(self, self->head, id, 0, step_ns);
        const cb_pinned *leader = follows ? leader_of(self, id) : NULL;
        if (!leader || id->link.id)
            continue;
        const int64_t tick_ns = llround(self->tick_ns);
        id->link =
            (cb_evidence){.id = id->id,
                          .other = leader->id,
                          .frame_ns = id->stamp_ns,
                          .other_ns = id->due_ns - tick_ns + leader->stamp_ns - leader->due_ns,
                          .late_ns = tick_ns,
                          .size_ns = tick_ns,
                          .count = id->id->count};
    }
}

static void try_tick(family *self, const cb_pinned *second)
{
    const int64_t nominal_ns = self->head->id->nominal_period_ns;
    const double period_ns = self->head->id->period_ns;
    const double distance_ns = remainder((double)(second->due_ns - self->head->due_ns), period_ns);
    if (distance_ns < 20 * self->tolerance_ns || distance_ns > 1.01 * LONGEST_TICK_NS)
        return;
    self->tick_ns = period_ns / round(period_ns / distance_ns);
    if (!cb_is_round_tick(self->tick_ns) ||
        !is_apart(self, self->head, second, self->tick_ns, period_ns))
        return;
    const int64_t steps_ns[] = {nominal_ns, 10 * CB_MS, 5 * CB_MS};
    for (size_t i = 0; i < CB_COUNT(steps_ns); i++) {
        const double step_ns = stretched_ns(self, steps_ns[i]);
        if (nominal_ns % steps_ns[i] == 0 && step_ns > 1.5 * self->tick_ns &&
            is_polled(self, step_ns))
            mark_links(self, step_ns);
    }
}

void cb_find_tick_chains(cb_pinned *ids, size_t count, int64_t tolerance_ns)
{
    family self = {.ids = ids, .count = count, .tolerance_ns = (double)tolerance_ns};
    for (self.head = ids; self.head < ids + count; self.head++)
        for (const cb_pinned *second = self.head + 1; second < ids + count; second++)
            if (!second->link.id && cb_may_share_node(self.head->id, second->id))
                try_tick(&self, second);
}
