/* The pages of `canbound witness`. */
#ifndef CB_OPERATIONS_WITNESS_WITNESS_PAGE_H
#define CB_OPERATIONS_WITNESS_WITNESS_PAGE_H

#include "render/page.h"
#include "witness/timeline.h"

/* Counts the messages or the chains that a page shows. */
typedef struct cb_witness_verdict {
    uint32_t shown, tight, refuted;
    uint32_t late;     /* a replay misses the deadline */
    uint32_t doubtful; /* only the bound does */
    uint32_t met, unproven;
} cb_witness_verdict;

/* `only` is a message, or CB_NONE for those of all buses that are shown. */
cb_witness_verdict cb_witness_verdict_of(const cb_survey *survey, uint32_t only);

/* Says so if the search was interrupted, and sets the field. */
void cb_tell_interruption(cb_page *page, const cb_survey *survey);

/* `arguments` repeats the network and its options, for the hints. */
cb_page *cb_survey_page(const cb_survey *survey, const char *arguments);
/* `saved_as` is the file that holds the witness, or NULL. */
cb_page *cb_witness_page(const cb_survey *survey, const cb_witness *witness, const char *arguments,
                         const char *saved_as);

#endif
