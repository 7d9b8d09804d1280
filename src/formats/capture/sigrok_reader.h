/* What the readers of a sigrok session's description and of its samples share. The file is a ZIP
 * archive of "metadata" and the samples, which are in "logic-1" or in "logic-1-1", "logic-1-2"...
 */
#ifndef CB_FORMATS_CAPTURE_SIGROK_READER_H
#define CB_FORMATS_CAPTURE_SIGROK_READER_H

#include "formats/capture/format.h"
#include "formats/capture/salvage.h"

enum { CB_MAX_SAMPLE_BYTES = 8, CB_MAX_PROBES = 8 * CB_MAX_SAMPLE_BYTES };

typedef struct cb_chunk {
    cb_member member;
    uint32_t number;
} cb_chunk;

typedef struct cb_sigrok_reader {
    cb_salvage archive;
    cb_chunk *chunks; /* in the order of time */
    size_t chunk_count, chunk_capacity;
    double sample_ps;
    size_t sample_bytes;
    uint8_t probes[CB_MAX_PROBES]; /* for each signal, its bit in a sample */

    size_t next_chunk;
    bool in_chunk;
    uint64_t sample; /* the number of the one at `at` */
    uint64_t levels; /* as last reported */
    bool started;
    size_t at, end;
    uint8_t block[(4 << 20) + CB_MAX_SAMPLE_BYTES]; /* sigrok writes chunks of 4 MiB */
} cb_sigrok_reader;

bool cb_sigrok_read_header(cb_capture *capture, cb_error *error);

#endif
