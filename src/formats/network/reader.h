/* What the readers of the network formats share. */
#ifndef CB_FORMATS_NETWORK_READER_H
#define CB_FORMATS_NETWORK_READER_H

#include "base/input.h"
#include "formats/network/read.h"

/* For the formats that are read into memory whole. */
enum { CB_MAX_NETWORK_FILE_BYTES = 128 << 20 };

typedef struct cb_imports cb_imports;

/* One file on its way into a network of its own. */
typedef struct cb_reading {
    cb_network *network;
    const char *path; /* owned by the network */
    cb_input *input;
    /* All of the input, unless the format streams. It ends in a NUL, and is never UTF-16. */
    const char *bytes;
    size_t size;
    const char *code_page; /* of `bytes`, or NULL for UTF-8 */
    const cb_read_options *options;
    cb_imports *imports;
    cb_error *error;
} cb_reading;

/* An unfinished network: an importing file may yet mend or drop what is out of range. */
cb_network *cb_read_unfinished(cb_input *input, const cb_read_options *options, cb_imports *imports,
                               cb_error *error);

/* Fills `device` from the reading's input, which must be an EDS or a DCF. */
struct cb_device;
bool cb_read_device(cb_reading *reading, struct cb_device *device);

static inline cb_place cb_reading_place(const cb_reading *reading, uint32_t line)
{
    return (cb_place){reading->path, line};
}

#endif
