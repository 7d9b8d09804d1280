/* Reads a ZIP archive by the header in front of each member. minizip needs the directory at the
 * archive's end, which a capture that was cut short has lost. */
#ifndef CB_FORMATS_CAPTURE_ZIP_SCAN_H
#define CB_FORMATS_CAPTURE_ZIP_SCAN_H

#include "base/input.h"

#include <zlib.h>

typedef struct cb_zip_scan_member {
    char name[32];
    uint64_t from, to; /* its packed bytes */
    uint32_t size;     /* unpacked; 0 if the header does not say */
    uint32_t crc;      /* if `size` is known */
    bool deflated;
} cb_zip_scan_member;

/* Start with a zeroed one that has an `input`. */
typedef struct cb_zip_scan {
    cb_input *input;
    uint64_t file_bytes;
    uint64_t next_header;
    bool has_directory; /* once all members have been listed */

    cb_zip_scan_member member; /* the selected one, whose `from` moves on */
    uint64_t unpacked;
    uint32_t crc;
    bool inflating, ended, damaged;
    z_stream stream;
    uint8_t packed[1 << 14];
} cb_zip_scan;

bool cb_zip_scan_open(cb_zip_scan *archive, cb_error *error);
void cb_zip_scan_close(cb_zip_scan *archive);

/* Lists the members in the order of the file. False after the last. */
bool cb_zip_scan_next(cb_zip_scan *archive, cb_zip_scan_member *member);

void cb_zip_scan_select(cb_zip_scan *archive, const cb_zip_scan_member *member);
/* The selected member's next bytes, at most 1 GiB. After 0, `damaged` tells how it ended. */
size_t cb_zip_scan_read(cb_zip_scan *archive, uint8_t *bytes, size_t size);

#endif
