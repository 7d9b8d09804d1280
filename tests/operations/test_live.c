/* <canbound/live.h> under random use, with every preset: nodes join, send and leave amid errors. */
#include "base/random.h"
#include "network/presets.h"
#include "support/check.h"

#include <canbound/live.h>

#include <string.h>

enum { NODES = 6, STEPS = 4000, SHORTEST_FRAME_NS = 47 * 2000 };

static const char network[] =
    "buses:\n"
    "  a: {bitrate: 500k, messages: {In: {id: 1, bytes: 8}, Own: {id: 4, bytes: 8, period: 2ms}}}\n"
    "  b: {bitrate: 1M, messages: {Out: {id: 2, bytes: 8}}}\n"
    "routes: [{from: a/In, to: b/Out, delay: 1ms}]\n";

/* Each frame carries its number. */
typedef struct ledger {
    uint64_t sender[STEPS]; /* 0 unless it is queued and has not arrived */
    bool to_copy[STEPS];
    uint32_t arrived, copies_due;
    int64_t free_ns;
} ledger;

static void advance(cb_live *live, int64_t span_ns, ledger *book)
{
    const int64_t until_ns = cb_live_now_ns(live) + span_ns;
    for (;;) {
        const int64_t earliest_ns = cb_live_next_ns(live);
        const cb_live_event *event;
        assert_true(cb_live_advance(live, until_ns, &event, NULL));
        if (!event)
            return;
        assert_in_range(event->time_ns, earliest_ns, until_ns);
        uint32_t number;
        memcpy(&number, event->frame.data, sizeof number);
        if (!strcmp(event->bus, "b")) {
            assert_true(number < STEPS && book->to_copy[number]);
            book->to_copy[number] = false;
            book->copies_due--;
            continue;
        }
        assert_true(event->time_ns >= book->free_ns + SHORTEST_FRAME_NS);
        book->free_ns = event->time_ns;
        if (event->is_error || !event->sender)
            continue;
        assert_true(number < STEPS && book->sender[number] == event->sender);
        book->sender[number] = 0;
        book->arrived++;
        book->to_copy[number] = event->frame.id == 1;
        book->copies_due += event->frame.id == 1;
    }
}

static void play(uint64_t seed)
{
    cb_random random = cb_random_stream(seed, 0);
    size_t presets = 1;
    while (cb_preset_at(presets))
        presets++;
    cb_call *call = cb_call_new("serve", NULL, NULL);
    assert_true(cb_call_add_operand(call, "net.yaml", NULL));
    assert_true(cb_call_add_file(call, "net.yaml", network, sizeof network - 1, NULL));
    cb_live *live = cb_live_open(call, NULL);
    assert_non_null(live);
    ledger book = {0};
    uint64_t nodes[NODES] = {0};
    for (uint32_t step = 0; step < STEPS; step++) {
        uint64_t *node = &nodes[cb_random_between(&random, 0, NODES - 1)];
        const int64_t choice = cb_random_between(&random, 0, 99);
        cb_frame frame = {.id = (uint32_t)cb_random_between(&random, 0, 8), .dlc = 8, .bytes = 8};
        memcpy(frame.data, &step, sizeof step);
        if (!*node) {
            *node = cb_live_join(live, "a", cb_preset_at(cb_random_next(&random) % presets)->name,
                                 NULL);
        } else if (choice < 3) {
            cb_live_leave(live, *node);
            assert_int_equal(cb_live_send(live, *node, &frame, NULL), CB_LIVE_FAILED);
            *node = 0;
        } else if (choice < 4) {
            assert_true(
                cb_live_inject_errors(live, *node, step % 50, step % 2 ? &frame : NULL, NULL));
        } else if (choice < 30) {
            advance(live, cb_random_between(&random, 0, 3000000), &book);
        } else if (cb_live_send(live, *node, &frame, NULL) == CB_LIVE_QUEUED) {
            book.sender[step] = *node;
        }
    }
    for (size_t i = 0; i < NODES; i++)
        cb_live_leave(live, nodes[i]);
    advance(live, INT64_C(3000000000), &book);
    assert_true(book.arrived > STEPS / 4);
    assert_int_equal(book.copies_due, 0);
    /* A place is free only once each of its frames has been sent or dropped. */
    for (size_t i = 0; i < 64; i++)
        assert_true(cb_live_join(live, "b", NULL, NULL));
    cb_error error;
    assert_false(cb_live_join(live, "a", NULL, &error));
    assert_int_equal(error.code, CB_ERROR_LIMIT);
    cb_result *result = cb_live_result(live, NULL);
    assert_non_null(strstr(cb_result_render(result, CB_FORMAT_TEXT, NULL), "Clients"));
    cb_result_free(result);
    cb_live_free(live);
    cb_call_free(call);
}

static void each_frame_arrives_at_most_once_and_is_copied(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 20; seed++)
        play(seed);
}

/* Each frame starts a job of 10 s, and all of them are sent in less than that. */
static void jobs_that_a_flood_starts_are_bounded_and_fail_the_run(void **state)
{
    (void)state;
    enum { ROOM = 131072, FRAMES = 150000 };
    static const char flooded[] = "buses: {a: {bitrate: 1M, messages: {In: {id: 1, bytes: 0, "
                                  "sender: Pedal, period: 100s}}}}\n"
                                  "tasks: {Slow: {node: VCU, after: In, wcet: 10s, priority: 1}}\n";
    cb_error error;
    cb_call *call = cb_call_new("serve", NULL, NULL);
    assert_true(cb_call_add_file(call, "car.yaml", flooded, sizeof flooded - 1, NULL) &&
                cb_call_add_operand(call, "car.yaml", NULL) &&
                cb_call_set(call, "without", "Pedal", NULL));
    cb_live *live = cb_live_open(call, &error);
    assert_ok(live, error);
    const uint64_t node = cb_live_join(live, NULL, NULL, NULL);
    for (uint32_t i = 0; i < FRAMES; i++) {
        const cb_live_event *event;
        assert_int_equal(cb_live_send(live, node, &(cb_frame){.id = 1}, NULL), CB_LIVE_QUEUED);
        assert_true(cb_live_advance(live, INT64_C(10000000000), &event, NULL) && event);
    }
    cb_result *result = cb_live_result(live, NULL);
    const cb_value *task = cb_value_at(cb_value_member(cb_result_value(result, NULL), "tasks"), 0);
    assert_int_equal((int64_t)cb_value_number(cb_value_member(task, "dropped")), FRAMES - ROOM);
    assert_int_equal(cb_result_verdict(result), CB_VERDICT_FAILED);
    assert_non_null(strstr(cb_result_render(result, CB_FORMAT_TEXT, NULL),
                           "Task Slow is started faster than VCU can run it"));
    cb_result_free(result);
    cb_live_free(live);
    cb_call_free(call);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_frame_arrives_at_most_once_and_is_copied),
        cmocka_unit_test(jobs_that_a_flood_starts_are_bounded_and_fail_the_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
