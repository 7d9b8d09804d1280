/* The nearest valid word to a mistyped one. */
#ifndef CB_BASE_SUGGEST_H
#define CB_BASE_SUGGEST_H

#include "base/error.h"

#include <stddef.h>

/* Start with `(cb_suggestion){.typed = word}`, and offer each valid word. */
typedef struct cb_suggestion {
    const char *typed;
    const char *nearest; /* NULL until a word has been offered */
    size_t distance;
} cb_suggestion;

void cb_suggest(cb_suggestion *suggestion, const char *valid);
/* Says that there is no `what` of the typed name, and names the nearest. Returns false. */
bool cb_fail_unknown(const char *what, const cb_suggestion *suggestion, cb_error *error);

/* Finds `word`, ignoring case, among `choices` such as "id|fifo|index". If it is none of them,
 * the error names the nearest and lists them all. */
bool cb_parse_choice(const char *word, const char *choices, uint32_t *index, cb_error *error);

#endif
