/* With b clean bits needed and q = 1 - ber, the chance that j bits hold no such run is
 *
 *     f(j) = 1 for j < b,    f(j) = ber * (sum over i = 1..b of q^(i-1) * f(j-i)).
 *
 * The thesis slides this sum along by subtracting its oldest term, which loses everything below
 * 1e-16. Here f is computed b values at a time, from suffix sums of the block before and a prefix
 * sum of the present one: as few operations, and all of them on positive numbers. */
#include "analysis/odds/window_size.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A failure that is still above DBL_MIN after so many blocks falls by a fixed factor a bit. */
enum { SETTLED_BLOCKS = 256 };
/* So that 0.1 cubed meets a target of 0.001, as it does on paper. */
#define ROUNDING 1e-13

typedef struct recurrence {
    size_t run_bits;
    double ber;
    double *clean;  /* q^i for i = 0..b */
    double *block;  /* b values of f */
    double earlier; /* the last value of the block before */
} recurrence;

/* Bursts may overlap, and one may be under way when the window opens. A bit is then clean if none
 * has started at it or in so many bits before it, so the run and the window both grow by these. */
static uint32_t lead_in_bits(const cb_clean_run *run)
{
    return run->burst_bits > 1 ? run->burst_bits - 1 : 0;
}

static bool start(recurrence *state, const cb_clean_run *run)
{
    const size_t bits = run->bits + lead_in_bits(run);
    double *memory = malloc((2 * bits + 1) * sizeof(double));
    if (!memory)
        return false;
    *state = (recurrence){bits, run->ber, memory, memory + bits + 1, 1};
    /* Multiplying by a rounded 1 - ber again and again would compound its error. */
    const double log_clean = log1p(-run->ber);
    state->clean[0] = 1;
    for (size_t done = 1; done <= bits; done *= 2) {
        const double step = exp(log_clean * (double)done);
        for (size_t i = done; i < 2 * done && i <= bits; i++)
            state->clean[i] = state->clean[i - done] * step;
    }
    for (size_t i = 0; i < bits; i++)
        state->block[i] = 1;
    return true;
}

static void next_block(recurrence *state)
{
    const size_t bits = state->run_bits;
    double *block = state->block;
    state->earlier = block[bits - 1];
    double suffix = 0;
    for (size_t i = bits; i-- > 0;) {
        suffix += state->clean[bits - 1 - i] * block[i];
        block[i] = suffix;
    }
    double prefix = 0;
    for (size_t i = 0; i < bits; i++) {
        const double carried = state->ber * state->clean[i] * block[i];
        block[i] = carried + state->ber * prefix;
        prefix += carried;
    }
}

/* Carries on from the end of the present block, at `reached` bits, along the geometric tail. */
static cb_window_size extrapolate(const recurrence *state, int64_t reached, double target,
                                  int64_t most_bits)
{
    const double last = state->block[state->run_bits - 1];
    const double hazard = state->ber * state->clean[state->run_bits] * (state->earlier / last);
    const double decay = log1p(-hazard);
    const double needed = target > 0 && decay < 0 ? ceil(log(target / last) / decay) : INFINITY;
    const bool found = needed <= (double)(most_bits - reached);
    const int64_t further = found ? (int64_t)needed : most_bits - reached;
    return (cb_window_size){found, reached + further, last * exp(decay * (double)further)};
}

static cb_window_size search(recurrence *state, double target, int64_t most_bits)
{
    const int64_t bits = (int64_t)state->run_bits;
    const double enough = target > 0 ? target * (1 + ROUNDING) : -1;
    for (int64_t first = bits;; first += bits) {
        next_block(state);
        const int64_t last = cb_min(bits - 1, most_bits - first);
        if (state->block[last] <= enough) {
            int64_t i = 0;
            while (state->block[i] > enough)
                i++;
            return (cb_window_size){true, first + i, state->block[i]};
        }
        if (first + last == most_bits || state->block[last] < DBL_MIN)
            return (cb_window_size){false, most_bits, state->block[last]};
        if (first == SETTLED_BLOCKS * bits)
            return extrapolate(state, first + last, target, most_bits);
    }
}

static bool check(const cb_clean_run *run, double target, cb_error *error)
{
    if (run->bits < 1 || run->bits > CB_MAX_RUN_BITS || run->burst_bits > CB_MAX_RUN_BITS)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "a frame of %u bits with bursts of %u is out of range: each is 1 to %d bits",
                       run->bits, run->burst_bits, CB_MAX_RUN_BITS);
    if (!(run->ber >= 0 && run->ber <= 1))
        return cb_fail(error, CB_ERROR_INPUT, "the bit error rate is %g, but must be from 0 to 1",
                       run->ber);
    if (!(target >= 0 && target <= 1))
        return cb_fail(error, CB_ERROR_INPUT, "the target is %g, but must be from 0 to 1", target);
    if (target > 0 && target < 1e-300)
        return cb_fail(error, CB_ERROR_LIMIT, "the target is %g, but the least is 1e-300", target);
    return true;
}

bool cb_size_window(const cb_clean_run *run, double target, int64_t most_bits, cb_window_size *size,
                    cb_error *error)
{
    if (!check(run, target, error))
        return false;
    most_bits = cb_min(most_bits, CB_MAX_WINDOW_BITS);
    if (most_bits < run->bits) {
        *size = (cb_window_size){false, cb_max(most_bits, 0), 1};
        return true;
    }
    if (run->ber == 0) {
        *size = (cb_window_size){true, run->bits, 0};
        return true;
    }
    recurrence state;
    if (!start(&state, run))
        return cb_fail_memory(error);
    *size = search(&state, target, most_bits + lead_in_bits(run));
    size->bits -= lead_in_bits(run);
    size->failure = fmin(fmax(size->failure, DBL_MIN), 1); /* an underflow is not a guarantee */
    free(state.clean);
    return true;
}

bool cb_window_failure(const cb_clean_run *run, int64_t window_bits, double *failure,
                       cb_error *error)
{
    cb_window_size size;
    if (!cb_size_window(run, 0, window_bits, &size, error))
        return false;
    *failure = size.failure;
    return true;
}

int64_t cb_copies_needed(const cb_clean_run *run, double target)
{
    if (run->ber == 0 || target >= 1)
        return 1;
    const double log_clean = log1p(-run->ber) * (run->bits + lead_in_bits(run));
    const double log_lost = log_clean < -1 ? log1p(-exp(log_clean)) : log(-expm1(log_clean));
    if (target <= 0 || !(log_lost < 0))
        return 0;
    const double copies = ceil((log(target) + ROUNDING) / log_lost);
    return copies <= (double)CB_MAX_WINDOW_BITS ? cb_max((int64_t)copies, 1) : 0;
}

double cb_window_saving(const cb_clean_run *run, int64_t window_bits, int64_t copies)
{
    return 1 - (double)window_bits / ((double)copies * run->bits);
}

int64_t cb_whole_bits(int64_t time_ns, uint32_t bitrate)
{
    return time_ns / CB_SECOND * bitrate + time_ns % CB_SECOND * bitrate / CB_SECOND;
}

int64_t cb_window_bits_ns(int64_t bits, uint32_t bitrate)
{
    return bits / bitrate * CB_SECOND + cb_ceil_div(bits % bitrate * CB_SECOND, bitrate);
}

int64_t cb_frame_bit_times(int64_t frame_ns, uint32_t bitrate)
{
    return cb_whole_bits(frame_ns - 1, bitrate) + 1;
}
