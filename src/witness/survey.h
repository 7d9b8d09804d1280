/* Searching for every message of a network, on several threads. */
#ifndef CB_WITNESS_SURVEY_H
#define CB_WITNESS_SURVEY_H

#include "analysis/bounds.h"
#include "witness/search.h"

/* A network's bounds, and the latest responses that replays have reached. */
typedef struct cb_survey {
    const cb_bounds *bounds;
    cb_plan *plan;
    int64_t *bounds_ns;         /* by message; CB_UNBOUNDED if there is none */
    int64_t *reached_ns;        /* by message; 0 if nothing is known */
    int64_t *chains_reached_ns; /* by chain, likewise; see chain_search.h */
    uint32_t *found_by;         /* by message: the one whose search broke its bound, if any did */
    bool stopped;               /* by `progress` */
} cb_survey;

/* With nothing reached yet. `bounds` must outlive it. The caller frees it, also on failure. */
bool cb_survey_open(cb_survey *survey, const cb_bounds *bounds, cb_error *error);
void cb_survey_free(cb_survey *survey);

/* Searches for each message of the buses that are shown. The more there are, the less each gets.
 * `jobs` threads (0: one for each processor) give the same result as one. */
bool cb_survey_all(cb_survey *survey, const cb_search_options *options, uint32_t jobs,
                   cb_error *error);
/* Searches for one message. The witness is for another if a replay broke that one's bound. The
 * caller frees it, also on failure. */
bool cb_survey_one(cb_survey *survey, cb_message_ref ref, const cb_search_options *options,
                   cb_witness *witness, cb_error *error);

static inline bool cb_survey_refutes(const cb_survey *survey, uint32_t message)
{
    return survey->reached_ns[message] > survey->bounds_ns[message];
}

/* Whether the message's bound was reached, to within two bit times. */
bool cb_survey_is_tight(const cb_survey *survey, uint32_t message);

#endif
