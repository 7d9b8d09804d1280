/* Reads one frame from the edges of a signal. */
#ifndef CB_DECODE_READ_FRAME_H
#define CB_DECODE_READ_FRAME_H

#include "decode/finding.h"

typedef struct cb_decoding_bits {
    int64_t nominal_ps;
    int64_t data_ps; /* 0: not given */
} cb_decoding_bits;

/* Times that never decrease. The first is a falling edge, and from there they alternate. */
typedef struct cb_edges {
    const int64_t *times_ps;
    size_t count;
    int64_t end_ps; /* the signal is known up to here */
} cb_edges;

/* Takes the first edge for a SOF, and reads up to the last but one bit of the EOF or the first
 * error. False if that edge only starts a spike. */
bool cb_read_frame(cb_edges edges, cb_decoding_bits bits, cb_finding *finding);

#endif
