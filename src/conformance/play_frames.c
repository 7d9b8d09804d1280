/* Choosing frames, finding bits in them, and playing them. */
#include "conformance/play_frames.h"

#include "protocol/shape.h"

enum { MAX_ATTEMPTS = 2000, TAIL_BITS_FROM_ACK = 9 };

static void randomise_data(cb_tester *t, cb_frame *frame)
{
    for (uint32_t i = 0; i < frame->bytes; i++)
        frame->data[i] = (uint8_t)cb_random_next(&t->random);
}

static uint32_t random_id(cb_tester *t, bool extended)
{
    return (uint32_t)cb_random_next(&t->random) & (extended ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID);
}

cb_test_frame cb_base_frame(cb_tester *t, uint32_t id, uint32_t dlc)
{
    cb_test_frame frame = cb_test_frame_new(id, t->fd ? CB_FRAME_FD | CB_FRAME_BRS : 0, dlc);
    randomise_data(t, &frame.content);
    return frame;
}

cb_test_frame cb_extended_frame(cb_tester *t, uint32_t id, uint32_t dlc)
{
    cb_test_frame frame = cb_base_frame(t, id, dlc);
    frame.content.flags |= CB_FRAME_EXTENDED;
    return frame;
}

cb_test_frame cb_random_frame(cb_tester *t, bool extended, uint32_t dlc)
{
    uint32_t id = random_id(t, extended);
    return extended ? cb_extended_frame(t, id, dlc) : cb_base_frame(t, id, dlc);
}

cb_test_frame cb_any_frame(cb_tester *t)
{
    return cb_random_frame(t, false, 2);
}

uint32_t cb_last_crc_dlc(const cb_tester *t)
{
    return t->fd ? CB_FIRST_CRC_DLC + 1 : CB_FIRST_CRC_DLC;
}

static bool find(const cb_test_bits *bits, const cb_bit_query *wanted, uint32_t *position)
{
    for (uint32_t i = 0; i < bits->count; i++) {
        const cb_test_bit *bit = &bits->at[i];
        bool same = i > 0 && bits->at[i - 1].level == bit->level;
        bool opposite = i > 0 && !same && !bits->at[i - 1].stuff;
        if (bit->part == wanted->part && bit->stuff == wanted->stuff &&
            (wanted->level == CB_PIN_ANY || bit->level == wanted->level) &&
            (wanted->number == 0 || bit->number == wanted->number) &&
            (same || !wanted->after_same) && (opposite || !wanted->after_opposite)) {
            *position = i;
            return true;
        }
    }
    return false;
}

cb_test_frame cb_frame_with_bit(cb_tester *t, cb_test_frame frame, cb_bit_query wanted)
{
    cb_test_bits bits;
    uint32_t position = 0;
    for (uint32_t attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        cb_test_frame_encode(&frame, &bits);
        if (find(&bits, &wanted, &position))
            return frame;
        frame.content.id = random_id(t, frame.content.flags & CB_FRAME_EXTENDED);
        randomise_data(t, &frame.content);
    }
    cb_tester_fault(t, "no frame with the bit that it needs");
    return frame;
}

uint32_t cb_find_bit(cb_tester *t, cb_bit_query wanted)
{
    /* Callers reach for its neighbours, so even a failed search gives a bit that has some. */
    uint32_t position = 2;
    if (!find(&t->bits, &wanted, &position))
        cb_tester_fault(t, "a frame without the bit that it needs");
    return position;
}

uint32_t cb_bit_at(cb_tester *t, cb_test_part part, uint32_t number)
{
    return cb_find_bit(t, (cb_bit_query){.part = part, .level = CB_PIN_ANY, .number = number});
}

uint32_t cb_ack_bit(const cb_tester *t)
{
    return t->bits.count - TAIL_BITS_FROM_ACK;
}

static void load(cb_tester *t, cb_dut_role role, cb_test_frame frame)
{
    if (role == CB_AS_SENDER && t->passive && frame.content.flags & CB_FRAME_FD)
        frame.content.flags |= CB_FRAME_ESI;
    t->frame = frame;
    t->role = role;
    t->data = t->setup.data;
    t->next_bit = t->next_clock = 0;
    cb_test_frame_encode(&frame, &t->bits);
    for (uint32_t i = 0; i < t->bits.count; i++) {
        cb_test_bit *bit = &t->bits.at[i];
        bool from_dut = (role == CB_AS_SENDER) != (bit->part == CB_PART_ACK_SLOT);
        bit->drive = from_dut ? CB_PIN_RECESSIVE : bit->level;
        bit->expect = from_dut ? bit->level : CB_PIN_RECESSIVE;
    }
}

void cb_start_request(cb_tester *t)
{
    load(t, CB_AS_SENDER, t->host.requests[0]);
}

void cb_start_joined(cb_tester *t)
{
    cb_start_request(t);
    t->bits.at[0].drive = CB_PIN_DOMINANT;
    t->bits.at[0].expect = CB_PIN_RECESSIVE;
}

void cb_start_frame(cb_tester *t, cb_dut_role role, cb_test_frame frame)
{
    if (role == CB_AS_RECEIVER) {
        load(t, role, frame);
        return;
    }
    cb_request_frame(t, frame);
    cb_await_request(t);
    cb_start_request(t);
}

uint32_t cb_start_with(cb_tester *t, cb_dut_role role, cb_test_frame frame, cb_bit_query wanted)
{
    /* ESI changes the stuffing and the CRC. */
    if (role == CB_AS_SENDER && t->passive && t->fd)
        frame.content.flags |= CB_FRAME_ESI;
    cb_start_frame(t, role, cb_frame_with_bit(t, frame, wanted));
    return cb_find_bit(t, wanted);
}

void cb_start_contest(cb_tester *t, cb_test_frame own, cb_test_frame winner)
{
    cb_start_frame(t, CB_AS_SENDER, own);
    cb_test_bits lost = t->bits;
    load(t, CB_AS_RECEIVER, winner);
    uint32_t bit = 0;
    for (; bit < cb_ack_bit(t) && t->bits.at[bit].level == lost.at[bit].level; bit++)
        t->bits.at[bit].expect = lost.at[bit].level;
    if (t->bits.at[bit].level != CB_PIN_DOMINANT || lost.at[bit].part > CB_PART_RRS)
        cb_tester_fault(t, "a winner that does not win");
}

void cb_set_ack(cb_tester *t, cb_pin tester, cb_pin dut)
{
    cb_test_bit *slot = &t->bits.at[cb_ack_bit(t)];
    slot->drive = tester;
    slot->expect = dut;
}

const cb_device_timing *cb_head_timing(const cb_tester *t, uint32_t bit)
{
    return t->bits.at[bit].fast_head ? &t->data : &t->nominal;
}

const cb_device_timing *cb_tail_timing(const cb_tester *t, uint32_t bit)
{
    return t->bits.at[bit].fast_tail ? &t->data : &t->nominal;
}

uint32_t cb_clocks_in_bit(const cb_tester *t, uint32_t bit)
{
    const cb_device_timing *tail = cb_tail_timing(t, bit);
    return cb_clocks_to_sample(cb_head_timing(t, bit)) + tail->tseg2 * tail->prescaler;
}

static cb_bit_place place_of(const cb_test_bits *bits, uint32_t position)
{
    const cb_test_bit *bit = &bits->at[position];
    bool numbered = bit->part == CB_PART_ID || bit->part == CB_PART_ID_EXTENSION ||
                    (bit->part >= CB_PART_DLC && bit->part <= CB_PART_CRC) ||
                    bit->part == CB_PART_EOF || bit->part == CB_PART_FIXED_STUFF;
    return (cb_bit_place){cb_part_name(bit->part), numbered ? bit->number : 0, bit->stuff,
                          position + 1, NULL};
}

static void play_within_bit(cb_tester *t, uint32_t end_clock, cb_pin drive)
{
    const cb_test_bit *bit = &t->bits.at[t->next_bit];
    if (end_clock <= t->next_clock)
        return;
    t->place = place_of(&t->bits, t->next_bit);
    cb_tester_hold(t, cb_head_timing(t, t->next_bit), end_clock - t->next_clock,
                   drive == CB_PIN_ANY ? bit->drive : drive, bit->expect);
    t->next_clock = end_clock;
}

void cb_play_to(cb_tester *t, uint32_t bit, uint32_t clocks, cb_pin drive)
{
    if (bit < t->next_bit || (bit == t->next_bit && clocks < t->next_clock))
        cb_tester_fault(t, "a step back in time");
    for (; t->next_bit < bit && !t->pins.halted; t->next_bit++, t->next_clock = 0)
        play_within_bit(t, cb_clocks_in_bit(t, t->next_bit), drive);
    if (!t->pins.halted)
        play_within_bit(t, clocks, drive);
}

void cb_play_until(cb_tester *t, uint32_t bit)
{
    cb_play_to(t, bit, 0, CB_PIN_ANY);
}

void cb_play_through(cb_tester *t, uint32_t bit)
{
    cb_play_until(t, bit + 1);
}

void cb_complete_frame(cb_tester *t)
{
    cb_play_until(t, t->bits.count);
    if (t->role == CB_AS_RECEIVER) {
        cb_expect_delivery(t, &t->frame.content);
    } else if (t->host.request_count > 0) {
        t->host.requests[0] = t->host.requests[1];
        t->host.request_count--;
        t->host.handed_over -= t->host.handed_over > 0;
    }
}

void cb_plant_error(cb_tester *t, uint32_t bit, cb_pin level)
{
    cb_test_bit *planted = &t->bits.at[bit];
    /* The DUT may need its processing time to leave the data phase. */
    if (planted->fast_head && planted->fast_tail)
        t->slack_clocks = t->pins.device->processing_quanta * t->nominal.prescaler;
    planted->drive = cb_forcing(level);
    planted->fast_tail = false;
}

void cb_invert_bit(cb_tester *t, uint32_t bit)
{
    cb_play_until(t, bit);
    cb_plant_error(t, bit, cb_opposite_pin(t->bits.at[bit].level));
    cb_play_through(t, bit);
}
