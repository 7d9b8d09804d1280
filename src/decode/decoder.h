/* Decodes a capture of a CAN or CAN FD bus, as a stream. */
#ifndef CB_DECODE_DECODER_H
#define CB_DECODE_DECODER_H

#include "base/input.h"
#include "base/notes.h"
#include "decode/finding.h"

typedef struct cb_decoding {
    uint32_t bitrate;
    uint32_t data_bitrate; /* 0: not given */
    const char *signal;    /* NULL: the only one that fits */
    cb_finding_sink *sink; /* gets each finding, in the order of the capture */
    void *context;
} cb_decoding;

typedef struct cb_decode_summary {
    char signal[128];
    bool inverted; /* a high level is dominant */
    uint64_t found[CB_FOUND_KINDS];
    uint64_t unacknowledged;
    bool unreadable; /* the signal is busy, but gave errors in place of any frame */
} cb_decode_summary;

/* Fails if the capture cannot be read, if it is not clear which signal is meant, or, once all else
 * has been delivered, if frames needed a data bit rate that was not given. */
bool cb_decode(cb_input *input, const cb_decoding *decoding, cb_decode_summary *summary,
               cb_notes *warnings, cb_error *error);

#endif
