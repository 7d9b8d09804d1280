/* Frames that were queued together, and leave a bufferful to a tick, most urgent first. */
#include "base/arithmetic.h"
#include "trace/family.h"

#include <math.h>

/* Logarithms of the odds against chance. */
static const double LEAST_FAMILY_SCORE = 4, LEAST_CHAIN_SCORE = 7.25;

/* The more urgent members that are due some ticks before each frame of one. */
typedef struct company {
    size_t count;
    const cb_tick_member *first;
    int64_t longest_period;
} company;

static company company_of(const cb_family *self, const cb_tick_member *of, int64_t ticks)
{
    company found = {0};
    for (const cb_tick_member *other = self->members; other < of; other++) {
        if (of->period % other->period || (of->due - ticks - other->due) % other->period)
            continue;
        found.first = found.count++ ? found.first : other;
        found.longest_period = cb_max(found.longest_period, other->period);
    }
    return found;
}

/* The most frames that a tick is seen to load. */
static size_t count_buffers(const cb_family *self)
{
    size_t most = 0;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const size_t count = company_of(self, each, 0).count;
        most = count > most ? count : most;
    }
    return most + 1;
}

/* The first of the members that fill the buffers on the tick before, or NULL. */
static const cb_tick_member *leader_of(const cb_family *self, const cb_tick_member *of,
                                       size_t buffers)
{
    const company before = company_of(self, of, 1);
    return before.first && before.count >= buffers &&
                   cb_agreement_of(self, before.first->id, of->id) != CB_AS_DESIGNED
               ? before.first
               : NULL;
}

/* Against an offset that falls so well by chance: on the task's step, or by a slower member. */
static double score_place(const cb_family *self, const cb_tick_member *each, int64_t ticks,
                          int64_t step)
{
    const company found = company_of(self, each, ticks);
    const int64_t period = ticks ? found.first->period : each->period;
    const double other_places = (double)(each - self->members) - (double)found.count;
    return log(fmax((double)cb_common_divisor(step, period),
                    (double)found.longest_period / (1 + other_places)));
}

/* Whether it is due when the head's task is, which runs every `step` ticks. */
static bool is_in_step(const cb_tick_member *each, int64_t step)
{
    return each->due % cb_common_divisor(step, each->period) == 0;
}

/* Offsets of the user's own choice would fall on any tick, and in any order. */
static bool has_chains(const cb_family *self, int64_t step, size_t buffers)
{
    double score = -4 * (double)self->between_count;
    size_t links = 0;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_tick_member *leader =
            is_in_step(each, step) ? NULL : leader_of(self, each, buffers);
        if (leader && each->is_sharp &&
            cb_agreement_of(self, leader->id, each->id) == CB_AGAINST_DESIGN)
            return true;
        links += leader && each->is_sharp;
        if (cb_phase_width_ns(each->id) > 0.3 * (double)self->tick_ns)
            continue; /* it may as well be another node's */
        if (leader)
            score += score_place(self, each, 1, step);
        else if (!is_in_step(each, step))
            score -= each->is_sharp ? 5 : 2.5;
        else if (each->id != self->head)
            score += score_place(self, each, 0, step);
    }
    /* Nodes are often given offsets in steps of 5 ms. */
    return links >= (self->tick_ns % (5 * CB_MS) == 0 ? 4 : 1) && score >= LEAST_CHAIN_SCORE &&
           self->score >= LEAST_FAMILY_SCORE;
}

void cb_mark_chains(const cb_family *self, int64_t step_ns)
{
    if (self->head->id->nominal_period_ns % step_ns || step_ns % self->tick_ns ||
        step_ns == self->tick_ns)
        return;
    const int64_t step = step_ns / self->tick_ns;
    const size_t buffers = count_buffers(self);
    if (!has_chains(self, step, buffers))
        return;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_tick_member *leader =
            is_in_step(each, step) ? NULL : leader_of(self, each, buffers);
        cb_phased *id = each->id;
        if (!leader || !each->is_sharp || !id->anchor || id->evidence.id)
            continue;
        id->evidence = cb_tick_evidence(self, id, CB_TICK_CHAIN);
        id->evidence.other = leader->id->id;
        id->evidence.other_ns =
            id->anchor->start_ns - self->tick_ns +
            (self->calibration->marks_start ? 0 : leader->id->run->frames->length_ns);
        id->evidence.late_ns = self->tick_ns;
        id->evidence.count = id->id->count;
    }
}
