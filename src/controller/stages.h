/* What the controller does at the sample point of each stage, and how those parts call each other.
 * It is for the files of this folder only. */
#ifndef CB_CONTROLLER_STAGES_H
#define CB_CONTROLLER_STAGES_H

#include "controller/controller.h"
#include "protocol/counters.h"
#include "protocol/length.h"
#include "protocol/lesser.h"

enum {
    CB_FLAG_BITS = 6,
    CB_DELIMITER_BITS = 8,
    CB_IDLE_BITS = 11,
    CB_RECOVERY_SEQUENCES = 128,
    CB_MAX_REC = 255,
};

/* Moves on to the first bit of a stage, in which it sends `level`. */
static inline void cb_enter_stage(cb_controller *c, cb_stage stage, bool level)
{
    c->stage = stage;
    c->stage_bit = 0;
    c->next_tx = level;
    c->events |= CB_EVENT_STAGE;
}

static inline void cb_enter_field(cb_controller *c, cb_stage stage, uint32_t length)
{
    cb_enter_stage(c, stage, true);
    c->reading.stage_length = (uint16_t)length;
    c->reading.value = 0;
}

/* bit_clock.c. A switch of rate takes effect at the sample point that is being handled. */
void cb_clock_reset(cb_controller *c);
void cb_clock_go_fast(cb_controller *c, const cb_segments *segments);
void cb_clock_go_nominal(cb_controller *c);
/* At the switch of rate: checks each bit from now on that long after its start. */
void cb_echo_start(cb_controller *c, uint32_t ssp_clocks);

/* frame_bits.c: from SOF to the CRC delimiter. Each cb_sample_ function takes the value of a bit.
 */
void cb_start_reading(cb_controller *c);
void cb_sample_field(cb_controller *c, bool bit);

/* layout.c */
void cb_end_field(cb_controller *c, uint32_t value);
void cb_end_crc(cb_controller *c);
void cb_enter_crc_delimiter(cb_controller *c);

/* frame_end.c: from the CRC delimiter to the next SOF. */
void cb_sample_crc_delimiter(cb_controller *c, bool bit);
void cb_sample_ack(cb_controller *c, bool bit);
void cb_sample_ack_delimiter(cb_controller *c, bool bit);
void cb_sample_eof(cb_controller *c, bool bit);
void cb_enter_intermission(cb_controller *c);
void cb_sample_intermission(cb_controller *c, bool bit);
void cb_sample_suspend(cb_controller *c, bool bit);
void cb_sample_idle(cb_controller *c, bool bit);
void cb_sample_integration(cb_controller *c, bool bit);

/* error_handling.c */
void cb_signal_error(cb_controller *c, cb_violation violation);
void cb_signal_overload(cb_controller *c);
void cb_sample_dominant_flag(cb_controller *c, bool bit);
void cb_sample_passive_flag(cb_controller *c, bool bit);
void cb_sample_after_flag(cb_controller *c, bool bit);
void cb_sample_delimiter(cb_controller *c, bool bit);
void cb_count_error(cb_controller *c, uint32_t step);
void cb_count_success(cb_controller *c);
void cb_sample_recovery(cb_controller *c, bool bit);

/* controller.c: the transmit buffer. */
bool cb_request_is_due(const cb_controller *c);
void cb_request_check_window(cb_controller *c);
void cb_attempt_begin(cb_controller *c);
void cb_attempt_fail(cb_controller *c);

#endif
