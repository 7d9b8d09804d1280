/* The suite on devices that must behave as the plain controller does. */
#include "base/array.h"
#include "conformance/suite.h"
#include "support/check.h"
#include "variant_device.h"

#include <stdio.h>

enum { COMMON_TIMING = 1, SHORTEST_TIMING = 2, EVERY_SCOPE = 0xFF };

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
        cmocka_unit_test(the_controller_as_the_simulator_drives_it),
        cmocka_unit_test(triple_sampling_changes_only_bit_timing),
        cmocka_unit_test(a_window_that_outlasts_the_test_changes_nothing),
        cmocka_unit_test(overclocking_changes_only_the_rate),
        cmocka_unit_test(fixed_and_long_frames_change_only_classical_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
