/* Each fault of the wire, with the counters that the rules of fault confinement predict. */
#include "rig.h"

#include "support/check.h"

#include <math.h>

static const cb_frame frame = {.id = 0x2AA, .dlc = 2, .bytes = 2, .data = {0x55, 0x55}};
static rig bench;

static int close_rig(void **state)
{
    (void)state;
    rig_close(&bench);
    return 0;
}

TEST(a_flip_that_all_see_costs_one_attempt)
{
    rig_open_with(&bench, 3, rig_config());
    rig_flip(&bench, (cb_flip){CB_WIRE_ALL, CB_WIRE_ALL, 0, 1, CB_STAGE_DATA, 9});
    rig_send(&bench, 1, &frame);
    rig_run(&bench, MS);
    assert_int_equal(bench.nodes[1].error.violation, CB_VIOLATION_BIT);
    assert_int_equal(bench.nodes[1].error.stage, CB_STAGE_DATA);
    assert_int_equal(bench.nodes[1].error.stage_bit, 9);
    assert_int_equal(bench.nodes[1].tec, 8 - 1);
    assert_int_equal(bench.nodes[0].error.violation, CB_VIOLATION_STUFF);
    assert_int_equal(bench.counts[0].received, 1);
    assert_int_equal(bench.nodes[0].rec, 1 - 1);
    assert_int_equal(cb_wire_inverted_bits(bench.wire), 1);
}

TEST(a_flip_that_one_sees_is_held_against_that_one)
{
    rig_open_with(&bench, 3, rig_config());
    rig_flip(&bench, (cb_flip){2, CB_WIRE_ALL, 0, 1, CB_STAGE_DATA, 9});
    rig_send(&bench, 1, &frame);
    rig_run(&bench, MS);
    assert_int_equal(bench.nodes[2].error.violation, CB_VIOLATION_CRC);
    assert_int_equal(bench.nodes[2].rec, 1 + 8 - 1);
    assert_int_equal(bench.nodes[0].error.violation, CB_VIOLATION_FORM);
    assert_int_equal(bench.counts[0].received, 1);
}

TEST(a_flip_spares_other_senders_and_earlier_frames)
{
    rig_open_with(&bench, 3, rig_config());
    rig_flip(&bench, (cb_flip){CB_WIRE_ALL, 1, 2, 1, CB_STAGE_SOF, 25});
    for (uint32_t round = 1; round <= 4; round++) {
        rig_send(&bench, 0, &(cb_frame){.id = 0x100, .dlc = 8});
        rig_send(&bench, 1, &frame);
        rig_run(&bench, MS);
        assert_int_equal(bench.counts[1].errors, round >= 3);
    }
    assert_int_equal(bench.nodes[0].tec, 0);
}

TEST(a_sender_whose_frames_all_fail_is_off_after_32_and_recovers)
{
    rig_open_with(&bench, 2, rig_config());
    rig_flip(&bench, (cb_flip){CB_WIRE_ALL, 0, 0, 32, CB_STAGE_CRC, 3});
    rig_send(&bench, 0, &frame);
    rig_run(&bench, 3 * MS);
    assert_int_equal(bench.counts[0].errors, 32);
    assert_int_equal(bench.nodes[0].confinement, CB_BUS_OFF);
    rig_run(&bench, 1500 * US);
    assert_int_equal(bench.nodes[0].confinement, CB_ERROR_ACTIVE);
    assert_int_equal(bench.counts[1].received, 1);
}

TEST(a_node_alone_stays_error_passive)
{
    rig_open_with(&bench, 1, rig_config());
    rig_send(&bench, 0, &frame);
    rig_run(&bench, 20 * MS);
    assert_true(bench.counts[0].errors > 200);
    assert_int_equal(bench.nodes[0].tec, 128);
    assert_int_equal(bench.nodes[0].error.violation, CB_VIOLATION_ACK);
}

TEST(a_line_stuck_dominant_takes_only_the_sender_off)
{
    rig_open_with(&bench, 2, rig_config());
    rig_disturb(&bench, (cb_disturbance){CB_DISTURB_DOMINANT, CB_WIRE_ALL, 30 * US, 100 * MS});
    rig_send(&bench, 0, &frame);
    rig_run(&bench, 100 * MS);
    assert_int_equal(bench.nodes[0].confinement, CB_BUS_OFF);
    assert_int_equal(bench.nodes[1].confinement, CB_ERROR_PASSIVE);
    rig_run(&bench, 2 * MS);
    assert_int_equal(bench.counts[1].received, 1);
}

TEST(a_line_stuck_recessive_goes_unnoticed_by_receivers)
{
    rig_open_with(&bench, 2, rig_config());
    rig_disturb(&bench, (cb_disturbance){CB_DISTURB_RECESSIVE, CB_WIRE_ALL, 0, CB_WIRE_NEVER});
    rig_send(&bench, 0, &frame);
    rig_run(&bench, MS);
    assert_int_equal(bench.nodes[0].confinement, CB_BUS_OFF);
    assert_int_equal(bench.counts[1].errors, 0);
}

TEST(a_burst_destroys_frames_only_while_it_lasts)
{
    rig_open_with(&bench, 2, rig_config());
    rig_disturb(&bench, (cb_disturbance){CB_DISTURB_NOISE, CB_WIRE_ALL, 20 * US, 40 * US});
    rig_send(&bench, 0, &frame);
    rig_run(&bench, MS);
    assert_true(bench.counts[0].errors > 0);
    assert_in_range(cb_wire_inverted_bits(bench.wire), 3, 17);
    assert_int_equal(bench.counts[1].received, 1);
}

TEST(a_receiver_at_the_wrong_rate_disturbs_until_it_is_passive)
{
    rig_open_with(&bench, 2, rig_config());
    rig_add(&bench, rig_config(), (cb_attachment){.clock_hz = RIG_CLOCK_HZ / 2});
    cb_random random = {2};
    for (int i = 0; i < 50; i++) {
        const cb_frame sent = random_frame(&random, 0, CB_FRAME_EXTENDED);
        rig_send(&bench, 0, &sent);
        rig_run(&bench, 50 * MS);
    }
    assert_true(bench.counts[0].errors > 0);
    assert_int_equal(bench.nodes[2].confinement, CB_ERROR_PASSIVE);
    assert_int_equal(bench.counts[2].received, 0);
    assert_int_equal(bench.counts[0].sent, 50);
}

TEST(random_errors_come_at_their_rate)
{
    enum { FRAMES = 4000, LEAST_BITS = 63, MOST_BITS = 63 + 8 };
    const double ber = 1e-3;
    rig_open_with(&bench, 3, rig_config());
    cb_wire_set_noise(bench.wire, &(cb_wire_noise){.ber = ber, .seed = 5});
    for (int i = 0; i < FRAMES; i++) {
        rig_send(&bench, (uint32_t)i % 3, &frame);
        rig_run(&bench, MS);
    }
    const double inverted = (double)cb_wire_inverted_bits(bench.wire);
    assert_true(inverted > FRAMES * LEAST_BITS * ber - 4 * sqrt(inverted));
    assert_true(inverted < FRAMES * MOST_BITS * ber + 4 * sqrt(inverted));
    assert_true(rig_errors(&bench) > 2.5 * inverted);
}

TEST(bad_attachments_and_faults_are_refused)
{
    cb_error error;
    rig_open_with(&bench, 1, rig_config());
    cb_controller *spare = &bench.nodes[1];
    assert_false(cb_wire_attach(bench.wire, spare, &(cb_attachment){0}, NULL, &error));
    assert_contains(error.message, "0 Hz");
    assert_false(cb_wire_flip(bench.wire, &(cb_flip){.node = 1}, &error));
    assert_contains(error.message, "no node 1");
    assert_false(cb_wire_disturb(bench.wire, &(cb_disturbance){.from_ps = 1}, &error));
    rig_run(&bench, US);
    assert_false(
        cb_wire_attach(bench.wire, spare, &(cb_attachment){.clock_hz = 1000000}, NULL, &error));
    assert_contains(error.message, "before the wire advances");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_flip_that_all_see_costs_one_attempt, close_rig),
        cmocka_unit_test_teardown(a_flip_that_one_sees_is_held_against_that_one, close_rig),
        cmocka_unit_test_teardown(a_flip_spares_other_senders_and_earlier_frames, close_rig),
        cmocka_unit_test_teardown(a_sender_whose_frames_all_fail_is_off_after_32_and_recovers,
                                  close_rig),
        cmocka_unit_test_teardown(a_node_alone_stays_error_passive, close_rig),
        cmocka_unit_test_teardown(a_line_stuck_dominant_takes_only_the_sender_off, close_rig),
        cmocka_unit_test_teardown(a_line_stuck_recessive_goes_unnoticed_by_receivers, close_rig),
        cmocka_unit_test_teardown(a_burst_destroys_frames_only_while_it_lasts, close_rig),
        cmocka_unit_test_teardown(a_receiver_at_the_wrong_rate_disturbs_until_it_is_passive,
                                  close_rig),
        cmocka_unit_test_teardown(random_errors_come_at_their_rate, close_rig),
        cmocka_unit_test_teardown(bad_attachments_and_faults_are_refused, close_rig),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
