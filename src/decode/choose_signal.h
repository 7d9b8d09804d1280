/* Finds the signal that carries the bus, and its polarity, by decoding the start of a capture. */
#ifndef CB_DECODE_CHOOSE_SIGNAL_H
#define CB_DECODE_CHOOSE_SIGNAL_H

#include "decode/scanner.h"
#include "formats/capture/capture.h"

enum { CB_CAPTURE_START_CHANGES = 1 << 16 };

/* The start of a capture, held so that each signal can be tried. Large: keep it on the heap. */
typedef struct cb_capture_start {
    cb_capture *capture;
    cb_decoding_bits bits;
    cb_scanner scanner;
    size_t count;
    cb_change changes[CB_CAPTURE_START_CHANGES]; /* all that have been read, of the signals still in
                                                    play */
    uint32_t next[CB_CAPTURE_START_CHANGES];     /* the next of the same signal */
} cb_capture_start;

typedef struct cb_chosen_signal {
    uint32_t signal;
    bool inverted;
} cb_chosen_signal;

/* Takes the signal `name`, or if that is NULL the only one that fits. Afterwards `changes` holds
 * that signal's alone, and the capture gives no others. */
bool cb_choose_signal(cb_capture_start *start, const char *name, cb_chosen_signal *choice,
                      cb_notes *warnings, cb_error *error);

/* The shortest name that selects the signal. */
const char *cb_signal_label(const cb_capture_facts *facts, uint32_t signal);

/* The rate whose bits are as long as that signal's short pulses in `changes`; 0 if it has few.
 * Only pulses shorter than `below_ps` count. */
uint32_t cb_apparent_bitrate(const cb_capture_start *start, uint32_t signal, int64_t below_ps);

#endif
