#include "trace/mixed_cycle.h"

#include "base/quantity.h"
#include "trace/due_line.h"

#include <math.h>

enum { MOST_FIRST_FRAMES = 12, MOST_FRAMES_IN_CYCLE = 12, LEAST_CYCLES = 6, NEIGHBOURS = 9 };
/* The logarithm of the odds against events that fall on a grid by chance. */
static const double LEAST_SCORE = 9;

typedef struct cycle_search {
    const cb_instance *frames;
    size_t count;
    cb_cycle_limits limits;
    double mean_gap_ns;
    cb_cycle_frames *chosen;
} cycle_search;

static double since_ns(const cycle_search *self, size_t from, size_t to)
{
    return (double)(self->frames[to].start_ns - self->frames[from].start_ns);
}

/* The frame that begins nearest to one period after `last`. */
static size_t nearest(const cycle_search *self, size_t last, double period_ns)
{
    size_t next = last + 1;
    while (next + 1 < self->count &&
           since_ns(self, last, next + 1) - period_ns < period_ns - since_ns(self, last, next))
        next++;
    return next;
}

/* Follows the cycle that two frames suggest, and says whether it lasts. */
static bool follow(const cycle_search *self, size_t first, size_t last)
{
    const double tolerance_ns = (double)self->limits.tolerance_ns;
    const double slack_ns = fmax(2 * tolerance_ns, fmin(3 * CB_MS, self->mean_gap_ns / 6));
    cb_cycle_frames *chosen = self->chosen;
    double score = 0;
    chosen->frames[0] = (uint16_t)first;
    chosen->frames[1] = (uint16_t)last;
    for (chosen->count = 2; last + 1 < self->count;) {
        const double period_ns = since_ns(self, first, last) / (double)(chosen->count - 1);
        const size_t next = nearest(self, last, period_ns);
        const double error_ns = since_ns(self, last, next) - period_ns;
        if (fabs(error_ns) > slack_ns + fmax(0, self->frames[error_ns > 0 ? next : last].lead_ns))
            break;
        score += log(self->mean_gap_ns / (6 * (fabs(error_ns) + tolerance_ns)));
        chosen->frames[chosen->count++] = (uint16_t)(last = next);
    }
    chosen->period_ns = since_ns(self, first, last) / (double)(chosen->count - 1);
    const double covered_ns = chosen->period_ns * (double)(chosen->count + 1);
    return chosen->count >= LEAST_CYCLES && score >= LEAST_SCORE &&
           covered_ns >= self->limits.least_cover * since_ns(self, 0, self->count - 1);
}

/* How far a time is from those at which a frame may have been queued. */
static double distance_ns(const cycle_search *self, size_t frame, double due_ns)
{
    const double start_ns = since_ns(self, 0, frame);
    return fmax(0,
                fmax(due_ns - start_ns, start_ns - fmax(0, self->frames[frame].lead_ns) - due_ns));
}

/* An event next to a delayed frame passes for it at first. The prompter neighbours tell. */
static void correct_choice(const cycle_search *self, size_t cycle)
{
    cb_cycle_frames *chosen = self->chosen;
    const size_t count = chosen->count < NEIGHBOURS ? chosen->count : NEIGHBOURS;
    const size_t end = cycle + count / 2 < chosen->count ? cycle + count / 2 + 1 : chosen->count;
    const size_t first = end < count ? 0 : end - count;
    double dues_ns[NEIGHBOURS] = {0};
    for (size_t i = 0; i < count; i++)
        dues_ns[i] = since_ns(self, 0, chosen->frames[first + i]) +
                     ((double)cycle - (double)(first + i)) * chosen->period_ns;
    cb_sort_few(dues_ns, count);
    const double due_ns = dues_ns[count / 4];
    const size_t from = cycle > 0 ? chosen->frames[cycle - 1] + 1U : 0;
    const size_t to = cycle + 1 < chosen->count ? chosen->frames[cycle + 1] : self->count;
    for (size_t i = from; i < to; i++)
        if (distance_ns(self, i, due_ns) < distance_ns(self, chosen->frames[cycle], due_ns))
            chosen->frames[cycle] = (uint16_t)i;
}

static bool search(const cb_instance *frames, size_t count, cb_cycle_limits limits,
                   cb_cycle_frames *chosen)
{
    const int64_t span_ns =
        count > LEAST_CYCLES ? frames[count - 1].start_ns - frames->start_ns : 0;
    if (span_ns <= 0 || span_ns >= CB_LONGEST_RUN_NS)
        return false;
    const cycle_search self = {frames, count, limits, (double)span_ns / (double)(count - 1),
                               chosen};
    for (size_t step = 1; step <= MOST_FRAMES_IN_CYCLE; step++) {
        for (size_t first = 0; first < MOST_FIRST_FRAMES && first + step < count; first++) {
            if (since_ns(&self, first, first + step) > limits.most_period_ns ||
                !follow(&self, first, first + step))
                continue;
            for (size_t i = 0; i < chosen->count; i++)
                correct_choice(&self, i);
            return true;
        }
    }
    return false;
}

/* 1, 2 or 5 times a power of ten, give or take the error of a clock. */
static bool is_usual(double period_ns)
{
    const double digits = period_ns / pow(10, floor(log10(period_ns * 1.01)));
    return fabs(digits - 1) < 0.005 || fabs(digits - 2) < 0.01 || fabs(digits - 5) < 0.025;
}

/* Events that come as fast as they may make a cycle of their own. */
static void prefer_usual_period(const cb_instance *frames, size_t count, cb_cycle_limits limits,
                                cb_cycle_frames *chosen)
{
    cb_instance rest[CB_MOST_INSTANCES];
    uint16_t indices[CB_MOST_INSTANCES] = {0};
    size_t rest_count = 0;
    for (size_t i = 0, cycle = 0; i < count; i++) {
        if (cycle < chosen->count && chosen->frames[cycle] == i) {
            cycle++;
            continue;
        }
        indices[rest_count] = (uint16_t)i;
        rest[rest_count++] = frames[i];
    }
    cb_cycle_frames other;
    limits.most_period_ns = INFINITY;
    if (rest_count == 0 || !search(rest, rest_count, limits, &other) ||
        other.count * 10 < rest_count * 9 || !is_usual(other.period_ns))
        return;
    for (size_t i = 0; i < other.count; i++)
        other.frames[i] = indices[other.frames[i]];
    *chosen = other;
}

bool cb_find_cycle_among_events(const cb_instance *frames, size_t count, cb_cycle_limits limits,
                                cb_cycle_frames *chosen)
{
    if (!search(frames, count, limits, chosen))
        return false;
    if (!is_usual(chosen->period_ns))
        prefer_usual_period(frames, count, limits, chosen);
    return true;
}
