/* What the readers of the network formats share. */
#ifndef CB_FORMATS_NETWORK_READER_H
#define CB_FORMATS_NETWORK_READER_H

#include "formats/network/read.h"

enum { CB_MAX_NETWORK_FILE_BYTES = 128 << 20 };

typedef struct cb_imports cb_imports;

/* One file on its way into a network of its own. */
typedef struct cb_reading {
    cb_network *network;
    const char *path;  /* owned by the network */
    const char *bytes; /* without a byte-order mark, and never UTF-16 */
    size_t size;
    const char *code_page; /* of `bytes`, or NULL for UTF-8 */
    const cb_read_options *options;
    cb_imports *imports;
    cb_error *error;
} cb_reading;

/* Each adds buses to the network, and leaves it unfinished. */
bool cb_read_yaml(cb_reading *reading);

/* An unfinished network: an importing file may yet mend or drop what is out of range. */
cb_network *cb_read_unfinished(const char *path, const cb_read_options *options,
                               cb_imports *imports, cb_error *error);

static inline cb_place cb_reading_place(const cb_reading *reading, uint32_t line)
{
    return (cb_place){reading->path, line};
}

#endif
