/* Words for the commands that a page suggests. */
#ifndef CB_OPERATIONS_COMMON_HINTS_H
#define CB_OPERATIONS_COMMON_HINTS_H

#include "network/find.h"

/* These two give a word as a shell needs it. If memory runs out it is "", and the arena has failed.
 */
const char *cb_quoted(cb_arena *arena, const char *word);
/* A name that cb_find_message() resolves to this message. */
const char *cb_message_operand(cb_arena *arena, const cb_network *network, cb_message_ref message);

/* "dbc" or "yaml": what `optimize` would best write for this network. */
const char *cb_better_suffix(const cb_network *network);

#endif
