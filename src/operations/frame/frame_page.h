/* The result of `frame`. */
#ifndef CB_OPERATIONS_FRAME_FRAME_PAGE_H
#define CB_OPERATIONS_FRAME_FRAME_PAGE_H

#include "base/text.h"
#include "protocol/encode.h"
#include "render/page.h"

typedef struct cb_frame_view {
    uint32_t bitrate, data_bitrate; /* 0: not given */
    bool for_people;                /* else the drawings are left out */
} cb_frame_view;

cb_page *cb_frame_page(const cb_frame *frames, size_t count, cb_frame_view view);

/* Adds the waveform, with each bit's value, the stuff bits and the longer fields marked. */
void cb_draw_waveform(cb_text *out, const cb_coded_bit *bits, size_t count);

#endif
