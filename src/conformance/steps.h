/* Building blocks: flags, delimiters, the gaps between frames, and the error counters.
 * Unless a block says otherwise, the DUT must be silent in it. Bits are numbered from 1. */
#ifndef CB_CONFORMANCE_STEPS_H
#define CB_CONFORMANCE_STEPS_H

#include "conformance/play_frames.h"

enum {
    CB_STEP_FLAG_BITS = 6,
    CB_STEP_DELIMITER_BITS = 8,
    CB_STEP_INTERMISSION_BITS = 3,
    CB_STEP_SUSPEND_BITS = 8,
    CB_STEP_PASSIVE_COUNT = 128, /* a counter at or above this makes a node error passive */
};

/* Six bits: dominant, unless it is the error flag of a passive DUT. */
void cb_expect_flag(cb_tester *t);
void cb_expect_overload(cb_tester *t);
/* The DUT sends a dominant flag, of which `bit` is forced recessive. */
void cb_break_flag(cb_tester *t, uint32_t bit);
/* Its flag is forced recessive at once, and so starts again, `count` times. */
void cb_restart_flag(cb_tester *t, uint32_t count);
/* Some bits of a passive flag, with the bus at `level`. */
void cb_play_passive_flag(cb_tester *t, uint32_t count, cb_pin level);
/* Dominant bits after a flag. */
void cb_prolong_flag(cb_tester *t, uint32_t count);

void cb_play_delimiter(cb_tester *t);
void cb_play_intermission(cb_tester *t, uint32_t count);
void cb_play_suspension(cb_tester *t, uint32_t count);
void cb_play_idle(cb_tester *t, uint32_t count);
/* Recessive up to `bit`, which is dominant. */
void cb_dominant_in_delimiter(cb_tester *t, uint32_t bit);
void cb_dominant_in_intermission(cb_tester *t, uint32_t bit);

/* After intermission: the DUT starts its oldest request as soon as it may. */
void cb_start_retry(cb_tester *t);
/* After intermission: it sends each of its requests so, and the tester acknowledges them. */
void cb_expect_retries(cb_tester *t);

/* The ends of a run. Each leaves the bus idle, and the DUT without requests. */
void cb_expect_recovery(cb_tester *t);       /* from a delimiter on */
void cb_expect_error_frame(cb_tester *t);    /* from an error flag on */
void cb_expect_overload_frame(cb_tester *t); /* from an overload flag on */
void cb_expect_success(cb_tester *t);        /* the rest of the frame: it is accepted, or sent */
/* A whole frame, from its start. */
void cb_exchange_frame(cb_tester *t, cb_dut_role role, cb_test_frame frame);

/* A frame whose data field has a recessive stuff bit, and playing such a frame through that bit,
 * which is held dominant. */
cb_test_frame cb_stuffed_frame(cb_tester *t, uint32_t id);
void cb_break_data(cb_tester *t);
/* All of that. The DUT's error flag is next. */
void cb_cause_data_error(cb_tester *t, cb_dut_role role);
/* A good frame and a dominant first bit of intermission. The DUT's overload flag is next. */
void cb_cause_overload(cb_tester *t, cb_dut_role role);

/* At the start of a run, these provoke errors until a counter has the value. */
void cb_raise_tec(cb_tester *t, uint32_t tec);
void cb_raise_rec(cb_tester *t, uint32_t rec);
/* The role's counter ends well above 127. */
void cb_make_passive(cb_tester *t, cb_dut_role role);
enum { CB_PASSIVE_TEC = 159, CB_PASSIVE_REC = 130 };

#endif
