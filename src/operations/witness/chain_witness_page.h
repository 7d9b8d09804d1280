/* Chains in the results of `canbound witness`. */
#ifndef CB_OPERATIONS_WITNESS_CHAIN_WITNESS_PAGE_H
#define CB_OPERATIONS_WITNESS_CHAIN_WITNESS_PAGE_H

#include "operations/witness/witness_page.h"

/* Counts one chain, or all of them for CB_NONE. */
cb_witness_verdict cb_chain_verdict_of(const cb_survey *survey, uint32_t only);
/* The table and the field `chains`, with every chain. */
void cb_add_reached_chains(cb_page *page, const cb_survey *survey);
/* The page of `witness NETWORK CHAIN`. `saved_as` may be NULL. */
cb_page *cb_chain_witness_page(const cb_survey *survey, const cb_witness *witness,
                               const char *arguments, const char *saved_as);

#endif
