/* The SJA1000's captures, error counters and bus-off sequence. */
#include "base/array.h"
#include "rig.h"

enum { EXT = CB_FRAME_EXTENDED, RTR = CB_FRAME_REMOTE };

static uint8_t lost_at(rig *r, cb_frame winner)
{
    rig_put(r, CMR, TR);
    rig_peer_starts(r, winner);
    rig_wait(r, 2 * FRAME_US);
    EXPECT(IR, ALI | TI | RI);
    rig_put(r, CMR, RRB);
    return rig_get(r, ALC);
}

RIG_TEST(arbitration_lost_capture)
{
    rig_start_peli(r, 0);
    rig_put_bytes(r, 16, BYTES(0xC0, 0xFF, 0xFF, 0xFF, 0xF8));
    for (uint32_t bit = 0; bit < 29; bit++) {
        const cb_frame winner = {.id = 0x1FFFFFFFU ^ 0x10000000U >> bit, .flags = EXT};
        assert_int_equal(lost_at(r, winner), bit < 11 ? bit : bit + 2);
    }
    assert_int_equal(lost_at(r, (cb_frame){.id = 0x7FF}), 11);
    assert_int_equal(lost_at(r, (cb_frame){.id = 0x7FF, .flags = RTR}), 12);
    assert_int_equal(lost_at(r, (cb_frame){.id = 0x1FFFFFFF, .flags = EXT}), 31);

    for (uint32_t i = 0; i < 2; i++) {
        rig_put(r, CMR, TR);
        rig_peer_starts(r, (cb_frame){.id = i ? 0 : 0x600});
        rig_wait(r, 2 * FRAME_US);
        assert_int_equal(rig_get(r, IR) & ALI, i ? 0 : ALI);
    }
    EXPECT(ALC, 2);
}

static void flip(rig *r, uint32_t bit)
{
    rig_inject(r, (cb_testbed_fault){
                      .kind = CB_FAULT_FLIP_BIT, .seen_by = "chip", .bit = bit, .frames = 1});
}

static uint8_t captured(rig *r)
{
    rig_wait(r, 2 * FRAME_US);
    assert_true(rig_get(r, IR) & BEI);
    rig_put(r, CMR, RRB);
    return rig_get(r, ECC);
}

static uint8_t code_when_sending(rig *r, uint32_t bit)
{
    flip(r, bit);
    rig_put(r, CMR, TR);
    return captured(r);
}

RIG_TEST(error_capture_in_an_extended_frame)
{
    /* Id 0x0AA95555 has no stuff bit, and a dominant bit at each of these places. */
    static const uint8_t codes[][2] = {{0, 0x03},  {1, 0x02},  {7, 0x02},  {9, 0x06},  {11, 0x06},
                                       {14, 0x07}, {18, 0x07}, {20, 0x0F}, {26, 0x0F}, {28, 0x0E},
                                       {32, 0x0C}, {33, 0x0D}, {34, 0x09}, {35, 0x0B}};
    rig_start_peli(r, 0);
    rig_put_bytes(r, 16, BYTES(0x84, 0x55, 0x4A, 0xAA, 0xA8));
    for (size_t i = 0; i < CB_COUNT(codes); i++)
        assert_int_equal(code_when_sending(r, codes[i][0]), codes[i][1]);
}

/* Id 0x555 with the data 55 55 55 55 has no stuff bit before its CRC, which starts at bit 51, is
 * 0x411F and has two. */
static const cb_frame plain = {.id = 0x555, .dlc = 4, .data = {0x55, 0x55, 0x55, 0x55}};
enum { CRC_DELIMITER = 68 };

RIG_TEST(error_capture_in_a_base_frame)
{
    static const uint8_t codes[][2] = {{12, 0x04},
                                       {13, 0x05},
                                       {14, 0x09},
                                       {20, 0x0A},
                                       {51, 0x08},
                                       {CRC_DELIMITER, 0x58},
                                       {CRC_DELIMITER + 1, 0xD9},
                                       {CRC_DELIMITER + 2, 0x5B},
                                       {CRC_DELIMITER + 3, 0x5A}};
    rig_start_peli(r, 0);
    rig_put_bytes(r, 16, BYTES(0x04, 0xAA, 0xA0, 0x55, 0x55, 0x55, 0x55));
    for (size_t i = 0; i < CB_COUNT(codes); i++)
        assert_int_equal(code_when_sending(r, codes[i][0]), codes[i][1]);
}

RIG_TEST(error_capture_as_a_receiver)
{
    rig_start_peli(r, 0);
    flip(r, 5);
    rig_peer_starts(r, (cb_frame){.id = 0});
    assert_int_equal(captured(r), 0xA2);
    flip(r, 25);
    rig_peer_starts(r, plain);
    assert_int_equal(captured(r), 0xE8);
    /* An overload flag, and a recessive bit in it. */
    flip(r, CRC_DELIMITER + 10);
    flip(r, CRC_DELIMITER + 12);
    rig_peer_starts(r, plain);
    assert_int_equal(captured(r), 0x3C);
}

/* The first error holds the register, so the host reads it before the second. */
static uint8_t code_after_spoiled_ack(rig *r)
{
    flip(r, CRC_DELIMITER + 1);
    rig_peer_starts(r, plain);
    while (!(rig_get(r, IR) & BEI))
        rig_wait(r, 1);
    EXPECT(ECC, 0x39);
    return captured(r);
}

RIG_TEST(error_capture_in_an_error_frame)
{
    rig_start_peli(r, 0);
    flip(r, CRC_DELIMITER + 4);
    assert_int_equal(code_after_spoiled_ack(r), 0x31);
    /* The peer's flag starts a bit later, and ends a bit later. */
    assert_int_equal(code_after_spoiled_ack(r), 0xF3);
}

static void start_with_counters(rig *r, uint32_t rxerr, uint32_t txerr)
{
    rig_start_peli(r, RM);
    rig_put(r, RXERR, rxerr);
    rig_put(r, TXERR, txerr);
    rig_start_peli(r, 0);
}

RIG_TEST(error_capture_in_a_passive_error_frame)
{
    static const uint8_t codes[][2] = {{3, 0xD6}, {9, 0x57}};
    cb_fullcan_stop(r->peer);
    start_with_counters(r, 0, 130);
    rig_put_bytes(r, 16, BYTES(0x04, 0xAA, 0xA0, 0x55, 0x55, 0x55, 0x55));
    for (size_t i = 0; i < CB_COUNT(codes); i++) {
        flip(r, CRC_DELIMITER + 1 + codes[i][0]);
        rig_put(r, CMR, TR | AT);
        while (!(rig_get(r, IR) & BEI))
            rig_wait(r, 1);
        EXPECT(ECC, 0xD9);
        assert_int_equal(captured(r), codes[i][1]);
    }
}

static void fail_attempts(rig *r, uint32_t count, uint32_t command)
{
    rig_inject(r,
               (cb_testbed_fault){.kind = CB_FAULT_SPOIL_CRC, .sender = "chip", .frames = count});
    rig_put(r, CMR, command);
    rig_wait(r, count * FRAME_US);
}

RIG_TEST(warning_and_passive_interrupts)
{
    rig_start_peli(r, RM);
    rig_put(r, EWLR, 120);
    start_with_counters(r, 0, 112);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, 0));
    fail_attempts(r, 1, TR | AT);
    rig_expect_bytes(r, SR, BYTES(ES | TBS, BEI | EI | TI));
    /* ECC has not been read, so there is no second BEI. */
    fail_attempts(r, 1, TR | AT);
    EXPECT(IR, EPI | TI);
    for (uint32_t tec = 127; tec >= 119; tec--) {
        rig_put(r, CMR, TR);
        rig_wait(r, FRAME_US);
        EXPECT(TXERR, tec);
        EXPECT(IR, TI | (tec == 127 ? EPI : 0) | (tec == 119 ? EI : 0));
    }
}

RIG_TEST(written_counters_count_on_leaving_reset_mode)
{
    rig_start_peli(r, RM);
    rig_put(r, RXERR, 130);
    rig_expect_bytes(r, SR, BYTES(0x3C, 0));
    rig_start_peli(r, 0);
    rig_expect_bytes(r, SR, BYTES(ES | TCS | TBS, EPI | EI));
    rig_peer_sends(r, plain);
    assert_in_range(rig_get(r, RXERR), 119, 127);
}

static void expect_bus_off(rig *r)
{
    EXPECT(MOD, RM);
    assert_int_equal(rig_get(r, SR) & ~TCS, BS | ES | TS | RS | TBS);
    EXPECT(IR, EI);
    rig_expect_bytes(r, RXERR, BYTES(0, 127));
}

RIG_TEST(bus_off_and_recovery)
{
    start_with_counters(r, 50, 0);
    fail_attempts(r, 32, TR);
    expect_bus_off(r);
    rig_put(r, RXERR, 5);
    EXPECT(RXERR, 0);
    rig_put(r, MOD, 0);
    rig_wait(r, 28 * 11);
    EXPECT(TXERR, 99);
    rig_put(r, MOD, RM);
    rig_wait(r, 2000);
    rig_put(r, MOD, 0);
    rig_wait(r, 100 * 11 - 1);
    rig_expect_bytes(r, SR, BYTES(BS | ES | TS | RS | TBS, 0));
    EXPECT(TXERR, 0);
    rig_wait(r, 1);
    rig_expect_bytes(r, SR, BYTES(TBS, EI));
    rig_wait(r, FRAME_US);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 0);
    rig_put(r, CMR, TR);
    rig_wait(r, FRAME_US);
    EXPECT(SR, TCS | TBS);
}

RIG_TEST(host_forces_and_ends_bus_off)
{
    for (uint32_t i = 0; i < 2; i++) {
        start_with_counters(r, 0, 255);
        expect_bus_off(r);
    }
    start_with_counters(r, 0, 3);
    rig_expect_bytes(r, SR, BYTES(TCS | TBS, EI));
    EXPECT(TXERR, 3);
}

RIG_TEST(basic_warns_at_96_and_goes_bus_off)
{
    rig_start_basic(r);
    for (uint32_t tec = 8; tec <= 96; tec += 8) {
        fail_attempts(r, 1, TR | AT);
        EXPECT(IR, 0xE0 | TI | (tec == 96 ? EI : 0));
    }
    fail_attempts(r, 20, TR);
    rig_expect_bytes(r, 0, BYTES(0x3F, 0xFF, BS | ES | TBS, 0xE0 | EI));
    rig_put(r, 0, 0x1E);
    rig_wait(r, 128 * 11);
    rig_expect_bytes(r, SR, BYTES(TBS, 0xE0 | EI));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_CASE(arbitration_lost_capture),
        RIG_CASE(error_capture_in_an_extended_frame),
        RIG_CASE(error_capture_in_a_base_frame),
        RIG_CASE(error_capture_as_a_receiver),
        RIG_CASE(error_capture_in_an_error_frame),
        RIG_CASE(error_capture_in_a_passive_error_frame),
        RIG_CASE(warning_and_passive_interrupts),
        RIG_CASE(written_counters_count_on_leaving_reset_mode),
        RIG_CASE(bus_off_and_recovery),
        RIG_CASE(host_forces_and_ends_bus_off),
        RIG_CASE(basic_warns_at_96_and_goes_bus_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
