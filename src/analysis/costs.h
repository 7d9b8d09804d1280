/* What frames and errors cost on one bus, under each method. */
#ifndef CB_ANALYSIS_COSTS_H
#define CB_ANALYSIS_COSTS_H

#include "analysis/setup.h"
#include "base/arithmetic.h"
#include "network/traffic.h"

typedef struct cb_costs {
    int64_t bit_ns, overload_ns, blocking_trim_ns, extra_delay_ns;
    int64_t error_count, error_interval_ns; /* at most so many errors in any such interval */
    int64_t further_errors;                 /* and these, once in each window */
    int64_t recovery_ns;                    /* what an error costs beside the frame that it hits */
    bool errors_are_flat;                   /* `recovery_ns` includes that frame */
} cb_costs;

int64_t cb_longest_frame_ns(const cb_bus *bus, const cb_shape *shape, const cb_setup *setup);
/* `longest_ns` is the longest frame of the bus. */
cb_costs cb_costs_of(const cb_bus *bus, const cb_setup *setup, int64_t longest_ns);

static inline int64_t cb_errors_in(const cb_costs *costs, int64_t length_ns)
{
    if (!costs->error_count)
        return costs->further_errors;
    return costs->further_errors +
           costs->error_count * cb_ceil_div(length_ns, costs->error_interval_ns);
}

/* One error among frames of up to `longest_ns`. */
static inline int64_t cb_error_ns(const cb_costs *costs, int64_t longest_ns)
{
    return costs->recovery_ns + (costs->errors_are_flat ? 0 : longest_ns);
}

/* A straight line above the work that can be queued in a window, by the window's length. */
typedef struct cb_upper_line {
    double start_ns, slope;
} cb_upper_line;

void cb_upper_line_add(cb_upper_line *line, double cost_ns, int64_t period_ns, int64_t jitter_ns);
/* Adds the errors, in a window that is `beyond_ns` longer. */
void cb_upper_line_add_errors(cb_upper_line *line, const cb_costs *costs, int64_t error_ns,
                              int64_t beyond_ns);
bool cb_upper_line_is_overloaded(cb_upper_line line);
/* A length by which the bus has surely caught up with that work, or CB_UNBOUNDED. */
int64_t cb_upper_line_crossing_ns(cb_upper_line line);

#endif
