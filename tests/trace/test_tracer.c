/* A tracer that its caller feeds, and asks for results on the way. */
#include "support/check.h"

#include "base/quantity.h"
#include "trace/trace.h"

#include <math.h>

enum { CYCLES = 6000 };

/* Id 0x100 every 10 ms on channel 0, and 0x200 every 20 ms on channel 3. */
static void push_cycles(cb_tracer *tracer, int64_t first, int64_t end)
{
    cb_error error = {0};
    for (int64_t cycle = first; cycle < end; cycle++) {
        cb_record records[] = {
            {.time_ns = cycle * 10 * CB_MS, .frame = {.id = 0x100, .dlc = 8, .bytes = 8}},
            {.time_ns = cycle * 10 * CB_MS, .channel = 3, .frame = {.id = 0x200}},
        };
        assert_ok(cb_tracer_push(tracer, records, cycle % 2 ? 1 : 2, &error), error);
    }
}

static cb_tracer *new_tracer(void)
{
    cb_error error = {0};
    cb_tracer *tracer = cb_tracer_new(&(cb_trace_source){.name = "pushed"},
                                      &(cb_trace_options){.bitrate = 500000}, &error);
    assert_ok(tracer, error);
    return tracer;
}

static void check_cycles(const cb_trace *trace, uint64_t cycles)
{
    assert_int_equal(trace->frames, cycles + cycles / 2);
    assert_string_equal(trace->buses[1]->name, "3");
    assert_int_equal(llround(trace->buses[0]->ids[0]->period_ns / CB_US), 10000);
    assert_int_equal(llround(trace->buses[1]->ids[0]->period_ns / CB_US), 20000);
}

TEST(results_on_the_way_leave_the_last_one_unchanged)
{
    cb_error error = {0};
    cb_tracer *asked = new_tracer(), *left_alone = new_tracer();
    for (int64_t cycle = 0; cycle < CYCLES; cycle += 500) {
        push_cycles(asked, cycle, cycle + 500);
        cb_trace *so_far = cb_tracer_result(asked, NULL, NULL, &error);
        assert_ok(so_far, error);
        check_cycles(so_far, (uint64_t)cycle + 500);
        cb_trace_free(so_far);
    }
    push_cycles(left_alone, 0, CYCLES);
    cb_trace *a = cb_tracer_finish(asked, NULL, NULL, &error);
    cb_trace *b = cb_tracer_finish(left_alone, NULL, NULL, &error);
    assert_ok(a && b, error);
    check_cycles(a, CYCLES);
    assert_memory_equal(&a->buses[0]->timeline, &b->buses[0]->timeline, sizeof(cb_load_history));
    assert_true(a->buses[0]->peak_load == b->buses[0]->peak_load);
    assert_true(a->buses[0]->ids[0]->period_ns == b->buses[0]->ids[0]->period_ns);
    cb_trace_free(a);
    cb_trace_free(b);
}

TEST(a_result_outlives_its_tracer_and_may_be_empty)
{
    cb_error error = {0};
    cb_tracer *tracer = new_tracer();
    cb_trace *empty = cb_tracer_result(tracer, NULL, NULL, &error);
    push_cycles(tracer, 0, 100);
    cb_trace *some = cb_tracer_result(tracer, NULL, NULL, &error);
    cb_tracer_free(tracer);
    assert_ok(empty && some, error);
    assert_int_equal(empty->bus_count, 0);
    check_cycles(some, 100);
    cb_trace_free(empty);
    cb_trace_free(some);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_on_the_way_leave_the_last_one_unchanged),
        cmocka_unit_test(a_result_outlives_its_tracer_and_may_be_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
