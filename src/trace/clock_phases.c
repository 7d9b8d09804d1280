#include "trace/clock_phases.h"

#include "base/arithmetic.h"
#include "trace/clocks.h"
#include "trace/signs.h"

#include <math.h>

const cb_instance *cb_find_on_time_frame(const cb_run *run, int64_t tolerance_ns)
{
    const bool is_steady = run->line.least_idle_ns <= (double)tolerance_ns;
    /* From the middle, an error of the period matters least. */
    for (size_t i = 0; i < run->count && is_steady; i++) {
        const cb_instance *frame = &run->frames[(i + run->count / 2) % run->count];
        if (cb_began_on_idle_bus(frame))
            return frame;
    }
    return NULL;
}

static double rate_of(const cb_id_phase *reference)
{
    return 1 / (1 + cb_clock_error(reference->id));
}

void cb_place_phase(const cb_id_phase *reference, cb_id_phase *id)
{
    const cb_instance *end = id->run->frames + id->run->count;
    const double rate = rate_of(reference), period_ns = (double)id->id->nominal_period_ns;
    double earliest_ns = -INFINITY, latest_ns = INFINITY;
    for (const cb_instance *frame = id->run->frames; frame < end; frame++) {
        const double start_ns = (double)(frame->start_ns - reference->on_time->start_ns) * rate +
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

double cb_score_slips(const cb_id_phase *reference, const cb_id_phase *id, double tick_ns,
                      const cb_calibration *calibration, cb_evidence *shown)
{
    const cb_instance *end = id->run->frames + id->run->count;
    const double rate = rate_of(reference), tolerance_ns = 1.5 * (double)calibration->tolerance_ns;
    /* Jitter would have to reach this far, and has at least one tick within its reach. */
    const double reach_ns = fmin(tick_ns, id->run->line.least_passed_ns);
    double score = 0;
    for (const cb_instance *frame = id->run->frames; frame < end; frame++) {
        const double start_ns = (double)(frame->start_ns - reference->on_time->start_ns) * rate;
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

void cb_choose_reference(cb_tick_guess *self, const cb_id_phase *reference)
{
    self->reference = reference;
    self->candidate_count = 0;
    for (cb_id_phase *id = self->ids; id < self->ids + self->count; id++) {
        if (cb_may_share_node(reference->id, id->id)) {
            cb_place_phase(reference, id);
            self->candidates[self->candidate_count++] = id;
        }
    }
}

/* Each further member is a coincidence, but among many candidates some are to be expected. */
void cb_choose_tick(cb_tick_guess *self, int64_t tick_ns)
{
    const double tick = (double)tick_ns, tolerance_ns = self->tolerance_ns;
    double hits = 0, misses = 0;
    self->tick_ns = tick_ns;
    self->member_count = self->off_count = self->between_count = 0;
    self->score = 0;
    for (size_t i = 0; i < self->candidate_count; i++) {
        cb_id_phase *id = self->candidates[i];
        if (cb_phase_width_ns(id) < -tolerance_ns)
            continue;
        const double due = floor((id->latest_ns + tolerance_ns) / tick);
        const double chance = (fmax(0, cb_phase_width_ns(id)) + 2 * tolerance_ns) / tick;
        if (id->id->nominal_period_ns % tick_ns || due * tick < id->earliest_ns - tolerance_ns) {
            misses++;
            self->off_count += id->on_time != NULL;
            self->between_count +=
                id->on_time && fabs(remainder(id->latest_ns, CB_TICK_STEP_NS)) <= tolerance_ns;
            continue;
        }
        if (chance < 1)
            self->members[self->member_count++] =
                (cb_tick_member){id, (int64_t)due, id->id->nominal_period_ns / tick_ns,
                                 cb_phase_width_ns(id) <= 2 * tolerance_ns};
        hits += id != self->reference && chance < 0.5;
        self->score -= id != self->reference && chance < 0.5 ? log(chance) : 0;
    }
    for (int i = 1; i <= (int)hits; i++)
        self->score -= log((misses + i) / i);
}

cb_evidence cb_tick_evidence(const cb_tick_guess *self, const cb_id_phase *id, cb_tick_sign sign)
{
    const cb_instance *frame = id->on_time ? id->on_time : id->run->frames;
    return (cb_evidence){.id = id->id,
                         .other = self->reference->id,
                         .frame_ns = cb_stamp_ns(self->calibration, frame),
                         .other_ns = cb_stamp_ns(self->calibration, self->reference->on_time),
                         .size_ns = self->tick_ns,
                         .tick_sign = sign};
}

/* How far the middle of the id's phase may be from where its offset puts it. Jitter can hide in
 * busy periods, so that which the design allows counts too. */
static double leeway_ns(const cb_id_phase *id)
{
    return fabs(cb_phase_width_ns(id)) / 2 +
           (double)cb_max(id->id->message->jitter_ns, id->id->sender_jitter_ns);
}

cb_agreement cb_agreement_of(const cb_tick_guess *self, const cb_id_phase *a, const cb_id_phase *b)
{
    const cb_message *first = a->id->message, *second = b->id->message;
    if (!first || !second || !first->sender || first->offset_ns == CB_NO_OFFSET ||
        second->offset_ns == CB_NO_OFFSET)
        return CB_NOT_DESIGNED;
    const double error_ns =
        remainder((b->earliest_ns + b->latest_ns - a->earliest_ns - a->latest_ns) / 2 -
                      (double)(second->offset_ns - first->offset_ns),
                  (double)cb_common_divisor(a->id->nominal_period_ns, b->id->nominal_period_ns));
    return fabs(error_ns) <= leeway_ns(a) + leeway_ns(b) + 3 * self->tolerance_ns
               ? CB_AS_DESIGNED
               : CB_AGAINST_DESIGN;
}
