/* One object of a Vector BLF file. */
#ifndef CB_FORMATS_LOG_BLF_OBJECT_H
#define CB_FORMATS_LOG_BLF_OBJECT_H

#include "formats/log/log_format.h"

enum { CB_BLF_BASE_HEADER_BYTES = 16 };

typedef enum cb_blf_result {
    CB_BLF_RECORD,
    CB_BLF_REQUEST, /* a record of a frame that was handed to the driver */
    CB_BLF_OTHER,
    CB_BLF_DAMAGED,
    CB_BLF_DATA_LOST, /* a record which reports that the logger dropped frames */
    CB_BLF_XL,
} cb_blf_result;

/* `size` is at least that of the base header. */
cb_blf_result cb_read_blf_object(cb_log *log, const uint8_t *object, size_t size,
                                 cb_record *record);

#endif
