/* Starting frames and playing them. */
#include "conformance/frames.h"

/* How long a DUT may take to act on a request, on an idle bus. */
enum { REQUEST_BITS = 32 };

static void load(cb_tester *t, cb_dut_role role, cb_probe probe)
{
    if (role == CB_AS_SENDER && t->passive && probe.frame.flags & CB_FRAME_FD)
        probe.frame.flags |= CB_FRAME_ESI;
    t->probe = probe;
    t->role = role;
    t->data = t->setup.data;
    t->next_bit = t->next_clock = 0;
    cb_probe_encode(&probe, &t->bits);
    for (uint32_t i = 0; i < t->bits.count; i++) {
        cb_probe_bit *bit = &t->bits.at[i];
        bool from_dut = (role == CB_AS_SENDER) != (bit->part == CB_PART_ACK_SLOT);
        bit->drive = from_dut ? CB_PIN_RECESSIVE : bit->level;
        bit->expect = from_dut ? bit->level : CB_PIN_RECESSIVE;
    }
}

void cb_start_request(cb_tester *t)
{
    load(t, CB_AS_SENDER, t->requests[0]);
}

void cb_start_joined(cb_tester *t)
{
    cb_start_request(t);
    t->bits.at[0].drive = CB_PIN_DOMINANT;
    t->bits.at[0].expect = CB_PIN_RECESSIVE;
}

void cb_start_frame(cb_tester *t, cb_dut_role role, cb_probe probe)
{
    if (role == CB_AS_RECEIVER) {
        load(t, role, probe);
        return;
    }
    cb_request_frame(t, probe);
    for (uint32_t i = 0; i < REQUEST_BITS && t->handed_over == 0; i++)
        cb_play_bits(t, "idle", i + 1, 1, CB_PIN_RECESSIVE, CB_PIN_RECESSIVE);
    if (t->handed_over == 0)
        cb_pins_fail(&t->pins, t->spot, "send()", "true, as nothing is pending", "false");
    t->spot = (cb_spot){.name = "SOF of the requested frame", .bit = 1};
    cb_await_edge(t, 0, REQUEST_BITS * cb_clocks_per_bit(&t->nominal));
    cb_start_request(t);
}

uint32_t cb_start_with(cb_tester *t, cb_dut_role role, cb_probe probe, cb_wanted wanted)
{
    /* ESI changes the stuffing and the CRC. */
    if (role == CB_AS_SENDER && t->passive && t->fd)
        probe.frame.flags |= CB_FRAME_ESI;
    cb_start_frame(t, role, cb_probe_with(t, probe, wanted));
    return cb_find_bit(t, wanted);
}

void cb_start_contest(cb_tester *t, cb_probe own, cb_probe winner)
{
    cb_start_frame(t, CB_AS_SENDER, own);
    cb_probe_bits lost = t->bits;
    load(t, CB_AS_RECEIVER, winner);
    uint32_t bit = 0;
    for (; bit < cb_ack_bit(t) && t->bits.at[bit].level == lost.at[bit].level; bit++)
        t->bits.at[bit].expect = lost.at[bit].level;
    if (t->bits.at[bit].level != CB_PIN_DOMINANT || lost.at[bit].part > CB_PART_RRS)
        cb_tester_fault(t, "a winner that does not win");
}

void cb_set_ack(cb_tester *t, cb_pin tester, cb_pin dut)
{
    cb_probe_bit *slot = &t->bits.at[cb_ack_bit(t)];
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

static cb_spot spot_of(const cb_probe_bits *bits, uint32_t position)
{
    const cb_probe_bit *bit = &bits->at[position];
    bool numbered = bit->part == CB_PART_ID || bit->part == CB_PART_ID_EXTENSION ||
                    (bit->part >= CB_PART_DLC && bit->part <= CB_PART_CRC) ||
                    bit->part == CB_PART_EOF || bit->part == CB_PART_FIXED_STUFF;
    return (cb_spot){cb_part_name(bit->part), numbered ? bit->number : 0, bit->stuff, position + 1};
}

static void play_within_bit(cb_tester *t, uint32_t end_clock, cb_pin drive)
{
    const cb_probe_bit *bit = &t->bits.at[t->next_bit];
    if (end_clock <= t->next_clock)
        return;
    t->spot = spot_of(&t->bits, t->next_bit);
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
        cb_expect_delivery(t, &t->probe.frame);
    } else if (t->request_count > 0) {
        t->requests[0] = t->requests[1];
        t->request_count--;
        t->handed_over -= t->handed_over > 0;
    }
}

void cb_plant_error(cb_tester *t, uint32_t bit, cb_pin level)
{
    cb_probe_bit *planted = &t->bits.at[bit];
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
