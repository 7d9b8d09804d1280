#include "trace/family.h"

#include "base/arithmetic.h"
#include "trace/clocks.h"
#include "trace/signs.h"

#include <math.h>

void cb_choose_head(cb_family *self, const cb_phased *head)
{
    self->head = head;
    self->kin_count = 0;
    for (cb_phased *id = self->ids; id < self->ids + self->count; id++) {
        if (cb_may_share_node(head->id, id->id)) {
            cb_place_phase(head, id);
            self->kin[self->kin_count++] = id;
        }
    }
}

/* Each further member is a coincidence, but among many kin some are to be expected. */
void cb_choose_tick(cb_family *self, int64_t tick_ns)
{
    const double tick = (double)tick_ns, tolerance_ns = self->tolerance_ns;
    double hits = 0, misses = 0;
    self->tick_ns = tick_ns;
    self->member_count = self->off_count = self->between_count = 0;
    self->score = 0;
    for (size_t i = 0; i < self->kin_count; i++) {
        cb_phased *id = self->kin[i];
        if (cb_phase_width_ns(id) < -tolerance_ns)
            continue;
        const double due = floor((id->latest_ns + tolerance_ns) / tick);
        const double chance = (fmax(0, cb_phase_width_ns(id)) + 2 * tolerance_ns) / tick;
        if (id->id->nominal_period_ns % tick_ns || due * tick < id->earliest_ns - tolerance_ns) {
            misses++;
            self->off_count += id->anchor != NULL;
            self->between_count +=
                id->anchor && fabs(remainder(id->latest_ns, CB_TICK_STEP_NS)) <= tolerance_ns;
            continue;
        }
        if (chance < 1)
            self->members[self->member_count++] =
                (cb_tick_member){id, (int64_t)due, id->id->nominal_period_ns / tick_ns,
                                 cb_phase_width_ns(id) <= 2 * tolerance_ns};
        hits += id != self->head && chance < 0.5;
        self->score -= id != self->head && chance < 0.5 ? log(chance) : 0;
    }
    for (int i = 1; i <= (int)hits; i++)
        self->score -= log((misses + i) / i);
}

cb_evidence cb_tick_evidence(const cb_family *self, const cb_phased *id, cb_tick_sign sign)
{
    const cb_instance *frame = id->anchor ? id->anchor : id->run->frames;
    return (cb_evidence){.id = id->id,
                         .other = self->head->id,
                         .frame_ns = cb_stamp_ns(self->calibration, frame),
                         .other_ns = cb_stamp_ns(self->calibration, self->head->anchor),
                         .size_ns = self->tick_ns,
                         .tick_sign = sign};
}

/* How far the middle of the id's phase may be from where its offset puts it. Jitter can hide in
 * busy periods, so that which the design allows counts too. */
static double leeway_ns(const cb_phased *id)
{
    return fabs(cb_phase_width_ns(id)) / 2 +
           (double)cb_max(id->id->message->jitter_ns, id->id->sender_jitter_ns);
}

cb_agreement cb_agreement_of(const cb_family *self, const cb_phased *a, const cb_phased *b)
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
