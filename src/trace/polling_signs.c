#include "trace/polling_signs.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/clocks.h"

#include <math.h>

enum { TOLERANCES_IN_TICK = 10, LEAST_FREE_PAIRS = 5 };
/* Logarithms of the odds against chance. */
static const double LEAST_GRID_SCORE = 8, SHARED_CLOCK_SCORE = 3.5;
static const double LEAST_GUESS_SCORE = 4, LEAST_CHAIN_SCORE = 7.25;

static const double SAME_CLOCK = 1e-6;

bool cb_is_round_tick(double tick_ns)
{
    const double steps = tick_ns / CB_TICK_STEP_NS;
    return steps > 1.5 && fabs(steps / round(steps) - 1) < 0.002;
}

/* The more urgent members that are due some ticks before each frame of one. */
typedef struct due_before {
    size_t count;
    const cb_tick_member *first;
    int64_t longest_period;
} due_before;

static due_before members_due_before(const cb_tick_guess *self, const cb_tick_member *of,
                                     int64_t ticks)
{
    due_before found = {0};
    for (const cb_tick_member *other = self->members; other < of; other++) {
        if (other->period > of->period || (of->due - ticks - other->due) % other->period ||
            of->period % other->period)
            continue;
        found.first = found.count++ ? found.first : other;
        found.longest_period = cb_max(found.longest_period, other->period);
    }
    return found;
}

/* The most frames that a tick is seen to load. */
static size_t count_buffers(const cb_tick_guess *self)
{
    size_t most = 0;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const size_t count = members_due_before(self, each, 0).count;
        most = count > most ? count : most;
    }
    return most + 1;
}

/* The first of the members that fill the buffers on the tick before, or NULL. */
static const cb_tick_member *leader_of(const cb_tick_guess *self, const cb_tick_member *of,
                                       size_t buffers)
{
    const due_before before = members_due_before(self, of, 1);
    return before.first && before.count >= buffers &&
                   cb_agreement_of(self, before.first->id, of->id) != CB_AS_DESIGNED
               ? before.first
               : NULL;
}

/* Against an offset that falls so well by chance: on the task's step, or by a slower member. */
static double score_place(const cb_tick_guess *self, const cb_tick_member *each, int64_t ticks,
                          int64_t step)
{
    const due_before found = members_due_before(self, each, ticks);
    const int64_t period = ticks ? found.first->period : each->period;
    const double other_places = (double)(each - self->members) - (double)found.count;
    return log(fmax((double)cb_common_divisor(step, period),
                    (double)found.longest_period / (1 + other_places)));
}

/* Whether it is due when the reference's task is, which runs every `step` ticks. */
static bool is_in_step(const cb_tick_member *each, int64_t step)
{
    return each->due % cb_common_divisor(step, each->period) == 0;
}

/* Offsets of the user's own choice would fall on any tick, and in any order. */
static bool has_chains(const cb_tick_guess *self, int64_t step, size_t buffers)
{
    double score = -4 * (double)self->between_count;
    size_t links = 0;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_tick_member *leader =
            is_in_step(each, step) ? NULL : leader_of(self, each, buffers);
        if (leader && each->is_precise &&
            cb_agreement_of(self, leader->id, each->id) == CB_AGAINST_DESIGN)
            return true;
        links += leader && each->is_precise;
        if (cb_phase_width_ns(each->id) > 0.3 * (double)self->tick_ns)
            continue; /* it may as well be another node's */
        if (leader)
            score += score_place(self, each, 1, step);
        else if (!is_in_step(each, step))
            score -= each->is_precise ? 5 : 2.5;
        else if (each->id != self->reference)
            score += score_place(self, each, 0, step);
    }
    /* Nodes are often given offsets in steps of 5 ms. */
    return links >= (self->tick_ns % (5 * CB_MS) == 0 ? 4 : 1) && score >= LEAST_CHAIN_SCORE &&
           self->score >= LEAST_GUESS_SCORE;
}

/* Gives evidence to the members that seem to be queued with others every `step_ns`, and to wait a
 * tick for a free buffer: they leave a bufferful to a tick, most urgent first. */
static void mark_chains(const cb_tick_guess *self, int64_t step_ns, size_t *buffers)
{
    if (self->reference->id->nominal_period_ns % step_ns || step_ns % self->tick_ns ||
        step_ns == self->tick_ns)
        return;
    if (self->score < LEAST_GUESS_SCORE && !self->has_design)
        return; /* only offsets in the network could still show a chain */
    const int64_t step = step_ns / self->tick_ns;
    *buffers = *buffers ? *buffers : count_buffers(self);
    if (!has_chains(self, step, *buffers))
        return;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_tick_member *leader =
            is_in_step(each, step) ? NULL : leader_of(self, each, *buffers);
        cb_id_phase *id = each->id;
        if (!leader || !each->is_precise || !id->on_time || id->evidence.id)
            continue;
        id->evidence = cb_tick_evidence(self, id, CB_TICK_CHAIN);
        id->evidence.other = leader->id->id;
        id->evidence.other_ns =
            id->on_time->start_ns - self->tick_ns +
            (self->calibration->marks_start ? 0 : leader->id->run->frames->length_ns);
        id->evidence.late_ns = self->tick_ns;
        id->evidence.count = id->id->count;
    }
}

static void mark_slips(const cb_tick_guess *self, double least_score)
{
    for (size_t i = 0; i < self->candidate_count; i++) {
        cb_id_phase *id = self->candidates[i];
        if (id->score > 0 || id->run->line.least_passed_ns <= 3 * self->tolerance_ns)
            continue;
        cb_evidence shown = cb_tick_evidence(self, id, CB_TICK_SLIP);
        const double score =
            cb_score_slips(self->reference, id, (double)self->tick_ns, self->calibration, &shown);
        if (shown.count > 0 && score >= least_score) {
            id->evidence = shown;
            id->score = score;
        }
    }
}

static bool is_member(const cb_tick_guess *self, const cb_id_phase *id)
{
    for (size_t i = 0; i < self->member_count; i++)
        if (self->members[i].id == id)
            return true;
    return false;
}

/* When a frame from the middle of an id's run was due, at the latest, and how much earlier it may
 * have been. Under jitter, the promptest of the frames that met an idle bus come near. */
typedef struct due_time {
    const cb_trace_id *id;
    double latest_ns, doubt_ns;
} due_time;

static due_time due_time_of(const cb_id_phase *id)
{
    if (id->on_time)
        return (due_time){id->id, (double)id->on_time->start_ns, 0};
    const cb_run *run = id->run;
    const cb_instance *middle = &run->frames[run->count / 2];
    size_t prompt = 0;
    for (size_t i = 0; i < run->count; i++)
        prompt += cb_began_on_idle_bus(&run->frames[i]);
    return (due_time){id->id, (double)middle->start_ns - cb_lateness_ns(&run->line, middle),
                      prompt > 0 ? 3 * run->line.least_idle_ns / (double)prompt : INFINITY};
}

/* Whether two ids of another node are a round time apart no more often than by chance. Blurred
 * stamps or wide jitter would hide it. */
static bool others_run_free(const cb_tick_guess *self)
{
    const double step_ns = 2 * CB_TICK_STEP_NS;
    due_time others[CB_MOST_PHASES];
    size_t count = 0;
    for (const cb_id_phase *id = self->ids; id < self->ids + self->count; id++) {
        if (is_member(self, id))
            continue;
        const due_time due = due_time_of(id);
        if (self->tolerance_ns + due.doubt_ns <= step_ns / 16)
            others[count++] = due;
    }
    double pairs = 0, round_pairs = 0, expected = 0;
    for (const due_time *a = others; a < others + count; a++) {
        for (const due_time *b = a + 1; b < others + count; b++) {
            if (!cb_may_share_node(a->id, b->id))
                continue;
            const double apart_ns = (b->latest_ns - a->latest_ns) / (1 + cb_clock_error(a->id));
            const double slack_ns = self->tolerance_ns + fmax(a->doubt_ns, b->doubt_ns);
            pairs++;
            expected += 2 * slack_ns / step_ns;
            round_pairs += fabs(remainder(apart_ns, step_ns)) <= slack_ns;
        }
    }
    return pairs >= LEAST_FREE_PAIRS && round_pairs <= expected + 2.5 * sqrt(expected) + 0.5;
}

/* Ticks alone are what any node shows whose tasks run on a timer. */
static void mark_grid(const cb_tick_guess *self)
{
    const int64_t reference_period = self->reference->id->nominal_period_ns / self->tick_ns;
    bool is_designed = false, is_against_design = false, is_spread = false;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_agreement found = cb_agreement_of(self, self->reference, each->id);
        is_designed |= found == CB_AS_DESIGNED && each->id != self->reference;
        is_against_design |= found == CB_AGAINST_DESIGN;
        /* Ids that are merely queued together are on every tick. */
        is_spread |=
            each->is_precise && each->due % cb_common_divisor(each->period, reference_period) != 0;
    }
    if (!is_against_design && (is_designed || !is_spread || !others_run_free(self)))
        return;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        cb_id_phase *id = each->id;
        if (id == self->reference || !id->on_time || id->evidence.id ||
            fabs(cb_clock_error(self->reference->id) - cb_clock_error(id->id)) > SAME_CLOCK)
            continue;
        id->evidence = cb_tick_evidence(self, id, CB_TICK_GRID);
        id->evidence.count = id->id->count;
    }
}

static void try_ticks(cb_tick_guess *self, double least_score)
{
    const int64_t period_ns = self->reference->id->nominal_period_ns;
    const double shortest_ns = fmax(2 * CB_TICK_STEP_NS, TOLERANCES_IN_TICK * self->tolerance_ns);
    const int64_t steps_ns[] = {period_ns, 10 * CB_MS, 5 * CB_MS};
    int64_t best_ns = 0;
    double best_score = LEAST_GRID_SCORE;
    for (int64_t tick_ns = CB_LONGEST_TICK_NS; (double)tick_ns >= shortest_ns;
         tick_ns -= CB_TICK_STEP_NS) {
        if (period_ns % tick_ns != 0)
            continue;
        cb_choose_tick(self, tick_ns);
        mark_slips(self, least_score);
        size_t buffers = 0; /* counted once, if at all */
        for (size_t i = 0; i < CB_COUNT(steps_ns); i++)
            if (i == 0 || steps_ns[i] != period_ns)
                mark_chains(self, steps_ns[i], &buffers);
        /* An id off the ticks has to be another node's, which takes two clocks that agree. */
        const double score = self->score - (self->off_count > 0 ? SHARED_CLOCK_SCORE : 0);
        best_ns = score > best_score ? tick_ns : best_ns;
        best_score = fmax(best_score, score);
    }
    if (best_ns) {
        cb_choose_tick(self, best_ns);
        mark_grid(self);
    }
}

void cb_find_ticks(cb_id_phase *ids, size_t count, const cb_calibration *calibration,
                   double least_score)
{
    cb_tick_guess self = {.ids = ids,
                          .count = count,
                          .calibration = calibration,
                          .tolerance_ns = (double)calibration->tolerance_ns};
    for (size_t i = 0; i < count; i++)
        self.has_design |= ids[i].id->message != NULL;
    for (const cb_id_phase *reference = ids; reference < ids + count; reference++) {
        if (!reference->on_time)
            continue;
        cb_choose_reference(&self, reference);
        try_ticks(&self, least_score);
    }
}
