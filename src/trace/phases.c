#include "trace/phases.h"

#include "trace/clocks.h"
#include "trace/signs.h"

#include <math.h>

const cb_instance *cb_find_anchor(const cb_run *run, int64_t tolerance_ns)
{
    const bool is_steady = run->grid.least_idle_ns <= (double)tolerance_ns;
    /* From the middle, an error of the period matters least. */
    for (size_t i = 0; i < run->count && is_steady; i++) {
        const cb_instance *frame = &run->frames[(i + run->count / 2) % run->count];
        if (cb_began_on_idle_bus(frame))
            return frame;
    }
    return NULL;
}

static double rate_of(const cb_phased *head)
{
    return 1 / (1 + cb_clock_error(head->id));
}

void cb_place_phase(const cb_phased *head, cb_phased *id)
{
    const cb_instance *end = id->run->frames + id->run->count;
    const double rate = rate_of(head), period_ns = (double)id->id->nominal_period_ns;
    double earliest_ns = -INFINITY, latest_ns = INFINITY;
    for (const cb_instance *frame = id->run->frames; frame < end; frame++) {
        const double start_ns = (double)(frame->start_ns - head->anchor->start_ns) * rate +
                                (end[-1].cycle - frame->cycle) * period_ns;
        const double free_ns = start_ns - frame->passed_ns;
        latest_ns = start_ns < latest_ns ? start_ns : latest_ns;
        earliest_ns = free_ns > earliest_ns ? free_ns : earliest_ns;
    }
    id->earliest_ns = earliest_ns;
    id->latest_ns = latest_ns;
}

/* How much later the frame could have begun on an idle bus. If others are queued right after it,
 * only its promptest frames find the bus idle, and those would keep to a tick under jitter too. */
static double idle_room_ns(const cb_instance *frame)
{
    return frame->busy_after_ns > 0 ? 0 : (double)frame->length_ns + frame->idle_after_ns;
}

double cb_score_slips(const cb_phased *head, const cb_phased *id, double tick_ns,
                      const cb_calibration *calibration, cb_evidence *shown)
{
    const cb_instance *end = id->run->frames + id->run->count;
    const double rate = rate_of(head), tolerance_ns = 1.5 * (double)calibration->tolerance_ns;
    /* Jitter would have to reach this far, and has at least one tick within its reach. */
    const double reach_ns = fmin(tick_ns, id->run->grid.least_passed_ns);
    double score = 0;
    for (const cb_instance *frame = id->run->frames; frame < end; frame++) {
        const double start_ns = (double)(frame->start_ns - head->anchor->start_ns) * rate;
        const double tick_at_ns = floor((start_ns + tolerance_ns) / tick_ns) * tick_ns;
        if (tick_at_ns < start_ns - frame->passed_ns - tolerance_ns)
            return 0;
        const double due_ns =
            id->latest_ns - (end[-1].cycle - frame->cycle) * (double)id->id->nominal_period_ns;
        const bool has_slipped = start_ns - frame->passed_ns - tolerance_ns > due_ns;
        const double room_ns = has_slipped ? reach_ns : fmin(reach_ns, idle_room_ns(frame));
        score += log(fmax(1, room_ns / (2 * (frame->passed_ns + 2 * tolerance_ns))));
        if (!has_slipped)
            continue;
        const int64_t late_ns = llround(start_ns - floor(due_ns / tick_ns + 0.01) * tick_ns);
        if (shown->count++ == 0 || late_ns > shown->late_ns) {
            shown->frame_ns = cb_stamp_ns(calibration, frame);
            shown->late_ns = late_ns;
        }
    }
    return score;
}
