#include "formats/capture/capture_format.h"

#include "base/array.h"

#include <stdlib.h>

enum { DETECTION_BYTES = 4096, MAX_CAPTURE_NAMES = 100000 };

static const cb_capture_format *const formats[] = {&cb_sigrok_format, &cb_vcd_format};

static const cb_capture_format *detect(cb_input *input, cb_error *error)
{
    const uint8_t *start = NULL;
    const size_t size = cb_input_peek(input, DETECTION_BYTES, &start);
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i]->recognises(start, size < DETECTION_BYTES ? size : DETECTION_BYTES))
            return formats[i];
    if (cb_input_check(input, error))
        cb_error_set(error, CB_ERROR_INPUT,
                     "%s: %s; a capture is a VCD file or a sigrok session (.sr)",
                     cb_input_name(input), size ? "its format is unknown" : "it is empty");
    return NULL;
}

static bool read_header(cb_capture *capture, cb_error *error)
{
    capture->state = calloc(1, capture->format->state_bytes);
    if (!capture->state)
        return cb_fail_memory(error);
    if (!capture->format->open(capture, error))
        return false;
    if (capture->facts.signal_count == 0)
        return cb_fail(error, CB_ERROR_INPUT,
                       "%s: it has no digital signal of one bit; record the RX pin of a node",
                       capture->facts.file);
    capture->ignored = CB_NEW(&capture->arena, bool, capture->facts.signal_count);
    return capture->ignored || cb_fail_memory(error);
}

cb_capture *cb_capture_open(cb_input *input, cb_notes *warnings, cb_error *error)
{
    const cb_capture_format *format = detect(input, error);
    if (!format)
        return NULL;
    cb_capture *capture = malloc(sizeof *capture);
    if (!capture) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *capture = (cb_capture){
        .facts.file = cb_input_name(input), .format = format, .input = input, .warnings = warnings};
    if (read_header(capture, error))
        return capture;
    cb_capture_close(capture);
    return NULL;
}

void cb_capture_close(cb_capture *capture)
{
    if (!capture)
        return;
    if (capture->state)
        capture->format->release(capture->state);
    free(capture->state);
    free(capture->facts.names);
    cb_arena_free(&capture->arena);
    free(capture);
}

bool cb_capture_add_name(cb_capture *capture, uint32_t signal, const char *path, size_t leaf_at,
                         cb_error *error)
{
    cb_capture_facts *facts = &capture->facts;
    if (facts->name_count == MAX_CAPTURE_NAMES)
        return cb_fail(error, CB_ERROR_LIMIT, "%s: more than %d signals; dump only the bus",
                       facts->file, MAX_CAPTURE_NAMES);
    const char *copy = cb_arena_string(&capture->arena, path);
    if (!copy || !CB_RESERVE(facts->names, capture->name_capacity, facts->name_count + 1))
        return cb_fail_memory(error);
    facts->names[facts->name_count++] = (cb_signal_name){copy, copy + leaf_at, signal};
    if (signal >= facts->signal_count)
        facts->signal_count = signal + 1;
    return true;
}

const cb_capture_facts *cb_capture_facts_of(const cb_capture *capture)
{
    return &capture->facts;
}

void cb_capture_ignore(cb_capture *capture, uint32_t signal)
{
    capture->ignored[signal] = true;
}

size_t cb_capture_read(cb_capture *capture, cb_change *changes, size_t capacity)
{
    return capture->format->read(capture, changes, capacity);
}

bool cb_capture_finish(cb_capture *capture, cb_error *error)
{
    cb_error failure;
    if (cb_input_check(capture->input, &failure))
        return true;
    if (failure.code != CB_ERROR_INPUT)
        return cb_fail(error, failure.code, "%s", failure.message);
    cb_note(capture->warnings, "%s", failure.message);
    return true;
}
