/* All that a report shows, worked out before any of it is drawn. */
#ifndef CB_OPERATIONS_REPORT_RESULTS_H
#define CB_OPERATIONS_REPORT_RESULTS_H

#include "operations/report/request.h"
#include "sim/tally.h"
#include "witness/timeline.h"

enum { CB_MAX_WORST_CASES = 24 };

typedef struct cb_explained_case {
    cb_message_ref message;
    char anchor[32]; /* the id of its element */
    cb_page *explanation, *replay;
    cb_timeline timeline;
} cb_explained_case;

typedef struct cb_results {
    const cb_report_request *request;
    const cb_bounds *bounds;
    const cb_network *network;
    cb_plan *plan;
    cb_tally *tally;
    /* The same simulation with CB_PHASES_BURST; all NULL if that would change nothing. */
    cb_plan *burst_plan;
    cb_tally *burst_tally;
    cb_page *burst_simulation;

    /* The shown messages that have a deadline, by the share of it that their bound takes. */
    cb_message_ref *latest;
    size_t latest_count;

    cb_explained_case worst_cases[CB_MAX_WORST_CASES];
    size_t worst_case_count;

    cb_page *analysis, *description;
    cb_page *simulation, *reliability, *recording, *fix, *room; /* NULL if there is none */
    /* Missed if a message can fail too often under random errors, unproven if an error rate is
     * given but a target could not be checked, and otherwise met. */
    cb_status odds;
    bool simulation_failed;    /* either saw a late or lost frame, or an overload */
    bool simulation_was_lucky; /* it saw no miss, though the analysis cannot rule one out */
} cb_results;

/* The caller frees the results, also on failure. */
bool cb_gather_results(const cb_report_request *request, cb_results *results, cb_error *error);
void cb_results_free(cb_results *results);

/* Simulates nothing and searches for nothing. The same results always give the same bytes. */
bool cb_draw_report(const cb_results *results, cb_text *out, cb_error *error);

/* The report of a log without a network. `page` is that of `trace`. */
bool cb_draw_log_report(const cb_trace *trace, const cb_page *page, const cb_notes *warnings,
                        cb_text *out, cb_error *error);
/* Says that messages took their rates from the log. Never NULL. */
const char *cb_timed_by_log_note(cb_arena *arena, const cb_report_request *request);

/* What one view of the network says, in a sentence. */
typedef struct cb_view_answer {
    const char *section, *title;
    const char *text;
    cb_tone tone;
} cb_view_answer;

/* The worst answer on the page. That of the analysis wins a tie. */
cb_view_answer cb_worst_answer(const cb_results *results);

/* The steps of cb_gather_results() that search. */
bool cb_find_worst_cases(cb_results *results, cb_error *error);
bool cb_find_odds(cb_results *results, cb_error *error);
bool cb_find_fix(cb_results *results, cb_error *error);
bool cb_find_room(cb_results *results, cb_error *error);

/* A replay has the most stuff bits and every driver, so it is held against the default analysis. */
static inline bool cb_replay_can_exceed(const cb_setup *setup)
{
    return setup->method != CB_METHOD_REVISED || setup->stuffing_by_id;
}

/* The log's channel that was matched with a bus of the network, or NULL. */
const cb_trace_bus *cb_recording_of(const cb_results *results, uint32_t bus);

/* One message in all three views. */
typedef struct cb_readings {
    const cb_message *message;
    const cb_message_bound *bound;
    int64_t simulated_ns, burst_ns,
        recorded_ns; /* the longest response of each; 0 if there is none */
    bool is_starved; /* what the simulation sent was in time, but the rest never got the bus */
} cb_readings;

cb_readings cb_readings_of(const cb_results *results, cb_message_ref ref);
/* A simulated or recorded time without decimals that mean nothing. It never rises past a bound. */
int64_t cb_shown_ns(int64_t time_ns);
/* Of its deadline. INFINITY without a bound, and NAN without a deadline. */
double cb_bound_share(const cb_message_bound *bound);

#endif
