/* Finds the signal that carries the bus, and its polarity, by decoding the start of a capture. */
#ifndef CB_DECODE_CHOOSE_H
#define CB_DECODE_CHOOSE_H

#include "decode/scanner.h"
#include "formats/capture/capture.h"

enum { CB_TRIAL_CHANGES = 1 << 16 };

/* Large: keep it on the heap. */
typedef struct cb_trial {
    cb_capture *capture;
    cb_decoding_bits bits;
    cb_scanner scanner;
    size_t count;
    cb_change changes[CB_TRIAL_CHANGES]; /* all that have been read, of the signals still in play */
    uint32_t next[CB_TRIAL_CHANGES];     /* the next of the same signal */
} cb_trial;

typedef struct cb_choice {
    uint32_t signal;
    bool inverted;
} cb_choice;

/* Takes the signal `name`, or if that is NULL the only one that fits. Afterwards `changes` holds
 * that signal's alone, and the capture gives no others. */
bool cb_choose_signal(cb_trial *trial, const char *name, cb_choice *choice, cb_notes *warnings,
                      cb_error *error);

/* The rate whose bits are as long as that signal's short pulses in `changes`; 0 if it has few.
 * Only pulses shorter than `below_ps` count. */
uint32_t cb_apparent_bitrate(const cb_trial *trial, uint32_t signal, int64_t below_ps);

#endif
