/* Sending and receiving through the SJA1000's buffers, and its modes. */
#include "rig.h"

enum { EXT = CB_FRAME_EXTENDED, RTR = CB_FRAME_REMOTE };

static void expect_at_peer(rig *r, uint32_t object, uint32_t id, const uint8_t *data, size_t bytes)
{
    cb_frame frame;
    rig_wait(r, FRAME_US);
    assert_int_equal(cb_fullcan_read(r->peer, object, &frame), CB_OBJECT_NEW);
    assert_int_equal(frame.id, id);
    assert_int_equal(frame.bytes, bytes);
    assert_memory_equal(frame.data, data, bytes);
}

static void request(rig *r, uint32_t command)
{
    rig_put_bytes(r, 16, BYTES(0x01, 0x39, 0x20, 0x32));
    rig_put(r, CMR, command);
}

RIG_TEST(peli_sends)
{
    rig_start_peli(r, 0);
    request(r, TR);
    EXPECT(SR, 0);
    rig_put(r, 19, 0xEE);
    rig_wait(r, 20);
    EXPECT(SR, TS);
    expect_at_peer(r, PEER_IN_BASE, 0x1C9, BYTES(0x32));
    assert_true(cb_sja1000_interrupt(r->chip));
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, TI));
    assert_false(cb_sja1000_interrupt(r->chip));
    /* The frame shows in the FIFO without being counted, and the locked buffer took no write. */
    rig_expect_bytes(r, 16, BYTES(0x01, 0x39, 0x20, 0x32));
    EXPECT(RMC, 0);
    EXPECT(99, 0x32);

    rig_put_bytes(r, 16, BYTES(0x8F, 0x91, 0xA2, 0xB3, 0xC0, 1, 2, 3, 4, 5, 6, 7, 8));
    rig_put(r, CMR, TR);
    expect_at_peer(r, PEER_IN_EXTENDED, 0x12345678, BYTES(1, 2, 3, 4, 5, 6, 7, 8));
}

RIG_TEST(peli_receives)
{
    rig_start_peli(r, 0);
    rig_peer_starts(r, (cb_frame){.id = 0x5A3, .dlc = 2, .data = {0xAB, 0xCD}});
    rig_wait(r, 20);
    EXPECT(SR, RS | TCS | TBS);
    rig_wait(r, FRAME_US);
    rig_peer_sends(r, (cb_frame){.id = 0x5A3, .flags = RTR, .dlc = 5});
    rig_peer_sends(r, (cb_frame){.id = 0x12345678, .flags = EXT | RTR, .dlc = 1});
    rig_peer_sends(r, (cb_frame){.id = 0x12345678, .flags = EXT, .dlc = 12, .data = {[7] = 9}});
    rig_expect_bytes(r, RMC, BYTES(4, 0));
    rig_expect_bytes(r, 16, BYTES(0x02, 0xB4, 0x60, 0xAB, 0xCD));
    rig_put(r, CMR, RRB);
    rig_expect_bytes(r, 16, BYTES(0x45, 0xB4, 0x70));
    rig_put(r, CMR, RRB);
    rig_expect_bytes(r, 16, BYTES(0xC1, 0x91, 0xA2, 0xB3, 0xC4));
    rig_put(r, CMR, RRB);
    rig_expect_bytes(r, 16, BYTES(0x8C, 0x91, 0xA2, 0xB3, 0xC0, 0, 0, 0, 0, 0, 0, 0, 9, 1, 13));
    EXPECT(IR, RI);
    EXPECT(IR, RI);
    rig_put(r, IER, 0);
    assert_false(cb_sja1000_interrupt(r->chip));
    rig_put(r, IER, RI);
    rig_put(r, CMR, RRB);
    rig_put(r, CMR, RRB);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, 0));
    rig_expect_bytes(r, RMC, BYTES(0, 26));
}

RIG_TEST(basic_sends_and_receives)
{
    rig_start_basic(r);
    rig_put_bytes(r, 10, BYTES(0x39, 0x22, 0x32, 0x1F));
    rig_put(r, CMR, TR);
    expect_at_peer(r, PEER_IN_BASE, 0x1C9, BYTES(0x32, 0x1F));
    EXPECT(IR, 0xE0 | TI);

    rig_peer_sends(r, (cb_frame){.id = 0x5A3, .dlc = 1, .data = {0xAB}});
    rig_peer_sends(r, (cb_frame){.id = 0x5A3, .flags = RTR, .dlc = 5});
    EXPECT(IR, 0xE0 | RI);
    EXPECT(IR, 0xE0);
    rig_expect_bytes(r, 20, BYTES(0xB4, 0x61, 0xAB));
    rig_put(r, CMR, RRB);
    EXPECT(IR, 0xE0 | RI);
    rig_expect_bytes(r, 20, BYTES(0xB4, 0x75));
    rig_put(r, CMR, RRB);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, 0xE0));

    rig_put(r, 0, 0);
    rig_put(r, CMR, TR);
    rig_peer_sends(r, (cb_frame){.id = 1});
    assert_false(cb_sja1000_interrupt(r->chip));
}

RIG_TEST(basic_fifo_holds_32_short_frames)
{
    rig_start_basic(r);
    for (uint32_t i = 0; i < 32; i++)
        rig_peer_sends(r, (cb_frame){.id = i});
    EXPECT(IR, 0xE0 | RI);
    rig_peer_sends(r, (cb_frame){0});
    rig_expect_bytes(r, SR, BYTES(TCS | TBS | DOS | RBS, 0xE0 | DOI));
}

RIG_TEST(fifo_wraps_and_overruns)
{
    rig_start_peli(r, RM);
    rig_put(r, RBSA, 60);
    rig_start_peli(r, 0);
    /* Five frames of 11 bytes fit, a sixth does not, and one of 9 fills the FIFO. */
    for (uint8_t i = 1; i <= 6; i++) {
        EXPECT(SR, TCS | TBS | (i > 1 ? RBS : 0));
        rig_peer_sends(r, (cb_frame){.dlc = 8, .data = {i, [7] = i}});
    }
    rig_expect_bytes(r, SR, BYTES(TCS | TBS | DOS | RBS, DOI | RI));
    rig_peer_sends(r, (cb_frame){.dlc = 6, .data = {6}});
    rig_peer_sends(r, (cb_frame){0});
    EXPECT(IR, RI);
    EXPECT(RMC, 6);
    EXPECT(32 + 63, 1);
    EXPECT(32 + 6, 1);
    request(r, TR | CDO);
    rig_wait(r, FRAME_US);
    EXPECT(SR, TCS | TBS | RBS);
    for (uint8_t i = 1; i <= 6; i++) {
        rig_expect_bytes(r, 16, BYTES(i < 6 ? 8 : 6, 0, 0, i));
        rig_put(r, CMR, RRB);
    }
    rig_expect_bytes(r, RMC, BYTES(0, 60));
}

RIG_TEST(abort_cancels_only_a_waiting_request)
{
    rig_start_peli(r, 0);
    rig_put(r, CMR, AT);
    EXPECT(IR, 0);
    rig_peer_starts(r, (cb_frame){0});
    rig_wait(r, 10);
    request(r, TR);
    rig_put(r, CMR, AT);
    rig_expect_bytes(r, SR, BYTES(RS | TBS, TI));
    rig_wait(r, FRAME_US);
    assert_int_equal(cb_fullcan_read(r->peer, PEER_IN_BASE, NULL), 0);

    request(r, TR | RRB);
    rig_wait(r, 10);
    rig_put(r, CMR, AT);
    rig_expect_bytes(r, SR, BYTES(TS, 0));
    expect_at_peer(r, PEER_IN_BASE, 0x1C9, BYTES(0x32));
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, TI));
}

RIG_TEST(single_shot_is_not_retried)
{
    rig_start_peli(r, 0);
    cb_fullcan_stop(r->peer);
    request(r, TR | AT);
    rig_wait(r, 2 * FRAME_US);
    rig_expect_bytes(r, SR, BYTES(TBS, TI | BEI));
    EXPECT(TXERR, 8);
    request(r, SRR | AT);
    rig_wait(r, 2 * FRAME_US);
    EXPECT(SR, TBS);
    EXPECT(TXERR, 16);
}

RIG_TEST(self_test_and_self_reception)
{
    cb_fullcan_stop(r->peer);
    rig_start_peli(r, STM);
    request(r, SRR | TR);
    rig_wait(r, FRAME_US);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, TI));
    request(r, SRR);
    rig_wait(r, FRAME_US);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS | RBS, TI | RI));
    rig_expect_bytes(r, 16, BYTES(0x01, 0x39, 0x20, 0x32));

    rig_put(r, MOD, RM);
    rig_put_bytes(r, 20, BYTES(0, 0, 0, 0));
    rig_put(r, MOD, STM);
    request(r, SRR);
    rig_wait(r, FRAME_US);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, TI));
}

RIG_TEST(listen_only_neither_acknowledges_nor_sends)
{
    uint32_t tec = 0;
    uint32_t rec = 0;
    rig_start_peli(r, LOM);
    request(r, TR);
    rig_peer_starts(r, (cb_frame){.id = 0x7A5});
    rig_wait(r, 10 * FRAME_US);
    /* Once the peer is passive, its flags no longer destroy the frames that nobody acknowledges. */
    cb_fullcan_counters(r->peer, &tec, &rec);
    assert_int_equal(tec, 128);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 0);
    rig_expect_bytes(r, RXERR, BYTES(0, 0, 0x00, 0xF4, 0xA0));
}

RIG_TEST(peli_sleeps_and_wakes)
{
    rig_start_peli(r, 0);
    rig_put(r, MOD, SM);
    rig_wait(r, 100);
    rig_expect_bytes(r, MOD, BYTES(SM, 0, TCS | TBS, 0));
    rig_put(r, MOD, 0);
    rig_wait(r, 12);
    /* The interrupt is still pending. */
    rig_put(r, MOD, SM);
    rig_expect_bytes(r, MOD, BYTES(0, 0, TCS | TBS, WUI));

    rig_put(r, MOD, SM);
    rig_peer_starts(r, (cb_frame){.id = 0x2AA});
    rig_wait(r, 50);
    rig_expect_bytes(r, MOD, BYTES(0, 0, TS | RS | TCS | TBS, WUI));
    rig_wait(r, 30);
    /* The frame that woke it is lost, and it does not sleep during the retry. */
    rig_put(r, MOD, SM);
    rig_expect_bytes(r, MOD, BYTES(0, 0, RS | TCS | TBS, WUI));
    rig_wait(r, FRAME_US);
    EXPECT(RMC, 1);
}

RIG_TEST(basic_sleeps_and_wakes)
{
    rig_start_basic(r);
    rig_put(r, CMR, GTS);
    rig_wait(r, 100);
    EXPECT(IR, 0xE0);
    rig_peer_starts(r, (cb_frame){.id = 0x2AA});
    rig_wait(r, 55);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, 0xE0 | WUI));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_CASE(peli_sends),
        RIG_CASE(peli_receives),
        RIG_CASE(basic_sends_and_receives),
        RIG_CASE(basic_fifo_holds_32_short_frames),
        RIG_CASE(fifo_wraps_and_overruns),
        RIG_CASE(abort_cancels_only_a_waiting_request),
        RIG_CASE(single_shot_is_not_retried),
        RIG_CASE(self_test_and_self_reception),
        RIG_CASE(listen_only_neither_acknowledges_nor_sends),
        RIG_CASE(peli_sleeps_and_wakes),
        RIG_CASE(basic_sleeps_and_wakes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
