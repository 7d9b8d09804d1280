#include "attack.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "network/traffic.h"
#include "sim/campaign.h"
#include "support/check.h"
#include "witness/file.h"

#include <inttypes.h>

enum { MOST_AIMS = 10, FEW_MESSAGES = 4, CHANCE_BITS = 30000 };

const network_kind network_kinds[] = {
    {"ideal", 0, false, 3},
    {"errors", WITH_ERRORS, false, 3},
    {"offsets", WITH_OFFSETS | WITH_DRIFT, false, 4},
    {"fifo", WITH_FIFO, false, 3},
    {"buffers", WITH_BUFFERS | WITH_PRESETS, false, 5},
    {"lanes", WITH_BUFFERS | WITH_LANES, false, 4},
    {"copy", WITH_BUFFERS | WITH_COPY, false, 4},
    {"poll", WITH_BUFFERS | WITH_POLL, false, 4},
    {"routes", WITH_ROUTES, false, 3},
    {"protocols", WITH_MIXED | WITH_REQUESTS | WITH_PACKETS, false, 3},
    {"windows", WITH_WINDOWS, false, 2},
    {"small", WITH_ALL | WITH_FEW, true, 26},
    {"mixed", WITH_ALL, true, 26},
    {"everything", WITH_ALL, false, 8},
    {"large", WITH_ALL | WITH_MANY, true, 2},
    {0},
};

const network_kind *kind_at(uint64_t number)
{
    const network_kind *kind = network_kinds;
    for (uint64_t place = number % 100; place >= kind->weight; kind++)
        place -= kind->weight;
    return kind;
}

cb_network *network_at(uint64_t number, const network_kind *kind, cb_text *text)
{
    const uint32_t half = (uint32_t)cb_random_stream(number, 0).state | WITH_MANY | WITH_FEW;
    return random_network(number, kind->features & (kind->sampled ? half : UINT32_MAX), text);
}

static void tell(cb_text *proof, const cb_survey *survey, uint32_t message, int64_t reached_ns)
{
    const cb_plan *plan = survey->plan;
    cb_text_printf(proof, "# %s/%s takes %" PRId64 " ns, but its bound is %" PRId64 " ns\n",
                   plan->buses[plan->messages[message].bus].bus->name,
                   plan->messages[message].model->name, reached_ns, survey->bounds_ns[message]);
}

static void add_score(attack_score *score, const cb_survey *survey, uint32_t message)
{
    score->unbounded += survey->bounds_ns[message] == CB_UNBOUNDED;
    if (survey->bounds_ns[message] == CB_UNBOUNDED || !survey->reached_ns[message])
        return;
    score->tight += cb_survey_is_tight(survey, message);
    require(CB_RESERVE(score->ratios, score->capacity, score->count + 1));
    score->ratios[score->count++] =
        (double)survey->bounds_ns[message] / (double)survey->reached_ns[message];
}

static bool withstands(cb_survey *survey, cb_search *search, uint32_t message,
                       const cb_search_options *options, cb_text *proof)
{
    cb_error error;
    cb_search_result finding = {message, 0, false};
    if (survey->bounds_ns[message] != CB_UNBOUNDED)
        assert_ok(cb_search_run(search, message, options, 1, &finding, &error), error);
    survey->reached_ns[finding.message] =
        cb_max(survey->reached_ns[finding.message], finding.reached_ns);
    if (!cb_survey_refutes(survey, finding.message))
        return true;
    cb_witness witness;
    assert_ok(cb_search_witness(search, &witness, &error), error);
    tell(proof, survey, witness.message, witness.replay.reached_ns);
    if (survey->plan->options.lengths == CB_LENGTHS_PAYLOAD)
        cb_text_put(proof, "# with --stuffing payload\n");
    cb_witness_to_text(&witness, proof);
    cb_witness_free(&witness);
    return false;
}

static bool search_messages(cb_survey *survey, uint64_t seed, uint32_t effort, attack_score *score,
                            cb_text *proof)
{
    cb_error error;
    cb_search *search = cb_search_new(survey->plan, survey->bounds_ns, &error);
    assert_ok(search, error);
    const uint32_t count = survey->plan->message_count;
    const uint32_t stride = count > 2 * MOST_AIMS ? count / MOST_AIMS : 1;
    effort *= count <= FEW_MESSAGES ? 3 : 1;
    bool held = true;
    for (uint32_t message = (uint32_t)(seed / 100 % stride); held && message < count;
         message += stride) {
        const cb_search_options options = {.seed = seed, .effort = effort, .relentless = true};
        held = withstands(survey, search, message, &options, proof);
        /* Shorter frames let a copy or an answer come sooner after the one before. */
        survey->plan->options.lengths = CB_LENGTHS_PAYLOAD;
        const cb_search_options brief = {
            .seed = ~seed, .effort = effort / 4 + 1, .relentless = true};
        held = held && withstands(survey, search, message, &brief, proof);
        survey->plan->options.lengths = CB_LENGTHS_WORST;
        add_score(score, survey, message);
    }
    cb_search_free(search);
    return held;
}

/* The bounds do not cover a sender that errors have made passive, but the analysis must foresee it.
 */
static bool went_passive_as_foreseen(const cb_survey *survey, const cb_tally *tally)
{
    const cb_plan *plan = survey->plan;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        const uint32_t bus = plan->nodes[i].bus;
        const int64_t node =
            cb_min(i - plan->buses[bus].first_node, (int64_t)plan->buses[bus].bus->node_count);
        if (tally->nodes[i].times_passive && survey->bounds->buses[bus].nodes[node].may_go_passive)
            return true;
    }
    return false;
}

static bool run_by_chance(cb_survey *survey, uint64_t seed, int64_t duration_bits, cb_text *proof)
{
    cb_plan *plan = survey->plan;
    plan->options.seed = seed;
    plan->options.duration_ns = duration_bits * cb_bus_bits_ns(plan->buses->bus, 1);
    plan->options.phases = seed % 5 ? CB_PHASES_RANDOM : CB_PHASES_ZERO;
    plan->options.lengths = seed % 2 ? CB_LENGTHS_WORST : CB_LENGTHS_PAYLOAD;
    cb_error error;
    cb_sim *sim = cb_sim_new(plan, &error);
    assert_ok(sim, error);
    cb_sim_reset(sim, 0);
    assert_ok(cb_sim_play(sim, cb_frame_level, NULL, &error), error);
    const cb_message_tally *messages = cb_sim_tally(sim)->messages;
    uint32_t message =
        went_passive_as_foreseen(survey, cb_sim_tally(sim)) ? plan->message_count : 0;
    while (message < plan->message_count && messages[message].max_ns <= survey->bounds_ns[message])
        message++;
    if (message < plan->message_count) {
        tell(proof, survey, message, messages[message].max_ns);
        cb_text_printf(proof,
                       "# simulate --seed %" PRIu64 " --duration %s --phases %s --stuffing %s\n",
                       seed, cb_time_literal(plan->options.duration_ns).text,
                       seed % 5 ? "random" : "zero", seed % 2 ? "worst" : "payload");
    }
    cb_sim_free(sim);
    return message == plan->message_count;
}

static cb_bounds *open_survey(const cb_network *network, const cb_setup *setup, cb_survey *survey)
{
    cb_error error;
    cb_bounds *bounds = cb_analyze_with(network, setup, &error);
    assert_ok(bounds, error);
    assert_ok(cb_survey_open(survey, bounds, &error), error);
    return bounds;
}

bool attack(const cb_network *network, const cb_setup *setup, uint64_t seed, uint32_t effort,
            attack_score *score, cb_text *proof)
{
    cb_survey survey;
    cb_bounds *bounds = open_survey(network, setup, &survey);
    const bool held = search_messages(&survey, seed, effort, score, proof) &&
                      run_by_chance(&survey, seed, CHANCE_BITS, proof);
    score->networks++;
    score->broken_networks += !held;
    cb_survey_free(&survey);
    cb_bounds_free(bounds);
    return held;
}

bool attack_by_chance(const cb_network *network, const cb_setup *setup, uint64_t seed,
                      int64_t duration_bits, cb_text *proof)
{
    cb_survey survey;
    cb_bounds *bounds = open_survey(network, setup, &survey);
    const bool held = run_by_chance(&survey, seed, duration_bits, proof);
    cb_survey_free(&survey);
    cb_bounds_free(bounds);
    return held;
}
