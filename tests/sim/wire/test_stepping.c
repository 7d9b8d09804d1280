/* The wire skips from event to event. Here a plain one steps every controller through every quantum
 * and looks up each RX in the history of all TX pins, and the two must agree to the picosecond. */
#include "rig.h"

#include "sim/wire/oscillator.h"
#include "support/check.h"

#define LENGTH_PS (4 * MS)
#define HOST_TICK_PS (37 * US + 500 * NS)

enum { MAX_NOTES = 8192, DISTURBANCES = 6, SCENARIOS = 120 };

typedef struct scenario {
    uint64_t seed;
    uint32_t count;
    cb_controller_config configs[RIG_NODES];
    cb_attachment attachments[RIG_NODES];
    cb_disturbance disturbances[DISTURBANCES];
} scenario;

typedef struct notes {
    size_t count;
    struct {
        int64_t time_ps, value;
    } items[MAX_NOTES];
} notes;

typedef struct history {
    notes edges[RIG_NODES], events[RIG_NODES];
} history;

static void note(notes *list, int64_t time_ps, int64_t value)
{
    require(list->count < MAX_NOTES);
    list->items[list->count].time_ps = time_ps;
    list->items[list->count++].value = value;
}

static void note_tx(void *context, int64_t time_ps, uint32_t node, const cb_controller *controller)
{
    if (node == CB_WIRE_ALL)
        return;
    notes *edges = &((history *)context)->edges[node];
    if (controller->tx != (edges->count % 2 == 0))
        note(edges, time_ps, controller->tx);
}

static void note_events(history *past, int64_t time_ps, uint32_t node, uint32_t events,
                        const cb_controller *controller)
{
    if (events)
        note(&past->events[node], time_ps,
             (int64_t)events << 32 | controller->tec << 16 | controller->rec);
}

static cb_controller_config draw_config(cb_random *random, const cb_extensions *extensions)
{
    static const cb_segments nominals[] = {{5, 11, 4, 4}, {10, 5, 2, 1}, {4, 14, 5, 3}};
    cb_controller_config config = rig_config();
    config.nominal = nominals[cb_random_between(random, 0, 2)];
    config.data = (cb_segments){2, 14, 5, 5};
    config.compensation = (cb_compensation)cb_random_between(random, 0, 2);
    config.ssp_clocks = 30;
    config.triple_sampling = cb_random_between(random, 0, 3) == 0;
    config.listen_only = cb_random_between(random, 0, 9) == 0;
    config.overload_frames = cb_random_between(random, 0, 9) == 0;
    config.manual_recovery = cb_random_next(random) & 1;
    config.extensions = *extensions;
    return config;
}

static scenario draw_scenario(uint64_t seed)
{
    cb_random random = cb_random_stream(seed, 0);
    scenario drawn = {.seed = seed, .count = (uint32_t)cb_random_between(&random, 1, RIG_NODES)};
    const bool ideal = seed % 4 == 0; /* in which everything happens at the same instants */
    cb_extensions extensions = {.fixed_length = seed % 3 == 0};
    if (seed % 5 == 0)
        extensions = (cb_extensions){.overclock = {2, 14, 5, 5}, .loop_delay_clocks = 4};
    for (uint32_t i = 0; i < drawn.count; i++) {
        drawn.configs[i] = draw_config(&random, &extensions);
        drawn.attachments[i] = (cb_attachment){
            .clock_hz = RIG_CLOCK_HZ,
            .drift_ppb = ideal ? 0 : cb_random_between(&random, -3000000, 3000000),
            .position_mm = ideal ? 0 : cb_random_between(&random, 0, 25000),
            .transceiver_ps = ideal ? 0 : 2 * cb_random_between(&random, 0, 80 * NS)};
    }
    for (size_t i = 0; i < DISTURBANCES; i++) {
        const int64_t from_ps = cb_random_between(&random, 0, LENGTH_PS);
        const int64_t most_ps = i == 0 ? 400 * US : i < 3 ? 200 * NS : 3 * US;
        drawn.disturbances[i] = (cb_disturbance){
            (cb_disturbance_kind)cb_random_between(&random, 0, CB_DISTURB_RECESSIVE),
            cb_random_next(&random) & 1 ? CB_WIRE_ALL : drawn.count - 1, from_ps,
            from_ps + cb_random_between(&random, 1, most_ps)};
    }
    return drawn;
}

static void act_as_host(cb_controller *controller, uint32_t node, cb_random *random)
{
    const int64_t action = cb_random_between(random, 0, 19);
    const cb_frame frame =
        random_frame(random, node, controller->config.extensions.overclock.prescaler ? 3 : 15);
    if (action < 2)
        cb_controller_send(controller, &frame, NULL);
    else if (action == 2)
        cb_controller_send(controller, &frame, &(cb_send_options){false, true, 30, 200});
    else if (action == 3)
        cb_controller_abort(controller);
    else if (action == 4)
        cb_controller_restart(controller);
}

static void run_skipping(const scenario *plan, history *past)
{
    static rig bench;
    cb_random random = cb_random_stream(plan->seed, 1);
    rig_open(&bench);
    for (uint32_t i = 0; i < plan->count; i++)
        rig_add(&bench, plan->configs[i], plan->attachments[i]);
    for (size_t i = 0; i < DISTURBANCES; i++)
        rig_disturb(&bench, plan->disturbances[i]);
    cb_wire_observe(bench.wire, note_tx, past);
    for (int64_t tick_ps = HOST_TICK_PS; tick_ps <= LENGTH_PS; tick_ps += HOST_TICK_PS) {
        cb_wire_event event;
        while (cb_wire_advance(bench.wire, tick_ps, &event))
            note_events(past, event.time_ps, event.node, event.events, &bench.nodes[event.node]);
        for (uint32_t i = 0; i < plan->count; i++)
            act_as_host(cb_wire_touch(bench.wire, i), i, &random);
    }
    rig_close(&bench);
}

static bool tx_before(const notes *edges, int64_t time_ps)
{
    size_t count = edges->count;
    while (count > 0 && edges->items[count - 1].time_ps >= time_ps)
        count--;
    return count % 2 == 0;
}

static bool plain_rx(const scenario *plan, const history *past, uint32_t node, int64_t time_ps)
{
    const cb_attachment *own = &plan->attachments[node];
    bool level = true;
    for (uint32_t i = 0; i < plan->count; i++) {
        const cb_attachment *other = &plan->attachments[i];
        const int64_t delay_ps = (own->transceiver_ps + other->transceiver_ps) / 2 +
                                 5 * llabs(own->position_mm - other->position_mm);
        level &= tx_before(&past->edges[i], time_ps - delay_ps);
    }
    bool at_work[CB_DISTURB_NOISE] = {false};
    for (const cb_disturbance *d = plan->disturbances; d < plan->disturbances + DISTURBANCES; d++)
        at_work[d->kind] |= (d->node == CB_WIRE_ALL || d->node == node) && d->from_ps < time_ps &&
                            time_ps <= d->to_ps;
    return at_work[CB_DISTURB_RECESSIVE] ||
           (!at_work[CB_DISTURB_DOMINANT] && level != at_work[CB_DISTURB_INVERT]);
}

static void step_until(const scenario *plan, cb_controller *nodes, cb_oscillator *clocks,
                       int64_t until_ps, history *past)
{
    for (;;) {
        uint32_t first = 0;
        cb_fine_time end = {CB_WIRE_NEVER, 0};
        for (uint32_t i = 0; i < plan->count; i++) {
            const cb_fine_time own =
                cb_oscillator_after(&clocks[i], cb_controller_step_clocks(&nodes[i]));
            first = own.ps < end.ps ? i : first;
            end = own.ps < end.ps ? own : end;
        }
        if (end.ps >= until_ps)
            return;
        clocks[first].at = end;
        const uint32_t events =
            cb_controller_step(&nodes[first], plain_rx(plan, past, first, end.ps));
        note_events(past, end.ps, first, events, &nodes[first]);
        note_tx(past, end.ps, first, &nodes[first]);
    }
}

static void run_plainly(const scenario *plan, history *past)
{
    cb_controller nodes[RIG_NODES];
    cb_oscillator clocks[RIG_NODES];
    cb_random random = cb_random_stream(plan->seed, 1);
    for (uint32_t i = 0; i < plan->count; i++) {
        require(cb_controller_init(&nodes[i], &plan->configs[i]));
        cb_controller_assume_idle(&nodes[i]);
        clocks[i] = cb_oscillator_of(RIG_CLOCK_HZ, plan->attachments[i].drift_ppb);
    }
    for (int64_t tick_ps = HOST_TICK_PS; tick_ps <= LENGTH_PS; tick_ps += HOST_TICK_PS) {
        step_until(plan, nodes, clocks, tick_ps, past);
        for (uint32_t i = 0; i < plan->count; i++)
            act_as_host(&nodes[i], i, &random);
    }
}

static void assert_same_notes(const notes *skipped, const notes *plain, uint64_t seed)
{
    for (size_t i = 0; i < skipped->count && i < plain->count; i++)
        if (skipped->items[i].time_ps != plain->items[i].time_ps ||
            skipped->items[i].value != plain->items[i].value)
            fail_now("seed %d: %llx at %lld ps, but plainly %llx at %lld ps", (int)seed,
                     (long long)skipped->items[i].value, (long long)skipped->items[i].time_ps,
                     (long long)plain->items[i].value, (long long)plain->items[i].time_ps);
    assert_int_equal(skipped->count, plain->count);
}

TEST(skipping_changes_nothing)
{
    static history skipped;
    static history plain;
    uint32_t seen = 0;
    for (uint64_t seed = 0; seed < SCENARIOS; seed++) {
        const scenario plan = draw_scenario(seed);
        for (uint32_t i = 0; i < RIG_NODES; i++)
            skipped.edges[i].count = skipped.events[i].count = plain.edges[i].count =
                plain.events[i].count = 0;
        run_skipping(&plan, &skipped);
        run_plainly(&plan, &plain);
        for (uint32_t i = 0; i < plan.count; i++) {
            assert_same_notes(&skipped.events[i], &plain.events[i], seed);
            assert_same_notes(&skipped.edges[i], &plain.edges[i], seed);
            for (size_t k = 0; k < plain.events[i].count; k++)
                seen |= (uint32_t)(plain.events[i].items[k].value >> 32);
        }
    }
    /* The scenarios are worth something only if every kind of event occurs in them. */
    assert_int_equal(seen | CB_EVENT_BIT, 2 * CB_EVENT_SUSPEND - 1);
}

TEST(an_idle_day_is_one_jump_and_keeps_the_phase)
{
    static rig bench;
    const int64_t day_ps = 86400000 * MS;
    rig_open(&bench);
    rig_add(&bench, rig_config(), (cb_attachment){0});
    rig_add(&bench, rig_config(), (cb_attachment){0});
    rig_run(&bench, day_ps + 300 * NS);
    assert_int_equal(cb_wire_next_ps(bench.wire), CB_WIRE_NEVER);
    rig_send(&bench, 0, &(cb_frame){.id = 0x555});
    rig_run(&bench, 699 * NS);
    assert_true(cb_wire_level(bench.wire));
    rig_run(&bench, 2 * NS);
    assert_false(cb_wire_level(bench.wire));
    rig_close(&bench);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(skipping_changes_nothing),
        cmocka_unit_test(an_idle_day_is_one_jump_and_keeps_the_phase),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
