#include "protocol/shape.h"

cb_shape cb_shape_of(const cb_frame *frame)
{
    const bool fd = frame->flags & CB_FRAME_FD;
    const bool remote = !fd && (frame->flags & CB_FRAME_REMOTE);
    return (cb_shape){
        .id = frame->id,
        .bytes = remote ? 0 : cb_dlc_bytes(frame->dlc, fd),
        .dlc = frame->dlc,
        .extended = frame->flags & CB_FRAME_EXTENDED,
        .remote = remote,
        .fd = fd,
        .brs = fd && (frame->flags & CB_FRAME_BRS),
        .esi = fd && (frame->flags & CB_FRAME_ESI),
    };
}

uint16_t cb_shape_flags(const cb_shape *shape)
{
    return (uint16_t)((shape->extended ? CB_FRAME_EXTENDED : 0) |
                      (shape->remote ? CB_FRAME_REMOTE : 0) | (shape->fd ? CB_FRAME_FD : 0) |
                      (shape->brs ? CB_FRAME_BRS : 0) | (shape->esi ? CB_FRAME_ESI : 0));
}

uint8_t cb_dlc_bytes(uint8_t dlc, bool fd)
{
    static const uint8_t fd_bytes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    const uint8_t bytes = fd_bytes[dlc & CB_MAX_DLC];
    return fd || bytes <= CB_CLASSICAL_MAX_BYTES ? bytes : CB_CLASSICAL_MAX_BYTES;
}

uint8_t cb_bytes_dlc(uint32_t bytes)
{
    uint8_t dlc = 0;
    while (dlc < CB_MAX_DLC && cb_dlc_bytes(dlc, true) < bytes)
        dlc++;
    return dlc;
}
