/* The time stamps of loggers whose clock does not simply count up. */
#ifndef CB_FORMATS_LOG_LOG_CLOCK_H
#define CB_FORMATS_LOG_LOG_CLOCK_H

#include "formats/log/log_reader.h"

typedef enum cb_clock_kind {
    CB_CLOCK_COUNTS_UP, /* and may wrap around */
    CB_CLOCK_COUNTS_DOWN,
    CB_CLOCK_GIVES_DELTAS,
} cb_clock_kind;

/* A stamp is what the log says, and a time is what is made of it. */
typedef struct cb_log_clock {
    cb_clock_kind kind;
    int64_t first_stamp_ns, last_stamp_ns, time_ns;
    int64_t channel_stamps_ns[CB_MAX_CHANNELS]; /* the last of each */
    const struct cb_clock_wrap *wrap;           /* NULL until the clock first wraps around */
    int64_t wrapped_ns;                         /* what its wraps have taken off the stamps */
    uint64_t stamps, falls, long_falls;
    uint64_t equal_stamps, most_equal_stamps; /* in a row */
    bool has_stalled;                         /* it stood still, and then caught up */
} cb_log_clock;

/* Tells the kind of a zeroed clock from the log's first records. */
void cb_log_clock_begin(cb_log_clock *clock, const cb_record *sample, size_t count,
                        bool may_have_deltas);
/* Turns stamps into times. It takes all records, in order, from the first. */
void cb_log_clock_repair(cb_log_clock *clock, cb_record *records, size_t count);
/* Warns of what was repaired, and of what is still wrong. False if the clock never moved. */
bool cb_log_clock_finish(const cb_log_clock *clock, const char *file, cb_notes *warnings);

#endif
