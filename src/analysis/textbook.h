/* The bounds of a bus of ideal nodes, in one sweep down its priorities. */
#ifndef CB_ANALYSIS_TEXTBOOK_H
#define CB_ANALYSIS_TEXTBOOK_H

#include "analysis/streams.h"

/* Sets the `bound` of each stream on the wire. False if memory has run out. */
bool cb_sweep_textbook(cb_bus_streams *bus);

#endif
