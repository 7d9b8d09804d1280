/* One payload as classical, overclocked and CAN FD frames, side by side. */
#ifndef CB_ANALYSIS_FRAME_CHOICE_H
#define CB_ANALYSIS_FRAME_CHOICE_H

#include "analysis/odds/random_errors.h"

typedef struct cb_frame_question {
    uint32_t bytes; /* up to CB_LONG_MAX_BYTES */
    bool extended;
    uint32_t bitrate, fast_bitrate;
    double volts;
    /* A bit error rate that was measured at that bit rate and at CB_NOMINAL_VOLTS. */
    double measured_ber;
    uint32_t measured_bitrate;
    double fast_ber; /* 0: estimate it */
} cb_frame_question;

typedef enum cb_frame_kind {
    CB_CLASSICAL_FRAMES,
    CB_OVERCLOCKED_FRAME,
    CB_FIXED_LENGTH_FRAME, /* and overclocked */
    CB_FD_FRAMES,
    CB_FRAME_KINDS
} cb_frame_kind;

typedef struct cb_frame_cost {
    uint32_t frames;
    cb_bits bits; /* of all those frames, at their longest */
    int64_t longest_ns;
    int64_t spread_ns; /* how much shorter other data can make them, at most */
    double failure;    /* that an error hits one of them */
} cb_frame_cost;

typedef struct cb_frame_choice {
    double noise_energy;
    double estimated_ber, estimated_fast_ber;
    double ber, fast_ber; /* as used: an estimate never counts as less than the measurement */
    uint8_t length_bits;  /* of the overclocked frame; 0 if a DLC will do */
    cb_frame_cost costs[CB_FRAME_KINDS];
} cb_frame_choice;

bool cb_compare_frames(const cb_frame_question *question, cb_frame_choice *choice, cb_error *error);

#endif
