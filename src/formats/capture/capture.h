/* Reading the one-bit signals of a logic analyser's or a simulator's capture, as a stream. */
#ifndef CB_FORMATS_CAPTURE_CAPTURE_H
#define CB_FORMATS_CAPTURE_CAPTURE_H

#include "base/input.h"
#include "base/notes.h"
#include "base/quantity.h"

#define CB_MAX_CAPTURE_PS (CB_PS_PER_S * 3600 * 2400)

typedef struct cb_capture cb_capture;

/* A signal may have several names. */
typedef struct cb_signal_name {
    const char *path; /* with its scopes, as in "top.node.rx" */
    const char *leaf; /* without them */
    uint32_t signal;
} cb_signal_name;

typedef struct cb_capture_facts {
    const char *file;
    cb_signal_name *names;
    size_t name_count;
    uint32_t signal_count;
    int64_t end_ps; /* how far it has been read */
} cb_capture_facts;

/* A signal's first value is a change too, and a value may be repeated. */
typedef struct cb_change {
    int64_t time_ps; /* it goes back only in a damaged file */
    uint32_t signal;
    bool level; /* an unknown or floating value reads as high, like an undriven bus */
} cb_change;

/* Recognises the format by content and reads the header. Damage is skipped and reported in
 * `warnings`, which may be NULL. It and `input` must outlive the capture. On failure returns NULL
 * and fills `error`. */
cb_capture *cb_capture_open(cb_input *input, cb_notes *warnings, cb_error *error);
/* Accepts NULL. */
void cb_capture_close(cb_capture *capture);

const cb_capture_facts *cb_capture_facts_of(const cb_capture *capture);
/* Leaves out this signal's changes from here on. */
void cb_capture_ignore(cb_capture *capture, uint32_t signal);
/* Returns how many it stored, which is less than `capacity` only at the end. */
size_t cb_capture_read(cb_capture *capture, cb_change *changes, size_t capacity);
/* After the end. False if the system refused a read; cut gzip data is only a warning. */
bool cb_capture_finish(cb_capture *capture, cb_error *error);

#endif
