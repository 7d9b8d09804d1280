/* Limits that nothing in the controller or the wire knows of, and that emerge all the same. */
#include "rig.h"

#include "base/array.h"
#include "support/check.h"

enum { TRANSCEIVER_PS = 150000, ROUNDS = 40 };

static cb_segments segments_of(const cb_bit_timing *timing)
{
    return (cb_segments){timing->prescaler, cb_timing_tseg1(timing), timing->phase2, timing->sjw};
}

/* Two nodes ask to send at nearly the same time, again and again. Returns the errors. */
static uint32_t contend(rig *bench, uint16_t flags, int64_t bit_ps)
{
    cb_random random = {1};
    for (int round = 0; round < ROUNDS && rig_errors(bench) == 0; round++) {
        for (uint32_t node = 0; node < 2; node++) {
            const cb_frame frame = random_frame(&random, node, flags);
            rig_send(bench, node, &frame);
            rig_run(bench, cb_random_between(&random, 0, bit_ps));
        }
        rig_run(bench, 1600 * bit_ps);
    }
    const uint32_t errors = rig_errors(bench);
    for (uint32_t node = 0; node < 2 && errors == 0; node++) {
        assert_int_equal(bench->counts[node].sent, ROUNDS);
        assert_int_equal(bench->counts[node].received, ROUNDS);
    }
    rig_close(bench);
    return errors;
}

static int64_t bit_ps_of(const cb_bit_timing *timing, int64_t clock_hz)
{
    return (int64_t)(1e12 / cb_timing_bitrate(timing, clock_hz));
}

typedef struct setting {
    int64_t clock_hz;
    cb_bit_timing timing;
} setting;

static const setting settings[] = {
    {48000000, {2, 12, 3, 8, 3}}, /* the thesis's example: 1 Mbit/s over 20 m */
    {16000000, {2, 11, 2, 2, 2}},
    {8000000, {4, 7, 4, 4, 4}},
};

static uint32_t errors_at_length(const setting *chosen, int64_t length_mm)
{
    static rig bench;
    const cb_controller_config config = {.nominal = segments_of(&chosen->timing)};
    cb_attachment attachment = {.clock_hz = chosen->clock_hz, .transceiver_ps = TRANSCEIVER_PS};
    rig_open(&bench);
    rig_add(&bench, config, attachment);
    attachment.position_mm = length_mm;
    attachment.drift_ppb = 10000; /* so that the quanta meet in every phase */
    rig_add(&bench, config, attachment);
    return contend(&bench, CB_FRAME_EXTENDED, bit_ps_of(&chosen->timing, chosen->clock_hz));
}

TEST(arbitration_works_up_to_the_longest_bus_and_fails_beyond_the_sample_point)
{
    const cb_signal_path path = {TRANSCEIVER_PS, CB_USUAL_CABLE_PS_PER_M};
    for (const setting *s = settings; s < settings + CB_COUNT(settings); s++) {
        const int64_t longest_mm = cb_longest_bus_mm(&s->timing, s->clock_hz, path);
        /* Here the round trip ends at the sample point. */
        cb_bit_timing stretched = s->timing;
        stretched.prop = (uint16_t)(1 + cb_timing_tseg1(&s->timing));
        const int64_t failing_mm = cb_longest_bus_mm(&stretched, s->clock_hz, path);
        assert_int_equal(errors_at_length(s, longest_mm), 0);
        assert_true(errors_at_length(s, failing_mm * 105 / 100) > 0);
    }
    assert_int_equal(errors_at_length(&settings[0], 20000), 0);
}

static uint32_t errors_with_drift(cb_controller_config config, int64_t clock_hz, double drift,
                                  uint16_t flags, int64_t bit_ps)
{
    static rig bench;
    const int64_t drift_ppb = (int64_t)(drift * 1e9);
    rig_open(&bench);
    rig_add(&bench, config, (cb_attachment){.clock_hz = clock_hz, .drift_ppb = drift_ppb});
    rig_add(&bench, config, (cb_attachment){.clock_hz = clock_hz, .drift_ppb = -drift_ppb});
    return contend(&bench, flags, bit_ps);
}

TEST(clocks_within_the_tolerance_work_and_ones_far_outside_do_not)
{
    for (const setting *s = settings; s < settings + CB_COUNT(settings); s++) {
        const cb_controller_config config = {.nominal = segments_of(&s->timing)};
        const double tolerance = cb_oscillator_tolerance(&s->timing, NULL);
        const int64_t bit_ps = bit_ps_of(&s->timing, s->clock_hz);
        assert_int_equal(errors_with_drift(config, s->clock_hz, tolerance * 0.99, 3, bit_ps), 0);
        assert_true(errors_with_drift(config, s->clock_hz, tolerance * 4, 3, bit_ps) > 0);
    }
}

TEST(the_same_holds_with_a_rate_switch)
{
    const cb_bit_timing nominal = {1, 95, 32, 32, 32};
    const cb_bit_timing data = {1, 19, 10, 10, 10};
    const cb_controller_config config = {.generation = CB_GENERATION_FD,
                                         .nominal = segments_of(&nominal),
                                         .data = segments_of(&data)};
    const double tolerance = cb_oscillator_tolerance(&nominal, &data);
    assert_int_equal(errors_with_drift(config, RIG_CLOCK_HZ, tolerance * 0.99, 15, 2 * US), 0);
    assert_true(errors_with_drift(config, RIG_CLOCK_HZ, tolerance * 4, 15, 2 * US) > 0);
}

static uint32_t errors_with_compensation(cb_compensation compensation, uint32_t ssp_clocks)
{
    static rig bench;
    cb_controller_config config = rig_config();
    config.nominal = (cb_segments){2, 63, 16, 16};
    config.compensation = compensation;
    config.ssp_clocks = ssp_clocks;
    rig_open(&bench);
    for (int64_t node = 0; node < 2; node++)
        rig_add(&bench, config,
                (cb_attachment){.position_mm = 10000 * node, .transceiver_ps = 250 * NS});
    return contend(&bench, 15, 2 * US);
}

TEST(a_loop_delay_longer_than_a_data_bit_needs_compensation)
{
    /* A data bit is 16 clocks, and the delay 20. */
    assert_true(errors_with_compensation(CB_COMPENSATION_OFF, 0) > 0);
    assert_int_equal(errors_with_compensation(CB_COMPENSATION_MEASURED, 12), 0);
    assert_int_equal(errors_with_compensation(CB_COMPENSATION_FIXED, 20 + 12), 0);
    assert_true(errors_with_compensation(CB_COMPENSATION_FIXED, 12) > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arbitration_works_up_to_the_longest_bus_and_fails_beyond_the_sample_point),
        cmocka_unit_test(clocks_within_the_tolerance_work_and_ones_far_outside_do_not),
        cmocka_unit_test(the_same_holds_with_a_rate_switch),
        cmocka_unit_test(a_loop_delay_longer_than_a_data_bit_needs_compensation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
