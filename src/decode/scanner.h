/* Follows one signal, and reads its frames from its edges. */
#ifndef CB_DECODE_SCANNER_H
#define CB_DECODE_SCANNER_H

#include "decode/finding.h"

typedef struct cb_decoding_bits {
    int64_t nominal_ps;
    int64_t data_ps; /* 0: not given */
} cb_decoding_bits;

/* Half of them are looked ahead, which is over five times those of the longest frame. */
enum { CB_SCANNER_EDGES = 8192 };

typedef struct cb_scanner {
    cb_decoding_bits bits;
    bool inverted;
    cb_finding_sink *sink;
    void *context;

    bool started, in_step; /* it has had a level; it knows where frames may start */
    bool recessive;
    int64_t latest_ps;
    int64_t quiet_from_ps;   /* the last rising edge, spikes apart */
    int64_t read_through_ps; /* the start of the last bit of the last frame, or of its error */
    bool frame_was_valid;
    size_t count;
    int64_t times_ps[CB_SCANNER_EDGES]; /* the first is a falling edge */
} cb_scanner;

/* With `inverted`, a high level is dominant. */
void cb_scanner_start(cb_scanner *scanner, cb_decoding_bits bits, bool inverted,
                      cb_finding_sink *sink, void *context);
/* If time goes back, what came before is ended and it starts afresh. */
void cb_scanner_feed(cb_scanner *scanner, int64_t time_ps, bool level);
void cb_scanner_end(cb_scanner *scanner, int64_t end_ps);

#endif
