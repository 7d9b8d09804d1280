/* How many bits each frame of a log took on the wire, with its stuff bits. */
#ifndef CB_FORMATS_LOG_WIRE_BITS_H
#define CB_FORMATS_LOG_WIRE_BITS_H

#include "formats/log/record.h"
#include "protocol/stuffing.h"

#include <stddef.h>

enum { CB_CACHED_HEADER_BITS = 12 };

/* Frames with the same id, flags and DLC share the bits before their data. A zeroed cache is empty.
 */
typedef struct cb_header_cache {
    bool has_crcs;
    uint16_t crcs[CB_CLASSICAL_MAX_BYTES][256]; /* of each byte, with so many zero bytes after it */
    struct {
        uint64_t key;
        cb_stuffed_header header;
    } slots[1 << CB_CACHED_HEADER_BITS];
} cb_header_cache;

/* Fills `wire_bits` in the records that are frames. A virtual interface passes FD lengths that a
 * controller would pad, so their data is padded in place. */
void cb_count_wire_bits(cb_header_cache *cache, cb_record *records, size_t count);

#endif
