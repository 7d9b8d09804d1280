#include "trace/comb.h"

#include "base/quantity.h"
#include "trace/cycles.h"

#include <math.h>

enum { MOST_ANCHORS = 12, MOST_FRAMES_IN_CYCLE = 12, LEAST_TEETH = 6 };
/* The logarithm of the odds against events that fall on a grid by chance. */
static const double LEAST_SCORE = 9;

typedef struct comber {
    const cb_instance *frames;
    size_t count;
    double most_period_ns, mean_gap_ns, tolerance_ns;
    uint16_t teeth[CB_MOST_INSTANCES]; /* indices of frames */
    size_t tooth_count;
} comber;

static double since_ns(const comber *self, size_t from, size_t to)
{
    return (double)(self->frames[to].start_ns - self->frames[from].start_ns);
}

/* The frame that begins nearest to one period after `last`. */
static size_t nearest(const comber *self, size_t last, double period_ns)
{
    size_t next = last + 1;
    while (next + 1 < self->count &&
           since_ns(self, last, next + 1) - period_ns < period_ns - since_ns(self, last, next))
        next++;
    return next;
}

/* Follows the cycle that two frames suggest, and says whether it lasts. */
static bool follow(comber *self, size_t first, size_t last)
{
    const double slack_ns = fmax(2 * self->tolerance_ns, fmin(3 * CB_MS, self->mean_gap_ns / 6));
    double score = 0;
    self->teeth[0] = (uint16_t)first;
    self->teeth[1] = (uint16_t)last;
    for (self->tooth_count = 2; last + 1 < self->count;) {
        const double period_ns = since_ns(self, first, last) / (double)(self->tooth_count - 1);
        const size_t next = nearest(self, last, period_ns);
        const double error_ns = since_ns(self, last, next) - period_ns;
        if (fabs(error_ns) > slack_ns + fmax(0, self->frames[error_ns > 0 ? next : last].lead_ns))
            break;
        score += log(self->mean_gap_ns / (6 * (fabs(error_ns) + self->tolerance_ns)));
        self->teeth[self->tooth_count++] = (uint16_t)(last = next);
    }
    const double cycles = (double)self->tooth_count;
    const double covered_ns = since_ns(self, first, last) * (cycles + 1) / (cycles - 1);
    return self->tooth_count >= LEAST_TEETH && score >= LEAST_SCORE &&
           covered_ns >= 0.9 * since_ns(self, 0, self->count - 1);
}

static bool search(comber *self)
{
    for (size_t step = 1; step <= MOST_FRAMES_IN_CYCLE; step++)
        for (size_t first = 0; first < MOST_ANCHORS && first + step < self->count; first++)
            if (since_ns(self, first, first + step) <= self->most_period_ns &&
                follow(self, first, first + step))
                return true;
    return false;
}

size_t cb_comb(cb_instance *frames, size_t count, double most_period_ns, int64_t tolerance_ns,
               cb_instance *picked)
{
    const int64_t span_ns = frames[count - 1].start_ns - frames[0].start_ns;
    if (count <= LEAST_TEETH || span_ns <= 0 || span_ns >= CB_LONGEST_RUN_NS)
        return 0;
    comber self = {.frames = frames,
                   .count = count,
                   .most_period_ns = most_period_ns,
                   .mean_gap_ns = (double)span_ns / (double)(count - 1),
                   .tolerance_ns = (double)tolerance_ns};
    if (!search(&self))
        return 0;
    for (size_t i = 0; i < count; i++)
        frames[i].cycle = CB_NO_CYCLE;
    for (size_t i = 0; i < self.tooth_count; i++) {
        frames[self.teeth[i]].cycle = (uint16_t)i;
        picked[i] = frames[self.teeth[i]];
    }
    return self.tooth_count;
}
