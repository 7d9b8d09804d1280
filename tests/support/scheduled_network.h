/* Seeded random buses whose nodes send in bursts on a grid, as firmware does. random_network()
 * makes them for the features WITH_TIMETABLES, WITH_ALL_POLLED and WITH_REAL_SIZE. Of the other
 * features they can have WITH_REPLIES, WITH_TRANSFERS, WITH_MIXED and WITH_LOSSES. */
#ifndef CB_SUPPORT_SCHEDULED_NETWORK_H
#define CB_SUPPORT_SCHEDULED_NETWORK_H

#include "support/random_network.h"

void put_scheduled_network(uint64_t seed, uint32_t features, cb_text *text);

#endif
