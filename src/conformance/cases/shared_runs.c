#include "conformance/cases/shared_runs.h"

#include "base/arithmetic.h"

void cb_case_every_length(cb_tester *t, cb_dut_role role, bool extended)
{
    uint32_t all = extended ? 0x1FFFFFFF : 0x7FF;
    uint32_t random = cb_random_frame(t, extended, 0).content.id;
    foreach (id, 0x15555555 & all, 0x0AAAAAAA & all, 0, all, random) {
        for (uint32_t dlc = 0; dlc <= (t->fd ? 15 : 8); dlc++) {
            cb_begin_run(t, "id %X, DLC %u", id, dlc);
            cb_exchange_frame(t, role,
                              extended ? cb_extended_frame(t, id, dlc) : cb_base_frame(t, id, dlc));
        }
    }
}

static void start_from_set(cb_tester *t, cb_dut_role role, cb_test_frame frame)
{
    if (role == CB_AS_SENDER && frame.content.flags & CB_FRAME_ESI)
        cb_make_passive(t, role);
    cb_start_frame(t, role, frame);
}

void cb_case_intact_set(cb_tester *t, cb_dut_role role, bool extended)
{
    cb_stuffing_set set = cb_header_set(t, extended, role, CB_SET_INTACT);
    for (uint32_t i = 0; i < set.count; i++) {
        cb_begin_run(t, "frame %u of set %c, id %X", i + 1, set.name, set.frames[i].content.id);
        start_from_set(t, role, set.frames[i]);
        cb_expect_success(t);
    }
}

void cb_case_broken_set(cb_tester *t, cb_dut_role role, const cb_stuffing_set *set,
                        uint32_t last_data_bit)
{
    cb_test_bits bits;
    for (uint32_t i = 0; i < set->count; i++) {
        cb_test_frame_encode(&set->frames[i], &bits);
        for (uint32_t bit = 0; bit < bits.count; bit++) {
            const cb_test_bit *at = &bits.at[bit];
            if (!at->stuff || (at->part == CB_PART_DATA && at->number > last_data_bit))
                continue;
            cb_begin_run(t, "frame %u of set %c, id %X, with stuff bit %u inverted", i + 1,
                         set->name, set->frames[i].content.id, bit + 1);
            start_from_set(t, role, set->frames[i]);
            cb_invert_bit(t, bit);
            cb_expect_error_frame(t);
        }
    }
}

void cb_case_fixed_stuff_errors(cb_tester *t, cb_dut_role role)
{
    for (uint32_t dlc = CB_FIRST_CRC_DLC; dlc <= cb_last_crc_dlc(t); dlc++) {
        for (uint32_t number = 1; number <= (dlc == CB_FIRST_CRC_DLC ? 6 : 7); number++) {
            foreach (level, CB_PIN_DOMINANT, CB_PIN_RECESSIVE) {
                cb_begin_run(t, "DLC %u, %s fixed stuff bit %u inverted", dlc, cb_level_name(level),
                             number);
                cb_bit_query wanted = {
                    .part = CB_PART_FIXED_STUFF, .level = level, .number = number};
                cb_case_invert(t, role, dlc, wanted);
                cb_expect_error_frame(t);
            }
        }
    }
}

void cb_case_long_flag(cb_tester *t, cb_dut_role role)
{
    foreach (count, 1, 4, 7) {
        cb_begin_run(t, "%u dominant bits after the flag", count);
        cb_cause_data_error(t, role);
        cb_expect_flag(t);
        cb_prolong_flag(t, count);
        cb_expect_recovery(t);
    }
}

void cb_case_broken_error_delimiter(cb_tester *t, cb_dut_role role)
{
    foreach (bit, 2, 4, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_data_error(t, role);
        cb_expect_flag(t);
        cb_dominant_in_delimiter(t, bit);
        cb_expect_error_frame(t);
    }
}

void cb_case_broken_overload_delimiter(cb_tester *t, cb_dut_role role)
{
    foreach (bit, 2, 4, 7) {
        cb_begin_run(t, "delimiter bit %u dominant", bit);
        cb_cause_overload(t, role);
        cb_expect_overload(t);
        cb_dominant_in_delimiter(t, bit);
        cb_expect_error_frame(t);
    }
}

void cb_case_break(cb_tester *t, uint32_t bit)
{
    if (t->bits.at[bit].part == CB_PART_ACK_DELIMITER && t->fd) {
        cb_play_until(t, bit);
        cb_play_bits(t, "ACK slot", 2, 1, CB_PIN_DOMINANT, CB_PIN_RECESSIVE);
    }
    cb_invert_bit(t, bit);
}

void cb_case_invert(cb_tester *t, cb_dut_role role, uint32_t dlc, cb_bit_query wanted)
{
    cb_case_break(t, cb_start_with(t, role, cb_random_frame(t, false, dlc), wanted));
}

void cb_case_form_error(cb_tester *t, cb_dut_role role, cb_test_part part, uint32_t number)
{
    cb_start_frame(t, role, cb_any_frame(t));
    cb_case_break(t, cb_bit_at(t, part, number));
}

void cb_case_start_two(cb_tester *t)
{
    /* The lower id goes first, whether the DUT chooses by id or by age. */
    cb_start_frame(t, CB_AS_SENDER, cb_stuffed_frame(t, 0x2A5));
    cb_request_frame(t, cb_base_frame(t, 0x35A, 2));
}

void cb_case_crc_error(cb_tester *t, cb_pin ack)
{
    cb_set_ack(t, ack, CB_PIN_RECESSIVE);
    cb_play_through(t, cb_ack_bit(t) + (t->fd ? 2 : 1));
}

void cb_case_no_ack(cb_tester *t)
{
    cb_set_ack(t, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    cb_play_through(t, cb_ack_bit(t) + (t->fd ? 1 : 0));
}

void cb_case_lose(cb_tester *t, uint32_t own_id)
{
    cb_test_frame own = cb_base_frame(t, own_id, 1);
    cb_start_contest(t, own, cb_stuffed_frame(t, own_id - 1));
}

uint32_t cb_case_exception_count(const cb_tester *t)
{
    return t->setup.kind == CB_DEVICE_FD_TOLERANT ? 3 : 2;
}

void cb_case_exception(cb_tester *t, uint32_t number, cb_pin ack)
{
    static const struct {
        uint32_t flags, dlc, speed;
        uint8_t fill;
    } frames[] = {{CB_FRAME_FD | CB_FRAME_BRS, 10, 2, 0xAA},
                  {CB_FRAME_FD | CB_FRAME_BRS, 15, 8, 0xFF},
                  {0, 15, 1, 0xFF}};
    cb_test_frame frame = cb_test_frame_new(cb_any_frame(t).content.id, frames[number - 1].flags,
                                            frames[number - 1].dlc);
    cb_test_frame_fill(&frame, frames[number - 1].fill, frames[number - 1].fill);
    /* r0 of the classical layout stands where FDF does. */
    frame.unusual_bits = t->setup.kind == CB_DEVICE_FD ? CB_UNUSUAL_RES : CB_UNUSUAL_R0;
    cb_start_frame(t, CB_AS_RECEIVER, frame);
    cb_set_ack(t, ack, CB_PIN_RECESSIVE);

    uint32_t clocks =
        (uint32_t)cb_ceil_div(cb_clocks_per_bit(&t->nominal), frames[number - 1].speed);
    t->data = (cb_device_timing){.prescaler = 1, .tseg1 = clocks - 1};
    uint32_t played = 0;
    for (uint32_t bit = 0; bit < cb_ack_bit(t); bit++)
        played += cb_clocks_in_bit(t, bit);
    cb_play_until(t, cb_ack_bit(t));
    /* The DUT has kept to its nominal quanta, so the tester falls back into step with them. */
    uint32_t quantum = t->nominal.prescaler;
    cb_play_clocks(t, (quantum - played % quantum) % quantum, CB_PIN_RECESSIVE);
    cb_play_through(t, cb_ack_bit(t));
}
