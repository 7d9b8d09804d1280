/* The published check values for random errors, inaccessibility and inconsistent delivery. */
#include "support/check.h"

#include "analysis/odds/error_race.h"
#include "analysis/odds/inaccessibility.h"
#include "analysis/odds/inconsistency.h"
#include "base/array.h"

#include <math.h>

static void assert_close(double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance * expected))
        fail_now("%.9g is not %.9g", value, expected);
}

TEST(the_race_gives_the_values_of_broster_burns_and_rodriguez_navas)
{
    const double expected[] = {0.969631,   0.0293312,  9.99469e-4, 3.70872e-5,
                               1.45769e-6, 5.96774e-8, 2.51816e-9};
    cb_race race = {0};
    require(cb_race_start(&race, 1e-100));
    for (size_t k = 0; k < CB_COUNT(expected); k++) {
        double finished = 0;
        require(cb_race_advance(&race, 30e-6 * (1028 + 644 * (double)k), (int64_t)k, &finished));
        assert_close(finished, expected[k], 5e-6);
    }
    cb_race_free(&race);
}

/* With t(k) = a + k c, the number of errors has the generalised Poisson distribution of Consul and
 * Jain: a (a + k c)^(k-1) exp(-a - k c) / k!. */
TEST(the_race_equals_the_closed_form_far_into_both_tails)
{
    const double cases[][2] = {{0.03, 0.02}, {2, 0.5}, {900, 0.1}, {1e-7, 1e-7}};
    for (size_t i = 0; i < CB_COUNT(cases); i++) {
        const double a = cases[i][0];
        cb_race race = {0};
        require(cb_race_start(&race, 1e-120));
        double total = 0;
        for (int64_t k = 0; k < 1500; k++) {
            const double t = a + (double)k * cases[i][1];
            const double exact = a * exp((double)(k - 1) * log(t) - t - lgamma((double)k + 1));
            double finished = 0;
            require(cb_race_advance(&race, t, k, &finished));
            if (exact > 1e-80)
                assert_close(finished, exact, 1e-9);
            total += finished;
        }
        assert_close(total + cb_race_running(&race) + race.dropped, 1, 1e-9);
        cb_race_free(&race);
    }
}

TEST(what_the_race_drops_is_counted)
{
    cb_race race = {0};
    require(cb_race_start(&race, 1e-3));
    double total = 0;
    for (int64_t k = 0; k < 40; k++) {
        double finished = 0;
        require(cb_race_advance(&race, 20 + 0.3 * (double)k, k, &finished));
        total += finished;
    }
    require(race.dropped > 1e-3);
    require(total + cb_race_running(&race) + race.dropped >= 1 - 1e-12);
    cb_race_free(&race);
}

TEST(poisson_tails_keep_their_precision)
{
    assert_close(cb_poisson_tail(1, 0), 1 - exp(-1), 1e-14);
    assert_close(cb_poisson_tail(5, 2), 1 - 18.5 * exp(-5), 1e-14);
    assert_close(cb_poisson_tail(1e-10, 3), 1e-40 / 24, 1e-9);
    /* Ramanujan: P(N > n) = 1/2 - (2/3) P(N = n) for a large mean n. */
    assert_close(cb_poisson_tail(1e6, 1000000), 0.5 - 2 / (3 * sqrt(2e6 * M_PI)), 1e-7);
    require(cb_poisson_tail(0, 0) == 0);
}

TEST(inaccessibility_equals_the_published_table)
{
    const int64_t expected[] = {155, 145, 148, 154, 147, 40, 23, 60, 2480, 2325};
    const uint32_t bitrates[] = {1000000, 125000, 83333};
    for (size_t rate = 0; rate < CB_COUNT(bitrates); rate++) {
        cb_outage outages[CB_OUTAGE_COUNT];
        cb_inaccessibility(cb_bits_ns((cb_bits){135, 0}, bitrates[rate], 0), bitrates[rate],
                           outages);
        for (size_t i = 0; i < CB_OUTAGE_COUNT; i++) {
            assert_int_equal(outages[i].bits, expected[i]);
            assert_close((double)outages[i].time_ns, 1e9 * (double)expected[i] / bitrates[rate],
                         1e-5);
        }
    }
}

TEST(inconsistent_delivery_equals_the_values_of_rufino_et_al)
{
    const cb_crashes crashes = cb_default_crashes();
    const double frames_per_h = 0.9 * 1e6 * 3600 / 113;
    const cb_inconsistency rates = cb_stream_inconsistency(frames_per_h, 110, 1e-4, &crashes);
    assert_close(rates.duplicates_per_h, 2.84e3, 2e-3);
    assert_close(rates.omissions_per_h, 3.94e-6, 2e-3);
    assert_close(cb_stream_inconsistency(frames_per_h, 110, 1e-4, NULL).omissions_per_h, 2.84e3,
                 2e-3);
}

TEST(the_estimate_gives_the_noise_levels_of_the_thesis)
{
    assert_close(cb_noise_energy(3.0e-11, 1000000, 2), 9.055e-8, 5e-4);
    assert_close(cb_noise_energy(3.1e-9, 1000000, 2), 1.139e-7, 5e-4);
    assert_close(cb_noise_energy(2.6e-7, 1000000, 2), 1.508e-7, 5e-4);
    assert_close(cb_estimate_ber(9.055e-8, 5000000, 2), 3.0e-3, 2e-2);
}

TEST(a_frame_fails_by_zone)
{
    assert_close(cb_bits_failure((cb_bits){30, 105}, 1e-3, 1e-2),
                 1 - pow(0.999, 30) * pow(0.99, 105), 1e-12);
    assert_close(cb_bits_failure((cb_bits){30, 105}, 1e-40, 1e-39), 1080e-40, 1e-12);
    require(cb_bits_failure((cb_bits){135, 0}, 0, 1) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_race_gives_the_values_of_broster_burns_and_rodriguez_navas),
        cmocka_unit_test(the_race_equals_the_closed_form_far_into_both_tails),
        cmocka_unit_test(what_the_race_drops_is_counted),
        cmocka_unit_test(poisson_tails_keep_their_precision),
        cmocka_unit_test(inaccessibility_equals_the_published_table),
        cmocka_unit_test(inconsistent_delivery_equals_the_values_of_rufino_et_al),
        cmocka_unit_test(the_estimate_gives_the_noise_levels_of_the_thesis),
        cmocka_unit_test(a_frame_fails_by_zone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
