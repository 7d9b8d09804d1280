/* What would help a network that no ids can mend. */
#ifndef CB_OPTIMIZE_ADVICE_H
#define CB_OPTIMIZE_ADVICE_H

#include "optimize/ids.h"

/* From the least upheaval to the most. */
typedef enum cb_remedy_kind {
    CB_REMEDY_RULES, /* drop the pins and ranges */
    CB_REMEDY_OFFSETS,
    CB_REMEDY_PACKET_GAP,     /* of transfer `name`, `value` ns */
    CB_REMEDY_SHORTER_PERIOD, /* of task or message `name`, for which a chain or route waits */
    CB_REMEDY_DEADLINE,       /* of message `name`, `value` ns */
    CB_REMEDY_PERIOD,         /* likewise; without a name, all periods are `value` times as long */
    CB_REMEDY_DRIVER,         /* an ideal one for node `name`, or without a name for all */
    CB_REMEDY_BITRATE,        /* `value` bit/s */
    CB_REMEDY_FD,             /* every frame, with a data phase at `value` bit/s */
} cb_remedy_kind;

typedef struct cb_remedy {
    cb_remedy_kind kind;
    uint32_t bus;
    const char *name; /* a string of the network */
    int64_t value;
    size_t misses_now;  /* with that change and the present ids */
    size_t misses_left; /* and with the best ids that a short search finds */
} cb_remedy;

enum { CB_MAX_REMEDIES = 8 };

typedef struct cb_advice {
    cb_remedy remedies[CB_MAX_REMEDIES]; /* those that help, the fewest misses left first */
    size_t count;
} cb_advice;

/* Tries each remedy by itself on the buses of the obstacle. */
bool cb_advise(const cb_bounds *bounds, const cb_rules *rules, const cb_obstacle *obstacle,
               cb_advice *advice, cb_error *error);

#endif
