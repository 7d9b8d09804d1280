/* What each address reads and takes, in either mode, in reset mode and out of it. */
#include "base/random.h"
#include "rig.h"

/* Writing `value` to each address from `first` to `last` leaves it reading `expected`. */
static void check_range(rig *r, uint32_t first, uint32_t last, uint8_t value, uint8_t expected)
{
    for (uint32_t address = first; address <= last; address++) {
        rig_put(r, address, value);
        rig_expect_bytes(r, address, &expected, 1);
    }
}

RIG_TEST(basic_after_power_up)
{
    rig_expect_bytes(r, 0, BYTES(0x21, 0xFF, 0x0C, 0xE0));
    EXPECT(CDR, 0x00);
    rig_expect_bytes(r, 32, BYTES(0x21, 0xFF, 0x0C, 0xE0));
    assert_false(cb_sja1000_interrupt(r->chip));
}

RIG_TEST(basic_in_reset_mode)
{
    check_range(r, 0, 0, 0xFF, 0x7F);
    check_range(r, 1, 1, 0x01, 0xFF);
    check_range(r, 2, 2, 0xF3, 0x0C);
    check_range(r, 3, 3, 0x1F, 0xE0);
    rig_put_bytes(r, 4, BYTES(0x44, 0x55, 0x66, 0x77, 0x88));
    rig_expect_bytes(r, 4, BYTES(0x44, 0x55, 0x66, 0x77, 0x88));
    check_range(r, 9, 9, 0x5A, 0x00);
    check_range(r, 10, 19, 0x5A, 0xFF);
    check_range(r, 20, 29, 0x5A, 0x00);
    check_range(r, 30, 30, 0x5A, 0xFF);
    check_range(r, CDR, CDR, 0x7F, 0x6F);
    rig_put(r, 0, 0);
    rig_expect_bytes(r, 10, BYTES(0, 0, 0, 0, 0, 0, 0, 0, 0, 0));
}

RIG_TEST(basic_while_running)
{
    rig_start_basic(r);
    EXPECT(0, 0x3E);
    check_range(r, 4, 8, 0x5A, 0xFF);
    check_range(r, 10, 19, 0x5A, 0x5A);
    check_range(r, 20, 29, 0x5A, 0x00);
    check_range(r, CDR, CDR, 0xFF, 0x07);
    rig_put(r, 0, RM);
    rig_expect_bytes(r, 4, BYTES(0x00, 0xFF, 0x00, 0x14, 0x00));
}

RIG_TEST(peli_after_power_up)
{
    rig_put(r, CDR, 0x80);
    rig_expect_bytes(r, 0, BYTES(0x01, 0x00, 0x3C, 0x00));
    rig_expect_bytes(r, ALC, BYTES(0, 0, 96, 0, 0));
    rig_expect_bytes(r, RMC, BYTES(0, 0, 0x80));
    rig_expect_bytes(r, 128, BYTES(0x01, 0x00, 0x3C, 0x00));
}

RIG_TEST(peli_in_reset_mode)
{
    check_range(r, CDR, CDR, 0xFF, 0xEF);
    check_range(r, MOD, MOD, 0xFF, 0x0F);
    check_range(r, CMR, CMR, 0xFF, 0x00);
    check_range(r, SR, SR, 0xC3, 0x3C);
    check_range(r, IR, IR, 0xFF, 0x00);
    const uint8_t stored[] = {IER, BTR0, BTR1, OCR, EWLR, RXERR, TXERR, 16,
                              17,  18,   19,   20,  21,   22,    23};
    for (size_t i = 0; i < sizeof stored; i++)
        rig_put(r, stored[i], 0x80U + stored[i]);
    for (uint32_t address = 32; address < 112; address++)
        rig_put(r, address, address);
    check_range(r, 5, 5, 0xFF, 0);
    check_range(r, 9, 12, 0xFF, 0);
    check_range(r, 24, 29, 0xFF, 0);
    check_range(r, RBSA, RBSA, 0xFF, 0x3F);
    check_range(r, 112, 127, 0xFF, 0);
    for (size_t i = 0; i < sizeof stored; i++)
        EXPECT(stored[i], 0x80U + stored[i]);
    for (uint32_t address = 32; address < 112; address++)
        EXPECT(address, address);
}

RIG_TEST(peli_while_running)
{
    rig_start_peli(r, AFM);
    check_range(r, MOD, MOD, STM | LOM, AFM);
    check_range(r, IER, IER, 0xA5, 0xA5);
    check_range(r, BTR0, BTR0, 0x5A, 0x00);
    check_range(r, BTR1, BTR1, 0x5A, 0x14);
    check_range(r, OCR, ECC, 0x5A, 0x00);
    check_range(r, EWLR, EWLR, 0x5A, 96);
    check_range(r, RXERR, RBSA, 0x5A, 0x00);
    check_range(r, CDR, CDR, 0x7D, 0x85);
    check_range(r, 32, 95, 0xC3, 0x00);
    check_range(r, 96, 108, 0xC3, 0x5A);
    check_range(r, 109, 127, 0xC3, 0x00);
    rig_put(r, MOD, RM);
    EXPECT(MOD, AFM | RM);
    rig_expect_bytes(r, 16, BYTES(0, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF));
}

RIG_TEST(reset_mode_empties_the_buffers)
{
    rig_start_peli(r, 0);
    rig_peer_sends(r, (cb_frame){.id = 1, .dlc = 2});
    rig_peer_sends(r, (cb_frame){.id = 2});
    rig_put(r, CMR, RRB | TR);
    rig_put(r, MOD, RM);
    rig_expect_bytes(r, SR, BYTES(TS | RS | TBS, 0, 0xFF));
    rig_expect_bytes(r, RMC, BYTES(0, 5));
    rig_put(r, MOD, 0);
    rig_wait(r, 10);
    EXPECT(SR, TS | RS | TBS);
    rig_wait(r, 2);
    EXPECT(SR, TBS);
    rig_wait(r, FRAME_US);
    assert_int_equal(cb_fullcan_interrupts(r->peer), 0);
}

RIG_TEST(hardware_reset_keeps_the_settings)
{
    rig_put(r, CDR, 0x80);
    rig_put_bytes(r, EWLR, BYTES(10, 20, 30));
    rig_put(r, RBSA, 9);
    rig_start_peli(r, AFM | STM);
    cb_sja1000_reset(r->chip);
    EXPECT(CDR, 0);
    rig_put(r, CDR, 0x80);
    rig_expect_bytes(r, MOD, BYTES(0x01, 0, 0x3C, 0, 0xFF, 0, 0, 0x14));
    rig_expect_bytes(r, EWLR, BYTES(96, 0, 0, 0, 0, 0, 0, 0xFF));
    EXPECT(RBSA, 0);
}

/* The first dominant pulse of id 0x400 is the SOF alone. */
static uint32_t crystal_periods_per_bit(uint8_t btr0, uint8_t btr1)
{
    void *memory = malloc(cb_sja1000_size());
    require(memory);
    rig bare = {.chip = cb_sja1000_init(memory)};
    rig_put_bytes(&bare, BTR0, (const uint8_t[]){btr0, btr1}, 2);
    rig_put(&bare, 0, 0);
    rig_put(&bare, 10, 0x80);
    rig_put(&bare, CMR, TR);
    uint32_t periods = 0;
    bool tx = true;
    for (uint32_t i = 0; i < 100000 && !(tx && periods > 0); i++) {
        tx = cb_sja1000_clock(bare.chip, tx);
        periods += !tx;
    }
    free(memory);
    return periods;
}

TEST(bus_timing_registers)
{
    assert_int_equal(crystal_periods_per_bit(0x00, 0x21), 12);  /* 1 Mbit/s at 12 MHz */
    assert_int_equal(crystal_periods_per_bit(0x03, 0x1C), 128); /* 125 kbit/s at 16 MHz */
    assert_int_equal(crystal_periods_per_bit(0xFF, 0xFF), 2 * 64 * 25);
}

/* The sample point is at 750 ns, and a quantum is 125 ns. */
static bool spike_is_an_error(rig *r, uint8_t btr1)
{
    rig_start_peli(r, RM);
    rig_put(r, BTR1, btr1);
    rig_put(r, MOD, 0);
    rig_wait(r, 12);
    rig_put_bytes(r, 16, BYTES(0x00, 0x00, 0x00));
    rig_put(r, CMR, TR);
    while (!(rig_get(r, SR) & TS))
        require(cb_testbed_advance(r->testbed, 25, NULL));
    require(cb_testbed_advance(r->testbed, 2675, NULL));
    rig_inject(r, (cb_testbed_fault){
                      .kind = CB_FAULT_STUCK_RECESSIVE, .seen_by = "chip", .duration_ns = 100});
    rig_wait(r, FRAME_US);
    return rig_get(r, IR) & BEI;
}

RIG_TEST(three_samples_outvote_a_spike)
{
    assert_false(spike_is_an_error(r, 0x94));
    assert_true(spike_is_an_error(r, 0x14));
}

static void act_at_random(rig *r, cb_random *random)
{
    const uint64_t draw = cb_random_next(random);
    const uint8_t address = (uint8_t)(draw >> 8 & (draw >> 40 & 1 ? 0xFF : 0x01));
    const uint8_t value = (uint8_t)(draw >> 16);
    switch (draw % 8) {
    case 0:
        rig_get(r, value);
        break;
    case 1:
        rig_peer_starts(r, (cb_frame){.id = value, .dlc = value & 15});
        break;
    case 2:
        rig_wait(r, value);
        break;
    default:
        rig_put(r, address, value);
    }
}

RIG_TEST(a_reset_mends_whatever_a_driver_did)
{
    cb_random random = cb_random_stream(1, 0);
    for (uint32_t round = 0; round < 100; round++) {
        rig_start_peli(r, 0);
        for (uint32_t i = 0; i < 500; i++)
            act_at_random(r, &random);
        cb_sja1000_reset(r->chip);
        rig_put(r, BTR0, 0);
        require(cb_fullcan_start(r->peer, &rig_peer_setup));
        rig_wait(r, 128 * 11);
        rig_start_peli(r, 0);
        rig_peer_sends(r, (cb_frame){.id = 0x5A3});
        rig_expect_bytes(r, SR, BYTES(TCS | TBS | RBS, RI));
        rig_expect_bytes(r, 16, BYTES(0x00, 0xB4, 0x60));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_CASE(basic_after_power_up),
        RIG_CASE(basic_in_reset_mode),
        RIG_CASE(basic_while_running),
        RIG_CASE(peli_after_power_up),
        RIG_CASE(peli_in_reset_mode),
        RIG_CASE(peli_while_running),
        RIG_CASE(reset_mode_empties_the_buffers),
        RIG_CASE(hardware_reset_keeps_the_settings),
        cmocka_unit_test(bus_timing_registers),
        RIG_CASE(three_samples_outvote_a_spike),
        RIG_CASE(a_reset_mends_whatever_a_driver_did),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
