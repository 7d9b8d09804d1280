/* Transmitter delay compensation. A fast bit may come back from the transceiver after later ones
 * have gone out, so the sender queues its bits and checks each at a secondary sample point. */
#include "controller/internal.h"

void cb_echo_begin_bit(cb_controller *c)
{
    cb_echo *echo = &c->echo;
    echo->draining = false;
    if (echo->active) {
        echo->sent = echo->sent << 1 | (uint32_t)c->next_tx;
        echo->backlog++;
    } else if (c->stage == CB_STAGE_RES) {
        echo->measuring = c->config.compensation == CB_COMPENSATION_MEASURED;
        echo->delay_clocks = 0;
    }
}

void cb_echo_start(cb_controller *c, uint32_t ssp_clocks)
{
    const cb_segments *segments = &c->clock.segments;
    const uint32_t latest = CB_MAX_SSP_BITS * cb_segments_quanta(segments);
    const uint32_t quanta = ssp_clocks == 0 ? 1 : (ssp_clocks - 1) / segments->prescaler + 1;
    c->echo.active = true;
    c->echo.mismatch = false;
    c->echo.backlog = 0;
    c->echo.to_check = segments->tseg2 + cb_lesser(quanta, latest);
}

void cb_echo_check(cb_controller *c, bool rx)
{
    cb_echo *echo = &c->echo;
    echo->backlog--;
    if (rx != (echo->sent >> echo->backlog & 1))
        echo->mismatch = true;
    echo->to_check = cb_segments_quanta(&c->clock.segments);
}
