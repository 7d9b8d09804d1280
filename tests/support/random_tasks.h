/* Seeded random tasks and chains for a network. */
#ifndef CB_SUPPORT_RANDOM_TASKS_H
#define CB_SUPPORT_RANDOM_TASKS_H

#include "base/text.h"

/* Rewrites the network file in `text`. */
void add_random_tasks(uint64_t seed, cb_text *text);

#endif
