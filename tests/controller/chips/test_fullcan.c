/* Message objects, seen from an SJA1000 on the same wire. */
#include "base/array.h"
#include "rig.h"

#include <stdlib.h>

static void set(rig *r, uint32_t object, cb_object_role role, cb_frame frame, uint32_t mask)
{
    assert_true(cb_fullcan_set(r->peer, object, role, &frame, mask));
}

static void start(rig *r)
{
    assert_true(cb_fullcan_set(r->peer, PEER_IN_BASE, CB_OBJECT_UNUSED, NULL, 0));
    rig_start_peli(r, 0);
}

static void chip_sends(rig *r, uint8_t info, uint32_t id, uint8_t data)
{
    rig_put_bytes(r, 16, BYTES(info, (uint8_t)(id >> 3), (uint8_t)(id << 5), data));
    rig_put(r, CMR, TR);
    rig_wait(r, FRAME_US);
}

static void expect_next(rig *r, uint32_t id, uint8_t data)
{
    assert_true(rig_get(r, SR) & RBS);
    rig_expect_bytes(r, 16, BYTES(1, (uint8_t)(id >> 3), (uint8_t)(id << 5), data));
    rig_put(r, CMR, RRB);
}

RIG_TEST(the_lowest_matching_object_gets_a_frame)
{
    start(r);
    set(r, 3, CB_OBJECT_SEND, (cb_frame){.id = 0x123}, 0);
    set(r, 4, CB_OBJECT_RECEIVE, (cb_frame){.id = 0x123}, 0x7FF);
    set(r, 31, CB_OBJECT_RECEIVE, (cb_frame){.id = 0x120}, 0x7F0);
    chip_sends(r, 1, 0x133, 0);
    chip_sends(r, 0x41, 0x123, 0);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 0);
    chip_sends(r, 1, 0x123, 0);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 1 << 4);
    chip_sends(r, 1, 0x12F, 7);
    cb_frame frame;
    assert_int_equal(cb_fullcan_read(r->peer, 31, &frame), CB_OBJECT_NEW);
    assert_true(frame.id == 0x12F && frame.data[0] == 7);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 1 << 4);
}

RIG_TEST(an_unread_frame_is_overwritten)
{
    rig_start_peli(r, 0);
    cb_frame frame;
    for (uint8_t i = 1; i <= 3; i++)
        chip_sends(r, 1, 0x123, i);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_IN_BASE, &frame),
                     CB_OBJECT_NEW | CB_OBJECT_OVERWRITTEN);
    assert_int_equal(frame.data[0], 3);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_IN_BASE, NULL), 0);
    chip_sends(r, 1, 0x123, 4);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_IN_BASE, NULL), CB_OBJECT_NEW);
}

RIG_TEST(remote_frames_are_answered_and_sent)
{
    start(r);
    set(r, 5, CB_OBJECT_ANSWER, (cb_frame){.id = 0x250, .dlc = 1, .data = {42}}, 0x7FF);
    set(r, 6, CB_OBJECT_SEND, (cb_frame){.id = 0x251, .dlc = 1}, 0x7FF);
    chip_sends(r, 0x41, 0x251, 0);
    chip_sends(r, 0x01, 0x250, 0);
    EXPECT(RMC, 0);
    chip_sends(r, 0x41, 0x250, 0);
    expect_next(r, 0x250, 42);
    assert_true(cb_fullcan_write(r->peer, 5, (const uint8_t[]){43}));
    chip_sends(r, 0x41, 0x250, 0);
    expect_next(r, 0x250, 43);

    set(r, 7, CB_OBJECT_RECEIVE, (cb_frame){.id = 0x400, .dlc = 3}, 0x700);
    chip_sends(r, 0x01, 0x4FF, 0);
    assert_true(cb_fullcan_send(r->peer, 7));
    rig_wait(r, FRAME_US);
    rig_expect_bytes(r, 16, BYTES(0x43, 0x80, 0x10));
}

RIG_TEST(the_most_urgent_object_goes_first)
{
    start(r);
    const uint32_t ids[] = {0x300, 0x200, 0x400, 0x100};
    for (uint8_t i = 0; i < 4; i++)
        set(r, 4U + i, CB_OBJECT_SEND, (cb_frame){.id = ids[i], .dlc = 1, .data = {i}}, 0);
    for (uint32_t i = 4; i < 7; i++)
        assert_true(cb_fullcan_send(r->peer, i));
    rig_wait(r, 10);
    /* 0x200 is on the bus: it keeps its data, and goes again with the new. */
    assert_true(cb_fullcan_write(r->peer, 5, (const uint8_t[]){9}));
    assert_true(cb_fullcan_send(r->peer, 5) && cb_fullcan_send(r->peer, 7));
    assert_true(cb_fullcan_cancel(r->peer, 6));
    assert_int_equal(cb_fullcan_read(r->peer, 4, NULL), CB_OBJECT_PENDING);
    rig_wait(r, 2 * FRAME_US);
    expect_next(r, 0x200, 1);
    expect_next(r, 0x100, 3);
    expect_next(r, 0x200, 9);
    expect_next(r, 0x300, 0);
    EXPECT(RMC, 0);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 0xB0);
}

RIG_TEST(an_object_that_is_set_anew_forgets_its_frame_on_the_bus)
{
    start(r);
    rig_peer_starts(r, (cb_frame){.id = 0x200, .dlc = 1});
    rig_wait(r, 10);
    rig_peer_starts(r, (cb_frame){.id = 0x300, .dlc = 1});
    rig_wait(r, 60);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_OUT, NULL), CB_OBJECT_PENDING);
    rig_wait(r, FRAME_US);
    expect_next(r, 0x200, 0);
    expect_next(r, 0x300, 0);
}

RIG_TEST(bad_values_are_refused)
{
    const cb_frame bad[] = {{.id = 0x800},
                            {.id = 0x20000000, .flags = CB_FRAME_EXTENDED},
                            {.dlc = 16},
                            {.bytes = 3},
                            {.flags = CB_FRAME_BRS},
                            {.flags = CB_FRAME_FD | 0x100},
                            {.flags = CB_FRAME_REMOTE}};
    for (size_t i = 0; i < CB_COUNT(bad); i++)
        assert_false(cb_fullcan_set(r->peer, 0, CB_OBJECT_SEND, &bad[i], 0));
    assert_false(cb_fullcan_set(r->peer, 0, CB_OBJECT_SEND, NULL, 0));
    assert_false(cb_fullcan_set(r->peer, CB_FULLCAN_OBJECTS, CB_OBJECT_UNUSED, NULL, 0));
    assert_false(cb_fullcan_send(r->peer, CB_FULLCAN_OBJECTS) || cb_fullcan_send(r->peer, 9));
    assert_false(cb_fullcan_cancel(r->peer, 9) || cb_fullcan_write(r->peer, PEER_IN_BASE, NULL));
    set(r, 0, CB_OBJECT_SEND, (cb_frame){.flags = CB_FRAME_FD}, 0);
    assert_false(cb_fullcan_send(r->peer, 0));

    cb_device_setup setup = rig_peer_setup;
    setup.nominal.tseg1 = 0;
    assert_false(cb_fullcan_start(r->peer, &setup));
    assert_false(cb_fullcan_send(r->peer, PEER_IN_BASE));
    setup = rig_peer_setup;
    setup.kind = CB_DEVICE_FD | CB_DEVICE_CLASSICAL;
    assert_false(cb_fullcan_start(r->peer, &setup));
}

static cb_fullcan *bare_chip(cb_object_role role)
{
    void *memory = malloc(cb_fullcan_size());
    require(memory);
    cb_fullcan *chip = cb_fullcan_init(memory);
    require(cb_fullcan_set(chip, 0, role, &(cb_frame){0}, 0x7FF));
    require(cb_fullcan_start(chip, &rig_peer_setup));
    return chip;
}

/* Id 0 without data has a CRC of 0, and so 34 dominant bits with a stuff bit after every five. */
TEST(two_chips_exchange_a_frame_through_their_pins)
{
    enum { CLOCKS_PER_BIT = 2 * (1 + 5 + 2), MOST_CLOCKS = 100 * CLOCKS_PER_BIT };
    static const char expected[] = "0000010000010000010000010000010000010000"
                                   "101"
                                   "1111111";
    cb_fullcan *sender = bare_chip(CB_OBJECT_SEND);
    cb_fullcan *receiver = bare_chip(CB_OBJECT_RECEIVE);
    assert_true(cb_fullcan_send(sender, 0));
    char seen[sizeof expected] = "";
    bool bus = true;
    for (uint32_t clock = 0, since_sof = 0; clock < MOST_CLOCKS; clock++) {
        const bool sender_tx = cb_fullcan_clock(sender, bus);
        bus = cb_fullcan_clock(receiver, bus) && sender_tx;
        since_sof += since_sof > 0 || !bus;
        const uint32_t bit = since_sof / CLOCKS_PER_BIT;
        if (since_sof % CLOCKS_PER_BIT == CLOCKS_PER_BIT / 2 && bit < sizeof seen - 1)
            seen[bit] = bus ? '1' : '0';
    }
    assert_string_equal(seen, expected);
    assert_int_equal(cb_fullcan_read(sender, 0, NULL), CB_OBJECT_SENT);
    assert_int_equal(cb_fullcan_read(receiver, 0, NULL), CB_OBJECT_NEW);
    free(sender);
    free(receiver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_CASE(the_lowest_matching_object_gets_a_frame),
        RIG_CASE(an_unread_frame_is_overwritten),
        RIG_CASE(remote_frames_are_answered_and_sent),
        RIG_CASE(the_most_urgent_object_goes_first),
        RIG_CASE(an_object_that_is_set_anew_forgets_its_frame_on_the_bus),
        RIG_CASE(bad_values_are_refused),
        cmocka_unit_test(two_chips_exchange_a_frame_through_their_pins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
