/* Finding a cycle among so many events that few intervals show it. */
#ifndef CB_TRACE_COMB_H
#define CB_TRACE_COMB_H

#include "trace/sighting.h"

/* Copies the frames of a cycle that lasts nearly throughout to `picked`, sets every frame's
 * `cycle`, and returns how many were picked. If there is no such cycle, returns 0 and leaves the
 * frames alone. */
size_t cb_comb(cb_instance *frames, size_t count, double most_period_ns, int64_t tolerance_ns,
               cb_instance *picked);

#endif
