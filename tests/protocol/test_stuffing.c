#include "base/arithmetic.h"
#include "base/random.h"
#include "protocol/crc.h"
#include "protocol/encode.h"
#include "protocol/stuffing.h"
#include "protocol/stuffing_tables.h"
#include "support/check.h"

static bool coin(cb_random *random)
{
    return cb_random_next(random) & 1;
}

/* Long runs, which uniform bits seldom have. */
static uint32_t runny_bits(cb_random *random, uint32_t width)
{
    uint32_t bits = coin(random);
    for (uint32_t i = 0; i < width; i++)
        bits = bits << 1 | ((bits & 1) ^ (cb_random_next(random) % 4 == 0));
    return bits & ((1U << width) - 1);
}

static cb_shape random_shape(cb_random *random)
{
    cb_shape shape = {.extended = coin(random), .fd = coin(random)};
    shape.id = runny_bits(random, shape.extended ? 29 : 11);
    shape.dlc = (uint8_t)cb_random_between(random, 0, 15);
    shape.bytes = cb_dlc_bytes(shape.dlc, shape.fd);
    if (shape.fd) {
        shape.brs = coin(random);
        shape.esi = coin(random);
        return shape;
    }
    shape.overclocked = coin(random);
    shape.fixed_length = cb_random_next(random) % 4 == 0;
    if (cb_random_next(random) % 16 == 0) {
        shape.length_bits = (uint8_t)cb_random_between(random, 4, 11);
        const int64_t most = cb_min((1 << shape.length_bits) - 1, CB_LONG_MAX_BYTES);
        shape.bytes = (uint16_t)cb_random_between(random, 0, most);
    } else if (cb_random_next(random) % 8 == 0) {
        shape.remote = true;
        shape.bytes = 0;
    }
    return shape;
}

static void assert_no_longer(cb_bits shorter, cb_bits longer)
{
    /* That covers every fast rate from the nominal one up. */
    assert_true(shorter.nominal <= longer.nominal);
    assert_true(shorter.nominal + shorter.fast <= longer.nominal + longer.fast);
}

TEST(exact_length_equals_the_encoders_and_lies_within_the_bounds)
{
    cb_random random = {5};
    uint8_t data[CB_LONG_MAX_BYTES];
    for (int round = 0; round < 60000; round++) {
        const cb_shape shape = random_shape(&random);
        for (uint32_t i = 0; i < shape.bytes; i++)
            data[i] = (uint8_t)runny_bits(&random, 8);
        const cb_coded_frame coded = cb_encode(&shape, data, NULL, 0);
        const cb_stuffed_header header = cb_stuff_header(&shape);
        const cb_bits exact = cb_exact_bits(&shape, data);
        const cb_bits after = cb_exact_bits_after(&header, data);
        assert_int_equal(exact.nominal, coded.length.nominal);
        assert_int_equal(exact.fast, coded.length.fast);
        assert_memory_equal(&exact, &after, sizeof exact);
        assert_true(coded.count <=
                    (shape.length_bits ? CB_MAX_LONG_CODED_BITS : CB_MAX_CODED_BITS));
        assert_no_longer(cb_least_bits(&shape), exact);
        assert_no_longer(exact, cb_worst_bits_by_id(&shape));
        assert_no_longer(exact, cb_worst_bits(&shape));
    }
}

static uint32_t run_after(uint32_t run_state, uint32_t byte)
{
    uint32_t level = run_state / CB_RUN_RECESSIVE;
    uint32_t run = run_state % CB_RUN_RECESSIVE / 8 + 1;
    uint32_t stuff_bits = 0;
    for (int i = 7; i >= 0; i--) {
        run = (byte >> i & 1) == level ? run + 1 : 1;
        level = byte >> i & 1;
        if (run == 5) {
            level ^= 1;
            run = 1;
            stuff_bits++;
        }
    }
    return stuff_bits << CB_RUN_STUFF_SHIFT | level * CB_RUN_RECESSIVE | (run - 1) * 8;
}

static uint32_t crc_after(cb_crc_kind kind, uint32_t crc, uint32_t byte)
{
    for (int i = 7; i >= 0; i--)
        crc = cb_crc_step(kind, crc, byte >> i & 1);
    return crc;
}

TEST(every_table_entry_follows_from_single_bits)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        for (uint32_t run = 0; run <= CB_RUN_MASK; run += 8)
            assert_int_equal(cb_run_table[byte] >> run & 0xFF, run_after(run, byte));
        const uint32_t crc = crc_after(CB_CRC_15, 0, byte);
        assert_int_equal(cb_crc15_table[0][byte], crc << 1);
        assert_int_equal(cb_crc15_table[1][byte], crc_after(CB_CRC_15, crc, 0) << 1);
    }
}

static uint32_t check_value(cb_crc_kind kind)
{
    uint32_t crc = 0;
    for (uint32_t digit = '1'; digit <= '9'; digit++)
        crc = crc_after(kind, crc, digit);
    return crc;
}

TEST(crcs_give_their_published_check_values)
{
    assert_int_equal(check_value(CB_CRC_15), 0x059E);
    assert_int_equal(check_value(CB_CRC_17), 0x04F03);
    assert_int_equal(check_value(CB_CRC_21), 0x0ED841);
}

TEST(stuff_count_is_gray_coded_with_even_parity)
{
    static const uint32_t codes[] = {0x0, 0x3, 0x6, 0x5, 0xC, 0xF, 0xA, 0x9};
    for (uint32_t count = 0; count < 20; count++)
        assert_int_equal(cb_stuff_count_code(count), codes[count % 8]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_length_equals_the_encoders_and_lies_within_the_bounds),
        cmocka_unit_test(every_table_entry_follows_from_single_bits),
        cmocka_unit_test(crcs_give_their_published_check_values),
        cmocka_unit_test(stuff_count_is_gray_coded_with_even_parity),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
