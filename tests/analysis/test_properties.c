/* What must hold of the bounds of any network. tests/witness attacks them with the simulator. */
#include "analysis/explain.h"
#include "analysis/plain.h"
#include "base/quantity.h"
#include "base/random.h"
#include "support/check.h"

#include <inttypes.h>

static int64_t between(cb_random *random, int64_t least, int64_t most)
{
    return cb_random_between(random, least, most);
}

static bool one_in(cb_random *random, int64_t count)
{
    return between(random, 1, count) == 1;
}

static void draw_message(cb_random *random, cb_message *message, int64_t period_us)
{
    static const uint32_t fd_sizes[] = {0, 8, 12, 16, 20, 64};
    static const char *const senders[] = {"A", "B", "C"};
    message->sender = senders[between(random, 0, 2)];
    message->extended = one_in(random, 3);
    message->id = (uint32_t)between(random, 0, 60);
    if (message->extended)
        message->id = message->id << 18 | (uint32_t)between(random, 0, 2);
    message->fd = one_in(random, 6);
    message->bytes =
        message->fd ? fd_sizes[between(random, 0, 5)] : (uint32_t)between(random, 0, 8);
    const int64_t kind = between(random, 0, 11);
    message->period_ns = kind < 9 ? CB_US * between(random, period_us / 3, period_us * 3) : 0;
    message->min_gap_ns = kind >= 8 && kind < 11 ? CB_US * between(random, 1, 4) * period_us : 0;
    message->untimed_events = kind == 7 && one_in(random, 3);
    message->jitter_ns = one_in(random, 2) ? CB_US * between(random, 0, 2 * period_us) : 0;
}

static cb_network *draw_network(cb_random *random, int64_t most_messages)
{
    cb_error error;
    cb_network *network = cb_network_new(&error);
    cb_bus *bus = cb_network_add_bus(network, "bus", (cb_place){0}, &error);
    const int64_t count = between(random, 1, most_messages);
    const int64_t period_us = count * between(random, 110, 400);
    bus->bitrate = 1000000;
    bus->overload_frames = one_in(random, 6) ? (uint32_t)between(random, 1, 2) : 0;
    if (one_in(random, 3))
        bus->errors = (cb_bus_errors){.count = (uint32_t)between(random, 0, 2),
                                      .per_ns = CB_US * between(random, 500, 20000),
                                      .failed_nodes = one_in(random, 5)};
    for (int64_t i = 0; i < count; i++)
        draw_message(random, cb_bus_add_message(network, bus, "M", (cb_place){0}, &error),
                     period_us);
    assert_ok(cb_network_finish(network, &error), error);
    return network;
}

static void draw_drivers(cb_random *random, cb_bus *bus)
{
    for (size_t i = 0; i < bus->node_count; i++) {
        bus->nodes[i].drift_ppb = one_in(random, 3) ? between(random, -500000, 500000) : 0;
        if (one_in(random, 3))
            continue;
        bus->nodes[i].driver = (cb_driver){
            .queue = (cb_queue)between(random, 0, 1),
            .pick = (cb_pick)between(random, 0, 3),
            .buffers = (uint32_t)between(random, 0, 4),
            .abort = one_in(random, 4),
            .copy_ns = one_in(random, 4) ? CB_US * between(random, 1, 80) : 0,
            .poll_ns = one_in(random, 4) ? CB_US * between(random, 10, 300) : 0,
        };
    }
}

static void draw_offsets(cb_random *random, cb_bus *bus)
{
    const int64_t tick_ns = CB_US * 100 * (int64_t)bus->message_count;
    for (cb_message *m = bus->messages; m < bus->messages + bus->message_count; m++) {
        if (!m->period_ns)
            continue;
        m->period_ns = tick_ns << between(random, 2, 4);
        m->jitter_ns /= 16;
        m->offset_ns = one_in(random, 8) ? CB_NO_OFFSET : tick_ns / 2 * between(random, 0, 7);
    }
}

static cb_bounds *analyze(const cb_network *network, cb_setup setup)
{
    cb_error error;
    cb_bounds *bounds = cb_analyze_with(network, &setup, &error);
    assert_ok(bounds, error);
    return bounds;
}

static void hold_against_plain(cb_method method, uint64_t seeds)
{
    uint64_t bounded = 0, unbounded = 0, past_period = 0;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        cb_random random = cb_random_stream(seed, 1);
        cb_network *network = draw_network(&random, seed % 50 ? 12 : 60);
        cb_bounds *bounds = analyze(network, (cb_setup){.method = method});
        for (size_t i = 0; i < network->buses->message_count; i++) {
            const int64_t plain_us =
                plain_response_us(network->buses, i, method == CB_METHOD_TINDELL);
            const int64_t fast_ns = cb_bounds_response_ns(bounds, 0, i);
            if (fast_ns != (plain_us < 0 ? CB_UNBOUNDED : plain_us * CB_US))
                fail_now("seed %" PRIu64 ", message %zu: %" PRId64 " ns, not %" PRId64 " us", seed,
                         i, fast_ns, plain_us);
            ++*(plain_us < 0 ? &unbounded : &bounded);
            past_period += plain_us * CB_US > 2 * cb_bounds_deadline_ns(bounds, 0, i);
        }
        cb_bounds_free(bounds);
        cb_network_free(network);
    }
    assert_true(bounded > 4 * seeds && unbounded > seeds / 10 && past_period > seeds / 2);
}

TEST(the_sweep_equals_the_printed_equations)
{
    hold_against_plain(CB_METHOD_REVISED, 1500);
    hold_against_plain(CB_METHOD_TINDELL, 300);
}

/* On ideal nodes this also holds the search of real nodes equal to the sweep. */
static bool parts_add_up(const cb_bounds *bounds, uint32_t message)
{
    cb_error error;
    cb_explanation explanation;
    assert_ok(cb_explain(bounds, (cb_message_ref){0, message}, &explanation, &error), error);
    int64_t sum_ns = explanation.part_count ? 0 : CB_UNBOUNDED;
    for (size_t i = 0; i < explanation.part_count; i++)
        if (explanation.parts[i].kind != CB_PART_UNRESOLVED)
            sum_ns += explanation.parts[i].time_ns;
    cb_explanation_free(&explanation);
    return sum_ns == cb_bounds_response_ns(bounds, 0, message);
}

TEST(the_parts_add_up_to_the_bound)
{
    for (uint64_t seed = 0; seed < 900; seed++) {
        cb_random random = cb_random_stream(seed, 2);
        cb_network *network = draw_network(&random, 10);
        if (seed % 3)
            draw_drivers(&random, network->buses);
        if (seed % 2)
            draw_offsets(&random, network->buses);
        cb_bounds *bounds = analyze(network, (cb_setup){0});
        const uint32_t message =
            (uint32_t)between(&random, 0, (int64_t)network->buses->message_count - 1);
        if (!bounds->buses->messages[message].coarse && !parts_add_up(bounds, message))
            fail_now("seed %" PRIu64 ", message %" PRIu32, seed, message);
        cb_bounds_free(bounds);
        cb_network_free(network);
    }
}

TEST(offsets_never_harm_and_often_help)
{
    uint64_t helped = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        cb_random random = cb_random_stream(seed, 3);
        cb_network *network = draw_network(&random, 14);
        if (seed % 2)
            draw_drivers(&random, network->buses);
        draw_offsets(&random, network->buses);
        cb_bounds *with = analyze(network, (cb_setup){0});
        cb_bounds *without = analyze(network, (cb_setup){.ignore_offsets = true});
        for (size_t i = 0; i < network->buses->message_count; i++) {
            const cb_message_bound *a = &with->buses->messages[i],
                                   *b = &without->buses->messages[i];
            if (a->wcrt_ns > b->wcrt_ns ||
                (b->status == CB_STATUS_MET && a->status != CB_STATUS_MET))
                fail_now("seed %" PRIu64 ", message %zu", seed, i);
            helped += a->wcrt_ns < b->wcrt_ns;
        }
        cb_bounds_free(with);
        cb_bounds_free(without);
        cb_network_free(network);
    }
    assert_true(helped > 300);
}

/* However often the untimed messages really come. */
TEST(what_is_met_does_not_depend_on_untimed_rates)
{
    uint64_t met = 0;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        cb_random random = cb_random_stream(seed, 4);
        cb_network *network = draw_network(&random, 10);
        cb_bus *bus = network->buses;
        draw_drivers(&random, bus);
        bus->messages[between(&random, 0, (int64_t)bus->message_count - 1)].period_ns = 0;
        cb_bounds *assumed = analyze(network, (cb_setup){0});
        for (cb_message *m = bus->messages; m < bus->messages + bus->message_count; m++)
            if (!m->min_gap_ns && (m->untimed_events || !m->period_ns))
                m->min_gap_ns = CB_US;
        cb_bounds *flooded = analyze(network, (cb_setup){0});
        for (size_t i = 0; i < bus->message_count; i++) {
            if (cb_bounds_status(assumed, 0, i) != CB_STATUS_MET)
                continue;
            met++;
            if (cb_bounds_status(flooded, 0, i) != CB_STATUS_MET)
                fail_now("seed %" PRIu64 ", message %zu", seed, i);
        }
        cb_bounds_free(assumed);
        cb_bounds_free(flooded);
        cb_network_free(network);
    }
    assert_true(met > 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sweep_equals_the_printed_equations),
        cmocka_unit_test(the_parts_add_up_to_the_bound),
        cmocka_unit_test(offsets_never_harm_and_often_help),
        cmocka_unit_test(what_is_met_does_not_depend_on_untimed_rates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
