/* A guess at one node and its tick, from which the signs of polling are read. */
#ifndef CB_TRACE_FAMILY_H
#define CB_TRACE_FAMILY_H

#include "base/quantity.h"
#include "trace/phases.h"

#define CB_TICK_STEP_NS (250 * CB_US)
#define CB_LONGEST_TICK_NS (10 * CB_MS)

/* An id that is due on a tick in every cycle. Times are in ticks. */
typedef struct cb_tick_member {
    cb_phased *id;
    int64_t due, period;
    bool is_sharp; /* so precisely that it is no other node's */
} cb_tick_member;

/* A guess at one node: the ids that keep to the ticks of one of them. */
typedef struct cb_family {
    cb_phased *ids;
    size_t count;
    const cb_calibration *calibration;
    double tolerance_ns;
    const cb_phased *head;
    cb_phased *kin[CB_MOST_PHASED]; /* the ids that may share the head's node, itself included */
    size_t kin_count;
    int64_t tick_ns;
    cb_tick_member members[CB_MOST_PHASED];
    size_t member_count;
    size_t off_count;     /* kin that are certainly due off the ticks */
    size_t between_count; /* those of them a round time after a tick, as offsets would be */
    double score;         /* against phases that fall anywhere */
} cb_family;

typedef enum cb_agreement { CB_NOT_DESIGNED, CB_AS_DESIGNED, CB_AGAINST_DESIGN } cb_agreement;

/* `head` has an anchor. */
void cb_choose_head(cb_family *self, const cb_phased *head);
/* After the head, whose period the tick divides. */
void cb_choose_tick(cb_family *self, int64_t tick_ns);

/* A frame of the id beside one of the head. Its count is 0. */
cb_evidence cb_tick_evidence(const cb_family *self, const cb_phased *id, cb_tick_sign sign);
/* Of the distance from `a` to `b` with their offsets in the network. */
cb_agreement cb_agreement_of(const cb_family *self, const cb_phased *a, const cb_phased *b);

/* chains.c. Gives evidence to the members that seem to be queued with others every `step_ns`, and
 * to wait a tick for a free buffer. */
void cb_mark_chains(const cb_family *self, int64_t step_ns);

#endif
