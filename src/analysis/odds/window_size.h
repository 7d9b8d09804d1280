/* How long a transmission window must be for a frame to get through random errors
 * (Sheikh's thesis, section 8.4). Lengths are in bit times. */
#ifndef CB_ANALYSIS_WINDOW_SIZE_H
#define CB_ANALYSIS_WINDOW_SIZE_H

#include "base/error.h"

enum { CB_MAX_RUN_BITS = 100000 };
/* Every window up to this length is a whole number in a double, and so in JSON. */
#define CB_MAX_WINDOW_BITS INT64_C(1000000000000000)

/* What a frame needs, and what stands in its way. */
typedef struct cb_clean_run {
    uint32_t bits;       /* clean bits in a row: the frame's length and an error frame's */
    double ber;          /* the chance that an error, or a burst, starts at a bit */
    uint32_t burst_bits; /* the bits that each one spoils; 0 counts as 1 */
} cb_clean_run;

typedef struct cb_window_size {
    bool found;
    int64_t bits;   /* the shortest window that meets the target; if none does, the longest tried */
    double failure; /* the chance that those bits hold no clean run */
} cb_window_size;

/* The shortest window of at most `most_bits` whose failure is at most `target`. The cost is in
 * proportion to the length of the run, however long the window. Fails on values out of range. */
bool cb_size_window(const cb_clean_run *run, double target, int64_t most_bits, cb_window_size *size,
                    cb_error *error);

/* The chance that a window of this length holds no clean run. */
bool cb_window_failure(const cb_clean_run *run, int64_t window_bits, double *failure,
                       cb_error *error);

/* How many single-shot copies meet the target, if no burst can reach two of them; 0 if no number
 * up to CB_MAX_WINDOW_BITS does. */
int64_t cb_copies_needed(const cb_clean_run *run, double target);

/* The share of the bits of `copies` single-shot frames that the window saves. */
double cb_window_saving(const cb_clean_run *run, int64_t window_bits, int64_t copies);

/* The whole bit times in a time of 0 or more, and the time of so many bits, rounded up. */
int64_t cb_whole_bits(int64_t time_ns, uint32_t bitrate);
int64_t cb_window_bits_ns(int64_t bits, uint32_t bitrate);
/* The bit times that a frame reaches into. Its time has been rounded up to a nanosecond. */
int64_t cb_frame_bit_times(int64_t frame_ns, uint32_t bitrate);

#endif
