/* Class 8.2. Transmitter: error detection. */
#include "base/array.h"
#include "conformance/cases/shared_runs.h"

enum { BASE = 1, EXTENDED = 2, CLASSICAL = 4, FD = 8, ALL = BASE | EXTENDED | CLASSICAL | FD };

/* Each level that a field can have where reading the other one is a bit error. */
static const struct {
    cb_test_part part;
    cb_pin level;
    uint32_t formats;
} checked_bits[] = {
    {CB_PART_SOF, CB_PIN_DOMINANT, ALL},
    {CB_PART_ID, CB_PIN_DOMINANT, ALL},
    {CB_PART_ID_EXTENSION, CB_PIN_DOMINANT, ALL & ~BASE},
    {CB_PART_RTR, CB_PIN_DOMINANT, ALL & ~FD},
    {CB_PART_RRS, CB_PIN_DOMINANT, ALL & ~CLASSICAL},
    {CB_PART_IDE, CB_PIN_DOMINANT, ALL & ~EXTENDED},
    {CB_PART_R1, CB_PIN_DOMINANT, EXTENDED | CLASSICAL},
    {CB_PART_R0, CB_PIN_DOMINANT, ALL & ~FD},
    {CB_PART_FDF, CB_PIN_RECESSIVE, ALL & ~CLASSICAL},
    {CB_PART_RES, CB_PIN_DOMINANT, ALL & ~CLASSICAL},
    {CB_PART_BRS, CB_PIN_ANY, ALL & ~CLASSICAL},
    {CB_PART_ESI, CB_PIN_ANY, ALL & ~CLASSICAL},
    {CB_PART_DLC, CB_PIN_ANY, ALL},
    {CB_PART_DATA, CB_PIN_ANY, ALL},
    {CB_PART_STUFF_COUNT, CB_PIN_ANY, ALL & ~CLASSICAL},
    {CB_PART_FIXED_STUFF, CB_PIN_ANY, ALL & ~CLASSICAL},
    {CB_PART_CRC, CB_PIN_ANY, ALL},
    {CB_PART_CRC_DELIMITER, CB_PIN_RECESSIVE, ALL},
    {CB_PART_ACK_DELIMITER, CB_PIN_RECESSIVE, ALL},
    {CB_PART_EOF, CB_PIN_RECESSIVE, ALL},
};

static void invert_in_field(cb_tester *t, cb_test_frame frame, cb_test_part part, cb_pin level)
{
    cb_begin_run(t, "%u bytes, %s bit in %s inverted", frame.content.bytes, cb_level_name(level),
                 cb_part_name(part));
    if (part == CB_PART_BRS && level == CB_PIN_DOMINANT)
        frame.content.flags ^= CB_FRAME_BRS;
    if (part == CB_PART_ESI && level == CB_PIN_RECESSIVE)
        cb_make_passive(t, CB_AS_SENDER);
    cb_case_break(
        t, cb_start_with(t, CB_AS_SENDER, frame, (cb_bit_query){.part = part, .level = level}));
    cb_expect_error_frame(t);
}

static void bit_errors(cb_tester *t, bool extended)
{
    uint32_t format = (extended ? EXTENDED : BASE) | (t->fd ? FD : CLASSICAL);
    for (size_t i = 0; i < CB_COUNT(checked_bits); i++) {
        foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
            if ((checked_bits[i].formats & format) != format ||
                (checked_bits[i].level != CB_PIN_ANY && checked_bits[i].level != level))
                continue;
            for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++)
                invert_in_field(t, cb_random_frame(t, extended, t->fd ? dlc : 4),
                                checked_bits[i].part, level);
        }
    }
}

static void base_bit_errors(cb_tester *t)
{
    bit_errors(t, false);
}

static void extended_bit_errors(cb_tester *t)
{
    bit_errors(t, true);
}

static void base_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_header_set(t, false, CB_AS_SENDER, CB_SET_BROKEN);
    cb_case_broken_set(t, CB_AS_SENDER, &set, t->fd ? 16 : CB_WHOLE_FRAME);
}

static void extended_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_header_set(t, true, CB_AS_SENDER, CB_SET_BROKEN);
    cb_case_broken_set(t, CB_AS_SENDER, &set, t->fd ? 16 : CB_WHOLE_FRAME);
}

static void form_errors(cb_tester *t)
{
    foreach (part, CB_PART_CRC_DELIMITER, CB_PART_ACK_DELIMITER) {
        cb_begin_run(t, "%s dominant", cb_part_name(part));
        cb_case_form_error(t, CB_AS_SENDER, part, 1);
        cb_expect_error_frame(t);
    }
    foreach (bit, 1, 4, 7) {
        cb_begin_run(t, "EOF bit %u dominant", bit);
        cb_case_form_error(t, CB_AS_SENDER, CB_PART_EOF, bit);
        cb_expect_error_frame(t);
    }
    if (t->fd)
        cb_case_fixed_stuff_errors(t, CB_AS_SENDER);
}

static void ack_error(cb_tester *t)
{
    cb_begin_run(t, "no ACK");
    cb_start_frame(t, CB_AS_SENDER, cb_any_frame(t));
    cb_case_no_ack(t);
    cb_expect_error_frame(t);
}

/* A second frame shows where the DUT takes the first one to end. */
static void long_ack_field(cb_tester *t)
{
    foreach (first, CB_PIN_RECESSIVE, CB_PIN_DOMINANT) {
        cb_begin_run(t, "an ACK %s", first == CB_PIN_RECESSIVE ? "one bit late" : "of two bits");
        cb_case_start_two(t);
        cb_set_ack(t, first, CB_PIN_RECESSIVE);
        cb_play_through(t, cb_ack_bit(t));
        cb_play_bits(t, "ACK slot", 2, 1, CB_PIN_DOMINANT, CB_PIN_RECESSIVE);
        cb_expect_success(t);
    }
}

static void payload_stuff_errors(cb_tester *t)
{
    cb_stuffing_set set = cb_payload_set();
    cb_case_broken_set(t, CB_AS_SENDER, &set, CB_WHOLE_FRAME);
}

static const cb_conform_test tests[] = {
    {"8.2.1", CB_SCOPE_CF, base_bit_errors, "Bit errors in base frames"},
    {"8.2.2", CB_SCOPE_CF, extended_bit_errors, "Bit errors in extended frames"},
    {"8.2.3", CB_SCOPE_CF, base_stuff_errors, "Stuff errors in base frames"},
    {"8.2.4", CB_SCOPE_CF, extended_stuff_errors, "Stuff errors in extended frames"},
    {"8.2.5", CB_SCOPE_CF, form_errors, "Form errors"},
    {"8.2.6", CB_SCOPE_CF, ack_error, "Acknowledgement error"},
    {"8.2.7", CB_SCOPE_F, long_ack_field, "A late or a long ACK is no error"},
    {"8.2.8", CB_SCOPE_F, payload_stuff_errors, "Stuff errors in an FD payload"},
};

const cb_conform_class cb_class_8_2 = {"8.2", "Transmitter: error detection", tests,
                                       CB_COUNT(tests)};
