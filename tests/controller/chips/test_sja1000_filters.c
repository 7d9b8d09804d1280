/* Each filter mode: which bits of a frame it compares, and which bits of the mask free them. */
#include "rig.h"

enum { EXT = CB_FRAME_EXTENDED, RTR = CB_FRAME_REMOTE };

static void set_filter(rig *r, uint32_t mode, uint32_t code, uint32_t mask)
{
    rig_start_peli(r, RM);
    for (uint32_t i = 0; i < 4; i++) {
        rig_put(r, 16 + i, code >> (24 - 8 * i));
        rig_put(r, 20 + i, mask >> (24 - 8 * i));
    }
    rig_put(r, MOD, mode);
    rig_wait(r, 12);
}

/* The frame is acknowledged either way. */
static bool accepts(rig *r, cb_frame frame)
{
    rig_peer_sends(r, frame);
    const bool accepted = rig_get(r, SR) & RBS;
    rig_put(r, CMR, RRB);
    return accepted;
}

/* `code` matches the frame. Returns the bits of it that must not change, unless they are masked. */
static uint32_t compared_bits(rig *r, uint32_t mode, uint32_t code, cb_frame frame)
{
    uint32_t compared = 0;
    set_filter(r, mode, code, 0);
    assert_true(accepts(r, frame));
    for (uint32_t bit = 1; bit != 0; bit <<= 1) {
        set_filter(r, mode, code ^ bit, bit);
        assert_true(accepts(r, frame));
        set_filter(r, mode, code ^ bit, 0);
        compared |= accepts(r, frame) ? 0 : bit;
    }
    return compared;
}

static cb_frame base(uint16_t flags, uint8_t dlc)
{
    return (cb_frame){.id = 0x5A3, .flags = flags, .dlc = dlc, .data = {0xC6, 0x39, 0x77}};
}

static cb_frame extended(uint16_t flags)
{
    return (cb_frame){.id = 0x12345678, .flags = EXT | flags, .dlc = 2, .data = {0xC6, 0x39}};
}

RIG_TEST(single_filter_base_frames)
{
    assert_int_equal(compared_bits(r, AFM, 0xB460C639, base(0, 3)), 0xFFF0FFFF);
    assert_int_equal(compared_bits(r, AFM, 0xB460C6EE, base(0, 1)), 0xFFF0FF00);
    assert_int_equal(compared_bits(r, AFM, 0xB460EEEE, base(0, 0)), 0xFFF00000);
    assert_int_equal(compared_bits(r, AFM, 0xB470EEEE, base(RTR, 3)), 0xFFF00000);
}

RIG_TEST(single_filter_extended_frames)
{
    assert_int_equal(compared_bits(r, AFM, 0x91A2B3C0, extended(0)), 0xFFFFFFFC);
    assert_int_equal(compared_bits(r, AFM, 0x91A2B3C4, extended(RTR)), 0xFFFFFFFC);
}

RIG_TEST(dual_filter_base_frames)
{
    assert_int_equal(compared_bits(r, 0, 0xB46C0006, base(0, 3)), 0xFFFF000F);
    assert_int_equal(compared_bits(r, 0, 0xB4610001, base(0, 0)), 0xFFF00000);
    assert_int_equal(compared_bits(r, 0, 0xB4710001, base(RTR, 3)), 0xFFF00000);
    assert_int_equal(compared_bits(r, 0, 0x0000B460, base(0, 3)), 0x0000FFF0);
    assert_int_equal(compared_bits(r, 0, 0x0000B470, base(RTR, 3)), 0x0000FFF0);
}

RIG_TEST(dual_filter_extended_frames)
{
    assert_int_equal(compared_bits(r, 0, 0x91A20000, extended(0)), 0xFFFF0000);
    assert_int_equal(compared_bits(r, 0, 0x000091A2, extended(RTR)), 0x0000FFFF);
}

RIG_TEST(basic_filter)
{
    rig_start_basic(r);
    assert_false(accepts(r, extended(0)));
    rig_put(r, 0, RM);
    rig_put_bytes(r, 4, BYTES(0xB4, 0x02));
    rig_put(r, 0, 0);
    rig_wait(r, 12);
    for (uint32_t bit = 0; bit < 11; bit++)
        assert_int_equal(accepts(r, (cb_frame){.id = 0x5A3U ^ 1U << bit}), bit < 3 || bit == 4);
    assert_true(accepts(r, base(RTR, 1)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_CASE(single_filter_base_frames),
        RIG_CASE(single_filter_extended_frames),
        RIG_CASE(dual_filter_base_frames),
        RIG_CASE(dual_filter_extended_frames),
        RIG_CASE(basic_filter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
