/* What is noted while a log is read, so that its incidents can be told at the end.
 *
 * Only then is it known which ids are cyclic, and which share a node. Times here are stamps, moved
 * on by as much as the log's clock has gone back. */
#ifndef CB_TRACE_SYMPTOMS_H
#define CB_TRACE_SYMPTOMS_H

#include "base/quantity.h"
#include "trace/frames.h"
#include "trace/incident.h"

enum { CB_MOST_NEIGHBOURS = 12, CB_MOST_HOLES = 512, CB_MOST_GAPS = 8192 };

/* An id crowds the bus if its frames begin within so many of their own lengths. */
enum { CB_CROWD_LENGTHS = 8 };
#define CB_LEAST_HOLE_NS (10 * CB_MS)

typedef struct cb_neighbour {
    uint16_t id_index;
    uint32_t count;
} cb_neighbour;

/* The good frames that came right before error frames, or right after: the commonest ids. */
typedef struct cb_neighbours {
    uint64_t count;
    cb_neighbour ids[CB_MOST_NEIGHBOURS];
} cb_neighbours;

/* Reports of one kind that came close together, or one id's frames back to back. */
typedef struct cb_episode {
    cb_incident_kind kind;
    uint16_t channel, id_index;
    bool is_open;
    int64_t start_ns, end_ns;
    uint64_t count;                     /* of the reports or frames; 0: there is no episode */
    uint64_t frames_before, frames;     /* good frames of the bus before it, and within it */
    uint64_t dropped_frames, even_gaps; /* the second: distances as long as the one before */
    int64_t last_gap_ns, busy_ns;
    uint64_t without_pause; /* frames of a crowd that left the bus no rest */
    uint64_t errors[CB_LOG_ERROR_NO_ACK + 1];
    cb_error_place places[CB_LOG_ERROR_NO_ACK + 1];
    cb_log_report counters;
    /* A destroyed frame is sent again at once, so the one after is usually the one that was hit. */
    cb_neighbours before, after;
} cb_episode;

/* A cyclic id stayed away for longer than its period. */
typedef struct cb_gap {
    int64_t from_ns, to_ns; /* its frames on either side */
    int64_t waited_ns;      /* the bus was busy for this long before the second */
    int64_t period_ns;
    uint32_t missed; /* cycles; settled at the end */
    uint16_t channel, id_index;
    uint16_t caught_up; /* frames that then came in a rush, as from a queue */
    bool is_open;       /* no frame came after it */
    bool is_told;       /* some incident accounts for it */
} cb_gap;

/* A time without any frame or error frame on a bus. */
typedef struct cb_hole {
    int64_t from_ns, to_ns;
    uint16_t id_before, id_after;
} cb_hole;

/* Of one bus. */
typedef struct cb_bus_symptoms {
    cb_episode current[CB_INCIDENT_BABBLING]; /* by kind */
    cb_episode scattered;                     /* the error frames that are in no burst */
    cb_episode all_errors;                    /* with those that are */
    bool awaits_frame;                        /* a report has come since the last frame */
    bool has_error;                           /* and it was an error frame */
    cb_hole holes[CB_MOST_HOLES];             /* the longest, in order of time */
    size_t hole_count;
    int64_t least_hole_ns;
} cb_bus_symptoms;

/* Of all buses. */
typedef struct cb_symptoms {
    cb_episode *episodes; /* that are over */
    size_t episode_count, episode_capacity;
    uint64_t episodes_of_kind[CB_INCIDENT_KIND_COUNT];
    cb_gap *gaps;
    size_t gap_count, gap_capacity;
    int64_t least_gap_periods; /* rises when there are too many gaps to keep */
} cb_symptoms;

#endif
