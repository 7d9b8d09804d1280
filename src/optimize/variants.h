/* What the searches share: changed copies of a network to try, a score for each, and bisection. */
#ifndef CB_OPTIMIZE_VARIANTS_H
#define CB_OPTIMIZE_VARIANTS_H

#include "analysis/bounds.h"

/* Gives buses that routes join, and all that tasks and chains touch, the same number: the index of
 * the first of them. */
void cb_group_buses(const cb_network *network, uint32_t groups[CB_MAX_BUSES]);
/* A clone in which the buses outside the group of `bus` are empty. NULL on failure. */
cb_network *cb_clone_group(const cb_network *network, uint32_t bus, cb_error *error);
/* Gives the messages of `to` the ids and offsets that they have in `from`, where they differ from
 * those in `base`. All three go back to one reading of a file. */
bool cb_carry_over(const cb_network *base, const cb_network *from, cb_network *to, cb_error *error);

/* Raises the rates of the bus's fast bits too, if they would fall behind. */
void cb_set_nominal_bitrate(cb_bus *bus, uint32_t bitrate);
/* The first of the rates in common use from `least` on, or 0 above 1 Mbit/s. */
uint32_t cb_common_bitrate_from(uint32_t least);

enum { CB_MOST_MARGIN = 1000000000 };
/* With so many further errors in every busy period, or else microseconds of further delay. */
cb_setup cb_with_margin(cb_setup setup, bool errors, int64_t margin);

/* cb_binding_deadline_ns(), or what the message's chains leave for it if that is less. */
int64_t cb_search_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message);
/* Whatever its chains need. */
bool cb_is_late_by_itself(const cb_bounds *bounds, size_t bus, size_t message);
/* By itself, or for one of its chains. */
bool cb_is_late(const cb_bounds *bounds, size_t bus, size_t message);

/* Over the buses that are judged. */
typedef struct cb_score {
    size_t misses;
    size_t dropped;  /* messages that a driver can drop on a bus without errors */
    double lateness; /* 0 without a miss; it grows with their number and size */
    double usage;    /* the mean of bound / deadline */
} cb_score;
cb_score cb_score_of(const cb_bounds *bounds);
/* For people: a chain counts once, however many of its messages the score blames for it. */
size_t cb_count_missed_deadlines(const cb_bounds *bounds);
/* Whether a chain that `before` does not miss is missed `after`. Both have the same chains. */
bool cb_loses_chain(const cb_bounds *before, const cb_bounds *after);
/* The messages on those buses that have this cause. */
size_t cb_count_cause(const cb_bounds *bounds, cb_cause cause);

/* Whether each bound depends only on which messages are more urgent (Audsley's conditions). */
bool cb_depends_on_order_alone(const cb_bounds *bounds);
/* Finishes a changed copy of a network. `*is_possible` is false if that is refused, as when a
 * shorter period asks more of a processor than it has. False only if memory has run out. */
bool cb_finish_variant(cb_network *draft, bool *is_possible, cb_error *error);

/* The terms that the analysis summed. Searches count these, and never time, so that they
 * give the same result on every machine. */
int64_t cb_effort_of(const cb_bounds *bounds);

/* Finds the greatest value from `least` to `most` that passes a test which only gets harder as the
 * value grows. Ask cb_bisection_next() for a value, and tell cb_bisection_learn() the outcome. */
typedef struct cb_bisection {
    int64_t passed, failed; /* at first least - 1 and most + 1 */
    int64_t probe;
    int64_t stride; /* doubles until a probe fails; then 0 */
} cb_bisection;
cb_bisection cb_bisection_of(int64_t least, int64_t most, int64_t guess);
bool cb_bisection_next(const cb_bisection *search, int64_t *value);
void cb_bisection_learn(cb_bisection *search, bool passed);

#endif
