/* The values of an error counter from which a node is error passive, and bus-off. */
#ifndef CB_PROTOCOL_COUNTERS_H
#define CB_PROTOCOL_COUNTERS_H

enum { CB_PASSIVE_LIMIT = 128, CB_BUS_OFF_LIMIT = 256 };

#endif
