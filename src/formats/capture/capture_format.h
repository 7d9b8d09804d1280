/* What the reader of one capture format provides. */
#ifndef CB_FORMATS_CAPTURE_CAPTURE_FORMAT_H
#define CB_FORMATS_CAPTURE_CAPTURE_FORMAT_H

#include "formats/capture/capture.h"

typedef struct cb_capture_format {
    bool (*recognises)(const uint8_t *start, size_t size);
    size_t state_bytes;
    /* Reads the header and names the signals. */
    bool (*open)(cb_capture *capture, cb_error *error);
    size_t (*read)(cb_capture *capture, cb_change *changes, size_t capacity);
    /* Also after `open` has failed. */
    void (*release)(void *state);
} cb_capture_format;

extern const cb_capture_format cb_sigrok_format, cb_vcd_format;

struct cb_capture {
    cb_capture_facts facts;
    size_t name_capacity;
    const cb_capture_format *format;
    void *state; /* zeroed at first */
    cb_input *input;
    cb_notes *warnings;
    cb_arena arena;
    bool *ignored; /* for each signal */
};

/* Copies `path`, whose leaf starts at `leaf_at`. */
bool cb_capture_add_name(cb_capture *capture, uint32_t signal, const char *path, size_t leaf_at,
                         cb_error *error);

#endif
