#include "trace/ticks.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/family.h"

#include <math.h>

enum { TOLERANCES_IN_TICK = 10, LEAST_FREE_PAIRS = 5 };
/* Logarithms of the odds against chance. */
static const double LEAST_GRID_SCORE = 8, SHARED_CLOCK_SCORE = 3.5;

static const double SAME_CLOCK = 1e-6;

bool cb_is_round_tick(double tick_ns)
{
    const double steps = tick_ns / CB_TICK_STEP_NS;
    return steps > 1.5 && fabs(steps / round(steps) - 1) < 0.002;
}

static void mark_slips(const cb_family *self, double least_score)
{
    for (size_t i = 0; i < self->kin_count; i++) {
        cb_phased *id = self->kin[i];
        if (id->score > 0 || id->run->grid.least_passed_ns <= 3 * self->tolerance_ns)
            continue;
        cb_evidence shown = cb_tick_evidence(self, id, CB_TICK_SLIP);
        const double score =
            cb_score_slips(self->head, id, (double)self->tick_ns, self->calibration, &shown);
        if (shown.count > 0 && score >= least_score) {
            id->evidence = shown;
            id->score = score;
        }
    }
}

static bool is_member(const cb_family *self, const cb_phased *id)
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

static due_time due_time_of(const cb_phased *id)
{
    if (id->anchor)
        return (due_time){id->id, (double)id->anchor->start_ns, 0};
    const cb_run *run = id->run;
    const cb_instance *middle = &run->frames[run->count / 2];
    double prompt = 0;
    for (size_t i = 0; i < run->count; i++)
        prompt += cb_began_on_idle_bus(&run->frames[i]);
    return (due_time){id->id, (double)middle->start_ns - cb_lateness_ns(&run->grid, middle),
                      prompt > 0 ? 3 * run->grid.least_idle_ns / prompt : INFINITY};
}

/* Whether two ids of another node are a round time apart no more often than by chance. Blurred
 * stamps or wide jitter would hide it. */
static bool others_run_free(const cb_family *self)
{
    const double step_ns = 2 * CB_TICK_STEP_NS;
    due_time others[CB_MOST_PHASED];
    size_t count = 0;
    for (const cb_phased *id = self->ids; id < self->ids + self->count; id++)
        if (!is_member(self, id))
            others[count++] = due_time_of(id);
    double pairs = 0, round_pairs = 0, expected = 0;
    for (const due_time *a = others; a < others + count; a++) {
        for (const due_time *b = a + 1; b < others + count; b++) {
            const double apart_ns = (b->latest_ns - a->latest_ns) / (1 + cb_clock_error(a->id));
            const double slack_ns = self->tolerance_ns + fmax(a->doubt_ns, b->doubt_ns);
            if (slack_ns > step_ns / 16 || !cb_may_share_node(a->id, b->id))
                continue;
            pairs++;
            expected += 2 * slack_ns / step_ns;
            round_pairs += fabs(remainder(apart_ns, step_ns)) <= slack_ns;
        }
    }
    return pairs >= LEAST_FREE_PAIRS && round_pairs <= expected + 2.5 * sqrt(expected) + 0.5;
}

/* Ticks alone are what any node shows whose tasks run on a timer. */
static void mark_grid(const cb_family *self)
{
    const int64_t head_period = self->head->id->nominal_period_ns / self->tick_ns;
    bool is_designed = false, is_against_design = false, is_spread = false;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        const cb_agreement found = cb_agreement_of(self, self->head, each->id);
        is_designed |= found == CB_AS_DESIGNED && each->id != self->head;
        is_against_design |= found == CB_AGAINST_DESIGN;
        /* Ids that are merely queued together are on every tick. */
        is_spread |=
            each->is_sharp && each->due % cb_common_divisor(each->period, head_period) != 0;
    }
    if (!is_against_design && (is_designed || !is_spread || !others_run_free(self)))
        return;
    for (const cb_tick_member *each = self->members; each < self->members + self->member_count;
         each++) {
        cb_phased *id = each->id;
        if (id == self->head || !id->anchor || id->evidence.id ||
            fabs(cb_clock_error(self->head->id) - cb_clock_error(id->id)) > SAME_CLOCK)
            continue;
        id->evidence = cb_tick_evidence(self, id, CB_TICK_GRID);
        id->evidence.count = id->id->count;
    }
}

static void try_ticks(cb_family *self, double least_score)
{
    const int64_t period_ns = self->head->id->nominal_period_ns;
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
        for (size_t i = 0; i < CB_COUNT(steps_ns); i++)
            cb_mark_chains(self, steps_ns[i]);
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

void cb_find_ticks(cb_phased *ids, size_t count, const cb_calibration *calibration,
                   double least_score)
{
    cb_family self = {.ids = ids,
                      .count = count,
                      .calibration = calibration,
                      .tolerance_ns = (double)calibration->tolerance_ns};
    for (const cb_phased *head = ids; head < ids + count; head++) {
        if (!head->anchor)
            continue;
        cb_choose_head(&self, head);
        try_ticks(&self, least_score);
    }
}
