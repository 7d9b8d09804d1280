/* Building blocks: making a frame, starting it on the bus, and playing it as far as needed.
 * `bit` is always a position in the frame that was started last, with SOF at 0. */
#ifndef CB_CONFORMANCE_PLAY_FRAMES_H
#define CB_CONFORMANCE_PLAY_FRAMES_H

#include "conformance/tester.h"

/* Data frames with random data: classical, or FD with BRS, as this pass requires. */
cb_test_frame cb_base_frame(cb_tester *t, uint32_t id, uint32_t dlc);
cb_test_frame cb_extended_frame(cb_tester *t, uint32_t id, uint32_t dlc);
/* Either, with a random id. */
cb_test_frame cb_random_frame(cb_tester *t, bool extended, uint32_t dlc);
/* For where any frame will do. */
cb_test_frame cb_any_frame(cb_tester *t);
/* This pass has CRC-15 alone, or CRC-17 and CRC-21: each is reached by one DLC from the first to
 * the last. */
enum { CB_FIRST_CRC_DLC = 10 };
uint32_t cb_last_crc_dlc(const cb_tester *t);

/* A kind of bit. */
typedef struct cb_bit_query {
    cb_test_part part;
    cb_pin level;
    uint32_t number; /* 0: any */
    bool stuff;
    bool after_same;     /* the bit before it has the same level */
    bool after_opposite; /* it has the other level, and is no stuff bit */
} cb_bit_query;

/* `frame` with its id and data changed at random until it has such a bit. */
cb_test_frame cb_frame_with_bit(cb_tester *t, cb_test_frame frame, cb_bit_query wanted);
/* The first such bit of the frame that has been started. */
uint32_t cb_find_bit(cb_tester *t, cb_bit_query wanted);
uint32_t cb_bit_at(cb_tester *t, cb_test_part part, uint32_t number);
uint32_t cb_ack_bit(const cb_tester *t);

/* The tester starts a frame now; or the DUT is asked to on an idle bus, and the tester waits. */
void cb_start_frame(cb_tester *t, cb_dut_role role, cb_test_frame frame);
/* The same for a frame that has a wanted bit, which is returned. */
uint32_t cb_start_with(cb_tester *t, cb_dut_role role, cb_test_frame frame, cb_bit_query wanted);
/* The DUT starts `own`, and loses arbitration to the tester's `winner`. */
void cb_start_contest(cb_tester *t, cb_test_frame own, cb_test_frame winner);
/* The DUT starts its oldest request now. */
void cb_start_request(cb_tester *t);
/* The same, but the SOF is the tester's, and the DUT joins in with the id. */
void cb_start_joined(cb_tester *t);

/* Changes who drives the ACK slot. Usually only the receiver does. */
void cb_set_ack(cb_tester *t, cb_pin tester, cb_pin dut);

/* Plays on until some clocks into `bit`. RX is held at `drive` unless that is CB_PIN_ANY. */
void cb_play_to(cb_tester *t, uint32_t bit, uint32_t clocks, cb_pin drive);
void cb_play_until(cb_tester *t, uint32_t bit);
void cb_play_through(cb_tester *t, uint32_t bit);
/* Plays the rest through EOF. The DUT has then sent the frame, or must deliver it. */
void cb_complete_frame(cb_tester *t);

/* Says that the DUT will detect an error in `bit`, which ends the data phase at its sample point,
 * and holds RX at `level` in it. */
void cb_plant_error(cb_tester *t, uint32_t bit, cb_pin level);
/* Plays through `bit`, which is inverted: the DUT detects an error there. */
void cb_invert_bit(cb_tester *t, uint32_t bit);

/* The timing of `bit` before its sample point, and after it. */
const cb_device_timing *cb_head_timing(const cb_tester *t, uint32_t bit);
const cb_device_timing *cb_tail_timing(const cb_tester *t, uint32_t bit);
uint32_t cb_clocks_in_bit(const cb_tester *t, uint32_t bit);

/* What the tester drives so that RX has `level`, whatever the DUT sends. */
static inline cb_pin cb_forcing(cb_pin level)
{
    return level == CB_PIN_DOMINANT ? CB_PIN_DOMINANT : CB_PIN_FORCED;
}

#endif
