#include "trace/due_line.h"

#include "base/arithmetic.h"

#include <math.h>

enum { BLOCKS = 12, INDEX_SCALE = CB_MOST_INSTANCES, MOST_CUTS = 24 };

typedef struct point {
    double cycle, time_ns; /* from the origin */
} point;

/* Only the extreme frames of each block can touch the line. Leaving out the others can only make
 * a band narrower, so what is proven of these holds for all. */
typedef struct outline {
    size_t count;
    point early[BLOCKS], late[BLOCKS], ended[BLOCKS], busy[BLOCKS], passed[BLOCKS];
    const cb_instance *latest[BLOCKS];
    point mean;
} outline;

/* The narrowest band of one slope whose floor is below some points and whose top is above others.
 */
typedef struct band {
    double slope_ns, floor_ns, width_ns;
    double growth; /* of the width with the slope */
    size_t top;
} band;

static void outline_block(const cb_instance *frames, size_t first, size_t end, double period_ns,
                          outline *shape)
{
    const int64_t origin_ns = frames[0].start_ns;
    /* A key is a time with an index in its low bits, which spares the loop its branches. */
    int64_t early = INT64_MAX, late = INT64_MIN, busy = INT64_MIN, passed = INT64_MIN;
    int64_t sum_ns = 0, cycles = 0;
    for (size_t i = first; i < end; i++) {
        const cb_instance *frame = &frames[i];
        const int64_t time_ns = frame->start_ns - origin_ns;
        const int64_t key =
            (time_ns - (int64_t)(frame->cycle * period_ns)) * INDEX_SCALE + (int64_t)i;
        early = cb_min(early, key);
        late = cb_max(late, key);
        busy = cb_max(busy, key - cb_max(frame->lead_ns, 0) * INDEX_SCALE);
        passed = cb_max(passed, key - (int64_t)frame->passed_ns * INDEX_SCALE);
        sum_ns += time_ns;
        cycles += frame->cycle;
    }
    const size_t block = shape->count++;
    const cb_instance *frame = &frames[cb_remainder(early, INDEX_SCALE)];
    shape->early[block] = (point){frame->cycle, (double)(frame->start_ns - origin_ns)};
    frame = shape->latest[block] = &frames[cb_remainder(late, INDEX_SCALE)];
    shape->late[block] = (point){frame->cycle, (double)(frame->start_ns - origin_ns)};
    shape->ended[block] = (point){frame->cycle, shape->late[block].time_ns + frame->length_ns};
    frame = &frames[cb_remainder(busy, INDEX_SCALE)];
    shape->busy[block] = (point){frame->cycle, (double)(cb_busy_since_ns(frame) - origin_ns)};
    frame = &frames[cb_remainder(passed, INDEX_SCALE)];
    shape->passed[block] =
        (point){frame->cycle, (double)(frame->start_ns - frame->passed_ns - origin_ns)};
    shape->mean.cycle += (double)cycles;
    shape->mean.time_ns += (double)sum_ns;
}

static void draw_outline(const cb_instance *frames, size_t count, double period_ns, outline *shape)
{
    const size_t blocks = count < BLOCKS ? count : BLOCKS;
    *shape = (outline){0};
    for (size_t i = 0; i < blocks; i++)
        outline_block(frames, i * count / blocks, (i + 1) * count / blocks, period_ns, shape);
    shape->mean = (point){shape->mean.cycle / (double)count, shape->mean.time_ns / (double)count};
}

static band band_at(const outline *shape, const point *tops, double slope_ns)
{
    size_t low = 0, high = 0;
    double floor_ns = INFINITY, top_ns = -INFINITY;
    for (size_t i = 0; i < shape->count; i++) {
        const double under_ns = shape->early[i].time_ns - shape->early[i].cycle * slope_ns;
        const double over_ns = tops[i].time_ns - tops[i].cycle * slope_ns;
        low = under_ns < floor_ns ? i : low;
        floor_ns = under_ns < floor_ns ? under_ns : floor_ns;
        high = over_ns > top_ns ? i : high;
        top_ns = over_ns > top_ns ? over_ns : top_ns;
    }
    return (band){slope_ns, floor_ns, top_ns - floor_ns, shape->early[low].cycle - tops[high].cycle,
                  high};
}

/* The width is convex in the slope, so the tangents on either side meet below its minimum. */
static band narrowest(const outline *shape, const point *tops, double period_ns)
{
    band left = band_at(shape, tops, period_ns / 2), right = band_at(shape, tops, period_ns * 2);
    band best = left.width_ns < right.width_ns ? left : right;
    for (int i = 0; i < MOST_CUTS && left.growth < 0 && right.growth > 0; i++) {
        const double step_ns =
            (right.width_ns - left.width_ns - right.growth * (right.slope_ns - left.slope_ns)) /
            (left.growth - right.growth);
        best = band_at(shape, tops, left.slope_ns + step_ns);
        if (best.width_ns - (left.width_ns + left.growth * step_ns) < 1)
            break;
        *(best.growth < 0 ? &left : &right) = best;
    }
    return best;
}

static double slope_between(const point *early, const point *busy, double slack_ns)
{
    return (busy->time_ns - slack_ns - early->time_ns) / (busy->cycle - early->cycle);
}

/* The middle of the slopes of all lines that pass through every frame's interval. */
static void slope_through_all(const outline *shape, double slack_ns, cb_due_line *line)
{
    double least_ns = 0, most_ns = 2 * line->period_ns;
    for (size_t later = 1; later < shape->count; later++) {
        for (size_t i = 0; i < later; i++) {
            const double low_ns = slope_between(&shape->early[i], &shape->busy[later], slack_ns);
            const double high_ns = slope_between(&shape->early[later], &shape->busy[i], slack_ns);
            least_ns = low_ns > least_ns ? low_ns : least_ns;
            most_ns = high_ns < most_ns ? high_ns : most_ns;
        }
    }
    /* The earliest frame of a block may come before or after that which met the busiest bus. */
    for (size_t i = 0; i < shape->count; i++) {
        const point *early = &shape->early[i], *busy = &shape->busy[i];
        if (busy->cycle > early->cycle)
            least_ns = fmax(least_ns, slope_between(early, busy, slack_ns));
        else if (busy->cycle < early->cycle)
            most_ns = fmin(most_ns, slope_between(early, busy, slack_ns));
    }
    line->period_ns = (least_ns + most_ns) / 2;
    line->period_error_ns = fabs(most_ns - least_ns) / 2;
}

/* Under jitter, the promptest frames are the best guide, and a median disregards the odd block. */
static void slope_under_jitter(const outline *shape, double slack_ns, cb_due_line *line)
{
    const point *early = shape->early;
    const size_t reach = (shape->count + 1) / 2;
    double values[BLOCKS * BLOCKS / 4] = {0};
    size_t count = 0;
    for (size_t i = 0; i < shape->count; i++)
        for (size_t j = i + reach; j < shape->count; j++)
            values[count++] =
                (early[j].time_ns - early[i].time_ns) / (early[j].cycle - early[i].cycle);
    line->period_ns = cb_median(values, count);
    const double cycles = early[shape->count - 1].cycle - early[0].cycle;
    const double scatter_ns =
        count > 3 ? values[count * 3 / 4] - values[count / 4] : line->least_idle_ns / cycles * 2;
    line->period_error_ns = scatter_ns + slack_ns / cycles;
    /* If wide jitter fills its band evenly, both edges are guides. */
    const band all = narrowest(shape, shape->late, line->period_ns);
    const double mean_ns = shape->mean.time_ns - shape->mean.cycle * all.slope_ns - all.floor_ns;
    if (line->least_idle_ns > 0.8 * all.width_ns && fabs(mean_ns / all.width_ns - 0.5) < 0.15 &&
        all.width_ns / cycles > line->period_ns * 5e-4)
        line->period_ns = all.slope_ns;
}

static void fit_slope(const outline *shape, double tolerance_ns, cb_due_line *line)
{
    line->least_idle_ns = fmax(0, narrowest(shape, shape->busy, line->period_ns).width_ns);
    if (line->least_idle_ns > tolerance_ns) {
        slope_under_jitter(shape, tolerance_ns, line);
        return;
    }
    cb_due_line loose = *line;
    slope_through_all(shape, line->least_idle_ns + tolerance_ns, &loose);
    slope_through_all(shape, line->least_idle_ns + 2, line);
    line->period_error_ns = loose.period_error_ns;
}

cb_due_line cb_fit_due_line(const cb_instance *frames, size_t count, double guess_ns,
                            int64_t tolerance_ns)
{
    cb_due_line line = {.period_ns = guess_ns, .origin_ns = frames[0].start_ns};
    outline shape;
    draw_outline(frames, count, guess_ns, &shape);
    fit_slope(&shape, (double)tolerance_ns, &line);
    const double tilt_ns = fabs(line.period_ns - guess_ns) * (double)count / BLOCKS;
    if (count > BLOCKS && tilt_ns > (double)tolerance_ns / 4 &&
        fabs(line.period_ns - guess_ns) < guess_ns) {
        draw_outline(frames, count, line.period_ns, &shape);
        fit_slope(&shape, (double)tolerance_ns, &line);
    }
    const band starts = band_at(&shape, shape.late, line.period_ns);
    const double idle_ns = band_at(&shape, shape.busy, line.period_ns).width_ns;
    line.phase_ns = starts.floor_ns;
    line.spread_ns = starts.width_ns;
    line.slowest = shape.latest[starts.top];
    line.mean_ns = shape.mean.time_ns - shape.mean.cycle * line.period_ns - line.phase_ns;
    line.earlier_ns = fmax(0, -idle_ns);
    line.idle_ns = fmax(0, idle_ns);
    line.least_passed_ns = narrowest(&shape, shape.passed, line.period_ns).width_ns;
    line.least_response_ns = narrowest(&shape, shape.ended, line.period_ns).width_ns;
    return line;
}
