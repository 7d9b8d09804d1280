/* The odds of a stream with ideal nodes alone at its level, summed over the instances of its busy
 * period. Broster, Burns and Rodriguez-Navas (2002) look at the first, which is optimistic. */
#ifndef CB_ANALYSIS_ODDS_INSTANCES_H
#define CB_ANALYSIS_ODDS_INSTANCES_H

#include "analysis/odds/error_race.h"
#include "analysis/odds/finishes.h"
#include "analysis/odds/odds.h"

typedef struct cb_instance_search {
    cb_finishes finishes;
    cb_race race;
    double errors_per_ns;
    int64_t limit_ns;   /* the longest response that is in time, from the stream's lead */
    int64_t *finish_ns; /* of one instance, by the number of errors */
    size_t count, capacity;
    int64_t work; /* what is left for the rest of the bus */
    bool coarse, out_of_memory;
} cb_instance_search;

/* False if memory has run out. Free it either way. */
bool cb_instance_search_init(cb_instance_search *search, const cb_bus_streams *bus,
                             double errors_per_s);
void cb_instance_search_free(cb_instance_search *search);

/* Streams must come in order of priority, solved without offsets or errors. `deadline_ns` is 0
 * for none. Fills an empty `odds`; false if memory has run out. */
bool cb_instance_odds(cb_instance_search *search, const cb_frame_stream *stream,
                      int64_t deadline_ns, cb_odds *odds);

#endif
