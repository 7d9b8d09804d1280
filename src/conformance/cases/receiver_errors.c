/* Class 7.2. Receiver: error detection. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

static void bit_error(cb_tester *t)
{
    cb_begin_run(t, "ACK forced recessive");
    cb_start_frame(t, CB_AS_RECEIVER, cb_any_frame(t));
    cb_invert_bit(t, cb_ack_bit(t));
    cb_expect_error_frame(t);
}

static void base_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_header_set(t, false, CB_AS_RECEIVER, CB_SET_BROKEN);
    cb_case_broken_set(t, CB_AS_RECEIVER, &set, CB_WHOLE_FRAME);
}

static void extended_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_header_set(t, true, CB_AS_RECEIVER, CB_SET_BROKEN);
    cb_case_broken_set(t, CB_AS_RECEIVER, &set, CB_WHOLE_FRAME);
}

static void payload_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_payload_set();
    cb_case_broken_set(t, CB_AS_RECEIVER, &set, CB_WHOLE_FRAME);
}

static void reject(cb_tester *t, cb_pin ack)
{
    cb_case_crc_error(t, ack);
    cb_expect_error_frame(t);
}

static void wrong_crc_bits(cb_tester *t, cb_pin ack)
{
    for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++) {
        uint32_t width = !t->fd ? 15 : dlc == CB_FIRST_CRC_DLC ? 17 : 21;
        foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
            foreach (number, 1, width / 2, width) {
                cb_begin_run(t, "%s bit %u of CRC-%u inverted, ACK slot %s", cb_level_name(level),
                             number, width, cb_level_name(ack));
                cb_bit_query wanted = {.part = CB_PART_CRC, .level = level, .number = number};
                cb_test_frame frame = cb_frame_with_bit(t, cb_random_frame(t, false, dlc), wanted);
                frame.crc_error = 1U << (width - number);
                cb_start_frame(t, CB_AS_RECEIVER, frame);
                reject(t, ack);
            }
        }
    }
}

/* The DUT takes the first id bit for SOF and a stuff bit for an id bit, so the length is right. */
static void lost_sof(cb_tester *t)
{
    cb_begin_run(t, "SOF recessive ahead of id 001");
    cb_start_frame(t, CB_AS_RECEIVER, cb_base_frame(t, 0x001, 2));
    cb_invert_bit(t, 0);
    reject(t, CB_PIN_RECESSIVE);
}

static void wrong_stuff_counts(cb_tester *t, uint32_t dlc)
{
    cb_begin_run(t, "DLC %u, two stuff bits fewer than counted", dlc);
    cb_test_frame frame = cb_random_frame(t, false, dlc);
    frame.count_error = 2;
    cb_start_frame(t, CB_AS_RECEIVER, frame);
    reject(t, CB_PIN_RECESSIVE);

    cb_begin_run(t, "DLC %u, parity and the fixed stuff bit after it inverted", dlc);
    cb_start_frame(t, CB_AS_RECEIVER, cb_random_frame(t, false, dlc));
    cb_test_bit *parity = &t->bits.at[cb_bit_at(t, CB_PART_STUFF_COUNT, 4)];
    parity[0].drive = parity[1].level;
    parity[1].drive = parity[0].level;
    reject(t, CB_PIN_RECESSIVE);

    cb_begin_run(t, "DLC %u, wrong parity under a matching CRC", dlc);
    frame = cb_random_frame(t, false, dlc);
    frame.parity_error = true;
    cb_start_frame(t, CB_AS_RECEIVER, frame);
    reject(t, CB_PIN_RECESSIVE);
}

static void crc_error(cb_tester *t)
{
    wrong_crc_bits(t, CB_PIN_RECESSIVE);
    wrong_crc_bits(t, CB_PIN_DOMINANT);
    if (t->fd) {
        wrong_stuff_counts(t, CB_FIRST_CRC_DLC);
        wrong_stuff_counts(t, cb_last_crc_dlc(t));
    } else {
        lost_sof(t);
    }
}

static void crc_and_form_error(cb_tester *t)
{
    for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++) {
        cb_begin_run(t, "DLC %u", dlc);
        cb_test_frame frame = cb_random_frame(t, false, dlc);
        frame.crc_error = 0x100;
        cb_start_frame(t, CB_AS_RECEIVER, frame);
        cb_invert_bit(t, cb_bit_at(t, CB_PART_CRC_DELIMITER, 1));
        cb_expect_error_frame(t);
    }
}

static void crc_delimiter(cb_tester *t)
{
    cb_begin_run(t, "CRC delimiter dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_CRC_DELIMITER, 1);
    cb_expect_error_frame(t);
}

static void fixed_stuff_errors(cb_tester *t)
{
    cb_case_fixed_stuff_errors(t, CB_AS_RECEIVER);
}

static void ack_delimiter(cb_tester *t)
{
    cb_begin_run(t, "ACK delimiter dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_ACK_DELIMITER, 1);
    cb_expect_error_frame(t);
}

static void end_of_frame(cb_tester *t)
{
    foreach (bit, 1, 2, 3, 4, 5) {
        cb_begin_run(t, "EOF bit %u dominant", bit);
        cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, bit);
        cb_expect_error_frame(t);
    }
}

static void not_valid_before_bit_6(cb_tester *t)
{
    cb_begin_run(t, "EOF bit 6 dominant");
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, 6);
    cb_expect_error_frame(t);

    cb_begin_run(t, "EOF bit 6 dominant, with an earlier frame still unread");
    cb_test_frame earlier = cb_random_frame(t, true, 8);
    cb_start_frame(t, CB_AS_RECEIVER, earlier);
    cb_play_until(t, t->bits.count);
    cb_play_intermission(t, CB_STEP_INTERMISSION_BITS);
    cb_case_form_error(t, CB_AS_RECEIVER, CB_PART_EOF, 6);
    cb_expect_error_frame(t);
    cb_expect_delivery(t, &earlier.content);
}

static const cb_conform_test tests[] = {
    {"7.2.1", CB_SCOPE_CF, bit_error, "Bit error in the ACK slot"},
    {"7.2.2", CB_SCOPE_CF, base_stuff_errors, "Stuff errors in base frames"},
    {"7.2.3", CB_SCOPE_CF, extended_stuff_errors, "Stuff errors in extended frames"},
    {"7.2.4", CB_SCOPE_F, payload_stuff_errors, "Stuff errors in an FD payload"},
    {"7.2.5", CB_SCOPE_CF, crc_error, "CRC error"},
    {"7.2.6", CB_SCOPE_CF, crc_and_form_error, "CRC error and form error together"},
    {"7.2.7", CB_SCOPE_CF, crc_delimiter, "Form error in the CRC delimiter"},
    {"7.2.8", CB_SCOPE_F, fixed_stuff_errors, "Form error in a fixed stuff bit"},
    {"7.2.9", CB_SCOPE_CF, ack_delimiter, "Form error in the ACK delimiter"},
    {"7.2.10", CB_SCOPE_CF, end_of_frame, "Form error in EOF"},
    {"7.2.11", CB_SCOPE_CF, not_valid_before_bit_6, "A frame is not valid before EOF bit 6"},
};

const cb_conform_class cb_class_7_2 = {"7.2", "Receiver: error detection", tests, CB_COUNT(tests)};
