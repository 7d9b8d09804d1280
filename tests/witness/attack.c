#include "attack.h"

#include "analysis/chain_latency.h"
#include "analysis/task_jitter.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "network/assume.h"
#include "network/traffic.h"
#include "sim/campaign.h"
#include "support/check.h"
#include "witness/chain_search.h"
#include "witness/witness_file.h"

#include <inttypes.h>

enum { MOST_AIMS = 10, FEW_MESSAGES = 4, CHANCE_BITS = 30000 };
/* With a multiple of this as its seed, a run starts all its messages together. */
enum { IN_PHASE = 5 };
/* Long enough for errors to take a node bus-off. */
enum { NOISY_BITS = 600000 };

enum { WITH_SYSTEM_TRAFFIC = WITH_REPLIES | WITH_TRANSFERS | WITH_MIXED | WITH_LOSSES };

const network_kind network_kinds[] = {
    {"ideal", 0, false, 3},
    {"errors", WITH_ERRORS, false, 3},
    {"offsets", WITH_OFFSETS | WITH_DRIFT, false, 4},
    {"fifo", WITH_FIFO, false, 2},
    {"buffers", WITH_BUFFERS | WITH_PRESETS, false, 5},
    {"lanes", WITH_BUFFERS | WITH_LANES, false, 4},
    {"copy", WITH_BUFFERS | WITH_COPY, false, 4},
    {"poll", WITH_BUFFERS | WITH_POLL, false, 4},
    {"routes", WITH_ROUTES, false, 3},
    {"protocols", WITH_MIXED | WITH_REQUESTS | WITH_PACKETS, false, 3},
    {"replies", WITH_REPLIES | WITH_ERRORS | WITH_OFFSETS, false, 3},
    {"loops", WITH_REPLIES | WITH_DRIVERS, false, 4},
    {"transfers", WITH_TRANSFERS | WITH_FIFO | WITH_MIXED, false, 3},
    {"chains", WITH_TASKS | WITH_REPLIES | WITH_OFFSETS | WITH_DRIFT | WITH_ROUTES, true, 4},
    {"systems", WITH_TASKS | WITH_ALL, true, 6},
    {"windows", WITH_WINDOWS, false, 2},
    {"losses", WITH_DRIVERS | WITH_LOSSES | WITH_ERRORS | WITH_OFFSETS, true, 4},
    {"untimed", WITH_BUFFERS | WITH_LANES | WITH_LOSSES | WITH_MIXED, false, 4},
    {"timetables", WITH_TIMETABLES, false, 5},
    {"ideal-timetables", WITH_TIMETABLES | WITH_IDEAL_NODES, false, 3},
    {"polled", WITH_ALL_POLLED, false, 4},
    {"timed-replies", WITH_TIMETABLES | WITH_SYSTEM_TRAFFIC, false, 2},
    {"polled-replies", WITH_ALL_POLLED | WITH_SYSTEM_TRAFFIC, false, 1},
    {"vehicle", WITH_REAL_SIZE, false, 1},
    {"small", WITH_ALL | WITH_FEW, true, 7},
    {"mixed", WITH_ALL, true, 6},
    {"everything", WITH_ALL, false, 4},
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
    const uint32_t half =
        (uint32_t)cb_random_stream(number, 0).state | WITH_MANY | WITH_FEW | WITH_TASKS;
    return random_network(number, kind->features & (kind->sampled ? half : UINT32_MAX), text);
}

static void tell(cb_text *proof, const cb_survey *survey, uint32_t message, int64_t reached_ns)
{
    const cb_plan *plan = survey->plan;
    cb_text_printf(proof, "# %s/%s takes %" PRId64 " ns, but its bound is %" PRId64 " ns\n",
                   plan->buses[plan->messages[message].bus].bus->name,
                   plan->messages[message].model->name, reached_ns, survey->bounds_ns[message]);
}

static bool is_met(const cb_survey *survey, uint32_t message)
{
    const cb_message_ref at = cb_plan_ref(survey->plan, message);
    return survey->bounds->buses[at.bus].messages[at.message].status == CB_STATUS_MET;
}

static void tell_loss(cb_text *proof, const cb_plan *plan, uint32_t message)
{
    cb_text_printf(proof, "# %s/%s loses a frame, but is called met\n",
                   plan->buses[plan->messages[message].bus].bus->name,
                   plan->messages[message].model->name);
}

static bool can_drop_frames(const cb_plan *plan)
{
    for (const cb_source *source = plan->sources; source < plan->sources + plan->source_count;
         source++) {
        const cb_driver *driver = &plan->nodes[source->node].driver;
        if (!source->retransmit || source->windowed || driver->depth || driver->overwrite)
            return true;
    }
    return false;
}

/* The scenario that makes a message latest also crowds its node, so it is where frames get lost. */
static bool loses_nothing(const cb_survey *survey, cb_search *search, cb_text *proof)
{
    cb_error error;
    cb_witness witness;
    assert_ok(cb_search_witness(search, &witness, &error), error);
    bool held = true;
    for (size_t i = 0; held && i < witness.replay.count; i++) {
        const cb_sim_frame *frame = &witness.replay.frames[i];
        const uint32_t message = cb_frame_source(survey->plan, frame)->message;
        held = frame->outcome != CB_OUTCOME_DROPPED || !is_met(survey, message);
        if (!held) {
            tell_loss(proof, survey->plan, message);
            cb_witness_to_text(&witness, proof);
        }
    }
    cb_witness_free(&witness);
    return held;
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
        assert_ok(
            cb_search_run(search, message, options, cb_search_frames(options), &finding, &error),
            error);
    survey->reached_ns[finding.message] =
        cb_max(survey->reached_ns[finding.message], finding.reached_ns);
    if (!cb_survey_refutes(survey, finding.message))
        return !finding.reached_ns || !can_drop_frames(survey->plan) ||
               loses_nothing(survey, search, proof);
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

static bool chain_holds(const cb_survey *survey, uint32_t chain, int64_t reached_ns, cb_text *proof)
{
    const cb_chain_bound *bound = &survey->bounds->chains[chain];
    if (bound->weak_step != CB_NONE || reached_ns <= bound->latency_ns)
        return true;
    cb_text_printf(proof, "# chain %s takes %" PRId64 " ns, but its bound is %" PRId64 " ns\n",
                   survey->plan->network->chains[chain].name, reached_ns, bound->latency_ns);
    return false;
}

static bool search_chains(cb_survey *survey, uint64_t seed, uint32_t effort, attack_score *score,
                          cb_text *proof)
{
    const cb_search_options options = {.seed = seed, .effort = effort, .relentless = true};
    bool held = true;
    for (uint32_t i = 0; held && i < survey->plan->network->chain_count; i++) {
        const cb_chain_bound *bound = &survey->bounds->chains[i];
        if (bound->weak_step != CB_NONE)
            continue;
        cb_error error;
        cb_witness witness;
        assert_ok(
            cb_survey_chain(survey, i, &options, cb_search_frames(&options), &witness, &error),
            error);
        const int64_t reached_ns = witness.replay.reached_ns;
        held = chain_holds(survey, i, reached_ns, proof);
        if (!held)
            cb_witness_to_text(&witness, proof);
        score->chains += reached_ns > 0;
        score->chain_ratio_sum += reached_ns ? (double)bound->latency_ns / (double)reached_ns : 0;
        cb_witness_free(&witness);
    }
    return held;
}

/* In a flood, the network is not the one whose tasks were bounded. */
static bool tasks_and_chains_hold(const cb_survey *survey, const cb_tally *tally, cb_text *proof)
{
    const cb_network *network = survey->plan->network;
    const bool is_flood = network->buses != survey->bounds->streams->bus;
    for (size_t i = 0; !is_flood && i < network->task_count; i++) {
        const cb_task *task = &network->tasks[i];
        if (tally->tasks[i].max_ns <= cb_task_bound_ns(task))
            continue;
        cb_text_printf(proof, "# task %s takes %" PRId64 " ns, but its bound is %" PRId64 " ns\n",
                       task->name, tally->tasks[i].max_ns, task->worst_ns);
        return false;
    }
    for (uint32_t i = 0; i < network->chain_count; i++)
        if (!chain_holds(survey, i, tally->chains[i].max_ns, proof))
            return false;
    return true;
}

/* What a run has to keep, now that errors may have made some of its nodes passive. */
typedef enum promise { PROMISE_EVERY_BOUND, PROMISE_MET_DEADLINES, PROMISE_NOTHING } promise;

/* The bounds do not cover a passive sender, but the analysis must foresee it. It takes back what
 * that can spoil if the sender is a real node, and only warns if it is an ideal one. */
static promise promise_after(const cb_survey *survey, const cb_tally *tally)
{
    const cb_plan *plan = survey->plan;
    promise kept = PROMISE_EVERY_BOUND;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        const uint32_t bus = plan->nodes[i].bus;
        const int64_t index =
            cb_min(i - plan->buses[bus].first_node, (int64_t)plan->buses[bus].bus->node_count);
        const cb_node_bound *node = &survey->bounds->buses[bus].nodes[index];
        if (!tally->nodes[i].times_passive || !node->may_go_passive)
            continue;
        if (!(node->doubts & CB_DOUBTS_OF_ERROR_STATE))
            return PROMISE_NOTHING;
        kept = PROMISE_MET_DEADLINES;
    }
    return kept;
}

static bool keeps_promise(const cb_survey *survey, const cb_tally *tally, cb_text *proof)
{
    const promise kept = promise_after(survey, tally);
    for (uint32_t i = 0; kept != PROMISE_NOTHING && i < survey->plan->message_count; i++) {
        const cb_message_tally *run = &tally->messages[i];
        const bool met = is_met(survey, i);
        if (met && run->dropped) {
            tell_loss(proof, survey->plan, i);
            return false;
        }
        if ((met && (run->late || run->overdue)) ||
            (kept == PROMISE_EVERY_BOUND && run->max_ns > survey->bounds_ns[i])) {
            tell(proof, survey, i, run->max_ns);
            return false;
        }
    }
    return kept != PROMISE_EVERY_BOUND || tasks_and_chains_hold(survey, tally, proof);
}

static bool run_by_chance(cb_survey *survey, uint64_t seed, int64_t duration_bits, cb_text *proof)
{
    cb_plan *plan = survey->plan;
    plan->options.seed = seed;
    plan->options.duration_ns = duration_bits * cb_bus_bits_ns(plan->buses->bus, 1);
    plan->options.phases = seed % IN_PHASE ? CB_PHASES_RANDOM : CB_PHASES_ZERO;
    plan->options.lengths = seed % 2 ? CB_LENGTHS_WORST : CB_LENGTHS_PAYLOAD;
    cb_error error;
    cb_sim *sim = cb_sim_new(plan, &error);
    assert_ok(sim, error);
    cb_sim_reset(sim, 0);
    assert_ok(cb_sim_play(sim, cb_frame_level, NULL, &error), error);
    const bool held = keeps_promise(survey, cb_sim_tally(sim), proof);
    if (!held)
        cb_text_printf(proof,
                       "# simulate --seed %" PRIu64 " --duration %s --phases %s --stuffing %s\n",
                       seed, cb_time_literal(plan->options.duration_ns).text,
                       seed % IN_PHASE ? "random" : "zero", seed % 2 ? "worst" : "payload");
    cb_sim_free(sim);
    return held;
}

/* An untimed message may come at any rate, and what is called met must hold at every one. */
static bool withstands_flood(const cb_bounds *bounds, uint64_t seed, uint32_t effort,
                             attack_score *score, cb_text *proof)
{
    static const uint32_t gaps_bits[] = {40, 130, 400};
    cb_error error;
    cb_network *network = cb_network_clone(bounds->network, &error);
    assert_ok(network, error);
    const cb_assumptions flood = {
        .assume_gap_ns = cb_bus_bits_ns(network->buses, gaps_bits[seed % CB_COUNT(gaps_bits)])};
    /* A flood may be refused, if it starts more tasks than a processor can run. */
    const bool is_valid = cb_network_assume(network, &flood, &error);
    assert_ok(is_valid || network->task_count, error);
    size_t untimed = 0, met = 0;
    for (size_t i = 0; is_valid && i < network->bus_count; i++) {
        untimed += network->buses[i].assumed_gap_count;
        met += bounds->buses[i].status_counts[CB_STATUS_MET];
    }
    bool held = true;
    if (untimed && met) {
        cb_bounds claims = *bounds;
        claims.network = network;
        cb_survey survey;
        assert_ok(cb_survey_open(&survey, &claims, &error), error);
        for (uint32_t i = 0; i < survey.plan->message_count; i++)
            if (!is_met(&survey, i))
                survey.bounds_ns[i] = CB_UNBOUNDED;
        attack_score unused = {0};
        held = search_messages(&survey, seed, effort / 4 + 1, &unused, proof) &&
               run_by_chance(&survey, seed, CHANCE_BITS, proof);
        if (!held)
            cb_text_printf(proof, "# with --assume-gap %s\n",
                           cb_time_literal(flood.assume_gap_ns).text);
        score->flooded_networks++;
        free(unused.ratios);
        cb_survey_free(&survey);
    }
    cb_network_free(network);
    return held;
}

bool attack_bounds(const cb_bounds *bounds, uint64_t seed, uint32_t effort, attack_score *score,
                   cb_text *proof)
{
    cb_error error;
    cb_survey survey;
    assert_ok(cb_survey_open(&survey, bounds, &error), error);
    const bool noisy = bounds->network->buses->errors.count > 0;
    const bool held = search_messages(&survey, seed, effort, score, proof) &&
                      search_chains(&survey, seed, effort, score, proof) &&
                      run_by_chance(&survey, seed, CHANCE_BITS, proof) &&
                      (!can_drop_frames(survey.plan) ||
                       run_by_chance(&survey, IN_PHASE * seed, CHANCE_BITS, proof)) &&
                      (!(noisy || bounds->network->chain_count) ||
                       run_by_chance(&survey, seed + 1, NOISY_BITS, proof)) &&
                      withstands_flood(bounds, seed, effort, score, proof);
    score->networks++;
    score->broken_networks += !held;
    cb_survey_free(&survey);
    return held;
}

bool attack(const cb_network *network, const cb_setup *setup, uint64_t seed, uint32_t effort,
            attack_score *score, cb_text *proof)
{
    cb_error error;
    cb_bounds *bounds = cb_analyze_with(network, setup, &error);
    assert_ok(bounds, error);
    const bool held = attack_bounds(bounds, seed, effort, score, proof);
    cb_bounds_free(bounds);
    return held;
}

bool attack_by_chance(const cb_network *network, const cb_setup *setup, uint64_t seed,
                      int64_t duration_bits, cb_text *proof)
{
    cb_error error;
    cb_bounds *bounds = cb_analyze_with(network, setup, &error);
    assert_ok(bounds, error);
    cb_survey survey;
    assert_ok(cb_survey_open(&survey, bounds, &error), error);
    const bool held = run_by_chance(&survey, seed, duration_bits, proof);
    cb_survey_free(&survey);
    cb_bounds_free(bounds);
    return held;
}
