/* Audsley's test and the analysis solve the same equations, and must agree to the nanosecond. */
#include "optimize/ids/open_set.h"
#include "optimize/variants.h"
#include "support/check.h"
#include "support/random_network.h"

enum { SEEDS = 300 };

/* With the item's stream `index` alone given a deadline, and all after the item closed. */
static bool can_wait(cb_open_set *set, const cb_id_item *item, uint32_t index, int64_t response_ns)
{
    cb_need *need = &set->needs[index];
    need->patience_ns = response_ns - need->jitter_ns;
    const bool fits = cb_can_be_last(set, item);
    need->patience_ns = CB_UNBOUNDED;
    return fits;
}

static bool agrees(cb_open_set *set, const cb_id_item *item, uint32_t index)
{
    const cb_stream_bound *bound = &set->space->bus->streams[index].bound;
    if (bound->cause)
        return !can_wait(set, item, index, CB_LONGEST_NS);
    return can_wait(set, item, index, bound->response_ns) &&
           (bound->coarse || !can_wait(set, item, index, bound->response_ns - 1));
}

static void check_bus(const cb_bus_streams *bus, const char *text)
{
    cb_arena arena = {0};
    cb_id_space space;
    cb_open_set set;
    require(cb_id_space_init(&space, bus, &(cb_rules){0}, &arena) &&
            cb_open_set_init(&set, &space, &arena));
    for (uint32_t i = 0; i < bus->count; i++)
        set.needs[i] = (cb_need){bus->streams[i].jitter_ns, CB_UNBOUNDED};
    cb_open_all(&set);
    for (uint32_t left = space.count; left > 0; left--) {
        const cb_id_item *item = &space.items[left - 1];
        for (uint32_t i = item->first; i < item->end; i++)
            if (!agrees(&set, item, i))
                fail_now("they differ on %s\n%s", bus->streams[i].message->name, text);
        cb_close_item(&set, item);
    }
    cb_arena_free(&arena);
}

static void check_seeds(uint64_t count, uint32_t features, cb_setup setup)
{
    uint64_t checked = 0;
    for (uint64_t seed = 1; seed <= count; seed++) {
        cb_text text = {0};
        cb_error error;
        cb_network *network = random_network(seed, features, &text);
        cb_bounds *bounds = cb_analyze_with(network, &setup, &error);
        assert_ok(bounds, error);
        if (cb_depends_on_order_alone(bounds)) {
            check_bus(bounds->streams, cb_text_string(&text));
            checked++;
        }
        cb_bounds_free(bounds);
        cb_network_free(network);
        cb_text_free(&text);
    }
    require(checked > count / 4);
}

TEST(every_kind_of_traffic)
{
    check_seeds(SEEDS, 0, (cb_setup){0});
    check_seeds(SEEDS, WITH_ERRORS | WITH_MIXED | WITH_DRIFT | WITH_PACKETS, (cb_setup){0});
    check_seeds(10, WITH_ERRORS | WITH_MIXED | WITH_MANY, (cb_setup){0});
}

TEST(margins)
{
    check_seeds(SEEDS, WITH_ERRORS | WITH_MIXED,
                (cb_setup){.extra_errors = 3, .extra_delay_ns = 123456});
}

TEST(older_methods)
{
    check_seeds(SEEDS, WITH_ERRORS | WITH_MIXED, (cb_setup){.method = CB_METHOD_TINDELL});
    check_seeds(SEEDS, WITH_ERRORS | WITH_MIXED, (cb_setup){.method = CB_METHOD_PINHO_VASQUES});
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_kind_of_traffic),
                                       cmocka_unit_test(margins), cmocka_unit_test(older_methods)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
