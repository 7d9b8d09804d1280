/* How a logger's time stamps relate to the frames on the wire. */
#ifndef CB_TRACE_STAMPS_H
#define CB_TRACE_STAMPS_H

#include "trace/frames.h"

typedef struct cb_bit_times {
    uint32_t bitrate;
    uint64_t nominal, fast; /* in 1/65536 ns */
} cb_bit_times;

/* A `data_bitrate` of 0 means the nominal one. */
cb_bit_times cb_bit_times_of(uint32_t bitrate, uint32_t data_bitrate);

static inline int32_t cb_logged_frame_ns(const cb_logged_frame *frame, const cb_bit_times *times)
{
    return (int32_t)((frame->nominal_bits * times->nominal + frame->fast_bits * times->fast) >> 16);
}

typedef struct cb_calibration {
    cb_bit_times times;        /* as given, else as they appear, else the fastest there are */
    bool knows_rate;           /* not the last of those */
    uint32_t apparent_bitrate; /* or 0 */
    bool marks_start;          /* the stamps mark the start of a frame, not its end */
    bool is_settled;           /* enough frames came back to back to tell all this */
    int64_t resolution_ns;
    int64_t tick_ns;      /* the frames are stamped in bunches this far apart; or 0 */
    int64_t tolerance_ns; /* the error of a distance between two stamps */
    int64_t allowance_ns; /* see cb_overlap_is_impossible() */
} cb_calibration;

/* From frames in order of time. A rate of 0 is unknown. */
cb_calibration cb_calibrate(const cb_logged_frame *frames, size_t count, uint32_t bitrate,
                            uint32_t data_bitrate);

/* Some hardware counts in odd ticks that no log reveals, so a fifth of a frame is forgiven. */
static inline bool cb_overlap_is_impossible(const cb_calibration *calibration, int64_t overlap_ns,
                                            int32_t length_ns)
{
    return overlap_ns > calibration->allowance_ns && overlap_ns > length_ns / 5;
}

/* `close` counts the frames that follow another without a pause, or overlap it. */
static inline bool cb_stamps_are_soft(uint64_t impossible, uint64_t close)
{
    return impossible * 100 > close;
}

#endif
