#include "trace/signs.h"

#include "base/array.h"
#include "base/quantity.h"
#include "trace/polling_signs.h"

#include <math.h>

enum { SAMPLES = 31, MOST_TICKS_IN_STEP = 3 };
/* What a run may score by chance, and so does not add to its id's total. */
static const double CHANCE_SCORE = 3;

typedef struct examiner {
    const cb_instance *frames, *end;
    const cb_due_line *line;
    const cb_calibration *calibration;
    double tolerance_ns;
} examiner;

static cb_sign sign_at(const examiner *self, const cb_instance *frame, int64_t other_start_ns)
{
    const cb_instance other = {.start_ns = other_start_ns, .length_ns = frame->other_length_ns};
    return (cb_sign){.frame_ns = cb_stamp_ns(self->calibration, frame),
                     .other_ns = cb_stamp_ns(self->calibration, &other),
                     .late_ns = llround(cb_lateness_ns(self->line, frame)),
                     .other = frame->other};
}

/* How much of the time from `from_ns` to `to_ns` after this frame was due the bus would have been
 * idle without it, at least. */
static double idle_between_ns(const examiner *self, const cb_instance *frame, double from_ns,
                              double to_ns)
{
    const double free_ns = cb_lateness_ns(self->line, frame) + frame->busy_after_ns;
    const double taken_ns = free_ns + frame->length_ns + frame->idle_after_ns;
    /* The time that it took itself may have been free before `from_ns`. */
    const double own_ns =
        fmin(frame->length_ns, fmax(0, from_ns - cb_lateness_ns(self->line, frame)));
    return fmax(0, fmin(to_ns, taken_ns) - fmax(from_ns, free_ns + own_ns));
}

/* In a FIFO queue a frame keeps its place behind another, wherever the bus pushes that. Under
 * jitter over `range_ns`, it would get there by chance. The other may come only every so many
 * cycles. */
static double score_order(const examiner *self, const cb_instance *worst, double range_ns)
{
    static const uint16_t strides[] = {1, 2, 4, 5, 10, 20};
    for (size_t i = 0; i < CB_COUNT(strides); i++) {
        double score = 0, kept = 0, broken = 0;
        for (const cb_instance *frame = self->frames; frame < self->end; frame++) {
            if (frame == worst || (frame->cycle - worst->cycle) % strides[i] != 0)
                continue;
            const bool keeps_place = frame->other == worst->other && !cb_began_on_idle_bus(frame);
            kept += keeps_place;
            broken += !keeps_place;
            score +=
                keeps_place ? fmax(0, log(range_ns / (frame->passed_ns + self->tolerance_ns))) : 0;
        }
        if (broken * 50 <= kept)
            return score / 2 - broken * log(kept + 1);
    }
    return 0;
}

/* If jitter reached as far as the frame was passed over, frames would have been that late on an
 * idle bus too. The score says how many were to be expected, or how sharply the prompt ones agree.
 */
static cb_sign find_passing(const examiner *self)
{
    const double jitter_ns = self->line->idle_ns + self->tolerance_ns;
    const double limit_ns = jitter_ns + self->tolerance_ns, reach_ns = self->line->least_passed_ns;
    const cb_instance *worst = NULL;
    double worst_ns = limit_ns, idle_ns = 0, hidden_ns = 0, prompt = 0;
    uint64_t count = 0;
    for (const cb_instance *frame = self->frames; frame < self->end && reach_ns > limit_ns;
         frame++) {
        const double passed_ns = cb_lateness_ns(self->line, frame) - frame->passed_ns;
        count += passed_ns > limit_ns;
        if (passed_ns > worst_ns) {
            worst_ns = passed_ns;
            worst = frame;
        }
        idle_ns += idle_between_ns(self, frame, jitter_ns, reach_ns);
        hidden_ns += fmax(0, -passed_ns);
        prompt += cb_began_on_idle_bus(frame);
    }
    if (!worst)
        return (cb_sign){0};
    const double frames = (double)(self->end - self->frames);
    cb_sign sign = sign_at(self, worst, worst->start_ns - worst->passed_ns);
    sign.count = count;
    sign.size_ns = llround(worst_ns) + worst->other_length_ns;
    sign.score = fmax(idle_ns / (reach_ns + 2 * hidden_ns / frames),
                      (prompt - 2) * log1p(idle_ns / (frames * jitter_ns)));
    sign.score =
        fmax(sign.score, score_order(self, worst, reach_ns - jitter_ns + worst->other_length_ns));
    return sign;
}

static bool is_late_after_pause(const examiner *self, const cb_instance *frame)
{
    return cb_began_on_idle_bus(frame) &&
           cb_lateness_ns(self->line, frame) > 2 * self->tolerance_ns;
}

static cb_sign find_copying(const examiner *self)
{
    double pauses_ns[SAMPLES];
    size_t samples = 0;
    for (const cb_instance *frame = self->frames; frame < self->end && samples < SAMPLES; frame++)
        if (is_late_after_pause(self, frame))
            pauses_ns[samples++] = -frame->lead_ns;
    const double pause_ns = samples ? cb_median(pauses_ns, samples) : 0;
    double late = 0, count = 0, moves = 0, last_ns = 0;
    const cb_instance *worst = NULL;
    for (const cb_instance *frame = self->frames; frame < self->end && samples; frame++) {
        if (!is_late_after_pause(self, frame))
            continue;
        late++;
        if (fabs(pause_ns + frame->lead_ns) > self->tolerance_ns)
            continue;
        /* Only a frame that moves with the one before it shows that it waits for it. */
        const double late_ns = cb_lateness_ns(self->line, frame);
        moves += count++ > 0 && fabs(late_ns - last_ns) > 4 * self->tolerance_ns;
        last_ns = late_ns;
        worst = !worst || late_ns > cb_lateness_ns(self->line, worst) ? frame : worst;
    }
    if (!worst || count < 0.7 * late || pause_ns > 2 * CB_MS || pause_ns < 2 * self->tolerance_ns)
        return (cb_sign){0};
    cb_sign sign = sign_at(self, worst, worst->start_ns + worst->lead_ns - worst->other_length_ns);
    sign.count = (uint64_t)count;
    sign.size_ns = llround(pause_ns);
    sign.score = moves * log(fmin(pause_ns, self->line->idle_ns) / (2 * self->tolerance_ns));
    return sign;
}

/* Moves on to the next two frames that began on an idle bus. Both start as NULL. */
static bool next_pair(const examiner *self, const cb_instance **first, const cb_instance **second)
{
    *first = *second;
    for (const cb_instance *frame = *first ? *first + 1 : self->frames; frame < self->end;
         frame++) {
        if (!cb_began_on_idle_bus(frame))
            continue;
        *second = frame;
        if (*first)
            return true;
        *first = frame;
    }
    return false;
}

static double step_ns(const cb_instance *first, const cb_instance *second, double interval_ns)
{
    return fabs((double)(second->start_ns - first->start_ns) -
                (second->cycle - first->cycle) * interval_ns);
}

/* An interval that is a whole number of ticks. A tick need not divide the period. */
static double whole_interval_ns(const examiner *self)
{
    double intervals_ns[SAMPLES];
    size_t count = 0;
    for (int pass = 0; pass < 2 && count < 3; pass++)
        for (const cb_instance *a = NULL, *b = NULL; count < SAMPLES && next_pair(self, &a, &b);)
            if (b->cycle == a->cycle + 1 || pass > 0)
                intervals_ns[count++] = (double)(b->start_ns - a->start_ns) / (b->cycle - a->cycle);
    const double rough_ns = count ? cb_median(intervals_ns, count) : self->line->period_ns;
    double total_ns = 0, cycles = 0;
    for (const cb_instance *a = NULL, *b = NULL; next_pair(self, &a, &b);) {
        if (step_ns(a, b, rough_ns) <= 4 * self->tolerance_ns) {
            total_ns += (double)(b->start_ns - a->start_ns);
            cycles += b->cycle - a->cycle;
        }
    }
    return cycles > 0 ? total_ns / cycles : rough_ns;
}

static cb_sign score_tick(const examiner *self, double interval_ns, double tick_ns)
{
    cb_sign sign = {.size_ns = llround(tick_ns), .other = CB_NO_ID};
    double on = 0, off = 0, most_ns = 0;
    for (const cb_instance *a = NULL, *b = NULL; next_pair(self, &a, &b);) {
        const double size_ns = step_ns(a, b, interval_ns);
        const bool is_on = fabs(size_ns - (double)(int64_t)(size_ns / tick_ns + 0.5) * tick_ns) <=
                           1.5 * self->tolerance_ns;
        on += is_on;
        off += !is_on;
        if (!is_on || size_ns < tick_ns / 2)
            continue;
        if (sign.count++ > 0 && cb_lateness_ns(self->line, b) <= most_ns)
            continue;
        most_ns = cb_lateness_ns(self->line, b);
        sign.frame_ns = cb_stamp_ns(self->calibration, b);
        sign.other_ns = cb_stamp_ns(self->calibration, a);
        sign.late_ns = llround(most_ns);
    }
    /* One late frame makes two steps, and the first such frame chose the tick. */
    if (off * 8 <= (double)sign.count)
        sign.score = ((double)sign.count / 2 - 1) * log(tick_ns / (3 * self->tolerance_ns));
    /* Where nothing else ever moves a frame, one step of a round size says much. */
    if (off == 0 && on >= 8 && sign.count > 0 && cb_is_round_tick(tick_ns))
        sign.score += log(tick_ns * on / self->tolerance_ns) + 2;
    return sign;
}

static cb_sign find_polling(const examiner *self)
{
    const double interval_ns = whole_interval_ns(self), least_ns = 6 * self->tolerance_ns;
    double steps_ns[SAMPLES];
    size_t count = 0;
    for (const cb_instance *a = NULL, *b = NULL; count < SAMPLES && next_pair(self, &a, &b);)
        if (step_ns(a, b, interval_ns) > least_ns)
            steps_ns[count++] = step_ns(a, b, interval_ns);
    if (count == 0 || cb_median(steps_ns, count) <= 0)
        return (cb_sign){0};
    const double smallest_ns = steps_ns[count / 8];
    for (int ticks = 1; ticks <= MOST_TICKS_IN_STEP && smallest_ns / ticks >= least_ns; ticks++) {
        const double tick_ns = interval_ns / fmax(1, round(interval_ns * ticks / smallest_ns));
        const cb_sign sign = score_tick(self, interval_ns, tick_ns);
        if (sign.score > 0)
            return sign;
    }
    return (cb_sign){0};
}

static void add_sign(cb_sign *total, cb_sign sign)
{
    if (sign.score <= CHANCE_SCORE) {
        if (total->score == 0 && total->count < sign.count)
            *total = (cb_sign){
                0,         0, sign.count, sign.frame_ns, sign.other_ns, sign.late_ns, sign.size_ns,
                sign.other};
        return;
    }
    const double score = fmax(total->score, CHANCE_SCORE) + sign.score - CHANCE_SCORE;
    const uint64_t count = (total->score > 0 ? total->count : 0) + sign.count;
    sign.best_score = sign.score;
    if (sign.score > total->best_score)
        *total = sign;
    total->score = score;
    total->count = count;
}

void cb_look_for_signs(const cb_run *run, const cb_calibration *calibration,
                       cb_sign signs[CB_SIGN_COUNT])
{
    const examiner self = {run->frames, run->frames + run->count, &run->line, calibration,
                           (double)calibration->tolerance_ns};
    add_sign(&signs[CB_SIGN_PASSED], find_passing(&self));
    if (run->line.least_idle_ns <= 3 * self.tolerance_ns)
        return;
    add_sign(&signs[CB_SIGN_COPY], find_copying(&self));
    add_sign(&signs[CB_SIGN_POLLING], find_polling(&self));
}
