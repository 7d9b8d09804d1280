/* The page of `canbound simulate`. */
#ifndef CB_OPERATIONS_SIMULATE_SIMULATE_PAGE_H
#define CB_OPERATIONS_SIMULATE_SIMULATE_PAGE_H

#include "render/page.h"
#include "sim/tally.h"

#include <canbound/result.h>

typedef struct cb_simulate_view {
    uint64_t planned_runs;
    bool is_replay;
    uint32_t witnessed_message;      /* of a replay */
    const cb_chain *witnessed_chain; /* in its place, or NULL */
    int64_t saved_ns;                /* what that reached when it was saved, or 0 */
    bool json_histograms;            /* they take more memory than all the rest */
    uint32_t drawn_message;          /* whose histogram people see, or CB_NONE */
} cb_simulate_view;

/* Counts the messages of the buses that are shown. */
typedef struct cb_simulate_verdict {
    uint64_t frames;
    uint32_t timed, failing, overloaded_buses;
    uint32_t late_chains;
    const cb_task *overloaded_task; /* the first that lost jobs, or NULL */
    bool interrupted;
    cb_verdict status;
} cb_simulate_verdict;

cb_simulate_verdict cb_simulate_verdict_of(const cb_tally *tally, const cb_simulate_view *view);
cb_page *cb_simulate_page(const cb_tally *tally, const cb_simulate_view *view);

#endif
