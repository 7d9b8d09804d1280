#include "formats/log/log_clock.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/scan.h"

#include <inttypes.h>

#define NO_STAMP (-CB_MAX_LOG_TIME_NS)
/* No driver or USB adapter delivers one bus's frames this far out of order. */
#define LONG_FALL_NS (50 * CB_MS)

/* Fewer stamps than the first show no pattern. More equal ones than the second are no batch. */
enum { LEAST_STAMPS = 8, MOST_EQUAL_STAMPS = 200 };
/* So many equal stamps and then such a step show a clock that stood still and caught up. */
enum { LEAST_STALLED_STAMPS = 16 };
#define LEAST_STALL_NS (100 * CB_MS)

typedef struct cb_clock_wrap {
    int64_t period_ns;
    int64_t most_gap_ns; /* across the wrap; after a longer one, it is another recording */
    const char *period;  /* for the warning, or NULL if it needs none */
} cb_clock_wrap;

static const cb_clock_wrap wraps[] = {
    {CB_SECOND, 800 * CB_MS, "second"},
    {60 * CB_SECOND, CB_SECOND, "minute"},     /* SLCAN */
    {CB_MS << 16, CB_SECOND, "65.536 s"},      /* 16 bits of milliseconds */
    {CB_HOUR, 60 * CB_SECOND, "hour"},         /* minutes and seconds only */
    {CB_US << 32, 60 * CB_SECOND, "71.6 min"}, /* 32 bits of microseconds, as Arduino's micros() */
    {24 * CB_HOUR, 12 * CB_HOUR, NULL},        /* a time of day */
    {100 * CB_US << 32, 60 * CB_SECOND, "119.3 h"}, /* BusMaster's 32 bits of 0.1 ms */
};

/* How the stamps of the sample move. Buses may be out of order, so each is compared with itself. */
typedef struct stamp_steps {
    size_t rises, falls, ties;
    int64_t least_ns, most_ns;
    int64_t early_most_ns, late_least_ns; /* of the first and of the last third */
    double mean_ns;
} stamp_steps;

static void forget_stamps(cb_log_clock *clock)
{
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        clock->channel_stamps_ns[i] = NO_STAMP;
}

static stamp_steps count_steps(cb_log_clock *clock, const cb_record *sample, size_t count)
{
    stamp_steps steps = {.least_ns = INT64_MAX, .late_least_ns = INT64_MAX};
    forget_stamps(clock);
    for (size_t i = 0; i < count; i++) {
        const int64_t stamp_ns = sample[i].time_ns;
        int64_t *before_ns = &clock->channel_stamps_ns[sample[i].channel];
        steps.rises += *before_ns != NO_STAMP && stamp_ns > *before_ns;
        steps.falls += stamp_ns < *before_ns;
        steps.ties += stamp_ns == *before_ns;
        *before_ns = stamp_ns;
        steps.least_ns = cb_min(steps.least_ns, stamp_ns);
        steps.most_ns = cb_max(steps.most_ns, stamp_ns);
        steps.mean_ns += (double)stamp_ns / (double)count;
        if (3 * i <= count)
            steps.early_most_ns = steps.most_ns;
        if (3 * (i + 1) > 2 * count)
            steps.late_least_ns = cb_min(steps.late_least_ns, stamp_ns);
    }
    forget_stamps(clock);
    return steps;
}

/* Nothing marks distances. They are small, often no greater than the one before, and no greater
 * late in the log than early. Stamps that restart each second differ by their mean of 0.5 s. */
static bool are_deltas(const stamp_steps *steps, size_t count, bool may_have_deltas)
{
    if (steps->least_ns < 0 || steps->most_ns == 0 || steps->mean_ns > 60 * CB_SECOND ||
        steps->late_least_ns > steps->early_most_ns || 5 * (steps->falls + steps->ties) < count)
        return false;
    if (may_have_deltas)
        return true;
    const bool is_one_period =
        steps->least_ns == 0 && steps->rises == 1 && steps->mean_ns > 0.8 * (double)steps->most_ns;
    return count >= 2 * LEAST_STAMPS && (8 * steps->falls >= count || is_one_period) &&
           (steps->mean_ns < 250 * CB_MS ||
            2 * steps->mean_ns < (double)(steps->most_ns - CB_SECOND));
}

void cb_log_clock_begin(cb_log_clock *clock, const cb_record *sample, size_t count,
                        bool may_have_deltas)
{
    const stamp_steps steps = count_steps(clock, sample, count);
    if (steps.falls >= LEAST_STAMPS && steps.falls >= 8 * steps.rises)
        clock->kind = CB_CLOCK_COUNTS_DOWN;
    else if (are_deltas(&steps, count, may_have_deltas))
        clock->kind = CB_CLOCK_GIVES_DELTAS;
    clock->first_stamp_ns = clock->last_stamp_ns = count > 0 ? sample->time_ns : 0;
    clock->time_ns = clock->kind == CB_CLOCK_COUNTS_DOWN ? clock->first_stamp_ns : 0;
}

/* The wrap that leads from the high stamp to the low one, or NULL. */
static const cb_clock_wrap *find_wrap(const cb_log_clock *clock, int64_t high_ns, int64_t low_ns)
{
    /* Only the fraction moves if a logger fails to count its seconds. */
    const int64_t second = clock->first_stamp_ns / CB_SECOND;
    const bool is_in_first_second = high_ns / CB_SECOND == second && low_ns / CB_SECOND == second;
    for (const cb_clock_wrap *wrap = wraps; wrap < wraps + CB_COUNT(wraps); wrap++)
        if (low_ns >= 0 && (wrap == wraps ? is_in_first_second : high_ns <= wrap->period_ns) &&
            low_ns + wrap->period_ns - high_ns < wrap->most_gap_ns)
            return wrap;
    return NULL;
}

static void follow_wraps(cb_log_clock *clock, int64_t stamp_ns)
{
    const int64_t period_ns = clock->wrap->period_ns, step_ns = stamp_ns - clock->last_stamp_ns;
    if (step_ns < clock->wrap->most_gap_ns - period_ns)
        (void)cb_advance_time(&clock->wrapped_ns, period_ns);
    else if (step_ns > period_ns - period_ns / 50) /* a straggler from before the wrap */
        (void)cb_advance_time(&clock->wrapped_ns, -period_ns);
}

static void note_fall(cb_log_clock *clock, int64_t before_ns, int64_t stamp_ns)
{
    clock->wrap = find_wrap(clock, before_ns, stamp_ns);
    if (clock->wrap) {
        clock->last_stamp_ns = before_ns;
        return;
    }
    /* A fall of over a second starts another recording, which is for the log's user to handle. */
    clock->falls++;
    clock->long_falls += before_ns - stamp_ns > LONG_FALL_NS && before_ns - stamp_ns <= CB_SECOND;
}

static int64_t count_up(cb_log_clock *clock, int64_t stamp_ns, uint16_t channel)
{
    if (stamp_ns < clock->channel_stamps_ns[channel] && !clock->wrap)
        note_fall(clock, clock->channel_stamps_ns[channel], stamp_ns);
    clock->channel_stamps_ns[channel] = stamp_ns;
    if (clock->wrap) {
        follow_wraps(clock, stamp_ns);
        (void)cb_advance_time(&stamp_ns, clock->wrapped_ns);
    }
    return stamp_ns;
}

/* A jump up is a wrap through zero, or else takes no time. */
static int64_t count_down(cb_log_clock *clock, int64_t stamp_ns)
{
    int64_t step_ns = clock->last_stamp_ns - stamp_ns;
    if (step_ns < -LONG_FALL_NS) {
        const cb_clock_wrap *wrap = find_wrap(clock, stamp_ns, clock->last_stamp_ns);
        step_ns = wrap ? step_ns + wrap->period_ns : 0;
    }
    (void)cb_advance_time(&clock->time_ns, cb_min(step_ns, CB_MAX_LOG_TIME_NS));
    return clock->time_ns;
}

static int64_t add_delta(cb_log_clock *clock, int64_t stamp_ns)
{
    (void)cb_advance_time(&clock->time_ns, stamp_ns);
    return clock->time_ns;
}

static int64_t time_of(cb_log_clock *clock, int64_t stamp_ns, uint16_t channel)
{
    if (clock->kind == CB_CLOCK_COUNTS_UP)
        return count_up(clock, stamp_ns, channel);
    return clock->kind == CB_CLOCK_COUNTS_DOWN ? count_down(clock, stamp_ns)
                                               : add_delta(clock, stamp_ns);
}

static void count_equal_stamps(cb_log_clock *clock, int64_t stamp_ns)
{
    if (clock->equal_stamps >= LEAST_STALLED_STAMPS &&
        stamp_ns - clock->last_stamp_ns >= LEAST_STALL_NS)
        clock->has_stalled = true;
    if (stamp_ns != clock->last_stamp_ns)
        clock->equal_stamps = 1;
    else if (++clock->equal_stamps > clock->most_equal_stamps)
        clock->most_equal_stamps = clock->equal_stamps;
}

/* Passes the records whose stamps simply rise, as most do. Returns the first other, or `end`. */
static cb_record *skip_rising(cb_log_clock *clock, cb_record *record, const cb_record *end)
{
    if (clock->kind != CB_CLOCK_COUNTS_UP || clock->wrap || clock->equal_stamps != 1)
        return record;
    int64_t last_ns = clock->last_stamp_ns;
    for (; record < end && record->time_ns > last_ns &&
           record->time_ns >= clock->channel_stamps_ns[record->channel];
         record++)
        clock->channel_stamps_ns[record->channel] = last_ns = record->time_ns;
    clock->last_stamp_ns = last_ns;
    return record;
}

void cb_log_clock_repair(cb_log_clock *clock, cb_record *records, size_t count)
{
    const cb_record *const end = records + count;
    clock->stamps += count;
    for (cb_record *record = records; (record = skip_rising(clock, record, end)) < end; record++) {
        const int64_t stamp_ns = record->time_ns;
        count_equal_stamps(clock, stamp_ns);
        record->time_ns = time_of(clock, stamp_ns, record->channel);
        clock->last_stamp_ns = stamp_ns;
    }
}

bool cb_log_clock_finish(const cb_log_clock *clock, const char *file, cb_notes *warnings)
{
    if (clock->kind == CB_CLOCK_GIVES_DELTAS) {
        cb_note(warnings,
                "%s: the time stamps do not increase, so each is read as a delta: the distance "
                "from the line before, as with candump -t d",
                file);
        return true;
    }
    if (clock->kind == CB_CLOCK_COUNTS_DOWN)
        cb_note(warnings,
                "%s: the time stamps count down; the frames keep their order and their distances, "
                "but time is read as going forward",
                file);
    if (clock->wrap && clock->wrap->period)
        cb_note(warnings,
                "%s: the time stamps wrap around: the clock goes back and restarts every %s; the "
                "parts are joined, but a longer silence cannot be seen",
                file, clock->wrap->period);
    if (clock->long_falls > 0 || (clock->falls >= LEAST_STAMPS && 4 * clock->falls > clock->stamps))
        cb_note(warnings,
                "%s: the time stamps go back %" PRIu64 " time%s; unless those frames were only "
                "logged late, the load and the periods are wrong",
                file, clock->falls, cb_plural(clock->falls));
    const uint64_t equal = clock->most_equal_stamps;
    if (equal >= LEAST_STAMPS && equal == clock->stamps) {
        cb_note(warnings,
                "%s: all time stamps are equal: the clock stands still, so there are counts but "
                "no load and no periods",
                file);
        return false;
    }
    if (equal > MOST_EQUAL_STAMPS || clock->has_stalled ||
        (equal >= LEAST_STAMPS && 4 * equal > clock->stamps) ||
        (equal >= 2 * LEAST_STALLED_STAMPS && 50 * equal > clock->stamps))
        cb_note(warnings,
                "%s: %" PRIu64 " frames in a row have the same time stamp: the clock stands still "
                "or is coarse, so the load there is too high and the gaps are too short",
                file, equal);
    return true;
}
