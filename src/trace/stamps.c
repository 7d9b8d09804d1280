#include "trace/stamps.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

enum {
    SETTLING_FRAMES = 32,
    MOST_STUFFING_PERCENT = 23,
    FASTEST_BITRATE = 1000000,
    FASTEST_DATA_BITRATE = 10000000
};
/* Stamps in coarser steps cannot place a frame, whoever made them. */
#define COARSEST_NS (100 * CB_US)
#define SHORTEST_TICK_NS (3 * CB_MS)
#define LONGEST_TICK_NS (60 * CB_MS)

/* How well the frames fit one calibration. */
typedef struct stamp_fit {
    cb_calibration calibration;
    uint64_t touching, impossible;
    double overlap_ns;
    bool follows_lengths; /* the distances of the touching frames vary as their lengths do */
} stamp_fit;

cb_bit_times cb_bit_times_of(uint32_t bitrate, uint32_t data_bitrate)
{
    const uint64_t second = (uint64_t)CB_SECOND << 16;
    return (cb_bit_times){
        bitrate, (uint64_t)cb_ceil_div((int64_t)second, bitrate),
        (uint64_t)cb_ceil_div((int64_t)second, data_bitrate ? data_bitrate : bitrate)};
}

/* Whether nearly all distances are multiples of a third of `triple_ns`. */
static bool has_step(const cb_logged_frame *frames, size_t count, int64_t triple_ns,
                     int64_t slack_ns)
{
    size_t misses = 0;
    for (size_t i = 1; i < count && misses * 100 <= count; i++) {
        const int64_t distance_ns = (frames[i].stamp_ns - frames[i - 1].stamp_ns) % triple_ns;
        misses += 3 * (distance_ns + slack_ns) % triple_ns > 6 * slack_ns;
    }
    return misses * 100 <= count;
}

/* Converters go through floating point, so a step may be off by a microsecond. Some adapters count
 * in ticks of 85 1/3 or 42 2/3 us, which the log then rounds. */
static int64_t resolution_of(const cb_logged_frame *frames, size_t count)
{
    static const int64_t steps_us[] = {1000, 100, 50, 20, 10, 1};
    size_t i = 0;
    while (steps_us[i] > 1 && !has_step(frames, count, 3 * steps_us[i] * CB_US, CB_US))
        i++;
    const int64_t step_ns = steps_us[i] * CB_US;
    for (int64_t triple_ns = 256 * CB_US; triple_ns >= 128 * CB_US; triple_ns /= 2)
        if (steps_us[i] <= 10 && count >= SETTLING_FRAMES &&
            has_step(frames, count, triple_ns, step_ns))
            return triple_ns / 3 / CB_US * CB_US + step_ns;
    return step_ns;
}

/* Windows' clock moves every 15.6 ms, and serial adapters hand over their frames as seldom. Each
 * frame then has nearly the stamp of the one before, or comes a whole tick later. */
static int64_t tick_of(const cb_logged_frame *frames, size_t count)
{
    double values[SETTLING_FRAMES] = {0};
    size_t samples = 0, strays = 0;
    for (size_t i = 1; i < count && samples < CB_COUNT(values); i++)
        if (frames[i].stamp_ns - frames[i - 1].stamp_ns >= CB_MS)
            values[samples++] = (double)(frames[i].stamp_ns - frames[i - 1].stamp_ns);
    const int64_t tick_ns = samples == CB_COUNT(values) ? (int64_t)cb_median(values, samples) : 0;
    for (size_t i = 1; i < count; i++) {
        const int64_t distance_ns = frames[i].stamp_ns - frames[i - 1].stamp_ns;
        strays += distance_ns >= CB_MS && distance_ns < tick_ns / 4 * 3;
    }
    return tick_ns >= SHORTEST_TICK_NS && tick_ns <= LONGEST_TICK_NS && strays * 50 <= count
               ? tick_ns
               : 0;
}

static stamp_fit measure(const cb_logged_frame *frames, size_t count, cb_calibration calibration)
{
    const int64_t bit_ns = (int64_t)(calibration.times.nominal >> 16);
    calibration.tolerance_ns = calibration.resolution_ns + 2 * bit_ns;
    calibration.allowance_ns = cb_min(calibration.resolution_ns, COARSEST_NS) + 3 * bit_ns;
    stamp_fit fit = {.calibration = calibration};
    uint64_t loose = 0;
    int64_t loosest_ns = 0;
    int64_t shortest_ns = INT32_MAX, longest_ns = 0, least_overlap_ns = INT32_MAX,
            most_overlap_ns = INT32_MIN;
    for (size_t i = 1; i < count; i++) {
        if (frames[i].is_error || frames[i - 1].is_error)
            continue;
        const int32_t length_ns =
            cb_logged_frame_ns(&frames[i - calibration.marks_start], &calibration.times);
        const int64_t overlap_ns = length_ns - (frames[i].stamp_ns - frames[i - 1].stamp_ns);
        if (overlap_ns < -calibration.allowance_ns) {
            const bool is_loose = -overlap_ns <= (int64_t)length_ns * MOST_STUFFING_PERCENT / 100;
            loose += is_loose;
            loosest_ns = is_loose ? cb_max(loosest_ns, -overlap_ns) : loosest_ns;
            continue;
        }
        fit.overlap_ns += (double)cb_max(overlap_ns, 0);
        if (cb_overlap_is_impossible(&calibration, overlap_ns, length_ns)) {
            fit.impossible++;
            continue;
        }
        fit.touching++;
        shortest_ns = cb_min(shortest_ns, length_ns);
        longest_ns = cb_max(longest_ns, length_ns);
        least_overlap_ns = cb_min(least_overlap_ns, overlap_ns);
        most_overlap_ns = cb_max(most_overlap_ns, overlap_ns);
        fit.calibration.tolerance_ns = cb_max(fit.calibration.tolerance_ns, overlap_ns + bit_ns);
    }
    fit.follows_lengths = 4 * (most_overlap_ns - least_overlap_ns) < 3 * (longest_ns - shortest_ns);
    /* Frames that nearly touch, but hardly ever do, took longer than their bits: there were
     * overload frames, or a generator gave each its worst length. */
    if (loose >= SETTLING_FRAMES && loose > 4 * fit.touching) {
        fit.touching += loose;
        fit.calibration.tolerance_ns =
            cb_max(fit.calibration.tolerance_ns, loosest_ns + 4 * bit_ns);
    }
    return fit;
}

/* Most loggers stamp the end of a frame, so the start has to fit clearly better. */
static stamp_fit measure_both_ends(const cb_logged_frame *frames, size_t count,
                                   cb_calibration calibration)
{
    const stamp_fit ends = measure(frames, count, calibration);
    calibration.marks_start = true;
    const stamp_fit starts = measure(frames, count, calibration);
    const double noise_ns = (double)ends.touching * CB_US / 4;
    const bool touches_more = starts.touching > 2 * ends.touching + SETTLING_FRAMES / 4 &&
                              starts.impossible <= ends.impossible &&
                              starts.calibration.tolerance_ns <= ends.calibration.tolerance_ns;
    return touches_more || starts.overlap_ns + noise_ns < 0.9 * ends.overlap_ns ? starts : ends;
}

static bool is_convincing(const stamp_fit *fit, size_t count)
{
    return fit->touching >= SETTLING_FRAMES / 2 && fit->touching * 50 >= count &&
           !cb_stamps_are_soft(fit->impossible, fit->touching + fit->impossible);
}

/* The slowest usual data rate at which the frames do not overlap. */
static stamp_fit fit_data_rate(const cb_logged_frame *frames, size_t count,
                               cb_calibration calibration, uint32_t bitrate, uint32_t data_bitrate)
{
    static const uint32_t usual[] = {1000000, 2000000, 4000000, 5000000, 8000000};
    bool switches = false;
    for (size_t i = 0; i < count && !data_bitrate; i++)
        switches |= frames[i].fast_bits > 0;
    for (size_t i = 0; switches && i < CB_COUNT(usual); i++) {
        calibration.times = cb_bit_times_of(bitrate, usual[i]);
        const stamp_fit fit = measure_both_ends(frames, count, calibration);
        if (is_convincing(&fit, count))
            return fit;
    }
    calibration.times =
        cb_bit_times_of(bitrate, data_bitrate ? data_bitrate : FASTEST_DATA_BITRATE);
    calibration.knows_rate &= !switches;
    return measure_both_ends(frames, count, calibration);
}

/* To contradict a rate that is given, frames have to touch, and not just nearly. And frames
 * that a timer spaces evenly would touch at some slower rate by chance. */
static bool find_apparent_rate(const cb_logged_frame *frames, size_t count,
                               cb_calibration calibration, uint32_t given, uint32_t data_bitrate,
                               stamp_fit *fit)
{
    static const uint32_t usual[] = {10000,  20000,  33333,  50000,  83333,  100000,
                                     125000, 250000, 500000, 800000, 1000000};
    for (size_t i = 0; i < CB_COUNT(usual) && calibration.resolution_ns <= COARSEST_NS; i++) {
        *fit = fit_data_rate(frames, count, calibration, usual[i], data_bitrate);
        if (is_convincing(fit, count))
            return !given || (fit->calibration.tolerance_ns <= 2 * fit->calibration.allowance_ns &&
                              (usual[i] > given || fit->follows_lengths));
    }
    return false;
}

cb_calibration cb_calibrate(const cb_logged_frame *frames, size_t count, uint32_t bitrate,
                            uint32_t data_bitrate)
{
    const cb_calibration start = {.knows_rate = true,
                                  .resolution_ns = resolution_of(frames, count)};
    stamp_fit fit =
        fit_data_rate(frames, count, start, bitrate ? bitrate : FASTEST_BITRATE, data_bitrate);
    stamp_fit apparent = fit;
    const bool appears = (bitrate && is_convincing(&fit, count)) ||
                         find_apparent_rate(frames, count, start, bitrate, data_bitrate, &apparent);
    if (!bitrate && appears)
        fit = apparent;
    fit.calibration.knows_rate &= bitrate || appears;
    fit.calibration.apparent_bitrate = appears ? apparent.calibration.times.bitrate : 0;
    fit.calibration.is_settled = fit.touching + fit.impossible >= SETTLING_FRAMES;
    if (fit.impossible * 10 >= count)
        fit.calibration.tick_ns = tick_of(frames, count);
    return fit.calibration;
}
