/* The search against the full analysis of every permutation, on small random networks. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "base/random.h"
#include "network/traffic.h"
#include "optimize/headroom.h"
#include "optimize/ids.h"
#include "support/check.h"
#include "support/random_network.h"

enum { MOST_MESSAGES = 6, FIRST_ID = 0x40, WIDE_GAP = 0x100 };

/* Messages go by number, and each has one of the slots 0 to count - 1. */
typedef struct puzzle {
    cb_network *network;
    uint32_t count, gap;
    struct {
        uint32_t bus, serial;
        bool pinned;
    } messages[MOST_MESSAGES];
    cb_rule rules[MOST_MESSAGES + 1];
    cb_id_goal goal;
    uint32_t fewest; /* moves among the permutations that work, or CB_NONE */
    int64_t most_errors;
    bool has_untimed; /* the search spares such messages, at the price of other moves */
} puzzle;

static cb_message *message_of(const puzzle *p, const cb_network *network, uint32_t number)
{
    cb_message *message = network->buses[p->messages[number].bus].messages;
    while (message->serial != p->messages[number].serial)
        message++;
    return message;
}

static cb_bounds *analyze(const cb_network *network)
{
    cb_error error;
    cb_bounds *bounds = cb_analyze_with(network, &(cb_setup){0}, &error);
    assert_ok(bounds, error);
    return bounds;
}

static cb_bounds *analyze_slots(const puzzle *p, const uint32_t *slots)
{
    cb_error error;
    for (uint32_t i = 0; i < p->count; i++) {
        cb_message *message = message_of(p, p->network, i);
        message->id = (FIRST_ID + slots[i] * p->gap) << (message->extended ? 18 : 0);
    }
    assert_ok(cb_network_finish(p->network, &error), error);
    return analyze(p->network);
}

/* Deadlines near the bounds of some order make a network that few orders, or none, can serve. */
static void tighten(const puzzle *p, cb_random *random)
{
    uint32_t slots[MOST_MESSAGES] = {0};
    for (uint32_t i = 0; i < p->count; i++) {
        const int64_t other = cb_random_between(random, 0, i);
        slots[i] = slots[other];
        slots[other] = i;
    }
    cb_bounds *bounds = analyze_slots(p, slots);
    for (size_t b = 0; b < p->network->bus_count; b++) {
        for (size_t i = 0; i < p->network->buses[b].message_count; i++) {
            const int64_t wcrt_ns = bounds->buses[b].messages[i].wcrt_ns;
            const int64_t percent =
                cb_random_between(random, 0, 2) ? 100 : cb_random_between(random, 85, 200);
            if (wcrt_ns < CB_MAX_TIME_NS / 200)
                p->network->buses[b].messages[i].deadline_ns = wcrt_ns * percent / 100;
        }
    }
    cb_bounds_free(bounds);
}

/* With wide gaps, those that keep their order keep their ids. Without gaps, ids trade places. */
static uint32_t moves_for(const puzzle *p, const uint32_t *slots)
{
    uint32_t rising[MOST_MESSAGES], longest[CB_MAX_BUSES] = {0}, kept = 0;
    for (uint32_t i = 0; i < p->count; i++) {
        rising[i] = 1;
        for (uint32_t j = 0; j < i; j++)
            if (p->messages[j].bus == p->messages[i].bus && slots[j] < slots[i])
                rising[i] = (uint32_t)cb_max(rising[i], rising[j] + 1);
        const bool longer = rising[i] > longest[p->messages[i].bus];
        longest[p->messages[i].bus] += longer;
        kept += p->gap == WIDE_GAP ? longer : slots[i] == i;
    }
    return p->count - kept;
}

static void permute(puzzle *p, uint32_t *slots, uint32_t first)
{
    if (first == p->count) {
        cb_bounds *bounds = analyze_slots(p, slots);
        cb_tolerance tolerance = {CB_NO_MARGIN, CB_NO_MARGIN};
        if (bounds->verdict != CB_STATUS_MISSED) {
            p->fewest = (uint32_t)cb_min(p->fewest, moves_for(p, slots));
            require(p->goal.aim != CB_AIM_ERRORS || cb_find_tolerance(bounds, 0, &tolerance, NULL));
        }
        p->most_errors = cb_max(p->most_errors, tolerance.errors);
        cb_bounds_free(bounds);
    }
    for (uint32_t i = first; i < p->count; i++) {
        if (i > first && (p->messages[i].pinned || p->messages[first].pinned ||
                          p->messages[i].bus != p->messages[first].bus))
            continue;
        const uint32_t slot = slots[i];
        slots[i] = slots[first];
        slots[first] = slot;
        permute(p, slots, first + 1);
        slots[first] = slots[i];
        slots[i] = slot;
    }
}

static bool take_messages(puzzle *p, cb_random *random)
{
    cb_network *network = p->network;
    if (!network->route_count) {
        for (size_t b = 0; b < network->bus_count; b++)
            network->buses[b].message_count =
                (size_t)cb_min((int64_t)network->buses[b].message_count, b ? 0 : MOST_MESSAGES);
    }
    for (uint32_t b = 0; b < network->bus_count; b++) {
        for (size_t i = 0; i < network->buses[b].message_count; i++) {
            cb_message *message = &network->buses[b].messages[i];
            if (p->count == MOST_MESSAGES)
                return false;
            const bool pinned = p->gap == 1 && !cb_random_between(random, 0, 4);
            p->has_untimed |= message->untimed_events || !cb_message_is_timed(network, message);
            message->extended &= p->gap == WIDE_GAP;
            p->messages[p->count].bus = b;
            p->messages[p->count].serial = message->serial;
            p->messages[p->count++].pinned = pinned;
            if (pinned)
                p->rules[p->goal.rules.count++] = (cb_rule){CB_RULE_PIN, message->name, 0, 0};
        }
    }
    if (p->gap == 1)
        p->rules[p->goal.rules.count++] =
            (cb_rule){CB_RULE_RANGE, NULL, FIRST_ID, FIRST_ID + p->count - 1};
    p->goal.rules.items = p->rules;
    return true;
}

static uint32_t check_ids(const puzzle *p, const cb_network *result)
{
    uint32_t moved = 0;
    for (uint32_t i = 0; i < p->count; i++) {
        const cb_message *now = message_of(p, result, i);
        const bool changed = now->id != message_of(p, p->network, i)->id;
        moved += changed;
        require(!(changed && p->messages[i].pinned));
        require(p->gap == WIDE_GAP || (now->id >= FIRST_ID && now->id < FIRST_ID + p->count));
        require(now == result->buses[p->messages[i].bus].messages || now[-1].id != now->id ||
                now[-1].extended != now->extended);
    }
    return moved;
}

/* Returns whether some ids work. */
static bool check(puzzle *p, uint64_t seed, const char *text)
{
    uint32_t slots[MOST_MESSAGES] = {0, 1, 2, 3, 4, 5};
    permute(p, slots, 0);
    cb_bounds *before = analyze_slots(p, slots);
    cb_id_result result;
    cb_error error;
    assert_ok(cb_assign_ids(before, &p->goal, &result, &error), error);
    cb_bounds *after = analyze(result.network);
    const bool works = after->verdict != CB_STATUS_MISSED;
    const uint32_t moved = check_ids(p, result.network);
    cb_tolerance tolerance = {CB_NO_MARGIN, CB_NO_MARGIN};
    require(p->goal.aim != CB_AIM_ERRORS || cb_find_tolerance(after, 0, &tolerance, NULL));
    if (works != (p->fewest != CB_NONE) || works != !result.misses ||
        (!works && !result.obstacle.proven) || tolerance.errors != p->most_errors ||
        (works && p->goal.aim == CB_AIM_FEWEST &&
         (result.fewest ? moved != p->fewest : !p->has_untimed)))
        fail_now("seed %d: works %d, moved %u of %u (proven: %d), tolerates %d of %d\n%s",
                 (int)seed, works, moved, p->fewest, result.fewest, (int)tolerance.errors,
                 (int)p->most_errors, text);
    cb_bounds_free(after);
    cb_bounds_free(before);
    cb_network_free(result.network);
    return works;
}

static void check_many(uint32_t wanted, uint32_t features, uint32_t gap, cb_aim aim)
{
    uint32_t outcomes[2] = {0};
    for (uint64_t seed = 1; outcomes[0] + outcomes[1] < wanted; seed++) {
        cb_text text = {0};
        cb_random random = {seed};
        puzzle p = {.network = random_network(seed, features, &text),
                    .gap = gap,
                    .goal.aim = aim,
                    .fewest = CB_NONE,
                    .most_errors = CB_NO_MARGIN};
        if ((!(features & WITH_ROUTES) || p.network->route_count) && take_messages(&p, &random)) {
            tighten(&p, &random);
            outcomes[check(&p, seed, cb_text_string(&text))]++;
        }
        cb_network_free(p.network);
        cb_text_free(&text);
    }
    require(outcomes[false] > wanted / 20 && outcomes[true] > wanted / 4);
}

TEST(ideal_nodes)
{
    check_many(150, WITH_ERRORS | WITH_MIXED | WITH_DRIFT, WIDE_GAP, CB_AIM_FEWEST);
}

TEST(pins_and_no_free_id)
{
    check_many(200, WITH_ERRORS, 1, CB_AIM_FEWEST);
}

TEST(real_nodes_and_offsets)
{
    check_many(16, WITH_FIFO | WITH_BUFFERS | WITH_POLL | WITH_OFFSETS | WITH_REQUESTS, WIDE_GAP,
               CB_AIM_FEWEST);
    check_many(40, WITH_FIFO, 1, CB_AIM_FEWEST);
}

TEST(routes)
{
    check_many(60, WITH_ROUTES | WITH_FIFO, WIDE_GAP, CB_AIM_FEWEST);
}

TEST(the_most_errors)
{
    check_many(60, 0, WIDE_GAP, CB_AIM_ERRORS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ideal_nodes),
        cmocka_unit_test(pins_and_no_free_id),
        cmocka_unit_test(real_nodes_and_offsets),
        cmocka_unit_test(routes),
        cmocka_unit_test(the_most_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
