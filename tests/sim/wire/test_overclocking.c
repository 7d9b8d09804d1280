/* The thesis's frames on the wire, at 1 and 5 Mbit/s. */
#include "rig.h"

#include "base/array.h"
#include "protocol/stuffing.h"
#include "support/check.h"

/* From the last sample point of a frame to the end of its intermission. */
#define REST_PS (3 * US + 250 * NS)

static rig bench;

static cb_controller_config overclocked(bool fixed_length, uint8_t length_bits)
{
    cb_controller_config config = rig_config();
    config.extensions = (cb_extensions){
        .overclock = config.data, .fixed_length = fixed_length, .length_bits = length_bits};
    return config;
}

static int64_t frame_ps(const cb_shape *shape, const uint8_t *data)
{
    const int64_t start_ps = cb_wire_now_ps(bench.wire);
    const uint32_t received = bench.counts[1].received;
    require(cb_controller_send_shape(cb_wire_touch(bench.wire, 0), shape, data, NULL));
    rig_run(&bench, 3 * MS);
    assert_int_equal(rig_errors(&bench), 0);
    assert_int_equal(bench.counts[1].received, received + 1);
    return bench.counts[0].sent_ps + REST_PS - start_ps;
}

static void fill(uint8_t *data, size_t bytes, cb_random *random, int round)
{
    static const uint8_t patterns[] = {0x00, 0xFF, 0x55, 0x3C, 0x78, 0xE1};
    for (size_t i = 0; i < bytes; i++)
        data[i] =
            round < (int)CB_COUNT(patterns) ? patterns[round] : (uint8_t)cb_random_next(random);
}

TEST(a_fixed_length_frame_takes_one_time_within_its_bound)
{
    static const uint32_t ids[] = {0x000, 0x078, 0x123, 0x555, 0x7F8};
    cb_random random = {3};
    uint8_t data[15];
    rig_open_with(&bench, 2, overclocked(true, 4));
    for (uint16_t bytes = 1; bytes <= 15; bytes++) {
        for (size_t i = 0; i < CB_COUNT(ids); i++) {
            const cb_shape shape = {.id = ids[i], .bytes = bytes};
            int64_t first_ps = 0;
            for (int round = 0; round < 20; round++) {
                fill(data, bytes, &random, round);
                const int64_t time_ps = frame_ps(&shape, data);
                first_ps = round == 0 ? time_ps : first_ps;
                assert_int_equal(time_ps, first_ps);
            }
            /* The bound allows for three stuff bits in the id, which only some ids have. */
            assert_in_range(first_ps, (32 + 2 * bytes) * US, (35 + 2 * bytes) * US);
        }
    }
    rig_close(&bench);
}

TEST(long_frames_take_the_time_that_the_frame_level_gives_them)
{
    cb_random random = {4};
    uint8_t data[CB_LONG_MAX_BYTES];
    uint8_t heard[CB_LONG_MAX_BYTES];
    cb_controller_config config = overclocked(false, 11);
    rig_open_with(&bench, 1, config);
    config.extensions.long_payload = heard;
    rig_add(&bench, config, (cb_attachment){0});
    for (int round = 0; round < 60; round++) {
        const cb_shape shape = {.id = (uint32_t)cb_random_between(&random, 0, CB_MAX_BASE_ID),
                                .bytes =
                                    (uint16_t)(round ? cb_random_between(&random, 0, 1024) : 1024),
                                .extended = round & 1,
                                .overclocked = true,
                                .length_bits = 11};
        fill(data, shape.bytes, &random, round);
        const cb_bits bits = cb_exact_bits(&shape, data);
        assert_int_equal(frame_ps(&shape, data), bits.nominal * US + bits.fast * 200 * NS);
        assert_memory_equal(heard, data, shape.bytes);
    }
    rig_close(&bench);
}

TEST(a_standard_node_rejects_overclocked_frames_but_not_exempt_ones)
{
    const uint32_t exempt[] = {cb_priority(0x100, false, false), cb_priority(0x200, false, false)};
    cb_controller_config config = overclocked(false, 0);
    config.extensions.exempt = exempt;
    config.extensions.exempt_count = CB_COUNT(exempt);
    rig_open_with(&bench, 2, config);
    rig_add(&bench, (cb_controller_config){.nominal = config.nominal}, (cb_attachment){0});
    rig_send(&bench, 0, &(cb_frame){.id = 0x200, .dlc = 8});
    rig_run(&bench, MS);
    assert_int_equal(rig_errors(&bench), 0);
    assert_int_equal(bench.counts[2].received, 1);

    rig_send(&bench, 0, &(cb_frame){.id = 0x180, .dlc = 8});
    rig_run(&bench, 10 * MS);
    assert_int_equal(bench.counts[2].received, 1);
    assert_true(bench.counts[2].errors > 0);
    assert_true(bench.counts[0].errors > 0);
    rig_close(&bench);
}

TEST(an_error_in_the_fast_zone_is_flagged_at_the_nominal_rate)
{
    rig_open_with(&bench, 2, overclocked(false, 0));
    rig_flip(&bench, (cb_flip){CB_WIRE_ALL, CB_WIRE_ALL, 0, 1, CB_STAGE_DATA, 20});
    rig_send(&bench, 0, &(cb_frame){.id = 0x555, .dlc = 8});
    cb_wire_event event;
    while (cb_wire_advance(bench.wire, MS, &event) && !(event.events & CB_EVENT_ERROR))
        continue;
    rig_run(&bench, 6 * US + 200 * NS); /* phase 2 is 250 ns, and the flag 6 us */
    assert_false(bench.nodes[0].tx);
    rig_run(&bench, 100 * NS);
    assert_true(bench.nodes[0].tx);
    rig_run(&bench, MS);
    assert_int_equal(bench.counts[1].received, 1);
    rig_close(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fixed_length_frame_takes_one_time_within_its_bound),
        cmocka_unit_test(long_frames_take_the_time_that_the_frame_level_gives_them),
        cmocka_unit_test(a_standard_node_rejects_overclocked_frames_but_not_exempt_ones),
        cmocka_unit_test(an_error_in_the_fast_zone_is_flagged_at_the_nominal_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
