/* What the classes share: the runs that several tests have in common, and the list of classes. */
#ifndef CB_CONFORMANCE_CASES_SHARED_RUNS_H
#define CB_CONFORMANCE_CASES_SHARED_RUNS_H

#include "conformance/quanta.h"
#include "conformance/steps.h"
#include "conformance/stuffing_sets.h"

/* Five ids with every data length. */
void cb_case_every_length(cb_tester *t, cb_dut_role role, bool extended);
/* Each frame of a stuffing set, intact. */
void cb_case_intact_set(cb_tester *t, cb_dut_role role, bool extended);
/* A run for each dynamic stuff bit of the set, up to a bit of the data field: it is inverted. */
void cb_case_broken_set(cb_tester *t, cb_dut_role role, const cb_stuffing_set *set,
                        uint32_t last_data_bit);
enum { CB_WHOLE_FRAME = 8 * CB_FRAME_MAX_BYTES };

/* A run for each fixed stuff bit of either level and CRC width: it is inverted. */
void cb_case_fixed_stuff_errors(cb_tester *t, cb_dut_role role);
/* Runs with dominant bits after an active error flag. */
void cb_case_long_flag(cb_tester *t, cb_dut_role role);
/* Runs with a form error in the delimiter of an error frame, or of an overload frame. */
void cb_case_broken_error_delimiter(cb_tester *t, cb_dut_role role);
void cb_case_broken_overload_delimiter(cb_tester *t, cb_dut_role role);

/* Plays through `bit`, which is inverted. An FD ACK delimiter first gets a second ACK bit, since
 * only a third dominant bit is an error. */
void cb_case_break(cb_tester *t, uint32_t bit);
/* Starts a frame with this DLC, and plays it through a wanted bit, which is inverted. */
void cb_case_invert(cb_tester *t, cb_dut_role role, uint32_t dlc, cb_bit_query wanted);
/* Starts a frame and plays it through a dominant bit in a delimiter or in EOF. */
void cb_case_form_error(cb_tester *t, cb_dut_role role, cb_test_part part, uint32_t number);
/* Plays a frame that has been started with a wrong CRC, up to the receiver's flag. `ack` is what
 * the other receivers send. */
void cb_case_crc_error(cb_tester *t, cb_pin ack);
/* Plays the DUT's frame, which nobody acknowledges, up to its flag. */
void cb_case_no_ack(cb_tester *t);
/* The DUT is given two frames, and starts the first, which cb_break_data() can break. */
void cb_case_start_two(cb_tester *t);
/* Starts a frame that beats the DUT's, and that cb_break_data() can break. */
void cb_case_lose(cb_tester *t, uint32_t own_id);

/* Frames that cause a protocol exception in this DUT are numbered from 1 to this. */
uint32_t cb_case_exception_count(const cb_tester *t);
/* Plays one of them through its ACK slot, in which the tester sends `ack`. */
void cb_case_exception(cb_tester *t, uint32_t number, cb_pin ack);
/* From the ACK slot to the next SOF. */
enum { CB_BITS_AFTER_ACK = 11 };

/* Ids whose first stuff bit is right only if a SOF from another node is counted: one that starts
 * with 0000, and one that starts with 11111. */
enum { CB_ID_FOUR_DOMINANT = 0x07A, CB_ID_FIVE_RECESSIVE = 0x7CA };

extern const cb_conform_class cb_class_7_1, cb_class_7_2, cb_class_7_3, cb_class_7_4, cb_class_7_5,
    cb_class_7_6, cb_class_7_7, cb_class_7_8, cb_class_8_1, cb_class_8_2, cb_class_8_3,
    cb_class_8_4, cb_class_8_5, cb_class_8_6, cb_class_8_7, cb_class_8_8, cb_class_9_6;

#endif
