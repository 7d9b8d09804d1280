/* What must hold of every result, on random networks with every feature. */
#include "base/quantity.h"
#include "formats/network/read.h"
#include "network/traffic.h"
#include "operations/optimize/rewrite.h"
#include "support/check.h"
#include "support/random_network.h"

static void check_pair(const cb_pair *pair, const cb_comparison *all)
{
    require(pair->old && pair->now && pair->old->extended == pair->now->extended);
    if (pair->old->transport != CB_TRANSPORT_SINGLE && pair->old->extended)
        assert_int_equal((pair->old->id ^ pair->now->id) & 0x3FFFFFF, 0);
    if (cb_has_new_offset(pair))
        require(pair->now->offset_ns < pair->now->period_ns && !pair->now->window.length_ns);
    for (const cb_pair *other = all->pairs; other < pair; other++)
        if (other->bus == pair->bus && other->now->extended == pair->now->extended)
            assert_int_equal(other->now->id == pair->now->id, other->old->id == pair->old->id);
}

/* Returns whether it mended a miss. */
static bool check(const cb_network *network, const cb_optimize_options *options)
{
    cb_error error;
    cb_bounds *before = cb_analyze_with(network, &(cb_setup){0}, &error);
    assert_ok(before, error);
    cb_optimized *result = cb_optimize(before, options, &error);
    assert_ok(result, error);
    const cb_comparison *comparison = &result->comparison;
    const bool late = result->after->verdict == CB_STATUS_MISSED;
    if (!options->keeps_ids)
        assert_int_equal(late, result->obstacle.kind != CB_OBSTACLE_NONE);
    require(cb_score_of(result->after).misses <= cb_score_of(before).misses);
    require(!comparison->new_ids || (before->verdict == CB_STATUS_MISSED && !late));
    for (size_t i = 0; i < comparison->count; i++)
        check_pair(&comparison->pairs[i], comparison);
    cb_text text = {0};
    assert_ok(cb_rewrite(result, network, &(cb_assumptions){0}, "out.yaml", &text, NULL, &error),
              error);
    const bool mended = comparison->mended > 0;
    cb_text_free(&text);
    cb_optimized_free(result);
    cb_bounds_free(before);
    return mended;
}

/* Makes the least urgent message late, in a way that another id can often mend. */
static void hurry_the_last(cb_network *network)
{
    cb_bounds *bounds = cb_analyze_with(network, &(cb_setup){0}, NULL);
    require(bounds);
    const size_t last = network->buses->message_count - 1;
    const int64_t wcrt_ns = bounds->buses->messages[last].wcrt_ns;
    if (wcrt_ns < CB_MAX_TIME_NS)
        network->buses->messages[last].deadline_ns = wcrt_ns - wcrt_ns / 8;
    cb_bounds_free(bounds);
}

static uint32_t check_seeds(uint64_t count, uint32_t features, cb_optimize_options options)
{
    uint32_t mended = 0;
    for (uint64_t seed = 1; seed <= count; seed++) {
        cb_text text = {0};
        cb_network *network = random_network(seed, features, &text);
        hurry_the_last(network);
        mended += check(network, &options);
        cb_network_free(network);
        cb_text_free(&text);
    }
    return mended;
}

TEST(ids)
{
    const cb_optimize_options brief = {.goal.aim = CB_AIM_ANY, .skips_advice = true};
    require(check_seeds(4, WITH_ALL, brief) +
                check_seeds(30, WITH_PACKETS | WITH_ROUTES | WITH_MIXED, brief) >
            0);
    require(check_seeds(100, WITH_MIXED | WITH_ERRORS, (cb_optimize_options){0}) > 10);
}

TEST(offsets)
{
    (void)check_seeds(6, WITH_ALL,
                      (cb_optimize_options){.offset_step_ns = CB_MS / 10, .keeps_ids = true});
}

static int64_t effort_with_period(int period_us)
{
    cb_text text = {0};
    cb_text_put(&text, "version: 1\nbuses:\n  bus:\n    bitrate: 500k\n"
                       "    nodes: {A: {queue: fifo}, B: {queue: fifo}}\n    messages:\n");
    for (int i = 0; i < 100; i++)
        cb_text_printf(&text, "      M%d: {id: %d, bytes: 8, sender: %c, period: %dus}\n", i, i,
                       'A' + i % 2, period_us + 10 * i);
    cb_error error;
    cb_network *network =
        cb_network_parse("bus.yaml", cb_text_string(&text), text.length, NULL, &error);
    assert_ok(network, error);
    cb_bounds *bounds = cb_analyze_with(network, &(cb_setup){0}, &error);
    assert_ok(bounds, error);
    const int64_t effort = cb_effort_of(bounds);
    cb_bounds_free(bounds);
    cb_network_free(network);
    cb_text_free(&text);
    return effort;
}

/* A search's budget holds only if effort follows the busy periods, and not just the bus's size. */
TEST(a_full_bus_takes_more_effort)
{
    require(effort_with_period(26600) > 3 * effort_with_period(1000000));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(ids), cmocka_unit_test(offsets),
                                       cmocka_unit_test(a_full_bus_takes_more_effort)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
