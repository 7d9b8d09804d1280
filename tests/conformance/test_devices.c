/* The suite on devices that must behave as the plain controller does. */
#include "base/array.h"
#include "conformance/suite.h"
#include "slow_host.h"
#include "support/check.h"
#include "variant_device.h"

#include <stdio.h>

enum { COMMON_TIMING = 1, SHORTEST_TIMING = 2, FASTEST_DATA_TIMING = 5, EVERY_SCOPE = 0xFF };

/* Returns the first failure, or NULL. */
static const char *run(cb_device device, uint32_t kinds, uint32_t timing, uint32_t scopes)
{
    static cb_conform_result result;
    static char text[sizeof result.reason + 400];
    const cb_conform_options options = {.kinds = kinds, .timing = timing, .seed = 2};
    cb_conform_plan *plan = cb_conform_select(NULL, 0, NULL);
    require(plan && cb_conform_check_device(&device, kinds, NULL));
    uint32_t passed = 0;
    result.outcome = CB_OUTCOME_PASS;
    for (size_t i = 0; i < plan->count && result.outcome != CB_OUTCOME_FAIL; i++) {
        const cb_conform_test *test = plan->entries[i].test;
        if (!(scopes >> test->scope & 1))
            continue;
        cb_conform_run(&device, test, &options, &result);
        passed += result.outcome == CB_OUTCOME_PASS;
        snprintf(text, sizeof text, "%s, %s, %s: %s", test->id, result.setup, result.run,
                 result.reason);
    }
    free(plan);
    if (result.outcome == CB_OUTCOME_FAIL)
        return text;
    require(passed >= 30);
    return NULL;
}

static void expect_pass(cb_device device, uint32_t kinds, uint32_t timing, uint32_t scopes)
{
    const char *failure = run(device, kinds, timing, scopes);
    if (failure)
        fail_now("%s", failure);
}

TEST(the_plain_controller)
{
    expect_pass(*cb_conform_own_device(), 0, SHORTEST_TIMING, EVERY_SCOPE);
}

TEST(an_input_delay_must_be_declared)
{
    cb_device device = variant_device((variant){.input_delay_clocks = 2});
    expect_pass(device, CB_DEVICE_FD, COMMON_TIMING, EVERY_SCOPE);
    device.input_delay_clocks = 0;
    assert_non_null(run(device, CB_DEVICE_FD, COMMON_TIMING, EVERY_SCOPE));
}

/* The end of an error flag is moved by this. */
static int32_t edge_shift_clocks;

static bool clock_with_moved_edges(void *instance, bool rx)
{
    static uint32_t dominant_clocks, recessive_clocks = 100;
    const bool tx = cb_conform_own_device()->clock(instance, rx);
    dominant_clocks = tx ? 0 : dominant_clocks + 1;
    recessive_clocks = tx ? recessive_clocks + 1 : 0;
    const int32_t flag_clocks = 6 * 32;
    return tx ? (int32_t)recessive_clocks > edge_shift_clocks
              : (int32_t)dominant_clocks > flag_clocks + edge_shift_clocks;
}

TEST(a_misplaced_edge_is_given_with_its_offset)
{
    cb_device device = *cb_conform_own_device();
    device.clock = clock_with_moved_edges;
    const cb_conform_options options = {.kinds = CB_DEVICE_CLASSICAL, .timing = COMMON_TIMING};
    cb_conform_plan *plan = cb_conform_select((const char *[]){"7.2.7"}, 1, NULL);
    require(plan);
    cb_conform_result *result = &plan->entries[0].result;
    /* A quantum has 2 clocks and a bit 32, and the only dominant bits are those of one flag. */
    for (edge_shift_clocks = -33; edge_shift_clocks <= 33; edge_shift_clocks++) {
        const int32_t clocks = abs(edge_shift_clocks);
        cb_conform_run(&device, plan->entries[0].test, &options, result);
        assert_int_equal(result->outcome, clocks <= 1 ? CB_OUTCOME_PASS : CB_OUTCOME_FAIL);
        assert_int_equal(result->edge_offset_clocks,
                         clocks > 1 && clocks < 32 ? edge_shift_clocks : 0);
    }
    free(plan);
}

TEST(a_host_may_take_32_bits)
{
    expect_pass(slow_host_device(0, 7), CB_DEVICE_CLASSICAL, SHORTEST_TIMING, EVERY_SCOPE);
    expect_pass(slow_host_device(16, 0), CB_DEVICE_FD, FASTEST_DATA_TIMING, EVERY_SCOPE);
    assert_non_null(run(slow_host_device(34, 0), CB_DEVICE_FD, SHORTEST_TIMING, EVERY_SCOPE));
}

TEST(the_controller_as_the_simulator_drives_it)
{
    const variant node = {.prompt = true, .options.single_shot = true};
    expect_pass(variant_device(node), CB_DEVICE_FD, SHORTEST_TIMING, EVERY_SCOPE);
}

/* The tests of bit timing place the one sample point, and are in none of these scopes. */
TEST(triple_sampling_changes_only_bit_timing)
{
    expect_pass(variant_device((variant){.triple_sampling = true}), CB_DEVICE_CLASSICAL,
                SHORTEST_TIMING, 1 << CB_SCOPE_CF);
}

TEST(a_window_that_outlasts_the_test_changes_nothing)
{
    const variant windowed = {.options = {.lower_bound_bits = 1, .upper_bound_bits = 100000}};
    expect_pass(variant_device(windowed), CB_DEVICE_FD, SHORTEST_TIMING, EVERY_SCOPE);
}

TEST(overclocking_changes_only_the_rate)
{
    /* The tests of a sender's synchronisation use base ids, which are exempt here. */
    static uint32_t exempt[CB_MAX_BASE_ID + 1];
    for (uint32_t id = 0; id <= CB_MAX_BASE_ID; id++)
        exempt[id] = cb_priority(id, false, false);
    const variant overclocked = {.extensions = {.exempt = exempt, .exempt_count = CB_COUNT(exempt)},
                                 .overclocks = true};
    expect_pass(variant_device(overclocked), CB_DEVICE_CLASSICAL, SHORTEST_TIMING, EVERY_SCOPE);
}

TEST(fixed_and_long_frames_change_only_classical_frames)
{
    const cb_device device =
        variant_device((variant){.extensions = {.fixed_length = true, .length_bits = 11}});
    expect_pass(device, CB_DEVICE_FD, SHORTEST_TIMING, 1 << CB_SCOPE_F);
    assert_non_null(run(device, CB_DEVICE_FD, SHORTEST_TIMING, 1 << CB_SCOPE_C));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_plain_controller),
        cmocka_unit_test(an_input_delay_must_be_declared),
        cmocka_unit_test(a_misplaced_edge_is_given_with_its_offset),
        cmocka_unit_test(a_host_may_take_32_bits),
        cmocka_unit_test(the_controller_as_the_simulator_drives_it),
        cmocka_unit_test(triple_sampling_changes_only_bit_timing),
        cmocka_unit_test(a_window_that_outlasts_the_test_changes_nothing),
        cmocka_unit_test(overclocking_changes_only_the_rate),
        cmocka_unit_test(fixed_and_long_frames_change_only_classical_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
