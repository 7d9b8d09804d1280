/* One event in a recording of a bus. */
#ifndef CB_FORMATS_LOG_RECORD_H
#define CB_FORMATS_LOG_RECORD_H

#include <canbound/frame.h>

#include <stdbool.h>

/* What an error record reports. The values are among those of Linux's <linux/can/error.h>. */
typedef enum cb_error_class {
    CB_CLASS_PROTOCOL = 0x08,
    CB_CLASS_NO_ACK = 0x20,
    CB_CLASS_BUS_ERROR = 0x80, /* an error frame on the wire; all that most formats can say */
} cb_error_class;

/* Marks an error record in a SocketCAN id. */
#define CB_SOCKETCAN_ERROR UINT32_C(0x20000000)
/* The flags of a SocketCAN FD frame. */
enum { CB_SOCKETCAN_BRS = 1, CB_SOCKETCAN_ESI = 2, CB_SOCKETCAN_FD = 4 };

typedef struct cb_record {
    int64_t time_ns;  /* on the log's own clock, which may count from 1970 or from its start */
    uint16_t channel; /* in a log that is being read: see cb_log_channel_name() */
    bool is_error;    /* the frame's id holds cb_error_class bits, and its data any details */
    bool transmitted; /* by the logger itself */
    cb_frame frame;
} cb_record;

#endif
