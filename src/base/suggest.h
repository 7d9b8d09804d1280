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

/* Finds `word`, ignoring case, among `choices` such as "id|fifo|index". If it is none of them,
 * the error names the nearest and lists them all. */
bool cb_parse_choice(const char *word, const char *choices, uint32_t *index, cb_error *error);

#endif
