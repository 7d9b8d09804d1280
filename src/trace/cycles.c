#include "trace/cycles.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "trace/mixed_cycle.h"

#include <math.h>

enum {
    SAMPLES = 31,
    NEIGHBOURS = 16,
    MOST_BRIDGED_CYCLES = 8,
    EDGE_FRAMES = 2,
    LONGEST_BURST = 64
};
/* A lasting shift below this, and below a quarter of the period, counts as jitter. */
#define LEAST_JUMP_NS (4.0 * CB_MS)

typedef struct splitter {
    cb_instance *frames;
    size_t count;
    cb_intervals intervals;
    int64_t tolerance_ns;
    double blur_ns;          /* by which the logger's ticks may move a stamp, or 0 */
    double least_jump_share; /* of the period, or 0 */
    double period_ns;
    double usual_ns; /* the median of what the bus does not explain of an interval */
    double jump_ns;  /* the least shift that ends a run */
} splitter;

/* The bounds that some neighbouring frames put on the time at which one frame was due. */
typedef struct due_range {
    double busy_ns, start_ns;
} due_range;

static double interval_ns(const cb_instance *frame)
{
    return (double)(frame->start_ns - frame[-1].start_ns);
}

static cb_intervals measure_intervals(const cb_instance *frames, size_t count)
{
    cb_intervals found = {.least_ns = INT64_MAX, .least_queued_ns = INT64_MAX};
    for (const cb_instance *frame = frames + 1; frame < frames + count; frame++) {
        found.least_ns = cb_min(found.least_ns, frame->start_ns - frame[-1].start_ns);
        found.longest_ns = cb_max(found.longest_ns, frame->start_ns - frame[-1].start_ns);
        found.least_queued_ns =
            cb_min(found.least_queued_ns, frame->start_ns - cb_busy_since_ns(frame - 1));
    }
    return found;
}

static double unexplained_ns(const cb_instance *frame, double period_ns)
{
    const double too_long_ns = (double)(cb_busy_since_ns(frame) - frame[-1].start_ns) - period_ns;
    const double too_short_ns = period_ns - (double)(frame->start_ns - cb_busy_since_ns(frame - 1));
    return too_long_ns > too_short_ns ? too_long_ns : too_short_ns;
}

/* An even stride could fall in step with a pattern, and see only its long intervals. */
static size_t sample(const splitter *self, const cb_instance **samples)
{
    const size_t intervals = self->count - 1;
    const size_t count = intervals < SAMPLES ? intervals : SAMPLES;
    for (size_t i = 0; i < count; i++) {
        const size_t first = i * intervals / count, width = (i + 1) * intervals / count - first;
        samples[i] = &self->frames[1 + first + i * i * 7 % width];
    }
    return count;
}

/* The interval of most frames, and that in which most of the time is spent. */
static void guess_periods(const splitter *self, double guesses_ns[2])
{
    const cb_instance *samples[SAMPLES];
    double values[SAMPLES] = {0}, total_ns = 0;
    const size_t count = sample(self, samples);
    for (size_t i = 0; i < count; i++)
        total_ns += values[i] = interval_ns(samples[i]);
    guesses_ns[0] = guesses_ns[1] = cb_median(values, count);
    double below_ns = 0;
    for (size_t i = 0; i < count && below_ns < total_ns / 2; i++)
        below_ns += guesses_ns[1] = values[i];
}

static void set_period(splitter *self, double period_ns)
{
    const cb_instance *samples[SAMPLES];
    double values[SAMPLES] = {0};
    const size_t count = sample(self, samples);
    for (size_t i = 0; i < count; i++)
        values[i] = unexplained_ns(samples[i], period_ns);
    self->period_ns = period_ns;
    size_t positive = 0; /* in most logs hardly any is, which spares the sorting */
    for (size_t i = 0; i < count; i++)
        positive += values[i] > 0;
    self->usual_ns = positive < count - count / 2 ? 0 : cb_median(values, count);
    self->jump_ns = fmax(fmax(6 * self->usual_ns, self->least_jump_share * period_ns),
                         fmin(period_ns / 4, LEAST_JUMP_NS));
    if (self->blur_ns > 0)
        self->jump_ns = self->blur_ns;
}

/* In a mean, the delays of neighbouring frames cancel. */
static void refine_period(splitter *self)
{
    int64_t total_ns = 0, count = 0;
    for (const cb_instance *frame = self->frames + 1; frame < self->frames + self->count; frame++) {
        const bool is_usual = unexplained_ns(frame, self->period_ns) <= self->jump_ns;
        total_ns += is_usual ? frame->start_ns - frame[-1].start_ns : 0;
        count += is_usual;
    }
    if (total_ns > 0)
        set_period(self, (double)total_ns / (double)count);
}

/* From the start of frame `at`, whose cycle is set. Later frames are taken to follow it. */
static double offset_ns(const splitter *self, size_t at, size_t i)
{
    const cb_instance *frames = self->frames;
    const double cycles = i < at ? frames[i].cycle - frames[at].cycle : (double)(i - at);
    return (double)(frames[i].start_ns - frames[at].start_ns) - cycles * self->period_ns;
}

static due_range due_by(const splitter *self, size_t at, size_t first, size_t end)
{
    due_range range = {-INFINITY, INFINITY};
    for (size_t i = first; i < end; i++)
        range.start_ns = fmin(range.start_ns, offset_ns(self, at, i));
    for (size_t i = first; i < end; i++) {
        const double busy_ns = offset_ns(self, at, i) - fmax(0, self->frames[i].lead_ns);
        if (busy_ns < range.start_ns + self->period_ns / 2) /* or else after another lost cycle */
            range.busy_ns = fmax(range.busy_ns, busy_ns);
    }
    return range;
}

/* A delay passes, and a jump lasts. At the ends of the log, a delay is the likelier. */
static bool breaks_run(const splitter *self, size_t first, size_t at, cb_cycles *cycles)
{
    const double period_ns = self->period_ns;
    const double edge_ns = fmax(self->jump_ns, fmin(0.75 * period_ns, 4 * LEAST_JUMP_NS));
    const due_range before =
        due_by(self, at, at - first > NEIGHBOURS ? at - NEIGHBOURS : first, at);
    if (fmin(before.busy_ns, before.start_ns) > (at <= EDGE_FRAMES ? edge_ns : self->jump_ns))
        return true;
    const size_t end = self->count - at > NEIGHBOURS ? at + NEIGHBOURS : self->count;
    const due_range after = due_by(self, at, at, end);
    const double shift_ns = after.start_ns - before.start_ns;
    const double least_ns = fmin(shift_ns, after.busy_ns - before.start_ns);
    const double most_ns = fmax(shift_ns, after.start_ns - before.busy_ns);
    if (least_ns <= (end - at <= EDGE_FRAMES ? edge_ns : self->jump_ns))
        return false;
    const double lost = fmin(round(shift_ns / period_ns), UINT32_MAX);
    cycles->gaps += lost > 0;
    cycles->lost += (uint64_t)lost;
    if (self->frames[at].pauses != self->frames[at - 1].pauses)
        cycles->lost_in_pauses += (uint64_t)lost;
    const double slack_ns = 3 * self->usual_ns + 2 * (double)self->tolerance_ns + period_ns / 100;
    if (lost < 1 || lost > MOST_BRIDGED_CYCLES || lost * period_ns < least_ns - slack_ns ||
        lost * period_ns > most_ns + slack_ns)
        return true;
    self->frames[at].cycle += (uint16_t)lost;
    return false;
}

/* Events at random distances stray from any line as the root of their number, and jitter does not.
 */
static bool is_regular(const splitter *self, const cb_run *run)
{
    const double count = (double)run->count, period_ns = run->line.period_ns;
    if (run->count > CB_SHORTEST_RUN && self->usual_ns < period_ns / 100)
        return true;
    return run->line.least_idle_ns <=
           self->blur_ns + period_ns * fmin(2, fmin(count / 50, sqrt(count) / 9));
}

static void close_run(const splitter *self, size_t first, size_t end, cb_cycles *cycles)
{
    cb_run run = {.frames = self->frames + first, .count = end - first};
    const int64_t span_ns = self->frames[end - 1].start_ns - self->frames[first].start_ns;
    const bool fits = (run.count >= CB_SHORTEST_RUN || run.count == self->count) && span_ns > 0 &&
                      span_ns < CB_LONGEST_RUN_NS &&
                      self->frames[end - 1].cycle * self->period_ns < CB_LONGEST_RUN_NS;
    if (fits)
        run.line = cb_fit_due_line(run.frames, run.count, self->period_ns, self->tolerance_ns);
    if (fits && run.line.period_ns > 0 && is_regular(self, &run)) {
        const cb_run *last = cycles->run_count ? &cycles->runs[cycles->run_count - 1] : NULL;
        cycles->phase_jumps += last && last->frames + last->count == run.frames;
        cycles->runs[cycles->run_count++] = run;
        cycles->frame_count += run.count;
        return;
    }
    for (size_t i = first; i < end; i++)
        self->frames[i].cycle = CB_NO_CYCLE;
}

static void clear(cb_cycles *cycles, double period_ns)
{
    cycles->period_ns = period_ns;
    cycles->uses_picked = false;
    cycles->run_count = cycles->frame_count = 0;
    cycles->gaps = cycles->lost = cycles->lost_in_pauses = cycles->phase_jumps = 0;
}

static bool is_one_period(const splitter *self, double time_ns)
{
    return fabs(time_ns - self->period_ns) <= self->jump_ns;
}

/* Returns the time that its runs cover. */
static double split(splitter *self, double guess_ns, bool is_precise, cb_cycles *cycles)
{
    set_period(self, guess_ns);
    for (int i = 0; i < 2 && !is_precise; i++)
        refine_period(self);
    clear(cycles, self->period_ns);
    cb_instance *frames = self->frames;
    const bool is_steady = is_one_period(self, (double)self->intervals.least_ns) &&
                           is_one_period(self, (double)self->intervals.longest_ns);
    size_t first = 0;
    uint16_t cycle = frames[0].cycle = 0;
    for (size_t i = 1; i < self->count && is_steady; i++)
        frames[i].cycle = ++cycle;
    for (size_t i = 1; i < self->count && !is_steady; i++) {
        frames[i].cycle = ++cycle;
        if (is_one_period(self, interval_ns(&frames[i])))
            continue;
        if (breaks_run(self, first, i, cycles)) {
            close_run(self, first, i, cycles);
            frames[first = i].cycle = 0;
        }
        cycle = frames[i].cycle;
    }
    close_run(self, first, self->count, cycles);
    return (double)(cycles->frame_count - cycles->run_count) * self->period_ns;
}

/* Short bursts of frames between long silences, as in a segmented transfer, make no cycle.
 * Two stretches of a second or more are a cycle that was interrupted. */
static bool has_only_bursts(const cb_cycles *cycles)
{
    return cycles->run_count > 1 && cycles->frame_count < cycles->run_count * LONGEST_BURST &&
           cycles->lost - cycles->lost_in_pauses > 4 * cycles->frame_count &&
           (cycles->run_count > 2 ||
            cycles->period_ns * (double)cycles->frame_count < 2 * CB_SECOND);
}

static bool is_plain(const splitter *self, const cb_cycles *cycles)
{
    return !has_only_bursts(cycles) && cycles->frame_count * 10 >= self->count * 9 &&
           cycles->phase_jumps * 16 <= self->count;
}

/* Ticks of 3 ms make a period of 10 ms into 9, 9 and 12, which looks like many jumps. */
static bool split_leniently(const splitter *strict, cb_cycles *cycles)
{
    splitter self = *strict;
    const cb_instance *frames = self.frames;
    const double mean_ns =
        (double)(frames[self.count - 1].start_ns - frames->start_ns) / (double)(self.count - 1);
    for (size_t i = 1; i < self.count; i++)
        if (mean_ns < 1 || unexplained_ns(&frames[i], mean_ns) > mean_ns * 0.6)
            return false;
    self.least_jump_share = 1;
    split(&self, mean_ns, true, cycles);
    return is_plain(&self, cycles);
}

static double split_by_best_guess(splitter *self, cb_cycles *cycles)
{
    double guesses_ns[2];
    guess_periods(self, guesses_ns);
    const double first_ns = guesses_ns[0] >= 1 ? split(self, guesses_ns[0], false, cycles) : 0;
    if (is_plain(self, cycles) || guesses_ns[0] < 1)
        return first_ns;
    const double second_ns =
        guesses_ns[1] > guesses_ns[0] * 1.1 ? split(self, guesses_ns[1], false, cycles) : 0;
    if (second_ns > first_ns && is_plain(self, cycles))
        return second_ns;
    return split_leniently(self, cycles)
               ? INFINITY
               : split(self, guesses_ns[second_ns > first_ns], false, cycles);
}

/* A sender whose events restart its timer pauses for one period at most. */
static bool is_longest_interval(const splitter *self, const cb_cycles *cycles)
{
    return cycles->run_count > 0 &&
           (double)self->intervals.longest_ns <= cycles->period_ns + self->jump_ns &&
           self->usual_ns < cycles->period_ns / 4;
}

static void take_cycle(const splitter *self, const cb_cycle_frames *chosen, cb_cycles *cycles)
{
    for (size_t i = 0; i < self->count; i++)
        self->frames[i].cycle = CB_NO_CYCLE;
    for (size_t i = 0; i < chosen->count; i++) {
        self->frames[chosen->frames[i]].cycle = (uint16_t)i;
        cycles->picked[i] = self->frames[chosen->frames[i]];
    }
    clear(cycles, chosen->period_ns);
    cycles->runs[cycles->run_count++] = (cb_run){
        cycles->picked, chosen->count,
        cb_fit_due_line(cycles->picked, chosen->count, chosen->period_ns, self->tolerance_ns)};
    cycles->frame_count = chosen->count;
    cycles->uses_picked = true;
}

/* Whether two frames were certainly queued within half a period. */
static bool is_crowded(const splitter *self, double period_ns)
{
    return (double)self->intervals.least_queued_ns < period_ns / 2;
}

/* Events can pass for jumps, and a second cycle for wide jitter. Neither is there if one cycle
 * lasts throughout. But ticks that bunch the frames make cycles too, of whole periods. */
static void separate_events(const splitter *self, cb_cycles *cycles)
{
    const double period_ns = cycles->period_ns;
    if (!is_crowded(self, period_ns))
        return;
    const bool is_precise = self->usual_ns < period_ns / 20;
    const cb_cycle_limits limits = {is_precise ? 1.1 * period_ns : INFINITY, 1, self->tolerance_ns};
    cb_cycle_frames chosen;
    if (!cb_find_cycle_among_events(self->frames, self->count, limits, &chosen) ||
        chosen.count == self->count)
        return;
    const double share = (double)self->count / (double)chosen.count;
    if (share < 1.5 || fabs(share / round(share) - 1) * (double)chosen.count > 1.5)
        take_cycle(self, &chosen, cycles);
}

static bool keeps_period(splitter *self, double known_ns, cb_cycles *cycles)
{
    split(self, known_ns, true, cycles);
    if (is_plain(self, cycles) && cycles->gaps * 2 < self->count &&
        fabs(cycles->runs[0].line.period_ns - known_ns) < known_ns / 100)
        return true;
    clear(cycles, 0);
    return false;
}

/* A node that was kept off the bus sends all that it has queued once it is back. That rush and the
 * gap before it outweigh the cycle, which shows in the frames on either side. */
static bool split_around_outage(const splitter *self, cb_cycles *cycles)
{
    const cb_instance *frames = self->frames;
    size_t back = 1;
    for (size_t i = 2; i < self->count; i++)
        back = interval_ns(&frames[i]) > interval_ns(&frames[back]) ? i : back;
    const size_t last = back > CB_SHORTEST_RUN ? back - 1 : self->count - 1;
    const size_t count = last < NEIGHBOURS ? last : NEIGHBOURS;
    double values[NEIGHBOURS] = {0};
    for (size_t i = 0; i < count; i++)
        values[i] = interval_ns(&frames[last - i]);
    const double guess_ns = cb_median(values, count), gap_ns = interval_ns(&frames[back]);
    size_t rush = 0;
    while (back + rush + 1 < self->count && interval_ns(&frames[back + rush + 1]) < 0.75 * guess_ns)
        rush++;
    if (guess_ns < 1 || gap_ns < 4 * guess_ns || (double)rush < gap_ns / guess_ns / 2 ||
        (double)rush > 4 * gap_ns / guess_ns)
        return false;
    splitter rest = *self;
    rest.frames = cycles->picked;
    rest.count = 0;
    for (size_t i = 0; i < self->count; i++)
        if (i < back || i > back + rush)
            rest.frames[rest.count++] = frames[i];
    if (rest.count <= CB_SHORTEST_RUN)
        return false;
    rest.intervals = measure_intervals(rest.frames, rest.count);
    split(&rest, guess_ns, false, cycles);
    for (size_t i = 0; i < self->count; i++)
        self->frames[i].cycle = i < back          ? rest.frames[i].cycle
                                : i > back + rush ? rest.frames[i - rush - 1].cycle
                                                  : CB_NO_CYCLE;
    cycles->uses_picked = true;
    return cycles->frame_count * 10 >= rest.count * 7;
}

/* Stamps in ticks of 15.6 ms make a period of 10 ms into 0 and 15.6. But if a short period is a
 * whole number of ticks, these explain nothing, and a long interval is a lost cycle. */
static bool split_between_ticks(const splitter *strict, double tick_ns, cb_cycles *cycles)
{
    splitter self = *strict;
    self.blur_ns = tick_ns + fmin(tick_ns / 2, LEAST_JUMP_NS);
    double guesses_ns[2];
    guess_periods(&self, guesses_ns);
    split(&self, fmax(guesses_ns[0], tick_ns / 2), false, cycles);
    const double ticks = self.period_ns / tick_ns, whole = fmax(1, round(ticks));
    return is_plain(&self, cycles) && (whole > 2 || fabs(ticks - whole) > 0.1) &&
           !is_crowded(&self, self.period_ns - 2 * self.blur_ns);
}

/* For frames of which many fit no run. `covered_ns` is the time that the runs cover. */
static void find_in_irregular_frames(const splitter *self, double covered_ns, cb_cycles *cycles)
{
    const double span_ns =
        (double)(self->frames[self->count - 1].start_ns - self->frames->start_ns);
    const bool is_longest = is_longest_interval(self, cycles);
    const cb_cycle_limits limits = {is_longest ? 1.1 * cycles->period_ns : INFINITY, 0.9,
                                    self->tolerance_ns};
    cb_cycle_frames chosen;
    if (cb_find_cycle_among_events(self->frames, self->count, limits, &chosen)) {
        take_cycle(self, &chosen, cycles);
        return;
    }
    if ((cycles->frame_count * 3 >= self->count * 2 && !has_only_bursts(cycles)) ||
        covered_ns > span_ns / (is_longest ? 5 : 2))
        return;
    clear(cycles, 0);
    for (size_t i = 0; i < self->count; i++)
        self->frames[i].cycle = CB_NO_CYCLE;
}

void cb_find_cycles(cb_instance *frames, size_t count, double known_ns,
                    const cb_calibration *calibration, cb_cycles *cycles)
{
    splitter self = {.frames = frames, .count = count, .tolerance_ns = calibration->tolerance_ns};
    cycles->intervals = self.intervals = measure_intervals(frames, count);
    if (calibration->tick_ns > 0 && count > CB_SHORTEST_RUN &&
        split_between_ticks(&self, (double)calibration->tick_ns, cycles))
        return;
    clear(cycles, 0);
    double covered_ns = 0;
    if (count >= 3 && !(known_ns >= 1 && keeps_period(&self, known_ns, cycles))) {
        if (count > CB_SHORTEST_RUN && split_around_outage(&self, cycles))
            return;
        clear(cycles, 0);
        covered_ns = split_by_best_guess(&self, cycles);
    }
    if (is_plain(&self, cycles))
        separate_events(&self, cycles);
    else
        find_in_irregular_frames(&self, covered_ns, cycles);
}
