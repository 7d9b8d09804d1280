/* No replay and no run may exceed a bound. long/main.c makes the same attack on more networks. */
#include "analysis/chain_latency.h"
#include "attack.h"
#include "support/check.h"

#include <inttypes.h>

static const cb_setup full = {0};

TEST(no_response_is_above_its_bound_with_every_feature_mixed)
{
    attack_score score = {0};
    for (uint64_t number = 0; number < 200; number++) {
        cb_text text = {0};
        cb_text proof = {0};
        cb_network *network = network_at(number, kind_at(number), &text);
        if (!attack(network, &full, number, 40, &score, &proof))
            fail_now("network %" PRIu64 ":\n%s%s", number, text.bytes, proof.bytes);
        cb_network_free(network);
        cb_text_free(&text);
    }
    /* An analysis that bounds nothing would pass the above. */
    require(score.count > 2 * score.unbounded && score.flooded_networks > 0);
    free(score.ratios);
}

static attack_score attack_many(uint32_t features, uint64_t count)
{
    attack_score score = {0};
    cb_text text = {0};
    for (uint64_t seed = 0; seed < count; seed++) {
        cb_text_clear(&text);
        cb_network *network = random_network(seed, features, &text);
        attack(network, &full, seed, 20, &score, &text);
        cb_network_free(network);
    }
    cb_text_free(&text);
    free(score.ratios);
    score.ratios = NULL;
    return score;
}

/* Whether some FIFO node sends a message and a less urgent one, with a third between them. */
static bool can_invert(const cb_bus *bus)
{
    for (size_t i = 0; i < bus->message_count; i++) {
        const uint32_t node = bus->messages[i].node;
        for (size_t k = i + 2; node != CB_NONE && k < bus->message_count; k++)
            if (bus->messages[k].node == node && bus->nodes[node].driver.queue == CB_QUEUE_FIFO)
                return true;
    }
    return false;
}

TEST(the_attack_catches_the_textbook_analysis_on_fifo_nodes)
{
    const cb_setup textbook = {.ideal_nodes = true};
    attack_score score = {0};
    for (uint64_t seed = 0; seed < 150; seed++) {
        cb_text text = {0};
        cb_network *network = random_network(seed, WITH_FIFO | (seed % 50 ? 0 : WITH_MANY), &text);
        if (can_invert(network->buses) && attack(network, &textbook, seed, 40, &score, &text))
            fail_now("the textbook bounds held:\n%s", text.bytes);
        cb_network_free(network);
        cb_text_free(&text);
    }
    require(score.broken_networks > 75);
    free(score.ratios);
}

/* Calls every message met that is unproven for this cause alone, and counts the networks in which
 * the attack then finds that out. */
static uint64_t catches_false_passes(cb_cause cause, uint32_t features)
{
    attack_score score = {0};
    for (uint64_t seed = 0; seed < 400 && score.networks < 20; seed++) {
        cb_error error;
        cb_text text = {0};
        cb_network *network = random_network(seed, features, &text);
        cb_bounds *bounds = cb_analyze_with(network, &full, &error);
        assert_ok(bounds, error);
        size_t *met = &bounds->buses->status_counts[CB_STATUS_MET];
        const size_t truly_met = *met;
        for (size_t i = 0; i < network->buses->message_count; i++) {
            cb_message_bound *bound = &bounds->buses->messages[i];
            if (bound->status == CB_STATUS_UNPROVEN && bound->doubts == cb_doubt(cause)) {
                bound->status = CB_STATUS_MET;
                ++*met;
            }
        }
        if (*met > truly_met)
            attack_bounds(bounds, seed, 10, &score, &text);
        cb_bounds_free(bounds);
        cb_network_free(network);
        cb_text_free(&text);
    }
    free(score.ratios);
    return score.broken_networks;
}

TEST(the_attack_catches_a_message_that_is_called_met_and_can_be_lost)
{
    const uint32_t lossy = WITH_BUFFERS | WITH_LOSSES;
    require(catches_false_passes(CB_CAUSE_QUEUE_FULL, lossy) >= 5);
    require(catches_false_passes(CB_CAUSE_LOST_ARBITRATION, lossy) >= 5);
    require(catches_false_passes(CB_CAUSE_OVERWRITTEN, lossy | WITH_MIXED | WITH_POLL) >= 3);
    require(catches_false_passes(CB_CAUSE_OUT_OF_ORDER, WITH_BUFFERS | WITH_PACKETS) >= 3);
    require(catches_false_passes(CB_CAUSE_BUS_OFF, lossy | WITH_ERRORS) >= 1);
    require(catches_false_passes(CB_CAUSE_UNTIMED, WITH_BUFFERS | WITH_MIXED) >= 10);
}

TEST(on_ideal_nodes_the_witness_is_within_two_bits_of_the_bound)
{
    const attack_score small = attack_many(0, 200);
    const attack_score large = attack_many(WITH_MANY, 4);
    assert_int_equal(small.broken_networks + large.broken_networks, 0);
    require(small.count > 1000 && small.tight >= small.count * 95 / 100);
    require(large.count >= 40 && large.tight >= large.count * 95 / 100);
}

TEST(on_ideal_nodes_no_simulated_response_is_above_its_bound)
{
    static const uint32_t features[] = {0, WITH_OFFSETS | WITH_DRIFT, WITH_ERRORS, WITH_MIXED};
    for (uint64_t seed = 0; seed < 80; seed++) {
        cb_text text = {0};
        cb_network *network =
            random_network(seed, features[seed / 2 % 4] | (seed % 25 ? 0 : WITH_MANY), &text);
        if (!attack_by_chance(network, &full, seed, 500000, &text))
            fail_now("%s", text.bytes);
        cb_network_free(network);
        cb_text_free(&text);
    }
}

/* The bounds of chains are cut by a twentieth. */
TEST(the_attack_catches_a_chain_whose_bound_is_too_low)
{
    attack_score score = {0};
    for (uint64_t seed = 0; seed < 40; seed++) {
        cb_error error;
        cb_text text = {0};
        cb_network *network = random_network(seed, WITH_TASKS, &text);
        cb_bounds *bounds = cb_analyze_with(network, &full, &error);
        assert_ok(bounds, error);
        for (size_t i = 0; i < network->chain_count; i++)
            if (bounds->chains[i].weak_step == CB_NONE)
                bounds->chains[i].latency_ns -= bounds->chains[i].latency_ns / 20;
        attack_bounds(bounds, seed, 10, &score, &text);
        cb_bounds_free(bounds);
        cb_network_free(network);
        cb_text_free(&text);
    }
    require(score.broken_networks >= 20);
    free(score.ratios);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_response_is_above_its_bound_with_every_feature_mixed),
        cmocka_unit_test(the_attack_catches_the_textbook_analysis_on_fifo_nodes),
        cmocka_unit_test(the_attack_catches_a_message_that_is_called_met_and_can_be_lost),
        cmocka_unit_test(the_attack_catches_a_chain_whose_bound_is_too_low),
        cmocka_unit_test(on_ideal_nodes_the_witness_is_within_two_bits_of_the_bound),
        cmocka_unit_test(on_ideal_nodes_no_simulated_response_is_above_its_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
