/* The figures that people want from a tally. */
#ifndef CB_SIM_SUMMARY_H
#define CB_SIM_SUMMARY_H

#include "sim/tally.h"

/* These are for a message of which something was sent. The mean is rounded down. */
int64_t cb_tally_mean_ns(const cb_tally *tally, uint32_t message);
/* The top of the bin that holds the quantile, within the least and the greatest response. */
int64_t cb_tally_quantile_ns(const cb_tally *tally, uint32_t message, double quantile);

typedef struct cb_bar {
    int64_t from_ns, to_ns; /* both included */
    uint64_t count;
} cb_bar;

/* Joins the message's bins into at most `most` bars of about one width. Returns how many. */
size_t cb_tally_histogram(const cb_tally *tally, uint32_t message, cb_bar *bars, size_t most);

/* A share with its 95 % confidence interval. What cannot be told is NAN. */
typedef struct cb_estimate {
    double value, low, high;
} cb_estimate;

/* The share of a message's instances that are late, overdue or dropped. The interval needs two
 * runs.
 */
cb_estimate cb_tally_miss_probability(const cb_tally *tally, uint32_t message);

double cb_tally_load(const cb_tally *tally, uint32_t bus);
/* In any one of the windows of CB_PEAK_WINDOW_NS into which a run divides. */
double cb_tally_peak_load(const cb_tally *tally, uint32_t bus);
/* Whether the bus is asked for more than it can carry, or some backlog reached its limit. */
bool cb_tally_is_overloaded(const cb_tally *tally, uint32_t bus);

#endif
