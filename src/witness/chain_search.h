/* Looking for the scenario in which a change takes longest through a chain. docs/proofs/systems.md
 * describes the method. */
#ifndef CB_WITNESS_CHAIN_SEARCH_H
#define CB_WITNESS_CHAIN_SEARCH_H

#include "witness/survey.h"

/* Searches with about so many frames, and notes in the survey what was reached. A chain without a
 * bound reaches nothing. The caller frees the witness, also on failure. */
bool cb_survey_chain(cb_survey *survey, uint32_t chain, const cb_search_options *options,
                     int64_t frames, cb_witness *witness, cb_error *error);
/* Searches for each chain. The more there are, the less each gets. */
bool cb_survey_chains(cb_survey *survey, const cb_search_options *options, cb_error *error);

#endif
