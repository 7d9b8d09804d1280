/* Filling a record with what a log states, so that it stays in range whatever that is. */
#ifndef CB_FORMATS_LOG_FILL_RECORD_H
#define CB_FORMATS_LOG_FILL_RECORD_H

#include "formats/log/record.h"
#include "protocol/shape.h"

/* Gives a frame whose flags are set the length that a log states as a DLC, or as a byte count.
 * Values past the greatest are capped. */
static inline void cb_frame_set_dlc(cb_frame *frame, uint32_t dlc)
{
    frame->dlc = (uint8_t)(dlc < CB_MAX_DLC ? dlc : CB_MAX_DLC);
    if (frame->flags & CB_FRAME_REMOTE)
        frame->bytes = 0;
    else
        frame->bytes = dlc <= 8 ? frame->dlc : cb_dlc_bytes(frame->dlc, frame->flags & CB_FRAME_FD);
}

/* More than 8 bytes make it an FD frame. */
static inline void cb_frame_set_bytes(cb_frame *frame, uint32_t bytes)
{
    if (bytes <= CB_CLASSICAL_MAX_BYTES || (frame->flags & CB_FRAME_REMOTE)) {
        cb_frame_set_dlc(frame, bytes);
        return;
    }
    frame->flags |= CB_FRAME_FD;
    frame->bytes = (uint8_t)(bytes < CB_FRAME_MAX_BYTES ? bytes : CB_FRAME_MAX_BYTES);
    frame->dlc = cb_bytes_dlc(frame->bytes);
}

/* Starts a frame. An id that needs 29 bits is extended whatever the log says. */
static inline void cb_frame_set_id(cb_frame *frame, uint32_t id, bool extended)
{
    frame->id = id & CB_MAX_EXTENDED_ID;
    frame->flags = extended || frame->id > CB_MAX_BASE_ID ? CB_FRAME_EXTENDED : 0;
}

static inline void cb_frame_set_fd(cb_frame *frame, bool brs, bool esi)
{
    frame->flags &= (uint16_t)~CB_FRAME_REMOTE;
    frame->flags |= (uint16_t)(CB_FRAME_FD | (brs ? CB_FRAME_BRS : 0) | (esi ? CB_FRAME_ESI : 0));
}

#endif
