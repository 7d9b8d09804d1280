/* A CAN or CAN FD frame as an application sees it. */
#ifndef CANBOUND_FRAME_H
#define CANBOUND_FRAME_H

#include <stdint.h>

/* Later versions may add flags. Leave the other bits 0. */
typedef enum cb_frame_flag {
    CB_FRAME_EXTENDED = 1 << 0, /* a 29-bit id */
    CB_FRAME_REMOTE = 1 << 1,   /* a remote request: any DLC, no data */
    CB_FRAME_FD = 1 << 2,
    CB_FRAME_BRS = 1 << 3, /* FD: the data phase runs at the data bit rate */
    CB_FRAME_ESI = 1 << 4, /* FD: the sender is error passive */
} cb_frame_flag;

enum { CB_FRAME_MAX_BYTES = 64 };

typedef struct cb_frame {
    uint32_t id;
    uint16_t flags; /* cb_frame_flag values */
    uint8_t dlc;    /* 0 to 15, as on the wire */
    uint8_t bytes;  /* how much of `data` is in use: what the DLC encodes, or 0 if remote */
    uint8_t data[CB_FRAME_MAX_BYTES];
} cb_frame;

#endif
